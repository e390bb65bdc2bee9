//! The lines and tokens that the files of automata and of transducers share.

use std::str::FromStr;

use rustc_hash::FxHashMap;

use super::TextError;
use crate::{Digit, StateId, Track};

/// The lines that say something, with their numbers, and without comments or outer white space.
pub(super) fn content_lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let text = text.trim_start_matches('\u{feff}');
    let lines = text.lines().flat_map(|line| line.split('\r'));
    (1..).zip(lines).filter_map(|(number, line)| {
        let comment = line.bytes().enumerate().position(|(at, byte)| {
            byte == b'#' || byte == b'/' && line.as_bytes().get(at + 1) == Some(&b'/')
        });
        let content = line[..comment.unwrap_or(line.len())].trim();
        (!content.is_empty()).then_some((number, content))
    })
}

/// The words of `text`. A sign that stands alone belongs to the next word.
pub(super) fn words(mut text: &str) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        text = text.trim_start();
        let body = text.strip_prefix(['-', '+']).map_or(text, str::trim_start);
        let end = text.len() - body.len() + body.find(char::is_whitespace).unwrap_or(body.len());
        let (word, rest) = text.split_at(end);
        text = rest;
        (!word.is_empty()).then_some(word)
    })
}

/// The digits of a move, which need no space before or after a star, or before a sign: `*1-1` is three.
pub(super) fn digit_words(text: &str) -> impl Iterator<Item = &str> {
    let mut rest = text;
    std::iter::from_fn(move || {
        rest = rest.trim_start();
        let body = rest.strip_prefix(['-', '+']).map_or(rest, str::trim_start);
        let ends_digit = |c: char| c.is_whitespace() || matches!(c, '*' | '-' | '+');
        let end = rest.len() - body.len() + body.find(ends_digit).unwrap_or(body.len());
        let (word, after) = rest.split_at(if rest.starts_with('*') { 1 } else { end });
        rest = after;
        (!word.is_empty()).then_some(word)
    })
}

/// `what` names the number for the message, as in "a digit".
pub(super) fn number<T: FromStr>(word: &str, what: &str) -> Result<T, String> {
    word.parse().or_else(|_| {
        let (sign, digits) = word.split_at(usize::from(word.starts_with(['-', '+'])));
        let digits = digits.trim_start();
        if digits.is_empty() || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
            return Err(format!("expected {what}, found {}", quoted(word)));
        }
        format!("{sign}{digits}").parse().map_err(|_| format!("{} is out of range for {what}", quoted(word)))
    })
}

/// Short enough for a message, and with invisible characters spelled out.
pub(super) fn quoted(text: &str) -> String {
    const SHOWN: usize = 40;
    let shown: String = text.chars().take(SHOWN).flat_map(char::escape_debug).collect();
    format!("`{shown}{}`", if text.chars().nth(SHOWN).is_some() { "…" } else { "" })
}

/// The first line of a file: sets of digits and names of systems.
pub(super) fn tracks(
    mut header: &str,
    system: &mut dyn FnMut(&str) -> Result<Track, String>,
) -> Result<Vec<Track>, String> {
    let mut tracks = Vec::new();
    while !header.is_empty() {
        let rest = if let Some(set) = header.strip_prefix('{') {
            let (set, rest) = set.split_once('}').ok_or("a set of digits lacks its `}`")?;
            if set.trim().is_empty() {
                return Err("a track needs at least one digit".into());
            }
            let digits = set.split(',').map(|word| number::<Digit>(word.trim(), "a digit"));
            tracks.push(Track::of_digits(digits.collect::<Result<Vec<_>, _>>()?));
            rest
        } else {
            let end = header.find(|c: char| c.is_whitespace() || c == '{').unwrap_or(header.len());
            let (name, rest) = header.split_at(end);
            if name == "0" || !name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_') {
                let found = quoted(name);
                return Err(format!("expected the tracks, such as `msd_2` or `{{0, 1}}`, found {found}"));
            }
            tracks.push(system(name)?);
            rest
        };
        header = rest.trim_start();
    }
    Ok(tracks)
}

/// Numbers the states of a file in order of first mention, so that the first one listed is 0.
#[derive(Default)]
pub(super) struct StateNames {
    ids: FxHashMap<u64, StateId>,
    mentions: Vec<Mention>,
}

struct Mention {
    name: u64,
    /// Of the state's own line if it has been seen, else of the first move to it.
    line: usize,
    listed: bool,
}

impl StateNames {
    pub(super) fn mention(&mut self, word: &str, line: usize) -> Result<StateId, String> {
        let name = number(word, "a state")?;
        Ok(*self.ids.entry(name).or_insert_with(|| {
            self.mentions.push(Mention { name, line, listed: false });
            self.mentions.len() as StateId - 1
        }))
    }

    pub(super) fn list(&mut self, word: &str, line: usize) -> Result<StateId, String> {
        let id = self.mention(word, line)?;
        let mention = &mut self.mentions[id as usize];
        if mention.listed {
            return Err(format!("state {} is listed twice, first on line {}", mention.name, mention.line));
        }
        (mention.line, mention.listed) = (line, true);
        Ok(id)
    }

    pub(super) fn count(&self) -> usize {
        self.mentions.len()
    }

    /// Checks that there is a state, and that every move leads to a listed one.
    pub(super) fn check(&self, header_line: usize) -> Result<(), TextError> {
        if self.mentions.is_empty() {
            return Err(TextError::new(header_line, "no state follows the tracks"));
        }
        match self.mentions.iter().find(|mention| !mention.listed) {
            Some(Mention { name, line, .. }) => {
                Err(TextError::new(*line, format!("a move leads to state {name}, which is not listed")))
            }
            None => Ok(()),
        }
    }
}
