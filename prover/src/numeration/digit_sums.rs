//! The letters of a linear atom, grouped by what they do.
//!
//! Reading one track at a time and merging equal partial sums gives a small layered graph. A state of the atom is
//! worked out once for each distinct sum, and only the letters that lead somewhere are ever listed.
//!
//! The graph is a multi-valued decision diagram. Its size is the number of distinct partial sums, where the alphabet is
//! exponential in the number of tracks.

use filbert_automata::{Exceeded, Letter, Meter, StateId};
use rustc_hash::FxHashMap;

use super::weights::Vector;

/// What a letter does: the new state of valid words on each track, and the vector that it adds.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Effect {
    pub(super) valid_states: Vec<StateId>,
    pub(super) added: Vector,
}

impl Effect {
    fn bytes(&self) -> usize {
        size_of::<Self>() + 2 * size_of_val(&self.valid_states[..]) + size_of_val(&self.added[..]) + 16
    }
}

/// One track: its coefficient, its number of digits, and its moves as (digit, target, weight).
pub(super) struct Summand<'a> {
    pub(super) coefficient: i64,
    pub(super) digits: u64,
    pub(super) moves: &'a [(Letter, StateId, Vector)],
}

pub(super) struct DigitSums {
    layers: Vec<Layer>,
    pub(super) effects: Vec<Effect>,
}

struct Layer {
    radix: u64,
    digits: Vec<Letter>,
    /// For each node, and each of `digits`, a node of the next layer.
    children: Vec<u32>,
    /// For each node, whether a letter through it has a target in the state at hand.
    live: Vec<bool>,
}

impl DigitSums {
    pub(super) fn new(summands: &[Summand], dimension: usize, meter: &mut Meter) -> Result<Self, Exceeded> {
        let mut effects = vec![Effect { valid_states: Vec::new(), added: vec![0; dimension] }];
        let (mut layers, mut held) = (Vec::new(), 0);
        for summand in summands {
            let mut ids: FxHashMap<Effect, u32> = FxHashMap::default();
            let (mut next, mut children) = (Vec::new(), Vec::new());
            for before in &effects {
                let mut after = before.clone();
                after.valid_states.push(0);
                for (_, target, weight) in summand.moves {
                    after.valid_states[before.valid_states.len()] = *target;
                    for ((sum, before), weight) in after.added.iter_mut().zip(&before.added).zip(weight) {
                        *sum = before + summand.coefficient * weight;
                    }
                    children.push(ids.get(&after).copied().unwrap_or_else(|| {
                        next.push(after.clone());
                        *ids.entry(after.clone()).or_insert(next.len() as u32 - 1)
                    }));
                }
                meter.tick(summand.moves.len() * 4, || {
                    (0, held + children.len() * 4 + (effects.len() + 3 * next.len()) * after.bytes())
                })?;
            }
            held += children.len() * 4;
            let digits = summand.moves.iter().map(|&(digit, ..)| digit).collect();
            layers.push(Layer { radix: summand.digits, digits, children, live: vec![false; effects.len()] });
            effects = next;
        }
        Ok(Self { layers, effects })
    }

    pub(super) fn bytes(&self) -> usize {
        let layers = self.layers.iter().map(|layer| layer.children.len() * 4 + layer.digits.len() * 8 + 128);
        layers.sum::<usize>() + self.effects.first().map_or(0, Effect::bytes) * self.effects.len()
    }

    /// Lists, in order, the letters whose effect has a target. Returns the work done.
    pub(super) fn row(
        &mut self,
        targets: &[Option<StateId>],
        row: &mut Vec<(Letter, StateId)>,
        meter: &mut Meter,
    ) -> Result<usize, Exceeded> {
        for depth in (0..self.layers.len()).rev() {
            let (upper, lower) = self.layers.split_at_mut(depth + 1);
            let Layer { digits, children, live, .. } = &mut upper[depth];
            let leads_on = |&child: &u32| match lower.first() {
                Some(layer) => layer.live[child as usize],
                None => targets[child as usize].is_some(),
            };
            for (node, live) in live.iter_mut().enumerate() {
                *live = children[node * digits.len()..][..digits.len()].iter().any(leads_on);
            }
        }
        row.clear();
        self.list(0, 0, 0, targets, row, meter)?;
        Ok(row.len() + self.layers.iter().map(|layer| layer.children.len() / 4).sum::<usize>())
    }

    fn list(
        &self,
        depth: usize,
        node: usize,
        prefix: Letter,
        targets: &[Option<StateId>],
        row: &mut Vec<(Letter, StateId)>,
        meter: &mut Meter,
    ) -> Result<(), Exceeded> {
        let layer = &self.layers[depth];
        if !layer.live[node] {
            return Ok(());
        }
        let edges = layer.digits.iter().zip(&layer.children[node * layer.digits.len()..]);
        let mut edges = edges.map(|(digit, &child)| (prefix * layer.radix + digit, child as usize));
        if depth + 1 < self.layers.len() {
            return edges
                .try_for_each(|(letter, child)| self.list(depth + 1, child, letter, targets, row, meter));
        }
        row.extend(edges.filter_map(|(letter, child)| Some((letter, targets[child]?))));
        meter.tick(layer.digits.len() / 4, || (0, row.len() * 36))
    }
}
