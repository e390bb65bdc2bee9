//! Breadth-first search of a product for accepted words. It costs one look-up for each move, and keeps no moves.
//!
//! Threads share a wide frontier. Each stores the states that it finds, and the queue lists ranges of them in the order
//! of a serial search, so the words are the same with any number of threads. Two threads may queue the same state, and
//! then only the first copy leads to anything new. Without sharing, the benchmark `factors-single6` takes 1.3 times as
//! long on two threads.

mod arena;
mod queue;
mod thread;
mod visited;

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use rustc_hash::FxHashSet;

use super::tuples::{BLOCK, Tuple, Tuples};
use crate::parallel::ThreadGroup;
use crate::{Context, Exceeded, Letter};
use arena::{Arena, StateIndex, StateRange};
use queue::Queue;
use thread::{Chunk, Interruption, SearchThread};
use visited::{Rank, VisitedSet};

pub(super) fn first_words(
    tuples: &Tuples,
    most: usize,
    context: &Context,
) -> Result<Vec<Vec<Letter>>, Exceeded> {
    let mut meter = context.meter();
    let mut search = Search::new(tuples, most, context)?;
    while search.accepting.len() < most && search.queue.len() > 0 {
        let (states, before) = (search.found as u64, search.expanded() + search.moves);
        let ahead = search.queue.len() * search.width();
        let group =
            ThreadGroup::for_work(if search.visited.last_rank() > 1 { 2 * ahead } else { 0 }, context);
        match group.size() {
            1 => search.advance_serially(),
            _ => search.advance_in_parallel(&group),
        }
        .map_err(|exceeded| Exceeded { states, ..exceeded })?;
        drop(group);
        let size = || (search.found, search.found * 24 + search.visited.bytes());
        meter.tick(search.expanded() + search.moves - before, size)?;
    }
    Ok(search.words())
}

struct Search<'a> {
    tuples: &'a Tuples<'a>,
    most: usize,
    context: &'a Context,
    visited: VisitedSet,
    queue: Queue,
    /// The first holds the states that are found serially. Each parallel batch adds one for each thread.
    arenas: Vec<Arena>,
    serial: SearchThread<'a>,
    /// One for each thread of a batch. Unlike `serial`, none waits for a turn in a race, which would hold up the
    /// others.
    threads: Vec<SearchThread<'a>>,
    /// The highest rank in use, and the first arena that was filled since ranks last started from 1.
    ranks: (Rank, usize),
    accepting: Vec<StateIndex>,
    /// Keeps copies out of `accepting`.
    accepted: FxHashSet<Tuple>,
    found: usize,
    moves: usize,
}

impl<'a> Search<'a> {
    /// The moves in a chunk. They are few, so that the threads of a group end together.
    const CHUNK_MOVES: Range<usize> = 1 << 7..1 << 10;
    const CHUNKS_PER_THREAD: usize = 32;

    fn new(tuples: &'a Tuples<'a>, most: usize, context: &'a Context) -> Result<Self, Exceeded> {
        let (mut arena, mut queue) = (Arena::default(), Queue::default());
        let mut visited = VisitedSet::new(tuples.bits);
        visited.insert(0);
        arena.push(0, (StateIndex::START, 0));
        queue.push(StateRange { arena: 0, positions: 0..1 });
        let accepts = tuples.output(0, &mut Vec::new()) != 0;
        Ok(Self {
            tuples,
            most,
            context,
            visited,
            queue,
            arenas: vec![arena],
            serial: SearchThread::new(tuples.expander(context)?),
            threads: Vec::new(),
            ranks: (0, 1),
            accepting: Vec::from_iter(accepts.then_some(StateIndex::START)),
            accepted: FxHashSet::from_iter(accepts.then_some(0)),
            found: 1,
            moves: 0,
        })
    }

    fn expanded(&self) -> usize {
        self.found - self.queue.len()
    }

    /// The moves of a state, on average. It is not 0.
    fn width(&self) -> usize {
        self.moves / self.expanded().max(1) + 1
    }

    fn enqueue(&mut self, range: StateRange) {
        self.found += range.positions.len();
        self.queue.push(range);
    }

    fn advance_serially(&mut self) -> Result<(), Exceeded> {
        let Self { serial, visited, queue, .. } = self;
        let Some(mut range) = queue.take_range(usize::MAX) else { return Ok(()) };
        serial.fill_block(&mut range, &self.arenas)?;
        queue.put_back(range);
        self.moves += serial.targets.len();
        visited.reserve(self.found, serial.targets.len(), &ThreadGroup::default(), self.context)?;
        let arena = &mut self.arenas[0];
        let start = arena.len();
        for (&target, &parent) in serial.targets.iter().zip(&serial.parents) {
            if visited.insert(target) {
                if serial.expander.output(target) != 0 && self.accepted.insert(target) {
                    self.accepting.push(StateIndex { arena: 0, position: arena.len() });
                }
                arena.push(target, parent);
            }
        }
        let positions = start..arena.len();
        self.enqueue(StateRange { arena: 0, positions });
        Ok(())
    }

