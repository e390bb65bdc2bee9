//! Which files of a folder are scripts.

use std::path::{Path, PathBuf};

use anyhow::ensure;
use filbert_coordinator::folder_of;
use filbert_script::Space;

/// `path` itself, or the scripts in and under it in order of name.
pub fn scripts_at(path: &Path) -> anyhow::Result<Vec<PathBuf>> {
    if !path.is_dir() {
        return Ok(vec![path.to_owned()]);
    }
    let walk = walkdir::WalkDir::new(path).sort_by_file_name().into_iter();
    let mut scripts = Vec::new();
    for entry in
        walk.filter_entry(|entry| entry.depth() == 0 || !is_left_out(&entry.file_name().to_string_lossy()))
    {
        let entry = entry?.into_path();
        if is_script(&entry) && !entry.is_dir() {
            scripts.push(entry);
        }
    }
    ensure!(!scripts.is_empty(), "{}: the folder holds no .txt, .tex or .ipynb script", path.display());
    Ok(scripts)
}

/// Whether the extension of `path` is that of a script.
pub fn is_script(path: &Path) -> bool {
    path.extension().is_some_and(|extension| {
        ["txt", "tex", "ipynb"].iter().any(|kind| extension.eq_ignore_ascii_case(kind))
    })
}

/// Hidden files, and the folders of a Walnut library that hold no scripts.
pub fn is_left_out(name: &str) -> bool {
    use Space::{Automaton, Macro, Morphism, System, Transducer, Word};
    name.starts_with('.')
        || name == "Result"
        || [Automaton, Word, Morphism, Macro, Transducer, System].map(folder_of).contains(&name)
}
