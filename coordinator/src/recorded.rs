//! What the store has on record, in the scheduler's terms.

use std::time::Duration;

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
