//! The steps on tables of numbers: join, combine, project. Each is a function of its operands, and the tasks of one
//! process share the results.

use std::sync::LazyLock;

use filbert_automata::{
    Alphabet, Automaton, Budget, Direction, Kind, Letter, Method, Nfa, Output, Product, Rival, all_accept,
};

use super::constraint::Constraint;
use super::factors::{FactorEqualities, Mismatch};
use super::table::{Layout, Table};
use super::{order, recurrence};
use crate::error::{Error, Result};
use crate::memo::Memo;
use crate::{Connective, Strategy, Variable};

/// A conjunct: a table or its complement, which is built only if nothing else bounds its variables.
#[derive(Clone)]
pub(super) struct Factor {
    pub(super) table: Table,
    pub(super) negated: bool,
    /// What it says, if it is one linear constraint.
    pub(super) constraint: Option<Constraint>,
}

impl Factor {
    pub(super) fn reads(&self, variable: Variable) -> bool {
        self.table.variables.contains(&variable)
    }
}

impl From<Table> for Factor {
    fn from(table: Table) -> Self {
        Self { table, negated: false, constraint: None }
    }
}

/// The last step of a block: `joined` is the conjunction of `factors`, and `dropped` are to be projected away.
pub(super) struct Projection {
    pub(super) factors: Vec<Factor>,
    pub(super) joined: Table,
    pub(super) dropped: Vec<Variable>,
    /// What the whole block says, if it says that two factors of a word differ.
    pub(super) mismatch: Option<Mismatch>,
}

impl Projection {
    pub(super) fn kept(&self) -> Vec<Variable> {
        self.joined.variables.iter().copied().filter(|variable| !self.dropped.contains(variable)).collect()
    }

    pub(super) fn dropped_tracks(&self) -> Vec<usize> {
        let variables = &self.joined.variables;
        (0..variables.len()).filter(|&track| self.dropped.contains(&variables[track])).collect()
    }

    pub(super) fn nfa(&self, budget: &Budget) -> Result<Nfa> {
        let direction = self.joined.automaton.alphabet().tracks()[0].direction().unwrap_or(Direction::Msd);
        Ok(self.joined.automaton.without_tracks(&self.dropped_tracks(), budget)?.padded(direction))
    }
}

/// A step with no names: its operands with the tracks that they read.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Recipe {
    Combine(Connective, Alphabet, Vec<(Automaton, Vec<usize>, bool)>),
    Project(Strategy, Automaton, Vec<usize>),
    /// A track, and the order in which a new last one bounds it.
    ExistsBelow(Strategy, Automaton, usize, Automaton),
    FactorEquality(Strategy, Automaton),
}

static RESULTS: LazyLock<Memo<Recipe, Automaton>> = LazyLock::new(Memo::default);

#[derive(Clone)]
pub(super) struct Engine {
    pub(super) budget: Budget,
    pub(super) strategy: Strategy,
    pub(super) equalities: FactorEqualities,
    /// Whether to look for recurrences. The steps that serve one do not.
    pub(super) guesses: bool,
}

impl Engine {
    pub(super) fn under(&self, budget: &Budget) -> Self {
        Self { budget: budget.clone(), ..self.clone() }
    }

    pub(super) fn shared(
        &self,
        recipe: Recipe,
        make: impl FnOnce() -> Result<Automaton>,
    ) -> Result<Automaton> {
        /// Keeping more than this for one step would cost more memory than a second use is likely to repay.
        const MAX_OPERAND_BYTES: usize = 2 << 20;
        let operand_bytes = match &recipe {
            Recipe::Combine(_, _, operands) => operands.iter().map(|(automaton, ..)| automaton.bytes()).sum(),
            Recipe::Project(_, automaton, _)
            | Recipe::ExistsBelow(_, automaton, ..)
            | Recipe::FactorEquality(_, automaton) => automaton.bytes(),
        };
        if operand_bytes > MAX_OPERAND_BYTES {
            return make();
        }
        RESULTS.get_or_make(&recipe, &self.budget, |result| operand_bytes + result.bytes(), make)
    }

    pub(super) fn already_made(&self, recipe: &Recipe) -> Option<Automaton> {
        RESULTS.get(recipe)
    }

    /// `&`, `|` or `<=>` of the factors, on the valid words of `layout`. No variable of the result stands twice.
    pub(super) fn combine(&self, operator: Connective, factors: &[&Factor], layout: Layout) -> Result<Table> {
        if let [Factor { table, negated: false, .. }] = factors
            && table.variables == layout.variables
        {
            return Ok(table.clone());
        }
        let operands = factors
            .iter()
            .map(|f| (f.table.automaton.clone(), layout.tracks_of(&f.table.variables), f.negated));
        let recipe = Recipe::Combine(operator, layout.alphabet.clone(), operands.collect());
        let automaton = self.shared(recipe, || {
            let holds = |outputs: &[Option<Output>]| combined(operator, factors, outputs);
            Ok(product(operator, factors, &layout).build(Kind::Relation, &holds, &self.budget)?)
        })?;
        Ok(layout.table(automaton))
    }

    /// The complement of a minimal `table` on variables in order. Negating that again will cost nothing.
    pub(super) fn reversible_complement(&self, table: &Table) -> Result<Automaton> {
        let negation = Factor { table: table.clone(), negated: true, constraint: None };
        let complement = self.join(vec![negation])?.automaton;
        let operand = (complement.clone(), (0..table.variables.len()).collect(), true);
        let back = Recipe::Combine(Connective::And, complement.alphabet().clone(), vec![operand]);
        self.shared(back, || Ok(table.automaton.clone()))?;
        Ok(complement)
    }

