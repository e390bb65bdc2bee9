//! Certificates in bundles and transfers, and what a signer who is not trusted can do with them.

use std::sync::Arc;

use filbert_automata::Digest;
use filbert_prover::Note;

use super::bundles::{assert_refused, forged};
use super::certificates::{put_certified, states, verdict};
use super::*;
use crate::CertificateState::{Failed, Passed, Unchecked};
use crate::bundle::stream::{Version, Writer};
use crate::record::Claim;
use crate::{Peer, Provenance, Scope, transfer};

/// One whose answer to task 1 has a certificate that passed there.
fn certifying(answer: &Answer) -> Team {
    let team = Team::new();
    put_certified(&team, &task(1), answer, b"proof", true);
    team
}

/// Does as a run does whose checker says `passed`.
fn check(team: &Team, passed: bool) {
    let found = team.lookup_untrusted(task(1).key()).unwrap();
    assert!(!found.checked && !found.trusted && found.hit.voucher.is_some());
    assert_eq!(team.certificate(found.certificate).unwrap(), b"proof");
    team.note_checked(task(1).key(), &found.hit.answer, found.certificate, passed);
}

fn warning(text: &str) -> Answer {
    Answer { warnings: vec![Note::new(text)], ..verdict(true) }
}

#[test]
fn a_certificate_travels_and_each_store_checks_it_for_itself() {
    let (a, b, c) = (certifying(&verdict(true)), Team::new(), Team::new());
    assert_eq!(b.take(&a.bundle()).unwrap().new_blobs, 0);
    assert_eq!((b.verdict(1), states(&b)), (None, vec![Some(Unchecked)]));
    assert_eq!(b.certified_by_signer().unwrap(), [(a.public_key(), 1)].into());
    check(&b, true);
    assert_eq!(b.lookup(task(1).key()).unwrap().voucher, None);
    assert_eq!(b.take(&a.bundle()).unwrap().shares[&a.public_key()].new, 0);
    assert_eq!((b.lookup_untrusted(task(1).key()), states(&b)), (None, vec![Some(Passed)]));

    c.trust(b.public_key(), None).unwrap();
    c.take(&b.bundle()).unwrap();
    assert_eq!((c.verdict(1), states(&c), c.damage()), (None, vec![Some(Unchecked)], vec![]));
}

#[test]
fn a_bundle_has_version_1_unless_it_holds_a_certificate() {
    let team = certifying(&verdict(true));
    team.put_with(&task(2), &verdict(true), 1.0, &Provenance::default().with_worker("north"));
    let (mut chosen, mut bare) = (Vec::new(), Vec::new());
    assert_eq!(team.export(Some(&[task(2).key()]), &mut chosen).unwrap().certified, 0);
    assert_eq!(team.export_without_certificates(None, &mut bare).unwrap().records, 2);
    assert_eq!(team.export(None, Vec::new()).unwrap().certified, 1);
    assert_eq!([chosen[8], bare[8], team.bundle()[8]], [1, 1, 2]);
    let reader = Team::trusting(&[&team]);
    [chosen, bare].iter().for_each(|bundle| drop(reader.take(bundle).unwrap()));
    assert_eq!((reader.verdict(1), states(&reader)), (Some(true), vec![None, None]));
}

#[test]
fn a_failed_certificate_stays_failed_whatever_comes_and_whoever_is_trusted() {
    let (a, b) = (certifying(&verdict(true)), Team::new());
    b.take(&a.bundle()).unwrap();
    check(&b, false);
    let mut bare = Vec::new();
    a.export_without_certificates(None, &mut bare).unwrap();
    put_certified(&a, &task(1), &verdict(true), b"another proof", true);
    b.trust(a.public_key(), None).unwrap();
    [bare, a.bundle()].iter().for_each(|bundle| drop(b.take(bundle).unwrap()));
    assert_eq!(
        (b.verdict(1), b.lookup_certified(task(1).key()), states(&b)),
        (None, None, vec![Some(Failed)])
    );
    assert_eq!(transfer(&*b, &*Team::new(), None, LIMITS).unwrap(), Imported::default());
}

#[test]
fn nobody_can_put_a_certificate_or_a_worker_on_anothers_claim() {
    let (a, b) = (Team::new(), Team::new());
    let signed = |worker: &str| {
        let mut claim = Claim::own(&verdict(true), 1.0);
        claim.details.worker = Some(worker.to_owned());
        a.signed(task(1).key(), claim)
    };
    let (mut spoiled, mut renamed) = (signed("north"), signed("north"));
    spoiled.details.as_mut().unwrap().certificate = Some(Digest::of(b"junk"));
    renamed.details.as_mut().unwrap().worker = Some("south".to_owned());
    assert_refused(&b, &forged(&a, &[], 1, spoiled), "is not what");
    assert_refused(&b, &forged(&a, &[], 1, renamed), "is not what");
    assert_refused(&b, &forged(&a, &[], 1, signed("two\nlines")), "is not one short line");
    b.take(&forged(&a, &[], 1, signed("north"))).unwrap();
    assert_eq!(b.stats().unwrap().by_worker, [("north".to_owned(), 1)].into());
}

