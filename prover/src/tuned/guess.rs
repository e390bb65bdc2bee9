//! Chooses how to guess and verify a projection: through the word's factor equality, or by a recurrence of its own.
//!
//! Factor equality is computed once for a word. Each later block that is a [`Mismatch`] costs only a substitution.

use filbert_automata::{Automaton, Nfa, Output};
use num_bigint::BigInt;
use num_traits::{One, Zero};

use super::constraint::Constraint;
use super::engine::{Engine, Projection};
use super::evaluate::{Evaluator, mismatch_automaton};
use super::mismatch::Mismatch;
use super::plan::QueryPlan;
use super::recurrence::{InductionOrder, exists_below};
use super::table::{Layout, RelationTable, accepted_outputs};
use super::{eliminate, recurrence};
use crate::Variable;
use crate::cache::StepKey;
use crate::error::Result;
use crate::numeration::Sense;

/// The table of `projection`, whose nondeterministic automaton is `nfa`, or `None` if it has no recurrence.
/// A certificate has no rule for a change of variables, so there each block takes its own recurrence.
pub(super) fn project(engine: &Engine, projection: &Projection, nfa: &Nfa) -> Result<Option<RelationTable>> {
    match &projection.mismatch {
        Some(mismatch) if !engine.context.certifies() => {
            let automaton = mismatch_automaton(engine, mismatch, &factor_equality(mismatch, engine, nfa)?)?;
            Ok(Some(RelationTable::new(automaton, projection.kept())))
        }
        _ => recurrence::project(engine, projection, nfa),
    }
}

/// The word's factor equality, by guess and verify. `nfa` is the block's own.
fn factor_equality(mismatch: &Mismatch, engine: &Engine, nfa: &Nfa) -> Result<Automaton> {
    let equality =
        engine.shared(StepKey::FactorEquality(engine.context.strategy(), mismatch.word.clone()), || {
            let [i, j, t, u, v] = [0, 1, 2, 3, 4].map(Variable);
            let sum = |start, end| {
                let terms = [(start, BigInt::one()), (t, BigInt::one()), (end, -BigInt::one())];
                Constraint::new(&mismatch.system, terms, Sense::Equal, BigInt::zero()).into_plan()
            };
            let layout = Layout::new(&mismatch.tracks(&[u, v]))?;
            let same = |outputs: &[Output]| outputs[0] == outputs[1];
            let same = accepted_outputs(
                &[(&mismatch.word, &[u]), (&mismatch.word, &[v])],
                &same,
                &layout,
                &engine.context,
            )?;
            let matches = eliminate::exists(
                &[u, v],
                &QueryPlan::and([QueryPlan::table(layout.table(same)), sum(i, u), sum(j, v)]),
                &mut Default::default(),
            );
            let body = QueryPlan::and([
                Constraint::not_negative(&mismatch.system, t).into_plan(),
                matches.negated(),
            ]);
            let body = Evaluator::new(engine.without_guessing(), None)
                .table_on(&body, &mismatch.tracks(&[i, j, t]))?;
            let order = InductionOrder::by_value(&mismatch.system, engine)?;
            let differs = exists_below(engine, &body, t, &order, mismatch.is_plain().then_some(nfa))?;
            engine.reversible_complement(&differs)
        })?;
    engine.equalities.add(&mismatch.word, &equality);
    Ok(equality)
}
