//! A word in which any state may be undefined, not only what follows a missing move.
//!
//! Reversal needs this: a word on which a sequence is undefined may be the prefix of one on which it is defined.
//!
//! It is the subset construction for automata with output, and gives at most (k + 1)ⁿ states from n with k outputs.

use std::collections::BTreeMap;

use filbert_automata::{Alphabet, Automaton, Builder, Context, Kind, Letter, Output, StateId, explore};

use crate::error::Result;

pub(super) struct PartialWord {
    /// Output 0 is undefined, and `i + 1` stands for `outputs[i]`.
    codes: Automaton,
    outputs: Vec<Output>,
}

impl PartialWord {
    /// Undefined on invalid words and after a missing move.
    pub(super) fn of(word: &Automaton, context: &Context) -> Result<Self> {
        let Self { codes, outputs } = Self::from_fn(word, |state| Some(word.output(state)));
        Ok(Self { codes: codes.on_valid_words(context)?, outputs })
    }

    /// The moves of `automaton` with other outputs.
    pub(super) fn from_fn(automaton: &Automaton, output: impl Fn(StateId) -> Option<Output>) -> Self {
        let mut outputs: Vec<Output> = automaton.states().filter_map(&output).collect();
        outputs.sort_unstable();
        outputs.dedup();
        let mut builder = Builder::new(automaton.alphabet().clone(), Kind::Word);
        for state in automaton.states() {
            let code = output(state).map_or(0, |output| outputs.partition_point(|&other| other <= output));
            builder.push_state(code as Output, automaton.row(state).moves());
        }
        Self { codes: builder.finish(), outputs }
    }

    /// The states and moves. Its outputs mean nothing.
    pub(super) fn graph(&self) -> &Automaton {
        &self.codes
    }

    pub(super) fn output(&self, state: StateId) -> Option<Output> {
        self.decoded(self.codes.output(state))
    }

    fn decoded(&self, code: Output) -> Option<Output> {
        (code as usize).checked_sub(1).map(|index| self.outputs[index])
    }

    /// The outputs that occur, in increasing order.
    pub(super) fn range(&self) -> Vec<Output> {
        let outputs = self.codes.states().filter_map(|state| self.output(state));
        outputs.collect::<std::collections::BTreeSet<_>>().into_iter().collect()
    }

    /// Reads from the other end. A state is the output that the rest of the word gives from each old state.
    pub(super) fn reversed(&self, context: &Context) -> Result<Self> {
        let old = self.codes.minimize(context)?;
        let mut by_letter: BTreeMap<Letter, Vec<(StateId, StateId)>> = BTreeMap::new();
        for state in old.states() {
            old.row(state)
                .moves()
                .for_each(|(letter, next)| by_letter.entry(letter).or_default().push((state, next)));
        }
        let start: Vec<Output> = old.states().map(|state| old.output(state)).collect();
        let alphabet = reversed_alphabet(old.alphabet(), context)?;
        let codes = explore(alphabet, Kind::Word, start, 4 * old.state_count(), context, |after, moves| {
            for (&letter, pairs) in &by_letter {
                let mut before = vec![0; after.len()];
                pairs.iter().for_each(|&(state, next)| before[state as usize] = after[next as usize]);
                if before.iter().any(|&code| code != 0) {
                    moves.push((letter, before));
                }
            }
            after[0]
        })?;
        Ok(Self { codes, outputs: self.outputs.clone() })
    }

    /// The states that are undefined get output 0.
    pub(super) fn word(&self) -> Automaton {
        self.codes.map_outputs(Kind::Word, |code| self.decoded(code).unwrap_or(0))
    }
}

pub(super) fn reversed_alphabet(alphabet: &Alphabet, context: &Context) -> Result<Alphabet> {
    let tracks = alphabet.tracks().iter().map(|track| track.reversed(context));
    Ok(Alphabet::new(tracks.collect::<Result<_, _>>()?)?)
}
