use std::sync::Arc;

use filbert_automata::{Artifact, Automaton, Budget, Digit, Direction, Letter};
use num_bigint::BigInt;
use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};

use super::*;
use crate::{InputId, SystemDefinition, SystemSpec};

fn system(
    direction: Direction,
    name: &str,
    definition: SystemDefinition,
    inputs: &[Artifact],
) -> Arc<Numeration> {
    let spec = SystemSpec { direction, name: name.into(), definition };
    Systems::new(1 << 26).get(&spec, inputs, &Budget::unlimited()).unwrap()
}

pub(crate) fn built_in(direction: Direction, name: &str) -> Arc<Numeration> {
    system(direction, name, SystemDefinition::BuiltIn, &[])
}

fn ostrowski(direction: Direction, preperiod: &[u32], period: &[u32]) -> Arc<Numeration> {
    system(
        direction,
        "ost",
        SystemDefinition::Ostrowski { preperiod: preperiod.into(), period: period.into() },
        &[],
    )
}

fn accepts(automaton: &Automaton, values: &[BigInt], padding: usize) -> bool {
    let alphabet = automaton.alphabet();
    let track = &alphabet.tracks()[0];
    let msd = track.direction() == Some(Direction::Msd);
    let words: Vec<Vec<Digit>> = values.iter().map(|value| digits_of(track, value).unwrap()).collect();
    let length = words.iter().map(Vec::len).max().unwrap() + padding;
    let digit = |word: &Vec<Digit>, at: usize| {
        let at = if msd { (at + word.len()).wrapping_sub(length) } else { at };
        word.get(at).copied().unwrap_or(0)
    };
    let letter = |at| -> Letter {
        alphabet.letter(&words.iter().map(|word| digit(word, at)).collect::<Vec<_>>()).unwrap()
    };
    automaton.run((0..length).map(letter)) == Some(1)
}

#[test]
fn systems_have_their_place_values() {
    let msd = Direction::Msd;
    let cases: [(Arc<Numeration>, [i64; 7]); 11] = [
        (built_in(msd, "3"), [1, 3, 9, 27, 81, 243, 729]),
        (built_in(msd, "neg_2"), [1, -2, 4, -8, 16, -32, 64]),
        (built_in(msd, "fib"), [1, 2, 3, 5, 8, 13, 21]),
        (built_in(msd, "neg_fib"), [1, -1, 2, -3, 5, -8, 13]),
        (built_in(msd, "trib"), [1, 2, 4, 7, 13, 24, 44]),
        (built_in(msd, "pell"), [1, 2, 5, 12, 29, 70, 169]),
        (built_in(msd, "nara"), [1, 2, 3, 4, 6, 9, 13]),
        (built_in(msd, "pisot4"), [1, 2, 4, 7, 12, 21, 37]),
        (built_in(msd, "kim"), [1, 3, 8, 22, 60, 164, 448]),
        (ostrowski(msd, &[0, 3, 1], &[1, 2]), [1, 3, 4, 7, 18, 25, 68]),
        (ostrowski(msd, &[1], &[2]), [1, 3, 7, 17, 41, 99, 239]),
    ];
    for (system, places) in cases {
        for value in (if system.is_signed() { -200 } else { 0 })..200 {
            let digits = digits_of(system.track(), &value.into()).unwrap();
            assert_eq!(value_of(system.track(), &digits), Some(value.into()));
            if digits.len() <= places.len() {
                let sum: i64 =
                    digits.iter().rev().zip(places).map(|(&digit, place)| digit as i64 * place).sum();
                assert_eq!(sum, value, "{}", system.track());
            }
        }
    }
}

