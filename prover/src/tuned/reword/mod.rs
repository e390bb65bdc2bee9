//! Rewords a plan as an expert would, so that no step of it reads many tracks.
//!
//! Unlike `eliminate`, this may add variables and cases, and may lose. So the plan as written stays in the running. It
//! goes from the top down, and each part is reworded under its *facts*: the linear constraints that stand beside it or
//! around it. `steps` has the rules, which are those of the certificate. The other files choose them.
//!
//! The cost is bounded by a fixed number of linear programs. Every system must obey arithmetic.

mod arguments;
mod cases;
mod farkas;
mod shifts;
mod steps;
mod sums;

use super::eliminate;
use super::mismatch::Mismatch;
use super::plan::{QueryPlan, Shape};
use crate::hints::Hints;
use steps::{Reworded, Reworder, Scope};

/// An equivalent plan with the hints that lead to it, if there is one that promises to be cheaper. With `is_eager`,
/// rules are taken even where the plan is too small to gain by them.
pub(super) fn reworded(plan: &QueryPlan, is_eager: bool) -> Option<(QueryPlan, Hints)> {
    let reworded = improved(&mut Reworder::new(is_eager), plan, &Scope::default())?;
    Some((reworded.plan.clone(), reworded.hints()))
}

fn improved(reworder: &mut Reworder, plan: &QueryPlan, scope: &Scope) -> Option<Reworded> {
    if let Shape::Constraint(_) = plan.shape() {
        return sums::in_partial_sums(reworder, plan, scope);
    }
    if let Some(named) = arguments::on_fewer_arguments(reworder, plan, scope, improved) {
        return Some(named);
    }
    // In any other words, factor equality might no longer be recognized.
    if matches!(plan.shape(), Shape::Exists(bound, body) if Mismatch::of(bound, body).is_some()) {
        return None;
    }
    match shifts::unshifted(reworder, plan, scope).or_else(|| cases::by_order(reworder, plan, scope)) {
        Some(simpler) => Some(simpler.and_then(reworder, scope, improved)),
        None => reworder.parts(plan, scope, improved, eliminate::regrouped),
    }
}
