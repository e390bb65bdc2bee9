//! Drawings of small automata, with no Graphviz. One layout serves SVG and TikZ. Every label is made of numbers.

mod layout;
mod svg;
mod tikz;

use std::collections::{BTreeMap, BTreeSet};

use filbert_automata::{Automaton, Kind, StateId};

pub(crate) use svg::svg;
pub(crate) use tikz::tikz;

pub(crate) const MOST_STATES: usize = 60;
pub(crate) const MOST_EDGES: usize = 240;
/// The lines of one label.
const MOST_LINES: usize = 4;

pub(crate) fn is_legible(automaton: &Automaton) -> bool {
    let edges = |state| BTreeSet::from_iter(automaton.row(state).targets).len();
    automaton.state_count() <= MOST_STATES && automaton.states().map(edges).sum::<usize>() <= MOST_EDGES
}

fn state_label(automaton: &Automaton, state: StateId) -> String {
    match (automaton.as_truth(), automaton.kind()) {
        (Some(verdict), _) => verdict.to_string().to_uppercase(),
        (None, Kind::Word) => format!("{state}/{}", automaton.output(state)),
        (None, Kind::Relation) => state.to_string(),
    }
}

/// For each pair of states with a move between them, the lines of its label.
fn edge_labels(automaton: &Automaton) -> BTreeMap<(StateId, StateId), Vec<String>> {
    let mut letters: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for state in automaton.states() {
        for (letter, target) in automaton.row(state).moves() {
            letters.entry((state, target)).or_default().push(letter);
        }
    }
    let alphabet = automaton.alphabet();
    let spell = |&letter: &u64| {
        let digits: Vec<String> = alphabet.digits(letter).iter().map(ToString::to_string).collect();
        if digits.len() == 1 { digits.concat() } else { format!("[{}]", digits.join(",")) }
    };
    let per_line = if alphabet.tracks().len() == 1 { 4 } else { 1 };
    let label = |letters: Vec<u64>| {
        let lines = if letters.len() > MOST_LINES * per_line { MOST_LINES - 1 } else { MOST_LINES };
        let line = |letters: &[u64]| letters.iter().map(spell).collect::<Vec<_>>().join(",");
        let more = letters.len().checked_sub(lines * per_line).filter(|&more| more > 0);
        letters
            .chunks(per_line)
            .take(lines)
            .map(line)
            .chain(more.map(|more| format!("+{more} more")))
            .collect()
    };
    letters.into_iter().map(|(pair, letters)| (pair, label(letters))).collect()
}
