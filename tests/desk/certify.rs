//! `check --certify`, `pack` and `verify`, as an author and a referee use them.

use std::fs;

use crate::folder::{ENDLESS, Folder, assert_holds};

const ONES: &str = "msd_2\n0 1\n0 -> 0\n1 -> 0\n";
const SCRIPT: &str =
    "def odious \"T[n]=W[n]\";\neval some \"En $odious(n)\";\n# expect: false\neval all \"An $odious(n)\";\n";

fn with_library() -> Folder {
    let folder = Folder::with(SCRIPT);
    folder.write("Word Automata Library/W.txt", ONES);
    folder
}

#[test]
fn the_report_and_the_page_say_what_is_certified_and_what_is_assumed() {
    let folder = with_library();
    assert_eq!(folder.check(SCRIPT, &[]).column("certified"), "null null null");
    // The answers are in the store now, with no certificates.
    let certified = folder.check(SCRIPT, &["--certify"]);
    assert_eq!((certified.status, certified.column("certified")), (Some(0), "true true true".into()));
    assert_eq!(folder.check(SCRIPT, &["--certify"]).column("cached"), "true true true");

    let text = folder.run(&["check", "s.txt", "--certify", "--html", "page.html"]).stdout;
    assert_holds(&text, "certified: 3 results\nassumed: the built-in word `T`\nassumed: the word `W` of ");
    assert_holds(&folder.read("page.html"), "3 results passed the independent checker");
    assert_holds(&folder.read("page.html"), "W.txt</code></li>");
}

#[test]
fn a_pack_is_the_same_each_time_and_needs_no_other_file() {
    let folder = with_library();
    for (name, jobs) in [("one.zip", "1"), ("two.zip", "3")] {
        assert_eq!(folder.run(&["pack", "s.txt", "--to", name, "--jobs", jobs]).status, Some(0));
    }
    let pack = fs::read(folder.path("one.zip")).unwrap();
    assert_eq!(pack, fs::read(folder.path("two.zip")).unwrap());

    let (digests, referee) = (folder.check(SCRIPT, &[]).column("digest"), Folder::new());
    referee.write("p.zip", pack);
    for command in ["verify", "check"] {
        let run = referee.run(&[command, "p.zip", "--json"]);
        run.assert_statuses("automaton true false");
        assert_eq!((run.status, run.column("digest")), (Some(0), digests.clone()), "{command}");
    }
    assert_holds(&referee.run(&["verify", "p.zip", "--formulas"]).stdout, "certified: 3 results\nassumed: ");
}

#[test]
fn a_false_sentence_is_packed_and_stays_false() {
    let folder = Folder::with("eval wrong \"An n>0\";");
    assert_eq!(folder.run(&["pack", "s.txt", "--to", "p.zip"]).status, Some(1));
    assert_eq!(folder.run(&["verify", "p.zip"]).status, Some(1));
}

#[test]
fn no_pack_is_written_without_every_certificate() {
    let folder = Folder::with(ENDLESS);
    for (arguments, cause) in [
        (&["pack", "s.txt", "--to", "p.zip", "--timeout", "0.1"][..], "s.txt:1 endless has no certificate"),
        (&["pack", "missing.txt", "--to", "p.zip"], "missing.txt"),
        (&["pack", "s.txt", "--to", "s.txt"], "ends in `.zip`"),
    ] {
        let run = folder.run(arguments);
        assert_holds(&run.stderr, cause);
        assert_eq!((run.status, folder.path("p.zip").exists()), (Some(2), false));
    }
    assert_eq!(folder.read("s.txt"), ENDLESS);
}

#[test]
fn what_is_no_pack_does_not_pass() {
    let folder = Folder::with("eval right \"1=1\";");
    folder.write("text.zip", "eval right \"1=1\";");
    assert_eq!(folder.run(&["pack", "s.txt", "--to", "p.zip"]).status, Some(0));
    for arguments in [
        &["verify", "text.zip"][..],
        &["check", "text.zip"],
        &["verify", "none.zip"],
        &["check", "p.zip", "s.txt"],
    ] {
        let run = folder.run(arguments);
        assert_holds(&run.stderr, arguments[1]);
        assert_eq!(run.status, Some(2), "{arguments:?}");
    }
}

#[test]
fn an_interspersion_is_certified() {
    let run = Folder::new().run(&["interspersion", "wythoff", "--certify", "--json"]);
    assert_eq!((run.column("proved"), run.column("certified")), ("true".into(), "true".into()));
}
