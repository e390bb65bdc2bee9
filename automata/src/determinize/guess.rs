//! Learns the minimal automaton of a nondeterministic one, by Angluin's L*.
//!
//! This is the subset construction with sets merged as soon as no *test* tells them apart. A test is a suffix, kept as
//! the states that accept it, so a set passes the tests that any of its members passes. Sets that differ on a test
//! differ in language, so a guess never has more states than the minimal automaton, however many sets the full
//! construction would meet. A guess with m moves costs m successor sets, each checked against every test.
//!
//! A guess may be wrong: the caller must prove it, or supply a counterexample.

use rustc_hash::FxHashMap;

use super::counterexamples::{Counterexamples, LetterMap};
use super::expansion::Expansion;
use super::observations::{Class, ObservationTable};
use super::successors::Successors;
use super::suffixes::{Suffixes, Test};
use crate::{Automaton, Builder, Context, Exceeded, Kind, Letter, Meter, Nfa, Outlook, StateId};

/// Makes ever better guesses at the deterministic automaton of an [`Nfa`], from counterexamples that the caller
/// supplies.
///
/// ```
/// use filbert_automata::{Alphabet, Automaton, Context, Guesser, Product, Track};
///
/// let (binary, context) = (Alphabet::new(vec![Track::of_digits(0..2)])?, Context::default());
/// let target = Automaton::from_regex(&binary, ".*1..", &context)?;
/// let nfa = target.without_tracks(&[], &context)?;
/// let mut guesser = Guesser::new(&nfa, &context)?;
/// let learned = loop {
///     let guess = guesser.guess(&context)?;
///     let both = Product::new(&binary).consult(&guess, &[0]).consult(&target, &[0]);
///     match both.first_word(&|outputs| ((outputs[0] == Some(1)) != (outputs[1] == Some(1))).into(), &context)? {
///         Some(word) => assert!(guesser.teach(&guess, &[word], &[&|letter| letter], &context)?),
///         None => break guess,
///     }
/// };
/// assert_eq!(learned.minimize(&context)?, target);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Guesser<'a> {
    nfa: &'a Nfa,
    /// One for each thread that has read counterexamples.
    suffixes: Vec<Suffixes<'a>>,
    expansion: Expansion<'a, Successors<'a>>,
    observations: ObservationTable,
    /// The tests that the next guess will add.
    pending: Vec<Test>,
    /// The set that stands for each state of the guess.
    states: Vec<u32>,
    /// The row of each state, in which the targets are sets.
    rows: Builder,
}

impl<'a> Guesser<'a> {
    /// Starts with the empty suffix as its only test.
    pub fn new(nfa: &'a Nfa, context: &Context) -> Result<Self, Exceeded> {
        let suffixes = Suffixes::new(nfa, context)?;
        let mut expansion = Expansion::new(nfa, Successors::new(nfa));
        Ok(Self {
            nfa,
            pending: vec![suffixes.empty_test()],
            suffixes: vec![suffixes],
            states: vec![expansion.sets.intern(&nfa.initial)],
            expansion,
            observations: ObservationTable::default(),
            rows: Builder::new(nfa.alphabet.clone(), Kind::Relation),
        })
    }

    /// The automaton that the tests so far suggest. Not minimized.
    pub fn guess(&mut self, context: &Context) -> Result<Automaton, Exceeded> {
        let mut meter = context.meter();
        meter.hold(self.states.len(), self.bytes())?;
        let tests = std::mem::take(&mut self.pending);
        self.observations.add_tests(&tests, self.nfa.state_count(), &self.expansion.sets, context)?;
        drop(tests);
        self.observations.catch_up(&self.expansion.sets, context)?;
        context.serial_stage(|| self.close_table(&mut meter, context))
    }

    /// Closes the observation table: adds states until every move leads to a set that passes the same tests as one of
    /// them.
    fn close_table(&mut self, meter: &mut Meter, context: &Context) -> Result<Automaton, Exceeded> {
        /// The class of the dead state.
        const DEAD: Class = 0;
        let classes = self.states.iter().map(|&set| self.observations.class(set));
        let mut state_of_class: FxHashMap<Class, StateId> = classes.zip(0..).collect();
        state_of_class.remove(&DEAD);
        let mut targets = Vec::new();
        let mut builder = Builder::new(self.nfa.alphabet.clone(), Kind::Relation);
        while builder.state_count() < self.states.len() {
            while let waiting @ [_, ..] = &self.states[self.rows.state_count()..] {
                let work = self.expansion.advance(waiting.len(), |at| waiting[at], &mut self.rows, context);
                meter.tick(work, || (self.states.len(), self.bytes()))?;
            }
            self.observations.catch_up(&self.expansion.sets, context)?;
            for state in builder.state_count()..self.rows.state_count() {
                let (output, row) = self.rows.state(state);
                // Nearly every class is known, and a pass that only looks them up is quicker.
                targets.clear();
                targets.extend(
                    row.targets.iter().map(|&set| state_of_class.get(&self.observations.class(set)).copied()),
                );
                for (target, &set) in
                    targets.iter_mut().zip(row.targets).filter(|(target, _)| target.is_none())
                {
                    let class = Some(self.observations.class(set)).filter(|&class| class != DEAD);
                    *target = class.map(|class| {
                        *state_of_class.entry(class).or_insert_with(|| {
                            self.states.push(set);
                            self.states.len() as StateId - 1
                        })
                    });
                }
                builder.push_state(
                    output,
                    row.letters.iter().zip(&targets).filter_map(|(&x, &to)| Some((x, to?))),
                );
                meter.tick(row.targets.len(), || (self.states.len(), self.bytes()))?;
            }
        }
        Ok(builder.finish())
    }

    /// Learns from counterexamples to `guess`, which must be the last one made. Returns whether it found any.
    ///
    /// Each of `words` is read through each of `maps`, and counts where `guess` is wrong on it.
    ///
    /// # Panics
    ///
    /// Unless there are 1 to 128 `maps`.
    pub fn teach(
        &mut self,
        guess: &Automaton,
        words: &[Vec<Letter>],
        maps: &[LetterMap],
        context: &Context,
    ) -> Result<bool, Exceeded> {
        assert!((1..=Suffixes::LANES).contains(&maps.len()), "each map has a lane");
        context.set_outlook(if words.len() * maps.len() < guess.state_count() {
            Outlook::Slowing
        } else {
            Outlook::Unknown
        });
        let mut meter = context.meter();
        meter.hold(self.states.len(), self.bytes())?;
        let counterexamples =
            Counterexamples { guess, states: &self.states, sets: &self.expansion.sets, words, maps };
        self.pending = counterexamples.tests(&mut self.suffixes, context)?;
        Ok(!self.pending.is_empty())
    }

    fn bytes(&self) -> usize {
        self.expansion.bytes() + self.observations.bytes() + 2 * self.rows.bytes()
    }
}
