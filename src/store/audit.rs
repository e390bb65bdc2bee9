//! Computes again what the store holds on the word of signers and workers.

use filbert_store::Finding;
use filbert_task::{Job, JobResult, Key, Outcome, Value};

use super::requests::stored_job;
use crate::engine::wrong_kind;
use crate::error::Result;
use crate::session::Session;

impl Session {
    /// Computes the records that rest on a signer's or a worker's word, or a random `sample` of them, with nothing
    /// taken from the store but their inputs. Each result becomes the store's own, and `on_finding` hears of it at
    /// once. Returns the number of such records that there were.
    ///
    /// ```
    /// use filbert::store::{Finding, ImportLimits, Store, transfer};
    /// use filbert::{Options, Session};
    ///
    /// let folder = tempfile::tempdir()?;
    /// let (theirs, ours) = (Store::open(folder.path().join("theirs"))?, Store::open(folder.path().join("ours"))?);
    /// Session::open(Options::new().open_store(theirs.clone()))?.run(r#"def even "Ek n=2*k";"#)?;
    /// transfer(&theirs, &ours, None, ImportLimits::within(1 << 30))?;
    ///
    /// let mut findings = Vec::new();
    /// Session::open(Options::new().open_store(ours))?.audit(None, |_, finding| findings.push(finding))?;
    /// assert_eq!(findings, [Finding::Confirmed]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn audit(
        &mut self,
        sample: Option<usize>,
        mut on_finding: impl FnMut(Key, Finding),
    ) -> Result<usize> {
        let store = self.own_store()?;
        let unconfirmed = store.unconfirmed()?;
        let mut tasks = Vec::new();
        for &key in unconfirmed.iter().take(sample.unwrap_or(usize::MAX)) {
            tasks.extend(store.task(key)?);
        }
        let jobs: Vec<_> = tasks.iter().map(|task| stored_job(task, Job::Recompute)).collect();
        let mut record = |index: usize, computed, seconds| {
            let found = store.record_audit(&tasks[index], computed, seconds);
            on_finding(
                tasks[index].key(),
                found.unwrap_or_else(|error| Finding::Unchecked(error.to_string())),
            );
        };
        // The engine gives out automata only between runs, so an answer with one that the store lacks must wait.
        let mut waiting = Vec::new();
        self.engine.run_timed_jobs(
            &jobs,
            self.engine.limits,
            &mut |index, result, seconds| match result {
                Ok(JobResult::Answer(answer)) => match answer.value {
                    Value::Automaton { digest, .. } if !store.contains(digest) => {
                        waiting.push((index, answer, digest, seconds))
                    }
                    _ => record(index, Ok(Outcome { answer, artifact: None }), seconds),
                },
                other => record(index, Err(other.err().unwrap_or_else(wrong_kind)), seconds),
            },
        )?;
        for (index, answer, digest, seconds) in waiting {
            let artifact = self.engine.artifact(digest)?;
            record(index, Ok(Outcome { answer, artifact: Some(artifact) }), seconds);
        }
        Ok(unconfirmed.len())
    }
}
