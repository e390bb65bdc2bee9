//! Automata as the store keeps them. The digest of an automaton is the BLAKE3 hash of these bytes.
//!
//! ```text
//! artifact = "FILBAUT\0" version kind count track* table
//! track    = count signed-digit* (0 | reading name (0 | 1 table-of-valid-words))
//! table    = count (signed-output shape target*)*
//! shape    = number, and at its first use: count gap-to-next-letter*
//! ```
//!
//! A letter is written in mixed radix here. `reading` is 1 for msd and 2 for lsd, plus 2 with a custom order.

use super::reader::Reader;
use crate::automata::{Automaton, Builder, Direction, Kind, Layout, Letter, State, System, Track};
use crate::budget::Budget;
use crate::error::{Result, ensure, wrong};

const LABEL: &[u8] = b"FILBAUT\0";

pub(crate) fn read(bytes: &[u8], budget: &Budget) -> Result<Automaton> {
    let reader = &mut Reader(bytes.strip_prefix(LABEL).ok_or_else(|| wrong("an automaton lacks its label"))?);
    ensure(matches!(reader.number()?, 1 | 2), "an automaton has an unknown version")?;
    let kind = if reader.flag()? { Kind::Word } else { Kind::Relation };
    let count = reader.below(1 << 10)?;
    let tracks = (0..count).map(|_| read_track(reader, budget)).collect::<Result<Vec<_>>>()?;
    let automaton = read_table(reader, &tracks, kind, budget)?;
    reader.end()?;
    if tracks.is_empty() { Automaton::truth(automaton.accepts(0), budget) } else { Ok(automaton) }
}

fn read_track(reader: &mut Reader, budget: &Budget) -> Result<Track> {
    let bare = Track::of_digits(reader.list(Reader::signed)?);
    ensure(
        !bare.digits.is_empty() && bare.digits.is_sorted_by(|a, b| a < b),
        "a track's digits are out of order",
    )?;
    let reading = reader.below(5)?;
    if reading == 0 {
        return Ok(bare);
    }
    let name =
        String::from_utf8(reader.bytes()?.to_vec()).map_err(|_| wrong("a system's name is not text"))?;
    let valid = match reader.flag()? {
        true => {
            Some(read_table(reader, std::slice::from_ref(&bare), Kind::Relation, budget)?.minimized(budget)?)
        }
        false => None,
    };
    let direction = if reading % 2 == 1 { Direction::Msd } else { Direction::Lsd };
    Ok(bare.with_system(System { direction, name, valid, has_custom_order: reading > 2 }))
}

/// What one step of each track adds to a letter in mixed radix, and the number of letters.
fn strides(tracks: &[Track]) -> (Vec<u64>, u64) {
    let after = |first: usize| tracks[first..].iter().map(|track| track.positions().end).product();
    ((1..=tracks.len()).map(after).collect(), after(0))
}

fn read_table(reader: &mut Reader, tracks: &[Track], kind: Kind, budget: &Budget) -> Result<Automaton> {
    let layout = Layout::of(tracks)?;
    let (strides, size) = strides(tracks);
    let (mut builder, mut shapes, mut targets) = (Builder::default(), Vec::<Vec<Letter>>::new(), Vec::new());
    let (states, mut shape_bytes) = (reader.below(1 << 31)?, 0);
    ensure(states > 0, "an automaton has no state")?;
    for _ in 0..states {
        let (output, shape) = (reader.signed()?, reader.index(shapes.len() + 1)?);
        ensure(kind == Kind::Word || matches!(output, 0 | 1), "a relation has an output other than 0 and 1")?;
        if shape == shapes.len() {
            let mut next = 0;
            shapes.push(reader.list(|reader| {
                next += reader.below(size - next)? + 1;
                shape_bytes += 8;
                budget.tick(0, shape_bytes)?;
                Ok(layout.letter(
                    tracks.iter().zip(&strides).map(|(t, stride)| (next - 1) / stride % t.positions().end),
                ))
            })?);
        }
        targets.clear();
        for _ in &shapes[shape] {
            targets.push(reader.below(states)? as State);
        }
        builder.push(output, &shapes[shape], &targets);
        budget.tick(targets.len(), builder.bytes() + shape_bytes + 24 * shapes.len())?;
    }
    builder.finish(tracks, kind, budget)
}

/// `automaton` is minimal, and has a track.
pub(crate) fn write(automaton: &Automaton) -> Vec<u8> {
    let mut out = Writer(LABEL.to_vec());
    out.number(if automaton.tracks.iter().any(Track::has_custom_order) { 2 } else { 1 });
    out.number((automaton.kind == Kind::Word).into());
    out.number(automaton.tracks.len() as u64);
    for track in &automaton.tracks {
        out.number(track.positions().end);
        track.digits.iter().for_each(|&digit| out.signed(digit));
        let Some(system) = &track.system else {
            out.number(0);
            continue;
        };
        out.number(
            1 + u64::from(system.direction == Direction::Lsd) + 2 * u64::from(system.has_custom_order),
        );
        out.number(system.name.len() as u64);
        out.0.extend(system.name.bytes());
        out.number(system.valid.is_some().into());
        system.valid.iter().for_each(|valid| out.table(valid));
    }
    out.table(automaton);
    out.0
}

struct Writer(Vec<u8>);

impl Writer {
    fn number(&mut self, mut value: u64) {
        while value >= 0x80 {
            self.0.push(value as u8 | 0x80);
            value >>= 7;
        }
        self.0.push(value as u8);
    }

    fn signed(&mut self, value: i32) {
        self.number(u64::from(((value << 1) ^ (value >> 31)) as u32));
    }

    fn table(&mut self, automaton: &Automaton) {
        let (strides, mut shapes) = (strides(&automaton.tracks).0, 0);
        self.number(automaton.states().end.into());
        for state in automaton.states() {
            self.signed(automaton.output(state));
            self.number(automaton.shape(state).into());
            if automaton.shape(state) == shapes {
                shapes += 1;
                self.number(automaton.letters(state).len() as u64);
                let mut next = 0;
                for &letter in automaton.letters(state) {
                    let mixed: u64 =
                        (0..).zip(&strides).map(|(t, stride)| automaton.layout.get(letter, t) * stride).sum();
                    self.number(mixed - std::mem::replace(&mut next, mixed + 1));
                }
            }
            automaton.targets(state).iter().for_each(|&target| self.number(target.into()));
        }
    }
}
