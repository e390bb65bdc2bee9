//! The automaton of a linear atom in a system, by the quickest way that the system allows.

use std::sync::Arc;

use filbert_automata::{Alphabet, Automaton, Context, Direction, Exceeded, Kind, Limit, Product, all_accept};
use num_bigint::BigInt;
use num_traits::{Signed, ToPrimitive, Zero};

use super::atom::{Atom, Sense};
use super::ostrowski::Quotients;
use super::system::{Numeration, Source};
use super::tracks::is_regular;
use super::weights::Weights;
use super::{composed, direct, phased, values};
use crate::error::{Error, Result};

impl Numeration {
    /// Up to this, a constant costs fewer states as part of the sum than as a word of its own.
    const MAX_SUMMED_CONSTANT: i64 = 300;
    /// An atom has about as many states as its coefficients sum to.
    const MAX_COEFFICIENT: u64 = 1 << 31;

    /// The minimal automaton, on valid words with any padding.
    pub(crate) fn atom(&self, atom: &Atom, context: &Context) -> Result<Automaton> {
        let key = (self.atoms.system, self.direction, atom.clone());
        self.atoms.all.get_or_make(&key, context, Automaton::bytes, || self.build_atom(atom, context))
    }

    /// The words of `table` on which `atom` holds of `tracks`, with no automaton for the atom alone. `None` unless the
    /// system is the naturals with place values. The table is a minimal relation on numbers.
    pub(crate) fn atom_within(
        &self,
        atom: &Atom,
        table: &Automaton,
        tracks: &[usize],
        context: &Context,
    ) -> Result<Option<Automaton>> {
        let inferred;
        let weights = match &*self.source {
            Source::BuiltIn(weights) => Some(weights),
            _ => {
                inferred = self.inferred(context)?;
                inferred.as_deref()
            }
        };
        let Some(weights) = weights.filter(|_| !self.signed) else { return Ok(None) };
        let small = |number: &BigInt| number.to_i32().map(i64::from);
        let terms: Option<Vec<_>> = atom.coefficients.iter().map(|a| Some((small(a)?, weights))).collect();
        let (Some(terms), Some(constant)) = (terms, small(&atom.constant)) else { return Ok(None) };
        let within =
            |table: &Automaton| direct::msd_within(&terms, atom.sense, constant, table, tracks, context);
        Ok(Some(match self.direction {
            Direction::Msd => within(table)?,
            Direction::Lsd => within(&table.reverse_words(context)?)?.reverse_words(context)?,
        }))
    }

    /// x + y = z, on valid words.
    pub(crate) fn adder(&self, context: &Context) -> Result<Automaton> {
        self.atom(&Atom::sum(), context)
    }

    /// x < y, on valid words.
    pub(crate) fn less_than(&self, context: &Context) -> Result<Automaton> {
        self.atom(&Atom::less(), context)
    }

    /// `Σ coefficientᵢ·xᵢ = constant`, with no coefficient 0.
    pub(crate) fn equation(
        &self,
        coefficients: &[i32],
        constant: i32,
        context: &Context,
    ) -> Result<Automaton> {
        self.atom(&Atom::small(coefficients, Sense::Equal, constant), context)
    }

    /// Whether the system is proved to be the integers or the naturals under their own + and <, so that
    /// atoms may be rewritten by algebra. A user's files need not be.
    pub(crate) fn obeys_arithmetic(&self, context: &Context) -> Result<bool> {
        Ok(matches!(*self.source, Source::BuiltIn(_) | Source::Ostrowski(_))
            || self.inferred(context)?.is_some())
    }

    /// Whether its atoms are built from place values, and not composed from its adder.
    pub(crate) fn has_place_values(&self, context: &Context) -> Result<bool> {
        Ok(matches!(*self.source, Source::BuiltIn(_)) || self.inferred(context)?.is_some())
    }

    fn build_atom(&self, atom: &Atom, context: &Context) -> Result<Automaton> {
        let alphabet = Alphabet::new(vec![self.track.clone(); atom.coefficients.len()])?;
        let from_msd = |msd: Automaton| -> Result<Automaton> {
            let read = if self.direction == Direction::Msd { msd } else { msd.reverse_words(context)? };
            Ok(read.relabelled(alphabet.clone()))
        };
        let inferred;
        let weights = match &*self.source {
            Source::BuiltIn(weights) => weights,
            _ if *atom == Atom::sum() || *atom == Atom::less() => {
                return from_msd(self.given_arithmetic(atom, context)?);
            }
            _ => {
                inferred = self.inferred(context)?;
                match (&inferred, &*self.source) {
                    (Some(weights), _) => weights,
                    (None, Source::Ostrowski(quotients)) if alphabet.size() <= phased::MOST_LETTERS => {
                        return match self.by_phases(quotients, atom, context)? {
                            Some(msd) => from_msd(msd),
                            None => composed::atom(self, atom, context),
                        };
                    }
                    (None, _) => return composed::atom(self, atom, context),
                }
            }
        };
        let small = |a: &BigInt| {
            a.to_i64().filter(|a| a.unsigned_abs() < Self::MAX_COEFFICIENT).map(|a| (a, weights))
        };
        let terms: Option<Vec<_>> = atom.coefficients.iter().map(small).collect();
        let terms = terms.ok_or(Exceeded { limit: Limit::States, states: 0 })?;
        let lsd_base = weights.base().filter(|_| self.direction == Direction::Lsd);
        let most = if lsd_base.is_some() { 1 << 60 } else { Self::MAX_SUMMED_CONSTANT };
        match (atom.constant.to_i64().filter(|c| c.unsigned_abs() <= most as u64), lsd_base) {
            (None, _) => self.with_constant_as_word(atom, context),
            (Some(c), Some(base)) => Ok(direct::lsd_base(&terms, base, atom.sense, c, alphabet, context)?),
            (Some(c), None) => {
                from_msd(direct::msd(&terms, atom.sense, c, self.msd_alphabet(terms.len())?, context)?)
            }
        }
    }

