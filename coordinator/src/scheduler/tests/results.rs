//! What clients hear: shared answers, skips, vouchers and limits.

use super::*;

fn timeout(seconds: u64) -> Limits {
    Limits { timeout: Some(Duration::from_secs(seconds)), max_memory: None }
}

#[test]
fn equal_tasks_run_once_across_runs() {
    let mut bench = Bench::new();
    bench.join(8, 100);
    let first = bench.submit([step(1, &[]), step(1, &[]), step(2, &[1])]);
    let second = bench.submit([step(1, &[]), step(2, &[0])]);
    assert_eq!(bench.answer_all(), [1, 2]);
    let third = bench.submit([step(1, &[]), step(2, &[0])]);
    assert_eq!(bench.results(first), ["0 computed", "1 cached", "2 computed"]);
    assert_eq!(bench.results(second), ["0 cached", "1 cached"]);
    assert_eq!(bench.results(third), ["0 cached", "1 cached"]);
    assert_eq!(bench.ended, [first, second, third]);
    assert!(bench.scheduler.is_idle());
}

#[test]
fn a_failure_skips_only_what_rests_on_it_and_is_not_recorded() {
    let mut bench = Bench::new();
    bench.join(8, 100);
    let run = bench.submit([step(1, &[]), step(2, &[]), step(3, &[1, 0]), step(4, &[2]), step(5, &[1])]);
    bench.end(1, exceeded(Limit::Time));
    bench.answer_all();
    let expected = ["0 ran out of time", "1 computed", "2 skipped for 0", "3 skipped for 2", "4 computed"];
    assert_eq!(bench.results(run), expected);
    assert_eq!(bench.store.len(), 2);
}

#[test]
fn a_long_chain_of_skips_needs_no_stack() {
    let mut bench = Bench::new();
    bench.join(1, 100);
    let run = bench.submit(std::iter::once(step(1, &[])).chain((0..50_000).map(|input| step(2, &[input]))));
    bench.end(1, Ending::Done(JobResult::Answer(Value::Done.into())));
    assert_eq!(bench.ended, [run]);
}

#[test]
fn a_dag_must_be_in_order() {
    assert!(Dag::new(vec![step(1, &[0])]).is_err());
    assert!(Dag::new(vec![step(1, &[1]), step(2, &[])]).is_err());
}

#[test]
fn vouchers_reach_all_that_rests_on_them() {
    let mut bench = Bench::new();
    for (number, voucher) in [(1, "north"), (2, "south")] {
        let key = step(number, &[]).job.key(&[]);
        bench.store.insert(
            key,
            KnownResult {
                answer: answer_of(number),
                voucher: Some(voucher.into()),
                certificate: None,
                must_be_checked: false,
            },
        );
    }
    bench.join(1, 100);
    let run = bench.submit([step(1, &[]), step(2, &[]), step(3, &[0]), step(4, &[2, 1, 0]), step(5, &[])]);
    bench.answer_all();
    let expected =
        ["0 cached north", "1 cached south", "2 computed north", "3 computed north south", "4 computed"];
    assert_eq!(bench.results(run), expected);
}

#[test]
fn one_client_s_timeout_does_not_bind_another() {
    let mut bench = Bench::new();
    bench.join(1, 100);
    let hasty = bench.submit_within(timeout(2), [step(1, &[])]);
    let patient = bench.submit([step(1, &[])]);
    bench.end(1, exceeded(Limit::Time));
    assert_eq!(bench.results(hasty), ["0 ran out of time"]);
    assert_eq!(bench.lease(1).1.limits, Limits::default());

    let late = bench.submit_within(timeout(3), [step(1, &[])]);
    bench.wait(3);
    assert!(bench.results(late).is_empty());
    bench.wait(1);
    assert_eq!(bench.results(late), ["0 ran out of time"]);
    bench.answer(1);
    assert_eq!(bench.results(patient), ["0 computed"]);
}

#[test]
fn a_client_that_leaves_cancels_what_only_it_wanted() {
    let mut bench = Bench::new();
    bench.join(2, 100);
    let leaver = bench.submit([step(1, &[]), step(2, &[]), step(3, &[]), step(4, &[])]);
    let stayer = bench.submit([step(2, &[]), step(4, &[])]);
    let shared = bench.lease(2).1.lease;
    bench.tell(|scheduler| scheduler.withdraw(leaver));
    assert_eq!(bench.lease(2).1.lease, shared);
    assert_eq!(bench.answer_all(), [2, 4]);
    assert_eq!(bench.ended, [stayer]);
    assert!(bench.scheduler.is_idle());
}

#[test]
fn memory_is_sought_on_larger_workers_until_there_is_none() {
    let mut bench = Bench::new();
    bench.join(1, 100);
    let run = bench.submit([step(1, &[])]);
    let large = bench.join(1, 900);
    bench.submit([step(2, &[]), step(3, &[]), step(4, &[])]);
    bench.end(1, exceeded(Limit::Memory));
    bench.answer(2);
    assert_eq!(bench.lease(1).0, large);
    bench.end(1, exceeded(Limit::Memory));
    assert_eq!(bench.results(run), ["0 ran out of memory"]);
}

#[test]
fn a_client_s_own_memory_limit_is_final() {
    let mut bench = Bench::new();
    bench.join(1, 100);
    let run = bench.submit_within(Limits { timeout: None, max_memory: Some(50) }, [step(1, &[])]);
    bench.join(1, 900);
    bench.end(1, exceeded(Limit::Memory));
    assert_eq!(bench.results(run), ["0 ran out of memory"]);
}

#[test]
fn a_task_does_not_wait_for_a_larger_worker_that_has_left() {
    let mut bench = Bench::new();
    bench.join(1, 100);
    let run = bench.submit([step(1, &[])]);
    let large = bench.join(1, 900);
    bench.end(1, exceeded(Limit::Memory));
    bench.tell(|scheduler| scheduler.lose(large));
    assert_eq!(bench.results(run), ["0 ran out of memory"]);
}
