//! The contract of `filbert check`: paths, JSON and exit status.

use std::io::{BufRead, BufReader, Read};
use std::process::Stdio;

use filbert_script::MANUAL;
use serde_json::json;

use crate::folder::{ENDLESS, FILBERT, Folder, assert_holds};

#[test]
fn each_command_gets_a_line_of_json() {
    let script = "# odd\ndef odd\n  \"Ek n=2*k+1\";\neval \"?msd_fib An n*2<14 | n>7\";\neval root \"Ex 3*x=36\";\nmacro m \"\";";
    let mut rows = Folder::new().check(script, &[]).rows();
    assert!(rows.iter_mut().all(|row| row["seconds"].take().is_number()));
    assert_eq!(rows[0]["digest"].take().as_str().unwrap().len(), 64);
    let first = json!({"file": "s.txt", "line": 2, "command": "def", "name": "odd", "status": "automaton", "states": 2,
        "digest": null, "cached": false, "witness": null, "seconds": null, "message": null, "warnings": []});
    assert_eq!(rows[0], first);
    assert_eq!([&rows[1]["status"], &rows[1]["witness"]], [&json!("false"), &json!({"n": "7"})]);
    assert_eq!([&rows[2]["status"], &rows[2]["witness"]], [&json!("true"), &json!({"x": "12"})]);
    assert_eq!(rows[3]["status"], "done");
}

#[test]
fn the_exit_status_tells_the_worst_outcome() {
    let folder = Folder::new();
    for (script, status) in [
        ("eval \"0=0\"; def a \"x=1\";", 0),
        ("eval \"0=1\";", 1),
        ("# expect: false\neval \"0=1\";", 0),
        ("# expect: false\neval \"0=0\";", 1),
        ("def a \"x=1\"; inf a;", 1),
        ("eval \"0=1\"; eval \"0=\";", 2),
    ] {
        assert_eq!(folder.check(script, &[]).status, Some(status), "{script}");
    }
    let run = folder.run(&["check", "missing.txt", "-", "--json"]);
    assert_eq!((run.status, run.stdout.as_str()), (Some(2), ""));
    assert_holds(&run.stderr, "missing.txt");
    assert_holds(&run.stderr, "holds no command");
    for wrong in [["--jobs", "0"], ["--timeout", "nan"], ["--max-memory", "3X"], ["--library", "nowhere"]] {
        assert_eq!(folder.check("eval \"0=0\";", &wrong).status, Some(2), "{wrong:?}");
    }
}

#[test]
fn a_failure_skips_only_what_needs_it_and_no_older_definition_stands_in() {
    let folder = Folder::new();
    folder.write("Automata Library/a.txt", "msd_2\n0 1\n* -> 0\n");
    for broken in
        ["def a \"x=(\";", "reg a msd_2 \"2\";", "def a \"$nothing(x)\";", "reverse a $nothing;", "union a;"]
    {
        let script = format!(
            "def a \"x=1\";\n{broken}\ndef b \"$a(x)\"; star c b; export $b GV; def a \"x=2\"; eval \"$a(2)\";"
        );
        folder.check(&script, &[]).assert_statuses("automaton error skipped skipped skipped automaton true");
    }
    let others =
        "morphism m \"0->\"1; promote P m; macro q; eval \"#q()\"; ost o [0] []; eval \"?msd_o 0=0\";";
    folder.check(others, &[]).assert_statuses("error skipped error skipped error skipped");
}

#[test]
fn each_kind_of_thing_has_its_own_names() {
    let script = "def X \"n=3\"; morphism X \"0->01 1->10\"; promote X X; macro X \"X[%0]\"; eval \"$X(3) & #X(1)=@1\";";
    Folder::new().check(script, &[]).assert_statuses("automaton done automaton done true");
}

#[test]
fn join_orders_its_tracks_as_they_appear() {
    let script = "def three \"n=3\"; combine W three=7; join J W[b] T[a]; eval \"J[3][0]=@7 & J[0][3]=@0\";";
    Folder::new().check(script, &[]).assert_statuses("automaton automaton automaton true");
}

#[test]
fn a_folder_gives_its_scripts_in_order_each_with_its_own_names() {
    let folder = Folder::new();
    folder.write("papers/b/two.tex", "\\begin{verbatim}\neval \"$a(1)\";\n\\end{verbatim}");
    folder.write("papers/a.txt", "def a \"x=1\"; exit; eval \"0=1\";");
    folder.write("papers/c.txt", "eval \"0=0\";");
    for no_script in
        ["papers/Automata Library/z.txt", "papers/Result/z.txt", "papers/.old/z.txt", "papers/z.md"]
    {
        folder.write(no_script, "eval \"0=1\";");
    }
    let run = folder.run(&["check", "papers", "--json"]);
    run.assert_statuses("automaton done error true");
    assert_holds(&run.column("warnings"), "follow an `exit`");
    folder.pipe(&["check", "-", "--json"], "eval \"0=0\";").assert_statuses("true");
}

