//! Makes a pack: finds out what its scripts read, places those files, and takes in the proofs.

mod built_ins;
mod layout;

use std::collections::BTreeMap;
use std::io::{Cursor, Write};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use filbert_resolver::Resolution;
use filbert_resolver::files::Files;
use filbert_task::graph::Node;
use filbert_task::{BuiltIns, Key};
use zip::write::{SimpleFileOptions, ZipWriter};
use zip::{CompressionMethod, DateTime};

use crate::format::{BASELINE, MANIFEST, Manifest, Proof, proof_path};
use crate::pack::{Contents, Pack, read_within};
use crate::reading::{self, Limits, first_difference, locked};
use built_ins::RecordedBuiltIns;
use layout::Layout;

/// A pack that has its files, and waits for a proof of each node of its graph and each of its [`Self::track_nodes`].
pub struct Packer {
    resolution: Arc<Resolution>,
    track_nodes: Vec<Node>,
    entries: Entries,
}

type Entries = BTreeMap<PathBuf, Vec<u8>>;

impl Packer {
    /// Reads `paths` as `filbert check` does. It fails if a script cannot be read, or would mean something else in
    /// the pack, as one that names a file by its absolute path would.
    pub fn new(
        files: Arc<dyn Files>,
        built_ins: Arc<dyn BuiltIns>,
        paths: &[PathBuf],
        libraries: &[PathBuf],
        limits: &Limits,
    ) -> Result<Self, String> {
        Self::with_baseline(files, built_ins, paths, libraries, None, limits)
    }

    /// As [`Self::new`], with what `baseline` says of these scripts in place of what their manifests' baselines do.
    pub fn with_baseline(
        files: Arc<dyn Files>,
        built_ins: Arc<dyn BuiltIns>,
        paths: &[PathBuf],
        libraries: &[PathBuf],
        baseline: Option<&Path>,
        limits: &Limits,
    ) -> Result<Self, String> {
        if let Some(stream) = paths.iter().find(|path| files.is_stream(path) || *path == "-") {
            return Err(format!("{}: only files and folders can be packed", stream.display()));
        }
        let recorded = Arc::new(RecordedBuiltIns::new(built_ins.clone(), limits.clone()));
        let original =
            reading::read(files.clone(), recorded.clone(), paths, libraries, baseline, false, limits);
        if !original.errors.is_empty() {
            return Err(original.errors.join("; "));
        }
        let place = |keeps_libraries_apart: bool| {
            let layout = Layout::new(&*files, paths, libraries, &original.used, keeps_libraries_apart);
            let mut entries = locked(&recorded.texts).clone();
            for path in &original.used {
                entries.insert(layout.place(path), read_within(&*files, path, limits.file_bytes())?);
            }
            let names = |paths: &[PathBuf]| {
                paths.iter().map(|path| entry_name(&layout.place(path))).collect::<Result<_, _>>()
            };
            let name_of = |script: &Path| entry_name(&layout.place(script)).unwrap_or_default();
            let expected = original.resolution.expected_text(name_of);
            let baseline = expected.is_some().then(|| BASELINE.to_owned());
            entries.extend(expected.map(|text| (BASELINE.into(), text.into_bytes())));
            let manifest = Manifest::new(names(paths)?, names(&layout.libraries)?, baseline);
            entries.insert(MANIFEST.into(), manifest.to_bytes());
            let packed = drop_unused(&mut entries, &built_ins, limits)?;
            require_same(&original.resolution, &packed).map(|()| entries)
        };
        // A script may reach into a library by a relative path, which holds only if the two keep their places.
        let entries = place(true).or_else(|_| place(false))?;
        let track_nodes = locked(&recorded.track_nodes).values().cloned().collect();
        Ok(Self { resolution: Arc::new(original.resolution), track_nodes, entries })
    }

    /// The commands, with the paths that they have outside the pack.
    pub fn resolution(&self) -> &Arc<Resolution> {
        &self.resolution
    }

    /// The tasks that give the tracks of the number systems that files name. All their inputs are given.
    pub fn track_nodes(&self) -> &[Node] {
        &self.track_nodes
    }

    /// Takes in the proof of the task with this key.
    pub fn add_proof(&mut self, key: Key, proof: &Proof) {
        self.entries.insert(proof_path(key), proof.to_bytes());
    }

    /// The zip. Equal files and proofs give equal bytes, on any machine and at any time.
    pub fn to_bytes(&self) -> Result<Vec<u8>, String> {
        zip(&self.entries, CompressionMethod::Deflated)
    }

    /// Fails unless `contents`, as read from the finished pack, say what the scripts outside it do.
    pub fn confirm(&self, contents: &Contents) -> Result<(), String> {
        contents
            .errors
            .first()
            .cloned()
            .map_or_else(|| require_same(&self.resolution, &contents.resolution), Err)
    }
}

/// Drops the files that were read only for the sake of others that did not come along, and resolves what is left.
fn drop_unused(
    entries: &mut Entries,
    built_ins: &Arc<dyn BuiltIns>,
    limits: &Limits,
) -> Result<Resolution, String> {
    loop {
        let pack = Pack::from_bytes(zip(entries, CompressionMethod::Stored)?, limits.clone())?;
        let (reading, before) = (pack.resolve(built_ins.clone()), entries.len());
        pack.unused(&reading).iter().for_each(|path| _ = entries.remove(path));
        if entries.len() == before {
            return Ok(reading.resolution);
        }
    }
}

fn require_same(original: &Resolution, packed: &Resolution) -> Result<(), String> {
    let Some(command) = first_difference(original, packed) else { return Ok(()) };
    Err(format!(
        "{}: this command would mean something else in the pack; is a file named by an absolute path, or through a link?",
        command.place
    ))
}

fn entry_name(path: &Path) -> Result<String, String> {
    let parts: Option<Vec<&str>> =
        path.iter().map(|part| part.to_str().filter(|part| !part.contains('\\'))).collect();
    parts
        .map(|parts| parts.join("/"))
        .ok_or_else(|| format!("{}: a zip cannot hold this name", path.display()))
}

fn zip(entries: &Entries, method: CompressionMethod) -> Result<Vec<u8>, String> {
    let options = SimpleFileOptions::DEFAULT
        .compression_method(method)
        .last_modified_time(DateTime::DEFAULT)
        .system(zip::System::Unix)
        .unix_permissions(0o644);
    let mut writer = ZipWriter::new(Cursor::new(Vec::new()));
    for (path, bytes) in entries {
        let options = options.large_file(bytes.len() as u64 >= 1 << 31);
        writer.start_file(entry_name(path)?, options).map_err(|error| error.to_string())?;
        writer.write_all(bytes).map_err(|error| error.to_string())?;
    }
    writer.finish().map(Cursor::into_inner).map_err(|error| error.to_string())
}
