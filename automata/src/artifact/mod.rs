//! A minimal automaton with the hash of its canonical bytes: the only kind of automaton that is stored or sent.

mod digest;
mod read;
mod write;

use std::io;
use std::sync::LazyLock;

pub use digest::Digest;

use crate::{Automaton, Budget, Cores, Exceeded, Kind};

const MAGIC: &[u8; 8] = b"FILBAUT\0";
/// The latest. An artifact is written in the earliest version that can hold it, so that its digest never changes.
const FORMAT_VERSION: u64 = 2;

#[derive(Debug, thiserror::Error)]
pub enum ArtifactError {
    #[error("not a Filbert automaton")]
    Label,
    #[error("automaton format version {0} is newer than this Filbert reads ({FORMAT_VERSION})")]
    Version(u64),
    #[error("malformed automaton: {0}")]
    Malformed(&'static str),
    #[error("the automaton is not minimal, or not numbered canonically")]
    NotCanonical,
    #[error("the bytes do not match their digest")]
    Damaged,
    #[error("checking the automaton {0}")]
    Exceeded(#[from] Exceeded),
}

/// Equal behaviour on equal tracks gives equal digests. Cheap to clone.
#[derive(Clone, Debug)]
pub struct Artifact {
    automaton: Automaton,
    digest: Digest,
}

impl Artifact {
    /// Minimizes and hashes.
    pub fn new(automaton: Automaton, budget: &Budget) -> Result<Self, Exceeded> {
        automaton.into_minimal(budget).map(|minimal| Self::of_minimal(minimal, budget))
    }

    /// What a verdict is when it is the input of another command.
    pub fn truth(value: bool) -> Self {
        Self::of_minimal(Automaton::truth(value), &Budget::unlimited())
    }

    /// The automaton that stands for a verdict, if `digest` is one's. These two are never stored or sent.
    pub fn truth_of_digest(digest: Digest) -> Option<Self> {
        static BOTH: LazyLock<[Artifact; 2]> = LazyLock::new(|| [false, true].map(Artifact::truth));
        BOTH.iter().find(|truth| truth.digest == digest).cloned()
    }

    fn of_minimal(automaton: Automaton, budget: &Budget) -> Self {
        let mut hasher = blake3::Hasher::new();
        write::artifact(&automaton, &mut hasher, budget).expect("a hasher takes any bytes");
        Self { automaton, digest: Digest::from_bytes(*hasher.finalize().as_bytes()) }
    }

    /// Reads bytes from anywhere, checking their form, that the automaton is minimal and that its bytes are
    /// the canonical ones.
    pub fn from_bytes(bytes: &[u8], budget: &Budget) -> Result<Self, ArtifactError> {
        let artifact = Self::new(read::artifact(bytes, budget)?, budget)?;
        if artifact.digest == Digest::of(bytes) { Ok(artifact) } else { Err(ArtifactError::NotCanonical) }
    }

    /// Reads bytes whose `digest` is known to be that of an artifact, which spares minimizing them again.
    pub fn from_known_bytes(bytes: &[u8], digest: Digest) -> Result<Self, ArtifactError> {
        if Digest::of(bytes) != digest {
            return Err(ArtifactError::Damaged);
        }
        Ok(Self { automaton: read::artifact(bytes, &Budget::unlimited())?.known_canonical(), digest })
    }

    /// The bytes that [`Self::digest`] hashes.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        write::artifact(&self.automaton, &mut bytes, &Budget::unlimited()).expect("a vector takes any bytes");
        bytes
    }

    /// Cuts those bytes into pieces that are long enough to compress, and streams what `pack` makes of each.
    /// It runs on one of `cores` and whichever others are idle. The pieces are the same on any number.
    pub fn write_packed(
        &self,
        pack: impl Fn(&[u8]) -> Vec<u8> + Sync,
        mut out: impl io::Write + Send,
        cores: &Cores,
    ) -> io::Result<()> {
        const PIECE_MOVES: usize = 1 << 17;
        let (_own, budget) = (cores.occupy(), Budget::unlimited().with_cores(cores.clone()));
        write::in_pieces(&self.automaton, PIECE_MOVES, |bytes| *bytes = pack(bytes), &mut out, &budget)
    }

    pub fn automaton(&self) -> &Automaton {
        &self.automaton
    }

    pub fn digest(&self) -> Digest {
        self.digest
    }

    /// The states that users count: in a word, output 0 for good is the dead state, and is left out.
    pub fn reported_states(&self, budget: &Budget) -> Result<usize, Exceeded> {
        match self.automaton.kind() {
            Kind::Relation => Ok(self.automaton.state_count()),
            Kind::Word => crate::minimize::states_up_to_zeros(&self.automaton, budget),
        }
    }
}
