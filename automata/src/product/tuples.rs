//! The states of a product, each packed into one number, with their outputs and moves.

use rustc_hash::FxHashMap;

use super::join::{Join, Joiner, MISSING};
use super::{Combine, Product};
use crate::{Alphabet, Budget, Exceeded, Kind, Limit, Meter, Output, StateId};

/// The states of the operands in bit fields. One past an operand's last state stands for a missed move.
pub(super) type Tuple = u64;

pub(super) struct Tuples<'a> {
    product: &'a Product<'a>,
    pub(super) kind: Kind,
    combine: Combine<'a>,
    /// The shift and mask of each operand's field.
    fields: Vec<(u32, u64)>,
    pub(super) bits: u32,
    /// Whether a tuple is dead once every consulted operand has missed a move, as in a union.
    needs_a_consulted: bool,
}

impl<'a> Tuples<'a> {
    pub(super) fn new(product: &'a Product<'a>, kind: Kind, combine: Combine<'a>) -> Result<Self, Exceeded> {
        let mut fields = Vec::new();
        let mut bits = 0;
        for operand in &product.operands {
            let largest = operand.automaton.state_count() as u64 - u64::from(operand.required);
            let width = u64::BITS - largest.leading_zeros();
            fields.push((bits, (1 << width) - 1));
            bits += width;
        }
        if bits >= Tuple::BITS {
            return Err(Exceeded { limit: Limit::States, states: 0 });
        }
        let visible = || product.operands.iter().filter(|operand| operand.visible);
        let needs_a_consulted = kind == Kind::Relation
            && visible().count() > 0
            && visible().all(|operand| !operand.required)
            && combine(&vec![None; visible().count()]) == 0;
        Ok(Self { product, kind, combine, fields, bits, needs_a_consulted })
    }

    pub(super) fn alphabet(&self) -> &Alphabet {
        self.product.alphabet
    }

    pub(super) fn expander(&self, budget: &Budget) -> Result<Expander<'_>, Exceeded> {
        Ok(Expander {
            tuples: self,
            joiner: Joiner::new(self.product, self.needs_a_consulted)?,
            joins: Vec::new(),
            join_of_shapes: FxHashMap::default(),
            join_bytes: 0,
            meter: budget.meter(),
            outputs: Vec::new(),
        })
    }

    #[inline]
    fn states(&self, tuple: Tuple) -> impl Iterator<Item = Option<StateId>> {
        self.fields.iter().zip(&self.product.operands).map(move |(&(shift, mask), operand)| {
            Some((tuple >> shift & mask) as StateId)
                .filter(|&s| (s as usize) < operand.automaton.state_count())
        })
    }
}

/// One thread's scratch for reading tuples. It remembers the join of each combination of shapes.
pub(super) struct Expander<'a> {
    tuples: &'a Tuples<'a>,
    joiner: Joiner<'a>,
    joins: Vec<Join>,
    join_of_shapes: FxHashMap<u64, u32>,
    join_bytes: usize,
    meter: Meter,
    outputs: Vec<Option<Output>>,
}

