//! Guesses the minimal automaton of a nondeterministic one, in the manner of Angluin's L*.
//!
//! This is the subset construction with sets merged as soon as no *test* tells them apart. A test is a suffix, kept
//! as the states that accept it, so a set's answers are the union of its members' answers. Sets that differ on a
//! test differ in language, so a guess never has more states than the minimal automaton, however many sets the
//! full construction would meet. A guess may be wrong: the caller must prove it, or teach it a word that it gets wrong.

use rustc_hash::FxHashSet;

use super::successors::Successors;
use super::suffixes::{Suffixes, Test};
use crate::bits::{members, union_of_rows};
use crate::intern::SliceInterner;
use crate::nfa::Symbol;
use crate::{Automaton, Budget, Builder, Exceeded, Kind, Letter, Nfa, Promise, StateId};

const NO_STATE: StateId = StateId::MAX;
/// The number of the empty set, which stands for the dead state.
const EMPTY: u32 = 0;

pub struct Guesser<'a> {
    nfa: &'a Nfa,
    suffixes: Suffixes<'a>,
    successors: Successors<'a>,
    sets: SliceInterner<StateId>,
    /// The class of each set that `rounds` has classified so far.
    classes: Vec<u32>,
    rounds: Vec<Round>,
    pending: Vec<Test>,
    /// The set that stands for each state of the guess, and the sets to which it moves.
    states: Vec<(u32, Vec<(Symbol, u32)>)>,
    state_of_class: Vec<StateId>,
}

/// The tests that were added together.
struct Round {
    words: usize,
    /// For each state of the automaton, one bit for each test.
    answers: Vec<u64>,
    /// A class is a class of the round before, followed by the answers to these tests.
    classes: SliceInterner<u64>,
}

impl<'a> Guesser<'a> {
    pub fn new(nfa: &'a Nfa, budget: &Budget) -> Result<Self, Exceeded> {
        let suffixes = Suffixes::new(nfa, budget)?;
        let pending = vec![suffixes.empty_test()];
        let mut sets = SliceInterner::default();
        sets.intern(&[]);
        Ok(Self {
            nfa,
            suffixes,
            successors: Successors::new(nfa),
            sets,
            classes: vec![0],
            rounds: Vec::new(),
            pending,
            states: Vec::new(),
            state_of_class: Vec::new(),
        })
    }

    /// The automaton that the tests so far suggest. Not minimized.
    pub fn guess(&mut self, budget: &Budget) -> Result<Automaton, Exceeded> {
        let mut meter = budget.meter();
        let mut key = Vec::new();
        let mut round = self.new_round();
        for (id, class) in (0..).zip(&mut self.classes) {
            *class = round.classify(*class, self.sets.get(id), &mut key);
            meter
                .tick(self.sets.get(id).len() * round.words / 4, || (self.states.len(), self.sets.bytes()))?;
        }
        self.rounds.push(round);

        self.state_of_class.clear();
        for state in 0..self.states.len() {
            *self.state_slot(self.states[state].0) = state as StateId;
        }
        if self.states.is_empty() {
            let initial = self.sets.intern(&self.nfa.initial);
            self.classify_new_sets(&mut key);
            self.add_state(initial, &mut key);
        }
        let mut builder = Builder::new(self.nfa.alphabet.clone(), Kind::Relation);
        let mut row = Vec::new();
        while builder.state_count() < self.states.len() {
            let state = builder.state_count();
            let mut work = 0;
            for position in 0..self.states[state].1.len() {
                let (symbol, set) = self.states[state].1[position];
                if self.classes[set as usize] != self.classes[EMPTY as usize] {
                    if *self.state_slot(set) == NO_STATE {
                        work += self.add_state(set, &mut key);
                    }
                    row.push((self.nfa.letters[symbol as usize], *self.state_slot(set)));
                }
            }
            work += row.len();
            builder
                .push_state(self.nfa.any_accepts(self.sets.get(self.states[state].0)).into(), row.drain(..));
            meter.tick(work, || (self.states.len(), self.bytes()))?;
        }
        Ok(builder.finish())
    }

