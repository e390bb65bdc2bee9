//! The values that the nodes of a formula take. `R` is the relation type of the algebra in use.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use filbert_automata::{Alphabet, Automaton, Digit, Letter, Track};
use num_bigint::BigInt;

use super::algebra::Tracks;
use crate::error::Result;
use crate::{Arithmetic, InputId, NodeId, SystemId, Variable};

/// The value of a node.
#[derive(Clone)]
pub(super) enum NodeValue<'a, R> {
    /// A letter such as `@1` has no system.
    Constant {
        value: BigInt,
        system: Option<SystemId>,
    },
    Term(Term<R>),
    Outputs(OutputExpression<'a, R>),
    Truth(Truth<R>),
}

/// The value of a statement.
#[derive(Clone)]
pub(super) enum Truth<R> {
    Closed { verdict: bool, witness: Option<Witness<R>> },
    Open(OpenFormula<R>),
}

impl<R> Truth<R> {
    pub(super) fn verdict(verdict: bool) -> Self {
        Self::Closed { verdict, witness: None }
    }
}

/// A relation with at least one free variable.
#[derive(Clone)]
pub(super) struct OpenFormula<R> {
    pub relation: R,
    pub tracks: Tracks,
    /// The variables on which it may accept invalid words, each with the operand that lets them in, if one does.
    pub maybe_invalid: BTreeMap<Variable, Option<(InputId, NodeId)>>,
    pub block: Option<QuantifierBlock<R>>,
    pub missed_padding: Option<MissedPadding>,
}

impl<R> OpenFormula<R> {
    /// A relation that holds valid words only.
    pub(super) fn valid(relation: R, tracks: Tracks) -> Self {
        Self { relation, tracks, maybe_invalid: BTreeMap::new(), block: None, missed_padding: None }
    }

    pub(super) fn is_valid_on(&self, variable: Variable, track: &Track) -> bool {
        self.tracks.get(&variable) == Some(track) && !self.maybe_invalid.contains_key(&variable)
    }
}

/// Says that a relation is `E… body`, or `~E… body`. The first is empty exactly if the body is, so one search of
/// the body decides a whole block of quantifiers.
#[derive(Clone)]
pub(super) struct QuantifierBlock<R> {
    pub body: Rc<(R, Tracks)>,
    pub negated: bool,
}

/// Why a relation had no padding step, though it needed one.
#[derive(Clone)]
pub(super) struct MissedPadding {
    pub node: NodeId,
    /// A variable whose track has no system. `None` if tracks read from both ends.
    pub bare: Option<(Variable, Track)>,
}

/// The word that decides a block of quantifiers, with the body that accepts it.
#[derive(Clone)]
pub(super) struct Witness<R> {
    pub body: Rc<(R, Tracks)>,
    pub alphabet: Alphabet,
    pub word: Vec<Letter>,
}

impl<R> Witness<R> {
    pub(super) fn new(body: Rc<(R, Tracks)>, word: Vec<Letter>) -> Result<Self> {
        Ok(Self { alphabet: Alphabet::new(body.1.values().cloned().collect())?, body, word })
    }

    /// Each variable with its track and its digits.
    pub(super) fn columns(&self) -> impl Iterator<Item = (Variable, &Track, Vec<Digit>)> {
        self.body.1.iter().enumerate().map(|(position, (&variable, track))| {
            (variable, track, self.word.iter().map(|&letter| self.alphabet.digit(letter, position)).collect())
        })
    }
}

/// A variable of the formula, or a fresh one with the relation that defines it.
#[derive(Clone)]
pub(super) struct Term<R> {
    pub variable: Variable,
    pub definition: Option<OpenFormula<R>>,
}

/// The side conditions of an atom: relations that define its subterms, and their variables, to be projected away.
#[derive(Clone)]
pub(super) struct Conditions<R> {
    pub relations: Vec<OpenFormula<R>>,
    pub hidden: Vec<Variable>,
}

impl<R> Conditions<R> {
    pub(super) fn none() -> Self {
        Self { relations: Vec::new(), hidden: Vec::new() }
    }

    /// Takes on the definition of `term`, and gives its variable.
    pub(super) fn add(&mut self, term: Term<R>) -> Variable {
        if let Some(definition) = term.definition {
            self.relations.push(definition);
            self.hidden.push(term.variable);
        }
        term.variable
    }

    pub(super) fn append(&mut self, other: Self) {
        self.relations.extend(other.relations);
        self.hidden.extend(other.hidden);
    }
}

/// A stored automaton with the variable that each of its tracks reads.
#[derive(Clone)]
pub(super) struct AppliedAutomaton<'a> {
    pub input: InputId,
    pub node: NodeId,
    pub automaton: &'a Automaton,
    pub variables: Vec<Variable>,
}

/// One instruction of the stack machine that evaluates an [`OutputExpression`].
#[derive(Clone)]
pub(super) enum Instruction {
    /// The output of the next reading.
    Read,
    Constant(BigInt),
    Apply(Arithmetic),
}

/// An integer that depends on the outputs of some words, and on nothing else.
#[derive(Clone)]
pub(super) struct OutputExpression<'a, R> {
    pub readings: Vec<AppliedAutomaton<'a>>,
    /// In postfix order.
    pub program: Vec<Instruction>,
    /// Every value that it takes, and perhaps more.
    pub values: BTreeSet<BigInt>,
    pub conditions: Conditions<R>,
}
