//! Moves records between two stores: one offers, the other picks what it lacks, and that comes as a bundle.
//!
//! Each side checks what it gets as it would a file, and applies its own list of trusted keys.

use std::collections::BTreeSet;
use std::io::{Read, Write};
use std::sync::{Arc, MutexGuard, PoisonError};

use filbert_automata::Digest;
use filbert_prover::Key;

use crate::bundle::stream::Version;
use crate::error::{At, Result};
use crate::record::{Claim, Record};
use crate::tables::{FIRST, StoreTable};
use crate::{ImportLimits, Imported, PublicKey, Store, StoreError};

/// With these two, a page of offers stays well below gRPC's 4 MiB.
const KEYS_AT_ONCE: usize = 500;
const DIGESTS_AT_ONCE: usize = 40_000;

/// One claim that a store can send. Between peers [with certificates](Peer::with_certificates), a claim that has one
/// is followed by a second offer, whose `answer` and only blob are the digest of the certificate.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Offer {
    /// That of the task.
    pub key: Key,
    /// Who vouches for the answer.
    pub signer: PublicKey,
    /// The hash of the answer's bytes.
    pub answer: Digest,
    /// The answer's automaton and the task's inputs.
    pub blobs: Vec<Digest>,
}

impl Offer {
    fn is_of_certificate(&self) -> bool {
        self.blobs == [self.answer]
    }
}

/// Which records to offer.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Scope {
    /// The first page of the records whose key is this or more.
    From(Key),
    /// In increasing order.
    Keys(Vec<Key>),
}

/// One page of offers.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Offers {
    /// In order of key.
    pub offers: Vec<Offer>,
    /// The first key in scope that this page does not cover.
    pub next: Option<Key>,
}

/// What a store asks to be sent.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Selection {
    /// Of records.
    pub keys: Vec<Key>,
    /// Of automata and certificates.
    pub blobs: Vec<Digest>,
}

/// A store, here or across a network.
pub trait Peer: Send + Sync {
    /// The claims in `scope` that this store can send.
    fn offers(&self, scope: &Scope) -> Result<Offers>;
    /// What this store lacks of `offers`.
    fn select(&self, offers: &[Offer]) -> Result<Selection>;
    /// Writes a bundle of just the selection.
    fn send(&self, selection: &Selection, out: &mut dyn Write) -> Result<()>;
    /// Imports a bundle. A store across a network has limits of its own.
    fn receive(&self, bundle: &mut dyn Read, limits: ImportLimits) -> Result<Imported>;
    /// The same store as a peer that also offers, selects and sends certificates and workers' names, if it can.
    fn with_certificates(&self) -> Result<Option<Box<dyn Peer>>> {
        Ok(None)
    }
}

/// Gives `to` what it lacks of the records with these keys, or else of all. It returns what `to` took in.
/// Certificates go along if both sides know of them.
pub fn transfer(
    from: &dyn Peer,
    to: &dyn Peer,
    keys: Option<&[Key]>,
    limits: ImportLimits,
) -> Result<Imported> {
    let both = from.with_certificates()?.zip(to.with_certificates()?);
    let (from, to) = both.as_ref().map_or((from, to), |(from, to)| (&**from, &**to));
    let keys: Option<BTreeSet<Key>> = keys.map(|keys| keys.iter().copied().collect());
    let mut imported = Imported::default();
    let mut next = Some(Key(FIRST));
    while let Some(start) = next {
        let (scope, beyond) = match &keys {
            None => (Scope::From(start), None),
            Some(keys) => {
                let mut rest = keys.range(start..).copied();
                (Scope::Keys(rest.by_ref().take(KEYS_AT_ONCE).collect()), rest.next())
            }
        };
        let page = from.offers(&scope)?;
        imported.add(convey(from, to, &page.offers, limits)?);
        next = page.next.or(beyond);
        if next.is_some_and(|next| next <= start) {
            return Err(StoreError::Peer("the other store lists its records out of order".to_owned()));
        }
    }
    Ok(imported)
}

fn convey(from: &dyn Peer, to: &dyn Peer, offers: &[Offer], limits: ImportLimits) -> Result<Imported> {
    let selection = if offers.is_empty() { Selection::default() } else { to.select(offers)? };
    if selection == Selection::default() {
        return Ok(Imported::default());
    }
    let (mut reader, mut writer) = std::io::pipe().at("a pipe".as_ref())?;
    std::thread::scope(|scope| {
        let sending = scope.spawn(move || from.send(&selection, &mut writer));
        let received = to.receive(&mut reader, limits);
        drop(reader);
        match sending.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)) {
            // A failure at either end breaks the pipe for the other. The first one is the cause.
            Err(StoreError::Io { cause, .. }) if cause.kind() == std::io::ErrorKind::BrokenPipe => received,
            sent => sent.and(received),
        }
    })
}

impl Peer for Store {
    fn offers(&self, scope: &Scope) -> Result<Offers> {
        self.offers_in(Version::Plain, scope)
    }

    fn select(&self, offers: &[Offer]) -> Result<Selection> {
        self.lacking(offers)
    }

    fn send(&self, selection: &Selection, out: &mut dyn Write) -> Result<()> {
        self.export_selection(selection, out, Version::Plain)
    }

    fn receive(&self, bundle: &mut dyn Read, limits: ImportLimits) -> Result<Imported> {
        self.import(bundle, limits)
    }

    fn with_certificates(&self) -> Result<Option<Box<dyn Peer>>> {
        Ok(Some(Box::new(WithCertificates(self.clone()))))
    }
}