#[test]
fn linear_atoms_agree_with_integer_arithmetic() {
    let mut rng = StdRng::seed_from_u64(7);
    let budget = Budget::unlimited();
    for direction in [Direction::Msd, Direction::Lsd] {
        let names = ["2", "5", "neg_2", "neg_3", "fib", "neg_fib", "trib", "pell", "nara", "pisot4", "kim"];
        let quadratic = [ostrowski(direction, &[0, 2], &[1, 2]), ostrowski(direction, &[2], &[3])];
        for system in names.iter().map(|name| built_in(direction, name)).chain(quadratic) {
            let least = if system.is_signed() { -40 } else { 0 };
            for round in 0..8 {
                let factors = [1, -1, 2, -2, 3, -3];
                let count = 1 + round % 3;
                let coefficients: Vec<i64> =
                    (0..count).map(|_| factors[rng.random_range(0..8 - 2 * count)]).collect();
                let sense = if round % 2 == 0 { Sense::Equal } else { Sense::AtMost };
                let offset = if count == 1 && round > 0 { 1_000_003 } else { 0 };
                let constant = rng.random_range(-6..7) + offset * coefficients[0];
                let big = |values: &[i64]| values.iter().map(|&value| value.into()).collect::<Vec<BigInt>>();
                let atom = Atom { coefficients: big(&coefficients), sense, constant: constant.into() };
                let automaton = system.atom(&atom, &budget).unwrap();
                assert!(automaton.is_closed_under_padding(direction));
                assert!(automaton.accepts_only_valid_words(&budget).unwrap());
                for trial in 0..150 {
                    let mut values: Vec<i64> = (0..count).map(|_| rng.random_range(least..400)).collect();
                    let sum =
                        |values: &[i64]| values.iter().zip(&coefficients).map(|(x, a)| x * a).sum::<i64>();
                    // Mistakes hide at the boundary.
                    values[0] += (constant - sum(&values)) / coefficients[0] + rng.random_range(-1..2);
                    values[0] = if least == 0 { values[0].abs() } else { values[0] };
                    let expected = sense.holds(sum(&values), constant);
                    let found = accepts(&automaton, &big(&values), trial % 3);
                    assert_eq!(found, expected, "{} {atom:?} at {values:?}", system.track());
                }
            }
        }
    }
}

pub(crate) fn from_files(name: &str, valid: &Automaton, adder: &Automaton) -> Arc<Numeration> {
    let inputs = [adder, valid].map(|file| Artifact::new(file.clone(), &Budget::unlimited()).unwrap());
    let (adder, valid) = ((InputId(0), Direction::Msd), Some((InputId(1), Direction::Msd)));
    system(
        Direction::Msd,
        name,
        SystemDefinition::Files { adder, valid, less_than: None, base_change: None },
        &inputs,
    )
}

#[test]
fn a_users_system_takes_the_direct_path_only_if_its_adder_is_right() {
    let budget = Budget::unlimited();
    let tribonacci = built_in(Direction::Msd, "trib");
    let (valid, adder) = (tribonacci.track().valid().unwrap(), tribonacci.adder(&budget).unwrap());
    assert!(from_files("mine", valid, &adder).obeys_arithmetic(&budget).unwrap());
    let off_by_one = tribonacci.atom(&Atom { constant: 1.into(), ..Atom::sum() }, &budget).unwrap();
    assert!(!from_files("mine", valid, &off_by_one).obeys_arithmetic(&budget).unwrap());
}

#[test]
fn composing_adders_gives_the_direct_automaton() {
    let budget = Budget::unlimited();
    for system in
        [built_in(Direction::Msd, "fib"), built_in(Direction::Lsd, "3"), built_in(Direction::Msd, "neg_2")]
    {
        for (sense, constant) in [(Sense::Equal, 5), (Sense::AtMost, -3), (Sense::AtMost, 0)] {
            let atom = Atom { coefficients: vec![3.into(), (-2).into()], sense, constant: constant.into() };
            assert_eq!(
                composed::atom(&system, &atom, &budget).unwrap(),
                system.atom(&atom, &budget).unwrap()
            );
        }
    }
}

#[test]
fn the_base_change_pairs_equal_values() {
    for name in ["2", "fib"] {
        let (positive, negative) =
            (built_in(Direction::Lsd, name), built_in(Direction::Lsd, &format!("neg_{name}")));
        let change = negative.base_change(&Budget::unlimited()).unwrap();
        for (x, y) in (0..30).flat_map(|x| (-30..30).map(move |y| (x, y))) {
            let words = [
                digits_of(positive.track(), &x.into()).unwrap(),
                digits_of(negative.track(), &y.into()).unwrap(),
            ];
            let letter = |at| {
                change.alphabet().letter(&words.each_ref().map(|w| w.get(at).copied().unwrap_or(0))).unwrap()
            };
            assert_eq!(change.run((0..12).map(letter)) == Some(1), x == y);
        }
    }
}
