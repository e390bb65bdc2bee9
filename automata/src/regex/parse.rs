//! Parses a regular expression. From loosest to tightest: `|`, `&`, juxtaposition, `* + ?`, `~`.

use super::Regex;
use crate::{Alphabet, Digit, Letter};

/// Parsing and compiling recurse on parentheses, and must fit any thread's stack.
const MAX_DEPTH: usize = 200;

type Parsed<T> = Result<T, String>;

/// More warnings than this about one expression would only repeat the first ones.
const MOST_WARNINGS: usize = 5;

/// The expression, and warnings about brackets that seldom mean what they are read as.
pub(super) fn parse(alphabet: &Alphabet, pattern: &str) -> Parsed<(Regex, Vec<String>)> {
    let pattern = pattern.trim();
    let mut parser = Parser { alphabet, pattern, rest: pattern, depth: 0, warnings: Vec::new() };
    let regex = parser.union()?;
    if parser.rest.is_empty() {
        Ok((regex, parser.warnings))
    } else {
        Err(parser.fault("this `)` closes nothing"))
    }
}

struct Parser<'a> {
    alphabet: &'a Alphabet,
    pattern: &'a str,
    /// It never starts with white space.
    rest: &'a str,
    depth: usize,
    warnings: Vec<String>,
}

impl<'a> Parser<'a> {
    fn read_so_far(&self) -> &'a str {
        &self.pattern[..self.pattern.len() - self.rest.len()]
    }

    fn warn(&mut self, warning: String) {
        if self.warnings.len() < MOST_WARNINGS && !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }

    fn fault(&self, cause: &str) -> String {
        let read = self.read_so_far().trim_end();
        let recent = read.char_indices().rev().nth(20).map_or(0, |(at, _)| at);
        match (read.is_empty(), recent) {
            (true, _) => format!("{cause}, at the start of the expression"),
            (false, 0) => format!("{cause}, after `{read}`"),
            (false, _) => format!("{cause}, after `…{}`", &read[recent..]),
        }
    }

    fn eat(&mut self, symbol: char) -> bool {
        self.rest.strip_prefix(symbol).map(|rest| self.rest = rest.trim_start()).is_some()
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
        if !letters.is_empty() || parts.is_empty() {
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
        self.read_so_far().trim_end().chars().next_back()
    }

    fn repetition(&mut self) -> Parsed<Regex> {
        let mut negated = false;
        while self.eat('~') {
            negated = !negated;
        }
        let atom = self.atom()?;
        let body = if negated { Regex::Complement(Box::new(atom)) } else { atom };
        let rest = self.rest.trim_start_matches(|c: char| matches!(c, '*' | '+' | '?') || c.is_whitespace());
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
        } else if self.eat('@') {
            Ok(Regex::Repeat { body: Box::new(Regex::Except(Vec::new())), may_skip: true, may_loop: true })
        } else if self.eat('#') {
            Ok(Regex::Among(Vec::new()))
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
            Some('-') => "expected a letter, found `-` (a negative letter has brackets of its own, as in `[-1]` or `[[-1]0]`)".into(),
            Some(found) => format!("expected a letter, found `{}`", found.escape_debug()),
            None => "expected a letter, found the end".into(),
        })
    }

    /// What follows the `[` of `[0-2]`, `[^0]`, `[0 2]` or `[0|2]`. Each bare digit is a letter, and a bar is nothing.
    fn class(&mut self) -> Parsed<Regex> {
        let negated = self.eat('^');
        let mut letters = Vec::new();
        while self.eat('|') {}
        loop {
            let first = self.member()?;
            self.warn_of_a_sign_read_as_a_range();
            let last = if self.eat('-') { self.member()? } else { first };
            if first != last && self.alphabet.tracks().len() > 1 {
                return Err(self.fault("a range needs a single track"));
            }
            if first > last {
                return Err(self.fault("this range runs backwards"));
            }
            letters.extend(first..=last);
            while self.eat('|') {}
            if self.eat(']') {
                let letters = sorted(letters);
                return Ok(if negated { Regex::Except(letters) } else { Regex::Among(letters) });
            }
        }
    }

    /// A letter in a class.
    fn member(&mut self) -> Parsed<Letter> {
        if !self.read_so_far().ends_with(|c: char| c.is_ascii_digit()) {
            let run = leading_digits(self.rest);
            if run.len() > 1 && !run.starts_with('0') && self.is_digit(run) {
                self.warn(format!(
                    "in a class each digit is a letter, so `{run}` is read as `{}`; for the letter {run}, write `[{run}]` inside the class",
                    one_by_one(run)
                ));
            }
        }
        self.letter()?.ok_or_else(|| self.unexpected())
    }

    fn warn_of_a_sign_read_as_a_range(&mut self) {
        let Some(digits) = self.rest.strip_prefix('-').map(leading_digits) else { return };
        if self.read_so_far().ends_with(char::is_whitespace) && self.is_digit(&format!("-{digits}")) {
            self.warn(format!(
                "in a class `-{digits}` ends a range; for the letter -{digits}, write `[-{digits}]` inside the class"
            ));
        }
    }

    /// Whether there is one track, and it has this digit.
    fn is_digit(&self, number: &str) -> bool {
        matches!((self.alphabet.tracks(), number.parse()), ([track], Ok(digit)) if track.index_of(digit).is_some())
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
            let number: String = number.split_whitespace().collect();
            let may_be_class =
                tracks.len() == 1 && (2..=10).contains(&number.len()) && leading_digits(&number) == number;
            let advice = || format!("for any one of its digits, write `[{}]`", one_by_one(&number));
            let found = number.parse::<Digit>().ok().and_then(|digit| Some((digit, track.index_of(digit)?)));
            let Some((digit, index)) = found else {
                let advice = if may_be_class { format!(" ({})", advice()) } else { String::new() };
                return Err(self.fault(&format!("{number} is not a digit of {track}{advice}")));
            };
            let unsigned = number.trim_start_matches(['-', '+']);
            if unsigned.len() > 1 && unsigned.starts_with('0') {
                let advice = if may_be_class { advice() } else { format!("write {digit} if that is meant") };
                self.warn(format!("`{number}` in brackets is read as the one digit {digit}; {advice}"));
            }
            letter += index as u64 * self.alphabet.stride(position);
        }
        self.rest = rest.trim_start();
        Ok(Some(letter))
    }
}

fn is_number(text: &str) -> bool {
    let digits = text.trim().strip_prefix(['-', '+']).unwrap_or(text).trim();
    !digits.is_empty() && leading_digits(digits) == digits
}

fn leading_digits(text: &str) -> &str {
    &text[..text.bytes().take_while(u8::is_ascii_digit).count()]
}

/// `012` as `0|1|2`.
fn one_by_one(digits: &str) -> String {
    digits.chars().map(String::from).collect::<Vec<_>>().join("|")
}

fn sorted(mut letters: Vec<Letter>) -> Vec<Letter> {
    letters.sort_unstable();
    letters.dedup();
    letters
}

fn joined(mut parts: Vec<Regex>, join: fn(Vec<Regex>) -> Regex) -> Regex {
    if parts.len() == 1 { parts.remove(0) } else { join(parts) }
}
