//! The multimodular method, against elimination over the rationals and against trying every word.

use filbert_automata::{Artifact, Budget, Direction, Kind, Letter, Limit, Track};
use num_rational::BigRational;
use num_traits::Zero;
use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};

use super::Counting;
use super::integral::IntegerSeries;
use super::modular::{self, large_primes};
use super::reachable::{first_nonzero, restrict};
use super::series::{Series, Vector};

/// From 2 upwards, so that many are unlucky and many are needed.
fn small_primes() -> impl Iterator<Item = u32> + Clone {
    (2..).filter(|&number: &u32| (2..=number.isqrt()).all(|divisor| number % divisor != 0))
}

fn vector(entries: &[i64]) -> Vector {
    let entries = entries.iter().enumerate().filter(|(_, entry)| **entry != 0);
    entries.map(|(position, &entry)| (position, BigRational::from_integer(entry.into()))).collect()
}

fn random_series(random: &mut StdRng) -> Series {
    let (dimension, density) = (random.random_range(0..8), random.random_range(0.1..0.6));
    let mut vector = || -> Vector {
        let mut entry = |position| {
            let numerator = [1, 1, -1, 2, 6, -30, 210, (1i64 << 31) - 1][random.random_range(0..8)];
            let denominator: i64 = [1, 1, 1, 2, 15][random.random_range(0..5)];
            random
                .random_bool(density)
                .then(|| (position, BigRational::new(numerator.into(), denominator.into())))
        };
        (0..dimension).filter_map(&mut entry).collect()
    };
    let matrices = (0..2).map(|_| (0..dimension).map(|_| vector()).collect()).collect();
    Series { dimension, start: vector(), matrices, end: vector() }
}

/// The counts of a random relation on two binary tracks, which is closed under padding.
fn random_counts(random: &mut StdRng) -> Series {
    let (states, budget) = (random.random_range(1..12), Budget::unlimited());
    let mut text = "msd_2 msd_2\n".to_owned();
    for state in 0..states {
        text += &format!("\n{state} {}\n", random.random_range(0..2));
        for (letter, digits) in ["0 0", "1 0", "0 1", "1 1"].into_iter().enumerate() {
            match (state, letter) {
                (0, 0) => text += "0 0 -> 0\n",
                _ if random.random_bool(0.7) => {
                    text += &format!("{digits} -> {}\n", random.random_range(0..states))
                }
                _ => {}
            }
        }
    }
    let read = filbert_automata::text::read(
        &text,
        &mut |_| Ok(Track::base(Direction::Msd, 2)),
        Kind::Relation,
        &budget,
    );
    let relation = Artifact::new(read.unwrap(), &budget).unwrap();
    Counting::new(&relation, 1, &budget).unwrap().finite
}

fn by_elimination(series: &Series) -> Series {
    let half = |series: &Series| series.transposed().in_basis_of_words(&Budget::unlimited()).unwrap();
    half(&half(series))
}

/// In shortlex order.
fn words(longest: u32) -> impl Iterator<Item = Vec<Letter>> {
    (1..2 << longest).map(|number: Letter| (0..number.ilog2()).rev().map(|bit| number >> bit & 1).collect())
}

#[test]
fn minimization_gives_what_elimination_gives_whatever_the_primes() {
    let (mut random, budget) = (StdRng::seed_from_u64(1), Budget::unlimited());
    let (mut smaller, mut unlucky) = (0, 0);
    for case in 0..200 {
        let series = match case % 2 {
            0 => random_counts(&mut random),
            _ => {
                let (one, other) = (random_series(&mut random), random_series(&mut random));
                one.minus(&other).minus(&one)
            }
        };
        let minimal = series.minimal(&budget).unwrap();
        assert_eq!(minimal, by_elimination(&series), "case {case}");
        let part = restrict(&series, small_primes(), &budget).unwrap();
        assert_eq!(part, restrict(&series, large_primes(), &budget).unwrap(), "case {case}");
        for word in words(3) {
            let value = |series: &Series| series.value(&word, &budget).unwrap();
            assert_eq!([value(&part), value(&minimal)], [value(&series), value(&series)], "case {case}");
        }
        let modulo_two = modular::reachable_rows(&IntegerSeries::new(&series, &budget).unwrap(), 2, &budget);
        unlucky += usize::from(modulo_two.unwrap().len() < part.dimension);
        smaller += usize::from((1..series.dimension).contains(&minimal.dimension));
    }
    assert!(smaller > 40 && unlucky > 40, "{smaller} {unlucky}");
}

#[test]
fn the_first_nonzero_word_is_the_first_whatever_the_primes() {
    let (mut random, budget) = (StdRng::seed_from_u64(2), Budget::unlimited());
    for case in 0..200 {
        let series = random_series(&mut random);
        // A series that is not 0 shows it on a word that is shorter than its dimension.
        let first = words(6).find(|word| !series.value(word, &budget).unwrap().is_zero());
        assert_eq!(first_nonzero(&series, small_primes(), &budget).unwrap(), first, "case {case}");
        assert_eq!(first_nonzero(&series, large_primes(), &budget).unwrap(), first, "case {case}");
        assert_eq!(series.first_difference(&by_elimination(&series), &budget).unwrap(), None, "case {case}");
    }
}

#[test]
fn a_prime_that_hides_a_dimension_or_a_pivot_is_outvoted() {
    let (budget, prime) = (Budget::unlimited(), i64::from(large_primes().next().unwrap()));
    let series = |start: &[i64], rows: [&[i64]; 2], end: &[i64]| Series {
        dimension: 2,
        start: vector(start),
        matrices: vec![rows.map(vector).to_vec()],
        end: vector(end),
    };
    // The length of the word, times the prime.
    let hidden = series(&[1, 0], [&[1, prime], &[0, 1]], &[0, 1]);
    assert_eq!(hidden.minimal(&budget).unwrap().dimension, 2);
    assert_eq!(first_nonzero(&hidden, large_primes(), &budget).unwrap(), Some(vec![0]));

    let shifted = series(&[prime, 1], [&[1, 0], &[0, 1]], &[1, 1]);
    let part = restrict(&shifted, large_primes(), &budget).unwrap();
    assert_eq!((part.dimension, &part.start), (1, &vector(&[prime])));
    assert_eq!(part.value(&[0], &budget).unwrap(), BigRational::from_integer((prime + 1).into()));
}

#[test]
fn minimization_stops_at_its_limits() {
    let mut random = StdRng::seed_from_u64(3);
    let series = (0..20).fold(random_series(&mut random), |sum, _| sum.minus(&random_series(&mut random)));
    let limit = |budget: Budget| series.minimal(&budget).unwrap_err().limit;
    assert_eq!(limit(Budget::unlimited().with_memory(1000)), Limit::Memory);
    assert_eq!(limit(Budget::unlimited().with_work(10_000)), Limit::Work);
}