#[test]
fn an_automaton_cannot_come_in_unchecked_as_a_certificate() {
    let (team, bytes) = (Team::new(), bundles::unminimized());
    let blob = crate::certificates::to_blob(&bytes);
    for (blob, cause) in [(&bytes, "is no certificate"), (&blob, "does not match its digest")] {
        let mut bundle = Vec::new();
        let mut writer = Writer::new(&mut bundle, Version::Detailed).unwrap();
        writer.certificate(Digest::of(&bytes), blob).and_then(|()| writer.finish()).unwrap();
        assert_refused(&team, &bundle, cause);
    }
}

#[test]
fn a_claim_whose_certificate_is_missing_rests_on_its_signer() {
    let (a, b) = (Team::new(), Team::new());
    b.put_artifact(&multiples(3));
    let mut claim = Claim::own(&verdict(true), 1.0);
    claim.details.certificate = Some((multiples(3).digest(), Passed));
    b.take(&forged(&a, &[], 1, a.signed(task(1).key(), claim))).unwrap();
    assert_eq!((b.verdict(1), states(&b), b.damage()), (None, vec![None, None], vec![]));
}

#[test]
fn prose_is_taken_only_from_a_trusted_key() {
    let inf = Task { operation: Operation::Infinite, inputs: Vec::new() };
    for (task, answer) in [
        (task(1), Value::Invalid(Note::new("ask the author for a fix")).into()),
        (task(1), Value::Done.into()),
        (task(1), Answer { message: Some(Note::new("FALSE")), ..verdict(true) }),
        (task(1), warning("one line\nand a forged one")),
        (task(1), warning(&"long ".repeat(300))),
        (task(1), Answer { warnings: vec![Note::new("many"); 40], ..verdict(true) }),
        (inf, verdict(true)),
    ] {
        let (a, b, key) = (Team::new(), Team::new(), task.key());
        put_certified(&a, &task, &answer, b"proof", true);
        b.take(&a.bundle()).unwrap();
        assert_eq!((b.lookup(key), b.lookup_untrusted(key), b.lookup_certified(key)), (None, None, None));
        assert!(b.certified_by_signer().unwrap().is_empty());
        b.trust(a.public_key(), None).unwrap();
        assert_eq!(b.lookup_certified(key).unwrap().hit.answer, answer);
    }
}

#[test]
fn a_proved_error_goes_with_the_trust_in_its_signer() {
    let error = Answer::from(Value::Invalid(Note::new("some text")));
    let (a, key) = (certifying(&error), task(1).key());
    let b = Team::trusting(&[&a]);
    b.take(&a.bundle()).unwrap();
    b.note_checked(key, &error, b.lookup_certified(key).unwrap().certificate, true);
    b.distrust(a.public_key()).unwrap();
    assert_eq!((states(&b), b.lookup(key), b.lookup_certified(key)), (vec![Some(Passed)], None, None));
}

#[test]
fn an_untrusted_warning_says_so_and_gives_way_to_the_stores_own() {
    let (a, b) = (certifying(&warning("theirs")), Team::new());
    b.take(&a.bundle()).unwrap();
    check(&b, true);
    let shown = || b.lookup(task(1).key()).unwrap().answer;
    assert_eq!(shown(), warning("according to a signer who is not trusted: theirs"));
    b.put(&task(1), &warning("ours"), 1.0);
    assert_eq!(shown(), warning("ours"));
    assert_eq!(b.lookup_certified(task(1).key()).unwrap().hit.answer, warning("ours"));
}

#[test]
fn a_transfer_adds_a_certificate_to_a_record_that_went_before_it() {
    let (a, b) = (Team::new(), Team::new());
    let moved = |from: &Team, to: &Team| transfer(&**from, &**to, None, LIMITS).unwrap();
    put_verdict(&a, 1, true);
    moved(&a, &b);
    // The second shares its certificate with one that has come already.
    for number in [2, 1] {
        put_certified(&a, &task(number), &verdict(true), b"proof", true);
        assert_eq!(moved(&a, &b).shares[&a.public_key()].new, 1);
        assert_eq!((moved(&a, &b), moved(&b, &a)), Default::default());
    }
    check(&b, true);
    assert_eq!(b.verdict(1), Some(true));
}

#[test]
fn a_peer_that_knows_of_no_certificate_is_sent_none() {
    let a = certifying(&verdict(true));
    let offers = a.offers(&Scope::Keys(vec![task(1).key()])).unwrap().offers;
    assert!(offers.len() == 1 && offers[0].blobs.is_empty());
    let (b, mut bundle) = (Team::trusting(&[&a]), Vec::new());
    a.send(&b.select(&offers).unwrap(), &mut bundle).unwrap();
    b.take(&bundle).unwrap();
    assert_eq!((bundle[8], b.verdict(1), states(&b)), (1, Some(true), vec![None]));
}

#[test]
fn a_miss_takes_a_certified_answer_from_the_remote_whoever_signed_it() {
    let (a, b) = (certifying(&verdict(true)), Team::new());
    b.set_remote(Arc::new(a.store.clone()), LIMITS);
    assert_eq!(b.verdict(1), None);
    check(&b, true);
    assert_eq!((b.verdict(1), b.take_notices()), (Some(true), vec![]));
}
