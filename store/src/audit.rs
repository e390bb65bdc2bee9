//! Computes other people's records again. One that is confirmed no longer rests on anyone's word.

use std::hash::{BuildHasher, RandomState};
use std::time::Instant;

use filbert_automata::{Artifact, Cores};
use filbert_prover::{Failure, Key, Operation, Outcome};

use crate::Store;
use crate::error::Result;
use crate::record::{Claim, Record};

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Finding {
    Confirmed,
    /// Each line names a wrong answer, its signer and the right answer.
    Refuted(Vec<String>),
    /// Why the task could not be computed.
    Unchecked(String),
}

impl Store {
    /// The records in which someone else says what this store has not confirmed, in an order that no signer can
    /// foresee. So the first few are a fair sample.
    pub fn unconfirmed(&self) -> Result<Vec<Key>> {
        let mut keys = Vec::new();
        self.for_each_record(|record| {
            let is_confirmed = |claim| own_claim(&record).is_some_and(|own| own.agrees_with(claim));
            if !record.claims.iter().all(is_confirmed) && record.task().is_some() {
                keys.push(record.key());
            }
            Ok(())
        })?;
        let order = RandomState::new();
        keys.sort_by_cached_key(|key| order.hash_one(key));
        Ok(keys)
    }

    /// Has `compute` answer the task of a record, stores that answer as this store's own, and compares.
    pub fn audit(
        &self,
        key: Key,
        compute: impl FnOnce(&Operation, &[Artifact]) -> std::result::Result<Outcome, Failure>,
    ) -> Result<Finding> {
        let Some((task, record)) = self.record(key)?.and_then(|record| Some((record.task()?, record))) else {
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
        let outcome = match compute(&task.operation, &inputs) {
            Ok(outcome) => outcome,
            Err(Failure::Exceeded { limit, .. }) => return Ok(Finding::Unchecked(format!("it {limit}"))),
            Err(Failure::Broken(cause)) => return Ok(Finding::Unchecked(cause)),
        };
        let seconds = start.elapsed().as_secs_f64();
        outcome.artifact.iter().try_for_each(|artifact| self.try_put_artifact(artifact, &Cores::new(1)))?;
        self.try_put(&task, &outcome.answer, seconds)?;

        let (right, trusted) = (Claim::own(&outcome.answer, seconds), self.trusted()?);
        let wrong = record.claims.iter().filter(|claim| !claim.agrees_with(&right));
        let wrong: Vec<_> = wrong.map(|claim| record.contrast(claim, &right, &trusted)).collect();
        Ok(if wrong.is_empty() { Finding::Confirmed } else { Finding::Refuted(wrong) })
    }
}

fn own_claim(record: &Record) -> Option<&Claim> {
    record.claims.iter().find(|claim| claim.signature.is_none())
}
