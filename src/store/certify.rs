//! Gives records certificates, so that others can use them with no trust in this store.

use std::collections::{BTreeMap, BTreeSet};

use filbert_task::graph::NodeResult;
use filbert_task::{Failure, Job, Key};

use super::requests::stored_job;
use crate::error::Result;
use crate::event::Event;
use crate::evidence::Evidence;
use crate::scripts::Scripts;
use crate::session::Session;

/// What came of [`Session::certify_records`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct CertifiedRecords {
    /// Those whose certificates have passed here, each once.
    pub keys: Vec<Key>,
    /// How many tasks got none. Each was an [`Event::Notice`].
    pub failed: usize,
}

impl Session {
    /// Gives each record that `scripts` need a certificate that has passed, and computes what the store lacks. With no
    /// scripts it takes every record, but those that have neither a trusted signer nor a certificate.
    pub fn certify_records(&mut self, scripts: Option<&Scripts>) -> Result<CertifiedRecords> {
        let store = self.own_store()?;
        let (mut keys, mut failures) = (BTreeSet::new(), Vec::new());
        if let Some(scripts) = scripts {
            self.answer_all(scripts, Evidence::Certificate, |label, result| match result {
                NodeResult::Answered { key, .. } => _ = keys.insert(key),
                NodeResult::Failed { failure, .. } => failures.push(no_certificate(label, failure)),
                NodeResult::Skipped { .. } => {}
            })?;
        } else {
            let mut tasks = BTreeMap::new();
            store.list(|entry| {
                if entry.unused != Some("untrusted") || entry.certificate.is_some() {
                    tasks.extend(entry.task.map(|task| (entry.key, task)));
                }
            })?;
            let (all, jobs): (Vec<_>, Vec<_>) =
                tasks.into_iter().map(|(key, task)| (key, stored_job(&task, Job::Certify))).unzip();
            self.engine.run_jobs(&jobs, self.engine.limits, &mut |index, result| match result {
                Ok(_) => _ = keys.insert(all[index]),
                Err(failure) => failures.push(no_certificate(&jobs[index].label, failure)),
            })?;
        }
        failures.iter().for_each(|notice| self.engine.listener.tell(Event::Notice(notice)));
        Ok(CertifiedRecords { keys: keys.into_iter().collect(), failed: failures.len() })
    }
}

fn no_certificate(label: &str, failure: Failure) -> String {
    match failure {
        Failure::Exceeded { limit, .. } => format!("{label} gets no certificate: it {limit}"),
        Failure::Broken(cause) => format!("{label} gets no certificate: {cause}"),
    }
}
