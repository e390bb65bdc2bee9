//! Finishes, on several threads, a product that reaches a good part of all its possible tuples: see [`suits`].
//!
//! A bitset of tuples is then small enough for each thread to have its own. A first pass finds the states in
//! breadth-first order with those, and a second writes their rows in place. That expands each state twice, but no
//! thread reads a table that another is writing. Without this, the benchmark `linear-cone` takes 1.3 times as long on
//! two threads.

use std::sync::Arc;

use super::numbering::Numbering;
use crate::automaton::{BlankRows, row_bytes};
use crate::bits::{contains, insert};
use crate::intern::SliceInterner;
use crate::parallel::ThreadGroup;
use crate::product::join::Join;
use crate::product::tuples::{BLOCK, Expander, Tuple, Tuples};
use crate::{Automaton, Builder, Context, Exceeded, Letter, Meter};

/// The moves that a thread takes at a time.
const CHUNK_MOVES: usize = 1 << 12;
/// The most chunks that a thread explores between two checks of the limits.
const CHUNKS_PER_THREAD: usize = 32;
/// The same for writing rows. They fill several huge pages, since a virtual machine can take milliseconds to supply
/// one.
const ROW_CHUNKS_PER_THREAD: usize = 512;

/// Whether a product that has `found` some tuples of `bits` bits, and `expanded` some of those, is large, dense and
/// still growing.
pub(super) fn suits(bits: u32, found: usize, expanded: usize) -> bool {
    const LEAST_FOUND: usize = 1 << 14;
    const MOST_POSSIBLE_PER_FOUND: u64 = 256;
    found >= LEAST_FOUND.max(2 * expanded)
        && bits <= 32
        && 1 << bits <= MOST_POSSIBLE_PER_FOUND * found as u64
}

pub(super) struct DenseProduct<'a> {
    pub(super) tuples: &'a Tuples<'a>,
    /// Has the rows of the first few of the tuples in `numbering`.
    pub(super) builder: Builder,
    pub(super) numbering: Numbering,
    pub(super) context: &'a Context,
    pub(super) meter: Meter,
}

#[repr(align(128))]
struct ThreadState<'a> {
    expander: Expander<'a>,
    block: Vec<u32>,
    /// A bitset of the tuples that this thread has met, and of the first `known_count` that any thread has.
    met: Vec<u64>,
    known_count: usize,
}

/// What the first pass learns from a run of states.
#[derive(Default)]
struct Findings {
    states: usize,
    moves: usize,
    /// The targets that were new to the thread.
    new_targets: Vec<u32>,
    /// The joins whose shapes had no number.
    joins: Vec<Arc<Join>>,
    failure: Option<Exceeded>,
}

/// The states and the moves of a chunk.
type ChunkSize = (usize, usize);

impl<'a> DenseProduct<'a> {
    pub(super) fn finish(mut self) -> Result<Automaton, Exceeded> {
        let mut threads = Vec::new();
        let numbered = self.numbering.tuples.len();
        let sizes = self.discover(&mut threads)?;
        threads.iter_mut().for_each(|thread| thread.met = Vec::new());
        self.numbering.number_appended(numbered, &mut self.meter, self.context)?;
        self.fill(&sizes, &mut threads)?;
        Ok(self.builder.finish())
    }

