//! Finishes, on several threads, a product that reaches a good part of all its possible tuples.
//!
//! A bitset of tuples is then small enough for each thread to have its own. A first pass finds the states in order
//! with those, and a second writes their rows in place. That expands each state twice, but no thread ever reads a table
//! that another is writing, which costs more.

use std::sync::Arc;

use super::numbering::Numbering;
use crate::automaton::{BlankRows, row_bytes};
use crate::bits::{contains, insert};
use crate::intern::SliceInterner;
use crate::parallel::ThreadGroup;
use crate::product::join::Join;
use crate::product::tuples::{BLOCK, Expander, Tuple, Tuples};
use crate::{Automaton, Builder, Context, Exceeded, Letter, Meter};

/// The moves that a thread takes at a time, and the most such chunks that it takes between two looks at the budget.
const CHUNK_MOVES: usize = 1 << 12;
const CHUNKS_PER_MEMBER: usize = 32;
/// The same for writing rows. It is several huge pages, since a virtual machine can take milliseconds to supply one.
const ROW_CHUNKS_PER_MEMBER: usize = 512;

/// Whether a product that has `found` some tuples of `bits` bits, and `expanded` some of those, is worth the change.
pub(super) fn suits(bits: u32, found: usize, expanded: usize) -> bool {
    const LEAST_FOUND: usize = 1 << 14;
    const MOST_POSSIBLE_PER_FOUND: u64 = 256;
    found >= LEAST_FOUND.max(2 * expanded)
        && bits <= 32
        && 1 << bits <= MOST_POSSIBLE_PER_FOUND * found as u64
}

pub(super) struct Dense<'a> {
    pub(super) tuples: &'a Tuples<'a>,
    /// Has the rows of the first few of the tuples in `numbering`.
    pub(super) builder: Builder,
    pub(super) numbering: Numbering,
    pub(super) context: &'a Context,
    pub(super) meter: Meter,
}

#[repr(align(128))]
struct Member<'a> {
    expander: Expander<'a>,
    block: Vec<u32>,
    /// The tuples that it has met, and the first `informed` of all.
    met: Vec<u64>,
    informed: usize,
}

/// What the first pass learns from a run of states.
#[derive(Default)]
struct Survey {
    states: usize,
    moves: usize,
    /// The targets that were new to the member.
    news: Vec<u32>,
    /// The joins whose shapes had no number.
    joins: Vec<Arc<Join>>,
    failure: Option<Exceeded>,
}

/// The states and the moves of a chunk.
type Extent = (usize, usize);

impl<'a> Dense<'a> {
    pub(super) fn finish(mut self) -> Result<Automaton, Exceeded> {
        let mut members = Vec::new();
        let numbered = self.numbering.tuples.len();
        let extents = self.discover(&mut members)?;
        members.iter_mut().for_each(|member| member.met = Vec::new());
        self.numbering.catch_up(numbered, &mut self.meter)?;
        self.fill(&extents, &mut members)?;
        Ok(self.builder.finish())
    }

    /// Appends all remaining tuples to the list of `numbering`, and gives the builder their shapes.
    fn discover(&mut self, members: &mut Vec<Member<'a>>) -> Result<Vec<Extent>, Exceeded> {
        let Self { tuples, builder, numbering, context, meter } = self;
        let words = (1usize << tuples.bits).div_ceil(64);
        let (mut found, mut extents) = (vec![0; words], Vec::new());
        numbering.tuples.iter().for_each(|&tuple| insert(&mut found, tuple as u32));
        // Room that is never used costs nothing, but growing would keep the helpers waiting.
        numbering.tuples.reserve(8 * words);
        let (mut states, mut moves) = (builder.state_count(), builder.move_count());
        while states < numbering.tuples.len() {
            let (known, width) = (&numbering.tuples, moves / states.max(1) + 1);
            // On many cores, the bitsets must not outgrow the product.
            let most_members = (known.len() * row_bytes(1, width) / (8 * words)).max(2);
            let work =
                ((known.len() - states) * width).min(most_members.saturating_mul(ThreadGroup::MIN_WORK));
            let group = ThreadGroup::for_work(work, context);
            context.make_room(known.len(), group.size().saturating_sub(members.len()) * words * 8)?;
            enlist(members, &group, tuples, context)?;
            let each = CHUNK_MOVES.div_ceil(width).min((known.len() - states).div_ceil(4 * group.size()));
            let chunks = known[states..].chunks(each).take(group.size() * CHUNKS_PER_MEMBER);
            let mut surveys: Vec<Survey> = (0..chunks.len()).map(|_| Survey::default()).collect();
            group.each_with(&mut *members, chunks.zip(&mut surveys), |member, (chunk, survey)| {
                member.learn(known, words);
                survey.failure = member.survey(chunk, survey).err();
            });
            drop(group);

            let before = states + moves;
            for mut survey in surveys {
                if let Some(exceeded) = survey.failure {
                    return Err(Exceeded { states: numbering.tuples.len() as u64, ..exceeded });
                }
                survey.joins.iter().for_each(|join| _ = join.shape_in(builder));
                numbering
                    .tuples
                    .extend(take_new(&mut survey.news, &mut found).iter().copied().map(Tuple::from));
                extents.push((survey.states, survey.moves));
                (states, moves) = (states + survey.states, moves + survey.moves);
            }
            // The rows count already, so that a product that cannot fit stops as early as it would otherwise.
            let bytes = builder.bytes()
                + row_bytes(states - builder.state_count(), moves - builder.move_count())
                + numbering.bytes()
                + (members.len() + 1) * words * 8;
            meter.tick(states + moves - before, || (numbering.tuples.len(), bytes))?;
        }
        Ok(extents)
    }

