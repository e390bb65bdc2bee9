//! Guesses the minimal automaton of a nondeterministic one, in the manner of Angluin's L*.
//!
//! This is the subset construction with sets merged as soon as no *test* tells them apart. A test is a suffix, kept
//! as the states that accept it, so a set's answers are the union of its members' answers. Sets that differ on a
//! test differ in language, so a guess never has more states than the minimal automaton, however many sets the
//! full construction would meet. A guess may be wrong: the caller must prove it, or teach it a word that it gets wrong.

use rustc_hash::FxHashMap;

use super::answers::{Answers, Class};
use super::expansion::Expansion;
use super::lessons::{Lessons, Reading};
use super::successors::Successors;
use super::suffixes::{Suffixes, Test};
use crate::{Automaton, Budget, Builder, Exceeded, Kind, Letter, Meter, Nfa, Promise, StateId};

pub struct Guesser<'a> {
    nfa: &'a Nfa,
    /// One for each thread that has helped.
    suffixes: Vec<Suffixes<'a>>,
    expansion: Expansion<'a, Successors<'a>>,
    answers: Answers,
    pending: Vec<Test>,
    /// The set that stands for each state of the guess.
    states: Vec<u32>,
    /// The row of each state, in which the targets are sets.
    rows: Builder,
}

impl<'a> Guesser<'a> {
    pub fn new(nfa: &'a Nfa, budget: &Budget) -> Result<Self, Exceeded> {
        let suffixes = Suffixes::new(nfa, budget)?;
        let mut expansion = Expansion::new(nfa, Successors::new(nfa));
        Ok(Self {
            nfa,
            pending: vec![suffixes.empty_test()],
            suffixes: vec![suffixes],
            states: vec![expansion.sets.intern(&nfa.initial)],
            expansion,
            answers: Answers::default(),
            rows: Builder::new(nfa.alphabet.clone(), Kind::Relation),
        })
    }

    /// The automaton that the tests so far suggest. Not minimized.
    pub fn guess(&mut self, budget: &Budget) -> Result<Automaton, Exceeded> {
        let mut meter = budget.meter();
        meter.hold(self.states.len(), self.bytes())?;
        let tests = std::mem::take(&mut self.pending);
        self.answers.add_tests(&tests, self.nfa.state_count(), &self.expansion.sets, budget)?;
        drop(tests);
        self.answers.catch_up(&self.expansion.sets, budget)?;
        budget.sparing_cores(|| self.close_table(&mut meter, budget))
    }

    /// Adds states until every move leads to a set that answers as one of them does.
    fn close_table(&mut self, meter: &mut Meter, budget: &Budget) -> Result<Automaton, Exceeded> {
        /// The class of the dead state.
        const DEAD: Class = 0;
        let classes = self.states.iter().map(|&set| self.answers.class(set));
        let mut state_of_class: FxHashMap<Class, StateId> = classes.zip(0..).collect();
        state_of_class.remove(&DEAD);
        let mut targets = Vec::new();
        let mut builder = Builder::new(self.nfa.alphabet.clone(), Kind::Relation);
        while builder.state_count() < self.states.len() {
            while let waiting @ [_, ..] = &self.states[self.rows.state_count()..] {
                let work = self.expansion.advance(waiting.len(), |at| waiting[at], &mut self.rows, budget);
                meter.tick(work, || (self.states.len(), self.bytes()))?;
            }
            self.answers.catch_up(&self.expansion.sets, budget)?;
            for state in builder.state_count()..self.rows.state_count() {
                let (output, row) = self.rows.state(state);
                // Nearly every class is known, and a pass that only looks them up is quicker.
                targets.clear();
                targets.extend(
                    row.targets.iter().map(|&set| state_of_class.get(&self.answers.class(set)).copied()),
                );
                for (target, &set) in
                    targets.iter_mut().zip(row.targets).filter(|(target, _)| target.is_none())
                {
                    let class = Some(self.answers.class(set)).filter(|&class| class != DEAD);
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

    /// Learns from those `readings` of `words` on which `guess`, the last one made, is wrong. Returns whether there
    /// were any. There are a few readings, and at least one.
    pub fn teach(
        &mut self,
        guess: &Automaton,
        words: &[Vec<Letter>],
        readings: &[Reading],
        budget: &Budget,
    ) -> Result<bool, Exceeded> {
        assert!((1..=Suffixes::LANES).contains(&readings.len()), "each reading has a lane");
        budget.set_promise(if words.len() * readings.len() < guess.state_count() {
            Promise::Slowing
        } else {
            Promise::Unknown
        });
        let mut meter = budget.meter();
        meter.hold(self.states.len(), self.bytes())?;
        let lessons = Lessons { guess, states: &self.states, sets: &self.expansion.sets, words, readings };
        self.pending = lessons.tests(&mut self.suffixes, budget)?;
        Ok(!self.pending.is_empty())
    }

    fn bytes(&self) -> usize {
        self.expansion.bytes() + self.answers.bytes() + 2 * self.rows.bytes()
    }
}
