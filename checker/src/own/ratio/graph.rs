//! The solutions (x, y) with y > 0, as paths from the first digit that is not padding.
//!
//! A *vertex* is `state · period + phase`, where the phase is the number of digits still to come, modulo the period.

use crate::automata::{Automaton, Interner};
use crate::budget::{Budget, Charge};
use crate::error::Result;

/// A state is at the start, or has read only zeros of y, or has read more.
const START: u32 = 0;
pub(super) const ZEROS: u32 = 1;
pub(super) const POSITIVE: u32 = 2;

/// The moves that x and y make among the valid words, and the next vertex.
pub(super) type Edge = ([usize; 2], usize);

pub(super) struct Graph {
    /// By vertex. States are numbered in order of discovery.
    pub edges: Vec<Vec<Edge>>,
    pub is_end: Vec<bool>,
    stages: Vec<u32>,
    earlier: Vec<Vec<usize>>,
    _charge: Charge,
}

impl Graph {
    /// `relation` reads msd first and holds valid words alone. `tracks` are those of x and y.
    pub(super) fn new(
        relation: &Automaton,
        tracks: [usize; 2],
        valid: &Automaton,
        period: usize,
        budget: &Budget,
    ) -> Result<Self> {
        let mut offsets = vec![0];
        valid.states().for_each(|state| offsets.push(offsets[state as usize] + valid.targets(state).len()));
        let (mut states, mut held) = (Interner::<u32>::default(), 0);
        let (mut edges, mut is_end, mut stages) = (Vec::<Vec<Edge>>::new(), Vec::new(), Vec::new());
        states.intern(&[0, 0, 0, START]);
        while edges.len() < states.len() * period {
            let (phase, own) = (edges.len() % period, states.get((edges.len() / period) as u32).to_vec());
            let mut row = Vec::new();
            for (letter, next) in relation.moves(own[2]).filter(|&(letter, _)| letter != 0 || own[3] != START)
            {
                let digits = tracks.map(|track| relation.layout.get(letter, track));
                let columns =
                    [0, 1].map(|side| valid.letters(own[side]).partition_point(|&it| it < digits[side]));
                let [x, y] = [0, 1].map(|side| valid.targets(own[side])[columns[side]]);
                let target =
                    states.intern(&[x, y, next, if digits[1] > 0 { POSITIVE } else { own[3].max(ZEROS) }]);
                let moves = [0, 1].map(|side| offsets[own[side] as usize] + columns[side]);
                row.push((moves, target as usize * period + (phase + period - 1) % period));
            }
            held += 128 + 40 * row.len();
            budget.tick(row.len(), held)?;
            edges.push(row);
            is_end.push(phase == 0 && own[3] == POSITIVE && relation.accepts(own[2]));
            stages.push(own[3]);
        }
        let mut earlier = vec![Vec::new(); edges.len()];
        for (vertex, row) in edges.iter().enumerate() {
            row.iter().for_each(|&(_, next)| earlier[next].push(vertex));
        }
        Ok(Self { edges, is_end, stages, earlier, _charge: budget.charge(held)? })
    }

    pub(super) fn leading_to(&self, goal: &[bool]) -> Vec<bool> {
        let (mut found, mut pending) =
            (vec![false; goal.len()], Vec::from_iter((0..goal.len()).filter(|&it| goal[it])));
        while let Some(vertex) = pending.pop() {
            if !std::mem::replace(&mut found[vertex], true) {
                pending.extend(&self.earlier[vertex]);
            }
        }
        found
    }

    /// The vertices of `set` at `stage` from which a path stays among them for ever.
    pub(super) fn endless(&self, set: &[bool], stage: u32) -> Vec<bool> {
        let mut kept =
            Vec::from_iter(set.iter().zip(&self.stages).map(|(&member, &own)| member && own == stage));
        let mut ways =
            Vec::from_iter(self.edges.iter().map(|row| row.iter().filter(|&&(_, next)| kept[next]).count()));
        let mut pending = Vec::from_iter((0..ways.len()).filter(|&vertex| ways[vertex] == 0));
        while let Some(vertex) = pending.pop() {
            for &before in self.earlier[vertex].iter().filter(|_| kept[vertex]) {
                ways[before] -= 1;
                pending.extend((ways[before] == 0).then_some(before));
            }
            kept[vertex] = false;
        }
        kept
    }
}
