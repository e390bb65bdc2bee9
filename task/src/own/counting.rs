//! The arguments of the operations on counts.

use serde::{Deserialize, Serialize};

/// Of `count`. Its result is the valid words of input 0, with the tracks of the arguments first.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Count {
    /// How many tracks the input must have.
    pub tracks: u32,
    /// The track of each argument. The others follow in their old order.
    pub arguments: Vec<u32>,
}

impl Count {
    /// From its fields, in order.
    pub fn new(tracks: u32, arguments: Vec<u32>) -> Self {
        Self { tracks, arguments }
    }
}
