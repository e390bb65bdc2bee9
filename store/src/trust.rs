//! The list of keys whose records are used. It is read afresh each time, so that a change holds at once.

use std::fmt;

use crate::error::Result;
use crate::{PublicKey, Store, StoreError};

const FILE: &str = "trusted-keys";

/// Someone who signs records, with the name that this store's owner gave them.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Signer {
    /// The key with which they sign.
    pub key: PublicKey,
    /// `None` if they were given none, or are not trusted.
    pub name: Option<String>,
}

impl Signer {
    /// The signer with this key, named if it is among the `trusted`.
    pub fn among(trusted: &[Self], key: PublicKey) -> Self {
        trusted.iter().find(|signer| signer.key == key).cloned().unwrap_or(Self { key, name: None })
    }
}

/// `NAME (KEY)`, or the key alone.
impl fmt::Display for Signer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.name {
            Some(name) => write!(f, "{name} ({})", self.key),
            None => self.key.fmt(f),
        }
    }
}

impl Store {
    /// The key with which this store signs the records that leave it.
    pub fn public_key(&self) -> PublicKey {
        self.0.identity.public_key()
    }

    /// The keys whose word this store takes, in the order in which they were added.
    pub fn trusted(&self) -> Result<Vec<Signer>> {
        let parse = |line: String| {
            let (key, name) = line.split_once(char::is_whitespace).unwrap_or((&line, ""));
            let key = PublicKey::from_hex(key).ok_or_else(|| {
                let cause = format!("the line {line:?} does not start with a key");
                StoreError::damaged(&self.path().join(FILE), cause)
            })?;
            Ok(Signer { key, name: Some(name.trim().to_owned()).filter(|name| !name.is_empty()) })
        };
        self.0.folder.read_list(FILE)?.unwrap_or_default().into_iter().map(parse).collect()
    }

    /// Without a `name`, a key that is trusted already keeps the one it has.
    pub fn trust(&self, key: PublicKey, name: Option<&str>) -> Result<()> {
        if name.is_some_and(|name| name.contains(char::is_control)) {
            return Err(StoreError::Refused("a name is one line, with no control characters".to_owned()));
        }
        let name = name.map(str::to_owned);
        self.edit_trusted(|signers| match signers.iter_mut().find(|signer| signer.key == key) {
            Some(signer) => signer.name = name.or(signer.name.take()),
            None => signers.push(Signer { key, name }),
        })
    }

    /// Whether the key was trusted. Its records stay, unused.
    pub fn distrust(&self, key: PublicKey) -> Result<bool> {
        self.edit_trusted(|signers| signers.extract_if(.., |signer| signer.key == key).count() > 0)
    }

    fn edit_trusted<T>(&self, edit: impl FnOnce(&mut Vec<Signer>) -> T) -> Result<T> {
        let _lock = self.0.folder.lock_lists()?;
        let mut signers = self.trusted()?;
        let result = edit(&mut signers);
        let line = |Signer { key, name }| format!("{key} {}", name.unwrap_or_default()).trim_end().to_owned();
        self.0.folder.write_list(FILE, signers.into_iter().map(line))?;
        Ok(result)
    }
}