impl Expander<'_> {
    /// Past this, remembered joins are dropped: they would outgrow the product itself.
    const MAX_JOIN_BYTES: usize = 48 << 20;

    pub(super) fn output(&mut self, tuple: Tuple) -> Output {
        self.outputs.clear();
        for (state, operand) in self.tuples.states(tuple).zip(&self.tuples.product.operands) {
            let output = state.map(|state| operand.automaton.output(state));
            if operand.visible {
                self.outputs.push(output);
            } else if output != Some(1) {
                return 0;
            }
        }
        (self.tuples.combine)(&self.outputs)
    }

    /// Appends to `targets` one tuple for each letter of the join that it returns.
    pub(super) fn moves(&mut self, tuple: Tuple, targets: &mut Vec<Tuple>) -> Result<&mut Join, Exceeded> {
        let tuples = self.tuples;
        let operands = &tuples.product.operands;
        let shapes =
            || tuples.states(tuple).zip(operands).map(|(s, operand)| s.map(|s| operand.automaton.shape(s)));
        // An automaton has no more shapes than states, so shapes fit the same fields.
        let packed = shapes()
            .zip(&tuples.fields)
            .map(|(shape, &(shift, mask))| shape.map_or(mask, u64::from) << shift);
        let key = packed.sum();
        let index = match self.join_of_shapes.get(&key) {
            Some(&index) => index as usize,
            None => self.remember(key, shapes())?,
        };
        let join = &mut self.joins[index];
        let (start, width) = (targets.len(), join.letters.len());
        targets.resize(start + width, 0);
        for (number, (state, operand)) in tuples.states(tuple).zip(operands).enumerate() {
            let shift = tuples.fields[number].0;
            let row = state.map_or(&[][..], |state| operand.automaton.targets(state));
            let missed = operand.automaton.state_count() as StateId;
            let columns = &join.columns[number * width..][..width];
            for (target, &column) in targets[start..].iter_mut().zip(columns) {
                debug_assert!(column == MISSING || (column as usize) < row.len());
                *target |= u64::from(row.get(column as usize).copied().unwrap_or(missed)) << shift;
            }
        }
        Ok(join)
    }

    fn remember(&mut self, key: u64, shapes: impl Iterator<Item = Option<u32>>) -> Result<usize, Exceeded> {
        if self.join_bytes > Self::MAX_JOIN_BYTES {
            self.joins.clear();
            self.join_of_shapes.clear();
            self.join_bytes = 0;
        }
        let join = self.joiner.join(shapes, self.join_bytes, &mut self.meter)?;
        self.join_bytes +=
            size_of::<Join>() + size_of_val(&join.letters[..]) + size_of_val(&join.columns[..]);
        self.join_of_shapes.insert(key, self.joins.len() as u32);
        self.joins.push(join);
        Ok(self.joins.len() - 1)
    }
}

/// Numbers tuples in order of discovery.
pub(super) struct Numbering {
    pub(super) tuples: Vec<Tuple>,
    /// Open addressing, with the number plus one so that 0 is free. Tuple and number share a cache line.
    slots: Vec<(Tuple, StateId)>,
    shift: u32,
}

impl Numbering {
    /// Starts with the initial tuple, which is 0.
    pub(super) fn new(bits: u32) -> Self {
        let size_bits = (bits + 1).min(9);
        let mut numbering =
            Self { tuples: Vec::new(), slots: vec![(0, 0); 1 << size_bits], shift: 64 - size_bits };
        numbering.number(0);
        numbering
    }

    #[inline]
    fn slot(&self, tuple: Tuple) -> usize {
        let mixed = tuple.wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let mut slot = ((mixed ^ mixed >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9) >> self.shift) as usize;
        while self.slots[slot].0 != tuple && self.slots[slot].1 != 0 {
            slot = (slot + 1) & (self.slots.len() - 1);
        }
        slot
    }

    #[inline]
    pub(super) fn number(&mut self, tuple: Tuple) -> StateId {
        let slot = self.slot(tuple);
        if let Some(number) = self.slots[slot].1.checked_sub(1) {
            return number;
        }
        self.tuples.push(tuple);
        self.slots[slot] = (tuple, self.tuples.len() as StateId);
        if self.tuples.len() * 2 > self.slots.len() {
            self.grow();
        }
        self.tuples.len() as StateId - 1
    }

    #[cold]
    fn grow(&mut self) {
        let larger = vec![(0, 0); self.slots.len() * 2];
        self.shift -= 1;
        // In slot order, both tables are walked front to back.
        for (tuple, number) in std::mem::replace(&mut self.slots, larger) {
            if number != 0 {
                let slot = self.slot(tuple);
                self.slots[slot] = (tuple, number);
            }
        }
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(&self.tuples[..]) + size_of_val(&self.slots[..])
    }
}
