//! Factor equality: `At t>=0 & t<n => W[i+t]=W[j+t]`, computed once for a word and then used in every guise.
//!
//! A block that looks for a mismatch along two runs of one word, from any starts and for any length that are linear
//! in its variables, is that one relation after a change of variables. Powers, periods and borders are such blocks.

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use filbert_automata::{Automaton, Budget, Direction, Nfa, Output, Product};
use num_bigint::BigInt;
use num_traits::{One, Signed, Zero};

use super::constraint::Constraint;
use super::eliminate;
use super::engine::{Engine, Recipe};
use super::evaluate::Evaluator;
use super::plan::{Plan, Shape};
use super::recurrence::{Order, SPARE, exists_below};
use super::table::{Layout, Table, accepted_outputs};
use crate::Variable;
use crate::commands::reverse::reverse;
use crate::error::Result;
use crate::logic::algebra::Tracks;
use crate::numeration::{Numeration, Relate};

/// The two starts and the length, later than every variable of a formula.
const ARGUMENTS: [Variable; 3] = [Variable(SPARE.0 - 3), Variable(SPARE.0 - 2), Variable(SPARE.0 - 1)];

/// Words with their factor equality on (i, j, n). Clones share the list.
#[derive(Clone, Default)]
pub(crate) struct FactorEqualities(Arc<Mutex<Vec<(Automaton, Automaton)>>>);

impl FactorEqualities {
    fn list(&self) -> MutexGuard<'_, Vec<(Automaton, Automaton)>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn bytes(&self) -> usize {
        self.list().iter().map(|(_, equality)| equality.bytes()).sum()
    }

    pub(crate) fn of(&self, word: &Automaton) -> Option<Automaton> {
        self.list().iter().find(|(other, _)| other == word).map(|(_, equality)| equality.clone())
    }

    /// As [`Self::of`], but for an lsd word it also takes that of the msd image, if that is quick to reverse.
    pub(crate) fn of_either_way(&self, word: &Automaton, budget: &Budget) -> Option<Automaton> {
        const MOST_WORK: u64 = 1 << 20;
        let is_lsd = word.alphabet().tracks()[0].direction() == Some(Direction::Lsd);
        if is_lsd && self.of(word).is_none() && !self.list().is_empty() {
            let budget = &budget.with_work(MOST_WORK);
            let image = self.of(&reverse(word, budget).ok()?)?;
            self.add(word, &reverse(&image, budget).ok()?);
        }
        self.of(word)
    }

    pub(crate) fn add(&self, word: &Automaton, equality: &Automaton) {
        if self.of(word).is_none() {
            self.list().push((word.clone(), equality.clone()));
        }
    }
}

/// `W[u]=W[v]` or `W[u]!=W[v]`, for a word that has a letter at every number.
#[derive(Clone)]
pub(super) struct Letters {
    word: Automaton,
    equal: bool,
}

impl Letters {
    pub(super) fn compared(
        automata: &[(&Automaton, &[Variable])],
        accept: &dyn Fn(&[Output]) -> bool,
        tracks: &Tracks,
        budget: &Budget,
    ) -> Result<Option<Self>> {
        /// Past this, trying every pair of letters would cost more than the comparison itself.
        const MAX_LETTERS: usize = 256;
        let &[(word, &[first]), (other, &[second])] = automata else { return Ok(None) };
        if first == second
            || word != other
            || tracks.values().any(|track| *track != word.alphabet().tracks()[0])
        {
            return Ok(None);
        }
        let letters: BTreeSet<Output> = word.states().map(|state| word.output(state)).collect();
        let equal = accept(&[word.output(0); 2]);
        let agrees = |&a: &Output| letters.iter().all(|&b| accept(&[a, b]) == ((a == b) == equal));
        if letters.len() > MAX_LETTERS || !letters.iter().all(agrees) {
            return Ok(None);
        }
        let gaps = Product::new(word.alphabet()).consult(word, &[0]).valid_on([0]);
        let is_total = gaps.first_word(&|outputs| outputs[0].is_none().into(), budget)?.is_none();
        Ok(is_total.then(|| Self { word: word.clone(), equal }))
    }

    /// For positions that are read in the other direction.
    pub(super) fn mirrored(&self, budget: &Budget) -> Result<Self> {
        Ok(Self { word: reverse(&self.word, budget)?, ..*self })
    }
}

