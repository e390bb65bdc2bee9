//! Opens a pack, and resolves its scripts with no other file.

use std::collections::BTreeSet;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use filbert_automata::{Artifact, Budget, Track};
use filbert_resolver::files::{Files, Zip};
use filbert_resolver::{Action, Resolution, folder_of};
use filbert_script::{Space, is_script_name};
use filbert_task::{BuiltIns, Key, SEMANTICS_VERSION, SystemSpec};

use crate::built_ins::PackedBuiltIns;
use crate::format::{MANIFEST, Manifest, Proof, proof_path};
use crate::reading::{self, Limits, Reading, locked};

/// A pack that is open. Nothing in it is trusted. Cheap to clone.
#[derive(Clone)]
pub struct Pack {
    zip: Arc<Zip>,
    manifest: Arc<Manifest>,
    limits: Limits,
}

/// What the scripts of a pack say.
#[non_exhaustive]
pub struct Contents {
    /// Their commands, with paths that start at the top of the pack.
    pub resolution: Resolution,
    /// Why the pack cannot pass, whatever comes of the commands: a file that cannot be read, or one that is not run.
    pub errors: Vec<String>,
    /// The library files, and the texts of built-ins, whose contents the results rest on.
    pub assumptions: Vec<PathBuf>,
}

impl Pack {
    /// Reads the pack at `path`. The error names the file and the cause.
    pub fn open(files: &dyn Files, path: &Path, limits: Limits) -> Result<Self, String> {
        let bytes = read_within(files, path, limits.file_bytes())?;
        Self::from_bytes(bytes, limits).map_err(|cause| format!("{}: {cause}", path.display()))
    }

    /// Reads a pack from memory. The error is the cause.
    pub fn from_bytes(bytes: impl Into<Arc<[u8]>>, limits: Limits) -> Result<Self, String> {
        let zip = Zip::new(bytes, limits.file_bytes())?;
        // A pack that was unpacked and zipped again may lie in a folder.
        let manifests: Vec<PathBuf> = zip.paths().filter(|path| path.ends_with(MANIFEST)).collect();
        let Some(top) =
            manifests.iter().filter_map(|path| path.parent()).min_by_key(|top| top.iter().count())
        else {
            return Err(format!(
                "it is not a pack, since it has no `{MANIFEST}`; unzip it to check its scripts"
            ));
        };
        if let Some(stray) = zip.paths().find(|path| !path.starts_with(top) && looks_like_script(path)) {
            return Err(format!("`{}` lies outside the pack's folder `{}`", stray.display(), top.display()));
        }
        let zip = zip.within(top);
        let manifest =
            zip.read(Path::new(MANIFEST)).map_err(|error| error.to_string()).and_then(Manifest::from_bytes);
        let manifest = manifest.map_err(|cause| format!("{MANIFEST}: {cause}"))?;
        Ok(Self { zip: Arc::new(zip), manifest: Arc::new(manifest), limits })
    }

    /// Those that it was opened with.
    pub fn limits(&self) -> &Limits {
        &self.limits
    }

    /// What the pack claims of the task with this key. The error is the cause.
    pub fn proof(&self, key: Key) -> Result<Proof, String> {
        let (path, semantics) = (proof_path(key), self.manifest.semantics);
        if semantics != SEMANTICS_VERSION {
            let versions = format!("semantics version {semantics}, and this Filbert has {SEMANTICS_VERSION}");
            return Err(format!("the pack's certificates are for {versions}"));
        } else if !matches!(self.zip.kind(&path), Ok(Some(_))) {
            return Err(
                "the pack has no certificate for it, so it or a file that it reads was changed".into()
            );
        }
        let bytes = self.zip.read(&path).map_err(|error| format!("{}: {error}", path.display()))?;
        Proof::from_bytes(&bytes).ok_or_else(|| format!("{}: the file is cut short", path.display()))
    }

