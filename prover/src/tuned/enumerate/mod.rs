//! Finds the first word of a formula by trying numbers, and builds no automaton: bounded model checking.
//!
//! For each length in turn, a backtracking search goes through the numbers of that length, by branch and bound on the
//! order of words. The cost is exponential in the length, so this wins where a witness is small, or where the bounds
//! leave few values. The numbers must be the naturals, each the rank of its word.

mod period;
mod program;

use filbert_automata::{Direction, Letter};

use super::plan::QueryPlan;
use super::sentence::Found;
use super::table::Layout;
use crate::context::Context;
use crate::error::Result;
use crate::hints::{Hints, Search};
use crate::logic::algebra::Tracks;
use crate::numeration::Ranking;
use program::{Block, Compiler, Machine, Verdict};

/// `None` if trying numbers cannot tell. It may run until a limit stops it.
pub(super) fn first_word(plan: &QueryPlan, tracks: &Tracks, context: &Context) -> Result<Option<Found>> {
    if let Some((bounded, hints)) = period::within_one_period(plan)
        && let Some((None, search)) = searched(&bounded, tracks, context)?
    {
        return Ok(Some((None, hints.then(&search))));
    }
    searched(plan, tracks, context)
}

fn searched(plan: &QueryPlan, tracks: &Tracks, context: &Context) -> Result<Option<Found>> {
    let mut compiler = Compiler::new(context);
    let Some(block) = compiler.block(plan.free(), plan)? else { return Ok(None) };
    if tracks.values().any(|track| track.digits()[0] != 0) {
        return Ok(None);
    }
    let layout = Layout::new(tracks)?;
    let mut columns = Vec::new();
    for level in &block.levels {
        let stride = layout.alphabet.stride(layout.tracks_of(&[level.variable])[0]);
        columns.push((compiler.ranking(&tracks[&level.variable])?, stride));
    }
    let (machine, orders) = compiler.finish();
    let is_msd = tracks.values().all(|track| track.direction() == Some(Direction::Msd));
    let mut search =
        WordSearch { machine, block: &block, columns, is_msd, length: 0, first: None, is_cut: false };
    for length in 0..=Ranking::LONGEST {
        (search.length, search.is_cut) = (length, false);
        let so_far = search.machine.all(&block.tests)?;
        search.descend(0, so_far)?;
        let word = match search.first.take() {
            Some((word, Verdict::True)) => Some(word),
            Some(_) => break,
            None if search.is_cut => continue,
            None => None,
        };
        let mut hints = Hints::of(Search::Enumerated as usize);
        hints.number(length).append(&orders);
        return Ok(Some((word, hints)));
    }
    Ok(None)
}

struct WordSearch<'a> {
    machine: Machine,
    block: &'a Block,
    /// For each level, its ranking and the stride of its track.
    columns: Vec<(usize, Letter)>,
    is_msd: bool,
    length: usize,
    /// The first word so far that is not known to fail.
    first: Option<(Vec<Letter>, Verdict)>,
    /// Whether a value was left out only because it needs a longer word.
    is_cut: bool,
}

impl WordSearch<'_> {
    fn descend(&mut self, depth: usize, so_far: Verdict) -> Result<()> {
        if so_far == Verdict::False {
            return Ok(());
        }
        let Some(level) = self.block.levels.get(depth) else {
            self.first = Some((self.word(depth), so_far));
            return Ok(());
        };
        let count = self.machine.rankings[self.columns[depth].0].count(self.length);
        let (least, most) = self.machine.range(level);
        let last = i128::from(count.min(Machine::LARGEST) - 1);
        self.is_cut |= most > last && least <= most;
        for value in self.machine.candidates(level, least, most.min(last)) {
            self.machine.set(level, value)?;
            // The later variables can only add to the letters.
            if self.first.as_ref().is_some_and(|(first, _)| self.word(depth + 1) >= *first) {
                self.machine.count_work(self.length * depth)?;
                if self.is_msd {
                    break;
                }
                continue;
            }
            let verdict = so_far.min(self.machine.all(&level.tests)?);
            self.descend(depth + 1, verdict)?;
        }
        Ok(())
    }

    /// The word of the first `levels` variables, with 0 for the others.
    fn word(&self, levels: usize) -> Vec<Letter> {
        let mut word = vec![0; self.length];
        for (level, &(ranking, stride)) in self.block.levels[..levels].iter().zip(&self.columns) {
            self.machine.rankings[ranking].write(self.machine.value(level), stride, &mut word);
        }
        word
    }
}
