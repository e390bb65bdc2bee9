//! The subspace that words reach, by a multimodular method: echelon forms modulo primes, Chinese remaindering, Wang's
//! rational reconstruction, and an exact check. The number of primes follows the size of the entries of the result.
//!
//! No prime can mislead. Vectors that are independent modulo a prime are independent over the rationals, so the
//! reachable subspace has at least the dimension of the candidate. The check shows that the candidate holds the start
//! vector and is closed under each matrix, so it holds that subspace. The two are therefore equal.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use filbert_automata::{Context, Exceeded, Letter, Meter};
use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, Signed, Zero};

use super::integral::{IntegerSeries, IntegerVector, combination, dot, size_in_bytes};
use super::modular::{self, Residues, inverse, residue};
use super::series::{Series, Vector};

const ENOUGH_PRIMES: &str = "the primes outnumber the digits that memory can hold";

/// The same function on the subspace that words reach. The new coordinates are some of the old ones, in their order,
/// and a reachable vector has its first entry in one of them. The result does not depend on the distinct `primes`.
pub(super) fn restrict(
    series: &Series,
    primes: impl Iterator<Item = u32>,
    context: &Context,
) -> Result<Series, Exceeded> {
    restrict_integers(&IntegerSeries::new(series, context)?, primes, context, &mut |_, _| {})
}

/// As [`restrict`]. It shows `note` the new basis: a denominator, and rows that each start with it.
pub(super) fn restrict_noting(
    series: &Series,
    context: &Context,
    note: &mut dyn FnMut(&BigInt, &[IntegerVector]),
) -> Result<Series, Exceeded> {
    restrict_integers(&IntegerSeries::new(series, context)?, modular::large_primes(), context, note)
}

fn restrict_integers(
    series: &IntegerSeries,
    mut primes: impl Iterator<Item = u32>,
    context: &Context,
    note: &mut dyn FnMut(&BigInt, &[IntegerVector]),
) -> Result<Series, Exceeded> {
    let mut lifted = Lifted::new(Vec::new(), context);
    let mut next_try = 0;
    loop {
        let prime = primes.next().expect(ENOUGH_PRIMES);
        let rows = modular::reachable_rows(series, prime, context)?;
        let pivots: Vec<usize> = rows.iter().map(|row| row[0].0 as usize).collect();
        // An unlucky prime gives fewer rows than the rationals do, or later pivots.
        if (pivots.len(), Reverse(&pivots)) > (lifted.pivots.len(), Reverse(&lifted.pivots)) {
            (lifted, next_try) = (Lifted::new(pivots, context), 0);
        } else if pivots != lifted.pivots {
            continue;
        }
        lifted.include(&rows, prime)?;
        if lifted.modulus.bits() >= next_try {
            next_try = lifted.modulus.bits() * 5 / 4;
            if let Some(candidate) = lifted.candidate(context)?
                && let Some(restricted) = candidate.restriction(series, context)?
            {
                note(&candidate.denominator, &candidate.rows);
                return Ok(restricted);
            }
        }
    }
}

/// The first word, in shortlex order, whose value is not 0. The result does not depend on the distinct `primes`.
pub(super) fn first_nonzero(
    series: &Series,
    primes: impl Iterator<Item = u32> + Clone,
    context: &Context,
) -> Result<Option<Vec<Letter>>, Exceeded> {
    let series = IntegerSeries::new(series, context)?;
    let (mut first, mut product) = (None::<Vec<Letter>>, BigInt::one());
    for prime in primes.clone() {
        let found = modular::first_nonzero(&series, prime, context)?;
        first = first.into_iter().chain(found).min_by_key(|word| (word.len(), word.clone()));
        let is_first_prime = product.is_one();
        product *= prime;
        match &first {
            // The value of each earlier word is a multiple of the product, and less than it.
            Some(word) if product > series.value_bound(word.len()) => return Ok(first),
            None if is_first_prime
                && restrict_integers(&series, primes.clone(), context, &mut |_, _| {})?.end.is_empty() =>
            {
                return Ok(None);
            }
            _ => {}
        }
    }
    unreachable!("{ENOUGH_PRIMES}")
}

/// A reduced row echelon form, modulo a product of primes that agree on its pivots.
struct Lifted {
    pivots: Vec<usize>,
    modulus: BigInt,
    /// Without their pivots.
    rows: Vec<IntegerVector>,
    meter: Meter,
}

impl Lifted {
    fn new(pivots: Vec<usize>, context: &Context) -> Self {
        let rows = vec![IntegerVector::new(); pivots.len()];
        Self { pivots, modulus: BigInt::one(), rows, meter: context.meter() }
    }

    fn include(&mut self, rows: &[Residues], prime: u32) -> Result<(), Exceeded> {
        let (scale, wide) = (inverse(residue(&self.modulus, prime), prime), u64::from(prime));
        let entries = self.rows.iter().map(BTreeMap::len).zip(rows).map(|(old, new)| old.max(new.len()) + 5);
        let bytes = entries.sum::<usize>() * (112 + self.modulus.bits() as usize / 8);
        self.meter.hold(rows.len(), bytes)?;
        for (known, row) in self.rows.iter_mut().zip(rows) {
            row[1..].iter().for_each(|&(position, _)| _ = known.entry(position as usize).or_default());
            for (&position, entry) in known.iter_mut() {
                let wanted =
                    row.binary_search_by_key(&(position as u32), |new| new.0).map_or(0, |at| row[at].1);
                let step = (u64::from(wanted) + wide - residue(entry, prime)) * scale % wide;
                *entry += &self.modulus * step;
            }
            self.meter.tick(known.len() * (64 + self.modulus.bits() as usize), || (rows.len(), bytes))?;
        }
        self.modulus *= prime;
        Ok(())
    }

