//! The set of tuples that a search has met, which several threads can add to at once.
//!
//! Threads first *claim* tuples, each with the ticket of its chunk, and the lowest ticket prevails. Once all have
//! claimed, each *settles* its claims. So a tuple goes to the chunk that would have met it first on one thread.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use bytemuck::zeroed_vec;

use crate::parallel::Crew;
use crate::product::tuples::{Tuple, home};

/// From 1 up. A settled tuple has none.
pub(super) type Ticket = u32;

pub(super) struct Seen {
    /// A slot is a ticket above a key, which is a tuple plus one, so that 0 is free.
    slots: Vec<AtomicU64>,
    key_mask: u64,
}

impl Seen {
    pub(super) fn new(tuple_bits: u32) -> Self {
        Self { slots: zeroed_vec(256), key_mask: u64::MAX >> (63 - tuple_bits) }
    }

    pub(super) fn last_ticket(&self) -> usize {
        (!self.key_mask).checked_shr(self.key_mask.count_ones()).unwrap_or(0).min(Ticket::MAX.into()) as usize
    }

    /// The most tuples that it may hold.
    pub(super) fn capacity(&self) -> usize {
        self.slots.len() / 8 * 7
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(&self.slots[..])
    }

    /// Makes room for `more` tuples beside the `settled` ones. If that takes a new table, open claims are dropped.
    #[inline]
    pub(super) fn reserve(&mut self, settled: usize, more: usize, crew: &Crew) {
        if 2 * settled > self.slots.len() || settled + more > self.capacity() {
            self.grow(2 * (settled + more), crew);
        }
    }

    #[cold]
    fn grow(&mut self, wanted: usize, crew: &Crew) {
        /// Small tables grow faster, since moving their contents costs more than their memory.
        const SMALL: usize = 1 << 17;
        let least = self.slots.len() * if self.slots.len() <= SMALL { 4 } else { 2 };
        let old = std::mem::replace(&mut self.slots, zeroed_vec(wanted.max(least).next_power_of_two()));
        // Slots are in order of hash, so each thread fills a part of the new table from one end to the other.
        crew.each(old.chunks(old.len().div_ceil(2 * crew.size())), |part| {
            for block in part.chunks(256) {
                let (mut keys, mut count) = ([0; 256], 0);
                for slot in block {
                    keys[count] = slot.load(Relaxed);
                    count += usize::from((1..=self.key_mask).contains(&keys[count]));
                }
                keys[..count].iter().for_each(|key| _ = self.claim(key - 1, 0));
            }
        });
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
                slot if *slot == tuple + 1 => return false,
                _ => position = (position + 1) & last,
            }
        }
    }

    /// The position of `tuple`, unless it is settled or claimed with this ticket or a lower one.
    #[inline]
    pub(super) fn claim(&self, tuple: Tuple, ticket: Ticket) -> Option<usize> {
        let (mut position, claim) = (self.home(tuple), (tuple + 1) | self.mark(ticket));
        loop {
            let slot = &self.slots[position];
            let found = match slot.load(Relaxed) {
                0 => match slot.compare_exchange(0, claim, Relaxed, Relaxed) {
                    Ok(_) => return Some(position),
                    Err(found) => found,
                },
                found => found,
            };
            if found & self.key_mask == tuple + 1 {
                return (found > claim && slot.fetch_min(claim, Relaxed) > claim).then_some(position);
            }
            position = (position + 1) & (self.slots.len() - 1);
        }
    }

    /// The tuple at `position`, if the claim with `ticket` prevailed.
    #[inline]
    pub(super) fn settle(&self, position: usize, ticket: Ticket) -> Option<Tuple> {
        let key = self.slots[position].load(Relaxed) ^ self.mark(ticket);
        (key <= self.key_mask).then(|| {
            self.slots[position].store(key, Relaxed);
            key - 1
        })
    }

    #[inline]
    fn mark(&self, ticket: Ticket) -> u64 {
        self.key_mask.wrapping_add(1) * u64::from(ticket)
    }
}

#[test]
fn the_lowest_ticket_prevails_at_every_width() {
    for bits in [3, 31, 32, 55, 61] {
        let (mut seen, largest) = (Seen::new(bits), (1 << bits) - 1);
        let last = seen.last_ticket() as Ticket;
        assert!(seen.insert(0) && !seen.insert(0) && seen.claim(0, 1).is_none());
        let late = seen.claim(largest, last).unwrap();
        assert_eq!([last, 2, 2, 3].map(|ticket| seen.claim(largest, ticket)), [None, Some(late), None, None]);
        assert_eq!([last, 2, last].map(|ticket| seen.settle(late, ticket)), [None, Some(largest), None]);

        assert!(seen.claim(1, 1).is_some());
        seen.reserve(2, 1000, &Crew::default());
        assert_eq!([0, largest, 1].map(|tuple| seen.insert(tuple)), [false, false, true]);
    }
    assert_eq!([62, 63].map(|bits| Seen::new(bits).last_ticket()), [1, 0]);
    assert!(Seen::new(63).insert(u64::MAX >> 1));
}
