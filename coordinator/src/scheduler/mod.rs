//! The scheduler of local runs and of the cluster: a state machine with no thread, socket or clock of its own.
//!
//! Its driver reports what happened through the methods of [`Scheduler`], calls [`Scheduler::dispatch`], and
//! carries out each [`Action`] in order. Time is whatever the driver last gave to [`Scheduler::set_time`].
//!
//! A *run* is one client's DAG. A node whose inputs are known waits for a *job*, of which there is one for each key
//! across all runs. A *lease* is one attempt at a job by one worker. A job that gives a certificate may then wait
//! for a *check* of it. A running job may offer its costly *steps*, which are jobs too.

mod absences;
mod checks;
mod clock;
mod dispatch;
mod interface;
mod job_state;
mod jobs;
mod membership;
mod needs;
mod run_state;
mod runs;
mod snapshot;
mod state;
mod steps;
#[cfg(test)]
mod tests;
mod workers;

pub(crate) use interface::{
    Action, CheckOrder, Checking, Ending, JobSpec, KnownResult, LeaseOrder, Policy, ProcessId, Query, Record,
    RunId, StepReply, WorkerId, WorkerSpec,
};
pub(crate) use needs::Needs;
pub(crate) use snapshot::Snapshot;
pub(crate) use state::Scheduler;
