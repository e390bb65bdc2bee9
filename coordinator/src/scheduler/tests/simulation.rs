//! A seeded simulation of a whole cluster around the real scheduler: workers that compute, crash and freeze, and a
//! network that delays every message and repeats some. Some tasks are formulas that share their steps, as the prover does.

use std::collections::{BTreeMap, VecDeque};

use rand::rngs::SmallRng;
use rand::{Rng, SeedableRng};
use rustc_hash::FxHashMap;

use super::*;

const TICK: Duration = Duration::from_millis(500);
const RESTART: Duration = Duration::from_secs(3);
/// How often a formula asks for a step that another worker has.
const POLL: Duration = Duration::from_secs(1);

#[derive(Clone, Copy)]
struct Scenario {
    seed: u64,
    workers: usize,
    runs: usize,
    tasks: usize,
    /// A task reads up to three of this many before it, so a small reach makes long chains.
    reach: usize,
    costs_are_recorded: bool,
    /// The chance that a worker crashes or freezes as it starts a task.
    fault_rate: f64,
    longest_delay: Duration,
    /// The share of the tasks that have costly steps.
    split_share: f64,
    /// The mean time for which a worker lives, if workers are pre-empted at random.
    lifetime: Option<Duration>,
}

const LARGE: Scenario = Scenario {
    seed: 1,
    workers: 1000,
    runs: 1,
    tasks: 100_000,
    reach: 20_000,
    costs_are_recorded: true,
    fault_rate: 0.0,
    longest_delay: Duration::from_millis(2),
    split_share: 0.0,
    lifetime: None,
};

enum Happening {
    Tick,
    Join,
    Arrive(WorkerId, LeaseOrder),
    Revoked(WorkerId, u64),
    Finish(WorkerId, u64),
    Report(WorkerId, u64, i32),
    Disconnect(WorkerId),
    /// The formula of a lease comes to its step at this position.
    ClaimStep(WorkerId, u64, usize),
    FinishStep(WorkerId, u64, usize),
    Preempt(WorkerId),
}

#[derive(Default)]
struct Machine {
    /// The first is running.
    orders: VecDeque<LeaseOrder>,
    /// Messages to a worker keep their order.
    last_arrival: Duration,
    silent: bool,
}

struct World {
    scenario: Scenario,
    random: SmallRng,
    scheduler: Scheduler,
    now: Duration,
    /// By time, and then in the order of making.
    future: BTreeMap<(Duration, u64), Happening>,
    made: u64,
    machines: BTreeMap<WorkerId, Machine>,
    /// By number. That of a formula leaves out its steps, whose numbers follow those of the tasks.
    costs: Vec<Duration>,
    steps: Vec<Vec<i32>>,
    /// How often a worker began to compute a step, as a job or within its formula.
    steps_begun: usize,
    store: FxHashMap<Key, KnownResult>,
    results: FxHashMap<(RunId, u32), Conclusion>,
    runs_left: usize,
    faults: usize,
}

impl World {
    fn after(&mut self, delay: Duration, happening: Happening) {
        self.made += 1;
        self.future.insert((self.now + delay, self.made), happening);
    }

    fn delay(&mut self) -> Duration {
        self.scenario.longest_delay.mul_f64(self.random.random::<f64>().powi(4))
    }

    fn send(&mut self, worker: WorkerId, happening: Happening) {
        let arrival = self.now + self.delay();
        let machine = self.machines.get_mut(&worker).unwrap();
        machine.last_arrival = machine.last_arrival.max(arrival);
        let delay = machine.last_arrival - self.now;
        self.after(delay, happening);
    }

    fn start_next(&mut self, worker: WorkerId) {
        let machine = self.machines.get_mut(&worker).unwrap();
        let Some(order) = machine.orders.front().filter(|_| !machine.silent) else { return };
        let (lease, number) = (order.lease, number_of(&order.spec));
        let cost = self.costs[number as usize];
        match self.steps.get(number as usize) {
            None => self.steps_begun += 1,
            Some(steps) if steps.is_empty() => {}
            Some(_) => return self.after(Duration::ZERO, Happening::ClaimStep(worker, lease, 0)),
        }
        if !self.random.random_bool(self.scenario.fault_rate) {
            return self.after(cost, Happening::Finish(worker, lease));
        }
        machine.silent = true;
        self.faults += 1;
        self.after(RESTART, Happening::Join);
        if self.random.random() {
            self.after(cost / 2, Happening::Disconnect(worker));
        } else {
            // It thaws, before or after its lease has lapsed, just long enough to report.
            let frozen = Duration::from_secs(self.random.random_range(5..20));
            self.after(frozen, Happening::Report(worker, lease, number));
        }
    }

