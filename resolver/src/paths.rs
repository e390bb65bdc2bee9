//! Adds what a user names: a script, a paper with the files that it includes, or a folder of them.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use filbert_script::{Diagnostic, Document, Place, Source, Span, may_hold_command};

use crate::files::FileKind;
use crate::{Resolver, folder, library};

/// What [`Resolver::add_path`] met besides scripts.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Added {
    /// The files and folders that could not be read, each with the cause.
    pub errors: Vec<String>,
    /// The files of a folder that hold no command, such as automata and tables.
    pub not_scripts: Vec<PathBuf>,
}

impl Resolver {
    /// Adds the file at `path` as a script of its own, or each script of the folder, in order of path.
    ///
    /// In a folder, links are followed, and a file that another includes is run there alone.
    pub fn add_path(&mut self, path: &Path) -> Added {
        if matches!(self.library.files.kind(path), Ok(Some(FileKind::Folder))) {
            return self.add_folder(path);
        }
        let error = self.read_script(path).map(|source| self.add_script(&source)).err();
        Added { errors: error.into_iter().collect(), not_scripts: Vec::new() }
    }

    /// Adds `source` as a script of its own, with the libraries beside it. It warns if that holds no command.
    pub fn add_script(&mut self, source: &Arc<Source>) {
        self.start_script(source.path().parent());
        if self.add(source) == 0 {
            self.warn_of_file(source.path(), "holds no command");
        }
    }

    fn add_folder(&mut self, folder: &Path) -> Added {
        let folder::Walk { files, errors } = folder::walk(&*self.library.files, folder);
        let mut added = Added { errors, not_scripts: Vec::new() };
        let before = self.resolution.commands.len();
        // Each is read twice, so that only one is in memory before it is known which of them run.
        let inclusions: Vec<_> =
            files.iter().map(|path| (self.library.files.identity(path), self.included_by(path))).collect();
        for (path, _) in files.iter().zip(folder::roots(&inclusions)).filter(|(_, is_root)| *is_root) {
            if self.library.files.is_stream(path) {
                self.warn_of_file(path, "is a pipe or a device, and is not read");
                continue;
            }
            match self.read_script(path) {
                Ok(source) => {
                    let document = self.read_document(&source);
                    // Stray NUL bytes can make a script look like UTF-16, and then like other text.
                    if document.is_script() || !source.text().is_ascii() && !self.is_other_data(path) {
                        self.start_script(path.parent());
                        self.library.set_above(path, folder);
                        self.add_document(&source, &document);
                        document.unprinted_commands().into_iter().for_each(|warning| self.warn(warning));
                    } else {
                        added.not_scripts.push(path.clone());
                    }
                }
                Err(_) if self.is_other_data(path) => added.not_scripts.push(path.clone()),
                Err(error) => added.errors.push(error),
            }
        }
        if self.resolution.commands.len() == before && added.errors.is_empty() {
            added.errors.push(format!("{}: the folder holds no command", folder.display()));
        }
        added
    }

    fn included_by(&mut self, path: &Path) -> Vec<PathBuf> {
        let is_plain =
            ["txt", "ipynb"].iter().any(|plain| path.extension().is_some_and(|found| found == *plain));
        if is_plain || self.library.files.is_stream(path) {
            return Vec::new();
        }
        let document = self.read_script(path).map(|source| self.read_document(&source));
        document.iter().flat_map(Document::included).map(Path::to_owned).collect()
    }

    /// Whether the bytes of a file have no trace of a command, whatever their encoding.
    fn is_other_data(&self, path: &Path) -> bool {
        let is_notebook = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("ipynb"));
        let bytes = library::read_bytes(&*self.library.files, path, self.script_bytes());
        !is_notebook && bytes.is_ok_and(|bytes| !may_hold_command(&bytes))
    }

    fn warn_of_file(&mut self, path: &Path, what: &str) {
        let source = Source::plain(path, Vec::new()).expect("no bytes are valid text");
        self.warn(Diagnostic::new(
            format!("`{}` {what}", path.display()),
            Place { source, span: Span::default() },
        ));
    }
}
