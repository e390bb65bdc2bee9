//! Writes an automaton as text. Results can have 10⁸ moves, so a line is two copies from tables of fixed width.

use std::io;
use std::ops::Range;

use crate::parallel::ThreadGroup;
use crate::stream::{PART_MOVES, write_parts};
use crate::{Alphabet, Automaton, Context, Cores, Letter, StateId};

/// Streams `automaton` in the form that Walnut loads. `out` needs no buffer.
pub fn write(automaton: &Automaton, out: impl io::Write + Send) -> io::Result<()> {
    write_on(automaton, out, &Cores::default())
}

/// As [`write()`], on one of `cores` and whichever others are idle.
pub fn write_on(automaton: &Automaton, mut out: impl io::Write + Send, cores: &Cores) -> io::Result<()> {
    if let Some(verdict) = automaton.as_truth() {
        return writeln!(out, "{verdict}");
    }
    let (_own, context) = (cores.occupy(), Context::default().with_cores(cores.clone()));
    let tracks: Vec<String> = automaton.alphabet().tracks().iter().map(ToString::to_string).collect();
    let target = |state| Cell::of(&["-> ", itoa::Buffer::new().format(state), "\n"]).0;
    let lines = Lines {
        automaton,
        letters: LetterTexts::new(automaton.alphabet(), automaton.move_count()),
        targets: ThreadGroup::tabulate(automaton.state_count(), &context, target),
    };
    let count = automaton.state_count() + automaton.move_count();
    let parts = (0..count).step_by(PART_MOVES).map(|first| first..count.min(first + PART_MOVES));
    out.write_all(format!("{}\n", tracks.join(" ")).as_bytes())?;
    write_parts(parts, |part, bytes| lines.append(part, bytes), &mut out, &context)?;
    out.flush()
}

/// Each state has one line of its own, and then one for each move. A part may end within a row, which can be vast.
struct Lines<'a> {
    automaton: &'a Automaton,
    letters: LetterTexts,
    /// The bytes of a cell for each state.
    targets: Vec<[u8; 16]>,
}

impl Lines<'_> {
    fn append(&self, mut lines: Range<usize>, bytes: &mut Vec<u8>) {
        let row_starts = self.automaton.slices().row_starts;
        let own_line = |state: usize| row_starts[state] + state;
        let (mut state, mut beyond) = (0, self.automaton.state_count());
        while state + 1 < beyond {
            let middle = state.midpoint(beyond);
            *if own_line(middle) <= lines.start { &mut state } else { &mut beyond } = middle;
        }
        while !lines.is_empty() {
            if lines.start == own_line(state) {
                self.append_head(state as StateId, bytes);
                lines.start += 1;
            }
            let end = lines.end.min(own_line(state + 1));
            let first_move = own_line(state) + 1;
            self.append_moves(state as StateId, lines.start - first_move..end - first_move, bytes);
            (lines.start, state) = (end, state + 1);
        }
    }

    fn append_head(&self, state: StateId, bytes: &mut Vec<u8>) {
        let mut digits = itoa::Buffer::new();
        bytes.push(b'\n');
        bytes.extend_from_slice(digits.format(state).as_bytes());
        bytes.push(b' ');
        bytes.extend_from_slice(digits.format(self.automaton.output(state)).as_bytes());
        bytes.push(b'\n');
    }

    fn append_moves(&self, state: StateId, columns: Range<usize>, bytes: &mut Vec<u8>) {
        const BLOCK: usize = 16;
        let (row, mut end) = (self.automaton.row(state), bytes.len());
        bytes.resize(end + columns.len() * (self.letters.0.len() + 1) * size_of::<Cell>(), 0);
        let room = &mut bytes[..];
        for (letters, targets) in
            row.letters[columns.clone()].chunks(BLOCK).zip(row.targets[columns].chunks(BLOCK))
        {
            // Where a line goes depends on those before it, so a block of cells is fetched first, which lets
            // their cache misses overlap.
            let mut cells = [Cell([0; 16]); BLOCK];
            cells.iter_mut().zip(targets).for_each(|(cell, &target)| cell.0 = self.targets[target as usize]);
            for (&letter, cell) in letters.iter().zip(&cells) {
                end = self.letters.put(letter, room, end);
                end = cell.put(room, end);
            }
        }
        bytes.truncate(end);
    }
}

/// A short text with its length in the last byte, so that copying it is one vector move.
#[derive(Clone, Copy)]
struct Cell([u8; 16]);

impl Cell {
    const CAPACITY: usize = 15;

    #[inline]
    fn of(texts: &[&str]) -> Self {
        let (mut bytes, mut end) = ([0; 16], 0);
        for text in texts {
            bytes[end..end + text.len()].copy_from_slice(text.as_bytes());
            end += text.len();
        }
        bytes[Self::CAPACITY] = end as u8;
        Self(bytes)
    }

    /// Writes all of itself from `start` on, and returns where its text ends.
    #[inline]
    fn put(&self, room: &mut [u8], start: usize) -> usize {
        room[start..start + size_of::<Self>()].copy_from_slice(&self.0);
        start + usize::from(self.0[Self::CAPACITY])
    }
}

/// The digits of letters, each followed by a space. Neighbouring tracks are grouped while their texts fit a cell.
struct LetterTexts(Vec<Group>);

struct Group {
    stride: u64,
    cells: Vec<Cell>,
}

impl LetterTexts {
    fn new(alphabet: &Alphabet, move_count: usize) -> Self {
        let most_cells = (move_count / 16).clamp(16, 1 << 16);
        let mut groups: Vec<(u64, Vec<String>)> = Vec::new();
        for (position, track) in alphabet.tracks().iter().enumerate() {
            let digits: Vec<String> = track.digits().iter().map(|digit| format!("{digit} ")).collect();
            let width = |texts: &[String]| texts.iter().map(String::len).max().unwrap_or(0);
            let joins = |(_, texts): &mut (u64, Vec<String>)| {
                texts.len() * digits.len() <= most_cells && width(texts) + width(&digits) <= Cell::CAPACITY
            };
            let texts = match groups.pop_if(joins) {
                Some((_, heads)) => heads
                    .iter()
                    .flat_map(|head| digits.iter().map(move |digit| [head.as_str(), digit].concat()))
                    .collect(),
                None => digits,
            };
            groups.push((alphabet.stride(position), texts));
        }
        let cells = |texts: Vec<String>| texts.iter().map(|text| Cell::of(&[text])).collect();
        Self(groups.into_iter().map(|(stride, texts)| Group { stride, cells: cells(texts) }).collect())
    }

    #[inline]
    fn put(&self, mut letter: Letter, room: &mut [u8], mut start: usize) -> usize {
        let Some((last, others)) = self.0.split_last() else { return start };
        for group in others {
            start = group.cells[(letter / group.stride) as usize].put(room, start);
            letter %= group.stride;
        }
        last.cells[letter as usize].put(room, start)
    }
}
