//! Adds what a user names: a script, a paper with the files that it includes, or a folder of them.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use filbert_script::{Diagnostic, Document, Entry, Place, Source, Span, may_hold_command};

use crate::files::FileKind;
use crate::library::FolderKind;
use crate::{Resolver, folder, library};

/// What [`Resolver::add_path`] met besides scripts.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Added {
    /// The files and folders that could not be read, each with the cause.
    pub errors: Vec<String>,
    /// The files of a folder that hold no command, such as automata and tables.
    pub not_scripts: Vec<PathBuf>,
    /// The same in library folders that Walnut would not know, which may hold scripts too.
    pub library_files: Vec<PathBuf>,
    /// The files and folders that a manifest leaves out.
    pub excluded: Vec<PathBuf>,
}

impl Resolver {
    /// Adds the file at `path` as a script of its own, or each script of the folder, in order of path.
    ///
    /// In a folder, links are followed, and a file that another includes is run there alone.
    pub fn add_path(&mut self, path: &Path) -> Added {
        self.resolution.baseline.scope.push(path.to_owned());
        if matches!(self.library.files.kind(path), Ok(Some(FileKind::Folder))) {
            return self.add_folder(path);
        }
        let error = self.read_script(path).and_then(|source| self.try_add_script(&source)).err();
        Added { errors: error.into_iter().collect(), ..Added::default() }
    }

    /// Adds `source` as a script of its own, with the libraries beside it and whatever the manifests at and above its
    /// folder say. It warns if that holds no command.
    pub fn add_script(&mut self, source: &Arc<Source>) {
        if let Err(cause) = self.try_add_script(source) {
            self.start_script(source.path().parent());
            self.add_error(Diagnostic::new(cause, Place { source: source.clone(), span: Span::default() }));
        }
    }

    fn try_add_script(&mut self, source: &Arc<Source>) -> Result<(), String> {
        let document = self.read_document(source);
        self.add_in_sequence(source, &document, None)?;
        if !document.entries().any(|entry| matches!(entry, Entry::Statement(_))) {
            self.warn_of_file(source.path(), "holds no command");
        }
        Ok(())
    }

    /// The files of `folder` that may be scripts.
    fn walk(&mut self, folder: &Path, added: &mut Added) -> Vec<PathBuf> {
        let (files, mut faults) = (self.library.files.clone(), Vec::new());
        let walk = folder::walk(&*files, folder, |path| {
            if folder::is_left_out(&path.file_name().unwrap_or_default().to_string_lossy()) {
                return true;
            }
            // What lies under a faulty manifest is not run, since its names might get other meanings.
            let Ok(manifests) = self.manifests_of(path).map_err(|fault| faults.push(fault)) else {
                return true;
            };
            // A baseline counts even if all its scripts have gone.
            self.note_baselines(&manifests);
            let is_excluded = manifests.iter().any(|manifest| manifest.excludes(&*files, path));
            added.excluded.extend(is_excluded.then(|| path.to_owned()));
            is_excluded
        });
        added.errors.extend(faults.into_iter().collect::<BTreeSet<_>>().into_iter().chain(walk.errors));
        added.excluded.sort();
        walk.files
    }

    fn add_not_script(&mut self, path: &Path, added: &mut Added) {
        let folder = path.parent().unwrap_or(path);
        let is_declared = (self.manifests_of(path).iter().flatten())
            .any(|manifest| manifest.libraries.iter().any(|(_, declared)| declared == folder));
        let is_in_library = is_declared || matches!(FolderKind::of_path(folder), Some(FolderKind::Of(_)));
        let list = if is_in_library { &mut added.library_files } else { &mut added.not_scripts };
        list.push(path.to_owned());
    }

    fn add_folder(&mut self, folder: &Path) -> Added {
        let mut added = Added::default();
        let files = self.walk(folder, &mut added);
        let mut has_script = false;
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
                        added.errors.extend(self.add_in_sequence(&source, &document, Some(folder)).err());
                        has_script |= document.entries().any(|entry| matches!(entry, Entry::Statement(_)));
                        document.unprinted_commands().into_iter().for_each(|warning| self.warn(warning));
                        self.keep_warnings_near(path);
                    } else {
                        self.add_not_script(path, &mut added);
                    }
                }
                Err(_) if self.is_other_data(path) => self.add_not_script(path, &mut added),
                Err(error) => added.errors.push(error),
            }
        }
        if !has_script && added.errors.is_empty() {
            added.errors.push(format!("{}: the folder holds no command", folder.display()));
        }
        added
    }

    /// The warnings of a file with no command, such as a README, go to a script of its own folder if one came before.
    /// The next one may belong to another paper.
    fn keep_warnings_near(&mut self, path: &Path) {
        if let Some(last) = self.resolution.commands.last_mut()
            && path.parent().is_some_and(|folder| last.script().starts_with(folder))
        {
            last.warnings.append(&mut self.resolution.warnings);
        }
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
