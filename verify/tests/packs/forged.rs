use filbert_automata::{Budget, Cancel};
use filbert_pack::{Limits, Pack};
use filbert_verify::Verifier;

use crate::making::{Entries, VERSION_1, Verified, edited, limits, pack, unzipped, zipped};

const SCRIPT: &str = "scripts/paper.txt";

fn verified(entries: &Entries) -> Verified {
    Verified::of(&zipped(entries))
}

#[test]
fn an_edited_script_is_refused() {
    let theorem = verified(&edited(SCRIPT, "n,n+1)", "n,n)"));
    assert_eq!(theorem.statuses(), "automaton true automaton error false done true true: 2");
    assert!(theorem.problem(3).contains("no certificate"));
    assert!(!theorem.reports[3].certified);

    let definition = verified(&edited(SCRIPT, "t<n =>", "t+1<n =>"));
    assert_eq!(definition.statuses(), "automaton true error skipped false done true true: 2");
    let system = verified(&edited(SCRIPT, "[1 2]", "[1 3]"));
    assert_eq!(system.statuses(), "automaton true automaton true false error skipped true: 2");
}

#[test]
fn an_edited_library_file_or_built_in_is_refused() {
    let library = verified(&edited("scripts/Word Automata Library/W.txt", "0 1", "0 0"));
    assert_eq!(library.statuses(), "automaton error automaton true false done true true: 2");
    let word = verified(&edited("built-in/Word Automata Library/T.txt", "1 -> 0", "1 -> 1"));
    assert!(word.statuses().ends_with("error skipped false done true true: 2"), "{}", word.statuses());
    let system = verified(&edited("built-in/Custom Bases/msd_fib.txt", "1 -> 1", "1 -> 0"));
    assert!(system.verifier.errors()[0].contains("not the valid words of msd_fib"));
    assert!(system.statuses().ends_with("error: 2"));
}

#[test]
fn the_proof_of_a_true_theorem_does_not_prove_a_false_one() {
    let [true_one, mut false_one] =
        [r#"eval a "An n>=0";"#, r#"eval a "An n>=1";"#].map(|script| unzipped(&pack(&[("a.txt", script)])));
    let is_proof = |name: &&String| name.starts_with("certificates/");
    let (from, to) = (true_one.keys().find(is_proof).unwrap(), false_one.keys().find(is_proof).unwrap());
    false_one.insert(to.clone(), true_one[from].clone());
    let forged = verified(&false_one);
    assert_eq!(forged.statuses(), "error: 2");
    assert!(forged.problem(0).starts_with("the certificate does not prove the answer"));
}

#[test]
fn every_proof_is_needed_whole() {
    let entries = unzipped(&pack(&[("a.txt", r#"def even "Ek n=2*k"; eval a "En $even(n) & n>3";"#)]));
    for name in entries.keys().filter(|name| name.starts_with("certificates/")) {
        for length in 0..entries[name].len() {
            let mut cut = entries.clone();
            cut.get_mut(name).unwrap().truncate(length);
            assert!(verified(&cut).statuses().ends_with(": 2"), "{name} at {length}");
        }
    }
}

#[test]
fn a_script_that_is_not_run_is_an_error() {
    let mut entries = unzipped(VERSION_1);
    entries.insert("scripts/more.txt".into(), br#"eval wrong "1=2";"#.to_vec());
    let verified = verified(&entries);
    assert_eq!(verified.verifier.errors(), ["scripts/more.txt: it is in the pack, but nothing runs it"]);
    assert!(verified.statuses().ends_with(": 2"));
}

#[test]
fn other_versions_are_named() {
    let later = zipped(&edited("filbert-pack.json", "\"version\": 1", "\"version\": 99"));
    assert!(Pack::from_bytes(later, limits()).err().unwrap().contains("the pack has version 99"));
    let semantics = verified(&edited("filbert-pack.json", "\"semantics\": 2", "\"semantics\": 1"));
    assert!(semantics.problem(0).contains("semantics version 1"));
}

#[test]
fn a_check_stops_at_the_limits() {
    let bytes = pack(&[("a.txt", r#"def a "x=400*y+373*z";"#)]);
    let problem = |verifier: Verifier| verifier.reports().next().unwrap().1.problem.unwrap().message;
    let small = Pack::from_bytes(&bytes[..], Limits::new(4 << 10, Budget::unlimited)).unwrap();
    assert_eq!(problem(Verifier::new(small)), "the command ran out of memory");

    let cancel = Cancel::default();
    let flag = cancel.clone();
    let limits = Limits::new(1 << 30, move || Budget::unlimited().with_cancel(flag.clone()));
    let verifier = Verifier::new(Pack::from_bytes(bytes, limits).unwrap());
    cancel.cancel();
    assert_eq!(problem(verifier), "the command was cancelled");
}

#[test]
fn a_baseline_does_not_stand_in_for_a_certificate() {
    let with_baseline = |script: &str| {
        let mut entries = unzipped(&pack(&[("a.txt", r#"def a "x*y=1";"#)]));
        let manifest = String::from_utf8(entries["filbert-pack.json"].clone()).unwrap();
        let manifest = manifest.replacen('{', r#"{"baseline": "baseline","#, 1);
        entries.insert("filbert-pack.json".into(), manifest.into_bytes());
        entries.insert("baseline".into(), b"# filbert baseline 1\nscripts/a.txt\ta\terror\n".to_vec());
        entries.insert("scripts/a.txt".into(), script.into());
        verified(&entries).statuses()
    };
    assert_eq!(with_baseline(r#"def a "x*y=1";"#), "error: 0", "it is proved to be an error");
    assert_eq!(with_baseline(r#"def a "An n>0";"#), "error: 2");
}
