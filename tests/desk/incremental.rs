//! What is computed again after an edit, as `cached` tells.

use crate::folder::Folder;

const SCRIPT: &str = r#"
def even "Ek n=2*k";
def big "n>10";
def both "$even(n) & $big(n)";
eval next "An $both(n) => ~$even(n+1)";
eval far "En $big(n) & T[n]=@1";
"#;

/// The names of the commands that are computed.
fn computed(folder: &Folder, script: &str) -> String {
    let run = folder.check(script, &[]);
    assert_ne!(run.status, Some(2), "{}", run.stdout);
    let rows = run.rows();
    let fresh = rows.iter().filter(|row| row["cached"] == false && row["status"] != "done");
    fresh.map(|row| row["name"].as_str().unwrap()).collect::<Vec<_>>().join(" ")
}

fn warm() -> Folder {
    let folder = Folder::new();
    assert_eq!(computed(&folder, SCRIPT), "even big both next far");
    folder
}

#[test]
fn a_second_run_computes_nothing_unless_there_is_no_store() {
    let folder = warm();
    assert_eq!(computed(&folder, SCRIPT), "");
    for flags in [&["--no-store"][..], &["--store", "other"]] {
        assert!(!folder.check(SCRIPT, flags).column("cached").contains("true"));
    }
}

#[test]
fn comments_layout_names_and_macros_change_nothing() {
    let folder = warm();
    for edited in [
        SCRIPT.replace("def big", "# large\n\ndef   big").replace(" & ", "\n  &\n").replace(';', ":"),
        SCRIPT.replace("even", "pair").replace("next", "then"),
        SCRIPT
            .replace("Ek n=2*k", "?msd_2 (Ehalf z=(2*half))")
            .replace("An $both(n) => ~$even(n+1)", "Aq $both(q) => ~$even(q+1)"),
        format!("macro above \"%0>10\";{}", SCRIPT.replace("n>10", "#above(n)")),
    ] {
        assert_eq!(computed(&folder, &edited), "", "{edited}");
    }
}

#[test]
fn a_rewording_computes_one_command() {
    assert_eq!(computed(&warm(), &SCRIPT.replace("n>10", "n>=11")), "big");
}

#[test]
fn a_change_computes_exactly_what_depends_on_it() {
    let folder = warm();
    assert_eq!(computed(&folder, &SCRIPT.replace("2*k", "4*k")), "even both next");
    // `both` comes out as before, so the change stops there.
    assert_eq!(computed(&folder, &SCRIPT.replace("n>10", "n>11")), "big both far");
}

#[test]
fn renaming_that_reorders_the_tracks_is_a_change() {
    let folder = Folder::new();
    folder.check("def less \"a<b\"; eval \"$less(1,2)\";", &[]).assert_statuses("automaton true");
    folder.check("def less \"c<b\"; eval \"$less(1,2)\";", &[]).assert_statuses("automaton false");
}

#[test]
fn an_edited_library_file_is_noticed_and_a_reformatted_one_is_not() {
    let (folder, script) = (Folder::new(), "eval zero \"$f(1)\"; eval other \"0=0\";");
    folder.write("Automata Library/f.txt", "msd_2\n0 1\n0 -> 0\n");
    assert_eq!(computed(&folder, script), "zero other");
    folder.write("Automata Library/f.txt", "# the same\nmsd_2\n\n7 1\n0 -> 3\n3 1\n0 -> 7\n");
    assert_eq!(computed(&folder, script), "");
    folder.write("Automata Library/f.txt", "msd_2\n0 1\n* -> 0\n");
    assert_eq!(computed(&folder, script), "zero");
    folder.check(script, &[]).assert_statuses("true true");
}

#[test]
fn a_name_defined_twice_resolves_by_position() {
    let folder = Folder::new();
    let script = "def a \"n=1\"; eval one \"$a(1)\"; def a \"$a(n-1)\"; eval two \"$a(1)\";";
    folder.check(script, &[]).assert_statuses("automaton true automaton false");
    assert_eq!(computed(&folder, script), "");
    assert_eq!(computed(&folder, &script.replace("n-1", "n-2")), "a two");
}

#[test]
fn digests_depend_on_neither_threads_nor_the_store() {
    let folder = Folder::new();
    let script = format!(
        "{SCRIPT} def same \"?msd_fib At t<n => F[i+t]=F[j+t]\"; def square \"?msd_fib n>0 & $same(i,i+n,n)\";"
    );
    let alone = folder.check(&script, &["--no-store", "--jobs", "1"]).column("digest");
    for jobs in ["2", "7"] {
        assert_eq!(folder.check(&script, &["--no-store", "--jobs", jobs]).column("digest"), alone);
        assert_eq!(folder.check(&script, &["--jobs", jobs]).column("digest"), alone);
    }
}
