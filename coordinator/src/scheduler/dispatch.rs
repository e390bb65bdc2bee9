//! Which job goes to which worker next.
//!
//! Of the runs with the highest priority, the one with the fewest leases chooses. It chooses the node at the head of
//! its costliest chain. Offered steps come after the commands of their priority.

use std::cmp::Reverse;
use std::time::Duration;

use filbert_prover::Key;
use filbert_task::graph::NodeIndex;

use super::interface::{Action, LeaseOrder, RunId, WorkerId};
use super::run_state::{Run, Waiter};
use super::state::Scheduler;
use super::workers::{Lease, Worker};
use crate::events::{NO_WORKER, ONLY_OLD_WORKERS, RunEvent};
use crate::runner::Limits;

impl Scheduler {
    /// Leases whatever can be leased. Called after a burst of events, it sends small tasks in batches.
    pub(crate) fn dispatch(&mut self) {
        let reserved = self.place_constrained_jobs();
        let mut passed_over = Vec::new();
        while self.workers.has_room() || !self.contested.is_empty() {
            let Some((waiter, key)) = self.next_in_line(&passed_over) else { break };
            if !self.workers.has_idle_core() && self.revoke_a_spare_lease() {
                continue;
            }
            let job = &self.jobs[&key];
            match self.workers.choose(&job.spec, &job.sizes, self.estimate(waiter)) {
                Some(worker) => self.lease(key, worker, waiter),
                None if self.workers.has_idle_core() => passed_over.push(waiter.run),
                None => {
                    // Short jobs of lower priority would queue behind every core, and none would ever come free.
                    let priority = self.runs[&waiter.run].priority;
                    let lower = self.runs.iter().filter(|(_, run)| run.priority < priority);
                    passed_over.extend(lower.map(|(&id, _)| id).chain([waiter.run]));
                }
            }
        }
        for worker in reserved {
            self.workers.update(worker, |worker| worker.reserved = false);
        }
        self.tell_of_no_worker();
    }

    fn next_in_line(&mut self, passed_over: &[RunId]) -> Option<(Waiter, Key)> {
        // A step waits behind no other job, and there may be as many runs of steps as there are workers.
        let has_core_for_step = self.workers.has_idle_core() || !self.contested.is_empty();
        let may_choose =
            |id: &RunId, run: &Run| (run.whole.is_none() || has_core_for_step) && !passed_over.contains(id);
        let heads = self.runs.iter_mut().filter(|(id, run)| may_choose(id, run)).filter_map(|(&id, run)| {
            while let Some(&(_, Reverse(node))) = run.queue.peek() {
                let is_queued = |key: &Key| {
                    self.jobs.get(key).is_some_and(|job| job.is_queued() && !job.is_constrained())
                };
                if let Some(key) = run.nodes[node as usize].job.filter(is_queued) {
                    let share = (Reverse(run.priority), run.whole.is_some(), run.leases, run.last_turn);
                    return Some((share, Waiter { run: id, node }, key));
                }
                run.queue.pop();
            }
            None
        });
        heads.min_by_key(|&(share, ..)| share).map(|(_, waiter, key)| (waiter, key))
    }

    /// Leases the jobs that need a large or an empty worker. For each that must wait, it reserves a worker, which
    /// gets nothing else meanwhile.
    fn place_constrained_jobs(&mut self) -> Vec<WorkerId> {
        let mut reserved = Vec::new();
        for key in std::mem::take(&mut self.constrained) {
            let Some(job) = self.jobs.get(&key).filter(|job| job.is_queued() && job.is_constrained()) else {
                continue;
            };
            if let (Some(memory), Some(last)) = (job.outgrew, &job.last_failure)
                && !self.workers.has_larger_than(memory, &job.spec.job)
            {
                self.fail(key, last.failure.clone(), last.seconds, |_, _| true);
                continue;
            }
            let in_the_way = |worker: &Worker| {
                worker.leases.len().saturating_sub(if job.runs_alone() { 0 } else { worker.spec.cores - 1 })
            };
            let best = self
                .workers
                .iter()
                .filter(|(_, worker)| {
                    worker.is_open()
                        && !worker.reserved
                        && worker.spec.can_do(&job.spec.job)
                        && Some(worker.spec.memory) > job.outgrew
                })
                .map(|(id, worker)| (in_the_way(worker), Reverse(worker.spec.memory), id))
                .min();
            if let Some((0, _, worker)) = best {
                self.lease(key, worker, job.waiters[0]);
                continue;
            }
            if let Some((.., worker)) = best {
                self.workers.update(worker, |worker| worker.reserved = true);
                reserved.push(worker);
            }
            self.constrained.push(key);
        }
        reserved
    }