    /// Resolves the scripts with the built-ins that the pack holds as text. `tracks` gives the track of a number
    /// system whose files are among the artifacts, or the cause why it cannot.
    pub fn read(
        &self,
        tracks: impl Fn(&SystemSpec, &[Artifact], &Budget) -> Result<Track, String> + Send + Sync + 'static,
    ) -> Contents {
        let packed = Arc::new(PackedBuiltIns::new(self.zip.clone(), Box::new(tracks), self.limits.clone()));
        self.contents(self.resolve(packed.clone()), &packed)
    }

    /// Resolves the scripts with the caller's `own` built-ins. A text in the pack that differs from them is an error.
    pub fn read_with(&self, own: Arc<dyn BuiltIns>) -> Contents {
        let systems = own.clone();
        let tracks = move |system: &SystemSpec, inputs: &[Artifact], budget: &Budget| {
            systems.track(system, inputs, budget)
        };
        let packed = PackedBuiltIns::new(self.zip.clone(), Box::new(tracks), self.limits.clone());
        packed.compare_with(&*own);
        self.contents(self.resolve(own), &packed)
    }

    pub(crate) fn resolve(&self, built_ins: Arc<dyn BuiltIns>) -> Reading {
        let [paths, libraries] = [&self.manifest.paths, &self.manifest.libraries]
            .map(|paths| Vec::from_iter(paths.iter().map(PathBuf::from)));
        let baseline = self.manifest.baseline.as_deref().map(Path::new);
        let mut reading =
            reading::read(self.zip.clone(), built_ins, &paths, &libraries, baseline, true, &self.limits);
        reading.used = reading.used.iter().map(|path| self.zip.identity(path)).collect();
        reading
    }

    /// The files that a reader might take for part of what is proved, though nothing runs or includes them.
    pub(crate) fn unused(&self, reading: &Reading) -> Vec<PathBuf> {
        use Space::{Automaton, Macro, Morphism, System, Transducer, Word};
        let libraries = [Automaton, Word, Morphism, Macro, Transducer, System].map(folder_of);
        let is_in_library =
            |path: &Path| libraries.iter().any(|name| path.with_file_name("").ends_with(name));
        self.zip
            .paths()
            .filter(|path| looks_like_script(path) && !is_in_library(path) && !reading.used.contains(path))
            .collect()
    }

    fn contents(&self, reading: Reading, packed: &PackedBuiltIns) -> Contents {
        let unused = self.unused(&reading);
        let Reading { resolution, mut errors, used } = reading;
        errors.extend(
            unused.iter().map(|path| format!("{}: it is in the pack, but nothing runs it", path.display())),
        );
        errors.extend(locked(&packed.faults).iter().cloned());
        // As a rule a missing track makes an error of a command, which then gives the cause.
        if !resolution.commands.iter().any(|command| matches!(command.action, Action::Error(_))) {
            errors.extend(locked(&packed.missing_tracks).iter().cloned());
        }
        let scripts: BTreeSet<_> =
            resolution.commands.iter().map(|command| command.place.source.path()).collect();
        let looked_for = resolution.files.iter().filter(|path| !scripts.contains(path.as_path()));
        let mut assumptions: BTreeSet<_> = looked_for.map(|path| self.zip.identity(path)).collect();
        assumptions.retain(|path| {
            used.contains(path) && path.extension().is_some_and(|extension| extension == "txt")
        });
        assumptions.extend(locked(&packed.assumed).iter().cloned());
        Contents { resolution, errors, assumptions: assumptions.into_iter().collect() }
    }
}

/// Not so what macOS adds to a zip.
fn looks_like_script(path: &Path) -> bool {
    is_script_name(path) && !path.starts_with("__MACOSX")
}

pub(crate) fn read_within(files: &dyn Files, path: &Path, limit: u64) -> Result<Vec<u8>, String> {
    let mut bytes = Vec::new();
    let read = files.open(path).and_then(|file| file.reader.take(limit + 1).read_to_end(&mut bytes));
    read.map_err(|error| format!("{}: {error}", path.display()))?;
    if bytes.len() as u64 > limit {
        let room = limit >> 20;
        return Err(format!(
            "{}: reading it ran out of memory: there is room for a file of {room} MiB",
            path.display()
        ));
    }
    Ok(bytes)
}
