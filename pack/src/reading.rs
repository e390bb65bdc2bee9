//! Resolves scripts, and notes which files that takes.

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::io;
use std::mem::discriminant;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use filbert_automata::Budget;
use filbert_resolver::files::{FileKind, Files, OpenFile};
use filbert_resolver::{Resolution, ResolvedCommand, Resolver};
use filbert_task::BuiltIns;
use filbert_task::graph::Source;

/// Bounds on reading a pack and on checking it.
#[derive(Clone)]
pub struct Limits {
    memory: u64,
    budget: Arc<dyn Fn() -> Budget + Send + Sync>,
}

impl Limits {
    /// `memory` is in bytes. `budget` is called before each formula, file or certificate, and bounds its time.
    pub fn new(memory: u64, budget: impl Fn() -> Budget + Send + Sync + 'static) -> Self {
        Self { memory, budget: Arc::new(budget) }
    }

    /// In bytes.
    pub fn memory(&self) -> u64 {
        self.memory
    }

    /// For one formula, file or certificate, starting now.
    pub fn budget(&self) -> Budget {
        (self.budget)().with_memory(self.memory)
    }

    /// The size of the largest pack, and of the largest file in one. Some copies of it must fit beside it.
    pub(crate) fn file_bytes(&self) -> u64 {
        (self.memory / 4).max(16 << 20)
    }
}

pub(crate) struct Reading {
    pub(crate) resolution: Resolution,
    /// The scripts that could not be read.
    pub(crate) errors: Vec<String>,
    /// The files that were run, included or taken from a library, by the paths that the resolver gave them.
    pub(crate) used: BTreeSet<PathBuf>,
}

/// Reads `paths` as `filbert check` does.
pub(crate) fn read(
    files: Arc<dyn Files>,
    built_ins: Arc<dyn BuiltIns>,
    paths: &[PathBuf],
    libraries: &[PathBuf],
    baseline: Option<&Path>,
    is_in_pack: bool,
    limits: &Limits,
) -> Reading {
    let (files, budget) = (Arc::new(Recorded { files, opened: Mutex::default() }), limits.budget.clone());
    let mut resolver = Resolver::new(files.clone(), built_ins, libraries.to_vec())
        .with_limits(limits.memory, move || budget());
    if is_in_pack {
        resolver = resolver.for_excerpt();
    }
    let (mut errors, mut not_scripts) = (Vec::new(), BTreeSet::new());
    for path in paths {
        let added = resolver.add_path(path);
        errors.extend(added.errors);
        not_scripts.extend(added.not_scripts.into_iter().chain(added.library_files));
    }
    // What is opened from here on serves a hint or the comparison, and no command rests on it.
    let opened = locked(&files.opened).clone();
    let mut resolution = resolver.take_resolution();
    // A pack has one baseline, in place of those that the manifests in it name.
    if baseline.is_some() || !is_in_pack {
        errors.extend(resolution.compare_with_baseline(&*files, baseline).err());
    }
    if resolution.commands.is_empty() && errors.is_empty() {
        errors.push("no command was found".into());
    }
    resolution.files.iter().chain(paths).for_each(|looked_for| _ = not_scripts.remove(looked_for));
    let used = opened.difference(&not_scripts).cloned().collect();
    Reading { resolution, errors, used }
}

/// The first command of `ours` that `theirs` lacks or reads in another way. With no such command, the last one if
/// `theirs` has more.
pub(crate) fn first_difference<'a>(ours: &'a Resolution, theirs: &Resolution) -> Option<&'a ResolvedCommand> {
    let meaning = |resolution: &'_ Resolution, command: &ResolvedCommand| {
        let nodes = command.own_nodes().map(|node| &resolution.graph.nodes[node.0 as usize]);
        let input = |source: &Source| match source {
            Source::Given(artifact) => Ok(artifact.digest()),
            Source::Node(node) => Err(*node),
        };
        let tasks: Vec<_> = nodes
            .map(|node| (node.operation.clone(), Vec::from_iter(node.inputs.iter().map(input))))
            .collect();
        (command.place.line(), command.name.clone(), command.expected, discriminant(&command.action), tasks)
    };
    let mut others = theirs.commands.iter().map(|command| meaning(theirs, command));
    let differing = ours.commands.iter().find(|command| others.next() != Some(meaning(ours, command)));
    differing.or_else(|| others.next().and(ours.commands.last()))
}

/// No lock here guards anything that a panic could leave half done.
pub(crate) fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

struct Recorded {
    files: Arc<dyn Files>,
    opened: Mutex<BTreeSet<PathBuf>>,
}

impl Files for Recorded {
    fn kind(&self, path: &Path) -> io::Result<Option<FileKind>> {
        self.files.kind(path)
    }

    fn open(&self, path: &Path) -> io::Result<OpenFile<'_>> {
        locked(&self.opened).insert(path.to_owned());
        self.files.open(path)
    }

    fn list(&self, folder: &Path) -> io::Result<Vec<OsString>> {
        self.files.list(folder)
    }

    fn is_stream(&self, path: &Path) -> bool {
        self.files.is_stream(path)
    }

    fn identity(&self, path: &Path) -> PathBuf {
        self.files.identity(path)
    }
}
