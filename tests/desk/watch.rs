//! `filbert watch`, with real saves.

use std::io::{BufRead, BufReader};
use std::process::{Child, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

use crate::folder::{ENDLESS, Folder, assert_holds};

struct Watch {
    child: Child,
    lines: Receiver<String>,
}

impl Watch {
    fn start(folder: &Folder, path: &str) -> Self {
        let mut command = folder.command(&["watch", path, "--jobs", "2"]);
        let mut child = command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
        let (sender, lines) = mpsc::channel();
        let stdout = BufReader::new(child.stdout.take().unwrap());
        std::thread::spawn(move || {
            stdout.lines().map_while(Result::ok).try_for_each(|line| sender.send(line))
        });
        Self { child, lines }
    }

    /// All that is printed up to a line that holds `wanted`.
    #[track_caller]
    fn until(&self, wanted: &str) -> String {
        let mut printed = String::new();
        while !printed.contains(wanted) {
            let line = self.lines.recv_timeout(Duration::from_secs(120));
            printed += &(line.unwrap_or_else(|_| panic!("no `{wanted}` in:\n{printed}")) + "\n");
        }
        printed
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}

/// As most editors save: a new file takes the place of the old.
fn save(folder: &Folder, name: &str, content: &str) {
    folder.write(".new", content);
    std::fs::rename(folder.path(".new"), folder.path(name)).unwrap();
}

#[test]
fn a_save_shows_the_verdicts_that_changed() {
    let script = "def small \"n<5\";\neval steady \"0=0\";\neval moving \"$small(4)\";\n";
    let folder = Folder::with(script);
    let watch = Watch::start(&folder, "s.txt");
    assert_holds(&watch.until("3 commands"), "steady");
    save(&folder, "s.txt", &script.replace("n<5", "n<4"));
    let round = watch.until("3 commands");
    assert_holds(&round, "moving  FALSE  (was TRUE)");
    assert!(!round.contains("steady"), "{round}");
    folder.write("s.txt", script);
    watch.until("moving  TRUE");
}

#[test]
fn a_library_file_is_followed_from_before_it_exists() {
    let folder = Folder::with("eval uses \"$f(1)\";");
    let watch = Watch::start(&folder, "s.txt");
    watch.until("1 error");
    folder.write("Automata Library/f.txt", "msd_2\n0 1\n0 -> 0\n");
    watch.until("uses  FALSE");
    save(&folder, "Automata Library/f.txt", "msd_2\n0 1\n* -> 0\n");
    watch.until("uses  TRUE  (was FALSE)");
}

#[test]
fn an_included_file_is_followed_from_before_it_exists() {
    let folder = Folder::new();
    folder.write("p.tex", "\\begin{verbatim}eval first \"0=0\";\\end{verbatim}\\input{parts/two}");
    let watch = Watch::start(&folder, "p.tex");
    watch.until("1 warning");
    folder.write("code.in", "eval second \"0=1\";");
    folder.write("parts/two.tex", "\\lstinputlisting{code.in}");
    watch.until("second  FALSE");
    save(&folder, "code.in", "eval second \"0=0\";");
    watch.until("second  TRUE  (was FALSE)");
}

#[test]
fn a_new_script_in_a_watched_folder_is_checked() {
    let folder = Folder::with("eval first \"0=0\";");
    let watch = Watch::start(&folder, ".");
    watch.until("1 command");
    save(&folder, "t.txt", "eval second \"0=0\";");
    watch.until("second  TRUE  (new)");
}

#[test]
fn an_edit_cancels_the_work_that_it_makes_useless() {
    let folder = Folder::with(&format!("eval first \"0=0\";\n{ENDLESS}"));
    let watch = Watch::start(&folder, "s.txt");
    watch.until("TRUE");
    save(&folder, "s.txt", "eval first \"0=0\";\ndef endless \"x=2*y\";");
    watch.until("endless  2 states");
}
