//! A session's engine in WebAssembly, which has no threads to schedule: it computes the nodes of a graph in order.

use std::collections::HashMap;

use filbert_automata::{Artifact, Cancel, Digest};
use filbert_prover::{Cache, Context, run_job};
use filbert_task::graph::{Graph, Node, NodeIndex, NodeResult, Source};
use filbert_task::{Failure, Job, JobOutcome, Key, Outcome, Value};

use crate::bounds::Bounds;
use crate::error::{Error, Result, fail};
use crate::event::{Event, Listener};
use crate::evidence::Evidence;
use crate::options::Options;

pub(crate) struct Engine {
    bounds: Bounds,
    cache: Cache,
    /// The answers of the last graph, which the next one need not compute.
    known: HashMap<Key, Outcome>,
    pub(crate) listener: Listener,
    cancel: Cancel,
}

impl Engine {
    pub(crate) fn new(options: &Options, cache: &Cache) -> Result<Self> {
        let (bounds, listener) = (options.bounds.clone(), options.listener.clone());
        Ok(Self { bounds, cache: cache.clone(), known: HashMap::new(), listener, cancel: Cancel::default() })
    }

    pub(crate) fn canceller(&mut self) -> Cancel {
        if self.cancel.is_cancelled() {
            self.cancel = Cancel::default();
        }
        self.cancel.clone()
    }

    /// Calls `on_result` once for each node, unless it is cancelled. No option asks for evidence in WebAssembly.
    pub(crate) fn run_graph(
        &mut self,
        graph: &Graph,
        evidence: Evidence,
        on_result: &mut dyn FnMut(NodeIndex, NodeResult),
    ) -> Result<()> {
        assert_eq!(evidence, Evidence::None);
        let (mut earlier, mut automata) = (std::mem::take(&mut self.known), Vec::new());
        self.listener.tell(Event::Begun(graph.nodes.len()));
        for (index, node) in graph.nodes.iter().enumerate() {
            self.listener.tell(Event::Started(index, &node.label));
            let (result, automaton) = self.run_node(node, &automata, &mut earlier);
            if self.cancel.is_cancelled() {
                break;
            }
            automata.push(automaton);
            self.listener.tell(Event::Finished(index));
            on_result(NodeIndex(index as u32), result);
        }
        self.listener.tell(Event::Ended);
        if std::mem::take(&mut self.cancel).is_cancelled() { Err(Error::cancelled()) } else { Ok(()) }
    }

    /// `automata` are those of the nodes before it.
    fn run_node(
        &mut self,
        node: &Node,
        automata: &[Option<Artifact>],
        earlier: &mut HashMap<Key, Outcome>,
    ) -> (NodeResult, Option<Artifact>) {
        let input = |source: &Source| match source {
            Source::Given(artifact) => Ok(artifact.clone()),
            Source::Node(input) => automata[input.0 as usize].clone().ok_or(*input),
        };
        let inputs: Vec<_> = match node.inputs.iter().map(input).collect() {
            Ok(inputs) => inputs,
            Err(cause) => return (NodeResult::Skipped { cause }, None),
        };
        let job = Job::Compute(node.operation.clone());
        let key = job.key(&Vec::from_iter(inputs.iter().map(Artifact::digest)));
        let found = self.known.remove(&key).or_else(|| earlier.remove(&key));
        let cached = found.is_some();
        let outcome = match found.map_or_else(|| self.compute(&job, &inputs), Ok) {
            Ok(outcome) => self.known.entry(key).or_insert(outcome),
            Err(failure) => return (NodeResult::Failed { failure, seconds: 0.0 }, None),
        };
        let automaton = match outcome.answer.value {
            Value::Verdict(verdict) => Some(Artifact::truth(verdict)),
            _ => outcome.artifact.clone(),
        };
        let answer = outcome.answer.clone();
        (NodeResult::Answered { key, answer, cached, seconds: 0.0, vouchers: Vec::new() }, automaton)
    }

    fn compute(&self, job: &Job, inputs: &[Artifact]) -> Result<Outcome, Failure> {
        let budget = self.bounds.budget().with_cancel(self.cancel.clone());
        let outcome = run_job(job, inputs, &Context::new(&budget).with_cache(&self.cache));
        outcome.map(JobOutcome::into_outcome).map(|outcome| outcome.expect("computing gives an answer"))
    }

    /// An automaton that the last graph gave as an answer.
    pub(crate) fn artifact(&mut self, digest: Digest) -> Result<Artifact> {
        let mut automata = self.known.values().filter_map(|outcome| outcome.artifact.as_ref());
        match automata
            .find(|artifact| artifact.digest() == digest)
            .cloned()
            .or(Artifact::truth_of_digest(digest))
        {
            Some(artifact) => Ok(artifact),
            None => fail!("the last run gave no automaton {digest:.12}"),
        }
    }
}
