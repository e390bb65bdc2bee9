//! Parses a regular expression. From loosest to tightest: `|`, `&`, juxtaposition, `* + ?`, `~`.

use super::Regex;
use crate::{Alphabet, Digit, Letter};

/// Parsing and compiling recurse on parentheses, and must fit any thread's stack.
const MAX_DEPTH: usize = 200;

type Parsed<T> = Result<T, String>;

pub(super) fn parse(alphabet: &Alphabet, pattern: &str) -> Parsed<Regex> {
    let pattern: String = pattern.split_whitespace().collect();
    let mut parser = Parser { alphabet, pattern: &pattern, rest: &pattern, depth: 0 };
    let regex = parser.union()?;
    if parser.rest.is_empty() { Ok(regex) } else { Err(parser.fault("this `)` closes nothing")) }
}

struct Parser<'a> {
    alphabet: &'a Alphabet,
    pattern: &'a str,
    rest: &'a str,
    depth: usize,
}

impl Parser<'_> {
    fn fault(&self, cause: &str) -> String {
        let read = &self.pattern[..self.pattern.len() - self.rest.len()];
        let recent = read.char_indices().rev().nth(20).map_or(0, |(at, _)| at);
        match (read.is_empty(), recent) {
            (true, _) => format!("{cause}, at the start of the expression"),
            (false, 0) => format!("{cause}, after `{read}`"),
            (false, _) => format!("{cause}, after `…{}`", &read[recent..]),
        }
    }

    fn eat(&mut self, symbol: char) -> bool {
        self.rest.strip_prefix(symbol).map(|rest| self.rest = rest).is_some()
    }

    fn union(&mut self) -> Parsed<Regex> {
        // Single letters share one state, or a starred union of n of them would take n² moves.
        let (mut letters, mut parts) = (Vec::new(), Vec::new());
        loop {
            match self.intersection()? {
                Regex::Among(more) => letters.extend(more),
                part => parts.push(part),
            }
            if !self.eat('|') {
                break;
            }
        }
        if !letters.is_empty() {
            parts.push(Regex::Among(sorted(letters)));
        }
        Ok(joined(parts, Regex::Union))
    }

    fn intersection(&mut self) -> Parsed<Regex> {
        let mut parts = vec![self.sequence()?];
        while self.eat('&') {
            parts.push(self.sequence()?);
        }
        Ok(joined(parts, Regex::Intersection))
    }

    fn sequence(&mut self) -> Parsed<Regex> {
        let mut parts = Vec::new();
        while !self.rest.is_empty() && !self.rest.starts_with(['|', '&', ')']) {
            parts.push(self.repetition()?);
        }
        let is_whole = self.pattern.is_empty() || self.rest.starts_with(')') && self.last_read() == Some('(');
        if parts.is_empty() && !is_whole {
            return Err(self.fault("an operand is missing (the empty word is `()`)"));
        }
        Ok(joined(parts, Regex::Sequence))
    }

    fn last_read(&self) -> Option<char> {
        self.pattern[..self.pattern.len() - self.rest.len()].chars().next_back()
    }

    fn repetition(&mut self) -> Parsed<Regex> {
        let mut negated = false;
        while self.eat('~') {
            negated = !negated;
        }
        let atom = self.atom()?;
        let body = if negated { Regex::Complement(Box::new(atom)) } else { atom };
        let rest = self.rest.trim_start_matches(['*', '+', '?']);
        let marks = &self.rest[..self.rest.len() - rest.len()];
        self.rest = rest;
        let (may_skip, may_loop) = (marks.contains(['*', '?']), marks.contains(['*', '+']));
        Ok(if marks.is_empty() { body } else { Regex::Repeat { body: Box::new(body), may_skip, may_loop } })
    }

    fn atom(&mut self) -> Parsed<Regex> {
        if let Some(letter) = self.letter()? {
            Ok(Regex::Among(vec![letter]))
        } else if self.eat('.') {
            Ok(Regex::Except(Vec::new()))
        } else if self.eat('[') {
            self.class()
        } else if self.eat('(') {
            self.depth += 1;
            if self.depth > MAX_DEPTH {
                return Err(format!("the expression nests more than {MAX_DEPTH} parentheses"));
            }
            let inner = self.union()?;
            self.depth -= 1;
            if self.eat(')') { Ok(inner) } else { Err(self.fault("a `)` is missing")) }
        } else {
            Err(self.unexpected())
        }
    }

    fn unexpected(&self) -> String {
        self.fault(&match self.rest.chars().next() {
            Some(found) => format!("expected a letter, found `{}`", found.escape_debug()),
            None => "expected a letter, found the end".into(),
        })
    }

    /// What follows the `[` of `[0-2]` or `[^0]`.
    fn class(&mut self) -> Parsed<Regex> {
        let negated = self.eat('^');
        let mut letters = Vec::new();
        loop {
            let first = self.letter()?.ok_or_else(|| self.unexpected())?;
            let last = if self.eat('-') { self.letter()?.ok_or_else(|| self.unexpected())? } else { first };
            if first != last && self.alphabet.tracks().len() > 1 {
                return Err(self.fault("a range needs a single track"));
            }
            if first > last {
                return Err(self.fault("this range runs backwards"));
            }
            letters.extend(first..=last);
            if self.eat(']') {
                let letters = sorted(letters);
                return Ok(if negated { Regex::Except(letters) } else { Regex::Among(letters) });
            }
        }
    }

    /// A bare digit, or numbers in brackets with commas between them.
    fn letter(&mut self) -> Parsed<Option<Letter>> {
        let (numbers, rest) = if self.rest.starts_with(|c: char| c.is_ascii_digit()) {
            self.rest.split_at(1)
        } else {
            let tuple = self.rest.strip_prefix('[').and_then(|inner| inner.split_once(']'));
            match tuple.filter(|(numbers, _)| numbers.split(',').all(is_number)) {
                Some(parts) => parts,
                None => return Ok(None),
            }
        };
        let (tracks, found) = (self.alphabet.tracks(), numbers.split(',').count());
        if found != tracks.len() {
            let wanted = tracks.len();
            return Err(
                self.fault(&format!("a letter needs one digit for each track: {wanted}, not {found}"))
            );
        }
        let mut letter = 0;
        for (position, (number, track)) in numbers.split(',').zip(tracks).enumerate() {
            let index = number.parse::<Digit>().ok().and_then(|digit| track.index_of(digit));
            let index = index.ok_or_else(|| self.fault(&format!("{number} is not a digit of {track}")))?;
            letter += index as u64 * self.alphabet.stride(position);
        }
        self.rest = rest;
        Ok(Some(letter))
    }
}

fn is_number(text: &str) -> bool {
    let digits = text.strip_prefix(['-', '+']).unwrap_or(text);
    !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit())
}

fn sorted(mut letters: Vec<Letter>) -> Vec<Letter> {
    letters.sort_unstable();
    letters.dedup();
    letters
}

fn joined(mut parts: Vec<Regex>, join: fn(Vec<Regex>) -> Regex) -> Regex {
    if parts.len() == 1 { parts.remove(0) } else { join(parts) }
}