    /// `None` if a number in the atom is so large that doubling and adding takes fewer states.
    fn by_phases(&self, quotients: &Quotients, atom: &Atom, context: &Context) -> Result<Option<Automaton>> {
        let small = |number: &BigInt| {
            number.to_i64().filter(|number| number.unsigned_abs() <= Self::MAX_SUMMED_CONSTANT as u64)
        };
        let coefficients: Option<Vec<i64>> = atom.coefficients.iter().map(small).collect();
        let (Some(coefficients), Some(constant)) = (coefficients, small(&atom.constant)) else {
            return Ok(None);
        };
        let alphabet = self.msd_alphabet(coefficients.len())?;
        Ok(Some(phased::msd(quotients, &coefficients, atom.sense, constant, alphabet, context)?))
    }

    /// Gives the constant a track of its own, so that states grow with its length and not with its size.
    fn with_constant_as_word(&self, atom: &Atom, context: &Context) -> Result<Automaton> {
        let count = atom.coefficients.len();
        let mut coefficients = atom.coefficients.clone();
        coefficients.push(-atom.constant.signum());
        let general =
            self.atom(&Atom { coefficients, sense: atom.sense, constant: BigInt::zero() }, context)?;
        let digits = values::digits_within(&self.track, &atom.constant.abs(), context)?;
        let digits =
            digits.ok_or_else(|| Error::invalid(format!("{} cannot write this constant", self.track)))?;
        let word = values::padded_word(&self.track, &digits, context)?;
        let tracks: Vec<usize> = (0..=count).collect();
        let pinned = Product::new(general.alphabet()).require(&word, &[count]).require(&general, &tracks);
        let pinned = pinned.build(Kind::Relation, &all_accept, context)?;
        Ok(pinned.without_tracks(&[count], context)?.padded(self.direction).determinize(context)?)
    }

    /// Place values for a system that is given by its adder: the ranks of its valid words, if the adder and the
    /// order built from them are the given ones. Then the two structures are the same, and so is every atom.
    fn inferred(&self, context: &Context) -> Result<Option<Arc<Weights>>> {
        self.inferred.get_or_make(
            &(),
            context,
            |_| 0,
            || {
                let Some(weights) = self.candidate_weights(context)? else { return Ok(None) };
                for atom in [Atom::less(), Atom::sum()] {
                    let given = self.given_arithmetic(&atom, context)?;
                    let terms: Vec<_> = atom
                        .coefficients
                        .iter()
                        .map(|a| (if a.is_positive() { 1 } else { -1 }, &weights))
                        .collect();
                    // If the place values are not of Pisot type, the construction would not end.
                    let share = context.with_work(200_000 + 400 * given.move_count() as u64);
                    let constant = if atom.constant.is_zero() { 0 } else { -1 };
                    match direct::msd(&terms, atom.sense, constant, given.alphabet().clone(), &share) {
                        Ok(built) if built == given => {}
                        Ok(_) | Err(Exceeded { limit: Limit::Work | Limit::States, .. }) => {
                            context.meter().hold(0, 0)?;
                            return Ok(None);
                        }
                        Err(exceeded) => return Err(exceeded.into()),
                    }
                }
                Ok(Some(Arc::new(weights)))
            },
        )
    }

    fn candidate_weights(&self, context: &Context) -> Result<Option<Weights>> {
        if !is_regular(&self.msd_track) || self.msd_track.digits()[0] != 0 || self.track.has_custom_order() {
            return Ok(None);
        }
        let valid = values::valid_words(&self.msd_track, context)?;
        let weights = Weights::by_rank(&valid).filter(|_| values::grows_exponentially(&valid));
        if !self.signed {
            return Ok(weights);
        }
        // The bounds for alternating signs are proved for the built-in systems alone.
        let built_in =
            super::built_in::weights(&self.msd_track.system().map_or(String::new(), |s| s.name.clone()));
        Ok(built_in.ok().filter(|built_in| built_in.valid == valid))
    }
}
