//! Where the files of a script's names are looked for, and in which order.

mod folders;
mod reading;
mod written;

use std::collections::{BTreeSet, HashMap};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use filbert_automata::{Artifact, Track};
use filbert_script::{Included, Inclusions, Space};

pub(crate) use folders::FolderKind;
pub use folders::folder_of;
pub use reading::read_script;
pub(crate) use reading::{
    SCRIPT_GROWTH, TEXT_GROWTH, located, read_bytes, read_plain, read_script_within, read_text, refuse_stream,
};
use written::Written;

use crate::files::{FileKind, Files};

#[derive(Clone)]
pub(crate) struct ReadAutomaton {
    /// What the names in its header meant.
    pub(crate) systems: Vec<(String, Result<Track, String>)>,
    pub(crate) result: Result<Artifact, String>,
}

/// A folder at or above a script, with the library folders that its manifest declares.
pub(crate) type Ancestor = (PathBuf, Vec<(FolderKind, PathBuf)>);

/// Folders of one kind, of which none goes before another.
struct Rank {
    kind: FolderKind,
    folders: Vec<PathBuf>,
    /// Whether it is one that Walnut would look in, if the script's folder or a `--library` were its home.
    is_walnuts: bool,
}

pub(crate) struct Library {
    pub(crate) files: Arc<dyn Files>,
    /// Those that the user named.
    named: Vec<PathBuf>,
    /// The folder of the current script.
    beside: Option<PathBuf>,
    /// In the order of the search.
    ranks: Vec<Rank>,
    /// The library folders in each folder that are not spelt as in Walnut.
    respelt: HashMap<PathBuf, Vec<(FolderKind, PathBuf)>>,
    pub(crate) written: Written,
    /// By path, and by whether it was read as a word.
    pub(crate) automata: HashMap<(PathBuf, bool), ReadAutomaton>,
    looked_for: BTreeSet<PathBuf>,
}

impl Library {
    pub(crate) fn new(files: Arc<dyn Files>, named: Vec<PathBuf>) -> Self {
        let mut library = Self {
            files,
            named,
            beside: None,
            ranks: Vec::new(),
            respelt: HashMap::new(),
            written: Written::default(),
            automata: HashMap::new(),
            looked_for: BTreeSet::new(),
        };
        library.start_script(&[]);
        library
    }

    /// `ancestors` are the script's folder, if it has one, and then the others to look in, nearest first.
    pub(crate) fn start_script(&mut self, ancestors: &[Ancestor]) {
        self.beside = ancestors.first().map(|(folder, _)| folder.clone());
        self.ranks.clear();
        self.written.clear();
        let home = self.beside.as_ref().and_then(|beside| self.home_of_command_files(beside));
        self.named.clone().iter().for_each(|root| self.add_root(root, true));
        for (height, (folder, declared)) in ancestors.iter().enumerate() {
            for (kind, declared) in declared {
                self.add_rank(*kind, vec![declared.clone()], false);
            }
            self.add_root(folder, height == 0 || Some(folder) == home.as_ref());
        }
        home.inspect(|home| self.add_root(home, true));
    }

    /// The folder that holds `folder`, if that is a library's folder of scripts.
    fn home_of_command_files(&self, folder: &Path) -> Option<PathBuf> {
        let holds_scripts = |folder: &Path| FolderKind::of_path(folder) == Some(FolderKind::Scripts);
        if holds_scripts(folder) {
            folder.parent().map(Path::to_owned)
        } else {
            holds_scripts(&self.files.identity(&folder.join("."))).then(|| folder.join(".."))
        }
    }

    fn add_root(&mut self, root: &Path, is_walnuts: bool) {
        let respelt = self.respelt.entry(root.to_owned()).or_insert_with(|| {
            let kind = |name: &str| FolderKind::spelt(name).filter(|kind| kind.name() != name);
            let names = self.files.list(root).into_iter().flatten();
            names.filter_map(|name| Some((kind(name.to_str()?)?, root.join(name)))).collect()
        });
        let respelt = respelt.clone();
        for kind in FolderKind::ALL {
            self.add_rank(kind, vec![root.join(kind.name())], is_walnuts);
            let others = respelt.iter().filter(|(of, _)| *of == kind).map(|(_, folder)| folder.clone());
            self.add_rank(kind, others.collect(), false);
        }
    }

    fn add_rank(&mut self, kind: FolderKind, folders: Vec<PathBuf>, is_walnuts: bool) {
        if !folders.is_empty() && !self.ranks.iter().any(|rank| rank.kind == kind && rank.folders == folders)
        {
            self.ranks.push(Rank { kind, folders, is_walnuts });
        }
    }

    /// All that was looked for since the last call. Files are read afresh from now on.
    pub(crate) fn take_paths(&mut self) -> Vec<PathBuf> {
        self.automata.clear();
        self.respelt.clear();
        std::mem::take(&mut self.looked_for).into_iter().collect()
    }

    fn ranks(&self, kind: FolderKind) -> impl Iterator<Item = &Rank> {
        self.ranks.iter().filter(move |rank| rank.kind == kind)
    }

    /// The folders for `space` that a message should list: the first that Walnut would try, and any that exist.
    pub(crate) fn folders(&self, space: Space) -> impl Iterator<Item = &PathBuf> {
        self.ranks(FolderKind::Of(space)).flat_map(|rank| {
            rank.folders
                .iter()
                .filter(|folder| rank.is_walnuts || !matches!(self.files.kind(folder), Ok(None)))
        })
    }

