//! Has the checker judge what a pack claims of one task.

use std::cell::{Cell, RefCell};

use filbert_automata::{Artifact, Budget, Digest, Limit, Track};
use filbert_checker::{Checker, Claim, Refusal};
use filbert_pack::{Pack, track_operation};
use filbert_task::{Answer, Failure, Key, Operation, SystemSpec, Task, Value};

/// An answer whose certificate has passed.
pub(crate) struct Proved {
    pub(crate) key: Key,
    pub(crate) answer: Answer,
    /// The bytes of its automaton, or of the one that stands for its verdict.
    pub(crate) automaton: Option<Vec<u8>>,
}

/// `inputs` are the bytes of the automata that `operation` reads. The caller holds `held` bytes, those among them.
pub(crate) fn prove(
    pack: &Pack,
    checker: &mut Checker,
    operation: &Operation,
    inputs: &[&[u8]],
    held: usize,
    budget: &Budget,
) -> Result<Proved, Failure> {
    let task =
        Task { operation: operation.clone(), inputs: inputs.iter().map(|bytes| Digest::of(bytes)).collect() };
    let key = task.key();
    let proof = pack.proof(key).map_err(Failure::Broken)?;

    let held = held + proof.answer.len() + proof.certificate.len();
    let memory = usize::try_from(pack.limits().memory()).unwrap_or(usize::MAX).saturating_sub(held);
    let (meter, reached) = (RefCell::new(budget.meter()), Cell::new(Limit::Cancelled));
    let stop = |bytes| meter.borrow_mut().hold(0, bytes).map_err(|stop| reached.set(stop.limit)).is_err();
    let exceeded = |limit| Failure::Exceeded { limit, states: 0, place: None };
    checker
        .check(Claim::new(&task.to_bytes(), inputs, &proof.answer), &proof.certificate, memory, &stop)
        .map_err(|refusal| match refusal {
            Refusal::OutOfMemory => exceeded(Limit::Memory),
            Refusal::Stopped => exceeded(reached.get()),
            refusal => Failure::Broken(refusal.to_string()),
        })?;

    let answer: Answer =
        postcard::from_bytes(&proof.answer).map_err(|_| Failure::Broken("the answer is malformed".into()))?;
    let automaton = match answer.value {
        Value::Verdict(verdict) => Some(Artifact::truth(verdict).to_bytes()),
        _ => checker.result(),
    };
    Ok(Proved { key, answer, automaton })
}

/// The track of a number system, as the checker derives it from the system's definition. The error is the cause.
pub(crate) fn track(
    pack: &Pack,
    system: &SystemSpec,
    files: &[Artifact],
    budget: &Budget,
) -> Result<Track, String> {
    let unproved =
        |cause: String| format!("the number system `{}_{}`: {cause}", system.direction, system.name);
    let files: Vec<Vec<u8>> = files.iter().map(Artifact::to_bytes).collect();
    let files: Vec<&[u8]> = files.iter().map(Vec::as_slice).collect();
    let proved = prove(pack, &mut Checker::new(), &track_operation(system), &files, 0, budget);
    let proved = proved.map_err(|failure| match failure {
        Failure::Broken(cause) => unproved(cause),
        Failure::Exceeded { limit, .. } => unproved(format!("checking it {limit}")),
    })?;
    if let Value::Invalid(note) = proved.answer.value {
        return Err(note.text);
    }
    let artifact = Artifact::from_bytes(&proved.automaton.unwrap_or_default(), budget);
    let artifact = artifact.map_err(|error| unproved(error.to_string()))?;
    artifact
        .automaton()
        .alphabet()
        .tracks()
        .first()
        .cloned()
        .ok_or_else(|| unproved("it has no track".into()))
}