    /// The conjunction, two factors at a time, on its variables in order.
    pub(super) fn join(&self, mut factors: Vec<Factor>) -> Result<Table> {
        let layout = Layout::covering(factors.iter().map(|factor| &factor.table))?;
        while factors.len() > 2 {
            let (first, second) = order::cheapest_pair(&factors);
            let pair = [&factors.remove(second), &factors.remove(first)];
            let joined =
                self.combine(Connective::And, &pair, Layout::covering(pair.map(|factor| &factor.table))?)?;
            if joined.is_empty() {
                return Ok(Table {
                    automaton: Automaton::empty(layout.alphabet),
                    variables: layout.variables,
                });
            }
            factors.push(joined.into());
        }
        self.combine(Connective::And, &order::narrowest_first(&factors), layout)
    }

    /// The first word of the conjunction in shortlex order, found in one lazy product.
    pub(super) fn search(&self, factors: &[Factor], layout: &Layout) -> Result<Option<Vec<Letter>>> {
        let factors = order::narrowest_first(factors);
        let holds = |outputs: &[Option<Output>]| combined(Connective::And, &factors, outputs);
        Ok(product(Connective::And, &factors, layout).first_word(&holds, &self.budget)?)
    }

    pub(super) fn projection(&self, factors: Vec<Factor>, dropped: Vec<Variable>) -> Result<Projection> {
        Ok(Projection { joined: self.join(factors.clone())?, factors, dropped, mismatch: None })
    }

    pub(super) fn project(&self, projection: &Projection) -> Result<Table> {
        let variables = projection.kept();
        if variables.is_empty() {
            return Ok(Table::truth(!projection.joined.is_empty()));
        }
        let recipe =
            Recipe::Project(self.strategy, projection.joined.automaton.clone(), projection.dropped_tracks());
        let automaton =
            self.shared(recipe, || self.race(projection, &projection.nfa(&self.budget)?, Vec::new()))?;
        Ok(Table { automaton, variables })
    }

    /// Determinizes `nfa`, which is that of `projection`, unless one of the caller's `rivals` has a result sooner.
    pub(super) fn race<'a, T: From<Automaton> + Send>(
        &'a self,
        projection: &'a Projection,
        nfa: &'a Nfa,
        mut rivals: Vec<Rival<'a, T, Error>>,
    ) -> Result<T> {
        let by_recurrence = move |budget: &Budget| recurrence::project(&self.under(budget), projection, nfa);
        match self.strategy {
            Strategy::Portfolio | Strategy::Mirror => {
                let run = move |budget: &Budget| Ok(by_recurrence(budget)?.map(T::from));
                // On factor equality, guessing has won every large case.
                let is_favourite = projection.mismatch.is_some();
                rivals.insert(0, if is_favourite { Rival::favourite(run) } else { Rival::new(2, run) });
                nfa.determinize_with(rivals, &self.budget)
            }
            Strategy::Recurrence => {
                by_recurrence(&self.budget)?.map_or_else(|| self.determinize(nfa), Ok).map(T::from)
            }
            _ => self.determinize(nfa).map(T::from),
        }
    }

    pub(super) fn determinize(&self, nfa: &Nfa) -> Result<Automaton> {
        Ok(match self.strategy {
            Strategy::Portfolio | Strategy::Mirror => nfa.determinize(&self.budget)?,
            Strategy::Subsets | Strategy::Recurrence => nfa.determinize_by(Method::Subsets, &self.budget)?,
            Strategy::Simulation => nfa.determinize_by(Method::Simulation, &self.budget)?,
            Strategy::Merging => nfa.determinize_by(Method::Merging, &self.budget)?,
            Strategy::Reversal => nfa.determinize_by(Method::Reversal, &self.budget)?,
        })
    }

    /// Projects a relation that need not be one on numbers, and pads it if `padding` says how.
    pub(super) fn project_words(
        &self,
        automaton: &Automaton,
        dropped: &[usize],
        padding: Option<Direction>,
    ) -> Result<Automaton> {
        if dropped.len() == automaton.alphabet().tracks().len() {
            return Ok(Automaton::truth(automaton.first_word(&self.budget)?.is_some()));
        }
        let nfa = automaton.without_tracks(dropped, &self.budget)?;
        self.determinize(&match padding {
            Some(direction) => nfa.padded(direction),
            None => nfa,
        })
    }
}

fn product<'a>(operator: Connective, factors: &[&'a Factor], layout: &'a Layout) -> Product<'a> {
    let mut product = Product::new(&layout.alphabet);
    let mut unchecked: Vec<usize> = (0..layout.variables.len()).collect();
    for Factor { table, negated, .. } in factors {
        let tracks = layout.tracks_of(&table.variables);
        if operator == Connective::And && !negated {
            unchecked.retain(|track| !tracks.contains(track));
            product = product.require(&table.automaton, &tracks);
        } else {
            product = product.consult(&table.automaton, &tracks);
        }
    }
    product.valid_on(unchecked)
}

fn combined(operator: Connective, factors: &[&Factor], outputs: &[Option<Output>]) -> Output {
    let values =
        factors.iter().zip(outputs).map(|(factor, output)| (all_accept(&[*output]) == 1) != factor.negated);
    values.reduce(|left, right| operator.holds(left, right)).unwrap_or(true).into()
}
