//! Holds back what a coordinator says of a certified run until it has been checked.
//!
//! The coordinator is not trusted. Each task is made here, of the client's own operation and the digests claimed for
//! its inputs. Claims are checked in any order, but a result is let through only after those of all its inputs.

use std::collections::VecDeque;

use filbert_automata::Digest;
use filbert_prover::{JobResult, Task};
use filbert_task::graph::NodeIndex;
use filbert_worker::AttemptError;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::checking::{CheckResult, Claim};
use crate::dag::{Dag, DagInput};
use crate::events::{Conclusion, RunEvent};

pub(super) struct Gate<'a> {
    dag: &'a Dag,
    nodes: Vec<NodeState>,
    /// The digests of the claims that have passed, in this run or an earlier one.
    passed: &'a mut FxHashSet<Digest>,
    /// The nodes that wait for the check of each claim.
    waiting: FxHashMap<Digest, Vec<u32>>,
    unstarted: VecDeque<(Digest, Claim)>,
    unreleased: usize,
    on_event: &'a mut dyn FnMut(RunEvent),
}

#[derive(Default)]
struct NodeState {
    /// The automaton that the coordinator says it gives.
    output: Option<Digest>,
    /// From when it is heard until it is released.
    conclusion: Option<Conclusion>,
    is_being_checked: bool,
    unreleased_inputs: usize,
    /// Whether it was released with a checked automaton.
    has_given: bool,
}

impl<'a> Gate<'a> {
    pub(super) fn new(
        dag: &'a Dag,
        passed: &'a mut FxHashSet<Digest>,
        on_event: &'a mut dyn FnMut(RunEvent),
    ) -> Self {
        let inputs = dag.nodes.iter().map(|node| node.producers().count());
        let nodes =
            inputs.map(|unreleased_inputs| NodeState { unreleased_inputs, ..NodeState::default() }).collect();
        let (waiting, unstarted) = Default::default();
        Self { dag, nodes, passed, waiting, unstarted, unreleased: dag.nodes.len(), on_event }
    }

    pub(super) fn is_finished(&self) -> bool {
        self.unreleased == 0
    }

    /// Takes an event of the coordinator's. Each node finishes once.
    pub(super) fn hear(&mut self, event: RunEvent) {
        let RunEvent::Finished(NodeIndex(node), conclusion) = event else { return (self.on_event)(event) };
        let conclusion = match conclusion {
            Conclusion::Done { result, cached, seconds, .. } => match self.claim(node, &result) {
                Ok(claim) => {
                    let key = claim.task.key();
                    self.ask_for_check(node, claim);
                    // What has passed the checker rests on nobody's word.
                    Conclusion::Done { key, result, cached, seconds, vouchers: Vec::new() }
                }
                Err(cause) => cause.map_or_else(
                    || Conclusion::broken("the coordinator gave an answer with no certificate"),
                    |cause| Conclusion::Skipped { cause },
                ),
            },
            other => other,
        };
        self.nodes[node as usize].conclusion = Some(conclusion);
        self.release(node);
    }

    /// A claim to check, and the digest by which [`Self::checked`] knows it.
    pub(super) fn next_check(&mut self) -> Option<(Digest, Claim)> {
        self.unstarted.pop_front()
    }

    pub(super) fn checked(&mut self, claim: Digest, result: CheckResult) {
        let failure = match result {
            CheckResult::Passed => None,
            CheckResult::Wrong(why) => {
                Some(Conclusion::broken(format!("{why}; it came from the coordinator")))
            }
            CheckResult::Failed(failure) => Some(Conclusion::Failed { failure, seconds: 0.0 }),
            CheckResult::InputLost(digest) => Some(Conclusion::Failed {
                failure: AttemptError::InputLost(digest).into_failure(),
                seconds: 0.0,
            }),
        };
        self.passed.extend(failure.is_none().then_some(claim));
        for node in self.waiting.remove(&claim).unwrap_or_default() {
            let state = &mut self.nodes[node as usize];
            state.is_being_checked = false;
            state.conclusion = failure.clone().or(state.conclusion.take());
            self.release(node);
        }
    }

    /// The error is an input for which no automaton is claimed, or `None` if the result has no certificate.
    fn claim(&self, node: u32, result: &JobResult) -> Result<Claim, Option<NodeIndex>> {
        let node = &self.dag.nodes[node as usize];
        let (Some(operation), JobResult::Certified { answer, certificate }) = (node.job.operation(), result)
        else {
            return Err(None);
        };
        let digest = |input: &DagInput| match *input {
            DagInput::Given(digest) | DagInput::Stored(digest) => Ok(digest),
            DagInput::Node(producer) => self.nodes[producer as usize].output.ok_or(Some(NodeIndex(producer))),
        };
        let task = Task {
            operation: operation.clone(),
            inputs: node.inputs.iter().map(digest).collect::<Result<_, _>>()?,
        };
        Ok(Claim { task, answer: answer.clone(), certificate: certificate.clone() })
    }

    fn ask_for_check(&mut self, node: u32, claim: Claim) {
        let (state, digest) = (&mut self.nodes[node as usize], claim.digest());
        state.output = claim.answer.value.digest();
        state.is_being_checked = !self.passed.contains(&digest);
        if state.is_being_checked {
            let waiting = self.waiting.entry(digest).or_default();
            self.unstarted.extend(waiting.is_empty().then_some((digest, claim)));
            waiting.push(node);
        }
    }

