//! A linear atom in a system that has only its adder and its order: each sum is one more adder, projected at once.
//!
//! Multiples are made by doubling and adding, so a coefficient or constant a takes O(log a) determinizations. Nothing
//! is assumed of the adder, which a user may have written.

use filbert_automata::{Alphabet, Automaton, Context, Kind, Product, all_accept};
use num_bigint::{BigInt, BigUint};
use num_traits::{Signed, Zero};

use super::atom::{Atom, Sense};
use super::system::Numeration;
use super::{order, values};
use crate::error::Result;

/// An automaton whose track `i` reads the variable `variables[i]`.
#[derive(Clone)]
struct PlacedRelation {
    automaton: Automaton,
    variables: Vec<usize>,
}

/// A value: the variable that holds it, and the relation that defines that variable unless it is the atom's own.
#[derive(Clone)]
struct Value {
    variable: usize,
    definition: Option<PlacedRelation>,
}

struct Composer<'a> {
    system: &'a Numeration,
    context: &'a Context,
    /// Variables from this number up are temporaries.
    own_variables: usize,
    next_variable: usize,
}

pub(super) fn atom(system: &Numeration, atom: &Atom, context: &Context) -> Result<Automaton> {
    let count = atom.coefficients.len();
    let mut composer = Composer { system, context, own_variables: count, next_variable: count };
    // With a negative constant, `≤` is `<` of the constant one nearer 0.
    let strict = atom.sense == Sense::AtMost && atom.constant.is_negative();
    let constant = &atom.constant + BigInt::from(strict);
    let mut sides = [Vec::new(), Vec::new()];
    for (variable, coefficient) in atom.coefficients.iter().enumerate() {
        let term = composer.multiple(Value { variable, definition: None }, coefficient.magnitude())?;
        sides[usize::from(coefficient.is_negative())].push(term);
    }
    if !constant.is_zero() {
        let term = composer.constant(constant.magnitude())?;
        sides[usize::from(constant.is_positive())].push(term);
    }
    let [left, right] = sides;
    let (left, right) = (composer.total(left)?, composer.total(right)?);
    let (automaton, variables) = match atom.sense {
        Sense::Equal => (order::equal(&system.track, context)?, vec![left.variable, right.variable]),
        Sense::AtMost if strict => (system.less_than(context)?, vec![left.variable, right.variable]),
        Sense::AtMost => {
            (system.less_than(context)?.complement(context)?, vec![right.variable, left.variable])
        }
    };
    let compared = composer.applied(PlacedRelation { automaton, variables }, [left, right])?;
    // A projection may have let in a word that is valid only with more padding.
    let tracks: Vec<usize> = (0..count).collect();
    let alphabet = Alphabet::new(vec![system.track.clone(); count])?;
    let valid = Product::new(&alphabet).require(&compared.automaton, &compared.variables).valid_on(tracks);
    Ok(valid.build(Kind::Relation, &all_accept, context)?)
}

impl Composer<'_> {
    fn defined(&mut self, automaton: Automaton) -> Value {
        self.next_variable += 1;
        let variable = self.next_variable - 1;
        Value { variable, definition: Some(PlacedRelation { automaton, variables: vec![variable] }) }
    }

    fn constant(&mut self, value: &BigUint) -> Result<Value> {
        let zero = self.defined(values::padded_word(&self.system.track, &[], self.context)?);
        if value.is_zero() {
            return Ok(zero);
        }
        // One is the least number above zero.
        let less = self.system.less_than(self.context)?;
        let next = order::covering(&less, self.context)?;
        let one = self.defined(next.clone()).variable;
        let definition =
            self.applied(PlacedRelation { automaton: next, variables: vec![zero.variable, one] }, [zero])?;
        self.multiple(Value { variable: one, definition: Some(definition) }, value)
    }

    fn multiple(&mut self, value: Value, factor: &BigUint) -> Result<Value> {
        let mut product = value.clone();
        for bit in (0..factor.bits() - 1).rev() {
            product = self.sum(product.clone(), product)?;
            if factor.bit(bit) {
                product = self.sum(product, value.clone())?;
            }
        }
        Ok(product)
    }

    fn total(&mut self, terms: Vec<Value>) -> Result<Value> {
        let mut terms = terms.into_iter();
        match terms.next() {
            Some(first) => terms.try_fold(first, |total, term| self.sum(total, term)),
            None => self.constant(&BigUint::zero()),
        }
    }

    fn sum(&mut self, left: Value, right: Value) -> Result<Value> {
        let adder = self.system.adder(self.context)?;
        let variable = self.defined(adder.clone()).variable;
        let relation =
            PlacedRelation { automaton: adder, variables: vec![left.variable, right.variable, variable] };
        let operands = if left.variable == right.variable { vec![left] } else { vec![left, right] };
        Ok(Value { variable, definition: Some(self.applied(relation, operands)?) })
    }

    /// Joins each operand's definition to `relation`, and projects its variable away.
    fn applied(
        &self,
        mut relation: PlacedRelation,
        operands: impl IntoIterator<Item = Value>,
    ) -> Result<PlacedRelation> {
        for Value { variable, definition } in operands {
            let Some(definition) = definition else { continue };
            debug_assert!(variable >= self.own_variables);
            let mut variables = [&relation.variables[..], &definition.variables].concat();
            variables.sort_unstable();
            variables.dedup();
            let track = |variable: &usize| variables.partition_point(|other| other < variable);
            let tracks = |placed: &PlacedRelation| placed.variables.iter().map(track).collect::<Vec<_>>();
            let alphabet = Alphabet::new(vec![self.system.track.clone(); variables.len()])?;
            let both = Product::new(&alphabet)
                .require(&relation.automaton, &tracks(&relation))
                .require(&definition.automaton, &tracks(&definition))
                .build(Kind::Relation, &all_accept, self.context)?;
            let projected =
                both.without_tracks(&[track(&variable)], self.context)?.padded(self.system.direction);
            variables.retain(|&other| other != variable);
            relation = PlacedRelation { automaton: projected.determinize(self.context)?, variables };
        }
        Ok(relation)
    }
}
