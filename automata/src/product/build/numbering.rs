//! Numbers the tuples of a product in order of discovery. One thread gives numbers while others look them up.

use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};

use bytemuck::zeroed_vec;

use crate::parallel::ThreadGroup;
use crate::product::tuples::{Tuple, home};
use crate::{Context, Exceeded, Meter, StateId};

pub(super) struct Numbering {
    pub(super) tuples: Vec<Tuple>,
    slots: Slots,
    tuple_bits: u32,
    /// Lends the cores that help a table grow.
    context: Context,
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
    pub(super) fn new(tuple_bits: u32, context: &Context) -> Self {
        let slots = Slots::new(256, tuple_bits);
        let mut numbering = Self { tuples: Vec::new(), slots, tuple_bits, context: context.clone() };
        numbering.numberer().number(0);
        numbering
    }

    /// Makes room for `more` new tuples.
    #[inline]
    pub(super) fn with_room(&mut self, more: usize) -> Result<Numberer<'_>, Exceeded> {
        if !self.slots.has_room(self.tuples.len(), more) {
            self.grow(more)?;
        }
        Ok(self.numberer())
    }

    #[inline]
    pub(super) fn numberer(&mut self) -> Numberer<'_> {
        Numberer { tuples: &mut self.tuples, slots: &self.slots }
    }

    #[cold]
    fn grow(&mut self, more: usize) -> Result<(), Exceeded> {
        /// Small tables grow faster, since moving their contents costs more than their memory.
        const SMALL: usize = 1 << 18;
        let Slots::Hashed { slots: old, .. } = &self.slots else { return Ok(()) };
        let wanted = (2 * old.len()).max(2 * (self.tuples.len() + more));
        let grown = self.fresh_slots(wanted << u32::from(wanted <= SMALL))?;
        // Slots are in order of hash, so each thread fills a part of the new table from one end to the other.
        let group = ThreadGroup::for_work(old.len(), &self.context);
        group.each(old.chunks(old.len().div_ceil(2 * group.size())), |part| {
            for slot @ [.., number] in part {
                if let number @ 1.. = number.load(Relaxed) {
                    grown.put_new(tuple_in(slot), number);
                }
            }
        });
        self.slots = grown;
        Ok(())
    }

    /// Zeroed memory costs nothing until it is written, so the budget is asked once the size is known.
    fn fresh_slots(&self, wanted: usize) -> Result<Slots, Exceeded> {
        let slots = Slots::new(wanted, self.tuple_bits);
        self.context.make_room(self.tuples.len(), slots.bytes()).map(|()| slots)
    }

    /// Gives their numbers to the tuples that were listed with none, which are those from `numbered` on.
    pub(super) fn catch_up(&mut self, numbered: usize, meter: &mut Meter) -> Result<(), Exceeded> {
        const BATCH: usize = 1 << 18;
        let mut first = numbered;
        if !self.slots.has_room(self.tuples.len(), 0) {
            (self.slots, first) = (Slots::new(2 * self.tuples.len(), self.tuple_bits), 0);
        }
        for (first, batch) in (first..).step_by(BATCH).zip(self.tuples[first..].chunks(BATCH)) {
            meter.hold(self.tuples.len(), self.bytes())?;
            let parts =
                (first as u32 + 1..).step_by(ThreadGroup::MIN_WORK).zip(batch.chunks(ThreadGroup::MIN_WORK));
            ThreadGroup::for_work(batch.len(), &self.context).each(parts, |(first, part)| {
                (first..).zip(part).for_each(|(number, &tuple)| self.slots.put_new(tuple, number));
            });
        }
        Ok(())
    }

    pub(super) fn slots(&self) -> &Slots {
        &self.slots
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(&self.tuples[..]) + self.slots.bytes()
    }
}

impl Numberer<'_> {
    pub(super) fn has_room(&self, more: usize) -> bool {
        self.slots.has_room(self.tuples.len(), more)
    }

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
    /// A table of up to this size stays in the cache.
    const CACHED_BYTES: usize = 1 << 19;

    fn new(wanted: usize, tuple_bits: u32) -> Self {
        let bits = wanted.next_power_of_two().ilog2();
        // Up to here, direct slots take less than three times the memory, and they never grow again.
        if tuple_bits <= bits + 3 {
            return Self::Direct(zeroed_vec(1 << tuple_bits));
        }
        Self::Hashed { slots: zeroed_vec(1 << bits), shift: 64 - bits }
    }

    #[inline]
    fn has_room(&self, used: usize, more: usize) -> bool {
        match self {
            Self::Hashed { slots, .. } => used * 2 <= slots.len() && (used + more) * 8 <= slots.len() * 7,
            Self::Direct(_) => true,
        }
    }

    /// For a tuple that is not there, while other threads put theirs and none looks any up.
    #[inline]
    fn put_new(&self, tuple: Tuple, number_plus_one: u32) {
        match self {
            Self::Hashed { slots, shift } => {
                let mut position = home(tuple, *shift);
                while slots[position][2].compare_exchange(0, number_plus_one, Relaxed, Relaxed).is_err() {
                    position = (position + 1) & (slots.len() - 1);
                }
                slots[position][0].store(tuple as u32, Relaxed);
                slots[position][1].store((tuple >> 32) as u32, Relaxed);
            }
            Self::Direct(slots) => slots[tuple as usize].store(number_plus_one, Relaxed),
        }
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
fn tuple_in([low, high, _]: &[AtomicU32; 3]) -> Tuple {
    u64::from(high.load(Relaxed)) << 32 | u64::from(low.load(Relaxed))
}

/// The number of `tuple`, or else the free slot where it belongs.
#[inline]
fn probe(slots: &[[AtomicU32; 3]], shift: u32, tuple: Tuple) -> Result<StateId, &[AtomicU32; 3]> {
    let mut position = home(tuple, shift);
    loop {
        let slot @ [.., number] = &slots[position];
        let number = number.load(Acquire).checked_sub(1).ok_or(slot)?;
        if tuple_in(slot) == tuple {
            return Ok(number);
        }
        position = (position + 1) & (slots.len() - 1);
    }
}
