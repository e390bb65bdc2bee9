//! Checks the Wythoff example with no file, thread or clock, as `.ci/checks/wasm` does under Node.
//!
//! `wasm32-unknown-unknown` has no input or output. So the expected results are built in, from the variable
//! `WYTHOFF_RESULTS`, and the exit status is the number of the first command that differs from them, or else 0.
//! It is 254 if a pack that is built in as well does not verify.

use std::path::Path;
use std::process::ExitCode;
use std::sync::Arc;

use filbert_automata::{Artifact, Budget};
use filbert_pack::{Limits, Pack};
use filbert_prover::builtin::Standard;
use filbert_resolver::files::Memory;
use filbert_resolver::{Report, Reporter, Resolver};
use filbert_task::graph::{NodeIndex, NodeResult, Source};
use filbert_task::{Task, Value};
use filbert_verify::Verifier;

const SCRIPT: &str = include_str!("../../../examples/wythoff/wythoff.txt");
const PACK: &[u8] = include_bytes!("../../../verify/tests/packs/version-1.zip");

fn main() -> ExitCode {
    let pack = Pack::from_bytes(PACK, Limits::new(1 << 30, Budget::unlimited)).expect("it is a pack");
    let verifier = Verifier::new(pack);
    if verifier.exit_status(&Vec::from_iter(verifier.reports().map(|(_, report)| report))) != 0 {
        return ExitCode::from(254);
    }
    let mut expected = option_env!("WYTHOFF_RESULTS").unwrap_or_default().lines();
    for (number, report) in (1..).zip(check()) {
        let result = report.digest.map_or(report.status.as_str().to_owned(), |digest| digest.to_string());
        if report.is_unexpected || expected.next() != Some(&result) {
            return ExitCode::from(number);
        }
    }
    if expected.next().is_none() { ExitCode::SUCCESS } else { ExitCode::from(u8::MAX) }
}

fn check() -> Vec<Report> {
    let files = Memory::from_iter([("wythoff.txt", SCRIPT)]);
    let mut resolver = Resolver::new(Arc::new(files), Arc::new(Standard::default()), Vec::new());
    resolver.add(&resolver.read_script(Path::new("wythoff.txt")).expect("the script is in memory"));
    let resolution = resolver.take_resolution();

    let mut reporter = Reporter::new(&resolution);
    let mut automata: Vec<Artifact> = Vec::new();
    for (index, node) in (0..).zip(&resolution.graph.nodes) {
        let input = |source: &Source| match source {
            Source::Given(artifact) => artifact.clone(),
            Source::Node(node) => automata[node.0 as usize].clone(),
        };
        let inputs: Vec<Artifact> = node.inputs.iter().map(input).collect();
        let task =
            Task { operation: node.operation.clone(), inputs: inputs.iter().map(Artifact::digest).collect() };
        let outcome =
            filbert_prover::run(&task.operation, &inputs, &Budget::unlimited()).expect("there is no limit");
        automata.push(
            outcome.artifact.unwrap_or_else(|| Artifact::truth(outcome.answer.value == Value::Verdict(true))),
        );
        let (key, answer) = (task.key(), outcome.answer);
        let result = NodeResult::Answered { key, answer, cached: false, seconds: 0.0, vouchers: Vec::new() };
        reporter.record(NodeIndex(index), result);
    }
    std::iter::from_fn(|| reporter.next_report()).map(|(_, report)| report).collect()
}
