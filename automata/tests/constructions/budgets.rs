use std::time::Duration;

use filbert_automata::{Automaton, Budget, Cancel, Cores, Exceeded, Limit, Rival, race};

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

fn endless<T>(budget: &Budget) -> Result<Option<T>, Exceeded> {
    loop {
        budget.meter().hold(0, 0)?;
    }
}

#[test]
fn the_first_result_ends_a_race_on_one_core_or_many() {
    for budget in [Budget::unlimited(), Budget::unlimited().with_cores(Cores::new(4))] {
        let nested =
            |budget: &Budget| race(vec![Rival::new(1, endless), Rival::new(1, |_| Ok(Some(7)))], budget);
        let rivals = vec![Rival::new(8, endless), Rival::new(1, |_| Ok(None)), Rival::new(1, nested)];
        assert_eq!(race(rivals, &budget), Ok(Some(7)));
    }
}

#[test]
fn a_rival_that_was_crowded_out_of_memory_is_tried_alone() {
    let hog = |budget: &Budget| {
        let mut meter = budget.meter();
        meter.hold(0, 80)?;
        // Long enough for the other to have a turn.
        for _ in 0..20 {
            std::thread::sleep(Duration::from_millis(1));
            meter.hold(0, 80)?;
        }
        meter.hold(0, 200).map(|()| None)
    };
    let modest = |budget: &Budget| budget.meter().hold(0, 50).map(|()| Some(1));
    let rivals = vec![Rival::new(1, hog), Rival::new(1, modest)];
    assert_eq!(race(rivals, &Budget::unlimited().with_memory(100)), Ok(Some(1)));
}

#[test]
fn a_favourite_that_never_ends_keeps_no_step_from_ending() {
    // These end before the race, within the rest of the first try, and after it.
    for (distance, cores) in
        [4, 11, 14].into_iter().flat_map(|distance| [1, 2, 4].map(|cores| (distance, cores)))
    {
        let cores = Cores::new(cores);
        let _own = cores.occupy();
        let rivals = vec![Rival::favourite(endless::<Automaton>)];
        let found =
            one_from_the_end(distance).determinize_with(rivals, &Budget::unlimited().with_cores(cores));
        assert_eq!(found.unwrap().state_count(), 1 << distance);
    }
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
