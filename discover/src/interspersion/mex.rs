//! The first column from its definition, in exact arithmetic.
//!
//! Each row starts with the minimum excluded value (mex) of the earlier rows. A sieve finds n rows in O(n log n).

use filbert_automata::{Automaton, Letter};

/// Why a rule gives no Stolarsky interspersion.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum RuleFault {
    /// The rule is not a relation on three tracks in `msd_fib`.
    #[error("the formula must be about i, x and z in msd_fib, with no other free variable")]
    Tracks,
    /// The first row would not increase.
    #[error("δ₁ is 0, so the first row would be 1, 1, 2, …, which does not increase")]
    FirstRow,
    #[error(
        "row {row} starts with {first}, so it must go on with {floor} or {}, the integers next to α·{first}, \
         or else the rows do not intersperse; the rule gives neither", floor + 1
    )]
    /// The rule gives a row neither of the two second entries that it may have.
    Neither {
        /// Counted from 1.
        row: u64,
        /// Its first entry x.
        first: u64,
        /// ⌊αx⌋
        floor: u64,
    },
    /// The rule gives a row two second entries.
    #[error("row {row} starts with {first}, and the rule lets it go on with both {floor} and {}", floor + 1)]
    Both {
        /// Counted from 1.
        row: u64,
        /// Its first entry x.
        first: u64,
        /// ⌊αx⌋
        floor: u64,
    },
}

/// The first entries of rows 0 to `rows`, where row 0 starts with 0. `rule` accepts (i, x, z) in `msd_fib`.
pub fn first_column(rule: &Automaton, rows: u32) -> Result<Vec<u64>, RuleFault> {
    let tracks = rule.alphabet().tracks();
    if tracks.len() != 3
        || tracks.iter().any(|track| track.to_string() != "msd_fib" || track.digits() != [0, 1])
    {
        return Err(RuleFault::Tracks);
    }
    // Row i starts below α²i + 2.
    let mut is_taken = vec![false; 3 * rows as usize + 3];
    let mut column = vec![0];
    let mut first = 1;
    for row in 1..=u64::from(rows) {
        while is_taken.get(first as usize) == Some(&true) {
            first += 1;
        }
        column.push(first);
        let floor = (first + (5 * u128::from(first).pow(2)).isqrt() as u64) / 2;
        let second =
            match [floor, floor + 1].map(|second| rule.run(zeckendorf([row, first, second])) == Some(1)) {
                [true, false] if row == 1 => return Err(RuleFault::FirstRow),
                [true, false] => floor,
                [false, true] => floor + 1,
                [false, false] => return Err(RuleFault::Neither { row, first, floor }),
                [true, true] => return Err(RuleFault::Both { row, first, floor }),
            };
        let (mut entry, mut next) = (first, second);
        while let Some(taken) = is_taken.get_mut(entry as usize) {
            *taken = true;
            (entry, next) = (next, entry + next);
        }
    }
    Ok(column)
}

/// Three numbers side by side, most significant digit first.
fn zeckendorf(mut numbers: [u64; 3]) -> impl Iterator<Item = Letter> {
    let (mut place, mut above) = (1, 2);
    while numbers.iter().any(|&number| number >= above) {
        (place, above) = (above, place + above);
    }
    let places = std::iter::successors(Some((place, above)), |&(place, above)| {
        (above > 2).then_some((above - place, place))
    });
    places.map(move |(place, _)| {
        numbers.iter_mut().fold(0, |letter, number| {
            let digit = Letter::from(*number >= place);
            *number -= digit * place;
            2 * letter + digit
        })
    })
}
