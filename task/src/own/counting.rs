//! The arguments of the operations on counts.

use num_bigint::BigInt;
use serde::{Deserialize, Serialize};

use crate::InputId;

/// Of `count`. Its result is the valid words of input 0, with the tracks of the arguments first.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Count {
    /// How many tracks the input must have.
    pub tracks: u32,
    /// The track of each argument. The others follow in their old order.
    pub arguments: Vec<u32>,
}

impl Count {
    /// From its fields, in order.
    pub fn new(tracks: u32, arguments: Vec<u32>) -> Self {
        Self { tracks, arguments }
    }
}

/// Of `identity`: a sum is defined and 0 wherever a condition holds.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Identity {
    /// The left side less the right. Its variables include those of the condition.
    pub difference: Sum,
    /// A relation or a verdict, with an argument for each free variable of its formula.
    pub condition: Option<Application>,
}

impl Identity {
    /// From its fields, in order.
    pub fn new(difference: Sum, condition: Option<Application>) -> Self {
        Self { difference, condition }
    }
}

/// A polynomial in variables, counts and outputs. It is also the argument of `tabulate` and `recurrences`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Sum {
    /// How many variables there are.
    pub variables: u32,
    /// In post-order, for a stack machine.
    pub steps: Vec<SumStep>,
}

impl Sum {
    /// From its fields, in order.
    pub fn new(variables: u32, steps: Vec<SumStep>) -> Self {
        Self { variables, steps }
    }
}

/// A value to push, or an operator on the last two.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum SumStep {
    /// An integer.
    Number(BigInt),
    /// The value of a variable.
    Variable(u32),
    /// A count, or the output of a word.
    Apply(Application),
    /// `+`
    Add,
    /// `-`
    Subtract,
    /// `*`
    Multiply,
}

/// An input at some arguments. The tracks of a relation that follow those of the arguments are counted.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Application {
    /// The relation or the word.
    pub input: InputId,
    /// The divisions inside the arguments, and then the arguments.
    pub terms: Vec<Quotient>,
    /// How many of the last terms are arguments.
    pub arguments: u32,
}

impl Application {
    /// From its fields, in order.
    pub fn new(input: InputId, terms: Vec<Quotient>, arguments: u32) -> Self {
        Self { input, terms, arguments }
    }
}

/// `(Σ coefficientᵢ·vᵢ + constant) / divisor`, rounded down.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Quotient {
    /// One for each variable of the sum, and then one for each earlier term of the application.
    pub coefficients: Vec<BigInt>,
    /// What is added before the division.
    pub constant: BigInt,
    /// It is positive.
    pub divisor: BigInt,
}

impl Quotient {
    /// From its fields, in order.
    pub fn new(coefficients: Vec<BigInt>, constant: BigInt, divisor: BigInt) -> Self {
        Self { coefficients, constant, divisor }
    }

    /// As a sum has it, given the text of each variable and each earlier term.
    pub fn written(&self, names: &[String]) -> String {
        let terms = self.coefficients.iter().zip(names.iter().cloned());
        let dividend = super::numbers::combination(terms.chain([(&self.constant, String::new())]));
        if self.divisor.bits() == 1 { dividend } else { format!("(({dividend})/{})", self.divisor) }
    }
}
