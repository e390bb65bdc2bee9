//! Jobs that are not the operations of a script.

use super::*;

fn recomputing(number: i32) -> DagNode {
    let node = step(number, &[]);
    DagNode { job: Arc::new(Job::Recompute(node.job.operation().unwrap().clone())), ..node }
}

#[test]
fn a_recomputation_neither_uses_nor_changes_the_record() {
    let mut bench = Bench::new();
    bench.join(1, 100);
    bench.submit([step(1, &[])]);
    bench.answer_all();
    let audit = bench.submit([recomputing(1)]);
    bench.end(1, done(9));
    assert_eq!(bench.results(audit), ["0 computed"]);
    assert_eq!(bench.store.values().map(|known| &known.answer).collect::<Vec<_>>(), [&answer_of(1)]);
}

#[test]
fn a_worker_for_operations_gets_no_other_job() {
    let mut bench = Bench::new();
    let old = WorkerSpec { only_operations: true, ..spec(8, 100) };
    let old = bench.tell(|scheduler| scheduler.join(old, Vec::new()));
    let audit = bench.submit([recomputing(1)]);
    bench.submit([step(2, &[])]);
    assert_eq!((bench.leased(), bench.lease(2).0), (vec![2], old));
    assert!(matches!(bench.notices()[..], [notice] if notice.contains("too old")));
    let new = bench.join(1, 100);
    assert_eq!(bench.lease(1).0, new);
    bench.answer(1);
    assert_eq!(bench.ended, [audit]);
}

#[test]
fn a_lost_stored_input_fails_its_job_alone() {
    let mut bench = Bench::new();
    bench.join(2, 100);
    let run = bench
        .submit([DagNode { inputs: vec![DagInput::Stored(digest_of(5))], ..recomputing(1) }, recomputing(2)]);
    bench.end(1, Ending::InputLost(digest_of(5)));
    bench.answer(2);
    assert_eq!(
        bench.results(run),
        [&format!("0 its input {:.12} is not in the store", digest_of(5)), "1 computed"]
    );
}

#[test]
fn a_result_of_another_kind_is_a_failure() {
    let mut bench = Bench::new();
    bench.join(1, 100);
    let run = bench.submit([step(1, &[]), step(2, &[0])]);
    bench.end(1, Ending::Done(JobResult::Counts(Default::default())));
    assert_eq!(bench.results(run), ["0 the result is not of the kind that was asked for", "1 skipped for 0"]);
    assert!(bench.store.is_empty());
}
