//! The files that define a user's system, checked for their tracks and turned to read msd first.

use filbert_automata::{
    Alphabet, Artifact, Automaton, Context, Digest, Direction, Kind, Output, Product, Track,
};

use super::atom::Sense;
use super::tracks::on_track;
use super::{built_in, direct, order};
use crate::error::{Error, Result};
use crate::{InputId, SystemDefinition, SystemSpec};

struct File {
    artifact: Artifact,
    direction: Direction,
}

impl File {
    fn tracks(&self) -> &[Track] {
        self.artifact.automaton().alphabet().tracks()
    }

    fn msd(&self, context: &Context) -> Result<Automaton> {
        let bare = Alphabet::new(self.tracks().iter().map(Track::bare).collect())?;
        let automaton = self.artifact.automaton().relabelled(bare);
        Ok(if self.direction == Direction::Msd { automaton } else { automaton.reverse_words(context)? })
    }
}

pub(super) struct Files {
    adder: File,
    valid: Option<File>,
    less_than: Option<File>,
    base_change: Option<File>,
}

impl Files {
    /// `None` if the system is not given by files.
    pub(super) fn of(spec: &SystemSpec, inputs: &[Artifact]) -> Result<Option<Self>> {
        let SystemDefinition::Files { adder, valid, less_than, base_change } = &spec.definition else {
            return Ok(None);
        };
        let refuse = |suffix: &str, direction, rule: &str| {
            Error::invalid(format!("{direction}_{}{suffix}.txt must {rule}", spec.name))
        };
        let file =
            |&(InputId(input), direction): &(InputId, Direction), suffix, tracks, digits: Option<&Track>| {
                let artifact =
                    inputs.get(input as usize).ok_or_else(|| Error::invalid("a system's file is missing"))?;
                let file = File { artifact: artifact.clone(), direction };
                if file.tracks().len() != tracks || artifact.automaton().kind() != Kind::Relation {
                    return Err(refuse(suffix, direction, &format!("be a relation on {tracks} track(s)")));
                }
                let digits = digits.unwrap_or(&file.tracks()[0]).digits();
                if file.tracks().iter().any(|track| track.digits() != digits)
                    || !digits.contains(&0)
                    || !digits.contains(&1)
                {
                    return Err(refuse(
                        suffix,
                        direction,
                        "have the adder's digits on every track, 0 and 1 among them",
                    ));
                }
                Ok(file)
            };
        let adder = file(adder, "_addition", 3, None)?;
        let other = |part: &Option<_>, suffix, tracks| {
            part.as_ref().map(|part| file(part, suffix, tracks, Some(&adder.tracks()[0]))).transpose()
        };
        let (valid, less_than) = (other(valid, "", 1)?, other(less_than, "_less_than", 2)?);
        let base_change = other(base_change, "_base_change", 2)?;
        Ok(Some(Self { adder, valid, less_than, base_change }))
    }

    pub(super) fn digests(&self) -> Vec<Digest> {
        let optional = [&self.valid, &self.less_than, &self.base_change].into_iter().flatten();
        std::iter::once(&self.adder).chain(optional).map(|file| file.artifact.digest()).collect()
    }

    pub(super) fn digits(&self) -> Track {
        self.adder.tracks()[0].bare()
    }

    pub(super) fn valid(&self, context: &Context) -> Result<Option<Automaton>> {
        self.valid.as_ref().map(|file| file.msd(context)).transpose()
    }

    pub(super) fn adder(&self, context: &Context) -> Result<Automaton> {
        self.adder.msd(context)
    }

    pub(super) fn less_than(&self, context: &Context) -> Result<Option<Automaton>> {
        self.less_than.as_ref().map(|file| file.msd(context)).transpose()
    }

    /// Whether a number other than 0 has an opposite.
    pub(super) fn has_negative_numbers(&self, msd_track: &Track, context: &Context) -> Result<bool> {
        let (adder, zero) = (self.adder(context)?, order::zero(msd_track, context)?);
        let triples = Alphabet::new(vec![msd_track.clone(); 3])?;
        let sums =
            Product::new(&triples).require(&adder, &[0, 1, 2]).require(&zero, &[2]).consult(&zero, &[0]);
        let cancels =
            |outputs: &[Option<Output>]| (outputs[..2] == [Some(1); 2] && outputs[2] != Some(1)).into();
        Ok(sums.valid_on(0..3).first_word(&cancels, context)?.is_some())
    }

    /// Whether the order is lexicographic or, if `alternating`, that of a built-in negative system on these words.
    pub(super) fn has_usual_order(
        &self,
        msd_track: &Track,
        alternating: bool,
        context: &Context,
    ) -> Result<bool> {
        let Some(given) = self.less_than(context)? else { return Ok(!alternating) };
        let given = on_track(&given, msd_track, context)?;
        if !alternating {
            return Ok(given == order::lexicographic(msd_track, context)?);
        }
        let name =
            msd_track.valid().map_or(format!("neg_{}", msd_track.digits().len()), |_| "neg_fib".into());
        let weights = built_in::weights(&name)?;
        if msd_track.valid().is_some_and(|valid| *valid != weights.valid) {
            return Ok(false);
        }
        let terms = [(1, &weights), (-1, &weights)];
        Ok(given == direct::msd(&terms, Sense::AtMost, -1, given.alphabet().clone(), context)?)
    }

    pub(super) fn base_change(&self, context: &Context) -> Result<Option<Automaton>> {
        self.base_change.as_ref().map(|file| file.msd(context)).transpose()
    }
}
