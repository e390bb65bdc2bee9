//! Joins one row shape of each operand on the tracks that they share.

use std::sync::OnceLock;

use super::Product;
use crate::intern::SliceInterner;
use crate::{Builder, Exceeded, Letter, Limit, Meter};

/// The column of a consulted operand that has no move on a letter.
pub(super) const MISSING: u32 = u32::MAX;

/// A row of this many letters is set against the budget before its tables are made.
const WIDE: usize = 1 << 14;
/// What a product takes for each letter of a row before its next check: the target, its number, and the shape.
const CALLER_BYTES: usize = 24;
/// Longer partial joins give their memory back.
const MOST_KEPT_PARTIAL: usize = 1 << 21;

/// The letters on which a product moves, given the shapes of its operands' rows.
pub(super) struct Join {
    pub(super) letters: Vec<Letter>,
    /// For each operand in turn, and each letter, the position of that move in the operand's row.
    pub(super) columns: Vec<u32>,
    /// One bit for each of the first operands, set if its columns are 0, 1, 2 and so on.
    straight: u64,
    /// The number of `letters` as a shape of the automaton being built, once it has one.
    shape: OnceLock<u32>,
}

impl Join {
    #[inline]
    pub(super) fn is_straight(&self, operand: usize) -> bool {
        self.straight.unbounded_shr(operand as u32) & 1 == 1
    }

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
struct Digits {
    fields: u64,
    letter: Letter,
    /// In a step's index, the column of the move. In a partial join, the entry of the step before.
    origin: u32,
    column: u32,
}

/// One operand, or one track that no required operand reads.
struct Step {
    operand: Option<usize>,
    tracks: Vec<usize>,
    /// The fields that earlier steps have set.
    shared: u64,
    /// One for each shape, once met.
    indexes: Vec<Option<Box<Index>>>,
}

/// The letters of one shape, to be found by their shared fields.
#[derive(Clone)]
struct Index {
    /// In order of their shared fields.
    entries: Vec<Digits>,
    /// Open addressing: where each run of equal shared fields starts, and past the entries where none does.
    runs: Vec<u32>,
}

impl Index {
    fn new(mut entries: Vec<Digits>, shared: u64) -> Self {
        entries.sort_unstable_by_key(|entry| (entry.fields & shared, entry.letter));
        let runs = || entries.chunk_by(|a, b| (a.fields ^ b.fields) & shared == 0);
        let mut starts = vec![MISSING; (2 * runs().count()).next_power_of_two()];
        let mut start = 0;
        for run in runs() {
            let free = probes(run[0].fields & shared, starts.len()).find(|&slot| starts[slot] == MISSING);
            starts[free.expect("the table is half empty")] = start;
            start += run.len() as u32;
        }
        Self { entries, runs: starts }
    }

