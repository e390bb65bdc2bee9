//! A generated script with its library, and a run of `filbert check` on it.

use std::collections::BTreeMap;
use std::path::Path;
use std::{env, fmt, fs, process};

use filbert_automata::{Automaton, Budget, Kind, Track, text};
use serde_json::Value;
use tempfile::TempDir;

use crate::expression::Expr;
use crate::systems::{NAMES, System};
use crate::table::Table;

#[derive(Clone, Debug)]
pub(crate) enum Command {
    Define(String, Expr),
    Text(String),
}

#[derive(Clone, Debug)]
pub(crate) struct Script {
    pub system: System,
    /// Paths in the library, with their text.
    pub files: BTreeMap<String, String>,
    /// The tidy table behind a name, which reads from the most significant digit.
    pub tables: BTreeMap<String, Table>,
    pub commands: Vec<Command>,
}

impl Script {
    pub(crate) fn new(system: System) -> Self {
        let commands = system.preamble().map(|text| Command::Text(text.to_owned())).into_iter().collect();
        Self { system, files: system.files().into_iter().collect(), tables: BTreeMap::new(), commands }
    }

    pub(crate) fn push(&mut self, text: String) {
        self.commands.push(Command::Text(text));
    }

    pub(crate) fn definitions(&self) -> impl Iterator<Item = (&String, &Expr)> {
        self.commands.iter().filter_map(|command| match command {
            Command::Define(name, formula) => Some((name, formula)),
            Command::Text(_) => None,
        })
    }

    /// One command a line.
    pub(crate) fn text(&self) -> String {
        let line = |command: &Command| match command {
            Command::Define(name, formula) => format!("def {name} \"?{} {formula}\";\n", self.system),
            Command::Text(text) => format!("{text}\n"),
        };
        self.commands.iter().map(line).collect()
    }

    pub(crate) fn write_library(&self, folder: &Path) {
        for (path, text) in &self.files {
            fs::create_dir_all(folder.join(path).parent().unwrap()).unwrap();
            fs::write(folder.join(path), text).unwrap();
        }
    }

    /// The limits keep the odd explosive formula from stalling a hunt. What they stop is not judged.
    pub(crate) fn check(&self, flags: &[&str]) -> Run {
        let seconds = if env::var_os("HUNT_SCRIPTS").is_some() { "2" } else { "0.3" };
        self.check_to_the_end(&[flags, &["--timeout", seconds, "--max-memory", "8M"]].concat())
    }

    pub(crate) fn check_to_the_end(&self, flags: &[&str]) -> Run {
        let folder = TempDir::new().unwrap();
        self.write_library(folder.path());
        fs::write(folder.path().join("script.txt"), self.text()).unwrap();
        let output = filbert(folder.path())
            .args(["check", "script.txt", "--no-store", "--json", "--out", "out"])
            .args(["--jobs", "1"])
            .args(flags)
            .output()
            .unwrap();
        let crash = (!matches!(output.status.code(), Some(0..=2)))
            .then(|| format!("crash: {}: {}", output.status, String::from_utf8_lossy(&output.stderr)));
        Run { lines: json_lines(&output.stdout), crash, folder }
    }
}

impl fmt::Display for Script {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let text = self.text();
        let name = |path: &str| Path::new(path).file_stem().unwrap().to_string_lossy().into_owned();
        for (path, file) in self.files.iter().filter(|(path, _)| text.contains(&name(path))) {
            writeln!(f, "--- {path}\n{}", file.replace("\n\n", "\n"))?;
        }
        write!(f, "--- script.txt\n{text}")
    }
}

/// The binary under test, which `FILBERT_BIN` can replace with a release build.
pub(crate) fn filbert(folder: &Path) -> process::Command {
    let binary = env::var_os("FILBERT_BIN").unwrap_or_else(|| env!("CARGO_BIN_EXE_filbert").into());
    let mut command = process::Command::new(binary);
    command.current_dir(folder).env("FILBERT_STORE", folder.join("store"));
    command
}

pub(crate) fn json_lines(bytes: &[u8]) -> Vec<Value> {
    String::from_utf8_lossy(bytes).lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

pub(crate) struct Run {
    pub lines: Vec<Value>,
    pub crash: Option<String>,
    folder: TempDir,
}

impl Run {
    pub(crate) fn named(&self, name: &str) -> &Value {
        self.lines.iter().rfind(|line| line["name"] == name).unwrap_or(&Value::Null)
    }

    /// The text that `--out` wrote to `path`.
    pub(crate) fn written(&self, path: &str) -> Option<String> {
        fs::read_to_string(self.folder.path().join("out").join(path)).ok()
    }
}

/// Whether a limit stopped the command, or one that it needs.
pub(crate) fn is_unfinished(line: &Value) -> bool {
    line["status"] == "skipped"
        || line["message"].as_str().is_some_and(|message| message.contains("ran out of"))
}

/// An automaton file, with each system's track as its bare digits.
pub(crate) fn read_automaton(file: &str, kind: Kind) -> Automaton {
    let mut digits = |track: &str| {
        let name = &track[4..];
        let listed = NAMES.into_iter().find(|&listed| listed == name);
        let count =
            listed.map_or_else(|| name.parse().unwrap(), |name| System { name, msd: true }.digit_count());
        Ok(Track::of_digits(0..count as i32))
    };
    text::read(file, &mut digits, kind, &Budget::unlimited()).unwrap()
}
