//! Bit-parallel backward simulation of an NFA: reads 128 words from their ends, each in one bit *lane*, to find the
//! states that accept their suffixes. A letter costs O(m) for m moves.

use std::sync::Arc;

use crate::{Context, Exceeded, Letter, Nfa, StateId};

/// The states that accept one suffix, one bit for each.
pub(super) type Test = Vec<u64>;

/// One bit for each word. The compiler makes one vector of four `u32`s, but would work on a `u128` in halves.
type Lanes = [u32; 4];

/// A clone has lanes of its own.
#[derive(Clone)]
#[repr(align(128))]
pub(super) struct Suffixes<'a> {
    nfa: &'a Nfa,
    /// For each symbol, its moves as (source, target).
    moves: Arc<[Vec<(StateId, StateId)>]>,
    /// For each state, the lanes whose suffix it accepts.
    accepted: Vec<Lanes>,
    /// The same, one letter shorter.
    before: Vec<Lanes>,
}

impl<'a> Suffixes<'a> {
    pub(super) const LANES: usize = 8 * size_of::<Lanes>();

    pub(super) fn new(nfa: &'a Nfa, context: &Context) -> Result<Self, Exceeded> {
        let mut meter = context.meter();
        let mut counts = vec![0; nfa.letters.len()];
        nfa.moves.iter().for_each(|&(symbol, _)| counts[symbol as usize] += 1);
        let mut moves: Vec<_> = counts.into_iter().map(Vec::with_capacity).collect();
        for state in nfa.states() {
            nfa.moves(state)
                .iter()
                .for_each(|&(symbol, target)| moves[symbol as usize].push((state, target)));
            meter.tick(nfa.moves(state).len(), || (0, nfa.bytes()))?;
        }
        Ok(Self {
            nfa,
            moves: moves.into(),
            accepted: vec![[0; 4]; nfa.state_count()],
            before: vec![[0; 4]; nfa.state_count()],
        })
    }

    /// The most that [`Self::prepend`] does.
    pub(super) fn work_for_a_letter(&self) -> usize {
        self.nfa.move_count() / 2
    }

    pub(super) fn test_bytes(&self) -> usize {
        self.nfa.state_count().div_ceil(64) * 8
    }

    /// Puts the empty word in every lane.
    pub(super) fn restart(&mut self) {
        for (lanes, &accepting) in self.accepted.iter_mut().zip(&self.nfa.accepting) {
            *lanes = [if accepting { u32::MAX } else { 0 }; 4];
        }
    }

    /// Puts a letter before the suffix in each of some lanes, and clears the others. Returns the work done.
    pub(super) fn prepend(&mut self, letters: impl Iterator<Item = (usize, Letter)>) -> usize {
        let mut reading: Vec<_> =
            letters.filter_map(|(lane, letter)| Some((self.nfa.symbol(letter)?, lane))).collect();
        reading.sort_unstable();
        std::mem::swap(&mut self.accepted, &mut self.before);
        self.accepted.fill([0; 4]);
        let mut work = 0;
        for same_symbol in reading.chunk_by(|a, b| a.0 == b.0) {
            let mut lanes: Lanes = [0; 4];
            same_symbol.iter().for_each(|&(_, lane)| lanes[lane / 32] |= 1 << (lane % 32));
            let moves = &self.moves[same_symbol[0].0 as usize];
            for &(source, target) in moves {
                let (old, new) = (self.accepted[source as usize], self.before[target as usize]);
                self.accepted[source as usize] =
                    std::array::from_fn(|word| old[word] | new[word] & lanes[word]);
            }
            work += moves.len() / 2;
        }
        work
    }

    pub(super) fn is_accepted_from(&self, states: &[StateId], lane: usize) -> bool {
        states.iter().any(|&state| has(&self.accepted[state as usize], lane))
    }

    pub(super) fn empty_test(&self) -> Test {
        packed(&self.nfa.accepting, |&accepting| accepting)
    }

    pub(super) fn test_before_last_letter(&self, lane: usize) -> Test {
        packed(&self.before, |lanes| has(lanes, lane))
    }
}

#[inline]
fn has(lanes: &Lanes, lane: usize) -> bool {
    lanes[lane / 32] >> (lane % 32) & 1 == 1
}

fn packed<T>(items: &[T], is_set: impl Fn(&T) -> bool) -> Test {
    items
        .chunks(64)
        .map(|chunk| chunk.iter().rfold(0, |word, item| word << 1 | u64::from(is_set(item))))
        .collect()
}
