//! The word that decides a sentence's outer block: how it is checked, and how it reads as numbers.

use std::collections::BTreeMap;

use filbert_automata::{Automaton, Digit, Exceeded, Limit, Track};

use super::algebra::{Algebra, Tracks};
use super::values::{Truth, Witness};
use super::walk::Walk;
use crate::context::Context;
use crate::error::{Error, Result};
use crate::numeration::{padded_word, path, value_within};
use crate::{Binding, SystemId, Variable};

/// The work allowed for evaluating a formula at its witness. Past it, the word is only run through the body.
const CHECK_WORK: u64 = 1 << 24;

impl<R> Witness<R> {
    pub(super) fn bindings(&self, context: &Context) -> Result<Vec<Binding>> {
        self.columns().map(|(variable, track, digits)| binding(variable, track, &digits, context)).collect()
    }

    /// For each variable, an automaton that accepts its number with any padding.
    pub(super) fn fixed_values(&self, context: &Context) -> Result<Option<BTreeMap<Variable, Automaton>>> {
        let mut fixed_values = BTreeMap::new();
        for (variable, track, digits) in self.columns() {
            let Some(constant) = number(track, &digits, context)? else { return Ok(None) };
            fixed_values.insert(variable, constant);
        }
        Ok(Some(fixed_values))
    }
}

pub(crate) fn binding(
    variable: Variable,
    track: &Track,
    digits: &[Digit],
    context: &Context,
) -> Result<Binding> {
    Ok(Binding {
        variable,
        decimal: value_within(track, digits, context)?.map(|value| value.to_string()),
        digits: digit_string(digits),
        track: track.to_string(),
    })
}

pub(super) fn digit_string(digits: &[Digit]) -> String {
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
        new_algebra: impl Fn(&Context) -> A,
    ) -> Result<()> {
        let at_witness = match witness.fixed_values(self.context)?.filter(|_| self.numerical) {
            Some(fixed_values) => self.verdict_at(fixed_values, new_algebra)?,
            None => None,
        };
        let holds = match at_witness {
            Some(found) if found == verdict => true,
            Some(_) if self.obeys_arithmetic()? => false,
            _ => self.body_accepts(witness)?,
        };
        if holds { Ok(()) } else { Err(Error::Broken("a witness does not satisfy its formula".to_owned())) }
    }

    /// In a system from files, arithmetic itself may be unsound, and then so is putting a number for a variable.
    fn obeys_arithmetic(&mut self) -> Result<bool> {
        for id in 0..self.formula.systems.len() as u32 {
            if !self.system(SystemId(id))?.obeys_arithmetic(self.context)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn verdict_at(
        &self,
        fixed_values: BTreeMap<Variable, Automaton>,
        new_algebra: impl Fn(&Context) -> A,
    ) -> Result<Option<bool>> {
        let context = self.context.under(&self.context.with_work(CHECK_WORK));
        let mut algebra = new_algebra(&context);
        let mut walk = Walk::new(self.formula, self.inputs, &context, &mut algebra)?;
        walk.fixed_values = fixed_values;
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
        let mut both = body.clone();
        // With any padding the word is a tuple of numbers, so a body on numbers need not be built. No other padding of
        // it comes earlier in the body.
        match witness.fixed_values(self.context)? {
            Some(numbers) => {
                for (variable, number) in numbers {
                    let own = Tracks::from([(variable, tracks[&variable].clone())]);
                    both = self.restricted(both, tracks, &number, &own)?;
                }
            }
            None => {
                let word = path(witness.alphabet.clone(), &witness.word, None);
                both = self.restricted(both, tracks, &word, tracks)?;
            }
        }
        Ok(self.algebra.first_word(&both)?.as_ref() == Some(&witness.word))
    }
}

/// The automaton of one number with any padding. `None` if the track has no way to pad.
pub(super) fn number(track: &Track, digits: &[Digit], context: &Context) -> Result<Option<Automaton>> {
    let can_pad = track.direction().is_some() && track.index_of(0).is_some();
    Ok(can_pad.then(|| padded_word(track, digits, context)).transpose()?)
}
