//! Numbers the tuples of a product in order of discovery.

use super::tuples::Tuple;
use crate::StateId;

pub(super) struct Numbering {
    pub(super) tuples: Vec<Tuple>,
    /// Open addressing: the halves of a tuple, and its number plus one, so that 0 is free.
    slots: Vec<[u32; 3]>,
    shift: u32,
}

impl Numbering {
    /// A table of up to this many slots stays in the cache.
    const CACHED_SLOTS: usize = 1 << 15;

    /// Starts with the initial tuple, which is 0.
    pub(super) fn new(tuple_bits: u32) -> Self {
        let bits = (tuple_bits + 1).min(10);
        let mut numbering = Self { tuples: Vec::new(), slots: vec![[0; 3]; 1 << bits], shift: 64 - bits };
        numbering.number(0);
        numbering
    }

    #[inline]
    fn home(&self, tuple: Tuple) -> usize {
        let mixed = tuple.wrapping_mul(0x9e37_79b9_7f4a_7c15);
        ((mixed ^ mixed >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9) >> self.shift) as usize
    }

    #[inline]
    fn slot(&self, tuple: Tuple) -> usize {
        let mut slot = self.home(tuple);
        loop {
            let [low, high, number] = self.slots[slot];
            if u64::from(high) << 32 | u64::from(low) == tuple || number == 0 {
                return slot;
            }
            slot = (slot + 1) & (self.slots.len() - 1);
        }
    }

    /// Reads the slots of `tuples` with no branch on them, so that their cache misses overlap.
    #[inline]
    pub(super) fn prefetch(&self, tuples: &[Tuple]) {
        if self.slots.len() > Self::CACHED_SLOTS {
            std::hint::black_box(tuples.iter().fold(0, |sum, &tuple| sum ^ self.slots[self.home(tuple)][2]));
        }
    }

    #[inline]
    pub(super) fn find(&self, tuple: Tuple) -> Option<StateId> {
        self.slots[self.slot(tuple)][2].checked_sub(1)
    }

    #[inline]
    pub(super) fn number(&mut self, tuple: Tuple) -> StateId {
        let slot = self.slot(tuple);
        if let Some(number) = self.slots[slot][2].checked_sub(1) {
            return number;
        }
        self.tuples.push(tuple);
        self.slots[slot] = [tuple as u32, (tuple >> 32) as u32, self.tuples.len() as StateId];
        if self.tuples.len() * 2 > self.slots.len() {
            self.grow();
        }
        self.tuples.len() as StateId - 1
    }

    #[cold]
    fn grow(&mut self) {
        let bits = if self.slots.len() < Self::CACHED_SLOTS { 2 } else { 1 };
        let larger = vec![[0; 3]; self.slots.len() << bits];
        self.shift -= bits;
        // In slot order, both tables are walked front to back.
        for [low, high, number] in std::mem::replace(&mut self.slots, larger) {
            if number != 0 {
                let slot = self.slot(u64::from(high) << 32 | u64::from(low));
                self.slots[slot] = [low, high, number];
            }
        }
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(&self.tuples[..]) + size_of_val(&self.slots[..])
    }
}
