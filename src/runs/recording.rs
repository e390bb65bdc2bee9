//! Records each answer that a tree of files gives, so that the same answers can be given later, on another machine.
//!
//! Copying the files would not do: reading also depends on links, on which names exist, and on what cannot be read.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::io::{self, ErrorKind, Read};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use filbert_resolver::files::{FileKind, Files, OpenFile, normalize};
use serde::{Deserialize, Serialize};

use crate::error::{Result, fail};

/// A path need not be UTF-8.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) struct StoredPath(Vec<u8>);

impl From<&Path> for StoredPath {
    fn from(path: &Path) -> Self {
        let bytes = path.as_os_str().as_encoded_bytes().iter();
        Self(bytes.map(|&byte| if std::path::is_separator(byte.into()) { b'/' } else { byte }).collect())
    }
}

impl StoredPath {
    pub(super) fn to_path(&self) -> PathBuf {
        #[cfg(unix)]
        return <OsString as std::os::unix::ffi::OsStringExt>::from_vec(self.0.clone()).into();
        #[cfg(not(unix))]
        return String::from_utf8_lossy(&self.0).into_owned().into();
    }
}

#[derive(Clone, Serialize, Deserialize)]
struct StoredError {
    is_not_found: bool,
    text: String,
}

impl From<&io::Error> for StoredError {
    fn from(error: &io::Error) -> Self {
        Self { is_not_found: error.kind() == ErrorKind::NotFound, text: error.to_string() }
    }
}

impl From<StoredError> for io::Error {
    fn from(StoredError { is_not_found, text }: StoredError) -> Self {
        Self::new(if is_not_found { ErrorKind::NotFound } else { ErrorKind::Other }, text)
    }
}

/// As much of a file as was read.
#[derive(Default, Serialize, Deserialize)]
struct Content {
    size: u64,
    bytes: Vec<u8>,
    /// What stopped the reading.
    error: Option<StoredError>,
}

/// The answers to each method of [`Files`]. Asked of any other path, it says that nothing is there.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Recording {
    /// Whether it is a folder, if anything is there.
    kinds: BTreeMap<StoredPath, Result<Option<bool>, StoredError>>,
    contents: BTreeMap<StoredPath, Result<Content, StoredError>>,
    names: BTreeMap<StoredPath, Result<Vec<StoredPath>, StoredError>>,
    streams: BTreeMap<StoredPath, bool>,
    identities: BTreeMap<StoredPath, StoredPath>,
}

impl Files for Recording {
    fn kind(&self, path: &Path) -> io::Result<Option<FileKind>> {
        let is_folder = self.kinds.get(&path.into()).cloned().unwrap_or(Ok(None))?;
        Ok(is_folder.map(|is_folder| if is_folder { FileKind::Folder } else { FileKind::File }))
    }

    fn open(&self, path: &Path) -> io::Result<OpenFile<'_>> {
        let content =
            self.contents.get(&path.into()).ok_or(ErrorKind::NotFound)?.as_ref().map_err(Clone::clone)?;
        Ok(OpenFile::new(content.size, (&content.bytes[..]).chain(EndOfFile(content.error.clone()))))
    }

    fn list(&self, folder: &Path) -> io::Result<Vec<OsString>> {
        let names = self.names.get(&folder.into()).cloned().ok_or(ErrorKind::NotFound)??;
        Ok(names.iter().map(|name| name.to_path().into()).collect())
    }

    fn is_stream(&self, path: &Path) -> bool {
        self.streams.get(&path.into()) == Some(&true)
    }

    fn identity(&self, path: &Path) -> PathBuf {
        if let Some(identity) = self.identities.get(&path.into()) {
            return identity.to_path();
        }
        // A path that was never asked about, such as that of a new baseline, is taken to go through no further link.
        let below = |known: &Path| {
            Some(self.identities.get(&known.into())?.to_path().join(path.strip_prefix(known).ok()?))
        };
        normalize(&path.ancestors().find_map(below).unwrap_or_else(|| path.to_owned()))
    }
}

struct EndOfFile(Option<StoredError>);

impl Read for EndOfFile {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        self.0.clone().map_or(Ok(0), |error| Err(error.into()))
    }
}

/// Passes each question on once, and answers from its recording.
pub(super) struct Recorder {
    files: Arc<dyn Files>,
    recording: Mutex<Recording>,
    /// A file that was read twice, with different outcomes.
    changed: Mutex<Option<PathBuf>>,
}

impl Recorder {
    pub(super) fn new(files: Arc<dyn Files>) -> Self {
        Self { files, recording: Mutex::default(), changed: Mutex::default() }
    }

    pub(super) fn finish(&self) -> Result<Recording> {
        if let Some(path) = locked(&self.changed).take() {
            fail!("{} changed while it was read", path.display());
        }
        // The identity of any other relative path starts from this one.
        self.identity(Path::new(""));
        Ok(std::mem::take(&mut locked(&self.recording)))
    }

