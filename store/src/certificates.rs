//! Certificates at rest, and the records that have one.
//!
//! ```text
//! blob = "FILBCBL\0" version(u8) certificate
//! ```
//!
//! The label keeps a certificate, which may hold any bytes, from standing under the digest of an automaton.

use std::collections::BTreeMap;

use filbert_automata::Digest;
use filbert_prover::{Answer, Key};

use crate::blobs::Found;
use crate::error::Result;
use crate::record::{CertificateState, Claim};
use crate::{Hit, PublicKey, Signer, Store};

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
    /// Whether the answer is this store's, or a trusted key's.
    pub trusted: bool,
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
    ///
    /// An error or a message comes only from this store or a trusted key, since no certificate covers its text.
    pub fn lookup_certified(&self, key: Key) -> Option<CertifiedHit> {
        let look = || self.attempt(|| self.find_certified(key, |_, _| true));
        look()?.or_else(|| self.ask_remote(key).then(|| look()?)?)
    }

    /// For a miss of [`Self::lookup`]: an answer that would be a hit if its certificate passed.
    pub fn lookup_untrusted(&self, key: Key) -> Option<CertifiedHit> {
        self.attempt(|| self.find_certified(key, |claim, trusted| !claim.is_credible(trusted)))?
    }

    fn find_certified(
        &self,
        key: Key,
        is_wanted: impl Fn(&Claim, &[Signer]) -> bool,
    ) -> Result<Option<CertifiedHit>> {
        let Some(record) = self.use_record(key)? else { return Ok(None) };
        let trusted = self.trusted_for(&record)?;
        let may_serve = |claim: &&Claim| {
            claim.stands()
                && is_wanted(claim, &trusted)
                && (claim.is_trusted(&trusted) || record.needs_no_trust(claim))
        };
        let mut claims: Vec<_> = record.claims.iter().filter(may_serve).collect();
        claims.sort_by_key(|claim| {
            (!claim.is_proved(), claim.signature.is_some(), !claim.is_trusted(&trusted))
        });
        for claim in claims {
            if let Some(certificate) = claim.certificate()
                && self.try_certificate(certificate)?.is_some()
                && let Some(hit) = self.hit(&record, claim, &trusted)?
            {
                let (checked, trusted) = (claim.is_proved(), claim.is_trusted(&trusted));
                return Ok(Some(CertifiedHit { hit, certificate, checked, trusted }));
            }
        }
        Ok(None)
    }

    /// For each other signer, how many of their answers need no trust, since they have a certificate that has passed
    /// or may pass.
    pub fn certified_by_signer(&self) -> Result<BTreeMap<PublicKey, u64>> {
        let mut counts = BTreeMap::new();
        self.for_each_record(|record| {
            let counts_in = |claim: &&Claim| claim.stands() && record.needs_no_trust(claim);
            for signer in record.claims.iter().filter(counts_in).filter_map(Claim::signer) {
                *counts.entry(signer).or_default() += 1;
            }
            Ok(())
        })?;
        Ok(counts)
    }

    /// Records that the checker has accepted `certificate` as a proof of `answer`, or has found it wrong. Hitting a
    /// limit is neither. The answer is named since one certificate may come with several.
    pub fn note_checked(&self, key: Key, answer: &Answer, certificate: Digest, passed: bool) {
        let state = if passed { CertificateState::Passed } else { CertificateState::Failed };
        // The checker reads no warnings, and a look-up may have changed them.
        let checked_part = |answer| Answer { warnings: Vec::new(), ..answer };
        let checked = Some(checked_part(answer.clone()));
        self.attempt(|| {
            self.0.lock.hold(|locked| {
                let Some(mut record) = self.read_record(&locked, key)? else { return Ok(()) };
                for claim in &mut record.claims {
                    if claim.certificate() == Some(certificate) && claim.answer().map(checked_part) == checked
                    {
                        claim.details.certificate = Some((certificate, state));
                    }
                }
                self.defer_to_proofs(&mut record);
                self.write_record(&locked, &record)
            })
        });
    }
}
