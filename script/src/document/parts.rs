//! Collects what the reader of a format finds, and fetches the files that a document includes.

use std::collections::HashMap;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::FileCell;
use super::unrun::{self, Setting, WarningLimit};
use crate::expectation::Expectation;
use crate::scan::Listing;
use crate::{Diagnostic, Place, Source, Span, limits};

/// The files that a document may include. This crate opens none itself.
pub trait Inclusions {
    /// What is at `path`.
    fn read(&mut self, path: &Path) -> Included;

    /// One path for all the ways to name a file.
    fn identity(&self, path: &Path) -> PathBuf;
}

/// The answer of [`Inclusions::read`].
#[derive(Debug)]
#[non_exhaustive]
pub enum Included {
    /// The content of the file.
    Bytes(Vec<u8>),
    /// There is no such file.
    Missing,
    /// Why the file cannot be read.
    Unreadable(String),
}

pub(super) struct NoFiles;

impl Inclusions for NoFiles {
    fn read(&mut self, _: &Path) -> Included {
        Included::Missing
    }

    fn identity(&self, path: &Path) -> PathBuf {
        path.to_owned()
    }
}

#[derive(Clone, Debug)]
pub(super) enum Part {
    Listing(Listing),
    Warning(Diagnostic),
    Error(Diagnostic),
    File(Box<FileCell>),
}

/// A file that was fetched.
#[derive(Debug)]
pub(super) struct File {
    pub(super) identity: PathBuf,
    pub(super) source: Arc<Source>,
    /// The stretches of it that the document takes.
    used: Vec<Range<usize>>,
}

impl File {
    pub(super) fn is_used(&self) -> bool {
        !self.used.is_empty()
    }

    pub(super) fn unprinted_commands(&self) -> Vec<Diagnostic> {
        let text = self.source.text();
        let is_whole = !self.is_used() || self.used.contains(&(0..text.len()));
        let is_commented = |start: usize| {
            let line = text[..start].rsplit('\n').next().unwrap_or_default();
            line.contains('#') || line.contains("//")
        };
        unrun::commands(text, 0..if is_whole { 0 } else { text.len() }, Setting::Code)
            .filter(|command| !self.used.iter().any(|used| used.contains(&command.start)))
            .take(limits::DOCUMENT_WARNINGS)
            .filter(|command| !is_commented(command.start))
            .map(|command| Place { source: self.source.clone(), span: Span::new(command) })
            .map(|place| unrun::warning(place, "it lies outside the lines that the document prints"))
            .collect()
    }
}

/// The position of a file among those that were fetched.
#[derive(Clone, Copy)]
pub(super) struct FileId(usize);

pub(super) struct Parts<'a> {
    inclusions: &'a mut dyn Inclusions,
    parts: Vec<Part>,
    files: Vec<File>,
    fetched: HashMap<PathBuf, Result<Option<FileId>, String>>,
    /// The files that are being read, outermost first.
    open: Vec<PathBuf>,
    inclusion_count: usize,
    included_bytes: u64,
    /// The expectation that waits for the next listing.
    waiting: Option<Expectation>,
    limit: WarningLimit,
    errors: usize,
}

impl<'a> Parts<'a> {
    pub(super) fn new(root: &Source, inclusions: &'a mut dyn Inclusions) -> Self {
        Self {
            open: vec![inclusions.identity(root.path())],
            inclusions,
            parts: Vec::new(),
            files: Vec::new(),
            fetched: HashMap::new(),
            inclusion_count: 0,
            included_bytes: 0,
            waiting: None,
            limit: WarningLimit::default(),
            errors: 0,
        }
    }

    pub(super) fn finish(mut self) -> (Vec<Part>, Vec<File>) {
        self.end_expectation();
        (self.parts, self.files)
    }

    pub(super) fn add_listing(&mut self, listing: Listing) {
        let before = self.waiting.take();
        if before.is_some() || !listing.source.text()[listing.range.clone()].trim().is_empty() {
            self.parts.push(Part::Listing(Listing { before, ..listing }));
        }
    }

    pub(super) fn add_warning(&mut self, warning: Diagnostic) {
        self.parts.extend(self.limit.admit(warning).map(Part::Warning));
    }

    pub(super) fn add_error(&mut self, error: Diagnostic) {
        self.errors += 1;
        if self.errors <= limits::DOCUMENT_WARNINGS {
            self.parts.push(Part::Error(error));
        }
    }

    /// Warns of each command that starts in `range`, and says `why` it is not run.
    pub(super) fn add_prose(&mut self, source: &Arc<Source>, range: Range<usize>, why: &str) {
        for command in unrun::commands(source.text(), range, Setting::Prose) {
            self.add_warning(unrun::warning(Place { source: source.clone(), span: Span::new(command) }, why));
        }
    }

    /// `why` its commands are not run.
    pub(super) fn add_file_cell(&mut self, mut cell: FileCell, why: &str) {
        let Place { source, span } = &cell.text;
        let commands = unrun::commands(source.text(), span.range(), Setting::Prose);
        let warnings = commands.map(|command| unrun::warning(cell.text.at(Span::new(command)), why));
        cell.unrun = warnings.filter_map(|warning| self.limit.admit(warning)).collect();
        self.parts.push(Part::File(Box::new(cell)));
    }

