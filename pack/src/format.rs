//! Where things lie in a pack, and the bytes of its manifest and of its proofs.

use std::path::{Path, PathBuf};

use filbert_resolver::folder_of;
use filbert_script::{Space, decode};
use filbert_task::{Key, SEMANTICS_VERSION};
use serde::{Deserialize, Serialize};

const VERSION: u32 = 1;
pub(crate) const MANIFEST: &str = "filbert-pack.json";
pub(crate) const BASELINE: &str = "baseline";
pub(crate) const SCRIPTS: &str = "scripts";
pub(crate) const LIBRARIES: &str = "libraries";
pub(crate) const BUILT_IN: &str = "built-in";

/// The arguments of the `filbert check` that a pack stands for.
#[derive(Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Manifest {
    version: u32,
    /// That of the tasks whose keys name the proofs.
    pub(crate) semantics: u32,
    pub(crate) paths: Vec<String>,
    pub(crate) libraries: Vec<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(crate) baseline: Option<String>,
}

impl Manifest {
    pub(crate) fn new(paths: Vec<String>, libraries: Vec<String>, baseline: Option<String>) -> Self {
        Self { version: VERSION, semantics: SEMANTICS_VERSION, paths, libraries, baseline }
    }

    pub(crate) fn from_bytes(bytes: Vec<u8>) -> Result<Self, String> {
        #[derive(Deserialize)]
        struct Versioned {
            version: u32,
        }
        let text = decode(bytes)?;
        match serde_json::from_str(&text).map_err(|error| error.to_string())? {
            Versioned { version: VERSION } => serde_json::from_str(&text).map_err(|error| error.to_string()),
            Versioned { version } => {
                Err(format!("the pack has version {version}, and this Filbert reads {VERSION}"))
            }
        }
    }

    pub(crate) fn to_bytes(&self) -> Vec<u8> {
        (serde_json::to_string_pretty(self).expect("a manifest is plain data") + "\n").into_bytes()
    }
}

/// What a pack claims of one task, and the evidence.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Proof {
    /// In the postcard wire format.
    pub answer: Vec<u8>,
    /// As the checker takes it.
    pub certificate: Vec<u8>,
}

impl Proof {
    /// The proof that `certificate` gives of the encoded `answer`.
    pub fn new(answer: Vec<u8>, certificate: Vec<u8>) -> Self {
        Self { answer, certificate }
    }

    pub(crate) fn from_bytes(bytes: &[u8]) -> Option<Self> {
        let (length, rest) = bytes.split_first_chunk()?;
        let (answer, certificate) = rest.split_at_checked(u64::from_le_bytes(*length).try_into().ok()?)?;
        Some(Self::new(answer.to_vec(), certificate.to_vec()))
    }

    pub(crate) fn to_bytes(&self) -> Vec<u8> {
        [&(self.answer.len() as u64).to_le_bytes()[..], &self.answer, &self.certificate].concat()
    }
}

pub(crate) fn proof_path(key: Key) -> PathBuf {
    Path::new("certificates").join(key.to_string())
}

pub(crate) fn built_in_folder(space: Space) -> PathBuf {
    Path::new(BUILT_IN).join(folder_of(space))
}

/// A number system's file holds its valid words, most significant digit first.
pub(crate) fn built_in_path(space: Space, name: &str) -> PathBuf {
    built_in_folder(space).join(format!("{}{name}.txt", if space == Space::System { "msd_" } else { "" }))
}
