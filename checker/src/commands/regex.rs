//! Regular expressions. From loosest to tightest: `|`, `&`, juxtaposition, `* + ?`, `~`.
//!
//! Each part becomes a minimal automaton at once. Words match whether they are valid or not.

use std::collections::BTreeSet;

use super::languages::concatenation;
use crate::automata::{Automaton, Builder, Kind, Layout, Letter, Table, Track};
use crate::budget::Budget;
use crate::error::{Error, Result, sensible};

pub(super) fn regex(tracks: Vec<Track>, pattern: &str, budget: &Budget) -> Result<Automaton> {
    let bare: Vec<Track> = tracks.iter().map(Track::bare).collect();
    let mut parser = Parser { layout: Layout::of(&bare)?, tracks: &bare, rest: pattern.trim(), budget };
    let automaton = if parser.rest.is_empty() { parser.sequence(&[])? } else { parser.union(0)? };
    sensible(parser.rest.is_empty(), "a `)` closes nothing").map(|()| automaton.relabelled(tracks))
}

struct Parser<'a> {
    tracks: &'a [Track],
    layout: Layout,
    /// It never starts with white space.
    rest: &'a str,
    budget: &'a Budget<'a>,
}

impl Parser<'_> {
    fn eat(&mut self, symbol: char) -> bool {
        self.rest.strip_prefix(symbol).map(|rest| self.rest = rest.trim_start()).is_some()
    }

    fn combined(&self, sides: [Automaton; 2], holds: fn(bool, bool) -> bool) -> Result<Automaton> {
        Ok(Table::combine(sides.map(|side| side.of(&side.own_tracks().1)), holds, self.budget)?.automaton)
    }

    fn sequence(&self, parts: &[Automaton]) -> Result<Automaton> {
        concatenation(self.tracks, parts, false, self.budget)
    }

    fn star(&self, body: Automaton) -> Result<Automaton> {
        concatenation(self.tracks, &[body], true, self.budget)
    }

    /// The words of one letter, which is among `letters`.
    fn among(&self, letters: BTreeSet<Letter>) -> Result<Automaton> {
        let mut builder = Builder::default();
        builder.push_moves(0, letters.into_iter().map(|letter| (letter, 1)));
        builder.push(1, &[], &[]);
        builder.finish(self.tracks, Kind::Relation, self.budget)
    }

    fn any_letter(&self) -> Result<Automaton> {
        let mut letters = BTreeSet::from([0]);
        for (at, track) in self.tracks.iter().enumerate() {
            self.budget.tick(letters.len(), letters.len().saturating_mul(48 * track.digits.len()))?;
            letters = letters
                .iter()
                .flat_map(|letter| track.positions().map(move |digit| letter | self.layout.put(digit, at)))
                .collect();
        }
        self.among(letters)
    }

    fn union(&mut self, depth: usize) -> Result<Automaton> {
        let mut union = self.intersection(depth)?;
        while self.eat('|') {
            let sides = [union, self.intersection(depth)?];
            union = self.combined(sides, |a, b| a || b)?;
        }
        Ok(union)
    }

    fn intersection(&mut self, depth: usize) -> Result<Automaton> {
        let mut common = self.juxtaposition(depth)?;
        while self.eat('&') {
            let sides = [common, self.juxtaposition(depth)?];
            common = self.combined(sides, |a, b| a && b)?;
        }
        Ok(common)
    }

    fn juxtaposition(&mut self, depth: usize) -> Result<Automaton> {
        let mut parts = vec![self.repetition(depth)?];
        while !self.rest.is_empty() && !self.rest.starts_with(['|', '&', ')']) {
            parts.push(self.repetition(depth)?);
        }
        self.sequence(&parts)
    }

    fn repetition(&mut self, depth: usize) -> Result<Automaton> {
        let mut is_negated = false;
        while self.eat('~') {
            is_negated = !is_negated;
        }
        let mut body = self.atom(depth)?;
        if is_negated {
            body = self.combined([body.clone(), body], |accepted, _| !accepted)?;
        }
        loop {
            body = match () {
                () if self.eat('*') => self.star(body)?,
                () if self.eat('+') => self.sequence(&[body.clone(), self.star(body)?])?,
                () if self.eat('?') => self.combined([body, self.sequence(&[])?], |a, b| a || b)?,
                () => return Ok(body),
            };
        }
    }

    fn atom(&mut self, depth: usize) -> Result<Automaton> {
        match self.letter()? {
            Some(letter) => self.among(BTreeSet::from([letter])),
            None if self.eat('.') => self.any_letter(),
            None if self.eat('@') => self.star(self.any_letter()?),
            None if self.eat('#') => self.among(BTreeSet::new()),
            None if self.eat('[') => self.class(),
            None => {
                sensible(self.eat('(') && depth < 200, "an operand is missing, or nested too deep")?;
                let inner =
                    if self.rest.starts_with(')') { self.sequence(&[])? } else { self.union(depth + 1)? };
                sensible(self.eat(')'), "a `)` is missing").map(|()| inner)
            }
        }
    }

    /// What follows the `[` of `[0-2]`, `[^0]` or `[0|2]`. A bar is nothing here.
    fn class(&mut self) -> Result<Automaton> {
        let (is_negated, mut letters) = (self.eat('^'), BTreeSet::new());
        loop {
            while self.eat('|') {}
            if !letters.is_empty() && self.eat(']') {
                let listed = self.among(letters)?;
                return if is_negated {
                    self.combined([self.any_letter()?, listed], |any, listed| any && !listed)
                } else {
                    Ok(listed)
                };
            }
            let missing = || Error::Meaningless("a class lacks a letter");
            let first = self.letter()?.ok_or_else(missing)?;
            let last = if self.eat('-') { self.letter()?.ok_or_else(missing)? } else { first };
            sensible(first == last || (first < last && self.tracks.len() == 1), "a range makes no sense")?;
            letters.extend(first..=last);
        }
    }

    /// A bare digit, or numbers in brackets with commas between them.
    fn letter(&mut self) -> Result<Option<Letter>> {
        let is_number = |text: &str| {
            let digits = text.trim().strip_prefix(['-', '+']).unwrap_or(text).trim();
            !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit())
        };
        let bracketed = || {
            self.rest
                .strip_prefix('[')?
                .split_once(']')
                .filter(|(numbers, _)| numbers.split(',').all(is_number))
        };
        let bare = self.rest.split_at_checked(1).filter(|(digit, _)| is_number(digit));
        let Some((numbers, rest)) = bare.or_else(bracketed) else { return Ok(None) };
        sensible(numbers.split(',').count() == self.tracks.len(), "a letter needs a digit for each track")?;
        let position = |(number, track): (&str, &Track)| {
            track.position(number.split_whitespace().collect::<String>().parse().ok()?)
        };
        let positions: Option<Vec<Letter>> = numbers.split(',').zip(self.tracks).map(position).collect();
        self.rest = rest.trim_start();
        Ok(Some(self.layout.letter(positions.ok_or(Error::Meaningless("a digit is not on its track"))?)))
    }
}
