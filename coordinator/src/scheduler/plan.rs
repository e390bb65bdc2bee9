//! A graph as the scheduler needs it: digests in place of automata, and each node's rank.

use std::time::Duration;

use filbert_automata::Digest;
use filbert_prover::Operation;

use crate::{Graph, Source};

/// The cost taken for an operation that has none on record. Among such, the longest chain goes first.
pub(super) const UNKNOWN_COST: Duration = Duration::from_millis(1);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Input {
    Given(Digest),
    Step(u32),
}

#[derive(Clone, Debug)]
pub(crate) struct Step {
    pub operation: Operation,
    pub inputs: Vec<Input>,
    pub label: String,
    /// What this operation cost last time, on whatever inputs.
    pub cost: Option<Duration>,
}

impl Step {
    pub(crate) fn all_of(graph: &Graph) -> Vec<Self> {
        let input = |source: &Source| match source {
            Source::Given(artifact) => Input::Given(artifact.digest()),
            Source::Node(node) => Input::Step(node.0),
        };
        let step = |node: &crate::Node| Self {
            operation: node.operation.clone(),
            inputs: node.inputs.iter().map(input).collect(),
            label: node.label.clone(),
            cost: None,
        };
        graph.nodes.iter().map(step).collect()
    }

    pub(super) fn producers(&self) -> impl Iterator<Item = u32> {
        self.inputs.iter().filter_map(|input| match input {
            Input::Given(_) => None,
            Input::Step(step) => Some(*step),
        })
    }
}

#[derive(Debug, thiserror::Error)]
#[error("node {0} reads a node that does not stand before it")]
pub(crate) struct OutOfOrder(usize);

#[derive(Debug)]
pub(crate) struct Plan {
    pub(super) steps: Vec<Step>,
    /// A step stands here once for each time that it reads the one indexed.
    pub(super) readers: Vec<Vec<u32>>,
    /// The cost of the costliest chain that starts at each step.
    pub(super) ranks: Vec<Duration>,
}

impl Plan {
    pub(crate) fn new(steps: Vec<Step>) -> Result<Self, OutOfOrder> {
        let mut readers = vec![Vec::new(); steps.len()];
        for (index, step) in steps.iter().enumerate() {
            for producer in step.producers() {
                readers[..index].get_mut(producer as usize).ok_or(OutOfOrder(index))?.push(index as u32);
            }
        }
        let mut ranks = vec![Duration::ZERO; steps.len()];
        for (index, step) in steps.iter().enumerate().rev() {
            let after = readers[index].iter().map(|&reader| ranks[reader as usize]).max().unwrap_or_default();
            ranks[index] = after.saturating_add(step.cost.unwrap_or(UNKNOWN_COST));
        }
        Ok(Self { steps, readers, ranks })
    }

    pub(crate) fn steps(&self) -> &[Step] {
        &self.steps
    }

    /// The plan of one step and of all that it rests on.
    pub(crate) fn ancestry(&self, last: u32) -> Self {
        let mut needed = vec![false; last as usize + 1];
        needed[last as usize] = true;
        for index in (0..needed.len()).rev() {
            if needed[index] {
                self.steps[index].producers().for_each(|producer| needed[producer as usize] = true);
            }
        }
        let kept: Vec<u32> = (0..=last).filter(|&index| needed[index as usize]).collect();
        let renumber = |&index: &u32| {
            let mut step = self.steps[index as usize].clone();
            for input in &mut step.inputs {
                if let Input::Step(producer) = input {
                    *producer = kept.partition_point(|other| other < producer) as u32;
                }
            }
            step
        };
        Self::new(kept.iter().map(renumber).collect()).expect("the order of the steps is kept")
    }
}
