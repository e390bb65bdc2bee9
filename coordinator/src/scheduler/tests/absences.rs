//! Workers that lose their connection and come back.

use super::*;

impl Bench {
    /// The worker has one core, and brings a lease that it got at time zero.
    fn connect(&mut self, process: u64, carried: Option<&LeaseOrder>) -> WorkerId {
        let spec = WorkerSpec { process: Some(ProcessId(process)), ..spec(1, 100) };
        let aged = carried.iter().map(|&order| (order.clone(), self.now)).collect();
        let worker = self.scheduler.join(spec, aged);
        self.leases.extend(carried.map(|order| (worker, order.clone())));
        self.alive.push(worker);
        self.tell(|_| worker)
    }

    fn disconnect(&mut self, worker: WorkerId) {
        self.tell(|scheduler| scheduler.lose(worker));
    }

    fn holders(&self) -> Vec<WorkerId> {
        self.leases.iter().map(|&(worker, _)| worker).collect()
    }
}

#[test]
fn no_number_of_breaks_fails_a_task_or_starts_it_again() {
    let mut bench = Bench::new();
    let mut worker = bench.connect(1, None);
    let run = bench.submit([step(1, &[])]);
    let (_, order) = bench.lease(1);
    bench.connect(2, None);
    for _ in 0..10 {
        bench.disconnect(worker);
        assert!(bench.leases.is_empty());
        worker = bench.connect(1, Some(&order));
        assert_eq!(bench.holders(), [worker]);
    }
    assert_eq!(bench.scheduler.snapshot().running[0].attempt, 1);
    bench.answer(1);
    assert_eq!(bench.results(run), ["0 computed"]);
}

#[test]
fn a_worker_that_comes_back_late_takes_its_task_back_and_keeps_it_from_queued_work() {
    let mut bench = Bench::new();
    let first = bench.connect(1, None);
    bench.submit([step(1, &[])]);
    let (_, order) = bench.lease(1);
    let other = bench.connect(2, None);
    bench.disconnect(first);
    bench.wait(5);
    assert_eq!(bench.holders(), [other]);
    let back = bench.connect(1, Some(&order));
    assert_eq!(bench.holders(), [back]);
    bench.submit([step(2, &[]), step(3, &[])]);
    assert_eq!((bench.leased(), bench.holders()), (vec![1, 2], vec![back, other]));
}

#[test]
fn a_new_connection_replaces_one_that_seems_open() {
    let mut bench = Bench::new();
    let stale = bench.connect(1, None);
    let run = bench.submit([step(1, &[]), step(2, &[])]);
    // The lease never reached the worker.
    let fresh = bench.connect(1, None);
    assert_eq!((bench.holders(), &bench.dismissed), (vec![fresh], &vec![stale]));
    assert_eq!(bench.answer_all(), [1, 2]);
    assert_eq!((bench.ended, bench.scheduler.counters.workers_lost), (vec![run], 0));
}

#[test]
fn a_task_is_given_up_only_if_its_third_worker_stays_away() {
    for comes_back in [true, false] {
        let mut bench = Bench::new();
        let run = bench.submit([step(1, &[])]);
        let mut order = None;
        for process in 1..=3 {
            let worker = bench.connect(process, None);
            order = Some(bench.lease(1).1);
            bench.disconnect(worker);
            bench.wait(9);
        }
        assert!(bench.results(run).is_empty());
        bench.connect(if comes_back { 3 } else { 4 }, order.as_ref().filter(|_| comes_back));
        bench.wait(1);
        bench.answer_all();
        let fatal = "0 3 workers were lost while they ran this command";
        assert_eq!(bench.results(run), [if comes_back { "0 computed" } else { fatal }]);
    }
}

#[test]
fn a_task_is_not_blamed_for_workers_that_were_cut_off_before_they_got_it() {
    let mut bench = Bench::new();
    for process in 1..=4 {
        bench.connect(process, None);
        bench.alive.clear();
        bench.wait(2);
    }
    let run = bench.submit([step(1, &[])]);
    bench.wait(60);
    assert_eq!(bench.dismissed.len(), 4);
    bench.connect(1, None);
    bench.answer(1);
    assert_eq!(bench.results(run), ["0 computed"]);
}
