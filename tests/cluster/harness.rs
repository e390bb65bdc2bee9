//! Starts processes, waits for what they do, and ends them.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use serde_json::Value;
use tempfile::TempDir;

pub(crate) const TOKEN: &str = "a-token-for-tests";

/// A chain, a fan, a library file, a counterexample, an error and a command that is skipped for it.
pub(crate) const SCRIPT: &str = r#"def even "Ek n=2*k":
def odd "~$even(n)":
def six "$even(n) & Ek n=3*k":
def power_sum "Ea,b $power(a) & $power(b) & n=a+b":
eval parity "An $even(n) <=> $odd(n+1)":
eval small "An $six(n) => n<100":
def wrong "$even(m, n)":
def after_wrong "$wrong(m, n)":
def zeckendorf "?msd_fib Ek n=5*k+1":
"#;

/// Its automaton has 2^41 states.
pub(crate) fn endless() -> String {
    suffix_regex(40)
}

/// Words whose digit `place` from the end is 1, which takes 2^(place + 1) states.
pub(crate) fn suffix_regex(place: usize) -> String {
    format!("reg suffix {{0,1}} \"(0|1)*1{}\":\n", "(0|1)".repeat(place))
}

pub(crate) fn wait_for<T>(what: &str, mut probe: impl FnMut() -> Option<T>) -> T {
    let deadline = Instant::now() + Duration::from_secs(180);
    loop {
        if let Some(found) = probe() {
            return found;
        }
        assert!(Instant::now() < deadline, "waited in vain for {what}");
        std::thread::sleep(Duration::from_millis(40));
    }
}

/// Killed when dropped.
pub(crate) struct Process {
    child: Child,
    logs: TempDir,
}

impl Process {
    pub(crate) fn start(command: &mut Command) -> Self {
        let logs = TempDir::new().unwrap();
        let [out, err] = ["out", "err"].map(|name| File::create(logs.path().join(name)).unwrap());
        Self { child: command.stdin(Stdio::null()).stdout(out).stderr(err).spawn().unwrap(), logs }
    }

    pub(crate) fn signal(&self, name: &str) {
        let kill = format!("kill -s {name} {}", self.child.id());
        assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
    }

    pub(crate) fn stdout(&self) -> String {
        fs::read_to_string(self.logs.path().join("out")).unwrap()
    }

    pub(crate) fn stderr(&self) -> String {
        fs::read_to_string(self.logs.path().join("err")).unwrap()
    }

    pub(crate) fn wait_to_say(&self, words: &str) {
        wait_for(words, || self.stderr().contains(words).then_some(()));
    }

    pub(crate) fn exit_code(&mut self) -> Option<i32> {
        wait_for("a process to end", || self.child.try_wait().unwrap()).code()
    }

    /// Expects exit status 2 and an error with these words.
    pub(crate) fn assert_refused(mut self, words: &str) -> String {
        let (code, stderr) = (self.exit_code(), self.stderr());
        assert!(code == Some(2) && stderr.contains(words), "{code:?}: {stderr}");
        stderr
    }

    /// The lines of `--json`, once it has ended.
    pub(crate) fn lines(&mut self) -> Vec<Value> {
        self.exit_code();
        let lines: Vec<_> = self.stdout().lines().map(|line| serde_json::from_str(line).unwrap()).collect();
        assert!(!lines.is_empty(), "{}", self.stderr());
        lines
    }

    /// The lines less what depends on who computed them.
    pub(crate) fn answers(&mut self) -> Vec<Value> {
        let mut lines = self.lines();
        for line in &mut lines {
            line.as_object_mut().unwrap().retain(|field, _| !["cached", "seconds"].contains(&field.as_str()));
        }
        lines
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
        if std::thread::panicking() {
            eprintln!("process {} said:\n{}", self.child.id(), self.stderr());
        }
    }
}

/// A folder with scripts and a library, in which every process of a test starts.
pub(crate) struct Site(TempDir);

impl Site {
    pub(crate) fn new() -> Self {
        let site = Self(TempDir::new().unwrap());
        site.write("papers/Automata Library/power.txt", "msd_2\n\n0 0\n0 -> 0\n1 -> 1\n\n1 1\n0 -> 1\n");
        site.write("papers/script.txt", SCRIPT);
        site.write("papers/one.txt", "def seven \"Ek n=7*k\":\n");
        site
    }

