//! Runs the checker on one certificate, on a thread of a pool and within limits.

use std::cell::{Cell, RefCell};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use filbert_automata::{Artifact, Context, Digest, Limit};
use filbert_checker::{Checker, Refusal};
use filbert_proto::Wire;
use filbert_prover::{Answer, Failure, Task};
use filbert_store::Store;
use filbert_worker::Executor;

use crate::runner::Limits;

/// That a task has an answer, with the evidence.
#[derive(Clone, Debug)]
pub(crate) struct Claim {
    pub task: Task,
    pub answer: Answer,
    pub certificate: Vec<u8>,
}

impl Claim {
    /// Equal claims have equal digests, and so need one check.
    pub(crate) fn digest(&self) -> Digest {
        let parts = [self.task.key().0, Digest::of(&self.answer.to_wire()), Digest::of(&self.certificate)];
        Digest::of(parts.map(|part| *part.as_bytes()).as_flattened())
    }

    /// Tells the store that it came from whether it has passed.
    pub(crate) fn note_check(&self, store: &Store, passed: bool) {
        // The certificate is there already, so this only gives the store's name for it.
        if let Some(certificate) = store.put_certificate(&self.certificate) {
            store.note_checked(self.task.key(), &self.answer, certificate, passed);
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum CheckResult {
    Passed,
    /// The certificate does not prove the answer. The text is a clause that says so, and why.
    Wrong(String),
    /// The check hit a limit, or the task is beyond the checker. Neither is held against whoever made the claim.
    Failed(Failure),
    /// The blob of this input is missing or damaged.
    InputLost(Digest),
}

/// The checkers that are not in use. Each remembers the number systems that it has proved, so they are reused.
#[derive(Clone, Default)]
pub(crate) struct Checkers(Arc<Mutex<Vec<Checker>>>);

impl Checkers {
    /// `input` gives the bytes of an automaton that the task reads.
    pub(crate) fn check(
        &self,
        claim: &Claim,
        input: impl Fn(Digest) -> Option<Vec<u8>>,
        limits: Limits,
        executor: &Executor,
    ) -> CheckResult {
        let bytes_of = |&digest| {
            let verdict = Artifact::truth_of_digest(digest).map(|verdict| verdict.to_bytes());
            verdict.or_else(|| input(digest)).ok_or(digest)
        };
        let inputs: Vec<_> = match claim.task.inputs.iter().map(bytes_of).collect() {
            Ok(inputs) => inputs,
            Err(digest) => return CheckResult::InputLost(digest),
        };
        let inputs: Vec<_> = inputs.iter().map(Vec::as_slice).collect();
        let attempt = |context: &Context| {
            let mut checker = self.idle().pop().unwrap_or_default();
            let result = check_within(&mut checker, claim, &inputs, context);
            self.idle().push(checker);
            result
        };
        let (result, _) = executor.within_limits(limits.timeout, limits.max_memory, |_| false, attempt);
        result.unwrap_or_else(CheckResult::Failed)
    }

    fn idle(&self) -> MutexGuard<'_, Vec<Checker>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn check_within(
    checker: &mut Checker,
    Claim { task, answer, certificate }: &Claim,
    inputs: &[&[u8]],
    context: &Context,
) -> Result<CheckResult, Failure> {
    let (task, answer) = (task.to_bytes(), answer.to_wire());
    let memory = context.memory_limit().and_then(|bytes| bytes.try_into().ok()).unwrap_or(usize::MAX);
    // The meter watches the clock and the cancel flag, and counts the checker's memory with that of other threads.
    let (meter, reached) = (RefCell::new(context.meter()), Cell::new(Limit::Cancelled));
    let input_bytes: usize = inputs.iter().map(|input| input.len()).sum();
    let stop = |bytes: usize| {
        meter
            .borrow_mut()
            .hold(0, bytes.saturating_add(input_bytes))
            .map_err(|exceeded| reached.set(exceeded.limit))
            .is_err()
    };
    let exceeded = |limit| Err(Failure::Exceeded { limit, states: 0, place: None });
    match checker.check(filbert_checker::Claim::new(&task, inputs, &answer), certificate, memory, &stop) {
        Ok(()) => Ok(CheckResult::Passed),
        Err(refusal @ Refusal::Wrong(_)) => Ok(CheckResult::Wrong(refusal.to_string())),
        Err(Refusal::OutOfMemory) => exceeded(Limit::Memory),
        Err(Refusal::Stopped) => exceeded(reached.get()),
        Err(refusal) => Err(Failure::Broken(refusal.to_string())),
    }
}
