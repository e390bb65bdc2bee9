//! Where names are found outside the script, and what a faulty file does.

use crate::folder::{Folder, assert_holds};

/// The word whose every term is `value`.
fn constant(value: u32) -> String {
    format!("msd_2\n0 {value}\n* -> 0\n")
}

#[test]
fn libraries_come_in_order_then_the_scripts_folder_then_the_built_ins() {
    let folder = Folder::new();
    folder.write("walnut/Command Files/s.txt", "eval \"Ex T[0]=x\";");
    folder.write("first/.keep", "");
    folder.write("second/.keep", "");
    let found = || {
        let flags = ["--json", "--library", "first", "--library", "second"];
        folder.run(&[&["check", "walnut/Command Files/s.txt"][..], &flags].concat()).rows()[0]["witness"]["x"]
            .clone()
    };
    assert_eq!(found(), "0");
    for (value, root) in (1..).zip(["walnut", "walnut/Command Files", "second", "first"]) {
        folder.write(&format!("{root}/Word Automata Library/T.txt"), constant(value));
        assert_eq!(found(), value.to_string());
    }
}

#[test]
fn a_script_in_a_folder_finds_the_libraries_above_it_up_to_that_folder() {
    let folder = Folder::new();
    folder.write("repo/a/b/s.txt", "eval \"Ex T[0]=x\";");
    let found = |path| folder.run(&["check", path, "--json"]).rows()[0]["witness"]["x"].clone();
    for (value, root) in (0..).zip([".", "repo", "repo/a", "repo/a/b"]) {
        assert_eq!(found("repo/a/b/s.txt"), "0");
        folder.write(
            &format!("{root}/Word Automata Library/T.txt"),
            constant(if value == 0 { 9 } else { value }),
        );
        assert_eq!(found("repo"), value.to_string());
    }
}

#[test]
fn a_script_finds_its_library_from_inside_command_files() {
    let folder = Folder::new();
    folder.write("Command Files/s.txt", "eval \"W[0]=@5\";");
    folder.write("Word Automata Library/W.txt", constant(5));
    let run = folder.command(&["check", "s.txt"]).current_dir(folder.path("Command Files")).output().unwrap();
    assert_eq!(run.status.code(), Some(0));
}

#[test]
fn morphisms_macros_and_transducers_come_from_files() {
    let folder = Folder::new();
    folder.write("Morphism Library/mu.txt", "0 -> 01\r\n1 -> 10\r\n");
    folder.write("Macro Library/same.txt", "# equal words\nAn %0[n]\n=%1[n]");
    folder.write("Transducer Library/COPY.txt", "{0, 1}\n0\n0 -> 0 / 0\n1 -> 0 / 1\n");
    let script = "promote M mu; transduce C COPY M; eval \"#same(C,T)\";";
    folder.check(script, &[]).assert_statuses("automaton automaton true");
}

#[test]
fn a_saved_or_pasted_file_is_the_clean_one() {
    let folder = Folder::new();
    let clean = "# signs\n{-1, 0, 1}\n0 1\n-1 -> 1\n1 0\n* -> 0\n";
    let pasted = clean
        .replace('#', "//")
        .replace("->", "→")
        .replace('-', "−")
        .replace(' ', "\u{A0}")
        .replace('\n', "\r");
    let wide: Vec<u8> = pasted.trim_end().encode_utf16().flat_map(u16::to_be_bytes).collect();
    let digests = [clean.as_bytes(), pasted.as_bytes(), &wide].map(|bytes| {
        folder.write("Automata Library/f.txt", bytes);
        folder.check("union g f;", &[]).assert_statuses("automaton").column("digest")
    });
    assert!(digests.iter().all(|digest| *digest == digests[0]));
}

#[test]
fn a_malformed_file_is_an_error_with_its_line() {
    let folder = Folder::new();
    for (file, content, command, line) in [
        ("Automata Library/f.txt", "msd_2\n0 1\n5 -> 0\n", "eval \"$f(0)\";", 3),
        ("Automata Library/f.txt", "\nmsd_none\n0 1\n", "eval \"$f(0)\";", 2),
        ("Word Automata Library/T.txt", "msd_2\n0 1\n0 -> 0\nwhat\n", "eval \"T[0]=@0\";", 4),
        ("Morphism Library/m.txt", "0 -> 01\n1 -> x\n", "promote M m;", 2),
        ("Transducer Library/t.txt", "{0, 1}\n0\n0 -> 0\n", "transduce M t RS;", 3),
        ("Custom Bases/msd_own_addition.txt", "msd_own msd_own msd_own\n0 1\n", "eval \"?msd_own 0=0\";", 1),
    ] {
        folder.write(file, content);
        let run = folder.check(&format!("{command} eval \"0=0\";"), &[]);
        assert_holds(&run.assert_statuses("error true").column("message"), &format!("{file}:{line}:"));
    }
}

/// Base 2, most significant digit first.
const ADDER: &str = "{0,1} {0,1} {0,1}\n0 1\n0 0 0 -> 0\n0 1 1 -> 0\n1 0 1 -> 0\n0 0 1 -> 1\n\
    1 0\n1 1 1 -> 1\n0 1 0 -> 1\n1 0 0 -> 1\n1 1 0 -> 0\n";

#[test]
fn a_system_in_files_reads_both_ways_and_overrides_a_built_in_one() {
    let folder = Folder::new();
    folder.write("Custom Bases/msd_fib_addition.txt", ADDER);
    let script = "reg ones {0,1} \"11\"; reg six {0,1} \"0110*\"; eval \"?msd_fib Ex x=3 & $ones(x)\"; eval \"?lsd_fib Ex x=6 & $six(x)\";";
    folder.check(script, &[]).assert_statuses("automaton automaton true true");
}

#[test]
fn an_unsound_system_is_warned_of_once() {
    let folder = Folder::new();
    let script = "eval \"0=0\"; def a \"?msd_own x+x=y\"; def b \"?lsd_own x<y\";";
    let warned = || {
        folder
            .check(script, &[])
            .rows()
            .iter()
            .map(|row| row["warnings"] != serde_json::json!([]))
            .collect::<Vec<_>>()
    };
    folder.write("Custom Bases/msd_own_addition.txt", ADDER);
    assert_eq!(warned(), [false; 3]);
    folder.write("Custom Bases/msd_own_addition.txt", ADDER.replace("1 1 1 -> 1\n", ""));
    assert_eq!(warned(), [false, true, false]);
}

#[test]
fn a_file_follows_the_system_that_the_script_defines() {
    let folder = Folder::new();
    folder.write("Automata Library/two.txt", "msd_o\n0 0\n0 -> 0\n1 -> 1\n1 0\n0 -> 2\n2 1\n");
    let script = "eval \"?msd_o $two(2)\"; ost o [0] [2]; eval \"?msd_o $two(2)\"; ost o [0] [3]; eval \"?msd_o $two(3)\";";
    folder.check(script, &[]).assert_statuses("error done true done true");
}
