//! Bundles between teams, and whose word a verdict rests on.

use super::*;

#[test]
fn a_team_that_trusts_computes_nothing_and_one_that_does_not_computes_all() {
    let (a, b, c) = (Team::author(), Team::new(), Team::new());
    a.mail(&b, "a.bundle");
    a.mail(&c, "a.bundle");
    b.ok(&format!("store import a.bundle --trust {}", a.key()))
        .says(&format!("7 records (7 new) signed by {}: trusted", a.key()));
    b.ok(&format!("store trust {} --name Aarhus", a.key()));
    let checked = b.check();
    assert_eq!(checked.computed(), [""; 0]);
    assert_eq!(checked.names(|line| line["vouchers"][0] == format!("Aarhus ({})", a.key())).len(), 7);
    b.ok("check paper.txt")
        .says("TRUE  on the word of Aarhus\n")
        .says("7 results taken on the word of Aarhus");
    b.ok("store verify").says("7 records, 7 signatures and 3 automata: no damage");

    c.ok("store import a.bundle").says("not trusted, so they stay unused");
    let checked = c.check();
    assert_eq!(checked.computed().len(), 7);
    assert!(!checked.stdout.contains("vouchers"));
}

#[test]
fn a_verdict_rests_on_whoever_vouches_for_its_inputs_until_they_are_distrusted() {
    let (a, b) = (Team::new(), Team::new());
    a.ok("check paper.txt --only even");
    a.mail(&b, "a.bundle");
    b.ok(&format!("store trust {} --name A", a.key()));
    b.ok("store import a.bundle");
    for computed in [6, 0] {
        let checked = b.check();
        assert_eq!(checked.computed().len(), computed);
        assert_eq!(
            checked.names(|line| line["vouchers"].is_array()),
            ["even", "odd", "covered", "all_even", "some_odd"]
        );
    }
    b.ok("store distrust A");
    let checked = b.check();
    assert_eq!(checked.computed(), ["even"]);
    assert!(!checked.stdout.contains("vouchers"));
}

#[test]
fn distrust_undoes_what_was_built_on_a_false_automaton() {
    let (a, b) = (Team::new(), Team::new());
    a.write("everything.txt", "def everything \"n>=0\":");
    a.ok("check paper.txt --only even");
    a.ok("check everything.txt");
    let store = filbert_store::Store::open(a.path("store")).unwrap();
    let mut entries = Vec::new();
    store.list(|entry| entries.push((entry.task.unwrap(), entry.answer.unwrap()))).unwrap();
    store.put(&entries[0].0, &entries[1].1, 1.0);
    store.put(&entries[1].0, &entries[0].1, 1.0);
    drop(store);
    a.mail(&b, "a.bundle");
    b.ok(&format!("store import a.bundle --trust {}", a.key()));
    b.run("check paper.txt").exits(1).says("TRUE, but expected FALSE").says(&a.key());
    b.ok(&format!("store distrust {}", a.key()));
    b.check();
}

#[test]
fn an_export_for_a_script_holds_what_that_script_needs() {
    let (a, b) = (Team::author(), Team::new());
    let short = "def even \"Ek n=2*k\":\neval new \"En $even(n)\":\neval broken \"$missing(n)\":";
    [&a, &b].iter().for_each(|team| team.write("short.txt", short));
    a.ok("store export short.bundle short.txt").says("2 records and 1 automaton").warns("short.txt:3");
    fs::copy(a.path("short.bundle"), b.path("short.bundle")).unwrap();
    b.ok(&format!("store import short.bundle --trust {}", a.key()));
    assert_eq!(b.run("check short.txt --json").computed(), ["broken"]);
    a.run("store export paper.txt").exits(2).warns("is no bundle");
    assert_eq!(fs::read_to_string(a.path("paper.txt")).unwrap(), PAPER);
}

#[test]
fn a_bad_bundle_changes_neither_the_store_nor_whom_it_trusts() {
    let (a, b) = (Team::author(), Team::new());
    a.mail(&b, "a.bundle");
    let mut bytes = fs::read(b.path("a.bundle")).unwrap();
    b.write("cut.bundle", &bytes[..bytes.len() - 9]);
    *bytes.last_mut().unwrap() ^= 1;
    b.write("damaged.bundle", bytes);
    let before = b.stats();
    for (arguments, cause) in [
        ("cut.bundle", "cut short"),
        ("damaged.bundle", "damaged"),
        ("paper.txt", "does not start as a Filbert bundle"),
        ("absent.bundle", "absent.bundle"),
        ("a.bundle --max-size 1K", "more than the limit"),
    ] {
        b.run(&format!("store import {arguments} --trust {}", a.key())).exits(2).warns(cause);
        assert_eq!((b.stats(), b.ok("store trust").stdout), (before.clone(), String::new()));
    }
}

#[test]
fn a_conflict_names_both_signers_and_is_settled_by_computing() {
    let (honest, liar, b) = (Team::author(), Team::new(), Team::new());
    liar.lie_about("all_even");
    honest.mail(&b, "honest.bundle");
    liar.mail(&b, "liar.bundle");
    b.ok(&format!("store import honest.bundle --trust {}", honest.key()));
    b.ok(&format!("store import liar.bundle --trust {}", liar.key())).warns("conflict");
    b.ok("store verify").says("conflict");
    assert_eq!(b.check().warns(&honest.key()).warns(&liar.key()).computed(), ["all_even"]);
    assert_eq!(b.check().warns(&liar.key()).computed(), [""; 0]);
    b.ok(&format!("store distrust {}", liar.key()));
    assert_eq!(b.check().stderr, "");
}

#[test]
fn an_audit_finds_a_signed_lie_and_makes_the_rest_ones_own() {
    let (a, b) = (Team::author(), Team::new());
    a.lie_about("all_even");
    a.mail(&b, "a.bundle");
    b.ok(&format!("store import a.bundle --trust {}", a.key()));
    b.ok("store audit --sample 0").says("audited 0 of 7");
    b.run("store audit --jobs 2")
        .exits(1)
        .says(&format!("TRUE according to {}", a.key()))
        .says("6 confirmed, 1 wrong");
    let checked = b.check();
    assert!(checked.computed().is_empty() && !checked.stdout.contains("vouchers"));
}

#[test]
fn an_audit_has_the_library_files_and_takes_samples() {
    let (a, b) = (Team::author(), Team::new());
    a.write("Automata Library/zero.txt", "msd_2\n0 1\n0 -> 0\n");
    a.write("more.txt", "eval exists \"En $zero(n) & T[n]=@0\":");
    a.ok("check more.txt");
    a.mail(&b, "a.bundle");
    b.ok("store import a.bundle");
    b.ok("store audit --sample 3").says("audited 3 of 8 unconfirmed records by others: 3 confirmed");
    assert_eq!(b.ok("store audit --json").lines()[0]["confirmed"], 5);
}