    /// The number of the task that the worker is running, if that is under this lease.
    fn running(&self, worker: WorkerId, lease: u64) -> Option<usize> {
        let order = self.machines[&worker].orders.front().filter(|order| order.lease == lease)?;
        Some(number_of(&order.spec) as usize)
    }

    fn claim_step(&mut self, worker: WorkerId, lease: u64, position: usize) {
        let Some(formula) = self.running(worker, lease) else { return };
        let Some((&number, later)) = self.steps[formula][position..].split_first() else {
            return self.after(self.costs[formula], Happening::Finish(worker, lease));
        };
        let key = spec_of(number).key();
        let Some(reply) = self.scheduler.claim_step(worker, lease, key) else { return };
        if matches!(reply, StepReply::Known(_))
            || (reply == StepReply::Granted && self.store.contains_key(&key))
        {
            return self.after(Duration::ZERO, Happening::ClaimStep(worker, lease, position + 1));
        }
        self.scheduler.offer_steps(worker, lease, later.iter().rev().copied().map(spec_of).collect());
        if reply == StepReply::Running {
            return self.after(POLL, Happening::ClaimStep(worker, lease, position));
        }
        self.steps_begun += 1;
        self.after(self.costs[number as usize], Happening::FinishStep(worker, lease, position));
    }

    fn finish_step(&mut self, worker: WorkerId, lease: u64, position: usize) {
        let Some(formula) = self.running(worker, lease) else { return };
        let number = self.steps[formula][position];
        let task = spec_of(number).task().unwrap();
        if self.scheduler.finish_step(worker, lease, task.key(), digest_of(number)).is_some() {
            self.record(&Record::of_step(task, answer_of(number), 1.0, None, Vec::new()));
        }
        self.claim_step(worker, lease, position + 1);
    }

    fn record(&mut self, record: &Record) {
        assert!(self.store.insert(record.key, record.known()).is_none(), "recorded twice");
    }

    fn undergo(&mut self, happening: Happening) {
        match happening {
            Happening::Tick => {
                for (&worker, _) in self.machines.iter().filter(|(_, machine)| !machine.silent) {
                    self.scheduler.heard_from(worker, Vec::new());
                }
                self.scheduler.tick();
                self.after(TICK, Happening::Tick);
            }
            Happening::Join => {
                let worker = self.scheduler.join(spec(1, 100), Vec::new());
                self.machines.insert(worker, Machine::default());
                if let Some(mean) = self.scenario.lifetime {
                    let lifetime = mean.mul_f64(-(1.0 - self.random.random::<f64>()).ln());
                    self.after(lifetime, Happening::Preempt(worker));
                }
            }
            Happening::Preempt(worker) => {
                let machine = self.machines.get_mut(&worker).unwrap();
                machine.silent = true;
                machine.orders.clear();
                self.faults += 1;
                self.scheduler.lose(worker);
                self.after(RESTART, Happening::Join);
            }
            Happening::ClaimStep(worker, lease, position) => self.claim_step(worker, lease, position),
            Happening::FinishStep(worker, lease, position) => self.finish_step(worker, lease, position),
            Happening::Arrive(worker, order) => {
                let orders = &mut self.machines.get_mut(&worker).unwrap().orders;
                orders.push_back(order);
                if orders.len() == 1 {
                    self.start_next(worker);
                }
            }
            Happening::Revoked(worker, lease) => {
                let orders = &mut self.machines.get_mut(&worker).unwrap().orders;
                let was_running = orders.front().is_some_and(|order| order.lease == lease);
                orders.retain(|order| order.lease != lease);
                if was_running {
                    self.start_next(worker);
                }
            }
            Happening::Finish(worker, lease) => {
                let orders = &mut self.machines.get_mut(&worker).unwrap().orders;
                let Some(order) = orders.pop_front_if(|order| order.lease == lease) else { return };
                for _ in 0..=u32::from(self.random.random_bool(self.scenario.fault_rate)) {
                    let delay = self.delay();
                    self.after(delay, Happening::Report(worker, lease, number_of(&order.spec)));
                }
                self.start_next(worker);
            }
            Happening::Report(worker, lease, number) => {
                let seconds = self.costs[number as usize].as_secs_f64();
                self.scheduler.report(worker, lease, done(number), seconds);
            }
            Happening::Disconnect(worker) => self.scheduler.lose(worker),
        }
    }

