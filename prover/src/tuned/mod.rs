//! The tuned algebra: it defers the steps of a formula, rewrites them and picks their order.
//!
//! Rewriting is sound only for relations on *numbers*: those whose tracks are all in regular systems of one
//! direction, and which hold valid words alone, with any padding. Each operand is tested for that. Any other step is
//! built as written, and its result rejoins the plan if it passes the test.
//!
//! The checker repeats the same steps on the same formulas, so the constructors of `plan`, and the tests in this file of
//! what is a relation on numbers, are part of the format of certificates.
//!
//! From the bottom up: `table` and `constraint` are the leaves of a `plan`, which `eliminate` rewrites. `engine` takes
//! single steps, `evaluate`, `restrict` and `sentence` choose them, and `recurrence` and `guess` are further strategies.
//! `portfolio` sets the plan as written against what `reword`, `mirror` and `enumerate` make of it.
//! `split` takes each step under a `step_monitor`, which has `step_task` write a costly one as a task.

mod constants;
mod constraint;
mod eliminate;
mod engine;
mod enumerate;
mod equalities;
mod evaluate;
mod guess;
mod letters;
mod mirror;
mod mismatch;
mod operand;
mod order;
mod plan;
mod portfolio;
mod postpone;
mod recurrence;
mod restrict;
mod reword;
mod sentence;
mod split;
mod step_monitor;
mod step_task;
mod steps;
mod table;
#[cfg(test)]
mod tests;

use std::rc::Rc;
use std::sync::Arc;

use filbert_automata::{Automaton, Direction, Kind, Letter, Output, Product, all_accept};

pub(crate) use equalities::{EqualityStore, FactorEqualities};
pub(crate) use steps::StepLog;

use crate::context::Context;
use crate::error::Result;
use crate::hints::{HintLog, Hints};
use crate::logic::algebra::{Algebra, Linear, Tracks, common_direction};
use crate::numeration::{Numeration, is_regular};
use crate::{Comparison, Connective, NodeId, Variable};
use constraint::Constraint;
use engine::Engine;
use evaluate::Evaluator;
use letters::LetterComparison;
use plan::{QueryPlan, Shape};
use table::{Layout, RelationTable};

#[derive(Clone)]
pub(crate) struct Relation {
    tracks: Rc<Tracks>,
    body: Body,
}

#[derive(Clone)]
enum Body {
    /// A relation on numbers. It may leave out a variable that it does not constrain.
    Numbers(QueryPlan),
    /// Any other relation, on exactly its tracks.
    Words(Automaton),
    /// A conjunction on several tracks that is not yet known to be a relation on numbers. No member is one of these.
    /// Words that are defined on invalid words too give it, and the next connective most often rules those out.
    Conjunction(Vec<Relation>),
}

/// A conjunction of words on no more tracks than this is built at once.
const FEW_TRACKS: usize = 2;

pub(crate) struct Tuned {
    evaluator: Evaluator,
    hints: Option<HintLog>,
}

impl Tuned {
    /// It takes factor equalities from `equalities` and adds those that it computes. If given `steps`, it logs there
    /// each automaton that it builds.
    pub(crate) fn new(context: &Context, equalities: FactorEqualities, steps: Option<StepLog>) -> Self {
        Self {
            evaluator: Evaluator::new(Engine::new(context, equalities, guess::project), steps),
            hints: None,
        }
    }

    /// Notes in `hints`, if it is given, what the checker needs to follow each operation.
    pub(crate) fn noting_hints(self, hints: Option<HintLog>) -> Self {
        Self { hints, ..self }
    }

    fn note(&self, hints: &Hints) {
        self.hints.iter().for_each(|log| _ = log.borrow_mut().append(hints));
    }

    fn with_constants(&self, bound: &[Variable], body: &QueryPlan) -> Result<QueryPlan> {
        match self.hints {
            None => constants::with_equations(bound, body, self.context()),
            Some(_) => Ok(body.clone()),
        }
    }

    fn context(&self) -> &Context {
        &self.evaluator.engine.context
    }

    /// A minimal automaton on `tracks`, as part of the plan if it is a relation on numbers.
    fn built(&self, automaton: Automaton, tracks: Tracks) -> Result<Relation> {
        let on_numbers = match direction_of_numbers(&tracks) {
            Some(direction) => {
                automaton.is_closed_under_padding(direction)
                    && automaton.accepts_only_valid_words(self.context())?
            }
            None => tracks.is_empty(),
        };
        let body = match on_numbers {
            true => Body::Numbers(QueryPlan::table(RelationTable::new(
                automaton,
                tracks.keys().copied().collect(),
            ))),
            false => Body::Words(automaton),
        };
        Ok(Relation { tracks: Rc::new(tracks), body })
    }

