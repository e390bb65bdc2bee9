//! Goes through the graph of a pack in order, and reports on each command as soon as its tasks are checked.

use std::borrow::Cow;
use std::path::PathBuf;
use std::sync::Arc;

use filbert_automata::Clock;
use filbert_checker::Checker;
use filbert_pack::{Contents, Pack};
use filbert_resolver::{Report, Reporter, Resolution, ResolvedCommand};
use filbert_task::graph::{Node, NodeIndex, NodeResult, Source};

use crate::proofs::{self, Proved};

/// A pack whose scripts have been read, and whose certificates can now be checked.
pub struct Verifier {
    pack: Pack,
    contents: Contents,
    clock: Option<Arc<dyn Clock>>,
}

impl Verifier {
    /// Reads and resolves the scripts. The limits of `pack` hold for each command.
    pub fn new(pack: Pack) -> Self {
        let proofs = pack.clone();
        let contents = pack.read(move |system, files, budget| proofs::track(&proofs, system, files, budget));
        Self { pack, contents, clock: None }
    }

    /// Reports then say how long each check took.
    pub fn with_clock(self, clock: Arc<dyn Clock>) -> Self {
        Self { clock: Some(clock), ..self }
    }

    /// The commands, with paths that start at the top of the pack.
    pub fn resolution(&self) -> &Resolution {
        &self.contents.resolution
    }

    /// Why the pack cannot pass, whatever comes of its commands.
    pub fn errors(&self) -> &[String] {
        &self.contents.errors
    }

    /// The files in the pack that define what the scripts use and do not define: libraries, and built-in words and
    /// the like. A reader must see that they say what their names promise. Built-in number systems are not among them,
    /// since the checker derives those.
    pub fn assumptions(&self) -> &[PathBuf] {
        &self.contents.assumptions
    }

    /// Each command with its report, in script order. Certificates are checked as the iterator advances. A command
    /// whose certificate is missing or does not pass is an error.
    pub fn reports(&self) -> impl Iterator<Item = (&ResolvedCommand, Report)> {
        let resolution = self.resolution();
        let (mut reporter, mut run) = (Reporter::new(resolution), Run::new(self));
        let mut nodes = (0..).map(NodeIndex).zip(&resolution.graph.nodes);
        std::iter::from_fn(move || {
            loop {
                if let Some((command, mut report)) = reporter.next_report() {
                    report.certified =
                        report.key.is_some() && command.own_nodes().all(|node| run.passed[node.0 as usize]);
                    return Some((command, report));
                }
                let (index, node) = nodes.next()?;
                reporter.record(index, run.check(node));
            }
        })
    }

    /// What `filbert check` exits with, given all the [`Self::reports`]: 2 if anything is not proved, else 1 if a
    /// sentence is not as expected, else 0. A command that is faulty, and that the pack's baseline has as faulty,
    /// claims nothing.
    pub fn exit_status(&self, reports: &[Report]) -> u8 {
        if self.errors().is_empty() { self.resolution().exit_status(reports) } else { 2 }
    }
}

/// The state of one pass over the graph. Each vector has an entry for each node.
struct Run<'a> {
    verifier: &'a Verifier,
    checker: Checker,
    passed: Vec<bool>,
    /// The bytes of a node's automaton, while a later node needs them.
    automata: Vec<Option<Vec<u8>>>,
    readers_left: Vec<usize>,
    held_bytes: usize,
}

fn nodes_read_by(node: &Node) -> impl Iterator<Item = usize> {
    node.inputs.iter().filter_map(|source| match source {
        Source::Node(input) => Some(input.0 as usize),
        Source::Given(_) => None,
    })
}

impl<'a> Run<'a> {
    fn new(verifier: &'a Verifier) -> Self {
        let nodes = &verifier.resolution().graph.nodes;
        let mut readers_left = vec![0; nodes.len()];
        nodes.iter().flat_map(nodes_read_by).for_each(|input| readers_left[input] += 1);
        let (passed, automata) = Default::default();
        Self { verifier, checker: Checker::new(), passed, automata, readers_left, held_bytes: 0 }
    }

    /// `node` is the first that has not been checked.
    fn check(&mut self, node: &Node) -> NodeResult {
        let (result, automaton) = self.result_of(node);
        let automaton = automaton.filter(|_| self.readers_left[self.automata.len()] > 0);
        self.held_bytes += automaton.as_ref().map_or(0, Vec::len);
        self.automata.push(automaton);
        self.passed.push(matches!(result, NodeResult::Answered { .. }));
        for input in nodes_read_by(node) {
            self.readers_left[input] -= 1;
            if self.readers_left[input] == 0 {
                self.held_bytes -= self.automata[input].take().map_or(0, |bytes| bytes.len());
            }
        }
        result
    }

    fn result_of(&mut self, node: &Node) -> (NodeResult, Option<Vec<u8>>) {
        let Verifier { pack, clock, .. } = self.verifier;
        let bytes_of = |source: &Source| match source {
            Source::Given(artifact) => Ok(Cow::Owned(artifact.to_bytes())),
            Source::Node(input) => {
                self.automata[input.0 as usize].as_deref().map(Cow::Borrowed).ok_or(*input)
            }
        };
        let inputs: Vec<Cow<[u8]>> = match node.inputs.iter().map(bytes_of).collect() {
            Ok(inputs) => inputs,
            Err(cause) => return (NodeResult::Skipped { cause }, None),
        };
        let inputs: Vec<&[u8]> = inputs.iter().map(|bytes| &**bytes).collect();

        let now = || clock.as_ref().map_or(0.0, |clock| clock.now().as_secs_f64());
        let (start, budget) = (now(), pack.limits().budget());
        let proved =
            proofs::prove(pack, &mut self.checker, &node.operation, &inputs, self.held_bytes, &budget);
        let seconds = now() - start;
        match proved {
            Ok(Proved { key, answer, automaton }) => (
                NodeResult::Answered { key, answer, cached: false, seconds, vouchers: Vec::new() },
                automaton,
            ),
            Err(failure) => (NodeResult::Failed { failure, seconds }, None),
        }
    }
}
