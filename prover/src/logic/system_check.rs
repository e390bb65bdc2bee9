//! Whether a user's number system is sound, since every theorem in it rests on that.
//!
//! Each law is a search for a counterexample, on the system's own automata. The laws stop at the first that fails,
//! since the later ones assume it.

use filbert_automata::{Alphabet, Artifact, Automaton, Budget, Track};

use super::algebra::{Algebra, Tracks};
use super::witness::{binding, number};
use crate::error::Result;
use crate::numeration::Numeration;
use crate::{Connective, Note, SystemSpec, Variable};

const X: Variable = Variable(0);
const Y: Variable = Variable(1);
const Z: Variable = Variable(2);
const W: Variable = Variable(3);

/// A warning for the first law that fails.
pub(crate) fn check_system<A: Algebra>(
    system: &SystemSpec,
    inputs: &[Artifact],
    budget: &Budget,
    algebra: A,
) -> Result<Option<Note>> {
    let numeration = Numeration::of(system, inputs, budget)?;
    if numeration.obeys_arithmetic(budget)? {
        return Ok(None);
    }
    let track = numeration.track().clone();
    let fault = match number(&track, &[], budget)? {
        None => Some("it has no digit 0".to_owned()),
        Some(_) if track.valid().is_some_and(|valid| !valid.is_closed_under_padding(system.direction)) => {
            Some("padding a word with zeros changes whether it is valid".to_owned())
        }
        Some(zero) => {
            let (adder, less_than) = (numeration.adder(budget)?, numeration.less_than(budget)?);
            let signed = numeration.is_signed();
            Laws { algebra, track: track.clone(), zero, adder, less_than, signed }.first_fault()?
        }
    };
    Ok(fault.map(|fault| Note::new(format!("the number system {track} is not sound: {fault}"))))
}

struct Laws<A> {
    algebra: A,
    track: Track,
    zero: Automaton,
    adder: Automaton,
    less_than: Automaton,
    signed: bool,
}

type Relation<A> = (<A as Algebra>::Relation, Tracks);

impl<A: Algebra> Laws<A> {
    fn first_fault(&mut self) -> Result<Option<String>> {
        let (adder, zero, less_than) = (self.adder.clone(), self.zero.clone(), self.less_than.clone());
        let sum = self.atom(&adder, &[X, Y, Z])?;

        let has_sum = self.exists(Z, sum.clone())?;
        let no_sum = self.not(has_sum)?;
        if let Some([x, y]) = self.example(&no_sum)? {
            return Ok(Some(format!("its adder gives {x} + {y} no sum")));
        }

        let other_sum = self.atom(&adder, &[X, Y, W])?;
        let same = self.atom(&self.equality()?, &[Z, W])?;
        let differ = self.not(same)?;
        let both = self.connect(Connective::And, sum, other_sum)?;
        let two_sums = self.connect(Connective::And, both, differ)?;
        if let Some([x, y, z, w]) = self.example(&two_sums)? {
            return Ok(Some(format!("its adder gives {x} + {y} two sums, {z} and {w}")));
        }

        let (on_right, on_left) = (self.atom(&adder, &[X, Y, X])?, self.atom(&adder, &[Y, X, X])?);
        let neutral = self.connect(Connective::And, on_right, on_left)?;
        let not_neutral = self.not(neutral)?;
        let is_zero = self.atom(&zero, &[Y])?;
        let changed = self.connect(Connective::And, is_zero, not_neutral)?;
        if let Some([x, _]) = self.example(&changed)? {
            return Ok(Some(format!("adding 0 to {x} changes it")));
        }

        let positive = if self.signed {
            let (is_zero, above) = (self.atom(&zero, &[W])?, self.atom(&less_than, &[W, Z])?);
            let above_zero = self.connect(Connective::And, is_zero, above)?;
            self.exists(W, above_zero)?
        } else {
            let is_zero = self.atom(&zero, &[Z])?;
            self.not(is_zero)?
        };
        let gap = self.atom(&adder, &[X, Z, Y])?;
        let positive_gap = self.connect(Connective::And, gap, positive)?;
        let (reaches, less) = (self.exists(Z, positive_gap)?, self.atom(&less_than, &[X, Y])?);
        let disagree = self.connect(Connective::Xor, reaches, less)?;
        let fault = |[x, y]: [String; 2]| format!("its order and its adder disagree on whether {x} < {y}");
        Ok(self.example(&disagree)?.map(fault))
    }

    fn equality(&self) -> Result<Automaton> {
        let digits = self.track.digits().len() as u64;
        let alphabet = Alphabet::new(vec![self.track.clone(); 2])?;
        let mut builder = filbert_automata::Builder::new(alphabet, filbert_automata::Kind::Relation);
        builder.push_state(1, (0..digits).map(|digit| (digit * digits + digit, 0)));
        Ok(builder.finish())
    }

    /// The valid words of `automaton`.
    fn atom(&mut self, automaton: &Automaton, variables: &[Variable]) -> Result<Relation<A>> {
        let tracks: Tracks = variables.iter().map(|&variable| (variable, self.track.clone())).collect();
        Ok((self.algebra.call(automaton, variables, &tracks)?, tracks))
    }

    fn not(&mut self, (relation, tracks): Relation<A>) -> Result<Relation<A>> {
        Ok((self.algebra.not(relation)?, tracks))
    }

    fn connect(
        &mut self,
        operator: Connective,
        left: Relation<A>,
        right: Relation<A>,
    ) -> Result<Relation<A>> {
        let tracks: Tracks = left.1.into_iter().chain(right.1).collect();
        Ok((self.algebra.connect(operator, left.0, right.0, &tracks)?, tracks))
    }

    fn exists(&mut self, variable: Variable, (relation, mut tracks): Relation<A>) -> Result<Relation<A>> {
        tracks.remove(&variable);
        Ok((self.algebra.exists(&[variable], relation)?, tracks))
    }

    /// The digits on each track of the first accepted word.
    fn example<const N: usize>(&mut self, (relation, _): &Relation<A>) -> Result<Option<[String; N]>> {
        let alphabet = Alphabet::new(vec![self.track.clone(); N])?;
        Ok(self.algebra.first_word(relation)?.map(|word| {
            std::array::from_fn(|track| {
                let mut digits: Vec<_> = word.iter().map(|&letter| alphabet.digit(letter, track)).collect();
                digits.resize(digits.len().max(1), 0);
                format!("`{}`", binding(X, &self.track, &digits).digits)
            })
        }))
    }
}
