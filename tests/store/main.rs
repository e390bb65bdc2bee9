//! The store and the reports as a user meets them: real processes, on stores in temporary folders.

mod certificates;
mod commands;
mod faults;
mod incremental;
mod remote;
mod reports;
mod sharing;

use std::fs;
use std::path::PathBuf;
use std::process::{Command, Stdio};

use serde_json::Value;
use tempfile::TempDir;

const FILBERT: &str = env!("CARGO_BIN_EXE_filbert");

/// `wide` is too large to stand in the store's tables.
const PAPER: &str = r#"
def even "Ek n=2*k":
def odd "~$even(n)":
def wide "Ek n=4099*k":
eval covered "An $even(n) | $odd(n)":
# expect: false
eval all_even "An $even(n)":
eval some_odd "En $wide(n) & $odd(n)":
eval fibonacci "?msd_fib An Em m>n":
"#;
const STATUSES: [&str; 7] = ["automaton", "automaton", "automaton", "true", "false", "true", "true"];

/// A folder with a paper and a store.
struct Team(TempDir);

#[derive(Debug)]
struct Ran {
    code: Option<i32>,
    stdout: String,
    stderr: String,
}

impl Ran {
    fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self { code: output.status.code(), stdout: text(output.stdout), stderr: text(output.stderr) }
    }

    #[track_caller]
    fn exits(self, code: i32) -> Self {
        assert_eq!(self.code, Some(code), "{self:#?}");
        self
    }

    #[track_caller]
    fn says(self, text: &str) -> Self {
        assert!(self.stdout.contains(text), "no {text:?} in {self:#?}");
        self
    }

    #[track_caller]
    fn warns(self, text: &str) -> Self {
        assert!(self.stderr.contains(text), "no {text:?} in {self:#?}");
        self
    }

    fn lines(&self) -> Vec<Value> {
        self.stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }

    /// The names of the commands of which `holds`.
    fn names(&self, holds: impl Fn(&Value) -> bool) -> Vec<String> {
        self.lines().into_iter().filter(holds).map(|line| line["name"].as_str().unwrap().to_owned()).collect()
    }

    fn computed(&self) -> Vec<String> {
        self.names(|line| line["cached"] == false)
    }

    /// Asserts that this is a right account of [`PAPER`].
    #[track_caller]
    fn assert_right(self) -> Self {
        let lines = self.lines();
        assert_eq!(Vec::from_iter(lines.iter().map(|line| &line["status"])), STATUSES, "{self:#?}");
        assert_eq!([0, 1, 2].map(|line| &lines[line]["states"]), [2, 2, 4099]);
        self.exits(0)
    }
}

impl Team {
    fn new() -> Self {
        let team = Self(TempDir::new().unwrap());
        team.write("paper.txt", PAPER);
        team
    }

    /// One that has checked the paper.
    fn author() -> Self {
        let team = Self::new();
        team.check();
        team
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
    }

    fn program(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command.current_dir(self.0.path()).env("FILBERT_STORE", self.path("store")).stdin(Stdio::null());
        command.env("FILBERT_TOKEN", "for-all");
        command
    }

    /// The arguments are split at spaces.
    fn command(&self, arguments: &str) -> Command {
        let mut command = self.program(FILBERT);
        command.args(arguments.split(' '));
        command
    }

    fn run(&self, arguments: &str) -> Ran {
        Ran::of(&mut self.command(arguments))
    }

    #[track_caller]
    fn ok(&self, arguments: &str) -> Ran {
        self.run(arguments).exits(0)
    }

    #[track_caller]
    fn check(&self) -> Ran {
        self.run("check paper.txt --json").assert_right()
    }

    fn key(&self) -> String {
        self.ok("store key").stdout.trim_end().to_owned()
    }

    fn stats(&self) -> Value {
        self.ok("store stats --json").lines().remove(0)
    }

    /// Leaves a bundle of everything in the other's folder.
    fn mail(&self, other: &Self, name: &str) {
        self.ok("store export all.bundle");
        fs::copy(self.path("all.bundle"), other.path(name)).unwrap();
    }

    /// Makes the store say of a sentence what is not so, as a faulty machine or a cheat would.
    fn lie_about(&self, name: &str) {
        use filbert_prover::Value::Verdict;
        let liar = Self::new();
        liar.ok(&format!("check paper.txt --only {name}"));
        let mut sentences = Vec::new();
        let note = |entry: filbert_store::Entry| {
            if let Verdict(verdict) = entry.answer.unwrap().value {
                sentences.push((entry.task.unwrap(), verdict));
            }
        };
        filbert_store::Store::open(liar.path("store")).unwrap().list(note).unwrap();
        let [(task, verdict)] = &sentences[..] else { panic!("{sentences:?}") };
        filbert_store::Store::open(self.path("store")).unwrap().put(task, &Verdict(!verdict).into(), 1.0);
    }
}
