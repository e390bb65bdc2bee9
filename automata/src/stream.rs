//! Writes a large automaton part by part, so that it is never held twice.

use std::io;

use crate::Budget;
use crate::parallel::Crew;

/// About the moves in one part.
pub(crate) const PART_MOVES: usize = 1 << 13;

#[derive(Default)]
#[repr(align(128))]
struct Buffer(Vec<u8>);

/// Writes `head` and then the bytes of each part. Helpers encode the next parts while the caller writes.
pub(crate) fn write_parts<T: Send>(
    head: Vec<u8>,
    mut parts: impl ExactSizeIterator<Item = T>,
    encode: impl Fn(T, &mut Vec<u8>) + Sync,
    out: &mut dyn io::Write,
    budget: &Budget,
) -> io::Result<()> {
    const PARTS_PER_MEMBER: usize = 8;
    let (mut ready, mut next) = (vec![Buffer(head)], Vec::new());
    while !ready.is_empty() {
        let crew = Crew::for_work(parts.len() * PART_MOVES / 4, budget);
        let count = if crew.size() == 1 { 1 } else { crew.size() * PARTS_PER_MEMBER };
        let batch: Vec<T> = parts.by_ref().take(count).collect();
        next.resize_with(batch.len(), Buffer::default);
        crew.each_beside(
            || ready.iter().try_for_each(|buffer| out.write_all(&buffer.0)),
            std::iter::repeat(()),
            next.iter_mut().zip(batch),
            |(), (Buffer(bytes), part)| {
                bytes.clear();
                encode(part, bytes);
            },
        )?;
        std::mem::swap(&mut ready, &mut next);
    }
    Ok(())
}
