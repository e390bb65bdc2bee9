use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use filbert_automata::{Alternative, Automaton, Budget, Cancel, Challenger, Context, Exceeded, Limit};

use crate::on_cores;
use crate::random::one_from_the_end;

/// With restarts, with turns on the task's core alone, and with turns on idle cores too.
fn contexts() -> [Context; 4] {
    [Context::default(), on_cores(0), on_cores(1), on_cores(3)]
}

fn endless<T>(context: &Context) -> Result<Option<T>, Exceeded> {
    loop {
        context.meter().tick(1 << 12, || (0, 0))?;
    }
}

/// Needs several rounds of restarts.
fn slow(context: &Context) -> Result<Option<u32>, Exceeded> {
    (0..1000).try_for_each(|_| context.meter().tick(1 << 12, || (0, 0))).map(|()| Some(7))
}

#[test]
fn the_first_result_ends_a_race() {
    for context in contexts() {
        let nested =
            |context: &Context| context.race(vec![Alternative::new(1, endless), Alternative::new(0, slow)]);
        let all = vec![
            Alternative::new(8, endless),
            Alternative::new(1, |_| Ok(None)),
            Alternative::new(1, nested),
        ];
        assert_eq!(context.race(all), Ok(Some(7)));
    }
}

#[test]
fn an_alternative_that_gives_up_for_lack_of_work_is_restarted() {
    let hides_errors = Alternative::<_, Exceeded>::new(1, |context| Ok(slow(context).unwrap_or(None)));
    assert_eq!(Context::default().race(vec![hides_errors]), Ok(Some(7)));
}

#[test]
fn a_race_with_no_winner_ends_with_its_limit_or_with_nothing() {
    let cancelled = Cancel::default();
    cancelled.cancel();
    for context in contexts() {
        for (budget, limit) in [
            (Budget::unlimited().with_work(1 << 22), Limit::Work),
            (Budget::unlimited().with_cancel(cancelled.clone()), Limit::Cancelled),
        ] {
            let all = vec![Alternative::new(1, endless::<()>), Alternative::preferred(endless)];
            assert_eq!(context.with_budget(budget).race(all).unwrap_err().limit, limit);
        }
        assert_eq!(context.race(vec![Alternative::<(), Exceeded>::new(1, |_| Ok(None))]), Ok(None));
    }
}

#[test]
fn a_panic_ends_a_race() {
    for context in contexts() {
        let all = vec![Alternative::new(1, endless::<()>), Alternative::new(1, |_| panic!("on purpose"))];
        assert!(std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| context.race(all))).is_err());
    }
}

#[test]
fn an_alternative_that_was_crowded_out_of_memory_is_tried_alone() {
    let was_refused = AtomicBool::new(false);
    let large = |context: &Context| {
        let mut meter = context.meter();
        while !was_refused.load(Relaxed) {
            // It sees the other's memory too, for the moment in which that is refused.
            _ = meter.hold(0, 80);
        }
        meter.hold(0, 200).map(|()| None)
    };
    let small = |context: &Context| {
        context.meter().hold(0, 50).inspect_err(|_| was_refused.store(true, Relaxed)).map(|()| Some(1))
    };
    let context = on_cores(0).with_budget(Budget::unlimited().with_memory(100));
    assert_eq!(context.race(vec![Alternative::new(1, large), Alternative::new(1, small)]), Ok(Some(1)));
}

#[test]
fn a_preferred_alternative_that_never_ends_keeps_no_step_from_ending() {
    // These end before the race, within the rest of the first try, and after it.
    for distance in [4, 11, 14] {
        for context in contexts() {
            let preferred = vec![Alternative::preferred(endless::<Automaton>)];
            let found = one_from_the_end(distance).determinize_racing(preferred, &context);
            assert_eq!(found.unwrap().state_count(), 1 << distance);
        }
    }
}

#[test]
fn a_challenger_wins_once_its_share_is_enough() {
    for context in contexts() {
        let in_a_race = |context: &Context| {
            let ways = vec![Alternative::new(1, endless), Alternative::new(1, endless)];
            context.race(ways).map(|winner| winner.unwrap_or(0))
        };
        let challengers = vec![Challenger::new(1, 4, |_| Ok(None)), Challenger::new(1 << 10, 4, slow)];
        assert_eq!(context.challenged(in_a_race, challengers).ok(), slow(&context).unwrap());
    }
}

#[test]
fn a_leader_is_not_restarted_and_a_challenger_waits_for_its_first_try() {
    let early = Challenger::new(1 << 12, 8, endless);
    let late = Challenger::new(1 << 40, 1, |_| Ok(Some(0)));
    let leader = |context: &Context| slow(context).map(Option::unwrap);
    assert_eq!(
        Context::default().challenged(leader, vec![early, late]).ok(),
        slow(&Context::default()).unwrap()
    );
}

#[test]
fn challengers_have_a_last_try_only_if_the_leader_grew_too_large() {
    let ending = |limit| {
        let challengers = vec![
            Challenger::new(1, 1, endless).with_last_try(1 << 16),
            Challenger::new(1, 1, |_| Ok(Some(7))),
        ];
        let result = Context::default().challenged(|_| Err(Exceeded { limit, states: 0 }), challengers);
        result.map_err(|exceeded| exceeded.limit)
    };
    assert_eq!([Limit::Memory, Limit::Time].map(ending), [Ok(7), Err(Limit::Time)]);
}
