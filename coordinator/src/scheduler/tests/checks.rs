//! Results that wait for the checker, and workers that lie.

use super::*;
use crate::checking::CheckResult;

fn certifying(number: i32, inputs: &[u32]) -> DagNode {
    let node = step(number, inputs);
    DagNode { job: Arc::new(Job::Certify(node.job.operation().unwrap().clone())), ..node }
}

fn certified(number: i32) -> Ending {
    Ending::Done(JobResult::Certified { answer: answer_of(number), certificate: vec![1] })
}

fn wrong() -> CheckResult {
    CheckResult::Wrong("it is forged".into())
}

impl Bench {
    fn join_as(&mut self, name: &str, cores: usize) -> WorkerId {
        self.tell(|scheduler| {
            scheduler.join(WorkerSpec { name: name.into(), ..spec(cores, 100) }, Vec::new())
        })
    }

    /// Ends the oldest check.
    fn check(&mut self, result: CheckResult) {
        let CheckOrder { key, number, .. } = self.checks.remove(0);
        self.tell(|scheduler| scheduler.checked(key, number, result));
    }

    /// Puts an answer to a step in the store, signed by a trusted key.
    fn plant(&mut self, number: i32, certificate: Option<Vec<u8>>) {
        let certificate = certificate.map(|bytes| Certificate { bytes, has_passed: false });
        let known = KnownResult {
            answer: answer_of(number),
            voucher: Some("colleague".into()),
            certificate,
            must_be_checked: false,
        };
        self.store.insert(step(number, &[]).job.key(&[]), known);
    }

    fn plant_untrusted(&mut self, number: i32) {
        self.plant(number, Some(vec![1]));
        let known = self.store.get_mut(&step(number, &[]).job.key(&[])).unwrap();
        (known.voucher, known.must_be_checked) = (Some("stranger".into()), true);
    }
}

#[test]
fn nothing_is_recorded_told_or_read_before_its_check() {
    let mut bench = Bench::checking(Checking::Everything);
    bench.join(1, 100);
    let run = bench.submit([step(1, &[]), step(2, &[0]), step(3, &[])]);
    bench.end(1, certified(1));
    assert_eq!((bench.leased(), bench.results(run).len(), bench.store.len()), (vec![3], 0, 0));
    bench.check(CheckResult::Passed);
    let key = step(1, &[]).job.key(&[]);
    assert!(bench.store[&key].certificate.as_ref().unwrap().has_passed);
    let Some((_, RunEvent::Finished(_, Conclusion::Done { key: told, result, .. }))) = bench.events.last()
    else {
        panic!()
    };
    assert_eq!((*told, result), (key, &JobResult::Answer(answer_of(1))));
}

#[test]
fn a_liar_is_named_and_all_its_jobs_go_to_another_unblamed() {
    let mut bench = Bench::checking(Checking::Everything);
    let liar = bench.join_as("liar", 2);
    let run = bench.submit([step(1, &[]), step(2, &[])]);
    bench.end(1, certified(9));
    bench.check(wrong());
    assert_eq!((&bench.expelled[..], &bench.dismissed[..]), (&["liar".to_owned()][..], &[liar][..]));
    assert!(bench.notices()[0].starts_with("worker liar gets no more work") && bench.store.is_empty());
    bench.join_as("honest", 2);
    assert!(bench.scheduler.snapshot().running.iter().all(|lease| lease.attempt == 1));
    for number in [1, 2] {
        bench.end(number, certified(number));
        bench.check(CheckResult::Passed);
    }
    assert_eq!(bench.results(run), ["0 computed", "1 computed"]);
}

#[test]
fn three_refusals_are_an_error_and_a_missing_certificate_is_one() {
    let mut bench = Bench::checking(Checking::Everything);
    let run = bench.submit([step(1, &[])]);
    for name in ["a", "b", "c", "d"] {
        bench.join_as(name, 1);
    }
    (0..3).for_each(|_| bench.end(1, done(1)));
    assert!(bench.results(run)[0].starts_with("0 3 workers gave certificates that failed"));
    assert!(bench.expelled.len() == 3 && bench.store.is_empty() && bench.scheduler.is_idle());
}