    fn advance_in_parallel(&mut self, group: &ThreadGroup) -> Result<(), Exceeded> {
        while self.threads.len() < group.size() {
            self.threads.push(SearchThread::new(self.tuples.expander(&self.context.without_turns())?));
        }
        let room = 2 * (Self::CHUNK_MOVES.end.max(self.width()) + BLOCK);
        self.visited.reserve(self.found, room * group.size(), group, self.context)?;
        loop {
            let ranks = self.free_ranks(group);
            self.claim(ranks.clone(), group);
            let (mut chunks, mut lacking) = (Vec::new(), None);
            let first_arena = self.arenas.len();
            for thread in &mut self.threads[..group.size()] {
                let arena = self.arenas.len() as u32;
                chunks.extend(thread.chunks.drain(..).map(|chunk| (arena, chunk)));
                self.arenas.push(std::mem::take(&mut thread.arena));
                match thread.interruption.take() {
                    Some(Interruption::Full(claims)) => lacking = lacking.max(Some(claims)),
                    Some(Interruption::Exceeded(exceeded)) => return Err(exceeded),
                    None => {}
                }
            }
            chunks.sort_by_key(|(_, chunk)| chunk.rank);
            let Some(claims) = lacking else {
                chunks.into_iter().for_each(|(arena, chunk)| self.keep(arena, chunk));
                return Ok(());
            };
            // The batch is undone, and tried again in a larger table.
            self.arenas.truncate(first_arena);
            let sources = chunks.into_iter().flat_map(|(_, chunk)| chunk.sources);
            sources.rev().for_each(|range| self.queue.put_back(range));
            self.visited.grow(
                self.found + 2 * claims * group.size(),
                ranks.start - 1,
                group,
                self.context,
            )?;
        }
    }

    /// The ranks for the next batch. When they run out, every claim so far is made final with rank 0, and they start
    /// again.
    fn free_ranks(&mut self, group: &ThreadGroup) -> Range<Rank> {
        let count = self.visited.last_rank().min((group.size() * Self::CHUNKS_PER_THREAD) as Rank);
        if self.visited.last_rank() - self.ranks.0 < count {
            group.each(self.arenas[self.ranks.1..].iter(), |arena| {
                arena.tuples.iter().for_each(|&tuple| _ = self.visited.claim(tuple, 0));
            });
            self.ranks = (0, self.arenas.len());
        }
        self.ranks.0 + 1..self.ranks.0 + 1 + count
    }

    /// Hands chunks to the threads until the search has its words, the table fills or the ranks run out.
    fn claim(&mut self, ranks: Range<Rank>, group: &ThreadGroup) {
        let (width, room) = (self.width(), (self.visited.capacity() - self.found) / group.size());
        let wanted = AtomicUsize::new(self.most - self.accepting.len());
        let Self { threads, arenas, visited, queue, .. } = self;
        let end = ranks.end;
        let chunks = ranks.map_while(|rank| {
            let left = (queue.len() * width).min((end - rank) as usize * Self::CHUNK_MOVES.end / 2);
            let moves = (left / (2 * group.size())).clamp(Self::CHUNK_MOVES.start, Self::CHUNK_MOVES.end);
            let goes_on = queue.len() > 0 && wanted.load(Relaxed) > 0;
            goes_on.then(|| Chunk { rank, sources: queue.take(moves.div_ceil(width)), ..Chunk::default() })
        });
        group.each_with(threads, chunks, |thread, mut chunk| {
            thread.interruption = thread.claim(&mut chunk, arenas, visited, room).err();
            if thread.interruption.is_some() || thread.arena.len() as usize > room / 3 {
                wanted.store(0, Relaxed);
            } else if !chunk.accepting.is_empty() {
                wanted.update(Relaxed, Relaxed, |wanted| wanted.saturating_sub(chunk.accepting.len()));
            }
            thread.chunks.push(chunk);
        });
    }

    /// Queues the states that `chunk` found.
    fn keep(&mut self, arena: u32, chunk: Chunk) {
        self.ranks.0 = chunk.rank;
        self.moves += chunk.moves;
        self.enqueue(StateRange { arena, positions: chunk.claimed });
        for position in chunk.accepting {
            if self.accepted.insert(self.arenas[arena as usize].tuples[position as usize]) {
                self.accepting.push(StateIndex { arena, position });
            }
        }
    }

    fn words(&self) -> Vec<Vec<Letter>> {
        const EACH: usize = 64;
        let ends = &self.accepting[..self.most.min(self.accepting.len())];
        let (mut words, arenas) = (vec![Vec::new(); ends.len()], &self.arenas);
        let group = ThreadGroup::for_work(ends.len() * 32, self.context);
        group.each(words.chunks_mut(EACH).zip(ends.chunks(EACH)), |(words, ends)| {
            let mut letters = Vec::new();
            for (word, mut index) in words.iter_mut().zip(ends.iter().copied()) {
                while index != StateIndex::START {
                    let (source, letter) = arenas[index.arena as usize].parents[index.position as usize];
                    letters.push(letter);
                    index = source;
                }
                word.extend(letters.drain(..).rev());
            }
        });
        words
    }
}
