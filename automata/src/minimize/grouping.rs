//! Groups states by hash with radix partitioning, in expected O(n). The first state with a hash is the *leader* of its
//! group.
//!
//! Each chunk of states is sorted by *shard*, a few bits of the hash. One thread then takes one shard of every chunk,
//! so its hash table stays in the cache, and no two threads write side by side.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use bytemuck::zeroed_vec;

use crate::parallel::ThreadGroup;
use crate::{Context, Exceeded, Meter, StateId};

/// Stands for the leader of a state that shares its hash with no other.
const ALONE: u64 = u64::MAX;

/// The buffers for grouping, which are reused from round to round.
pub(super) struct Grouping {
    /// The moves of a state, on average. It is not 0.
    width: usize,
    shards: usize,
    chunk_length: usize,
    states: Vec<StateId>,
    /// For each of `states`, its hash, and then its leader.
    entries: Vec<AtomicU64>,
    /// For each chunk, where each of its shards ends.
    ends: Vec<u32>,
    scratches: Vec<Scratch>,
}

#[derive(Default)]
#[repr(align(128))]
struct Scratch(Vec<u64>);

impl Grouping {
    const SHARD_STATES: usize = 1 << 12;
    const MOST_SHARDS: usize = 1 << 8;

    pub(super) fn new(most_states: usize, width: usize) -> Self {
        let (states, entries) = (zeroed_vec(most_states), zeroed_vec(most_states));
        Self { width, shards: 1, chunk_length: 1, states, entries, ends: Vec::new(), scratches: Vec::new() }
    }

    /// Starts a round with `states`, which are in increasing order and no more than last time.
    pub(super) fn hash(
        &mut self,
        states: &[StateId],
        hash: impl Fn(StateId) -> u64 + Sync,
        meter: &mut Meter,
        context: &Context,
    ) -> Result<(), Exceeded> {
        /// The moves between two looks at the budget.
        const BATCH_MOVES: usize = 1 << 22;
        let shards = states.len().div_ceil(Self::SHARD_STATES).next_power_of_two().min(Self::MOST_SHARDS);
        let run = (1024 / self.width).clamp(4, 64);
        let length = (run * (shards - 1)).max((2 * ThreadGroup::MIN_WORK).div_ceil(self.width));
        (self.shards, self.chunk_length) = (shards, length);
        self.states.truncate(states.len());
        self.entries.truncate(states.len());
        self.ends.resize(states.len().div_ceil(length) * shards, 0);

        let sorted = self.states.chunks_mut(length).zip(self.entries.chunks_mut(length));
        let mut chunks = states.chunks(length).zip(sorted).zip(self.ends.chunks_mut(shards));
        while chunks.len() > 0 {
            let count = chunks.len().min(BATCH_MOVES.div_ceil(length * self.width));
            let moves = states.len().min(count * length) * self.width;
            let group = ThreadGroup::for_work(moves, context);
            let (scratches, batch) =
                (one_for_each_thread(&mut self.scratches, &group), chunks.by_ref().take(count));
            group.each_with(scratches, batch, |Scratch(hashes), ((states, sorted), ends)| {
                hashes.clear();
                hashes.extend(states.iter().map(|&state| hash(state)));
                sort_by_shard(states, hashes, sorted, ends);
            });
            drop(group);
            meter.tick(moves / 4, || (states.len(), 0))?;
        }
        Ok(())
    }

    /// Calls `found` with each state and the first that has its hash, or `None` if no other has it.
    /// Returns whether any call returned true.
    pub(super) fn group(
        &mut self,
        group: &ThreadGroup,
        found: impl Fn(StateId, Option<StateId>) -> bool + Sync,
    ) -> bool {
        let mut scratches = std::mem::take(&mut self.scratches);
        group.each_with(
            one_for_each_thread(&mut scratches, group),
            0..self.shards,
            |Scratch(slots), shard| {
                self.find_leaders(shard, slots);
            },
        );
        self.scratches = scratches;

        let any = AtomicBool::new(false);
        let length = Self::SHARD_STATES.next_multiple_of(self.chunk_length);
        group.each(self.states.chunks(length).zip(self.entries.chunks(length)), |(states, entries)| {
            let leaders = entries.iter().map(|entry| StateId::try_from(entry.load(Relaxed)).ok());
            let pairs = states.iter().zip(leaders);
            any.fetch_or(pairs.fold(false, |any, (&state, leader)| any | found(state, leader)), Relaxed);
        });
        any.into_inner()
    }

