//! The entries of a proved array, at any row, from the automata of its first three columns.

use filbert_automata::{Automaton, Digit, Letter};
use filbert_prover::{digits_of, value_of};
use num_bigint::BigInt;
use num_traits::Signed;

use crate::solve::solve;

/// The third entry of row i is below α⁴(i + 1), so it has at most this many digits more than i.
const PADDING: usize = 6;

/// A Stolarsky interspersion, given by the automata of its first three columns.
#[derive(Clone, Debug)]
pub struct Array {
    columns: [Automaton; 3],
}

impl Array {
    /// Each automaton accepts the pairs (row, entry) of its column, in `msd_fib`.
    pub fn new(columns: [Automaton; 3]) -> Self {
        Self { columns }
    }

    /// Rows and columns count from 1.
    pub fn entry(&self, row: &BigInt, column: u32) -> Option<BigInt> {
        let row = self.digits(row)?;
        let (first, second) = (self.other(0, 0, &row)?, self.other(1, 0, &row)?);
        // The entry j places on is F(j−1)·first + F(j)·second.
        let (here, after) = fibonacci(column.checked_sub(1)?);
        Some((after - &here) * first + here * second)
    }

    /// The row and the column that hold `number`, if it is positive.
    pub fn locate(&self, number: &BigInt) -> Option<(BigInt, usize)> {
        let digits = self.digits(number)?;
        let zeros = digits.iter().rev().take_while(|&&digit| digit == 0).count();
        let early = (0..2).map(|column| (column, 0));
        let late = (0..=zeros).rev().map(|shifts| (2, shifts));
        early.chain(late).find_map(|(column, shifts)| {
            Some((self.other(column, 1, &digits[..digits.len() - shifts])?, column + 1 + shifts))
        })
    }

    fn digits(&self, number: &BigInt) -> Option<Vec<Digit>> {
        digits_of(self.columns[0].alphabet().tracks().first()?, number).filter(|_| number.is_positive())
    }

    fn other(&self, column: usize, known: usize, digits: &[Digit]) -> Option<BigInt> {
        let pairs = &self.columns[column];
        let word = [0; PADDING].iter().chain(digits).map(|&digit| digit as Letter);
        let other: Vec<Digit> = solve(pairs, known, word)?.into_iter().map(|digit| digit as Digit).collect();
        value_of(&pairs.alphabet().tracks()[0], &other)
    }
}

/// F(n) and F(n+1), by doubling.
fn fibonacci(n: u32) -> (BigInt, BigInt) {
    if n == 0 {
        return (0.into(), 1.into());
    }
    let (half, after) = fibonacci(n / 2);
    let (even, odd) = (&half * (2 * &after - &half), &half * &half + &after * &after);
    if n.is_multiple_of(2) { (even, odd) } else { (odd.clone(), even + odd) }
}
