//! Learns the automaton of the pairs (n, f(n)), for an f that can be computed anywhere: Angluin's L*, with the rule of
//! Maler and Pnueli that every suffix of a counterexample becomes a test.
//!
//! A test is a suffix of n alone. Its outcome on a pair of prefixes is the suffix of f(n) that goes with it, if f(n) has
//! that prefix, so one value of f answers for all the digits of the second track. A round takes a value of f for each
//! state, digit and test. It ends only if there is such an automaton, so the caller bounds the states.

use std::collections::{BTreeSet, VecDeque};

use filbert_automata::{Alphabet, Automaton, Builder, Context, Exceeded, Kind, Letter, Limit, StateId};
use num_bigint::BigInt;
use rustc_hash::FxHashMap;

use super::sums::Sums;
use crate::error::{Error, Result};
use crate::numeration::relations::{Relations, holds};
use crate::numeration::{lexicographic, valid_words};

/// How many counterexamples to take from one refutation.
pub(super) const COUNTEREXAMPLES: usize = 24;
const MOST_ROUNDS: usize = 200;
/// How many random values a guess must give before a proof is tried.
const SAMPLES: usize = 2_000;
/// The work that the first proof may take. That of a wrong guess can take far more than that of the right one.
const FIRST_WORK: u64 = 1 << 22;

/// f(n) is `finish` of the sum of the outputs of `summed` below n.
pub(super) struct Function<'a> {
    /// It has a path for each prefix of a valid word, and output 0 on invalid words.
    pub summed: &'a Automaton,
    pub finish: &'a mut dyn FnMut(BigInt) -> BigInt,
}

/// The guesses kept growing, and had this many states when they were given up.
pub(super) struct GaveUp(pub usize);

/// The states of the valid words of n and of f(n), and for each test with an outcome, the rank of that suffix.
type Outcomes = ([StateId; 2], Vec<(usize, BigInt)>);

/// The first pair of prefixes that leads to a state.
#[derive(Default)]
struct Prefixes {
    words: [Vec<Letter>; 2],
    valid_states: [StateId; 2],
    summed_state: StateId,
    accepts: bool,
}

struct Learner<'a> {
    numbers: Relations<'a>,
    ranks: Sums<'a>,
    sums: Sums<'a>,
    finish: &'a mut dyn FnMut(BigInt) -> BigInt,
    /// For each state of the valid words, the suffixes that are valid from it. The empty one is first, if it is valid.
    tests: Vec<BTreeSet<Vec<Letter>>>,
    most_states: usize,
    /// The state of a linear congruential generator, so that every run takes the same tests.
    seed: u64,
}

/// `refute` is given partial functions, and a share of the context. It names some n of which at least one has a wrong value or none, or it names none
/// if the guess is proved.
pub(super) fn learn(
    numbers: Relations,
    function: Function,
    most_states: usize,
    mut refute: impl FnMut(&Automaton, &Context) -> Result<Vec<BigInt>>,
) -> Result<Result<Automaton, GaveUp>> {
    let Relations { track, context } = numbers;
    let (valid, less) = (valid_words(track, context)?, lexicographic(track, context)?);
    let mut learner = Learner {
        numbers,
        ranks: Sums::new(&valid, context),
        sums: Sums::new(function.summed, context),
        finish: function.finish,
        tests: vec![BTreeSet::new(); valid.state_count()],
        most_states,
        seed: 0,
    };
    learner.add_tests()?;
    let (mut states, mut work) = (0, FIRST_WORK);
    for _ in 0..MOST_ROUNDS {
        let guess = match learner.guess()? {
            Ok(guess) => guess,
            gave_up => return Ok(gave_up),
        };
        states = guess.state_count();
        let two_values = [holds(&guess, &[0, 1]), holds(&guess, &[0, 2]), holds(&less, &[1, 2])];
        let mut words = Vec::from_iter(
            numbers.solutions(COUNTEREXAMPLES, &two_values)?.into_iter().map(|mut all| all.swap_remove(0)),
        );
        let samples = learner.samples()?;
        words.extend(learner.mistakes(&guess, samples)?);
        while words.is_empty() {
            words = match refute(&guess, &context.with_work(work)) {
                Ok(suspects) if suspects.is_empty() => return Ok(Ok(guess)),
                Ok(suspects) => match learner.mistakes(&guess, suspects)? {
                    // The arithmetic of the system's files is not that of the ranks of its words.
                    none if none.is_empty() => return Ok(Err(GaveUp(states))),
                    mistakes => mistakes,
                },
                Err(Error::Exceeded(Exceeded { limit: Limit::Work, .. }, _)) => {
                    context.meter().hold(0, 0)?;
                    work = work.saturating_mul(2);
                    let samples = learner.samples()?;
                    learner.mistakes(&guess, samples)?
                }
                Err(error) => return Err(error),
            };
        }
        words.iter().for_each(|word| learner.add_suffixes(word));
    }
    Ok(Err(GaveUp(states)))
}