    fn deferred(&mut self, plan: QueryPlan, tracks: Rc<Tracks>) -> Result<Relation> {
        let plan = if plan.is_too_large_to_rewrite() {
            let table = mirror::directed(self.evaluator.table(&plan)?, false);
            self.note(&table.hints);
            QueryPlan::table(table.with_hints(Hints::default()))
        } else {
            plan
        };
        Ok(Relation { tracks, body: Body::Numbers(plan) })
    }

    fn table(&mut self, relation: &Relation) -> Result<RelationTable> {
        Ok(RelationTable::new(self.build(relation)?, relation.tracks.keys().copied().collect()))
    }

    /// The conjunction of `members` on valid words, if each is a relation on numbers there.
    fn on_valid_words(&mut self, members: &[Relation], tracks: &Tracks) -> Result<Option<QueryPlan>> {
        let mut plans = Vec::new();
        for member in members {
            plans.push(self.fitted(member.clone(), tracks, true)?.plan_on(tracks).cloned());
        }
        Ok(plans.into_iter().collect::<Option<Vec<_>>>().map(QueryPlan::and))
    }

    /// The conjunction, which is built only if nothing comes to rule out its invalid words.
    fn conjoined(&mut self, operands: Vec<Relation>, tracks: &Tracks) -> Result<Relation> {
        let members = operands.into_iter().flat_map(|operand| match operand.body {
            Body::Conjunction(members) => members,
            _ => vec![operand],
        });
        let members: Vec<Relation> = members.collect();
        let is_checked = |variable| {
            members
                .iter()
                .any(|member| matches!(member.body, Body::Numbers(_)) && member.tracks.contains_key(variable))
        };
        if tracks.iter().all(|(variable, track)| track.valid().is_none() || is_checked(variable))
            && let Some(plan) = self.on_valid_words(&members, tracks)?
        {
            return self.deferred(plan, Rc::new(tracks.clone()));
        }
        Ok(Relation { tracks: Rc::new(tracks.clone()), body: Body::Conjunction(members) })
    }

    /// A relation with the same projections, once those are padded, that is no waiting conjunction.
    fn settled(&mut self, mut relation: Relation) -> Result<Relation> {
        // Where all other members ignore padding, one may have its padding step ahead of the whole.
        if let Body::Conjunction(members) = &mut relation.body {
            let mut words = members.iter_mut().filter(|member| matches!(member.body, Body::Words(_)));
            if let (Some(only), None) = (words.next(), words.next()) {
                *only = self.exists(&[], only.clone())?;
                let members = std::mem::take(members);
                relation = self.conjoined(members, &relation.tracks)?;
            }
        }
        let Body::Conjunction(_) = relation.body else { return Ok(relation) };
        let automaton = self.build(&relation)?;
        self.built(automaton, (*relation.tracks).clone())
    }

    /// `operand` on the tracks that it has in the result, less its invalid words if they cannot matter.
    fn fitted(&mut self, operand: Relation, result: &Tracks, only_valid_matters: bool) -> Result<Relation> {
        if operand.plan_on(result).is_some() || direction_of_numbers(result).is_none() {
            return Ok(operand);
        }
        if let Body::Conjunction(members) = &operand.body
            && operand.keeps_tracks_in(result)
        {
            let on_numbers = if only_valid_matters { self.on_valid_words(members, result)? } else { None };
            return Ok(on_numbers.map_or_else(
                || operand.clone(),
                |plan| Relation { body: Body::Numbers(plan), ..operand.clone() },
            ));
        }
        let tracks: Tracks =
            operand.tracks.keys().map(|variable| (*variable, result[variable].clone())).collect();
        let (table, layout) = (self.table(&operand)?, Layout::new(&tracks)?);
        let restricted = if only_valid_matters { 0..tracks.len() } else { 0..0 };
        let product =
            Product::new(&layout.alphabet).require(&table.automaton, &layout.tracks_of(&table.variables));
        self.built(product.valid_on(restricted).build(Kind::Relation, &all_accept, self.context())?, tracks)
    }
}

impl Relation {
    fn is_closed_under_padding(&self) -> bool {
        match &self.body {
            Body::Numbers(_) => true,
            Body::Words(automaton) => common_direction(&self.tracks)
                .is_some_and(|direction| automaton.is_closed_under_padding(direction)),
            Body::Conjunction(_) => false,
        }
    }

    fn keeps_tracks_in(&self, result: &Tracks) -> bool {
        self.tracks.iter().all(|(variable, track)| result[variable] == *track)
    }

