//! The planner alone: each rewrite and shortcut is taken where it should be, and none changes an answer.

mod factors;
mod limits;
mod random;
mod rewording;
mod rewriting;
mod steps;
mod systems;
pub(super) mod written;

use filbert_automata::{Automaton, Budget, Letter};

use super::plan::QueryPlan;
use super::{Body, Tuned};
use crate::error::Result;
use crate::logic::algebra::Algebra;
use crate::plain::Plain;
use crate::{Context, Strategy};

/// The automaton and the first word. Each is found afresh, since a plan keeps what it has built.
fn answers(text: &str, mut algebra: impl Algebra) -> Result<(Automaton, Option<Vec<Letter>>)> {
    let (built, searched) = (written::read(text, &mut algebra)?.0, written::read(text, &mut algebra)?.0);
    Ok((algebra.build(&built)?, algebra.first_word(&searched)?))
}

fn tuned(strategy: Strategy) -> Tuned {
    Tuned::new(&context(strategy), Default::default(), None)
}

fn context(strategy: Strategy) -> Context {
    Context::new(&Budget::unlimited()).with_strategy(strategy)
}

#[track_caller]
fn assert_agrees_with_plain(text: &str, strategy: Strategy) {
    let plain = answers(text, Plain::new(&Budget::unlimited())).unwrap();
    assert!(answers(text, tuned(strategy)).unwrap() == plain, "{text} by {strategy:?}");
}

/// `None` if the formula is not a relation on numbers.
pub(super) fn plan_of(text: &str) -> Option<QueryPlan> {
    match written::read(text, &mut tuned(Strategy::Portfolio)).unwrap().0.body {
        Body::Numbers(plan) => Some(plan),
        _ => None,
    }
}

/// Checks every row before it fails, to show all that differ.
#[track_caller]
pub(super) fn assert_rows(rows: &[(&str, &str)], seen: impl Fn(&str) -> String) {
    let differing = rows.iter().map(|&(text, wanted)| (text, wanted, seen(text)));
    let lines: Vec<String> = differing
        .filter(|(_, wanted, seen)| wanted != seen)
        .map(|(text, wanted, seen)| format!("{text}\n    gives {seen}\n    not   {wanted}"))
        .collect();
    assert!(lines.is_empty(), "\n{}", lines.join("\n"));
}
