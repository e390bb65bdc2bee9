//! Where an answer came from: the worker that computed it, the workers whose steps it took, and its certificate.

use std::collections::BTreeSet;

use filbert_automata::Digest;
use filbert_prover::{Key, Task};

use crate::Store;
use crate::error::Result;
use crate::record::{CertificateState, Details};

/// In characters.
const LONGEST_NAME: usize = 200;

/// What [`crate::Store::put_with`] records beside an answer.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Provenance {
    /// The worker that computed the answer. `None` if this process did.
    pub worker: Option<String>,
    /// What [`crate::Store::put_certificate`] gave.
    pub certificate: Option<Digest>,
    /// Whether the checker has accepted that certificate for this answer, on this side of any network.
    pub checked: bool,
    /// The stored steps that were taken on trust, beside the task's lemmas.
    pub steps: Vec<Key>,
}

impl Provenance {
    /// Sets [`Self::worker`].
    pub fn with_worker(self, name: impl Into<String>) -> Self {
        Self { worker: Some(name.into()), ..self }
    }

    /// Sets [`Self::certificate`] and [`Self::checked`].
    pub fn with_certificate(self, certificate: Digest, checked: bool) -> Self {
        Self { certificate: Some(certificate), checked, ..self }
    }

    /// Sets [`Self::steps`].
    pub fn with_steps(self, steps: Vec<Key>) -> Self {
        Self { steps, ..self }
    }

    pub(crate) fn details(&self) -> Details {
        let state = if self.checked { CertificateState::Passed } else { CertificateState::Unchecked };
        Details {
            worker: self.worker.as_deref().map(recorded_name),
            certificate: self.certificate.map(|digest| (digest, state)),
            ..Details::default()
        }
    }
}

impl Store {
    /// The workers on whose word the stored steps of `task` rest. A step is no input, so a wrong one gives a wrong
    /// answer under the right key. The answer's record keeps these names, since the step's may go before it does.
    pub(crate) fn workers_behind_steps(&self, task: &Task, taken: &[Key]) -> Result<BTreeSet<String>> {
        let mut workers = BTreeSet::new();
        for step in task.lemmas().iter().map(Task::key).chain(taken.iter().copied()) {
            let claims = self.record(step)?.map(|record| record.claims).unwrap_or_default();
            let unproved = claims.iter().filter(|claim| claim.signature.is_none() && !claim.is_proved());
            workers.extend(unproved.flat_map(|claim| claim.workers().cloned()));
        }
        Ok(workers)
    }
}

/// A worker chooses its own name, and messages quote it. So a record holds one short line of it.
pub(crate) fn recorded_name(name: &str) -> String {
    let printable = |letter: char| if letter.is_control() { char::REPLACEMENT_CHARACTER } else { letter };
    name.chars().take(LONGEST_NAME).map(printable).collect()
}