    /// Takes a comment of the document, which is `text` less its signs.
    pub(super) fn add_comment(&mut self, text: &str, place: Place) {
        self.end_expectation();
        self.waiting = self.expectation(text, place);
    }

    /// The same for a comment on the line on which the last listing ends.
    pub(super) fn add_comment_after_listing(&mut self, text: &str, place: Place) {
        let Some(expectation) = self.expectation(text, place) else { return };
        match self.parts.last_mut() {
            Some(Part::Listing(listing)) => listing.after = Some(expectation),
            _ => self.add_error(expectation.misplaced()),
        }
    }

    fn expectation(&mut self, text: &str, place: Place) -> Option<Expectation> {
        Expectation::read(text, || place)?.map_err(|warning| self.add_warning(warning)).ok()
    }

    /// Says that something other than a listing comes next, so that an expectation that waits is an error.
    pub(super) fn end_expectation(&mut self) {
        if let Some(expectation) = self.waiting.take() {
            self.add_error(expectation.misplaced());
        }
    }

    /// The first of `paths` that exists. The error is the cause.
    pub(super) fn fetch(&mut self, paths: &[PathBuf]) -> Result<Option<FileId>, String> {
        for path in paths {
            if !self.fetched.contains_key(path) {
                if self.fetched.len() >= 4 * limits::INCLUSIONS {
                    return Err(format!(
                        "the document names more than the limit of {} files",
                        limits::INCLUSIONS
                    ));
                }
                let fetched = self.fetch_anew(path).map_err(|cause| format!("{}: {cause}", path.display()));
                self.fetched.insert(path.clone(), fetched);
            }
            if let Some(file) = self.fetched[path].clone()? {
                return Ok(Some(file));
            }
        }
        Ok(None)
    }

    fn fetch_anew(&mut self, path: &Path) -> Result<Option<FileId>, String> {
        let source = match self.inclusions.read(path) {
            Included::Bytes(bytes) => Source::plain(path, bytes)?,
            Included::Missing => return Ok(None),
            Included::Unreadable(cause) => return Err(cause),
        };
        self.files.push(File { identity: self.inclusions.identity(path), source, used: Vec::new() });
        Ok(Some(FileId(self.files.len() - 1)))
    }

    /// As [`Self::fetch`], for the file `name` that is included at `place`. It reports why there is none.
    pub(super) fn require(&mut self, name: &str, paths: &[PathBuf], place: &Place) -> Option<FileId> {
        match self.fetch(paths) {
            Ok(Some(file)) => return Some(file),
            Ok(None) => {
                let message = format!("there is no file `{name}`, so any commands in it are not run");
                let tried: Vec<String> = paths.iter().map(|path| format!("`{}`", path.display())).collect();
                let help = format!("looked for {}", tried.join(", "));
                self.add_warning(Diagnostic::new(message, place.clone()).with_help(help));
            }
            Err(cause) => self.add_error(Diagnostic::new(cause, place.clone())),
        }
        self.end_expectation();
        None
    }

    pub(super) fn source(&self, file: FileId) -> Arc<Source> {
        self.files[file.0].source.clone()
    }

    /// Notes that the inclusion at `place` takes `range` of `file`. The error ends the reading.
    pub(super) fn take(
        &mut self,
        file: FileId,
        range: Range<usize>,
        place: &Place,
    ) -> Result<(), Diagnostic> {
        self.inclusion_count += 1;
        self.included_bytes += range.len() as u64;
        self.files[file.0].used.push(range);
        let excess = if self.inclusion_count > limits::INCLUSIONS {
            format!("{} inclusions", limits::INCLUSIONS)
        } else if self.included_bytes > limits::SCRIPT_BYTES {
            format!("{} MiB of included text", limits::SCRIPT_BYTES >> 20)
        } else if self.open.len() > limits::INCLUSION_DEPTH {
            format!("{} inclusions inside each other", limits::INCLUSION_DEPTH)
        } else {
            return Ok(());
        };
        Err(Diagnostic::new(format!("the document passes the limit of {excess}"), place.clone()))
    }

    /// Starts to read all of `file` as part of the document, unless that is a cycle. [`Self::close`] ends it.
    pub(super) fn open(&mut self, file: FileId, place: &Place) -> Result<Option<Arc<Source>>, Diagnostic> {
        let (source, identity) = (self.source(file), self.files[file.0].identity.clone());
        if self.open.contains(&identity) {
            let message = format!(
                "`{}` is already being read, so it would include itself for ever",
                source.path().display()
            );
            self.add_error(Diagnostic::new(message, place.clone()));
            return Ok(None);
        }
        self.take(file, 0..source.text().len(), place)?;
        self.open.push(identity);
        Ok(Some(source))
    }

    pub(super) fn close(&mut self) {
        self.open.pop();
    }
}
