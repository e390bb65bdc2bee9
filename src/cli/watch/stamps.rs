//! The sizes and times of files, for noticing a save of which the file system sends no event, as NFS and SMB do not
//! for a save on another host.

use std::collections::{BTreeMap, HashSet};
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use filbert::text::{MANIFEST_NAME, is_left_out, is_script_name};

/// `None` for a file that is missing. A folder's stamp never changes.
type Stamp = Option<(u64, Option<SystemTime>)>;

#[derive(Default)]
pub(super) struct Stamps {
    followed: BTreeMap<PathBuf, Stamp>,
    in_folders: BTreeMap<PathBuf, Stamp>,
}

/// Whether a file of this name counts wherever it lies in a watched folder.
pub(super) fn is_input_name(path: &Path) -> bool {
    is_script_name(path) || path.ends_with(MANIFEST_NAME)
}

fn stamp(path: &Path) -> Stamp {
    let found = fs::metadata(path).ok()?;
    if !found.is_file() {
        return Some((0, None));
    }
    // NFS answers from its cache for up to a minute, unless the file is opened.
    let found = File::open(path).and_then(|file| file.metadata()).unwrap_or(found);
    Some((found.len(), found.modified().ok()))
}

impl Stamps {
    /// Of `paths`, and of the scripts in `folders`.
    pub(super) fn take(paths: &HashSet<PathBuf>, folders: &[PathBuf]) -> Self {
        let mut stamps = Self::default();
        stamps.follow(paths);
        let (mut pending, mut seen) = (folders.to_vec(), HashSet::new());
        while let Some(folder) = pending.pop() {
            let is_new = folder.canonicalize().is_ok_and(|folder| seen.insert(folder));
            let entries =
                is_new.then(|| fs::read_dir(&folder).ok()).flatten().into_iter().flatten().flatten();
            for path in entries
                .filter(|entry| !is_left_out(&entry.file_name().to_string_lossy()))
                .map(|entry| entry.path())
            {
                if path.is_dir() {
                    pending.push(path);
                } else if is_input_name(&path) {
                    stamps.in_folders.insert(path.clone(), stamp(&path));
                }
            }
        }
        stamps
    }

    /// Follows `paths` from now on. Those that it already follows keep their stamps.
    pub(super) fn follow(&mut self, paths: &HashSet<PathBuf>) {
        self.followed.retain(|path, _| paths.contains(path));
        paths.iter().for_each(|path| _ = self.followed.entry(path.clone()).or_insert_with(|| stamp(path)));
    }

    /// A file that is new, changed or gone in `later`.
    pub(super) fn first_change(&self, later: &Self) -> Option<PathBuf> {
        let maps = [(&self.followed, &later.followed), (&self.in_folders, &later.in_folders)];
        let mut paths = maps.into_iter().flat_map(|(before, after)| {
            before.keys().chain(after.keys()).filter(move |&path| before.get(path) != after.get(path))
        });
        paths.next().cloned()
    }
}
