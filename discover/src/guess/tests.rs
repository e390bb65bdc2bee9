//! Guesses from terms that integer arithmetic gives.

use filbert_automata::Budget;
use filbert_prover::{SystemDefinition, SystemSpec, builtin, system_track};

use super::*;

fn track(system: &str) -> Track {
    let direction = if system.starts_with("lsd") { Direction::Lsd } else { Direction::Msd };
    let spec = SystemSpec { direction, name: system[4..].to_owned(), definition: SystemDefinition::BuiltIn };
    system_track(&spec, &[], &Budget::unlimited()).unwrap()
}

fn sequence(indices: std::ops::Range<i64>, term: impl Fn(i64) -> i64) -> Terms {
    Terms { offset: indices.start.into(), values: indices.map(|n| term(n).into()).collect() }
}

fn guessed(system: &str, kind: Kind, indices: std::ops::Range<i64>, term: impl Fn(i64) -> i64) -> Guesses {
    guess(&sequence(indices, term), &track(system), kind, &Budget::unlimited()).unwrap()
}

fn settled(systems: &[&str], kind: Kind, data: Data) -> Guesses {
    let tracks: Vec<Track> = systems.iter().map(|system| track(system)).collect();
    guess_until_settled(&data, &tracks, kind, &Budget::unlimited()).unwrap()
}

fn output(automaton: &Automaton, numbers: &[i64]) -> Option<i32> {
    let tracks = automaton.alphabet().tracks();
    let digits = |(track, &number): (&Track, &i64)| filbert_prover::digits_of(track, &number.into()).unwrap();
    let words: Vec<Vec<i32>> = tracks.iter().zip(numbers).map(digits).collect();
    let place =
        |place| Vec::from_iter(words.iter().map(|word| word.iter().rev().nth(place).copied().unwrap_or(0)));
    automaton.run((0..64).rev().map(|position| automaton.alphabet().letter(&place(position)).unwrap()))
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
            indexed(&far),
            guess.alphabet().tracks(),
            Form::Function,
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

#[test]
fn states_that_grow_with_each_digit_give_no_guess_however_many_terms_there_are() {
    for (system, base) in [("msd_2", 2), ("msd_3", 3), ("msd_10", 10)] {
        let digits = |n: i64| std::iter::successors(Some(n), move |n| Some(n / base)).take(12);
        let largest_digits = |n| digits(n).filter(|rest| rest % base == base - 1).count() as i64;
        for total in (100..1100).step_by(37).chain([1023, 1024, 1025]) {
            let guesses = settled(&[system], Kind::Word, Data::Sequence(sequence(0..total, largest_digits)));
            assert!(!matches!(guesses.conclusion, Conclusion::Guess(_)), "{system}, {total}: {guesses:?}");
        }
        let parity = Data::Sequence(sequence(0..1100, |n| largest_digits(n) % 2));
        assert_eq!(automaton(settled(&[system], Kind::Word, parity)).state_count(), 2);
    }
}

#[test]
fn each_track_has_its_own_system() {
    // The even bits of n, from its digits in base 4.
    let term = |n: i64| (0..20).map(|place| ((n >> (2 * place)) & 1) << place).sum();
    let guess =
        automaton(settled(&["msd_4", "msd_2"], Kind::Relation, Data::Sequence(sequence(0..300, term))));
    assert_eq!((guess.state_count(), output(&guess, &[987_654_321, term(987_654_321)])), (1, Some(1)));
}

#[test]
fn sets_are_recovered_even_if_they_are_sparse() {
    let set = |elements: &mut dyn Iterator<Item = BigInt>| Data::Set(elements.collect());
    let powers = set(&mut (0..200).map(|exponent| BigInt::from(3) << exponent));
    let guess = automaton(settled(&["msd_2"], Kind::Relation, powers));
    assert_eq!(guess, Automaton::from_regex(guess.alphabet(), "0*110*", &Budget::unlimited()).unwrap());

    let guess =
        automaton(settled(&["msd_fib"], Kind::Relation, set(&mut (1..200).map(|n| floor_phi(n).into()))));
    for n in (0..5).chain(100_000..100_100) {
        let is_element = (n * 61 / 100..=n * 62 / 100 + 1).any(|index| index > 0 && floor_phi(index) == n);
        assert_eq!(output(&guess, &[n]) == Some(1), is_element, "{n}");
    }
    let squares = settled(&["msd_2"], Kind::Relation, set(&mut (0..300).map(|n| (n * n).into())));
    assert!(matches!(squares.conclusion, Conclusion::KeepsGrowing), "{squares:?}");
}

#[test]
fn tables_of_two_indices_are_recovered() {
    let table = |term: &dyn Fn(i64, i64) -> i64| {
        let pairs = (0..60).rev().flat_map(|x| (0..60).map(move |y| (x, y)));
        Data::Table(pairs.map(|(x, y)| [x, y, term(x, y)].map(BigInt::from).into()).collect())
    };
    for system in ["msd_2", "msd_fib"] {
        let larger =
            automaton(settled(&[system; 3], Kind::Relation, table(&|x, y| if x > y { x } else { 0 })));
        assert_eq!([[9000, 8999, 9000], [8999, 9000, 0]].map(|row| output(&larger, &row)), [Some(1); 2]);
        let order = automaton(settled(&[system; 2], Kind::Word, table(&|x, y| (x - y).signum())));
        assert_eq!([[9000, 8999], [77, 9000]].map(|row| output(&order, &row)), [Some(1), Some(-1)]);
    }
}
