//! The DAG of some consecutive commands, in columns: each stands to the right of all that it uses.
//!
//! Rows are ordered by the mean row of a node's neighbours, which is quick and leaves few crossings.

use std::collections::{BTreeSet, HashMap};
use std::ops::Range;

use filbert::Origin;
use maud::{Markup, html};

use super::command::badge;
use super::{Page, tone};
use crate::cli::check::printable::printable;

const ROW: f64 = 26.0;
const HEIGHT: f64 = 20.0;
const GAP: f64 = 36.0;
const LETTER: f64 = 7.0;
const LONGEST_LABEL: usize = 18;
/// What comes from libraries or from other parts is drawn too, up to this many.
const MOST_OUTSIDERS: usize = 60;

#[derive(Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
enum Subject {
    Library(String),
    Command(usize),
}

struct Node {
    subject: Subject,
    label: String,
    inputs: Vec<usize>,
    column: usize,
    row: f64,
}

impl Page<'_> {
    pub(super) fn graph(&self, commands: Range<usize>) -> Markup {
        let mut nodes = self.nodes(commands.clone());
        if nodes.is_empty() {
            return html! { p.faint { "None of these commands uses another." } };
        }
        let columns = arrange(&mut nodes);
        let width_of = |column: &Vec<usize>| {
            column.iter().map(|&node| nodes[node].label.chars().count()).max().unwrap_or(0) as f64 * LETTER
                + 14.0
        };
        let widths: Vec<f64> = columns.iter().map(width_of).collect();
        let lefts: Vec<f64> = widths
            .iter()
            .scan(2.0, |left, width| Some(std::mem::replace(left, *left + width + GAP)))
            .collect();
        let width = widths.iter().map(|width| width + GAP).sum::<f64>() - GAP + 4.0;
        let height = nodes.iter().map(|node| node.row).fold(0.0, f64::max) * ROW + HEIGHT + 4.0;
        let top = |node: &Node| (node.row * ROW).round() + 2.0;
        let curve = |from: &Node, to: &Node| {
            let (x, y) = (lefts[from.column] + widths[from.column], top(from) + HEIGHT / 2.0);
            let (across, down) = (lefts[to.column] - x, top(to) - top(from));
            format!("M{x} {y}c{half} 0 {half} {down} {across} {down}", half = across / 2.0)
        };
        html! {
            figure.graph {
                svg width=(width) height=(height) viewBox={ "0 0 " (width) " " (height) } style={ "min-width:" ((width * 0.7).round()) "px" } role="group" aria-label="What uses what" {
                    @for (number, node) in nodes.iter().enumerate() {
                        @for &input in &node.inputs { path data-from=(input) data-to=(number) d=(curve(&nodes[input], node)) {} }
                    }
                    @for node in &nodes {
                        @let command = if let Subject::Command(command) = node.subject { Some(command) } else { None };
                        @let own = command.filter(|command| commands.contains(command));
                        a.(own.map_or("outside", |command| tone(&self.reports[command]))) href=[command.map(|command| format!("#c{command}"))] {
                            title {
                                @match &node.subject {
                                    Subject::Command(command) => { (self.name(*command)) ": " (badge(&self.reports[*command])) }
                                    Subject::Library(name) => { (name) ": from a library, or built in" }
                                }
                            }
                            rect x=(lefts[node.column]) y=(top(node)) width=(widths[node.column]) height=(HEIGHT) rx="4" {}
                            text x=(lefts[node.column] + 7.0) y=(top(node) + 14.0) { (node.label) }
                        }
                    }
                }
            }
            p.faint.legend {
                "Each command stands to the right of what it uses; point at one to follow its lines. Dashed boxes come from elsewhere. "
                "A command that neither uses nor is used is left out."
            }
        }
    }

    /// Each stands after its inputs.
    fn nodes(&self, commands: Range<usize>) -> Vec<Node> {
        let (mut nodes, mut numbers, mut outsiders) = (Vec::<Node>::new(), HashMap::new(), 0);
        let mut add = |subject: Subject, inputs: Vec<usize>| {
            if let Some(&number) = numbers.get(&subject) {
                return Some(number);
            }
            let name = match &subject {
                Subject::Command(command) => self.name(*command),
                Subject::Library(name) => name.clone(),
            };
            if !matches!(subject, Subject::Command(command) if commands.contains(&command)) {
                outsiders += 1;
                if outsiders > MOST_OUTSIDERS {
                    return None;
                }
            }
            let is_long = name.chars().count() > LONGEST_LABEL;
            let label =
                if is_long { name.chars().take(LONGEST_LABEL - 1).chain(['…']).collect() } else { name };
            let column = inputs.iter().map(|&input| nodes[input].column + 1).max().unwrap_or(0);
            numbers.insert(subject.clone(), nodes.len());
            nodes.push(Node { subject, label, inputs, column, row: 0.0 });
            Some(nodes.len() - 1)
        };
        for index in commands.clone() {
            let command = &self.commands[index];
            let libraries =
                (command.inputs.iter().filter(|input| !matches!(input.origin, Origin::Command { .. }))).map(
                    |input| Subject::Library(printable(input.name.trim_start_matches('$')).into_owned()),
                );
            let used: BTreeSet<_> =
                command.uses.iter().copied().map(Subject::Command).chain(libraries).collect();
            if !used.is_empty() || !self.users[index].is_empty() {
                let inputs = used.into_iter().filter_map(|subject| add(subject, Vec::new())).collect();
                add(Subject::Command(index), inputs);
            }
        }
        nodes
    }
}

/// Gives each node its row, and returns the nodes of each column.
fn arrange(nodes: &mut [Node]) -> Vec<Vec<usize>> {
    let mut users = vec![Vec::new(); nodes.len()];
    (0..nodes.len()).for_each(|node| nodes[node].inputs.iter().for_each(|&input| users[input].push(node)));
    // What uses nothing moves up to its first user, so that its edges are short.
    for node in (0..nodes.len()).rev() {
        if nodes[node].inputs.is_empty() {
            nodes[node].column = users[node].iter().map(|&user| nodes[user].column - 1).min().unwrap_or(0);
        }
    }
    let mut columns = vec![Vec::new(); nodes.iter().map(|node| node.column + 1).max().unwrap_or(0)];
    (0..nodes.len()).for_each(|node| columns[nodes[node].column].push(node));
    let tallest = columns.iter().map(Vec::len).max().unwrap_or(0) as f64;
    for sweep in 0..8 {
        for column in &mut columns {
            let pull = |node: usize| {
                let rows = nodes[node].inputs.iter().chain(&users[node]).map(|&other| nodes[other].row);
                rows.clone().sum::<f64>() / rows.count().max(1) as f64
            };
            if sweep > 0 {
                column.sort_by(|&a, &b| pull(a).total_cmp(&pull(b)));
            }
            // A short column is spread out, but only so far.
            let spacing = (tallest / column.len().max(1) as f64).min(2.0);
            let first = (tallest - 1.0 - (column.len() as f64 - 1.0) * spacing) / 2.0;
            column
                .iter()
                .enumerate()
                .for_each(|(place, &node)| nodes[node].row = first + place as f64 * spacing);
        }
    }
    columns
}
