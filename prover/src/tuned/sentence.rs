//! Decides sentences by search, so that their outer two blocks need not be determinized.
//!
//! The outer block is an on-the-fly emptiness test of a product, linear in the part that it visits. A negated block
//! inside it is an inclusion test by antichains, exponential at worst. The plan must be a relation on numbers.

use filbert_automata::{Alternative, Automaton, Exceeded, Letter, Limit};

use super::evaluate::{Evaluator, LastStep, concluded};
use super::operand::Operand;
use super::plan::{QueryPlan, Shape};
use super::split::StepResult;
use super::table::{Layout, RelationTable};
use super::{eliminate, order};
use crate::error::{Error, Result};
use crate::hints::{ConjunctionHints, Hints, Search};
use crate::logic::algebra::Tracks;
use crate::{Connective, StepAction, Variable};

/// The first word, if there is one, and the hints that find it.
pub(super) type Found = (Option<Vec<Letter>>, Hints);

/// A conjunction that is ready to be searched, or the result of searching it.
enum Prepared {
    Operands(Vec<Operand>, ConjunctionHints),
    Searched(Found),
}

/// Whichever comes first: an inner block's table, or the first word of the other conjuncts that it rejects.
enum Raced {
    Built(RelationTable),
    /// The first hints are the steps that join the other conjuncts, and the second are those of the block's body.
    Outside(Found, Hints),
}

impl From<RelationTable> for Raced {
    fn from(table: RelationTable) -> Self {
        Self::Built(table)
    }
}

impl StepResult for Raced {
    fn as_plan(&self) -> Option<QueryPlan> {
        if let Self::Built(table) = self { table.as_plan() } else { None }
    }
}

/// The most operands that one lazy product takes.
const MAX_SEARCHED: usize = 12;

impl Evaluator {
    pub(super) fn first_word(&mut self, plan: &QueryPlan, tracks: &Tracks) -> Result<Found> {
        // With no witness to find, variables can be solved for and projected away, and most searches find none.
        let mut refutation = Hints::of(Search::Unsatisfiable as usize);
        let sentence = eliminate::exists(plan.free(), plan, &mut refutation);
        let in_conjunction = Hints::of(Search::InConjunction as usize);
        if let Shape::Exists(_, body) = sentence.shape()
            && plan.conjuncts().iter().all(|own| body.conjuncts().iter().any(|other| own.is_same(other)))
            && plan.conjuncts().iter().any(|conjunct| negated_block(conjunct).is_some())
            && let Ok(layout) = Layout::new(tracks)
            && let Prepared::Searched((word, hints)) =
                self.at(plan, |this| this.prepared(plan, Some(&layout)))?
        {
            // No rewrite applied, so one search gave both the verdict and the witness.
            return Ok((word, in_conjunction.then(&hints)));
        }
        let verdict = self.at(plan, |this| this.table(&sentence))?;
        if verdict.is_empty() {
            return Ok((None, refutation.then(&Hints::of(false.into())).then(&verdict.hints)));
        }
        self.witness(plan, tracks)
    }

    /// The first word of a plan that has one.
    pub(super) fn witness(&mut self, plan: &QueryPlan, tracks: &Tracks) -> Result<Found> {
        let layout = Layout::new(tracks)?;
        let (word, hints) = self.at(plan, |this| match this.prepared(plan, Some(&layout))? {
            Prepared::Searched(found) => Ok(found),
            Prepared::Operands(operands, hints) => match this.try_search(&operands, &layout, u64::MAX)? {
                Some(word) => Ok((word, searching(&operands, &hints))),
                None => {
                    let joined = [this.engine.join(operands)?.into()];
                    Ok((this.engine.search(&joined, &layout)?, searching(&joined, &hints)))
                }
            },
        })?;
        let word = word.ok_or_else(|| Error::Broken("a satisfiable formula has no witness".to_owned()))?;
        Ok((Some(word), Hints::of(Search::InConjunction as usize).then(&hints)))
    }

