//! The prefixes of the samples, and those of their indices alone.
//!
//! The first tree says which words have an output. The second says where that is known, so that a word which it
//! knows and the first tree lacks is one to reject. In both, the root reads any padding.

use filbert_automata::{Alphabet, Automaton, Builder, Exceeded, Kind, Letter, Meter, StateId};

use super::samples::{Form, Samples};

pub(super) type NodeId = u32;

const NEVER: u32 = u32::MAX;

struct Node {
    /// The first term whose word goes through this node, and the one whose word ends here.
    first_term: u32,
    own_term: u32,
    children: Vec<(Letter, NodeId)>,
}

pub(super) struct Tree(Vec<Node>);

impl Tree {
    fn new() -> Self {
        Self(vec![Node { first_term: 0, own_term: NEVER, children: vec![(0, 0)] }])
    }

    fn insert(&mut self, term: u32, word: impl Iterator<Item = Letter>) {
        let end = word.fold(0, |node, letter| {
            let fresh = self.0.len() as NodeId;
            let children = &mut self.0[node as usize].children;
            match children.binary_search_by_key(&letter, |&(letter, _)| letter) {
                Ok(position) => children[position].1,
                Err(position) => {
                    children.insert(position, (letter, fresh));
                    self.0.push(Node { first_term: term, own_term: NEVER, children: Vec::new() });
                    fresh
                }
            }
        });
        self.0[end as usize].own_term = term;
    }

    /// The relation that accepts the words of the terms.
    pub(super) fn automaton(&self, alphabet: &Alphabet) -> Automaton {
        let mut builder = Builder::new(alphabet.clone(), Kind::Relation);
        for node in &self.0 {
            builder.push_state((node.own_term != NEVER).into(), node.children.iter().copied());
        }
        builder.finish()
    }

    pub(super) fn size(&self) -> usize {
        self.0.len()
    }

    /// In increasing order of letter, in the tree of the first `terms` terms.
    pub(super) fn children(&self, node: NodeId, terms: usize) -> impl Iterator<Item = (Letter, NodeId)> {
        let children = self.0[node as usize].children.iter().copied();
        children.filter(move |&(_, child)| (self.0[child as usize].first_term as usize) < terms)
    }

    pub(super) fn child(&self, node: NodeId, letter: Letter, terms: usize) -> Option<NodeId> {
        let children = &self.0[node as usize].children;
        let (_, child) = children[children.binary_search_by_key(&letter, |&(letter, _)| letter).ok()?];
        ((self.0[child as usize].first_term as usize) < terms).then_some(child)
    }

    /// The term whose word ends at `node`.
    pub(super) fn term(&self, node: NodeId) -> Option<usize> {
        Some(self.0[node as usize].own_term).filter(|&term| term != NEVER).map(|term| term as usize)
    }
}

pub(super) struct Trees {
    pub(super) words: Tree,
    pub(super) indices: Tree,
    /// For each node of `indices`, a number for its states in the automata of valid words, which no term can show.
    pub(super) validity: Vec<u64>,
}

impl Trees {
    /// They count on `meter`. Those of a set lack their indices until [`Self::know`] gives them.
    pub(super) fn new(samples: &Samples, meter: &mut Meter) -> Result<Self, Exceeded> {
        let (mut words, mut indices) = (Tree::new(), Tree::new());
        for (term, (word, _)) in (0..).zip(&samples.words) {
            words.insert(term, word.iter().copied());
            if samples.form != Form::Set {
                indices.insert(term, word.iter().map(|&letter| samples.index_letter(letter)));
            }
            meter.tick(word.len(), || (words.size(), (words.size() + indices.size()) * 96))?;
        }
        let (alphabet, mut validity) =
            (Alphabet::new(samples.index_tracks().to_vec())?, vec![0u64; indices.size()]);
        for (position, track) in alphabet.tracks().iter().enumerate() {
            let Some(valid) = track.valid() else { continue };
            let mut states: Vec<StateId> = vec![0; indices.size()];
            for (node, number) in validity.iter_mut().enumerate() {
                for (letter, child) in indices.children(node as NodeId, usize::MAX) {
                    let digit = alphabet.index(letter, position) as Letter;
                    states[child as usize] = valid.step(states[node], digit).unwrap_or(0);
                }
                *number = number.wrapping_mul(valid.state_count() as u64).wrapping_add(states[node].into());
            }
        }
        Ok(Self { words, indices, validity })
    }

    /// Takes the paths of `known` for the indices, and its outputs for their validity.
    pub(super) fn know(&mut self, known: &Automaton) {
        let node =
            |state| Node { first_term: 0, own_term: NEVER, children: known.row(state).moves().collect() };
        self.indices = Tree(known.states().map(node).collect());
        self.validity = known.states().map(|state| known.output(state) as u64).collect();
    }
}
