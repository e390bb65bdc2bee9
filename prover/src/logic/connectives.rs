//! The connectives and projection, as operations on languages.
//!
//! This decides which track a variable gets, and what is left when one operand is a verdict.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

use filbert_automata::{Automaton, Track};

use super::algebra::{Algebra, Tracks, common_direction};
use super::values::{AppliedAutomaton, OpenFormula, QuantifierBlock, Truth};
use super::walk::{Walk, mention};
use crate::error::{Error, Result};
use crate::numeration::is_regular;
use crate::{Connective, Variable};

impl<A: Algebra> Walk<'_, A> {
    /// Adds a variable to `tracks`. Where two systems meet, the one that came first stays.
    pub(super) fn assign_track(
        &mut self,
        tracks: &mut Tracks,
        variable: Variable,
        track: &Track,
    ) -> Result<()> {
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

    pub(super) fn not(&mut self, operand: OpenFormula<A::Relation>) -> Result<OpenFormula<A::Relation>> {
        self.warn_of_negation(&operand);
        let mut block = operand.block;
        // Two negations leave the valid words, and those may be none if the body has others.
        if let Some(QuantifierBlock { body, negated: true }) = &block {
            let pads = body.1.values().all(|track| track.valid().is_none() || is_regular(track));
            block = if pads && self.algebra.holds_only_valid_words(&body.0)? { block } else { None };
        }
        Ok(OpenFormula {
            block: block.map(|block| QuantifierBlock { negated: !block.negated, ..block }),
            ..OpenFormula::valid(self.algebra.not(operand.relation)?, operand.tracks)
        })
    }

    /// The valid words of `operand`.
    pub(super) fn valid_words(
        &mut self,
        operand: OpenFormula<A::Relation>,
    ) -> Result<OpenFormula<A::Relation>> {
        if operand.maybe_invalid.is_empty() {
            return Ok(operand);
        }
        let rejected = self.algebra.not(operand.relation)?;
        Ok(OpenFormula {
            relation: self.algebra.not(rejected)?,
            maybe_invalid: BTreeMap::new(),
            block: None,
            ..operand
        })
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
        left: OpenFormula<A::Relation>,
        right: OpenFormula<A::Relation>,
    ) -> Result<OpenFormula<A::Relation>> {
        let mut tracks = left.tracks.clone();
        for (&variable, track) in &right.tracks {
            self.assign_track(&mut tracks, variable, track)?;
        }
        let mut maybe_invalid = BTreeMap::new();
        if operator == Connective::And {
            for (&variable, track) in tracks.iter().filter(|(_, track)| track.valid().is_some()) {
                if !left.is_valid_on(variable, track) && !right.is_valid_on(variable, track) {
                    let source =
                        [&left, &right].into_iter().find_map(|side| *side.maybe_invalid.get(&variable)?);
                    maybe_invalid.insert(variable, source);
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
        Ok(OpenFormula { relation, tracks, maybe_invalid, block: None, missed_padding })
    }

    /// Projects `variables` away. Some other variable must remain.
    pub(super) fn project(
        &mut self,
        variables: &[Variable],
        mut body: OpenFormula<A::Relation>,
    ) -> Result<OpenFormula<A::Relation>> {
        if variables.is_empty() {
            return Ok(body);
        }
        self.numerical &= body.tracks.values().all(|track| track.system().is_some());
        self.warn_of_invalid_words(&body, variables);
        let mut dropped = None;
        for variable in variables {
            dropped = dropped.or(body.tracks.remove(variable).and_then(|track| track.direction()));
            body.maybe_invalid.remove(variable);
        }
        let relation = self.algebra.exists(variables, body.relation)?;
        let missed_padding = self.missed_padding(&relation, &body.tracks, dropped)?;
        Ok(OpenFormula { relation, block: None, missed_padding, ..body })
    }

    pub(super) fn reverse(&mut self, operand: OpenFormula<A::Relation>) -> Result<OpenFormula<A::Relation>> {
        self.numerical = false;
        let mut tracks = operand.tracks;
        for track in tracks.values_mut() {
            *track = track.reversed(self.context)?;
        }
        let relation = self.algebra.reverse(operand.relation, &tracks)?;
        Ok(OpenFormula { relation, tracks, block: None, ..operand })
    }

    /// Gives each variable of `reading` the track on which it is read.
    pub(super) fn assign_tracks(
        &mut self,
        reading: &AppliedAutomaton<'_>,
        tracks: &mut Tracks,
    ) -> Result<()> {
        for (&variable, track) in reading.variables.iter().zip(reading.automaton.alphabet().tracks()) {
            self.assign_track(tracks, variable, track)?;
        }
        Ok(())
    }

    pub(super) fn conjoin(
        &mut self,
        core: OpenFormula<A::Relation>,
        others: Vec<OpenFormula<A::Relation>>,
    ) -> Result<OpenFormula<A::Relation>> {
        others.into_iter().try_fold(core, |all, other| self.connect(Connective::And, all, other))
    }

    /// `relation & filter`, where `filter` reads some of its tracks.
    pub(super) fn restricted(
        &mut self,
        relation: A::Relation,
        tracks: &Tracks,
        filter: &Automaton,
        filter_tracks: &Tracks,
    ) -> Result<A::Relation> {
        let variables: Vec<Variable> = filter_tracks.keys().copied().collect();
        let filter = self.algebra.call(filter, &variables, filter_tracks)?;
        self.algebra.connect(Connective::And, filter, relation, tracks)
    }

    /// `E`, for variables that the user does not see, and so with no witness.
    pub(super) fn hide(
        &mut self,
        variables: &[Variable],
        body: OpenFormula<A::Relation>,
    ) -> Result<Truth<A::Relation>> {
        if variables.len() < body.tracks.len() {
            return self.project(variables, body).map(Truth::Open);
        }
        self.warn_of_invalid_words(&body, variables);
        Ok(Truth::verdict(self.algebra.first_word(&body.relation)?.is_some()))
    }

    /// Ends a call or a comparison of words: projects its `hidden` variables away, and pads even if there are none.
    pub(super) fn hide_and_pad(
        &mut self,
        hidden: &[Variable],
        mut body: OpenFormula<A::Relation>,
    ) -> Result<Truth<A::Relation>> {
        if !hidden.is_empty() {
            return self.hide(hidden, body);
        }
        if common_direction(&body.tracks).is_some() {
            body.relation = self.algebra.exists(&[], body.relation)?;
        }
        body.missed_padding = self.missed_padding(&body.relation, &body.tracks, None)?;
        Ok(Truth::Open(body))
    }
}
