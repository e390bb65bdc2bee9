//! Every step is held to the budget that it is given.

use filbert_automata::{Budget, Cancel, Exceeded, Limit};

use super::{tuned, written};
use crate::error::{Error, Result};
use crate::logic::algebra::Algebra;
use crate::tuned::Tuned;
use crate::tuned::operand::Operand;
use crate::tuned::table::Layout;
use crate::{Connective, Context, Strategy};

fn cancelled() -> Budget {
    let cancel = Cancel::default();
    cancel.cancel();
    Budget::unlimited().with_cancel(cancel)
}

fn was_cancelled<T>(result: Result<T>) -> bool {
    matches!(result, Err(Error::Exceeded(Exceeded { limit: Limit::Cancelled, .. }, _)))
}

#[test]
fn a_step_on_words_is_held_to_the_budget() {
    let (relation, _) = written::read("$odd(x) & x=2003*y", &mut tuned(Strategy::Portfolio)).unwrap();
    assert!(was_cancelled(Tuned::new(&Context::new(&cancelled()), Default::default(), None).not(relation)));
}

#[test]
fn a_share_of_the_budget_binds_the_step_that_runs_under_it() {
    let mut tuned = tuned(Strategy::Portfolio);
    let (relation, tracks) = written::read("x=2003*y+2002", &mut tuned).unwrap();
    let operand = Operand { negated: true, ..tuned.table(&relation).unwrap().into() };
    let engine = tuned.evaluator.engine.under(&cancelled());
    assert!(was_cancelled(engine.combine(Connective::And, &[&operand], Layout::new(&tracks).unwrap())));
}
