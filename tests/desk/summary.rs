//! `--summary`, on the terminal, in JSON and in the reports.

use crate::corpus::tree;
use crate::folder::{Folder, assert_holds};

fn corpus() -> Folder {
    tree(&[
        ("c/good/main.txt", "load ../../defs.in;\neval halves \"An $even(n) | $even(n+1)\";"),
        ("defs.in", "def even \"Ek n=2*k\";"),
        ("c/mixed/deep/claims.txt", "eval sound \"0=0\";\neval claim \"An n>0\";"),
        ("c/mixed/faulty.txt", "def bad \"$nowhere(n)\";\neval user \"$bad(0)\";"),
        ("c/top.txt", "def small \"n<2\";"),
    ])
}

#[test]
fn a_row_counts_what_its_script_loads_and_a_folder_has_the_worst_of_its_scripts() {
    let folder = corpus();
    let run = folder.run(&["check", "c", "--summary", "--json"]);
    let columns = ["commands", "true", "false", "errors", "skipped", "unexpected", "conclusion"]
        .map(|it| run.column(it));
    assert_eq!(
        columns,
        ["3 2 2 1", "1 1 0 0", "0 1 0 0", "0 0 1 0", "0 0 1 0", "0 1 0 0", "holds fails error runs"]
    );
    let run = folder.run(&["check", "c", "--summary"]);
    assert_holds(&run.stdout, "(line 2: claim is FALSE)");
    assert_holds(&run.stdout, "c/good/   holds      3 commands");
    assert_holds(&run.stdout, "c/mixed/  ERROR      4 commands");
    assert_eq!((run.status, run.stderr.as_str()), (Some(2), ""));
}

#[test]
fn a_folder_with_a_file_that_cannot_be_read_does_not_hold() {
    let folder = corpus();
    folder.write("c/good/n.ipynb", "{");
    assert_holds(&folder.run(&["check", "c", "--summary"]).stdout, "c/good/   ERROR");
}

#[test]
fn the_reports_have_a_row_for_each_script() {
    let folder = corpus();
    folder.run(&["check", "c", "--summary", "--junit", "j.xml", "--html", "p.html"]);
    let (xml, page) = (folder.read("j.xml"), folder.read("p.html"));
    assert_eq!(
        ["<testsuite ", "<testcase ", "<failure", "<error"].map(|tag| xml.matches(tag).count()),
        [3, 4, 1, 1]
    );
    assert_eq!(["<table", "<tr>", "<article"].map(|tag| page.matches(tag).count()), [2, 8, 0]);
    folder.run(&["check", "c", "--html", "p.html"]);
    assert_eq!(["<table", "<article"].map(|tag| folder.read("p.html").matches(tag).count()), [2, 8]);
}

#[test]
fn the_warning_of_a_readme_stays_with_its_paper() {
    let folder = corpus();
    folder.write("c/good/notes.md", "Also try `eval no \"0=1\";`.");
    assert_eq!(folder.run(&["check", "c", "--summary", "--json"]).column("warnings"), "1 0 0 0");
}
