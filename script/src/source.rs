//! A decoded file, the parts of it that hold commands, and places in it.

use std::fmt;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::notebook::{self, Cells};
use crate::{decode, limits};

const SCRIPT_EXTENSIONS: [&str; 3] = ["txt", "wal", "walnut"];
const LATEX_EXTENSIONS: [&str; 2] = ["tex", "ltx"];
const MARKDOWN_EXTENSIONS: [&str; 4] = ["md", "markdown", "qmd", "rmd"];

/// Whether `path` has the extension of a script, a paper or a notebook.
pub fn is_script_name(path: &Path) -> bool {
    let kinds: [&[&str]; 4] = [&SCRIPT_EXTENSIONS, &LATEX_EXTENSIONS, &MARKDOWN_EXTENSIONS, &["ipynb"]];
    kinds.concat().contains(&extension_of(path).as_str())
}

fn extension_of(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// How the commands of a source are found.
pub(crate) enum Format {
    Script,
    Latex,
    Markdown,
    Notebook(Cells),
}

/// The extension that suits `text`.
fn guess_extension(text: &str) -> &'static str {
    let has_line = |starts: &[&str]| {
        text.lines().any(|line| starts.iter().any(|start| line.trim_start().starts_with(start)))
    };
    if text.trim_start().starts_with('{') {
        "ipynb"
    } else if has_line(&["\\begin{", "\\documentclass"]) {
        "tex"
    } else if has_line(&["```"]) {
        "md"
    } else {
        "txt"
    }
}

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

    /// To index the text with.
    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// The decoded text of a file, with its path and its lines.
pub struct Source {
    path: PathBuf,
    text: String,
    line_starts: Vec<u32>,
    /// Where the text is only part of a file, as for a notebook: the line of the file on which each line is stored.
    stored_lines: Vec<u32>,
    format: Format,
}

impl Source {
    /// A script, LaTeX source, Markdown file or notebook, as the extension of `path` or else the content says.
    /// The error is the cause.
    pub fn script(path: impl Into<PathBuf>, bytes: Vec<u8>) -> Result<Arc<Self>, String> {
        let path = path.into();
        let text = Self::decoded(bytes)?;
        let extension = if is_script_name(&path) { &extension_of(&path) } else { guess_extension(&text) };
        Ok(Arc::new(if extension == "ipynb" {
            let notebook::Content { text, stored_lines, cells } = notebook::read(&text)?;
            Self { stored_lines, format: Format::Notebook(cells), ..Self::of(path, text) }
        } else if LATEX_EXTENSIONS.contains(&extension) {
            Self { format: Format::Latex, ..Self::of(path, text) }
        } else if MARKDOWN_EXTENSIONS.contains(&extension) {
            Self { format: Format::Markdown, ..Self::of(path, text) }
        } else {
            Self::of(path, text)
        }))
    }

    /// `text` in place of the lines from the one at `offset` on, as when their markup has been taken out.
    pub(crate) fn excerpt(&self, offset: usize, text: String) -> Arc<Self> {
        let excerpt = Self::of(self.path.clone(), text);
        let stored_lines =
            (self.line_index(offset as u32) as u32 + 1..).take(excerpt.line_starts.len()).collect();
        Arc::new(Self { stored_lines, ..excerpt })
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
        Self { path, text, line_starts, stored_lines: Vec::new(), format: Format::Script }
    }

    /// As it was given.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Of a notebook, the text of its cells.
    pub fn text(&self) -> &str {
        &self.text
    }

    pub(crate) fn format(&self) -> &Format {
        &self.format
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
    /// The file.
    pub source: Arc<Source>,
    /// The bytes of its text.
    pub span: Span,
}

impl Place {
    /// Another stretch of the same source.
    pub fn at(&self, span: Span) -> Self {
        Self { source: self.source.clone(), span }
    }

    /// Whether `other` lies within it.
    pub fn contains(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.source, &other.source)
            && self.span.start <= other.span.start
            && other.span.end <= self.span.end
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
