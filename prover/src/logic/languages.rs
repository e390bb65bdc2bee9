//! The connectives, as operations on languages: which track a variable gets, and when a verdict absorbs the rest.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::rc::Rc;

use filbert_automata::Track;

use super::algebra::{Algebra, Tracks};
use super::padding::MissedPadding;
use super::walk::{Walk, mention};
use super::witness::Witness;
use crate::error::{Error, Result};
use crate::{Connective, InputId, NodeId, Variable};

/// The value of a statement.
#[derive(Clone)]
pub(super) enum Truth<R> {
    Closed { verdict: bool, witness: Option<Witness<R>> },
    Open(Open<R>),
}

impl<R> Truth<R> {
    pub(super) fn verdict(verdict: bool) -> Self {
        Self::Closed { verdict, witness: None }
    }
}

/// A relation with at least one free variable.
#[derive(Clone)]
pub(super) struct Open<R> {
    pub relation: R,
    pub tracks: Tracks,
    /// The variables on which it may accept invalid words, each with the operand that lets them in, if one does.
    pub loose: BTreeMap<Variable, Option<(InputId, NodeId)>>,
    pub block: Option<Block<R>>,
    pub missed_padding: Option<MissedPadding>,
}

impl<R> Open<R> {
    /// A relation that holds valid words only.
    pub(super) fn valid(relation: R, tracks: Tracks) -> Self {
        Self { relation, tracks, loose: BTreeMap::new(), block: None, missed_padding: None }
    }

    fn is_valid_on(&self, variable: Variable, track: &Track) -> bool {
        self.tracks.get(&variable) == Some(track) && !self.loose.contains_key(&variable)
    }
}

/// Says that a relation is `E… body`, or `~E… body`. The first is empty exactly if the body is, so one search of
/// the body decides a whole block of quantifiers.
#[derive(Clone)]
pub(super) struct Block<R> {
    pub body: Rc<(R, Tracks)>,
    pub negated: bool,
    /// Whether the body holds valid words only. If not, `~~` may empty it.
    pub valid: bool,
}