    pub(crate) fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn write(&self, name: &str, text: &str) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), text).unwrap();
    }

    /// `arguments` are split at spaces.
    pub(crate) fn filbert(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_filbert"));
        command.args(arguments.split_whitespace()).current_dir(self.0.path());
        command.env("FILBERT_TOKEN", TOKEN).env("FILBERT_STORE", self.path("own-store"));
        command.env_remove("FILBERT_TOKEN_FILE").env_remove("FILBERT_CA_FILE").env_remove("RUST_LOG");
        command
    }

    pub(crate) fn start(&self, arguments: &str) -> Process {
        Process::start(&mut self.filbert(arguments))
    }

    pub(crate) fn local_answers(&self, script: &str) -> Vec<Value> {
        self.start(&format!("check papers/{script} --no-store --json")).answers()
    }
}

pub(crate) struct Cluster {
    pub(crate) coordinator: Process,
    pub(crate) url: String,
    pub(crate) site: Site,
}

/// So long that no lease lapses on a loaded machine, and no race begins, unless a test asks for it.
pub(crate) const CALM: &str = "--lease 600 --race-after 600";

/// An address from which no connection starts, so that a port on it stays free while a coordinator restarts.
const HOST: &str = if cfg!(target_os = "linux") { "127.0.0.2" } else { "127.0.0.1" };

pub(crate) fn url_of(coordinator: &Process) -> String {
    wait_for("the URL", || coordinator.stdout().split_once('\n').map(|(url, _)| url.to_owned()))
}

impl Cluster {
    pub(crate) fn new(flags: &str) -> Self {
        Self::at(Site::new(), flags)
    }

    pub(crate) fn at(site: Site, flags: &str) -> Self {
        let coordinator = site.start(&format!("coordinator --listen {HOST}:0 --store store {flags}"));
        Self { url: url_of(&coordinator), coordinator, site }
    }

    pub(crate) fn address(&self) -> &str {
        self.url.split_once("://").unwrap().1
    }

    /// After the coordinator has ended.
    pub(crate) fn restart(&mut self) {
        self.coordinator =
            self.site.start(&format!("coordinator --listen {} --store store {CALM}", self.address()));
        assert_eq!(url_of(&self.coordinator), self.url);
    }

    pub(crate) fn command(&self, arguments: &str) -> Command {
        self.site.filbert(&format!("{arguments} --coordinator {}", self.url))
    }

    pub(crate) fn worker(&self, name: &str) -> Process {
        self.worker_with(&self.url, &format!("--name {name} --max-memory 2G"))
    }

    /// One thread, connected, and in a folder where it sees no script or library.
    pub(crate) fn worker_with(&self, url: &str, flags: &str) -> Process {
        let mut command = self.site.filbert(&format!("worker --coordinator {url} --jobs 1 {flags}"));
        let worker = Process::start(command.current_dir("/"));
        worker.wait_to_say("working for");
        worker
    }

    pub(crate) fn frozen_worker(&self, name: &str) -> Process {
        let worker = self.worker(name);
        self.wait_until("the worker has joined", |status| names(&status["workers"], "name").contains(&name));
        worker.signal("STOP");
        worker
    }

    pub(crate) fn check(&self, script_and_flags: &str) -> Process {
        Process::start(&mut self.command(&format!("check papers/{script_and_flags} --json")))
    }

    pub(crate) fn status(&self) -> Value {
        let output = self.command("status --json").output().unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        serde_json::from_slice(&output.stdout).unwrap()
    }

    pub(crate) fn wait_until(&self, what: &str, holds: impl Fn(&Value) -> bool) -> Value {
        wait_for(what, || Some(self.status()).filter(&holds))
    }

    pub(crate) fn wait_for_lease(&self, worker: &str) -> Value {
        self.wait_until("a lease", |status| names(&status["running"], "worker").contains(&worker))
    }
}

pub(crate) fn names<'a>(list: &'a Value, field: &str) -> Vec<&'a str> {
    list.as_array().unwrap().iter().map(|item| item[field].as_str().unwrap()).collect()
}
