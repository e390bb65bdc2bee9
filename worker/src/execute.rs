//! Runs one task: gathers its inputs, sets its budget, and turns a panic into a failure.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::time::{Duration, Instant};

use filbert_automata::{Artifact, Budget, Cancel, Cores, Digest, Limit, MemoryGuard};
use filbert_prover::{Failure, Key, Lemma, Outcome, Strategy, Task, run_with_lemmas};

use crate::{Host, MemoryProbe, SharedMemoryLimit};

#[derive(Clone, Debug)]
pub struct Assignment {
    pub lease: u64,
    pub task: Arc<Task>,
    /// Those of the task's lemmas whose automata are known.
    pub lemmas: Vec<(Key, Digest)>,
    pub timeout: Option<Duration>,
    pub max_memory: Option<u64>,
    /// 0 lets the prover choose; n is the nth of its rival strategies.
    pub strategy: u32,
}

#[derive(Clone, Debug)]
pub enum Report {
    Answered(Box<Outcome>),
    Failed(Failure),
    /// The blob of this input is missing or damaged.
    InputLost(Digest),
}

#[derive(Clone, Debug)]
pub struct Finished {
    pub lease: u64,
    pub report: Report,
    /// Spent computing.
    pub seconds: f64,
    /// Computed on the way, whatever came of the task.
    pub lemmas: Vec<Lemma>,
}

/// What the tasks of one worker share.
pub(crate) struct Machine {
    pub(crate) cores: Cores,
    memory: u64,
    limit: Arc<SharedMemoryLimit>,
}

impl Machine {
    pub(crate) fn new(cores: usize, memory: u64, probe: Option<Arc<dyn MemoryProbe>>) -> Self {
        Self { cores: Cores::new(cores), memory, limit: SharedMemoryLimit::new(cores, memory, probe) }
    }

    pub(crate) fn execute(&self, assignment: &Assignment, cancel: &Cancel, host: &dyn Host) -> Finished {
        let unstarted =
            |report| Finished { lease: assignment.lease, report, seconds: 0.0, lemmas: Vec::new() };
        let materials = match caught(|| Materials::gather(assignment, cancel, host)) {
            Ok(Ok(materials)) => materials,
            Ok(Err(digest)) => return unstarted(Report::InputLost(digest)),
            Err(failure) => return unstarted(Report::Failed(failure)),
        };
        self.limit.run(
            cancel,
            |guard| self.attempt(assignment, &materials, cancel, guard),
            |finished| {
                matches!(finished.report, Report::Failed(Failure::Exceeded { limit: Limit::Memory, .. }))
            },
        )
    }

    fn attempt(
        &self,
        assignment: &Assignment,
        materials: &Materials,
        cancel: &Cancel,
        guard: Arc<dyn MemoryGuard>,
    ) -> Finished {
        let started = Instant::now();
        let mut budget = Budget::unlimited()
            .with_memory(assignment.max_memory.unwrap_or(u64::MAX).min(self.memory))
            .with_memory_guard(guard)
            .with_cancel(cancel.clone())
            .with_cores(self.cores.clone());
        if let Some(timeout) = assignment.timeout {
            budget = budget.with_timeout(timeout);
        }
        // Every strategy gives the same answer, so one that this release lacks can be any.
        let rival = assignment.strategy.checked_sub(1).and_then(|rival| Strategy::RIVALS.get(rival as usize));
        let (strategy, operation) = (rival.copied().unwrap_or_default(), &assignment.task.operation);
        let _core = self.cores.occupy();
        let (result, lemmas) =
            caught(|| run_with_lemmas(strategy, operation, &materials.inputs, &materials.lemmas, &budget))
                .unwrap_or_else(|failure| (Err(failure), Vec::new()));
        let report = result.map(Box::new).map_or_else(Report::Failed, Report::Answered);
        Finished { lease: assignment.lease, report, seconds: started.elapsed().as_secs_f64(), lemmas }
    }
}

struct Materials {
    inputs: Vec<Artifact>,
    lemmas: Vec<(Key, Artifact)>,
}

impl Materials {
    /// The error is an input that is lost. A lemma that is lost is simply computed again.
    fn gather(assignment: &Assignment, cancel: &Cancel, host: &dyn Host) -> Result<Self, Digest> {
        let fetch = |digest| Artifact::truth_of_digest(digest).or_else(|| host.input(digest, cancel));
        let inputs = assignment.task.inputs.iter().map(|&digest| fetch(digest).ok_or(digest));
        let lemmas = assignment.lemmas.iter().filter_map(|&(key, digest)| Some((key, fetch(digest)?)));
        Ok(Self { inputs: inputs.collect::<Result<_, _>>()?, lemmas: lemmas.collect() })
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
