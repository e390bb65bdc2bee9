//! The built-in relations.

use filbert_automata::{Alphabet, Automaton, Budget, Direction, Kind, Output, Product, Track, all_accept};

use super::Definition;
use crate::commands::operands;
use crate::error::Result;

pub(super) const ALL: &[Definition] = &[
    ("diffbyone", |budget| on_two_bits("([0,0]|[1,1])*([0,1]|[1,0])([0,0]|[1,1])*", budget)),
    ("phi2n", |budget| floor_of_multiple(&[1, -1, -1], budget)),
    ("phin", |budget| floor_of_multiple(&[1, -1], budget)),
    ("shift", shift),
];

fn on_two_bits(pattern: &str, budget: &Budget) -> Result<Automaton> {
    let alphabet = Alphabet::new(vec![Track::of_digits([0, 1]); 2])?;
    Ok(Automaton::from_regex(&alphabet, pattern, budget).expect("a built-in expression is well formed"))
}

/// The second word is the first with a 0 appended.
fn shift(budget: &Budget) -> Result<Automaton> {
    on_two_bits("[0,0]*([0,1][1,1]*[1,0][0,0]*)*", budget)
}

/// For n ≥ 1, ⌊φn⌋ is one more than s, which is n − 1 with a 0 appended, and ⌊φ²n⌋ is n more again.
/// `coefficients` are those of the floor, of s and maybe of n, in the equation that gives 1.
fn floor_of_multiple(coefficients: &[i32], budget: &Budget) -> Result<Automaton> {
    let fib = operands::system(Direction::Msd, "fib", &[], &[], budget)?;
    let [n, floor, before, shifted] = [0, 1, 2, 3];
    let alphabet = Alphabet::new(vec![fib.track().clone(); 4])?;
    let (successor, shift) = (fib.equation(&[1, -1], 1, budget)?, shift(budget)?);
    let sum = fib.equation(coefficients, 1, budget)?;
    let product = Product::new(&alphabet)
        .require(&successor, &[n, before])
        .require(&shift, &[before, shifted])
        .require(&sum, &[floor, shifted, n][..coefficients.len()]);
    let positive =
        product.build(Kind::Relation, &all_accept, budget)?.without_tracks(&[before, shifted], budget)?;
    let (positive, zero) =
        (positive.padded(Direction::Msd).determinize(budget)?, on_two_bits("[0,0]*", budget)?);
    let either = |outputs: &[Option<Output>]| outputs.contains(&Some(1)).into();
    let union = Product::new(positive.alphabet()).consult(&positive, &[n, floor]).consult(&zero, &[n, floor]);
    Ok(union.build(Kind::Relation, &either, budget)?)
}
