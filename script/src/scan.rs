//! Cuts a listing into the texts of its commands, leaving out comments, prompts and what is not script.
//!
//! In a script file everything must be a command or a comment. In a paper, a notebook or a pasted session,
//! commands stand among Walnut's output and other code, so a line that does not resemble a command is passed over.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

use crate::cursor::leading_word;
use crate::expectation::Expectation;
use crate::macros::is_comment_in_formula;
use crate::manual::ManualEntry;
use crate::paste::{fold, folded, is_space};
use crate::resemblance::{
    PROMPT, after_hints, first_line, quoted_command, resembles_command, shape, starts_hint,
    starts_with_command,
};
use crate::{Diagnostic, Place, Source, Span, Text, limits};

/// The line magic of a notebook, which is followed by a command as a prompt is.
const LINE_MAGIC: &str = "%walnut ";

/// What may stand between the commands of a listing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Content {
    /// Only comments.
    Script,
    /// Also output, prose and other code.
    Mixed,
    /// It is labelled as another language, which people also do to get colours. So only a whole command with a
    /// quoted text shows that it is script.
    Foreign,
}

impl Content {
    /// For a listing with this label, or from a file with this extension.
    pub(crate) fn of_language(label: &str) -> Self {
        let label = label.to_ascii_lowercase();
        let neutral = ["", "walnut", "filbert", "wal", "text", "txt", "plain", "plaintext", "none"];
        if neutral.contains(&label.as_str()) { Self::Mixed } else { Self::Foreign }
    }
}

/// A stretch of a source that may hold commands.
#[derive(Clone, Debug)]
pub(crate) struct Listing {
    pub(crate) source: Arc<Source>,
    pub(crate) range: Range<usize>,
    pub(crate) content: Content,
    /// Whether `%` starts a comment, as it does to those who write LaTeX.
    pub(crate) has_percent_comments: bool,
    /// What the document expects directly before it, and on its last line.
    pub(crate) before: Option<Expectation>,
    pub(crate) after: Option<Expectation>,
}

impl Listing {
    pub(crate) fn new(source: Arc<Source>, range: Range<usize>, content: Content) -> Self {
        Self { source, range, content, has_percent_comments: false, before: None, after: None }
    }

    /// All of a script file. One with a prompt is a pasted session, and starts with Walnut's banner.
    pub(crate) fn of_script(source: Arc<Source>) -> Self {
        let text = source.text();
        let is_session =
            text.contains(PROMPT) && text.lines().any(|line| trim_start(line).starts_with(PROMPT));
        let range = 0..text.len();
        Self::new(source, range, if is_session { Content::Mixed } else { Content::Script })
    }

