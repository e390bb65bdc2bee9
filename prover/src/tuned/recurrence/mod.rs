//! Guess and verify (self-verifying predicates), for a projection that grows with one of its arguments.
//!
//! `P(x, n) = Et t<n & B(x, t)` is the only solution of `~P(x, 0)` and `P(x, n+1) <=> P(x, n) | B(x, n)`. So a guess at
//! P that passes those two checks is P, by induction on n. Factor equality, powers, periods, palindromes and borders all
//! negate such a P, once their bound has a variable of its own.
//!
//! A check is an emptiness test of a deterministic product, at worst cubic in the states of the guess, and its
//! counterexamples refine the guess. The operands must be relations on numbers. A bad guess costs time, never
//! correctness.

mod induction;

use filbert_automata::{Alphabet, Automaton, Context, Guesser, Letter, Method, Nfa, Output, Product};
use num_traits::Signed;

use super::constraint::Constraint;
use super::eliminate;
use super::engine::{Engine, Projection};
use super::evaluate::Evaluator;
use super::operand::Operand;
use super::plan::QueryPlan;
use super::table::{AUXILIARY, Layout, RelationTable};
use crate::cache::StepKey;
use crate::error::{Error, Result};
use crate::hints::StackStep;
use crate::numeration::{Sense, place_values};
use crate::{Connective, Variable};
use induction::Induction;
pub(super) use induction::InductionOrder;

/// The table of `projection`, whose nondeterministic automaton is `nfa`, or `None` if it has no recurrence.
pub(super) fn project(engine: &Engine, projection: &Projection, nfa: &Nfa) -> Result<Option<RelationTable>> {
    if let Some(found) = by_upper_bound(engine, projection, nfa)? {
        return Ok(Some(found));
    }
    by_growth(engine, projection, nfa)?
        .map_or_else(|| by_added_bound(engine, projection), |found| Ok(Some(found)))
}

/// Where a conjunct `a·t ≤ e` bounds the projected variable, finds P for the others and then puts ⌊e/a⌋ + 1 for n.
fn by_upper_bound(engine: &Engine, projection: &Projection, nfa: &Nfa) -> Result<Option<RelationTable>> {
    let &[variable] = &projection.dropped[..] else { return Ok(None) };
    let upper_bound = |(position, operand): (usize, &Operand)| {
        let bound = operand.constraint.as_ref().filter(|c| c.sense == Sense::AtMost)?;
        bound.coefficient(variable)?.is_positive().then(|| (position, bound.clone()))
    };
    let Some((position, bound)) = projection.operands.iter().enumerate().find_map(upper_bound) else {
        return Ok(None);
    };
    let mut others = projection.operands.clone();
    let bound_steps = others.remove(position).table.hints;
    // The checker counts only on the naturals.
    if others.is_empty() || (bound.system.is_signed() && engine.context.certifies()) {
        return Ok(None);
    }
    let body = engine.join(others)?;
    if bound.system.is_signed() {
        let negative = Constraint::not_negative(&bound.system, variable).opposite().table(&engine.context)?;
        let layout = Layout::covering([&body, &negative])?;
        if engine.search(&[body.clone().into(), negative.into()], &layout)?.is_some() {
            return Ok(None);
        }
    }
    let terms = bound.terms.iter().map(|(v, a)| (if *v == variable { AUXILIARY } else { *v }, a.clone()));
    let limits =
        Constraint::new(&bound.system, terms, bound.sense, bound.constant.clone()).first_beyond(AUXILIARY);
    // With a plain `t<n`, where n is new and last, the projection is P itself.
    let kept = projection.kept();
    let is_plain =
        limits[0].alias(AUXILIARY).is_some_and(|n| kept.last() == Some(&n) && !body.variables.contains(&n));
    let order = InductionOrder::by_value(&bound.system, engine)?;
    let below = exists_below(engine, &body, variable, &order, is_plain.then_some(nfa))?;

    let mut steps = body.hints.then(&bound_steps);
    steps.dropping(StackStep::Below, &[variable]).guess(&below.automaton, &engine.context);
    let conjuncts = limits.into_iter().map(Constraint::into_plan).chain([QueryPlan::table(below)]);
    let plan = eliminate::exists(&[AUXILIARY], &QueryPlan::and(conjuncts), &mut steps);
    let tracks = kept.into_iter().zip(nfa.alphabet().tracks().iter().cloned()).collect();
    let table = Evaluator::new(engine.without_guessing(), None).table_on(&plan, &tracks)?;
    steps.append(&table.hints);
    Ok(Some(table.with_hints(steps)))
}

