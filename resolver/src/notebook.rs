//! A notebook's `%%file` into a library folder, which defines that file for its later cells and writes nothing.

use std::path::{Path, PathBuf};

use filbert_script::{Diagnostic, FileCell, Space};

use crate::Resolver;
use crate::library::{self, FolderKind};

impl Resolver {
    pub(crate) fn add_file_cell(&mut self, cell: FileCell) {
        let target = cell.path.replace('\\', "/");
        let (folder, file) = target.rsplit_once('/').unwrap_or(("", &target));
        let beside = cell.place.source.path().parent().unwrap_or(Path::new(""));
        let kinds = if folder.is_empty() { Vec::new() } else { self.library.kinds_of(&beside.join(folder)) };
        // Messages about the file then lead to its cell.
        let path = PathBuf::from(format!("{}/{file}", cell.place));
        for &kind in &kinds {
            match self.text_before(&cell, kind, file) {
                Ok(before) => {
                    let text = before + cell.text.text();
                    self.allowance.keep(text.len());
                    self.library.written.insert(kind, file, path.clone(), &text);
                    self.library.automata.retain(|(read, _), _| *read != path);
                    if let FolderKind::Of(space) = kind {
                        self.forget_definition(space, defined_name(space, file));
                    }
                }
                Err(cause) => self.add_error(Diagnostic::new(cause, cell.place.clone())),
            }
        }
        if kinds.contains(&FolderKind::Scripts) {
            self.library.written.warn_unless_loaded(path, cell.unrun);
        } else {
            cell.unrun.into_iter().for_each(|warning| self.warn(warning));
        }
    }

    /// What a cell that appends finds in its file.
    fn text_before(&mut self, cell: &FileCell, kind: FolderKind, file: &str) -> Result<String, String> {
        let path = match kind {
            _ if !cell.appends => None,
            FolderKind::Scripts => self.library.find_script(file, cell.place.source.path()).ok(),
            FolderKind::Of(space) => {
                self.library.find(space, &[file.trim_end_matches(".txt")])?.map(|(_, path)| path)
            }
        };
        let Some(path) = path else { return Ok(String::new()) };
        let source = library::read_plain(&*self.library.holder_of(&path), &path, self.script_bytes())?;
        Ok(source.text().to_owned())
    }
}

/// The name whose meaning `file` gives, or gives part of.
fn defined_name(space: Space, file: &str) -> &str {
    let Some(stem) = file.strip_suffix(".txt") else { return file };
    if space != Space::System {
        return stem;
    }
    let name = ["msd_", "lsd_"].iter().find_map(|prefix| stem.strip_prefix(prefix)).unwrap_or(file);
    ["_addition", "_less_than", "_base_change"]
        .iter()
        .find_map(|part| name.strip_suffix(part))
        .unwrap_or(name)
}
