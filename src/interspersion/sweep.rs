//! Builds and proves every periodic array up to some period.

use std::ops::ControlFlow;

use filbert_discover::interspersion::{COLUMNS, Classification, PROOF_STEPS, Rule, periodic_sequences};

use super::proof::{Prover, Results, Script};
use crate::error::{Error, Result, fail};
use crate::session::Session;

/// The arrays in one graph: enough to keep a cluster busy, and few enough that results come soon.
const BATCH: usize = 128;

impl Session {
    /// Proves the array of every periodic classification sequence whose least period is at most `longest`.
    /// `on_array` gets each in turn, with the states of its first column or the reason why it is not proved.
    pub fn sweep_interspersions(
        &mut self,
        longest: u8,
        mut on_array: impl FnMut(Classification, Result<u64>) -> ControlFlow<()>,
    ) -> Result<()> {
        let mut prover = Prover::new(self);
        let mut sequences = periodic_sequences(longest).peekable();
        while sequences.peek().is_some() {
            let batch: Vec<Classification> = sequences.by_ref().take(BATCH).collect();
            let script = |delta: &Classification| Script {
                label: delta.to_string(),
                text: Rule::from(delta.clone()).construction_and_proof(),
                given: None,
            };
            let results = prover.run_all(batch.iter().map(script).collect())?;
            for (delta, results) in batch.into_iter().zip(results) {
                prover.heed(&results);
                if on_array(delta, proved_states(&results)).is_break() {
                    return Ok(());
                }
            }
        }
        Ok(())
    }
}

fn proved_states(results: &Results) -> Result<u64> {
    if let Some(refutation) = results.refutation(&PROOF_STEPS)? {
        fail!("at step {}, {}", refutation.step, refutation.cause);
    }
    results.named(COLUMNS[0])?.states.ok_or_else(|| Error::new("the first column is no automaton"))
}
