//! A claim that is put together by hand. The prover only supplies automata and answers.

use std::sync::Arc;

use filbert_automata::{Artifact, Budget, text};
use filbert_prover::builtin::Standard;
use filbert_resolver::files::Memory;
use filbert_resolver::{Action, Resolver};
use filbert_task::graph::Source;
use filbert_task::{Answer, Node, Operation, Outcome, Task, Variable};

use crate::error::WAIVED;
use crate::{Checker, Claim, Refusal};

/// The words in which tests write hints. Any other is a number, one with a sign where the format has one, a
/// variable's name, or `#n` for the nth new variable.
const WORDS: [&[&str]; 9] = [
    &["split", "merge", "solve", "pair", "drop"],
    &["block", "cases"],
    &["forwards", "mirrored", "reworded"],
    &["unsatisfiable", "search", "table", "reword", "enumerate", "period"],
    &["skip", "build", "cover"],
    &["end", "take", "join", "project", "grow", "below", "restrict"],
    &["alone", "within"],
    &["done", "parts", "false", "true", "order", "when", "name"],
    &["subsets", "reversal", "simulation"],
];

#[derive(Clone)]
pub(super) struct Forgery {
    pub files: Vec<(String, String)>,
    pub operation: Operation,
    pub inputs: Vec<Artifact>,
    pub variables: Vec<String>,
    pub truth: Outcome,
    pub answer: Answer,
    pub adders: Vec<u8>,
    pub hints: Vec<u8>,
}

pub(super) fn number(mut value: u64) -> Vec<u8> {
    let mut bytes = Vec::new();
    while value >= 0x80 {
        bytes.push(value as u8 | 0x80);
        value >>= 7;
    }
    [bytes, vec![value as u8]].concat()
}

pub(super) fn counted(bytes: &[u8]) -> Vec<u8> {
    [&number(bytes.len() as u64), bytes].concat()
}

/// The automaton of a script's last command, or of a formula.
pub(super) fn automaton(script: &str) -> Artifact {
    Forgery::of(script).truth.artifact.expect("an automaton")
}

impl Forgery {
    /// The last command of `script`, or else one formula, with its true answer and no hint.
    pub(super) fn of(script: &str) -> Self {
        Self::with_system(script, &[])
    }

    /// Each of `parts` is the name of a system's file after `msd_`, and the script of its automaton.
    pub(super) fn with_system(script: &str, parts: &[(&str, &str)]) -> Self {
        let file = |&(name, script): &(&str, &str)| {
            let mut bytes = Vec::new();
            text::write(automaton(script).automaton(), &mut bytes).unwrap();
            (format!("Custom Bases/msd_{name}.txt"), String::from_utf8(bytes).unwrap())
        };
        Self::with_files(script, parts.iter().map(file).collect())
    }

    pub(super) fn with_files(script: &str, files: Vec<(String, String)>) -> Self {
        let script = if script.ends_with(';') { script.to_owned() } else { format!("def f \"{script}\";") };
        let memory = Memory::from_iter(files.iter().cloned().chain([("a.txt".into(), script.clone())]));
        let mut resolver = Resolver::new(Arc::new(memory), Arc::new(Standard::default()), Vec::new());
        resolver.add_path("a.txt".as_ref());
        let resolution = resolver.take_resolution();
        let Action::Compute(last) = &resolution.commands.last().unwrap().action else {
            panic!("{script}: {:?}", resolution.commands.last().unwrap().action)
        };

        let mut done: Vec<(Vec<Artifact>, Outcome)> = Vec::new();
        for node in &resolution.graph.nodes[..=last.node.0 as usize] {
            let input = |source: &Source| match source {
                Source::Given(artifact) => artifact.clone(),
                Source::Node(node) => done[node.0 as usize].1.artifact.clone().unwrap(),
            };
            let inputs: Vec<Artifact> = node.inputs.iter().map(input).collect();
            let outcome = filbert_prover::run(&node.operation, &inputs, &Budget::unlimited()).unwrap();
            done.push((inputs, outcome));
        }
        let ((inputs, truth), variables) = (done.pop().unwrap(), last.variables.clone());
        let operation = numbered_by_name(&resolution.graph.nodes[last.node.0 as usize].operation, &variables);
        let answer = truth.answer.clone();
        Self { files, operation, inputs, variables, truth, answer, adders: vec![0], hints: Vec::new() }
    }

    /// Claims the answer of another script or formula.
    pub(super) fn claiming(self, script: &str) -> Self {
        Self { answer: Self::with_files(script, self.files.clone()).answer, ..self }
    }

