//! The meaning of formulas: the decision procedure of Büchi and Bruyère, in any [`Algebra`].
//!
//! Each subformula becomes a relation with one track for each free variable. A connective is a product and a quantifier
//! a projection, so each alternation of quantifiers can cost an exponential in the number of states.
//!
//! A module uses only those before it: `algebra`, `values`, `walk`, `operand`, `padding`, `connectives`, `quantifiers`,
//! `outputs`, `terms`, `atoms`, `nodes`, `witness`, `parts`.

pub(crate) mod algebra;
mod atoms;
mod connectives;
pub(crate) mod infinite;
mod nodes;
pub(crate) mod operand;
mod outputs;
mod padding;
mod parts;
mod quantifiers;
mod system_check;
mod terms;
mod values;
mod walk;
mod witness;

use filbert_automata::{Artifact, Automaton};

use crate::context::Context;
use crate::error::Result;
use crate::{Binding, Formula, Note};
use algebra::Algebra;
pub(crate) use parts::parts;
pub(crate) use system_check::check_system;
use values::Truth;
use walk::Walk;
pub(crate) use witness::binding;

/// The value of a whole formula.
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
    context: &Context,
    new_algebra: impl Fn(&Context) -> A,
) -> Result<Evaluation> {
    let mut algebra = new_algebra(context);
    let mut walk = Walk::new(formula, inputs, context, &mut algebra)?;
    let (automaton, witness) = match walk.run()? {
        Truth::Open(open) => {
            walk.warn_of_invalid_words(&open, open.tracks.keys());
            (walk.algebra.build(&open.relation).map_err(|error| error.at(walk.node))?, Vec::new())
        }
        Truth::Closed { verdict, witness: None } => (Automaton::truth(verdict), Vec::new()),
        Truth::Closed { verdict, witness: Some(witness) } => {
            // The check is no part of the result, so the first algebra must not log it.
            *walk.algebra = new_algebra(context);
            walk.check_witness(&witness, verdict, new_algebra)?;
            (Automaton::truth(verdict), witness.bindings(context)?)
        }
    };
    Ok(Evaluation { automaton, witness, warnings: walk.warnings })
}
