//! Says whether a certificate proves that an answer is the answer of its task.
//!
//! This crate shares no code with the prover. It works the answer out again from the task and its inputs, and the
//! certificate only tells it how: which rewriting to do, in which order to join and project, and what to guess. So a
//! false certificate can make it say no, but never make it say yes. `docs/certificates.md` has the format and the rules.
//!
//! To read it, go upwards: `automata`, `formats`, `numbers`, `rules`, `meaning`, `commands`, `own`.

#![deny(missing_docs)]
#![forbid(unsafe_code)]

mod automata;
mod budget;
mod commands;
mod error;
#[cfg(test)]
mod forgeries;
mod formats;
mod meaning;
mod numbers;
mod own;
mod rules;

use std::cell::Cell;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use automata::{Automaton, Kind};
use budget::{Budget, Held};
use commands::Outcome;
pub use error::Refusal;
use error::{Error, Result, ensure, uncertifiable};
use formats::artifact;
use formats::certificate::Certificate;
use formats::statement::{Answer, Operation, SEMANTICS_VERSION, Task, Value, decode};
use numbers::{Given, Numbers};
use rules::Rules;

/// That a task has an answer. Each part is in the bytes in which the store keeps it.
#[derive(Clone, Copy, Debug)]
pub struct Claim<'a> {
    task: &'a [u8],
    inputs: &'a [&'a [u8]],
    answer: &'a [u8],
}

impl<'a> Claim<'a> {
    /// `inputs` are the automata whose digests the task lists.
    pub fn new(task: &'a [u8], inputs: &'a [&'a [u8]], answer: &'a [u8]) -> Self {
        Self { task, inputs, answer }
    }
}

/// Checks claims. It remembers the number systems that it has proved, so one checker should serve many.
#[derive(Default)]
pub struct Checker {
    systems: Vec<Arc<Numbers>>,
    held: Held,
    result: Option<Vec<u8>>,
}

impl Checker {
    /// A checker that has proved nothing yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Accepts only if the value, the witness and the words listed in the answer are those of the task. Warnings and
    /// prose are not checked. It uses about `memory` bytes at most, and often asks whether to `stop`, telling it
    /// the bytes in use.
    pub fn check(
        &mut self,
        claim: Claim,
        certificate: &[u8],
        memory: usize,
        stop: &dyn Fn(usize) -> bool,
    ) -> std::result::Result<(), Refusal> {
        self.result = None;
        if self.held.load(Relaxed) > (memory / 4).min(256 << 20) {
            self.systems.clear();
        }
        let budget = Budget { memory, stop, held: self.held.clone(), work: Cell::new(0) };
        self.result = self.verify(claim, certificate, &budget).map_err(|error| match error {
            Error::Refused(refusal) => refusal,
            Error::Meaningless(cause) => Refusal::Wrong(format!("the task is an error, since {cause}")),
        })?;
        Ok(())
    }

    /// The bytes of the automaton in the answer that was just accepted, as the checker itself made them.
    pub fn result(&self) -> Option<Vec<u8>> {
        self.result.clone()
    }

    fn verify(&mut self, claim: Claim, certificate: &[u8], budget: &Budget) -> Result<Option<Vec<u8>>> {
        let task: Task = decode(claim.task, "the task is malformed")?;
        if task.version != SEMANTICS_VERSION {
            return Err(uncertifiable("the task is of another semantics version"));
        }
        let answer: Answer = decode(claim.answer, "the answer is malformed")?;
        let Certificate { adders, hints } = Certificate::read(certificate)?;
        let digests = claim.inputs.iter().map(|bytes| *blake3::hash(bytes).as_bytes());
        ensure(digests.eq(task.inputs), "the inputs are not those of the task")?;
        let inputs = claim.inputs.iter().map(|bytes| artifact::read(bytes, budget)?.minimized(budget));
        let inputs = &inputs.collect::<Result<Vec<_>>>()?;

        let mut rules = Rules { hints, budget };
        let given = &mut Given { inputs, adders: &adders, proved: &mut self.systems, budget };
        let outcome = match &task.operation {
            Operation::Regex { tracks, pattern } if pattern.starts_with(own::PREFIX) => {
                own::run(pattern, tracks, given, &mut rules)
            }
            operation => commands::run(operation, given, &mut rules),
        };
        let (value, witness, bytes) = match outcome {
            Err(Error::Meaningless(_)) if matches!(answer.value, Value::Invalid(_)) => {
                return ensure(answer.witness.is_empty(), "an error has a witness").map(|()| None);
            }
            Err(error) => return Err(error),
            Ok(Outcome::Done) => (Value::Done, Vec::new(), None),
            Ok(Outcome::Listed(lines)) => {
                let listed = answer.message.iter().flat_map(|message| message.text.lines().skip(1));
                ensure(listed.eq(&lines), "other words are listed")?;
                (Value::Done, Vec::new(), None)
            }
            Ok(Outcome::Automaton(verdict, witness)) if verdict.tracks.is_empty() => {
                (Value::Verdict(verdict.accepts(0)), witness, None)
            }
            Ok(Outcome::Automaton(automaton, _)) => {
                let bytes = artifact::write(&automaton);
                let (digest, states) =
                    (*blake3::hash(&bytes).as_bytes(), reported_states(automaton, budget)?);
                (Value::Automaton { digest, states }, Vec::new(), Some(bytes))
            }
        };
        ensure(answer.value == value, "the task has another answer")?;
        ensure(answer.witness == witness, "the task has another witness")?;
        rules.hints.end().map(|()| bytes)
    }
}

/// In a word, the states with output 0 for good count as the dead state, which is left out.
fn reported_states(automaton: Automaton, budget: &Budget) -> Result<u64> {
    let counted =
        if automaton.kind == Kind::Word { automaton.trimmed(budget)?.minimized(budget)? } else { automaton };
    Ok(counted.states().end.into())
}
