//! Projection, which is existential quantification, and closure under padding with zeros. Both take O(m log m) for m
//! moves.
//!
//! Both give a nondeterministic automaton, so that one determinization serves them.

use rustc_hash::FxHashMap;

use crate::limits::hash_table_bytes;
use crate::nfa::{Symbol, packed};
use crate::{Alphabet, Automaton, Context, Direction, Exceeded, Letter, Nfa, StateId};

impl Automaton {
    /// Accepts a word on the other tracks if some digits on the `dropped` ones complete it.
    pub fn without_tracks(&self, dropped: &[usize], context: &Context) -> Result<Nfa, Exceeded> {
        let mut meter = context.meter();
        let rows = (self.move_count() + self.shape_letter_count()) * 8 + self.state_count() * 9;
        meter.hold(self.state_count(), rows)?;
        let size = |map: &FxHashMap<Letter, u64>| {
            (
                self.state_count(),
                rows + hash_table_bytes::<(Letter, u64)>(map.len(), map.capacity()) + map.len() * 8,
            )
        };
        let old = self.alphabet();
        let kept: Vec<usize> = (0..old.tracks().len()).filter(|track| !dropped.contains(track)).collect();
        let alphabet = Alphabet::new(kept.iter().map(|&track| old.tracks()[track].clone()).collect())?;
        let shorten = |letter: Letter| -> Letter {
            kept.iter()
                .enumerate()
                .map(|(new, &track)| old.index(letter, track) as u64 * alphabet.stride(new))
                .sum()
        };

        let shapes = || (0..self.shape_count() as u32).map(|shape| self.shape_letters(shape));
        let mut shortened: FxHashMap<Letter, u64> = FxHashMap::default();
        // Allowances count moves, not letters, so this loop only checks the limits now and then.
        for (count, &letter) in (1usize..).zip(shapes().flatten()) {
            shortened.entry(letter).or_insert_with(|| shorten(letter));
            if count.is_multiple_of(1 << 14) {
                meter.hold(self.state_count(), size(&shortened).1)?;
            }
        }
        let mut letters: Vec<Letter> = shortened.values().copied().collect();
        letters.sort_unstable();
        letters.dedup();
        letters.shrink_to_fit();
        shortened
            .values_mut()
            .for_each(|short| *short = letters.partition_point(|other| other < short) as u64);
        // For each shape, its columns in order of symbol.
        let orders: Vec<Vec<(Symbol, u32)>> = shapes()
            .map(|shape| {
                let mut order: Vec<_> =
                    shape.iter().map(|letter| shortened[letter] as Symbol).zip(0..).collect();
                order.sort_unstable_by_key(|&pair| packed(pair));
                order
            })
            .collect();
        drop(shortened);

        let mut starts = Vec::with_capacity(self.state_count() + 1);
        let mut moves = Vec::with_capacity(self.move_count());
        let mut row = Vec::new();
        for state in self.states() {
            let targets = self.targets(state);
            row.clear();
            row.extend(
                orders[self.shape(state) as usize].iter().map(|&(x, column)| (x, targets[column as usize])),
            );
            for same_symbol in row.chunk_by_mut(|a, b| a.0 == b.0) {
                same_symbol.sort_unstable_by_key(|&(_, target)| target);
            }
            row.dedup();
            starts.push(moves.len());
            moves.extend_from_slice(&row);
            meter.tick(targets.len(), || (self.state_count(), rows + size_of_val(&letters[..])))?;
        }
        starts.push(moves.len());
        let accepting = self.states().map(|state| self.accepts(state)).collect();
        Ok(Nfa { alphabet, letters, initial: vec![0], accepting, starts, moves, charge: None }
            .counted_in(context))
    }
}

impl Nfa {
    /// For msd, ignores leading zeros. For lsd, accepts a word if it accepts that word followed by zeros.
    pub fn padded(self, direction: Direction) -> Self {
        match (self.alphabet.zero(), direction) {
            (None, _) => self,
            (Some(zero), Direction::Msd) => self.ignoring_leading(zero),
            (Some(zero), Direction::Lsd) => self.supplying_trailing(zero),
        }
    }

    fn ignoring_leading(mut self, zero: Letter) -> Self {
        let zero = self.symbol(zero).unwrap_or_else(|| {
            let symbol = self.letters.partition_point(|&letter| letter < zero) as Symbol;
            self.letters.insert(symbol as usize, zero);
            self.moves.iter_mut().for_each(|(other, _)| *other += Symbol::from(*other >= symbol));
            symbol
        });
        let loops = self.initial.iter().all(|&state| self.targets(state, zero).any(|target| target == state));
        let mut reached = vec![false; self.state_count()];
        let mut stack = std::mem::take(&mut self.initial);
        while let Some(state) = stack.pop() {
            if !std::mem::replace(&mut reached[state as usize], true) {
                stack.extend(self.targets(state, zero));
            }
        }
        self.initial = self.states().filter(|&state| reached[state as usize]).collect();
        if !loops {
            // A new state reads extra zeros. A loop on an old one would also allow them inside a word.
            self.initial.push(self.state_count() as StateId);
            self.accepting.push(false);
            self.moves.extend(self.initial.iter().map(|&state| (zero, state)));
            self.starts.push(self.moves.len());
        }
        self
    }

    fn supplying_trailing(mut self, zero: Letter) -> Self {
        let Some(zero) = self.symbol(zero) else { return self };
        let rejecting = self.states().filter(|&state| !self.accepting[state as usize]);
        let mut backwards: Vec<(StateId, StateId)> = rejecting
            .flat_map(|state| self.targets(state, zero).map(move |target| (target, state)))
            .collect();
        backwards.sort_unstable_by_key(|&pair| packed(pair));
        let mut stack: Vec<StateId> = self.states().filter(|&state| self.accepting[state as usize]).collect();
        while let Some(state) = stack.pop() {
            let first = backwards.partition_point(|&(target, _)| target < state);
            for &(_, source) in backwards[first..].iter().take_while(|&&(target, _)| target == state) {
                if !std::mem::replace(&mut self.accepting[source as usize], true) {
                    stack.push(source);
                }
            }
        }
        self
    }
}
