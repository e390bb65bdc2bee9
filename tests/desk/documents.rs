//! Papers that include files, folders, and the warnings about text that is not run.

use crate::folder::{Folder, assert_holds};

const TRUE: &str = "eval yes \"0=0\";\n";

fn listing(script: &str) -> String {
    format!("\\begin{{verbatim}}\n{script}\\end{{verbatim}}\n")
}

#[test]
fn a_warning_about_a_document_is_in_every_report_and_can_be_denied() {
    let folder = Folder::new();
    folder.write("p.tex", listing(TRUE) + "\\verb|inf odd;|\n\\input{appendix}\n");
    let arguments = ["check", "p.tex", "--json", "--junit", "r.xml", "--html", "r.html"];
    let run = folder.run(&arguments);
    assert_eq!(run.assert_statuses("true").status, Some(0));
    for report in [run.stdout, folder.read("r.xml"), folder.read("r.html")] {
        ["p.tex:4: ", "inf odd;", "p.tex:5: there is no file"]
            .iter()
            .for_each(|part| assert_holds(&report, part));
    }
    assert_eq!(folder.run(&["check", "p.tex", "--deny-warnings"]).status, Some(2));
    folder.write("p.tex", listing(TRUE));
    assert_eq!(folder.run(&["check", "p.tex", "--deny-warnings"]).status, Some(0));
}

#[test]
fn a_file_with_no_command_fails_alone_and_warns_among_others() {
    let folder = Folder::with(TRUE);
    folder.write("n.md", "Try `eval no \"0=1\";`.");
    let run = folder.run(&["check", "n.md"]);
    assert_eq!(run.status, Some(2));
    assert_holds(&run.stderr, "is not run");
    for paths in [&["n.md", "s.txt"][..], &["s.txt", "n.md"], &["."]] {
        let run = folder.run(&[&["check", "--json"], paths].concat());
        assert_eq!(run.assert_statuses("true").status, Some(0));
        assert_holds(&run.stdout, "n.md:1: ");
    }
}

#[test]
fn what_is_no_script_is_counted_and_a_damaged_script_is_an_error() {
    let folder = Folder::with(TRUE);
    folder.write("automaton.txt", "msd_2\n0 1\n* -> 0\n");
    folder.write("cut.txt", b"\xFF\xFEm\0s\0d\0_");
    folder.write("notes.txt", "To do:\ntest the second case;\n# eval old \"0=1\";\n");
    folder.write("README.md", "Nothing yet.");
    let run = folder.run(&["check", ".", "--deny-warnings"]);
    assert_eq!(run.status, Some(0), "{}", run.stderr);
    assert_holds(&run.stdout, "not a script: 4 files");
    for damaged in
        [&b"eval a \"0=1\";\n\0\n"[..], b"evl a \"0=1\";", b"union a;", b"Notes\n1. eval a \"0=1\";"]
    {
        folder.write("damaged.txt", damaged);
        assert_eq!(folder.run(&["check", "."]).status, Some(2), "{damaged:?}");
    }
}

#[test]
fn inclusions_that_would_not_end_are_errors() {
    let folder = Folder::with(TRUE);
    folder.write("cycle/ping.tex", "\\input{pong}");
    folder.write("cycle/pong.tex", "\\input{../cycle/ping}");
    for level in 0..20 {
        folder.write(&format!("doubling/{level}.tex"), format!("\\input{{{}}}", level + 1).repeat(2));
    }
    folder.write("doubling/20.tex", "");
    folder.write("unclosed.tex", "\\newcommand{".repeat(100_000));
    for (path, cause) in
        [("cycle", "include itself"), ("doubling/0.tex", "10000 inclusions"), ("unclosed.tex", "too many")]
    {
        let run = folder.run(&["check", "s.txt", path]);
        assert_eq!(run.status, Some(2));
        assert_holds(&run.stderr, cause);
    }
}

#[cfg(unix)]
#[test]
fn links_are_followed_and_a_file_runs_once_under_its_own_name() {
    let folder = Folder::new();
    folder.write("repo/z/b.txt", TRUE);
    folder.write("elsewhere/c.txt", TRUE);
    for (link, target) in
        [("repo/a.txt", "z/b.txt"), ("repo/more", "../elsewhere"), ("elsewhere/back", "../repo")]
    {
        std::os::unix::fs::symlink(target, folder.path(link)).unwrap();
    }
    assert_eq!(folder.run(&["check", "repo", "--json"]).column("file"), "repo/more/c.txt repo/z/b.txt");
}

#[cfg(unix)]
#[test]
fn a_named_pipe_is_reported_and_never_opened() {
    let folder = Folder::with(TRUE);
    folder.write("Automata Library/other.txt", "true");
    assert!(
        folder
            .program("mkfifo")
            .args(["pipe.txt", "pipe.tex", "Automata Library/f.txt"])
            .status()
            .unwrap()
            .success()
    );
    let run = folder.run(&["check", "."]);
    assert_eq!(run.status, Some(0));
    assert_holds(&run.stderr, "pipe.txt` is a pipe");
    for (name, text) in
        [("p.tex", "\\input{pipe}"), ("p.txt", "load pipe.txt;"), ("p.txt", "eval a \"$f(1)\";")]
    {
        folder.write(name, text);
        let run = folder.run(&["check", name]);
        assert_eq!(run.status, Some(2));
        assert_holds(&run.stderr, "is a pipe");
    }
}

#[test]
fn a_flag_that_may_be_set_out_of_sight_hides_nothing() {
    let hidden = format!("{}\\iflong\n{}\\fi\n", listing(TRUE), listing("eval no \"0=1\";\n"));
    let folder = Folder::new();
    folder.write("settings.sty", "\\longtrue\n");
    for (preamble, statuses) in [
        ("\\csname relax\\endcsname", "true"),
        ("\\usepackage{settings}", "true false"),
        ("\\csname longtrue\\endcsname", "true false"),
        ("\\newcommand{\\version}[1]{\\csname #1true\\endcsname}\\version{long}", "true false"),
    ] {
        folder.write("p.tex", format!("\\newif\\iflong{preamble}\n{hidden}"));
        assert_eq!(folder.run(&["check", "p.tex", "--json"]).column("status"), statuses, "{preamble}");
    }
}

#[test]
fn a_command_that_a_macro_puts_together_earns_a_warning() {
    let folder = Folder::new();
    let paper = "\\newcommand{\\wal}[2]{\\texttt{eval #1 \"#2\";}}\n\\wal{no}{An n=0}\n";
    folder.write("p.tex", listing(TRUE) + paper);
    let run = folder.run(&["check", "p.tex", "--deny-warnings"]);
    assert_holds(&run.stderr, "the command that `\\wal` makes of its arguments is not run");
    assert_eq!(run.status, Some(2));
}
