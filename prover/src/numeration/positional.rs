//! Between integers and their digits in a base, which may be negative. Words are most significant digit first.
//!
//! Both ways take quadratic time, so they work on as many digits at once as a machine word holds.

use filbert_automata::{Exceeded, Letter, Meter};
use num_bigint::{BigInt, BigUint};
use num_integer::Integer;
use num_traits::{Signed, ToPrimitive, Zero};

fn digits_per_word(base: i64) -> u32 {
    (i64::MAX as u64).ilog(base.unsigned_abs())
}

pub(super) fn value(word: &[Letter], base: i64, meter: &mut Meter) -> Result<BigInt, Exceeded> {
    let mut value = BigInt::zero();
    for digits in word.chunks(digits_per_word(base) as usize) {
        value *= base.pow(digits.len() as u32);
        value += digits.iter().fold(0, |sum, &digit| sum * base + digit as i64);
        meter.tick(value.bits() as usize / 64, || (0, size_of_val(word)))?;
    }
    Ok(value)
}

/// It may have leading zeros. In a positive base, `value` is not negative.
pub(super) fn word(value: &BigInt, base: i64, meter: &mut Meter) -> Result<Vec<Letter>, Exceeded> {
    let radix = base.unsigned_abs();
    let mut word = magnitude_digits(value.magnitude(), radix, meter)?;
    if base < 0 {
        // Every other place counts negatively, and carries bring the digits back into range.
        let (mut sign, mut carry, mut place) = (if value.is_negative() { -1 } else { 1 }, 0, 0);
        while place < word.len() || carry != 0 {
            word.resize(word.len().max(place + 1), 0);
            let sum = sign * word[place] as i64 + carry;
            word[place] = sum.rem_euclid(base) as Letter;
            (sign, carry, place) = (-sign, sum.div_euclid(base), place + 1);
        }
    }
    word.reverse();
    Ok(word)
}

/// Least significant first.
fn magnitude_digits(magnitude: &BigUint, radix: u64, meter: &mut Meter) -> Result<Vec<Letter>, Exceeded> {
    let bytes = magnitude.bits() as usize / radix.ilog2() as usize * size_of::<Letter>();
    meter.tick(bytes / 64, || (0, bytes))?;
    if radix.is_power_of_two() && radix <= 256 {
        return Ok(magnitude.to_radix_le(radix as u32).into_iter().map(Letter::from).collect());
    }
    let count = digits_per_word(radix as i64);
    let (divisor, mut rest, mut digits) = (BigUint::from(radix.pow(count)), magnitude.clone(), Vec::new());
    while !rest.is_zero() {
        let (high, low) = rest.div_rem(&divisor);
        let low = low.to_u64().expect("a remainder is below the divisor");
        digits.extend((0..count).map(|place| low / radix.pow(place) % radix));
        rest = high;
        meter.tick(rest.bits() as usize / 64, || (0, bytes))?;
    }
    Ok(digits)
}

#[test]
fn the_digits_are_in_range_and_sum_to_the_value() {
    let mut meter = filbert_automata::Budget::unlimited().meter();
    for base in [2, 3, 10, 256, 512, 65_536, -2, -3, -10, -65_536] {
        let near = |power| (-2..3).map(move |offset| BigInt::from(base).pow(power) + offset);
        for number in (0..70).flat_map(near).flat_map(|number: BigInt| [-&number, number]) {
            if base < 0 || !number.is_negative() {
                let word = word(&number, base, &mut meter).unwrap();
                assert!(word.iter().all(|&digit| digit < base.unsigned_abs()));
                assert_eq!(word.iter().fold(BigInt::zero(), |sum, &digit| sum * base + digit), number);
                assert_eq!(value(&word, base, &mut meter), Ok(number));
            }
        }
    }
}
