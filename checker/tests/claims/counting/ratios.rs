//! `sup` and `limsup` on known numbers, and on random relations against a search of all solutions of each length.

use filbert_automata::Automaton;
use filbert_prover::{Value, value_of};
use filbert_task::own::ratio::RatioValue;
use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};

use super::{claims, claims_with};
use crate::prover::Certified;

fn found(claim: &Certified) -> Result<RatioValue, &str> {
    match &claim.answer.value {
        Value::Invalid(note) => Err(&note.text),
        _ => Ok(RatioValue::from_note(claim.answer.message.as_ref().unwrap()).unwrap()),
    }
}

#[test]
fn known_ratios_come_out_exactly() {
    let exponent = |system: &str, word: &str| {
        format!(r#"sup s "n/p" "?{system} At t+p<n => {word}[i+t]={word}[i+t+p]";"#)
    };
    let cases = [
        (exponent("msd_2", "T"), "2, attained"),
        (exponent("msd_2", "P2"), "inf"),
        (exponent("msd_fib", "F"), "root of x^2-5*x+5 = 3.618033988749..., not attained"),
        (
            format!("reverse R F; {}", exponent("lsd_fib", "R")),
            "root of x^2-5*x+5 = 3.618033988749..., not attained",
        ),
        (r#"sup s "z/n" "?msd_fib $phin(n,z)";"#.into(), "root of x^2-x-1 = 1.618033988749..., not attained"),
        (r#"sup s "n/z" "?msd_fib $phin(n,z)";"#.into(), "1, attained"),
        (r#"sup s "z/n" "?msd_fib n>9 & $phin(n,z-1)";"#.into(), "17/10, attained"),
        (r#"sup s "x/y" "y=0 | 3*x<2*y";"#.into(), "2/3, not attained"),
        (r#"ost o [0 3] [1 2 4]; sup s "x/y" "?msd_o 3*x<2*y";"#.into(), "2/3, not attained"),
        (r#"sup s "x/y" "?msd_trib 3*x<=2*y & y>50";"#.into(), "2/3, attained"),
        (
            r#"sup s "x/y" "x<=y+1 & y>=1000000000000000000000";"#.into(),
            "1000000000000000000001/1000000000000000000000, attained",
        ),
        (r#"sup s "x/y" "?msd_trib x<y";"#.into(), "1, not attained"),
        (r#"sup s "x/y" "x=0 & y<9";"#.into(), "0, attained"),
        (r#"sup s "x/y" "y=1 | x=y";"#.into(), "inf"),
        (r#"limsup s "x/y" "y=1 | x=y";"#.into(), "1"),
        (r#"limsup s "x/y" "x=7 & y>0";"#.into(), "0"),
        (r#"limsup s "x/y" "x>0 & y<9";"#.into(), "finitely many"),
        (r#"sup s "x/y" "x>0 & y=0";"#.into(), "no solution"),
        (r#"sup s "x/y" "?msd_neg_2 x<y";"#.into(), "natural numbers"),
        (r#"sup s "x/y" "x<5 & (?msd_3 y<5)";"#.into(), "one number system"),
    ];
    for (script, wanted) in cases {
        match found(&claims("ratio", &script)[0]) {
            Ok(value) => assert_eq!(value.to_string(), wanted, "{script}"),
            Err(cause) => assert!(cause.contains(wanted), "{script}: {cause}"),
        }
    }
}

fn random_relation(random: &mut StdRng, system: &str, digits: u32) -> String {
    let states = random.random_range(2..7);
    let mut text = format!("{system} {system}\n");
    for state in 0..states {
        text += &format!("\n{state} {}\n", u8::from(random.random_bool(0.6)));
        for (x, y) in (0..digits * digits).map(|letter| (letter / digits, letter % digits)) {
            if (state, x, y) == (0, 0, 0) {
                text += "0 0 -> 0\n";
            } else if random.random_bool(0.6) {
                text += &format!("{x} {y} -> {}\n", random.random_range(1..states));
            }
        }
    }
    text
}

/// The greatest x/y among the solutions with just so many digits, by bisection. Each digit has a place value.
fn greatest_ratio(relation: &Automaton, places: &[f64]) -> Option<f64> {
    let excess = |ratio: f64| {
        let mut best: Vec<f64> = relation
            .states()
            .map(|state| if relation.accepts(state) { 0.0 } else { f64::NEG_INFINITY })
            .collect();
        for (index, place) in places.iter().enumerate() {
            let onward = |state| {
                let moves =
                    relation.row(state).moves().filter(|&(letter, _)| letter > 0 || index + 1 < places.len());
                let digit = |letter, track| f64::from(relation.alphabet().digit(letter, track));
                let sums = moves.map(|(letter, next)| {
                    best[next as usize] + place * (digit(letter, 0) - ratio * digit(letter, 1))
                });
                sums.fold(f64::NEG_INFINITY, f64::max)
            };
            best = relation.states().map(onward).collect();
        }
        best[0]
    };
    let raise = |ratio: f64, bit: i32| {
        Some(ratio + 2f64.powi(bit)).filter(|&more| excess(more) >= 0.0).unwrap_or(ratio)
    };
    (excess(0.0) >= 0.0).then(|| (-34..3).rev().fold(0.0, raise))
}

#[test]
fn random_ratios_agree_with_a_search_of_each_length() {
    let (random, mut irrational) = (&mut StdRng::seed_from_u64(4), 0);
    let systems = [
        ("msd_2", 2),
        ("msd_fib", 2),
        ("msd_fib", 2),
        ("msd_trib", 2),
        ("msd_pell", 3),
        ("msd_o", 3),
        ("msd_kim", 3),
    ];
    for (system, digits) in systems.repeat(4) {
        let text = random_relation(random, system, digits);
        let formula = format!("?{system} $r(x,y) & y>0 & x<=y+y+y");
        let script = format!(r#"ost o [0 2] [1 2]; sup s "x/y" "{formula}"; limsup l "x/y" "{formula}";"#);
        let all = claims_with("ratio", &script, &[("Automata Library/r.txt", &text)]);
        let relation = all[0].inputs[0].automaton();
        let place = |zeros| value_of(&relation.alphabet().tracks()[0], &[vec![1], vec![0; zeros]].concat());
        let places: Vec<f64> =
            (0..48).map(|zeros| place(zeros).unwrap().to_string().parse().unwrap()).collect();
        let lengths = (1..=10).chain(37..=48);
        let ratios = Vec::from_iter(lengths.map(|length| greatest_ratio(relation, &places[..length])));
        for (claim, ratios) in all.iter().zip([&ratios[..], &ratios[10..]]) {
            match (found(claim), ratios.iter().flatten().copied().reduce(f64::max)) {
                (Ok(value), Some(greatest)) => {
                    let decimal: f64 = value.decimal().unwrap().parse().unwrap();
                    assert!((decimal - greatest).abs() < 1e-5, "{value} is not {greatest}: {text}");
                    irrational += usize::from(value.exact().starts_with("root"));
                }
                (Err(cause), Some(_)) => assert!(
                    cause.contains("at most") && ["msd_trib", "msd_kim"].contains(&system),
                    "{cause}: {text}"
                ),
                (value, None) => assert!(value.is_err(), "{value:?}: {text}"),
            }
        }
    }
    assert!(irrational >= 5, "{irrational}");
}
