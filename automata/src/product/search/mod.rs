//! Searches a product breadth first for accepted words, without keeping its moves.
//!
//! A wide frontier is shared among threads. Each keeps the states that it finds, and the queue lists runs of them in
//! the order in which one thread alone would find them. So the words are the same with any number of threads.

mod member;
mod seen;
mod shelf;

use std::collections::VecDeque;
use std::ops::Range;

use super::tuples::{BLOCK, Tuples};
use crate::parallel::Crew;
use crate::{Budget, Exceeded, Letter};
use member::{Member, Trouble};
use seen::Seen;
use shelf::{Place, Run, Shelf};

pub(super) fn first_words(
    tuples: &Tuples,
    most: usize,
    budget: &Budget,
) -> Result<Vec<Vec<Letter>>, Exceeded> {
    let mut meter = budget.meter();
    let mut search = Search::new(tuples, budget)?;
    while search.accepting.len() < most && search.expanded < search.found {
        let (states, before) = (search.found as u64, search.expanded + search.moves);
        let ahead = (search.found - search.expanded) * search.width();
        let crew = Crew::for_work(if search.seen.last_ticket() > 1 { 2 * ahead } else { 0 }, budget);
        match crew.size() {
            1 => search.advance_alone(),
            _ => search.advance_together(&crew),
        }
        .map_err(|exceeded| Exceeded { states, ..exceeded })?;
        drop(crew);
        let size = || (search.found, search.found * 24 + search.seen.bytes());
        meter.tick(search.expanded + search.moves - before, size)?;
    }
    Ok(search.words(most))
}

struct Search<'a> {
    tuples: &'a Tuples<'a>,
    budget: &'a Budget,
    seen: Seen,
    /// No run is empty.
    queue: VecDeque<Run>,
    shelves: Vec<Shelf>,
    alone: Member<'a>,
    /// The caller is one of these too, so that it never waits for a turn in a race while helpers wait for it.
    members: Vec<Member<'a>>,
    accepting: Vec<Place>,
    found: usize,
    expanded: usize,
    moves: usize,
}

impl<'a> Search<'a> {
    fn new(tuples: &'a Tuples<'a>, budget: &'a Budget) -> Result<Self, Exceeded> {
        let (mut seen, mut shelf) = (Seen::new(tuples.bits), Shelf::default());
        seen.insert(0);
        shelf.push(0, (Place::START, 0));
        Ok(Self {
            tuples,
            budget,
            seen,
            queue: [Run { shelf: 0, positions: 0..1 }].into(),
            shelves: vec![shelf],
            alone: Member::new(tuples.expander(budget)?),
            members: Vec::new(),
            accepting: Vec::from_iter((tuples.output(0, &mut Vec::new()) != 0).then_some(Place::START)),
            found: 1,
            expanded: 0,
            moves: 0,
        })
    }

    /// The moves of a state, on average. It is not 0.
    fn width(&self) -> usize {
        self.moves / self.expanded.max(1) + 1
    }

    fn enqueue(&mut self, run: Run) {
        self.found += run.positions.len();
        match self.queue.back_mut() {
            _ if run.positions.is_empty() => {}
            Some(last) if (last.shelf, last.positions.end) == (run.shelf, run.positions.start) => {
                last.positions.end = run.positions.end;
            }
            _ => self.queue.push_back(run),
        }
    }

    fn advance_alone(&mut self) -> Result<(), Exceeded> {
        let Self { alone, seen, .. } = self;
        self.expanded += alone.fill_block(&mut self.queue[0], &self.shelves)?;
        self.queue.pop_front_if(|run| run.positions.is_empty());
        self.moves += alone.targets.len();
        seen.reserve(self.found, alone.targets.len(), &Crew::default());
        seen.prefetch(&alone.targets);
        let shelf = &mut self.shelves[0];
        let start = shelf.len();
        for (&target, &lead) in alone.targets.iter().zip(&alone.leads) {
            if seen.insert(target) {
                if alone.expander.output(target) != 0 {
                    self.accepting.push(Place { shelf: 0, position: shelf.len() });
                }
                shelf.push(target, lead);
            }
        }
        let positions = start..shelf.len();
        self.enqueue(Run { shelf: 0, positions });
        Ok(())
    }