    /// Whether `body` holds of some numbers, as a table with no variable.
    pub(super) fn satisfiability(&mut self, body: &QueryPlan) -> Result<RelationTable> {
        let (mut operands, mut hints) = match self.prepared(body, None)? {
            Prepared::Operands(operands, hints) => (operands, hints),
            Prepared::Searched((word, hints)) => {
                return Ok(RelationTable::truth(word.is_some()).with_hints(hints));
            }
        };
        let mut open: Vec<Variable> = body.free().to_vec();
        let mut may_search = true;
        loop {
            if operands.is_empty() {
                return Ok(concluded(RelationTable::truth(true), &hints));
            }
            let variable = order::cheapest_variable(&open, &operands);
            let is_last =
                variable.is_none_or(|variable| operands.iter().all(|operand| operand.reads(variable)));
            let work = match is_last && operands.len() <= 2 {
                true => u64::MAX,
                false => {
                    20_000 + 10 * operands.iter().map(|f| f.table.automaton.move_count() as u64).sum::<u64>()
                }
            };
            if (std::mem::take(&mut may_search) || work == u64::MAX)
                && let Ok(layout) = Layout::covering(operands.iter().map(|operand| &operand.table))
                && let Some(word) = self.try_search(&operands, &layout, work)?
            {
                return Ok(RelationTable::truth(word.is_some()).with_hints(searching(&operands, &hints)));
            }
            let reduced = match variable.filter(|_| !is_last) {
                Some(variable) => self.eliminated(variable, &mut open, &mut operands)?,
                None => {
                    let pair = if operands.len() > 2 {
                        order::cheapest_pair(&operands)
                    } else {
                        (0, operands.len() - 1)
                    };
                    let pair = (pair.0..=pair.1).rev().filter(|&at| at == pair.0 || at == pair.1);
                    let pair = pair.map(|at| operands.remove(at)).collect();
                    self.step(StepAction::And, |engine| engine.join(pair))?
                }
            };
            if reduced.is_empty() || operands.is_empty() {
                return Ok(
                    RelationTable::truth(!reduced.is_empty()).with_hints(hints.finish([&reduced.hints]))
                );
            }
            if reduced.variables.is_empty() {
                hints.settle(&reduced.hints)
            } else {
                operands.push(reduced.into())
            }
        }
    }

    /// Joins the operands that read `variable`, and projects it away if that is cheap. A search needs no projection.
    fn eliminated(
        &mut self,
        variable: Variable,
        open: &mut Vec<Variable>,
        operands: &mut Vec<Operand>,
    ) -> Result<RelationTable> {
        let bucket = operands.extract_if(.., |operand| operand.reads(variable)).collect();
        let projection = self.local_projection(bucket, open, operands)?;
        open.retain(|variable| !projection.dropped.contains(variable));
        let share =
            self.engine.context.with_work(100_000 + 30 * projection.joined.automaton.move_count() as u64);
        let projected = self.step(StepAction::Exists, |engine| engine.under(&share).project(&projection));
        Ok(self.unless_too_large(projected)?.unwrap_or(projection.joined))
    }

    /// `None` if the search takes more than `work`, or has too many operands.
    fn try_search(
        &self,
        operands: &[Operand],
        layout: &Layout,
        work: u64,
    ) -> Result<Option<Option<Vec<Letter>>>> {
        if operands.len() > MAX_SEARCHED {
            return Ok(None);
        }
        let start = self.engine.context.now();
        let found = self.engine.under(&self.engine.context.with_work(work)).search(operands, layout);
        self.log(StepAction::Search, layout.variables.len(), 0, start);
        self.unless_too_large(found)
    }

    pub(super) fn unless_too_large<T>(&self, result: Result<T>) -> Result<Option<T>> {
        match result {
            Err(Error::Exceeded(Exceeded { limit: Limit::Work | Limit::States | Limit::Letters, .. }, _)) => {
                // The allowance that ran out may be the caller's.
                self.engine.context.meter().hold(0, 0)?;
                Ok(None)
            }
            other => other.map(Some),
        }
    }

