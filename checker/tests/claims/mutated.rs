//! Honest certificates, changed by their structure. None may lead the checker to another answer.

use filbert_automata::Digest;
use filbert_checker::Checker;
use filbert_prover::{Strategy, Value};
use rand::prelude::*;

use crate::prover::{Certified, certify};

const LABEL: usize = b"FILBCRT\0".len();

#[derive(Clone)]
enum Hint {
    Number(u64),
    /// The numbers after the label of an automaton.
    Automaton(Vec<Hint>),
}

fn parse(mut bytes: &[u8]) -> Vec<Hint> {
    let mut hints = Vec::new();
    while let Ok((number, rest)) = postcard::take_from_bytes::<u64>(bytes) {
        let length = if rest.starts_with(b"FILBAUT\0") { number as usize } else { 0 };
        hints.push(if length == 0 {
            Hint::Number(number)
        } else {
            Hint::Automaton(parse(&rest[LABEL..length]))
        });
        bytes = &rest[length..];
    }
    hints
}

fn unparse(hints: &[Hint]) -> Vec<u8> {
    let bytes = |hint: &Hint| match hint {
        Hint::Number(number) => postcard::to_stdvec(number),
        Hint::Automaton(numbers) => postcard::to_stdvec(&[&b"FILBAUT\0"[..], &unparse(numbers)].concat()),
    };
    hints.iter().flat_map(|hint| bytes(hint).unwrap()).collect()
}

/// Changes a hint, or drops, repeats or moves a run of them, or takes one from the `other` certificate.
fn mutate(hints: &mut Vec<Hint>, other: &[Hint], rng: &mut StdRng) {
    let run = |hints: &[Hint], rng: &mut StdRng| {
        let start = rng.random_range(0..hints.len().max(1));
        start..hints.len().min(start + rng.random_range(1..=6))
    };
    let (own, foreign) = (run(hints, rng), run(other, rng));
    match (rng.random_range(0..8), hints.get_mut(own.start)) {
        (0..4, Some(Hint::Automaton(numbers))) => mutate(numbers, other, rng),
        (0..3, Some(hint)) => *hint = Hint::Number(rng.random_range(0..6)),
        (3, Some(Hint::Number(number))) => *number ^= 1,
        (4, _) => drop(hints.drain(own)),
        (5, _) => drop(hints.splice(own.start..own.start, hints[own.clone()].to_vec())),
        (6, _) => {
            let moved: Vec<Hint> = hints.drain(own).collect();
            let place = rng.random_range(0..=hints.len());
            hints.splice(place..place, moved);
        }
        _ => drop(hints.splice(own, other[foreign].iter().cloned())),
    }
}

#[test]
fn no_mutant_proves_another_answer() {
    let strategies = [
        Strategy::Subsets,
        Strategy::Recurrence,
        Strategy::Mirror,
        Strategy::Rewording,
        Strategy::Enumeration,
    ];
    let claims = strategies.map(|strategy| certify(include_str!("rules.txt"), &[], strategy)).concat();
    let parsed: Vec<Vec<Hint>> = claims.iter().map(|claim| parse(&claim.certificate[LABEL..])).collect();
    let (rng, mut checker) = (&mut StdRng::seed_from_u64(1), Checker::new());
    let (mut refused, mut harmless) = (0, 0);
    for (claim, honest) in claims.iter().zip(&parsed) {
        assert_eq!(unparse(honest), claim.certificate[LABEL..]);
        for _ in 0..honest.len() * 2 {
            let mut hints = honest.clone();
            for _ in 0..rng.random_range(1..=2) {
                mutate(&mut hints, parsed.choose(rng).unwrap(), rng);
            }
            let certificate = [&claim.certificate[..LABEL], &unparse(&hints)].concat();
            let mut mutant = Certified { certificate, ..claim.clone() };
            if mutant.check_soundness(&mut checker).is_err() {
                refused += 1;
                continue;
            }
            harmless += usize::from(mutant.certificate != claim.certificate);
            mutant.answer.value = match mutant.answer.value {
                Value::Verdict(verdict) => Value::Verdict(!verdict),
                _ => Value::Automaton { digest: Digest::of(b"another"), states: 1 },
            };
            assert!(mutant.check_with(&mut checker).is_err(), "{}", claim.label);
        }
    }
    assert!(
        refused > 1000 && harmless > 20,
        "{refused} mutants were refused, and {harmless} are other proofs"
    );
}
