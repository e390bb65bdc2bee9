//! What the digits of a number system are worth, as a dominant part that grows and an error that dies away.
//!
//! With k digits to come, a move of the automaton of valid words adds a(k): the valid words that start with a smaller
//! digit there. From some level on these must obey a(k + dP) + … + m₀·a(k) = 0, for a period P and the minimal
//! polynomial m of a Pisot number λ. With m = (x − λ)·h, the *dominant part* A(k) = Σ hᵢ·a(k + iP) has A(k + P) = λ·A(k).
//! The *error* h(λ)·a(k) − A(k) obeys the recurrence of h, whose roots are inside the unit circle.

use std::cell::RefCell;

use filbert_automata::{Automaton, Context, Exceeded, Meter, StateId};
use num_bigint::BigInt;
use num_traits::{One, Signed, ToPrimitive};

use super::ring::{Element, Ring};
use crate::count::Dependencies;

/// With a slower decay than this, a root counts as one on the unit circle.
const LONGEST_HALF_LIFE: usize = 4096;

pub(super) struct Places {
    pub ring: Ring,
    pub period: usize,
    /// The level from which the recurrence holds. It is a multiple of the period.
    pub first: usize,
    /// After so many periods, each error is at most half of the largest among those that fix it.
    pub half_life: usize,
    /// h, from the constant up.
    pub cofactor: Vec<Element>,
    /// h(λ)
    pub scale: Element,
    counts: Counts,
}

/// For each length and each state, the number of valid words from there.
struct Counts {
    valid: Automaton,
    table: RefCell<(Vec<Vec<BigInt>>, usize, Meter)>,
}

impl Counts {
    /// a(`level`) for each move, by state and then by digit.
    fn weights(&self, level: usize) -> Result<Vec<BigInt>, Exceeded> {
        let (table, bytes, meter) = &mut *self.table.borrow_mut();
        while table.len() <= level {
            let shorter = &table[table.len() - 1];
            let count = |state: StateId| {
                self.valid.row(state).targets.iter().map(|&next| &shorter[next as usize]).sum()
            };
            let counts: Vec<BigInt> = self.valid.states().map(count).collect();
            *bytes += counts.iter().map(|count| 48 + count.bits() as usize / 8).sum::<usize>();
            meter.tick(16 * self.valid.move_count(), || (0, *bytes))?;
            table.push(counts);
        }
        let mut weights = Vec::new();
        for state in self.valid.states() {
            let mut passed = BigInt::ZERO;
            for &target in self.valid.row(state).targets {
                weights.push(passed.clone());
                passed += &table[level][target as usize];
            }
        }
        Ok(weights)
    }

    /// The least recurrence of all the weights, in steps of `period`, from the level `first` on. No sequence here has
    /// an order above the number of states, so that many levels in a row decide it.
    fn polynomial(&self, first: usize, period: usize, context: &Context) -> Result<Vec<BigInt>, Exceeded> {
        let states = self.valid.state_count();
        let mut dependencies = Dependencies::new(states * self.valid.move_count(), context);
        for start in (first..).step_by(period) {
            let window =
                (start..start + states).map(|level| self.weights(level)).collect::<Result<Vec<_>, _>>()?;
            if let Some(relation) =
                dependencies.add(window.into_iter().flatten().enumerate(), BigInt::one())?
            {
                return Ok(relation);
            }
        }
        unreachable!("some vector depends on the earlier ones")
    }
}

impl Places {
    /// `valid` reads msd first. `None` if no period gives a Pisot number.
    pub(super) fn of(valid: &Automaton, context: &Context) -> Result<Option<Self>, Exceeded> {
        let empty = valid.states().map(|state| valid.output(state).into()).collect();
        let counts = Counts { valid: valid.clone(), table: (vec![empty], 0, context.meter()).into() };
        for period in 1..=valid.state_count() {
            let first = valid.state_count().next_multiple_of(period);
            let polynomial = counts.polynomial(first, period, context)?;
            if !seems_pisot(&polynomial) {
                continue;
            }
            let ring = Ring::new(polynomial);
            let mut cofactor = vec![ring.integer(1)];
            for coefficient in ring.polynomial[1..ring.degree()].iter().rev() {
                cofactor.insert(0, &ring.shifted(&cofactor[0]) + &ring.integer(coefficient.clone()));
            }
            let scale = cofactor.iter().rev().fold(ring.integer(0), |sum, it| &ring.shifted(&sum) + it);
            let half_life = half_life(&ring, &cofactor, context)?;
            return Ok(Some(Self { ring, period, first, half_life, cofactor, scale, counts }));
        }
        Ok(None)
    }

