//! Writes automata for other tools: Graphviz, and the BA format of RABIT and its kin.

use std::collections::BTreeMap;
use std::io::{self, BufWriter, Write};

use crate::{Alphabet, Automaton, Kind, Letter, StateId};

/// A Graphviz drawing, with one edge for each pair of states. A word's states read `state/output`.
pub fn write_gv(automaton: &Automaton, title: &str, out: impl Write) -> io::Result<()> {
    let mut out = BufWriter::new(out);
    let title = title.replace('\\', "\\\\").replace('"', "\\\"").replace('\n', "\\n");
    writeln!(out, "digraph automaton {{\n  label = \"{title}\";\n  rankdir = LR;")?;
    writeln!(out, "  start [shape = point];\n  start -> 0;")?;
    for state in automaton.states() {
        let (shape, label) = match (automaton.as_truth(), automaton.kind()) {
            (Some(verdict), _) => ("box", verdict.to_string().to_uppercase()),
            (None, Kind::Word) => ("circle", format!("{state}/{}", automaton.output(state))),
            (None, Kind::Relation) if automaton.accepts(state) => ("doublecircle", state.to_string()),
            (None, Kind::Relation) => ("circle", state.to_string()),
        };
        writeln!(out, "  {state} [shape = {shape}, label = \"{label}\"];")?;
    }
    for state in automaton.states() {
        let mut edges: BTreeMap<StateId, Vec<String>> = BTreeMap::new();
        for (letter, target) in automaton.row(state).moves() {
            edges.entry(target).or_default().push(label(automaton.alphabet(), letter));
        }
        for (target, labels) in edges {
            writeln!(out, "  {state} -> {target} [label = \"{}\"];", labels.join(", "))?;
        }
    }
    writeln!(out, "}}")?;
    out.flush()
}

/// The initial state, then a line `letter,source->target` for each move, then the accepting states. A letter is
/// the rank of its digit tuple. The format has no outputs, so any but 0 accepts.
pub fn write_ba(automaton: &Automaton, out: impl Write) -> io::Result<()> {
    let mut out = BufWriter::new(out);
    writeln!(out, "0")?;
    for state in automaton.states() {
        for (letter, target) in automaton.row(state).moves() {
            writeln!(out, "{letter},{state}->{target}")?;
        }
    }
    let mut accepting: Vec<StateId> = automaton.states().filter(|&state| automaton.accepts(state)).collect();
    // A file that names no accepting state means that all accept, so name one that nothing reaches.
    if accepting.is_empty() {
        accepting.push(automaton.state_count() as StateId);
    }
    accepting.iter().try_for_each(|state| writeln!(out, "{state}"))?;
    out.flush()
}

fn label(alphabet: &Alphabet, letter: Letter) -> String {
    let digits: Vec<String> = alphabet.digits(letter).iter().map(ToString::to_string).collect();
    if digits.len() == 1 { digits.concat() } else { format!("[{}]", digits.join(",")) }
}
