//! Other answers, and other hints, for the commands on sums and ratios.

use filbert_checker::Checker;
use filbert_prover::{Note, Value};
use filbert_task::own::ratio::RatioValue;
use num_bigint::BigInt;

use super::{assert_refused, claims, with_another_value};
use crate::prover::Certified;

const COUNT: &str = r#"count f n "i<n & T[i]=@1";"#;

/// The label, the version and an empty list of adders.
const HEAD: &[u8] = b"FILBCRT\0\x01\0";

fn claim(name: &str, command: &str) -> Certified {
    claims(name, &format!("{COUNT} {command};")).remove(0)
}

/// `honest` with the answer and the certificate of another task.
#[track_caller]
fn assert_not_interchangeable(honest: &Certified, other: &Certified) {
    assert_refused(honest, |forged| forged.answer = other.answer.clone());
    assert_refused(honest, |forged| {
        (forged.answer, forged.certificate) = (other.answer.clone(), other.certificate.clone())
    });
}

/// No change to one byte of the hints may prove the `wrong` answer.
#[track_caller]
fn assert_no_hints_help(honest: &Certified, wrong: &Certified) {
    let mut checker = Checker::new();
    for certificate in [&honest.certificate, &wrong.certificate] {
        for position in (HEAD.len()..certificate.len()).step_by(1 + certificate.len() / 150) {
            for change in [1, 255] {
                let mut forged = Certified {
                    answer: wrong.answer.clone(),
                    certificate: certificate.clone(),
                    ..honest.clone()
                };
                forged.certificate[position] = forged.certificate[position].wrapping_add(change);
                assert!(forged.check_with(&mut checker).is_err(), "byte {position} of {}", honest.label);
            }
        }
    }
}

