//! Guesses an automaton from the terms of a sequence. Nothing here is proved.

use std::io::Read;

use filbert_automata::Kind;
pub use filbert_discover::{Attempt, Layout, Terms};
use filbert_discover::{Conclusion, GuessError};
use filbert_script::{decode, plain_text};
use num_bigint::BigInt;

use crate::automaton::Automaton;
use crate::error::{Error, Result, fail};
use crate::session::Session;

const MAX_FILE_BYTES: u64 = 256 << 20;
/// The memory for each byte of a file, if its terms are short.
const FILE_GROWTH: u64 = 32;

/// What kind of automaton to look for.
#[derive(Clone, Debug)]
#[must_use]
pub struct Target {
    system: String,
    kind: Kind,
}

impl Target {
    /// A synchronized automaton, which accepts the pairs (n, a(n)), in a system such as `msd_fib`.
    pub fn in_system(system: &str) -> Self {
        Self { system: system.to_owned(), kind: Kind::Relation }
    }

    /// A word in its place, which gives the output a(n) on n.
    pub fn word(self) -> Self {
        Self { kind: Kind::Word, ..self }
    }
}

/// What came of guessing from more and more of the terms.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Guess {
    /// The automaton that gives every term, most of all those that it was not learned from, if one was found.
    pub automaton: Option<Automaton>,
    /// Whether none was found because more terms kept giving more states, as for a sequence that is not automatic.
    pub keeps_growing: bool,
    /// The number system, by its full name.
    pub system: String,
    /// In increasing order of terms learned from.
    pub attempts: Vec<Attempt>,
}

impl Session {
    /// Reads an OEIS b-file, a table or a list of terms. Errors call it `name`.
    pub fn read_terms(&self, name: &str, stream: impl Read, layout: &Layout) -> Result<Terms> {
        let in_file = |cause: &dyn std::fmt::Display| Error::new(format_args!("{name}: {cause}"));
        let (room, mut bytes) = ((self.bounds.limits.memory() / FILE_GROWTH).max(1 << 20), Vec::new());
        stream.take(MAX_FILE_BYTES.min(room) + 1).read_to_end(&mut bytes).map_err(|error| in_file(&error))?;
        if bytes.len() as u64 > MAX_FILE_BYTES {
            fail!("{name}: the file is larger than 256 MiB");
        } else if bytes.len() as u64 > room {
            fail!("{name}: reading it ran out of memory");
        }
        let text = plain_text(decode(bytes).map_err(|cause| in_file(&cause))?);
        Terms::read(&text, layout)
            .map_err(|error| Error::new(format_args!("{name}:{}: {}", error.line, error.cause)))
    }

    /// Fails unless `target` names number systems that the session knows.
    pub fn require_target(&mut self, target: &Target) -> Result<()> {
        self.resolver.track_named(&target.system).map(drop).map_err(Error::new)
    }

    /// Learns an automaton from ever more of `terms`, until one gives them all.
    ///
    /// ```
    /// use filbert::guess::{Target, Terms};
    ///
    /// let terms = Terms { offset: 0.into(), values: (0..500).map(|n| (3 * n + 1).into()).collect() };
    /// let guess = filbert::Session::new().guess(&terms, &Target::in_system("msd_2"))?;
    /// assert!(guess.automaton.unwrap().accepts(&[1000.into(), 3001.into()])?);
    /// # Ok::<(), filbert::Error>(())
    /// ```
    pub fn guess(&mut self, terms: &Terms, target: &Target) -> Result<Guess> {
        let track = self.resolver.track_named(&target.system).map_err(Error::new)?;
        let guesses = self
            .engine
            .within(&self.bounds, |budget| filbert_discover::guess(terms, &track, target.kind, budget))?;
        let guesses = guesses.map_err(|error| {
            let help = match error {
                GuessError::Value { .. } => ": try --word, or a negative base such as msd_neg_2",
                GuessError::Index { .. } if terms.offset < BigInt::ZERO => {
                    ": try a negative base such as msd_neg_2"
                }
                GuessError::Output(_) => ": try without --word",
                _ => "",
            };
            Error::new(format_args!("{error}{help}"))
        })?;
        let keeps_growing = matches!(guesses.conclusion, Conclusion::KeepsGrowing);
        let automaton = match guesses.conclusion {
            Conclusion::Guess(artifact) => {
                Some(Automaton::new("guessed", artifact, &[], self.bounds.clone()))
            }
            _ => None,
        };
        Ok(Guess { automaton, keeps_growing, system: track.to_string(), attempts: guesses.attempts })
    }
}