struct WithCertificates(Store);

impl Peer for WithCertificates {
    fn offers(&self, scope: &Scope) -> Result<Offers> {
        self.0.offers_in(Version::Detailed, scope)
    }

    fn select(&self, offers: &[Offer]) -> Result<Selection> {
        self.0.lacking(offers)
    }

    fn send(&self, selection: &Selection, out: &mut dyn Write) -> Result<()> {
        self.0.export_selection(selection, out, Version::Detailed)
    }

    fn receive(&self, bundle: &mut dyn Read, limits: ImportLimits) -> Result<Imported> {
        self.0.import(bundle, limits)
    }
}

impl Store {
    fn offers_in(&self, version: Version, scope: &Scope) -> Result<Offers> {
        let (records, next): (Vec<Record>, _) = match scope {
            Scope::From(key) => {
                let page = self.0.lock.hold(|locked| locked.tables.page(StoreTable::Records, key.0))?;
                let unseal =
                    |(key, bytes): (_, Vec<u8>)| Record::unseal(Key(key), &bytes, &self.0.identity).ok();
                (page.entries.into_iter().filter_map(unseal).collect(), page.next.map(Key))
            }
            Scope::Keys(keys) => {
                let records = keys.iter().take(KEYS_AT_ONCE).filter_map(|&key| self.record(key).transpose());
                (records.collect::<Result<_>>()?, keys.get(KEYS_AT_ONCE).copied())
            }
        };
        let (mut offers, mut digests) = (Vec::new(), 0);
        for record in records {
            let (key, inputs) = (record.key(), record.inputs());
            if digests > DIGESTS_AT_ONCE {
                return Ok(Offers { offers, next: Some(key) });
            }
            for claim in record.claims.iter().filter(|claim| claim.stands()) {
                let signer = claim.signer().unwrap_or_else(|| self.public_key());
                let blobs: Vec<_> = claim.blob().into_iter().chain(inputs.iter().copied()).collect();
                digests += 3 + blobs.len();
                offers.push(Offer { key, signer, answer: Digest::of(&claim.answer), blobs });
                if let Some(certificate) = claim.certificate().filter(|_| version == Version::Detailed) {
                    digests += 4;
                    offers.push(Offer { key, signer, answer: certificate, blobs: vec![certificate] });
                }
            }
        }
        Ok(Offers { offers, next })
    }

    fn lacking(&self, offers: &[Offer]) -> Result<Selection> {
        let (mut keys, mut blobs) = (BTreeSet::new(), BTreeSet::new());
        for offer in offers {
            let claims = self.record(offer.key)?.map(|record| record.claims).unwrap_or_default();
            let is_signers =
                |claim: &&Claim| claim.signer().unwrap_or_else(|| self.public_key()) == offer.signer;
            let mut known = claims.iter().filter(is_signers);
            if offer.is_of_certificate() {
                if known.any(|claim| claim.certificate().is_some()) {
                    continue;
                }
                keys.insert(offer.key);
            } else if !known.any(|claim| Digest::of(&claim.answer) == offer.answer) {
                keys.insert(offer.key);
            }
            for &digest in &offer.blobs {
                if !blobs.contains(&digest) && !self.has_blob(digest)? {
                    blobs.insert(digest);
                }
            }
        }
        Ok(Selection { keys: keys.into_iter().collect(), blobs: blobs.into_iter().collect() })
    }
}

/// The store that is asked after a miss.
#[derive(Clone)]
pub(crate) struct Remote {
    peer: Arc<dyn Peer>,
    limits: ImportLimits,
}

impl Store {
    /// From now on a miss is looked up in `peer`, and what has a trusted signature or a certificate there is brought
    /// here. The first failure is a notice, and ends the asking.
    pub fn set_remote(&self, peer: Arc<dyn Peer>, limits: ImportLimits) {
        *self.remote() = Some(Remote { peer, limits });
    }

    /// Whether a remote was set and has not failed.
    pub fn has_remote(&self) -> bool {
        self.remote().is_some()
    }

    fn remote(&self) -> MutexGuard<'_, Option<Remote>> {
        self.0.remote.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Whether anything came.
    pub(crate) fn ask_remote(&self, key: Key) -> bool {
        let Some(remote) = self.remote().clone() else { return false };
        self.fetch(&remote, key).unwrap_or_else(|error| {
            if self.remote().take().is_some() {
                self.notice(format!("going on without the remote store: {error}"));
            }
            false
        })
    }

    fn fetch(&self, remote: &Remote, key: Key) -> Result<bool> {
        let with_certificates = remote.peer.with_certificates()?;
        let peer = with_certificates.as_deref().unwrap_or(&*remote.peer);
        let offers = peer.offers(&Scope::Keys(vec![key]))?.offers;
        let mut signers: BTreeSet<_> = self.trusted()?.into_iter().map(|signer| signer.key).collect();
        signers.insert(self.public_key());
        signers.extend(offers.iter().filter(|offer| offer.is_of_certificate()).map(|offer| offer.signer));
        let (usable, others): (Vec<_>, Vec<_>) =
            offers.into_iter().partition(|offer| signers.contains(&offer.signer));
        if let ([], [Offer { signer, .. }, ..]) = (&usable[..], &others[..]) {
            self.notice(format!(
                "the remote store has answers signed by a key that is not trusted; \
                 to use them, run `filbert store trust {signer}`"
            ));
        }
        Ok(convey(peer, self, &usable, remote.limits)? != Imported::default())
    }
}
