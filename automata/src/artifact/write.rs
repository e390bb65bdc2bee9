//! Writes format version 1. Numbers are LEB128, and signed ones are zigzag-coded first.
//!
//! ```text
//! artifact = "FILBAUT\0" version kind(0 relation, 1 word) count track* table
//! track    = count signed-digit* (0 | (1 msd, 2 lsd) length name-bytes (0 | 1 table-of-valid-words))
//! table    = count state*
//! state    = signed-output shape target*
//! shape    = number, and if it is the first use of that number: count gap-to-next-letter*
//! ```

use std::io;

use super::{FORMAT_VERSION, MAGIC};
use crate::{Automaton, Direction, Kind, Track};

/// Bytes gathered before each write, so that a large automaton is never held twice.
const CHUNK: usize = 1 << 16;

struct Writer<'a> {
    buffer: Vec<u8>,
    out: &'a mut dyn io::Write,
}

pub(super) fn artifact(automaton: &Automaton, out: &mut dyn io::Write) -> io::Result<()> {
    let mut writer = Writer { buffer: MAGIC.to_vec(), out };
    writer.number(FORMAT_VERSION);
    writer.number((automaton.kind() == Kind::Word).into());
    writer.number(automaton.alphabet().tracks().len() as u64);
    automaton.alphabet().tracks().iter().try_for_each(|track| writer.track(track))?;
    writer.table(automaton)?;
    writer.out.write_all(&writer.buffer)
}

impl Writer<'_> {
    #[inline]
    fn number(&mut self, mut value: u64) {
        while value >= 0x80 {
            self.buffer.push(value as u8 | 0x80);
            value >>= 7;
        }
        self.buffer.push(value as u8);
    }

    fn signed(&mut self, value: i32) {
        self.number(((value << 1) ^ (value >> 31)) as u32 as u64);
    }

    fn track(&mut self, track: &Track) -> io::Result<()> {
        self.number(track.digits().len() as u64);
        track.digits().iter().for_each(|&digit| self.signed(digit));
        let Some(system) = track.system() else {
            self.number(0);
            return Ok(());
        };
        self.number(if system.direction == Direction::Msd { 1 } else { 2 });
        self.number(system.name.len() as u64);
        self.buffer.extend_from_slice(system.name.as_bytes());
        self.number(system.valid.is_some().into());
        system.valid.as_ref().map_or(Ok(()), |valid| self.table(valid))
    }

    /// A minimized automaton numbers its shapes by first use.
    fn table(&mut self, automaton: &Automaton) -> io::Result<()> {
        self.number(automaton.state_count() as u64);
        let mut shapes = 0;
        for state in automaton.states() {
            let row = automaton.row(state);
            self.signed(automaton.output(state));
            self.number(automaton.shape(state).into());
            if automaton.shape(state) == shapes {
                shapes += 1;
                self.number(row.letters.len() as u64);
                let mut next = 0;
                for &letter in row.letters {
                    self.number(letter - next);
                    next = letter + 1;
                }
            }
            row.targets.iter().for_each(|&target| self.number(target.into()));
            if self.buffer.len() >= CHUNK {
                self.out.write_all(&self.buffer)?;
                self.buffer.clear();
            }
        }
        Ok(())
    }
}
