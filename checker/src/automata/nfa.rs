//! Nondeterministic automata: projection, padding, reversal and the subset construction.

use super::automaton::{Automaton, Direction, Kind, Layout, Letter, State, System, Track};
use super::explore::explore;
use super::interner::Interner;
use super::simulation::Simulation;
use crate::budget::{Budget, Charge};
use crate::error::Result;

/// The ways to determinize. All give the same automaton.
#[derive(Clone, Copy)]
pub(crate) enum Method {
    Subsets,
    /// Brzozowski's: subsets on the mirror image, and again on the mirror image of that.
    Reversal,
    /// Subsets, less the states that another member simulates.
    Simulation,
}

pub(crate) struct Nfa {
    pub tracks: Vec<Track>,
    pub initial: Vec<State>,
    pub accepting: Vec<bool>,
    /// The letters in use. A letter's number here is its symbol.
    symbols: Interner<Letter>,
    /// Each state's moves, as a symbol and a target.
    rows: Vec<Vec<(u32, State)>>,
    charges: Vec<Charge>,
}

impl Nfa {
    pub(crate) fn new(tracks: &[Track]) -> Self {
        let (initial, accepting, symbols, rows, charges) = Default::default();
        Self { tracks: tracks.to_vec(), initial, accepting, symbols, rows, charges }
    }

    pub(crate) fn states(&self) -> std::ops::Range<State> {
        0..self.rows.len() as State
    }

    pub(crate) fn moves(&self, state: State) -> impl Iterator<Item = (Letter, State)> {
        self.rows[state as usize].iter().map(|&(symbol, target)| (self.symbols.get(symbol)[0], target))
    }

    pub(crate) fn add_state(
        &mut self,
        accepts: bool,
        moves: impl IntoIterator<Item = (Letter, State)>,
        budget: &Budget,
    ) -> Result<State> {
        let numbered = moves.into_iter().map(|(letter, target)| (self.symbols.intern(&[letter]), target));
        let row: Vec<_> = numbered.collect();
        self.charges.push(budget.charge(64 + 8 * row.capacity())?);
        budget.tick(row.len(), self.symbols.bytes())?;
        self.rows.push(row);
        self.accepting.push(accepts);
        Ok(self.states().end - 1)
    }

    /// Accepts a word on the `kept` tracks of `automaton` if some digits on the others complete it.
    pub(crate) fn projection(automaton: &Automaton, kept: &[usize], budget: &Budget) -> Result<Self> {
        let tracks: Vec<Track> = kept.iter().map(|&track| automaton.tracks[track].clone()).collect();
        let (layout, mut nfa) = (Layout::of(&tracks)?, Self::new(&tracks));
        let shortened = |letter| layout.letter(kept.iter().map(|&track| automaton.layout.get(letter, track)));
        for state in automaton.states() {
            let moves = automaton.moves(state).map(|(letter, target)| (shortened(letter), target));
            nfa.add_state(automaton.accepts(state), moves, budget)?;
        }
        nfa.initial.push(0);
        Ok(nfa)
    }

    pub(crate) fn of(automaton: &Automaton, budget: &Budget) -> Result<Self> {
        Self::projection(automaton, &Vec::from_iter(0..automaton.tracks.len()), budget)
    }

    /// The padding step. Msd, leading zeros no longer count. Lsd, a word is accepted if it was with zeros after it.
    pub(crate) fn padded(mut self, direction: Direction, budget: &Budget) -> Result<Self> {
        let Some(zero) = zero_letter(&self.tracks)? else { return Ok(self) };
        let mut by_zero = vec![Vec::new(); self.rows.len()];
        for state in self.states() {
            for (_, target) in self.moves(state).filter(|&(letter, _)| letter == zero) {
                let (from, to) = if direction == Direction::Msd { (state, target) } else { (target, state) };
                by_zero[from as usize].push(to);
            }
        }
        if direction == Direction::Lsd {
            self.accepting = reachable(&by_zero, self.accepting_states());
            return Ok(self);
        }
        let reached = reachable(&by_zero, self.initial.clone());
        let mut initial: Vec<State> = self.states().filter(|&state| reached[state as usize]).collect();
        // A new state reads the extra zeros. A loop on an old one would allow them inside a word too.
        initial.push(self.states().end);
        self.add_state(false, initial.iter().map(|&state| (zero, state)), budget)?;
        Ok(Self { initial, ..self })
    }

    fn accepting_states(&self) -> Vec<State> {
        self.states().filter(|&state| self.accepting[state as usize]).collect()
    }

