//! Where a session reads, computes and keeps results, and within what limits.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::Arc;

use filbert_resolver::files::{Disk, Files};

use crate::bounds::Bounds;
use crate::event::{Event, Listener};

/// How to open a [`crate::Session`]. By default it reads the disk, computes on all cores and keeps nothing.
///
/// ```
/// use std::time::Duration;
/// use filbert::{Options, Session, files::Memory};
///
/// let library = Memory::from_iter([("lib/Word Automata Library/ONES.txt", "msd_2\n0 1\n0 -> 0\n1 -> 0\n")]);
/// let options = Options::new().files(library).library("lib").timeout(Duration::from_secs(60)).certify(true);
/// let run = Session::open(options)?.run(r#"eval ones "An ONES[n]=@1";"#)?;
/// assert!(run.is_as_expected() && run.reports()[0].certified);
/// # Ok::<(), filbert::Error>(())
/// ```
#[derive(Clone)]
#[must_use]
pub struct Options {
    pub(crate) files: Arc<dyn Files>,
    pub(crate) libraries: Vec<PathBuf>,
    pub(crate) home: Option<PathBuf>,
    pub(crate) store: Option<StoreChoice>,
    pub(crate) remote: Option<String>,
    pub(crate) coordinator: Option<String>,
    pub(crate) priority: i32,
    /// The detached run whose results the session's first run gives.
    #[cfg(not(target_family = "wasm"))]
    pub(crate) followed: Option<Arc<filbert_coordinator::RunDescription>>,
    jobs: Option<NonZeroUsize>,
    pub(crate) bounds: Bounds,
    pub(crate) certify: bool,
    pub(crate) paranoid: bool,
    pub(crate) keeps_work: bool,
    pub(crate) listener: Listener,
}

#[derive(Clone)]
pub(crate) enum StoreChoice {
    Folder(PathBuf),
    #[cfg(not(target_family = "wasm"))]
    Open(filbert_store::Store),
}

impl Default for Options {
    fn default() -> Self {
        Self::new()
    }
}

impl Options {
    /// The defaults.
    pub fn new() -> Self {
        Self {
            files: Arc::new(Disk),
            libraries: Vec::new(),
            home: None,
            store: None,
            remote: None,
            coordinator: None,
            priority: 0,
            #[cfg(not(target_family = "wasm"))]
            followed: None,
            jobs: None,
            bounds: Bounds::default(),
            certify: false,
            paranoid: false,
            keeps_work: false,
            listener: Listener::default(),
        }
    }

    /// Reads scripts and libraries from `files`, such as a zip or memory, and not from the disk.
    pub fn files(self, files: impl Files + 'static) -> Self {
        Self { files: Arc::new(files), ..self }
    }

    /// Looks for automata, words and number systems in this Walnut folder. The first one given wins.
    pub fn library(mut self, folder: impl Into<PathBuf>) -> Self {
        self.libraries.push(folder.into());
        self
    }

    /// Takes the text of [`crate::Session::run`] to lie in this folder, which is then its last library.
    pub fn home(self, folder: impl Into<PathBuf>) -> Self {
        Self { home: Some(folder.into()), ..self }
    }

    /// Makes an error of any command that needs more bytes. By default the limit follows the machine.
    pub fn max_memory(mut self, bytes: u64) -> Self {
        self.bounds.limits.max_memory = Some(bytes);
        self
    }

    /// Calls `listen` with progress and with notices, on the thread that called the session.
    pub fn listener(self, listen: impl Fn(Event<'_>) + Send + Sync + 'static) -> Self {
        Self { listener: Listener::new(listen), ..self }
    }

    pub(crate) fn threads(&self) -> usize {
        self.jobs.or_else(|| std::thread::available_parallelism().ok()).map_or(1, NonZeroUsize::get)
    }
}

/// These need threads, a disk, a network or a clock, which WebAssembly lacks.
#[cfg(not(target_family = "wasm"))]
impl Options {
    /// Keeps results in this folder. If it cannot be opened, that is an [`Event::Notice`], and nothing is kept.
    pub fn store(self, folder: impl Into<PathBuf>) -> Self {
        Self { store: Some(StoreChoice::Folder(folder.into())), ..self }
    }

    /// Keeps results in a store that is already open.
    pub fn open_store(self, store: filbert_store::Store) -> Self {
        Self { store: Some(StoreChoice::Open(store)), ..self }
    }

    /// Also uses a coordinator's store as a cache behind the session's own: it takes what is certified or has a
    /// trusted signature, and gives what is new.
    pub fn remote(self, url: impl Into<String>) -> Self {
        Self { remote: Some(url.into()), ..self }
    }

    /// Has this coordinator's workers compute, with its store. The token is `$FILBERT_TOKEN`.
    pub fn coordinator(self, url: impl Into<String>) -> Self {
        Self { coordinator: Some(url.into()), ..self }
    }

    /// On a coordinator, its tasks go before those of lower priority. By default it is 0.
    pub fn priority(self, priority: i32) -> Self {
        Self { priority, ..self }
    }

    /// Uses at most this many threads.
    pub fn jobs(self, jobs: NonZeroUsize) -> Self {
        Self { jobs: Some(jobs), ..self }
    }

    /// Makes an error of any command that takes longer.
    pub fn timeout(mut self, timeout: std::time::Duration) -> Self {
        self.bounds.limits.timeout = Some(timeout);
        self
    }

    /// Makes the limit on memory bound the whole process, as `probe` sees it, and not only what the commands count.
    pub fn memory_probe(mut self, probe: Arc<dyn filbert_worker::MemoryProbe>) -> Self {
        self.bounds.probe = Some(probe);
        self
    }

    /// Has every answer to a command, stored or new, pass the checker before it is reported.
    pub fn certify(self, certify: bool) -> Self {
        Self { certify, ..self }
    }

    /// Computes each command again with the plain evaluator, and makes an error of any disagreement.
    pub fn paranoid(self, paranoid: bool) -> Self {
        Self { paranoid, ..self }
    }

    /// Lets a cancelled run go on until the next one starts, which then stops only the work that it does not want.
    pub fn keep_work_between_runs(self) -> Self {
        Self { keeps_work: true, ..self }
    }
}
