//! Notices the saves that matter. It watches folders, since many editors save by replacing the file.
//!
//! It also polls, since no file system says whether its events cover every save.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};
use std::time::{Duration, Instant};

use anyhow::Context;
use filbert::Cancel;
use filbert::text::is_left_out;
use notify::event::RemoveKind;
use notify::{Event, EventKind, RecommendedWatcher, RecursiveMode, Watcher};

use super::stamps::{Stamps, is_input_name};
use crate::cli::terminal;

/// One save is several events, which come closer together than this.
const QUIET: Duration = Duration::from_millis(10);
const POLL: Duration = Duration::from_secs(1);
/// A large tree is polled less often, so that this takes no more than one part in so many of the time.
const POLL_SHARE: u32 = 20;

#[derive(Default)]
struct Interest {
    /// Files that are read or looked for, and the missing folders on the way to them.
    paths: HashSet<PathBuf>,
    /// Folders in which every script counts.
    folders: Vec<PathBuf>,
    running: Cancel,
    /// As of the last time that the files were read.
    stamps: Stamps,
    /// How often `stamps` has been renewed.
    generation: u64,
}

impl Interest {
    fn covers(&self, path: &Path, is_folder: bool) -> bool {
        let is_seen = |inside: &Path| inside.iter().all(|name| !is_left_out(&name.to_string_lossy()));
        let is_inside = |folder: &PathBuf| path.strip_prefix(folder).is_ok_and(is_seen);
        self.paths.contains(path)
            || (is_input_name(path) || is_folder || path.is_dir()) && self.folders.iter().any(is_inside)
    }
}

pub(super) struct Files {
    /// `None` if the system has no more to give.
    watcher: Option<RecommendedWatcher>,
    watched: HashSet<PathBuf>,
    scripts: Vec<PathBuf>,
    interest: Arc<Mutex<Interest>>,
    saves: Receiver<PathBuf>,
}

fn lock(interest: &Mutex<Interest>) -> MutexGuard<'_, Interest> {
    interest.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Files {
    pub(super) fn new(paths: &[PathBuf]) -> anyhow::Result<Self> {
        let (sender, saves) = mpsc::channel();
        let interest = Arc::new(Mutex::new(Interest::default()));
        let (shared, polled, of_poll) = (interest.clone(), Arc::downgrade(&interest), sender.clone());
        std::thread::Builder::new().spawn(move || poll(&polled, &of_poll)).context("cannot watch files")?;
        let watcher = notify::recommended_watcher(move |event: notify::Result<Event>| {
            let interest = lock(&shared);
            let saved = match event {
                Ok(event) if event.need_rescan() => Some(PathBuf::from("something")),
                Ok(Event { kind: EventKind::Access(_), .. }) => None,
                Ok(Event { kind, paths, .. }) => {
                    let is_folder = kind == EventKind::Remove(RemoveKind::Folder);
                    paths.into_iter().find(|path| interest.covers(path, is_folder))
                }
                Err(error) => return terminal::warning(format!("a save may go unnoticed: {error}")),
            };
            if let Some(saved) = saved {
                _ = sender.send(saved);
                interest.running.cancel();
            }
        });
        let mut watcher = watcher.inspect_err(|error| warn_of_polling("files", error)).ok();
        let (folders, scripts): (Vec<PathBuf>, _) = paths.iter().cloned().partition(|path| path.is_dir());
        for folder in folders {
            let folder = folder.canonicalize()?;
            watch(&mut watcher, &folder, RecursiveMode::Recursive);
            lock(&interest).folders.push(folder);
        }
        let mut files = Self { watcher, watched: HashSet::new(), scripts, interest, saves };
        files.follow(&[]);
        Ok(files)
    }

    /// Follows `files` as well as the scripts, and says whether any of them was not followed before.
    pub(super) fn follow(&mut self, files: &[PathBuf]) -> bool {
        let mut paths = HashSet::new();
        for file in self.scripts.iter().chain(files) {
            paths.extend(entry_towards(file));
            paths.extend(file.canonicalize());
        }
        let trees = lock(&self.interest).folders.clone();
        let folders = paths
            .iter()
            .filter_map(|path| path.parent())
            .filter(|folder| !trees.iter().any(|tree| folder.starts_with(tree)));
        let folders: HashSet<PathBuf> = folders.map(Path::to_owned).collect();
        // Each is watched anew, since one that was removed and made again has lost its watch.
        for folder in &folders {
            watch(&mut self.watcher, folder, RecursiveMode::NonRecursive);
        }
        for folder in self.watched.difference(&folders) {
            // It may be gone, and its watch with it.
            _ = self.watcher.as_mut().map(|watcher| watcher.unwatch(folder));
        }
        self.watched = folders;
        let mut interest = lock(&self.interest);
        let has_grown = !paths.is_subset(&interest.paths);
        interest.stamps.follow(&paths);
        interest.generation += 1;
        interest.paths = paths;
        has_grown
    }

    /// The flag from `canceller`, which any save that [`Self::wait`] has yet to give will set.
    pub(super) fn cancel_on_change(&self, canceller: impl FnOnce() -> Cancel) -> Cancel {
        let mut interest = lock(&self.interest);
        self.saves.try_iter().for_each(drop);
        interest.stamps = Stamps::take(&interest.paths, &interest.folders);
        interest.generation += 1;
        interest.running = canceller();
        interest.running.clone()
    }

    /// The next file to be saved, once the save is over.
    pub(super) fn wait(&self) -> anyhow::Result<PathBuf> {
        let saved = self.saves.recv().context("the watch on the files has ended")?;
        while self.saves.recv_timeout(QUIET).is_ok() {}
        let here = Path::new(".").canonicalize().unwrap_or_default();
        Ok(saved.strip_prefix(here).map_or_else(|_| saved.clone(), Path::to_owned))
    }
}

fn watch(watcher: &mut Option<RecommendedWatcher>, folder: &Path, mode: RecursiveMode) {
    if let Some(Err(error)) = watcher.as_mut().map(|watcher| watcher.watch(folder, mode)) {
        warn_of_polling(&format!("`{}`", folder.display()), &error);
    }
}

fn warn_of_polling(what: &str, error: &notify::Error) {
    terminal::warning(format!("cannot watch {what}, so a save is noticed only by polling: {error}"));
}

/// Returns once the files are no longer watched.
fn poll(interest: &Weak<Mutex<Interest>>, saves: &Sender<PathBuf>) {
    let mut pause = POLL;
    loop {
        std::thread::sleep(pause);
        let Some(shared) = interest.upgrade() else { return };
        let interest = lock(&shared);
        let (paths, folders, generation) =
            (interest.paths.clone(), interest.folders.clone(), interest.generation);
        drop(interest);
        let start = Instant::now();
        let stamps = Stamps::take(&paths, &folders);
        pause = POLL.max(start.elapsed() * POLL_SHARE);
        let mut interest = lock(&shared);
        if interest.generation == generation
            && let Some(saved) = interest.stamps.first_change(&stamps)
        {
            interest.stamps = stamps;
            _ = saves.send(saved);
            interest.running.cancel();
        }
    }
}

/// The entry, in the deepest folder that exists, that is `file` or would hold it.
fn entry_towards(file: &Path) -> Option<PathBuf> {
    let file = std::path::absolute(file).ok()?;
    file.ancestors().find_map(|path| Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?)))
}
