//! A system that is proved to be the naturals or the integers, and the automata of its linear atoms.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use num_bigint::{BigInt, BigUint};
use num_traits::{Signed, ToPrimitive, Zero};

use super::adder::Adder;
use super::atom::Atom;
use super::definition::{Definition, is_named_negative, on_track};
use super::order::{lexicographic, padded_word};
use super::ranks::Sum;
use super::weights::Weights;
use crate::automata::{Automaton, Direction, Method, Table, Track, Tracks, Variable};
use crate::budget::Budget;
use crate::error::{Error, Refusal, Result, ensure, uncertifiable, wrong};
use crate::formats::certificate::offered;
use crate::formats::statement::{SystemSpec, TrackSpec};

enum Arithmetic {
    Ranks(Weights),
    Adder(Box<Adder>),
}

/// A system in both directions.
pub(crate) struct Numbers {
    definition: Definition,
    lsd: Track,
    arithmetic: Arithmetic,
    atoms: Mutex<HashMap<(Atom, Direction), Automaton>>,
}

#[derive(Clone)]
pub(crate) struct NumberSystem {
    numbers: Arc<Numbers>,
    direction: Direction,
    /// Whether its atoms enter formulas as automata, and not as constraints that algebra may rewrite.
    pub has_opaque_atoms: bool,
}

/// What a task is checked with.
pub(crate) struct Given<'a> {
    pub inputs: &'a [Automaton],
    pub adders: &'a [(SystemSpec, &'a [u8])],
    /// The systems that are proved already.
    pub proved: &'a mut Vec<Arc<Numbers>>,
    pub budget: &'a Budget<'a>,
}

impl Given<'_> {
    pub(crate) fn input(&self, position: usize) -> Result<&Automaton> {
        self.inputs.get(position).ok_or(Error::Meaningless("an input is missing"))
    }

    /// This needs no arithmetic, so the system need not be sound.
    pub(crate) fn track(&self, spec: &SystemSpec) -> Result<Track> {
        let track = Definition::of(spec, self.inputs, self.budget)?.track;
        if spec.direction == Direction::Msd { Ok(track) } else { track.reversed(self.budget) }
    }

    pub(crate) fn tracks(&self, specs: &[TrackSpec]) -> Result<Vec<Track>> {
        let track = |spec: &TrackSpec| match spec {
            TrackSpec::System(system) => self.track(system),
            TrackSpec::Digits(digits) if digits.is_empty() => Err(Error::Meaningless("a track has no digit")),
            TrackSpec::Digits(digits) => {
                Ok(Track::of_digits(std::collections::BTreeSet::from_iter(digits.clone())))
            }
        };
        if specs.is_empty() {
            Err(Error::Meaningless("there is no track"))
        } else {
            specs.iter().map(track).collect()
        }
    }

    pub(crate) fn system(&mut self, spec: &SystemSpec) -> Result<NumberSystem> {
        let definition = Definition::of(spec, self.inputs, self.budget)?;
        let adder = self.adders.iter().find(|(other, _)| other == spec).map(|&(_, adder)| adder);
        let has_opaque_atoms = adder.is_some() && definition.adder.is_some();
        let known = self.proved.iter().position(|numbers| numbers.definition == definition);
        if known.is_none() {
            self.proved.push(Arc::new(Numbers::proved(definition, adder, self.budget)?));
        }
        let numbers = self.proved[known.unwrap_or(self.proved.len() - 1)].clone();
        Ok(NumberSystem { numbers, direction: spec.direction, has_opaque_atoms })
    }
}

impl Numbers {
    fn proved(definition: Definition, adder: Option<&[u8]>, budget: &Budget) -> Result<Self> {
        let track = &definition.track;
        let file = definition.adder.as_ref().map(|adder| on_track(adder, track, budget)).transpose()?;
        let arithmetic = match adder {
            None => {
                let weights = Weights::of(track, is_named_negative(track), budget)?;
                let has_ranks = track.is_regular()
                    && track.digits[0] == 0
                    && weights.valid.grows_exponentially(budget)?;
                ensure(
                    has_ranks && !track.has_custom_order(),
                    "the values of a system are not the ranks of its words",
                )?;
                Arithmetic::Ranks(weights)
            }
            Some(bytes) => {
                ensure(
                    file.is_some() || !is_named_negative(track),
                    "a built-in negative system takes no adder",
                )?;
                let sum = file.clone().map_or_else(|| offered(bytes, vec![track.clone(); 3], budget), Ok)?;
                let less = definition
                    .order
                    .as_ref()
                    .map_or_else(|| lexicographic(track, budget), |o| on_track(o, track, budget))?;
                // The faults of a system's own files are not those of the certificate.
                Arithmetic::Adder(Box::new(Adder::proved(sum, less, budget).map_err(
                    |error| match error {
                        Error::Refused(Refusal::Wrong(law)) if file.is_some() => uncertifiable(&law),
                        error => error,
                    },
                )?))
            }
        };
        let numbers = Self { lsd: track.reversed(budget)?, definition, arithmetic, atoms: Mutex::default() };
        if let (Some(file), None) = (file, adder) {
            ensure(
                file == numbers.atom(&Atom::sum(), Direction::Msd, budget)?,
                "a system's adder does not add ranks",
            )?;
        }
        Ok(numbers)
    }

