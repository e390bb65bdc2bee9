use std::process::Command;

use serde_json::{Value, json};

use crate::making::{VERSION_1, edited, zipped};

/// The exit status, standard output and standard error.
fn run(pack: &[u8], flags: &[&str]) -> (i32, String, String) {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("p.zip"), pack).unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_filbert-verify"));
    let output = command.current_dir(&folder).arg("p.zip").args(flags).output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap().replace('\\', "/");
    (output.status.code().unwrap(), text(output.stdout), text(output.stderr))
}

#[test]
fn it_prints_verdicts_formulas_and_assumptions() {
    let (status, out, _) = run(VERSION_1, &["--formulas", "--timeout", "60", "--max-memory", "1.5G"]);
    assert_eq!(status, 0);
    for part in [
        "scripts/paper.txt:6  claim  FALSE  n = 5\n    ?msd_2 (An ($even(n) | (n < 5)))\n    $even is defined at",
        "assumed: scripts/Word Automata Library/W.txt\ncommands: 8, certified: 8; all is proved\n",
    ] {
        assert!(out.contains(part), "{out}");
    }
}

#[test]
fn it_prints_the_records_of_check() {
    let (status, out, errors) = run(VERSION_1, &["--json"]);
    let records: Vec<Value> = out.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert_eq!((status, records.len()), (0, 8));
    let fields = ["line", "name", "status", "witness", "certified"].map(|field| &records[4][field]);
    assert_eq!(json!(fields), json!([6, "claim", "false", {"n": "5"}, true]));
    assert!(errors.contains("assumed: built-in/Word Automata Library/T.txt"));
}

#[test]
fn it_fails_on_what_is_not_proved() {
    let (status, out, errors) = run(&zipped(&edited("scripts/paper.txt", "@1", "@0")), &[]);
    assert_eq!(status, 2);
    assert!(out.ends_with("the pack is NOT PROVED\n"), "{out}");
    assert!(errors.starts_with("error: scripts/paper.txt:2: the pack has no certificate"), "{errors}");

    let (status, out, errors) = run(b"eval a \"1=1\";", &[]);
    assert_eq!((status, out.as_str()), (2, ""));
    assert!(errors.starts_with("error: p.zip: it is not a zip"), "{errors}");
}
