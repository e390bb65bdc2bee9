//! The threads on which a coordinator checks certificates.

use std::sync::mpsc::Sender;
use std::time::Duration;

use filbert_prover::Failure;
use filbert_store::Store;
use filbert_worker::{Executor, WorkerPool};

use super::messages::Command;
use super::options::CheckOptions;
use crate::checking::{CheckResult, Checkers};
use crate::runner::Limits;
use crate::scheduler::CheckOrder;

/// No method blocks. Dropping it stops every check.
pub(super) struct CheckPool {
    pool: WorkerPool,
    checkers: Checkers,
    timeout: Option<Duration>,
    store: Store,
    scheduler: Sender<Command>,
}

impl CheckPool {
    pub(super) fn new(options: &CheckOptions, store: Store, scheduler: Sender<Command>) -> Self {
        let pool = WorkerPool::new(options.threads, options.memory, None);
        Self { pool, checkers: Checkers::default(), timeout: options.timeout, store, scheduler }
    }

    /// The result comes as [`Command::Checked`].
    pub(super) fn start(&self, CheckOrder { number, key, claim, limits }: CheckOrder) {
        let limits = Limits { timeout: limits.timeout.into_iter().chain(self.timeout).min(), ..limits };
        let (checkers, store, scheduler) =
            (self.checkers.clone(), self.store.clone(), self.scheduler.clone());
        let check = move |executor: &Executor| {
            checkers.check(&claim, |digest| store.artifact_bytes(digest), limits, executor)
        };
        let report = move |_: &_, result| _ = scheduler.send(Command::Checked { key, number, result });
        if let Err(error) = self.pool.spawn(number, check, report) {
            let result =
                CheckResult::Failed(Failure::Broken(format!("cannot start a thread to check it: {error}")));
            _ = self.scheduler.send(Command::Checked { key, number, result });
        }
    }

    pub(super) fn cancel(&self, number: u64) {
        self.pool.revoke(number);
    }
}

impl Drop for CheckPool {
    fn drop(&mut self) {
        self.pool.close();
    }
}
