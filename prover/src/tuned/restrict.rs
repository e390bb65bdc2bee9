//! Builds a conjunct under its context: only on the words that the other conjuncts of its variables accept.
//!
//! A constraint with large coefficients, a disjunction on many tracks or a block of large tables can be vast alone, and
//! cut little from a sparse context. So it is left implicit until that context is a table. Each of its leaves then costs one product with
//! a subset of the table. The plan must be a relation on numbers.

use filbert_automata::Automaton;

use super::engine::Projection;
use super::evaluate::{Evaluator, concluded};
use super::operand::Operand;
use super::order;
use super::plan::{QueryPlan, Shape};
use super::table::{Layout, RelationTable};
use crate::error::Result;
use crate::hints::{ConjunctionHints, Hints, StackStep};
use crate::{Connective, StepAction, Variable};

impl Evaluator {
    /// Takes out of `operands` those that share a variable with `conjunct`, and gives their conjunction with it. Its hints
    /// are steps. `None` if some variable of the conjunct has no operand.
    pub(super) fn under_context(
        &mut self,
        (position, conjunct): (usize, &QueryPlan),
        operands: &mut Vec<Operand>,
    ) -> Result<Option<RelationTable>> {
        if !conjunct.free().iter().all(|&variable| operands.iter().any(|operand| operand.reads(variable))) {
            return Ok(None);
        }
        let shares = |operand: &mut Operand| conjunct.free().iter().any(|&variable| operand.reads(variable));
        let context = self.connected_join(operands.extract_if(.., shares).collect())?;
        if context.is_empty() {
            return Ok(Some(context));
        }
        let mut steps = context.hints.clone();
        steps.number(StackStep::Restrict as usize).number(position);
        let table = self.at(conjunct, |this| {
            let start = this.engine.context.now();
            let table = this.restricted(context.with_hints(Hints::default()), conjunct, &mut steps)?;
            this.log(StepAction::Restrict, table.variables.len(), table.automaton.state_count(), start);
            Ok(table)
        })?;
        Ok(Some(table.with_hints(steps)))
    }

    /// The conjunction of one or more operands. It grows by as few variables at a time as it can, and takes in all that
    /// constrains those before it grows again, so that it stays sparse however many tracks it has.
    fn connected_join(&mut self, mut operands: Vec<Operand>) -> Result<RelationTable> {
        let mut joined: Option<RelationTable> = None;
        loop {
            let known = joined.as_ref().map_or(Vec::new(), |table| table.variables.clone());
            let cost = |operand: &&Operand| {
                let own = &operand.table.variables;
                let new = own.iter().filter(|variable| !known.contains(variable)).count();
                (new == own.len(), new)
            };
            let Some(next) = operands.iter().min_by_key(cost).map(|next| next.table.variables.clone()) else {
                return Ok(joined.expect("a context has an operand"));
            };
            let is_within = |operand: &mut Operand| {
                operand.table.variables.iter().all(|v| next.contains(v) || known.contains(v))
            };
            let added: Vec<Operand> = operands.extract_if(.., is_within).collect();
            let table = self.step(StepAction::And, |engine| {
                let added = engine.join(added)?;
                match joined.take().filter(|_| !added.is_empty()) {
                    Some(joined) => engine.join(vec![joined.into(), added.into()]),
                    None => Ok(added),
                }
            })?;
            if table.is_empty() {
                return Ok(table);
            }
            joined = Some(table);
        }
    }

    /// `E bound: table & body`, in one product. Projecting any sooner would leave the table out.
    fn block_within(
        &mut self,
        table: &RelationTable,
        bound: &[Variable],
        body: &QueryPlan,
    ) -> Result<RelationTable> {
        let body = QueryPlan::and([QueryPlan::table(table.clone()), body.clone()]);
        let mut hints = ConjunctionHints::new(body.conjuncts().len());
        let Some(operands) = self.operands(body.conjuncts().iter().enumerate(), &mut hints)? else {
            return Ok(concluded(RelationTable::truth(false), &hints));
        };
        let layout = Layout::covering(operands.iter().map(|operand| &operand.table))?;
        let joined = self.step(StepAction::And, |engine| {
            engine.combine(Connective::And, &order::narrowest_first(&operands), layout)
        })?;
        let dropped = joined.variables.iter().copied().filter(|variable| bound.contains(variable)).collect();
        let projection = Projection { operands, joined, dropped, mismatch: None };
        Ok(concluded(self.step(StepAction::Exists, |engine| engine.project(&projection))?, &hints))
    }