    fn act(&mut self) {
        while let Some(action) = self.scheduler.next_action() {
            match action {
                Action::LookUp(query) => {
                    self.scheduler.looked_up(query.job, self.store.get(&query.record).cloned())
                }
                Action::Check(_) | Action::CancelCheck(_) | Action::NoteCheck(..) | Action::Expel { .. } => {
                    panic!("nothing is checked here")
                }
                Action::Lease(worker, order) => self.send(worker, Happening::Arrive(worker, order)),
                Action::Revoke(worker, lease) => self.send(worker, Happening::Revoked(worker, lease)),
                Action::Dismiss(worker) => {
                    assert!(self.machines[&worker].silent, "a sound worker was dismissed")
                }
                Action::Record(record) => self.record(&record),
                Action::Tell(run, RunEvent::Finished(node, result)) => {
                    assert!(self.results.insert((run, node.0), result).is_none(), "{node:?} ended twice");
                }
                Action::Tell(..) => {}
                Action::End(_) => self.runs_left -= 1,
                Action::Abort(..) => panic!("no blob is ever lost here"),
            }
        }
    }
}

/// Mostly tasks of 0.2 to 3 s, with many tiny ones and a few of up to half a minute.
fn random_steps(scenario: Scenario, random: &mut SmallRng) -> (Vec<DagNode>, Vec<Duration>) {
    let one = |index: usize| {
        let cost = Duration::from_millis(match random.random_range(0..100) {
            0..30 => random.random_range(1..10),
            30..99 => random.random_range(200..3000),
            _ => random.random_range(5000..30_000),
        });
        let inputs: Vec<_> = (0..random.random_range(0..=3))
            .filter_map(|_| index.checked_sub(random.random_range(1..=scenario.reach)))
            .map(|input| input as u32)
            .collect();
        (DagNode { cost: scenario.costs_are_recorded.then_some(cost), ..step(index as i32, &inputs) }, cost)
    };
    (0..scenario.tasks).map(one).unzip()
}

/// Gives the steps of each task, and adds their costs: 4 to 16 steps of 2 to 40 s, for a share of the tasks.
fn random_formulas(scenario: Scenario, costs: &mut Vec<Duration>) -> Vec<Vec<i32>> {
    let mut random = SmallRng::seed_from_u64(!scenario.seed);
    let one = |_| {
        let count = if random.random_bool(scenario.split_share) { random.random_range(4..=16) } else { 0 };
        let first = costs.len() as i32;
        costs.extend((0..count).map(|_| Duration::from_secs(random.random_range(2..=40))));
        (first..first + count).collect()
    };
    (0..scenario.tasks).map(one).collect()
}

