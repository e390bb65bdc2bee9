//! The letters on which a product moves: a natural join, on shared tracks, of the letters of one row of each operand.
//!
//! It is an index nested-loop join, with one stage for each operand, and an outer join for a consulted one. A stage
//! costs a binary search for each letter of the join before it, and constant time for each letter that it gives.

use std::sync::OnceLock;

use super::Product;
use crate::intern::SliceInterner;
use crate::{Builder, Exceeded, Letter, Limit, Meter};

/// The column of a consulted operand that has no move on a letter.
pub(super) const MISSING: u32 = u32::MAX;

/// The memory for a row of this many letters is checked before it is allocated.
const WIDE: usize = 1 << 14;
/// What a product takes for each letter of a row before its next check: the target, its number, and the shape.
const CALLER_BYTES: usize = 24;
/// Partial joins with more entries than this are freed after use.
const MOST_KEPT_PARTIAL: usize = 1 << 21;

/// The letters on which a product moves, given the shapes of its operands' rows.
pub(super) struct Join {
    pub(super) letters: Vec<Letter>,
    /// For each operand in turn, and each letter, the position of that move in the operand's row.
    pub(super) columns: Vec<u32>,
    /// The number of `letters` as a shape of the automaton being built, once it has one.
    shape: OnceLock<u32>,
}

impl Join {
    #[inline]
    pub(super) fn known_shape(&self) -> Option<u32> {
        self.shape.get().copied()
    }

    #[inline]
    pub(super) fn shape_in(&self, builder: &mut Builder) -> u32 {
        *self.shape.get_or_init(|| builder.shape(&self.letters))
    }

    /// `shapes` must have its letters.
    #[inline]
    pub(super) fn shape_among(&self, shapes: &SliceInterner<Letter>) -> u32 {
        *self.shape.get_or_init(|| shapes.find(&self.letters).expect("the shape has been met"))
    }
}

/// Some digits of a letter of the product: in bit fields, where a mask selects tracks, and as part of a letter.
#[derive(Clone, Copy)]
struct PartialLetter {
    fields: u64,
    letter: Letter,
    /// In a partial join, the entry of the stage before that this one extends.
    origin: u32,
    /// The position of the move in the operand's row.
    column: u32,
}

/// One operand, or one track that no required operand reads.
struct JoinStage {
    operand: Option<usize>,
    tracks: Vec<usize>,
    /// The fields that earlier stages have set.
    shared: u64,
    /// One for each shape, once met.
    indexes: Vec<Option<Box<Index>>>,
}

/// The letters of one shape, in order of their shared fields.
#[derive(Clone)]
struct Index(Vec<PartialLetter>);

impl Index {
    fn new(mut entries: Vec<PartialLetter>, shared: u64) -> Self {
        entries.sort_unstable_by_key(|entry| (entry.fields & shared, entry.letter));
        Self(entries)
    }

    #[inline]
    fn matching(&self, wanted: u64, shared: u64) -> impl Iterator<Item = &PartialLetter> {
        let first = self.0.partition_point(|entry| entry.fields & shared < wanted);
        self.0[first..].iter().take_while(move |entry| entry.fields & shared == wanted)
    }
}

pub(super) struct Joiner<'a> {
    product: &'a Product<'a>,
    needs_a_consulted: bool,
    /// The shift and mask of each track's field.
    fields: Vec<(u32, u64)>,
    stages: Vec<JoinStage>,
    /// The join of the stages before each one, and last the whole.
    partial: Vec<Vec<PartialLetter>>,
    shapes: Vec<Option<u32>>,
    index_bytes: usize,
    /// The greatest length that each of `partial` has had, and their sum.
    longest: Vec<usize>,
    partial_length: usize,
}

impl<'a> Joiner<'a> {
    pub(super) fn new(product: &'a Product<'a>, needs_a_consulted: bool) -> Result<Self, Exceeded> {
        let tracks = product.alphabet.tracks();
        let mut fields = vec![(0, 0); tracks.len()];
        let mut bits = 0;
        for (field, track) in fields.iter_mut().zip(tracks).rev() {
            let width = track.digits().len().next_power_of_two().ilog2();
            if bits + width >= u64::BITS {
                return Err(Exceeded { limit: Limit::Letters, states: 0 });
            }
            *field = (bits, ((1 << width) - 1) << bits);
            bits += width;
        }
        let operands =
            |required| product.operands.iter().enumerate().filter(move |(_, o)| o.required == required);
        let unread = (0..tracks.len()).filter(|track| operands(true).all(|(_, o)| !o.tracks.contains(track)));
        let order = operands(true)
            .map(|(number, operand)| (Some(number), operand.tracks.clone()))
            .chain(unread.map(|track| (None, vec![track])))
            .chain(operands(false).map(|(number, operand)| (Some(number), operand.tracks.clone())));
        let mut set = 0;
        let stages: Vec<JoinStage> = order
            .map(|(operand, tracks)| {
                let own = tracks.iter().fold(0, |mask, &track| mask | fields[track].1);
                let shared = own & set;
                set |= own;
                let shapes = operand.map_or(1, |number| product.operands[number].automaton.shape_count());
                JoinStage { operand, tracks, shared, indexes: vec![None; shapes] }
            })
            .collect();
        let mut partial = vec![Vec::new(); stages.len() + 1];
        partial[0].push(PartialLetter { fields: 0, letter: 0, origin: 0, column: 0 });
        let (shapes, longest) = (Vec::new(), vec![0; stages.len()]);
        Ok(Self {
            product,
            needs_a_consulted,
            fields,
            stages,
            partial,
            shapes,
            index_bytes: 0,
            longest,
            partial_length: 0,
        })
    }

