//! A minimal automaton with the hash of its canonical bytes: the only kind of automaton that is stored or sent.

mod digest;
mod read;
mod write;

use std::io;

pub use digest::Digest;

use crate::{Automaton, Context, Cores, Exceeded, Kind};

const MAGIC: &[u8; 8] = b"FILBAUT\0";
/// The latest version. An artifact is written in the earliest that can hold it, so that its digest never changes.
const FORMAT_VERSION: u64 = 2;

/// Why bytes could not be read as an [`Artifact`].
#[derive(Debug, thiserror::Error)]
pub enum ArtifactError {
    /// They do not start with the label of the format.
    #[error("not a Filbert automaton")]
    Label,
    /// They are in a later version of the format.
    #[error("automaton format version {0} is newer than this Filbert reads ({FORMAT_VERSION})")]
    Version(u64),
    /// They break the format in the way named.
    #[error("malformed automaton: {0}")]
    Malformed(&'static str),
    /// They describe an automaton, but are not the bytes that it is written as.
    #[error("the automaton is not minimal, or not numbered canonically")]
    NotCanonical,
    /// They do not have the digest that came with them.
    #[error("the bytes do not match their digest")]
    Damaged,
    /// A limit was reached before they were checked.
    #[error("checking the automaton {0}")]
    Exceeded(#[from] Exceeded),
}

/// A minimal automaton with the digest of its bytes. Equal behaviour on equal tracks gives equal digests. Cheap to
/// clone.
///
/// ```
/// use filbert_automata::{Alphabet, Artifact, Automaton, Context, Track};
///
/// let (binary, context) = (Alphabet::new(vec![Track::of_digits(0..2)])?, Context::default());
/// let one = Artifact::new(Automaton::from_regex(&binary, "(01)*0", &context)?, &context)?;
/// let other = Artifact::new(Automaton::from_regex(&binary, "0(10)*", &context)?, &context)?;
/// assert_eq!(one.digest(), other.digest());
/// assert_eq!(Artifact::from_bytes(&one.to_bytes(), &context)?.automaton(), other.automaton());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Artifact {
    automaton: Automaton,
    digest: Digest,
}

impl Artifact {
    /// Minimizes and hashes.
    pub fn new(automaton: Automaton, context: &Context) -> Result<Self, Exceeded> {
        automaton.into_minimal(context).map(|minimal| Self::of_minimal(minimal, context))
    }

    /// The artifact that stands for a verdict, where that is the input of another command.
    pub fn truth(value: bool) -> Self {
        Self::of_minimal(Automaton::truth(value), &Context::default())
    }

    /// The automaton that stands for a verdict, if `digest` is one's. These two are never stored or sent.
    pub fn truth_of_digest(digest: Digest) -> Option<Self> {
        const BYTES: [(bool, &[u8]); 2] =
            [(false, b"FILBAUT\0\x01\0\0\x01\0\0\0"), (true, b"FILBAUT\0\x01\0\0\x01\x02\0\0")];
        let (value, _) = BYTES.into_iter().find(|(_, bytes)| Digest::of(bytes) == digest)?;
        Some(Self { automaton: Automaton::truth(value), digest })
    }

    fn of_minimal(automaton: Automaton, context: &Context) -> Self {
        let mut hasher = blake3::Hasher::new();
        write::artifact(&automaton, &mut hasher, context).expect("a hasher takes any bytes");
        Self { automaton, digest: Digest::from_bytes(*hasher.finalize().as_bytes()) }
    }

    /// Reads bytes from anywhere, checking their form, that the automaton is minimal and that its bytes are
    /// the canonical ones.
    pub fn from_bytes(bytes: &[u8], context: &Context) -> Result<Self, ArtifactError> {
        let artifact = Self::new(read::artifact(bytes, context)?, context)?;
        if artifact.digest == Digest::of(bytes) { Ok(artifact) } else { Err(ArtifactError::NotCanonical) }
    }

    /// Reads bytes whose `digest` is known to be that of an artifact, which spares minimizing them again.
    pub fn from_known_bytes(bytes: &[u8], digest: Digest) -> Result<Self, ArtifactError> {
        if Digest::of(bytes) != digest {
            return Err(ArtifactError::Damaged);
        }
        Ok(Self { automaton: read::artifact(bytes, &Context::default())?.known_canonical(), digest })
    }

    /// The bytes that [`Self::digest`] hashes.
    pub fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        write::artifact(&self.automaton, &mut bytes, &Context::default()).expect("a vector takes any bytes");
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
        let (_own, context) = (cores.occupy(), Context::default().with_cores(cores.clone()));
        write::in_pieces(&self.automaton, PIECE_MOVES, |bytes| *bytes = pack(bytes), &mut out, &context)
    }

    /// The automaton, which is minimal and numbered breadth first.
    pub fn automaton(&self) -> &Automaton {
        &self.automaton
    }

    /// The hash of [`Self::to_bytes`].
    pub fn digest(&self) -> Digest {
        self.digest
    }

    /// The states that users count: in a word, output 0 for good is the dead state, and is left out.
    pub fn reported_states(&self, context: &Context) -> Result<usize, Exceeded> {
        match self.automaton.kind() {
            Kind::Relation => Ok(self.automaton.state_count()),
            Kind::Word => crate::minimize::states_up_to_zeros(&self.automaton, context),
        }
    }
}

#[test]
fn a_verdict_is_known_by_its_digest() {
    for value in [false, true] {
        let found = Artifact::truth_of_digest(Artifact::truth(value).digest()).unwrap();
        assert_eq!(found.automaton().as_truth(), Some(value));
    }
    assert!(Artifact::truth_of_digest(Digest::of(b"")).is_none());
}
