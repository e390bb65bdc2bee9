//! The vectors that words reach, modulo a prime, by Gaussian elimination in breadth-first order.
//!
//! O(letters · rank² · dimension) operations on machine words, and fewer while the vectors are sparse.

use filbert_automata::{Context, Exceeded, Letter, Meter};
use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::ToPrimitive;

use super::integral::{IntegerSeries, IntegerVector};

/// Positions in increasing order, with their residues that are not zero.
pub(super) type Residues = Vec<(u32, u32)>;

/// The primes below 2³¹, from the top. Two products of residues then fit in 64 bits.
pub(super) fn large_primes() -> impl Iterator<Item = u32> + Clone {
    (2..1 << 31).rev().filter(|&number: &u32| (2..=number.isqrt()).all(|divisor| number % divisor != 0))
}

pub(super) fn residue(number: &BigInt, prime: u32) -> u64 {
    number.mod_floor(&prime.into()).to_u64().expect("a residue is less than its prime")
}

/// `number` must not be a multiple of `prime`.
pub(super) fn inverse(number: u64, prime: u32) -> u64 {
    (number as i64).extended_gcd(&prime.into()).x.rem_euclid(prime.into()) as u64
}

/// The first word, in shortlex order, whose value is not a multiple of `prime`.
pub(super) fn first_nonzero(
    series: &IntegerSeries,
    prime: u32,
    context: &Context,
) -> Result<Option<Vec<Letter>>, Exceeded> {
    let mut end = vec![0; series.dimension];
    series.end.iter().for_each(|(&position, entry)| end[position] = residue(entry, prime));
    // A row is its word's vector less those of earlier words, so the first row that shows is the first word that does.
    let shows = |row: &Residues| {
        let terms = row.iter().map(|&(position, entry)| u64::from(entry) * end[position as usize]);
        terms.fold(0, |sum, term| (sum + term) % u64::from(prime)) != 0
    };
    let echelon = Echelon::search(series, prime, context, &shows)?;
    Ok(echelon.rows.last().is_some_and(shows).then(|| echelon.word(echelon.rows.len() - 1)))
}

/// The reduced row echelon form of the reachable vectors, in order of pivot. A row's first entry is its pivot.
pub(super) fn reachable_rows(
    series: &IntegerSeries,
    prime: u32,
    context: &Context,
) -> Result<Vec<Residues>, Exceeded> {
    let mut echelon = Echelon::search(series, prime, context, &|_| false)?;
    for pivot in (0..series.dimension).rev() {
        let Some(index) = echelon.row_with_pivot[pivot] else { continue };
        let row = std::mem::take(&mut echelon.rows[index]);
        echelon.entries -= row.len();
        add_multiple(&mut echelon.sum, 1, &row[1..], prime);
        echelon.rows[index] = [row[0]].into_iter().chain(echelon.take_remainder(pivot + 1)?).collect();
        echelon.entries += echelon.rows[index].len();
    }
    echelon.rows.sort_unstable_by_key(|row| row[0].0);
    Ok(echelon.rows)
}

/// `sum += factor · row`. The sums are kept below `prime²`, which spares a division for each entry.
fn add_multiple(sum: &mut [u64], factor: u64, row: &[(u32, u32)], prime: u32) {
    let square = u64::from(prime).pow(2);
    for &(position, entry) in row {
        let cell = &mut sum[position as usize];
        let total = *cell + factor * u64::from(entry);
        *cell = if total >= square { total - square } else { total };
    }
}

/// Rows that each start with 1, at a position where no other row starts.
struct Echelon {
    prime: u32,
    rows: Vec<Residues>,
    /// For each row but the first, the row and the letter that led to it.
    origins: Vec<Option<(usize, Letter)>>,
    row_with_pivot: Vec<Option<usize>>,
    /// The vector that is being reduced. It is 0 between two reductions.
    sum: Vec<u64>,
    /// In the rows and in the matrices.
    entries: usize,
    meter: Meter,
}

