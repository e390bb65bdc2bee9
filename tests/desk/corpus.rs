//! Repositories as they were cloned, and `filbert.toml`.

use serde_json::json;

use crate::folder::{Folder, Run, assert_holds};

const ZEROS: &str = "msd_2\n0 0\n0 -> 0\n1 -> 0\n";
const ONES: &str = "msd_2\n0 1\n0 -> 0\n1 -> 0\n";
const BINARY_ADDER: &str = "{0,1} {0,1} {0,1}\n0 1\n0 0 0 -> 0\n0 0 1 -> 1\n0 1 1 -> 0\n1 0 1 -> 0\n\
                            1 0\n0 1 0 -> 1\n1 0 0 -> 1\n1 1 0 -> 0\n1 1 1 -> 1\n";
const IS_ONES: &str = "eval ones \"An W[n]=@1\";\n";

pub(crate) fn tree(files: &[(&str, &str)]) -> Folder {
    let folder = Folder::new();
    files.iter().for_each(|(name, content)| folder.write(name, content));
    folder
}

fn check(folder: &Folder, path: &str) -> Run {
    folder.run(&["check", path, "--json"])
}

fn notebook(cells: &[&str]) -> String {
    let cells = Vec::from_iter(cells.iter().map(|source| json!({"cell_type": "code", "source": source})));
    serde_json::to_string_pretty(&json!({"cells": cells})).unwrap()
}

#[test]
fn the_nearest_library_wins_in_any_spelling_and_is_named_once() {
    let folder = tree(&[
        ("repo/a/b/s.txt", &IS_ONES.repeat(2)),
        ("repo/a/word-automata_LIBRARY/W.txt", ONES),
        ("repo/Word Automata Library/W.txt", ZEROS),
        ("repo/a/b/W.txt", ZEROS),
    ]);
    let run = check(&folder, "repo");
    assert_eq!(
        run.assert_statuses("true true").rows()[1]["taken"],
        json!(["repo/a/word-automata_LIBRARY/W.txt"])
    );
    let printed = folder.run(&["check", "repo", "--deny-warnings"]);
    assert_eq!((printed.stdout.matches("takes the word `W`").count(), printed.status), (1, Some(0)));
    assert_holds(&printed.stdout, "not a script: 1 file");
}

#[test]
fn two_spellings_with_one_name_are_an_error_unless_walnuts_has_it_too() {
    let folder = tree(&[
        ("s.txt", IS_ONES),
        ("word_automata_library/W.txt", ONES),
        ("WordAutomataLibrary/W.txt", ZEROS),
    ]);
    assert_holds(&check(&folder, "s.txt").assert_statuses("error").stdout, "could be meant");
    folder.write("Word Automata Library/W.txt", ONES);
    check(&folder, "s.txt").assert_statuses("true");
}

#[test]
fn a_script_in_a_folder_that_is_spelt_like_a_library_is_run() {
    check(&tree(&[("automata-library/s.txt", "eval no \"0=1\";")]), ".").assert_statuses("false");
}

#[test]
fn a_loose_file_serves_each_kind_of_name() {
    let script = "image V swap W; eval zeros \"An V[n]=@0 & $W(n)\"; eval sum \"?lsd_two Ax,y x+y=y+x\";";
    let folder = tree(&[
        ("s.txt", script),
        ("W.txt", ONES),
        ("swap.txt", "0 -> 11\n1 -> 00\n"),
        ("msd_two_addition.txt", BINARY_ADDER),
    ]);
    check(&folder, "s.txt").assert_statuses("automaton true true");
}

#[test]
fn a_loose_file_does_not_stand_in_for_what_the_script_defines_or_for_a_script() {
    let script = "def f \"n=1\"; join g f[x]; eval one \"$g(1) & ~$g(2)\"; eval own \"$s(0)\";";
    let run = check(&tree(&[("s.txt", script), ("f.txt", ONES)]), "s.txt");
    assert_holds(&run.assert_statuses("automaton automaton true error").stdout, "there is no automaton `s`");
}

