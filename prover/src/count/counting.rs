//! The number of solutions of a relation as a function of one variable: its values, and where two differ.

use std::fmt;

use filbert_automata::{Artifact, Context, Digit, Direction, Exceeded, Letter, Track};
use num_bigint::BigInt;
use num_rational::BigRational;
use num_traits::Zero;

use super::paths;
use super::series::{self, Series, Vector};
use crate::MinimalRepresentation;
use crate::numeration::{digits_of, value_of};

/// The number of solutions, as a function of one variable.
#[derive(Clone, Debug)]
pub struct Counting {
    track: Track,
    /// The count, or 0 where it is infinite. Both series read from the most significant digit.
    pub(super) finite: Series,
    /// 1 where the count is infinite, else 0.
    infinite: Series,
}

/// A number of solutions. It displays as a decimal number, or as `inf`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Count {
    /// This many solutions.
    Finite(BigInt),
    /// Infinitely many.
    Infinite,
}

impl fmt::Display for Count {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Finite(count) => count.fmt(f),
            Self::Infinite => f.write_str("inf"),
        }
    }
}

/// Why a relation has no counts, or they could not be found.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum CountError {
    /// The track to count by does not exist, or does not stand for numbers.
    #[error("the variable to count by has no number system")]
    NoSystem,
    /// The tracks are not all read from one end.
    #[error("some tracks are msd and some lsd")]
    MixedDirections,
    /// Padding a word with zeros can change whether it is accepted.
    #[error("it tells a word from the same word padded with zeros, so its words are not solutions")]
    NotClosedUnderPadding,
    /// Some accepted words stand for no numbers.
    #[error("it accepts words that are not valid in their number system")]
    InvalidWords,
    /// The track to count by has no word for this value.
    #[error("{0} cannot be written in {1}")]
    Unwritable(BigInt, Track),
    /// Two counts that are compared are by these two tracks.
    #[error("one counts in {0} and the other in {1}")]
    DifferentSystems(Track, Track),
    /// A limit was hit.
    #[error("counting {0}")]
    Exceeded(Exceeded),
}

// Not `#[from]`: as a source too, the cause would be printed twice.
impl From<Exceeded> for CountError {
    fn from(exceeded: Exceeded) -> Self {
        Self::Exceeded(exceeded)
    }
}

impl Counting {
    /// Counts the tuples that `relation` accepts, by the value on its track `by`.
    pub fn new(relation: &Artifact, by: usize, context: &Context) -> Result<Self, CountError> {
        let relation = relation.automaton();
        let tracks = relation.alphabet().tracks();
        let track = tracks.get(by).ok_or(CountError::NoSystem)?.clone();
        let direction = track.index_of(0).and(track.direction()).ok_or(CountError::NoSystem)?;
        if tracks.iter().any(|other| other.direction() == Some(direction.flipped())) {
            return Err(CountError::MixedDirections);
        }
        if !relation.is_closed_under_padding(direction) {
            return Err(CountError::NotClosedUnderPadding);
        }
        if !relation.accepts_only_valid_words(context)? {
            return Err(CountError::InvalidWords);
        }
        let (finite, infinite) = paths::count_paths(relation, by, direction, context)?;
        let track = if direction == Direction::Msd { track } else { track.reversed(context)? };
        Ok(Self { track, finite, infinite })
    }

    /// The number of solutions in which the variable has the value `n`.
    pub fn at(&self, n: &BigInt, context: &Context) -> Result<Count, CountError> {
        context.meter().hold(0, 0)?;
        let digits =
            digits_of(&self.track, n).ok_or_else(|| CountError::Unwritable(n.clone(), self.track.clone()))?;
        let word: Vec<Letter> =
            digits.iter().filter_map(|&d| Some(self.track.index_of(d)? as Letter)).collect();
        Ok(match self.infinite.value(&word, context)?.is_zero() {
            true => Count::Finite(self.finite.value(&word, context)?.to_integer()),
            false => Count::Infinite,
        })
    }

    /// The number at which the counts differ that has the first representation in shortlex order, or `None` if they
    /// are equal everywhere.
    pub fn first_difference(&self, other: &Self, context: &Context) -> Result<Option<BigInt>, CountError> {
        if self.track != other.track {
            return Err(CountError::DifferentSystems(self.track.clone(), other.track.clone()));
        }
        let finite = self.finite.first_difference(&other.finite, context)?;
        let infinite = self.infinite.first_difference(&other.infinite, context)?;
        let first = finite.into_iter().chain(infinite).min_by_key(|word| (word.len(), word.clone()));
        let value = |word: Vec<Letter>| {
            let digits: Vec<Digit> =
                word.iter().map(|&letter| self.track.digits()[letter as usize]).collect();
            value_of(&self.track, &digits).ok_or(CountError::NoSystem)
        };
        first.map(value).transpose()
    }

    /// A linear representation of the least dimension over the rationals.
    pub fn minimal_representation(&self, context: &Context) -> Result<MinimalRepresentation, CountError> {
        let series = self.finite.minimal(context)?;
        let (_series, mut meter) = (series.hold(1, context)?, context.meter());
        // Zeros are written out too, and a digit takes over three bits.
        let entries = series.vectors().count().saturating_mul(series.dimension);
        let digits = series.vectors().map(series::size_in_bytes).sum::<usize>() * 3;
        let bytes = entries.saturating_mul(size_of::<String>() + 16).saturating_add(digits);
        meter.hold(series.dimension, bytes)?;
        let mut dense = |vector: &Vector| {
            meter.tick(16 * series.dimension, || (series.dimension, bytes))?;
            let entry =
                |position| vector.get(&position).map_or_else(|| "0".to_owned(), BigRational::to_string);
            Ok::<Vec<_>, Exceeded>((0..series.dimension).map(entry).collect())
        };
        let mut matrices = Vec::new();
        for (&digit, rows) in self.track.digits().iter().zip(&series.matrices) {
            matrices.push((digit, rows.iter().map(&mut dense).collect::<Result<_, _>>()?));
        }
        Ok(MinimalRepresentation { start: dense(&series.start)?, matrices, end: dense(&series.end)? })
    }
}
