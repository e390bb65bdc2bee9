//! The padding step that ends a call, a comparison of words and a projection, and where its absence shows.
//!
//! The step needs a system on every track, all read from one end. Without it a relation may accept a number only
//! with extra zeros. That is harmless until the relation is negated, since the negation accepts the shorter word.

use filbert_automata::{Direction, Track};

use super::algebra::{Algebra, Tracks, common_direction};
use super::values::{MissedPadding, OpenFormula};
use super::walk::{Walk, mention};
use crate::error::Result;

impl<A: Algebra> Walk<'_, A> {
    /// For a relation that has just had its padding step, if its tracks allow one. `dropped` is the direction of a
    /// track that was projected away.
    pub(super) fn missed_padding(
        &mut self,
        relation: &A::Relation,
        tracks: &Tracks,
        dropped: Option<Direction>,
    ) -> Result<Option<MissedPadding>> {
        if common_direction(tracks).is_some() || tracks.values().any(|track| track.index_of(0).is_none()) {
            return Ok(None);
        }
        let mut directions = tracks.values().filter_map(Track::direction);
        let first = directions.next();
        if directions.any(|direction| Some(direction) != first) {
            return Ok(Some(MissedPadding { node: self.node, bare: None }));
        }
        let direction = first.or(dropped).unwrap_or_else(|| self.likely_direction(tracks));
        if self.algebra.build(relation)?.is_closed_under_padding(direction) {
            return Ok(None);
        }
        let bare = tracks.iter().find(|(_, track)| track.system().is_none());
        let bare = bare.map(|(&variable, track)| (variable, track.clone()));
        Ok(Some(MissedPadding { node: self.node, bare }))
    }

    /// The end from which the writer most likely means tracks with no system to be read.
    pub(super) fn likely_direction(&self, tracks: &Tracks) -> Direction {
        let seen = tracks.keys().find_map(|variable| self.directions.get(variable).copied());
        seen.or(self.formula.systems.first().map(|system| system.direction)).unwrap_or(Direction::Msd)
    }

    /// Called for each operand whose rejected words count towards the result.
    pub(super) fn warn_of_negation(&mut self, operand: &OpenFormula<A::Relation>) {
        let Some(MissedPadding { node, bare }) = &operand.missed_padding else { return };
        let text = match bare {
            Some((variable, track)) => format!(
                "this is negated, but {} has only the digits {track} here, so it is not padded with zeros and the \
                 result can be false of the numbers: give the operand a number system, as in `reg r msd_2 ...` or \
                 `alphabet r msd_2 $r`",
                mention(*variable)
            ),
            None => "this is negated, but its variables read from both ends, so they are not padded with zeros and \
                     the result can be false of the numbers: keep msd and lsd variables under separate quantifiers, \
                     or `reverse` an operand"
                .to_owned(),
        };
        self.warn(text, *node, None);
    }
}
