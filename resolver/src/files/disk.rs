//! The machine's own files. No other module of this crate calls the operating system.

use std::ffi::OsString;
use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use super::{FileKind, Files, OpenFile};

/// The file system, with relative paths starting from the working folder.
#[derive(Clone, Copy, Debug, Default)]
pub struct Disk;

impl Files for Disk {
    fn kind(&self, path: &Path) -> io::Result<Option<FileKind>> {
        let path = or_working_folder(path);
        match fs::symlink_metadata(path) {
            Ok(found) if found.is_dir() || found.is_symlink() && path.is_dir() => Ok(Some(FileKind::Folder)),
            Ok(_) => Ok(Some(FileKind::File)),
            Err(error) => match error.kind() {
                ErrorKind::NotFound | ErrorKind::NotADirectory | ErrorKind::InvalidFilename => Ok(None),
                _ => Err(error),
            },
        }
    }

    fn open(&self, path: &Path) -> io::Result<OpenFile<'_>> {
        let file = File::open(path)?;
        Ok(OpenFile::new(file.metadata()?.len(), file))
    }

    fn list(&self, folder: &Path) -> io::Result<Vec<OsString>> {
        let entries = fs::read_dir(or_working_folder(folder))?;
        let mut names = entries.map(|entry| Ok(entry?.file_name())).collect::<io::Result<Vec<_>>>()?;
        names.sort_unstable();
        Ok(names)
    }

    fn is_stream(&self, path: &Path) -> bool {
        fs::metadata(path).is_ok_and(|found| !found.is_file() && !found.is_dir())
    }

    fn identity(&self, path: &Path) -> PathBuf {
        fs::canonicalize(or_working_folder(path)).unwrap_or_else(|_| path.to_owned())
    }
}

fn or_working_folder(path: &Path) -> &Path {
    if path.as_os_str().is_empty() { Path::new(".") } else { path }
}
