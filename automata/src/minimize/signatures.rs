//! Moore's rounds on hashed signatures, O(m) a round, on as many cores as are idle.
//!
//! Equivalent states always hash alike, so hashing can only leave classes too coarse. The result is used only
//! after an exact comparison of every state with one member of its class.

use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed};

use super::Classes;
use super::grouping::Grouping;
use crate::automaton::Columns;
use crate::parallel::Crew;
use crate::{Automaton, Budget, Exceeded, Output, StateId};

#[inline]
fn mix(hash: u64, word: u64) -> u64 {
    (hash.rotate_left(26) ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

/// `None` if O(log n) rounds were not enough.
pub(super) fn classes(automaton: &Automaton, budget: &Budget) -> Result<Option<Classes>, Exceeded> {
    let (states, table) = (automaton.state_count(), automaton.columns());
    let mut meter = budget.meter();
    // A class is named by its first member, or before the first round by a hash of its output and shape.
    let leaders: Vec<AtomicU32> = Crew::tabulate(states, budget, |state| {
        ((mix(1, look(table.outputs[state], table.shapes[state])) >> 32) as u32).into()
    });
    // A state that is alone in its class is settled, and leaves `open`.
    let has_company: Vec<AtomicBool> = Crew::tabulate(states, budget, |_| true.into());
    let mut open: Vec<StateId> = Crew::tabulate(states, budget, |state| state as StateId);
    let mut grouping = Grouping::new(states, automaton.move_count() / states + 1);
    for round in 1..16 + 4 * states.ilog2() as u8 {
        grouping.hash(
            &open,
            |state| signature(&table, &leaders, state as usize, round),
            &mut meter,
            budget,
        )?;
        let crew = Crew::for_work(open.len() * 2, budget);
        let changed = grouping.group(&crew, |state, first| {
            let (leader, new) = (&leaders[state as usize], first.unwrap_or(state));
            let differs = leader.load(Relaxed) != new;
            leader.store(new, Relaxed);
            has_company[state as usize].store(first.is_some(), Relaxed);
            differs
        });
        crew.retain(&mut open, |state| has_company[state as usize].load(Relaxed));
        let mut is_exact = AtomicBool::new(round > 1 && !changed);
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
