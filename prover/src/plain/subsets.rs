//! Projection and reversal, by the subset construction.
//!
//! That is the method of Rabin and Scott, with at most 2ⁿ states from n.

use std::collections::{BTreeMap, BTreeSet};

use filbert_automata::{Automaton, Context, Direction, Kind, Letter, StateId};

use super::product::Transfer;
use super::relation::{Relation, alphabet_of};
use super::search::{first_word, reachable};
use crate::Variable;
use crate::error::Result;
use crate::logic::algebra::Tracks;

struct Nondeterministic {
    initial: BTreeSet<StateId>,
    accepting: BTreeSet<StateId>,
    moves: Vec<Vec<(Letter, StateId)>>,
}

impl Nondeterministic {
    fn new(automaton: &Automaton, relabel: impl Fn(Letter) -> Letter) -> Self {
        let row =
            |state| automaton.row(state).moves().map(|(letter, target)| (relabel(letter), target)).collect();
        Self {
            initial: BTreeSet::from([0]),
            accepting: automaton.states().filter(|&state| automaton.accepts(state)).collect(),
            moves: automaton.states().map(row).collect(),
        }
    }

    fn reversed(self) -> Self {
        let mut moves = vec![Vec::new(); self.moves.len()];
        for (source, row) in self.moves.into_iter().enumerate() {
            for (letter, target) in row {
                moves[target as usize].push((letter, source as StateId));
            }
        }
        Self { initial: self.accepting, accepting: self.initial, moves }
    }

    /// Accepts a word whenever it accepted that word after some zeros.
    fn dropping_leading(mut self, zero: Letter) -> Self {
        let mut pending: Vec<StateId> = self.initial.iter().copied().collect();
        while let Some(state) = pending.pop() {
            for &(letter, target) in &self.moves[state as usize] {
                if letter == zero && self.initial.insert(target) {
                    pending.push(target);
                }
            }
        }
        self
    }

    /// Accepts each word after any number of zeros. That takes a new state, since words may return to the old ones.
    fn adding_leading(mut self, zero: Letter) -> Self {
        let padding = self.moves.len() as StateId;
        self.initial.insert(padding);
        self.moves.push(self.initial.iter().map(|&state| (zero, state)).collect());
        self
    }

    fn determinize(&self, tracks: Tracks, context: &Context) -> Result<Relation> {
        let mut meter = context.meter();
        let expand = |subset: &Vec<StateId>| {
            let mut targets: BTreeMap<Letter, Vec<StateId>> = BTreeMap::new();
            let mut count = 0;
            for &state in subset {
                for &(letter, target) in &self.moves[state as usize] {
                    targets.entry(letter).or_default().push(target);
                }
                count += self.moves[state as usize].len();
            }
            meter.tick(count, || (0, count * 8))?;
            for subset in targets.values_mut() {
                subset.sort_unstable();
                subset.dedup();
                subset.shrink_to_fit();
            }
            let accepts = subset.iter().any(|state| self.accepting.contains(state));
            Ok((accepts.into(), targets.into_iter().collect()))
        };
        let start = self.initial.iter().copied().collect();
        let automaton = reachable(alphabet_of(&tracks)?, Kind::Relation, start, context, Vec::len, expand)?;
        Ok(Relation { tracks, automaton })
    }
}

pub(super) fn project(body: &Relation, variables: &[Variable], context: &Context) -> Result<Relation> {
    let mut tracks = body.tracks.clone();
    tracks.retain(|variable, _| !variables.contains(variable));
    if tracks.is_empty() {
        return Ok(Relation { tracks, automaton: Automaton::truth(first_word(&body.automaton).is_some()) });
    }
    let mut meter = context.meter();
    meter.hold(body.automaton.state_count(), body.automaton.bytes() * 10)?;
    let transfer = Transfer::new(&body.tracks, &tracks, |_| true)?;
    let mut projection = Nondeterministic::new(&body.automaton, |letter| transfer.apply(letter));
    let all = |direction| tracks.values().all(|track| track.direction() == Some(direction));
    if let Some(zero) = alphabet_of(&tracks)?.zero() {
        if all(Direction::Msd) {
            projection = projection.dropping_leading(zero).adding_leading(zero);
        } else if all(Direction::Lsd) {
            projection = projection.reversed().dropping_leading(zero).reversed();
        }
    }
    projection.determinize(tracks, context)
}

pub(super) fn reverse(operand: &Relation, tracks: &Tracks, context: &Context) -> Result<Relation> {
    let mut meter = context.meter();
    meter.hold(operand.automaton.state_count(), operand.automaton.bytes() * 10)?;
    Nondeterministic::new(&operand.automaton, |letter| letter).reversed().determinize(tracks.clone(), context)
}
