//! `check --paranoid`: every answer, computed or stored, is set against that of the plain evaluator.

mod reproduction;

use std::cell::RefCell;
use std::collections::HashMap;
use std::rc::Rc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, mpsc};
use std::thread;
use std::time::Duration;

use filbert_automata::{Artifact, Budget, Cancel, Digest, MemoryGuard};
use filbert_coordinator::{Event, Graph, Limits, NodeIndex, NodeResult, Plan, RunError, Runner, Step};
use filbert_prover::{Answer, Failure, Operation, Strategy, Value, run, run_plain, run_with};

use crate::cli::engine::resident;
use crate::cli::inputs::inputs_of;
use crate::cli::terminal::{counted, escaped};

/// For the plain evaluator on one command, unless `--timeout` says otherwise.
const DEFAULT_TIMEOUT: Duration = Duration::from_secs(60);
/// The work within which each way to determinize is tried as well. A race may never have let it finish.
const STRATEGY_WORK: u64 = 1 << 24;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Finding {
    Confirmed,
    TooLarge,
    Disagrees,
}

impl Finding {
    pub(super) fn as_str(self) -> &'static str {
        match self {
            Self::Confirmed => "confirmed",
            Self::TooLarge => "too large",
            Self::Disagrees => "disagrees",
        }
    }
}

/// A node's finding is here before its result is reported. Clones share it.
#[derive(Clone, Default)]
pub(super) struct Findings(Rc<RefCell<HashMap<NodeIndex, Finding>>>);

impl Findings {
    pub(super) fn of(&self, step: &Step) -> Option<Finding> {
        self.0.borrow().get(&step.node()?).copied()
    }

    pub(super) fn summary(&self, plan: &Plan) -> String {
        let with = |finding| plan.steps.iter().filter(move |step| self.of(step) == Some(finding));
        let mut text =
            format!("paranoid: {} confirmed", counted(with(Finding::Confirmed).count(), "command"));
        for (finding, remark) in [
            (Finding::TooLarge, "too large for the plain evaluator"),
            (Finding::Disagrees, "IN DISAGREEMENT"),
        ] {
            for step in with(finding) {
                let name = step.name.as_deref().unwrap_or(&step.keyword);
                text += &format!("\n  {remark}: {}", escaped(&format!("{} {name}", step.place)));
            }
        }
        text
    }
}

/// Holds back the results of `inner` until each has been computed again.
pub(super) struct Paranoid<'a> {
    pub(super) inner: &'a mut dyn Runner,
    pub(super) plan: &'a Plan,
    pub(super) jobs: usize,
    pub(super) findings: Findings,
}

/// An answer to be checked.
struct Claim<'a> {
    node: NodeIndex,
    operation: &'a Operation,
    inputs: Vec<Artifact>,
    answer: Answer,
}

impl Runner for Paranoid<'_> {
    fn run(
        &mut self,
        graph: &Graph,
        limits: Limits,
        cancel: &Cancel,
        on_event: &mut dyn FnMut(Event),
    ) -> Result<(), RunError> {
        let mut held = HashMap::new();
        self.inner.run(graph, limits, cancel, &mut |event| match event {
            Event::Finished(node, result @ NodeResult::Answered { .. }) => _ = held.insert(node, result),
            other => on_event(other),
        })?;
        let mut nodes = (0..graph.nodes.len() as u32).map(NodeIndex);
        while nodes.len() > 0 {
            let claims = self.claims(graph, &mut nodes, &held, limits.memory() / 16)?;
            self.check_all(&claims, limits, cancel, &mut |node, check| {
                let mut result = held[&node].clone();
                self.findings.0.borrow_mut().insert(node, *check.as_ref().unwrap_or(&Finding::Disagrees));
                if let (Err(complaint), NodeResult::Answered { seconds, .. }) = (check, &result) {
                    result = NodeResult::Failed { failure: Failure::Broken(complaint), seconds: *seconds };
                }
                on_event(Event::Finished(node, result));
            })?;
        }
        Ok(())
    }

    fn artifact(&mut self, digest: Digest) -> Result<Artifact, RunError> {
        self.inner.artifact(digest)
    }

    fn keep_work_between_runs(&mut self) {
        self.inner.keep_work_between_runs();
    }
}