    fn fill(&mut self, mut extents: &[Extent], members: &mut Vec<Member<'a>>) -> Result<(), Exceeded> {
        let Self { tuples, builder, numbering, context, meter } = self;
        let mut sources = &numbering.tuples[builder.state_count()..];
        let moves = extents.iter().map(|&(_, moves)| moves).sum();
        let size =
            (numbering.tuples.len(), builder.bytes() + row_bytes(sources.len(), moves) + numbering.bytes());
        meter.hold(size.0, size.1)?;
        let (mut blank, shapes) = builder.add_blank_rows(sources.len(), moves);
        while !extents.is_empty() {
            let group = ThreadGroup::for_work(extents.len() * CHUNK_MOVES, context);
            enlist(members, &group, tuples, context)?;
            let (mut batch, mut parts) =
                (extents.len().min(group.size() * ROW_CHUNKS_PER_MEMBER), Vec::new());
            while batch > 0 {
                // The first parts are long, so that threads seldom wait for the same fresh page, and the last are
                // short, so that all end together.
                let length = batch.div_ceil(2 * group.size());
                let part = extents.split_off(..length).expect("a batch has its chunks");
                let (states, moves) = part.iter().fold((0, 0), |sum, next| (sum.0 + next.0, sum.1 + next.1));
                let sources = sources.split_off(..states).expect("each row has a tuple");
                parts.push((sources, blank.split_off(states, moves), Ok(())));
                batch -= length;
            }
            group.each_with(&mut *members, parts.iter_mut(), |member, (sources, rows, outcome)| {
                *outcome = member.write(sources, rows, shapes, numbering);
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

fn enlist<'a>(
    members: &mut Vec<Member<'a>>,
    group: &ThreadGroup,
    tuples: &'a Tuples<'a>,
    context: &Context,
) -> Result<(), Exceeded> {
    while members.len() < group.size() {
        let expander = tuples.expander(&context.without_turns())?;
        members.push(Member { expander, block: Vec::new(), met: Vec::new(), informed: 0 });
    }
    Ok(())
}

/// Those of `tuples` that were not in the bitset `found`, and now are. It has no branch on that.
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

impl Member<'_> {
    fn learn(&mut self, known: &[Tuple], words: usize) {
        self.met.resize(words, 0);
        known[self.informed..].iter().for_each(|&tuple| insert(&mut self.met, tuple as u32));
        self.informed = known.len();
    }

    /// A member takes chunks in order, so the first move to each tuple is news to whoever meets it.
    fn survey(&mut self, chunk: &[Tuple], survey: &mut Survey) -> Result<(), Exceeded> {
        let Self { expander, block, met, .. } = self;
        let tuples = expander.tuples;
        survey.states = chunk.len();
        let mut end = 0;
        for (count, &tuple) in (1..).zip(chunk) {
            let join = expander.join(tuple)?;
            if join.known_shape().is_none() {
                survey.joins.push(join.clone());
            }
            let row = end..end + join.letters.len();
            end = row.end;
            if block.len() < end {
                block.resize(end, 0);
            }
            tuples.write_targets(tuple, join, &mut block[row]);
            if end >= BLOCK || count == chunk.len() {
                survey.news.extend(take_new(absent(&mut block[..end], met), met));
                survey.moves += std::mem::take(&mut end);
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
        let (tuples, expander, slots) = (self.expander.tuples, &mut self.expander, numbering.slots());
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
                    *target = slots.find((*target).into()).expect("the first pass met every target");
                }
                block.start = block.end;
            }
        }
        Ok(())
    }
}
