//! The synchronous product of any number of automata: one construction for every connective.
//!
//! Only reachable tuples of states exist, at most the product of the operands' sizes. A row is a join of the operands'
//! rows on their shared tracks, so the cost follows the moves that exist, not the size of the alphabet.

mod build;
mod join;
mod search;
mod tuples;

use crate::{Alphabet, Automaton, Context, Exceeded, Kind, Letter, Output};

/// The output of a tuple of states from those of the operands, in the order in which they were added.
/// An operand that has met a missing move gives `None`.
pub type Combine<'a> = &'a (dyn Fn(&[Option<Output>]) -> Output + Sync);

struct Operand<'a> {
    automaton: &'a Automaton,
    tracks: Vec<usize>,
    required: bool,
    /// Whether [`Combine`] sees it. Otherwise it must accept.
    visible: bool,
}

/// Automata laid on the tracks of one alphabet, ready to be built or searched.
///
/// ```
/// use filbert_automata::{Alphabet, Automaton, Context, Direction, Kind, Product, Track, all_accept};
///
/// let (binary, context) = (Track::base(Direction::Msd, 2), Context::default());
/// let pairs = Alphabet::new(vec![binary.clone(); 2])?;
/// let less = Automaton::from_regex(&pairs, "([0,0]|[1,1])*[0,1].*", &context)?;
///
/// // The first x < y < z is 0, 1, 2.
/// let triples = Alphabet::new(vec![binary; 3])?;
/// let chain = Product::new(&triples).require(&less, &[0, 1]).require(&less, &[1, 2]);
/// let word = chain.first_word(&all_accept, &context)?.unwrap();
/// assert_eq!(Vec::from_iter(word.iter().map(|&letter| triples.digits(letter))), [[0, 0, 1], [0, 1, 0]]);
///
/// // No x < y has y < x.
/// let cycle = Product::new(&pairs).require(&less, &[0, 1]).require(&less, &[1, 0]);
/// assert_eq!(cycle.build(Kind::Relation, &all_accept, &context)?, Automaton::empty(pairs.clone()));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Product<'a> {
    alphabet: &'a Alphabet,
    operands: Vec<Operand<'a>>,
}

impl<'a> Product<'a> {
    /// A product on `alphabet` with no operand yet.
    pub fn new(alphabet: &'a Alphabet) -> Self {
        Self { alphabet, operands: Vec::new() }
    }

    /// Adds an automaton whose missing moves are missing in the product. Its track `i` reads `tracks[i]`, which
    /// must have the same digits. A track may be read more than once.
    pub fn require(self, automaton: &'a Automaton, tracks: &[usize]) -> Self {
        self.with(automaton, tracks, true, true)
    }

    /// As [`Self::require`], but the product goes on after a missing move. This keeps a complement implicit.
    pub fn consult(self, automaton: &'a Automaton, tracks: &[usize]) -> Self {
        self.with(automaton, tracks, false, true)
    }

    /// Keeps only the words that are valid on each of `tracks`. In a word, the others get output 0 or no move.
    pub fn valid_on(self, tracks: impl IntoIterator<Item = usize>) -> Self {
        let alphabet = self.alphabet;
        tracks.into_iter().fold(self, |product, track| match alphabet.tracks()[track].valid() {
            Some(valid) => product.with(valid, &[track], true, false),
            None => product,
        })
    }

    fn with(mut self, automaton: &'a Automaton, tracks: &[usize], required: bool, visible: bool) -> Self {
        let own = automaton.alphabet().tracks();
        let fits =
            |(own, &track): (&crate::Track, &usize)| own.digits() == self.alphabet.tracks()[track].digits();
        assert!(own.len() == tracks.len() && own.iter().zip(tracks).all(fits), "an operand fits its tracks");
        self.operands.push(Operand { automaton, tracks: tracks.to_vec(), required, visible });
        self
    }

    /// The minimal automaton of the product, with the outputs that `combine` gives.
    pub fn build(&self, kind: Kind, combine: Combine, context: &Context) -> Result<Automaton, Exceeded> {
        self.reachable(kind, combine, context)?.into_minimal(context)
    }

    /// As [`Self::build`], but not minimized: its states are the reachable tuples.
    pub fn reachable(&self, kind: Kind, combine: Combine, context: &Context) -> Result<Automaton, Exceeded> {
        build::reachable(&tuples::Tuples::new(self, kind, combine)?, context)
            .map(|built| built.counted_in(context))
    }

    /// The first word with an output other than 0, in shortlex order. Only what comes before it is visited.
    pub fn first_word(&self, combine: Combine, context: &Context) -> Result<Option<Vec<Letter>>, Exceeded> {
        Ok(self.first_accepted_words(1, combine, context)?.pop())
    }

    /// The first word that leads to each accepting tuple of states, for up to `most` tuples.
    pub fn first_accepted_words(
        &self,
        most: usize,
        combine: Combine,
        context: &Context,
    ) -> Result<Vec<Vec<Letter>>, Exceeded> {
        search::first_words(&tuples::Tuples::new(self, Kind::Relation, combine)?, most, context)
    }
}

/// The [`Combine`] of an intersection.
pub fn all_accept(outputs: &[Option<Output>]) -> Output {
    outputs.iter().all(|output| output.is_some_and(|output| output != 0)).into()
}

impl Automaton {
    /// The valid words that this relation rejects.
    pub fn complement(&self, context: &Context) -> Result<Automaton, Exceeded> {
        let tracks: Vec<usize> = (0..self.alphabet().tracks().len()).collect();
        let product = Product::new(self.alphabet()).consult(self, &tracks).valid_on(0..tracks.len());
        product.build(Kind::Relation, &|outputs| 1 - all_accept(outputs), context)
    }

    /// The minimal automaton with the same outputs on valid words, and 0 or no move on the others.
    pub fn on_valid_words(&self, context: &Context) -> Result<Automaton, Exceeded> {
        let tracks: Vec<usize> = (0..self.alphabet().tracks().len()).collect();
        let product = Product::new(self.alphabet()).require(self, &tracks).valid_on(0..tracks.len());
        match product.operands.len() {
            1 => self.minimize(context),
            _ => product.build(self.kind(), &|outputs| outputs[0].unwrap_or(0), context),
        }
    }

    /// The first accepted word in shortlex order.
    pub fn first_word(&self, context: &Context) -> Result<Option<Vec<Letter>>, Exceeded> {
        let tracks: Vec<usize> = (0..self.alphabet().tracks().len()).collect();
        Product::new(self.alphabet()).require(self, &tracks).first_word(&all_accept, context)
    }
}
