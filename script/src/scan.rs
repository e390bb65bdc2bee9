//! Cuts a source into the texts of its commands, leaving out comments, prompts and what is not script.
//!
//! In a script file everything must be a command or a comment. In a paper, a notebook or a pasted session,
//! commands stand among Walnut's output and other code, so a line that does not resemble a command is passed over.

use std::ops::Range;
use std::sync::Arc;

use crate::cursor::{is_word_byte, leading_word};
use crate::macros::is_comment_in_formula;
use crate::manual::{MANUAL, ManualEntry};
use crate::paste::{fold, folded};
use crate::{Source, Span, Text, limits, nearest};

const PROMPT: &str = "[Walnut]$";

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
    /// What an `# expect:` comment says, and where.
    pub(crate) expectation: Option<(String, Span)>,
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
    Scanner::new(source).last().map(|last| last.ending)
}

pub(crate) struct Scanner {
    source: Arc<Source>,
    listings: std::vec::IntoIter<Range<usize>>,
    /// What is left of the current listing.
    left: Range<usize>,
    among_prose: bool,
    expectation: Option<(String, Span)>,
}

impl Scanner {
    pub(crate) fn new(source: Arc<Source>) -> Self {
        let listings = source.listings().unwrap_or_default().to_vec().into_iter();
        let among_prose = source.listings().is_some();
        let left = 0..if among_prose { 0 } else { source.text().len() };
        Self { source, listings, left, among_prose, expectation: None }
    }

    /// Passes whatever precedes the next command. `None` at the end of the source.
    fn skip_to_command(&mut self, all: &str) -> Option<()> {
        loop {
            let rest = trim_start(&all[self.left.clone()]);
            self.left.start = self.left.end - rest.len();
            if rest.is_empty() {
                let is_script = |listing: &Range<usize>| {
                    let mut lines = all[listing.clone()].lines();
                    lines.any(|line| resembles_command(&folded(line)) || expectation_in(line).is_some())
                };
                self.left = self.listings.find(is_script)?;
            } else if rest.starts_with(PROMPT) {
                self.among_prose = true;
                self.left.start += PROMPT.len();
            } else if rest.starts_with([';', ':']) {
                self.left.start += 1;
            } else if is_comment(rest) {
                self.skip_comment(all);
            } else if self.among_prose && is_prose(rest) {
                self.left.start += first_line(rest).len();
            } else {
                return Some(());
            }
        }
    }

    fn skip_comment(&mut self, all: &str) {
        let line = first_line(&all[self.left.clone()]);
        let span = Span::new(self.left.start..self.left.start + line.len());
        self.left.start += line.len();
        if let Some(value) = expectation_in(line) {
            self.expectation = Some((value, span));
        }
    }

    /// Reads up to the terminator, and says where the last character that counts ends.
    fn read_command(&mut self, all: &str, text: &mut Text) -> (Ending, usize) {
        let mut in_quotes = false;
        let mut end = self.left.start;
        while let Some(c) = all[self.left.clone()].chars().next() {
            let rest = &all[self.left.clone()];
            if !in_quotes && is_comment(rest) {
                self.skip_comment(all);
                continue;
            }
            if let ';' | ':' = c {
                let length = if rest.starts_with("::") { 2 } else { 1 };
                // As in Walnut, a terminator at the end of a line holds even if a quote is open.
                if !in_quotes || trim_blanks(&rest[length..]).chars().next().is_none_or(|next| next == '\n') {
                    self.left.start += length;
                    return (Ending::Terminator, self.left.start);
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
                let line = first_line(&rest[1..]);
                let plain = folded(line);
                if in_quotes && is_comment_in_formula(plain.trim_start()) {
                    self.left.start += line.len();
                } else if starts_another(plain.trim_start(), in_quotes) && !is_only_hints(text.as_str()) {
                    break;
                }
            }
        }
        (Ending::Missing, end)
    }
}

impl Iterator for Scanner {
    type Item = Scanned;

