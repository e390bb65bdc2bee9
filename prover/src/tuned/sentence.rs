//! Decides sentences by search. The outer block is a search for one word in a lazy product, and a block of the other
//! kind inside it is an inclusion check, so neither has to be determinized.

use std::time::Instant;

use filbert_automata::{Automaton, Exceeded, Letter, Limit, Rival};

use super::engine::Factor;
use super::evaluate::Evaluator;
use super::plan::{Plan, Shape};
use super::table::{Layout, Table};
use super::{eliminate, order};
use crate::error::{Error, Result};
use crate::logic::algebra::Tracks;
use crate::{Connective, Variable};

/// A conjunction that is ready to be searched, or the result of searching it.
enum Prepared {
    Factors(Vec<Factor>),
    Searched(Option<Vec<Letter>>),
}

/// Whichever comes first: an inner block's automaton, or the first word that escapes it.
enum Raced {
    Built(Automaton),
    Escape(Option<Vec<Letter>>),
}

impl From<Automaton> for Raced {
    fn from(automaton: Automaton) -> Self {
        Self::Built(automaton)
    }
}

/// The most operands that one lazy product takes.
const MAX_SEARCHED: usize = 12;

impl Evaluator {
    pub(super) fn first_word(&mut self, plan: &Plan, tracks: &Tracks) -> Result<Option<Vec<Letter>>> {
        // With no witness to find, variables can be solved for and projected away, and most searches find none.
        let sentence = eliminate::exists(plan.free(), plan);
        if let Shape::Exists(_, body) = sentence.shape()
            && plan.conjuncts().iter().all(|own| body.conjuncts().iter().any(|other| own.is_same(other)))
            && plan.conjuncts().iter().any(|conjunct| negated_block(conjunct).is_some())
            && let Ok(layout) = Layout::new(tracks)
            && let Prepared::Searched(word) = self.at(plan, |this| this.prepared(plan, Some(&layout)))?
        {
            // Algebra had nothing to offer, so one search gave both the verdict and the witness.
            return Ok(word);
        }
        if self.at(plan, |this| this.table(&sentence))?.is_empty() {
            return Ok(None);
        }
        let layout = Layout::new(tracks)?;
        let word = self.at(plan, |this| match this.prepared(plan, Some(&layout))? {
            Prepared::Searched(word) => Ok(word),
            Prepared::Factors(factors) => match this.try_search(&factors, &layout, u64::MAX)? {
                Some(word) => Ok(word),
                None => this.engine.search(&[this.engine.join(factors)?.into()], &layout),
            },
        })?;
        word.map(Some).ok_or_else(|| Error::Broken("a satisfiable formula has no witness".to_owned()))
    }

    pub(super) fn is_satisfiable(&mut self, body: &Plan) -> Result<bool> {
        let mut factors = match self.prepared(body, None)? {
            Prepared::Factors(factors) => factors,
            Prepared::Searched(word) => return Ok(word.is_some()),
        };
        let mut open: Vec<Variable> = body.free().to_vec();
        let mut may_search = true;
        loop {
            if factors.is_empty() {
                return Ok(true);
            }
            let variable = order::cheapest_variable(&open, &factors);
            let is_last = variable.is_none_or(|variable| factors.iter().all(|factor| factor.reads(variable)));
            let work = match is_last && factors.len() <= 2 {
                true => u64::MAX,
                false => {
                    20_000 + 10 * factors.iter().map(|f| f.table.automaton.move_count() as u64).sum::<u64>()
                }
            };
            if (std::mem::take(&mut may_search) || work == u64::MAX)
                && let Ok(layout) = Layout::covering(factors.iter().map(|factor| &factor.table))
                && let Some(word) = self.try_search(&factors, &layout, work)?
            {
                return Ok(word.is_some());
            }
            let reduced = match variable.filter(|_| !is_last) {
                Some(variable) => self.without(variable, &mut open, &mut factors)?,
                None => {
                    let pair = if factors.len() > 2 {
                        order::cheapest_pair(&factors)
                    } else {
                        (0, factors.len() - 1)
                    };
                    let pair = (pair.0..=pair.1).rev().filter(|&at| at == pair.0 || at == pair.1);
                    let pair = pair.map(|at| factors.remove(at)).collect();
                    self.step("and", |engine| engine.join(pair))?
                }
            };
            if reduced.is_empty() || factors.is_empty() {
                return Ok(!reduced.is_empty());
            }
            factors.extend((!reduced.variables.is_empty()).then(|| reduced.into()));
        }
    }