/// With no bound in sight, gives the last projected variable one, and then takes that bound past every number.
/// The relation with the bound has one more track than the result, so this is the last resort. It has no certificate.
fn by_added_bound(engine: &Engine, projection: &Projection) -> Result<Option<RelationTable>> {
    let last = projection.dropped.split_last().filter(|_| !engine.context.certifies());
    let Some((&variable, others)) = last else { return Ok(None) };
    let joined = &projection.joined;
    let track = &joined.automaton.alphabet().tracks()[joined.track_of(variable)];
    let Some(places) = place_values(track, &engine.context)? else { return Ok(None) };
    engine.context.lower_priority();
    let body = if others.is_empty() {
        joined.clone()
    } else {
        projected(engine, joined.clone(), others.to_vec())?.0
    };
    let order = InductionOrder::by_digits(track, engine)?;
    let operands =
        [exists_below(engine, &body, variable, &order, None)?, RelationTable::new(places, vec![AUXILIARY])];
    Ok(Some(projected(engine, engine.join(operands.map(Operand::from).into())?, vec![AUXILIARY])?.0))
}

/// Projects `dropped` away by determinization, with no guessing.
fn projected(
    engine: &Engine,
    joined: RelationTable,
    dropped: Vec<Variable>,
) -> Result<(RelationTable, Method)> {
    let projection = Projection { operands: Vec::new(), joined, dropped, mismatch: None };
    let (automaton, method) = engine.determinize(&projection.nfa(&engine.context)?)?;
    Ok((RelationTable::new(automaton, projection.kept()), method))
}

/// `Et t<AUXILIARY & body`, in an order in which `body` holds of no t below 0. The caller may have an `nfa` for it.
pub(super) fn exists_below(
    engine: &Engine,
    body: &RelationTable,
    variable: Variable,
    InductionOrder { less, induction }: &InductionOrder,
    nfa: Option<&Nfa>,
) -> Result<RelationTable> {
    let track = body.track_of(variable);
    let renamed = body.variables.iter().map(|&other| if other == variable { AUXILIARY } else { other });
    let step = RelationTable::new(body.automaton.clone(), renamed.collect());
    let layout = Layout::covering([&step])?;
    let key = StepKey::ExistsBelow(engine.context.strategy(), body.automaton.clone(), track, less.clone());
    let automaton = engine.shared(key, || {
        let below = RelationTable::new(less.clone(), vec![variable, AUXILIARY]);
        let nfa = match nfa {
            Some(nfa) => nfa,
            None => &engine
                .projection(vec![body.clone().into(), below.into()], vec![variable])?
                .nfa(&engine.context)?,
        };
        let at_zero = RelationTable::new(Automaton::empty(layout.alphabet.clone()), layout.variables.clone());
        Recurrence { layout: &layout, counter: AUXILIARY, induction, at_zero, step }
            .solve(nfa, &engine.context)
    })?;
    Ok(layout.table(automaton))
}

/// Where the bound is hidden, as in a stored automaton, looks for a free variable with which witnesses only
/// accumulate. Those that are new at each step are few, so they are cheap to project.
fn by_growth(engine: &Engine, projection: &Projection, nfa: &Nfa) -> Result<Option<RelationTable>> {
    let joined = &projection.joined;
    let layout = Layout { variables: projection.kept(), alphabet: nfa.alphabet().clone() };
    for (&counter, track) in layout.variables.iter().zip(layout.alphabet.tracks()) {
        if track.digits()[0] != 0 {
            continue;
        }
        let induction = &Induction::by_digits(track, engine)?;
        let next = Operand::from(RelationTable::new(induction.next.clone(), vec![counter, AUXILIARY]));
        let renamed = joined.variables.iter().map(|&other| if other == counter { AUXILIARY } else { other });
        let later = RelationTable::new(joined.automaton.clone(), renamed.collect());
        let but_not =
            |table: &RelationTable| Operand { table: table.clone(), negated: true, constraint: None };
        let wide = Layout::covering([joined, &later])?;
        if engine.search(&[joined.clone().into(), next.clone(), but_not(&later)], &wide)?.is_some() {
            continue;
        }
        let new = engine.combine(Connective::And, &[&later.into(), &next, &but_not(joined)], wide)?;
        let (step, for_step) = projected(engine, new, [&projection.dropped[..], &[AUXILIARY]].concat())?;
        let is_zero = RelationTable::new(induction.start.clone(), vec![counter]);
        let (at_zero, for_zero) = projected(
            engine,
            engine.join(vec![joined.clone().into(), is_zero.into()])?,
            projection.dropped.clone(),
        )?;
        let recurrence = Recurrence { layout: &layout, counter, induction, at_zero, step };
        let guess = recurrence.solve(nfa, &engine.context)?;
        let mut steps = joined.hints.clone();
        steps.dropping(StackStep::ByGrowth, &projection.dropped).variable(counter);
        steps.guess(&guess, &engine.context).method(for_zero).method(for_step);
        return Ok(Some(RelationTable::new(guess, projection.kept()).with_hints(steps)));
    }
    Ok(None)
}

