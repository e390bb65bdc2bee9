//! Schützenberger's minimization of a linear representation, and the test whether two are equivalent.
//!
//! It keeps the subspace that words reach, and then does the same from the other end. [`reachable`] finds each
//! subspace, in O(letters · dimension³) operations for each prime that it needs.

use filbert_automata::{Context, Exceeded, Letter, Limit};

use super::modular::large_primes;
use super::reachable;
use super::series::Series;

impl Series {
    pub(super) fn minimal(&self, context: &Context) -> Result<Self, Exceeded> {
        // The backward pass comes first, so that a result in the basis of words starts from the first unit vector.
        self.mirrored_reachable_part(context)?.mirrored_reachable_part(context)
    }

    /// The series of the mirror images, on the subspace that words reach.
    fn mirrored_reachable_part(&self, context: &Context) -> Result<Self, Exceeded> {
        // The basis of words makes small matrices easy to read, but its entries grow with the dimension.
        const MOST_DIMENSIONS: usize = 128;
        const MOST_WORK: u64 = 1 << 24;
        let _own = self.hold(2, context)?;
        let part = reachable::restrict(&self.transposed(), large_primes(), context)?;
        let _part = part.hold(1, context)?;
        if part.dimension > MOST_DIMENSIONS {
            return Ok(part);
        }
        match part.in_basis_of_words(&context.with_work(MOST_WORK)) {
            Err(Exceeded { limit: Limit::Work, .. }) => Ok(part),
            result => result,
        }
    }

    /// The first word, in shortlex order, on which the two differ.
    pub(super) fn first_difference(
        &self,
        other: &Self,
        context: &Context,
    ) -> Result<Option<Vec<Letter>>, Exceeded> {
        let _both = (self.hold(2, context)?, other.hold(2, context)?);
        reachable::first_nonzero(&self.minus(other), large_primes(), context)
    }
}
