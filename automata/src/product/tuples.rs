//! The states of a product, each packed into one number, with their outputs and moves.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::join::{Join, Joiner};
use super::{Combine, Product};
use crate::automaton::Columns;
use crate::{Alphabet, Budget, Exceeded, Kind, Limit, Meter, Output, StateId};

/// The states of the operands in bit fields. One past an operand's last state stands for a missed move.
pub(super) type Tuple = u64;

/// The tuples whose slots in a hash table are fetched together.
pub(super) const BLOCK: usize = 1 << 9;

/// Where `tuple` belongs in a hash table of 2^(64 - `shift`) slots.
#[inline]
pub(super) fn home(tuple: Tuple, shift: u32) -> usize {
    let mixed = tuple.wrapping_mul(0x9e37_79b9_7f4a_7c15);
    ((mixed ^ mixed >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9) >> shift) as usize
}

struct Field<'a> {
    shift: u32,
    mask: u64,
    table: Columns<'a>,
    visible: bool,
}

impl Field<'_> {
    #[inline]
    fn state(&self, tuple: Tuple) -> usize {
        (tuple >> self.shift & self.mask) as usize
    }
}

pub(super) struct Tuples<'a> {
    product: &'a Product<'a>,
    pub(super) kind: Kind,
    combine: Combine<'a>,
    fields: Vec<Field<'a>>,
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
            let table = operand.automaton.columns();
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

    pub(super) fn expander(&self, budget: &Budget) -> Result<Expander<'_>, Exceeded> {
        /// Three values for each operand's output must fit a small table.
        const MOST_TABULATED: usize = 6;
        let operands = &self.product.operands;
        let tabulated =
            operands.len() <= MOST_TABULATED && operands.iter().all(|o| o.automaton.kind() == Kind::Relation);
        Ok(Expander {
            tuples: self,
            joiner: Joiner::new(self.product, self.needs_a_consulted)?,
            joins: FxHashMap::default(),
            join_bytes: 0,
            meter: budget.meter(),
            outputs: Vec::new(),
            known_outputs: vec![None; if tabulated { 3usize.pow(operands.len() as u32) } else { 0 }],
        })
    }
}

/// One thread's scratch for reading tuples. It remembers the join of each combination of shapes.
#[repr(align(128))]
pub(super) struct Expander<'a> {
    tuples: &'a Tuples<'a>,
    joiner: Joiner<'a>,
    joins: FxHashMap<u64, Arc<Join>>,
    join_bytes: usize,
    meter: Meter,
    outputs: Vec<Option<Output>>,
    /// Where all operands are relations, the output for each combination of theirs that has been met.
    known_outputs: Vec<Option<Output>>,
}

impl Expander<'_> {
    /// Past this, remembered joins are dropped: they would outgrow the product itself.
    const MAX_JOIN_BYTES: usize = 48 << 20;

    #[inline]
    pub(super) fn output(&mut self, tuple: Tuple) -> Output {
        if self.known_outputs.is_empty() {
            return self.tuples.output(tuple, &mut self.outputs);
        }
        let digit =
            |field: &Field| field.table.outputs.get(field.state(tuple)).map_or(2, |&output| output as usize);
        let code = self.tuples.fields.iter().fold(0, |code, field| code * 3 + digit(field));
        self.known_outputs[code].unwrap_or_else(|| {
            let output = self.tuples.output(tuple, &mut self.outputs);
            *self.known_outputs[code].insert(output)
        })
    }

    /// Appends to `targets` one tuple for each letter of the join that it returns.
    #[inline]
    pub(super) fn moves(&mut self, tuple: Tuple, targets: &mut Vec<Tuple>) -> Result<&Arc<Join>, Exceeded> {
        let fields = &self.tuples.fields;
        let shape = |field: &Field| field.table.shapes.get(field.state(tuple)).copied();
        // An automaton has no more shapes than states, so shapes fit the same fields.
        let key = fields
            .iter()
            .fold(0, |key, field| key | shape(field).map_or(field.mask, u64::from) << field.shift);
        if self.join_bytes > Self::MAX_JOIN_BYTES {
            self.joins.clear();
            self.join_bytes = 0;
        }
        let join = match self.joins.entry(key) {
            std::collections::hash_map::Entry::Occupied(known) => known.into_mut(),
            std::collections::hash_map::Entry::Vacant(slot) => {
                let join = self.joiner.join(fields.iter().map(shape), self.join_bytes, &mut self.meter)?;
                self.join_bytes +=
                    2 * size_of::<Join>() + size_of_val(&join.letters[..]) + size_of_val(&join.columns[..]);
                slot.insert(Arc::new(join))
            }
        };
        let (start, width) = (targets.len(), join.letters.len());
        targets.resize(start + width, 0);
        let (mut columns, mut straight) = (&join.columns[..], join.straight);
        for field in fields {
            let row = match field.table.row_starts.get(field.state(tuple)..field.state(tuple) + 2) {
                Some(&[first, end]) => &field.table.targets[first..end],
                _ => &[],
            };
            if straight & 1 == 1 {
                for (target, &state) in targets[start..].iter_mut().zip(row) {
                    *target |= u64::from(state) << field.shift;
                }
            } else {
                // The column of a missing move lies past the end of any row.
                let missed = field.table.outputs.len() as StateId;
                for (target, &column) in targets[start..].iter_mut().zip(columns) {
                    *target |= u64::from(*row.get(column as usize).unwrap_or(&missed)) << field.shift;
                }
            }
            (columns, straight) = (&columns[width..], straight >> 1);
        }
        Ok(join)
    }
}
