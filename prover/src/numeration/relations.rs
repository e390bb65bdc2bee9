//! Conjunctions of relations on the numbers of one system, for constructions that need no formula.

use filbert_automata::{Alphabet, Automaton, Context, Direction, Kind, Letter, Output, Product, Track};

use crate::error::Result;

/// A relation, or its negation, with the variable that each of its tracks reads.
#[derive(Clone, Copy)]
pub(crate) struct Literal<'a> {
    relation: &'a Automaton,
    variables: &'a [usize],
    is_positive: bool,
}

pub(crate) fn holds<'a>(relation: &'a Automaton, variables: &'a [usize]) -> Literal<'a> {
    Literal { relation, variables, is_positive: true }
}

pub(crate) fn fails<'a>(relation: &'a Automaton, variables: &'a [usize]) -> Literal<'a> {
    Literal { relation, variables, is_positive: false }
}

/// Variables are numbered from 0 with no gap. Each relation holds valid words alone, with any padding.
#[derive(Clone, Copy)]
pub(crate) struct Relations<'a> {
    pub track: &'a Track,
    pub context: &'a Context,
}

impl Relations<'_> {
    /// The conjunction, with a track for each variable.
    pub(crate) fn join(&self, literals: &[Literal]) -> Result<Automaton> {
        let alphabet = self.alphabet(literals)?;
        Ok(product(&alphabet, literals).build(Kind::Relation, &all_hold(literals), self.context)?)
    }

    /// The conjunction with `variable` quantified away.
    pub(crate) fn exists(&self, variable: usize, literals: &[Literal]) -> Result<Automaton> {
        let projection = self.join(literals)?.without_tracks(&[variable], self.context)?;
        Ok(projection.padded(self.track.direction().unwrap_or(Direction::Msd)).determinize(self.context)?)
    }

    /// Some short solutions of the conjunction, if it has any. Each is a word for each variable.
    pub(crate) fn solutions(&self, most: usize, literals: &[Literal]) -> Result<Vec<Vec<Vec<Letter>>>> {
        let alphabet = self.alphabet(literals)?;
        let words =
            product(&alphabet, literals).first_accepted_words(most, &all_hold(literals), self.context)?;
        let on_track = |word: &[Letter], track| -> Vec<Letter> {
            word.iter().map(|&letter| alphabet.index(letter, track) as Letter).collect()
        };
        let tracks = 0..alphabet.tracks().len();
        Ok(words.iter().map(|word| tracks.clone().map(|track| on_track(word, track)).collect()).collect())
    }

    fn alphabet(&self, literals: &[Literal]) -> Result<Alphabet> {
        let last = literals.iter().flat_map(|literal| literal.variables).max();
        Ok(Alphabet::new(vec![self.track.clone(); last.map_or(0, |last| last + 1)])?)
    }
}

fn product<'a>(alphabet: &'a Alphabet, literals: &[Literal<'a>]) -> Product<'a> {
    let product =
        literals.iter().fold(Product::new(alphabet), |product, literal| match literal.is_positive {
            true => product.require(literal.relation, literal.variables),
            false => product.consult(literal.relation, literal.variables),
        });
    let is_free = |variable: &usize| {
        !literals.iter().any(|literal| literal.is_positive && literal.variables.contains(variable))
    };
    product.valid_on((0..alphabet.tracks().len()).filter(is_free))
}

fn all_hold(literals: &[Literal]) -> impl Fn(&[Option<Output>]) -> Output + Sync + use<> {
    let signs: Vec<bool> = literals.iter().map(|literal| literal.is_positive).collect();
    move |outputs| signs.iter().zip(outputs).all(|(&sign, &output)| (output == Some(1)) == sign).into()
}
