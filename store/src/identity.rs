//! A store's secret, from which come its Ed25519 key and the seal on what it writes for itself.

use std::fmt;
use std::str::FromStr;
use std::sync::OnceLock;

use ed25519_dalek::{Signature, Signer as _, SigningKey, VerifyingKey};
use filbert_automata::Digest;
use serde::{Deserialize, Serialize};

use crate::StoreError;
use crate::error::{At, Result};
use crate::folder::Folder;

const FILE: &str = "secret-key";
pub(crate) const SEAL_BYTES: usize = 16;

/// An Ed25519 public key, written as 64 hexadecimal digits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub struct PublicKey(Digest);

impl PublicKey {
    /// Any bytes will do. If they are no key, no signature holds for them.
    pub fn from_bytes(bytes: [u8; 32]) -> Self {
        Self(Digest::from_bytes(bytes))
    }

    /// The key as Ed25519 encodes it.
    pub fn as_bytes(&self) -> &[u8; 32] {
        self.0.as_bytes()
    }

    /// Unlike `parse`, this spares the check that the key is a point of the curve.
    pub(crate) fn from_hex(text: &str) -> Option<Self> {
        text.parse().ok().map(Self)
    }

    pub(crate) fn has_signed(&self, message: &[u8], signature: &[u8]) -> bool {
        let parts =
            VerifyingKey::from_bytes(self.0.as_bytes()).ok().zip(Signature::from_slice(signature).ok());
        parts.is_some_and(|(key, signature)| key.verify_strict(message, &signature).is_ok())
    }
}

impl fmt::Display for PublicKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl FromStr for PublicKey {
    type Err = &'static str;

    fn from_str(text: &str) -> std::result::Result<Self, Self::Err> {
        let bytes: Digest = text
            .trim()
            .parse()
            .map_err(|_| "a key is 64 hexadecimal digits, as `filbert store key` prints")?;
        match VerifyingKey::from_bytes(bytes.as_bytes()) {
            Ok(key) if !key.is_weak() => Ok(Self(bytes)),
            _ => Err("this is not an Ed25519 public key; a digit may be wrong"),
        }
    }
}

pub(crate) struct Identity {
    secret: [u8; 32],
    sealing: [u8; 32],
    signing: OnceLock<SigningKey>,
}

impl Identity {
    pub(crate) fn open(folder: &Folder) -> Result<Self> {
        let path = folder.path().join(FILE);
        let mut lines = folder.read_list(FILE)?;
        if lines.is_none() {
            let mut secret = [0; 32];
            getrandom::fill(&mut secret).map_err(std::io::Error::from).at(&path)?;
            folder.create_list(FILE, [Digest::from_bytes(secret).to_string()])?;
            lines = folder.read_list(FILE)?;
        }
        #[cfg(unix)]
        keep_private(&path).at(&path)?;
        let secret = lines.and_then(|lines| lines.first()?.parse::<Digest>().ok());
        let secret = *secret
            .ok_or_else(|| {
                StoreError::damaged(&path, "it holds no key; restore it, or remove it to get a new one")
            })?
            .as_bytes();
        Ok(Self {
            secret,
            sealing: blake3::derive_key("filbert store seal 1", &secret),
            signing: OnceLock::new(),
        })
    }

    fn signing(&self) -> &SigningKey {
        self.signing.get_or_init(|| SigningKey::from_bytes(&self.secret))
    }

    pub(crate) fn public_key(&self) -> PublicKey {
        PublicKey(Digest::from_bytes(self.signing().verifying_key().to_bytes()))
    }

    pub(crate) fn sign(&self, message: &[u8]) -> Vec<u8> {
        self.signing().sign(message).to_vec()
    }

    /// A keyed hash that only this store can make. It costs a hundredth of a signature.
    pub(crate) fn seal(&self, name: Digest, bytes: &[u8]) -> [u8; SEAL_BYTES] {
        let mut seal = [0; SEAL_BYTES];
        blake3::Hasher::new_keyed(&self.sealing)
            .update(name.as_bytes())
            .update(bytes)
            .finalize_xof()
            .fill(&mut seal);
        seal
    }
}

/// Archives and CI caches lose permissions.
#[cfg(unix)]
fn keep_private(path: &std::path::Path) -> std::io::Result<()> {
    use std::os::unix::fs::PermissionsExt;
    if path.metadata()?.permissions().mode() & 0o077 == 0 {
        return Ok(());
    }
    std::fs::set_permissions(path, std::fs::Permissions::from_mode(0o600))
}
