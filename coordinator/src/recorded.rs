//! What the store has on record, in the scheduler's terms.

use std::time::Duration;

use filbert_automata::Digest;
use filbert_prover::{Key, Task};
use filbert_store::{Hit, Store};

use crate::scheduler::{Known, Step};

impl From<Hit> for Known {
    fn from(hit: Hit) -> Self {
        Self {
            answer: hit.answer,
            seconds: hit.seconds,
            voucher: hit.voucher.map(|signer| signer.to_string()),
        }
    }
}

impl Step {
    pub(crate) fn recall_cost(&mut self, store: &Store) {
        self.cost = store.cost(&self.operation).and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    }
}

/// The lemmas of a task that were computed here. One on another's word would bring that word into the answer unseen.
pub(crate) fn known_lemmas(task: &Task, look_up: impl Fn(Key) -> Option<Known>) -> Vec<(Key, Digest)> {
    let known =
        |key| Some((key, look_up(key).filter(|known| known.voucher.is_none())?.answer.value.digest()?));
    task.lemmas().iter().map(Task::key).filter_map(known).collect()
}