#[test]
fn answers_to_neighbouring_tasks_are_refused() {
    let pairs = [
        ("identity", r#"identity i "f(2*n) = n""#, r#"identity i "f(2*n) = f(n)""#),
        ("identity", r#"identity i "f(n) = 0""#, r#"identity i "f(n) = 0" "n>2""#),
        ("identity", r#"identity i "f(n-1) = f(n-1)""#, r#"identity i "f(n+1) = f(n+1)""#),
        ("tabulate", r#"tabulate W "2*f(n)-n""#, r#"tabulate W "n-2*f(n)""#),
        ("recurrences", "recurrences f", r#"count f n "i<n & T[i]=@0"; recurrences f"#),
        ("ratio", r#"sup s "x/y" "x<y""#, r#"sup s "x/y" "x<=y""#),
        ("ratio", r#"sup s "x/y" "x<=y+1""#, r#"sup s "x/y" "x<=y""#),
        ("ratio", r#"sup s "x/y" "?msd_fib $phin(y,x)""#, r#"sup s "x/y" "?msd_fib $phin(y,x-1)""#),
        ("ratio", r#"limsup s "x/y" "x<2*y""#, r#"limsup s "x/y" "x<3*y""#),
    ];
    for (name, one, other) in pairs {
        let (one, other) = (claim(name, one), claim(name, other));
        for (honest, wrong) in [(&one, &other), (&other, &one)] {
            assert_refused(honest, with_another_value);
            assert_not_interchangeable(honest, wrong);
            assert_no_hints_help(honest, wrong);
        }
    }
}

fn with_hints(claim: &mut Certified, hints: &[u8]) {
    claim.certificate = [HEAD, hints].concat();
}

#[test]
fn a_subspace_must_hold_the_start_and_be_closed() {
    // The series of n has two coordinates and then 0 has one. A reduction is its kind, a denominator and rows.
    let wrong = claim("identity", r#"identity i "n = 0""#);
    let forge = |reduction: &[u8]| {
        assert_refused(&wrong, |forged| {
            forged.answer = Value::Verdict(true).into();
            with_hints(forged, &[reduction, &[0; 5]].concat());
        });
    };
    let mut unreduced = wrong.clone();
    with_hints(&mut unreduced, &[0; 5]);
    assert_eq!(unreduced.check_with(&mut Checker::new()), Ok(()));
    forge(&[1, 1, 1, 0]);
    forge(&[1, 1, 1, 1, 1, 0, 1, 1]);
    forge(&[1, 1, 0, 0]);
    forge(&[2, 1, 1, 0]);
}

#[test]
fn recurrences_need_a_representation_with_nothing_to_spare() {
    // The state where only i has fallen behind n is reached as often as that where only j has.
    let mut spare = claim("recurrences", r#"count f n "i<n & j<n"; recurrences f"#);
    with_hints(&mut spare, &[0; 8]);
    assert!(spare.check_with(&mut Checker::new()).unwrap_err().to_string().contains("to spare"));
}

#[test]
fn a_bounded_sum_cannot_be_pumped() {
    let bounded = claim("tabulate", r#"tabulate W "T[n]""#);
    // The values of 1ⁿ are 0, 1, 0, 1, …: with their recurrence, with none, and with a false one.
    for recurrence in [&[2, 1, 0][..], &[0], &[1, 2]] {
        assert_refused(&bounded, |forged| {
            forged.answer = Value::Invalid(Note::new("it grows")).into();
            forged.certificate.pop();
            forged.certificate.extend([&[1, 0, 1, 1, 0], recurrence].concat());
        });
    }
}

/// Its hints are the period 1, the half-life 1, the polynomial x − `root`, and then `numbers`: y, x and the potentials.
fn ratio_hints(root: i8, numbers: &[i8]) -> Vec<u8> {
    [1, 1, 1].into_iter().chain([-root].iter().chain(numbers).flat_map(|&number| [1, number as u8])).collect()
}

#[test]
fn each_condition_on_a_ratio_stops_a_forgery() {
    // Each graph has the start, a state for equal digits so far, and one after x has fallen behind.
    let [limit, strict, weak] = [r#"limsup s "x/y" "x<=y""#, r#"sup s "x/y" "x<y""#, r#"sup s "x/y" "x<=y""#]
        .map(|it| claim("ratio", it));
    let check = |honest: &Certified, hints: Vec<u8>, (x, y): (i64, i64), attained| {
        let mut forged = honest.clone();
        let number = (vec![(-x).into(), y.into()], BigInt::from(x * 10i64.pow(12) / y));
        forged.answer.message = Some(RatioValue::new(Some(number), attained).to_note());
        with_hints(&mut forged, &hints);
        forged.check_with(&mut Checker::new()).map_err(|refusal| refusal.to_string())
    };
    let refused = |result: Result<(), String>, cause: &str| {
        assert!(result.as_ref().is_err_and(|it| it.contains(cause)), "{result:?}")
    };
    assert_eq!(check(&limit, ratio_hints(2, &[1, 1, 0, 2, 0]), (1, 1), None), Ok(()));
    refused(check(&limit, ratio_hints(3, &[1, 1, 0, 2, 0]), (1, 1), None), "do not obey");
    refused(check(&limit, ratio_hints(1, &[1, 1, 0, 2, 0]), (1, 1), None), "not negative at 1");
    refused(check(&limit, ratio_hints(2, &[0, 0, 0, 0, 0]), (1, 1), None), "negative");
    refused(check(&limit, ratio_hints(2, &[1, 2, 0, 2, 0]), (2, 1), None), "best of its edges");
    refused(check(&limit, ratio_hints(2, &[1, 2, -1, 2, 0]), (2, 1), None), "smaller number");
    refused(check(&limit, ratio_hints(2, &[2, 1, 2, 4, 2]), (1, 2), None), "greater limit");
    refused(check(&strict, ratio_hints(2, &[1, 1, 0, 2, 0]), (1, 1), Some(true)), "other words");
    refused(check(&weak, ratio_hints(2, &[1, 1, 0, 2, 0]), (1, 1), Some(false)), "other words");

    let (exceeded, its_limit) =
        (claim("ratio", r#"sup s "x/y" "x<=y+1""#), claim("ratio", r#"limsup s "x/y" "x<=y+1""#));
    refused(
        check(&exceeded, its_limit.certificate[HEAD.len()..].to_vec(), (1, 1), Some(true)),
        "greater ratio",
    );
    let mut hasty = claim("ratio", r#"limsup s "x/y" "?msd_fib x<=y""#);
    hasty.certificate[HEAD.len() + 1] = 1;
    refused(hasty.check_with(&mut Checker::new()).map_err(|refusal| refusal.to_string()), "die away");
}