/// Checks that every node ends once and rightly. Gives the world at the end, and the makespan over its lower bound.
fn simulate(scenario: Scenario) -> (World, f64) {
    let mut random = SmallRng::seed_from_u64(scenario.seed);
    let (steps, mut costs) = random_steps(scenario, &mut random);
    let formulas = random_formulas(scenario, &mut costs);
    let mut earliest_ends: Vec<Duration> = Vec::new();
    for ((step, &cost), own_steps) in steps.iter().zip(&costs).zip(&formulas) {
        let cost = cost + own_steps.iter().map(|&own| costs[own as usize]).max().unwrap_or_default();
        earliest_ends.push(
            cost + step.producers().map(|input| earliest_ends[input as usize]).max().unwrap_or_default(),
        );
    }
    let bound = earliest_ends
        .into_iter()
        .max()
        .unwrap()
        .max(costs.iter().sum::<Duration>() / scenario.workers as u32);
    let mut world = World {
        scenario,
        random,
        // Rivals compute steps again on purpose, which would hide those that are computed again by mistake.
        scheduler: Scheduler::new(Policy {
            rivals: if scenario.split_share > 0.0 { 0 } else { CLUSTER.rivals },
            ..CLUSTER
        }),
        now: Duration::ZERO,
        future: BTreeMap::new(),
        made: 0,
        machines: BTreeMap::new(),
        costs,
        steps: formulas,
        steps_begun: 0,
        store: FxHashMap::default(),
        results: FxHashMap::default(),
        runs_left: scenario.runs,
        faults: 0,
    };
    (0..scenario.workers).for_each(|_| world.undergo(Happening::Join));
    world.after(Duration::ZERO, Happening::Tick);
    let dag = Arc::new(Dag::new(steps).unwrap());
    (0..scenario.runs).for_each(|_| _ = world.scheduler.submit(dag.clone(), Limits::default()));
    while world.runs_left > 0 {
        world.act();
        world.scheduler.dispatch();
        world.act();
        let ((now, _), happening) = world.future.pop_first().unwrap();
        assert!(now < bound * 100, "the runs never end");
        world.now = now;
        world.scheduler.set_time(now);
        world.undergo(happening);
        world.act();
    }

    assert_eq!(world.results.len(), scenario.runs * scenario.tasks);
    for (&(run, node), result) in &world.results {
        match result {
            Conclusion::Done { result, .. } => assert_eq!(result.answer(), Some(&answer_of(node as i32))),
            Conclusion::Failed { failure, .. } => {
                assert!(
                    world.faults > 0 && matches!(failure, Failure::Broken(why) if why.contains("3 workers"))
                );
            }
            Conclusion::Skipped { cause } => {
                assert!(!matches!(world.results[&(run, cause.0)], Conclusion::Done { .. }))
            }
        }
    }
    assert!(world.scheduler.is_idle());
    assert!(world.scheduler.workers.iter().all(|(_, worker)| worker.leases.is_empty()));
    let ratio = world.now.div_duration_f64(bound);
    println!("makespan {:.1?}, {ratio:.3} of its bound, with {} faults", world.now, world.faults);
    (world, ratio)
}

#[test]
fn a_thousand_workers_come_near_the_bound() {
    let (world, ratio) = simulate(LARGE);
    assert!(ratio <= 1.2, "{ratio}");
    assert_eq!(world.store.len(), LARGE.tasks);
}

#[test]
fn a_thousand_workers_crash_and_freeze_and_every_task_ends_once() {
    let (world, _) =
        simulate(Scenario { seed: 2, fault_rate: 0.01, longest_delay: Duration::from_millis(400), ..LARGE });
    assert!(world.faults > 900);
    assert!(world.store.len() > LARGE.tasks * 99 / 100);
}

const SPLIT: Scenario = Scenario { seed: 8, tasks: 4000, reach: 2000, split_share: 0.1, ..LARGE };

#[test]
fn a_thousand_workers_share_the_steps_of_formulas() {
    let (world, ratio) = simulate(SPLIT);
    assert_eq!((world.store.len(), world.steps_begun), (world.costs.len(), world.costs.len() - SPLIT.tasks));
    assert!(ratio <= 1.5, "{ratio}");
}

#[test]
fn a_thousand_workers_are_preempted_and_each_loses_only_its_step_in_hand() {
    let (world, ratio) = simulate(Scenario { lifetime: Some(Duration::from_secs(600)), ..SPLIT });
    let steps = world.costs.len() - SPLIT.tasks;
    println!("{steps} steps were begun {} times", world.steps_begun);
    assert_eq!(world.store.len(), world.costs.len());
    assert!(world.faults > 200 && (steps + 1..=steps + world.faults).contains(&world.steps_begun));
    assert!(ratio <= 2.0, "{ratio}");
}

#[test]
fn other_shapes_come_near_the_bound() {
    let small = Scenario { workers: 20, tasks: 4000, ..LARGE };
    for (seed, (reach, costs_are_recorded)) in
        (3..).zip([(3, true), (30, true), (150, true), (3, false), (2000, false)])
    {
        let (_, ratio) = simulate(Scenario { seed, reach, costs_are_recorded, ..small });
        assert!(ratio <= 1.2, "{ratio} at reach {reach}");
    }
}

#[test]
fn runs_that_share_tasks_outlast_a_storm() {
    for seed in 0..20 {
        let storm = Scenario { seed, workers: 8, runs: 3, tasks: 150, reach: 40, fault_rate: 0.2, ..LARGE };
        simulate(Scenario {
            longest_delay: Duration::from_secs(2),
            costs_are_recorded: seed % 2 == 0,
            ..storm
        });
    }
}
