//! Writes a large automaton part by part, so that it is never held twice.
//!
//! Threads encode parts in parallel, and each writes its own once the one before is written, so no bytes pass between
//! cores.

use std::io;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Condvar, Mutex, PoisonError};

use crate::Context;
use crate::parallel::{ThreadGroup, lock};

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
    context: &Context,
) -> io::Result<()> {
    const PARTS_PER_THREAD: usize = 32;
    /// Writing takes a good share of the time, so more would only wait for their turns.
    const MOST_THREADS: usize = 8;
    let ordered =
        OrderedSink { out: Mutex::new(Ok(out)), next: AtomicUsize::new(0), advanced: Condvar::new() };
    let (mut parts, mut buffers) = (parts.enumerate(), Vec::new());
    while parts.len() > 0 && lock(&ordered.out).is_ok() {
        let group = ThreadGroup::for_work(parts.len().min(MOST_THREADS) * ThreadGroup::MIN_WORK, context);
        buffers.resize_with(group.size(), Buffer::default);
        let batch = parts.by_ref().take(if group.size() == 1 { 1 } else { group.size() * PARTS_PER_THREAD });
        group.each_with(&mut buffers, batch, |Buffer(bytes), (number, part)| {
            let pending = PendingPart { ordered: &ordered, number };
            bytes.clear();
            encode(part, bytes);
            pending.write(bytes);
        });
    }
    ordered.out.into_inner().unwrap_or_else(PoisonError::into_inner).map(drop)
}

/// A sink that takes numbered parts in order.
struct OrderedSink<'a, 'b> {
    /// After an error nothing more is written.
    out: Mutex<io::Result<&'a mut Sink<'b>>>,
    /// The number of the next part. It changes only while `out` is locked.
    next: AtomicUsize,
    advanced: Condvar,
}

/// Lets the next part be written when it is dropped, so that a panic cannot leave other threads waiting.
struct PendingPart<'l, 'a, 'b> {
    ordered: &'l OrderedSink<'a, 'b>,
    number: usize,
}

impl PendingPart<'_, '_, '_> {
    fn write(self, bytes: &[u8]) {
        let is_early = || self.ordered.next.load(Relaxed) < self.number;
        // The part before is usually about to be written, and waking from sleep would take longer.
        (0..1 << 13).take_while(|_| is_early()).for_each(|_| std::hint::spin_loop());
        let out = self.ordered.advanced.wait_while(lock(&self.ordered.out), |_| is_early());
        if let Ok(mut out) = out
            && let Ok(sink) = &mut *out
            && let Err(error) = sink.write_all(bytes)
        {
            *out = Err(error);
        }
    }
}

impl Drop for PendingPart<'_, '_, '_> {
    fn drop(&mut self) {
        let _out = lock(&self.ordered.out);
        self.ordered.next.fetch_max(self.number + 1, Relaxed);
        self.ordered.advanced.notify_all();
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
        write_parts(0..1000, encode, out, &Context::default().with_cores(crate::Cores::new(cores)))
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
