//! Tuples of digits, one for each track, packed into one number.

use std::sync::Arc;

use crate::{Digit, Exceeded, Limit, Track};

/// A tuple of digit positions in mixed radix, first track most significant, so that letters sort as tuples do.
/// On one track, a letter is the position of its digit.
pub type Letter = u64;

/// The tracks of an automaton. Cheap to clone. With no track it has one letter, the empty tuple.
///
/// ```
/// use filbert_automata::{Alphabet, Track};
///
/// let alphabet = Alphabet::new(vec![Track::of_digits(0..2), Track::of_digits(-1..2)])?;
/// assert_eq!(alphabet.size(), 6);
/// assert_eq!(alphabet.letter(&[1, -1]), Some(3));
/// assert_eq!(alphabet.digits(5), [1, 1]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Alphabet {
    tracks: Arc<[Track]>,
    strides: Arc<[u64]>,
    size: u64,
}

impl Alphabet {
    /// The tuples of one digit from each of `tracks`. Fails if there are 2⁶³ or more.
    pub fn new(tracks: Vec<Track>) -> Result<Self, Exceeded> {
        let mut strides = vec![0; tracks.len()];
        let mut size = 1u64;
        for (stride, track) in strides.iter_mut().zip(&tracks).rev() {
            *stride = size;
            let wider = size.checked_mul(track.digits().len() as u64).filter(|&size| size < 1 << 63);
            size = wider.ok_or(Exceeded { limit: Limit::Letters, states: 0 })?;
        }
        Ok(Self { tracks: tracks.into(), strides: strides.into(), size })
    }

    pub(crate) fn trackless() -> Self {
        Self { tracks: Arc::new([]), strides: Arc::new([]), size: 1 }
    }

    /// The tracks, in the order of the digits in a tuple.
    pub fn tracks(&self) -> &[Track] {
        &self.tracks
    }

    /// The number of letters. They are `0..size`.
    pub fn size(&self) -> u64 {
        self.size
    }

    /// What one step in the digit position on `track` adds to a letter.
    pub fn stride(&self, track: usize) -> u64 {
        self.strides[track]
    }

    /// The position, among the digits of `track`, of the digit that `letter` has there.
    #[inline]
    pub fn index(&self, letter: Letter, track: usize) -> usize {
        let (stride, digits) = (self.strides[track], self.tracks[track].digits().len() as u64);
        // Division is slow, and slower still on 64 bits.
        match (self.size.is_power_of_two(), u32::try_from(self.size).is_ok()) {
            (true, _) => (letter >> stride.trailing_zeros() & (digits - 1)) as usize,
            (_, true) => (letter as u32 / stride as u32 % digits as u32) as usize,
            _ => (letter / stride % digits) as usize,
        }
    }

    /// The digit that `letter` has on `track`.
    pub fn digit(&self, letter: Letter, track: usize) -> Digit {
        self.tracks[track].digits()[self.index(letter, track)]
    }

    /// The digit that `letter` has on each track.
    pub fn digits(&self, letter: Letter) -> Vec<Digit> {
        (0..self.tracks.len()).map(|track| self.digit(letter, track)).collect()
    }

    /// The letter with `digits`. `None` if one is not on its track, or if there is not one for each track.
    pub fn letter(&self, digits: &[Digit]) -> Option<Letter> {
        if digits.len() != self.tracks.len() {
            return None;
        }
        let places = digits.iter().zip(self.tracks.iter()).zip(self.strides.iter());
        places.map(|((&digit, track), stride)| Some(track.index_of(digit)? as u64 * stride)).sum()
    }

    /// The letter that pads: 0 on every track, if every track has that digit.
    pub fn zero(&self) -> Option<Letter> {
        self.letter(&vec![0; self.tracks.len()])
    }
}
