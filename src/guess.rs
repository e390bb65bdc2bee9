//! Guesses an automaton from the terms of a sequence. Nothing here is proved.

use std::io::Read;

use filbert_automata::{Kind, Track};
pub use filbert_discover::{Attempt, Data, Layout, Terms};
use filbert_discover::{Conclusion, GuessError, Guesses, TermsError, guess_until_settled};
use filbert_script::{decode, plain_text};

use crate::automaton::Automaton;
use crate::error::{Error, Result, fail};
use crate::session::Session;

const MAX_FILE_BYTES: u64 = 256 << 20;
/// The memory for each byte of a file, if its terms are short.
const FILE_GROWTH: u64 = 32;

/// What `auto` tries. Of two with equally few states, the earlier wins.
const SYSTEMS: [&str; 15] =
    ["2", "3", "4", "5", "6", "7", "8", "9", "10", "fib", "trib", "pell", "nara", "pisot4", "kim"];
const NEGATIVE_SYSTEMS: [&str; 5] = ["neg_2", "neg_3", "neg_4", "neg_10", "neg_fib"];

/// What kind of automaton to look for.
#[derive(Clone, Debug)]
#[must_use]
pub struct Target {
    system: String,
    kind: Kind,
}

impl Target {
    /// A synchronized automaton, which accepts the pairs (n, a(n)), in a system such as `msd_fib`.
    ///
    /// `msd_4,msd_2` gives one system to the indices and one to the term, or one to each track. `auto` tries the
    /// built-in systems and the bases up to 10, and takes the one with the fewest states.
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
    /// The number system by its full name, or that of each track if they differ, with commas between them. If `auto`
    /// finds nothing, it is the one whose last attempt got furthest.
    pub system: String,
    /// In increasing order of terms learned from.
    pub attempts: Vec<Attempt>,
}

impl Session {
    /// Reads an OEIS b-file, a table or a list of terms. Errors call it `name`.
    pub fn read_terms(&self, name: &str, stream: impl Read, layout: &Layout) -> Result<Terms> {
        self.read_data(name, stream, |text| Terms::read(text, layout))
    }

    /// As [`Self::read_terms`], for the elements of a set in increasing order.
    pub fn read_set(&self, name: &str, stream: impl Read, layout: &Layout) -> Result<Data> {
        self.read_data(name, stream, |text| Data::read_set(text, layout))
    }

    /// As [`Self::read_terms`], for a table whose first `arguments` columns are indices.
    pub fn read_table(
        &self,
        name: &str,
        stream: impl Read,
        arguments: usize,
        layout: &Layout,
    ) -> Result<Data> {
        self.read_data(name, stream, |text| Data::read_table(text, arguments, layout))
    }

    fn read_data<T>(
        &self,
        name: &str,
        stream: impl Read,
        read: impl FnOnce(&str) -> std::result::Result<T, TermsError>,
    ) -> Result<T> {
        let in_file = |cause: &dyn std::fmt::Display| Error::new(format_args!("{name}: {cause}"));
        let (room, mut bytes) = ((self.bounds.limits.memory() / FILE_GROWTH).max(1 << 20), Vec::new());
        stream.take(MAX_FILE_BYTES.min(room) + 1).read_to_end(&mut bytes).map_err(|error| in_file(&error))?;
        if bytes.len() as u64 > MAX_FILE_BYTES {
            fail!("{name}: the file is larger than 256 MiB");
        } else if bytes.len() as u64 > room {
            fail!("{name}: reading it ran out of memory");
        }
        let text = plain_text(decode(bytes).map_err(|cause| in_file(&cause))?);
        read(&text).map_err(|error| Error::new(format_args!("{name}:{}: {}", error.line, error.cause)))
    }

    /// Fails unless `target` names number systems that the session knows.
    pub fn require_target(&mut self, target: &Target) -> Result<()> {
        if target.system == "auto" { Ok(()) } else { self.tracks_named(&target.system).map(drop) }
    }

    fn tracks_named(&mut self, systems: &str) -> Result<Vec<Track>> {
        systems
            .split(',')
            .map(|system| self.resolver.track_named(system.trim()).map_err(Error::new))
            .collect()
    }

    /// Learns an automaton from ever more of `terms`, until one gives them all and its states have settled.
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
        self.guess_from(&Data::Sequence(terms.clone()), target)
    }

    /// As [`Self::guess`], also for a set or a table with several indices.
    pub fn guess_from(&mut self, data: &Data, target: &Target) -> Result<Guess> {
        let has_value = target.kind == Kind::Relation && !matches!(data, Data::Set(_));
        let [negative_index, negative_term] = data.has_negative();
        let names = match target.system.as_str() {
            "auto" if negative_index || (negative_term && has_value) => NEGATIVE_SYSTEMS.to_vec(),
            "auto" => SYSTEMS.to_vec(),
            named => vec![named],
        };
        let mut candidates = Vec::new();
        for name in names {
            candidates.push(for_each_track(self.tracks_named(name)?, data.arguments(), has_value)?);
        }
        let tried = self.engine.within(&self.bounds, |budget| {
            let attempt = |tracks: &Vec<Track>| {
                let guesses = guess_until_settled(data, tracks, target.kind, budget)?;
                let states = match &guesses.conclusion {
                    Conclusion::Guess(artifact) => artifact.reported_states(budget)?,
                    _ => usize::MAX,
                };
                let right = guesses.attempts.last().and_then(|attempt| attempt.right);
                Ok(((states, std::cmp::Reverse(right)), guesses))
            };
            candidates.iter().map(attempt).collect::<std::result::Result<Vec<_>, GuessError>>()
        })?;
        let tried = tried.map_err(|error| {
            let help = match error {
                GuessError::Value { .. } => ": try --word, or a negative base such as msd_neg_2",
                GuessError::Index { .. } if negative_index => ": try a negative base such as msd_neg_2",
                GuessError::Output(_) => ": try without --word",
                _ => "",
            };
            Error::new(format_args!("{error}{help}"))
        })?;
        let best = tried.into_iter().zip(candidates).min_by_key(|((rank, _), _)| *rank);
        let ((_, Guesses { attempts, conclusion }), tracks) = best.expect("some system is tried");
        let shown = if tracks.iter().all(|track| *track == tracks[0]) { &tracks[..1] } else { &tracks };
        let keeps_growing = matches!(conclusion, Conclusion::KeepsGrowing);
        let automaton = match conclusion {
            Conclusion::Guess(artifact) => {
                Some(Automaton::new("guessed", artifact, &[], self.bounds.clone()))
            }
            _ => None,
        };
        let system = Vec::from_iter(shown.iter().map(Track::to_string)).join(",");
        Ok(Guess { automaton, keeps_growing, system, attempts })
    }
}

/// From one track for all, one for the indices and one for the term, or one for each.
fn for_each_track(named: Vec<Track>, arguments: usize, has_value: bool) -> Result<Vec<Track>> {
    let count = arguments + usize::from(has_value);
    Ok(match &named[..] {
        [only] => vec![only.clone(); count],
        [index, term] if has_value => [vec![index.clone(); arguments], vec![term.clone()]].concat(),
        all if all.len() == count => named,
        all => fail!("{} number systems are named, but the automaton has {count} track(s)", all.len()),
    })
}
