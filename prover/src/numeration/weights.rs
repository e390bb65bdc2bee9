//! Place values in a form that suits every system: as counts of valid words.
//!
//! Let N_q(k) be the number of words of length k that the automaton of valid words accepts from state q. A word's
//! value is its rank: each digit adds N_q(k) for every smaller digit that it passes over, q being where that digit
//! leads and k the number of digits still to come. So the value of a prefix is an integer vector over the states,
//! and one more digit multiplies it by the automaton's matrix. This covers base k, greedy systems and those of
//! Dumont and Thomas.

use filbert_automata::{Automaton, Letter, StateId};

pub(super) type Vector = Vec<i64>;

#[derive(Clone)]
pub(super) struct Weights {
    pub(super) valid: Automaton,
    /// For each state, each move as (digit, target, what it adds).
    pub(super) moves: Vec<Vec<(Letter, StateId, Vector)>>,
    /// Whether places alternate in sign, starting with + at the last digit.
    pub(super) alternating: bool,
    /// For each state, how many digits lead to each state.
    matrix: Vec<Vector>,
    /// N_q(k) for each k below the number of states, and each q. These determine the rest.
    counts: Vec<Vector>,
}

impl Weights {
    /// With more states than this, an atom would have too many vectors to be worth building directly.
    const MAX_STATES: usize = 16;

    pub(super) fn by_rank(valid: &Automaton) -> Option<Self> {
        let size = valid.state_count();
        if size > Self::MAX_STATES {
            return None;
        }
        let mut matrix = vec![vec![0; size]; size];
        let mut moves = vec![Vec::new(); size];
        for (state, (passed, moves)) in (0..).zip(matrix.iter_mut().zip(&mut moves)) {
            for (digit, target) in valid.row(state).moves() {
                moves.push((digit, target, passed.clone()));
                passed[target as usize] += 1;
            }
        }
        let mut counts: Vec<Vector> = vec![valid.states().map(|state| valid.accepts(state).into()).collect()];
        while counts.len() < size {
            let longer =
                matrix.iter().map(|row| dot(row, &counts[counts.len() - 1])).collect::<Option<_>>()?;
            counts.push(longer);
        }
        // Sums of such counts must stay far from overflow.
        let small = counts.iter().flatten().all(|&count| count < 1 << 32);
        small.then(|| Self { valid: valid.clone(), moves, alternating: false, matrix, counts })
    }

    /// The negative system on the same words: places 1, −k, k², … for base k, and 1, −1, 2, −3, … for Fibonacci.
    /// In both, a place is the number of ways to go on after the largest digit.
    pub(super) fn alternating(mut self) -> Self {
        let after_largest = self.moves[0].last().map_or(0, |&(_, target, _)| target as usize);
        for (digit, _, added) in self.moves.iter_mut().flatten() {
            added.fill(0);
            added[after_largest] = *digit as i64;
        }
        Self { alternating: true, ..self }
    }

    pub(super) fn dimension(&self) -> usize {
        self.matrix.len()
    }

    /// The base, if this is plain base k.
    pub(super) fn base(&self) -> Option<i64> {
        (self.dimension() == 1 && !self.alternating).then(|| self.matrix[0][0])
    }

    /// Writes the vector that has, with k digits to come, the value that `vector` has with k + 1.
    pub(super) fn shift(&self, vector: &[i64], shifted: &mut [i64]) -> Option<()> {
        shifted.fill(0);
        for (&factor, row) in vector.iter().zip(&self.matrix) {
            for (sum, &entry) in shifted.iter_mut().zip(row) {
                *sum = factor.checked_mul(entry)?.checked_add(*sum)?;
            }
        }
        Some(())
    }

    /// The value of `vector` if no digit follows.
    pub(super) fn value(&self, vector: &[i64]) -> Option<i64> {
        dot(vector, &self.counts[0])
    }

    /// The first values of `vector`. Vectors that agree on these agree however many digits follow.
    pub(super) fn first_values(&self, vector: &[i64]) -> impl Iterator<Item = Option<i64>> {
        self.counts.iter().map(move |counts| dot(vector, counts))
    }
}

fn dot(a: &[i64], b: &[i64]) -> Option<i64> {
    a.iter().zip(b).try_fold(0i64, |sum, (a, b)| a.checked_mul(*b)?.checked_add(sum))
}
