//! Interspersions against their definitions and the published counts.

use std::collections::HashSet;
use std::fs;
use std::path::Path;

use num_bigint::BigInt;
use serde_json::{Value, json};
use tempfile::TempDir;

use crate::{Ran, filbert, floor_phi};

fn interspersion(arguments: &[&str]) -> Ran {
    filbert(Path::new("."), &[&["interspersion", "--no-store"], arguments].concat())
}

fn proved(arguments: &[&str]) -> Value {
    let object = interspersion(&[arguments, &["--json"]].concat()).json();
    assert_eq!(object["proved"], true, "{object}");
    object
}

/// Ten rows and columns, from the second entry of row i that starts with x.
fn corner(second: fn(u64, u64) -> u64) -> Value {
    let mut seen = HashSet::new();
    let rows = (1..=10).map(|i| {
        let x = (1..).find(|x| !seen.contains(x)).unwrap();
        let row = std::iter::successors(Some((x, second(i, x))), |&(a, b)| Some((b, a + b)));
        let row: Vec<u64> = row.map(|(entry, _)| entry).take(10).collect();
        seen.extend(row.iter().copied());
        row.iter().map(u64::to_string).collect::<Vec<_>>()
    });
    json!(rows.collect::<Vec<_>>())
}

#[test]
fn the_six_arrays_are_guessed_and_built_alike() {
    type Second = fn(u64, u64) -> u64;
    let arrays: [(&str, u64, Second, Option<&str>); 6] = [
        ("wythoff", 10, |_, x| floor_phi(x + 1) - 1, Some("1919")),
        ("stolarsky", 16, |_, x| floor_phi(2 * x).div_ceil(2), Some("1885")),
        ("dual", 11, |_, x| floor_phi(x - 1) + 2, Some("1885")),
        ("efc", 32, |i, x| floor_phi(x) + u64::from(i == 1 || i % 2 == 0), Some("2008")),
        ("esc", 39, |i, x| floor_phi(x) + i % 2, None),
        ("k100", 87, |i, x| floor_phi(x) + u64::from(i % 3 == 1), None),
    ];
    for (name, states, second, last_printed) in arrays {
        let (guessed, built) = (proved(&[name]), proved(&[name, "--method", "direct"]));
        assert_eq!([&guessed["rule"], &guessed["states"]], [&json!(name), &json!(states)]);
        assert_eq!([&guessed["method"], &built["method"]], ["guess", "direct"]);
        assert_eq!(guessed["digest"], built["digest"], "{name}");
        assert_eq!(guessed["corner"], corner(second), "{name}");
        assert!(last_printed.is_none_or(|entry| guessed["corner"][9][9] == entry), "{name}");
    }
}

#[test]
fn classification_sequences_give_the_known_counts() {
    for (delta, states) in [
        ("1(0)", 11),
        ("11(01)", 32),
        ("(1010)", 39),
        ("(110)", 74),
        ("(1000)", 146),
        ("(1100)", 144),
        ("(10000)", 237),
        ("(101100)", 330),
        ("(10010111)", 576),
    ] {
        assert_eq!(proved(&["--delta", delta])["states"], states, "{delta}");
    }
}

#[test]
fn a_guess_that_the_proof_refutes_is_replaced() {
    let rule = "(i!=610 & $phin(x,z-1)) | (i=610 & $phin(x,z))";
    let ran = interspersion(&["--second", rule]);
    assert!(ran.code == 0 && ran.stdout.contains("that the proof refuted"), "{}{}", ran.stdout, ran.stderr);
    let x = floor_phi(610) + 609;
    assert_eq!(
        proved(&["--second", rule, "--method", "direct", "--at", "610,2"])["at"]["entry"],
        floor_phi(x).to_string()
    );
}

#[test]
fn rules_that_give_no_interspersion_say_why() {
    for (arguments, cause) in [
        (&["--delta", "(01)"][..], "δ₁ is 0"),
        (&["--delta", "(0)"], "δ₁ is 0"),
        (&["--delta", "110"], "as in 1(10)"),
        (&["--delta", "1()"], "as in 1(10)"),
        (&["--second", "z=2*x"], "row 2 starts with 4, so it must go on with 6 or 7"),
        (&["--second", "z>x"], "both 6 and 7"),
        (&["--second", "$phin(x,z-1) | (i=7 & z=1)", "--method", "direct"], "two second entries (i = 7"),
        (&["--second", "i!=987 & $phin(x,z-1)", "--method", "direct"], "after row 500"),
        (&["--second", "z=y"], "no other free variable"),
        (&["--second", "z=x) | (z=x"], "parentheses"),
        (&["--second", "$nothing(x,z)"], "nothing"),
        (&["wythoff", "--at", "0,1"], "positive"),
        (&["wythoff", "--name", "col1", "--out", "unused"], "choose another"),
    ] {
        let ran = interspersion(arguments);
        assert!(ran.code == 2 && ran.stderr.contains(cause), "{arguments:?}: {}", ran.stderr);
    }
    assert_eq!(interspersion(&["--delta", "(01)", "--json"]).json()["proved"], false);
}

