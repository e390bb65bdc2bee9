//! Whole scripts against Walnut 6.2, run as a black box. `WALNUT_JAR` names it, and `WALNUT_LIBRARY` its files.

use std::collections::BTreeSet;
use std::path::Path;
use std::process::{Command, Stdio};
use std::{env, fs};

use filbert_automata::{Automaton, Kind};
use tempfile::TempDir;

use crate::against_plain::generate;
use crate::formulas::Style;
use crate::hunt::{Judgement, hunt};
use crate::script::{Script, is_unfinished, read_automaton};
use crate::systems::{NAMES, seed_for};

/// Gives the folder in which Walnut ran, and whether it reached the end of the script.
fn run_walnut(script: &Script) -> (TempDir, bool) {
    let folder = TempDir::new().unwrap();
    let library = env::var("WALNUT_LIBRARY").expect("WALNUT_LIBRARY is set");
    for part in ["Result", "Automata Library", "Word Automata Library", "Morphism Library"] {
        fs::create_dir(folder.path().join(part)).unwrap();
    }
    for part in ["Custom Bases", "Transducer Library"] {
        fs::create_dir(folder.path().join(part)).unwrap();
        for file in fs::read_dir(Path::new(&library).join(part)).unwrap().map(Result::unwrap) {
            // This version cannot read comments.
            let text = fs::read_to_string(file.path()).unwrap();
            let lines: Vec<&str> = text.lines().filter(|line| !line.starts_with('#')).collect();
            fs::write(folder.path().join(part).join(file.file_name()), lines.join("\n")).unwrap();
        }
    }
    script.write_library(folder.path());
    fs::write(folder.path().join("commands"), script.text() + "exit;\n").unwrap();
    let status = Command::new("timeout")
        .args(["15", "java", "-Xmx500m", "-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC", "-cp"])
        .args([&env::var("WALNUT_JAR").expect("WALNUT_JAR is set"), "Main.Prover"])
        .current_dir(folder.path())
        .stdin(fs::File::open(folder.path().join("commands")).unwrap())
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        .status()
        .unwrap();
    (folder, status.success())
}

/// A missing move gives output 0 for good.
fn behave_alike(one: &Automaton, other: &Automaton) -> bool {
    let output = |automaton: &Automaton, state: Option<u32>| state.map_or(0, |state| automaton.output(state));
    let mut seen = BTreeSet::from([(Some(0), Some(0))]);
    let mut pending = Vec::from_iter(seen.clone());
    while let Some((p, q)) = pending.pop() {
        if output(one, p) != output(other, q) {
            return false;
        }
        for letter in 0..one.alphabet().size() {
            let next = (p.and_then(|p| one.step(p, letter)), q.and_then(|q| other.step(q, letter)));
            pending.extend(seen.insert(next).then_some(next));
        }
    }
    true
}

fn judge(script: &Script) -> Judgement {
    let run = script.check(&[]);
    run.crash.clone().map_or(Ok(()), Err)?;
    let (walnut, _) = run_walnut(script);
    let header = |file: &str| file.lines().next().unwrap_or_default().replace(' ', "");
    let mut judged = 0;
    for line in run.lines.iter().filter(|line| !is_unfinished(line) && line["status"] != "done") {
        let (Some(name), Some(command)) = (line["name"].as_str(), line["command"].as_str()) else { continue };
        // Their name is that of their operand.
        if ["inf", "test", "describe"].contains(&command) {
            continue;
        }
        let is_word = name.starts_with(char::is_uppercase);
        let (folder, kind) =
            if is_word { ("Word Automata", Kind::Word) } else { ("Automata", Kind::Relation) };
        let path = format!("{folder} Library/{name}.txt");
        // Walnut may have failed for reasons of its own, such as time.
        let Ok(theirs) = fs::read_to_string(walnut.path().join(&path)) else { continue };
        let Some(ours) = run.written(&path) else {
            return Err(format!("{command} fails here alone: {line}"));
        };
        if header(&ours) != header(&theirs) {
            return Err(format!(
                "{command} has other tracks: {name}\n{}\n{}",
                header(&ours),
                header(&theirs)
            ));
        }
        if !behave_alike(&read_automaton(&ours, kind), &read_automaton(&theirs, kind)) {
            return Err(format!("{command} behaves otherwise: {name}"));
        }
        judged += 1;
    }
    Ok(judged)
}

#[test]
#[ignore = "needs Java and Walnut"]
fn walnut_gives_the_same_automata() {
    // Walnut takes a system's sign from its name, so the systems with misleading names are left to brute force.
    let systems = NAMES.iter().position(|&name| name == "neg_plain").unwrap() as u64;
    hunt(12, |seed| generate(seed_for(seed % systems, seed / systems), Style::Walnut), judge);
}