    pub(super) fn weights(&self, level: usize) -> Result<Vec<BigInt>, Exceeded> {
        self.counts.weights(level)
    }

    /// A(`level`) for each move.
    pub(super) fn dominant(&self, level: usize) -> Result<Vec<Element>, Exceeded> {
        let mut sums = vec![self.ring.integer(0); self.counts.valid.move_count()];
        for (index, factor) in self.cofactor.iter().enumerate() {
            let weights = self.weights(level + index * self.period)?;
            sums.iter_mut().zip(&weights).for_each(|(sum, weight)| *sum = &*sum + &(factor * weight));
        }
        Ok(sums)
    }

    /// The error of each move.
    pub(super) fn errors(&self, level: usize) -> Result<Vec<Element>, Exceeded> {
        let pairs = self.weights(level)?.into_iter().zip(self.dominant(level)?);
        Ok(pairs.map(|(weight, dominant)| &(&self.scale * &weight) - &dominant).collect())
    }

    /// A bound on the sum, over all levels from `level` on, of the largest error in size.
    pub(super) fn tail(&self, level: usize) -> Result<Element, Exceeded> {
        let (window, mut largest) = (self.half_life * self.period, self.ring.integer(0));
        for level in level..level + window {
            for error in self.errors(level)? {
                largest =
                    std::cmp::max_by(largest, self.ring.magnitude(&error), |a, b| self.ring.compare(a, b));
            }
        }
        Ok(&largest * &BigInt::from(2 * window))
    }
}

/// The least t for which the coefficients of xᵗ modulo h add up to 1/2 or less in size.
fn half_life(ring: &Ring, cofactor: &[Element], context: &Context) -> Result<usize, Exceeded> {
    let mut power = vec![ring.integer(0); cofactor.len() - 1];
    power.iter_mut().take(1).for_each(|constant| *constant = ring.integer(1));
    let mut steps = 0;
    loop {
        steps += 1;
        power.insert(0, ring.integer(0));
        let top = power.pop().expect("one was just added");
        power.iter_mut().zip(cofactor).for_each(|(own, it)| *own = &*own - &ring.product(&top, it));
        let size = power.iter().fold(ring.integer(0), |sum, it| &sum + &ring.magnitude(it));
        context.meter().hold(0, size.bytes())?;
        if ring.compare(&(&size + &size), &ring.integer(1)).is_le() {
            return Ok(steps);
        }
    }
}

/// The same test in floating point. It goes first, since exact signs need a polynomial that is irreducible.
fn seems_pisot(polynomial: &[BigInt]) -> bool {
    if polynomial.len() < 2
        || !polynomial[polynomial.len() - 1].is_one()
        || !polynomial.iter().sum::<BigInt>().is_negative()
    {
        return false;
    }
    let polynomial: Vec<f64> = polynomial.iter().map(|it| it.to_f64().unwrap_or(f64::NAN)).collect();
    let (mut low, mut high) = (1.0, polynomial.iter().map(|it| it.abs()).sum::<f64>());
    for _ in 0..1100 {
        let middle = f64::midpoint(low, high);
        *(if polynomial.iter().rev().fold(0.0, |sum, it| sum * middle + it) < 0.0 {
            &mut low
        } else {
            &mut high
        }) = middle;
    }
    // From the constant up, division by the largest root is stable.
    let deflate = |lower: &mut f64, it: &f64| {
        *lower = (*lower - it) / high;
        Some(*lower)
    };
    let cofactor: Vec<f64> = polynomial[..polynomial.len() - 2].iter().scan(0.0, deflate).collect();
    let mut power: Vec<f64> = (0..cofactor.len()).map(|index| f64::from(index == 0)).collect();
    polynomial[0] != 0.0
        && (0..LONGEST_HALF_LIFE).any(|_| {
            power.insert(0, 0.0);
            let top = power.pop().unwrap_or_default();
            power.iter_mut().zip(&cofactor).for_each(|(own, it)| *own -= top * it);
            power.iter().map(|it| it.abs()).sum::<f64>() < 0.25
        })
}