    fn bytes(&self) -> usize {
        self.index_bytes + self.partial_length * size_of::<PartialLetter>()
    }

    /// `shapes` has `None` for an operand that has missed a move. `held` is the caller's memory on `meter`.
    pub(super) fn join(
        &mut self,
        shapes: impl Iterator<Item = Option<u32>>,
        held: usize,
        meter: &mut Meter,
    ) -> Result<Join, Exceeded> {
        self.shapes.clear();
        self.shapes.extend(shapes);
        for number in 0..self.stages.len() {
            let operand = self.stages[number].operand;
            let shape = operand.map_or(Some(0), |operand| self.shapes[operand]);
            if let Some(shape) = shape.filter(|&shape| self.stages[number].indexes[shape as usize].is_none())
            {
                let stage = &self.stages[number];
                let letters =
                    operand.map_or(0, |own| self.product.operands[own].automaton.shape_letters(shape).len());
                if letters >= WIDE {
                    meter.hold(0, held + self.bytes() + letters * size_of::<PartialLetter>())?;
                }
                let index = self.index(stage, shape);
                self.index_bytes += size_of_val(&index.0[..]);
                self.stages[number].indexes[shape as usize] = Some(Box::new(index));
            }
            let stage = &self.stages[number];
            let index = shape.and_then(|shape| stage.indexes[shape as usize].as_deref());
            let required = operand.is_none_or(|operand| self.product.operands[operand].required);
            let (others, longest) = (held + self.bytes(), self.longest[number]);
            let (before, after) = self.partial.split_at_mut(number + 1);
            let (before, after) = (&before[number], &mut after[0]);
            after.clear();
            for (origin, known) in (0..).zip(before) {
                let count = after.len();
                for entry in index
                    .into_iter()
                    .flat_map(|index| index.matching(known.fields & stage.shared, stage.shared))
                {
                    let (fields, letter) = (known.fields | entry.fields, known.letter + entry.letter);
                    after.push(PartialLetter { fields, letter, origin, column: entry.column });
                }
                if !required && after.len() == count {
                    after.push(PartialLetter { origin, column: MISSING, ..*known });
                }
                meter.tick(after.len() - count, || {
                    (0, others + after.len().saturating_sub(longest) * size_of::<PartialLetter>())
                })?;
            }
            if after.len() >= MISSING as usize {
                return Err(Exceeded { limit: Limit::Memory, states: 0 });
            }
            self.partial_length += after.len().saturating_sub(longest);
            self.longest[number] = longest.max(after.len());
        }
        let letters = self.partial[self.stages.len()].len();
        if letters < WIDE {
            return Ok(self.gather());
        }
        let row = letters * (size_of::<Letter>() + size_of::<u32>() * self.shapes.len());
        meter.hold(0, held + self.bytes() + row)?;
        let join = self.gather();
        if self.partial_length > MOST_KEPT_PARTIAL {
            self.partial[1..].fill_with(Vec::new);
            self.longest.fill(0);
            self.partial_length = 0;
        }
        meter.hold(0, held + self.bytes() + row + letters * CALLER_BYTES)?;
        Ok(join)
    }

    fn index(&self, stage: &JoinStage, shape: u32) -> Index {
        let alphabet = self.product.alphabet;
        let place = |column: u32, digit_on: &dyn Fn(usize) -> usize| {
            let (mut digits, mut set) = (PartialLetter { fields: 0, letter: 0, origin: 0, column }, 0);
            for (own, &track) in stage.tracks.iter().enumerate() {
                let ((shift, mask), digit) = (self.fields[track], digit_on(own) as u64);
                if set & mask != 0 && digits.fields & mask != digit << shift {
                    return None;
                }
                if (set | stage.shared) & mask == 0 {
                    digits.letter += digit * alphabet.stride(track);
                }
                digits.fields |= digit << shift;
                set |= mask;
            }
            Some(digits)
        };
        let entries: Vec<PartialLetter> = match stage.operand {
            Some(operand) => {
                let automaton = self.product.operands[operand].automaton;
                let letters = (0..).zip(automaton.shape_letters(shape));
                letters
                    .filter_map(|(column, &x)| place(column, &|own| automaton.alphabet().index(x, own)))
                    .collect()
            }
            None => {
                let digits = 0..alphabet.tracks()[stage.tracks[0]].digits().len();
                digits.filter_map(|digit| place(0, &|_| digit)).collect()
            }
        };
        Index::new(entries, stage.shared)
    }

    /// Sorts the complete letters, and follows each back through the stages for its columns.
    fn gather(&mut self) -> Join {
        let last = self.stages.len();
        let mut complete = std::mem::take(&mut self.partial[last]);
        if self.needs_a_consulted {
            let consulted = self.product.operands.iter().filter(|operand| !operand.required).count();
            complete
                .retain(|&entry| self.columns_of(entry).take(consulted).any(|(_, column)| column != MISSING));
        }
        complete.sort_unstable_by_key(|entry| entry.letter);
        let mut columns = vec![MISSING; complete.len() * self.shapes.len()];
        for (position, &entry) in complete.iter().enumerate() {
            for (operand, column) in self.columns_of(entry) {
                columns[operand * complete.len() + position] = column;
            }
        }
        let letters = complete.iter().map(|entry| entry.letter).collect();
        self.partial[last] = complete;
        Join { letters, columns, shape: OnceLock::new() }
    }

    /// The operand and column of each stage that led to a complete letter, last stage first.
    fn columns_of(&self, mut entry: PartialLetter) -> impl Iterator<Item = (usize, u32)> {
        self.stages.iter().zip(&self.partial).rev().filter_map(move |(stage, before)| {
            let column = entry.column;
            entry = before[entry.origin as usize];
            Some((stage.operand?, column))
        })
    }
}
