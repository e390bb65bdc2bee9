//! Writes a large automaton part by part, so that it is never held twice.
//!
//! Each thread writes the part that it has encoded, when its turn comes, so the bytes never change caches.

use std::io;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Condvar, Mutex, PoisonError};

use crate::Budget;
use crate::parallel::{Crew, lock, stay_awake_while};

/// About the moves in one part.
pub(crate) const PART_MOVES: usize = 1 << 14;

pub(crate) type Sink<'a> = dyn io::Write + Send + 'a;

#[derive(Default)]
#[repr(align(128))]
struct Buffer(Vec<u8>);

/// Writes the bytes of each part, in order.
pub(crate) fn write_parts<T>(
    parts: impl ExactSizeIterator<Item = T> + Send,
    encode: impl Fn(T, &mut Vec<u8>) + Sync,
    out: &mut Sink,
    budget: &Budget,
) -> io::Result<()> {
    const PARTS_PER_MEMBER: usize = 32;
    /// Writing takes a good share of the time, so more would only wait for their turns.
    const MOST_MEMBERS: usize = 8;
    let line = Line { out: Mutex::new(Ok(out)), next: AtomicUsize::new(0), moved: Condvar::new() };
    let (mut parts, mut buffers) = (parts.enumerate(), Vec::new());
    while parts.len() > 0 && lock(&line.out).is_ok() {
        let crew = Crew::for_work(parts.len().min(MOST_MEMBERS) * Crew::MIN_WORK, budget);
        buffers.resize_with(crew.size(), Buffer::default);
        let batch = parts.by_ref().take(if crew.size() == 1 { 1 } else { crew.size() * PARTS_PER_MEMBER });
        crew.each_with(&mut buffers, batch, |Buffer(bytes), (number, part)| {
            let place = Place { line: &line, number };
            bytes.clear();
            encode(part, bytes);
            place.write(bytes);
        });
    }
    line.out.into_inner().unwrap_or_else(PoisonError::into_inner).map(drop)
}

/// The parts that wait to be written.
struct Line<'a, 'b> {
    /// After an error nothing more is written.
    out: Mutex<io::Result<&'a mut Sink<'b>>>,
    /// It changes only while `out` is locked.
    next: AtomicUsize,
    moved: Condvar,
}

/// It gives up its turn when it is dropped, so that a panic cannot leave the others waiting.
struct Place<'l, 'a, 'b> {
    line: &'l Line<'a, 'b>,
    number: usize,
}

impl Place<'_, '_, '_> {
    fn write(self, bytes: &[u8]) {
        let is_early = || self.line.next.load(Relaxed) < self.number;
        stay_awake_while(is_early);
        let out = self.line.moved.wait_while(lock(&self.line.out), |_| is_early());
        if let Ok(mut out) = out
            && let Ok(sink) = &mut *out
            && let Err(error) = sink.write_all(bytes)
        {
            *out = Err(error);
        }
    }
}

impl Drop for Place<'_, '_, '_> {
    fn drop(&mut self) {
        let _out = lock(&self.line.out);
        self.line.next.fetch_max(self.number + 1, Relaxed);
        self.line.moved.notify_all();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn write_numbers(out: &mut Sink, cores: usize, fails_at: Option<u16>) -> io::Result<()> {
        let encode = |part: u16, bytes: &mut Vec<u8>| {
            assert_ne!(Some(part), fails_at);
            bytes.extend(part.to_le_bytes());
        };
        write_parts(0..1000, encode, out, &Budget::unlimited().with_cores(crate::Cores::new(cores)))
    }

    #[test]
    fn parts_come_in_order_until_the_sink_fails() {
        let expected: Vec<u8> = (0..1000).flat_map(u16::to_le_bytes).collect();
        for cores in [1, 2, 5] {
            let (mut all, mut short) = (Vec::new(), [0; 777]);
            write_numbers(&mut all, cores, None).unwrap();
            assert_eq!(all, expected);
            let error = write_numbers(&mut &mut short[..], cores, None).unwrap_err();
            assert_eq!((error.kind(), &short[..]), (io::ErrorKind::WriteZero, &expected[..777]));
        }
    }

    #[test]
    fn a_panic_leaves_no_thread_waiting() {
        for part in [0, 1, 500] {
            assert!(std::panic::catch_unwind(|| write_numbers(&mut Vec::new(), 4, Some(part))).is_err());
        }
    }
}
