//! The solutions (x, y) with y > 0 as paths, from the first digit that is not padding.
//!
//! A *vertex* is a state together with a phase: the number of digits still to come, modulo the period.

use filbert_automata::{Automaton, Context, Exceeded, Meter, StateId};
use rustc_hash::FxHashMap;

pub(super) struct Edge {
    /// The moves that x and y make in the automaton of valid words, numbered by state and then by digit.
    pub moves: [usize; 2],
    pub target: usize,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Stage {
    Start,
    /// The digits of y are zeros so far.
    Zeros,
    Positive,
}

pub(super) struct Graph {
    /// State 0 is the start, to which no edge leads.
    pub edges: Vec<Vec<Edge>>,
    pub accepts: Vec<bool>,
    stages: Vec<Stage>,
    pub period: usize,
    _memory: Meter,
}

impl Graph {
    /// `relation` reads msd first and holds valid words alone. `tracks` are those of x and y.
    pub(super) fn new(
        relation: &Automaton,
        tracks: [usize; 2],
        valid: &Automaton,
        period: usize,
        context: &Context,
    ) -> Result<Self, Exceeded> {
        let mut offsets = vec![0];
        valid
            .states()
            .for_each(|state| offsets.push(offsets[state as usize] + valid.row(state).targets.len()));
        let mut states: Vec<(StateId, [StateId; 2], Stage)> = vec![(0, [0, 0], Stage::Start)];
        let (mut numbers, mut edges, mut meter, mut bytes) =
            (FxHashMap::default(), Vec::new(), context.meter(), 0);
        while let Some(&(state, places, stage)) = states.get(edges.len()) {
            let mut row = Vec::new();
            for (letter, next) in relation.row(state).moves() {
                let digits = tracks.map(|track| relation.alphabet().index(letter, track) as u64);
                let columns = [0, 1]
                    .map(|side| valid.row(places[side]).letters.partition_point(|&it| it < digits[side]));
                let stage = match (stage, digits) {
                    (Stage::Start, [0, 0]) => continue,
                    (Stage::Start | Stage::Zeros, [_, 0]) => Stage::Zeros,
                    _ => Stage::Positive,
                };
                let next = (next, [0, 1].map(|side| valid.row(places[side]).targets[columns[side]]), stage);
                let target = *numbers.entry(next).or_insert_with(|| {
                    states.push(next);
                    states.len() - 1
                });
                row.push(Edge {
                    moves: [0, 1].map(|side| offsets[places[side] as usize] + columns[side]),
                    target,
                });
            }
            bytes += (128 + 48 * row.len()) * period;
            meter.tick(row.len() * period, || (states.len(), bytes))?;
            edges.push(row);
        }
        let accepts = states
            .iter()
            .map(|&(state, _, stage)| stage == Stage::Positive && relation.accepts(state))
            .collect();
        let stages = states.into_iter().map(|(.., stage)| stage).collect();
        Ok(Self { edges, accepts, stages, period, _memory: meter })
    }

    /// A vertex is `state · period + phase`, so the starts come first.
    pub(super) fn vertices(&self) -> std::ops::Range<usize> {
        0..self.edges.len() * self.period
    }

    /// Each edge of `vertex`, with the vertex that it leads to.
    pub(super) fn onward(&self, vertex: usize) -> impl Iterator<Item = (&Edge, usize)> {
        let phase = (vertex + self.period - 1) % self.period;
        self.edges[vertex / self.period].iter().map(move |edge| (edge, edge.target * self.period + phase))
    }

    pub(super) fn survey(&self) -> Survey {
        let mut earlier = vec![Vec::new(); self.vertices().len()];
        self.vertices()
            .for_each(|vertex| self.onward(vertex).for_each(|(_, next)| earlier[next].push(vertex)));
        let leading_to = |goal: &dyn Fn(usize) -> bool| {
            let (mut found, mut pending) =
                (vec![false; earlier.len()], Vec::from_iter(self.vertices().filter(|&it| goal(it))));
            while let Some(vertex) = pending.pop() {
                if !std::mem::replace(&mut found[vertex], true) {
                    pending.extend(&earlier[vertex]);
                }
            }
            found
        };
        // The vertices of `set` at `stage` from which a path stays among them for ever.
        let endless = |set: &[bool], stage: Stage| {
            let mut kept: Vec<bool> =
                self.vertices().map(|it| set[it] && self.stages[it / self.period] == stage).collect();
            let mut ways: Vec<usize> =
                self.vertices().map(|it| self.onward(it).filter(|&(_, next)| kept[next]).count()).collect();
            let mut pending = Vec::from_iter(self.vertices().filter(|&it| ways[it] == 0));
            while let Some(vertex) = pending.pop() {
                if std::mem::take(&mut kept[vertex]) {
                    for &before in &earlier[vertex] {
                        ways[before] -= 1;
                        pending.extend((ways[before] == 0).then_some(before));
                    }
                }
            }
            kept
        };
        let useful = leading_to(&|vertex| vertex % self.period == 0 && self.accepts[vertex / self.period]);
        let growing = endless(&useful, Stage::Positive);
        let live = leading_to(&|vertex| growing[vertex]);
        let is_unbounded = |set: &[bool]| endless(set, Stage::Zeros).contains(&true);
        Survey { has_infinite_supremum: is_unbounded(&useful), has_infinite_limit: is_unbounded(&live), live }
    }
}

/// The ratio has no bound exactly if x can gain any number of digits before y starts.
pub(super) struct Survey {
    pub has_infinite_supremum: bool,
    pub has_infinite_limit: bool,
    /// The vertices that lie on solutions with any number of digits of y to come.
    pub live: Vec<bool>,
}
