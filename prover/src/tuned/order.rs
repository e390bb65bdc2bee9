//! The order of joins and projections: greedy choices from estimates of size, as in a query optimizer.
//!
//! One choice of a pair takes constant time, and one of a variable O(fv) for f operands and v variables. Any order gives
//! the same result, so this affects speed alone.

use std::collections::BTreeMap;

use super::operand::Operand;
use crate::Variable;

/// The logarithms of an automaton's states and of the share of letters that have a move, with its tracks' sizes.
#[derive(Clone, Default)]
struct Estimate {
    states: f64,
    density: f64,
    digits: BTreeMap<Variable, f64>,
}

impl Estimate {
    fn of(operand: &Operand) -> Self {
        let automaton = &operand.table.automaton;
        let states = (automaton.state_count() as f64).ln();
        let letters = (automaton.alphabet().size() as f64).ln();
        let density = if operand.negated {
            0.0
        } else {
            (automaton.move_count().max(1) as f64).ln() - states - letters
        };
        let sizes = automaton.alphabet().tracks().iter().map(|track| (track.digits().len() as f64).ln());
        Self { states, density, digits: operand.table.variables.iter().copied().zip(sizes).collect() }
    }

    fn joined(mut self, other: &Self) -> Self {
        self.states += other.states;
        self.density += other.density;
        self.digits.extend(&other.digits);
        self
    }

    /// The logarithm of the letters in a row.
    fn width(&self) -> f64 {
        (self.digits.values().sum::<f64>() + self.density).max(0.0)
    }

    /// Operands that share tracks move together, so far fewer pairs of states are met than exist.
    fn cost(&self) -> f64 {
        0.7 * self.states + self.width()
    }
}

/// The two operands to join next, the earlier first. There are at least two.
pub(super) fn cheapest_pair(operands: &[Operand]) -> (usize, usize) {
    /// Only this many are weighed against each other, so that a long conjunction takes linear time.
    const WINDOW: usize = 12;
    let estimates: Vec<Estimate> = operands.iter().take(WINDOW).map(Estimate::of).collect();
    let cost = |&(a, b): &(usize, usize)| {
        let apart = estimates[a].digits.keys().all(|variable| !estimates[b].digits.contains_key(variable));
        estimates[a].clone().joined(&estimates[b]).cost() + if apart { 100.0 } else { 0.0 }
    };
    let pairs = (0..estimates.len()).flat_map(|b| (0..b).map(move |a| (a, b)));
    pairs.map(|pair| (cost(&pair), pair)).min_by(|a, b| a.0.total_cmp(&b.0)).map_or((0, 1), |(_, pair)| pair)
}

/// The variable whose operands are cheapest to join.
pub(super) fn cheapest_variable(variables: &[Variable], operands: &[Operand]) -> Option<Variable> {
    let estimates: Vec<Estimate> = operands.iter().map(Estimate::of).collect();
    let cost = |variable: Variable| {
        let reading = estimates.iter().filter(|estimate| estimate.digits.contains_key(&variable));
        let bucket = reading.fold(Estimate::default(), Estimate::joined);
        // What stays after the projection is what later steps, and the determinization, pay for.
        bucket.cost() + bucket.digits.values().sum::<f64>()
    };
    let read =
        variables.iter().copied().filter(|&variable| operands.iter().any(|operand| operand.reads(variable)));
    read.map(|variable| (cost(variable), variable))
        .min_by(|a, b| a.0.total_cmp(&b.0))
        .map(|(_, variable)| variable)
}

/// Orders the operands of one product so that the rows of their partial joins stay short.
pub(super) fn narrowest_first(operands: &[Operand]) -> Vec<&Operand> {
    let mut left: Vec<(&Operand, Estimate)> =
        operands.iter().map(|operand| (operand, Estimate::of(operand))).collect();
    let mut so_far = Estimate::default();
    let mut ordered = Vec::new();
    while let Some((_, next)) = left
        .iter()
        .enumerate()
        .map(|(index, (_, estimate))| (so_far.clone().joined(estimate).width(), index))
        .min_by(|a, b| a.0.total_cmp(&b.0))
    {
        let (operand, estimate) = left.remove(next);
        so_far = so_far.joined(&estimate);
        ordered.push(operand);
    }
    ordered
}
