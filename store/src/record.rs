//! What a store knows of one task: the task itself, and each claim to have answered it.
//!
//! At rest a record is its version, its postcard encoding and the store's seal. The task and the answers stay
//! opaque bytes in it, so that records of other semantics versions can still be listed, sent and collected.
//! Version 2 adds the [`Details`] of each claim before the seal. A record with none is written in version 1.

use std::collections::BTreeSet;
use std::time::{Duration, SystemTime};

use filbert_automata::Digest;
use filbert_prover::{Answer, Key, Note, Operation, Task, Value};
use serde::{Deserialize, Serialize};

use crate::identity::{Identity, SEAL_BYTES};
use crate::{PublicKey, Signer};

const PLAIN: u8 = 1;
const DETAILED: u8 = 2;
/// Bounds on the warnings that are shown from a signer who is not trusted. The second is in bytes.
const MOST_WARNINGS: usize = 32;
const LONGEST_WARNING: usize = 1000;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Record {
    pub(crate) task: Vec<u8>,
    /// One for each voucher, or two for a signer who has contradicted themselves. A record with none counts as
    /// absent, which is how one is removed before the next collection.
    pub(crate) claims: Vec<Claim>,
    /// The day of the last use, counted from 1970. Anything finer would make every warm run write.
    pub(crate) used: u32,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Claim {
    pub(crate) answer: Vec<u8>,
    pub(crate) microseconds: u64,
    /// `None` if this store computed the answer.
    pub(crate) signature: Option<Signature>,
    /// This store computed another answer after the claim came, or has checked the certificate of another.
    pub(crate) refuted: bool,
    #[serde(skip)]
    pub(crate) details: Details,
}

/// How a claim came about.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Details {
    /// The worker that computed the answer for the claim's signer, or for this store.
    pub(crate) worker: Option<String>,
    /// The digest of its blob, and what the checker has said of it here.
    pub(crate) certificate: Option<(Digest, CertificateState)>,
    /// That of the claim's signer, over [`Claim::detailed_statement`].
    pub(crate) signature: Option<Vec<u8>>,
    /// The workers behind the stored steps that this store's answer may have taken. They never leave the store.
    pub(crate) step_workers: BTreeSet<String>,
}

/// What the checker has said of a certificate in this store. It is never taken from another.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum CertificateState {
    /// The checker has not run, or could not finish.
    Unchecked,
    /// The answer is proved, and is used whoever signed it.
    Passed,
    /// The answer is neither used nor passed on, whoever signed it.
    Failed,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Signature {
    pub(crate) signer: PublicKey,
    pub(crate) bytes: Vec<u8>,
}

/// What the trust rule makes of a record.
pub(crate) enum Ruling<'a> {
    Unknown,
    /// A proved claim if there is one, else the store's own, else the first trusted one.
    Use(&'a Claim),
    Conflict(&'a Claim, &'a Claim),
}

impl Record {
    pub(crate) fn new(task: Vec<u8>) -> Self {
        Self { task, claims: Vec::new(), used: today() }
    }

    pub(crate) fn key(&self) -> Key {
        Key(Digest::of(&self.task))
    }

    /// The key of a sealed record, without decoding or checking the rest.
    pub(crate) fn key_in(sealed: &[u8]) -> Key {
        let (_version, task): (u8, &[u8]) = postcard::from_bytes(sealed).unwrap_or_default();
        Key(Digest::of(task))
    }

    pub(crate) fn seal(&self, identity: &Identity) -> Vec<u8> {
        let details: Vec<_> = self.claims.iter().map(|claim| &claim.details).collect();
        let encoded = if details.iter().all(|&details| *details == Details::default()) {
            postcard::to_stdvec(&(PLAIN, self))
        } else {
            postcard::to_stdvec(&(DETAILED, self, details))
        };
        let mut bytes = encoded.expect("every record has an encoding");
        bytes.extend(identity.seal(self.key().0, &bytes));
        bytes
    }