    /// Appends all remaining tuples to the list of `numbering`, and gives the builder their shapes.
    fn discover(&mut self, threads: &mut Vec<ThreadState<'a>>) -> Result<Vec<ChunkSize>, Exceeded> {
        let Self { tuples, builder, numbering, context, meter } = self;
        let words = (1usize << tuples.bits).div_ceil(64);
        let (mut found, mut sizes) = (vec![0; words], Vec::new());
        numbering.tuples.iter().for_each(|&tuple| insert(&mut found, tuple as u32));
        // Capacity that is never used costs nothing, and growing the list would keep the other threads waiting.
        numbering.tuples.reserve(8 * words);
        let (mut states, mut moves) = (builder.state_count(), builder.move_count());
        while states < numbering.tuples.len() {
            let (known, width) = (&numbering.tuples, moves / states.max(1) + 1);
            // On many cores, the bitsets must not outgrow the product.
            let most_threads = (known.len() * row_bytes(1, width) / (8 * words)).max(2);
            let work =
                ((known.len() - states) * width).min(most_threads.saturating_mul(ThreadGroup::MIN_WORK));
            let group = ThreadGroup::for_work(work, context);
            context.make_room(known.len(), group.size().saturating_sub(threads.len()) * words * 8)?;
            add_thread_states(threads, &group, tuples, context)?;
            let each = CHUNK_MOVES.div_ceil(width).min((known.len() - states).div_ceil(4 * group.size()));
            let chunks = known[states..].chunks(each).take(group.size() * CHUNKS_PER_THREAD);
            let mut all_findings: Vec<Findings> = (0..chunks.len()).map(|_| Findings::default()).collect();
            group.each_with(&mut *threads, chunks.zip(&mut all_findings), |thread, (chunk, findings)| {
                thread.mark_known(known, words);
                findings.failure = thread.explore(chunk, findings).err();
            });
            drop(group);

            let before = states + moves;
            for mut findings in all_findings {
                if let Some(exceeded) = findings.failure {
                    return Err(Exceeded { states: numbering.tuples.len() as u64, ..exceeded });
                }
                findings.joins.iter().for_each(|join| _ = join.shape_in(builder));
                numbering
                    .tuples
                    .extend(take_new(&mut findings.new_targets, &mut found).iter().copied().map(Tuple::from));
                sizes.push((findings.states, findings.moves));
                (states, moves) = (states + findings.states, moves + findings.moves);
            }
            // The rows count already, so that a product that cannot fit stops as early as it would otherwise.
            let bytes = builder.bytes()
                + row_bytes(states - builder.state_count(), moves - builder.move_count())
                + numbering.bytes()
                + (threads.len() + 1) * words * 8;
            meter.tick(states + moves - before, || (numbering.tuples.len(), bytes))?;
        }
        Ok(sizes)
    }

    /// Writes the rows of the states that [`Self::discover`] found, in chunks of these `sizes`.
    fn fill(&mut self, mut sizes: &[ChunkSize], threads: &mut Vec<ThreadState<'a>>) -> Result<(), Exceeded> {
        let Self { tuples, builder, numbering, context, meter } = self;
        let mut sources = &numbering.tuples[builder.state_count()..];
        let moves = sizes.iter().map(|&(_, moves)| moves).sum();
        let size =
            (numbering.tuples.len(), builder.bytes() + row_bytes(sources.len(), moves) + numbering.bytes());
        meter.hold(size.0, size.1)?;
        let (mut blank, shapes) = builder.add_blank_rows(sources.len(), moves);
        while !sizes.is_empty() {
            let group = ThreadGroup::for_work(sizes.len() * CHUNK_MOVES, context);
            add_thread_states(threads, &group, tuples, context)?;
            let (mut batch, mut parts) = (sizes.len().min(group.size() * ROW_CHUNKS_PER_THREAD), Vec::new());
            while batch > 0 {
                // The first parts are long, so that threads seldom wait for the same fresh page, and the last are
                // short, so that all end together.
                let length = batch.div_ceil(2 * group.size());
                let part = sizes.split_off(..length).expect("a batch has its chunks");
                let (states, moves) = part.iter().fold((0, 0), |sum, next| (sum.0 + next.0, sum.1 + next.1));
                let sources = sources.split_off(..states).expect("each row has a tuple");
                parts.push((sources, blank.split_off(states, moves), Ok(())));
                batch -= length;
            }
            group.each_with(&mut *threads, parts.iter_mut(), |thread, (sources, rows, outcome)| {
                *outcome = thread.write(sources, rows, shapes, numbering);
            });
            drop(group);
            for (_, rows, outcome) in parts {
                outcome.map_err(|exceeded| Exceeded { states: size.0 as u64, ..exceeded })?;
                meter.tick(rows.targets.len(), || size)?;
            }
        }
        Ok(())
    }
}