    /// Adds hints. Commas are only for the reader.
    pub(super) fn hints(mut self, text: &str) -> Self {
        for word in text.split([' ', ',', '\n']).filter(|word| !word.is_empty()) {
            let listed = WORDS.iter().find_map(|words| words.iter().position(|&other| other == word));
            let named = listed.or_else(|| self.variables.iter().position(|name| name == word));
            self.hints.extend(number(match (named, word.strip_prefix('#')) {
                (Some(position), _) => position as u64,
                (_, Some(fresh)) => (1 << 30) + fresh.parse::<u64>().unwrap(),
                _ if let Some(size) = word.strip_prefix('+') => 2 * size.parse::<u64>().unwrap(),
                _ if let Some(size) = word.strip_prefix('-') => 2 * size.parse::<u64>().unwrap() - 1,
                _ if word == "LIMIT" => u32::MAX.into(),
                _ => word.parse().expect(word),
            }));
        }
        self
    }

    /// Adds the automaton of `script` to the hints.
    pub(super) fn guess(mut self, script: &str) -> Self {
        self.hints.extend(counted(&automaton(script).to_bytes()));
        self
    }

    /// Has the formula's first system proved by an adder: that of `script`, or else that of its files.
    pub(super) fn by_adder(self, script: Option<&str>) -> Self {
        let Operation::Formula(formula) = &self.operation else { panic!("a formula") };
        let system = postcard::to_stdvec(&formula.systems[0]).unwrap();
        let adder = script.map(|script| automaton(script).to_bytes()).unwrap_or_default();
        Self { adders: [vec![1], counted(&system), counted(&adder)].concat(), ..self }
    }

    pub(super) fn task(&self) -> Vec<u8> {
        let inputs = self.inputs.iter().map(Artifact::digest).collect();
        Task { operation: self.operation.clone(), inputs }.to_bytes()
    }

    pub(super) fn certificate(&self) -> Vec<u8> {
        [&b"FILBCRT\0\x01"[..], &self.adders, &self.hints].concat()
    }

    pub(super) fn check_parts(&self, task: &[u8], certificate: &[u8]) -> Result<(), Refusal> {
        self.run(task, certificate, 64 << 20, &|_| false)
    }

    pub(super) fn check_within(&self, memory: usize, stop: &dyn Fn(usize) -> bool) -> Result<(), Refusal> {
        self.run(&self.task(), &self.certificate(), memory, stop)
    }

    fn run(
        &self,
        task: &[u8],
        certificate: &[u8],
        memory: usize,
        stop: &dyn Fn(usize) -> bool,
    ) -> Result<(), Refusal> {
        let inputs: Vec<Vec<u8>> = self.inputs.iter().map(Artifact::to_bytes).collect();
        let inputs: Vec<&[u8]> = inputs.iter().map(Vec::as_slice).collect();
        let answer = postcard::to_stdvec(&self.answer).unwrap();
        Checker::new().check(Claim::new(task, &inputs, &answer), certificate, memory, stop)
    }

    pub(super) fn check(&self) -> Result<(), Refusal> {
        self.check_parts(&self.task(), &self.certificate())
    }

    pub(super) fn check_waiving(&self, cause: &'static str) -> Result<(), Refusal> {
        WAIVED.set(cause);
        let result = self.check();
        WAIVED.set("");
        result
    }

    #[track_caller]
    pub(super) fn passes(&self) {
        assert_eq!(self.check(), Ok(()));
    }

    #[track_caller]
    pub(super) fn is_refused(&self, cause: &str) {
        assert_eq!(self.check(), Err(Refusal::Wrong(cause.into())));
    }

    #[track_caller]
    pub(super) fn is_stopped_only_by(&self, cause: &'static str) {
        assert!(!self.answer.agrees_with(&self.truth.answer), "the answer is not wrong");
        self.is_refused(cause);
        assert_eq!(self.check_waiving(cause), Ok(()), "another condition stops it too");
    }
}

/// Variables of one name get one number. The resolver makes no such task, but rewriting makes such formulas.
fn numbered_by_name(operation: &Operation, names: &[String]) -> Operation {
    let Operation::Formula(mut formula) = operation.clone() else { return operation.clone() };
    let renumber = |variable: &mut Variable| {
        variable.0 = names.iter().position(|name| *name == names[variable.0 as usize]).unwrap() as u32
    };
    for node in &mut formula.nodes {
        match node {
            Node::Variable(variable) => renumber(variable),
            Node::Quantify { variables, .. } => variables.iter_mut().for_each(renumber),
            _ => {}
        }
    }
    Operation::Formula(formula)
}
