//! The set of tuples that a search has met, which several threads can add to at once.
//!
//! Threads *claim* tuples, each with the ticket of its chunk, and a claim succeeds unless one with a ticket as low came
//! before. So the chunk that would have met a tuple first on one thread always gets it, and a later one seldom does.
//!
//! A claim is a plain store, since an atomic exchange would wait for the other core's cache. Of two at one slot and
//! moment, one is forgotten, which only lets its tuple be claimed again. No tuple is ever refused that nobody has.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use bytemuck::zeroed_vec;

use crate::parallel::ThreadGroup;
use crate::product::tuples::{Tuple, home};
use crate::{Context, Exceeded};

/// From 1 up, in the order of the queue. A tuple whose claim can no longer be beaten may have 0.
pub(super) type Ticket = u32;

pub(super) struct Seen {
    /// A slot is a ticket above a key, which is a tuple plus one, so that 0 is free.
    slots: Vec<AtomicU64>,
    key_mask: u64,
}

/// What one search leaves to the next of a series, which then neither grows its table nor waits for fresh memory.
#[derive(Debug, Default)]
pub struct SearchBuffer {
    slots: Vec<AtomicU64>,
    last_found: usize,
}

impl Seen {
    pub(super) fn new(tuple_bits: u32, SearchBuffer { mut slots, last_found }: SearchBuffer) -> Self {
        let wanted = (3 * last_found).max(256).next_power_of_two();
        if slots.capacity() < wanted {
            slots = Vec::new();
        }
        slots.clear();
        slots.resize_with(wanted, AtomicU64::default);
        Self { slots, key_mask: u64::MAX >> (63 - tuple_bits) }
    }

    /// Growth is a small part of a large search, which would rather give its memory back.
    pub(super) fn into_room(self, found: usize) -> SearchBuffer {
        const MOST_BYTES: usize = 8 << 20;
        match self.bytes() <= MOST_BYTES {
            true => SearchBuffer { slots: self.slots, last_found: found },
            false => SearchBuffer::default(),
        }
    }

    pub(super) fn last_ticket(&self) -> Ticket {
        (!self.key_mask).checked_shr(self.key_mask.count_ones()).unwrap_or(0).min(1 << 31) as Ticket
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
            self.grow(holds + more, self.last_ticket(), group, context)?;
        }
        Ok(())
    }

    /// Moves to a table for `tuples` or more. Claims with a ticket above `kept` are dropped.
    #[cold]
    pub(super) fn grow(
        &mut self,
        tuples: usize,
        kept: Ticket,
        group: &ThreadGroup,
        context: &Context,
    ) -> Result<(), Exceeded> {
        /// Small tables grow faster, since moving their contents costs more than their memory.
        const SMALL: usize = 1 << 17;
        let least = self.slots.len() * if self.slots.len() <= SMALL { 4 } else { 2 };
        let slots = (2 * tuples).max(least).next_power_of_two();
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

    /// It does not look before it writes: a fresh page that is read first faults twice, and stops every other core.
    #[inline]
    fn put_new(&self, key: u64) {
        let mut position = self.home(key - 1);
        while self.slots[position].compare_exchange(0, key, Relaxed, Relaxed).is_err() {
            position = (position + 1) & (self.slots.len() - 1);
        }
    }

    #[inline]
    fn home(&self, tuple: Tuple) -> usize {
        home(tuple, 64 - self.slots.len().trailing_zeros())
    }

    /// Reads the slots of `tuples` with no branch on them, so that their cache misses overlap.
    #[inline]
    pub(super) fn prefetch(&self, tuples: &[Tuple]) {
        if self.bytes() > 1 << 18 {
            std::hint::black_box(
                tuples.iter().fold(0, |sum, &tuple| sum ^ self.slots[self.home(tuple)].load(Relaxed)),
            );
        }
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

    /// Fails if `tuple` is there with this ticket or a lower one.
    #[inline]
    pub(super) fn claim(&self, tuple: Tuple, ticket: Ticket) -> bool {
        let (mut position, claim) = (self.home(tuple), (tuple + 1) | self.mark(ticket));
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
    fn mark(&self, ticket: Ticket) -> u64 {
        self.key_mask.wrapping_add(1) * u64::from(ticket)
    }
}

#[test]
fn the_lowest_ticket_prevails_at_every_width() {
    let empty = |bits| Seen::new(bits, SearchBuffer::default());
    for bits in [3, 31, 32, 55, 61] {
        let (mut seen, largest) = (empty(bits), (1 << bits) - 1);
        let last = seen.last_ticket();
        assert!(seen.insert(0) && !seen.insert(0) && !seen.claim(0, 1));
        let tickets = [last, last, 2, 2, 3];
        assert_eq!(tickets.map(|ticket| seen.claim(largest, ticket)), [true, false, true, false, false]);
        assert!(!seen.insert(largest) && seen.claim(1, 3));

        seen.grow(1000, 2, &ThreadGroup::default(), &Context::default()).unwrap();
        assert_eq!([0, largest, 1].map(|tuple| seen.claim(tuple, 1)), [false, false, true]);
        seen.reserve(3, 10_000, &ThreadGroup::default(), &Context::default()).unwrap();
        assert_eq!([0, largest, 1, 2].map(|tuple| seen.insert(tuple)), [false, false, false, true]);
    }
    assert_eq!([62, 63].map(|bits| empty(bits).last_ticket()), [1, 0]);
    assert!(empty(63).insert(u64::MAX >> 1));
}