    /// Lets a node through if nothing holds it back any more, and then the readers that waited only for it.
    fn release(&mut self, node: u32) {
        let mut candidates = vec![node];
        while let Some(node) = candidates.pop() {
            let state = &mut self.nodes[node as usize];
            let is_ready = state.unreleased_inputs == 0 && !state.is_being_checked;
            let Some(own) = state.conclusion.take_if(|_| is_ready) else { continue };
            let missing = self.dag.nodes[node as usize]
                .producers()
                .find(|&input| !self.nodes[input as usize].has_given);
            let conclusion = match (missing, own) {
                (Some(cause), _) => Conclusion::Skipped { cause: NodeIndex(cause) },
                (None, Conclusion::Skipped { .. }) => {
                    Conclusion::broken("the coordinator skipped it, though it has its inputs")
                }
                (None, own) => own,
            };
            let state = &mut self.nodes[node as usize];
            state.has_given = state.output.is_some() && matches!(conclusion, Conclusion::Done { .. });
            self.unreleased -= 1;
            (self.on_event)(RunEvent::Finished(NodeIndex(node), conclusion));
            for &reader in &self.dag.readers[node as usize] {
                self.nodes[reader as usize].unreleased_inputs -= 1;
                candidates.push(reader);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use std::cell::RefCell;
    use std::sync::Arc;

    use filbert_prover::{Job, Key, Operation, Value};

    use super::*;
    use crate::dag::DagNode;

    /// Nodes 0 and 1 are equal, 2 reads 1, and 3 reads 2.
    fn dag() -> Dag {
        let inputs =
            [DagInput::Given(digest(9)), DagInput::Given(digest(9)), DagInput::Node(1), DagInput::Node(2)];
        let node = |input| DagNode {
            job: Arc::new(Job::Certify(Operation::Star)),
            inputs: vec![input],
            label: String::new(),
            cost: None,
        };
        Dag::new(inputs.map(node).into()).unwrap()
    }

    fn digest(number: u8) -> Digest {
        Digest::of(&[number])
    }

    fn done(node: u32, result: JobResult) -> RunEvent {
        let (key, vouchers) = (Key(digest(0)), vec!["stranger".into()]);
        RunEvent::Finished(
            NodeIndex(node),
            Conclusion::Done { key, result, cached: false, seconds: 0.0, vouchers },
        )
    }

    fn certified(node: u32, output: u8) -> RunEvent {
        let answer = Value::Automaton { digest: digest(output), states: 1 }.into();
        done(node, JobResult::Certified { answer, certificate: Vec::new() })
    }

    fn describe(event: RunEvent) -> String {
        let RunEvent::Finished(NodeIndex(node), conclusion) = event else { panic!("{event:?}") };
        match conclusion {
            Conclusion::Done { key, vouchers, .. } if key != Key(digest(0)) && vouchers.is_empty() => {
                format!("{node} done")
            }
            Conclusion::Done { .. } => panic!("the coordinator's key or vouchers are taken"),
            Conclusion::Failed { .. } => format!("{node} failed"),
            Conclusion::Skipped { cause } => format!("{node} skipped for {}", cause.0),
        }
    }

    #[test]
    fn a_sound_result_on_a_wrong_input_is_not_let_through_and_a_claim_is_checked_once() {
        let (dag, mut passed, told) = (dag(), FxHashSet::default(), RefCell::new(Vec::new()));
        let mut on_event = |event| told.borrow_mut().push(describe(event));
        let events = [certified(0, 1), certified(1, 1), certified(2, 2), certified(3, 3)];
        let mut gate = Gate::new(&dag, &mut passed, &mut on_event);
        events.iter().for_each(|event| gate.hear(event.clone()));
        let checks: Vec<_> = std::iter::from_fn(|| gate.next_check()).collect();
        assert_eq!(
            checks.iter().map(|(_, claim)| claim.task.inputs[0]).collect::<Vec<_>>(),
            [9, 1, 2].map(digest)
        );
        gate.checked(checks[2].0, CheckResult::Passed);
        assert!(told.borrow().is_empty());
        gate.checked(checks[0].0, CheckResult::Passed);
        assert_eq!(told.take(), ["0 done", "1 done"]);
        gate.checked(checks[1].0, CheckResult::Wrong("no".into()));
        assert_eq!(told.take(), ["2 failed", "3 skipped for 2"]);
        assert!(gate.is_finished());

        let mut gate = Gate::new(&dag, &mut passed, &mut on_event);
        events.into_iter().for_each(|event| gate.hear(event));
        assert_eq!(
            std::iter::from_fn(|| gate.next_check()).map(|check| check.0).collect::<Vec<_>>(),
            [checks[1].0]
        );
    }

    #[test]
    fn nothing_passes_with_no_certificate_or_before_its_input() {
        let (dag, mut passed, mut told) = (dag(), FxHashSet::default(), Vec::new());
        let mut on_event = |event| told.push(describe(event));
        let mut gate = Gate::new(&dag, &mut passed, &mut on_event);
        let bare = done(0, JobResult::Answer(Value::Verdict(true).into()));
        [bare, certified(2, 2), certified(1, 1), certified(3, 3)]
            .into_iter()
            .for_each(|event| gate.hear(event));
        let (claim, _) = gate.next_check().unwrap();
        assert!(gate.next_check().is_none());
        gate.checked(claim, CheckResult::Passed);
        assert!(gate.is_finished());
        assert_eq!(told, ["0 failed", "1 done", "2 failed", "3 skipped for 2"]);
    }
}
