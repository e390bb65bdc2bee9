//! Reads the format that `write` describes. Every item costs a byte, so memory is bounded by the input's size.

use super::ArtifactError::{self, Malformed};
use super::{FORMAT_VERSION, MAGIC};
use crate::{Alphabet, Automaton, Builder, Context, Direction, Kind, StateId, Track};

struct Reader<'a> {
    rest: &'a [u8],
    context: &'a Context,
}

const CUT: ArtifactError = Malformed("it ends early");

pub(super) fn artifact(bytes: &[u8], context: &Context) -> Result<Automaton, ArtifactError> {
    let mut reader = Reader { rest: bytes.strip_prefix(MAGIC).ok_or(ArtifactError::Label)?, context };
    let version = reader.number()?;
    if !(1..=FORMAT_VERSION).contains(&version) {
        return Err(ArtifactError::Version(version));
    }
    let kind = if reader.below(2)? == 0 { Kind::Relation } else { Kind::Word };
    let tracks = (0..reader.count()?).map(|_| reader.track()).collect::<Result<_, _>>()?;
    let automaton = reader.table(Alphabet::new(tracks)?, kind)?;
    if reader.rest.is_empty() { Ok(automaton) } else { Err(Malformed("bytes follow its end")) }
}

impl Reader<'_> {
    #[inline(always)]
    fn number(&mut self) -> Result<u64, ArtifactError> {
        // Nearly every number has up to four bytes, which are read with no branch on how many.
        if let Some(word) = self.rest.first_chunk().map(|&bytes| u32::from_le_bytes(bytes))
            && let length @ 1..=4 = (!word & 0x8080_8080).trailing_zeros() / 8 + 1
        {
            self.rest = &self.rest[length as usize..];
            let word = word & u32::MAX >> (32 - 8 * length);
            return Ok((0..4).fold(0, |value, at| value | (word >> (8 * at) & 0x7f) << (7 * at)).into());
        }
        self.long_number()
    }

    #[cold]
    fn long_number(&mut self) -> Result<u64, ArtifactError> {
        let mut value = 0;
        for shift in (0..63).step_by(7) {
            let (&byte, rest) = self.rest.split_first().ok_or(CUT)?;
            self.rest = rest;
            value |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return Ok(value);
            }
        }
        Err(Malformed("a number is too long"))
    }

    #[inline(always)]
    fn below(&mut self, bound: u64) -> Result<u64, ArtifactError> {
        let value = self.number()?;
        if value < bound { Ok(value) } else { Err(Malformed("a number is out of range")) }
    }

    fn count(&mut self) -> Result<usize, ArtifactError> {
        let count = self.number()?;
        if count <= self.rest.len() as u64 { Ok(count as usize) } else { Err(CUT) }
    }

    fn signed(&mut self) -> Result<i32, ArtifactError> {
        let coded = self.below(1 << 32)? as u32;
        Ok((coded >> 1) as i32 ^ -((coded & 1) as i32))
    }

    fn track(&mut self) -> Result<Track, ArtifactError> {
        let digits: Vec<i32> = (0..self.count()?).map(|_| self.signed()).collect::<Result<_, _>>()?;
        if digits.is_empty() || !digits.is_sorted_by(|a, b| a < b) {
            return Err(Malformed("a track's digits are not an increasing list"));
        }
        let bare = Track::of_digits(digits);
        let reading = self.below(5)?;
        let direction = match reading {
            0 => return Ok(bare),
            1 | 3 => Direction::Msd,
            _ => Direction::Lsd,
        };
        let length = self.count()?;
        let (name, rest) = self.rest.split_at(length);
        self.rest = rest;
        let is_name = |name: &&str| !name.is_empty() && name.chars().all(|c| c.is_alphanumeric() || c == '_');
        let name = str::from_utf8(name)
            .ok()
            .filter(is_name)
            .ok_or(Malformed("a number system has no proper name"))?;
        let valid = match self.below(2)? {
            0 => None,
            _ => Some(self.table(Alphabet::new(vec![bare.clone()])?, Kind::Relation)?),
        };
        let track = bare.in_system(direction, name, valid.as_ref(), self.context)?;
        Ok(if reading > 2 { track.with_custom_order() } else { track })
    }

    fn table(&mut self, alphabet: Alphabet, kind: Kind) -> Result<Automaton, ArtifactError> {
        let states = self.count()?;
        if states == 0 {
            return Err(Malformed("it has no state"));
        }
        let letter_count = alphabet.size();
        let mut meter = self.context.meter();
        let mut builder = Builder::new(alphabet, kind);
        let mut widths: Vec<usize> = Vec::new();
        let mut targets = Vec::new();
        for _ in 0..states {
            let output = self.signed()?;
            let shape = self.below(widths.len() as u64 + 1)? as usize;
            if shape == widths.len() {
                let mut letters = Vec::new();
                let mut next = 0;
                for _ in 0..self.count()? {
                    next += self.below(letter_count - next)? + 1;
                    letters.push(next - 1);
                }
                if builder.shape(&letters) as usize != shape {
                    return Err(Malformed("a list of letters stands twice"));
                }
                widths.push(letters.len());
            }
            for _ in 0..widths[shape] {
                targets.push(self.below(states as u64)? as StateId);
            }
            builder.push_shaped(output, shape as u32, targets.iter().copied());
            targets.clear();
            meter.tick(widths[shape], || (states, builder.bytes()))?;
        }
        Ok(builder.finish())
    }
}