/// A block that says that two factors of `word` differ.
#[derive(Clone)]
pub(super) struct Mismatch {
    word: Automaton,
    system: Arc<Numeration>,
    /// The block's free variables.
    pub(super) variables: Vec<Variable>,
    /// These give [`ARGUMENTS`] one value each, and on the naturals none if the length would be negative.
    arguments: Vec<Constraint>,
}

impl Mismatch {
    pub(super) fn of(bound: &[Variable], body: &Plan) -> Option<Self> {
        let (mut constraints, comparison) = split(body)?;
        let mut hidden = bound.to_vec();
        let (negated, mut comparison) = match comparison.shape() {
            Shape::Not(operand) => (true, operand),
            _ => (false, comparison),
        };
        // Positions are functions of the others, and are shown below to exist, so the negation passes their block.
        if let Shape::Exists(positions, inner) = comparison.shape() {
            let (equations, table) = split(inner)?;
            let defines = |c: &&Constraint| {
                c.relate == Relate::Equal && positions.iter().any(|&v| c.coefficient(v).is_some())
            };
            if !equations.iter().all(defines) || positions.iter().any(|&v| body.mentions(v)) {
                return None;
            }
            hidden.extend(positions);
            constraints.extend(equations);
            comparison = table;
        }
        let Shape::Table(table, Some(letters)) = comparison.shape() else { return None };
        let (equations, bounds): (Vec<_>, Vec<_>) =
            constraints.into_iter().partition(|c| c.relate == Relate::Equal);
        let &counter =
            bound.iter().find(|&&variable| bounds.iter().all(|c| c.coefficient(variable).is_some()))?;
        let reads_only = |constraint: &Constraint, allowed: [Variable; 2]| {
            constraint
                .terms
                .iter()
                .all(|(variable, _)| allowed.contains(variable) || !hidden.contains(variable))
        };
        let slope =
            |constraint: &Constraint, variable| constraint.coefficient(variable).cloned().unwrap_or_default();
        let (uppers, lowers): (Vec<&Constraint>, Vec<_>) =
            bounds.iter().partition(|c| slope(c, counter).is_positive());
        let &[upper] = &uppers[..] else { return None };
        let system = &upper.system;
        let positions: Vec<Variable> = table.variables.iter().copied().filter(|&v| v != counter).collect();
        if letters.equal != negated
            || table.variables[0] == table.variables[1]
            || !bounds.iter().all(|constraint| reads_only(constraint, [counter; 2]))
            || !positions.iter().all(|position| hidden.contains(position))
            || positions.len() != equations.len()
        {
            return None;
        }
        let first = match lowers[..] {
            [] if !system.is_signed() => Constraint::not_negative(system, counter),
            [lower] if slope(lower, counter).magnitude().is_one() => lower.clone(),
            _ => return None,
        };
        let first = Constraint { relate: Relate::Equal, ..first };
        let exists = |variable, equation: &Constraint| {
            let sign = Constraint::not_negative(system, variable).substituted(variable, equation);
            system.is_signed() || sign.into_plan().is_true()
        };
        let same = |a, b| {
            Constraint::new(system, [(a, BigInt::one()), (b, -BigInt::one())], Relate::Equal, BigInt::zero())
        };

        let mut arguments = Vec::new();
        for (&position, start) in table.variables.iter().zip(ARGUMENTS) {
            let mut definition = same(start, position);
            if position != counter {
                let equation =
                    equations.iter().find(|equation| slope(equation, position).magnitude().is_one())?;
                if slope(equation, position) != -slope(equation, counter)
                    || !reads_only(equation, [position, counter])
                {
                    return None;
                }
                definition = definition.substituted(position, equation);
            }
            arguments.push(definition.substituted(counter, &first));
        }
        let starts_exist =
            arguments.iter().zip(ARGUMENTS).all(|(definition, start)| exists(start, definition));
        if !starts_exist || !exists(counter, &first) || !are_independent(&arguments[0], &arguments[1]) {
            return None;
        }
        let length = ARGUMENTS[2];
        let terms = first.terms.iter().cloned().chain([(length, BigInt::one())]);
        let beyond = upper
            .substituted(counter, &Constraint::new(system, terms, Relate::Equal, first.constant.clone()));
        // A few letters are cheaper to compare than all factors.
        if beyond.terms.len() < 2 {
            return None;
        }
        arguments.extend(beyond.first_beyond(length));
        let variables = body.free().iter().copied().filter(|variable| !bound.contains(variable)).collect();
        Some(Self { word: letters.word.clone(), system: system.clone(), variables, arguments })
    }

