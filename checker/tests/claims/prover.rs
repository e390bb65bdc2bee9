//! Has the prover certify the commands of a script.

use std::cell::Cell;
use std::sync::Arc;

use filbert_automata::{Artifact, Budget};
use filbert_checker::{Checker, Claim, Refusal};
use filbert_prover::{Answer, Context, Job, JobResult, Strategy, Task, builtin, run_job};
use filbert_resolver::Resolver;
use filbert_resolver::files::Memory;
use filbert_task::graph::Source;

/// A task with what the prover says of it.
#[derive(Clone)]
pub(crate) struct Certified {
    pub label: String,
    pub task: Task,
    pub inputs: Vec<Artifact>,
    pub answer: Answer,
    pub certificate: Vec<u8>,
}

impl Certified {
    pub(crate) fn check_with(&self, checker: &mut Checker) -> Result<(), Refusal> {
        self.check_within(checker, 1 << 30, &|_| false)
    }

    /// Panics if the certificate, whatever it holds, leads the checker to another answer than the prover's.
    pub(crate) fn check_soundness(&self, checker: &mut Checker) -> Result<(), Refusal> {
        let calls = Cell::new(0);
        let result = self.check_within(checker, 16 << 20, &|_| calls.replace(calls.get() + 1) > 100);
        if let Err(Refusal::Wrong(cause)) = &result {
            let is_misled =
                cause.starts_with("the task has another") || cause.starts_with("the task is an error");
            assert!(!is_misled, "{}: {cause}, by {:?}", self.label, self.certificate);
        }
        result
    }

    fn check_within(
        &self,
        checker: &mut Checker,
        memory: usize,
        stop: &dyn Fn(usize) -> bool,
    ) -> Result<(), Refusal> {
        let inputs: Vec<Vec<u8>> = self.inputs.iter().map(Artifact::to_bytes).collect();
        let inputs: Vec<&[u8]> = inputs.iter().map(Vec::as_slice).collect();
        let (task, answer) = (self.task.to_bytes(), postcard::to_stdvec(&self.answer).unwrap());
        checker.check(Claim::new(&task, &inputs, &answer), &self.certificate, memory, stop)
    }
}

/// Each task of `script`, which finds `files` in its library. One whose input is an error is left out.
pub(crate) fn certify(script: &str, files: &[(&str, &str)], strategy: Strategy) -> Vec<Certified> {
    let mut memory = Memory::default();
    memory.insert("script.txt", script);
    files.iter().for_each(|(path, text)| memory.insert(format!("library/{path}"), text));
    let mut resolver =
        Resolver::new(Arc::new(memory), Arc::new(builtin::Standard::default()), vec!["library".into()]);
    resolver.start_script(None);
    resolver.add(&resolver.read_script("script.txt".as_ref()).unwrap());

    let context = Context::new(&Budget::unlimited()).with_strategy(strategy);
    let (mut results, mut all) = (Vec::<Option<Artifact>>::new(), Vec::new());
    for node in resolver.take_resolution().graph.nodes {
        let input = |source: &Source| match source {
            Source::Given(artifact) => Some(artifact.clone()),
            Source::Node(index) => results[index.0 as usize].clone(),
        };
        let Some(inputs) = node.inputs.iter().map(input).collect::<Option<Vec<_>>>() else {
            results.push(None);
            continue;
        };
        let outcome = run_job(&Job::Certify(node.operation.clone()), &inputs, &context).unwrap();
        let JobResult::Certified { answer, certificate } = outcome.result else { panic!("it is certified") };
        results.push(outcome.artifact.or(answer.value.digest().and_then(Artifact::truth_of_digest)));
        let task = Task { operation: node.operation, inputs: inputs.iter().map(Artifact::digest).collect() };
        all.push(Certified { label: node.label, task, inputs, answer, certificate });
    }
    all
}
