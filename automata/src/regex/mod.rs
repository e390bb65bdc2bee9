//! Regular expressions over tuples of digits, with intersection and complement.
//!
//! An expression becomes an NFA by Glushkov's construction. The operands of `&` and `~` are determinized first, so each
//! level of them can cost an exponential.

mod parse;

use crate::concatenation::{Fragment, GlushkovNfa};
use crate::{Alphabet, Automaton, Context, Exceeded, Kind, Letter, explore};

/// Why a regular expression gave no automaton.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum RegexError {
    /// The expression cannot be parsed, for the reason given.
    #[error("{0}")]
    Malformed(String),
    /// A limit was reached.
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
    pub fn from_regex(alphabet: &Alphabet, pattern: &str, context: &Context) -> Result<Self, RegexError> {
        let (regex, _) = parse::parse(alphabet, pattern).map_err(RegexError::Malformed)?;
        Ok(Compiler { alphabet, context }.automaton(&regex)?)
    }

    /// Warnings about the brackets of `pattern` that seldom mean what [`Self::from_regex`] reads, such as `[01]`.
    pub fn regex_warnings(alphabet: &Alphabet, pattern: &str) -> Vec<String> {
        parse::parse(alphabet, pattern).map(|(_, warnings)| warnings).unwrap_or_default()
    }
}

struct Compiler<'a> {
    alphabet: &'a Alphabet,
    context: &'a Context,
}

impl Compiler<'_> {
    fn automaton(&self, regex: &Regex) -> Result<Automaton, Exceeded> {
        let mut glushkov = GlushkovNfa::new(self.alphabet.clone(), self.context);
        let whole = self.fragment(regex, &mut glushkov)?;
        glushkov.determinize(&whole, self.context)
    }

    fn fragment(&self, regex: &Regex, glushkov: &mut GlushkovNfa) -> Result<Fragment, Exceeded> {
        match regex {
            Regex::Among(letters) => glushkov.letters(letters.len() as u64, letters.iter().copied()),
            Regex::Except(letters) => {
                let size = self.alphabet.size();
                glushkov.letters(size, (0..size).filter(|letter| letters.binary_search(letter).is_err()))
            }
            Regex::Sequence(parts) => parts.iter().try_fold(Fragment::empty_word(), |whole, part| {
                let part = self.fragment(part, glushkov)?;
                glushkov.then(whole, part)
            }),
            Regex::Union(parts) => parts
                .iter()
                .try_fold(Fragment::default(), |whole, part| Ok(whole.or(self.fragment(part, glushkov)?))),
            Regex::Intersection(parts) => {
                let mut common = self.automaton(&parts[0])?;
                for part in &parts[1..] {
                    common = self.intersection(&common, &self.automaton(part)?)?;
                }
                glushkov.automaton(&common)
            }
            Regex::Complement(body) => glushkov.automaton(&self.complement(&self.automaton(body)?)?),
            Regex::Repeat { body, may_skip, may_loop } => {
                let once = self.fragment(body, glushkov)?;
                let fragment = if *may_loop { glushkov.repeated(once)? } else { once };
                Ok(if *may_skip { fragment.optional() } else { fragment })
            }
        }
    }

    fn intersection(&self, left: &Automaton, right: &Automaton) -> Result<Automaton, Exceeded> {
        let pairs =
            explore(self.alphabet.clone(), Kind::Relation, (0, 0), 0, self.context, |&(p, q), moves| {
                let shared = |(letter, next)| Some((letter, (next, right.step(q, letter)?)));
                moves.extend(left.row(p).moves().filter_map(shared));
                (left.accepts(p) && right.accepts(q)).into()
            });
        pairs?.into_minimal(self.context)
    }

    fn complement(&self, automaton: &Automaton) -> Result<Automaton, Exceeded> {
        let size = self.alphabet.size();
        let mut row_memory = self.context.meter();
        row_memory.hold(0, (size as usize).saturating_mul(32))?;
        explore(self.alphabet.clone(), Kind::Relation, Some(0), 0, self.context, |&state, moves| {
            moves.extend(
                (0..size).map(|letter| (letter, state.and_then(|state| automaton.step(state, letter)))),
            );
            state.is_none_or(|state| !automaton.accepts(state)).into()
        })
    }
}

#[cfg(test)]
mod tests;