    /// The error completes "the record ...".
    pub(crate) fn unseal(key: Key, bytes: &[u8], identity: &Identity) -> Result<Self, &'static str> {
        let (body, seal) = bytes.split_last_chunk::<SEAL_BYTES>().ok_or("is cut short")?;
        if identity.seal(key.0, body) != *seal {
            return Err("is damaged, or was not written by this store");
        }
        match body.split_first() {
            Some((&PLAIN, rest)) => postcard::from_bytes(rest).map_err(|_| "is malformed"),
            Some((&DETAILED, rest)) => {
                let (mut record, details): (Self, Vec<Details>) =
                    postcard::from_bytes(rest).map_err(|_| "is malformed")?;
                record.claims.iter_mut().zip(details).for_each(|(claim, details)| claim.details = details);
                Ok(record)
            }
            _ => Err("has an unknown version"),
        }
    }

    pub(crate) fn ruling(&self, trusted: &[Signer]) -> Ruling<'_> {
        let usable = || self.claims.iter().filter(|claim| claim.stands() && claim.is_credible(trusted));
        let Some(chosen) = usable().min_by_key(|claim| (!claim.is_proved(), claim.signature.is_some()))
        else {
            return Ruling::Unknown;
        };
        match usable().find(|claim| !claim.agrees_with(chosen)) {
            Some(other) => Ruling::Conflict(chosen, other),
            None => Ruling::Use(chosen),
        }
    }

    /// Whether a certificate can take the place of trust in the claim's signer. The checker reads no prose, and so
    /// notices neither a false nor a missing one. That rules out an error, the message of `inf`, `test` or
    /// `describe`, and the findings about a number system.
    pub(crate) fn needs_no_trust(&self, claim: &Claim) -> bool {
        claim.certificate().is_some()
            && claim.has_little_prose()
            && self.task().is_some_and(|task| task.operation != Operation::Infinite)
    }

    /// The answer of one of its claims. No certificate covers warnings, so those of a signer who is not trusted give
    /// way to those of one who is, or else say whose they are.
    pub(crate) fn answer_to_show(&self, claim: &Claim, trusted: &[Signer]) -> Option<Answer> {
        let mut answer = claim.answer()?;
        if !claim.is_trusted(trusted) {
            let is_better =
                |other: &&Claim| other.stands() && other.is_trusted(trusted) && other.agrees_with(claim);
            match self.claims.iter().find(is_better) {
                Some(other) => answer.warnings = other.answer()?.warnings,
                None => {
                    let label = "according to a signer who is not trusted: ";
                    answer.warnings.iter_mut().for_each(|warning| warning.text.insert_str(0, label));
                }
            }
        }
        Some(answer)
    }

    /// If any claim is proved, refutes those that differ. This store's own is removed instead, and then the result
    /// says what it gave.
    pub(crate) fn defer_to_proofs(&mut self) -> Option<String> {
        let proved: Vec<_> = self.claims.iter().filter(|claim| claim.is_proved()).cloned().collect();
        let right = proved.first()?;
        for claim in &mut self.claims {
            claim.refuted = !proved.iter().any(|proved| proved.agrees_with(claim));
        }
        let wrong = self.claims.extract_if(.., |claim| claim.refuted && claim.signature.is_none()).next()?;
        Some(format!("{}, whose certificate has passed", self.contrast(&wrong, right, &[])))
    }

    /// `None` if the task is of another semantics version.
    pub(crate) fn task(&self) -> Option<Task> {
        Task::from_bytes(&self.task).ok()
    }

    /// The inputs of the task. With them, anyone can compute it again.
    pub(crate) fn inputs(&self) -> Vec<Digest> {
        Task::inputs_in(&self.task).unwrap_or_default()
    }

    /// A disagreement between any two claims, trusted or not, that has not been settled by computing.
    pub(crate) fn disagreement(&self, trusted: &[Signer]) -> Option<String> {
        let mut standing = self.claims.iter().filter(|claim| claim.stands());
        let one = standing.next()?;
        let other = standing.find(|claim| !claim.agrees_with(one))?;
        Some(self.contrast(one, other, trusted))
    }

    pub(crate) fn contrast(&self, one: &Claim, other: &Claim, trusted: &[Signer]) -> String {
        format!("task {:.12} gives {}, but {}", self.key(), one.describe(trusted), other.describe(trusted))
    }
}

impl Claim {
    /// The bytes that a signature covers. The key in them covers the semantics version, the task and its inputs.
    pub(crate) fn statement(&self, key: Key) -> Vec<u8> {
        [b"filbert claim 1\0", &key.0.as_bytes()[..], &self.microseconds.to_le_bytes(), &self.answer].concat()
    }

    /// The bytes that the signature of the details covers. So a certificate that fails is its signer's fault, and
    /// nobody else can spoil a claim with one.
    pub(crate) fn detailed_statement(&self, key: Key) -> Vec<u8> {
        let stated = (Digest::of(&self.statement(key)), &self.details.worker, self.certificate());
        let encoded = postcard::to_stdvec(&stated).expect("all details have an encoding");
        [&b"filbert details 1\0"[..], &encoded].concat()
    }

    pub(crate) fn is_authentic(&self, key: Key) -> bool {
        self.signature.as_ref().is_none_or(|Signature { signer, bytes }| {
            let details_hold = |bytes: &Vec<u8>| signer.has_signed(&self.detailed_statement(key), bytes);
            signer.has_signed(&self.statement(key), bytes)
                && self.details.signature.as_ref().is_none_or(details_hold)
        })
    }

    /// The digest of its certificate, unless that has failed.
    pub(crate) fn live_certificate(&self) -> Option<Digest> {
        self.certificate().filter(|_| !self.certificate_is(CertificateState::Failed))
    }

