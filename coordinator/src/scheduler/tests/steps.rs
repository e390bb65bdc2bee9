//! Steps that a running job offers, claims and finishes.

use super::*;

impl Bench {
    fn offer(&mut self, whole: i32, steps: &[i32]) {
        let (worker, order) = self.lease(whole);
        let steps = steps.iter().copied().map(spec_of).collect();
        self.tell(|scheduler| scheduler.offer_steps(worker, order.lease, steps));
    }

    fn claim(&mut self, whole: i32, step: i32) -> Option<StepReply> {
        let (worker, order) = self.lease(whole);
        self.tell(|scheduler| scheduler.claim_step(worker, order.lease, spec_of(step).key()))
    }

    fn finish_step(&mut self, whole: i32, step: i32) -> Option<String> {
        let (worker, order) = self.lease(whole);
        self.tell(|scheduler| {
            scheduler.finish_step(worker, order.lease, spec_of(step).key(), digest_of(step))
        })
    }

    fn lose_holder_of(&mut self, number: i32) {
        let (worker, _) = self.lease(number);
        self.tell(|scheduler| scheduler.lose(worker));
    }
}

#[test]
fn a_step_is_known_awaited_or_left_to_its_whole() {
    let mut bench = Bench::new();
    bench.join(2, 100);
    let run = bench.submit([step(1, &[])]);
    bench.offer(1, &[13, 12, 11]);
    assert_eq!(bench.leased(), [1, 13]);
    assert_eq!((bench.scheduler.snapshot().runs, bench.scheduler.snapshot().unfinished), (1, 1));
    assert_eq!(bench.claim(1, 11), Some(StepReply::Granted));
    bench.answer(13);
    assert_eq!(bench.claim(1, 12), Some(StepReply::Running));
    bench.answer(12);
    bench.offer(1, &[13, 12]);
    assert_eq!(bench.leased(), [1]);
    assert_eq!(bench.claim(1, 12), Some(StepReply::Known(digest_of(12))));
    bench.answer(1);
    assert_eq!((bench.results(run), bench.ended.clone()), (vec!["0 computed".to_owned()], vec![run]));
    assert!(bench.events.iter().all(|(of, _)| *of == run));
    assert!(bench.scheduler.is_idle() && bench.store.len() == 3);
}

#[test]
fn commands_go_before_steps_unless_they_have_less_priority() {
    let mut bench = Bench::new();
    bench.join(2, 100);
    bench.submit([step(1, &[]), step(2, &[]), step(3, &[])]);
    let lower = bench.submit([step(4, &[])]);
    bench.tell(|scheduler| scheduler.prioritize(lower, -1));
    bench.offer(1, &[11]);
    for (ended, next) in [(2, 3), (3, 11), (11, 4)] {
        bench.answer(ended);
        assert_eq!(bench.leased(), [1, next]);
    }
}

#[test]
fn steps_outlast_the_worker_of_their_whole_but_not_the_whole() {
    let mut bench = Bench::new();
    (0..3).for_each(|_| _ = bench.join(1, 100));
    let run = bench.submit([step(1, &[])]);
    bench.offer(1, &[11]);
    bench.offer(11, &[111]);
    bench.lose_holder_of(1);
    assert_eq!(bench.leased(), [11, 111]);
    bench.join(1, 100);
    assert_eq!(bench.claim(1, 11), Some(StepReply::Running));
    bench.tell(|scheduler| scheduler.withdraw(run));
    assert!(bench.leases.is_empty() && bench.scheduler.is_idle());
}

#[test]
fn a_step_that_fails_or_is_withdrawn_fails_nothing() {
    let mut bench = Bench::new();
    bench.join(3, 100);
    let run = bench.submit([step(1, &[])]);
    bench.offer(1, &[11, 12]);
    bench.end(11, exceeded(Limit::Memory));
    bench.offer(1, &[11]);
    let (worker, order) = bench.lease(1);
    bench.tell(|scheduler| scheduler.withdraw_step(worker, order.lease, spec_of(12).key()));
    assert_eq!(bench.leased(), [1]);
    assert_eq!(bench.claim(1, 11), Some(StepReply::Granted));
    bench.answer(1);
    assert_eq!(bench.results(run), ["0 computed"]);
    assert_eq!(bench.scheduler.snapshot().counters.failed, 0);
}

#[test]
fn no_job_waits_for_one_that_waits_for_it() {
    let mut bench = Bench::new();
    bench.join(3, 100);
    bench.submit([step(1, &[]), step(2, &[]), step(3, &[])]);
    assert_eq!([bench.claim(1, 2), bench.claim(2, 3)], [Some(StepReply::Running); 2]);
    bench.offer(3, &[1, 3]);
    assert_eq!([bench.claim(3, 1), bench.claim(3, 3)], [Some(StepReply::Granted); 2]);
}

#[test]
fn a_job_that_gets_further_outlasts_any_number_of_workers() {
    let mut bench = Bench::new();
    let run = bench.submit([step(1, &[])]);
    for finished in [11, 12, 13, 14, 15, 15, 15] {
        assert_eq!(bench.results(run), [""; 0]);
        bench.join(1, 100);
        assert!(bench.finish_step(1, finished).is_some());
        bench.lose_holder_of(1);
    }
    assert_eq!(bench.results(run), ["0 3 workers were lost while they ran this command"]);
}

#[test]
fn a_step_on_anothers_word_is_not_taken_and_a_certified_job_has_none() {
    let mut bench = Bench::new();
    bench.join(2, 100);
    bench.submit([step(1, &[])]);
    let (answer, voucher) = (answer_of(11), Some("colleague".into()));
    let known = KnownResult { answer, voucher, certificate: None, must_be_checked: false };
    bench.store.insert(spec_of(11).key(), known);
    bench.offer(1, &[11]);
    assert_eq!(bench.claim(1, 11), Some(StepReply::Granted));

    let mut bench = Bench::checking(Checking::Everything);
    bench.join(2, 100);
    bench.submit([step(1, &[])]);
    bench.offer(1, &[11]);
    assert_eq!((bench.leased(), bench.claim(1, 11), bench.finish_step(1, 11)), (vec![1], None, None));
}

#[test]
fn a_live_run_needs_its_inputs_answers_and_steps() {
    let mut bench = Bench::new();
    bench.join(1, 100);
    let given = DagNode { inputs: vec![DagInput::Given(digest_of(99))], ..step(3, &[]) };
    let run = bench.submit([step(1, &[]), step(2, &[0]), given]);
    bench.answer(1);
    bench.finish_step(2, 21);
    let roots = bench.scheduler.needs().roots;
    for root in [spec_of(1).key().0, digest_of(1), spec_of(21).key().0, digest_of(99)] {
        assert!(roots.contains(&root));
    }
    bench.tell(|scheduler| scheduler.withdraw(run));
    assert_eq!(bench.scheduler.needs().roots, []);
}
