//! The built-in relations.

use filbert_automata::{Alphabet, Automaton, Direction, Kind, Output, Product, Track, all_accept};

use super::definition::Definition;
use crate::commands::operands;
use crate::context::Context;
use crate::error::Result;

pub(super) const ALL: &[Definition] = &[
    ("diffbyone", |context| on_two_bits("([0,0]|[1,1])*([0,1]|[1,0])([0,0]|[1,1])*", context)),
    ("phi2n", |context| floor_of_multiple(&[1, -1, -1], context)),
    ("phin", |context| floor_of_multiple(&[1, -1], context)),
    ("shift", shift),
];

fn on_two_bits(pattern: &str, context: &Context) -> Result<Automaton> {
    let alphabet = Alphabet::new(vec![Track::of_digits([0, 1]); 2])?;
    Ok(Automaton::from_regex(&alphabet, pattern, context).expect("a built-in expression is well formed"))
}

/// The second word is the first with a 0 appended.
fn shift(context: &Context) -> Result<Automaton> {
    on_two_bits("[0,0]*([0,1][1,1]*[1,0][0,0]*)*", context)
}

/// For n ≥ 1, ⌊φn⌋ is one more than s, which is n − 1 with a 0 appended, and ⌊φ²n⌋ is n more again.
/// `coefficients` are those of the floor, of s and maybe of n, in the equation that gives 1.
fn floor_of_multiple(coefficients: &[i32], context: &Context) -> Result<Automaton> {
    let fib = operands::system(Direction::Msd, "fib", &[], &[], context)?;
    let [n, floor, before, shifted] = [0, 1, 2, 3];
    let alphabet = Alphabet::new(vec![fib.track().clone(); 4])?;
    let (successor, shift) = (fib.equation(&[1, -1], 1, context)?, shift(context)?);
    let sum = fib.equation(coefficients, 1, context)?;
    let product = Product::new(&alphabet)
        .require(&successor, &[n, before])
        .require(&shift, &[before, shifted])
        .require(&sum, &[floor, shifted, n][..coefficients.len()]);
    let positive =
        product.build(Kind::Relation, &all_accept, context)?.without_tracks(&[before, shifted], context)?;
    let (positive, zero) =
        (positive.padded(Direction::Msd).determinize(context)?, on_two_bits("[0,0]*", context)?);
    let either = |outputs: &[Option<Output>]| outputs.contains(&Some(1)).into();
    let union = Product::new(positive.alphabet()).consult(&positive, &[n, floor]).consult(&zero, &[n, floor]);
    Ok(union.build(Kind::Relation, &either, context)?)
}
