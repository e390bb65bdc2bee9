use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Duration;

use filbert_automata::{Automaton, Budget, Cancel, Clock, Limit};

use crate::random::{alphabet, one_from_the_end};

#[test]
fn each_limit_stops_a_blow_up() {
    let cancelled = Cancel::default();
    cancelled.cancel();
    let cases = [
        (Budget::unlimited().with_memory(4 << 20), Limit::Memory),
        (Budget::unlimited().with_timeout(Duration::from_millis(30)), Limit::Time),
        (Budget::unlimited().with_work(1 << 20), Limit::Work),
        (Budget::unlimited().with_cancel(cancelled), Limit::Cancelled),
    ];
    for (budget, limit) in cases {
        assert_eq!(one_from_the_end(40).determinize(&budget).unwrap_err().limit, limit);
    }
}

/// Advances by a second whenever it is read.
#[derive(Debug, Default)]
struct Ticks(AtomicU64);

impl Clock for Ticks {
    fn now(&self) -> Duration {
        Duration::from_secs(self.0.fetch_add(1, Relaxed))
    }
}

#[test]
fn a_time_limit_goes_by_the_clock_that_was_given() {
    let budget = Budget::unlimited().with_time_limit(Duration::from_secs(3), Arc::new(Ticks::default()));
    let check = || budget.meter().hold(0, 0).map_err(|exceeded| exceeded.limit);
    assert_eq!([check(), check(), check()], [Ok(()), Ok(()), Err(Limit::Time)]);
}

#[test]
fn a_finished_table_counts_until_it_is_dropped() {
    const LIMIT: usize = 16 << 20;
    let budget = Budget::unlimited().with_memory(LIMIT as u64);
    let has_room = |bytes| budget.meter().hold(0, bytes).is_ok();
    let automaton = one_from_the_end(14).determinize(&budget).unwrap();
    let (copy, bytes) = (automaton.minimize(&budget).unwrap(), automaton.bytes());
    assert!(has_room(LIMIT - bytes) && !has_room(LIMIT - bytes + 1));
    let nfa = automaton.without_tracks(&[], &budget).unwrap();
    assert!(!has_room(LIMIT - bytes - 8 * nfa.move_count()));
    drop((automaton, nfa));
    assert!(!has_room(LIMIT));
    drop(copy);
    assert!(has_room(LIMIT));
}

#[test]
fn one_wide_row_counts_before_it_is_built() {
    let wide = alphabet(&[2; 18]);
    let everything =
        |memory| Automaton::empty(wide.clone()).complement(&Budget::unlimited().with_memory(memory));
    assert_eq!(everything(20 << 20).unwrap_err().limit, Limit::Memory);
    assert_eq!(everything(40 << 20).unwrap().move_count(), 1 << 18);
}
