//! The operations from which the plain algebra and its arithmetic are made. Each result is minimal.

use filbert_automata::{Automaton, Context, Kind};

use super::relation::Relation;
use super::{moore, product, subsets};
use crate::Variable;
use crate::error::Result;
use crate::logic::algebra::Tracks;

pub(crate) struct Plain {
    pub(super) context: Context,
}

impl Plain {
    pub(crate) fn new(context: &Context) -> Self {
        Self { context: context.clone() }
    }

    pub(super) fn minimal(&self, relation: Relation) -> Result<Relation> {
        Ok(Relation { automaton: moore::minimize(&relation.automaton, &self.context)?, ..relation })
    }

    pub(super) fn and(&self, left: &Relation, right: &Relation, tracks: &Tracks) -> Result<Relation> {
        let both = |left, right| (left != 0 && right != 0).into();
        self.minimal(product::join(left, right, tracks, Kind::Relation, both, &self.context)?)
    }

    pub(super) fn valid_words(&self, mut relation: Relation) -> Result<Relation> {
        let tracks = relation.tracks.clone();
        for (&variable, track) in &tracks {
            if let Some(valid) = track.valid() {
                let valid = product::place(valid, &[variable], &tracks, &self.context)?;
                relation = self.and(&relation, &valid, &tracks)?;
            }
        }
        Ok(relation)
    }

    pub(super) fn project(&self, variables: &[Variable], body: &Relation) -> Result<Relation> {
        self.minimal(subsets::project(body, variables, &self.context)?)
    }

    /// `relation` reading `variables`, on their `tracks`.
    pub(super) fn placed(
        &self,
        relation: &Automaton,
        variables: &[Variable],
        tracks: &Tracks,
    ) -> Result<Relation> {
        self.minimal(product::place(relation, variables, tracks, &self.context)?)
    }

    /// The valid words that `operand` rejects.
    pub(super) fn complement(&self, operand: Relation) -> Result<Relation> {
        let complement =
            product::combine(&operand, &operand, &operand.tracks, |held, _| !held, &self.context)?;
        self.valid_words(self.minimal(complement)?)
    }
}
