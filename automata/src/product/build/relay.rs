//! Shares the building of a product among threads, with no barrier between its levels.
//!
//! Each thread expands a chunk of the frontier and looks its targets up. Chunks are then committed strictly in order,
//! by whichever thread is free: usually the one that has the chunk in its cache. Only a commit gives numbers, so they
//! are the same with any number of threads.

use std::collections::VecDeque;
use std::sync::Mutex;

use super::numbering::{Numberer, Slots};
use super::table::{Chunk, Table};
use crate::Exceeded;
use crate::parallel::{ThreadGroup, lock};
use crate::product::tuples::Expander;

/// The chunks that have been cut from the frontier and are not yet committed.
#[derive(Default)]
pub(super) struct Relay {
    /// In order. A gap is being expanded.
    taken: VecDeque<Option<Chunk>>,
    /// How many have left `taken`.
    committed: usize,
    waiting: VecDeque<Chunk>,
    spare: Vec<Chunk>,
}

/// The right to commit, and to cut new chunks.
struct Baton<'a> {
    table: &'a mut Table,
    numberer: Numberer<'a>,
    /// The states that are in the table or in a chunk.
    handed_out: usize,
    /// The number of threads to cut chunks for, or 0 to finish those that there are.
    members: usize,
    /// The count of moves at which to stop for a look at the budget.
    until: usize,
}

struct Shared<'a> {
    relay: &'a mut Relay,
    baton: Option<Box<Baton<'a>>>,
    ending: Option<Result<(), Exceeded>>,
}

impl Relay {
    pub(super) fn is_empty(&self) -> bool {
        self.taken.is_empty() && self.waiting.is_empty()
    }

    /// The most new states that the next commit can bring.
    pub(super) fn room_needed(&self) -> usize {
        self.taken.front().and_then(Option::as_ref).map_or(0, |chunk| chunk.unknown.len())
    }

    /// Goes on for about a millisecond, or until `numberer` is full or the frontier is too narrow to share.
    pub(super) fn run(
        &mut self,
        table: &mut Table,
        numberer: Numberer,
        group: &ThreadGroup,
        expanders: &mut [Expander],
    ) -> Result<(), Exceeded> {
        const MOVES_PER_MEMBER: usize = 1 << 15;
        let (known, until) = (numberer.slots, table.builder.move_count() + group.size() * MOVES_PER_MEMBER);
        let members = if group.size() == 1 { 0 } else { group.size() };
        let numberer = Numberer { tuples: &mut *numberer.tuples, slots: known };
        let chunks = self.taken.iter().flatten().chain(&self.waiting);
        let handed_out = table.builder.state_count() + chunks.map(|chunk| chunk.tuples.len()).sum::<usize>();
        let mut baton = Box::new(Baton { table, numberer, handed_out, members, until });
        baton.cut(self);
        let shared = Mutex::new(Shared { relay: self, baton: Some(baton), ending: None });
        group.each_thread(expanders, |expander| work(&shared, expander, known));
        lock(&shared).ending.unwrap_or(Ok(()))
    }
}

fn work(mutex: &Mutex<Shared>, expander: &mut Expander, known: &Slots) {
    let _ends_all_on_panic = EndOnPanic(mutex);
    let mut shared = lock(mutex);
    while shared.ending.is_none() {
        if let Some(Some(next)) = shared.relay.taken.front()
            && let unknown = next.unknown.len()
            && let Some(mut baton) = shared.baton.take()
        {
            if baton.numberer.has_room(unknown) {
                let mut chunk = shared.relay.taken.pop_front().flatten().expect("it was just seen");
                shared.relay.committed += 1;
                drop(shared);
                baton.table.commit(&mut chunk, &mut baton.numberer);
                shared = lock(mutex);
                shared.relay.spare.push(chunk);
                baton.cut(shared.relay);
                if baton.table.builder.move_count() < baton.until {
                    shared.baton = Some(baton);
                    continue;
                }
            }
            shared.ending.get_or_insert(Ok(()));
        } else if let Some(mut chunk) = shared.relay.waiting.pop_front() {
            let ticket = shared.relay.committed + shared.relay.taken.len();
            shared.relay.taken.push_back(None);
            drop(shared);
            let expanded = chunk.expand(expander, known);
            shared = lock(mutex);
            let position = ticket - shared.relay.committed;
            match expanded {
                Ok(()) => shared.relay.taken[position] = Some(chunk),
                failure => shared.ending = Some(failure),
            }
        } else if shared.relay.is_empty() && shared.baton.is_some() {
            return;
        } else {
            drop(shared);
            std::thread::yield_now();
            shared = lock(mutex);
        }
    }
}

impl Baton<'_> {
    /// Keeps a few chunks waiting for each member. They are small where the frontier is narrow.
    fn cut(&mut self, Relay { waiting, spare, .. }: &mut Relay) {
        const MOVES: std::ops::Range<usize> = 1 << 8..1 << 11;
        const FOR_EACH: usize = 3;
        let width = self.table.width();
        while waiting.len() < FOR_EACH * self.members {
            let frontier = &self.numberer.tuples[self.handed_out..];
            let moves = (frontier.len() * width / (2 * self.members)).clamp(MOVES.start, MOVES.end);
            let Some(run) = frontier.get(..moves.div_ceil(width)) else { return };
            let mut chunk = spare.pop().unwrap_or_default();
            run.clone_into(&mut chunk.tuples);
            self.handed_out += run.len();
            waiting.push_back(chunk);
        }
    }
}

/// The others would wait for ever for the chunk or the baton of a thread that panics.
struct EndOnPanic<'a, 'b>(&'a Mutex<Shared<'b>>);

impl Drop for EndOnPanic<'_, '_> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            lock(self.0).ending = Some(Ok(()));
        }
    }
}
