//! Finishes, on several threads, a product that reaches a good part of all its possible tuples.
//!
//! A bitset of tuples is then small enough for each thread to have its own. A first pass finds the states in order
//! with those, and a second writes their rows in place. That expands each state twice, but no thread ever reads a table
//! that another is writing, which costs more.

use std::sync::Arc;

use super::numbering::Numbering;
use crate::automaton::BlankRows;
use crate::bits::{contains, insert};
use crate::intern::SliceInterner;
use crate::parallel::Crew;
use crate::product::join::Join;
use crate::product::tuples::{BLOCK, Expander, Tuple, Tuples};
use crate::{Automaton, Budget, Builder, Exceeded, Letter, Meter};

/// The moves that a thread takes at a time, and the most such chunks that it takes between two looks at the budget.
const CHUNK_MOVES: usize = 1 << 12;
const CHUNKS_PER_MEMBER: usize = 32;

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
    pub(super) budget: &'a Budget,
    pub(super) meter: Meter,
}

#[repr(align(128))]
struct Member<'a> {
    expander: Expander<'a>,
    block: Vec<Tuple>,
    /// The tuples that it has met, and the first `informed` of all.
    met: Vec<u64>,
    informed: usize,
}

/// What the first pass learns from a run of states.
#[derive(Default)]
struct Survey {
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
        let Self { tuples, builder, numbering, budget, meter } = self;
        let words = (1usize << tuples.bits).div_ceil(64);
        let (mut found, mut extents) = (vec![0; words], Vec::new());
        numbering.tuples.iter().for_each(|&tuple| insert(&mut found, tuple as u32));
        // Room that is never used costs nothing, but growing would keep the helpers waiting.
        numbering.tuples.reserve(8 * words);
        let (mut states, mut moves) = (builder.state_count(), builder.move_count());
        while states < numbering.tuples.len() {
            let (known, width) = (&numbering.tuples, moves / states.max(1) + 1);
            // On many cores, the bitsets must not outgrow the product.
            let most_members = (known.len() * (16 + 4 * width) / (8 * words)).max(2);
            let work = ((known.len() - states) * width).min(most_members.saturating_mul(Crew::MIN_WORK));
            let crew = Crew::for_work(work, budget);
            enlist(members, &crew, tuples, budget)?;
            let each = CHUNK_MOVES.div_ceil(width).min((known.len() - states).div_ceil(4 * crew.size()));
            let chunks: Vec<_> = known[states..].chunks(each).take(crew.size() * CHUNKS_PER_MEMBER).collect();
            let mut surveys: Vec<Survey> = chunks.iter().map(|_| Survey::default()).collect();
            crew.each_with(&mut *members, chunks.iter().zip(&mut surveys), |member, (chunk, survey)| {
                member.learn(known, words);
                survey.failure = member.survey(chunk, survey).err();
            });
            drop(crew);

            let (lengths, before): (Vec<_>, _) =
                (chunks.iter().map(|chunk| chunk.len()).collect(), states + moves);
            for (length, survey) in lengths.into_iter().zip(surveys) {
                if let Some(exceeded) = survey.failure {
                    return Err(Exceeded { states: numbering.tuples.len() as u64, ..exceeded });
                }
                survey.joins.iter().for_each(|join| _ = join.shape_in(builder));
                append_new(survey.news, &mut found, &mut numbering.tuples);
                extents.push((length, survey.moves));
                (states, moves) = (states + length, moves + survey.moves);
            }
            // The rows count already, so that a product that cannot fit stops as early as it would otherwise.
            let bytes = states * 16 + moves * 4 + numbering.bytes() + (members.len() + 1) * words * 8;
            meter.tick(states + moves - before, || (numbering.tuples.len(), bytes))?;
        }
        Ok(extents)
    }

    fn fill(&mut self, mut extents: &[Extent], members: &mut Vec<Member<'a>>) -> Result<(), Exceeded> {
        let Self { tuples, builder, numbering, budget, meter } = self;
        let mut sources = &numbering.tuples[builder.state_count()..];
        let moves = extents.iter().map(|&(_, moves)| moves).sum();
        let size =
            (numbering.tuples.len(), builder.bytes() + sources.len() * 16 + moves * 4 + numbering.bytes());
        meter.hold(size.0, size.1)?;
        let (mut blank, shapes) = builder.add_blank_rows(sources.len(), moves);
        while !extents.is_empty() {
            let crew = Crew::for_work(extents.len() * CHUNK_MOVES, budget);
            enlist(members, &crew, tuples, budget)?;
            // Parts are long, so that threads seldom wait for the same fresh page.
            let parts = extents.chunks(CHUNKS_PER_MEMBER / 4).take(8 * crew.size());
            let mut parts: Vec<_> = parts
                .map(|part| {
                    extents = &extents[part.len()..];
                    let (states, moves) =
                        part.iter().fold((0, 0), |sum, next| (sum.0 + next.0, sum.1 + next.1));
                    let sources = sources.split_off(..states).expect("each row has a tuple");
                    (sources, blank.split_off(states, moves), Ok(()))
                })
                .collect();
            crew.each_with(&mut *members, parts.iter_mut(), |member, (sources, rows, outcome)| {
                *outcome = member.write(sources, rows, shapes, numbering);
            });
            drop(crew);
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
    crew: &Crew,
    tuples: &'a Tuples,
    budget: &Budget,
) -> Result<(), Exceeded> {
    while members.len() < crew.size() {
        let expander = tuples.expander(&budget.without_turns())?;
        members.push(Member { expander, block: Vec::new(), met: Vec::new(), informed: 0 });
    }
    Ok(())
}

/// Adds to `list`, and to the bitset `found`, those of `news` that are not in it. It has no branch on that.
fn append_new(mut news: Vec<u32>, found: &mut [u64], list: &mut Vec<Tuple>) {
    let kept = (0..news.len()).fold(0, |kept, at| {
        let tuple = news[at];
        let is_new = !contains(found, tuple);
        insert(found, tuple);
        news[kept] = tuple;
        kept + usize::from(is_new)
    });
    list.extend(news[..kept].iter().copied().map(Tuple::from));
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
        for (count, &tuple) in (1..).zip(chunk) {
            let join = expander.moves(tuple, block)?;
            if join.known_shape().is_none() {
                survey.joins.push(join.clone());
            }
            if block.len() >= BLOCK || count == chunk.len() {
                survey.moves += block.len();
                for &target in &*block {
                    if !contains(met, target as u32) {
                        insert(met, target as u32);
                        survey.news.push(target as u32);
                    }
                }
                block.clear();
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
        let (Self { expander, block, .. }, slots) = (self, numbering.slots());
        let mut written = 0;
        for (state, &tuple) in sources.iter().enumerate() {
            let output = expander.output(tuple);
            let shape = expander.moves(tuple, block)?.shape_among(shapes);
            rows.set_head(state, output, shape, written + block.len());
            if block.len() >= BLOCK || state + 1 == sources.len() {
                for (number, &target) in rows.targets[written..].iter_mut().zip(&*block) {
                    *number = slots.find(target).expect("the first pass met every target");
                }
                written += block.len();
                block.clear();
            }
        }
        Ok(())
    }
}
