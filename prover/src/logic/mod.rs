//! The meaning of formulas: a walk over a [`Formula`] that says what to compute, in any [`Algebra`].

pub(crate) mod algebra;
mod atoms;
pub(crate) mod infinite;
mod languages;
pub(crate) mod operand;
mod outputs;
mod padding;
mod parts;
mod quantifiers;
mod system_check;
mod terms;
mod walk;
mod witness;

use filbert_automata::{Artifact, Automaton, Budget};

use crate::error::Result;
use crate::{Binding, Formula, Note};
use algebra::Algebra;
use languages::Truth;
pub(crate) use parts::parts;
pub use parts::{Part, PartValue};
pub(crate) use system_check::check_system;
use walk::Walk;

/// What a formula comes to.
pub(crate) struct Evaluation {
    /// Minimal. A verdict has no track.
    pub automaton: Automaton,
    pub witness: Vec<Binding>,
    pub warnings: Vec<Note>,
}

/// `new_algebra` is called again, with a smaller budget, to check a witness.
pub(crate) fn evaluate<A: Algebra>(
    formula: &Formula,
    inputs: &[Artifact],
    budget: &Budget,
    new_algebra: impl Fn(&Budget) -> A,
) -> Result<Evaluation> {
    let mut algebra = new_algebra(budget);
    let mut walk = Walk::new(formula, inputs, budget, &mut algebra)?;
    let (automaton, witness) = match walk.run()? {
        Truth::Open(open) => {
            walk.warn_of_invalid_words(&open, open.tracks.keys());
            (walk.algebra.build(&open.relation).map_err(|error| error.at(walk.node))?, Vec::new())
        }
        Truth::Closed { verdict, witness: None } => (Automaton::truth(verdict), Vec::new()),
        Truth::Closed { verdict, witness: Some(witness) } => {
            walk.check_witness(&witness, verdict, new_algebra)?;
            (Automaton::truth(verdict), witness.bindings(budget)?)
        }
    };
    Ok(Evaluation { automaton, witness, warnings: walk.warnings })
}
