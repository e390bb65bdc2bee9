//! Reads a transducer from text: its letters, then bare states with moves `LETTER -> STATE / OUTPUT`.

use super::TextError;
use super::lines::{StateNames, content_lines, number, quoted, tracks, words};
use crate::{Output, StateId, Track};

/// The moves of one state as (letter read, next state, letter written), in increasing order.
pub type TransducerRow = Vec<(Output, StateId, Output)>;

/// Reads a transducer in Walnut's format. The first state listed becomes state 0. `system` is as for [`super::read()`].
pub fn read_transducer(
    text: &str,
    system: &mut dyn FnMut(&str) -> Result<Track, String>,
) -> Result<Vec<TransducerRow>, TextError> {
    let mut lines = content_lines(text);
    let (header_line, header) =
        lines.next().ok_or_else(|| TextError::new(1, "the file holds no transducer"))?;
    let tracks = tracks(header, system).map_err(|cause| TextError::new(header_line, cause))?;
    let [letters] = &tracks[..] else {
        return Err(TextError::new(header_line, format!("a transducer has one track, not {}", tracks.len())));
    };
    let mut listing = Listing { letters, names: StateNames::default(), rows: Vec::new(), current: None };
    for (line, content) in lines {
        listing.add(content, line).map_err(|cause| TextError::new(line, cause))?;
    }
    listing.names.check(header_line)?;
    Ok(listing.rows)
}

struct Listing<'a> {
    letters: &'a Track,
    names: StateNames,
    rows: Vec<TransducerRow>,
    current: Option<usize>,
}

impl Listing<'_> {
    fn add(&mut self, content: &str, line: usize) -> Result<(), String> {
        let malformed =
            || format!("expected `STATE` or `LETTER -> STATE / OUTPUT`, found {}", quoted(content));
        let Some((read, rest)) = content.split_once("->") else {
            if words(content).count() != 1 {
                return Err(malformed());
            }
            self.current = Some(self.names.list(content, line)? as usize);
            self.rows.resize(self.names.count(), Vec::new());
            return Ok(());
        };
        let row = &mut self.rows[self.current.ok_or("a move stands before the first state")?];
        let (target, written) = rest.split_once('/').ok_or_else(malformed)?;
        let target = self.names.mention(target.trim(), line)?;
        let written = number(written.trim(), "an output")?;
        let letters = match read.trim() {
            "*" => self.letters.digits().to_vec(),
            word => vec![number(word, "a letter")?],
        };
        for letter in letters {
            if self.letters.index_of(letter).is_none() {
                return Err(format!("{letter} is not a letter of {}", self.letters));
            }
            match row.binary_search_by_key(&letter, |&(read, ..)| read) {
                Err(position) => row.insert(position, (letter, target, written)),
                Ok(position) if row[position] == (letter, target, written) => {}
                Ok(_) => return Err(format!("this state has two moves on {letter}")),
            }
        }
        Ok(())
    }
}
