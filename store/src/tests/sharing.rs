//! The trust rule, conflicts and audits, through bundles and through transfers.

use std::sync::Arc;

use filbert_prover::{Note, Outcome};

use super::*;
use crate::{Finding, Share, Signer, transfer};

#[test]
fn a_record_is_used_just_while_its_signer_is_trusted() {
    let (a, b) = (Team::new(), Team::new());
    put_verdict(&a, 1, true);
    let imported = b.take(&a.bundle()).unwrap();
    assert_eq!(imported.shares[&a.public_key()], Share { records: 1, new: 1, trusted: false });
    assert_eq!(b.verdict(1), None);

    // Another handle stands for another process.
    let other = Store::open(b.path()).unwrap();
    other.trust(a.public_key(), Some("Team A")).unwrap();
    other.trust(a.public_key(), None).unwrap();
    let voucher = Signer { key: a.public_key(), name: Some("Team A".to_owned()) };
    assert_eq!(b.lookup(task(1).key()).unwrap().voucher, Some(voucher));
    assert_eq!(
        b.take(&a.bundle()).unwrap().shares[&a.public_key()],
        Share { records: 1, new: 0, trusted: true }
    );
    assert!(other.distrust(a.public_key()).unwrap());
    assert!(!other.distrust(a.public_key()).unwrap());
    assert_eq!(b.verdict(1), None);
    assert!(b.trust(a.public_key(), Some(&format!("A\n{}", b.public_key()))).is_err());
}

#[test]
fn trust_is_not_passed_on() {
    let a = Team::new();
    let b = Team::trusting(&[&a]);
    put_verdict(&a, 1, true);
    put_verdict(&b, 2, true);
    b.take(&a.bundle()).unwrap();
    for (c, expected) in
        [(Team::trusting(&[&b]), [None, Some(true)]), (Team::trusting(&[&a]), [Some(true), None])]
    {
        c.take(&b.bundle()).unwrap();
        assert_eq!([c.verdict(1), c.verdict(2)], expected);
    }
}

#[test]
fn a_store_takes_back_its_own_work() {
    let a = Team::new();
    put_verdict(&a, 1, true);
    let bundle = a.bundle();
    assert_eq!(a.take(&bundle).unwrap().shares[&a.public_key()].new, 0);
    let a = a.reopened();
    a.collect(Some(0)).unwrap();
    assert_eq!(a.verdict(1), None);
    a.take(&bundle).unwrap();
    assert_eq!(a.lookup(task(1).key()).unwrap().voucher, None);
}

#[test]
fn two_answers_are_named_and_neither_is_used() {
    let (honest, liar) = (Team::new(), Team::new());
    put_verdict(&honest, 1, false);
    put_verdict(&liar, 1, true);
    let names_both =
        |text: &String| [&honest, &liar].iter().all(|team| text.contains(&team.public_key().to_string()));
    let team = Team::trusting(&[&honest, &liar]);
    team.take(&honest.bundle()).unwrap();
    assert!(names_both(&team.take(&liar.bundle()).unwrap().conflicts[0]));
    assert_eq!(team.verdict(1), None);
    assert!(names_both(&team.take_notices()[0]));

    put_verdict(&team, 1, false);
    let team = team.reopened();
    assert_eq!(team.take(&liar.bundle()).unwrap().conflicts, [""; 0]);
    assert_eq!(team.verdict(1), Some(false));
    assert!(team.take_notices()[0].contains(&format!("TRUE according to {}", liar.public_key())));

    let next = Team::trusting(&[&liar]);
    next.take(&team.bundle()).unwrap();
    assert_eq!(next.verdict(1), None, "a refuted claim is not passed on");
}

#[test]
fn only_a_trusted_key_can_dispute_a_stores_own_answer() {
    let (team, liar) = (Team::new(), Team::new());
    put_verdict(&team, 1, false);
    put_verdict(&liar, 1, true);
    assert_eq!(team.take(&liar.bundle()).unwrap().conflicts.len(), 1);
    assert_eq!(team.verdict(1), Some(false));
    team.trust(liar.public_key(), None).unwrap();
    assert_eq!(team.verdict(1), None);
}

#[test]
fn a_signer_who_says_both_is_in_conflict() {
    let a = Team::new();
    let b = Team::trusting(&[&a]);
    for verdict in [true, false] {
        put_verdict(&a, 1, verdict);
        b.take(&a.bundle()).unwrap();
    }
    assert!(a.take_notices()[0].contains("differs from what it gave before"));
    assert_eq!(b.verdict(1), None);
}

#[test]
fn an_audit_confirms_and_refutes() {
    let a = Team::new();
    let b = Team::trusting(&[&a]);
    let input = multiples(3);
    let reading = |operation, input: &Artifact| Task { operation, inputs: vec![input.digest()] };
    let tasks = [reading(Operation::Infinite, &input), task(2), reading(Operation::Infinite, &multiples(5))];
    a.put_artifact(&input);
    for (task, verdict) in tasks.iter().zip([true, false, true]) {
        a.put(task, &Value::Verdict(verdict).into(), 1.0);
    }
    b.take(&a.bundle()).unwrap();
    assert_eq!(b.unconfirmed().unwrap().len(), 3);
    let audit = |task: &Task| {
        let compute = |operation: &Operation, inputs: &[Artifact]| {
            assert_eq!((operation, inputs.len()), (&task.operation, task.inputs.len()));
            Ok(Outcome { answer: Value::Verdict(true).into(), artifact: None })
        };
        b.audit(task.key(), compute).unwrap()
    };
    assert_eq!(audit(&tasks[0]), Finding::Confirmed);
    assert!(matches!(audit(&tasks[1]), Finding::Refuted(lines) if lines[0].contains("FALSE according to")));
    assert!(matches!(audit(&tasks[2]), Finding::Unchecked(cause) if cause.contains("its input")));
    assert_eq!(b.lookup(tasks[0].key()).unwrap().voucher, None);
    assert_eq!(b.verdict(2), Some(true));
    assert!(!b.unconfirmed().unwrap().contains(&tasks[0].key()));
}