    /// Whether anything in it is read as a command.
    pub(crate) fn is_script(&self) -> bool {
        let text = &self.source.text()[self.range.clone()];
        let starts = std::iter::once(0).chain(text.match_indices('\n').map(|(at, _)| at + 1));
        let mut lines = starts.map(|start| trim_blanks(&text[start..]));
        match self.content {
            Content::Script => true,
            Content::Mixed => lines.any(|rest| after_prompt(rest).is_some() || starts_with_command(rest)),
            Content::Foreign => lines.any(|rest| {
                let is_whole = || {
                    quoted_command(after_hints(rest)).is_some()
                        || first_line(rest).trim_end().ends_with("\";")
                };
                after_prompt(rest).is_some() || starts_with_command(rest) && is_whole()
            }),
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Ending {
    Terminator,
    /// The listing ended, or another command started.
    Missing,
    TooLong,
}

pub(crate) struct Scanned {
    /// Without the terminator.
    pub(crate) text: Text,
    pub(crate) span: Span,
    pub(crate) ending: Ending,
    /// What an `# expect:` comment says.
    pub(crate) expected: Option<bool>,
}

pub(crate) enum Found {
    Command(Scanned),
    /// A line, or the end of one, that is neither a command nor a comment.
    PassedOver(Range<usize>),
    Warning(Diagnostic),
    Error(Diagnostic),
}

/// Whether `typed` holds a command, and the last one has its terminator.
pub fn is_complete(typed: &str) -> bool {
    last_ending(typed).is_some_and(|ending| ending != Ending::Missing)
}

/// Whether `typed` holds nothing but comments and white space.
pub fn is_blank(typed: &str) -> bool {
    last_ending(typed).is_none()
}

fn last_ending(typed: &str) -> Option<Ending> {
    let Ok(source) = Source::plain("", typed.into()) else { return Some(Ending::TooLong) };
    let ending = |found| if let Found::Command(scanned) = found { Some(scanned.ending) } else { None };
    Scanner::new(Listing::of_script(source)).filter_map(ending).last()
}

pub(crate) struct Scanner {
    listing: Listing,
    is_script: bool,
    /// What is left of the listing.
    left: Range<usize>,
    /// The expectation that waits for the next command.
    waiting: Option<Expectation>,
    found: VecDeque<Found>,
}

impl Scanner {
    pub(crate) fn new(mut listing: Listing) -> Self {
        let (is_script, left, waiting) = (listing.is_script(), listing.range.clone(), listing.before.take());
        Self { listing, is_script, left, waiting, found: VecDeque::new() }
    }

    pub(crate) fn listing(&self) -> &Listing {
        &self.listing
    }

    /// Reads one prompt, comment, line of prose or command. False at the end of the listing.
    fn advance(&mut self, all: &str) -> bool {
        let rest = trim_start(&all[self.left.clone()]);
        self.left.start = self.left.end - rest.len();
        if rest.is_empty() {
            let unused = [self.waiting.take(), self.listing.after.take()];
            unused.into_iter().for_each(|expectation| self.refuse(expectation));
            return false;
        } else if let Some(after) = after_prompt(rest) {
            self.left.start = self.left.end - after.len();
            if self.listing.content == Content::Script {
                self.listing.content = Content::Mixed;
            }
        } else if rest.starts_with([';', ':']) {
            self.left.start += 1;
        } else if self.is_comment(rest) {
            let is_of_other_code = !self.is_script && self.listing.content == Content::Foreign;
            let expectation = self.read_comment(all).filter(|_| !is_of_other_code);
            let earlier = std::mem::replace(&mut self.waiting, expectation);
            self.refuse(earlier);
        } else if !self.is_script || is_prose(rest, self.listing.content) {
            let earlier = self.waiting.take();
            self.refuse(earlier);
            let line = self.take_line(all);
            self.found.push_back(Found::PassedOver(line));
        } else {
            self.read_statement(all);
        }
        true
    }

    fn is_comment(&self, text: &str) -> bool {
        is_comment(text) || self.listing.has_percent_comments && text.starts_with('%')
    }

    fn refuse(&mut self, expectation: Option<Expectation>) {
        self.found.extend(expectation.map(|expectation| Found::Error(expectation.misplaced())));
    }

    fn take_line(&mut self, all: &str) -> Range<usize> {
        let start = self.left.start;
        self.left.start += first_line(&all[self.left.clone()]).len();
        start..self.left.start
    }

    fn read_comment(&mut self, all: &str) -> Option<Expectation> {
        let line = self.take_line(all);
        let comment = &all[line.clone()];
        // In a listing, LaTeX prints what follows a `%`.
        if comment.starts_with('%') {
            self.found.push_back(Found::PassedOver(line.clone()));
        }
        let place = || Place { source: self.listing.source.clone(), span: Span::new(line) };
        let expectation = Expectation::read(trim_start(comment).trim_start_matches(['#', '/', '%']), place)?;
        expectation.map_err(|warning| self.found.push_back(Found::Warning(warning))).ok()
    }

    /// Reads a command, and the comment on its last line.
    fn read_statement(&mut self, all: &str) {
        let start = self.left.start;
        let mut text = Text::new(self.listing.source.clone());
        let (mut ending, end) = self.read_command(all, &mut text);
        if text.as_str().len() > limits::COMMAND_BYTES {
            ending = Ending::TooLong;
        }
        let rest = trim_blanks(&all[self.left.clone()]);
        let after = match ending {
            Ending::Terminator if rest.is_empty() => self.listing.after.take(),
            Ending::Terminator if self.is_comment(rest) => {
                self.left.start = self.left.end - rest.len();
                self.read_comment(all)
            }
            _ => None,
        };
        let expected = self.waiting.take().or_else(|| after.clone()).map(|first| first.verdict);
        self.found.push_back(Found::Command(Scanned { text, span: Span::new(start..end), ending, expected }));
        if let Some(after) = after.filter(|after| Some(after.verdict) != expected) {
            let message = "this `expect` comment contradicts the one before the sentence";
            self.found.push_back(Found::Error(Diagnostic::new(message, after.place)));
        }
    }

    /// Reads up to the terminator, and says where the last character that counts ends.
    fn read_command(&mut self, all: &str, text: &mut Text) -> (Ending, usize) {
        let mut in_quotes = false;
        let mut end = self.left.start;
        // The first `expect` comment inside the command.
        let mut inner = None;
        let ending = loop {
            let rest = &all[self.left.clone()];
            let Some(c) = rest.chars().next() else { break Ending::Missing };
            if !in_quotes && is_comment(rest) {
                inner = inner.or(self.read_comment(all));
                continue;
            }
            if let ';' | ':' = c {
                let length = if rest.starts_with("::") { 2 } else { 1 };
                // As in Walnut, a terminator at the end of a line holds even if a quote is open.
                if !in_quotes || trim_blanks(&rest[length..]).chars().next().is_none_or(|next| next == '\n') {
                    self.left.start += length;
                    end = self.left.start;
                    break Ending::Terminator;
                }
            }
            in_quotes ^= c == '"' || fold(c) == Some("\"");
            if text.as_str().len() <= limits::COMMAND_BYTES {
                text.push_written(c, self.left.start);
            }
            self.left.start += c.len_utf8();
            if !c.is_whitespace() {
                end = self.left.start;
            }
            if c == '\n' {
                let plain = folded(first_line(&rest[1..]));
                if in_quotes && is_comment_in_formula(plain.trim_start()) {
                    inner = inner.or(self.read_comment(all));
                } else if starts_another(plain.trim_start(), in_quotes)
                    && !after_hints(text.as_str()).is_empty()
                {
                    break Ending::Missing;
                }
            }
        };
        // A command with no end is an error already.
        self.refuse(inner.filter(|_| ending == Ending::Terminator));
        (ending, end)
    }
}

impl Iterator for Scanner {
    type Item = Found;

    fn next(&mut self) -> Option<Found> {
        let source = self.listing.source.clone();
        while self.found.is_empty() && self.advance(source.text()) {}
        self.found.pop_front()
    }
}

fn trim_start(text: &str) -> &str {
    text.trim_start_matches(is_space)
}

fn trim_blanks(text: &str) -> &str {
    text.trim_start_matches(|c| c != '\n' && is_space(c))
}

fn is_comment(text: &str) -> bool {
    text.starts_with('#') || text.starts_with("//")
}

fn after_prompt(text: &str) -> Option<&str> {
    text.strip_prefix(PROMPT).or_else(|| text.strip_prefix(LINE_MAGIC))
}

/// Whether a line inside a command is better read as the start of the next one.
fn starts_another(line: &str, in_quotes: bool) -> bool {
    let fits = |(word, end): (&str, Option<u8>)| match (ManualEntry::find(word), end) {
        (Some(entry), Some(b'"')) => entry.takes_text(),
        (Some(entry), Some(_)) => !in_quotes && !entry.takes_text(),
        _ => false,
    };
    line.starts_with(PROMPT) || shape(line).is_some_and(fits)
}

/// Whether the line with which `rest` starts is no attempt at a command.
fn is_prose(rest: &str, content: Content) -> bool {
    if content == Content::Script || starts_hint(rest) {
        return false;
    } else if content == Content::Foreign {
        return !starts_with_command(rest);
    } else if ManualEntry::find(leading_word(rest)).is_some() {
        return false;
    }
    let line = folded(first_line(rest));
    let hides_formula =
        line.contains('"') && line.split_whitespace().any(|word| matches!(word, "eval" | "def"));
    // These start the magics and shell commands of a notebook.
    line.starts_with(['%', '!']) || !(hides_formula || resembles_command(&line))
}