impl Learner<'_> {
    fn random_below(&mut self, bound: usize) -> usize {
        self.seed = self.seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (self.seed >> 33) as usize % bound
    }

    fn longest_test(&self) -> usize {
        (12 + self.ranks.automaton.state_count()).min(40)
    }

    /// A valid suffix that starts with `free` random digits, and goes on with the least ones or the largest.
    fn suffix(
        &mut self,
        mut state: StateId,
        length: usize,
        free: usize,
        is_largest: bool,
    ) -> Option<Vec<Letter>> {
        let (valid, mut suffix) = (self.ranks.automaton, Vec::new());
        for rest in (0..length).rev() {
            let leads_on = |&(_, next): &(Letter, StateId)| *self.ranks.total(next, rest) != BigInt::ZERO;
            let moves: Vec<_> = valid.row(state).moves().filter(leads_on).collect();
            let extreme = moves.len().checked_sub(1)? * usize::from(is_largest);
            let (letter, next) =
                moves[if suffix.len() < free { self.random_below(moves.len()) } else { extreme }];
            suffix.push(letter);
            state = next;
        }
        valid.accepts(state).then_some(suffix)
    }

    /// For each state and length, the first valid suffix, the last one and two between them. A function that never falls
    /// meets each of its prefixes on or between such suffixes.
    fn add_tests(&mut self) -> Result<()> {
        self.ranks.extend_to(self.longest_test())?;
        let mut meter = self.numbers.context.meter();
        for state in self.ranks.automaton.states() {
            for length in 0..=self.longest_test() {
                for (free, is_largest) in [(0, false), (0, true), (length / 2, false), (length, true)] {
                    let suffix = self.suffix(state, length, free, is_largest);
                    self.tests[state as usize].extend(suffix);
                }
                meter.tick(64 * length, || (0, 0))?;
            }
        }
        Ok(())
    }

    fn add_suffixes(&mut self, word: &[Letter]) {
        let mut state = 0;
        for (position, &letter) in word.iter().enumerate() {
            self.tests[state as usize].insert(word[position..].to_vec());
            state = self.ranks.automaton.step(state, letter).expect("a counterexample is a valid word");
        }
    }

    /// Random numbers. Most end in a run of the least or the largest digits, where a carry goes far.
    fn samples(&mut self) -> Result<Vec<BigInt>> {
        let longest = self.longest_test() + 8;
        self.ranks.extend_to(longest)?;
        let sample = |number: usize| {
            let length = 1 + number * longest / SAMPLES;
            let free = 1 + self.random_below(length);
            let word = self.suffix(0, length, free, number.is_multiple_of(2))?;
            Some(self.ranks.before(0, &word, 0) + self.random_below(3))
        };
        Ok((0..SAMPLES).filter_map(sample).collect())
    }

    /// The words of the first few `suspects` at which `guess` lacks the value, each padded until that fits beside it.
    fn mistakes(&mut self, guess: &Automaton, suspects: Vec<BigInt>) -> Result<Vec<Vec<Letter>>> {
        let (mut mistakes, mut meter) = (Vec::new(), self.numbers.context.meter());
        for n in suspects {
            let length = self.digits_for(&n)?;
            self.sums.extend_to(length)?;
            let value = (self.finish)(self.sums.before(0, &self.ranks.word_at(n.clone(), length), 0));
            let length = length.max(self.digits_for(&value)?);
            let [word, value] = [n, value].map(|number| self.ranks.word_at(number, length));
            let pairs =
                word.iter().zip(value).map(|(digit, other)| digit * guess.alphabet().stride(0) + other);
            if guess.run(pairs) != Some(1) && mistakes.len() < COUNTEREXAMPLES {
                mistakes.push(word);
            }
            meter.tick(64 * length, || (0, 0))?;
        }
        Ok(mistakes)
    }

    fn digits_for(&mut self, number: &BigInt) -> Result<usize> {
        let mut length = 0;
        while self.ranks.total(0, length) <= number {
            length += 1;
            self.ranks.extend_to(length)?;
        }
        Ok(length)
    }

    /// Pairs of prefixes are one state if every test has one outcome on them.
    fn guess(&mut self) -> Result<Result<Automaton, GaveUp>> {
        let Relations { track, context } = self.numbers;
        let longest = self.tests.iter().flatten().map(Vec::len).max().unwrap_or(0);
        // Where the states grow slowly, the words that lead to them get long first.
        let deepest = 64 + 4 * self.sums.automaton.state_count();
        let alphabet = Alphabet::new(vec![track.clone(); 2])?;
        let (mut builder, mut meter) = (Builder::new(alphabet.clone(), Kind::Relation), context.meter());
        let (mut ids, mut bytes) = (FxHashMap::<Outcomes, StateId>::default(), 0);
        // f(0) = 0, and padding changes nothing, so the first move that is found leads back to the start.
        let mut waiting = VecDeque::from([Prefixes { accepts: true, ..Prefixes::default() }]);
        let mut suffix_sums = FxHashMap::default();
        while let Some(prefixes) = waiting.pop_front() {
            let depth = prefixes.words[0].len();
            if ids.len() > self.most_states || depth > deepest {
                return Ok(Err(GaveUp(ids.len())));
            }
            self.ranks.extend_to(depth + 1 + longest)?;
            self.sums.extend_to(depth + 1 + longest)?;
            let (mut row, mut work) = (Vec::new(), depth * longest);
            for (longer, outcomes) in self.extensions(&prefixes, longest, &mut suffix_sums) {
                let letter = longer.words[0][depth] * alphabet.stride(0) + longer.words[1][depth];
                let (fresh, size) = (ids.len() as StateId, 200 + 64 * outcomes.1.len());
                let id = *ids.entry(outcomes).or_insert(fresh);
                if id == fresh && id != 0 {
                    waiting.push_back(longer);
                    bytes += size;
                }
                row.push((letter, id));
                work += size;
            }
            builder.push_state(prefixes.accepts.into(), row);
            meter.tick(work, || (ids.len(), builder.bytes() + bytes))?;
        }
        drop((ids, meter));
        Ok(Ok(builder.finish().into_minimal(context)?))
    }

    /// The pairs that are one digit longer and on which some test has an outcome, in increasing order of letter.
    /// `suffix_sums` keeps what each test adds to the sum, by the states of the valid words and of the summed ones.
    fn extensions(
        &mut self,
        Prefixes { words, valid_states, summed_state, .. }: &Prefixes,
        longest: usize,
        suffix_sums: &mut FxHashMap<(StateId, StateId), Vec<BigInt>>,
    ) -> Vec<(Prefixes, Outcomes)> {
        let (ranks, sums, valid) = (&self.ranks, &self.sums, self.ranks.automaton);
        let by_length =
            |sums: &Sums, word| Vec::from_iter((0..=longest).map(|rest| sums.before(0, word, rest + 1)));
        let (arguments, least_values) = (by_length(sums, &words[0]), by_length(ranks, &words[1]));
        let value_moves = valid.row(valid_states[1]);
        let mut extensions = Vec::new();
        for (digit, valid_state) in valid.row(valid_states[0]).moves() {
            let summed_moves = sums.automaton.row(*summed_state);
            let position = summed_moves.letters.partition_point(|&other| other < digit);
            let (summed, tests) = (summed_moves.targets[position], &self.tests[valid_state as usize]);
            let added = suffix_sums
                .entry((valid_state, summed))
                .or_insert_with(|| tests.iter().map(|test| sums.before(summed, test, 0)).collect());
            let mut outcomes = vec![Vec::new(); value_moves.targets.len()];
            for (number, (rest, added)) in tests.iter().map(Vec::len).zip(&*added).enumerate() {
                let argument = &arguments[rest] + &sums.passed(*summed_state, rest)[position] + added;
                let rank = (self.finish)(argument) - &least_values[rest];
                if rank >= BigInt::ZERO && rank < *ranks.total(valid_states[1], rest + 1) {
                    let passed = ranks.passed(valid_states[1], rest);
                    let column = passed.partition_point(|passed| *passed <= rank) - 1;
                    outcomes[column].push((number, rank - &passed[column]));
                }
            }
            for ((value_digit, value_state), outcomes) in value_moves.moves().zip(outcomes) {
                let Some(&(first_test, _)) = outcomes.first() else { continue };
                let longer = Prefixes {
                    words: [[&words[0][..], &[digit]].concat(), [&words[1][..], &[value_digit]].concat()],
                    valid_states: [valid_state, value_state],
                    summed_state: summed,
                    accepts: first_test == 0 && valid.accepts(valid_state),
                };
                extensions.push((longer, ([valid_state, value_state], outcomes)));
            }
        }
        extensions
    }
}
