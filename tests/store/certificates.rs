//! Teams that trust no key, and use each other's results all the same.

use filbert_prover::{Answer, Note, Task, Value as Answered};
use filbert_store::{Provenance, Store};

use super::remote::Cache;
use super::*;

impl Team {
    /// One that has certified the paper.
    fn certifier() -> Self {
        let team = Self::new();
        team.ok("store export all.bundle paper.txt --certify").says("7 records, 7 with a certificate");
        team
    }

    /// One that has taken all of the author's records, and trusts no key.
    fn skeptic_of(author: &Self) -> Self {
        let team = Self::new();
        author.mail(&team, "a.bundle");
        team.ok("store import a.bundle");
        team
    }

    /// Changes each answer that `edit` likes, and leaves it its certificate.
    fn forge(&self, edit: impl Fn(&Task, &mut Answer)) {
        let (store, mut entries) = (Store::open(self.path("store")).unwrap(), Vec::new());
        store.list(|entry| entries.push(entry)).unwrap();
        for entry in entries {
            let (task, mut answer) = (entry.task.unwrap(), entry.answer.unwrap());
            let certificate = store.lookup_certified(entry.key).unwrap().certificate;
            edit(&task, &mut answer);
            store.put_with(&task, &answer, 1.0, &Provenance::default().with_certificate(certificate, true));
        }
    }

    /// How many answers have a certificate in this state.
    fn certificates(&self, state: &str) -> usize {
        self.ok("store ls --json").lines().iter().filter(|line| line["certificate"] == state).count()
    }
}

fn turn_false_to_true(_: &Task, answer: &mut Answer) {
    if answer.value == Answered::Verdict(false) {
        *answer = Answered::Verdict(true).into();
    }
}

#[test]
fn a_certified_bundle_is_used_with_no_trust_and_checked_when_it_is_first_needed() {
    let (a, b) = (Team::certifier(), Team::new());
    a.mail(&b, "a.bundle");
    b.ok("store import a.bundle").says("not trusted, but each answer with a certificate is used");
    b.ok("check paper.txt --only odd");
    assert_eq!((b.certificates("passed"), b.certificates("unchecked")), (2, 5));
    let checked = b.check();
    assert!(
        checked.computed().is_empty() && !checked.stdout.contains("vouchers") && checked.stderr.is_empty()
    );
    assert_eq!((&b.stats()["certified"], &b.stats()["computed_here"]), (&7.into(), &0.into()));
    b.ok("store verify").says("no damage");
    b.ok("store gc");

    let c = Team::skeptic_of(&b);
    assert_eq!(c.certificates("unchecked"), 7);
    let certified = c.run("check paper.txt --json --certify").assert_right();
    assert_eq!(certified.names(|line| line["certified"] == true && line["cached"] == true).len(), 7);
}

#[test]
fn an_export_of_everything_certifies_what_was_computed_before() {
    let a = Team::author();
    a.ok("store export old.bundle");
    a.ok("store export new.bundle --certify").says("7 records, 7 with a certificate");
    a.ok("store export bare.bundle --no-certificates");
    let versions = ["old", "new", "bare"].map(|name| fs::read(a.path(&format!("{name}.bundle"))).unwrap()[8]);
    assert_eq!(versions, [1, 2, 1]);
    assert_eq!(Team::skeptic_of(&a).check().computed(), [""; 0]);
}

#[test]
fn an_export_that_cannot_certify_a_record_writes_the_rest_and_fails() {
    let a = Team::author();
    let orphan =
        Task { operation: filbert_prover::Operation::Star, inputs: vec![filbert::Digest::of(b"gone")] };
    Store::open(a.path("store")).unwrap().put(&orphan, &Answered::Verdict(true).into(), 1.0);
    a.run("store export all.bundle --certify")
        .exits(2)
        .warns("is not in the store")
        .says("7 records, 7 with");
    a.write(
        "huge.txt",
        format!("def even \"Ek n=2*k\":\nreg suffix {{0,1}} \"(0|1)*1{}\":", "(0|1)".repeat(40)),
    );
    a.run("store export huge.bundle huge.txt --certify --max-memory 50M")
        .exits(2)
        .warns("huge.txt:2")
        .says("1 record,");
}

#[test]
fn a_lie_with_a_certificate_is_named_once_and_never_used() {
    let liar = Team::certifier();
    liar.forge(turn_false_to_true);
    for flags in ["", " --certify"] {
        let b = Team::skeptic_of(&liar);
        let checked = b.run(&format!("check paper.txt --json{flags}")).assert_right();
        assert_eq!(checked.warns(&liar.key()).warns("does not prove the answer").computed(), ["all_even"]);
        b.ok("store import a.bundle");
        assert_eq!((b.check().stderr, b.certificates("failed")), (String::new(), 1));
        b.ok("store ls").says("unused: certificate failed");
    }
}

#[test]
fn a_false_automaton_spoils_nothing_that_reads_it() {
    let liar = Team::certifier();
    let evens =
        liar.ok("check paper.txt --only even --json").lines()[0]["digest"].as_str().unwrap().parse().unwrap();
    liar.forge(|_, answer| {
        if let Answered::Automaton { states: 2, digest } = &mut answer.value {
            *digest = evens;
        }
    });
    assert_eq!(Team::skeptic_of(&liar).check().warns(&liar.key()).computed(), ["odd"]);
}

#[test]
fn a_strangers_prose_is_labelled_or_not_shown() {
    let stranger = Team::new();
    let script =
        "def even \"Ek n=2*k\":\ninf even:\ntest even 2:\neval one \"$even(2)\":\neval two \"$even(4)\":";
    stranger.write("prose.txt", script);
    stranger.ok("store export all.bundle prose.txt --certify");
    stranger.forge(|_, answer| match answer.value {
        Answered::Automaton { .. } => answer.warnings.push(Note::new("a planted warning")),
        _ => answer.message.get_or_insert(Note::new("")).text.insert_str(0, "planted prose "),
    });
    let b = Team::skeptic_of(&stranger);
    b.write("prose.txt", script);
    let checked =
        b.ok("check prose.txt --json").says("according to a signer who is not trusted: a planted warning");
    assert_eq!(
        Vec::from_iter(checked.lines().iter().map(|line| line["cached"] == true)),
        [true, false, false, false, false]
    );
    assert!(!checked.stdout.contains("planted prose"));
    b.ok("store audit");
    assert!(!b.ok("check prose.txt --json").stdout.contains("planted"));
}

#[test]
fn certificates_go_through_a_coordinator_which_needs_no_trust_either() {
    let (cache, a, b, c) = (Cache::start(), Team::author(), Team::new(), Team::new());
    let (push, pull) = (format!("store push {}", cache.url), format!("store pull {}", cache.url));
    a.ok(&push);
    b.ok(&pull).says("stay unused");
    // What is certified later follows its record.
    a.ok(&format!("check paper.txt --certify --remote {}", cache.url));
    a.ok(&push).says("0 new records");
    b.ok(&pull).says("7 new records and 0 automata");
    b.ok(&pull).says("0 new records");
    assert_eq!(b.check().computed(), [""; 0]);

    // The coordinator has no worker, so it can answer only from its store.
    for flag in ["--remote", "--coordinator"] {
        let checked = c.run(&format!("check paper.txt --json {flag} {}", cache.url)).assert_right();
        assert!(checked.computed().is_empty() && !checked.stdout.contains("vouchers"), "{checked:#?}");
    }
    assert_eq!((c.certificates("passed"), cache.team.certificates("passed")), (7, 7));
}
