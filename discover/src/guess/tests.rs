//! Guesses from terms that integer arithmetic gives.

use filbert_automata::Budget;
use filbert_prover::{SystemDefinition, SystemSpec, builtin, system_track};

use super::*;

fn guessed(system: &str, kind: Kind, indices: std::ops::Range<i64>, term: impl Fn(i64) -> i64) -> Guesses {
    let direction = if system.starts_with("lsd") { Direction::Lsd } else { Direction::Msd };
    let spec = SystemSpec { direction, name: system[4..].to_owned(), definition: SystemDefinition::BuiltIn };
    let budget = Budget::unlimited();
    let terms = Terms { offset: indices.start.into(), values: indices.map(|n| term(n).into()).collect() };
    guess(&terms, &system_track(&spec, &[], &budget).unwrap(), kind, &budget).unwrap()
}

fn automaton(guesses: Guesses) -> Automaton {
    match guesses.conclusion {
        Conclusion::Guess(artifact) => artifact.automaton().clone(),
        _ => panic!("{guesses:?}"),
    }
}

fn floor_phi(n: i64) -> i64 {
    (n + (5 * n * n).isqrt()) / 2
}

fn parity(n: i64) -> i64 {
    (n.count_ones() % 2).into()
}

type Sequence<'a> = &'a dyn Fn(i64) -> i64;

#[test]
fn classic_words_are_recovered_from_any_offset() {
    let folding = |n: i64| i64::from(((n + 1) >> (n + 1).trailing_zeros()) % 4 == 3);
    let words: [(&str, &str, Sequence); 4] = [
        ("T", "msd_2", &parity),
        ("RS", "msd_2", &|n| parity(n & n >> 1)),
        ("PR", "lsd_2", &folding),
        ("F", "msd_fib", &|n| 2 + floor_phi(n + 1) - floor_phi(n + 2)),
    ];
    for (name, system, term) in words {
        for indices in [0..80, 1..100, 37..2000] {
            let guess = automaton(guessed(system, Kind::Word, indices.clone(), term));
            assert_eq!(Some(guess), builtin::word(name), "{name} on {indices:?}");
        }
    }
}

#[test]
fn the_floor_of_n_phi_is_recovered() {
    let phin = builtin::automaton("phin").unwrap();
    assert_eq!(automaton(guessed("msd_fib", Kind::Relation, 0..300, floor_phi)), phin);
    // No term says what 0 gives, and no later state behaves as the first does.
    let from_one = automaton(guessed("msd_fib", Kind::Relation, 1..300, floor_phi));
    assert_eq!(from_one.state_count(), phin.state_count());
    for state in phin.states() {
        assert!(from_one.row(state).moves().eq(phin.row(state).moves()));
        assert_eq!(from_one.accepts(state), state != 0 && phin.accepts(state));
    }
}

#[test]
fn guesses_hold_far_beyond_their_terms() {
    let hofstadter_g = |n| floor_phi(n + 1) - n - 1;
    let functions: [(&str, i64, Sequence); 5] = [
        ("msd_fib", 0, &hofstadter_g),
        ("msd_pell", 0, &|n| (2 * n * n).isqrt()),
        ("msd_10", 1, &|n| 3 * n + 7),
        ("msd_neg_2", 0, &|n| 5 - 2 * n),
        ("msd_neg_2", -2000, &|n| n.abs()),
    ];
    for (system, offset, term) in functions {
        let guess = automaton(guessed(system, Kind::Relation, offset..4000, term));
        let far = Terms {
            offset: 1_000_000.into(),
            values: (1_000_000..1_000_300).map(|n| term(n).into()).collect(),
        };
        let budget = Budget::unlimited();
        let samples = Samples::new(
            &far,
            &guess.alphabet().tracks()[0],
            Kind::Relation,
            &budget,
            &mut Budget::unlimited().meter(),
        )
        .unwrap();
        assert_eq!(samples.right(&guess, &budget), Ok(300), "{system}");
    }
}

#[test]
fn squares_and_primes_are_declined() {
    let is_prime = |n: i64| n > 1 && (2..=n.isqrt()).all(|divisor| n % divisor != 0);
    let primes: Vec<i64> = (0..10_000).filter(|&n| is_prime(n)).collect();
    for system in ["msd_2", "msd_fib"] {
        for guesses in [
            guessed(system, Kind::Relation, 0..150, |n| n * n),
            guessed(system, Kind::Relation, 0..150, |n| primes[n as usize]),
            guessed(system, Kind::Word, 0..1000, |n| is_prime(n).into()),
        ] {
            assert!(matches!(guesses.conclusion, Conclusion::KeepsGrowing), "{system}: {guesses:?}");
        }
    }
}

#[test]
fn few_terms_or_one_wrong_term_give_no_guess() {
    assert!(matches!(guessed("msd_2", Kind::Word, 0..10, parity).conclusion, Conclusion::TooFewTerms));
    assert!(matches!(guessed("msd_2", Kind::Relation, 0..40, |n| n * n).conclusion, Conclusion::TooFewTerms));
    let spoiled = guessed("msd_2", Kind::Word, 0..1000, |n| parity(n) + i64::from(n == 990));
    assert!(matches!(spoiled.conclusion, Conclusion::TooFewTerms));
    assert_eq!(spoiled.attempts.last(), Some(&Attempt { learned_from: 750, states: 2, right: Some(990) }));
}