    #[inline]
    fn matching(&self, wanted: u64, shared: u64) -> impl Iterator<Item = &Digits> {
        let mut runs =
            probes(wanted, self.runs.len()).map_while(|slot| self.entries.get(self.runs[slot] as usize..));
        let run = runs.find(|run| run[0].fields & shared == wanted).unwrap_or(&[]);
        run.iter().take_while(move |entry| entry.fields & shared == wanted)
    }
}

#[inline]
fn probes(key: u64, slots: usize) -> impl Iterator<Item = usize> {
    let home = (key.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 40) as usize;
    (home..).map(move |slot| slot & (slots - 1))
}

pub(super) struct Joiner<'a> {
    product: &'a Product<'a>,
    needs_a_consulted: bool,
    /// The shift and mask of each track's field.
    fields: Vec<(u32, u64)>,
    steps: Vec<Step>,
    partial: Vec<Vec<Digits>>,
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
        let steps: Vec<Step> = order
            .map(|(operand, tracks)| {
                let own = tracks.iter().fold(0, |mask, &track| mask | fields[track].1);
                let shared = own & set;
                set |= own;
                let shapes = operand.map_or(1, |number| product.operands[number].automaton.shape_count());
                Step { operand, tracks, shared, indexes: vec![None; shapes] }
            })
            .collect();
        let mut partial = vec![Vec::new(); steps.len() + 1];
        partial[0].push(Digits { fields: 0, letter: 0, origin: 0, column: 0 });
        let (shapes, longest) = (Vec::new(), vec![0; steps.len()]);
        Ok(Self {
            product,
            needs_a_consulted,
            fields,
            steps,
            partial,
            shapes,
            index_bytes: 0,
            longest,
            partial_length: 0,
        })
    }

    fn bytes(&self) -> usize {
        self.index_bytes + self.partial_length * size_of::<Digits>()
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
        for number in 0..self.steps.len() {
            let operand = self.steps[number].operand;
            let shape = operand.map_or(Some(0), |operand| self.shapes[operand]);
            if let Some(shape) = shape.filter(|&shape| self.steps[number].indexes[shape as usize].is_none()) {
                let step = &self.steps[number];
                let letters =
                    operand.map_or(0, |own| self.product.operands[own].automaton.shape_letters(shape).len());
                if letters >= WIDE {
                    meter.hold(0, held + self.bytes() + letters * (size_of::<Digits>() + 16))?;
                }
                let index = self.index(step, shape);
                self.index_bytes += size_of_val(&index.entries[..]) + size_of_val(&index.runs[..]);
                self.steps[number].indexes[shape as usize] = Some(Box::new(index));
            }
            let step = &self.steps[number];
            let index = shape.and_then(|shape| step.indexes[shape as usize].as_deref());
            let required = operand.is_none_or(|operand| self.product.operands[operand].required);
            let (others, longest) = (held + self.bytes(), self.longest[number]);
            let (before, after) = self.partial.split_at_mut(number + 1);
            let (before, after) = (&before[number], &mut after[0]);
            after.clear();
            for (origin, known) in (0..).zip(before) {
                let count = after.len();
                for entry in index
                    .into_iter()
                    .flat_map(|index| index.matching(known.fields & step.shared, step.shared))
                {
                    let (fields, letter) = (known.fields | entry.fields, known.letter + entry.letter);
                    after.push(Digits { fields, letter, origin, column: entry.column });
                }
                if !required && after.len() == count {
                    after.push(Digits { origin, column: MISSING, ..*known });
                }
                meter.tick(after.len() - count, || {
                    (0, others + after.len().saturating_sub(longest) * size_of::<Digits>())
                })?;
            }
            if after.len() >= MISSING as usize {
                return Err(Exceeded { limit: Limit::Memory, states: 0 });
            }
            self.partial_length += after.len().saturating_sub(longest);
            self.longest[number] = longest.max(after.len());
        }
        let letters = self.partial[self.steps.len()].len();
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

    fn index(&self, step: &Step, shape: u32) -> Index {
        let alphabet = self.product.alphabet;
        let place = |column: u32, digit_on: &dyn Fn(usize) -> usize| {
            let (mut digits, mut set) = (Digits { fields: 0, letter: 0, origin: 0, column }, 0);
            for (own, &track) in step.tracks.iter().enumerate() {
                let ((shift, mask), digit) = (self.fields[track], digit_on(own) as u64);
                if set & mask != 0 && digits.fields & mask != digit << shift {
                    return None;
                }
                if (set | step.shared) & mask == 0 {
                    digits.letter += digit * alphabet.stride(track);
                }
                digits.fields |= digit << shift;
                set |= mask;
            }
            Some(digits)
        };
        let entries: Vec<Digits> = match step.operand {
            Some(operand) => {
                let automaton = self.product.operands[operand].automaton;
                let letters = (0..).zip(automaton.shape_letters(shape));
                letters
                    .filter_map(|(column, &x)| place(column, &|own| automaton.alphabet().index(x, own)))
                    .collect()
            }
            None => {
                let digits = 0..alphabet.tracks()[step.tracks[0]].digits().len();
                digits.filter_map(|digit| place(0, &|_| digit)).collect()
            }
        };
        Index::new(entries, step.shared)
    }

    /// Sorts the complete letters, and follows each back through the steps for its columns.
    fn gather(&mut self) -> Join {
        let last = self.steps.len();
        let mut complete = std::mem::take(&mut self.partial[last]);
        if self.needs_a_consulted {
            let consulted = self.product.operands.iter().filter(|operand| !operand.required).count();
            complete.retain(|&entry| self.trail(entry).take(consulted).any(|(_, column)| column != MISSING));
        }
        complete.sort_unstable_by_key(|entry| entry.letter);
        let mut columns = vec![MISSING; complete.len() * self.shapes.len()];
        for (position, &entry) in complete.iter().enumerate() {
            for (operand, column) in self.trail(entry) {
                columns[operand * complete.len() + position] = column;
            }
        }
        let letters = complete.iter().map(|entry| entry.letter).collect();
        let is_straight = |columns: &[u32]| columns.iter().copied().eq(0..columns.len() as u32);
        let operands = columns.chunks(complete.len().max(1)).zip(0..u64::BITS);
        let straight = operands.map(|(columns, bit)| u64::from(is_straight(columns)) << bit).sum();
        self.partial[last] = complete;
        Join { letters, columns, straight, shape: OnceLock::new() }
    }

    /// The operand and column of each step that led to a complete letter, last step first.
    fn trail(&self, mut entry: Digits) -> impl Iterator<Item = (usize, u32)> {
        self.steps.iter().zip(&self.partial).rev().filter_map(move |(step, before)| {
            let column = entry.column;
            entry = before[entry.origin as usize];
            Some((step.operand?, column))
        })
    }
}
