//! `filbert watch`, with real saves.

use crate::folder::{ENDLESS, Folder, assert_holds};
use crate::running::Running;

fn start(folder: &Folder, path: &str) -> Running {
    Running::start(folder, &["watch", path, "--jobs", "2"])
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
    let watch = start(&folder, "s.txt");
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
    let watch = start(&folder, "s.txt");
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
    let watch = start(&folder, "p.tex");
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
    let watch = start(&folder, ".");
    watch.until("1 command");
    save(&folder, "t.txt", "eval second \"0=0\";");
    watch.until("second  TRUE  (new)");
}

/// A write through another name of the file sends no event to its folder, as one on another host does not.
#[test]
fn a_save_that_sends_no_event_is_found_by_polling() {
    for watched in ["paper", "paper/s.txt"] {
        let folder = Folder::new();
        folder.write("elsewhere/s.txt", "eval first \"0=0\";");
        std::fs::create_dir(folder.path("paper")).unwrap();
        std::fs::hard_link(folder.path("elsewhere/s.txt"), folder.path("paper/s.txt")).unwrap();
        let watch = start(&folder, watched);
        watch.until("1 command");
        folder.write("elsewhere/s.txt", "eval first \"0=10\";");
        watch.until("first  FALSE");
    }
}

#[test]
fn a_new_manifest_in_a_watched_folder_takes_effect() {
    let folder = Folder::with("eval uses \"$f(0)\";");
    folder.write("mine/f.txt", "msd_2\n0 1\n0 -> 0\n");
    let watch = start(&folder, ".");
    watch.until("1 error");
    save(&folder, "filbert.toml", "libraries.automata = ['mine']");
    watch.until("uses  TRUE");
}

#[test]
fn an_edit_cancels_the_work_that_it_makes_useless() {
    let folder = Folder::with(&format!("eval first \"0=0\";\n{ENDLESS}"));
    let watch = start(&folder, "s.txt");
    watch.until("TRUE");
    save(&folder, "s.txt", "eval first \"0=0\";\ndef endless \"x=2*y\";");
    watch.until("endless  2 states");
}
