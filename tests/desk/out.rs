//! What `--out` writes.

use crate::folder::{Folder, assert_holds};

const SCRIPT: &str = r#"
def a "x=1"; def a "?msd_fib x<y"; eval yes "0=0"; def gone "x=1"; def gone "x=";
morphism m "0->0[12] [12]->0"; macro q "%0>2"; ost o [0 3 1] [1 2]; def sum "?msd_o x+y=z";
reverse BACK RS; reverse back $a;
"#;

#[test]
fn the_last_definitions_make_a_library_that_gives_the_same_automata() {
    let folder = Folder::new();
    let rows = folder.check(SCRIPT, &["--out", "library"]).rows();
    let digest =
        |name: &str| rows.iter().rfind(|row| row["name"] == name).unwrap()["digest"].as_str().unwrap();
    let again = "union a a; union back back; minimize BACK BACK; def sum \"?msd_o x+y=z\";";
    let loaded = folder.check(again, &["--library", "library", "--no-store"]);
    assert_eq!(loaded.column("digest"), ["a", "back", "BACK", "sum"].map(digest).join(" "));
    assert_eq!(folder.read("library/Automata Library/yes.txt").trim(), "true");
    assert_eq!(folder.read("library/Morphism Library/m.txt"), "0 -> 0[12]\n12 -> 0\n");
    assert_eq!(folder.read("library/Macro Library/q.txt"), "%0>2\n");
    assert!(!folder.path("library/Automata Library/gone.txt").exists());
}

#[test]
fn a_warm_run_writes_the_same_files() {
    let folder = Folder::new();
    folder.check(SCRIPT, &["--out", "cold"]);
    folder.check(SCRIPT, &["--out", "warm"]);
    for file in
        ["Automata Library/sum.txt", "Word Automata Library/BACK.txt", "Custom Bases/msd_o_addition.txt"]
    {
        assert_eq!(folder.read(&format!("cold/{file}")), folder.read(&format!("warm/{file}")));
    }
}

#[test]
fn exports_and_linear_representations_go_to_result() {
    let folder = Folder::new();
    let script = "def below n \"i<n\"; export $below BA; export T gv; [export 1 TXT] def one \"x=1\";";
    assert_eq!(folder.check(script, &[]).column("warnings").matches("only with `--out").count(), 4);
    assert!(!folder.path("Result").exists());
    folder.check(script, &["--out", "."]).assert_statuses("automaton done done automaton");
    for (file, part) in
        [("below.mpl", "M_n_1"), ("below.m", "M_n_1"), ("below.sage", "M_n_1"), ("below.wl", "(*")]
    {
        assert_holds(&folder.read(&format!("Result/{file}")), part);
    }
    assert_holds(&folder.read("Result/below.ba"), "->");
    assert_holds(&folder.read("Result/T.gv"), "digraph");
    assert_eq!(folder.read("Result/one.txt"), folder.read("Automata Library/one.txt"));
    folder
        .check("eval a k \"i<n\"; eval b n \"En i<n\"; eval c n n \"i<n\";", &[])
        .assert_statuses("error error error");
}

#[test]
fn a_file_that_cannot_be_written_is_an_error_and_the_others_are_written() {
    let folder = Folder::new();
    folder.write("out/Automata Library/a.txt/inside", "");
    let run = folder.check("def b \"x=2\"; def a \"x=1\";", &["--out", "out"]);
    assert_eq!(run.assert_statuses("automaton automaton").status, Some(2));
    assert_holds(&run.stderr, "a.txt");
    assert_eq!(std::fs::read_dir(folder.path("out/Automata Library")).unwrap().count(), 2);
}
