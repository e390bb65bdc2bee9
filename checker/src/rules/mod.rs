//! The rules that take hints from a certificate. Each is sound whatever the hints are.
//!
//! They speak of formulas on numbers, in which every variable ranges over the numbers of its track.

mod build;
mod constraint;
mod enumerate;
mod formula;
mod induction;
mod period;
mod reword;
mod rewrite;

pub(crate) use build::Rules;
pub(crate) use constraint::Constraint;
pub(crate) use formula::Formula;