    /// Learns from those of `words` on which `guess`, the last one made, is wrong. Returns whether there were any.
    pub fn teach(
        &mut self,
        guess: &Automaton,
        words: &[Vec<Letter>],
        budget: &Budget,
    ) -> Result<bool, Exceeded> {
        let mut meter = budget.meter();
        budget.set_promise(if words.len() < guess.state_count() {
            Promise::Slowing
        } else {
            Promise::Unknown
        });
        // A wrong move needs one test, however many words show it.
        let mut corrected = FxHashSet::default();
        let mut tested = FxHashSet::default();
        let mut words = words.iter();
        loop {
            let traced = words.by_ref().map(|word| (word, path(guess, word)));
            let is_news = |(word, path): &(&Vec<Letter>, Vec<StateId>)| {
                !path.iter().zip(*word).any(|(&state, &letter)| corrected.contains(&(state, letter)))
            };
            let batch: Vec<_> = traced.filter(is_news).take(Suffixes::LANES).collect();
            if batch.is_empty() {
                break;
            }
            // From each word's end, find the move across which the rest of the word changes its answer.
            self.suffixes.restart();
            let set_at = |path: &[StateId], position: usize| {
                self.sets.get(path.get(position).map_or(EMPTY, |&state| self.states[state as usize].0))
            };
            let guessed =
                |(word, path): &(&Vec<Letter>, Vec<StateId>)| self.nfa.any_accepts(set_at(path, word.len()));
            let mut open: Vec<(usize, bool)> = batch.iter().map(guessed).enumerate().collect();
            for length in 1.. {
                open.retain(|&(lane, _)| batch[lane].0.len() >= length);
                if open.is_empty() {
                    break;
                }
                let letters =
                    open.iter().map(|&(lane, _)| (lane, batch[lane].0[batch[lane].0.len() - length]));
                let work = self.suffixes.prepend(letters);
                open.retain(|&(lane, guessed)| {
                    let (word, path) = &batch[lane];
                    let position = word.len() - length;
                    let agrees = self.suffixes.is_accepted_from(set_at(path, position), lane) == guessed;
                    if !agrees
                        && corrected.insert((path[position], word[position]))
                        && tested.insert(&word[position + 1..])
                    {
                        self.pending.push(self.suffixes.test_before_last_letter(lane));
                    }
                    agrees
                });
                meter.tick(work, || (self.states.len(), self.nfa.bytes() + self.sets.bytes()))?;
            }
        }
        self.pending.sort_unstable();
        self.pending.dedup();
        Ok(!self.pending.is_empty())
    }

    fn new_round(&mut self) -> Round {
        let words = self.pending.len().div_ceil(64);
        let mut answers = vec![0; words * self.nfa.state_count()];
        for (number, test) in self.pending.drain(..).enumerate() {
            members(&test)
                .for_each(|state| answers[state as usize * words + number / 64] |= 1 << (number % 64));
        }
        Round { words, answers, classes: SliceInterner::default() }
    }

    /// Makes `set` a state. Returns the work done.
    fn add_state(&mut self, set: u32, key: &mut Vec<u64>) -> usize {
        *self.state_slot(set) = self.states.len() as StateId;
        let work = self.successors.compute(self.sets.get(set));
        let moves = self.successors.iter().map(|(symbol, set)| (symbol, self.sets.intern(set))).collect();
        self.states.push((set, moves));
        self.classify_new_sets(key);
        work * (1 + self.rounds.len() / 2)
    }

    fn classify_new_sets(&mut self, key: &mut Vec<u64>) {
        for id in self.classes.len()..self.sets.len() {
            let set = self.sets.get(id as u32);
            self.classes.push(self.rounds.iter_mut().fold(0, |class, round| round.classify(class, set, key)));
        }
    }

    fn state_slot(&mut self, set: u32) -> &mut StateId {
        let class = self.classes[set as usize] as usize;
        if self.state_of_class.len() <= class {
            self.state_of_class.resize(class + 1, NO_STATE);
        }
        &mut self.state_of_class[class]
    }

    fn bytes(&self) -> usize {
        let rounds = self.rounds.iter().map(|round| round.answers.len() * 8 + round.classes.bytes());
        self.nfa.bytes() + self.sets.bytes() + rounds.sum::<usize>()
    }
}

impl Round {
    fn classify(&mut self, class_before: u32, set: &[StateId], key: &mut Vec<u64>) -> u32 {
        key.resize(self.words + 1, 0);
        key[0] = class_before.into();
        union_of_rows(&mut key[1..], &self.answers, set.iter().copied());
        self.classes.intern(key)
    }
}

/// The states that `guess` passes on `word`, up to a missing move.
fn path(guess: &Automaton, word: &[Letter]) -> Vec<StateId> {
    let steps = word.iter().scan(0, |state, &letter| {
        *state = guess.step(*state, letter)?;
        Some(*state)
    });
    std::iter::once(0).chain(steps).collect()
}
