//! Relations on numbers as automata, with conjunction, negation and the existential quantifier.
//!
//! The automaton of a table is minimal and holds valid words alone, with any padding. Its tracks are regular and read
//! in one direction. So it is a set of tuples of numbers, and so is the result of each operation here.

use super::automaton::{Automaton, Direction, Letter, Output};
use super::nfa::{Method, Nfa};
use super::product::{Product, Tracks, Variable, accepts};
use crate::budget::Budget;
use crate::error::Result;

#[derive(Clone)]
pub(crate) struct Table {
    pub automaton: Automaton,
    /// The variable that reads each track. One may stand twice.
    pub variables: Vec<Variable>,
    /// Whether it stands for the valid words that `automaton` rejects.
    pub negated: bool,
}

impl Automaton {
    pub(crate) fn of(&self, variables: &[Variable]) -> Table {
        Table { automaton: self.clone(), variables: variables.to_vec(), negated: false }
    }

    /// With no track there is one letter, and TRUE accepts every word of it.
    pub(crate) fn truth(value: bool, budget: &Budget) -> Result<Self> {
        Product::on(&Tracks::new()).relation(budget, |_| value)
    }
}

impl Table {
    pub(crate) fn not(&self) -> Self {
        Self { negated: !self.negated, ..self.clone() }
    }

    pub(crate) fn renamed(&self, old: Variable, new: Variable) -> Self {
        let variables = self.variables.iter().map(|&variable| if variable == old { new } else { variable });
        Self { variables: variables.collect(), ..self.clone() }
    }

    /// Whether it is seen at a glance to hold of nothing. Unless it is negated, that is exact.
    pub(crate) fn is_empty(&self) -> bool {
        !self.negated && self.automaton.is_empty()
    }

    pub(crate) fn holds(&self, output: Option<Output>) -> bool {
        accepts(output) != self.negated
    }

    pub(crate) fn tracks_of(tables: &[Self]) -> Tracks {
        tables
            .iter()
            .flat_map(|table| table.variables.iter().copied().zip(table.automaton.tracks.clone()))
            .collect()
    }

    fn product<'a>(tables: &[Self], tracks: &'a Tracks) -> Product<'a> {
        let product = tables.iter().fold(Product::on(tracks), |product, table| match table.negated {
            true => product.consult(&table.automaton, &table.variables),
            false => product.require(&table.automaton, &table.variables),
        });
        product.valid_where(|variable| {
            tables.iter().all(|table| table.negated || !table.variables.contains(&variable))
        })
    }

    fn all_hold(tables: &[Self], outputs: &[Option<Output>]) -> bool {
        tables.iter().zip(outputs).all(|(table, &output)| table.holds(output))
    }

    /// The conjunction on `tracks`, which have at least its variables. The result is not negated.
    pub(crate) fn join_on(tables: &[Self], tracks: &Tracks, budget: &Budget) -> Result<Self> {
        let variables: Vec<Variable> = tracks.keys().copied().collect();
        let automaton = match tables {
            [only] if !only.negated && only.variables == variables => only.automaton.clone(),
            _ => Self::product(tables, tracks).relation(budget, |outputs| Self::all_hold(tables, outputs))?,
        };
        Ok(automaton.of(&variables))
    }

    pub(crate) fn join(tables: &[Self], budget: &Budget) -> Result<Self> {
        Self::join_on(tables, &Self::tracks_of(tables), budget)
    }

    /// The first word of the conjunction on `tracks`.
    pub(crate) fn first_word(
        tables: &[Self],
        tracks: &Tracks,
        budget: &Budget,
    ) -> Result<Option<Vec<Letter>>> {
        Self::product(tables, tracks).first_word(budget, |outputs| Self::all_hold(tables, outputs))
    }

    /// Whether no numbers satisfy them all.
    pub(crate) fn contradict(tables: &[Self], budget: &Budget) -> Result<bool> {
        Ok(Self::first_word(tables, &Self::tracks_of(tables), budget)?.is_none())
    }

    /// The valid words on which `holds` is true of the two.
    pub(crate) fn combine(sides: [Self; 2], holds: fn(bool, bool) -> bool, budget: &Budget) -> Result<Self> {
        let (tracks, [left, right]) = (Self::tracks_of(&sides), &sides);
        let product = Product::on(&tracks).consult(&left.automaton, &left.variables);
        let product = product.consult(&right.automaton, &right.variables).valid();
        let both =
            product.relation(budget, |outputs| holds(left.holds(outputs[0]), right.holds(outputs[1])))?;
        Ok(both.of(&Vec::from_iter(tracks.keys().copied())))
    }

    /// `E dropped`, not yet determinized, with the variables that remain.
    pub(crate) fn projection(self, dropped: &[Variable], budget: &Budget) -> Result<(Nfa, Vec<Variable>)> {
        let Self { automaton, variables, .. } = Self::join(&[self], budget)?;
        let (kept, variables): (Vec<usize>, _) =
            variables.into_iter().enumerate().filter(|(_, variable)| !dropped.contains(variable)).unzip();
        // With no track left, the msd step gives every word or none.
        let direction =
            kept.first().and_then(|&track| automaton.tracks[track].direction()).unwrap_or(Direction::Msd);
        Ok((Nfa::projection(&automaton, &kept, budget)?.padded(direction, budget)?, variables))
    }

    pub(crate) fn exists(self, dropped: &[Variable], method: Method, budget: &Budget) -> Result<Self> {
        let (nfa, variables) = self.projection(dropped, budget)?;
        Ok(nfa.determinized(method, budget)?.of(&variables))
    }
}
