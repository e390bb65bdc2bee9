//! A linear atom from a system's adder and order alone: one addition at a time, and multiples by doubling.
//!
//! A coefficient or constant a takes O(log a) products and determinizations. Nothing is assumed of the adder.

use filbert_automata::{Alphabet, Automaton, Builder, Kind, Track};
use num_bigint::BigUint;
use num_traits::{Signed, Zero};

use super::operations::Plain;
use super::relation::Relation;
use crate::error::{Error, Result};
use crate::logic::algebra::{Linear, Tracks};
use crate::numeration::Numeration;
use crate::{Comparison, Variable};

/// The value of `variable`: one of the atom's own, or a temporary one that `definition` fixes.
#[derive(Clone)]
struct Number {
    variable: Variable,
    definition: Option<Relation>,
}

struct Calculator<'a> {
    plain: &'a Plain,
    track: &'a Track,
    adder: Automaton,
    less_than: Automaton,
    /// Temporary variables are numbered down from the top, where no other is.
    temporaries: u32,
}

pub(super) fn linear(plain: &Plain, system: &Numeration, atom: &Linear) -> Result<Relation> {
    let (adder, less_than) = (system.adder(&plain.context)?, system.less_than(&plain.context)?);
    let mut calculator =
        Calculator { plain, track: system.track(), adder, less_than: less_than.clone(), temporaries: 0 };

    // Whatever is negative goes to the other side, so that only sums remain.
    let (mut left, mut right) = (Vec::new(), Vec::new());
    for (variable, coefficient) in atom.terms.iter().filter(|(_, coefficient)| !coefficient.is_zero()) {
        let multiple =
            calculator.times(Number { variable: *variable, definition: None }, coefficient.magnitude())?;
        if coefficient.is_positive() { left.push(multiple) } else { right.push(multiple) }
    }
    if !atom.constant.is_zero() {
        let constant = calculator.constant(atom.constant.magnitude())?;
        if atom.constant.is_positive() { right.push(constant) } else { left.push(constant) }
    }
    let (left, right) = (calculator.sum(left)?, calculator.sum(right)?);

    let equal = calculator.equality()?;
    let (a, b) = (left.variable, right.variable);
    let (automaton, variables, negated) = match atom.comparison {
        Comparison::Equal => (&equal, [a, b], false),
        Comparison::NotEqual => (&equal, [a, b], true),
        Comparison::Less => (&less_than, [a, b], false),
        Comparison::GreaterOrEqual => (&less_than, [a, b], true),
        Comparison::Greater => (&less_than, [b, a], false),
        Comparison::LessOrEqual => (&less_than, [b, a], true),
    };
    let mut comparison = calculator.call(automaton, &variables)?;
    if negated {
        comparison = calculator.plain.complement(comparison)?;
    }
    // A variable with coefficient 0 is still free, so it needs a track.
    for (variable, _) in atom.terms.iter().filter(|(_, coefficient)| coefficient.is_zero()) {
        let any = calculator.call(&equal, &[*variable, *variable])?;
        comparison = calculator.and(&comparison, &any)?;
    }
    calculator.substitute(comparison, [left, right])
}

impl Calculator<'_> {
    fn temporary(&mut self) -> Variable {
        self.temporaries += 1;
        Variable(u32::MAX - self.temporaries)
    }

    fn call(&mut self, automaton: &Automaton, variables: &[Variable]) -> Result<Relation> {
        let tracks: Tracks = variables.iter().map(|&variable| (variable, self.track.clone())).collect();
        let relation = self.plain.placed(automaton, variables, &tracks)?;
        self.plain.valid_words(relation)
    }

    fn and(&self, left: &Relation, right: &Relation) -> Result<Relation> {
        let tracks = left.tracks.clone().into_iter().chain(right.tracks.clone()).collect();
        self.plain.and(left, right, &tracks)
    }

    /// `relation` with the definitions of `operands` in place of their variables.
    fn substitute<const N: usize>(&self, mut relation: Relation, operands: [Number; N]) -> Result<Relation> {
        let mut temporaries = Vec::new();
        for Number { variable, definition } in operands {
            if let Some(definition) = definition {
                relation = self.and(&relation, &definition)?;
                temporaries.push(variable);
            }
        }
        if temporaries.is_empty() { Ok(relation) } else { self.plain.project(&temporaries, &relation) }
    }

    fn add(&mut self, left: Number, right: Number) -> Result<Number> {
        let variable = self.temporary();
        let sum = self.call(&self.adder.clone(), &[left.variable, right.variable, variable])?;
        Ok(Number { variable, definition: Some(self.substitute(sum, [left, right])?) })
    }

    fn double(&mut self, number: Number) -> Result<Number> {
        let variable = self.temporary();
        let sum = self.call(&self.adder.clone(), &[number.variable, number.variable, variable])?;
        Ok(Number { variable, definition: Some(self.substitute(sum, [number])?) })
    }

    fn sum(&mut self, numbers: Vec<Number>) -> Result<Number> {
        let mut numbers = numbers.into_iter();
        let Some(first) = numbers.next() else { return self.zero() };
        numbers.try_fold(first, |sum, number| self.add(sum, number))
    }

    /// `factor` is at least 1.
    fn times(&mut self, number: Number, factor: &BigUint) -> Result<Number> {
        let mut product = number.clone();
        for bit in (0..factor.bits() - 1).rev() {
            product = self.double(product)?;
            if factor.bit(bit) {
                product = self.add(product, number.clone())?;
            }
        }
        Ok(product)
    }

    fn constant(&mut self, value: &BigUint) -> Result<Number> {
        let one = self.one()?;
        self.times(one, value)
    }

    fn zero(&mut self) -> Result<Number> {
        let alphabet = Alphabet::new(vec![self.track.clone()])?;
        let no_zero = || Error::invalid(format!("{} needs the digit 0 to write a constant", self.track));
        let zero = alphabet.zero().ok_or_else(no_zero)?;
        let mut builder = Builder::new(alphabet, Kind::Relation);
        builder.push_state(1, [(zero, 0)]);
        let variable = self.temporary();
        Ok(Number { variable, definition: Some(self.call(&builder.finish(), &[variable])?) })
    }

    /// The least number above zero, which a user's system need not write as `1`.
    fn one(&mut self) -> Result<Number> {
        let variable = self.temporary();
        let (zero, between) = (self.zero()?, self.temporary());
        let positive = self.above(zero.clone(), variable)?;
        let between = Number { variable: between, definition: Some(self.above(zero, between)?) };
        let beyond_one = self.above(between, variable)?;
        let at_most_one = self.plain.complement(beyond_one)?;
        Ok(Number { variable, definition: Some(self.and(&positive, &at_most_one)?) })
    }

    /// That `variable` is greater than some value of `bound`.
    fn above(&mut self, bound: Number, variable: Variable) -> Result<Relation> {
        let less = self.call(&self.less_than.clone(), &[bound.variable, variable])?;
        self.substitute(less, [bound])
    }

    fn equality(&self) -> Result<Automaton> {
        let digits = self.track.digits().len() as u64;
        let mut builder = Builder::new(Alphabet::new(vec![self.track.clone(); 2])?, Kind::Relation);
        builder.push_state(1, (0..digits).map(|digit| (digit * digits + digit, 0)));
        Ok(builder.finish())
    }
}
