//! Finds the scripts, papers and notebooks in a folder.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use filbert_script::{Space, is_script_name};

use crate::files::{FileKind, Files};
use crate::library::folder_of;

/// Whether a file or a folder of this name is passed over in a folder: hidden ones, and those of a Walnut library
/// that hold no scripts.
pub fn is_left_out(name: &str) -> bool {
    use Space::{Automaton, Macro, Morphism, System, Transducer, Word};
    name.starts_with('.')
        || name == "Result"
        || [Automaton, Word, Morphism, Macro, Transducer, System].map(folder_of).contains(&name)
}

#[derive(Default)]
pub(crate) struct Walk {
    /// The files with the extension of a script, in order of path, each under one of its names.
    pub(crate) files: Vec<PathBuf>,
    pub(crate) errors: Vec<String>,
}

/// Follows links. What has several names takes one that needs no link, if it has such a name in `root`, since
/// libraries and included files are looked for beside it.
pub(crate) fn walk(files: &dyn Files, root: &Path, mut passes_over: impl FnMut(&Path) -> bool) -> Walk {
    let (mut walk, mut seen) = (Walk::default(), HashSet::new());
    // Each path with the identity that it has if it is no link.
    let (mut pending, mut links) = (vec![(root.to_owned(), files.identity(root))], Vec::new());
    while !pending.is_empty() {
        while let Some((path, unlinked)) = pending.pop() {
            let kind =
                files.kind(&path).map_err(|error| walk.errors.push(format!("{}: {error}", path.display())));
            let is_folder = kind == Ok(Some(FileKind::Folder));
            if kind.is_err() || !is_folder && !is_script_name(&path) {
                continue;
            }
            let identity = files.identity(&path);
            if identity != unlinked {
                links.push((path, identity));
            } else if !seen.insert(identity) {
                continue;
            } else if is_folder {
                let names = files
                    .list(&path)
                    .map_err(|error| walk.errors.push(format!("{}: {error}", path.display())));
                let names = names.into_iter().flatten().filter(|name| !passes_over(&path.join(name)));
                pending.extend(names.rev().map(|name| (path.join(&name), unlinked.join(name))));
            } else {
                walk.files.push(path);
            }
        }
        pending.extend(links.drain(..).rev());
    }
    walk.files.sort();
    walk
}

/// Which files run on their own: those that no other includes. Of a cycle that nothing else leads to, the first
/// runs, so that the cycle is reported. Each file comes with its identity and those of all that it includes.
pub(crate) fn roots(files: &[(PathBuf, Vec<PathBuf>)]) -> Vec<bool> {
    let others = files.iter().flat_map(|(own, included)| included.iter().filter(move |&other| other != own));
    let included: HashSet<&PathBuf> = others.collect();
    let mut is_root: Vec<bool> = files.iter().map(|(own, _)| !included.contains(own)).collect();
    let of_roots = files.iter().zip(&is_root).filter(|(_, is_root)| **is_root);
    let mut reached: HashSet<&PathBuf> = of_roots.flat_map(|((_, included), _)| included).collect();
    for ((own, included), is_root) in files.iter().zip(&mut is_root) {
        if !*is_root && !reached.contains(own) {
            *is_root = true;
            reached.extend(included);
        }
    }
    is_root
}
