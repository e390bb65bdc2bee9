//! A decoded file, the parts of it that hold commands, and places in it.

use std::fmt;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::{decode, latex, limits, notebook};

/// Byte offsets in [`Source::text`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Span {
    pub(crate) start: u32,
    pub(crate) end: u32,
}

impl Span {
    pub(crate) fn new(range: Range<usize>) -> Self {
        Self { start: range.start as u32, end: range.end as u32 }
    }

    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

pub struct Source {
    path: PathBuf,
    text: String,
    line_starts: Vec<u32>,
    /// Where the text is only part of a file, as for a notebook: the line of the file on which each line is stored.
    stored_lines: Vec<u32>,
    /// For a paper or a notebook: the listings or cells, which may hold commands or something else.
    listings: Option<Vec<Range<usize>>>,
}

impl Source {
    /// A script, LaTeX source or notebook, as the extension of `path` or else the content says. The error is the
    /// cause.
    pub fn script(path: impl Into<PathBuf>, bytes: Vec<u8>) -> Result<Arc<Self>, String> {
        let path = path.into();
        let text = Self::decoded(bytes)?;
        let extension = path.extension().map(|extension| extension.to_string_lossy().to_lowercase());
        let unsaid = !matches!(extension.as_deref(), Some("txt" | "tex" | "ipynb"));
        let is = |kind| extension.as_deref() == Some(kind);
        Ok(Arc::new(if is("ipynb") || unsaid && text.trim_start().starts_with('{') {
            let cells = notebook::cells(&text)?;
            Self {
                stored_lines: cells.stored_lines,
                listings: Some(cells.code),
                ..Self::of(path, cells.text)
            }
        } else if is("tex") || unsaid && latex::looks_like_latex(&text) {
            Self { listings: Some(latex::listings(&text)?), ..Self::of(path, text) }
        } else {
            Self::of(path, text)
        }))
    }

    /// A file that is text and nothing else, whatever its name. The error is the cause.
    pub fn plain(path: impl Into<PathBuf>, bytes: Vec<u8>) -> Result<Arc<Self>, String> {
        Ok(Arc::new(Self::of(path.into(), Self::decoded(bytes)?)))
    }

    /// Text that was typed or piped, and that starts on line `first_line` of the session.
    pub fn typed(path: impl Into<PathBuf>, text: String, first_line: usize) -> Result<Arc<Self>, String> {
        let source = Self::of(path.into(), Self::decoded(text.into_bytes())?);
        let stored_lines = (first_line as u32..).take(source.line_starts.len()).collect();
        Ok(Arc::new(Self { stored_lines, ..source }))
    }

    fn decoded(bytes: Vec<u8>) -> Result<String, String> {
        if bytes.len() as u64 > limits::SCRIPT_BYTES {
            return Err(format!("the file is larger than the limit of {} MiB", limits::SCRIPT_BYTES >> 20));
        }
        decode(bytes)
    }

    fn of(path: PathBuf, text: String) -> Self {
        let breaks = text.match_indices('\n').map(|(at, _)| at as u32 + 1);
        let line_starts = std::iter::once(0).chain(breaks).collect();
        Self { path, text, line_starts, stored_lines: Vec::new(), listings: None }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn text(&self) -> &str {
        &self.text
    }

    pub(crate) fn listings(&self) -> Option<&[Range<usize>]> {
        self.listings.as_deref()
    }

    fn line_index(&self, offset: u32) -> usize {
        self.line_starts.partition_point(|&start| start <= offset) - 1
    }
}

impl fmt::Debug for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.path.fmt(f)
    }
}

/// A stretch of a source. It displays as `path:line`.
#[derive(Clone, Debug)]
pub struct Place {
    pub source: Arc<Source>,
    pub span: Span,
}

impl Place {
    /// Another stretch of the same source.
    pub fn at(&self, span: Span) -> Self {
        Self { source: self.source.clone(), span }
    }

    /// The line of the file on which it starts, from 1.
    pub fn line(&self) -> usize {
        let index = self.source.line_index(self.span.start);
        self.source.stored_lines.get(index).map_or(index + 1, |&line| line as usize)
    }

    /// The text as it was written.
    pub fn text(&self) -> &str {
        &self.source.text[self.span.range()]
    }

    /// The whole lines that it touches, and where it lies in them.
    pub fn lines(&self) -> (&str, Range<usize>) {
        let Self { source, span } = self;
        let start = source.line_starts[source.line_index(span.start)] as usize;
        let next = source.line_starts.get(source.line_index(span.end) + 1);
        let end = next.map_or(source.text.len(), |&next| next as usize - 1);
        (&source.text[start..end], span.start as usize - start..span.end as usize - start)
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.source.path.display(), self.line())
    }
}
