//! `filbert guess` on files as people save them.

use std::fs;

use tempfile::TempDir;

use crate::{Ran, filbert, floor_phi};

fn guess(content: impl AsRef<[u8]>, flags: &[&str]) -> (Ran, TempDir) {
    let folder = TempDir::new().unwrap();
    fs::write(folder.path().join("terms"), content).unwrap();
    (filbert(folder.path(), &[&["guess", "terms"], flags].concat()), folder)
}

fn b_file(indices: std::ops::Range<u64>, term: impl Fn(u64) -> u64) -> String {
    indices.map(|n| format!("{n} {}\n", term(n))).collect()
}

#[test]
fn a_guess_at_hofstadters_g_can_be_proved() {
    let mut terms = vec![0];
    (1..400).for_each(|n| terms.push(n - terms[terms[n - 1]]));
    let content = b_file(0..400, |n| terms[n as usize] as u64);
    let (ran, folder) = guess(content, &["--system", "msd_fib", "--name", "g", "--out", "."]);
    assert!(
        ran.code == 0 && ran.stdout.contains("A guess") && ran.stdout.contains("Nothing is proved"),
        "{}",
        ran.stdout
    );
    let proof =
        r#"eval recurrence "?msd_fib $g(0,0) & An,a,b ($g(n,a) & $g(a,b)) => Ac $g(n+1,c) <=> c+b=n+1";"#;
    fs::write(folder.path().join("proof.txt"), proof).unwrap();
    assert_eq!(filbert(folder.path(), &["check", "proof.txt", "--no-store"]).code, 0);
}

#[test]
fn the_output_is_an_automaton_file() {
    let list: Vec<String> = (0..64u32).map(|n| (1 - 2 * (n.count_ones() % 2) as i32).to_string()).collect();
    let (ran, _) = guess(list.join(", ").replace('-', "−"), &["--word"]);
    let automaton: Vec<&str> =
        ran.stdout.lines().filter(|line| !line.starts_with('#') && !line.is_empty()).collect();
    assert_eq!(automaton.join("; "), "msd_2; 0 1; 0 -> 0; 1 -> 1; 1 -1; 0 -> 1; 1 -> 0");
}

#[test]
fn every_form_of_a_file_gives_one_guess() {
    let plain = b_file(1..200, floor_phi);
    let sheet = format!("\u{feff}n;a(n)\r\n{}", plain.replace(' ', ";").replace('\n', "\r\n"));
    let list: String =
        (1..200).map(|n| format!("{},{}", floor_phi(n), if n % 12 == 0 { "\n" } else { " " })).collect();
    let forms =
        [plain.into_bytes(), sheet.encode_utf16().flat_map(u16::to_le_bytes).collect(), list.into_bytes()];
    let objects = forms.map(|form| guess(form, &["--system", "fib", "--offset", "1", "--json"]).0.json());
    assert_eq!(objects[0]["states"], 7);
    assert!(objects.iter().all(|object| *object == objects[0]), "{objects:?}");
}

#[test]
fn declining_shows_how_the_states_grew() {
    let (squares, _) = guess(b_file(0..300, |n| n * n), &[]);
    assert!(squares.code == 1 && squares.stdout.contains("seems not to be automatic"), "{}", squares.stdout);
    assert!(squares.stdout.contains("learned from  states"));
    let (few, _) = guess("0 1 1 0 1 0 0 1", &["--word"]);
    assert!(few.code == 1 && few.stdout.contains("too few terms"), "{}", few.stdout);
}

#[test]
fn bad_input_is_an_error_with_its_cause() {
    for (content, flags, cause) in [
        ("0 1\n1 1\n2 x\n", &[][..], "terms:3: expected an integer, found `x`"),
        ("1, -1, 1", &[], "cannot write -1, the term at 1: try --word"),
        ("1, 1, 1", &["--offset", "-1"], "cannot write the index -1"),
        ("1, 99999999999", &["--word"], "32 bits"),
        ("1, 2", &["--system", "msd_nothing"], "nothing"),
        ("1, 2", &["--out", "."], "needs a --name"),
    ] {
        let (ran, _) = guess(content, flags);
        assert!(ran.code == 2 && ran.stderr.contains(cause), "{content:?}: {}", ran.stderr);
    }
}