    /// Of two readings of a file, one may have stopped early. The longer is kept.
    fn keep(&self, path: &Path, new: Result<Content, StoredError>) {
        let contents = &mut locked(&self.recording).contents;
        let kept = match (contents.remove(&path.into()), new) {
            (Some(Ok(old)), Ok(new))
                if old.size == new.size && old.bytes.starts_with(&new.bytes) && new.error.is_none() =>
            {
                Ok(old)
            }
            (Some(Ok(old)), Ok(new)) if old.size == new.size && new.bytes.starts_with(&old.bytes) => Ok(new),
            (None, new) | (Some(Err(_)), new @ Err(_)) => new,
            (Some(old), _) => {
                *locked(&self.changed) = Some(path.to_owned());
                old
            }
        };
        contents.insert(path.into(), kept);
    }
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Files for Recorder {
    fn kind(&self, path: &Path) -> io::Result<Option<FileKind>> {
        let mut recording = locked(&self.recording);
        recording.kinds.entry(path.into()).or_insert_with(|| {
            let kind = self.files.kind(path).map_err(|error| StoredError::from(&error))?;
            Ok(kind.map(|kind| kind == FileKind::Folder))
        });
        recording.kind(path)
    }

    fn open(&self, path: &Path) -> io::Result<OpenFile<'_>> {
        let file = self.files.open(path).inspect_err(|error| self.keep(path, Err(error.into())))?;
        let content = Content { size: file.size, ..Content::default() };
        Ok(OpenFile::new(file.size, RecordingReader { recorder: self, path: path.to_owned(), file, content }))
    }

    fn list(&self, folder: &Path) -> io::Result<Vec<OsString>> {
        let mut recording = locked(&self.recording);
        recording.names.entry(folder.into()).or_insert_with(|| {
            let names = self.files.list(folder).map_err(|error| StoredError::from(&error))?;
            Ok(names.iter().map(|name| Path::new(name).into()).collect())
        });
        recording.list(folder)
    }

    fn is_stream(&self, path: &Path) -> bool {
        *locked(&self.recording).streams.entry(path.into()).or_insert_with(|| self.files.is_stream(path))
    }

    fn identity(&self, path: &Path) -> PathBuf {
        let identities = &mut locked(&self.recording).identities;
        identities.entry(path.into()).or_insert_with(|| self.files.identity(path).as_path().into()).to_path()
    }
}

/// Gives what it has read to the recorder when it is dropped.
struct RecordingReader<'a> {
    recorder: &'a Recorder,
    path: PathBuf,
    file: OpenFile<'a>,
    content: Content,
}

impl Read for RecordingReader<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = self.file.reader.read(buffer);
        self.content.error = read.as_ref().err().map(StoredError::from);
        read.inspect(|&length| self.content.bytes.extend_from_slice(&buffer[..length]))
    }
}

impl Drop for RecordingReader<'_> {
    fn drop(&mut self) {
        self.recorder.keep(&self.path, Ok(std::mem::take(&mut self.content)));
    }
}

#[cfg(test)]
mod tests {
    use std::fs;

    use filbert_resolver::files::Disk;

    use super::*;

    fn read(files: &dyn Files, path: &Path, most: u64) -> Result<String, String> {
        let text = files.open(path).and_then(|file| io::read_to_string(file.reader.take(most)));
        text.map_err(|error| error.to_string())
    }

    #[test]
    fn every_answer_is_given_again_once_the_files_are_gone() {
        let folder = tempfile::tempdir().unwrap();
        let paths = ["", "file", "missing", "./file"].map(|name| folder.path().join(name));
        fs::write(&paths[1], "content").unwrap();
        let answers = |files: &dyn Files| {
            paths.each_ref().map(|path| {
                let texts = [2, 100, 4].map(|most| read(files, path, most));
                let names = files.list(path).map_err(|error| error.to_string());
                (files.kind(path).unwrap(), texts, names, files.is_stream(path), files.identity(path))
            })
        };
        let (expected, recorder) = (answers(&Disk), Recorder::new(Arc::new(Disk)));
        assert_eq!(answers(&recorder), expected);
        drop(folder);
        assert_eq!(answers(&recorder.finish().unwrap()), expected);
    }

    #[test]
    fn a_file_that_changes_between_two_readings_is_an_error() {
        let (file, recorder) = (tempfile::NamedTempFile::new().unwrap(), Recorder::new(Arc::new(Disk)));
        for text in ["one", "two"] {
            fs::write(file.path(), text).unwrap();
            read(&recorder, file.path(), 100).unwrap();
        }
        assert!(recorder.finish().err().unwrap().to_string().ends_with("changed while it was read"));
    }
}
