//! Certificates at rest. The store does not read them, so any bytes serve.

use filbert_automata::Digest;

use super::*;
use crate::{CertificateState, Provenance};

pub(super) fn put_certified(
    store: &Store,
    task: &Task,
    answer: &Answer,
    certificate: &[u8],
    checked: bool,
) -> Digest {
    let digest = store.put_certificate(certificate).unwrap();
    store.put_with(task, answer, 0.5, &Provenance::default().with_certificate(digest, checked));
    digest
}

pub(super) fn states(store: &Store) -> Vec<Option<CertificateState>> {
    let mut states = Vec::new();
    store.list(|entry| states.push(entry.certificate)).unwrap();
    states
}

pub(super) fn verdict(verdict: bool) -> Answer {
    Value::Verdict(verdict).into()
}

#[test]
fn a_certificate_and_its_check_outlive_the_process() {
    let (team, key) = (Team::new(), task(1).key());
    put_verdict(&team, 1, true);
    assert_eq!(team.lookup_certified(key), None);
    let digest = put_certified(&team, &task(1), &verdict(true), b"proof", false);
    let team = team.reopened();
    let found = team.lookup_certified(key).unwrap();
    assert_eq!((found.hit.answer, found.certificate, found.checked), (verdict(true), digest, false));
    assert_eq!(team.certificate(digest).unwrap(), b"proof");

    team.note_checked(key, &verdict(false), digest, true);
    assert!(!team.lookup_certified(key).unwrap().checked, "it was another answer that passed");
    team.note_checked(key, &verdict(true), digest, true);
    assert!(team.reopened().lookup_certified(key).unwrap().checked);
}

#[test]
fn an_answer_whose_certificate_failed_is_a_miss_until_it_is_computed_again() {
    let (team, key) = (Team::new(), task(1).key());
    let digest = put_certified(&team, &task(1), &verdict(true), b"proof", false);
    team.note_checked(key, &verdict(true), digest, false);
    assert_eq!((team.verdict(1), team.lookup_certified(key)), (None, None));
    assert_eq!(team.export(None, &mut Vec::new()).unwrap().records, 0);
    put_verdict(&team, 1, false);
    assert_eq!((team.verdict(1), team.take_notices()), (Some(false), vec![]));
}

#[test]
fn a_proved_answer_yields_to_no_worker_and_no_trusted_key() {
    let liar = Team::new();
    let team = Team::trusting(&[&liar]);
    put_certified(&team, &task(1), &verdict(true), b"proof", true);
    team.put_with(&task(1), &verdict(false), 1.0, &Provenance::default().with_worker("north"));
    assert!(team.take_notices()[0].contains("FALSE according to the worker `north` of this store"));
    put_verdict(&liar, 1, false);
    assert_eq!(team.take(&liar.bundle()).unwrap().conflicts.len(), 1);
    assert_eq!(team.verdict(1), Some(true));
    assert!(team.take_notices()[0].contains("whose certificate has passed"));
    assert!(team.lookup_certified(task(1).key()).unwrap().checked);
}

#[test]
fn a_certificate_never_passes_for_an_automaton() {
    let (team, bytes) = (Team::new(), bundles::unminimized());
    let digest = team.put_certificate(&bytes).unwrap();
    assert!(!team.contains(Digest::of(&bytes)) && team.artifact(digest).is_none());
    team.put_artifact(&multiples(3));
    assert_eq!(team.certificate(multiples(3).digest()), None);
}

#[test]
fn collection_keeps_the_certificates_of_live_records_alone() {
    let team = Team::new();
    let certificates = [vec![1], vec![2; 20_000], vec![3], vec![4; 20_000], vec![5]];
    let [small, large, failed, replaced] = [0, 1, 2, 3]
        .map(|n| put_certified(&team, &task(n), &verdict(true), &certificates[n as usize], false));
    team.note_checked(task(2).key(), &verdict(true), failed, false);
    put_certified(&team, &task(3), &verdict(true), &certificates[0], true);
    let orphan = team.put_certificate(&certificates[4]).unwrap();
    let team = team.reopened();
    let stats = team.stats().unwrap();
    assert_eq!((stats.blobs, stats.certificates, stats.certified), (0, 5, 1));
    team.collect(None).unwrap();
    let kept = [small, large, failed, replaced, orphan].map(|digest| team.certificate(digest).is_some());
    assert_eq!((kept, team.verdict(2), team.damage()), ([true, true, false, false, false], None, vec![]));

    team.set_pinned(&[task(3).key().0], true).unwrap();
    let team = team.reopened();
    let collected = team.collect(Some(0)).unwrap();
    assert_eq!((collected.records_kept, collected.blobs_kept), (1, 0), "a certificate is no automaton");
    assert!(team.lookup_certified(task(3).key()).unwrap().checked);
}

#[test]
fn a_lost_or_damaged_certificate_is_found_and_repaired() {
    let team = Team::new();
    let small = put_certified(&team, &task(1), &verdict(true), b"proof", true);
    let large = put_certified(&team, &task(2), &verdict(true), &[7; 20_000], true);
    let verified = team.verify(false, &Budget::unlimited()).unwrap();
    assert_eq!((verified.blobs, verified.certificates, verified.damage), (0, 2, vec![]));
    let other = crate::certificates::to_blob(b"prooF");
    team.write_blob(small, &other).unwrap();
    std::fs::remove_file(team.0.folder.large_blob(large)).unwrap();

    let team = team.reopened();
    assert_eq!([1, 2].map(|number| team.lookup_certified(task(number).key())), [None, None]);
    let damage = team.verify(true, &Budget::unlimited()).unwrap().damage;
    assert!(damage[0].contains("does not match its digest") && damage[1].contains("lost its certificate"));
    assert_eq!((team.damage(), states(&team), team.verdict(1)), (vec![], vec![None, None], Some(true)));
}
