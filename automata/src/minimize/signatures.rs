//! Moore's rounds on hashed signatures, O(m) a round, on as many cores as are idle.
//!
//! Equivalent states always hash alike, so hashing can only leave classes too coarse. The result is used only
//! after an exact comparison of every state with one member of its class.

use std::sync::atomic::{AtomicBool, AtomicU8, AtomicU32, Ordering::Relaxed};

use super::Classes;
use crate::automaton::Columns;
use crate::parallel::Crew;
use crate::{Automaton, Budget, Exceeded, Output, StateId};

/// The states whose signatures are taken between two looks at the budget.
const BATCH_MOVES: usize = 1 << 22;

#[inline]
fn mix(hash: u64, word: u64) -> u64 {
    (hash.rotate_left(26) ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

/// `None` if O(log n) rounds were not enough.
pub(super) fn classes(automaton: &Automaton, budget: &Budget) -> Result<Option<Classes>, Exceeded> {
    let (states, table) = (automaton.state_count(), automaton.columns());
    let width = automaton.move_count() / states + 1;
    let mut meter = budget.meter();
    // A class is named by its first member, or before the first round by a hash of its output and shape.
    let leaders: Vec<AtomicU32> = Crew::tabulate(states, budget, |state| {
        ((mix(1, look(table.outputs[state], table.shapes[state])) >> 32) as u32).into()
    });
    // The last round in which each leader had company. A state that is alone is settled, and leaves `open`.
    let shared: Vec<AtomicU8> = Crew::tabulate(states, budget, |_| 0.into());
    let mut open: Vec<StateId> = Crew::tabulate(states, budget, |state| state as StateId);
    let mut hashes = vec![0; states];
    let mut shards: Vec<Vec<u64>> = Vec::new();
    for round in 1..16 + 4 * states.ilog2() as u8 {
        hashes.truncate(open.len());
        let batch = BATCH_MOVES.div_ceil(width);
        for (hashes, open) in hashes.chunks_mut(batch).zip(open.chunks(batch)) {
            let crew = Crew::for_work(open.len() * width, budget);
            let each = (2 * Crew::MIN_WORK).div_ceil(width);
            crew.each(hashes.chunks_mut(each).zip(open.chunks(each)), |(hashes, open)| {
                for (hash, &state) in hashes.iter_mut().zip(open) {
                    *hash = signature(&table, &leaders, state as usize, round);
                }
            });
            drop(crew);
            meter.tick(open.len() * width / 4, || (states, 0))?;
        }

        let crew = Crew::for_work(open.len() * 4, budget);
        shards.resize_with(shards.len().max(crew.size()), Vec::new);
        let changed = AtomicBool::new(round == 1);
        crew.each_member(shards.iter_mut().enumerate(), |(shard, slots)| {
            let mut differs = false;
            // Writing what is there already would take the cache line from other threads.
            group(&hashes, &open, (shard, crew.size()), slots, |state, leader| {
                if leader != state && shared[leader as usize].load(Relaxed) != round {
                    shared[leader as usize].store(round, Relaxed);
                }
                if leaders[state as usize].load(Relaxed) != leader {
                    leaders[state as usize].store(leader, Relaxed);
                    differs = true;
                }
            });
            changed.fetch_or(differs, Relaxed);
        });
        crew.retain(&mut open, |state| {
            (leaders[state as usize].load(Relaxed) != state) | (shared[state as usize].load(Relaxed) == round)
        });
        let mut is_exact = AtomicBool::new(!changed.into_inner());
        if *is_exact.get_mut() {
            crew.each(open.chunks(Crew::MIN_WORK), |open| {
                is_exact.fetch_and(
                    open.iter().all(|&state| agrees_with_leader(automaton, &leaders, state)),
                    Relaxed,
                );
            });
        }
        if open.is_empty() || is_exact.into_inner() {
            return Ok(Some(numbered(leaders.into_iter().map(AtomicU32::into_inner).collect())));
        }
    }
    Ok(None)
}

/// What tells states apart with no look at their targets.
#[inline]
fn look(output: Output, shape: u32) -> u64 {
    u64::from(output as u32) << 32 | u64::from(shape)
}

/// Each round hashes differently, so that a collision does not last.
#[inline]
fn signature(table: &Columns, leaders: &[AtomicU32], state: usize, round: u8) -> u64 {
    let leader = |state: StateId| u64::from(leaders[state as usize].load(Relaxed));
    let own = look(table.outputs[state], table.shapes[state]);
    let mut hash = mix(mix(round.into(), own), leader(state as StateId));
    let (pairs, last) = table.targets[table.row_starts[state]..table.row_starts[state + 1]].as_chunks::<2>();
    for &[a, b] in pairs {
        hash = mix(hash, leader(a) << 32 | leader(b));
    }
    last.iter().for_each(|&target| hash = mix(hash, leader(target)));
    mix(hash, hash >> 32)
}

/// Calls `found` with each state whose hash falls in one of several shards, and the first state with that hash.
fn group(
    hashes: &[u64],
    states: &[StateId],
    (shard, shards): (usize, usize),
    slots: &mut Vec<u64>,
    mut found: impl FnMut(StateId, StateId),
) {
    const BLOCK: usize = 256;
    let mine = |hash: u64| ((hash >> 16 & 0xffff) as usize * shards) >> 16 == shard;
    let count = if shards == 1 { hashes.len() } else { hashes.iter().filter(|&&hash| mine(hash)).count() };
    // A slot is the low half of a hash, then a state plus one. The high half picks the slot.
    let size = 2 * count + 1;
    let home = |hash: u64| (((hash >> 32) * size as u64) >> 32) as usize;
    slots.clear();
    if slots.capacity() < size {
        // A shard's share varies from round to round.
        *slots = Vec::with_capacity(size + size / 8);
    }
    slots.resize(size, 0);
    let mut positions = [0; BLOCK];
    for start in (0..hashes.len()).step_by(BLOCK) {
        let mut taken = 0;
        for (position, &hash) in hashes.iter().enumerate().skip(start).take(BLOCK) {
            positions[taken] = position;
            taken += usize::from(mine(hash));
        }
        if size > 1 << 15 {
            std::hint::black_box(
                positions[..taken].iter().fold(0, |sum, &position| sum ^ slots[home(hashes[position])]),
            );
        }
        for &position in &positions[..taken] {
            let hash = hashes[position];
            let mut slot = home(hash);
            while slots[slot] != 0 && slots[slot] >> 32 != hash & 0xffff_ffff {
                slot = if slot + 1 == size { 0 } else { slot + 1 };
            }
            if slots[slot] == 0 {
                slots[slot] = hash << 32 | u64::from(states[position] + 1);
            }
            found(states[position], slots[slot] as u32 - 1);
        }
    }
}

fn agrees_with_leader(automaton: &Automaton, leaders: &[AtomicU32], state: StateId) -> bool {
    let leader_of = |state: StateId| leaders[state as usize].load(Relaxed);
    let leader = leader_of(state);
    let mut pairs = automaton.targets(state).iter().zip(automaton.targets(leader));
    leader == state
        || (automaton.output(state) == automaton.output(leader)
            && automaton.shape(state) == automaton.shape(leader)
            && pairs.all(|(&a, &b)| leader_of(a) == leader_of(b)))
}

fn numbered(mut leaders: Vec<StateId>) -> Classes {
    let mut count = 0;
    for state in 0..leaders.len() {
        let leader = leaders[state] as usize;
        leaders[state] = if leader == state { count } else { leaders[leader] };
        count += u32::from(leader == state);
    }
    Classes { of_state: leaders, count: count as usize }
}

/// Hashes collide too seldom for any other test to reach a refusal.
#[test]
fn the_exact_check_refuses_each_kind_of_collision() {
    let alphabet = crate::Alphabet::new(vec![crate::Track::of_digits(0..2)]).unwrap();
    let mut builder = crate::Builder::new(alphabet, crate::Kind::Word);
    // State 1 is like state 0. The next differ from it in output, in letter and in target.
    for (output, letter, target) in [(0, 0, 0), (0, 0, 1), (1, 0, 0), (0, 1, 0), (0, 0, 5), (9, 0, 5)] {
        builder.push_state(output, [(letter, target)]);
    }
    let (automaton, leaders) = (builder.finish(), [0, 0, 0, 0, 0, 5].map(AtomicU32::new));
    let agree: Vec<bool> =
        automaton.states().map(|state| agrees_with_leader(&automaton, &leaders, state)).collect();
    assert_eq!(agree, [true, true, false, false, false, true]);
}
