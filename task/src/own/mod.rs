//! The operations of Filbert's own commands. [`Operation`] is closed, so each travels as one that no script can write.
//!
//! That is an [`Operation::Regex`] whose tracks are the number systems, and whose pattern is ` own1 NAME HEX`. The
//! pattern of a `reg` never starts with a space. The 1 is the version of this form, and `HEX` holds the arguments, in
//! the postcard wire format and in lower case. So keys, records, bundles and the cluster's calls are those of any task.

pub mod counting;
mod numbers;
pub mod ratio;
pub mod recurrences;
pub mod systems;

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::{Operation, SystemSpec, TrackSpec};

const PREFIX: &str = " own1 ";

/// An operation that Walnut lacks.
///
/// ```
/// use filbert_task::own::OwnOperation;
/// use filbert_task::Operation;
///
/// let operation = Operation::from(OwnOperation::new("count", Vec::new(), &(2u32, vec![1u32])));
/// assert_eq!(operation, Operation::Regex { tracks: Vec::new(), pattern: " own1 count 020101".into() });
/// assert_eq!(OwnOperation::of(&operation).unwrap().arguments(), Some((2u32, vec![1u32])));
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct OwnOperation {
    /// Which operation it is, in lower-case letters. It fixes the type of the arguments.
    pub name: String,
    /// The number systems that it may need.
    pub systems: Vec<SystemSpec>,
    arguments: Vec<u8>,
}

impl OwnOperation {
    /// From its parts.
    pub fn new(name: &str, systems: Vec<SystemSpec>, arguments: &impl Serialize) -> Self {
        let arguments = postcard::to_stdvec(arguments).expect("arguments have an encoding");
        Self { name: name.to_owned(), systems, arguments }
    }

    /// The one that `operation` stands for, if any.
    pub fn of(operation: &Operation) -> Option<Self> {
        let Operation::Regex { tracks, pattern } = operation else { return None };
        let (name, hex) = pattern.strip_prefix(PREFIX)?.split_once(' ')?;
        let digit = |digit: &u8| b"0123456789abcdef".iter().position(|other| other == digit);
        let byte = |pair: &[u8]| Some((digit(&pair[0])? * 16 + digit(pair.get(1)?)?) as u8);
        let system = |track: &TrackSpec| match track {
            TrackSpec::System(system) => Some(system.clone()),
            TrackSpec::Digits(_) => None,
        };
        Some(Self {
            name: name.to_owned(),
            systems: tracks.iter().map(system).collect::<Option<_>>()?,
            arguments: hex.as_bytes().chunks(2).map(byte).collect::<Option<_>>()?,
        })
    }

    /// `None` unless they are exactly one value of this type.
    pub fn arguments<T: DeserializeOwned>(&self) -> Option<T> {
        let (arguments, rest) = postcard::take_from_bytes(&self.arguments).ok()?;
        rest.is_empty().then_some(arguments)
    }
}

impl From<OwnOperation> for Operation {
    fn from(OwnOperation { name, systems, arguments }: OwnOperation) -> Self {
        let hex: String = arguments.iter().map(|byte| format!("{byte:02x}")).collect();
        Self::Regex {
            tracks: systems.into_iter().map(TrackSpec::System).collect(),
            pattern: format!("{PREFIX}{name} {hex}"),
        }
    }
}