impl Paranoid<'_> {
    /// Those of the next `nodes`, until their inputs take more than `room` bytes.
    fn claims<'g>(
        &mut self,
        graph: &'g Graph,
        nodes: &mut impl Iterator<Item = NodeIndex>,
        results: &HashMap<NodeIndex, NodeResult>,
        room: u64,
    ) -> Result<Vec<Claim<'g>>, RunError> {
        let (mut claims, mut bytes) = (Vec::new(), 0);
        while bytes <= room
            && let Some(node) = nodes.next()
        {
            let task = &graph.nodes[node.0 as usize];
            let Some(NodeResult::Answered { answer, .. }) = results.get(&node) else { continue };
            let inputs = inputs_of(task, results, self.inner)?.map_err(|_| {
                RunError(format!("{} has an answer, but an input of it has none", task.label))
            })?;
            bytes += inputs.iter().map(|input| input.automaton().bytes() as u64).sum::<u64>();
            claims.push(Claim { node, operation: &task.operation, inputs, answer: answer.clone() });
        }
        Ok(claims)
    }

    /// Checks that do not fit in memory together run in turn.
    fn check_all(
        &self,
        claims: &[Claim],
        limits: Limits,
        cancel: &Cancel,
        on_check: &mut dyn FnMut(NodeIndex, Result<Finding, String>),
    ) -> Result<(), RunError> {
        let limits =
            Limits { timeout: limits.timeout.or(Some(DEFAULT_TIMEOUT)), max_memory: Some(limits.memory()) };
        let (crowd, plan) = (resident::crowd(self.jobs, limits), self.plan);
        let check = |claim: &Claim| {
            let attempt = |guard: Arc<dyn MemoryGuard>| {
                claim.check(plan, &|| {
                    limits.budget().with_memory_guard(guard.clone()).with_cancel(cancel.clone())
                })
            };
            // Any finding may have missed a strategy that was stopped for another's sake.
            crowd.run(cancel, attempt, |_| true)
        };
        let (next, (sender, checked)) = (AtomicUsize::new(0), mpsc::channel());
        thread::scope(|scope| {
            for sender in vec![sender; self.jobs.min(claims.len())] {
                let (next, check) = (&next, &check);
                let work = move || {
                    while let Some(claim) = claims.get(next.fetch_add(1, Relaxed)) {
                        _ = sender.send((claim.node, check(claim)));
                    }
                };
                let started =
                    thread::Builder::new().stack_size(filbert_worker::STACK_BYTES).spawn_scoped(scope, work);
                started.map_err(|error| RunError(format!("cannot start a thread: {error}")))?;
            }
            checked.iter().for_each(|(node, check)| on_check(node, check));
            Ok(())
        })
    }
}

impl Claim<'_> {
    /// The error tells of a disagreement.
    fn check(&self, plan: &Plan, budget: &dyn Fn() -> Budget) -> Result<Finding, String> {
        let plain = match run_plain(self.operation, &self.inputs, &budget()) {
            Ok(outcome) => outcome.answer,
            Err(Failure::Exceeded { .. }) => return Ok(Finding::TooLarge),
            Err(Failure::Broken(cause)) => return Err(format!("the plain evaluator failed: {cause}")),
        };
        let dissent = dissent(self.operation, &self.inputs, &plain, budget);
        let Some(other) = dissent.or_else(|| (!agree(&plain, &self.answer)).then(|| told(&self.answer)))
        else {
            return Ok(Finding::Confirmed);
        };
        let complaint = format!("DISAGREEMENT: the plain evaluator gives {}, against {other}", told(&plain));
        let disagrees = |operation: &Operation, inputs: &[Artifact]| {
            let Ok(plain) = run_plain(operation, inputs, &budget()) else { return false };
            run(operation, inputs, &budget()).is_ok_and(|tuned| !agree(&tuned.answer, &plain.answer))
                || self::dissent(operation, inputs, &plain.answer, budget).is_some()
        };
        if !disagrees(self.operation, &self.inputs) {
            return Err(format!(
                "{complaint}. Computed afresh, the tuned one does not repeat that answer: suspect the store or the \
                 worker that it came from"
            ));
        }
        Err(match reproduction::write(plan, self.node, &self.inputs, &disagrees) {
            Ok((script, command)) => format!(
                "{complaint}. This is a bug in Filbert: please report it with the folder of {}, which shows it on \
                 `{command}`",
                script.display()
            ),
            Err(error) => {
                format!("{complaint}. This is a bug in Filbert; no script of it could be written: {error:#}")
            }
        })
    }
}

/// What the first strategy that does not give `plain` gives.
fn dissent(
    operation: &Operation,
    inputs: &[Artifact],
    plain: &Answer,
    budget: &dyn Fn() -> Budget,
) -> Option<String> {
    let strategies = if matches!(operation, Operation::Formula(_)) { Strategy::RIVALS } else { &[] };
    strategies.iter().find_map(|&strategy| {
        let other = match run_with(strategy, operation, inputs, &budget().with_work(STRATEGY_WORK)) {
            Ok(outcome) if !agree(&outcome.answer, plain) => told(&outcome.answer),
            Err(Failure::Broken(cause)) => cause,
            _ => return None,
        };
        Some(format!("{other} (strategy {strategy:?})"))
    })
}

/// The wording of messages may differ between the releases that share a store.
fn agree(one: &Answer, other: &Answer) -> bool {
    matches!((&one.value, &other.value), (Value::Invalid(_), Value::Invalid(_)))
        || (&one.value, &one.witness) == (&other.value, &other.witness)
}

fn told(answer: &Answer) -> String {
    let digits: Vec<&str> = answer.witness.iter().map(|binding| &binding.digits[..]).collect();
    let witness = if digits.is_empty() { String::new() } else { format!(" at the words {digits:?}") };
    match &answer.value {
        Value::Verdict(verdict) => format!("{}{witness}", if *verdict { "TRUE" } else { "FALSE" }),
        Value::Automaton { digest, states } => {
            format!("{} with digest {digest:.12}", counted(states, "state"))
        }
        Value::Done => "no automaton".to_owned(),
        Value::Invalid(_) => "an error".to_owned(),
    }
}
