//! The states of a product, each packed into one number, with their outputs and moves. The operands' states must fit 63
//! bits.
//!
//! The join of each combination of shapes is computed once and cached. Without the cache, the benchmarks `rich-words`
//! and `ostrowski-utf16` take 1.2 times as long.

use std::ops::{BitOrAssign, Shl};
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::join::{Join, Joiner};
use super::{Combine, Product};
use crate::automaton::TableSlices;
use crate::{Alphabet, Context, Exceeded, Kind, Limit, Meter, Output, StateId};

/// The states of the operands in bit fields. One past an operand's last state stands for a missed move.
pub(super) type Tuple = u64;

/// The tuples that are listed before any is looked up, so that the cache misses of the look-ups overlap.
pub(super) const BLOCK: usize = 1 << 9;

/// Where probing for `tuple` starts in a hash table of `slots` slots, which is a power of two above 1.
#[inline]
pub(super) fn home_slot(tuple: Tuple, slots: usize) -> usize {
    let mixed = tuple.wrapping_mul(0x9e37_79b9_7f4a_7c15);
    ((mixed ^ mixed >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9) >> (64 - slots.trailing_zeros())) as usize
}

/// One operand, and the bits of a tuple that hold its state.
struct Field<'a> {
    shift: u32,
    mask: u64,
    table: TableSlices<'a>,
    visible: bool,
}

impl Field<'_> {
    #[inline]
    fn state(&self, tuple: Tuple) -> usize {
        (tuple >> self.shift & self.mask) as usize
    }

    #[inline]
    fn shape(&self, tuple: Tuple) -> Option<u32> {
        self.table.shapes.get(self.state(tuple)).copied()
    }

    /// Gives `put` each of `targets` with the state to which this operand, of that `number`, moves.
    #[inline(always)]
    fn each_target<T>(
        &self,
        tuple: Tuple,
        join: &Join,
        number: usize,
        targets: &mut [T],
        put: impl Fn(&mut T, StateId),
    ) {
        let row = match self.table.row_starts.get(self.state(tuple)..self.state(tuple) + 2) {
            Some(&[first, end]) => &self.table.targets[first..end],
            _ => &[],
        };
        // The column of a missing move lies past the end of any row.
        let (missed, columns) =
            (self.table.outputs.len() as StateId, &join.columns[number * targets.len()..]);
        for (target, &column) in targets.iter_mut().zip(columns) {
            put(target, *row.get(column as usize).unwrap_or(&missed));
        }
    }
}

/// The layout of a product's tuples.
pub(super) struct Tuples<'a> {
    product: &'a Product<'a>,
    pub(super) kind: Kind,
    combine: Combine<'a>,
    fields: Vec<Field<'a>>,
    pub(super) bits: u32,
    /// Whether a tuple is dead once every consulted operand has missed a move, as in a union. Moves to such tuples are
    /// left out, or else a union of sparse relations would have a move on every letter.
    needs_a_consulted: bool,
}

impl<'a> Tuples<'a> {
    pub(super) fn new(product: &'a Product<'a>, kind: Kind, combine: Combine<'a>) -> Result<Self, Exceeded> {
        let mut fields = Vec::new();
        let mut bits = 0;
        for operand in &product.operands {
            let largest = operand.automaton.state_count() as u64 - u64::from(operand.required);
            let width = u64::BITS - largest.leading_zeros();
            let table = operand.automaton.slices();
            fields.push(Field { shift: bits, mask: (1 << width) - 1, table, visible: operand.visible });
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

    /// `outputs` is scratch.
    pub(super) fn output(&self, tuple: Tuple, outputs: &mut Vec<Option<Output>>) -> Output {
        outputs.clear();
        for field in &self.fields {
            let output = field.table.outputs.get(field.state(tuple)).copied();
            if field.visible {
                outputs.push(output);
            } else if output != Some(1) {
                return 0;
            }
        }
        (self.combine)(outputs)
    }

    /// Writes to `targets` one tuple for each letter of `join`, which is that of `tuple`. They must fit a `T`.
    #[inline]
    pub(super) fn write_targets<T>(&self, tuple: Tuple, join: &Join, targets: &mut [T])
    where
        T: From<StateId> + Shl<u32, Output = T> + BitOrAssign,
    {
        let Some((first, others)) = self.fields.split_first() else { return targets.fill_with(|| 0.into()) };
        first.each_target(tuple, join, 0, targets, |target, state| *target = state.into());
        // A field of no bits has only state 0, and may start just past the end of a `T`.
        for (number, field) in (1..).zip(others).filter(|(_, field)| field.mask != 0) {
            let shift = field.shift;
            field.each_target(tuple, join, number, targets, |target, state| {
                *target |= T::from(state) << shift
            });
        }
    }

    pub(super) fn expander(&self, context: &Context) -> Result<Expander<'_>, Exceeded> {
        Ok(Expander {
            tuples: self,
            joiner: Joiner::new(self.product, self.needs_a_consulted)?,
            join_numbers: FxHashMap::default(),
            joins: Vec::new(),
            join_bytes: 0,
            meter: context.meter(),
            outputs: Vec::new(),
        })
    }
}

/// One thread's scratch for reading tuples. It remembers the join of each combination of shapes.
#[repr(align(128))]
pub(super) struct Expander<'a> {
    pub(super) tuples: &'a Tuples<'a>,
    joiner: Joiner<'a>,
    join_numbers: FxHashMap<u64, usize>,
    joins: Vec<Arc<Join>>,
    join_bytes: usize,
    meter: Meter,
    outputs: Vec<Option<Output>>,
}

impl Expander<'_> {
    /// Past this, remembered joins are dropped: they would outgrow the product itself.
    const MAX_JOIN_BYTES: usize = 48 << 20;

    #[inline]
    pub(super) fn output(&mut self, tuple: Tuple) -> Output {
        self.tuples.output(tuple, &mut self.outputs)
    }

    /// Appends to `targets` one tuple for each letter of the join that it returns.
    #[inline]
    pub(super) fn moves(&mut self, tuple: Tuple, targets: &mut Vec<Tuple>) -> Result<&Arc<Join>, Exceeded> {
        let (tuples, start) = (self.tuples, targets.len());
        let join = self.join(tuple)?;
        targets.resize(start + join.letters.len(), 0);
        tuples.write_targets(tuple, join, &mut targets[start..]);
        Ok(join)
    }

    #[inline(always)]
    pub(super) fn join(&mut self, tuple: Tuple) -> Result<&Arc<Join>, Exceeded> {
        // An automaton has no more shapes than states, so shapes fit the same fields.
        let key = (self.tuples.fields.iter())
            .fold(0, |key, field| key | field.shape(tuple).map_or(field.mask, u64::from) << field.shift);
        let number = match self.join_numbers.get(&key) {
            Some(&number) => number,
            None => self.add_join(tuple, key)?,
        };
        Ok(&self.joins[number])
    }

    #[cold]
    fn add_join(&mut self, tuple: Tuple, key: u64) -> Result<usize, Exceeded> {
        if self.join_bytes > Self::MAX_JOIN_BYTES {
            self.join_numbers.clear();
            self.joins.clear();
            self.join_bytes = 0;
        }
        let shapes = self.tuples.fields.iter().map(|field| field.shape(tuple));
        let join = self.joiner.join(shapes, self.join_bytes, &mut self.meter)?;
        self.join_bytes +=
            2 * size_of::<Join>() + size_of_val(&join.letters[..]) + size_of_val(&join.columns[..]);
        self.join_numbers.insert(key, self.joins.len());
        self.joins.push(Arc::new(join));
        Ok(self.joins.len() - 1)
    }
}
