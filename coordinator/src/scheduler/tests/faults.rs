//! Lost workers, late reports, restarts and lost blobs.

use super::*;

#[test]
fn a_silent_worker_loses_its_lease_and_its_late_result_is_ignored() {
    let mut bench = Bench::new();
    bench.join(1, 100);
    let run = bench.submit([step(1, &[])]);
    let (silent, order) = bench.lease(1);
    bench.alive.clear();
    let other = bench.join(1, 100);
    bench.wait(10);
    assert_eq!(bench.lease(1).0, silent);
    bench.wait(1);
    assert_eq!(bench.lease(1).0, other);

    bench.tell(|scheduler| scheduler.report(silent, order.lease, done(9), 1.0));
    assert!(bench.results(run).is_empty());
    let (_, order) = bench.lease(1);
    bench.answer(1);
    bench.tell(|scheduler| scheduler.report(other, order.lease, done(9), 1.0));
    assert_eq!(bench.results(run), ["0 computed"]);
    assert_eq!(bench.store.values().map(|known| &known.answer).collect::<Vec<_>>(), [&answer_of(1)]);
}

#[test]
fn a_scheduler_that_slept_blames_no_worker() {
    let mut bench = Bench::new();
    bench.join(1, 100);
    bench.scheduler.set_time(Duration::from_secs(3600));
    bench.tell(Scheduler::tick);
    assert!(bench.dismissed.is_empty());
}

#[test]
fn a_task_that_kills_three_workers_is_an_error_and_its_neighbours_are_not() {
    let mut bench = Bench::new();
    let run = bench.submit([step(1, &[]), step(2, &[]), step(3, &[]), step(4, &[1])]);
    bench.join(4, 100);
    let mut killed = 0;
    while let Some(&next) = bench.leased().first() {
        if bench.leased().contains(&2) {
            let (victim, _) = bench.lease(2);
            bench.tell(|scheduler| scheduler.lose(victim));
            killed += 1;
            bench.join(4, 100);
        } else {
            bench.answer(next);
        }
    }
    assert_eq!(killed, 3);
    let fatal = "1 3 workers were lost while they ran this command";
    assert_eq!(bench.results(run), ["0 computed", fatal, "2 computed", "3 skipped for 1"]);
}

#[test]
fn a_last_attempt_is_not_starved_by_a_busy_worker() {
    let mut bench = Bench::new();
    let first = bench.join(1, 100);
    bench.submit([step(1, &[])]);
    bench.tell(|scheduler| scheduler.lose(first));
    let second = bench.join(1, 100);
    bench.join(2, 100);
    bench.submit((2..=9).map(|number| step(number, &[])));
    bench.tell(|scheduler| scheduler.lose(second));
    bench.answer(2);
    bench.answer(3);
    assert_eq!(bench.leased(), [1]);
}

#[test]
fn a_draining_worker_finishes_what_runs_and_returns_the_rest() {
    let mut bench = Bench::new();
    let leaving = bench.join(1, 100);
    let run = bench.submit((1..=3).map(|number| costing(1, step(number, &[]))));
    bench.tell(|scheduler| scheduler.drain(leaving));
    bench.wait(2);
    assert!(bench.dismissed.is_empty());
    assert_eq!(bench.answer_all(), [1]);
    bench.wait(1);
    assert_eq!(bench.dismissed, [leaving]);
    bench.join(1, 100);
    assert_eq!(bench.answer_all(), [2, 3]);
    assert_eq!((bench.ended, bench.scheduler.counters.workers_lost), (vec![run], 0));
}

/// A new scheduler, joined by a worker that still runs step 1 for an old one.
fn restarted() -> Bench {
    let mut old = Bench::new();
    old.join(1, 100);
    old.submit([step(1, &[])]);
    let (_, order) = old.lease(1);
    let mut bench = Bench::new();
    let spec = WorkerSpec { first_lease: 7, ..spec(1, 100) };
    let worker = bench.tell(|scheduler| scheduler.join(spec, vec![(order.clone(), Duration::ZERO)]));
    bench.alive.push(worker);
    bench.leases.push((worker, order));
    bench
}

#[test]
fn a_carried_lease_serves_the_client_that_comes_back() {
    let mut bench = restarted();
    bench.wait(5);
    let run = bench.submit([step(1, &[]), step(2, &[0])]);
    bench.wait(60);
    assert_eq!(bench.leased(), [1]);
    bench.answer(1);
    assert_eq!(bench.lease(2).1.lease, 7);
    assert_eq!(bench.results(run), ["0 computed"]);
}

#[test]
fn a_carried_lease_that_nobody_claims_is_revoked() {
    let mut bench = restarted();
    bench.wait(30);
    assert_eq!(bench.leased(), [1]);
    bench.wait(1);
    assert!(bench.leases.is_empty() && bench.scheduler.is_idle());
}

#[test]
fn lost_inputs_are_computed_again_as_far_back_as_needed() {
    let mut bench = Bench::new();
    bench.join(2, 100);
    bench.submit([step(1, &[]), step(2, &[0])]);
    bench.answer_all();
    let run = bench.submit([step(1, &[]), step(2, &[0]), step(3, &[1]), step(4, &[1])]);
    bench.end(3, Ending::InputLost(digest_of(2)));
    bench.end(4, Ending::InputLost(digest_of(2)));
    bench.end(2, Ending::InputLost(digest_of(1)));
    assert_eq!(bench.answer_all(), [1, 2, 3, 4]);
    assert_eq!(bench.results(run), ["0 cached", "1 cached", "2 computed", "3 computed"]);
    assert_eq!(bench.notices().len(), 2);
}

#[test]
fn an_input_that_comes_back_different_fails_its_reader() {
    let mut bench = Bench::new();
    bench.join(1, 100);
    let run = bench.submit([step(1, &[]), step(2, &[0])]);
    bench.answer(1);
    bench.end(2, Ending::InputLost(digest_of(1)));
    bench.end(1, done(9));
    assert!(bench.results(run)[1].ends_with("gave another answer than the store had"));
}

#[test]
fn a_store_that_keeps_nothing_is_not_tried_for_ever() {
    let mut bench = Bench::new();
    bench.join(1, 100);
    let run = bench.submit([step(1, &[]), step(2, &[0])]);
    for _ in 0..4 {
        bench.answer(1);
        bench.end(2, Ending::InputLost(digest_of(1)));
    }
    assert!(bench.results(run)[1].contains("keeps losing"));
}

#[test]
fn a_lost_given_automaton_goes_back_to_the_client() {
    let mut bench = Bench::new();
    bench.join(2, 100);
    let run =
        bench.submit([DagNode { inputs: vec![DagInput::Given(digest_of(5))], ..step(1, &[]) }, step(2, &[])]);
    bench.end(1, Ending::InputLost(digest_of(5)));
    assert_eq!(bench.aborted, [run]);
    assert!(bench.leases.is_empty() && bench.scheduler.is_idle());
}
