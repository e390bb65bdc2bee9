//! Runs one task: gathers its inputs, sets its budget, and turns a panic into a failure.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::{Duration, Instant};

use filbert_automata::{Artifact, Budget, Cancel, Cores, Digest, Limit};
use filbert_prover::{Failure, Outcome, Strategy, Task, run_with};

use crate::Host;
use crate::crowd::{Crowd, Member};

#[derive(Clone, Debug)]
pub struct Assignment {
    pub lease: u64,
    pub task: Arc<Task>,
    pub timeout: Option<Duration>,
    pub max_memory: Option<u64>,
    /// 0 lets the prover choose; n is the nth of its rival strategies.
    pub strategy: u32,
}

#[derive(Clone, Debug)]
pub enum Report {
    Answered(Outcome),
    Failed(Failure),
    /// The blob of this input is missing or damaged.
    InputLost(Digest),
}

/// The automaton that stands for a verdict, if `digest` is one's. These two are never stored or sent.
pub fn truth_artifact(digest: Digest) -> Option<Artifact> {
    static TRUTHS: std::sync::LazyLock<[Artifact; 2]> =
        std::sync::LazyLock::new(|| [false, true].map(Artifact::truth));
    TRUTHS.iter().find(|truth| truth.digest() == digest).cloned()
}

/// What the tasks of one worker share.
pub(crate) struct Machine {
    cores: Cores,
    memory: u64,
    crowd: Arc<Crowd>,
}

impl Machine {
    pub(crate) fn new(cores: usize, memory: u64) -> Self {
        Self { cores: Cores::new(cores), memory, crowd: Crowd::new(cores, memory) }
    }

    /// Gives the report and the seconds spent computing.
    pub(crate) fn execute(&self, assignment: &Assignment, cancel: &Cancel, host: &dyn Host) -> (Report, f64) {
        let fetch =
            |&digest: &Digest| truth_artifact(digest).or_else(|| host.input(digest, cancel)).ok_or(digest);
        let inputs = match caught(|| assignment.task.inputs.iter().map(fetch).collect::<Result<Vec<_>, _>>())
        {
            Ok(Ok(inputs)) => inputs,
            Ok(Err(digest)) => return (Report::InputLost(digest), 0.0),
            Err(failure) => return (Report::Failed(failure), 0.0),
        };
        let member = self.crowd.join();
        match self.attempt(assignment, &inputs, cancel, &member) {
            (Report::Failed(Failure::Exceeded { limit: Limit::Memory, .. }), _) if member.gave_way() => {
                self.attempt(assignment, &inputs, cancel, &self.crowd.join_in_front(cancel))
            }
            ended => ended,
        }
    }

    fn attempt(
        &self,
        assignment: &Assignment,
        inputs: &[Artifact],
        cancel: &Cancel,
        member: &Arc<Member>,
    ) -> (Report, f64) {
        let started = Instant::now();
        let mut budget = Budget::unlimited()
            .with_memory(assignment.max_memory.unwrap_or(u64::MAX).min(self.memory))
            .with_memory_guard(member.clone())
            .with_cancel(cancel.clone())
            .with_cores(self.cores.clone());
        if let Some(timeout) = assignment.timeout {
            budget = budget.with_timeout(timeout);
        }
        // Every strategy gives the same answer, so one that this release lacks can be any.
        let rival = assignment.strategy.checked_sub(1).and_then(|rival| Strategy::RIVALS.get(rival as usize));
        let _core = self.cores.occupy();
        let result = caught(|| {
            run_with(rival.copied().unwrap_or_default(), &assignment.task.operation, inputs, &budget)
        });
        member.leave();
        (result.flatten().map_or_else(Report::Failed, Report::Answered), started.elapsed().as_secs_f64())
    }
}

fn caught<T>(work: impl FnOnce() -> T) -> Result<T, Failure> {
    catch_unwind(AssertUnwindSafe(work)).map_err(|panic| {
        let message =
            panic.downcast_ref::<&str>().copied().or(panic.downcast_ref::<String>().map(String::as_str));
        Failure::Broken(format!("a bug in Filbert: {}", message.unwrap_or("a thread panicked")))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_is_a_failure_with_its_message() {
        let broken = |why: &str| Err::<(), _>(Failure::Broken(format!("a bug in Filbert: {why}")));
        assert_eq!(caught(|| panic!("plain")), broken("plain"));
        assert_eq!(caught(|| panic!("state {}", std::hint::black_box(7))), broken("state 7"));
    }
}
