//! Whether a user's number system is sound, since every theorem in it rests on that.
//!
//! Each law is a search for a counterexample, on the system's own automata. The laws stop at the first that fails,
//! since the later ones assume it. Together they prove the system to be the naturals or the integers: its order is
//! total with finite intervals, and its adder obeys `x+0=x` and `x+(y+1)=(x+y)+1`, which fix it by induction.

use filbert_automata::{Alphabet, Artifact, Automaton, Builder, Direction, Kind, Track};

use super::algebra::{Algebra, Tracks};
use super::infinite::has_infinitely_many_values;
use super::witness::{digit_string, number};
use crate::context::Context;
use crate::error::Result;
use crate::numeration::covering;
use crate::{Connective, Note, SystemSpec, Variable};

const X: Variable = Variable(0);
const Y: Variable = Variable(1);
const Z: Variable = Variable(2);
const W: Variable = Variable(3);

/// A warning for the first law that fails.
pub(crate) fn check_system<A: Algebra>(
    system: &SystemSpec,
    inputs: &[Artifact],
    context: &Context,
    algebra: A,
) -> Result<Option<Note>> {
    let numeration = context.system(system, inputs)?;
    if numeration.obeys_arithmetic(context)? {
        return Ok(None);
    }
    let track = numeration.track().clone();
    let fault = match number(&track, &[], context)? {
        None => Some("it has no digit 0".to_owned()),
        Some(_) if track.valid().is_some_and(|valid| !valid.is_closed_under_padding(system.direction)) => {
            Some("padding a word with zeros changes whether it is valid".to_owned())
        }
        Some(zero) => {
            let (adder, less_than) = (numeration.adder(context)?, numeration.less_than(context)?);
            let signed = numeration.is_signed();
            let context = context.clone();
            Laws { algebra, context, track: track.clone(), zero, adder, less_than, signed }.first_fault()?
        }
    };
    Ok(fault.map(|fault| Note::new(format!("the number system {track} is not sound: {fault}"))))
}

struct Laws<A> {
    algebra: A,
    context: Context,
    track: Track,
    zero: Automaton,
    adder: Automaton,
    less_than: Automaton,
    signed: bool,
}

type Relation<A> = (<A as Algebra>::Relation, Tracks);

impl<A: Algebra> Laws<A> {
    fn first_fault(&mut self) -> Result<Option<String>> {
        let laws = [
            Self::padding_changes_nothing,
            Self::adder_is_a_function_that_fits_the_order,
            Self::order_is_total,
            Self::intervals_are_finite,
            Self::adder_counts_up,
        ];
        laws.iter().find_map(|law| law(self).transpose()).transpose()
    }

    fn padding_changes_nothing(&mut self) -> Result<Option<String>> {
        let direction = self.track.direction().unwrap_or(Direction::Msd);
        let parts = [("adder", &self.adder), ("order", &self.less_than)];
        let faulty = parts.iter().find(|(_, part)| !part.is_closed_under_padding(direction));
        Ok(faulty.map(|(name, _)| format!("padding words with zeros changes what its {name} says of them")))
    }

    fn order_is_total(&mut self) -> Result<Option<String>> {
        let less_than = self.less_than.clone();
        let (less, greater) = (self.atom(&less_than, &[X, Y])?, self.atom(&less_than, &[Y, X])?);
        let both = self.connect(Connective::And, less.clone(), greater.clone())?;
        if let Some([x, y]) = self.example(&both)? {
            return Ok(Some(format!("its order has both {x} < {y} and {y} < {x}")));
        }
        let either = self.connect(Connective::Or, less.clone(), greater)?;
        let equal = self.atom(&self.equality()?, &[X, Y])?;
        let comparable = self.connect(Connective::Or, either, equal)?;
        let incomparable = self.not(comparable)?;
        if let Some([x, y]) = self.example(&incomparable)? {
            return Ok(Some(format!("its order has neither {x} < {y} nor {y} < {x}")));
        }
        let (onward, across) = (self.atom(&less_than, &[Y, Z])?, self.atom(&less_than, &[X, Z])?);
        let (chain, not_across) = (self.connect(Connective::And, less, onward)?, self.not(across)?);
        let broken = self.connect(Connective::And, chain, not_across)?;
        let fault = |[x, y, z]: [String; 3]| format!("its order has {x} < {y} < {z}, but not {x} < {z}");
        Ok(self.example(&broken)?.map(fault))
    }

    /// Infinitely many y lie between 0 and some x exactly if y can run on without end while x is still padding.
    fn intervals_are_finite(&mut self) -> Result<Option<String>> {
        let (less_than, zero) = (self.less_than.clone(), self.zero.clone());
        for [low, high] in [[Z, X], [X, Z]] {
            let (above, below) = (self.atom(&less_than, &[low, Y])?, self.atom(&less_than, &[Y, high])?);
            let (inside, is_zero) = (self.connect(Connective::And, above, below)?, self.atom(&zero, &[Z])?);
            let from_zero = self.connect(Connective::And, inside, is_zero)?;
            let (between, _) = self.exists(Z, from_zero)?;
            let mut between = self.algebra.build(&between)?;
            if self.track.direction() == Some(Direction::Lsd) {
                between = between.reverse_words(&self.context)?;
            }
            let pairs = between.alphabet();
            let mut prefixes = Builder::new(Alphabet::new(vec![self.track.bare()])?, Kind::Relation);
            for state in between.states() {
                let moves = between.row(state).moves().filter(|&(letter, _)| pairs.digit(letter, 0) == 0);
                prefixes.push_state(1, moves.map(|(letter, next)| (pairs.index(letter, 1) as u64, next)));
            }
            let prefixes = prefixes.finish().into_minimal(&self.context)?;
            if has_infinitely_many_values(&prefixes, Some(Direction::Msd), &self.context)? {
                return Ok(Some("its order puts infinitely many numbers between 0 and another".to_owned()));
            }
        }
        Ok(None)
    }

    fn adder_counts_up(&mut self) -> Result<Option<String>> {
        let (adder, next) = (self.adder.clone(), covering(&self.less_than, &self.context)?);
        let (step, sum) = (self.atom(&next, &[Y, W])?, self.atom(&adder, &[X, W, Z])?);
        let step_first = self.connect(Connective::And, step, sum)?;
        let (sum, step) = (self.atom(&adder, &[X, Y, W])?, self.atom(&next, &[W, Z])?);
        let sum_first = self.connect(Connective::And, sum, step)?;
        let (step_first, sum_first) = (self.exists(W, step_first)?, self.exists(W, sum_first)?);
        let differ = self.connect(Connective::Xor, step_first, sum_first)?;
        let fault = |[x, y, _]: [String; 3]| format!("{x} + ({y} + 1) is not ({x} + {y}) + 1");
        Ok(self.example(&differ)?.map(fault))
    }

    fn adder_is_a_function_that_fits_the_order(&mut self) -> Result<Option<String>> {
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
        let mut builder = Builder::new(alphabet, Kind::Relation);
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
                format!("`{}`", digit_string(&digits))
            })
        }))
    }
}
