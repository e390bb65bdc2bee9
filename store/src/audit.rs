//! Computes the records of other people and of workers again. One that is confirmed no longer rests on anyone's word.

use std::hash::{BuildHasher, RandomState};
use std::time::Instant;

use filbert_automata::{Artifact, Cores};
use filbert_prover::{Failure, Key, Operation, Outcome, Task};

use crate::Store;
use crate::error::Result;
use crate::record::Claim;

/// What came of computing a record again.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Finding {
    /// Every answer in the record is right.
    Confirmed,
    /// Each line names a wrong answer, its signer or worker, and the right answer.
    Refuted(Vec<String>),
    /// Why the task could not be computed.
    Unchecked(String),
}

impl Store {
    /// The records in which a signer or a worker says what this store has not confirmed, in an order that neither
    /// can foresee. So the first few are a fair sample. An answer that may have taken a worker's step is among them.
    pub fn unconfirmed(&self) -> Result<Vec<Key>> {
        let mut keys = Vec::new();
        self.for_each_record(|record| {
            let own = record.claims.iter().find(|claim| claim.is_first_hand() && claim.stands());
            let is_confirmed = |claim| own.is_some_and(|own| own.agrees_with(claim));
            if !record.claims.iter().all(is_confirmed) && record.task().is_some() {
                keys.push(record.key());
            }
            Ok(())
        })?;
        let order = RandomState::new();
        keys.sort_by_cached_key(|key| order.hash_one(key));
        Ok(keys)
    }

    /// Has `compute` answer the task of a record, and then does as [`Self::record_audit`].
    pub fn audit(
        &self,
        key: Key,
        compute: impl FnOnce(&Operation, &[Artifact]) -> std::result::Result<Outcome, Failure>,
    ) -> Result<Finding> {
        let Some(task) = self.task(key)? else {
            return Ok(Finding::Unchecked("the record is gone".to_owned()));
        };
        let mut inputs = Vec::new();
        for &digest in &task.inputs {
            let Some(input) = self.artifact(digest) else {
                return Ok(Finding::Unchecked(format!("its input {digest:.12} is not in the store")));
            };
            inputs.push(input);
        }
        let start = Instant::now();
        let computed = compute(&task.operation, &inputs);
        self.record_audit(&task, computed, start.elapsed().as_secs_f64())
    }

    /// Stores an answer as this store's own, and compares it with those on record. It must have been computed on
    /// this machine, with no stored step.
    pub fn record_audit(
        &self,
        task: &Task,
        computed: std::result::Result<Outcome, Failure>,
        seconds: f64,
    ) -> Result<Finding> {
        let outcome = match computed {
            Ok(outcome) => outcome,
            Err(Failure::Exceeded { limit, .. }) => return Ok(Finding::Unchecked(format!("it {limit}"))),
            Err(Failure::Broken(cause)) => return Ok(Finding::Unchecked(cause)),
        };
        let Some(record) = self.record(task.key())? else {
            return Ok(Finding::Unchecked("the record is gone".to_owned()));
        };
        let (right, trusted) = (Claim::own(&outcome.answer, seconds), self.trusted()?);
        outcome.artifact.iter().try_for_each(|artifact| self.try_put_artifact(artifact, &Cores::new(1)))?;
        self.put_claim(task, right.clone())?;

        let wrong = record.claims.iter().filter(|claim| !claim.agrees_with(&right));
        let wrong: Vec<_> = wrong.map(|claim| record.contrast(claim, &right, &trusted)).collect();
        Ok(if wrong.is_empty() { Finding::Confirmed } else { Finding::Refuted(wrong) })
    }
}