#[test]
fn a_check_that_hits_a_limit_blames_no_worker_and_records_nothing() {
    let mut bench = Bench::checking(Checking::Everything);
    bench.join(1, 100);
    let run = bench.submit([step(1, &[])]);
    bench.end(1, certified(1));
    bench.check(CheckResult::Failed(Failure::Exceeded { limit: Limit::Time, states: 0, place: None }));
    assert_eq!(bench.results(run), ["0 ran out of time"]);
    assert!(bench.expelled.is_empty() && bench.store.is_empty());
}

#[test]
fn a_worker_cannot_bring_a_lease_that_needs_no_certificate() {
    let mut bench = Bench::checking(Checking::Everything);
    let job = JobSpec { job: step(1, &[]).job, inputs: Vec::new() };
    let order =
        LeaseOrder { lease: 0, spec: job, limits: Limits::default(), strategy: 0, new_inputs: Vec::new() };
    let worker = bench.tell(|scheduler| scheduler.join(spec(1, 100), vec![(order, Duration::ZERO)]));
    bench.tell(|scheduler| scheduler.report(worker, 0, done(9), 1.0));
    assert!(bench.store.is_empty() && bench.scheduler.is_idle());
}

#[test]
fn a_stored_certificate_is_checked_once_and_a_bare_record_is_computed_again() {
    let mut bench = Bench::checking(Checking::Certificates);
    bench.join(1, 100);
    bench.plant(1, Some(vec![1]));
    bench.plant(2, None);
    let first = bench.submit([certifying(1, &[]), certifying(1, &[]), certifying(2, &[])]);
    assert_eq!((bench.checks.len(), bench.leased()), (1, vec![2]));
    bench.end(2, certified(2));
    (0..2).for_each(|_| bench.check(CheckResult::Passed));
    assert_eq!(bench.results(first), ["0 cached", "1 cached", "2 computed"]);
    let second = bench.submit([certifying(1, &[]), certifying(2, &[])]);
    assert_eq!(bench.results(second), ["0 cached", "1 cached"]);
}

#[test]
fn a_stored_certificate_that_fails_is_an_error_once_locally_and_never_on_a_coordinator() {
    for checking in [Checking::Certificates, Checking::Everything] {
        let mut bench = Bench::checking(checking);
        bench.join(1, 100);
        bench.plant(1, Some(vec![1]));
        let run = bench.submit([certifying(1, &[]), certifying(2, &[0])]);
        bench.check(wrong());
        if checking == Checking::Certificates {
            let error = "0 it is forged; it came from the store, and the next run computes it again";
            assert_eq!(bench.results(run), [error, "1 skipped for 0"]);
            bench.submit([certifying(1, &[])]);
        }
        assert_eq!((bench.leased(), bench.checks.len(), bench.expelled.len()), (vec![1], 0, 0));
    }
}

#[test]
fn a_check_ends_with_the_last_run_that_wants_it() {
    let mut bench = Bench::checking(Checking::Everything);
    bench.join(1, 100);
    let runs = [(); 2].map(|()| bench.submit([step(1, &[])]));
    bench.end(1, certified(1));
    for (run, checks) in runs.into_iter().zip([1, 0]) {
        bench.tell(|scheduler| scheduler.withdraw(run));
        assert_eq!(bench.checks.len(), checks);
    }
    assert!(bench.scheduler.is_idle());
}

#[test]
fn an_untrusted_answer_waits_for_a_bounded_check_and_can_fail_no_job() {
    let out_of_time = CheckResult::Failed(Failure::Exceeded { limit: Limit::Time, states: 0, place: None });
    let beyond = CheckResult::Failed(Failure::Broken("it is beyond the checker".into()));
    for checking in [Checking::Nothing, Checking::Certificates, Checking::Everything] {
        for node in [step(1, &[]), certifying(1, &[])] {
            for result in [CheckResult::Passed, wrong(), out_of_time.clone(), beyond.clone()] {
                let mut bench = Bench::checking(checking);
                bench.join(1, 100);
                bench.plant_untrusted(1);
                let run = bench.submit([node.clone()]);
                assert!(bench.results(run).is_empty() && bench.leased().is_empty());
                assert!(bench.checks[0].limits.timeout.is_some());
                bench.check(result.clone());
                if result == CheckResult::Passed {
                    assert_eq!(bench.results(run), ["0 cached"]);
                } else {
                    assert_eq!((bench.leased(), bench.results(run).len()), (vec![1], 0));
                    assert!(bench.notices()[0].contains("signed by stranger is not used"));
                }
            }
        }
    }
}
