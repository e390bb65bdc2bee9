//! `--save-baseline` and `--baseline`.

use crate::corpus::tree;
use crate::folder::{ENDLESS, Folder, Run, assert_holds};

const SCRIPT: &str = "def even \"Ek n=2*k\";\neval t \"0=0\";\neval t \"0=1\";\ndef bad \"$nowhere(n)\";\neval user \"$bad(0)\";\n";

fn saved(files: &[(&str, &str)]) -> Folder {
    let folder = tree(files);
    let run = folder.run(&["check", "r", "--save-baseline", "r/known"]);
    assert_eq!(run.status, Some(0), "{}", run.stderr);
    folder
}

fn compare(folder: &Folder, path: &str) -> Run {
    folder.run(&["check", path, "--baseline", "r/known"])
}

#[test]
fn the_text_of_version_1_is_what_is_written_and_is_read_as_windows_saves_it() {
    let script = "eval t \"0=1\"; eval t \"0=0\"; eval \"$nowhere(0)\";";
    let text = "# filbert baseline 1\n\\u{23}a b.txt\teval\terror\n\\u{23}a b.txt\tt\tfalse\n\\u{23}a b.txt\tt\ttrue\n";
    let folder = saved(&[("r/#a b.txt", script)]);
    assert_eq!(folder.read("r/known"), text);
    folder.write("r/known", format!("\u{feff}{}", text.replace('\n', "\r\n")));
    assert_eq!(compare(&folder, "r").status, Some(0));
}

#[test]
fn namesakes_may_swap_but_not_change_or_go() {
    let folder = saved(&[("r/a.txt", SCRIPT)]);
    for (from, to, status, said) in [
        ("\"0=0\";\neval t \"0=1\"", "\"0=1\";\neval t \"0=0\"", 0, "no difference"),
        ("0=1", "1=1", 1, "`t` was FALSE, and is TRUE"),
        ("0=0", "0=2", 1, "`t` was TRUE, and is FALSE"),
        ("0=0", "$nowhere(0)", 1, "`t` was TRUE, and is error"),
        ("eval t \"0=1\";", "", 1, "`t` was FALSE, and has gone"),
        ("2*k", "2*k+1", 1, "`even` was automaton"),
        ("def even", "eval t \"2=2\"; def even", 0, "no difference"),
        ("def even", "eval t \"2=3\"; def even", 1, "1 not as expected"),
    ] {
        folder.write("r/a.txt", SCRIPT.replace(from, to));
        let run = compare(&folder, "r");
        assert_holds(&run.stdout, said);
        assert_eq!(run.status, Some(status), "{to}");
    }
}

#[test]
fn an_answer_in_words_is_compared_too() {
    let folder = saved(&[("r/a.txt", "test given 2;"), ("r/given.txt", "msd_2\n0 1\n* -> 0\n")]);
    assert_eq!(compare(&folder, "r").status, Some(0));
    folder.write("r/given.txt", "msd_2\n0 1\n0 -> 0\n");
    assert_holds(&compare(&folder, "r").stdout, "`test given` was done");
}

#[test]
fn a_part_is_compared_with_its_part_and_a_script_that_has_gone_is_listed() {
    let folder = saved(&[("r/a.txt", SCRIPT), ("r/sub/b.txt", SCRIPT)]);
    assert_eq!(compare(&folder, "r/sub").status, Some(0));
    assert_eq!(folder.run(&["check", "r", "--baseline", "r/known", "--only", "t"]).status, Some(0));
    folder.write("copy/a.txt", "eval t \"0=0\";");
    assert_holds(&compare(&folder, "copy").stderr, "has none of these scripts");
    std::fs::remove_file(folder.path("r/sub/b.txt")).unwrap();
    for path in ["r", "r/a.txt"] {
        let run = compare(&folder, path);
        assert_holds(&run.stdout, "r/sub/b.txt: `even` was automaton");
        assert_eq!(run.status, Some(1));
    }
}