impl Echelon {
    /// Adds rows in the shortlex order of their words, until they span the reachable vectors or one `is_last`.
    fn search(
        series: &IntegerSeries,
        prime: u32,
        context: &Context,
        is_last: &dyn Fn(&Residues) -> bool,
    ) -> Result<Self, Exceeded> {
        let mut echelon = Self {
            prime,
            rows: Vec::new(),
            origins: Vec::new(),
            row_with_pivot: vec![None; series.dimension],
            sum: vec![0; series.dimension],
            entries: 0,
            meter: context.meter(),
        };
        let start = echelon.residues(&series.start)?;
        let mut matrices: Vec<Vec<Residues>> = Vec::new();
        for rows in &series.matrices {
            matrices.push(rows.iter().map(|row| echelon.residues(row)).collect::<Result<_, _>>()?);
        }
        add_multiple(&mut echelon.sum, 1, &start, prime);
        echelon.add_remainder(None)?;
        let mut parent = 0;
        while parent < echelon.rows.len() {
            for (letter, matrix) in matrices.iter().enumerate() {
                if echelon.rows.len() == series.dimension || echelon.rows.last().is_some_and(is_last) {
                    return Ok(echelon);
                }
                for &(position, factor) in &echelon.rows[parent] {
                    add_multiple(&mut echelon.sum, factor.into(), &matrix[position as usize], prime);
                }
                echelon.add_remainder(Some((parent, letter as Letter)))?;
            }
            parent += 1;
        }
        Ok(echelon)
    }

    fn residues(&mut self, vector: &IntegerVector) -> Result<Residues, Exceeded> {
        self.entries += vector.len() + 3;
        self.tick(64 * vector.len())?;
        let entries =
            vector.iter().map(|(&position, entry)| (position as u32, residue(entry, self.prime) as u32));
        Ok(entries.filter(|&(_, entry)| entry != 0).collect())
    }

    /// Makes a row of what the others do not span of `sum`.
    fn add_remainder(&mut self, origin: Option<(usize, Letter)>) -> Result<(), Exceeded> {
        let mut row = self.take_remainder(0)?;
        let Some(&(pivot, lead)) = row.first() else { return Ok(()) };
        let scale = inverse(lead.into(), self.prime);
        for (_, entry) in &mut row {
            *entry = (u64::from(*entry) * scale % u64::from(self.prime)) as u32;
        }
        row.shrink_to_fit();
        self.entries += row.len();
        self.row_with_pivot[pivot as usize] = Some(self.rows.len());
        self.rows.push(row);
        self.origins.push(origin);
        Ok(())
    }

    /// Empties `sum`, which is 0 before `from`, and gives it less the rows that make it 0 at every pivot.
    fn take_remainder(&mut self, mut from: usize) -> Result<Residues, Exceeded> {
        let (prime, mut remainder) = (u64::from(self.prime), Residues::new());
        self.tick(self.sum.len() - from)?;
        while let Some(skipped) = self.sum[from..].iter().position(|&cell| cell != 0) {
            from += skipped;
            let entry = std::mem::take(&mut self.sum[from]) % prime;
            match self.row_with_pivot[from] {
                _ if entry == 0 => {}
                Some(index) => {
                    add_multiple(&mut self.sum, prime - entry, &self.rows[index][1..], self.prime);
                    self.tick(self.rows[index].len())?;
                }
                None => remainder.push((from as u32, entry as u32)),
            }
        }
        Ok(remainder)
    }

    fn word(&self, row: usize) -> Vec<Letter> {
        let steps = std::iter::successors(self.origins[row], |&(parent, _)| self.origins[parent]);
        let mut word: Vec<Letter> = steps.map(|(_, letter)| letter).collect();
        word.reverse();
        word
    }

    fn tick(&mut self, work: usize) -> Result<(), Exceeded> {
        self.meter.tick(work, || (self.sum.len(), 8 * self.entries + 80 * self.sum.len()))
    }
}
