//! Regular expressions over tuples of digits, with intersection and complement.
//!
//! An expression becomes an NFA directly, but for the operands of `&` and `~`, which are determinized first.

mod parse;

use crate::concatenation::{Piece, Pieces};
use crate::{Alphabet, Automaton, Budget, Exceeded, Kind, Letter, explore};

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum RegexError {
    #[error("{0}")]
    Malformed(String),
    #[error(transparent)]
    Exceeded(#[from] Exceeded),
}

enum Regex {
    /// One of these letters, which are in increasing order.
    Among(Vec<Letter>),
    /// One letter that is none of these, which are in increasing order.
    Except(Vec<Letter>),
    Sequence(Vec<Regex>),
    Union(Vec<Regex>),
    Intersection(Vec<Regex>),
    Complement(Box<Regex>),
    Repeat {
        body: Box<Regex>,
        may_skip: bool,
        may_loop: bool,
    },
}

impl Automaton {
    /// The minimal relation of the words that match `pattern`, valid in their systems or not.
    pub fn from_regex(alphabet: &Alphabet, pattern: &str, budget: &Budget) -> Result<Self, RegexError> {
        let (regex, _) = parse::parse(alphabet, pattern).map_err(RegexError::Malformed)?;
        Ok(Compiler { alphabet, budget }.automaton(&regex)?)
    }

    /// Warnings about the brackets of `pattern` that seldom mean what [`Self::from_regex`] reads, such as `[01]`.
    pub fn regex_warnings(alphabet: &Alphabet, pattern: &str) -> Vec<String> {
        parse::parse(alphabet, pattern).map(|(_, warnings)| warnings).unwrap_or_default()
    }
}

struct Compiler<'a> {
    alphabet: &'a Alphabet,
    budget: &'a Budget,
}

impl Compiler<'_> {
    fn automaton(&self, regex: &Regex) -> Result<Automaton, Exceeded> {
        let mut pieces = Pieces::new(self.alphabet.clone(), self.budget);
        let whole = self.piece(regex, &mut pieces)?;
        pieces.determinize(&whole, self.budget)
    }

    fn piece(&self, regex: &Regex, pieces: &mut Pieces) -> Result<Piece, Exceeded> {
        match regex {
            Regex::Among(letters) => pieces.letters(letters.len() as u64, letters.iter().copied()),
            Regex::Except(letters) => {
                let size = self.alphabet.size();
                pieces.letters(size, (0..size).filter(|letter| letters.binary_search(letter).is_err()))
            }
            Regex::Sequence(parts) => parts.iter().try_fold(Piece::empty_word(), |whole, part| {
                let part = self.piece(part, pieces)?;
                pieces.then(whole, part)
            }),
            Regex::Union(parts) => {
                parts.iter().try_fold(Piece::default(), |whole, part| Ok(whole.or(self.piece(part, pieces)?)))
            }
            Regex::Intersection(parts) => {
                let mut common = self.automaton(&parts[0])?;
                for part in &parts[1..] {
                    common = self.intersection(&common, &self.automaton(part)?)?;
                }
                pieces.automaton(&common)
            }
            Regex::Complement(body) => pieces.automaton(&self.complement(&self.automaton(body)?)?),
            Regex::Repeat { body, may_skip, may_loop } => {
                let once = self.piece(body, pieces)?;
                let piece = if *may_loop { pieces.repeated(once)? } else { once };
                Ok(if *may_skip { piece.optional() } else { piece })
            }
        }
    }

    fn intersection(&self, left: &Automaton, right: &Automaton) -> Result<Automaton, Exceeded> {
        let pairs =
            explore(self.alphabet.clone(), Kind::Relation, (0, 0), 0, self.budget, |&(p, q), moves| {
                let shared = |(letter, next)| Some((letter, (next, right.step(q, letter)?)));
                moves.extend(left.row(p).moves().filter_map(shared));
                (left.accepts(p) && right.accepts(q)).into()
            });
        pairs?.into_minimal(self.budget)
    }

    fn complement(&self, automaton: &Automaton) -> Result<Automaton, Exceeded> {
        let size = self.alphabet.size();
        let mut row_memory = self.budget.meter();
        row_memory.hold(0, (size as usize).saturating_mul(32))?;
        explore(self.alphabet.clone(), Kind::Relation, Some(0), 0, self.budget, |&state, moves| {
            moves.extend(
                (0..size).map(|letter| (letter, state.and_then(|state| automaton.step(state, letter)))),
            );
            state.is_none_or(|state| !automaton.accepts(state)).into()
        })
    }
}

#[cfg(test)]
mod tests;
