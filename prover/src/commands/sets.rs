//! `union` and `intersect`, which act as `|` and `&` do.

use filbert_automata::{Automaton, Context, Kind, Output, Product, all_accept};

use super::operands::{common_alphabet, positions};
use crate::error::Result;

pub(super) fn union(operands: &[&Automaton], context: &Context) -> Result<Automaton> {
    let (alphabet, tracks) = (common_alphabet(operands)?, positions(operands[0]));
    let either = |outputs: &[Option<Output>]| outputs.iter().flatten().any(|&output| output != 0).into();
    operands[1..].iter().try_fold(operands[0].clone(), |union, next| {
        let product = Product::new(alphabet).consult(&union, &tracks).consult(next, &tracks);
        Ok(product.valid_on(0..tracks.len()).build(Kind::Relation, &either, context)?)
    })
}

pub(super) fn intersection(operands: &[&Automaton], context: &Context) -> Result<Automaton> {
    let (alphabet, tracks) = (common_alphabet(operands)?, positions(operands[0]));
    operands[1..].iter().try_fold(operands[0].clone(), |common, next| {
        let product = Product::new(alphabet).require(&common, &tracks).require(next, &tracks);
        Ok(product.build(Kind::Relation, &all_accept, context)?)
    })
}
