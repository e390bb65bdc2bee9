//! Numbers the tuples of a product in order of discovery, in a hash table with linear probing.
//!
//! Once an array with a slot for every possible tuple is not much larger, that replaces the hash table. Without the
//! array, the benchmark `linear-cone` takes 1.7 times as long on one thread.

use bytemuck::zeroed_vec;

use crate::product::tuples::{Tuple, home_slot};
use crate::{Context, Exceeded, Meter, StateId};

pub(super) struct Numbering {
    /// In order of their numbers.
    pub(super) tuples: Vec<Tuple>,
    slots: Slots,
    tuple_bits: u32,
}

/// A slot holds a number plus one, so that 0 is free.
enum Slots {
    /// The halves of a tuple, then its number. A `u64` would add four bytes of padding.
    Hashed(Vec<[u32; 3]>),
    /// Indexed by the tuple.
    Direct(Vec<u32>),
}

impl Numbering {
    /// Starts with the initial tuple, which is 0.
    pub(super) fn new(tuple_bits: u32) -> Self {
        let mut numbering = Self { tuples: Vec::new(), slots: Slots::new(256, tuple_bits), tuple_bits };
        numbering.number(0);
        numbering
    }

    /// The number of `tuple`, which is the next if it is new. There must be room for it.
    #[inline]
    pub(super) fn number(&mut self, tuple: Tuple) -> StateId {
        let slot = self.slots.entry(tuple);
        if *slot == 0 {
            self.tuples.push(tuple);
            *slot = self.tuples.len() as u32;
        }
        *slot - 1
    }

    #[inline]
    pub(super) fn find(&self, tuple: Tuple) -> Option<StateId> {
        match &self.slots {
            Slots::Hashed(slots) => slots[probe(slots, tuple)][2].checked_sub(1),
            Slots::Direct(slots) => slots[tuple as usize].checked_sub(1),
        }
    }

    /// Makes room for `more` new tuples.
    pub(super) fn reserve(&mut self, more: usize, context: &Context) -> Result<(), Exceeded> {
        let (Slots::Hashed(old), used) = (&self.slots, self.tuples.len()) else { return Ok(()) };
        if used * 2 <= old.len() && used + more <= old.len() / 8 * 7 {
            return Ok(());
        }
        let mut grown = Slots::new(2 * old.len().max(used + more), self.tuple_bits);
        // Zeroed memory costs nothing until it is written, so the limit can be checked now.
        context.make_room(used, grown.bytes())?;
        // The old slots are in order of hash, so this fills a new hash table from one end to the other.
        for &[low, high, number] in old.iter().filter(|slot| slot[2] != 0) {
            *grown.entry(u64::from(high) << 32 | u64::from(low)) = number;
        }
        self.slots = grown;
        Ok(())
    }

    /// Numbers the tuples from position `first` on, which the caller has appended to `tuples` itself.
    pub(super) fn number_appended(
        &mut self,
        first: usize,
        meter: &mut Meter,
        context: &Context,
    ) -> Result<(), Exceeded> {
        self.reserve(0, context)?;
        for start in (first..self.tuples.len()).step_by(1 << 16) {
            meter.hold(self.tuples.len(), self.bytes())?;
            for (number, &tuple) in (start as u32 + 1..).zip(self.tuples[start..].iter().take(1 << 16)) {
                *self.slots.entry(tuple) = number;
            }
        }
        Ok(())
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(&self.tuples[..]) + self.slots.bytes()
    }
}

impl Slots {
    fn new(wanted: usize, tuple_bits: u32) -> Self {
        let bits = wanted.next_power_of_two().ilog2();
        // Up to here, direct slots take less than three times the memory, and they never grow again.
        match tuple_bits <= bits + 3 {
            true => Self::Direct(zeroed_vec(1 << tuple_bits)),
            false => Self::Hashed(zeroed_vec(1 << bits)),
        }
    }

    /// Where the number of `tuple` belongs. If that is 0, the caller must set it.
    #[inline]
    fn entry(&mut self, tuple: Tuple) -> &mut u32 {
        match self {
            Self::Hashed(slots) => {
                let position = probe(slots, tuple);
                let slot = &mut slots[position];
                if slot[2] == 0 {
                    *slot = [tuple as u32, (tuple >> 32) as u32, 0];
                }
                &mut slot[2]
            }
            Self::Direct(slots) => &mut slots[tuple as usize],
        }
    }

    fn bytes(&self) -> usize {
        match self {
            Self::Hashed(slots) => size_of_val(&slots[..]),
            Self::Direct(slots) => size_of_val(&slots[..]),
        }
    }
}

/// The position of `tuple`, or else of the free slot where it belongs.
#[inline]
fn probe(slots: &[[u32; 3]], tuple: Tuple) -> usize {
    let mut position = home_slot(tuple, slots.len());
    while let [low, high, number] = slots[position]
        && number != 0
        && (low, high) != (tuple as u32, (tuple >> 32) as u32)
    {
        position = (position + 1) & (slots.len() - 1);
    }
    position
}
