//! Recognizes an atom that compares two letters of one word, which is the core of factor equality.

use std::collections::BTreeSet;

use filbert_automata::{Automaton, Context, Output, Product};

use crate::Variable;
use crate::commands::reverse::reverse;
use crate::error::Result;
use crate::logic::algebra::Tracks;

/// `W[u]=W[v]` or `W[u]!=W[v]`, for a word that has a letter at every number.
#[derive(Clone)]
pub(super) struct LetterComparison {
    pub(super) word: Automaton,
    pub(super) equal: bool,
}

impl LetterComparison {
    pub(super) fn compared(
        automata: &[(&Automaton, &[Variable])],
        accept: &dyn Fn(&[Output]) -> bool,
        tracks: &Tracks,
        context: &Context,
    ) -> Result<Option<Self>> {
        /// Past this, trying every pair of letters would cost more than the comparison itself.
        const MAX_LETTERS: usize = 256;
        let &[(word, &[first]), (other, &[second])] = automata else { return Ok(None) };
        if first == second
            || word != other
            || tracks.values().any(|track| *track != word.alphabet().tracks()[0])
        {
            return Ok(None);
        }
        let letters: BTreeSet<Output> = word.states().map(|state| word.output(state)).collect();
        let equal = accept(&[word.output(0); 2]);
        let agrees = |&a: &Output| letters.iter().all(|&b| accept(&[a, b]) == ((a == b) == equal));
        if letters.len() > MAX_LETTERS || !letters.iter().all(agrees) {
            return Ok(None);
        }
        let gaps = Product::new(word.alphabet()).consult(word, &[0]).valid_on([0]);
        let is_total = gaps.first_word(&|outputs| outputs[0].is_none().into(), context)?.is_none();
        Ok(is_total.then(|| Self { word: word.clone(), equal }))
    }

    /// For positions that are read in the other direction.
    pub(super) fn mirrored(&self, context: &Context) -> Result<Self> {
        Ok(Self { word: reverse(&self.word, context)?, ..*self })
    }
}
