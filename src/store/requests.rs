//! What the requests about a store's records have in common.

use filbert_coordinator::{JobInput, JobRequest};
use filbert_store::Store;
use filbert_task::{Job, Operation, Task};

use crate::error::{Error, Result};
use crate::session::Session;

impl Session {
    /// A session that has one also computes on this machine.
    pub(super) fn own_store(&self) -> Result<Store> {
        self.engine
            .store
            .clone()
            .ok_or_else(|| Error::new("this needs a session with a store, and no coordinator"))
    }
}

/// A job on the task of a record, whose inputs are in the store.
pub(super) fn stored_job(task: &Task, job: fn(Operation) -> Job) -> JobRequest {
    let inputs = task.inputs.iter().copied().map(JobInput::Stored).collect();
    JobRequest::new(job(task.operation.clone()), inputs, format!("task {:.12}", task.key()))
}