    pub(crate) fn certificate(&self) -> Option<Digest> {
        self.details.certificate.map(|(digest, _)| digest)
    }

    pub(crate) fn certificate_is(&self, state: CertificateState) -> bool {
        self.details.certificate.is_some_and(|(_, own)| own == state)
    }

    pub(crate) fn is_proved(&self) -> bool {
        self.certificate_is(CertificateState::Passed)
    }

    /// Whether nothing here speaks against it.
    pub(crate) fn stands(&self) -> bool {
        !self.refuted && !self.certificate_is(CertificateState::Failed)
    }

    /// Whether there is a reason to believe it: a proof, or a signer who is trusted.
    pub(crate) fn is_credible(&self, trusted: &[Signer]) -> bool {
        self.is_trusted(trusted) || (self.is_proved() && self.has_little_prose())
    }

    /// Whether it is a verdict or an automaton with at most a few short warnings.
    fn has_little_prose(&self) -> bool {
        let is_short =
            |note: &Note| note.text.len() <= LONGEST_WARNING && !note.text.contains(char::is_control);
        self.answer().is_some_and(|Answer { value, message, warnings, .. }| {
            matches!(value, Value::Verdict(_) | Value::Automaton { .. })
                && message.is_none()
                && warnings.len() <= MOST_WARNINGS
                && warnings.iter().all(is_short)
        })
    }

    /// Whether it was computed with this store, and with no worker's help.
    pub(crate) fn is_first_hand(&self) -> bool {
        self.signature.is_none() && self.workers().next().is_none()
    }

    /// The worker that computed it, and those whose steps it may have taken.
    pub(crate) fn workers(&self) -> impl Iterator<Item = &String> {
        self.details.worker.iter().chain(&self.details.step_workers)
    }

    /// The signer on whose word it rests, if on anyone's.
    pub(crate) fn voucher(&self, trusted: &[Signer]) -> Option<Signer> {
        self.signer().filter(|_| !self.is_proved()).map(|key| Signer::among(trusted, key))
    }

    /// The digest of the answer's automaton, if it has one.
    pub(crate) fn blob(&self) -> Option<Digest> {
        match self.answer()?.value {
            Value::Automaton { digest, .. } => Some(digest),
            _ => None,
        }
    }

    pub(crate) fn own(answer: &Answer, seconds: f64) -> Self {
        let answer = postcard::to_stdvec(answer).expect("every answer has an encoding");
        let microseconds = (seconds * 1e6) as u64;
        Self { answer, microseconds, signature: None, refuted: false, details: Details::default() }
    }

    pub(crate) fn signer(&self) -> Option<PublicKey> {
        self.signature.as_ref().map(|signature| signature.signer)
    }

    pub(crate) fn is_trusted(&self, trusted: &[Signer]) -> bool {
        self.signer().is_none_or(|key| trusted.iter().any(|signer| signer.key == key))
    }

    pub(crate) fn answer(&self) -> Option<Answer> {
        postcard::from_bytes(&self.answer).ok()
    }

    pub(crate) fn agrees_with(&self, other: &Self) -> bool {
        self.answer == other.answer
            || self.answer().zip(other.answer()).is_some_and(|(own, other)| own.agrees_with(&other))
    }

    pub(crate) fn seconds(&self) -> f64 {
        self.microseconds as f64 / 1e6
    }

    /// Such as "TRUE according to this store".
    pub(crate) fn describe(&self, trusted: &[Signer]) -> String {
        let answer = match self.answer().map(|answer| answer.value) {
            Some(Value::Verdict(verdict)) => verdict.to_string().to_uppercase(),
            Some(Value::Automaton { digest, .. }) => format!("automaton {digest:.12}"),
            Some(Value::Done) => "a message".to_owned(),
            Some(Value::Invalid(_)) => "an error".to_owned(),
            None => "an unreadable answer".to_owned(),
        };
        let signer =
            self.signer().map_or("this store".to_owned(), |key| Signer::among(trusted, key).to_string());
        let source = match &self.details.worker {
            Some(worker) => format!("the worker `{worker}` of {signer}"),
            None => signer,
        };
        let helpers =
            self.details.step_workers.iter().filter(|&name| Some(name) != self.details.worker.as_ref());
        match Vec::from_iter(helpers.map(|name| format!("`{name}`"))).join(", ") {
            helpers if helpers.is_empty() => format!("{answer} according to {source}"),
            helpers => format!("{answer} according to {source} with steps from {helpers}"),
        }
    }
}

pub(crate) fn today() -> u32 {
    let elapsed = SystemTime::UNIX_EPOCH.elapsed().unwrap_or(Duration::ZERO);
    (elapsed.as_secs() / 86_400) as u32
}
