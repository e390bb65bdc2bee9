//! Numbers the tuples of a product in order of discovery. One thread gives numbers while others look them up.

use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};

use super::tuples::Tuple;
use crate::StateId;

pub(super) struct Numbering {
    pub(super) tuples: Vec<Tuple>,
    slots: Slots,
    tuple_bits: u32,
}

/// A slot holds a number plus one, so that 0 is free.
pub(super) enum Slots {
    /// Open addressing: the halves of a tuple, then its number.
    Hashed { slots: Vec<[AtomicU32; 3]>, shift: u32 },
    /// One for each possible tuple.
    Direct(Vec<AtomicU32>),
}

/// The right to give numbers, for as many tuples as there is room for.
pub(super) struct Numberer<'a> {
    pub(super) tuples: &'a mut Vec<Tuple>,
    pub(super) slots: &'a Slots,
}

impl Numbering {
    /// Starts with the initial tuple, which is 0.
    pub(super) fn new(tuple_bits: u32) -> Self {
        let mut numbering = Self { tuples: Vec::new(), slots: Slots::new(256, tuple_bits), tuple_bits };
        numbering.with_room(1).number(0);
        numbering
    }

    /// Makes room for `more` new tuples.
    #[inline]
    pub(super) fn with_room(&mut self, more: usize) -> Numberer<'_> {
        if let Slots::Hashed { slots, .. } = &self.slots
            && (self.tuples.len() * 2 > slots.len() || (self.tuples.len() + more) * 8 > slots.len() * 7)
        {
            self.grow((2 * slots.len()).max(2 * (self.tuples.len() + more)));
        }
        Numberer { tuples: &mut self.tuples, slots: &self.slots }
    }

    #[cold]
    fn grow(&mut self, wanted: usize) {
        /// Small tables grow faster, since moving their contents costs more than their memory.
        const SMALL: usize = 1 << 18;
        self.slots = Slots::Direct(Vec::new());
        self.slots = Slots::new(wanted << u32::from(wanted <= SMALL), self.tuple_bits);
        for (block, tuples) in self.tuples.chunks(Slots::BLOCK).enumerate() {
            self.slots.prefetch(tuples);
            for (number, &tuple) in (block * Slots::BLOCK..).zip(tuples) {
                self.slots.find_or_put(tuple, number as StateId);
            }
        }
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(&self.tuples[..]) + self.slots.bytes()
    }
}

impl Numberer<'_> {
    #[inline]
    pub(super) fn number(&mut self, tuple: Tuple) -> StateId {
        let fresh = self.tuples.len() as StateId;
        self.slots.find_or_put(tuple, fresh).unwrap_or_else(|| {
            self.tuples.push(tuple);
            fresh
        })
    }
}

impl Slots {
    /// The tuples whose slots are fetched together.
    pub(super) const BLOCK: usize = 1 << 9;
    /// A table of up to this size stays in the cache.
    const CACHED_BYTES: usize = 1 << 19;

    fn new(wanted: usize, tuple_bits: u32) -> Self {
        let bits = wanted.next_power_of_two().ilog2();
        // Up to here, direct slots take less than three times the memory, and they never grow again.
        if tuple_bits <= bits + 3 {
            return Self::Direct((0..1usize << tuple_bits).map(|_| AtomicU32::new(0)).collect());
        }
        Self::Hashed { slots: (0..1usize << bits).map(|_| Default::default()).collect(), shift: 64 - bits }
    }

    fn bytes(&self) -> usize {
        match self {
            Self::Hashed { slots, .. } => size_of_val(&slots[..]),
            Self::Direct(slots) => size_of_val(&slots[..]),
        }
    }

    /// Reads the slots of `tuples` with no branch on them, so that their cache misses overlap.
    #[inline]
    pub(super) fn prefetch(&self, tuples: &[Tuple]) {
        if self.bytes() > Self::CACHED_BYTES {
            let tuples = tuples.iter();
            std::hint::black_box(match self {
                Self::Hashed { slots, shift } => {
                    tuples.fold(0, |sum, &tuple| sum ^ slots[home(tuple, *shift)][2].load(Relaxed))
                }
                Self::Direct(slots) => {
                    tuples.fold(0, |sum, &tuple| sum ^ slots[tuple as usize].load(Relaxed))
                }
            });
        }
    }

    /// A number that is being given just now may be missed.
    #[inline]
    pub(super) fn find(&self, tuple: Tuple) -> Option<StateId> {
        match self {
            Self::Hashed { slots, shift } => probe(slots, *shift, tuple).ok(),
            Self::Direct(slots) => slots[tuple as usize].load(Relaxed).checked_sub(1),
        }
    }

    #[inline]
    fn find_or_put(&self, tuple: Tuple, fresh: StateId) -> Option<StateId> {
        let free = match self {
            Self::Hashed { slots, shift } => match probe(slots, *shift, tuple) {
                Ok(number) => return Some(number),
                Err([low, high, number]) => {
                    low.store(tuple as u32, Relaxed);
                    high.store((tuple >> 32) as u32, Relaxed);
                    number
                }
            },
            Self::Direct(slots) => match slots[tuple as usize].load(Relaxed) {
                0 => &slots[tuple as usize],
                number => return Some(number - 1),
            },
        };
        // Whoever sees the number sees the tuple too.
        free.store(fresh + 1, Release);
        None
    }
}

#[inline]
fn home(tuple: Tuple, shift: u32) -> usize {
    let mixed = tuple.wrapping_mul(0x9e37_79b9_7f4a_7c15);
    ((mixed ^ mixed >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9) >> shift) as usize
}

/// The number of `tuple`, or else the free slot where it belongs.
#[inline]
fn probe(slots: &[[AtomicU32; 3]], shift: u32, tuple: Tuple) -> Result<StateId, &[AtomicU32; 3]> {
    let mut position = home(tuple, shift);
    loop {
        let slot @ [low, high, number] = &slots[position];
        let number = number.load(Acquire).checked_sub(1).ok_or(slot)?;
        if u64::from(high.load(Relaxed)) << 32 | u64::from(low.load(Relaxed)) == tuple {
            return Ok(number);
        }
        position = (position + 1) & (slots.len() - 1);
    }
}
