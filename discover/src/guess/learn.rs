//! Passive learning by the Myhill-Nerode theorem, as in the method of Trakhtenbrot and Barzdin: two prefixes are one
//! state unless the terms tell them apart.
//!
//! Prefixes are taken shortest first, so each state is known by the prefix with the most terms below it. Each move is
//! compared with every state, by a search of two subtrees, so the cost is quadratic in the states. With each index, the
//! terms must have those of its prefixes, or else these are taken to have none.

use std::collections::VecDeque;

use filbert_automata::{
    Automaton, Builder, Context, Exceeded, Kind, Letter, Output, Product, StateId, explore,
};

use super::samples::{Form, Samples};
use super::tree::{NodeId, Trees};

/// Comparisons take time quadratic in the states, which never stop coming if the sequence is not automatic.
const BASE_EFFORT: usize = 20_000_000;
const EFFORT_PER_NODE: usize = 20;

/// A node in each tree. A word that leads to no sample still has the node of its index.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Prefix {
    word: Option<NodeId>,
    index: NodeId,
}

struct Learner<'a> {
    samples: &'a Samples,
    trees: &'a Trees,
    terms: usize,
    queue: VecDeque<(Prefix, Prefix)>,
    effort: usize,
}

/// The minimal automaton that the first `terms` terms suggest, or else the number of states at which it gave up.
pub(super) fn learn(
    samples: &Samples,
    trees: &Trees,
    terms: usize,
    context: &Context,
) -> Result<Result<Automaton, usize>, Exceeded> {
    let mut learner = Learner { samples, trees, terms, queue: VecDeque::new(), effort: 0 };
    let mut meter = context.meter();
    let mut states = vec![Prefix { word: Some(0), index: 0 }];
    let mut rows: Vec<Vec<(Letter, StateId)>> = Vec::new();
    while let Some(&prefix) = states.get(rows.len()) {
        let (mut row, effort_before) = (Vec::new(), learner.effort);
        for letter in learner.letters(prefix).collect::<Vec<_>>() {
            let Some(longer) = learner.step(prefix, letter) else { continue };
            let known = states.iter().position(|&state| state == longer || learner.are_alike(state, longer));
            row.push((letter, known.unwrap_or(states.len()) as StateId));
            states.extend(known.is_none().then_some(longer));
        }
        rows.push(row);
        meter.tick(learner.effort - effort_before, || (states.len(), states.len() * 64))?;
        if learner.effort > BASE_EFFORT + EFFORT_PER_NODE * trees.words.size() {
            return Ok(Err(states.len()));
        }
    }

    let mut builder = Builder::new(samples.alphabet.clone(), samples.kind());
    for (state, row) in states.into_iter().zip(rows) {
        builder.push_state(learner.output(state).unwrap_or(0), row);
    }
    let (learned, tracks) = (builder.finish(), Vec::from_iter(0..samples.alphabet.tracks().len()));
    let valid = Product::new(&samples.alphabet).require(&learned, &tracks).valid_on(0..tracks.len());
    let minimal = valid.build(samples.kind(), &|outputs| outputs[0].unwrap_or(0), context)?;
    if samples.form == Form::Set {
        return Ok(Ok(minimal));
    }
    without_offset(minimal, &samples.words[..terms], context).map(Ok)
}

/// The indices below the offset were learned as having no term, which takes states of its own. Where some later
/// state gives all the terms too, the sequence extends to those indices with a smaller automaton.
fn without_offset(
    learned: Automaton,
    words: &[(Vec<Letter>, Output)],
    context: &Context,
) -> Result<Automaton, Exceeded> {
    let gives = |start: StateId, (word, output): &(Vec<Letter>, Output)| {
        let end = word.iter().try_fold(start, |state, &letter| learned.step(state, letter));
        end.is_some_and(|end| learned.output(end) == *output)
    };
    let can_start = |&state: &StateId| {
        learned.step(state, 0) == Some(state) && words.iter().all(|word| gives(state, word))
    };
    let Some(start) = learned.states().skip(1).find(can_start) else { return Ok(learned) };
    let restarted =
        explore(learned.alphabet().clone(), learned.kind(), start, 0, context, |&state, moves| {
            moves.extend(learned.row(state).moves());
            learned.output(state)
        });
    restarted?.into_minimal(context)
}

impl<'a> Learner<'a> {
    fn letters(&self, prefix: Prefix) -> impl Iterator<Item = Letter> + use<'a> {
        let (words, terms) = (&self.trees.words, self.terms);
        prefix.word.into_iter().flat_map(move |node| words.children(node, terms)).map(|(letter, _)| letter)
    }

    /// `None` if no known index goes that way.
    fn step(&self, prefix: Prefix, letter: Letter) -> Option<Prefix> {
        let index = self.trees.indices.child(prefix.index, self.samples.index_letter(letter), self.terms)?;
        Some(Prefix {
            word: prefix.word.and_then(|node| self.trees.words.child(node, letter, self.terms)),
            index,
        })
    }

    /// `None` in a word where the index has no term, as below the offset.
    fn output(&self, prefix: Prefix) -> Option<Output> {
        match prefix.word.and_then(|node| self.trees.words.term(node)) {
            Some(term) => Some(self.samples.words[term].1),
            None => (self.samples.kind() == Kind::Relation).then_some(0),
        }
    }

    /// Whether no suffix is known to give them different outputs. Breadth first, since a short one usually does.
    fn are_alike(&mut self, first: Prefix, second: Prefix) -> bool {
        self.effort += 1;
        if self.trees.validity[first.index as usize] != self.trees.validity[second.index as usize] {
            return false;
        }
        self.queue.clear();
        self.queue.push_back((first, second));
        while let Some(pair @ (first, second)) = self.queue.pop_front() {
            self.effort += 1;
            if self.output(first) != self.output(second) {
                return false;
            }
            for letter in self.letters(first) {
                let longer = self.step(first, letter).zip(self.step(second, letter));
                self.queue.extend(longer.filter(|&longer| longer != pair));
            }
            for letter in self.letters(second) {
                let longer = self.step(first, letter).zip(self.step(second, letter));
                self.queue.extend(longer.filter(|&longer| longer.0.word.is_none() && longer != pair));
            }
        }
        true
    }
}
