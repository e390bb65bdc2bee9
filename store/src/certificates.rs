//! Certificates at rest, and the records that have one.
//!
//! ```text
//! blob = "FILBCBL\0" version(u8) certificate
//! ```
//!
//! The label keeps a certificate, which may hold any bytes, from standing under the digest of an automaton.

use filbert_automata::Digest;
use filbert_prover::{Answer, Key};

use crate::blobs::Found;
use crate::error::Result;
use crate::record::{CertificateState, Claim};
use crate::{Hit, Store};

const HEADER: &[u8; 9] = b"FILBCBL\0\x01";

pub(crate) fn to_blob(certificate: &[u8]) -> Vec<u8> {
    [HEADER, certificate].concat()
}

/// `None` if the blob is no certificate.
pub(crate) fn in_blob(blob: &[u8]) -> Option<&[u8]> {
    blob.strip_prefix(HEADER)
}

/// An answer that has a certificate.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct CertifiedHit {
    /// Unless it is `checked`, this may be any stranger's, and must not be used before the checker accepts it.
    pub hit: Hit,
    /// For [`Store::certificate`].
    pub certificate: Digest,
    /// Whether the certificate has passed in this store.
    pub checked: bool,
}

impl Store {
    /// Stores a certificate, and gives its name in the store. It stays as long as a record has it.
    pub fn put_certificate(&self, certificate: &[u8]) -> Option<Digest> {
        let blob = to_blob(certificate);
        let digest = Digest::of(&blob);
        self.attempt(|| if self.has_blob(digest)? { Ok(()) } else { self.write_blob(digest, &blob) })?;
        Some(digest)
    }

    /// `None` if it is missing or damaged.
    pub fn certificate(&self, digest: Digest) -> Option<Vec<u8>> {
        self.attempt(|| self.try_certificate(digest))?
    }

    pub(crate) fn try_certificate(&self, digest: Digest) -> Result<Option<Vec<u8>>> {
        match self.read_blob(digest, Vec::new())? {
            Found::Whole(blob) => return Ok(in_blob(&blob).map(<[u8]>::to_vec)),
            Found::Damaged => {
                self.doubt_blob(digest);
                self.notice(format!("the stored certificate {digest:.12} is damaged, and is not used"));
            }
            Found::Missing => self.doubt_blob(digest),
        }
        Ok(None)
    }

    /// An answer with a certificate that has not failed, whoever signed it. One that has passed comes first, and then
    /// this store's own, and then a trusted key's. Its automaton and its certificate are here.
    pub fn lookup_certified(&self, key: Key) -> Option<CertifiedHit> {
        self.attempt(|| self.try_lookup_certified(key))?
            .or_else(|| self.ask_remote(key).then(|| self.attempt(|| self.try_lookup_certified(key))?)?)
    }

    fn try_lookup_certified(&self, key: Key) -> Result<Option<CertifiedHit>> {
        let Some(record) = self.use_record(key)? else { return Ok(None) };
        let trusted = self.trusted_for(&record)?;
        let mut claims: Vec<_> = record.claims.iter().filter(|claim| claim.stands()).collect();
        claims.sort_by_key(|claim| {
            (!claim.is_proved(), claim.signature.is_some(), !claim.is_trusted(&trusted))
        });
        for claim in claims {
            if let Some(certificate) = claim.certificate()
                && self.try_certificate(certificate)?.is_some()
                && let Some(hit) = self.hit(claim, &trusted)?
            {
                return Ok(Some(CertifiedHit { hit, certificate, checked: claim.is_proved() }));
            }
        }
        Ok(None)
    }

    /// Records that the checker has accepted `certificate` as a proof of `answer`, or has found it wrong. Hitting a
    /// limit is neither. The answer is named since one certificate may come with several.
    pub fn note_checked(&self, key: Key, answer: &Answer, certificate: Digest, passed: bool) {
        self.attempt(|| self.try_note_checked(key, &Claim::own(answer, 0.0).answer, certificate, passed));
    }

    pub(crate) fn try_note_checked(
        &self,
        key: Key,
        answer: &[u8],
        certificate: Digest,
        passed: bool,
    ) -> Result<()> {
        let state = if passed { CertificateState::Passed } else { CertificateState::Failed };
        self.0.lock.hold(|locked| {
            let Some(mut record) = self.read_record(&locked, key)? else { return Ok(()) };
            for claim in &mut record.claims {
                if claim.answer == answer && claim.certificate() == Some(certificate) {
                    claim.details.certificate = Some((certificate, state));
                }
            }
            self.defer_to_proofs(&mut record);
            self.write_record(&locked, &record)
        })
    }
}
