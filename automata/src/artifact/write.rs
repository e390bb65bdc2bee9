//! Writes the format. Numbers are LEB128, and signed ones are zigzag-coded first.
//!
//! ```text
//! artifact = "FILBAUT\0" version kind(0 relation, 1 word) count track* table
//! track    = count signed-digit* (0 | (1 msd, 2 lsd, 3 msd with a custom order, 4 lsd with one) length name-bytes (0 | 1 table-of-valid-words))
//! table    = count state*
//! state    = signed-output shape target*
//! shape    = number, and if it is the first use of that number: count gap-to-next-letter*
//! ```
//!
//! The version is 2 if a track has a custom order, and else 1.

use std::io;
use std::ops::Range;

use super::MAGIC;
use crate::stream::{PART_MOVES, Sink, write_parts};
use crate::{Automaton, Context, Direction, Kind, StateId, Track};

/// Appends items to some bytes.
struct Encoder<'a>(&'a mut Vec<u8>);

pub(super) fn artifact(automaton: &Automaton, out: &mut Sink, context: &Context) -> io::Result<()> {
    in_pieces(automaton, PART_MOVES, |_| {}, out, context)
}

/// Each piece has about `moves` moves, and `pack` may change it before it is written.
pub(super) fn in_pieces(
    automaton: &Automaton,
    moves: usize,
    pack: impl Fn(&mut Vec<u8>) + Sync,
    out: &mut Sink,
    context: &Context,
) -> io::Result<()> {
    let mut bytes = MAGIC.to_vec();
    let mut head = Encoder(&mut bytes);
    head.number(if automaton.alphabet().tracks().iter().any(Track::has_custom_order) { 2 } else { 1 });
    head.number((automaton.kind() == Kind::Word).into());
    head.number(automaton.alphabet().tracks().len() as u64);
    automaton.alphabet().tracks().iter().for_each(|track| head.track(track));
    head.number(automaton.state_count() as u64);
    pack(&mut bytes);
    out.write_all(&bytes)?;

    let width = automaton.move_count() / automaton.state_count() + 2;
    let encode = |run, bytes: &mut Vec<u8>| {
        Encoder(bytes).states(automaton, run);
        pack(bytes);
    };
    write_parts(runs(automaton, moves.div_ceil(width)), encode, out, context)
}

/// Some states, and the number of shapes before them. A minimized automaton numbers its shapes by first use.
struct Run {
    states: Range<StateId>,
    shapes: u32,
}

fn runs(automaton: &Automaton, length: usize) -> impl ExactSizeIterator<Item = Run> {
    let (starts, mut seen) = (automaton.states().step_by(length), 0);
    starts.zip(automaton.slices().shapes.chunks(length)).map(move |(start, shapes)| {
        let run = Run { states: start..start + shapes.len() as StateId, shapes: seen };
        seen = shapes.iter().fold(seen, |seen, &shape| seen.max(shape + 1));
        run
    })
}

impl Encoder<'_> {
    #[inline]
    fn number(&mut self, mut value: u64) {
        while value >= 0x80 {
            self.0.push(value as u8 | 0x80);
            value >>= 7;
        }
        self.0.push(value as u8);
    }

    fn signed(&mut self, value: i32) {
        self.number(((value << 1) ^ (value >> 31)) as u32 as u64);
    }

    fn track(&mut self, track: &Track) {
        self.number(track.digits().len() as u64);
        track.digits().iter().for_each(|&digit| self.signed(digit));
        let Some(system) = track.system() else { return self.number(0) };
        self.number(
            1 + u64::from(system.direction == Direction::Lsd) + 2 * u64::from(track.has_custom_order()),
        );
        self.number(system.name.len() as u64);
        self.0.extend_from_slice(system.name.as_bytes());
        self.number(system.valid.is_some().into());
        if let Some(valid) = &system.valid {
            self.number(valid.state_count() as u64);
            self.states(valid, Run { states: valid.states(), shapes: 0 });
        }
    }

    fn states(&mut self, automaton: &Automaton, Run { states, mut shapes }: Run) {
        for state in states {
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
            self.targets(row.targets);
        }
    }

    /// As [`Self::number`] on each, with no branch on their lengths.
    #[inline]
    fn targets(&mut self, targets: &[StateId]) {
        let mut end = self.0.len();
        self.0.resize(end + 5 * targets.len() + 3, 0);
        let bytes = &mut self.0[..];
        for &target in targets {
            // Each step opens a gap of one bit above a group of seven.
            let groups = (1..5).fold(u64::from(target), |bits, at| bits + (bits & u64::MAX << (8 * at - 1)));
            let continued: usize = (1..5).map(|at| usize::from(target >> (7 * at) != 0)).sum();
            let marks = [0, 0x80, 0x8080, 0x80_8080, 0x8080_8080][continued];
            bytes[end..end + 8].copy_from_slice(&u64::to_le_bytes(groups | marks));
            end += continued + 1;
        }
        self.0.truncate(end);
    }
}

#[test]
fn targets_are_written_as_numbers() {
    let targets: Vec<StateId> = (0..32).flat_map(|bit| [1 << bit, (1 << bit) - 1, u32::MAX >> bit]).collect();
    let (mut quick, mut plain) = (Vec::new(), Vec::new());
    Encoder(&mut quick).targets(&targets);
    targets.iter().for_each(|&target| Encoder(&mut plain).number(target.into()));
    assert_eq!(quick, plain);
}
