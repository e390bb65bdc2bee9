//! Number systems: their valid words, adder and order, and the automata of linear atoms.
//!
//! Everything is worked out reading msd first. An lsd system is the mirror image.

mod built_in;
mod composed;
mod digit_sums;
mod direct;
mod files;
mod linear;
mod order;
mod ostrowski;
mod positional;
mod values;
mod weights;

use std::sync::Arc;

use filbert_automata::{
    Alphabet, Artifact, Automaton, Context, Digest, Direction, Kind, Product, Track, all_accept,
};

pub use built_in::{is_built_in_system, named_systems};
pub(crate) use linear::{Atom, Sense};
pub(crate) use order::{covering, lexicographic, place_values, zero};
pub use values::{digit_writer, digit_writer_within, digits_of, value_of};
pub(crate) use values::{digits_within, value_within};
pub(crate) use values::{padded_word, path};

use crate::error::{Error, Result};
use crate::memo::Memo;
use crate::{SystemDefinition, SystemSpec};
use weights::Weights;

/// Where the arithmetic of a system comes from.
enum Source {
    /// Place values, from which every linear atom is built directly.
    BuiltIn(Weights),
    Ostrowski(ostrowski::Quotients),
    Files(Box<files::Files>),
}

pub(crate) struct Numeration {
    direction: Direction,
    track: Track,
    msd_track: Track,
    signed: bool,
    source: Arc<Source>,
    /// For a system that is given by its adder, place values that are proved to give that adder.
    inferred: Memo<(), Option<Arc<Weights>>>,
    mirror: Memo<(), Arc<Numeration>>,
    atoms: AtomCache,
}

/// One system's view of the linear atoms that all systems keep together.
#[derive(Clone)]
struct AtomCache {
    /// The digest of the system's definition.
    system: Digest,
    all: Arc<Memo<(Digest, Direction, Atom), Automaton>>,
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

    /// x + y = z, on valid words.
    pub(crate) fn adder(&self, context: &Context) -> Result<Automaton> {
        self.atom(&Atom::sum(), context)
    }

    /// x < y, on valid words.
    pub(crate) fn less_than(&self, context: &Context) -> Result<Automaton> {
        self.atom(&Atom::less(), context)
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

    fn msd_alphabet(&self, tracks: usize) -> Result<Alphabet> {
        Ok(Alphabet::new(vec![self.msd_track.clone(); tracks])?)
    }

    /// The adder and the order as the definition gives them, msd first.
    fn given_arithmetic(&self, atom: &Atom, context: &Context) -> Result<Automaton> {
        let given = match (&*self.source, *atom == Atom::sum()) {
            (Source::Files(files), true) => Some(files.adder(context)?),
            (Source::Ostrowski(quotients), true) => Some(quotients.adder(context)?),
            (Source::Files(files), false) => files.less_than(context)?,
            _ => None,
        };
        let Some(given) = given else { return order::lexicographic(&self.msd_track, context) };
        on_track(&given, &self.msd_track, context)
    }
}

/// The valid words of a relation on bare digits, with `track` for each of its own.
fn on_track(relation: &Automaton, track: &Track, context: &Context) -> Result<Automaton> {
    let tracks: Vec<usize> = (0..relation.alphabet().tracks().len()).collect();
    let alphabet = Alphabet::new(vec![track.clone(); tracks.len()])?;
    let valid = Product::new(&alphabet).require(relation, &tracks).valid_on(0..tracks.len());
    Ok(valid.build(Kind::Relation, &all_accept, context)?)
}

/// Whether a system of this name has places of alternating sign, unless its track has a custom order.
pub(crate) fn is_named_negative(name: &str) -> bool {
    name.starts_with("neg_")
}

/// Whether words on `track` stand for numbers: zero is the empty word, and padding keeps a word valid or invalid.
pub(crate) fn is_regular(track: &Track) -> bool {
    track.direction().is_some_and(|direction| {
        track.index_of(0).is_some()
            && track.valid().is_none_or(|valid| valid.accepts(0) && valid.is_closed_under_padding(direction))
    })
}

#[cfg(test)]
pub(crate) mod tests;