#[test]
fn a_session_gives_its_own_relation_before_a_loose_file_of_that_name() {
    let files = filbert::files::Memory::from_iter([("f.txt", ONES), ("g.txt", ONES)]);
    let mut session = filbert::Session::open(filbert::Options::new().files(files).home("")).unwrap();
    session.run("def f \"n=1\";").unwrap();
    assert_eq!(["f", "g"].map(|name| session.automaton(name).unwrap().states().unwrap()), [2, 1]);
}

#[test]
fn a_built_in_warns_of_the_loose_file_that_it_hides_only_if_that_differs() {
    let warnings = |script: &str, name: &str, content: &str| {
        let run = check(&tree(&[("s.txt", script), (name, content)]), "s.txt");
        run.assert_statuses("true true").stdout.matches("hides").count()
    };
    let word = "eval a \"T[0]=@0\"; eval b \"T[1]=@1\";";
    assert_eq!(warnings(word, "T.txt", ONES), 1);
    assert_eq!(warnings(word, "T.txt", "msd_2\n0 0\n0 -> 0\n1 -> 1\n1 1\n0 -> 1\n1 -> 0\n"), 0);
    assert_eq!(warnings(word, "T.txt", "Notes on the Thue-Morse word.\n"), 0);
    let system = "eval a \"?msd_fib 1+1=2\"; eval b \"?lsd_fib 1+2=3\";";
    assert_eq!(warnings(system, "msd_fib_addition.txt", BINARY_ADDER), 1);
    assert_eq!(warnings(system, "msd_fib.txt", "{0,1}\n0 1\n* -> 0\n"), 1);
    assert_eq!(warnings(system, "msd_fib.txt", "{0,1}\n0 1\n0 -> 0\n1 -> 1\n1 1\n0 -> 0\n"), 0);
}

#[test]
fn the_load_that_an_error_suggests_mends_it() {
    let uses = "eval some \"En $even(n)\";\n";
    let folder = tree(&[("r/one/s.txt", uses), ("r/part two/defs.txt", "def even \"Ek n=2*k\";")]);
    let message = check(&folder, "r").column("message");
    let load = message.split('`').find(|part| part.starts_with("load")).unwrap();
    folder.write("r/one/s.txt", format!("{load}\n{uses}"));
    check(&folder, "r/one/s.txt").assert_statuses("done automaton true");
}

#[test]
fn an_error_names_a_neighbour_a_later_line_or_a_file_elsewhere() {
    let folder = tree(&[
        ("r/one/s.txt", "eval a \"$near(0)\";\neval b \"$late(0)\";\ndef late \"n=0\";\neval c \"W[0]=@1\";"),
        ("r/one/t.txt", "def near \"n=0\";"),
        ("r/two/Word Automata Library/W.txt", ONES),
    ]);
    let alone = check(&folder, "r/one/s.txt").assert_statuses("error error automaton error").stdout.clone();
    assert_holds(&alone, "`load t.txt;`");
    assert_holds(&alone, "further down, on line 3");
    assert_holds(&check(&folder, "r").stdout, "there is a file `r/two/Word Automata Library/W.txt`");
}

#[test]
fn a_file_cell_defines_its_file_for_later_cells_and_writes_nothing() {
    let cells = [
        IS_ONES,
        &format!("%%file ../Word_Automata_Library/W.txt\n{ONES}"),
        IS_ONES,
        "def none \"n<0\"; combine W none;",
        IS_ONES,
        "%%writefile \"Word Automata Library/W.txt\"\nmsd_2\n0 1",
        "%%writefile -a Word\\ Automata\\ Library/W.txt\n* -> 0",
        IS_ONES,
        "%%file Command Files/more.txt\neval loaded \"0=0\";",
        "%%file Command Files/idle.txt\neval idle \"0=1\";",
        "load more.txt;",
    ];
    let folder = tree(&[("r/n.ipynb", &notebook(&cells)), ("r/z.txt", IS_ONES)]);
    let run = check(&folder, "r");
    run.assert_statuses("error true automaton automaton false true done true error");
    assert_eq!(run.stdout.matches("is not run").count(), 1, "{}", run.stdout);
    assert_eq!(std::fs::read_dir(folder.path("r")).unwrap().count(), 2);
    assert!(!folder.path("Word_Automata_Library").exists());
}

