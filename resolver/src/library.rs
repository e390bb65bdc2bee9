//! Walnut's folders: where files are looked for, and how they are read.

use std::collections::{BTreeSet, HashMap};
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use filbert_automata::text::TextError;
use filbert_automata::{Artifact, Track};
use filbert_script::{Included, Inclusions, Source, Space, decode, limits, plain_text};

use crate::files::{FileKind, Files, OpenFile};

const COMMAND_FILES: &str = "Command Files";
const STREAM: &str = "it is a pipe or a device, not a file";
const AUTOMATON_BYTES: u64 = 4 << 30;
/// The memory for each byte of a script: its text, where its lines start, and the copy that a command has.
pub(crate) const SCRIPT_GROWTH: u64 = 4;
/// The same for the text of an automaton, which is copied as it is decoded.
pub(crate) const TEXT_GROWTH: u64 = 2;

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
pub(crate) struct ReadAutomaton {
    /// What the names in its header meant.
    pub(crate) systems: Vec<(String, Result<Track, String>)>,
    pub(crate) result: Result<Artifact, String>,
}

pub(crate) struct Library {
    pub(crate) files: Arc<dyn Files>,
    /// Those that the user named, then those of the current script.
    roots: Vec<PathBuf>,
    named: usize,
    /// The folders above the current script, nearest first. They have names, but no scripts to `load`.
    above: Vec<PathBuf>,
    pub(crate) automata: HashMap<PathBuf, ReadAutomaton>,
    looked_for: BTreeSet<PathBuf>,
}

impl Library {
    pub(crate) fn new(files: Arc<dyn Files>, roots: Vec<PathBuf>) -> Self {
        Self {
            files,
            named: roots.len(),
            roots,
            above: Vec::new(),
            automata: HashMap::new(),
            looked_for: BTreeSet::new(),
        }
    }

    pub(crate) fn set_beside(&mut self, beside: Option<&Path>) {
        self.roots.truncate(self.named);
        self.above.clear();
        let Some(beside) = beside else { return };
        let is_command_files = |folder: &Path| folder.file_name().is_some_and(|name| name == COMMAND_FILES);
        let parent = if is_command_files(beside) {
            beside.parent().map(Path::to_owned)
        } else {
            is_command_files(&self.files.identity(&beside.join("."))).then(|| beside.join(".."))
        };
        for root in std::iter::once(beside.to_owned()).chain(parent) {
            if !self.roots.contains(&root) {
                self.roots.push(root);
            }
        }
    }

    /// Until the next script, also looks in each folder above `script`, up to `top`.
    pub(crate) fn set_above(&mut self, script: &Path, top: &Path) {
        let folders = script.ancestors().skip(1).take_while(|folder| folder.starts_with(top));
        self.above = folders.map(Path::to_owned).filter(|folder| !self.roots.contains(folder)).collect();
    }

    /// All that was looked for since the last call. Files are read afresh from now on.
    pub(crate) fn take_paths(&mut self) -> Vec<PathBuf> {
        self.automata.clear();
        std::mem::take(&mut self.looked_for).into_iter().collect()
    }

    pub(crate) fn folders(&self, space: Space) -> impl Iterator<Item = PathBuf> {
        self.roots.iter().chain(&self.above).map(move |root| root.join(folder_of(space)))
    }

    /// The first library that has a file for one of `names`: which one, and its path.
    pub(crate) fn find(&mut self, space: Space, names: &[&str]) -> Option<(usize, PathBuf)> {
        let folders: Vec<PathBuf> = self.folders(space).collect();
        let paths = folders
            .iter()
            .flat_map(|folder| names.iter().map(|name| folder.join(format!("{name}.txt"))).enumerate());
        paths.into_iter().find(|(_, path)| self.has(path))
    }

    /// The error lists the folders that were tried.
    pub(crate) fn find_script(&mut self, file: &str, loader: &Path) -> Result<PathBuf, String> {
        let mut folders: Vec<PathBuf> = self.roots.iter().map(|root| root.join(COMMAND_FILES)).collect();
        folders.extend(loader.parent().map(Path::to_owned).filter(|folder| !folders.contains(folder)));
        folders.iter().map(|folder| folder.join(file)).find(|path| self.has(path)).ok_or_else(|| {
            let shown = |folder: &PathBuf| format!("`{}`", folder.join("").display()).replace("``", "`./`");
            folders.iter().map(shown).collect::<Vec<_>>().join(", ")
        })
    }