    /// Takes chunks off the queue. They are small, so that the members of a crew end together.
    fn next_batch(&mut self, members: usize) -> Vec<Vec<Run>> {
        const MOVES: Range<usize> = 1 << 7..1 << 10;
        const FOR_EACH: usize = 16;
        let chunks = (members * FOR_EACH).min(self.seen.last_ticket());
        let (waiting, width) = (self.found - self.expanded, self.width());
        let each = (waiting * width / chunks).clamp(MOVES.start, MOVES.end).div_ceil(width);
        let mut next_chunk = || {
            let (mut chunk, mut wanted) = (Vec::new(), each);
            while let Some(Run { shelf, positions }) = self.queue.front_mut().filter(|_| wanted > 0) {
                let (start, count) = (positions.start, wanted.min(positions.len()));
                positions.start += count as u32;
                chunk.push(Run { shelf: *shelf, positions: start..positions.start });
                wanted -= count;
                self.expanded += count;
                self.queue.pop_front_if(|run| run.positions.is_empty());
            }
            Some(chunk).filter(|chunk| !chunk.is_empty())
        };
        (0..chunks).map_while(|_| next_chunk()).collect()
    }

    fn advance_together(&mut self, crew: &Crew) -> Result<(), Exceeded> {
        while self.members.len() < crew.size() {
            self.members.push(Member::new(self.tuples.expander(&self.budget.for_helper())?));
        }
        self.shelves.resize_with(self.members.len(), Shelf::default);
        let (before, width) = (self.expanded, self.width());
        let batch = self.next_batch(crew.size());
        let mut needed = (self.expanded - before) * width + crew.size() * BLOCK;
        while let Some(more) = self.claim(&batch, needed, crew)? {
            needed = 2 * more * crew.size();
        }

        let Self { members, shelves, seen, .. } = self;
        let pairs = members.iter_mut().zip(shelves).zip(0..);
        crew.each_member(pairs, |((member, shelf), own)| member.settle(own, shelf, seen));
        let (mut runs, mut accepting) = (Vec::new(), Vec::new());
        for member in members {
            self.moves += std::mem::take(&mut member.moves);
            runs.append(&mut member.runs);
            accepting.append(&mut member.accepting);
        }
        runs.sort_by_key(|&(ticket, _)| ticket);
        runs.into_iter().for_each(|(_, run)| self.enqueue(run));
        accepting.sort_by_key(|&(ticket, _)| ticket);
        self.accepting.extend(accepting.into_iter().map(|(_, place)| place));
        Ok(())
    }

    /// If a member runs out of room, returns what it wanted. That much for each member takes a new table, which
    /// drops the claims of this try.
    fn claim(&mut self, batch: &[Vec<Run>], needed: usize, crew: &Crew) -> Result<Option<usize>, Exceeded> {
        self.seen.reserve(self.found, needed, crew);
        let Self { members, shelves, seen, .. } = self;
        let room = (seen.capacity() - self.found) / crew.size();
        let chunks = (1..).zip(batch.iter().map(Vec::as_slice));
        crew.each_with(&mut *members, chunks, |member, chunk| {
            if member.trouble.is_none() {
                member.trouble = member.claim(chunk, shelves, seen, room).err();
            }
        });
        let mut lacking = None;
        for trouble in members.iter_mut().filter_map(|member| member.trouble.take()) {
            match trouble {
                Trouble::Full(claims) => lacking = lacking.max(Some(claims)),
                Trouble::Exceeded(exceeded) => return Err(exceeded),
            }
        }
        if lacking.is_some() {
            members.iter_mut().for_each(Member::forget_claims);
        }
        Ok(lacking)
    }

    fn words(&self, most: usize) -> Vec<Vec<Letter>> {
        const EACH: usize = 64;
        let ends = &self.accepting[..most.min(self.accepting.len())];
        let (mut words, shelves) = (vec![Vec::new(); ends.len()], &self.shelves);
        let crew = Crew::for_work(ends.len() * 32, self.budget);
        crew.each(words.chunks_mut(EACH).zip(ends.chunks(EACH)), |(words, ends)| {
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