    /// The word's factor equality, if it is at hand.
    pub(super) fn known_equality(&self, engine: &Engine) -> Option<Automaton> {
        let made = || engine.already_made(&Recipe::FactorEquality(engine.strategy, self.word.clone()));
        let equality = engine.equalities.of(&self.word).or_else(made)?;
        engine.equalities.add(&self.word, &equality);
        Some(equality)
    }

    /// The word's factor equality, by guess and verify. `nfa` is the block's own.
    pub(super) fn equality(&self, engine: &Engine, nfa: &Nfa) -> Result<Automaton> {
        let equality = engine.shared(Recipe::FactorEquality(engine.strategy, self.word.clone()), || {
            let [i, j, t, u, v] = [0, 1, 2, 3, 4].map(Variable);
            let sum = |start, end| {
                let terms = [(start, BigInt::one()), (t, BigInt::one()), (end, -BigInt::one())];
                Constraint::new(&self.system, terms, Relate::Equal, BigInt::zero()).into_plan()
            };
            let layout = Layout::new(&self.tracks(&[u, v]))?;
            let same = |outputs: &[Output]| outputs[0] == outputs[1];
            let same =
                accepted_outputs(&[(&self.word, &[u]), (&self.word, &[v])], &same, &layout, &engine.budget)?;
            let matches = eliminate::exists(
                &[u, v],
                &Plan::and([Plan::table(layout.table(same)), sum(i, u), sum(j, v)]),
            );
            let body = Plan::and([Constraint::not_negative(&self.system, t).into_plan(), matches.negated()]);
            let automaton = Evaluator::new(Engine { guesses: false, ..engine.clone() }, None)
                .automaton(&body, &self.tracks(&[i, j, t]))?;
            let order = Order::by_value(&self.system, &engine.budget)?;
            let body = Table { automaton, variables: vec![i, j, t] };
            let differs = exists_below(engine, &body, t, &order, self.is_plain().then_some(nfa))?;
            engine.reversible_complement(&differs)
        })?;
        engine.equalities.add(&self.word, &equality);
        Ok(equality)
    }

    /// Whether its variables are the two starts and the length, in that order.
    pub(super) fn is_plain(&self) -> bool {
        let mut pairs = self.arguments.iter().zip(ARGUMENTS).zip(&self.variables);
        (self.arguments.len(), self.variables.len()) == (3, 3)
            && pairs.all(|((definition, argument), &variable)| definition.alias(argument) == Some(variable))
    }

    /// The block's automaton, on its `variables`.
    pub(super) fn automaton(&self, engine: &Engine, equality: &Automaton) -> Result<Automaton> {
        let differ =
            Plan::table(Table { automaton: equality.clone(), variables: ARGUMENTS.to_vec() }).negated();
        let arguments = self.arguments.iter().cloned().map(Constraint::into_plan);
        let plan = eliminate::exists(&ARGUMENTS, &Plan::and(arguments.chain([differ])));
        let engine = Engine { guesses: false, ..engine.clone() };
        Evaluator::new(engine, None).automaton(&plan, &self.tracks(&self.variables))
    }

    fn tracks(&self, variables: &[Variable]) -> Tracks {
        variables.iter().map(|&variable| (variable, self.system.track().clone())).collect()
    }
}

/// The constraints among the conjuncts, and the other conjunct if there is just one.
fn split(body: &Plan) -> Option<(Vec<&Constraint>, &Plan)> {
    let mut others = body.conjuncts().iter().filter(|conjunct| conjunct.as_constraint().is_none());
    let other = others.next().filter(|_| others.next().is_none())?;
    Some((body.conjuncts().iter().filter_map(Plan::as_constraint).collect(), other))
}

/// Whether two starts range over a plane. On a line, the block is far smaller than factor equality.
fn are_independent(first: &Constraint, second: &Constraint) -> bool {
    let variables =
        || first.terms.iter().chain(&second.terms).map(|&(v, _)| v).filter(|v| !ARGUMENTS.contains(v));
    let at =
        |constraint: &Constraint, variable| constraint.coefficient(variable).cloned().unwrap_or_default();
    variables().any(|a| variables().any(|b| at(first, a) * at(second, b) != at(first, b) * at(second, a)))
}
