//! Lets processes take turns at the tables, since sled admits one at a time.
//!
//! The process whose turn it is holds `turn.lock`. The next in line holds `queue.lock`, which tells the first that
//! somebody waits, and keeps it from coming straight back. A keeper thread ends the turn then, or when the tables
//! lie idle, so that a long computation holds nothing. The system frees both locks when a process dies.

use std::fs::{File, TryLockError};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use tempfile::NamedTempFile;

use super::Tables;
use super::rebuild::Rebuild;
use crate::StoreError;
use crate::error::{At, Result};
use crate::folder::Folder;
use crate::hosts::HostClaim;
use crate::roots::Roots;
use crate::waiting::{LONGEST_WAIT, WaitMonitor, WaitPolicy};

const TICK: Duration = Duration::from_millis(5);
/// A turn lasts at least this long, and four times as long as it took to open the tables, unless they lie idle.
const SHORTEST_TURN: Duration = Duration::from_millis(30);
/// Looking at the queue takes two system calls, which is more than most turns do.
const LOOK_EVERY: Duration = Duration::from_millis(1);
const IDLE: Duration = Duration::from_millis(250);
/// The most work that a kill can lose.
const FLUSH_EVERY: Duration = Duration::from_millis(100);

/// A lock on the tables that holds among threads and among processes. It opens and closes them as needed.
pub(crate) struct TablesLock {
    shared: Arc<Shared>,
    claim: HostClaim,
    pub(crate) monitor: WaitMonitor,
}

struct Shared {
    folder: Folder,
    state: Mutex<State>,
    changed: Condvar,
}

struct State {
    turn_lock: File,
    queue_lock: File,
    waiting: WaitPolicy,
    open: Option<Open>,
    roots: Roots,
    /// What went wrong on the keeper thread, for the next caller to hear.
    failure: Option<StoreError>,
    /// A turn will soon be asked for.
    expected: bool,
    closing: bool,
}

struct Open {
    tables: Tables,
    due: Instant,
    used: Instant,
    flushed: Instant,
    /// When it last looked whether somebody waits.
    looked: Instant,
}

/// Sole use of the tables, among threads and among processes.
pub(crate) struct LockedTables<'a> {
    pub(crate) tables: &'a Tables,
    pub(crate) roots: &'a mut Roots,
}

impl TablesLock {
    pub(crate) fn new(folder: &Folder) -> Result<Self> {
        let claim = HostClaim::take(folder)?;
        let monitor = WaitMonitor::default();
        let state = State {
            turn_lock: folder.lock_file("turn.lock")?,
            queue_lock: folder.lock_file("queue.lock")?,
            waiting: WaitPolicy::new(monitor.clone()),
            open: None,
            roots: Roots::default(),
            failure: None,
            expected: false,
            closing: false,
        };
        let shared =
            Arc::new(Shared { folder: folder.clone(), state: Mutex::new(state), changed: Condvar::new() });
        let kept = Arc::clone(&shared);

        thread::Builder::new().name("store".to_owned()).spawn(move || kept.keep()).at(folder.path())?;
        Ok(Self { shared, claim, monitor })
    }