    /// The kinds of library folder that `folder` is for the current script, by its name or by a manifest.
    pub(crate) fn kinds_of(&self, folder: &Path) -> Vec<FolderKind> {
        let identity = self.files.identity(folder);
        let is_it = |rank: &&Rank| rank.folders.iter().any(|other| self.files.identity(other) == identity);
        match FolderKind::of_path(folder) {
            Some(kind) => vec![kind],
            None => self.ranks.iter().filter(is_it).map(|rank| rank.kind).collect(),
        }
    }

    /// Whether Walnut would have found the library file at `path` by itself.
    pub(crate) fn is_walnuts(&self, path: &Path) -> bool {
        self.ranks.iter().any(|rank| rank.is_walnuts && path.parent() == Some(&rank.folders[0]))
    }

    /// The first library that has a file for one of `names`: which one, and its path. The error says that two
    /// spellings of one folder both have it.
    pub(crate) fn find(&mut self, space: Space, names: &[&str]) -> Result<Option<(usize, PathBuf)>, String> {
        let kind = FolderKind::Of(space);
        let files: Vec<String> = names.iter().map(|name| format!("{name}.txt")).collect();
        let written =
            files.iter().enumerate().find_map(|(which, file)| Some((which, self.written.path(kind, file)?)));
        if written.is_some() {
            return Ok(written);
        }
        let ranks: Vec<Vec<PathBuf>> = self.ranks(kind).map(|rank| rank.folders.clone()).collect();
        for folders in ranks {
            for (which, file) in files.iter().enumerate() {
                if let Some(path) = self.find_among(&folders, file)? {
                    return Ok(Some((which, path)));
                }
            }
        }
        Ok(None)
    }

    fn find_among(&mut self, folders: &[PathBuf], file: &str) -> Result<Option<PathBuf>, String> {
        let paths: Vec<PathBuf> =
            folders.iter().map(|folder| folder.join(file)).filter(|path| self.has(path)).collect();
        let Some((first, others)) = paths.split_first() else { return Ok(None) };
        match others.iter().find(|other| self.files.identity(other) != self.files.identity(first)) {
            Some(other) => Err(format!(
                "both `{}` and `{}` could be meant; name the right folder in `filbert.toml`",
                first.display(),
                other.display()
            )),
            None => Ok(Some(first.clone())),
        }
    }

    /// The file `NAME.txt` beside the script, if there is one.
    pub(crate) fn find_loose(&mut self, name: &str) -> Option<PathBuf> {
        let path = self.beside.as_ref()?.join(format!("{name}.txt"));
        (self.has(&path) && !matches!(self.files.kind(&path), Ok(Some(FileKind::Folder)))).then_some(path)
    }

    pub(crate) fn is_beside_script(&self, path: &Path) -> bool {
        path.parent() == self.beside.as_deref()
    }

    /// Looks where Walnut would, then beside `loader`, then in the other folders of scripts.
    pub(crate) fn find_script(&mut self, file: &str, loader: &Path) -> Result<PathBuf, MissingScript> {
        if let Some(written) = self.written.path_to_load(file) {
            return Ok(written);
        }
        let folders = |is_walnuts: bool| {
            let ranks = self.ranks(FolderKind::Scripts).filter(move |rank| rank.is_walnuts == is_walnuts);
            ranks.map(|rank| rank.folders.clone())
        };
        let mut first: Vec<Vec<PathBuf>> = folders(true).collect();
        first.extend(
            loader.parent().map(|folder| vec![folder.to_owned()]).filter(|rank| !first.contains(rank)),
        );
        let others: Vec<Vec<PathBuf>> = folders(false).collect();
        for folders in first.iter().chain(&others) {
            if let Some(path) = self.find_among(folders, file).map_err(MissingScript::Ambiguous)? {
                return Ok(path);
            }
        }
        let existing = others.iter().flatten().filter(|folder| !matches!(self.files.kind(folder), Ok(None)));
        Err(MissingScript::NotIn(first.iter().flatten().chain(existing).cloned().collect()))
    }

    /// A file that cannot be examined counts as there, so that a later library does not stand in for it unseen.
    fn has(&mut self, path: &Path) -> bool {
        self.note_looked_for(path);
        !matches!(self.files.kind(path), Ok(None))
    }

    pub(crate) fn note_looked_for(&mut self, path: &Path) {
        self.looked_for.insert(path.to_owned());
    }

    /// The files among which `path` is, which a notebook may have written.
    pub(crate) fn holder_of(&self, path: &Path) -> Arc<dyn Files> {
        self.written.holder_of(path).unwrap_or_else(|| self.files.clone())
    }

    pub(crate) fn names(&self, space: Space) -> Vec<String> {
        let folders = self.ranks(FolderKind::Of(space)).flat_map(|rank| &rank.folders);
        let entries = folders.filter_map(|folder| self.files.list(folder).ok()).flatten();
        let files = entries.filter_map(|entry| entry.into_string().ok()).chain(self.written.files(space));
        let name_of = |file: &str| match space {
            Space::System => file.strip_suffix("_addition.txt")?.get("msd_".len()..).map(String::from),
            _ => file.strip_suffix(".txt").map(String::from),
        };
        files.filter_map(|file| name_of(&file)).collect()
    }
}

/// Why `load` has no script.
pub(crate) enum MissingScript {
    /// The folders that were tried.
    NotIn(Vec<PathBuf>),
    Ambiguous(String),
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
            return Included::Unreadable(reading::STREAM.into());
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
