//! Writes an automaton as text. Results can have 10⁸ moves, so a line is two copies from tables of fixed width.

use std::io;

use crate::{Alphabet, Automaton, Letter};

/// Streams `automaton` in the form that Walnut loads. `out` needs no buffer.
pub fn write(automaton: &Automaton, mut out: impl io::Write) -> io::Result<()> {
    if let Some(verdict) = automaton.as_truth() {
        return writeln!(out, "{verdict}");
    }
    let tracks: Vec<String> = automaton.alphabet().tracks().iter().map(ToString::to_string).collect();
    let mut buffer = format!("{}\n", tracks.join(" ")).into_bytes();
    let letters = LetterTexts::new(automaton.alphabet(), automaton.move_count());
    let targets: Vec<Cell> = automaton.states().map(|state| Cell::of(&format!("-> {state}\n"))).collect();
    for state in automaton.states() {
        io::Write::write_fmt(&mut buffer, format_args!("\n{state} {}\n", automaton.output(state)))?;
        for (letter, target) in automaton.row(state).moves() {
            letters.append(letter, &mut buffer);
            targets[target as usize].append(&mut buffer);
            flush_if_full(&mut buffer, &mut out)?;
        }
        flush_if_full(&mut buffer, &mut out)?;
    }
    out.write_all(&buffer)?;
    out.flush()
}

#[inline]
fn flush_if_full(buffer: &mut Vec<u8>, out: &mut impl io::Write) -> io::Result<()> {
    if buffer.len() >= 1 << 17 {
        out.write_all(buffer)?;
        buffer.clear();
    }
    Ok(())
}

/// A short text with its length in the last byte, so that copying it is one vector move.
#[derive(Clone, Copy)]
struct Cell([u8; 16]);

impl Cell {
    const CAPACITY: usize = 15;

    fn of(text: &str) -> Self {
        let mut bytes = [0; 16];
        bytes[..text.len()].copy_from_slice(text.as_bytes());
        bytes[Self::CAPACITY] = text.len() as u8;
        Self(bytes)
    }

    #[inline]
    fn append(&self, buffer: &mut Vec<u8>) {
        let end = buffer.len() + usize::from(self.0[Self::CAPACITY]);
        buffer.extend_from_slice(&self.0);
        buffer.truncate(end);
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
        let cells = |texts: Vec<String>| texts.iter().map(|text| Cell::of(text)).collect();
        Self(groups.into_iter().map(|(stride, texts)| Group { stride, cells: cells(texts) }).collect())
    }

    #[inline]
    fn append(&self, mut letter: Letter, buffer: &mut Vec<u8>) {
        let Some((last, others)) = self.0.split_last() else { return };
        for group in others {
            group.cells[(letter / group.stride) as usize].append(buffer);
            letter %= group.stride;
        }
        last.cells[letter as usize].append(buffer);
    }
}
