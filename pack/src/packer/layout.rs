//! Gives each file a path in the pack, such that it finds the others as before and nothing tells where it came from.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use filbert_resolver::files::{FileKind, Files, normalize};

use crate::format::{LIBRARIES, SCRIPTS};

pub(super) struct Layout {
    /// The libraries that gave a file, in order.
    pub(super) libraries: Vec<PathBuf>,
    /// Those of them that lie neither above nor below a script, and so get a folder of their own.
    apart: Vec<PathBuf>,
    working_folder: PathBuf,
    /// The deepest folder that holds all the rest.
    top: PathBuf,
}

impl Layout {
    /// `used` has each file by the path that the resolver gave it, which starts as one of `paths` or `libraries` does.
    pub(super) fn new(
        files: &dyn Files,
        paths: &[PathBuf],
        libraries: &[PathBuf],
        used: &BTreeSet<PathBuf>,
        keeps_libraries_apart: bool,
    ) -> Self {
        let working_folder = files.identity(Path::new(""));
        let absolute = |path: &Path| normalize(&working_folder.join(path));
        let homes: Vec<&Path> = (paths.iter().map(PathBuf::as_path))
            .map(|path| match files.kind(path) {
                Ok(Some(FileKind::Folder)) => path,
                _ => path.parent().unwrap_or(path),
            })
            .collect();
        let is_used = |library: &&PathBuf| used.iter().any(|file| file.starts_with(library));
        let libraries: Vec<PathBuf> = libraries.iter().filter(is_used).cloned().collect();
        let (apart, near): (Vec<_>, Vec<_>) = libraries.iter().cloned().partition(|library| {
            let library = absolute(library);
            let is_near = |home: PathBuf| home.starts_with(&library) || library.starts_with(home);
            keeps_libraries_apart && !homes.iter().copied().map(absolute).any(is_near)
        });

        // A path such as `../paper/a.txt` needs each folder that it passes through, not only the one that it ends in.
        let starts: Vec<&Path> = homes.into_iter().chain(near.iter().map(PathBuf::as_path)).collect();
        let rest = used.iter().filter(|file| !apart.iter().any(|library| file.starts_with(library)));
        let passed = rest.flat_map(|file| {
            let start = starts
                .iter()
                .filter(|start| file.starts_with(start))
                .max_by_key(|start| start.iter().count());
            let own_depth = if file.iter().any(|part| part == "..") { 0 } else { file.iter().count() - 1 };
            let depth = start.map_or(own_depth, |start| start.iter().count());
            file.ancestors().skip(1).filter(move |folder| folder.iter().count() >= depth)
        });
        let top = passed.chain(starts.iter().copied()).map(absolute).reduce(|a, b| common_start(&a, &b));
        Self { libraries, apart, top: top.unwrap_or_default(), working_folder }
    }

    /// The path in the pack of a file, a given path or a library.
    pub(super) fn place(&self, path: &Path) -> PathBuf {
        for (number, library) in (1..).zip(&self.apart) {
            if let Ok(rest) = path.strip_prefix(library) {
                return normalize(&Path::new(LIBRARIES).join(number.to_string()).join(rest));
            }
        }
        let absolute = normalize(&self.working_folder.join(path));
        Path::new(SCRIPTS).iter().chain(absolute.iter().skip(self.top.iter().count())).collect()
    }
}

fn common_start(a: &Path, b: &Path) -> PathBuf {
    a.components().zip(b.components()).take_while(|(a, b)| a == b).map(|(part, _)| part).collect()
}