const MANIFEST: &str = "exclude = ['old', '**/draft*.txt']\n[libraries]\nwords = ['data']\n\
                        [[sequence]]\nscripts = ['src/z.txt', 'src/a.txt']\n\
                        [[sequence]]\nscripts = ['src/z.txt', 'src/b.txt']\n";

fn repository() -> Folder {
    tree(&[
        ("r/filbert.toml", MANIFEST),
        ("r/data/W.txt", ONES),
        ("r/src/z.txt", "def even \"Ek n=2*k\";"),
        ("r/src/a.txt", "def odd \"~$even(n)\"; eval ones \"An W[n]=@1\";"),
        ("r/src/b.txt", "eval zero \"$even(0)\"; eval apart \"$odd(1)\";"),
        ("r/src/draft2.txt", "eval no \"0=1\";"),
        ("r/old/s.txt", "eval no \"0=1\";"),
    ])
}

#[test]
fn a_manifest_gives_libraries_and_sequences_and_leaves_files_out() {
    let folder = repository();
    let run = check(&folder, "r");
    assert_eq!(
        run.assert_statuses("automaton automaton true true error").column("name"),
        "even odd ones zero apart"
    );
    assert_holds(&folder.run(&["check", "r"]).stdout, "left out by filbert.toml: 2 paths");
    check(&folder, "r/old/s.txt").assert_statuses("false");
}

#[test]
fn a_manifest_holds_for_a_script_that_is_named_alone_and_in_its_pack() {
    let folder = repository();
    let mut from_inside = folder.command(&["check", "a.txt", "--json"]);
    Run::from(from_inside.current_dir(folder.path("r/src")).output().unwrap())
        .assert_statuses("automaton automaton true");
    let absolute = folder.path("r/src/a.txt");
    for (script, pack) in [("r/src/a.txt", "p.zip"), (absolute.to_str().unwrap(), "q.zip")] {
        let packed = folder.run(&["pack", script, "--to", pack]);
        assert_eq!(packed.status, Some(0), "{}", packed.stderr);
    }
    assert!(std::fs::read(folder.path("p.zip")).unwrap() == std::fs::read(folder.path("q.zip")).unwrap());
    std::fs::remove_dir_all(folder.path("r")).unwrap();
    for command in ["check", "verify"] {
        let run = folder.run(&[command, "p.zip", "--json"]);
        assert_eq!(run.assert_statuses("automaton automaton true").status, Some(0), "{}", run.stderr);
    }
}

#[test]
fn a_faulty_manifest_is_named_with_its_line_and_stops_only_its_own_scripts() {
    for (manifest, expected) in [
        ("\n[libraries]\nword = ['data']", "r/filbert.toml:3: unknown field `word`"),
        ("\nlibraries.words = ['dta']", "r/filbert.toml:2: there is no folder `r/dta`"),
        (
            "[[sequence]]\nscripts = ['s.txt',\n'gone.txt']",
            "r/filbert.toml:3: there is no script `r/gone.txt`",
        ),
        ("[[sequence]]\nscripts = ['s.txt', './s.txt']", "twice"),
        ("exclude = ['a**']", "is no pattern"),
        ("exclude = [", "r/filbert.toml:1: "),
        ("version = 2\nnovelty = 1", "it has version 2"),
    ] {
        let folder = tree(&[
            ("r/filbert.toml", manifest),
            ("r/s.txt", "eval a \"0=0\";"),
            ("t.txt", "eval b \"0=0\";"),
        ]);
        for (path, names) in [(".", "b"), ("r/s.txt", "")] {
            let run = check(&folder, path);
            assert_eq!((run.column("name").as_str(), run.status), (names, Some(2)));
            assert_holds(&run.stderr.replace("./r", "r"), expected);
        }
    }
}
