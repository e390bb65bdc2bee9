//! Tasks with one key have one answer, and keys and digests stay what they are within a semantics version.

use std::collections::HashMap;
use std::fs;

use filbert_automata::{Artifact, Budget, Cancel};
use filbert_coordinator::{Limits, LocalRunner, Report, Resolver};
use filbert_prover::{Answer, SEMANTICS_VERSION, Task, Value};
use filbert_script::Source;
use filbert_store::Store;
use rand::SeedableRng;
use rand::rngs::StdRng;
use rand::seq::IndexedRandom;
use tempfile::TempDir;

use crate::script::{filbert, json_lines};

/// With a runner of its own, so that no answer is looked up.
fn reports(script: &str) -> Vec<Report> {
    let mut resolver = Resolver::new(Vec::new(), Limits::default());
    resolver.start_script(None);
    resolver.add(&Source::plain("script.txt", script.into()).unwrap());
    let mut runner = LocalRunner::new(1, None);
    resolver.take_plan().run(&mut runner, Limits::default(), &Cancel::default(), &mut |_| {}).unwrap()
}

/// A script that differs from the others in a few small ways, most of which change its meaning.
fn near_miss(rng: &mut StdRng) -> String {
    let mut pick = |choices: &[&'static str]| *choices.choose(rng).unwrap();
    let system = pick(&["", "?msd_2 ", "?lsd_2 ", "?msd_fib "]);
    let (x, y) = (pick(&["x", "z"]), pick(&["y", "x", "Y"]));
    let track = pick(&["{0,1}", "{1,0}", "{0,1,2}", "msd_2", "lsd_2", "msd_fib"]);
    match pick(&["call", "shadow", "scope", "ostrowski", "command"]) {
        "call" => format!("reg r {track} {track} \"[0,0]*[0,1]\"; def f \"{system}$r({x},{y})\";"),
        "shadow" => format!("def f \"{system}E{x} {x}>2 & (E{y} {y}<{})\";", pick(&["x", "y", "z", "1"])),
        "scope" => {
            format!("def f \"{system}({}{x}+1){}{y}\";", pick(&["", "?msd_fib "]), pick(&["<", ">", "<="]))
        }
        "ostrowski" => {
            format!("ost o [0 {}] [{}]; def f \"?msd_o {x}<5\";", pick(&["2", "3"]), pick(&["1", "2", "1 2"]))
        }
        _ => {
            let command = pick(&[
                "concat f a b",
                "concat f b a",
                "union f a b",
                "leftquo f a b",
                "rightquo f a b",
                "combine f a b",
                "combine f b a",
                "combine f a=1 b=2",
                "combine f a=2 b=1",
            ]);
            format!("reg a {track} \"10*\"; reg b {track} \"{}\"; {command};", pick(&["0", "1", " 1"]))
        }
    }
}

#[test]
fn near_misses_with_one_key_have_one_answer() {
    let mut rng = StdRng::seed_from_u64(1);
    let mut known = HashMap::new();
    let mut coincidences = 0;
    for _ in 0..1000 {
        let script = near_miss(&mut rng);
        let report = reports(&script).pop().unwrap();
        let Some(key) = report.key else { continue };
        let witness: Vec<_> = report.witness.into_iter().map(|(_, binding)| binding).collect();
        let answer = (report.status, report.digest, witness);
        let (first, first_answer) = known.entry(key).or_insert_with(|| (script.clone(), answer.clone()));
        assert_eq!(*first_answer, answer, "{first} and {script}");
        coincidences += usize::from(*first != script);
    }
    assert!(known.len() > 150 && coincidences > 100, "{} keys, {coincidences} shared", known.len());
}

/// A variable's second place means an equation in the system in force. No other argument of these calls reads it.
#[test]
fn the_key_of_a_call_names_the_system_only_if_a_variable_may_repeat() {
    let names_system = |arguments: &str| {
        let key = |system| {
            let script = format!("reg r msd_2 msd_2 \"[0,0]*[0,1]\"; def f \"?{system} $r({arguments})\";");
            reports(&script).pop().unwrap().key.unwrap()
        };
        key("msd_2") != key("msd_3")
    };
    let calls = ["x,x", "(?msd_2 x=1),x", "x,y", "x,(?msd_2 x=1)", "(?msd_2 x+1),x"];
    assert_eq!(calls.map(names_system), [true, true, false, false, false]);
}

/// If this fails, stores of earlier releases would be misread. Raise `SEMANTICS_VERSION`, and then pin anew.
#[test]
fn keys_and_answers_are_pinned_to_the_semantics_version() {
    let script = include_str!("pinned/script.txt");
    let line = |report: Report| {
        let digests: Vec<String> =
            report.digest.iter().chain(&report.parts).map(|digest| format!(" {digest:.16}")).collect();
        let witness: Vec<String> =
            report.witness.iter().map(|(name, value)| format!(" {name}={}", value.digits)).collect();
        let key = report.key.map_or("-".to_owned(), |key| format!("{key:.16}"));
        format!("{key} {}{}{}\n", report.status.as_str(), digests.concat(), witness.concat())
    };
    let lines: String = reports(script).into_iter().map(line).collect();
    let actual = format!("semantics version {SEMANTICS_VERSION}\n{lines}");
    assert!(actual == include_str!("pinned/answers.txt").replace("\r\n", "\n"), "they are now:\n{actual}");
}

#[test]
fn paranoid_catches_a_wrong_record_that_check_believes() {
    let folder = TempDir::new().unwrap();
    let script = "eval claim \"An n<5\";\neval fine \"An Em m>n\";";
    fs::write(folder.path().join("script.txt"), script).unwrap();
    let mut resolver = Resolver::new(Vec::new(), Limits::default());
    resolver.start_script(None);
    resolver.add(&Source::plain("script.txt", script.into()).unwrap());
    let task = Task { operation: resolver.take_plan().graph.nodes[0].operation.clone(), inputs: Vec::new() };
    let store = Store::open(folder.path().join("store")).unwrap();
    store.put(&task, &Answer::from(Value::Verdict(true)), 1.0);
    store.flush();
    drop(store);

    let check = |flags: &[&str]| {
        let output =
            filbert(folder.path()).args(["check", "script.txt", "--json"]).args(flags).output().unwrap();
        (output.status.code(), json_lines(&output.stdout))
    };
    assert_eq!(check(&[]).0, Some(0));
    let (status, lines) = check(&["--paranoid"]);
    assert_eq!(status, Some(2));
    assert_eq!(
        [&lines[0]["paranoid"], &lines[0]["status"], &lines[1]["paranoid"]],
        ["disagrees", "error", "confirmed"]
    );
    assert!(lines[0]["message"].as_str().unwrap().contains("suspect the store"));
}

#[test]
fn paranoid_says_what_was_too_large() {
    let script = r#"eval wide "?msd_16 Aa,b,c,d,e,f,g a<b | c<d | e<f | g>=0"; eval narrow "Ax x>=0";"#;
    let (status, out, _) = crate::counting::run_on(script, "check", "--paranoid --max-memory 20M");
    assert_eq!(status, 0);
    assert!(
        out.ends_with("paranoid: 1 command confirmed\n  too large for the plain evaluator: s.txt:1 wide\n"),
        "{out}"
    );
}

#[test]
fn a_task_has_one_encoding_within_its_semantics_version() {
    use filbert_prover::{Formula, Node, Operation, Variable};
    let formula = Formula { nodes: vec![Node::Variable(Variable(0))], systems: Vec::new() };
    let task = Task { operation: Operation::Formula(formula), inputs: Vec::new() };
    let bytes = task.to_bytes();
    assert_eq!(Task::from_bytes(&bytes).unwrap(), task);
    assert!(Task::from_bytes(&[&bytes[..], &[0]].concat()).is_err());
    assert!(Task::from_bytes(&[&[bytes[0] + 1], &bytes[1..]].concat()).is_err());
}

#[test]
fn a_malformed_task_is_an_answer_and_not_a_panic() {
    use filbert_prover::{Formula, InputId, Node, NodeId, Operation, Quantifier, SystemId, Variable};
    let call = |arguments| Node::Call { input: InputId(0), arguments, system: None };
    let quantify = |variables| Node::Quantify { quantifier: Quantifier::Exists, variables, body: NodeId(1) };
    let x = Node::Variable(Variable(0));
    let formulas = [
        vec![],
        vec![Node::Not(NodeId(0))],
        vec![Node::Not(NodeId(7))],
        vec![x.clone()],
        vec![Node::Variable(Variable(u32::MAX)), call(vec![NodeId(0)])],
        vec![x.clone(), Node::Call { input: InputId(1), arguments: vec![NodeId(0)], system: None }],
        vec![x.clone(), Node::Negative { operand: NodeId(0), system: SystemId(3) }],
        vec![x.clone(), call(vec![NodeId(0)]), quantify(vec![])],
        vec![Node::Word { input: InputId(0), indices: vec![] }],
    ];
    let inputs = [Artifact::new(filbert_prover::builtin::word("T").unwrap(), &Budget::unlimited()).unwrap()];
    for nodes in formulas {
        let operation = Operation::Formula(Formula { nodes, systems: Vec::new() });
        let outcome = filbert_prover::run(&operation, &inputs, &Budget::unlimited()).unwrap();
        assert!(matches!(outcome.answer.value, Value::Invalid(_)), "{operation:?}");
    }
}