    /// Builds the conjuncts of `body`. If the last negated block is slow to build, a search by antichains races it.
    /// That search gives a word on `layout`, if there is one.
    fn prepared(&mut self, body: &QueryPlan, layout: Option<&Layout>) -> Result<Prepared> {
        let conjuncts = body.conjuncts();
        for conjunct in conjuncts {
            if let Shape::Not(block) = conjunct.shape() {
                self.ready(block)?;
            }
        }
        let inner = conjuncts.iter().enumerate().rev().find_map(|(position, conjunct)| {
            negated_block(conjunct).map(|(block, variables, body)| (position, block, variables, body))
        });
        // A conjunct that waits for its context needs all of it.
        let inner = inner.filter(|_| self.engine.postpone.among(&Vec::from_iter(conjuncts)).is_empty());
        let others = conjuncts.iter().enumerate().filter(|(at, _)| inner.is_none_or(|inner| inner.0 != *at));
        let mut hints = ConjunctionHints::new(conjuncts.len());
        let plans = others.clone().map(|(_, conjunct)| conjunct);
        let Some(mut operands) = self.each_as_step(plans, |this| this.operands(others, &mut hints))? else {
            return Ok(Prepared::Searched((None, hints.finish([]))));
        };
        let Some((position, block, variables, inner_body)) = inner else {
            return Ok(Prepared::Operands(operands, hints));
        };
        let race = |this: &mut Self| this.block_or_search(block, variables, inner_body, &operands, layout);
        let table = match self.raced_step(block, race)? {
            Raced::Built(table) => table,
            Raced::Outside((word, steps), of_body) => {
                hints.searched(position, &of_body);
                return Ok(Prepared::Searched((word, hints.finish([&steps]))));
            }
        };
        block.built().get_or_init(|| table);
        Ok(match self.operands([(position, &conjuncts[position])], &mut hints)? {
            Some(last) => {
                operands.extend(last);
                Prepared::Operands(operands, hints)
            }
            None => Prepared::Searched((None, hints.finish([]))),
        })
    }

    /// Builds `block`, unless the first word of `operands` that it rejects is found sooner.
    fn block_or_search(
        &mut self,
        block: &QueryPlan,
        variables: &[Variable],
        inner_body: &QueryPlan,
        operands: &[Operand],
        layout: Option<&Layout>,
    ) -> Result<Raced> {
        let table = match self.at(block, |this| this.last_step(variables, inner_body))? {
            LastStep::Empty(table) => table,
            LastStep::Project(projection, inner_hints) if projection.kept().is_empty() => {
                concluded(self.engine.project(&projection)?, &inner_hints)
            }
            LastStep::Project(projection, inner_hints) => {
                let (start, variables) = (self.engine.context.now(), projection.kept());
                let raced = self.at(block, |Self { engine, .. }| {
                    let nfa = projection.nfa(&engine.context)?;
                    let by_antichains = Alternative::new(2, |context| {
                        let cover =
                            RelationTable::new(Automaton::empty(nfa.alphabet().clone()), variables.clone());
                        let tables = operands.iter().map(|operand| &operand.table).chain([&cover]);
                        let layout =
                            layout.map_or_else(|| Layout::covering(tables), |layout| Ok(layout.clone()))?;
                        let tracks = layout.tracks_of(&variables);
                        let engine = engine.under(context);
                        let joined = (!operands.is_empty())
                            .then(|| engine.join(operands.to_vec()))
                            .transpose()?
                            .map(Operand::from);
                        let rest = engine.combine(Connective::And, &Vec::from_iter(&joined), layout)?;
                        let word = rest.automaton.first_word_outside(&nfa, &tracks, context)?;
                        Ok(Some(Raced::Outside(
                            (word, rest.hints),
                            inner_hints.finish([&projection.joined.hints]),
                        )))
                    });
                    engine.race(&projection, &nfa, vec![by_antichains])
                })?;
                match raced {
                    Raced::Outside(..) => {
                        self.log(StepAction::Search, variables.len(), 0, start);
                        return Ok(raced);
                    }
                    Raced::Built(table) => {
                        self.at(block, |this| {
                            this.log(
                                StepAction::Exists,
                                variables.len(),
                                table.automaton.state_count(),
                                start,
                            );
                            Ok(())
                        })?;
                        concluded(table, &inner_hints)
                    }
                }
            }
        };
        Ok(Raced::Built(table))
    }
}

/// The hints of a conjunction that ends in a search of `operands`.
fn searching(operands: &[Operand], conjunction: &ConjunctionHints) -> Hints {
    conjunction.finish(order::narrowest_first(operands).into_iter().map(|operand| &operand.table.hints))
}

/// The block, with its variables and body, if `conjunct` negates one that is open and not yet built.
fn negated_block(conjunct: &QueryPlan) -> Option<(&QueryPlan, &[Variable], &QueryPlan)> {
    let Shape::Not(block) = conjunct.shape() else { return None };
    let Shape::Exists(variables, body) = block.shape() else { return None };
    (block.built().get().is_none() && !block.free().is_empty()).then_some((block, variables, body))
}
