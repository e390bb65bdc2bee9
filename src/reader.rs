//! From paths and streams to [`Scripts`].

use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use filbert_pack::Pack;
use filbert_resolver::Resolver;
use filbert_resolver::files::Files;
use filbert_script::{Source, limits};
use filbert_task::BuiltIns;

use crate::options::Options;
use crate::scripts::Scripts;

/// All that reading needs of a session.
#[derive(Clone)]
pub(crate) struct ReadingContext {
    pub(crate) files: Arc<dyn Files>,
    pub(crate) built_ins: Arc<dyn BuiltIns>,
    pub(crate) libraries: Vec<PathBuf>,
    pub(crate) limits: filbert_pack::Limits,
}

impl ReadingContext {
    pub(crate) fn new(options: &Options, built_ins: Arc<dyn BuiltIns>) -> Self {
        let limits = options.bounds.settled().limits;
        Self {
            files: options.files.clone(),
            built_ins,
            libraries: options.libraries.clone(),
            limits: filbert_pack::Limits::new(limits.memory(), move || limits.budget()),
        }
    }

    pub(crate) fn resolver(&self) -> Resolver {
        let limits = self.limits.clone();
        Resolver::new(self.files.clone(), self.built_ins.clone(), self.libraries.clone())
            .with_limits(limits.memory(), move || limits.budget())
    }
}

/// Gathers scripts into one graph. Each has names of its own, and none sees those of the session.
///
/// What cannot be read is listed in [`Scripts::errors`], and the rest goes on.
pub struct Reader {
    context: ReadingContext,
    pub(crate) resolver: Resolver,
    pub(crate) errors: Vec<String>,
    not_scripts: Vec<PathBuf>,
    excluded: Vec<PathBuf>,
    packs: Vec<PathBuf>,
    inputs: usize,
}

impl Reader {
    pub(crate) fn new(context: ReadingContext) -> Self {
        let (errors, not_scripts, excluded, packs) = Default::default();
        Self { resolver: context.resolver(), context, errors, not_scripts, excluded, packs, inputs: 0 }
    }

    /// Adds a script, a LaTeX or Markdown file, a notebook, or a folder of them. A pack must be all that is added.
    pub fn add_path(&mut self, path: impl AsRef<Path>) {
        let path = path.as_ref();
        self.inputs += 1;
        if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("zip")) {
            return self.packs.push(path.to_owned());
        }
        let added = self.resolver.add_path(path);
        self.errors.extend(added.errors);
        self.not_scripts.extend(added.not_scripts);
        self.excluded.extend(added.excluded);
    }

    /// Adds what `stream` gives as if it were the file at `path`. `-` stands for standard input in messages.
    pub fn add_stream(&mut self, path: impl AsRef<Path>, stream: impl Read) {
        let path = path.as_ref();
        self.inputs += 1;
        match read_source(path, stream, self.resolver.script_bytes()) {
            Ok(source) => self.resolver.add_script(&source),
            Err(cause) if path == "-" => self.errors.push(format!("standard input: {cause}")),
            Err(cause) => self.errors.push(format!("{}: {cause}", path.display())),
        }
    }

    /// All that was added.
    pub fn finish(mut self) -> Scripts {
        for path in &self.packs {
            let ReadingContext { files, built_ins, limits, .. } = &self.context;
            let pack = match self.inputs {
                1 => Pack::open(&**files, path, limits.clone()),
                _ => Err(format!("{}: a pack is checked alone, with no other path", path.display())),
            };
            match pack.map(|pack| pack.read_with(built_ins.clone())) {
                Ok(contents) => {
                    return Scripts {
                        errors: contents.errors,
                        is_pack: true,
                        ..Scripts::new(contents.resolution)
                    };
                }
                Err(error) => self.errors.push(error),
            }
        }
        let resolution = self.resolver.take_resolution();
        Scripts {
            errors: self.errors,
            not_scripts: self.not_scripts,
            excluded: self.excluded,
            ..Scripts::new(resolution)
        }
    }
}

fn read_source(path: &Path, stream: impl Read, room: u64) -> Result<Arc<Source>, String> {
    let mut bytes = Vec::new();
    let read = stream.take(room.min(limits::SCRIPT_BYTES) + 1).read_to_end(&mut bytes);
    if read.map_err(|error| error.to_string())? as u64 > room {
        return Err("reading it ran out of memory".into());
    }
    Source::script(path, bytes)
}