    /// By each of `plans` in turn. Tables that stand together go into one product.
    fn restricted_by_all(
        &mut self,
        mut table: RelationTable,
        plans: &[QueryPlan],
        hints: &mut Hints,
    ) -> Result<RelationTable> {
        /// A product packs the states of its operands into 63 bits.
        const MOST_BITS: u32 = 60;
        let bits = |table: &RelationTable| (table.automaton.state_count() + 2).ilog2() + 1;
        let mut plans = plans.iter().peekable();
        while let Some(plan) = plans.next() {
            if !is_literal(plan) {
                table = self.restricted(table, plan, hints)?;
                continue;
            }
            let layout = Layout::covering([&table])?;
            let mut operands = vec![Operand::from(table), self.operand(plan)?];
            while let Some(next) = plans.peek().copied().filter(|next| is_literal(next)) {
                let operand = self.operand(next)?;
                if operands.iter().chain([&operand]).map(|own| bits(&own.table)).sum::<u32>() > MOST_BITS {
                    break;
                }
                operands.push(operand);
                plans.next();
            }
            let joined = self.engine.combine(Connective::And, &Vec::from_iter(&operands), layout)?;
            table = joined.with_hints(Hints::default());
        }
        Ok(table)
    }

    /// `table & plan`, where `table` has its variables in order, and those of `plan` among them.
    fn restricted(
        &mut self,
        table: RelationTable,
        plan: &QueryPlan,
        hints: &mut Hints,
    ) -> Result<RelationTable> {
        if table.is_empty() {
            return Ok(table);
        }
        let (atom, is_negated) = match plan.shape() {
            Shape::Not(operand) => (operand, true),
            _ => (plan, false),
        };
        let operand = match (plan.shape(), atom.as_constraint()) {
            (Shape::And(members), _) => return self.restricted_by_all(table, members, hints),
            _ if is_literal(plan) => self.operand(plan)?,
            (Shape::Or(members), _) => {
                let negations: Vec<QueryPlan> = members.iter().map(QueryPlan::negated).collect();
                let none = self.restricted_by_all(table.clone(), &negations, hints)?;
                Operand { table: none, negated: true, constraint: None }
            }
            (_, Some(constraint))
                if self.engine.postpone.is_large(constraint)
                    && let Some(within) = constraint.within(&table, &self.engine.context)? =>
            {
                hints.number(true.into());
                Operand { table: within, negated: is_negated, constraint: None }
            }
            _ if let Shape::Exists(bound, body) = atom.shape()
                && self.engine.postpone.is_large_block(atom)
                && bound.iter().all(|variable| !table.variables.contains(variable)) =>
            {
                let within = self.block_within(&table, bound, body)?;
                hints.number(true.into()).append(&within.hints);
                Operand { table: within, negated: is_negated, constraint: None }
            }
            _ => {
                let operand = self.operand(plan)?;
                hints.number(false.into()).append(&operand.table.hints);
                operand
            }
        };
        let layout = Layout::covering([&table])?;
        let both = match operand.table.automaton.as_truth() {
            Some(value) if value != operand.negated => table,
            Some(_) => layout.clone().table(Automaton::empty(layout.alphabet)),
            None => self.engine.combine(Connective::And, &[&table.into(), &operand], layout)?,
        };
        Ok(both.with_hints(Hints::default()))
    }
}

/// A table or its negation, which takes no hint.
fn is_literal(plan: &QueryPlan) -> bool {
    let atom = if let Shape::Not(operand) = plan.shape() { operand } else { plan };
    matches!(atom.shape(), Shape::Table(..))
}