    fn revoke_a_spare_lease(&mut self) -> bool {
        while let Some(key) = self.contested.first() {
            if let Some([_, .., (worker, number)]) = self.jobs.get(key).map(|job| &job.leases[..]) {
                self.revoke(*worker, *number);
                return true;
            }
            self.contested.pop_first();
        }
        false
    }

    fn estimate(&self, waiter: Waiter) -> Option<Duration> {
        let run = self.runs.get(&waiter.run)?;
        run.dag.nodes[waiter.node as usize].cost.or(run.usual_cost)
    }

    fn lease(&mut self, key: Key, worker: WorkerId, payer: Waiter) {
        self.turn += 1;
        if let Some(run) = self.runs.get_mut(&payer.run) {
            run.leases += 1;
            run.last_turn = self.turn;
        }
        self.grant(key, worker, self.widest_limits(key), 0, Some(payer));
        for waiter in self.jobs[&key].waiters.clone() {
            self.announce_start(waiter);
        }
    }

    /// One computation serves all waiters, so it may use what the most generous of them allows.
    pub(super) fn widest_limits(&self, key: Key) -> Limits {
        let all = self.jobs[&key]
            .waiters
            .iter()
            .filter_map(|waiter| self.runs.get(&waiter.run))
            .map(|run| run.limits);
        let wider = |a: Limits, b: Limits| Limits {
            timeout: a.timeout.zip(b.timeout).map(|(a, b)| a.max(b)),
            max_memory: a.max_memory.zip(b.max_memory).map(|(a, b)| a.max(b)),
        };
        all.reduce(wider).unwrap_or_default()
    }

    pub(super) fn grant(
        &mut self,
        key: Key,
        worker: WorkerId,
        limits: Limits,
        strategy: u32,
        payer: Option<Waiter>,
    ) {
        let estimate = payer.and_then(|payer| self.estimate(payer));
        let (Some(job), Some(holder)) = (self.jobs.get(&key), self.workers.get(worker)) else { return };
        let (number, spec, alone) = (holder.next_lease, job.spec.clone(), job.runs_alone());
        let payer = payer.map(|payer| payer.run);
        let new_inputs = self.workers.note_cached(worker, spec.inputs.iter().copied());
        self.enter(worker, Lease { number, key, limits, strategy, payer, estimate, alone, started: None });
        self.actions.push_back(Action::Lease(
            worker,
            LeaseOrder { lease: number, spec, limits, strategy, new_inputs },
        ));
    }

    /// Gives a lease to its worker and its job.
    pub(super) fn enter(&mut self, worker: WorkerId, lease: Lease) {
        let Some(job) = self.jobs.get_mut(&lease.key) else { return };
        job.leases.push((worker, lease.number));
        if job.leases.len() > 1 {
            self.contested.insert(lease.key);
        }
        self.workers.give_lease(worker, lease, self.now);
    }

    pub(super) fn announce_start(&mut self, waiter: Waiter) {
        let Some(run) = self.runs.get_mut(&waiter.run).filter(|run| run.whole.is_none()) else { return };
        let node = &mut run.nodes[waiter.node as usize];
        if !std::mem::replace(&mut node.started, true) && !node.finished {
            self.actions.push_back(Action::Tell(waiter.run, RunEvent::Started(NodeIndex(waiter.node))));
        }
    }

    fn tell_of_no_worker(&mut self) {
        let has_any = self.workers.any_staying(|_| true);
        let has_one_for_any_job = self.workers.any_staying(|worker| !worker.only_operations);
        for (&id, run) in self.runs.iter_mut().filter(|(_, run)| run.whole.is_none()) {
            let none = !if run.dag.only_operations { has_any } else { has_one_for_any_job };
            let waits =
                none && (run.told_of_no_worker || !run.queue.is_empty() || !self.constrained.is_empty());
            if waits && !run.told_of_no_worker {
                let notice = if has_any { ONLY_OLD_WORKERS } else { NO_WORKER };
                self.actions.push_back(Action::Tell(id, RunEvent::Notice(notice.to_owned())));
            }
            run.told_of_no_worker = waits;
        }
    }
}