impl<A: Algebra> Walk<'_, A> {
    /// Adds a variable to `tracks`. Where two systems meet, the one that came first stays.
    pub(super) fn meet(&mut self, tracks: &mut Tracks, variable: Variable, track: &Track) -> Result<()> {
        if let Some(direction) = track.direction() {
            self.numerical &= self.directions.values().next().is_none_or(|&first| first == direction);
            self.directions.entry(variable).or_insert(direction);
        }
        let mut entry = match tracks.entry(variable) {
            Entry::Vacant(entry) => {
                entry.insert(track.clone());
                return Ok(());
            }
            Entry::Occupied(entry) => entry,
        };
        let first = entry.get();
        if first == track {
            return Ok(());
        }
        let subject = mention(variable);
        if first.digits() != track.digits() {
            let text = format!("{subject} is used in {first} and in {track}, which have different digits");
            return Err(Error::invalid(text));
        }
        if first.system().is_none() {
            entry.insert(track.clone());
        } else if track.system().is_some() {
            let mut names = [first.to_string(), track.to_string()];
            names.sort();
            let [one, other] = names;
            let systems = if one == other {
                format!("two definitions of {one}")
            } else {
                format!("{one} and in {other}")
            };
            let text =
                format!("{subject} is used in {systems}, so its digits stand for two different numbers");
            self.warn(text, self.node, None);
        }
        Ok(())
    }

    pub(super) fn negate(&mut self, operand: Truth<A::Relation>) -> Result<Truth<A::Relation>> {
        Ok(match operand {
            Truth::Closed { verdict, witness } => Truth::Closed { verdict: !verdict, witness },
            Truth::Open(open) => Truth::Open(self.not(open)?),
        })
    }

    pub(super) fn not(&mut self, operand: Open<A::Relation>) -> Result<Open<A::Relation>> {
        self.warn_of_negation(&operand);
        let block = operand.block.filter(|block| block.valid || !block.negated);
        Ok(Open {
            block: block.map(|block| Block { negated: !block.negated, ..block }),
            ..Open::valid(self.algebra.not(operand.relation)?, operand.tracks)
        })
    }

    /// The valid words of `operand`.
    pub(super) fn valid_words(&mut self, operand: Open<A::Relation>) -> Result<Open<A::Relation>> {
        if operand.loose.is_empty() {
            return Ok(operand);
        }
        let rejected = self.algebra.not(operand.relation)?;
        Ok(Open { relation: self.algebra.not(rejected)?, loose: BTreeMap::new(), block: None, ..operand })
    }

    /// A closed operand leaves a verdict, the other operand as it is, or its negation.
    pub(super) fn connect_truths(
        &mut self,
        operator: Connective,
        left: Truth<A::Relation>,
        right: Truth<A::Relation>,
    ) -> Result<Truth<A::Relation>> {
        let (other, [if_false, if_true]) = match (left, right) {
            (Truth::Open(left), Truth::Open(right)) => {
                return self.connect(operator, left, right).map(Truth::Open);
            }
            (Truth::Closed { verdict: left, .. }, Truth::Closed { verdict: right, .. }) => {
                return Ok(Truth::verdict(operator.holds(left, right)));
            }
            (Truth::Closed { verdict, .. }, Truth::Open(right)) => {
                (right, [false, true].map(|right| operator.holds(verdict, right)))
            }
            (Truth::Open(left), Truth::Closed { verdict, .. }) => {
                (left, [false, true].map(|left| operator.holds(left, verdict)))
            }
        };
        Ok(match (if_false, if_true) {
            (false, true) => Truth::Open(other),
            (true, false) => Truth::Open(self.not(other)?),
            (verdict, _) => Truth::verdict(verdict),
        })
    }

    pub(super) fn connect(
        &mut self,
        operator: Connective,
        left: Open<A::Relation>,
        right: Open<A::Relation>,
    ) -> Result<Open<A::Relation>> {
        let mut tracks = left.tracks.clone();
        for (&variable, track) in &right.tracks {
            self.meet(&mut tracks, variable, track)?;
        }
        let mut loose = BTreeMap::new();
        if operator == Connective::And {
            for (&variable, track) in tracks.iter().filter(|(_, track)| track.valid().is_some()) {
                if !left.is_valid_on(variable, track) && !right.is_valid_on(variable, track) {
                    let blame = [&left, &right].into_iter().find_map(|side| *side.loose.get(&variable)?);
                    loose.insert(variable, blame);
                }
            }
        }
        let missed_padding = match operator {
            Connective::And | Connective::Or => left.missed_padding.or(right.missed_padding),
            Connective::Implies => {
                self.warn_of_negation(&left);
                right.missed_padding
            }
            Connective::Xor | Connective::Iff => {
                self.warn_of_negation(&left);
                self.warn_of_negation(&right);
                None
            }
        };
        let relation = self.algebra.connect(operator, left.relation, right.relation, &tracks)?;
        Ok(Open { relation, tracks, loose, block: None, missed_padding })
    }

    /// Projects `variables` away. Some other variable must remain.
    pub(super) fn project(
        &mut self,
        variables: &[Variable],
        mut body: Open<A::Relation>,
    ) -> Result<Open<A::Relation>> {
        if variables.is_empty() {
            return Ok(body);
        }
        self.numerical &= body.tracks.values().all(|track| track.system().is_some());
        self.warn_of_invalid_words(&body, variables);
        let mut dropped = None;
        for variable in variables {
            dropped = dropped.or(body.tracks.remove(variable).and_then(|track| track.direction()));
            body.loose.remove(variable);
        }
        let relation = self.algebra.exists(variables, body.relation)?;
        let missed_padding = self.missed_padding(&relation, &body.tracks, dropped)?;
        Ok(Open { relation, block: None, missed_padding, ..body })
    }

    pub(super) fn reverse(&mut self, operand: Open<A::Relation>) -> Result<Open<A::Relation>> {
        self.numerical = false;
        let mut tracks = operand.tracks;
        for track in tracks.values_mut() {
            *track = track.reversed(self.budget)?;
        }
        let relation = self.algebra.reverse(operand.relation, &tracks)?;
        Ok(Open { relation, tracks, block: None, ..operand })
    }
}
