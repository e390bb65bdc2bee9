//! A number system: its track, and where its arithmetic comes from.

use std::sync::Arc;

use filbert_automata::{Alphabet, Artifact, Automaton, Context, Digest, Direction, Track};

use super::atom::Atom;
use super::built_in::{self, is_named_negative};
use super::tracks::on_track;
use super::weights::Weights;
use super::{direct, files, order, ostrowski, phased};
use crate::error::{Error, Result};
use crate::memo::Memo;
use crate::{SystemDefinition, SystemSpec};

/// Where the arithmetic of a system comes from.
pub(super) enum Source {
    /// Place values, from which every linear atom is built directly.
    BuiltIn(Weights),
    Ostrowski(ostrowski::Quotients),
    Files(Box<files::Files>),
}

/// A number system, read in one direction.
pub(crate) struct Numeration {
    pub(super) direction: Direction,
    pub(super) track: Track,
    pub(super) msd_track: Track,
    pub(super) signed: bool,
    pub(super) source: Arc<Source>,
    /// For a system that is given by its adder, place values that are proved to give that adder.
    pub(super) inferred: Memo<(), Option<Arc<Weights>>>,
    mirror: Memo<(), Arc<Numeration>>,
    pub(super) atoms: AtomCache,
}

/// One system's view of the linear atoms that all systems keep together.
#[derive(Clone)]
pub(super) struct AtomCache {
    /// The digest of the system's definition.
    pub(super) system: Digest,
    pub(super) all: Arc<Memo<(Digest, Direction, Atom), Automaton>>,
}

/// The systems that have been built, and the automata of their linear atoms.
pub(crate) struct Systems {
    by_definition: Memo<Digest, Arc<Numeration>>,
    atoms: Arc<Memo<(Digest, Direction, Atom), Automaton>>,
}

impl Systems {
    pub(crate) fn new(capacity: usize) -> Self {
        Self { by_definition: Memo::new(capacity / 2), atoms: Arc::new(Memo::new(capacity / 2)) }
    }

    /// The system of `spec`, whose files are among `inputs`.
    pub(crate) fn get(
        &self,
        spec: &SystemSpec,
        inputs: &[Artifact],
        context: &Context,
    ) -> Result<Arc<Numeration>> {
        if spec.name.is_empty() || !spec.name.chars().all(|c| c.is_alphanumeric() || c == '_') {
            return Err(Error::invalid(format!("{:?} is not a name for a number system", spec.name)));
        }
        let files = files::Files::of(spec, inputs)?;
        let described = (spec, files.as_ref().map(files::Files::digests));
        let system = Digest::of(&postcard::to_stdvec(&described).expect("a system has an encoding"));
        let atoms = AtomCache { system, all: self.atoms.clone() };
        let make = || Numeration::new(spec, files, atoms, context).map(Arc::new);
        self.by_definition.get_or_make(&system, context, |_| 1 << 16, make)
    }
}

impl Numeration {
    fn new(
        spec: &SystemSpec,
        files: Option<files::Files>,
        atoms: AtomCache,
        context: &Context,
    ) -> Result<Self> {
        let (digits, valid, source) = match (&spec.definition, files) {
            (_, Some(files)) => (files.digits(), files.valid(context)?, Source::Files(Box::new(files))),
            (SystemDefinition::Ostrowski { preperiod, period }, _) => {
                if is_named_negative(&spec.name) {
                    let rule = "a name that starts with `neg_` is for a system with negative numbers";
                    return Err(Error::invalid(format!("{rule}, and an Ostrowski system has none")));
                }
                let quotients = ostrowski::Quotients::new(preperiod, period)?;
                (quotients.digits(), Some(quotients.valid(context)?), Source::Ostrowski(quotients))
            }
            _ => {
                let weights = built_in::weights(&spec.name)?;
                (
                    weights.valid.alphabet().tracks()[0].clone(),
                    Some(weights.valid.clone()),
                    Source::BuiltIn(weights),
                )
            }
        };
        let msd_track = digits.in_system(Direction::Msd, &spec.name, valid.as_ref(), context)?;
        let (signed, msd_track) = match &source {
            Source::Files(files) => (
                files.has_negative_numbers(&msd_track, context)?,
                match files.has_usual_order(&msd_track, is_named_negative(&spec.name), context)? {
                    true => msd_track,
                    false => msd_track.with_custom_order(),
                },
            ),
            _ => (is_named_negative(&spec.name), msd_track),
        };
        Self::reading(spec.direction, msd_track, signed, source.into(), atoms, context)
    }

    fn reading(
        direction: Direction,
        msd_track: Track,
        signed: bool,
        source: Arc<Source>,
        atoms: AtomCache,
        context: &Context,
    ) -> Result<Self> {
        let track =
            if direction == Direction::Msd { msd_track.clone() } else { msd_track.reversed(context)? };
        let (inferred, mirror) = (Memo::new(usize::MAX), Memo::new(usize::MAX));
        Ok(Self { direction, track, msd_track, signed, source, inferred, atoms, mirror })
    }

    /// The same system, read in the other direction.
    pub(crate) fn mirrored(&self, context: &Context) -> Result<Arc<Self>> {
        let (direction, track) = (self.direction.flipped(), self.msd_track.clone());
        let make = || {
            Self::reading(direction, track, self.signed, self.source.clone(), self.atoms.clone(), context)
                .map(Arc::new)
        };
        self.mirror.get_or_make(&(), context, |_| 0, make)
    }

    pub(crate) fn track(&self) -> &Track {
        &self.track
    }

    /// Whether variables range over all the integers.
    pub(crate) fn is_signed(&self) -> bool {
        self.signed
    }

    /// For a signed system: x = y, with x in the positive system of its name and y in this one.
    /// The tracks are bare digits, read in this system's direction.
    pub(crate) fn base_change(&self, context: &Context) -> Result<Automaton> {
        let msd = match &*self.source {
            Source::BuiltIn(weights) if self.signed => Some(direct::base_change(weights, context)?),
            Source::Files(files) => files.base_change(context)?,
            _ => None,
        };
        let msd = msd.ok_or_else(|| {
            Error::invalid(format!("{} has no base change to a positive system", self.track))
        })?;
        Ok(if self.direction == Direction::Msd { msd } else { msd.reverse_words(context)? })
    }

    pub(super) fn msd_alphabet(&self, tracks: usize) -> Result<Alphabet> {
        Ok(Alphabet::new(vec![self.msd_track.clone(); tracks])?)
    }

    /// The adder and the order as the definition gives them, msd first.
    pub(super) fn given_arithmetic(&self, atom: &Atom, context: &Context) -> Result<Automaton> {
        let given = match (&*self.source, *atom == Atom::sum()) {
            // This never leaves the valid words, and a long period has far more of the others.
            (Source::Ostrowski(quotients), true) if self.msd_alphabet(3)?.size() <= phased::MOST_LETTERS => {
                return Ok(phased::msd(
                    quotients,
                    &[1, 1, -1],
                    atom.sense,
                    0,
                    self.msd_alphabet(3)?,
                    context,
                )?);
            }
            (Source::Files(files), true) => Some(files.adder(context)?),
            (Source::Ostrowski(quotients), true) => Some(quotients.adder(context)?),
            (Source::Files(files), false) => files.less_than(context)?,
            _ => None,
        };
        let Some(given) = given else { return order::lexicographic(&self.msd_track, context) };
        on_track(&given, &self.msd_track, context)
    }
}