    fn atom(&self, atom: &Atom, direction: Direction, budget: &Budget) -> Result<Automaton> {
        let key = (atom.clone(), direction);
        if let Some(known) = self.atoms.lock().ok().and_then(|atoms| atoms.get(&key).cloned()) {
            return Ok(known);
        }
        let (track, is_equation) = (&self.definition.track, atom.is_equation);
        let automaton = match &self.arithmetic {
            _ if direction == Direction::Lsd => self.atom(atom, Direction::Msd, budget)?.reversed(budget)?,
            Arithmetic::Ranks(weights) if atom.constant.bits() <= 8 => {
                let terms =
                    atom.coefficients.iter().map(|a| Ok((small(a)?, weights))).collect::<Result<_>>()?;
                Sum { terms, is_equation, constant: small(&atom.constant)?, track }.automaton(budget)?
            }
            Arithmetic::Adder(adder) if atom.constant.is_zero() => {
                adder.atom(&atom.coefficients, is_equation, budget)?
            }
            Arithmetic::Adder(adder) if *atom == Atom::equation(&[-1, 1], 1) => adder.next.clone(),
            // The constant gets a track of its own, so that states grow with its length and not with its size.
            _ => {
                let coefficients = [&atom.coefficients[..], &[-atom.constant.signum()]].concat();
                let general = self.atom(
                    &Atom { coefficients, is_equation, constant: BigInt::ZERO },
                    direction,
                    budget,
                )?;
                let (all, last) = (general.own_tracks().1, [atom.coefficients.len() as Variable]);
                let pinned = [self.number(atom.constant.magnitude(), budget)?.of(&last), general.of(&all)];
                Table::join(&pinned, budget)?.exists(&last, Method::Subsets, budget)?.automaton
            }
        };
        if let Ok(mut atoms) = self.atoms.lock() {
            atoms.insert(key, automaton.clone());
        }
        Ok(automaton)
    }

    /// Accepts `value` alone. Its word is found bit by bit: by doubling, and by adding 1.
    fn number(&self, value: &BigUint, budget: &Budget) -> Result<Automaton> {
        let track = &self.definition.track;
        let mut number = padded_word(track, &[], budget)?;
        for bit in (0..value.bits()).rev() {
            let doubling = (bit + 1 < value.bits()).then(|| Atom::equation(&[-2, 1], 0));
            for step in doubling.into_iter().chain(value.bit(bit).then(|| Atom::equation(&[-1, 1], 1))) {
                let step = self.atom(&step, Direction::Msd, budget)?;
                let tracks: Tracks = step.own_tracks().0;
                let pair = Table::first_word(&[number.of(&[0]), step.of(&[0, 1])], &tracks, budget)?;
                let digits = pair.into_iter().flatten().skip_while(|&letter| step.digit(letter, 1) == 0);
                number = padded_word(
                    track,
                    &Vec::from_iter(digits.map(|letter| step.layout.get(letter, 1))),
                    budget,
                )?;
            }
        }
        Ok(number)
    }
}

fn small(number: &BigInt) -> Result<i64> {
    number.to_i32().map(i64::from).ok_or_else(|| uncertifiable("a coefficient is too large"))
}

impl NumberSystem {
    pub(crate) fn track(&self) -> &Track {
        if self.direction == Direction::Msd { &self.numbers.definition.track } else { &self.numbers.lsd }
    }

    pub(crate) fn mirrored(&self) -> Self {
        Self { direction: self.direction.flipped(), ..self.clone() }
    }

    pub(crate) fn has_numbers_of(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.numbers, &other.numbers)
    }

    /// Whether variables range over all the integers.
    pub(crate) fn is_signed(&self) -> bool {
        match &self.numbers.arithmetic {
            Arithmetic::Ranks(weights) => weights.alternates,
            Arithmetic::Adder(adder) => adder.is_signed,
        }
    }

    /// The minimal automaton, on valid words with any padding.
    pub(crate) fn atom(&self, atom: &Atom, budget: &Budget) -> Result<Automaton> {
        self.numbers.atom(atom, self.direction, budget)
    }

    /// The words of `table`, which holds valid ones alone, on whose `tracks` the atom holds.
    pub(crate) fn atom_within(
        &self,
        atom: &Atom,
        table: &Automaton,
        tracks: &[usize],
        budget: &Budget,
    ) -> Result<Automaton> {
        let weights = match &self.numbers.arithmetic {
            Arithmetic::Ranks(weights) if !weights.alternates => weights,
            _ => return Err(wrong("an atom stays implicit only where numbers are ranks")),
        };
        let terms = atom.coefficients.iter().map(|a| Ok((small(a)?, weights))).collect::<Result<_>>()?;
        let track = &self.numbers.definition.track;
        let sum = Sum { terms, is_equation: atom.is_equation, constant: small(&atom.constant)?, track };
        match self.direction {
            Direction::Msd => sum.within(table, tracks, budget),
            Direction::Lsd => sum.within(&table.reversed(budget)?, tracks, budget)?.reversed(budget),
        }
    }

    /// For a negative system: x = y, with x in the positive system on the same words. Only its digits count.
    pub(crate) fn base_change(&self, budget: &Budget) -> Result<Automaton> {
        let Definition { track, adder, base_change, .. } = &self.numbers.definition;
        let msd = match &self.numbers.arithmetic {
            Arithmetic::Ranks(negative) if adder.is_none() => {
                let positive = Weights { alternates: false, ..negative.clone() };
                let terms = vec![(1, &positive), (-1, negative)];
                Sum { terms, is_equation: true, constant: 0, track }.automaton(budget)?
            }
            _ => base_change.clone().ok_or(Error::Meaningless("the system has no base change"))?,
        };
        if self.direction == Direction::Msd { Ok(msd) } else { msd.mirrored(budget) }
    }
}