/// P is `at_zero` where `counter` is at most 0, and `P(counter + 1) <=> P(counter) | step`. Both tables read all of `layout`.
struct Recurrence<'a> {
    layout: &'a Layout,
    counter: Variable,
    induction: &'a Induction,
    at_zero: RelationTable,
    step: RelationTable,
}

impl Recurrence<'_> {
    /// `nfa` accepts P.
    fn solve(&self, nfa: &Nfa, context: &Context) -> Result<Automaton> {
        let mut guesser = Guesser::new(nfa, context)?;
        let all_are_valid = nfa.alphabet().tracks().iter().all(|track| track.valid().is_none());
        loop {
            let guess = guesser.guess(context)?;
            // A guess is seldom far from minimal, so only the last is worth minimizing for its own sake.
            let candidate = if all_are_valid { guess.clone() } else { guess.on_valid_words(context)? };
            let counterexamples = self.counterexamples(&candidate, context)?;
            if counterexamples.is_empty() {
                return Ok(candidate.into_minimal(context)?);
            }
            let [now, later] = self.readings();
            if !guesser.teach(&guess, &counterexamples, &[&now, &later], context)? {
                return Err(Error::Broken("a recurrence does not hold of its own relation".to_owned()));
            }
        }
    }

    /// Words with a last track for a later counter. `candidate` is wrong on one of the [`Self::readings`] of each,
    /// and there are none if it satisfies the recurrence. It accepts only valid words. The induction runs within each
    /// length, so its padding needs no check.
    fn counterexamples(&self, candidate: &Automaton, context: &Context) -> Result<Vec<Vec<Letter>>> {
        let most = 32 + candidate.state_count();
        let Self { layout, induction, at_zero, step, .. } = self;
        let all: Vec<usize> = (0..layout.variables.len()).collect();
        let counter = layout.tracks_of(&[self.counter])[0];
        let track = &layout.alphabet.tracks()[counter];
        let holds = |output: Option<Output>| output == Some(1);

        let wide = Alphabet::new([layout.alphabet.tracks(), std::slice::from_ref(track)].concat())?;
        let mut later = all.clone();
        later[counter] = all.len();
        let successive =
            Product::new(&wide).require(&induction.next, &[counter, all.len()]).consult(candidate, &later);
        let successive =
            successive.consult(candidate, &all).consult(&step.automaton, &layout.tracks_of(&step.variables));
        let fails = |outputs: &[Option<Output>]| {
            (holds(outputs[0]) && holds(outputs[1]) != (holds(outputs[2]) || holds(outputs[3]))).into()
        };
        let others = all.iter().copied().filter(|&track| track != counter);
        let words = successive.valid_on(others).first_accepted_words(most, &fails, context)?;
        if !words.is_empty() {
            return Ok(words);
        }

        // The base seldom fails where the induction holds, so it comes second.
        let base = Product::new(&layout.alphabet).consult(candidate, &all);
        let base = base
            .consult(&at_zero.automaton, &layout.tracks_of(&at_zero.variables))
            .require(&induction.start, &[counter]);
        let differs =
            |outputs: &[Option<Output>]| (holds(outputs[2]) && holds(outputs[0]) != holds(outputs[1])).into();
        let mut words = base.valid_on(all).first_accepted_words(most, &differs, context)?;
        for letter in words.iter_mut().flatten() {
            *letter =
                *letter * track.digits().len() as Letter + layout.alphabet.index(*letter, counter) as Letter;
        }
        Ok(words)
    }

    /// Two maps from the letters of a counterexample to those of `layout`: one keeps the counter's track, and the other
    /// puts the extra last track in its place.
    fn readings(&self) -> [impl Fn(Letter) -> Letter + Sync; 2] {
        let (alphabet, counter) = (&self.layout.alphabet, self.layout.tracks_of(&[self.counter])[0]);
        let (digits, stride) =
            (alphabet.tracks()[counter].digits().len() as Letter, alphabet.stride(counter));
        [false, true].map(|is_later| {
            move |letter: Letter| {
                let (now, digit) = (letter / digits, letter % digits);
                if is_later {
                    now - alphabet.index(now, counter) as Letter * stride + digit * stride
                } else {
                    now
                }
            }
        })
    }
}

#[cfg(test)]
mod tests;