    fn find_leaders(&self, shard: usize, slots: &mut Vec<u64>) {
        // A slot is the low half of a hash, then a position plus one. The high half picks the slot.
        let size = 3 * self.runs(shard).map(|run| run.len()).sum::<usize>() + 1;
        slots.clear();
        slots.resize(size, 0);
        for run in self.runs(shard) {
            for (position, entry) in run.clone().zip(&self.entries[run]) {
                let hash = entry.load(Relaxed);
                let mut slot = ((u128::from(hash) * size as u128) >> 64) as usize;
                while slots[slot] != 0 && slots[slot] >> 32 != hash & 0xffff_ffff {
                    slot = if slot + 1 == size { 0 } else { slot + 1 };
                }
                if let Some(first) = (slots[slot] as u32 as usize).checked_sub(1) {
                    let leader = self.states[first].into();
                    self.entries[first].store(leader, Relaxed);
                    entry.store(leader, Relaxed);
                } else {
                    slots[slot] = hash << 32 | (position as u64 + 1);
                    entry.store(ALONE, Relaxed);
                }
            }
        }
    }

    /// The positions of `shard` in each chunk.
    fn runs(&self, shard: usize) -> impl Iterator<Item = Range<usize>> {
        (0..).step_by(self.chunk_length).zip(self.ends.chunks(self.shards)).map(move |(first, ends)| {
            let start = shard.checked_sub(1).map_or(0, |before| ends[before]);
            first + start as usize..first + ends[shard] as usize
        })
    }
}

fn one_for_each_thread<'a>(scratches: &'a mut Vec<Scratch>, group: &ThreadGroup) -> &'a mut [Scratch] {
    scratches.resize_with(scratches.len().max(group.size()), Scratch::default);
    scratches
}

/// Keeps the order within a shard. `ends` has a place for each shard, and they are a power of two.
fn sort_by_shard(
    states: &[StateId],
    hashes: &[u64],
    (sorted_states, sorted_hashes): (&mut [StateId], &mut [AtomicU64]),
    ends: &mut [u32],
) {
    if let [end] = ends {
        sorted_states.copy_from_slice(states);
        sorted_hashes.iter_mut().zip(hashes).for_each(|(sorted, &hash)| *sorted.get_mut() = hash);
        return *end = states.len() as u32;
    }
    let mask = (ends.len() - 1) as u8;
    let shard = |hash: u64| usize::from((hash >> 32) as u8 & mask);
    let mut next = [0; Grouping::MOST_SHARDS];
    hashes.iter().for_each(|&hash| next[shard(hash)] += 1);
    let mut total = 0;
    for (next, end) in next.iter_mut().zip(ends) {
        total += std::mem::replace(next, total);
        *end = total;
    }
    for (&state, &hash) in states.iter().zip(hashes) {
        let position = next[shard(hash)] as usize;
        next[shard(hash)] += 1;
        sorted_states[position] = state;
        *sorted_hashes[position].get_mut() = hash;
    }
}

#[test]
fn each_state_is_told_the_first_with_its_hash() {
    use std::sync::Mutex;
    for (cores, width) in [(1, 1), (3, 9), (2, 5000)] {
        let context = Context::default().with_cores(crate::Cores::new(cores));
        let mut grouping = Grouping::new(30_000, width);
        for (count, classes) in [(30_000, 20_000), (9000, 2), (4097, 5000), (100, 70), (1, 1)] {
            let states: Vec<StateId> = (0..count).map(|number| 2 * number).collect();
            let hash = |state| u64::from(state / 2 % classes).wrapping_mul(0x9e37_79b9_7f4a_7c15);
            grouping.hash(&states, hash, &mut context.meter(), &context).unwrap();
            let told = Mutex::new(Vec::new());
            let any_is_alone = grouping.group(&ThreadGroup::for_work(1 << 20, &context), |state, leader| {
                told.lock().unwrap().push((state, leader));
                leader.is_none()
            });
            let mut told = told.into_inner().unwrap();
            told.sort_unstable();
            let leader = |number| (number % classes + classes < count).then_some(2 * (number % classes));
            assert!(told.into_iter().eq((0..count).map(|number| (2 * number, leader(number)))), "{count}");
            assert_eq!(any_is_alone, count < 2 * classes);
        }
    }
}