    /// Joins the factors that read `variable`, and projects it away if that is cheap. A search needs no projection.
    fn without(
        &mut self,
        variable: Variable,
        open: &mut Vec<Variable>,
        factors: &mut Vec<Factor>,
    ) -> Result<Table> {
        let bucket = factors.extract_if(.., |factor| factor.reads(variable)).collect();
        let projection = self.local_projection(bucket, open, factors)?;
        open.retain(|variable| !projection.dropped.contains(variable));
        let share =
            self.engine.budget.with_work(100_000 + 30 * projection.joined.automaton.move_count() as u64);
        let projected = self.step("exists", |engine| engine.under(&share).project(&projection));
        Ok(self.unless_too_large(projected)?.unwrap_or(projection.joined))
    }

    /// `None` if the search takes more than `work`, or has too many operands.
    fn try_search(
        &self,
        factors: &[Factor],
        layout: &Layout,
        work: u64,
    ) -> Result<Option<Option<Vec<Letter>>>> {
        if factors.len() > MAX_SEARCHED {
            return Ok(None);
        }
        let start = Instant::now();
        let found = self.engine.under(&self.engine.budget.with_work(work)).search(factors, layout);
        self.note("search", layout.variables.len(), 0, start);
        self.unless_too_large(found)
    }

    fn unless_too_large<T>(&self, result: Result<T>) -> Result<Option<T>> {
        match result {
            Err(Error::Exceeded(Exceeded { limit: Limit::Work | Limit::States | Limit::Letters, .. }, _)) => {
                // The allowance that ran out may be the caller's.
                self.engine.budget.meter().hold(0, 0)?;
                Ok(None)
            }
            other => other.map(Some),
        }
    }

    /// Builds the conjuncts of `body`. If the last negated block is slow to build, a search by antichains races it.
    /// That search gives a word on `layout`, if there is one.
    fn prepared(&mut self, body: &Plan, layout: Option<&Layout>) -> Result<Prepared> {
        let conjuncts = body.conjuncts();
        for conjunct in conjuncts {
            if let Shape::Not(block) = conjunct.shape() {
                self.ready(block)?;
            }
        }
        let inner = conjuncts.iter().enumerate().rev().find_map(|(position, conjunct)| {
            negated_block(conjunct).map(|(block, variables, body)| (position, block, variables, body))
        });
        let others = conjuncts.iter().enumerate().filter(|(at, _)| inner.is_none_or(|inner| inner.0 != *at));
        let Some(mut factors) = self.factors(others.map(|(_, conjunct)| conjunct))? else {
            return Ok(Prepared::Searched(None));
        };
        let Some((position, block, variables, inner_body)) = inner else {
            return Ok(Prepared::Factors(factors));
        };

        let table = match self.at(block, |this| this.last_projection(variables, inner_body))? {
            None => Table::truth(false),
            Some(projection) if projection.kept().is_empty() => Table::truth(true),
            Some(projection) => {
                let (start, variables) = (Instant::now(), projection.kept());
                let raced = self.at(block, |Self { engine, .. }| {
                    let nfa = projection.nfa(&engine.budget)?;
                    let by_antichains = Rival::new(2, |budget| {
                        let cover = Table {
                            automaton: Automaton::empty(nfa.alphabet().clone()),
                            variables: variables.clone(),
                        };
                        let tables = factors.iter().map(|factor| &factor.table).chain([&cover]);
                        let layout =
                            layout.map_or_else(|| Layout::covering(tables), |layout| Ok(layout.clone()))?;
                        let tracks = layout.tracks_of(&variables);
                        let engine = engine.under(budget);
                        let joined = (!factors.is_empty())
                            .then(|| engine.join(factors.clone()))
                            .transpose()?
                            .map(Factor::from);
                        let rest = engine.combine(Connective::And, &Vec::from_iter(&joined), layout)?;
                        Ok(Some(Raced::Escape(rest.automaton.first_word_outside(&nfa, &tracks, budget)?)))
                    });
                    engine.race(&projection, &nfa, vec![by_antichains])
                })?;
                match raced {
                    Raced::Escape(word) => {
                        self.note("search", variables.len(), 0, start);
                        return Ok(Prepared::Searched(word));
                    }
                    Raced::Built(automaton) => {
                        self.at(block, |this| {
                            this.note("exists", variables.len(), automaton.state_count(), start);
                            Ok(())
                        })?;
                        Table { automaton, variables }
                    }
                }
            }
        };
        block.built().get_or_init(|| table);
        Ok(match self.factors([&conjuncts[position]])? {
            Some(last) => {
                factors.extend(last);
                Prepared::Factors(factors)
            }
            None => Prepared::Searched(None),
        })
    }
}

/// The block, with its variables and body, if `conjunct` negates one that is open and not yet built.
fn negated_block(conjunct: &Plan) -> Option<(&Plan, &[Variable], &Plan)> {
    let Shape::Not(block) = conjunct.shape() else { return None };
    let Shape::Exists(variables, body) = block.shape() else { return None };
    (block.built().get().is_none() && !block.free().is_empty()).then_some((block, variables, body))
}
