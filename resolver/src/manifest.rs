//! `filbert.toml`, which says what the authors of a repository did by hand. `docs/corpus.md` has the format.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use filbert_script::Space;
use glob::{MatchOptions, Pattern};
use serde::Deserialize;
use toml::Spanned;

use crate::files::{FileKind, Files, ancestors, relative};
use crate::library::{self, FolderKind, Library};

/// The name of the file that says how the scripts in its folder, and below, are to be run.
pub const MANIFEST_NAME: &str = "filbert.toml";
const VERSION: u32 = 1;
const LARGEST_BYTES: u64 = 16 << 20;

#[derive(Deserialize)]
struct Versioned {
    version: Option<u32>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Written {
    #[serde(rename = "version")]
    _version: Option<u32>,
    baseline: Option<String>,
    #[serde(default)]
    exclude: Vec<Spanned<String>>,
    #[serde(default)]
    libraries: WrittenLibraries,
    #[serde(default)]
    sequence: Vec<WrittenSequence>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct WrittenLibraries {
    automata: Vec<Spanned<String>>,
    words: Vec<Spanned<String>>,
    morphisms: Vec<Spanned<String>>,
    macros: Vec<Spanned<String>>,
    transducers: Vec<Spanned<String>>,
    bases: Vec<Spanned<String>>,
    scripts: Vec<Spanned<String>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct WrittenSequence {
    scripts: Vec<Spanned<String>>,
}

/// One of the scripts that run in order and share their names.
#[derive(Clone)]
pub(crate) struct Member {
    pub(crate) path: PathBuf,
    pub(crate) identity: PathBuf,
}

/// Its paths start where those of the scripts do.
pub(crate) struct Manifest {
    pub(crate) folder: PathBuf,
    pub(crate) libraries: Vec<(FolderKind, PathBuf)>,
    pub(crate) sequences: Vec<Vec<Member>>,
    pub(crate) baseline: Option<PathBuf>,
    excluded: Vec<Pattern>,
}

impl Manifest {
    /// Unless the files are an excerpt, every folder and script that it names must exist, since a built-in or a file
    /// further up could stand in for a mistyped one.
    fn read(files: &dyn Files, folder: &Path, is_excerpt: bool) -> Result<Self, String> {
        let path = folder.join(MANIFEST_NAME);
        let source = library::read_plain(files, &path, LARGEST_BYTES)?;
        let text = source.text();
        let error = |offset: usize, cause: &str| {
            let line = 1 + text.bytes().take(offset).filter(|&byte| byte == b'\n').count();
            format!("{}:{line}: {cause}", path.display())
        };
        let malformed =
            |fault: toml::de::Error| error(fault.span().unwrap_or_default().start, fault.message());
        if let Versioned { version: Some(version) } = toml::from_str(text).map_err(malformed)?
            && version != VERSION
        {
            return Err(format!(
                "{}: it has version {version}, and this Filbert reads {VERSION}",
                path.display()
            ));
        }
        let Written { baseline, exclude, libraries, sequence, .. } =
            toml::from_str(text).map_err(malformed)?;

        let existing = |name: &Spanned<String>, kind: FileKind| {
            let path = within(folder, name.get_ref());
            if is_excerpt || files.kind(&path).is_ok_and(|found| found == Some(kind)) {
                return Ok(path);
            }
            let noun = if kind == FileKind::Folder { "folder" } else { "script" };
            Err(error(name.span().start, &format!("there is no {noun} `{}`", path.display())))
        };
        let WrittenLibraries { automata, words, morphisms, macros, transducers, bases, scripts } = libraries;
        let lists = [
            (FolderKind::Of(Space::Automaton), automata),
            (FolderKind::Of(Space::Word), words),
            (FolderKind::Of(Space::Morphism), morphisms),
            (FolderKind::Of(Space::Macro), macros),
            (FolderKind::Of(Space::Transducer), transducers),
            (FolderKind::Of(Space::System), bases),
            (FolderKind::Scripts, scripts),
        ];
        let mut libraries = Vec::new();
        for (kind, names) in lists {
            for name in names {
                libraries.push((kind, existing(&name, FileKind::Folder)?));
            }
        }
        let mut sequences = Vec::new();
        for WrittenSequence { scripts } in sequence {
            let mut members: Vec<Member> = Vec::new();
            for name in scripts {
                let path = existing(&name, FileKind::File)?;
                let identity = files.identity(&path);
                if members.iter().any(|member| member.identity == identity) {
                    return Err(error(
                        name.span().start,
                        &format!("the sequence has `{}` twice", name.get_ref()),
                    ));
                }
                members.push(Member { path, identity });
            }
            sequences.push(members);
        }
        let pattern = |written: &Spanned<String>| {
            let text = written.get_ref().replace('\\', "/");
            Pattern::new(text.trim_start_matches("./").trim_matches('/')).map_err(|fault| {
                error(written.span().start, &format!("`{text}` is no pattern: {}", fault.msg))
            })
        };
        let excluded = exclude.iter().map(pattern).collect::<Result<_, _>>()?;
        let baseline = baseline.map(|name| within(folder, &name));
        Ok(Self { folder: folder.to_owned(), libraries, sequences, baseline, excluded })
    }

    pub(crate) fn excludes(&self, files: &dyn Files, path: &Path) -> bool {
        if self.excluded.is_empty() {
            return false;
        }
        let name = relative(files, &self.folder, path);
        let options = MatchOptions { require_literal_separator: true, ..MatchOptions::new() };
        self.excluded.iter().any(|pattern| pattern.matches_with(&name, options))
    }
}

/// A manifest that was written on Windows works elsewhere too.
fn within(folder: &Path, name: &str) -> PathBuf {
    let name = name.replace('\\', "/");
    match name.trim_start_matches("./") {
        "." | "" => folder.to_owned(),
        name => folder.join(name).components().collect(),
    }
}

/// The manifests of one resolution, each read once.
#[derive(Default)]
pub(crate) struct Manifests {
    pub(crate) is_excerpt: bool,
    in_folder: HashMap<PathBuf, Result<Option<Arc<Manifest>>, String>>,
    above_folder: HashMap<PathBuf, Result<Vec<Arc<Manifest>>, String>>,
}

impl Manifests {
    /// Those in `folder` and in every folder above it, nearest first. The error names the file and the line.
    pub(crate) fn governing(
        &mut self,
        library: &mut Library,
        folder: &Path,
    ) -> Result<Vec<Arc<Manifest>>, String> {
        if let Some(known) = self.above_folder.get(folder) {
            return known.clone();
        }
        let folders = ancestors(&*library.files, folder);
        let found: Result<Vec<_>, _> =
            folders.iter().filter_map(|folder| self.in_folder(library, folder).transpose()).collect();
        self.above_folder.insert(folder.to_owned(), found.clone());
        found
    }

    fn in_folder(&mut self, library: &mut Library, folder: &Path) -> Result<Option<Arc<Manifest>>, String> {
        let read = || {
            let path = folder.join(MANIFEST_NAME);
            if !matches!(library.files.kind(&path), Ok(Some(FileKind::File))) {
                return Ok(None);
            }
            library.note_looked_for(&path);
            Manifest::read(&*library.files, folder, self.is_excerpt).map(Arc::new).map(Some)
        };
        self.in_folder.entry(folder.to_owned()).or_insert_with(read).clone()
    }

    pub(crate) fn forget(&mut self) {
        self.in_folder.clear();
        self.above_folder.clear();
    }
}
