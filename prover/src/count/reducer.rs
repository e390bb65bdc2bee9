//! Makes series smaller, and notes each step for the checker. `docs/certificates.md` has the hints.

use filbert_automata::{Exceeded, Letter};
use num_bigint::BigInt;

use super::integral::IntegerVector;
use super::modular::large_primes;
use super::reachable;
use super::series::Series;
use crate::context::Context;
use crate::hints::Hints;

/// Up to this many pairs of coordinates, a product is cheaper than a search for the states of its factors.
const SMALL_PRODUCT: usize = 256;

#[derive(Clone, Copy)]
pub(super) enum Reduction {
    /// To the subspace that words reach.
    Forward = 1,
    /// The same from the other end.
    Backward = 2,
}

/// These leave the least dimension. The first is the cheaper one after an automaton has been put on top.
pub(super) const MINIMAL: &[Reduction] = &[Reduction::Forward, Reduction::Backward];
const END: usize = 0;

pub(super) struct Reducer<'a> {
    pub context: &'a Context,
    pub hints: &'a mut Hints,
}

impl Reducer<'_> {
    pub(super) fn reduce(&mut self, mut series: Series, steps: &[Reduction]) -> Result<Series, Exceeded> {
        for &step in steps {
            let _held = series.hold(2, self.context)?;
            let hints = self.hints.number(step as usize);
            let note = &mut |denominator: &BigInt, rows: &[IntegerVector]| {
                if self.context.certifies() {
                    note_basis(hints, denominator, rows);
                }
            };
            series = match step {
                Reduction::Forward => reachable::restrict_noting(&series, self.context, note)?,
                Reduction::Backward => {
                    reachable::restrict_noting(&series.transposed(), self.context, note)?.transposed()
                }
            };
        }
        self.hints.number(END);
        Ok(series)
    }

    /// The factors are made minimal first. If both have few values, their automata have far fewer pairs of states than
    /// they have pairs of coordinates.
    pub(super) fn multiply(&mut self, left: Series, right: Series) -> Result<Series, Exceeded> {
        let steps = if left.dimension.min(right.dimension) > 1 { MINIMAL } else { &[] };
        let (mut left, mut right) = (self.reduce(left, steps)?, self.reduce(right, steps)?);
        let is_large = !steps.is_empty() && left.dimension.saturating_mul(right.dimension) > SMALL_PRODUCT;
        if is_large
            && let Some(one) = left.deterministic(self.context)?
            && let Some(other) = right.deterministic(self.context)?
        {
            (left, right) = (one, other);
            self.hints.number(1);
        } else {
            self.hints.number(0);
        }
        left.times(&right, self.context)
    }

    /// The first word, in shortlex order, on which the product is not 0.
    pub(super) fn first_nonzero(
        &mut self,
        mask: &Series,
        series: &Series,
    ) -> Result<Option<Vec<Letter>>, Exceeded> {
        let product = mask.times(series, self.context)?;
        let _held = product.hold(1, self.context)?;
        let word = reachable::first_nonzero(&product, large_primes(), self.context)?;
        let is_to_be_proved = word.is_none() && self.context.certifies();
        self.reduce(product, if is_to_be_proved { &[Reduction::Forward] } else { &[] })?;
        Ok(word)
    }
}

fn note_basis(hints: &mut Hints, denominator: &BigInt, rows: &[IntegerVector]) {
    hints.integer(denominator).number(rows.len());
    for row in rows {
        let mut next = 0;
        hints.number(row.len());
        for (&position, entry) in row {
            hints.number(position - std::mem::replace(&mut next, position + 1)).integer(entry);
        }
    }
}