#[test]
fn a_limit_is_never_saved_and_never_as_expected() {
    let folder = saved(&[("r/a.txt", "def endless \"$nowhere(x,y)\"; eval user \"$endless(0,0)\";")]);
    folder.write("r/a.txt", format!("{ENDLESS} eval user \"$endless(0,0)\";"));
    let limited = |flag: &str, file: &str| folder.run(&["check", "r", "--timeout", "0.2", flag, file]).status;
    assert_eq!((limited("--baseline", "r/known"), limited("--save-baseline", "new")), (Some(2), Some(2)));
    assert_eq!(folder.read("new"), "# filbert baseline 1\n");
    let known = folder.read("r/known");
    assert_eq!((limited("--save-baseline", "r/known"), folder.read("r/known")), (Some(2), known));
}

#[test]
fn a_comment_that_the_baseline_overrules_earns_a_warning() {
    let folder = saved(&[("r/a.txt", "eval t \"0=0\";")]);
    folder.write("r/a.txt", "# expect: false\neval t \"0=0\";");
    assert_holds(&compare(&folder, "r").stderr, "its `expect` comment does not hold");
}

#[test]
fn what_is_no_baseline_is_neither_replaced_nor_read() {
    let folder = saved(&[("r/a.txt", SCRIPT)]);
    let run = folder.run(&["check", "r", "--save-baseline", "r/a.txt"]);
    assert_eq!((run.status, folder.read("r/a.txt").as_str()), (Some(2), SCRIPT));
    for (text, expected) in [
        ("", "r/known:1: it is not a baseline"),
        ("# filbert baseline 2\n", "version 2"),
        ("# filbert baseline 1\n\n<<<<<<< HEAD\n", "r/known:3: expected a script"),
        ("# filbert baseline 1\na.txt\teven\tautomaton\t12\n", "`12` is not a digest"),
    ] {
        folder.write("r/known", text);
        let run = compare(&folder, "r");
        assert_holds(&run.stderr, expected);
        assert_eq!((run.status, run.stdout.as_str()), (Some(2), ""));
    }
}

#[test]
fn the_baseline_of_a_manifest_counts_unasked_also_in_a_pack_of_one_script() {
    let folder = saved(&[("r/filbert.toml", "baseline = 'known'"), ("r/a.txt", SCRIPT), ("r/b.txt", SCRIPT)]);
    assert_eq!(folder.run(&["check", "r", "--json"]).column("baseline"), ["same"; 10].join(" "));
    assert_eq!(folder.run(&["check", "r", "--no-baseline"]).status, Some(2));
    assert_eq!(folder.run(&["pack", "r/a.txt", "--to", "p.zip"]).status, Some(0));
    std::fs::remove_dir_all(folder.path("r")).unwrap();
    for command in ["check", "verify"] {
        let run = folder.run(&[command, "p.zip"]);
        assert_holds(&run.stdout, "FALSE, as in the baseline");
        assert_eq!(run.status, Some(0), "{}", run.stderr);
    }
    assert_eq!(folder.run(&["check", "p.zip", "--no-baseline"]).status, Some(2));
}

#[test]
fn the_reports_fail_for_a_command_that_has_gone_and_not_for_a_known_fault() {
    let folder = saved(&[("r/a.txt", SCRIPT)]);
    let reports = || {
        folder.run(&["check", "r", "--baseline", "r/known", "--junit", "j.xml", "--html", "p.html"]);
        (folder.read("j.xml"), folder.read("p.html"))
    };
    let (xml, page) = reports();
    assert!(!xml.contains("<failure") && !xml.contains("<error"), "{xml}");
    assert_holds(&page, "All is as in the baseline");
    folder.write("r/a.txt", SCRIPT.replace("def even \"Ek n=2*k\";", ""));
    let (xml, page) = reports();
    assert_eq!(xml.matches("<failure").count(), 1);
    assert_holds(&page, "has gone");
}