#[test]
fn a_loaded_script_shares_names_and_keeps_its_own_path() {
    let folder = Folder::new();
    folder.write("Command Files/lemma.txt", "\n\ndef b \"$a(x-1)\";");
    let run =
        folder.check("def a \"x=1\";\nload lemma.txt;\neval \"$b(2)\";\nload s.txt;\nload none.txt;", &[]);
    run.assert_statuses("automaton done automaton true error error");
    assert_eq!(run.column("line"), "1 2 3 3 4 5");
    assert!(run.rows()[2]["file"].as_str().unwrap().ends_with("lemma.txt"));
    assert_holds(&run.column("message"), "load itself");
}

#[test]
fn a_line_comes_out_while_later_commands_still_run() {
    let folder = Folder::with(&format!("eval \"0=0\";\n{ENDLESS}"));
    let mut child =
        folder.command(&["check", "s.txt", "--json", "--jobs", "2"]).stdout(Stdio::piped()).spawn().unwrap();
    let first = BufReader::new(child.stdout.as_mut().unwrap()).lines().next().unwrap().unwrap();
    let is_running = child.try_wait().unwrap().is_none();
    child.kill().unwrap();
    child.wait().unwrap();
    assert!(is_running);
    assert_holds(&first, "\"status\":\"true\"");
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let folder = Folder::with("def a \"x<y\";");
    let commands: [&[&str]; 6] = [
        &["check", "s.txt"],
        &["check", "s.txt", "--json"],
        &["show", "s.txt", "a"],
        &["diff", "s.txt", "a", "a"],
        &["completions", "bash"],
        &["man"],
    ];
    for arguments in commands {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let mut child = folder.command(arguments).stdout(writer).stderr(Stdio::piped()).spawn().unwrap();
        let mut complaint = String::new();
        child.stderr.take().unwrap().read_to_string(&mut complaint).unwrap();
        assert_eq!((child.wait().unwrap().code(), complaint.as_str()), (Some(141), ""), "{arguments:?}");
    }
}

#[test]
fn every_example_of_help_runs() {
    let folder = Folder::new();
    folder.write("lemmas.txt", "eval \"0=0\";");
    for entry in MANUAL {
        let run = folder.check(&format!("help {};\n{}", entry.name, entry.example), &["--out", "out"]);
        assert_eq!(run.status, Some(0), "{}", run.stdout);
        assert_holds(&run.column("command"), entry.name);
        assert_holds(&run.column("message"), entry.example.lines().last().unwrap());
        assert!(run.rows().iter().all(|row| row["warnings"] == json!([])), "{}", run.stdout);
    }
}

#[test]
fn the_wythoff_example_holds() {
    let example = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/wythoff");
    let run = Folder::new().run(&["check", example, "--json"]);
    assert_eq!(run.status, Some(0), "{}", run.stdout);
    assert!(run.column("status").matches("true").count() >= 10);
    assert!(run.rows().iter().all(|row| row["warnings"] == json!([])), "{}", run.stdout);
}

/// They are copies, since a checkout on Windows may have no symbolic links, and a crate must hold what it includes.
#[test]
fn the_examples_take_the_steps_that_are_built_in() {
    let steps = |folder: &str| -> std::collections::BTreeMap<_, _> {
        let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join(folder);
        assert!(!folder.is_symlink());
        let files = folder.read_dir().unwrap().map(Result::unwrap);
        files.map(|file| (file.file_name(), std::fs::read_to_string(file.path()).unwrap())).collect()
    };
    assert_eq!(steps("examples/stolarsky/steps"), steps("discover/steps"));
}

#[test]
fn completions_and_the_man_page_cover_the_subcommands() {
    let folder = Folder::new();
    for shell in ["bash", "zsh", "fish"] {
        assert_holds(&folder.run(&["completions", shell]).stdout, "max-memory");
    }
    let page = folder.run(&["man"]).stdout;
    assert_holds(&page, ".SH \"FILBERT WATCH\"");
    assert_holds(&page, "\\-\\-library");
    let version = folder.program(FILBERT).arg("--version").output().unwrap().stdout;
    assert_holds(&String::from_utf8(version).unwrap(), env!("CARGO_PKG_VERSION"));
}

#[test]
fn a_store_that_does_not_exist_is_neither_whole_nor_audited() {
    for command in ["verify", "audit"] {
        let run = Folder::new().run(&["store", command, "--store", "mistyped"]);
        assert_eq!((run.status, run.stderr.contains("there is no store `mistyped`")), (Some(2), true));
    }
}