#[test]
fn a_rule_that_earns_a_warning_is_not_proved_in_silence() {
    let by_letter = |letter: &str| format!("($phin(x,z) & {letter}=@0) | ($phin(x,z-1) & {letter}=@1)");
    for (rule, cause) in [
        (by_letter("T[i]"), "`T` reads msd_2"),
        (by_letter("T[?msd_2 1]"), "`T` reads msd_2"),
        ("$phin(x,z-1) | i=0 & z=0 | $phin(x,z-1)".to_owned(), "parenthes"),
    ] {
        let ran = interspersion(&["--second", &rule]);
        assert!(ran.stderr.contains(cause) && !ran.stdout.contains("Proved"), "{rule}: {}", ran.stderr);
        assert_ne!(proved(&["--second", &rule])["warnings"], json!([]));
    }
    assert_eq!(proved(&["--second", &by_letter("FTM[i]")])["warnings"], json!([]));
}

#[test]
fn entries_and_places_have_any_size() {
    let row = BigInt::from(7).pow(400);
    // Row i of Wythoff's array goes on from i − 1, ⌊αi⌋ by Fibonacci's recurrence.
    let floor: BigInt = (&row + (&row * &row * 5u8).sqrt()) / 2;
    let entries =
        std::iter::successors(Some((&row - 1, floor)), |(a, b): &(BigInt, BigInt)| Some((b.clone(), a + b)));
    let entries: Vec<String> = entries.skip(2).take(300).map(|(entry, _)| entry.to_string()).collect();
    for column in [1, 2, 3, 4, 300] {
        let entry = &entries[column - 1];
        let object = proved(&["wythoff", "--at", &format!("{row},{column}"), "--locate", entry]);
        let expected = json!({"row": row.to_string(), "column": column.to_string(), "entry": entry});
        assert_eq!([&object["at"], &object["locate"]], [&expected; 2]);
    }
}

#[test]
fn what_is_written_checks_by_itself() {
    let folder = TempDir::new().unwrap();
    let run = |arguments: &[&str]| filbert(folder.path(), &[arguments, &["--no-store"]].concat());
    assert_eq!(run(&["interspersion", "--delta", "1(10)", "--name", "mine", "--out", "."]).code, 0);
    assert_eq!(run(&["check", "Command Files/mine_proof.txt"]).code, 0);
    assert_eq!(run(&["interspersion", "esc", "--out", "."]).code, 0);
    let library = folder.path().join("Automata Library");
    fs::rename(library.join("esc.txt"), library.join("mine.txt")).unwrap();
    assert_eq!(run(&["check", "Command Files/mine_proof.txt"]).code, 1);
}

#[test]
fn a_sweep_lists_each_least_period_once() {
    let folder = TempDir::new().unwrap();
    let ran = filbert(folder.path(), &["interspersion", "--sweep", "4", "--out", ".", "--no-store"]);
    let rules: Vec<&str> = ran.stdout.lines().map(|row| row.split(',').next().unwrap()).collect();
    assert_eq!(rules.join(" "), "delta (1) (10) (100) (101) (110) (1000) (1001) (1011) (1100) (1101) (1110)");
    assert!(ran.code == 0 && ran.stdout.contains("\n(110),3,74,true\n(1000),4,146,true\n"), "{}", ran.stdout);
    assert_eq!(fs::read_to_string(folder.path().join("sweep.csv")).unwrap(), ran.stdout);
    let plot = fs::read_to_string(folder.path().join("sweep.svg")).unwrap();
    assert!(
        plot.contains("11 arrays") && plot.matches("<circle").count() >= 6 && !plot.contains("NaN"),
        "{plot}"
    );
}

#[test]
fn the_examples_prove_the_paper() {
    let ran = filbert(
        Path::new(env!("CARGO_MANIFEST_DIR")),
        &["check", "examples/stolarsky", "--no-store", "--json"],
    );
    assert_eq!(ran.code, 0, "{}", ran.stderr);
    let rows: Vec<Value> = ran.stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    let states: Vec<_> = rows.iter().filter(|row| row["name"] == "col1").map(|row| &row["states"]).collect();
    assert_eq!(states, [11, 32, 39, 87, 16, 10]);
}

#[test]
fn the_row_and_column_sequences_are_regular() {
    for (name, rank) in [("wythoff", 7), ("esc", 39)] {
        let object = proved(&[name, "--sequences", "--certify"]);
        assert_eq!(object["row_sequence"]["rank"], rank);
        for (row, entries) in (1..).zip(object["corner"].as_array().unwrap()) {
            for (column, entry) in (1..).zip(entries.as_array().unwrap()) {
                let Some(index @ 0..24) = entry.as_str().unwrap().parse::<usize>().unwrap().checked_sub(1)
                else {
                    continue;
                };
                let terms =
                    ["row_sequence", "column_sequence"].map(|sequence| &object[sequence]["terms"][index]);
                assert_eq!(terms, [&json!(format!("{row}")), &json!(format!("{column}"))], "{name}");
            }
        }
    }
}
