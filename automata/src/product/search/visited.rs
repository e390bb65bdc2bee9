//! The tuples that a search has met: a hash set with linear probing, to which several threads can add at once.
//!
//! A thread *claims* a tuple with the *rank* of its chunk, which is the chunk's position in the queue. A claim succeeds
//! unless one of that rank or a lower came before. So the chunk that would meet a tuple first in a serial search always
//! gets it, and a later chunk seldom does.
//!
//! A claim is a plain store, since an atomic exchange would wait for another core's cache. Of two claims at one slot
//! and moment, one is lost, which only lets its tuple be claimed again. A tuple that nobody has claimed is never
//! refused.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use bytemuck::zeroed_vec;

use crate::parallel::ThreadGroup;
use crate::product::tuples::{Tuple, home_slot};
use crate::{Context, Exceeded};

/// From 1 up, in the order of the queue. A tuple whose claim can no longer be beaten may have 0.
pub(super) type Rank = u32;

pub(super) struct VisitedSet {
    /// A slot is a rank above a key, which is a tuple plus one, so that 0 is free.
    slots: Vec<AtomicU64>,
    key_mask: u64,
}

impl VisitedSet {
    pub(super) fn new(tuple_bits: u32) -> Self {
        Self { slots: zeroed_vec(256), key_mask: u64::MAX >> (63 - tuple_bits) }
    }

    /// The highest rank that fits a slot beside a tuple.
    pub(super) fn last_rank(&self) -> Rank {
        (!self.key_mask).checked_shr(self.key_mask.count_ones()).unwrap_or(0).min(1 << 31) as Rank
    }

    /// The most tuples that it may hold.
    pub(super) fn capacity(&self) -> usize {
        self.slots.len() / 8 * 7
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(&self.slots[..])
    }

    /// Makes room for `more` tuples beside those that it `holds`.
    #[inline]
    pub(super) fn reserve(
        &mut self,
        holds: usize,
        more: usize,
        group: &ThreadGroup,
        context: &Context,
    ) -> Result<(), Exceeded> {
        if 2 * holds > self.slots.len() || holds + more > self.capacity() {
            self.grow(holds + more, self.last_rank(), group, context)?;
        }
        Ok(())
    }

    /// Moves to a table for `tuples` or more. Claims with a rank above `kept` are dropped.
    #[cold]
    pub(super) fn grow(
        &mut self,
        tuples: usize,
        kept: Rank,
        group: &ThreadGroup,
        context: &Context,
    ) -> Result<(), Exceeded> {
        let slots = (2 * tuples.max(self.slots.len())).next_power_of_two();
        context.make_room(tuples, slots * size_of::<AtomicU64>())?;
        let old = std::mem::replace(&mut self.slots, zeroed_vec(slots));
        let kept = 1..=self.mark(kept) | self.key_mask;
        // Slots are in order of hash, so each thread fills a part of the new table from one end to the other.
        group.each(old.chunks(old.len().div_ceil(2 * group.size())), |part| {
            for block in part.chunks(256) {
                let (mut keys, mut count) = ([0; 256], 0);
                for slot in block {
                    keys[count] = slot.load(Relaxed);
                    count += usize::from(kept.contains(&keys[count]));
                }
                keys[..count].iter().for_each(|key| self.put_new(key & self.key_mask));
            }
        });
        Ok(())
    }

    /// For a key that is not there. It writes without reading first, since a fresh page that is read first faults
    /// twice.
    #[inline]
    fn put_new(&self, key: u64) {
        let mut position = self.home(key - 1);
        while self.slots[position].compare_exchange(0, key, Relaxed, Relaxed).is_err() {
            position = (position + 1) & (self.slots.len() - 1);
        }
    }

    #[inline]
    fn home(&self, tuple: Tuple) -> usize {
        home_slot(tuple, self.slots.len())
    }

    /// Returns whether `tuple` is new.
    #[inline]
    pub(super) fn insert(&mut self, tuple: Tuple) -> bool {
        let (mut position, last) = (self.home(tuple), self.slots.len() - 1);
        loop {
            match self.slots[position].get_mut() {
                slot @ 0 => {
                    *slot = tuple + 1;
                    return true;
                }
                slot if *slot & self.key_mask == tuple + 1 => return false,
                _ => position = (position + 1) & last,
            }
        }
    }

    /// Fails if `tuple` is there with this rank or a lower one.
    #[inline]
    pub(super) fn claim(&self, tuple: Tuple, rank: Rank) -> bool {
        let (mut position, claim) = (self.home(tuple), (tuple + 1) | self.mark(rank));
        loop {
            let slot = &self.slots[position];
            let found = slot.load(Relaxed);
            if found == 0 || found & self.key_mask == tuple + 1 {
                let succeeds = found == 0 || found > claim;
                if succeeds {
                    slot.store(claim, Relaxed);
                }
                return succeeds;
            }
            position = (position + 1) & (self.slots.len() - 1);
        }
    }

    #[inline]
    fn mark(&self, rank: Rank) -> u64 {
        self.key_mask.wrapping_add(1) * u64::from(rank)
    }
}

#[test]
fn the_lowest_rank_prevails_at_every_width() {
    let empty = VisitedSet::new;
    for bits in [3, 31, 32, 55, 61] {
        let (mut visited, largest) = (empty(bits), (1 << bits) - 1);
        let last = visited.last_rank();
        assert!(visited.insert(0) && !visited.insert(0) && !visited.claim(0, 1));
        let ranks = [last, last, 2, 2, 3];
        assert_eq!(ranks.map(|rank| visited.claim(largest, rank)), [true, false, true, false, false]);
        assert!(!visited.insert(largest) && visited.claim(1, 3));

        visited.grow(1000, 2, &ThreadGroup::default(), &Context::default()).unwrap();
        assert_eq!([0, largest, 1].map(|tuple| visited.claim(tuple, 1)), [false, false, true]);
        visited.reserve(3, 10_000, &ThreadGroup::default(), &Context::default()).unwrap();
        assert_eq!([0, largest, 1, 2].map(|tuple| visited.insert(tuple)), [false, false, false, true]);
    }
    assert_eq!([62, 63].map(|bits| empty(bits).last_rank()), [1, 0]);
    assert!(empty(63).insert(u64::MAX >> 1));
}
