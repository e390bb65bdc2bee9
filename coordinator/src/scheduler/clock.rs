//! What happens because time has passed: leases lapse, waiters time out, and idle workers join a race.

use std::time::Duration;

use filbert_automata::Limit;
use filbert_prover::{Failure, Job, Key, Operation};

use super::interface::WorkerId;
use super::job_state::exceeds;
use super::state::Scheduler;

/// A worker that finishes nothing for this many times the length of a batch gives back what waits.
const STALL_FACTOR: u32 = 8;
/// How long a lease that a worker brings from an earlier connection goes on with no client, which may be
/// reconnecting too.
pub(super) const ADOPTION_GRACE: Duration = Duration::from_secs(30);

impl Scheduler {
    /// To be called a few times a second. Its cost is linear in the number of workers and running tasks.
    pub(crate) fn tick(&mut self) {
        let gap = self.now - std::mem::replace(&mut self.last_tick, self.now);
        let workers: Vec<_> = self.workers.iter().map(|(id, _)| id).collect();
        for worker in workers {
            self.check_worker(worker, gap);
        }
        self.end_holds();
        let running: Vec<_> = self
            .workers
            .iter()
            .flat_map(|(_, worker)| worker.leases.iter().map(|lease| (lease, worker.joined)))
            .filter_map(|(lease, joined)| {
                Some((lease.key, lease.limits, lease.strategy, lease.started?, joined))
            })
            .collect();
        let mut long = Vec::new();
        for (key, limits, strategy, started, joined) in running {
            let Some(job) = self.jobs.get(&key) else { continue };
            let age = self.now - started;
            if job.waiters.is_empty() {
                if self.now - joined > ADOPTION_GRACE {
                    self.close(key);
                }
            } else if strategy == 0 {
                // The worker enforces the lease's own limit, and says what grew. Stricter waiters leave earlier.
                let failure = Failure::Exceeded { limit: Limit::Time, states: 0, place: None };
                self.fail(key, failure, age.as_secs_f64(), |_, own| {
                    exceeds(limits.timeout, own.timeout) && exceeds(Some(age), own.timeout)
                });
                long.extend((age >= self.policy.race_after).then_some((started, key)));
            }
        }
        self.dispatch();
        self.start_races(long);
    }

    fn check_worker(&mut self, id: WorkerId, gap: Duration) {
        let now = self.now;
        if self.policy.patience.is_some_and(|patience| gap > patience / 2) {
            // The scheduler itself was suspended, so it could not have heard the worker's heartbeats.
            self.workers.update(id, |worker| worker.last_heard = now);
        }
        let Some(worker) = self.workers.get(id) else { return };
        let silent = self.is_silent(worker);
        if silent || (worker.draining && worker.leases.is_empty()) {
            self.lose(id);
        } else if !worker.stalled && now - worker.last_progress > self.policy.batch * STALL_FACTOR {
            self.workers.update(id, |worker| worker.stalled = true);
            self.recall_waiting_leases(id);
        }
    }

    /// Gives each idle worker another strategy to try on one of the `long` jobs, the oldest first.
    fn start_races(&mut self, mut long: Vec<(Duration, Key)>) {
        if long.is_empty() {
            return;
        }
        long.sort_unstable();
        let idle = self.workers.iter().filter(|(_, worker)| worker.is_open() && worker.leases.is_empty());
        let mut idle: Vec<_> = idle.map(|(id, worker)| (worker.spec.memory, id)).collect();
        idle.sort_unstable();
        for (started, key) in long {
            let Some(job) = self.jobs.get_mut(&key) else { continue };
            if job.rivals_tried >= self.policy.rivals
                || !matches!(
                    *job.spec.job,
                    Job::Compute(Operation::Formula(_)) | Job::Certify(Operation::Formula(_))
                )
            {
                continue;
            }
            let can_do =
                |&(_, id): &_| self.workers.get(id).is_some_and(|worker| worker.spec.can_do(&job.spec.job));
            let Some((_, worker)) = idle.iter().rposition(can_do).map(|largest| idle.remove(largest)) else {
                continue;
            };
            job.rivals_tried += 1;
            let strategy = job.rivals_tried;
            let mut limits = self.widest_limits(key);
            limits.timeout = limits.timeout.map(|timeout| timeout.saturating_sub(self.now - started));
            self.counters.races += 1;
            self.grant(key, worker, limits, strategy, None);
        }
    }
}
