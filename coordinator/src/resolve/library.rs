//! Walnut's folders: where files are looked for, and how they are read.

use std::collections::{BTreeSet, HashMap};
use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use filbert_automata::text::TextError;
use filbert_automata::{Artifact, Track};
use filbert_script::{Source, Space, decode, limits, plain_text};

const COMMAND_FILES: &str = "Command Files";
const AUTOMATON_BYTES: u64 = 4 << 30;
/// The memory for each byte of a script: its text, where its lines start, and the copy that a command has.
pub(super) const SCRIPT_GROWTH: u64 = 4;
/// The same for the text of an automaton, which is copied as it is decoded.
pub(super) const TEXT_GROWTH: u64 = 2;

/// The folder of a library that holds the things of `space`.
pub fn folder_of(space: Space) -> &'static str {
    match space {
        Space::Automaton => "Automata Library",
        Space::Word => "Word Automata Library",
        Space::Morphism => "Morphism Library",
        Space::Macro => "Macro Library",
        Space::Transducer => "Transducer Library",
        Space::System => "Custom Bases",
    }
}

#[derive(Clone)]
pub(super) struct ReadAutomaton {
    /// What the names in its header meant.
    pub(super) systems: Vec<(String, Result<Track, String>)>,
    pub(super) result: Result<Artifact, String>,
}

pub(super) struct Library {
    /// Those that the user named, then those of the current script.
    roots: Vec<PathBuf>,
    named: usize,
    pub(super) automata: HashMap<PathBuf, ReadAutomaton>,
    looked_for: BTreeSet<PathBuf>,
}

impl Library {
    pub(super) fn new(roots: Vec<PathBuf>) -> Self {
        Self { named: roots.len(), roots, automata: HashMap::new(), looked_for: BTreeSet::new() }
    }

    pub(super) fn set_beside(&mut self, beside: Option<&Path>) {
        self.roots.truncate(self.named);
        let Some(beside) = beside else { return };
        let is_command_files = |folder: &Path| folder.file_name().is_some_and(|name| name == COMMAND_FILES);
        let parent = if is_command_files(beside) {
            beside.parent().map(Path::to_owned)
        } else {
            is_command_files(&identity(&beside.join("."))).then(|| beside.join(".."))
        };
        for root in std::iter::once(beside.to_owned()).chain(parent) {
            if !self.roots.contains(&root) {
                self.roots.push(root);
            }
        }
    }

    /// All that was looked for since the last call. Files are read afresh from now on.
    pub(super) fn take_paths(&mut self) -> Vec<PathBuf> {
        self.automata.clear();
        std::mem::take(&mut self.looked_for).into_iter().collect()
    }

    pub(super) fn folders(&self, space: Space) -> impl Iterator<Item = PathBuf> {
        self.roots.iter().map(move |root| root.join(folder_of(space)))
    }

    /// The first library that has a file for one of `names`: which one, and its path.
    pub(super) fn find(&mut self, space: Space, names: &[&str]) -> Option<(usize, PathBuf)> {
        let folders: Vec<PathBuf> = self.folders(space).collect();
        let paths = folders
            .iter()
            .flat_map(|folder| names.iter().map(|name| folder.join(format!("{name}.txt"))).enumerate());
        paths.into_iter().find(|(_, path)| self.has(path))
    }

    /// The error lists the folders that were tried.
    pub(super) fn find_script(&mut self, file: &str, loader: &Path) -> Result<PathBuf, String> {
        let mut folders: Vec<PathBuf> = self.roots.iter().map(|root| root.join(COMMAND_FILES)).collect();
        folders.extend(loader.parent().map(Path::to_owned).filter(|folder| !folders.contains(folder)));
        folders.iter().map(|folder| folder.join(file)).find(|path| self.has(path)).ok_or_else(|| {
            let shown = |folder: &PathBuf| format!("`{}`", folder.join("").display()).replace("``", "`./`");
            folders.iter().map(shown).collect::<Vec<_>>().join(", ")
        })
    }

    /// A file that cannot be examined counts as there, so that a later library does not stand in for it unseen.
    fn has(&mut self, path: &Path) -> bool {
        use std::io::ErrorKind::{InvalidFilename, NotADirectory, NotFound};
        self.looked_for.insert(path.to_owned());
        !fs::symlink_metadata(path)
            .is_err_and(|error| matches!(error.kind(), NotFound | NotADirectory | InvalidFilename))
    }

    pub(super) fn names(&self, space: Space) -> Vec<String> {
        let entries = self.folders(space).filter_map(|folder| fs::read_dir(folder).ok()).flatten().flatten();
        let name_of = |file: &str| match space {
            Space::System => file.strip_suffix("_addition.txt")?.get("msd_".len()..).map(String::from),
            _ => file.strip_suffix(".txt").map(String::from),
        };
        entries.filter_map(|entry| name_of(entry.file_name().to_str()?)).collect()
    }
}

/// One path for all the ways to name a file.
pub(super) fn identity(path: &Path) -> PathBuf {
    fs::canonicalize(path).unwrap_or_else(|_| path.to_owned())
}

/// A script, LaTeX source or notebook. The error names the file and the cause.
pub fn read_script(path: &Path) -> Result<Arc<Source>, String> {
    read_script_within(path, u64::MAX)
}

/// Here and below, `room` is the size of the largest file that fits in memory.
pub(super) fn read_script_within(path: &Path, room: u64) -> Result<Arc<Source>, String> {
    read(path, limits::SCRIPT_BYTES, room, |bytes| Source::script(path, bytes))
}

pub(super) fn read_plain(path: &Path, room: u64) -> Result<Arc<Source>, String> {
    read(path, limits::SCRIPT_BYTES, room, |bytes| Source::plain(path, bytes))
}

/// The clean text of an automaton or a transducer.
pub(super) fn read_text(path: &Path, room: u64) -> Result<String, String> {
    read(path, AUTOMATON_BYTES, room, |bytes| decode(bytes).map(plain_text))
}

fn read<T>(
    path: &Path,
    limit: u64,
    room: u64,
    decode: impl FnOnce(Vec<u8>) -> Result<T, String>,
) -> Result<T, String> {
    let check = |size: u64, limit: u64| {
        let cause = if size > limit {
            format!("the file is larger than the limit of {} MiB", limit >> 20)
        } else if size > room {
            format!("reading it ran out of memory: there is room for a file of {} MiB", room >> 20)
        } else {
            return Ok(());
        };
        Err(std::io::Error::other(cause))
    };
    let bytes = || {
        let file = File::open(path)?;
        let size = file.metadata()?.len();
        check(size, limit)?;
        let mut bytes = Vec::new();
        bytes.try_reserve_exact(size as usize)?;
        // A pipe or a device has no size.
        let limit = size.max(limits::SCRIPT_BYTES);
        file.take(limit.min(room) + 1).read_to_end(&mut bytes)?;
        check(bytes.len() as u64, limit).map(|()| bytes)
    };
    bytes()
        .map_err(|error| error.to_string())
        .and_then(decode)
        .map_err(|cause| format!("{}: {cause}", path.display()))
}

pub(super) fn located(path: &Path, error: &TextError) -> String {
    format!("{}:{}: {}", path.display(), error.line, error.cause)
}
