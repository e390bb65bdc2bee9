//! Arithmetic from an adder and an order, once they are proved to be those of the naturals or the integers.
//!
//! A total order with finite intervals and no greatest element is that of ℕ or ℤ. Induction on y then shows that a
//! relation is addition if `x + 0 = z` means `x = z`, and `x + (y+1) = z+1` means `x + y = z`, and on ℕ no `x + (y+1)` is 0.

use num_bigint::{BigInt, BigUint};
use num_traits::Signed;

use super::order::{covering, equality, lexicographic, zero};
use crate::automata::{Automaton, Builder, Direction, Kind, Method, Table, Variable};
use crate::budget::Budget;
use crate::error::{Result, ensure};

/// These read msd first, and hold valid words alone.
pub(super) struct Adder {
    sum: Automaton,
    less: Automaton,
    equal: Automaton,
    zero: Automaton,
    /// x + 1 = y
    pub next: Automaton,
    pub is_signed: bool,
}

/// A variable that holds a value, with the table that defines it unless it is one of the atom's own.
type Term = (Variable, Option<Table>);

impl Adder {
    /// It is refused with the first law that fails.
    pub(super) fn proved(sum: Automaton, less: Automaton, budget: &Budget) -> Result<Self> {
        let track = &sum.tracks[0];
        let pads = sum.ignores_padding(Direction::Msd) && less.ignores_padding(Direction::Msd);
        ensure(pads && track.is_regular(), "a number system depends on padding")?;
        let (equal, zero, next) = (equality(track, budget)?, zero(track, budget)?, covering(&less, budget)?);
        let [x, y, z, y1, z1] = [0, 1, 2, 3, 4];
        let is_signed = !Table::contradict(&[less.of(&[x, y]), zero.of(&[y])], budget)?;
        let no_y = |table: Table| table.exists(&[y], Method::Subsets, budget).map(|some| some.not());
        let never = |tables: &[Table], fault| ensure(Table::contradict(tables, budget)?, fault);

        never(&[less.of(&[x, x])], "a number system has x<x")?;
        let shortcut = [less.of(&[x, y]), less.of(&[y, z]), less.of(&[x, z]).not()];
        never(&shortcut, "a number system's order is not transitive")?;
        let apart = [less.of(&[x, y]).not(), less.of(&[y, x]).not(), equal.of(&[x, y]).not()];
        never(&apart, "a number system's order is not total")?;
        never(&[no_y(less.of(&[x, y]))?], "a number system has a greatest number")?;
        for [low, high] in [[z, x], [x, z]] {
            let between = Table::join(&[zero.of(&[z]), less.of(&[low, y]), less.of(&[y, high])], budget)?;
            let is_finite = !has_unbounded_second(&between.automaton, budget)?;
            ensure(is_finite, "a number system has an infinite interval")?;
        }
        if is_signed {
            never(&[no_y(less.of(&[y, x]))?], "a number system has a least negative number")?;
        } else {
            never(&[zero.of(&[z]), sum.of(&[x, y, z]), zero.of(&[y]).not()], "an adder has x+(y+1)=0")?;
        }
        never(&[zero.of(&[y]), sum.of(&[x, y, x]).not()], "an adder lacks x+0=x")?;
        never(&[zero.of(&[y]), sum.of(&[x, y, z]), equal.of(&[x, z]).not()], "an adder has another x+0")?;
        let step = |holds: Table, fails: Table| [next.of(&[y, y1]), next.of(&[z, z1]), holds, fails.not()];
        never(&step(sum.of(&[x, y, z]), sum.of(&[x, y1, z1])), "an adder lacks x+(y+1)=(x+y)+1")?;
        never(&step(sum.of(&[x, y1, z1]), sum.of(&[x, y, z])), "an adder has another x+(y+1)")?;
        Ok(Self { sum, less, equal, zero, next, is_signed })
    }

    /// `Σ coefficientᵢ·xᵢ = 0`, or `≤ 0`. Each sum is one more adder, whose result is projected away once it is used.
    pub(super) fn atom(
        &self,
        coefficients: &[BigInt],
        is_equation: bool,
        budget: &Budget,
    ) -> Result<Automaton> {
        let mut fresh = coefficients.len() as Variable..;
        let mut sides = [None, None];
        for (variable, coefficient) in (0..).zip(coefficients) {
            let term = self.multiple(&(variable, None), coefficient.magnitude(), &mut fresh, budget)?;
            let side = &mut sides[usize::from(coefficient.is_negative())];
            *side = Some(
                side.take().map_or(Ok(term.clone()), |side| self.add(&side, &term, &mut fresh, budget))?,
            );
        }
        let [left, right] =
            sides.map(|side| side.unwrap_or_else(|| (fresh.start, Some(self.zero.of(&[fresh.start])))));
        let compared = if is_equation {
            self.equal.of(&[left.0, right.0])
        } else {
            self.less.of(&[right.0, left.0]).not()
        };
        Ok(applied(applied(compared, &left, budget)?, &right, budget)?.automaton)
    }

    fn multiple(&self, term: &Term, factor: &BigUint, fresh: &mut Fresh, budget: &Budget) -> Result<Term> {
        let mut product = term.clone();
        for bit in (0..factor.bits() - 1).rev() {
            product = self.add(&product, &(product.0, None), fresh, budget)?;
            if factor.bit(bit) {
                product = self.add(&product, term, fresh, budget)?;
            }
        }
        Ok(product)
    }

    fn add(&self, left: &Term, right: &Term, fresh: &mut Fresh, budget: &Budget) -> Result<Term> {
        fresh.start += 1;
        let sum = self.sum.of(&[left.0, right.0, fresh.start - 1]);
        Ok((fresh.start - 1, Some(applied(applied(sum, left, budget)?, right, budget)?)))
    }
}

/// Refuses unless `sum` is x + y = z, with the valid words of its msd tracks in lexicographic order.
pub(crate) fn prove_adder(sum: &Automaton, budget: &Budget) -> Result<()> {
    Adder::proved(sum.clone(), lexicographic(&sum.tracks[0], budget)?, budget).map(drop)
}

/// The variables that are not in use.
type Fresh = std::ops::RangeFrom<Variable>;

/// `table` with the value of a term put for its variable.
fn applied(table: Table, (variable, definition): &Term, budget: &Budget) -> Result<Table> {
    match definition {
        Some(definition) => {
            Table::join(&[definition.clone(), table], budget)?.exists(&[*variable], Method::Subsets, budget)
        }
        None => Table::join(&[table], budget),
    }
}

/// Whether some first number goes with infinitely many second ones. Those run on while the first is still padding.
fn has_unbounded_second(relation: &Automaton, budget: &Budget) -> Result<bool> {
    let mut prefixes = Builder::default();
    for state in relation.states() {
        prefixes.push_moves(1, relation.moves(state).filter(|&(letter, _)| relation.digit(letter, 0) == 0));
    }
    Ok(prefixes
        .finish(&relation.tracks, Kind::Relation, budget)?
        .minimized(budget)?
        .has_infinitely_many_values())
}
