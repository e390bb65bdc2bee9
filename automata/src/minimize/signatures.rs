//! Moore's partition refinement on hashed signatures, in O(m) a round for m moves. A relation must be trimmed.
//!
//! Equivalent states always hash alike, so hashing can only leave classes too coarse. The result is used only after an
//! exact comparison of every state with the first member of its class, its *leader*.

use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed};

use super::Classes;
use super::grouping::Grouping;
use crate::automaton::TableSlices;
use crate::parallel::ThreadGroup;
use crate::{Automaton, Context, Exceeded, Output, StateId};

#[inline]
fn mix(hash: u64, word: u64) -> u64 {
    (hash.rotate_left(26) ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

/// `None` if O(log n) rounds were not enough.
pub(super) fn classes(automaton: &Automaton, context: &Context) -> Result<Option<Classes>, Exceeded> {
    let (states, table) = (automaton.state_count(), automaton.slices());
    let mut meter = context.meter();
    // A class is named by its first member, or before the first round by a hash of its output and shape.
    let leaders: Vec<AtomicU32> = ThreadGroup::tabulate(states, context, |state| {
        ((mix(1, output_and_shape(table.outputs[state], table.shapes[state])) >> 32) as u32).into()
    });
    // A state that is alone in its class is settled, and leaves `open`.
    let shares_class: Vec<AtomicBool> = ThreadGroup::tabulate(states, context, |_| true.into());
    let mut open: Vec<StateId> = ThreadGroup::tabulate(states, context, |state| state as StateId);
    let mut grouping = Grouping::new(states, automaton.move_count() / states + 1);
    for round in 1..16 + 4 * states.ilog2() as u8 {
        grouping.hash(
            &open,
            |state| signature(&table, &leaders, state as usize, round),
            &mut meter,
            context,
        )?;
        let group = ThreadGroup::for_work(open.len() * 2, context);
        let changed = grouping.group(&group, |state, first| {
            let (leader, new) = (&leaders[state as usize], first.unwrap_or(state));
            let differs = leader.load(Relaxed) != new;
            leader.store(new, Relaxed);
            shares_class[state as usize].store(first.is_some(), Relaxed);
            differs
        });
        group.retain(&mut open, |state| shares_class[state as usize].load(Relaxed));
        let mut is_exact = AtomicBool::new(round > 1 && !changed);
        if *is_exact.get_mut() {
            group.each(open.chunks(ThreadGroup::MIN_WORK), |open| {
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
fn output_and_shape(output: Output, shape: u32) -> u64 {
    u64::from(output as u32) << 32 | u64::from(shape)
}

/// Each round hashes differently, so that a collision does not last.
#[inline]
fn signature(table: &TableSlices, leaders: &[AtomicU32], state: usize, round: u8) -> u64 {
    let leader = |state: StateId| u64::from(leaders[state as usize].load(Relaxed));
    let own = output_and_shape(table.outputs[state], table.shapes[state]);
    let mut hash = mix(mix(round.into(), own), leader(state as StateId));
    let (pairs, last) = table.targets[table.row_starts[state]..table.row_starts[state + 1]].as_chunks::<2>();
    for &[a, b] in pairs {
        hash = mix(hash, leader(a) << 32 | leader(b));
    }
    last.iter().for_each(|&target| hash = mix(hash, leader(target)));
    mix(hash, hash >> 32)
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