    /// The plan, if this is a relation on numbers and keeps its systems in `result`.
    fn plan_on(&self, result: &Tracks) -> Option<&QueryPlan> {
        match &self.body {
            Body::Numbers(plan) if self.keeps_tracks_in(result) => Some(plan),
            _ => None,
        }
    }

    /// Whether `self & other` holds only words that are valid on the tracks of `other`.
    fn ensures_validity_of(&self, other: &Self, result: &Tracks) -> bool {
        let checked = |variable| self.tracks.contains_key(variable) || result[variable].valid().is_none();
        self.plan_on(result).is_some() && other.tracks.keys().all(checked)
    }
}

fn direction_of_numbers(tracks: &Tracks) -> Option<Direction> {
    common_direction(tracks).filter(|_| tracks.values().all(is_regular))
}

impl Algebra for Tuned {
    type Relation = Relation;

    fn linear(&mut self, system: &Arc<Numeration>, atom: Linear) -> Result<Relation> {
        let tracks: Tracks =
            atom.terms.iter().map(|(variable, _)| (*variable, system.track().clone())).collect();
        let (constraint, negated) = Constraint::of(system, &atom);
        if system.obeys_arithmetic(self.context())? {
            let plan = constraint.into_plan();
            return self.deferred(if negated { plan.negated() } else { plan }, Rc::new(tracks));
        }
        debug_assert_eq!(negated, atom.comparison == Comparison::NotEqual);
        let (table, layout) = (constraint.table(self.context())?, Layout::new(&tracks)?);
        let product =
            Product::new(&layout.alphabet).consult(&table.automaton, &layout.tracks_of(&table.variables));
        let holds = |outputs: &[Option<Output>]| all_accept(outputs) ^ Output::from(negated);
        let automaton = match table.automaton.as_truth() {
            Some(value) => Product::new(&layout.alphabet).valid_on(0..tracks.len()).build(
                Kind::Relation,
                &|_| (value != negated).into(),
                self.context(),
            ),
            None => product.valid_on(0..tracks.len()).build(Kind::Relation, &holds, self.context()),
        };
        self.built(automaton?, tracks)
    }

    fn outputs(
        &mut self,
        automata: &[(&Automaton, &[Variable])],
        accept: &dyn Fn(&[Output]) -> bool,
        tracks: &Tracks,
    ) -> Result<Relation> {
        let automaton = table::accepted_outputs(automata, accept, &Layout::new(tracks)?, self.context())?;
        let relation = self.built(automaton, tracks.clone())?;
        if let Body::Numbers(plan) = &relation.body
            && let Shape::Table(table, _) = plan.shape()
            && let Some(letters) = LetterComparison::compared(automata, accept, tracks, self.context())?
        {
            return Ok(Relation {
                body: Body::Numbers(QueryPlan::comparison(table.clone(), Some(letters))),
                ..relation
            });
        }
        Ok(relation)
    }

    fn call(&mut self, relation: &Automaton, variables: &[Variable], tracks: &Tracks) -> Result<Relation> {
        let table = RelationTable::new(relation.minimize(self.context())?, variables.to_vec());
        let own = relation.alphabet().tracks();
        if let Some(direction) = direction_of_numbers(tracks)
            && relation.kind() == Kind::Relation
            && variables.iter().zip(own).all(|(variable, track)| tracks[variable] == *track)
            && table.automaton.is_closed_under_padding(direction)
            && table.automaton.accepts_only_valid_words(self.context())?
        {
            return self.deferred(QueryPlan::table(table), Rc::new(tracks.clone()));
        }
        self.outputs(&[(relation, variables)], &|outputs| outputs[0] != 0, tracks)
    }

    fn not(&mut self, operand: Relation) -> Result<Relation> {
        let plan = match &operand.body {
            Body::Numbers(plan) => Some(plan.clone()),
            Body::Conjunction(members) => self.on_valid_words(members, &operand.tracks)?,
            Body::Words(_) => None,
        };
        if let Some(plan) = plan {
            return self.deferred(plan.negated(), operand.tracks);
        }
        let complement = self.build(&operand)?.complement(self.context())?;
        self.built(complement, (*operand.tracks).clone())
    }

