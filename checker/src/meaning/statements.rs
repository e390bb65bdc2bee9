//! Connectives and quantifiers: which track a variable gets, when a verdict absorbs the rest, and what a witness is.

use std::rc::Rc;

use super::relation::Relation;
use crate::automata::{Letter, Track, Tracks, Variable};
use crate::error::{Result, sensible};
use crate::formats::statement::{Connective, Quantifier};
use crate::rules::Rules;

/// The value of a statement.
pub(super) enum Truth {
    /// A verdict, perhaps with the first word of the block that decided it.
    Closed(bool, Option<(Tracks, Vec<Letter>)>),
    /// A relation with a free variable.
    Open(Relation, Option<Block>),
}

/// Says that a relation is `E… body`, or its negation. The first is empty exactly if the body is.
pub(super) struct Block {
    body: Rc<Relation>,
    is_negated: bool,
}

/// Gives `variable` a track. Where two systems meet, the one that came first stays.
pub(super) fn meet(tracks: &mut Tracks, variable: Variable, track: &Track) -> Result<()> {
    let first = tracks.entry(variable).or_insert_with(|| track.clone());
    sensible(first.digits == track.digits, "a variable has two sets of digits")?;
    if first.system.is_none() {
        *first = track.clone();
    }
    Ok(())
}

pub(super) fn connect(
    operator: Connective,
    left: Relation,
    right: Relation,
    rules: &mut Rules,
) -> Result<Relation> {
    let mut tracks = left.tracks.clone();
    right.tracks.iter().try_for_each(|(&variable, track)| meet(&mut tracks, variable, track))?;
    Relation::connect(operator, left, right, tracks, rules)
}

impl Truth {
    pub(super) fn not(self, rules: &mut Rules) -> Result<Self> {
        let (relation, mut block) = match self {
            Self::Closed(verdict, witness) => return Ok(Self::Closed(!verdict, witness)),
            Self::Open(relation, block) => (relation, block),
        };
        // Two negations leave the valid words, and those may be none if the body has others.
        if let Some(Block { body, is_negated: true }) = &block {
            let pads = body.tracks.values().all(|track| track.valid().is_none() || track.is_regular());
            block = if pads && body.holds_only_valid_words(rules)? { block } else { None };
        }
        Ok(Self::Open(
            relation.not(rules)?,
            block.map(|block| Block { is_negated: !block.is_negated, ..block }),
        ))
    }

    /// A closed operand leaves a verdict, the other operand as it is, or its negation.
    pub(super) fn connect(self, operator: Connective, right: Self, rules: &mut Rules) -> Result<Self> {
        let (open, outcomes) = match (self, right) {
            (Self::Open(left, _), Self::Open(right, _)) => {
                return Ok(Self::Open(connect(operator, left, right, rules)?, None));
            }
            (Self::Closed(left, _), Self::Closed(right, _)) => {
                return Ok(Self::Closed(operator.holds(left, right), None));
            }
            (Self::Closed(left, _), open) => (open, [false, true].map(|right| operator.holds(left, right))),
            (open, Self::Closed(right, _)) => (open, [false, true].map(|left| operator.holds(left, right))),
        };
        match outcomes {
            [false, true] => Ok(open),
            [true, false] => open.not(rules),
            [verdict, _] => Ok(Self::Closed(verdict, None)),
        }
    }

    pub(super) fn quantify(
        self,
        quantifier: Quantifier,
        variables: &[Variable],
        rules: &mut Rules,
    ) -> Result<Self> {
        let Self::Open(body, _) = &self else { return Ok(self) };
        sensible(
            variables.iter().all(|variable| body.tracks.contains_key(variable)),
            "a quantified variable is not free",
        )?;
        match quantifier {
            Quantifier::Exists => self.exists(variables, rules),
            Quantifier::ForAll => self.not(rules)?.exists(variables, rules)?.not(rules),
            Quantifier::InfinitelyMany => {
                let others: Vec<Variable> =
                    body.variables().into_iter().filter(|v| !variables.contains(v)).collect();
                let body =
                    if others.is_empty() { body.clone() } else { body.clone().exists(&others, rules)? };
                Ok(Self::Closed(body.automaton(rules)?.has_infinitely_many_values(), None))
            }
        }
    }

    fn exists(self, variables: &[Variable], rules: &mut Rules) -> Result<Self> {
        let Self::Open(relation, block) = self else { return Ok(self) };
        let block = block.filter(|block| !block.is_negated);
        let block = block.unwrap_or_else(|| Block { body: Rc::new(relation.clone()), is_negated: false });
        if relation.tracks.keys().any(|variable| !variables.contains(variable)) {
            return Ok(Self::Open(relation.exists(variables, rules)?, Some(block)));
        }
        let word = block.body.first_word(rules)?;
        Ok(Self::Closed(word.is_some(), word.map(|word| (block.body.tracks.clone(), word))))
    }

    /// Ends an atom: projects away the variables that stand for its terms. If it `pads`, it takes the padding step
    /// even when there are none.
    pub(super) fn hiding(hidden: &[Variable], body: Relation, pads: bool, rules: &mut Rules) -> Result<Self> {
        Ok(match hidden.len() {
            0 if !pads => Self::Open(body, None),
            count if count < body.tracks.len() => Self::Open(body.exists(hidden, rules)?, None),
            _ => Self::Closed(body.first_word(rules)?.is_some(), None),
        })
    }
}
