//! Searches a product breadth first for accepted words, without keeping its moves.
//!
//! A wide frontier is shared among threads. Each keeps the states that it finds, and the queue lists runs of them in
//! the order in which one thread alone would find them. So the words are the same with any number of threads.
//! Where threads meet, a state may be queued more than once. Only its first copy leads to anything new.

mod member;
mod queue;
mod seen;
mod shelf;

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use rustc_hash::FxHashSet;

use super::tuples::{BLOCK, Tuple, Tuples};
use crate::parallel::ThreadGroup;
use crate::{Context, Exceeded, Letter};
use member::{Chunk, Member, Trouble};
use queue::Queue;
pub use seen::SearchBuffer;
use seen::{Seen, Ticket};
use shelf::{Place, Run, Shelf};

pub(super) fn first_words(
    tuples: &Tuples,
    most: usize,
    room: &mut SearchBuffer,
    context: &Context,
) -> Result<Vec<Vec<Letter>>, Exceeded> {
    let mut meter = context.meter();
    let mut search = Search::new(tuples, most, Seen::new(tuples.bits, std::mem::take(room)), context)?;
    while search.accepting.len() < most && search.queue.len() > 0 {
        let (states, before) = (search.found as u64, search.expanded() + search.moves);
        let ahead = search.queue.len() * search.width();
        let group = ThreadGroup::for_work(if search.seen.last_ticket() > 1 { 2 * ahead } else { 0 }, context);
        match group.size() {
            1 => search.advance_alone(),
            _ => search.advance_together(&group),
        }
        .map_err(|exceeded| Exceeded { states, ..exceeded })?;
        drop(group);
        let size = || (search.found, search.found * 24 + search.seen.bytes());
        meter.tick(search.expanded() + search.moves - before, size)?;
    }
    let words = search.words();
    *room = search.seen.into_room(search.found);
    Ok(words)
}

struct Search<'a> {
    tuples: &'a Tuples<'a>,
    most: usize,
    context: &'a Context,
    seen: Seen,
    queue: Queue,
    /// The first takes the states that the caller finds alone. Each batch adds one for each member.
    shelves: Vec<Shelf>,
    alone: Member<'a>,
    /// The caller is one of these too, so that it never waits for a turn in a race while helpers wait for it.
    members: Vec<Member<'a>>,
    /// How many tickets are in use, and the first shelf that was filled with them.
    tickets: (Ticket, usize),
    accepting: Vec<Place>,
    /// Keeps copies out of `accepting`.
    accepted: FxHashSet<Tuple>,
    found: usize,
    moves: usize,
}

impl<'a> Search<'a> {
    /// The moves in a chunk. They are few, so that the members of a group end together.
    const CHUNK_MOVES: Range<usize> = 1 << 7..1 << 10;
    const CHUNKS_PER_MEMBER: usize = 32;