    /// Accepts the mirror image of each word, on the same tracks.
    pub(crate) fn reversed(mut self) -> Self {
        let mut rows = vec![Vec::new(); self.rows.len()];
        let initial = self.accepting_states();
        for (source, row) in (0..).zip(self.rows) {
            row.into_iter().for_each(|(symbol, target)| rows[target as usize].push((symbol, source)));
        }
        self.accepting.fill(false);
        self.initial.iter().for_each(|&state| self.accepting[state as usize] = true);
        Self { initial, rows, ..self }
    }

    pub(crate) fn any_accepts(&self, set: &[State]) -> bool {
        set.iter().any(|&state| self.accepting[state as usize])
    }

    /// The minimal automaton.
    pub(crate) fn determinized(self, method: Method, budget: &Budget) -> Result<Automaton> {
        let simulation = match method {
            Method::Subsets => None,
            Method::Simulation => {
                Some(Simulation::of(self.states().map(|s| self.moves(s)), &self.accepting, budget)?)
            }
            Method::Reversal => {
                return self.reversed().determinized(Method::Subsets, budget)?.mirrored(budget);
            }
        };
        let mut successors = Successors::new(&self);
        explore(&self.tracks, Kind::Relation, &self.initial, budget, |set, moves| {
            successors.each(set, budget, |letter, next| {
                simulation.iter().for_each(|simulation| simulation.prune(next));
                moves.add(letter, next);
            })?;
            Ok(self.any_accepts(set).into())
        })
    }
}

/// Works out where a set of states goes on each letter.
pub(super) struct Successors<'a> {
    nfa: &'a Nfa,
    by_symbol: Vec<Vec<State>>,
    seen: Vec<bool>,
}

impl<'a> Successors<'a> {
    pub(super) fn new(nfa: &'a Nfa) -> Self {
        Self { nfa, by_symbol: vec![Vec::new(); nfa.symbols.len()], seen: vec![false; nfa.rows.len()] }
    }

    /// Letters come in increasing order, and so do the members of each set. Empty sets are left out.
    pub(super) fn each(
        &mut self,
        set: &[State],
        budget: &Budget,
        mut visit: impl FnMut(Letter, &mut Vec<State>),
    ) -> Result<()> {
        let mut used = Vec::new();
        for &(symbol, target) in set.iter().flat_map(|&state| &self.nfa.rows[state as usize]) {
            if self.by_symbol[symbol as usize].is_empty() {
                used.push((self.nfa.symbols.get(symbol)[0], symbol));
            }
            self.by_symbol[symbol as usize].push(target);
        }
        used.sort_unstable();
        for (letter, symbol) in used {
            let next = &mut self.by_symbol[symbol as usize];
            budget.tick(next.len(), 0)?;
            next.retain(|&state| !std::mem::replace(&mut self.seen[state as usize], true));
            next.iter().for_each(|&state| self.seen[state as usize] = false);
            next.sort_unstable();
            visit(letter, next);
            next.clear();
        }
        Ok(())
    }
}

/// The letter that has 0 on every track.
pub(super) fn zero_letter(tracks: &[Track]) -> Result<Option<Letter>> {
    let zeros: Option<Vec<Letter>> = tracks.iter().map(|track| track.position(0)).collect();
    zeros.map(|zeros| Ok(Layout::of(tracks)?.letter(zeros))).transpose()
}

/// For each node of a graph, whether a path leads to it from one of `pending`.
pub(super) fn reachable(edges: &[Vec<State>], mut pending: Vec<State>) -> Vec<bool> {
    let mut reached = vec![false; edges.len()];
    while let Some(node) = pending.pop() {
        if !std::mem::replace(&mut reached[node as usize], true) {
            pending.extend(&edges[node as usize]);
        }
    }
    reached
}

impl Automaton {
    /// The mirror image of each accepted word, on the same tracks.
    pub(crate) fn mirrored(&self, budget: &Budget) -> Result<Self> {
        Nfa::of(self, budget)?.reversed().determinized(Method::Subsets, budget)
    }

    /// The same relation on numbers that are read from the other end.
    pub(crate) fn reversed(&self, budget: &Budget) -> Result<Self> {
        let tracks = self.tracks.iter().map(|track| track.reversed(budget)).collect::<Result<_>>()?;
        Ok(self.mirrored(budget)?.relabelled(tracks))
    }
}

impl Track {
    pub(crate) fn reversed(&self, budget: &Budget) -> Result<Self> {
        let Some(system) = &self.system else { return Ok(self.clone()) };
        let valid = self.valid().map(|valid| valid.mirrored(budget)).transpose()?;
        Ok(self.with_system(System { direction: system.direction.flipped(), valid, ..System::clone(system) }))
    }
}
