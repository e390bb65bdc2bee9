//! The word that decides a sentence's outer block: how it is checked, and how it reads as numbers.

use std::collections::BTreeMap;
use std::rc::Rc;

use filbert_automata::{Alphabet, Automaton, Budget, Digit, Exceeded, Letter, Limit, Track};

use super::algebra::{Algebra, Tracks};
use super::languages::Truth;
use super::walk::Walk;
use crate::error::{Error, Result};
use crate::numeration::{padded_word, path, value_within};
use crate::{Binding, SystemId, Variable};

/// The work allowed for evaluating a formula at its witness. Past it, the word is only run through the body.
const PINNED_WORK: u64 = 1 << 24;

#[derive(Clone)]
pub(super) struct Witness<R> {
    pub body: Rc<(R, Tracks)>,
    pub alphabet: Alphabet,
    pub word: Vec<Letter>,
}

impl<R> Witness<R> {
    pub(super) fn new(body: Rc<(R, Tracks)>, word: Vec<Letter>) -> Result<Self> {
        Ok(Self { alphabet: Alphabet::new(body.1.values().cloned().collect())?, body, word })
    }

    /// Each variable with its track and its digits.
    pub(super) fn columns(&self) -> impl Iterator<Item = (Variable, &Track, Vec<Digit>)> {
        self.body.1.iter().enumerate().map(|(position, (&variable, track))| {
            (variable, track, self.word.iter().map(|&letter| self.alphabet.digit(letter, position)).collect())
        })
    }

    pub(super) fn bindings(&self, budget: &Budget) -> Result<Vec<Binding>> {
        self.columns().map(|(variable, track, digits)| binding(variable, track, &digits, budget)).collect()
    }

    /// For each variable, an automaton that accepts its number with any padding.
    pub(super) fn pins(&self, budget: &Budget) -> Result<Option<BTreeMap<Variable, Automaton>>> {
        let mut pins = BTreeMap::new();
        for (variable, track, digits) in self.columns() {
            let Some(pin) = number(track, &digits, budget)? else { return Ok(None) };
            pins.insert(variable, pin);
        }
        Ok(Some(pins))
    }
}

pub(super) fn binding(
    variable: Variable,
    track: &Track,
    digits: &[Digit],
    budget: &Budget,
) -> Result<Binding> {
    Ok(Binding {
        variable,
        decimal: value_within(track, digits, budget)?.map(|value| value.to_string()),
        digits: spelt(digits),
        track: track.to_string(),
    })
}

pub(super) fn spelt(digits: &[Digit]) -> String {
    let spell =
        |digit: &Digit| if (0..10).contains(digit) { digit.to_string() } else { format!("[{digit}]") };
    digits.iter().map(spell).collect()
}

impl<A: Algebra> Walk<'_, A> {
    /// Where the formula is about numbers, evaluates it afresh with the witness in place of its variables.
    pub(super) fn check_witness(
        &mut self,
        witness: &Witness<A::Relation>,
        verdict: bool,
        new_algebra: impl Fn(&Budget) -> A,
    ) -> Result<()> {
        let pinned = match witness.pins(self.budget)?.filter(|_| self.numerical) {
            Some(pins) => self.verdict_at(pins, new_algebra)?,
            None => None,
        };
        let holds = match pinned {
            Some(pinned) if pinned == verdict => true,
            Some(_) if self.obeys_arithmetic()? => false,
            _ => self.body_accepts(witness)?,
        };
        if holds { Ok(()) } else { Err(Error::Broken("a witness does not satisfy its formula".to_owned())) }
    }

    /// In a system from files, arithmetic itself may be unsound, and then so is pinning.
    fn obeys_arithmetic(&mut self) -> Result<bool> {
        for id in 0..self.formula.systems.len() as u32 {
            if !self.system(SystemId(id))?.obeys_arithmetic(self.budget)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn verdict_at(
        &self,
        pins: BTreeMap<Variable, Automaton>,
        new_algebra: impl Fn(&Budget) -> A,
    ) -> Result<Option<bool>> {
        let budget = self.budget.with_work(PINNED_WORK);
        let mut algebra = new_algebra(&budget);
        let mut walk = Walk::new(self.formula, self.inputs, &budget, &mut algebra)?;
        walk.pins = pins;
        match walk.run() {
            Ok(Truth::Closed { verdict, .. }) => Ok(Some(verdict)),
            Ok(Truth::Open(_)) => Ok(None),
            Err(Error::Exceeded(Exceeded { limit: Limit::Work | Limit::Memory | Limit::Letters, .. }, _)) => {
                Ok(None)
            }
            Err(error) => Err(error),
        }
    }

    fn body_accepts(&mut self, witness: &Witness<A::Relation>) -> Result<bool> {
        let (body, tracks) = &*witness.body;
        let word = path(witness.alphabet.clone(), &witness.word, None);
        let both = self.restricted(body.clone(), tracks, &word, tracks)?;
        Ok(self.algebra.first_word(&both)?.as_ref() == Some(&witness.word))
    }
}

/// The automaton of one number with any padding. `None` if the track has no way to pad.
pub(super) fn number(track: &Track, digits: &[Digit], budget: &Budget) -> Result<Option<Automaton>> {
    let can_pad = track.direction().is_some() && track.index_of(0).is_some();
    Ok(can_pad.then(|| padded_word(track, digits, budget)).transpose()?)
}