    fn next(&mut self) -> Option<Scanned> {
        let source = self.source.clone();
        let all = source.text();
        self.skip_to_command(all)?;
        let start = self.left.start;
        let before = self.expectation.take();
        let mut text = Text::new(source.clone());
        let (mut ending, end) = self.read_command(all, &mut text);
        if text.as_str().len() > limits::COMMAND_BYTES {
            ending = Ending::TooLong;
        }
        // A comment on the last line of a command speaks of that command.
        let rest = trim_blanks(&all[self.left.clone()]);
        if ending == Ending::Terminator && is_comment(rest) {
            self.left.start = self.left.end - rest.len();
            self.skip_comment(all);
        }
        let within =
            self.expectation.take_if(|(_, span)| ending != Ending::Missing || span.range().start < end);
        Some(Scanned { text, span: Span::new(start..end), ending, expectation: within.or(before) })
    }
}

fn is_space(c: char) -> bool {
    c.is_whitespace() || fold(c) == Some("")
}

fn trim_start(text: &str) -> &str {
    text.trim_start_matches(is_space)
}

fn trim_blanks(text: &str) -> &str {
    text.trim_start_matches(|c| c != '\n' && is_space(c))
}

fn first_line(text: &str) -> &str {
    text.split('\n').next().unwrap_or_default()
}

fn is_comment(text: &str) -> bool {
    text.starts_with('#') || text.starts_with("//")
}

/// The word after `# expect:`, in lower case.
fn expectation_in(line: &str) -> Option<String> {
    let line = Some(trim_start(line)).filter(|line| is_comment(line))?;
    let comment = trim_start(line.trim_start_matches(['#', '/']));
    let after = comment.get(..6).filter(|word| word.eq_ignore_ascii_case("expect")).map(|_| &comment[6..])?;
    Some(leading_word(trim_start(trim_start(after).strip_prefix(':')?)).to_ascii_lowercase())
}

/// `text` after any prompt and hints.
fn after_hints(text: &str) -> &str {
    let mut rest = text.trim_start();
    rest = rest.strip_prefix(PROMPT).unwrap_or(rest).trim_start();
    while starts_hint(rest) {
        rest = rest.split_once(']').map_or("", |(_, rest)| rest.trim_start());
    }
    rest
}

fn starts_hint(text: &str) -> bool {
    text.strip_prefix('[').is_some_and(|rest| {
        matches!(leading_word(rest.trim_start()), "strategy" | "export" | "earlyExistTermination")
    })
}

fn is_only_hints(text: &str) -> bool {
    after_hints(text).is_empty()
}

/// The first word of a line that goes on as commands do, and the quote or terminator that ends its arguments.
fn shape(line: &str) -> Option<(&str, Option<u8>)> {
    let line = after_hints(line);
    let word = leading_word(line);
    let arguments = &line[word.len()..];
    let end = arguments.bytes().find(|&byte| !is_word_byte(byte) && !b" \t{},+-[]$=.".contains(&byte));
    let has_arguments = arguments.starts_with([' ', '\t', '"']) && !arguments.trim_start().starts_with('=');
    (has_arguments && matches!(end, None | Some(b'"' | b';' | b':'))).then_some((word, end))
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

/// Whether `line` shows that its listing is script. A misspelt or unfinished command does, unless it is a line
/// that Python, MATLAB or a shell may have too.
fn resembles_command(line: &str) -> bool {
    let Some((word, end)) = shape(line) else { return false };
    let is_quote = end == Some(b'"');
    match (word, ManualEntry::find(word)) {
        ("help" | "clear" | "cls" | "exit" | "quit", _) => false,
        ("load" | "export" | "draw" | "test" | "image" | "split" | "join", _) => end.is_some() && !is_quote,
        (_, Some(entry)) if entry.takes_text() => end != Some(b':'),
        (_, Some(_)) => !is_quote,
        (_, None) => {
            let meant = nearest(word, MANUAL.iter().map(|entry| entry.name)).and_then(ManualEntry::find);
            end.is_some() && meant.is_some_and(|entry| entry.takes_text() == is_quote)
        }
    }
}

/// Whether the line with which `rest` starts is no attempt at a command.
fn is_prose(rest: &str) -> bool {
    let word = leading_word(rest);
    if starts_hint(rest) || ManualEntry::find(word).is_some() {
        return false;
    }
    let line = folded(first_line(rest));
    let hides_formula =
        line.contains('"') && line.split_whitespace().any(|word| matches!(word, "eval" | "def"));
    // `%` is a comment to those who write LaTeX, and a magic in a notebook.
    line.starts_with(['%', '!']) || !(hides_formula || resembles_command(&line))
}
