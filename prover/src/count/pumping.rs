//! Proves that the values aₙ of the words u zⁿ w have no bound.
//!
//! They are integers and obey a linear recurrence of order r, the dimension. If they are bounded, they are periodic from
//! n = r on, and the period divides L = lcm(1, …, 2r), since a root of unity of degree r has no larger prime power in its
//! order. So it is enough that a(r + L) and a(r) differ modulo a prime. The Berlekamp-Massey algorithm finds a
//! recurrence modulo that prime, and Fiduccia's method the far term, in O(r³) operations.

use filbert_automata::{Context, Exceeded, Meter};
use num_bigint::BigUint;
use num_integer::Integer;
use rustc_hash::FxHashSet;

use super::integral::{IntegerSeries, IntegerVector};
use super::modular::{inverse, residue};
use crate::hints::Hints;

const PRIME: u64 = (1 << 31) - 1;

pub(super) struct Pump {
    /// u, z and w.
    words: [Vec<usize>; 3],
    /// From n = r on, a(n + d) is Σ cᵢ·a(n + i), for these d coefficients.
    recurrence: Vec<u64>,
}

impl Pump {
    pub(super) fn note(&self, hints: &mut Hints) {
        let recurrence = self.recurrence.iter().map(|&coefficient| coefficient as usize).collect();
        for list in self.words.iter().chain([&recurrence]) {
            list.iter().fold(hints.number(list.len()), |hints, &number| hints.number(number));
        }
    }
}

/// Tries each factor of `word` for z, the shortest first.
pub(super) fn find(
    series: &IntegerSeries,
    word: &[usize],
    context: &Context,
) -> Result<Option<Pump>, Exceeded> {
    let Some(mut residues) = Residues::of(series, context) else { return Ok(None) };
    for length in 1..=word.len() {
        for start in 0..=word.len() - length {
            let words = [&word[..start], &word[start..start + length], &word[start + length..]];
            let Some(terms) = residues.terms(words)? else { continue };
            let (terms, meter) = (&terms[series.dimension..], &mut residues.meter);
            let recurrence = shortest_recurrence(terms, meter)?;
            if far_term(&recurrence, terms, series.dimension, meter)? != terms[0] {
                return Ok(Some(Pump { words: words.map(<[usize]>::to_vec), recurrence }));
            }
        }
    }
    Ok(None)
}

/// A series modulo the prime. The end vector is a last matrix, with one column.
struct Residues {
    start: Vec<u64>,
    matrices: Vec<Vec<Vec<(usize, u64)>>>,
    meter: Meter,
}

impl Residues {
    fn of(series: &IntegerSeries, context: &Context) -> Option<Self> {
        let scale = Some(residue(&series.scale, PRIME as u32)).filter(|&scale| scale != 0)?;
        let scale = inverse(scale, PRIME as u32);
        let reduced = |entry| residue(entry, PRIME as u32) * scale % PRIME;
        let entry = |vector, position: usize| IntegerVector::get(vector, &position).map_or(0, reduced);
        let mut matrices: Vec<Vec<Vec<_>>> = Vec::new();
        for rows in &series.matrices {
            matrices.push(
                rows.iter().map(|row| row.iter().map(|(&at, it)| (at, reduced(it))).collect()).collect(),
            );
        }
        matrices.push((0..series.dimension).map(|row| vec![(0, entry(&series.end, row))]).collect());
        let start = (0..series.dimension).map(|position| entry(&series.start, position)).collect();
        Some(Self { start, matrices, meter: context.meter() })
    }

    fn after(&mut self, mut vector: Vec<u64>, word: &[usize]) -> Result<Vec<u64>, Exceeded> {
        for &letter in word {
            let mut next = vec![0; vector.len()];
            for (row, &factor) in
                self.matrices[letter].iter().zip(&vector).filter(|(_, factor)| **factor != 0)
            {
                row.iter()
                    .for_each(|&(column, entry)| next[column] = (next[column] + factor * entry) % PRIME);
                self.meter.tick(row.len(), || (0, 0))?;
            }
            vector = next;
        }
        Ok(vector)
    }

    /// The first 3r values, unless a vector comes back before that.
    fn terms(&mut self, [before, repeated, after]: [&[usize]; 3]) -> Result<Option<Vec<u64>>, Exceeded> {
        let after = [after, &[self.matrices.len() - 1]].concat();
        let (mut vector, mut seen, mut terms) =
            (self.after(self.start.clone(), before)?, FxHashSet::default(), Vec::new());
        while terms.len() < 3 * vector.len() {
            if !seen.insert(vector.clone()) {
                return Ok(None);
            }
            terms.push(self.after(vector.clone(), &after)?[0]);
            vector = self.after(vector, repeated)?;
        }
        Ok(Some(terms).filter(|terms| !terms.is_empty()))
    }
}

fn dot<'a>(pairs: impl Iterator<Item = (&'a u64, &'a u64)>) -> u64 {
    pairs.fold(0, |sum, (one, other)| (sum + one * other) % PRIME)
}

fn shortest_recurrence(terms: &[u64], meter: &mut Meter) -> Result<Vec<u64>, Exceeded> {
    // Connection polynomials: Σ currentᵢ·term(n − i) is 0 so far, and `earlier` was the one before the order last grew.
    let (mut current, mut earlier, mut earlier_error, mut shift, mut order) = (vec![1], vec![1], 1, 1, 0);
    for n in 0..terms.len() {
        meter.tick(terms.len(), || (0, 0))?;
        let error = dot(current.iter().zip(terms[..=n].iter().rev()));
        if error != 0 {
            let (old, factor) =
                (current.clone(), PRIME - error * inverse(earlier_error, PRIME as u32) % PRIME);
            current.resize(current.len().max(earlier.len() + shift), 0);
            current[shift..]
                .iter_mut()
                .zip(&earlier)
                .for_each(|(own, other)| *own = (*own + factor * other) % PRIME);
            if 2 * order <= n {
                (earlier, earlier_error, shift, order) = (old, error, 0, n + 1 - order);
            }
        }
        shift += 1;
    }
    current.resize(order + 1, 0);
    Ok(current[1..].iter().rev().map(|coefficient| (PRIME - coefficient) % PRIME).collect())
}

/// Term L, from x^L modulo the polynomial of the recurrence.
fn far_term(recurrence: &[u64], terms: &[u64], dimension: usize, meter: &mut Meter) -> Result<u64, Exceeded> {
    let period = (1..=2 * dimension).fold(BigUint::from(1u8), |period, next| period.lcm(&next.into()));
    let mut power = vec![1];
    for bit in (0..period.bits()).rev() {
        meter.tick(2 * power.len() * power.len(), || (0, 0))?;
        let mut square = vec![0; 2 * power.len() + 1];
        for (position, factor) in (usize::from(period.bit(bit))..).zip(&power) {
            square[position..]
                .iter_mut()
                .zip(&power)
                .for_each(|(sum, other)| *sum = (*sum + factor * other) % PRIME);
        }
        while let Some(start) = square.len().checked_sub(recurrence.len() + 1) {
            let top = square.pop().unwrap_or_default();
            square[start..]
                .iter_mut()
                .zip(recurrence)
                .for_each(|(sum, other)| *sum = (*sum + top * other) % PRIME);
        }
        power = square;
    }
    Ok(dot(power.iter().zip(terms)))
}