    /// Runs `work`, which should be short, in this process's turn.
    pub(crate) fn hold<T>(&self, work: impl FnOnce(LockedTables<'_>) -> Result<T>) -> Result<T> {
        let folder = &self.shared.folder;
        let mut guard = self.shared.lock();
        let state = &mut *guard;
        self.claim.confirm()?;
        // Busy threads can keep the keeper from the mutex, so they do its work too.
        state.tend(folder);
        if let Some(failure) = state.failure.take() {
            return Err(failure);
        }
        let open = match state.open.take() {
            Some(open) => open,
            None => {
                self.shared.changed.notify_one();
                state.begin(folder)?
            }
        };
        let open = state.open.insert(open);
        let result = work(LockedTables { tables: &open.tables, roots: &mut state.roots });
        open.used = Instant::now();
        if matches!(result, Err(StoreError::Io { .. })) {
            // After one failed write sled fails every call until it is opened again.
            let _ = state.end(folder);
        }
        result
    }

    /// In one turn, replaces the tables by the sorted table that `build` makes of them, and then runs `clean`.
    pub(crate) fn rebuild<T>(
        &self,
        salvage: bool,
        build: impl Fn(&Tables) -> Result<(NamedTempFile, T)>,
        clean: impl Fn(&T) -> Result<()>,
    ) -> Result<T> {
        let folder = &self.shared.folder;
        let mut state = self.shared.lock();
        self.claim.confirm()?;
        state.end(folder).or_else(unless_full)?;
        state.acquire(folder)?;
        let unpublished_roots = state.roots.unpublished();
        let result = Rebuild { folder, salvage, unpublished_roots, build: &build, clean: &clean }.run();
        state.turn_lock.unlock().at(folder.path()).and(result)
    }

    pub(crate) fn flush(&self) -> Result<()> {
        let mut state = self.shared.lock();
        state.failure.take().map_or(Ok(()), Err)?;
        let flushed = state.open.as_ref().map_or(Ok(()), |open| open.tables.flush());
        if flushed.is_err() {
            let _ = state.end(&self.shared.folder);
        }
        flushed
    }

    /// Has the keeper open the tables, if nobody else is at them.
    pub(crate) fn expect(&self) {
        self.shared.lock().expected = true;
        self.shared.changed.notify_one();
    }

    /// Runs `change` in this process's turn. It does not open the tables, which a full disk may not allow.
    pub(crate) fn change_roots(&self, change: impl FnOnce(&mut Roots)) -> Result<()> {
        let (folder, mut state) = (&self.shared.folder, self.shared.lock());
        if state.open.is_some() {
            change(&mut state.roots);
            return Ok(());
        }
        state.acquire(folder)?;
        change(&mut state.roots);
        let published = state.roots.publish(folder).or_else(unless_full);
        published.and(state.turn_lock.unlock().at(folder.path()))
    }

    pub(crate) fn forget_roots(&self) {
        self.shared.lock().roots = Roots::default();
    }
}

/// It flushes, and leaves closing to the keeper. Closing sled syncs the disk and frees its page table, which a
/// process that is about to end need not wait for.
impl Drop for TablesLock {
    fn drop(&mut self) {
        let _ = self.flush();
        let mut state = self.shared.lock();
        state.closing = true;
        state.roots = Roots::default();
        self.shared.changed.notify_one();
    }
}

impl Shared {
    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn keep(&self) {
        let mut state = self.lock();
        while !state.closing {
            // The first caller meets any failure to open for itself.
            if std::mem::take(&mut state.expected) && state.open.is_none() && state.is_free() {
                state.open = state.begin(&self.folder).ok();
            }
            state.tend(&self.folder);
            state = match state.open {
                Some(_) => self.changed.wait_timeout(state, TICK).unwrap_or_else(PoisonError::into_inner).0,
                None => self.changed.wait(state).unwrap_or_else(PoisonError::into_inner),
            };
        }
        drop(state);
        thread::sleep(TICK);
        let _ = self.lock().end(&self.folder);
    }
}

impl State {
    fn is_free(&self) -> bool {
        !is_held(&self.turn_lock) && !is_held(&self.queue_lock)
    }

    fn acquire(&mut self, folder: &Folder) -> Result<()> {
        let start = Instant::now();
        // One that is suspended in the queue loses its place.
        let mut queued = false;
        let acquired = loop {
            queued = queued || try_lock(&self.queue_lock, folder)?;
            if (queued || start.elapsed() > IDLE) && try_lock(&self.turn_lock, folder)? {
                break Ok(());
            }
            if self.waiting.gives_up(start.elapsed(), Instant::now()) {
                break Err(StoreError::Busy {
                    path: folder.path().to_owned(),
                    seconds: LONGEST_WAIT.as_secs(),
                });
            }
            thread::sleep(Duration::from_millis(1));
        };
        self.waiting.end(acquired.is_ok(), start.elapsed(), Instant::now());
        let _ = self.queue_lock.unlock();
        acquired
    }

    fn begin(&mut self, folder: &Folder) -> Result<Open> {
        self.acquire(folder)?;
        let start = Instant::now();
        let tables = Tables::open(folder, false).inspect_err(|_| drop(self.turn_lock.unlock()))?;
        let now = Instant::now();
        Ok(Open {
            tables,
            due: now + SHORTEST_TURN.max((now - start) * 4),
            used: now,
            flushed: now,
            looked: now,
        })
    }

    fn end(&mut self, folder: &Folder) -> Result<()> {
        let Some(open) = self.open.take() else { return Ok(()) };
        let result = open.tables.flush().and(self.roots.publish(folder));
        drop(open);
        result.and(self.turn_lock.unlock().at(folder.path()))
    }

    /// Ends the turn or flushes, if it is time to.
    fn tend(&mut self, folder: &Folder) {
        let Some(open) = &mut self.open else { return };
        let now = Instant::now();
        let may_end = (now >= open.due || now - open.used >= TICK) && now - open.looked >= LOOK_EVERY;
        if may_end {
            open.looked = now;
        }
        let result = if now - open.used >= IDLE || (may_end && is_held(&self.queue_lock)) {
            self.end(folder)
        } else if now - open.flushed >= FLUSH_EVERY {
            open.flushed = now;
            open.tables.flush().inspect_err(|_| drop(self.end(folder)))
        } else {
            Ok(())
        };
        if let Err(failure) = result {
            self.failure = Some(failure);
        }
    }
}

/// A full disk must not stop the collection that would free it.
fn unless_full(error: StoreError) -> Result<()> {
    if error.is_full_disk() { Ok(()) } else { Err(error) }
}

fn try_lock(file: &File, folder: &Folder) -> Result<bool> {
    match file.try_lock() {
        Ok(()) => Ok(true),
        Err(TryLockError::WouldBlock) => Ok(false),
        Err(TryLockError::Error(error)) => Err(error).at(folder.path()),
    }
}

/// By another process. This one must not hold it.
fn is_held(lock: &File) -> bool {
    lock.try_lock().map(|()| lock.unlock()).is_err()
}
