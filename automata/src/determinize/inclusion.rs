//! Language inclusion by the forward antichain algorithm, with no determinization. Up to k·2ⁿ pairs for k and n states.
//!
//! A breadth-first search pairs a state of the relation with a set of states of the other automaton. A pair is dropped
//! when an earlier one has the same state and a subset of its set: a word that the larger set rejects, the smaller
//! rejects too.

use super::is_subset;
use super::successors::Successors;
use crate::intern::SliceInterner;
use crate::nfa::Symbol;
use crate::{Automaton, Context, Exceeded, Letter, Nfa, StateId};

impl Automaton {
    /// The first word, in shortlex order, that this relation accepts and `cover` does not.
    /// Track `i` of `cover` reads `tracks[i]`.
    pub fn first_word_outside(
        &self,
        cover: &Nfa,
        tracks: &[usize],
        context: &Context,
    ) -> Result<Option<Vec<Letter>>, Exceeded> {
        let symbol = |letter: Letter| {
            let digits = tracks.iter().map(|&track| self.alphabet().index(letter, track) as u64);
            cover.symbol(digits.enumerate().map(|(own, digit)| digit * cover.alphabet.stride(own)).sum())
        };
        let mut meter = context.meter();
        let tables = self.state_count() * size_of::<Vec<u32>>() + self.shape_letter_count() * 8;
        context.make_room(0, tables)?;
        let mut symbols: Vec<Vec<Option<Symbol>>> = vec![Vec::new(); self.shape_count()];
        let mut sets = SliceInterner::default();
        let mut successors = Successors::new(cover);
        // Each kept set comes with one bit for each member modulo 64, which refutes most inclusions at once.
        let mut kept: Vec<Vec<(u64, u32)>> = vec![Vec::new(); self.state_count()];
        let mut pairs = vec![(0, sets.intern(&cover.initial))];
        kept[0].push((sketch(&cover.initial), 0));
        // For each pair but the first, the pair and the letter that led to it.
        let mut trail: Vec<(usize, Letter)> = Vec::new();
        let mut next = 0;
        while let Some(&(state, set)) = pairs.get(next) {
            if self.accepts(state) && !cover.any_accepts(sets.get(set)) {
                return Ok(Some(word_to(next, &trail)));
            }
            let mut work = successors.compute(sets.get(set));
            let row = self.row(state);
            let symbols = &mut symbols[self.shape(state) as usize];
            symbols.extend(row.letters[symbols.len()..].iter().map(|&letter| symbol(letter)));
            for ((letter, target), symbol) in row.moves().zip(symbols) {
                let set = symbol.map_or(&[][..], |symbol| successors.on(symbol));
                let (bits, kept) = (sketch(set), &mut kept[target as usize]);
                work += 1 + kept.len() / 4;
                if !kept
                    .iter()
                    .any(|&(other_bits, other)| other_bits & !bits == 0 && is_subset(sets.get(other), set))
                {
                    kept.retain(|&(other_bits, other)| {
                        bits & !other_bits != 0 || !is_subset(set, sets.get(other))
                    });
                    let set = sets.intern(set);
                    kept.push((bits, set));
                    pairs.push((target, set));
                    trail.push((next, letter));
                }
            }
            next += 1;
            meter.tick(work, || {
                (pairs.len(), tables + successors.bytes() + sets.bytes() + pairs.len() * 56)
            })?;
            meter.report_frontier(next, pairs.len());
        }
        Ok(None)
    }
}

fn word_to(mut pair: usize, trail: &[(usize, Letter)]) -> Vec<Letter> {
    let mut word = Vec::new();
    while pair != 0 {
        word.push(trail[pair - 1].1);
        pair = trail[pair - 1].0;
    }
    word.reverse();
    word
}

fn sketch(set: &[StateId]) -> u64 {
    set.iter().fold(0, |bits, state| bits | 1 << (state % 64))
}
