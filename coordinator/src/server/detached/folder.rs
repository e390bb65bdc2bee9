//! The folder `runs/ID` in a coordinator's store. Its files are made of [`frames`].
//!
//! | file | frames | changes |
//! | --- | --- | --- |
//! | `header` | one [`Header`] | replaced when the run ends |
//! | `submission` | the client's `DetachRequest`s | never |
//! | `givens` | the automata that the client gave, which collection may drop from the store | removed when the run ends |
//! | `events` | `SubmitJobsResponse`s | grows |

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use filbert_automata::{Artifact, Digest};
use filbert_proto::v1;
use filbert_store::Store;
use prost::Message;

use super::frames::{self, Frames, at};

/// That of a folder which is being made or deleted. A kill may leave one behind.
pub(super) const DRAFT_PREFIX: &str = "draft-";

/// What is known of a run without reading its DAG.
#[derive(Clone, PartialEq, Message)]
pub(super) struct Header {
    #[prost(message, required, tag = 1)]
    pub summary: v1::RunSummary,
    /// The hash of the token that submitted it.
    #[prost(bytes = "vec", tag = 2)]
    pub owner: Vec<u8>,
    #[prost(uint32, tag = 3)]
    pub semantics_version: u32,
    #[prost(uint32, tag = 4)]
    pub nodes: u32,
    #[prost(bytes = "vec", tag = 5)]
    pub dag_digest: Vec<u8>,
}

#[derive(Clone)]
pub(super) struct RunFolder(pub PathBuf);

impl RunFolder {
    /// The folder appears whole or not at all. `givens` are read from the store.
    pub(super) fn create(
        runs: &Path,
        header: &Header,
        requests: &[v1::DetachRequest],
        givens: impl Iterator<Item = io::Result<Vec<u8>>>,
    ) -> io::Result<Self> {
        let temporary = draft_in(runs)?;
        let draft = Self(temporary.path().to_owned());
        frames::write(
            &draft.0.join("submission"),
            requests.iter().map(|request| Ok(request.encode_to_vec())),
        )?;
        frames::write(&draft.0.join("givens"), givens)?;
        frames::write::<&[u8]>(&draft.events(), std::iter::empty())?;
        draft.write_header(header)?;
        let path = runs.join(&header.summary.id);
        fs::rename(&draft.0, &path).map_err(at(&path))?;
        sync_folder(runs);
        Ok(Self(path))
    }

    pub(super) fn events(&self) -> PathBuf {
        self.0.join("events")
    }

    pub(super) fn header(&self) -> io::Result<Header> {
        let path = self.0.join("header");
        Frames::of(&path)?.next_message()?.ok_or_else(|| at(&path)(io::Error::other("it is cut short")))
    }

    fn write_header(&self, header: &Header) -> io::Result<()> {
        let (draft, path) = (self.0.join("header.new"), self.0.join("header"));
        frames::write(&draft, std::iter::once(Ok(header.encode_to_vec())))?;
        fs::rename(&draft, &path).map_err(at(&path))?;
        sync_folder(&self.0);
        Ok(())
    }

    /// `header` says how it ended.
    pub(super) fn end(&self, header: &Header) -> io::Result<()> {
        self.write_header(header)?;
        _ = fs::remove_file(self.0.join("givens"));
        Ok(())
    }

    pub(super) fn submission(&self) -> io::Result<Vec<v1::DetachRequest>> {
        let mut frames = Frames::of(&self.0.join("submission"))?;
        std::iter::from_fn(|| frames.next_message().transpose()).collect()
    }

    /// Puts back those that the store has lost. All were checked when they were uploaded.
    pub(super) fn restore_givens(&self, store: &Store) -> io::Result<()> {
        let path = self.0.join("givens");
        for bytes in Frames::of(&path)? {
            let bytes = bytes?;
            let digest = Digest::of(&bytes);
            if !store.contains(digest) {
                let artifact = Artifact::from_known_bytes(&bytes, digest);
                store
                    .put_artifact(&artifact.map_err(|error| at(&path)(io::Error::other(error.to_string())))?);
            }
        }
        Ok(())
    }

    /// It is renamed first, so that a kill leaves no part of a run.
    pub(super) fn delete(&self) -> io::Result<()> {
        let name = format!("{DRAFT_PREFIX}{}", self.0.file_name().unwrap_or_default().display());
        let doomed = self.0.with_file_name(name);
        fs::rename(&self.0, &doomed).and_then(|()| fs::remove_dir_all(&doomed)).map_err(at(&self.0))
    }
}

/// A run holds its scripts, so only the coordinator's user may read it.
fn draft_in(runs: &Path) -> io::Result<tempfile::TempDir> {
    let mut builder = tempfile::Builder::new();
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o700));
    builder.prefix(DRAFT_PREFIX).tempdir_in(runs).map_err(at(runs))
}

/// Not every system can sync a folder.
fn sync_folder(path: &Path) {
    _ = File::open(path).and_then(|folder| folder.sync_all());
}