    /// A file that cannot be examined counts as there, so that a later library does not stand in for it unseen.
    fn has(&mut self, path: &Path) -> bool {
        self.looked_for.insert(path.to_owned());
        !matches!(self.files.kind(path), Ok(None))
    }

    pub(crate) fn names(&self, space: Space) -> Vec<String> {
        let entries = self.folders(space).filter_map(|folder| self.files.list(&folder).ok()).flatten();
        let name_of = |file: &str| match space {
            Space::System => file.strip_suffix("_addition.txt")?.get("msd_".len()..).map(String::from),
            _ => file.strip_suffix(".txt").map(String::from),
        };
        entries.filter_map(|entry| name_of(entry.to_str()?)).collect()
    }
}

/// The files that a document includes. Each is noted as looked for.
pub(crate) struct IncludedFiles<'a> {
    pub(crate) library: &'a mut Library,
    /// The size of all the files that still fit in memory.
    pub(crate) room: u64,
}

impl Inclusions for IncludedFiles<'_> {
    fn read(&mut self, path: &Path) -> Included {
        if !self.library.has(path) || matches!(self.library.files.kind(path), Ok(Some(FileKind::Folder))) {
            return Included::Missing;
        } else if self.library.files.is_stream(path) {
            return Included::Unreadable(STREAM.into());
        }
        let bytes = read_bytes(&*self.library.files, path, self.room);
        bytes
            .inspect(|bytes| self.room -= bytes.len() as u64)
            .map_or_else(Included::Unreadable, Included::Bytes)
    }

    fn identity(&self, path: &Path) -> PathBuf {
        self.library.files.identity(path)
    }
}

/// A pipe is read only if the user names it, since one that nobody writes to would keep the run waiting.
pub(crate) fn refuse_stream(files: &dyn Files, path: &Path) -> Result<(), String> {
    if files.is_stream(path) { Err(format!("{}: {STREAM}", path.display())) } else { Ok(()) }
}

/// A script, LaTeX source, Markdown file or notebook. The error names the file and the cause.
pub fn read_script(files: &dyn Files, path: &Path) -> Result<Arc<Source>, String> {
    read_script_within(files, path, u64::MAX)
}

/// Here and below, `room` is the size of the largest file that fits in memory.
pub(crate) fn read_script_within(files: &dyn Files, path: &Path, room: u64) -> Result<Arc<Source>, String> {
    read(files, path, limits::SCRIPT_BYTES, room, |bytes| Source::script(path, bytes))
}

pub(crate) fn read_plain(files: &dyn Files, path: &Path, room: u64) -> Result<Arc<Source>, String> {
    refuse_stream(files, path)?;
    read(files, path, limits::SCRIPT_BYTES, room, |bytes| Source::plain(path, bytes))
}

/// The clean text of an automaton or a transducer.
pub(crate) fn read_text(files: &dyn Files, path: &Path, room: u64) -> Result<String, String> {
    refuse_stream(files, path)?;
    read(files, path, AUTOMATON_BYTES, room, |bytes| decode(bytes).map(plain_text))
}

/// The error is the cause alone.
pub(crate) fn read_bytes(files: &dyn Files, path: &Path, room: u64) -> Result<Vec<u8>, String> {
    read_within(files, path, limits::SCRIPT_BYTES, room)
}

fn read<T>(
    files: &dyn Files,
    path: &Path,
    limit: u64,
    room: u64,
    decode: impl FnOnce(Vec<u8>) -> Result<T, String>,
) -> Result<T, String> {
    read_within(files, path, limit, room)
        .and_then(decode)
        .map_err(|cause| format!("{}: {cause}", path.display()))
}

fn read_within(files: &dyn Files, path: &Path, limit: u64, room: u64) -> Result<Vec<u8>, String> {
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
        let OpenFile { size, reader } = files.open(path)?;
        check(size, limit)?;
        let mut bytes = Vec::new();
        bytes.try_reserve_exact(usize::try_from(size).unwrap_or(usize::MAX))?;
        // A pipe or a device has no size.
        let limit = size.max(limits::SCRIPT_BYTES);
        reader.take(limit.min(room) + 1).read_to_end(&mut bytes)?;
        check(bytes.len() as u64, limit).map(|()| bytes)
    };
    bytes().map_err(|error| error.to_string())
}

pub(crate) fn located(path: &Path, error: &TextError) -> String {
    format!("{}:{}: {}", path.display(), error.line, error.cause)
}
