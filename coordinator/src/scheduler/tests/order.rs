//! Which task goes first, and where.

use super::*;

#[test]
fn the_longest_chain_goes_first_and_then_script_order() {
    let mut bench = Bench::new();
    bench.submit([step(1, &[]), step(2, &[]), step(3, &[1]), step(4, &[2])]);
    bench.join(1, 100);
    assert_eq!(bench.answer_all(), [2, 3, 1, 4]);
}

#[test]
fn recorded_costs_outweigh_length() {
    let mut bench = Bench::new();
    bench.submit([step(1, &[]), step(2, &[0]), step(3, &[1]), step(4, &[]), costing(500, step(5, &[3]))]);
    bench.join(1, 100);
    assert_eq!(bench.answer_all(), [4, 5, 1, 2, 3]);
}

#[test]
fn a_late_client_gets_its_share() {
    let mut bench = Bench::new();
    bench.join(4, 100);
    bench.submit((1..=20).map(|number| step(number, &[])));
    bench.submit((101..=120).map(|number| step(number, &[])));
    (1..=4).for_each(|number| bench.answer(number));
    assert_eq!(bench.leased(), [101, 102, 5, 6]);
}

#[test]
fn clients_take_turns_on_one_core() {
    let mut bench = Bench::new();
    bench.submit((1..=3).map(|number| step(number, &[])));
    bench.submit((101..=103).map(|number| step(number, &[])));
    bench.join(1, 100);
    assert_eq!(bench.answer_all(), [1, 101, 2, 102, 3, 103]);
}

#[test]
fn a_task_goes_where_its_largest_input_is() {
    for (first, second) in [(10, 500), (500, 10)] {
        let mut bench = Bench::new();
        (0..3).for_each(|_| _ = bench.join(1, 100));
        bench.submit([step(first, &[]), step(second, &[]), step(3, &[0, 1])]);
        let (holder, _) = bench.lease(500);
        bench.answer(first);
        bench.answer(second);
        assert_eq!(bench.lease(3).0, holder);
    }
}

#[test]
fn an_evicted_input_draws_no_task() {
    let mut bench = Bench::new();
    let [small, large] = [(); 2].map(|()| bench.join(1, 100));
    bench.submit([step(10, &[]), step(500, &[]), step(3, &[0, 1])]);
    bench.answer(500);
    bench.tell(|scheduler| scheduler.heard_from(large, vec![digest_of(500)]));
    bench.answer(10);
    assert_eq!(bench.lease(3).0, small);
}

#[test]
fn only_small_tasks_travel_in_batches() {
    for (cost, leases) in [(1, 25), (30, 2), (99, 2), (100, 1)] {
        let mut bench = Bench::new();
        bench.join(1, 100);
        bench.submit((1..=100).map(|number| costing(cost, step(number, &[]))));
        assert_eq!(bench.leases.len(), leases);
    }
}

#[test]
fn a_run_of_unknown_costs_is_batched_once_its_tasks_prove_small() {
    let mut bench = Bench::new();
    bench.join(1, 100);
    bench.submit((1..=100).map(|number| step(number, &[])));
    let [(worker, order)] = std::mem::take(&mut bench.leases).try_into().unwrap();
    bench.tell(|scheduler| scheduler.report(worker, order.lease, done(1), 0.002));
    assert!(bench.leases.len() > 10);
}

#[test]
fn a_batch_behind_a_long_task_goes_to_another_worker() {
    let mut bench = Bench::new();
    let first = bench.join(1, 100);
    bench.submit((1..=5).map(|number| costing(1, step(number, &[]))));
    let second = bench.join(1, 100);
    bench.wait(1);
    assert_eq!(
        (1..=5).map(|number| bench.lease(number).0).collect::<Vec<_>>(),
        [first, second, second, second, second]
    );
}

#[test]
fn a_run_with_no_worker_waits_and_says_so_once() {
    let mut bench = Bench::new();
    let run = bench.submit([step(1, &[])]);
    bench.wait(60);
    assert_eq!(bench.notices(), ["the coordinator has no worker; waiting for one"]);
    bench.join(1, 100);
    bench.answer(1);
    assert_eq!(bench.ended, [run]);
}

fn racing() -> (Bench, RunId) {
    let mut bench = Bench::new();
    (0..4).for_each(|_| _ = bench.join(1, 100));
    let run = bench.submit([step(1, &[])]);
    bench.wait(19);
    assert_eq!(bench.leases.len(), 1);
    bench.wait(5);
    assert_eq!(bench.leases.iter().map(|(_, order)| order.strategy).collect::<Vec<_>>(), [0, 1, 2]);
    (bench, run)
}

#[test]
fn the_first_result_of_a_race_cancels_the_rest() {
    let (mut bench, run) = racing();
    bench.leases.swap(0, 2);
    bench.answer(1);
    assert!(bench.leases.is_empty());
    assert_eq!(bench.results(run), ["0 computed"]);
}

#[test]
fn rivals_give_way_to_queued_work() {
    let (mut bench, _) = racing();
    bench.submit([step(2, &[]), step(3, &[]), step(4, &[]), step(5, &[])]);
    assert_eq!(bench.leased(), [1, 2, 3, 4]);
    assert_eq!(bench.lease(1).1.strategy, 0);
}

#[test]
fn a_race_is_lost_only_when_every_strategy_fails() {
    let (mut bench, run) = racing();
    bench.end(1, exceeded(Limit::Memory));
    bench.end(1, Ending::Failed(Failure::Broken("a rival's own fault".into())));
    assert!(bench.results(run).is_empty());
    bench.end(1, exceeded(Limit::Work));
    assert_eq!(bench.results(run), ["0 ran out of memory"]);
}

#[test]
fn a_higher_priority_goes_first_and_displaces_nothing() {
    let mut bench = Bench::new();
    bench.join(1, 100);
    for (first, priority) in [(10, -1), (20, 0), (30, 5), (40, 5)] {
        let run = bench.submit([step(first, &[]), step(first + 1, &[])]);
        bench.tell(|scheduler| scheduler.prioritize(run, priority));
    }
    assert_eq!(bench.answer_all(), [10, 30, 40, 31, 41, 20, 21, 11]);
}

#[test]
fn short_jobs_of_lower_priority_do_not_starve_a_long_one() {
    let mut bench = Bench::new();
    bench.join(1, 100);
    bench.submit((1..=100).map(|number| costing(10, step(number, &[]))));
    let already_leased = bench.leases.len();
    let urgent = bench.submit([costing(5000, step(1000, &[]))]);
    bench.tell(|scheduler| scheduler.prioritize(urgent, 1));
    assert_eq!(bench.answer_all()[already_leased], 1000);
}
