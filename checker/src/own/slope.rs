//! The pairs (n, ⌊n/γ⌋), for the γ whose continued fraction is a given period over and over.
//!
//! If γ = a + 1/δ, then x < yγ exactly if y > 0 and no r has x = ay + r and y < rδ. A period of such steps leads back to γ,
//! at a pair with a smaller sum. So by induction, a relation that it leaves as it is must be x < yγ.

use super::guessed::{counts_up, guess};
use crate::automata::{Automaton, Direction, Method, Table};
use crate::error::{Result, ensure, sensible};
use crate::formats::statement::SystemSpec;
use crate::numbers::{Atom, Given, zero};
use crate::rules::Rules;

pub(super) fn multiples(
    period: &[u32],
    spec: &SystemSpec,
    given: &mut Given,
    rules: &mut Rules,
) -> Result<Automaton> {
    let (budget, track) = (given.budget, given.track(spec)?);
    sensible(!period.is_empty() && !period.contains(&0), "a continued fraction has no term, or a 0")?;
    sensible(counts_up(&track), "the system is not the naturals in lexicographic order")?;
    let is_msd = spec.direction == Direction::Msd;
    let track = if is_msd { track } else { track.reversed(budget)? };
    let (below, system) = (guess(vec![track.clone(); 2], rules)?, given.system(spec)?);
    let (system, zero) = (if is_msd { system } else { system.mirrored() }, zero(&track, budget)?);

    let ([x, y, r], mut stepped) = ([0, 1, 2], below.clone());
    for &term in period.iter().rev() {
        let division = system.atom(&Atom::equation(&[1, -i64::from(term), -1], 0), budget)?;
        let above = Table::join(&[division.of(&[x, y, r]), stepped.of(&[y, r])], budget)?;
        let above = above.exists(&[r], Method::Subsets, budget)?;
        stepped = Table::join(&[above.not(), zero.of(&[y]).not()], budget)?.automaton;
    }
    ensure(stepped == below, "the guess is not the order of the multiples")?;

    let ([n, z, after], next) = ([0, 1, 2], system.atom(&Atom::equation(&[-1, 1], 1), budget)?);
    let exceeded = Table::join(&[next.of(&[z, after]), below.of(&[n, after])], budget)?;
    let exceeded = exceeded.exists(&[after], Method::Subsets, budget)?;
    let floors = Table::join(&[below.of(&[n, z]).not(), exceeded], budget)?.automaton;
    if is_msd { Ok(floors) } else { floors.reversed(budget)?.minimized(budget) }
}