fn add_thread_states<'a>(
    threads: &mut Vec<ThreadState<'a>>,
    group: &ThreadGroup,
    tuples: &'a Tuples<'a>,
    context: &Context,
) -> Result<(), Exceeded> {
    while threads.len() < group.size() {
        let expander = tuples.expander(&context.without_turns())?;
        threads.push(ThreadState { expander, block: Vec::new(), met: Vec::new(), known_count: 0 });
    }
    Ok(())
}

/// Those of `tuples` that were not in the bitset `found`, and now are. It is free of branches, which would be
/// mispredicted.
#[inline]
fn take_new<'t>(tuples: &'t mut [u32], found: &mut [u64]) -> &'t [u32] {
    let kept = (0..tuples.len()).fold(0, |kept, at| {
        let tuple = tuples[at];
        let is_new = !contains(found, tuple);
        insert(found, tuple);
        tuples[kept] = tuple;
        kept + usize::from(is_new)
    });
    &tuples[..kept]
}

/// Those of `tuples` that are not in the bitset `found`. Unlike [`take_new`], no step waits for the one before.
#[inline]
fn absent<'t>(tuples: &'t mut [u32], found: &[u64]) -> &'t mut [u32] {
    let kept = (0..tuples.len()).fold(0, |kept, at| {
        let tuple = tuples[at];
        tuples[kept] = tuple;
        kept + usize::from(!contains(found, tuple))
    });
    &mut tuples[..kept]
}

impl ThreadState<'_> {
    fn mark_known(&mut self, known: &[Tuple], words: usize) {
        self.met.resize(words, 0);
        known[self.known_count..].iter().for_each(|&tuple| insert(&mut self.met, tuple as u32));
        self.known_count = known.len();
    }

    /// A thread takes chunks in order, so the first move to each tuple is new to the thread that meets it.
    fn explore(&mut self, chunk: &[Tuple], findings: &mut Findings) -> Result<(), Exceeded> {
        let Self { expander, block, met, .. } = self;
        let tuples = expander.tuples;
        findings.states = chunk.len();
        let mut end = 0;
        for (count, &tuple) in (1..).zip(chunk) {
            let join = expander.join(tuple)?;
            if join.known_shape().is_none() {
                findings.joins.push(join.clone());
            }
            let row = end..end + join.letters.len();
            end = row.end;
            if block.len() < end {
                block.resize(end, 0);
            }
            tuples.write_targets(tuple, join, &mut block[row]);
            if end >= BLOCK || count == chunk.len() {
                findings.new_targets.extend(take_new(absent(&mut block[..end], met), met));
                findings.moves += std::mem::take(&mut end);
            }
        }
        Ok(())
    }

    fn write(
        &mut self,
        sources: &[Tuple],
        rows: &mut BlankRows,
        shapes: &SliceInterner<Letter>,
        numbering: &Numbering,
    ) -> Result<(), Exceeded> {
        let (tuples, expander) = (self.expander.tuples, &mut self.expander);
        // The targets in this range are still tuples.
        let mut block = 0..0;
        for (state, &tuple) in sources.iter().enumerate() {
            let (output, join) = (expander.output(tuple), expander.join(tuple)?);
            let row = block.end..block.end + join.letters.len();
            block.end = row.end;
            rows.set_head(state, output, join.shape_among(shapes), row.end);
            tuples.write_targets(tuple, join, &mut rows.targets[row]);
            if block.len() >= BLOCK || state + 1 == sources.len() {
                for target in &mut rows.targets[block.clone()] {
                    *target = numbering.find((*target).into()).expect("the first pass met every target");
                }
                block.start = block.end;
            }
        }
        Ok(())
    }
}