    fn connect(
        &mut self,
        operator: Connective,
        left: Relation,
        right: Relation,
        tracks: &Tracks,
    ) -> Result<Relation> {
        let restricts = operator != Connective::And;
        let left_is_checked = restricts || right.ensures_validity_of(&left, tracks);
        let right_is_checked = restricts || left.ensures_validity_of(&right, tracks);
        let left = self.fitted(left, tracks, left_is_checked)?;
        let right = self.fitted(right, tracks, right_is_checked)?;
        if let (Some(_), Some(left), Some(right)) =
            (direction_of_numbers(tracks), left.plan_on(tracks), right.plan_on(tracks))
        {
            return self.deferred(QueryPlan::connect(operator, left, right), Rc::new(tracks.clone()));
        }
        if !restricts && tracks.len() > FEW_TRACKS && direction_of_numbers(tracks).is_some() {
            return self.conjoined(vec![left, right], tracks);
        }

        let (layout, operands) = (Layout::new(tracks)?, [self.table(&left)?, self.table(&right)?]);
        let mut product = Product::new(&layout.alphabet);
        for RelationTable { automaton, variables, .. } in &operands {
            let add = if restricts { Product::consult } else { Product::require };
            product = add(product, automaton, &layout.tracks_of(variables));
        }
        let holds =
            |outputs: &[Option<Output>]| operator.holds(outputs[0] == Some(1), outputs[1] == Some(1)).into();
        let product = product.valid_on(if restricts { 0..tracks.len() } else { 0..0 });
        self.built(product.build(Kind::Relation, &holds, self.context())?, tracks.clone())
    }

    fn exists(&mut self, variables: &[Variable], body: Relation) -> Result<Relation> {
        let body = self.settled(body)?;
        if variables.is_empty() && body.is_closed_under_padding() {
            return Ok(body);
        }
        let mut tracks = (*body.tracks).clone();
        tracks.retain(|variable, _| !variables.contains(variable));
        match &body.body {
            Body::Numbers(plan) => {
                let mut hints = Hints::default();
                let plan = eliminate::exists(variables, &self.with_constants(variables, plan)?, &mut hints);
                self.note(&hints);
                self.deferred(plan, Rc::new(tracks))
            }
            _ => {
                let automaton = &self.build(&body)?;
                let positions = body.tracks.keys().enumerate();
                let dropped: Vec<usize> =
                    positions.filter(|(_, v)| variables.contains(v)).map(|(at, _)| at).collect();
                let (projected, method) =
                    self.evaluator.engine.project_words(automaton, &dropped, common_direction(&tracks))?;
                self.note(Hints::default().method(method));
                self.built(projected, tracks)
            }
        }
    }

    fn reverse(&mut self, operand: Relation, tracks: &Tracks) -> Result<Relation> {
        let mirror = self.build(&operand)?.reverse_words(self.context())?;
        self.built(mirror.relabelled(Layout::new(tracks)?.alphabet), tracks.clone())
    }

    fn label(&mut self, relation: Relation, node: NodeId) -> Relation {
        if let Body::Numbers(plan) = &relation.body {
            plan.label(node);
        }
        relation
    }

    fn holds_only_valid_words(&mut self, relation: &Relation) -> Result<bool> {
        match &relation.body {
            Body::Numbers(_) => Ok(true),
            _ => Ok(self.build(relation)?.accepts_only_valid_words(self.context())?),
        }
    }

    fn build(&mut self, relation: &Relation) -> Result<Automaton> {
        match &relation.body {
            Body::Words(automaton) => Ok(automaton.clone()),
            Body::Conjunction(members) => {
                let mut joined = self.table(&members[0])?;
                for member in &members[1..] {
                    let both = [joined, self.table(member)?];
                    let layout = Layout::covering(&both)?;
                    let product = both.iter().fold(Product::new(&layout.alphabet), |product, table| {
                        product.require(&table.automaton, &layout.tracks_of(&table.variables))
                    });
                    let automaton = product.build(Kind::Relation, &all_accept, self.context())?;
                    joined = layout.table(automaton);
                }
                Ok(joined.automaton)
            }
            Body::Numbers(plan) => {
                let table = self.evaluator.best_table(plan, &relation.tracks)?;
                self.note(&table.hints);
                Ok(table.automaton)
            }
        }
    }

    fn is_satisfiable(&mut self, relation: &Relation) -> Result<bool> {
        if let Body::Numbers(plan) = &relation.body
            && let Some(verdict) = self.evaluator.sentence_as_step(plan, &relation.tracks)?
        {
            return Ok(verdict);
        }
        Ok(self.first_word(relation)?.is_some())
    }

    fn first_word(&mut self, relation: &Relation) -> Result<Option<Vec<Letter>>> {
        match &relation.body {
            Body::Numbers(plan) => {
                let plan = self.with_constants(plan.free(), plan)?;
                let (word, hints) = self.evaluator.best_first_word(&plan, &relation.tracks)?;
                self.note(&hints);
                Ok(word)
            }
            _ => Ok(self.build(relation)?.first_word(self.context())?),
        }
    }
}