    /// The form with these residues whose numerators and common denominator are small beside the modulus, if any.
    fn candidate(&self, context: &Context) -> Result<Option<Subspace<'_>>, Exceeded> {
        let (mut meter, mut bytes) = (context.meter(), 0);
        let (modulus, half) = (&self.modulus, &self.modulus / 2u8);
        let bound = half.sqrt();
        let numerator =
            |entry: &BigInt, denominator: &BigInt| (entry * denominator + &half) % modulus - &half;
        let mut denominator = BigInt::one();
        for entry in self.rows.iter().flat_map(BTreeMap::values) {
            let scaled = numerator(entry, &denominator);
            if scaled.abs() > bound {
                denominator *= reconstructed_denominator(&scaled, modulus, &bound);
                if denominator > bound {
                    return Ok(None);
                }
            }
            meter.tick(64 + modulus.bits() as usize, || (self.rows.len(), 0))?;
        }
        let mut rows = Vec::new();
        for (row, &pivot) in self.rows.iter().zip(&self.pivots) {
            let entries = row.iter().map(|(&position, entry)| (position, numerator(entry, &denominator)));
            let row: IntegerVector = entries.chain([(pivot, denominator.clone())]).collect();
            bytes += size_in_bytes(&row);
            meter.tick(row.len() * (64 + modulus.bits() as usize), || (self.rows.len(), bytes))?;
            rows.push(row);
        }
        Ok(Some(Subspace { pivots: &self.pivots, denominator, rows, _memory: meter }))
    }
}

/// The positive `d`, from Euclid's algorithm, for which `d · number` is congruent to a number within `bound` of 0.
fn reconstructed_denominator(number: &BigInt, modulus: &BigInt, bound: &BigInt) -> BigInt {
    let (mut earlier, mut later) = ((modulus.clone(), BigInt::zero()), (number.abs(), BigInt::one()));
    while later.0 > *bound {
        let (quotient, remainder) = earlier.0.div_rem(&later.0);
        let next = (remainder, earlier.1 + quotient * &later.1);
        earlier = std::mem::replace(&mut later, next);
    }
    later.1
}

/// The span of `rows`, which divided by `denominator` are in reduced row echelon form.
struct Subspace<'a> {
    pivots: &'a [usize],
    denominator: BigInt,
    rows: Vec<IntegerVector>,
    _memory: Meter,
}

impl Subspace<'_> {
    /// `series` in this basis, or `None` if a word leads out of the subspace.
    fn restriction(&self, series: &IntegerSeries, context: &Context) -> Result<Option<Series>, Exceeded> {
        let (mut meter, dimension) = (context.meter(), self.rows.len());
        let Some(start) = self.coordinates(&series.start, &series.scale, &mut meter, 0)? else {
            return Ok(None);
        };
        let scale = &series.scale * &self.denominator;
        let (mut matrices, mut bytes) = (vec![Vec::new(); series.matrices.len()], 0);
        for (old, new) in series.matrices.iter().zip(&mut matrices) {
            for row in &self.rows {
                let terms = row.iter().map(|(&position, factor)| (factor, &old[position]));
                let image = combination(terms, &mut meter, (dimension, bytes))?;
                let Some(image) = self.coordinates(&image, &scale, &mut meter, bytes)? else {
                    return Ok(None);
                };
                bytes += super::series::size_in_bytes(&image);
                new.push(image);
            }
        }
        let mut end = Vector::new();
        for (index, row) in self.rows.iter().enumerate() {
            let value = dot(row, &series.end);
            end.extend((!value.is_zero()).then(|| (index, BigRational::new(value, scale.clone()))));
            meter.tick(row.len() * (64 + scale.bits() as usize), || (dimension, bytes))?;
        }
        Ok(Some(Series { dimension, start, matrices, end }))
    }

    /// Those of `vector / scale`, if it lies in the subspace. They are its entries at the pivots.
    fn coordinates(
        &self,
        vector: &IntegerVector,
        scale: &BigInt,
        meter: &mut Meter,
        bytes: usize,
    ) -> Result<Option<Vector>, Exceeded> {
        let held = (self.rows.len(), bytes);
        let at_pivots = vector
            .iter()
            .filter_map(|(position, entry)| Some((self.pivots.binary_search(position).ok()?, entry)));
        let negated = -&self.denominator;
        let terms = at_pivots.clone().map(|(index, entry)| (entry, &self.rows[index]));
        if !combination(terms.chain([(&negated, vector)]), meter, held)?.is_empty() {
            return Ok(None);
        }
        let fraction = |(index, entry): (usize, &BigInt)| {
            meter.tick(64 * scale.bits() as usize, || held)?;
            Ok((index, BigRational::new(entry.clone(), scale.clone())))
        };
        at_pivots.map(fraction).collect::<Result<_, _>>().map(Some)
    }
}
