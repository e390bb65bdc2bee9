//! A scratch folder with its own store and home, in which the real binary runs.

use std::fs;
use std::path::PathBuf;
use std::process::{Command, Output, Stdio};

use serde_json::Value;
use tempfile::TempDir;

pub(crate) const FILBERT: &str = env!("CARGO_BIN_EXE_filbert");
/// A command that would take longer than any test, in little memory for the first seconds.
pub(crate) const ENDLESS: &str = "def endless \"x=987654321*y\";";

pub(crate) struct Folder(TempDir);

pub(crate) struct Run {
    pub(crate) status: Option<i32>,
    pub(crate) stdout: String,
    pub(crate) stderr: String,
}

impl Folder {
    pub(crate) fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    /// With `script` as `s.txt`.
    pub(crate) fn with(script: &str) -> Self {
        let folder = Self::new();
        folder.write("s.txt", script);
        folder
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
    }

    pub(crate) fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap_or_else(|error| panic!("{name}: {error}"))
    }

    pub(crate) fn program(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command.current_dir(self.0.path()).env("FILBERT_STORE", self.path(".store")).env("TERM", "xterm");
        command.env("HOME", self.path(".home")).env_remove("XDG_STATE_HOME").env_remove("NO_COLOR");
        command
    }

    pub(crate) fn command(&self, arguments: &[&str]) -> Command {
        let mut command = self.program(FILBERT);
        command.args(arguments);
        command
    }

    pub(crate) fn run(&self, arguments: &[&str]) -> Run {
        self.command(arguments).stdin(Stdio::null()).output().unwrap().into()
    }

    pub(crate) fn pipe(&self, arguments: &[&str], input: impl AsRef<[u8]>) -> Run {
        self.write(".input", input);
        self.command(arguments).stdin(fs::File::open(self.path(".input")).unwrap()).output().unwrap().into()
    }

    /// `check --json` on `script`.
    pub(crate) fn check(&self, script: &str, flags: &[&str]) -> Run {
        self.write("s.txt", script);
        self.run(&[&["check", "s.txt", "--json"], flags].concat())
    }
}

impl From<Output> for Run {
    fn from(output: Output) -> Self {
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self { status: output.status.code(), stdout: text(output.stdout), stderr: text(output.stderr) }
    }
}

impl Run {
    pub(crate) fn rows(&self) -> Vec<Value> {
        self.stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }

    /// One field of every row, with spaces between.
    pub(crate) fn column(&self, field: &str) -> String {
        let text = |row: &Value| row[field].as_str().map_or_else(|| row[field].to_string(), String::from);
        self.rows().iter().map(text).collect::<Vec<_>>().join(" ")
    }

    #[track_caller]
    pub(crate) fn assert_statuses(&self, statuses: &str) -> &Self {
        assert_eq!(self.column("status"), statuses, "{:.2000}\n{:.2000}", self.stdout, self.stderr);
        self
    }
}

#[track_caller]
pub(crate) fn assert_holds(text: &str, part: &str) {
    assert!(text.contains(part), "no `{part}` in:\n{text:.3000}");
}
