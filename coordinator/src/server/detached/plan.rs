//! A detached run's DAG and commands, which of its nodes have finished, and what is left to schedule.

use std::collections::BTreeSet;

use filbert_automata::Digest;
use filbert_proto::v1::{self, job_event::Kind};
use filbert_task::graph::NodeIndex;
use prost::Message;
use tonic::Status;

use crate::dag::{Dag, DagInput, DagNode};
use crate::events::{Conclusion, RunEvent};
use crate::runner::Limits;
use crate::wire::dag_digest;

/// What a client has submitted, decoded and checked.
pub(super) struct Plan {
    pub dag: Dag,
    pub dag_digest: Digest,
    pub limits: Limits,
    pub priority: i32,
    pub commands: Vec<v1::CommandNodes>,
    /// What it counts for in the queue.
    pub bytes: usize,
}

impl Plan {
    pub(super) fn decode(requests: &[v1::DetachRequest]) -> Result<Self, Status> {
        let parts = || requests.iter().filter_map(|request| request.dag.as_ref());
        let nodes = || parts().flat_map(|part| &part.nodes);
        let first = parts().next().ok_or_else(|| Status::invalid_argument("the request has no DAG"))?;
        let dag = Dag::new(nodes().map(DagNode::decode).collect::<Result<_, _>>()?)
            .map_err(|error| Status::invalid_argument(error.to_string()))?;
        let commands: Vec<_> = requests.iter().flat_map(|request| request.commands.clone()).collect();
        if commands.iter().flat_map(|command| &command.nodes).any(|&node| node as usize >= dag.nodes.len()) {
            return Err(Status::invalid_argument("a command names a node that is not in the run"));
        }
        Ok(Self {
            dag,
            dag_digest: dag_digest(nodes()),
            limits: Limits::decode(first.limits)?,
            priority: first.priority,
            commands,
            bytes: parts().map(Message::encoded_len).sum(),
        })
    }

    pub(super) fn givens(&self) -> BTreeSet<Digest> {
        let inputs = self.dag.nodes.iter().flat_map(|node| &node.inputs);
        inputs
            .filter_map(|input| if let DagInput::Given(digest) = input { Some(*digest) } else { None })
            .collect()
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Outcome {
    Unfinished,
    Done,
    FailedOrSkipped,
}

/// How each node of a run has ended so far.
pub(super) struct Outcomes(Vec<Outcome>);

impl Outcomes {
    pub(super) fn new(nodes: usize) -> Self {
        Self(vec![Outcome::Unfinished; nodes])
    }

    /// False if the event is no news, since its node has finished already. A node's first result stands.
    pub(super) fn note(&mut self, event: &v1::JobEvent) -> bool {
        let new = match event.kind {
            Some(Kind::Notice(_)) | None => return true,
            Some(Kind::Started(_)) => Outcome::Unfinished,
            Some(Kind::Done(_)) => Outcome::Done,
            Some(Kind::Failed(_) | Kind::Skipped(_)) => Outcome::FailedOrSkipped,
        };
        let outcome = self.0.get_mut(event.node as usize).filter(|outcome| **outcome == Outcome::Unfinished);
        outcome.map(|outcome| *outcome = new).is_some()
    }

    pub(super) fn unfinished(&self) -> impl Iterator<Item = NodeIndex> {
        (0..)
            .zip(&self.0)
            .filter(|(_, outcome)| **outcome == Outcome::Unfinished)
            .map(|(node, _)| NodeIndex(node))
    }

    pub(super) fn count_done(&self, commands: &[v1::CommandNodes]) -> u64 {
        let has_finished = |&node: &u32| self.0[node as usize] != Outcome::Unfinished;
        commands.iter().filter(|command| command.nodes.iter().all(has_finished)).count() as u64
    }

    /// The events of the unfinished nodes that rest on a failure. A kill may have come between the two.
    pub(super) fn overdue_skips(&self, dag: &Dag) -> Vec<RunEvent> {
        let mut lacks_result: Vec<_> =
            self.0.iter().map(|&outcome| outcome == Outcome::FailedOrSkipped).collect();
        let skip = |node: NodeIndex| {
            let cause = dag.nodes[node.0 as usize].producers().find(|&input| lacks_result[input as usize])?;
            lacks_result[node.0 as usize] = true;
            Some(RunEvent::Finished(node, Conclusion::Skipped { cause: NodeIndex(cause) }))
        };
        self.unfinished().filter_map(skip).collect()
    }

    /// The unfinished nodes and all that they rest on, with the number that each has in `dag`.
    ///
    /// The finished ones among them are found in the store, or else computed again. No failure is tried again, provided
    /// that the [`Self::overdue_skips`] have been noted.
    pub(super) fn remainder(&self, dag: Dag) -> (Vec<DagNode>, Vec<u32>) {
        let mut needed: Vec<_> = self.0.iter().map(|&outcome| outcome == Outcome::Unfinished).collect();
        for (index, node) in dag.nodes.iter().enumerate().rev() {
            if needed[index] {
                node.producers().for_each(|producer| needed[producer as usize] = true);
            }
        }
        let (numbers, mut nodes): (Vec<u32>, Vec<_>) =
            (0..).zip(dag.nodes).filter(|&(number, _)| needed[number as usize]).unzip();
        for input in nodes.iter_mut().flat_map(|node| &mut node.inputs) {
            if let DagInput::Node(producer) = input {
                *producer = numbers.partition_point(|number| number < producer) as u32;
            }
        }
        (nodes, numbers)
    }
}

/// An event of a [`Outcomes::remainder`], as one of the whole run.
pub(super) fn renumber(event: RunEvent, numbers: &[u32]) -> RunEvent {
    let original = |node: NodeIndex| NodeIndex(numbers[node.0 as usize]);
    match event {
        RunEvent::Started(node) => RunEvent::Started(original(node)),
        RunEvent::Finished(node, Conclusion::Skipped { cause }) => {
            RunEvent::Finished(original(node), Conclusion::Skipped { cause: original(cause) })
        }
        RunEvent::Finished(node, conclusion) => RunEvent::Finished(original(node), conclusion),
        RunEvent::Notice(_) => event,
    }
}