    fn new(
        tuples: &'a Tuples<'a>,
        most: usize,
        mut seen: Seen,
        context: &'a Context,
    ) -> Result<Self, Exceeded> {
        let (mut shelf, mut queue) = (Shelf::default(), Queue::default());
        seen.insert(0);
        shelf.push(0, (Place::START, 0));
        queue.push(Run { shelf: 0, positions: 0..1 });
        let accepts = tuples.output(0, &mut Vec::new()) != 0;
        Ok(Self {
            tuples,
            most,
            context,
            seen,
            queue,
            shelves: vec![shelf],
            alone: Member::new(tuples.expander(context)?),
            members: Vec::new(),
            tickets: (0, 1),
            accepting: Vec::from_iter(accepts.then_some(Place::START)),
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

    fn enqueue(&mut self, run: Run) {
        self.found += run.positions.len();
        self.queue.push(run);
    }

    fn advance_alone(&mut self) -> Result<(), Exceeded> {
        let Self { alone, seen, queue, .. } = self;
        let Some(mut run) = queue.take_run(usize::MAX) else { return Ok(()) };
        alone.fill_block(&mut run, &self.shelves)?;
        queue.put_back(run);
        self.moves += alone.targets.len();
        seen.reserve(self.found, alone.targets.len(), &ThreadGroup::default(), self.context)?;
        seen.prefetch(&alone.targets);
        let shelf = &mut self.shelves[0];
        let start = shelf.len();
        for (&target, &lead) in alone.targets.iter().zip(&alone.leads) {
            if seen.insert(target) {
                if alone.expander.output(target) != 0 && self.accepted.insert(target) {
                    self.accepting.push(Place { shelf: 0, position: shelf.len() });
                }
                shelf.push(target, lead);
            }
        }
        let positions = start..shelf.len();
        self.enqueue(Run { shelf: 0, positions });
        Ok(())
    }

    fn advance_together(&mut self, group: &ThreadGroup) -> Result<(), Exceeded> {
        while self.members.len() < group.size() {
            self.members.push(Member::new(self.tuples.expander(&self.context.without_turns())?));
        }
        let room = 2 * (Self::CHUNK_MOVES.end.max(self.width()) + BLOCK);
        self.seen.reserve(self.found, room * group.size(), group, self.context)?;
        loop {
            let tickets = self.free_tickets(group);
            self.claim(tickets.clone(), group);
            let (mut chunks, mut lacking) = (Vec::new(), None);
            let first_shelf = self.shelves.len();
            for member in &mut self.members[..group.size()] {
                let shelf = self.shelves.len() as u32;
                chunks.extend(member.chunks.drain(..).map(|chunk| (shelf, chunk)));
                self.shelves.push(std::mem::take(&mut member.shelf));
                match member.trouble.take() {
                    Some(Trouble::Full(claims)) => lacking = lacking.max(Some(claims)),
                    Some(Trouble::Exceeded(exceeded)) => return Err(exceeded),
                    None => {}
                }
            }
            chunks.sort_by_key(|(_, chunk)| chunk.ticket);
            let Some(claims) = lacking else {
                chunks.into_iter().for_each(|(shelf, chunk)| self.keep(shelf, chunk));
                return Ok(());
            };
            // The batch is undone, and tried again in a larger table.
            self.shelves.truncate(first_shelf);
            let sources = chunks.into_iter().flat_map(|(_, chunk)| chunk.sources);
            sources.rev().for_each(|run| self.queue.put_back(run));
            self.seen.grow(self.found + 2 * claims * group.size(), tickets.start - 1, group, self.context)?;
        }
    }

    /// Those for the next batch. Where tuples leave few bits for them, they are soon taken back and used again.
    fn free_tickets(&mut self, group: &ThreadGroup) -> Range<Ticket> {
        let count = self.seen.last_ticket().min((group.size() * Self::CHUNKS_PER_MEMBER) as Ticket);
        if self.seen.last_ticket() - self.tickets.0 < count {
            group.each(self.shelves[self.tickets.1..].iter(), |shelf| {
                shelf.tuples.iter().for_each(|&tuple| _ = self.seen.claim(tuple, 0));
            });
            self.tickets = (0, self.shelves.len());
        }
        self.tickets.0 + 1..self.tickets.0 + 1 + count
    }

    /// Deals chunks to the members until the search has its words, the table fills or the tickets are gone.
    fn claim(&mut self, tickets: Range<Ticket>, group: &ThreadGroup) {
        let (width, room) = (self.width(), (self.seen.capacity() - self.found) / group.size());
        let wanted = AtomicUsize::new(self.most - self.accepting.len());
        let Self { members, shelves, seen, queue, .. } = self;
        let end = tickets.end;
        let chunks = tickets.map_while(|ticket| {
            let left = (queue.len() * width).min((end - ticket) as usize * Self::CHUNK_MOVES.end / 2);
            let moves = (left / (2 * group.size())).clamp(Self::CHUNK_MOVES.start, Self::CHUNK_MOVES.end);
            let goes_on = queue.len() > 0 && wanted.load(Relaxed) > 0;
            goes_on.then(|| Chunk { ticket, sources: queue.take(moves.div_ceil(width)), ..Chunk::default() })
        });
        group.each_with(members, chunks, |member, mut chunk| {
            member.trouble = member.claim(&mut chunk, shelves, seen, room).err();
            if member.trouble.is_some() || member.shelf.len() as usize > room / 3 {
                wanted.store(0, Relaxed);
            } else if !chunk.accepting.is_empty() {
                wanted.update(Relaxed, Relaxed, |wanted| wanted.saturating_sub(chunk.accepting.len()));
            }
            member.chunks.push(chunk);
        });
    }

    fn keep(&mut self, shelf: u32, chunk: Chunk) {
        self.tickets.0 = chunk.ticket;
        self.moves += chunk.moves;
        self.enqueue(Run { shelf, positions: chunk.claimed });
        for position in chunk.accepting {
            if self.accepted.insert(self.shelves[shelf as usize].tuples[position as usize]) {
                self.accepting.push(Place { shelf, position });
            }
        }
    }

    fn words(&self) -> Vec<Vec<Letter>> {
        const EACH: usize = 64;
        let ends = &self.accepting[..self.most.min(self.accepting.len())];
        let (mut words, shelves) = (vec![Vec::new(); ends.len()], &self.shelves);
        let group = ThreadGroup::for_work(ends.len() * 32, self.context);
        group.each(words.chunks_mut(EACH).zip(ends.chunks(EACH)), |(words, ends)| {
            let mut letters = Vec::new();
            for (word, mut place) in words.iter_mut().zip(ends.iter().copied()) {
                while place != Place::START {
                    let (source, letter) = shelves[place.shelf as usize].trail[place.position as usize];
                    letters.push(letter);
                    place = source;
                }
                word.extend(letters.drain(..).rev());
            }
        });
        words
    }
}
