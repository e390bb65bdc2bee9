//! Keeps a store to one host at a time, since on NFS, SMB or Lustre a lock may hold only on the node that took it.
//!
//! Each process that has the store open keeps a claim: an empty file, named after its host, that it touches every
//! second. A newcomer makes its own claim and then watches those of other hosts. If one is touched, it withdraws. If
//! one stays as it is, its process has died, and it is removed. A process that finds its claim removed, as after a long
//! suspension, is a newcomer again. Every file system gets this, since the host that exports one sees it as local.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant, SystemTime};

use tempfile::NamedTempFile;

use crate::StoreError;
use crate::error::{At, Result};
use crate::folder::{Folder, children};

const PREFIX: &str = "host+";
const TOUCH_EVERY: Duration = Duration::from_secs(1);
/// How long a claim of another kernel must stay untouched.
const PATIENCE: Duration = Duration::from_secs(30);
/// One that is this old by the newcomer's clock is not watched. Clocks of one site differ by less.
const LONG_DEAD: Duration = Duration::from_secs(600);

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Host {
    name: String,
    /// Containers on one kernel have names of their own, but share its locks.
    kernel: String,
}

impl Host {
    pub(crate) fn new(name: &str, kernel: &str) -> Self {
        let plain = |text: &str| {
            text.chars().filter(|&c| c.is_ascii_alphanumeric() || c == '-' || c == '.').take(64).collect()
        };
        Self { name: plain(name), kernel: plain(kernel) }
    }

    pub(crate) fn this() -> Self {
        let name = gethostname::gethostname().to_string_lossy().into_owned();
        Self::new(
            &name,
            &fs::read_to_string("/proc/sys/kernel/random/boot_id").unwrap_or_else(|_| name.clone()),
        )
    }

    fn of_claim(file_name: &str) -> Option<Self> {
        let mut parts = file_name.strip_prefix(PREFIX)?.split('+');
        Some(Self::new(parts.next()?, parts.next()?))
    }
}

/// This process's right to the store. Dropping it gives that up at once.
pub(crate) struct HostClaim {
    state: Arc<Mutex<State>>,
    /// Dropped to stop the thread that touches the file.
    _keep_touching: Sender<()>,
}

struct State {
    folder: Folder,
    host: Host,
    patience: Duration,
    /// `None` where no file can be made, and so no result can be written either.
    file: Option<NamedTempFile>,
    /// The wall clock also counts the time that a machine sleeps.
    touched: SystemTime,
    is_dropped: bool,
}

impl HostClaim {
    pub(crate) fn take(folder: &Folder) -> Result<Self> {
        Self::take_as(folder, Host::this(), PATIENCE)
    }

    pub(crate) fn take_as(folder: &Folder, host: Host, patience: Duration) -> Result<Self> {
        let touched = SystemTime::UNIX_EPOCH;
        let mut state =
            State { folder: folder.clone(), host, patience, file: None, touched, is_dropped: false };
        state.renew()?;
        let (state, (keep_touching, stopped)) = (Arc::new(Mutex::new(state)), mpsc::channel());
        let shared = state.clone();
        let touch = move || {
            while stopped.recv_timeout(TOUCH_EVERY) == Err(RecvTimeoutError::Timeout) {
                // The next turn at the tables meets any failure for itself.
                _ = locked(&shared).renew();
            }
        };
        thread::Builder::new().name("store claim".to_owned()).spawn(touch).at(folder.path())?;
        Ok(Self { state, _keep_touching: keep_touching })
    }

    /// Fails if another host has taken the store since this process last ran.
    pub(crate) fn confirm(&self) -> Result<()> {
        let mut state = locked(&self.state);
        if state.touched.elapsed().is_ok_and(|since| since < 2 * TOUCH_EVERY) {
            Ok(())
        } else {
            state.renew()
        }
    }
}

impl Drop for HostClaim {
    fn drop(&mut self) {
        let mut state = locked(&self.state);
        (state.file, state.is_dropped) = (None, true);
    }
}

fn locked(state: &Mutex<State>) -> MutexGuard<'_, State> {
    state.lock().unwrap_or_else(PoisonError::into_inner)
}

impl State {
    fn renew(&mut self) -> Result<()> {
        if self.is_dropped {
            return Ok(());
        }
        if !self.touch() {
            let Host { name, kernel } = &self.host;
            self.file = self.folder.transient_file(&format!("{PREFIX}{name}+{kernel}+")).ok();
            self.outlast_others()
                .inspect_err(|_| (self.file, self.touched) = (None, SystemTime::UNIX_EPOCH))?;
        }
        self.touched = SystemTime::now();
        Ok(())
    }

    /// Whether the claim is still there. Opening it anew makes NFS ask the server.
    fn touch(&self) -> bool {
        let file = self.file.as_ref().and_then(|file| File::options().write(true).open(file.path()).ok());
        file.is_some_and(|file| file.set_modified(SystemTime::now()).is_ok())
    }

    /// Returns once no other host has a claim.
    fn outlast_others(&self) -> Result<()> {
        let (start, mut watched) = (Instant::now(), Vec::new());
        for (name, path) in children(&self.folder.transient())? {
            let is_own = self.file.as_ref().is_some_and(|file| file.path() == path);
            let Some(host) = Host::of_claim(&name).filter(|_| !is_own) else { continue };
            let Some(touched) = touched_at(&path) else { continue };
            let age = touched.elapsed().unwrap_or_default();
            if host.kernel == self.host.kernel && is_locked(&path) {
                continue;
            } else if age > LONG_DEAD || host == self.host && age > self.patience {
                _ = fs::remove_file(&path);
            } else if host != self.host {
                // Machines that were cloned while they ran can look like one kernel, so even then it is watched.
                let patience =
                    if host.kernel == self.host.kernel { self.patience / 10 } else { self.patience };
                watched.push(Watched { host, path, touched, patience });
            }
        }
        while !watched.is_empty() {
            thread::sleep(TOUCH_EVERY / 20);
            self.touch();
            let mut rest = Vec::new();
            for claim in watched {
                match touched_at(&claim.path) {
                    None => {}
                    Some(touched) if touched != claim.touched => {
                        return Err(StoreError::OtherHost {
                            path: self.folder.path().to_owned(),
                            host: claim.host.name,
                        });
                    }
                    Some(_) if start.elapsed() > claim.patience => _ = fs::remove_file(&claim.path),
                    Some(_) => rest.push(claim),
                }
            }
            watched = rest;
        }
        Ok(())
    }
}

struct Watched {
    host: Host,
    path: PathBuf,
    touched: SystemTime,
    patience: Duration,
}

/// `None` if the file has gone. NFS gives a fresh time only for a file that was just opened.
fn touched_at(path: &Path) -> Option<SystemTime> {
    File::open(path).and_then(|file| file.metadata()).or_else(|_| path.metadata()).ok()?.modified().ok()
}

fn is_locked(path: &Path) -> bool {
    File::open(path).is_ok_and(|file| file.try_lock().is_err())
}
