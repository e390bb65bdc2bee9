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

use std::sync::{Arc, LazyLock};

use filbert_automata::{
    Alphabet, Artifact, Automaton, Budget, Digest, Direction, Kind, Product, Track, all_accept,
};

pub use built_in::{is_built_in_system, named_systems};
pub(crate) use linear::{Atom, Relate};
pub(crate) use order::{covering, lexicographic, place_values, successor, zero};
pub use values::{digit_writer, digit_writer_within, digits_of, value_of};
pub(crate) use values::{digits_within, value_within};
pub(crate) use values::{padded_word, path};

use crate::error::{Error, Result};
use crate::memo::Memo;
use crate::{SystemDefinition, SystemSpec};
use weights::Weights;

/// The track of a system, or why there is no such system.
pub fn system_track(spec: &SystemSpec, inputs: &[Artifact], budget: &Budget) -> Result<Track, String> {
    match Numeration::of(spec, inputs, budget) {
        Ok(system) => Ok(system.track.clone()),
        Err(Error::Invalid(note)) => Err(note.text),
        Err(Error::Exceeded(exceeded, _)) => {
            Err(format!("building {}_{} {exceeded}", spec.direction, spec.name))
        }
        Err(Error::Broken(cause)) => Err(cause),
    }
}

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
    atoms: Memo<Atom, Automaton>,
    mirror: Memo<(), Arc<Numeration>>,
}

static SYSTEMS: LazyLock<Memo<Digest, Arc<Numeration>>> = LazyLock::new(Memo::default);

impl Numeration {
    pub(crate) fn of(spec: &SystemSpec, inputs: &[Artifact], budget: &Budget) -> Result<Arc<Self>> {
        if spec.name.is_empty() || !spec.name.chars().all(|c| c.is_alphanumeric() || c == '_') {
            return Err(Error::invalid(format!("{:?} is not a name for a number system", spec.name)));
        }
        let files = files::Files::of(spec, inputs)?;
        let described = (spec, files.as_ref().map(files::Files::digests));
        let identity = Digest::of(&postcard::to_stdvec(&described).expect("a system has an encoding"));
        SYSTEMS.get_or_make(&identity, budget, |_| 1 << 16, || Self::new(spec, files, budget).map(Arc::new))
    }

    fn new(spec: &SystemSpec, files: Option<files::Files>, budget: &Budget) -> Result<Self> {
        let (digits, valid, source) = match (&spec.definition, files) {
            (_, Some(files)) => (files.digits(), files.valid(budget)?, Source::Files(Box::new(files))),
            (SystemDefinition::Ostrowski { preperiod, period }, _) => {
                if is_named_negative(&spec.name) {
                    let rule = "a name that starts with `neg_` is for a system with negative numbers";
                    return Err(Error::invalid(format!("{rule}, and an Ostrowski system has none")));
                }
                let quotients = ostrowski::Quotients::new(preperiod, period)?;
                (quotients.digits(), Some(quotients.valid(budget)?), Source::Ostrowski(quotients))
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
        let msd_track = digits.in_system(Direction::Msd, &spec.name, valid.as_ref(), budget)?;
        let (signed, msd_track) = match &source {
            Source::Files(files) => (
                files.has_negative_numbers(&msd_track, budget)?,
                match files.has_usual_order(&msd_track, is_named_negative(&spec.name), budget)? {
                    true => msd_track,
                    false => msd_track.with_custom_order(),
                },
            ),
            _ => (is_named_negative(&spec.name), msd_track),
        };
        Self::reading(spec.direction, msd_track, signed, source.into(), budget)
    }

    fn reading(
        direction: Direction,
        msd_track: Track,
        signed: bool,
        source: Arc<Source>,
        budget: &Budget,
    ) -> Result<Self> {
        let track =
            if direction == Direction::Msd { msd_track.clone() } else { msd_track.reversed(budget)? };
        let (inferred, atoms, mirror) = Default::default();
        Ok(Self { direction, track, msd_track, signed, source, inferred, atoms, mirror })
    }

    /// The same system, read in the other direction.
    pub(crate) fn mirrored(&self, budget: &Budget) -> Result<Arc<Self>> {
        let (direction, track) = (self.direction.flipped(), self.msd_track.clone());
        let make = || Self::reading(direction, track, self.signed, self.source.clone(), budget).map(Arc::new);
        self.mirror.get_or_make(&(), budget, |_| 0, make)
    }

    pub(crate) fn track(&self) -> &Track {
        &self.track
    }

    /// Whether variables range over all the integers.
    pub(crate) fn is_signed(&self) -> bool {
        self.signed
    }

    /// x + y = z, on valid words.
    pub(crate) fn adder(&self, budget: &Budget) -> Result<Automaton> {
        self.atom(&Atom::sum(), budget)
    }

    /// x < y, on valid words.
    pub(crate) fn less_than(&self, budget: &Budget) -> Result<Automaton> {
        self.atom(&Atom::less(), budget)
    }

    /// For a signed system: x = y, with x in the positive system of its name and y in this one.
    /// The tracks are bare digits, read in this system's direction.
    pub(crate) fn base_change(&self, budget: &Budget) -> Result<Automaton> {
        let msd = match &*self.source {
            Source::BuiltIn(weights) if self.signed => Some(direct::base_change(weights, budget)?),
            Source::Files(files) => files.base_change(budget)?,
            _ => None,
        };
        let msd = msd.ok_or_else(|| {
            Error::invalid(format!("{} has no base change to a positive system", self.track))
        })?;
        Ok(if self.direction == Direction::Msd { msd } else { msd.reverse_words(budget)? })
    }

    fn msd_alphabet(&self, tracks: usize) -> Result<Alphabet> {
        Ok(Alphabet::new(vec![self.msd_track.clone(); tracks])?)
    }

    /// The adder and the order as the definition gives them, msd first.
    fn given_arithmetic(&self, atom: &Atom, budget: &Budget) -> Result<Automaton> {
        let given = match (&*self.source, *atom == Atom::sum()) {
            (Source::Files(files), true) => Some(files.adder(budget)?),
            (Source::Ostrowski(quotients), true) => Some(quotients.adder(budget)?),
            (Source::Files(files), false) => files.less_than(budget)?,
            _ => None,
        };
        let Some(given) = given else { return order::lexicographic(&self.msd_track, budget) };
        on_track(&given, &self.msd_track, budget)
    }
}

/// The valid words of a relation on bare digits, with `track` for each of its own.
fn on_track(relation: &Automaton, track: &Track, budget: &Budget) -> Result<Automaton> {
    let tracks: Vec<usize> = (0..relation.alphabet().tracks().len()).collect();
    let alphabet = Alphabet::new(vec![track.clone(); tracks.len()])?;
    let valid = Product::new(&alphabet).require(relation, &tracks).valid_on(0..tracks.len());
    Ok(valid.build(Kind::Relation, &all_accept, budget)?)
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