#[test]
fn a_transfer_moves_only_what_is_missing() {
    let a = Team::new();
    let b = Team::trusting(&[&a]);
    let keys = [put_automaton(&a, 1, &large(0), 1.0), put_automaton(&a, 2, &multiples(3), 1.0)];
    put_verdict(&a, 3, true);
    b.put_artifact(&large(0));
    let offers = crate::Peer::offers(&a.store, &crate::Scope::Keys(vec![keys[0]])).unwrap().offers;
    assert_eq!(
        crate::Peer::select(&b.store, &offers).unwrap(),
        crate::Selection { keys: vec![keys[0]], blobs: vec![] }
    );

    let imported = transfer(&a.store, &b.store, Some(&keys), LIMITS).unwrap();
    assert_eq!((imported.shares[&a.public_key()].new, imported.new_blobs), (2, 1));
    assert!(keys.iter().all(|&key| b.lookup(key).is_some()));
    assert_eq!(b.verdict(3), None);
    assert_eq!(transfer(&a.store, &b.store, None, LIMITS).unwrap().shares[&a.public_key()].records, 1);
    assert_eq!(transfer(&a.store, &b.store, None, LIMITS).unwrap(), Imported::default());
    assert_eq!(transfer(&b.store, &a.store, None, LIMITS).unwrap(), Imported::default());
}

#[test]
fn offers_come_in_pages_that_cover_all() {
    let a = Team::new();
    (0..1200).for_each(|number| put_verdict(&a, number, true));
    a.collect(None).unwrap();
    (1000..2300).for_each(|number| put_verdict(&a, number, true));
    let (mut keys, mut next) = (Vec::new(), Some(Key(crate::tables::FIRST)));
    while let Some(start) = next {
        let page = crate::Peer::offers(&a.store, &crate::Scope::From(start)).unwrap();
        keys.extend(page.offers.iter().map(|offer| offer.key));
        next = page.next;
    }
    let mut expected: Vec<_> = (0..2300).map(|number| task(number).key()).collect();
    expected.sort();
    assert_eq!(keys, expected);
}

#[test]
fn a_miss_asks_the_remote_under_the_trust_rule() {
    let a = Team::new();
    let key = put_automaton(&a, 1, &multiples(3), 1.0);
    let (b, c) = (Team::trusting(&[&a]), Team::new());
    [&b, &c].iter().for_each(|team| team.set_remote(Arc::new(a.store.clone()), LIMITS));
    assert_eq!(b.lookup(key).unwrap().voucher.unwrap().key, a.public_key());
    assert_eq!(b.verdict(2), None);
    assert_eq!(c.lookup(key), None);
    assert!(c.take_notices()[0].contains(&format!("filbert store trust {}", a.public_key())));
    assert_eq!(c.stats().unwrap().blobs, 0);
}

/// Whether stores that hold `one` and `other` conflict, on which transfers, look-ups, audits and the rest must agree.
fn conflict(one: &Answer, other: &Answer) -> bool {
    let (a, b, key) = (Team::new(), Team::new(), task(1).key());
    a.put(&task(1), one, 1.0);
    b.put(&task(1), other, 1.0);
    let c = Team::trusting(&[&a, &b]);
    c.take(&a.bundle()).unwrap();
    let conflicts = !transfer(&*b, &*c, None, LIMITS).unwrap().conflicts.is_empty();
    let compute = |_: &_, _: &_| Ok(Outcome { answer: one.clone(), artifact: None });
    let signs = [
        c.lookup(key).is_none(),
        c.stats().unwrap().conflicts > 0,
        !c.verify(false, &Budget::unlimited()).unwrap().conflicts.is_empty(),
        c.audit(key, compute).unwrap() != Finding::Confirmed,
        !c.unconfirmed().unwrap().is_empty(),
        !c.take_notices().is_empty(),
    ];
    assert_eq!(signs, [conflicts; 6]);
    a.put(&task(1), other, 1.0);
    assert_eq!(a.take_notices().is_empty(), !conflicts);
    conflicts
}

#[test]
fn answers_conflict_by_what_they_say_and_not_by_their_wording() {
    let saying = |value: Value, text: &str| Answer { message: Some(Note::new(text)), ..value.into() };
    let warning = |text: &str| Answer { warnings: vec![Note::new(text)], ..Value::Verdict(true).into() };
    let error = |text: &str| Answer::from(Value::Invalid(Note::new(text)));
    let at = |digits: &str| {
        let (variable, track) = (filbert_prover::Variable(0), "msd_2".to_owned());
        let witness =
            vec![filbert_prover::Binding { variable, decimal: None, digits: digits.to_owned(), track }];
        Answer { witness, ..Value::Verdict(false).into() }
    };
    assert!(!conflict(&warning("old words"), &warning("new words")));
    assert!(!conflict(&warning("a new warning"), &Value::Verdict(true).into()));
    assert!(!conflict(&error("old words"), &error("new words")));
    assert!(!conflict(&saying(Value::Done, "1 word(s):\n10 = 2"), &saying(Value::Done, "one word:\n10 = 2")));

    assert!(conflict(&saying(Value::Done, "one word:\n10 = 2"), &saying(Value::Done, "one word:\n11 = 3")));
    assert!(conflict(&saying(Value::Verdict(true), "same"), &saying(Value::Verdict(false), "same")));
    assert!(conflict(&error("same"), &warning("same")));
    assert!(conflict(&at("10"), &at("11")));
}
