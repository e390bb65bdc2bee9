//! What can go wrong with a store.

use std::io;
use std::path::{Path, PathBuf};

pub(crate) type Result<T> = std::result::Result<T, StoreError>;

/// Why a request to a store failed.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum StoreError {
    /// Reading or writing failed.
    #[error("{}: {cause}", path.display())]
    Io {
        /// The file, or a name for the stream.
        path: PathBuf,
        /// What the system said.
        cause: io::Error,
    },
    /// A later release wrote a file.
    #[error("{}: format version {found} is newer than this Filbert reads ({known})", path.display())]
    Version {
        /// The file.
        path: PathBuf,
        /// Its version.
        found: u64,
        /// The latest that this release reads.
        known: u64,
    },
    /// A file is not as a store writes it.
    #[error("{} is damaged: {cause}", path.display())]
    Damaged {
        /// The file or folder.
        path: PathBuf,
        /// What is wrong with it.
        cause: String,
    },
    /// The wait for another process's turn was given up.
    #[error("{}: another process has held the store for {seconds} s; it may be suspended", path.display())]
    Busy {
        /// The store's folder.
        path: PathBuf,
        /// How long the wait was.
        seconds: u64,
    },
    /// Its files are shared between hosts, and another has it open.
    #[error(
        "{}: the host `{host}` is using this store, and locks may not reach from one host to another; \
         give each host a store of its own, or share results through a coordinator",
        path.display()
    )]
    OtherHost {
        /// The store's folder.
        path: PathBuf,
        /// The other host's name.
        host: String,
    },
    /// Another store could not be reached, or turned a request down.
    #[error("{0}")]
    Peer(String),
    /// A bundle, a record or a blob from elsewhere was not taken.
    #[error("{0}")]
    Refused(String),
}

impl StoreError {
    pub(crate) fn is_full_disk(&self) -> bool {
        let is_full = |kind| matches!(kind, io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded);
        matches!(self, Self::Io { cause, .. } if is_full(cause.kind()))
    }

    pub(crate) fn damaged(path: &Path, cause: impl ToString) -> Self {
        Self::Damaged { path: path.to_owned(), cause: cause.to_string() }
    }
}

/// Names the file in an error.
pub(crate) trait At<T> {
    fn at(self, path: &Path) -> Result<T>;
}

impl<T> At<T> for io::Result<T> {
    fn at(self, path: &Path) -> Result<T> {
        self.map_err(|cause| StoreError::Io { path: path.to_owned(), cause })
    }
}

impl<T> At<T> for sled::Result<T> {
    fn at(self, path: &Path) -> Result<T> {
        self.map_err(|error| match error {
            // sled keeps only the debug text of an error that it gives more than once.
            sled::Error::Io(cause) if cause.to_string().contains("kind: StorageFull") => StoreError::Io {
                path: path.to_owned(),
                cause: io::Error::new(io::ErrorKind::StorageFull, "No space left on device"),
            },
            sled::Error::Io(cause) => StoreError::Io { path: path.to_owned(), cause },
            other => StoreError::damaged(path, format!("{other}; run `filbert store verify --repair`")),
        })
    }
}
