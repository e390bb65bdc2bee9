//! Looks into finished automata in terms of numbers: their first tuples, their values, and where two differ.
//!
//! "First" and "least" mean by length, and then digit by digit from the most significant end.

use filbert_automata::{
    Alphabet, Automaton, Context, Digit, Direction, Exceeded, Kind, Letter, Output, Product, Track,
    all_accept,
};
use num_bigint::BigInt;

use crate::commands::accepted::{each_word, unpadded};
use crate::numeration::{digit_writer_within, digits_within, padded_word, value_within};

/// Finding the place values for one numeral, in the moves that a budget counts.
const NUMERAL_WORK: usize = 256;

/// What one track of a word says.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Numeral {
    /// In the order in which the automaton reads them.
    pub digits: Vec<Digit>,
    /// `None` if the track has no system, or the digits are not valid in it.
    pub value: Option<BigInt>,
}

impl Numeral {
    /// Its digits, as a regular expression writes them.
    pub fn spelling(&self) -> String {
        let spell =
            |digit: &Digit| if (0..10).contains(digit) { digit.to_string() } else { format!("[{digit}]") };
        self.digits.iter().map(spell).collect()
    }
}

/// In decimal, or else its digits in quotes.
impl std::fmt::Display for Numeral {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match &self.value {
            Some(value) => write!(f, "{value}"),
            None => write!(f, "\"{}\"", self.spelling()),
        }
    }
}

/// Why an automaton could not be looked into.
#[derive(Debug, thiserror::Error)]
pub enum InspectError {
    /// The numbers, or the other automaton, do not fit its tracks.
    #[error("{0}")]
    Unfit(String),
    /// A limit was hit.
    #[error("the search {0}")]
    Exceeded(Exceeded),
}

/// The limit is in the message, so it is not also the error's source.
impl From<Exceeded> for InspectError {
    fn from(exceeded: Exceeded) -> Self {
        Self::Exceeded(exceeded)
    }
}

type Result<T, E = InspectError> = std::result::Result<T, E>;

/// The end from which every track reads, if they all have a system and agree.
fn common_direction(alphabet: &Alphabet) -> Option<Direction> {
    let first = alphabet.tracks().first()?.direction()?;
    alphabet.tracks().iter().all(|track| track.direction() == Some(first)).then_some(first)
}

fn numerals(alphabet: &Alphabet, word: &[Letter], context: &Context) -> Result<Vec<Numeral>, Exceeded> {
    let numeral = |(position, track)| {
        let digits: Vec<Digit> = word.iter().map(|&letter| alphabet.digit(letter, position)).collect();
        Ok(Numeral { value: value_within(track, &digits, context)?, digits })
    };
    alphabet.tracks().iter().enumerate().map(numeral).collect()
}

/// The first `count` tuples that `relation` accepts with some padding, each once.
pub fn first_tuples(relation: &Automaton, count: usize, context: &Context) -> Result<Vec<Vec<Numeral>>> {
    let alphabet = relation.alphabet();
    let direction = common_direction(alphabet).filter(|_| alphabet.zero().is_some());
    let mut words = relation.clone();
    if direction == Some(Direction::Lsd) {
        let tracks =
            alphabet.tracks().iter().map(|track| track.reversed(context)).collect::<Result<_, _>>()?;
        words = words.reverse_words(context)?.relabelled(Alphabet::new(tracks)?);
    }
    if direction.is_some() && !words.is_closed_under_padding(Direction::Msd) {
        words = words.without_tracks(&[], context)?.padded(Direction::Msd).determinize(context)?;
    }
    let mut tuples = Vec::from_iter(words.accepts(0).then(|| numerals(alphabet, &[], context)).transpose()?);
    let mut meter = context.meter();
    let mut bytes = 0;
    each_word(
        &unpadded(&words, context)?,
        count.saturating_sub(tuples.len()) as u64,
        context,
        |mut word| {
            if direction == Some(Direction::Lsd) {
                word.reverse();
            }
            // Half of it is for the text that the caller makes of the tuple.
            bytes += alphabet.tracks().len() * (200 + 5 * word.len());
            tuples.push(numerals(alphabet, &word, context)?);
            meter.tick(NUMERAL_WORK + word.len(), || (0, bytes))
        },
    )?;
    tuples.truncate(count);
    Ok(tuples)
}

fn digits_on(track: &Track, value: &BigInt, context: &Context) -> Result<Vec<Digit>> {
    digits_within(track, value, context)?.ok_or_else(|| unwritable(value, track))
}

fn unwritable(value: &BigInt, track: &Track) -> InspectError {
    InspectError::Unfit(format!("{value} cannot be written on the track {track}"))
}

/// The first `count` tuples that `relation` accepts and that start with `arguments`.
pub fn tuples_at(
    relation: &Automaton,
    arguments: &[BigInt],
    count: usize,
    context: &Context,
) -> Result<Vec<Vec<Numeral>>> {
    let alphabet = relation.alphabet();
    let tracks: Vec<usize> = (0..alphabet.tracks().len()).collect();
    if arguments.len() > tracks.len() {
        return Err(wrong_count(arguments, alphabet));
    }
    let fixed = |(track, value)| Ok(padded_word(track, &digits_on(track, value, context)?, context)?);
    let fixed: Vec<Automaton> = alphabet.tracks().iter().zip(arguments).map(fixed).collect::<Result<_>>()?;
    let product = Product::new(alphabet).require(relation, &tracks);
    let product =
        fixed.iter().enumerate().fold(product, |product, (track, word)| product.require(word, &[track]));
    first_tuples(&product.build(Kind::Relation, &all_accept, context)?, count, context)
}

fn wrong_count(arguments: &[BigInt], alphabet: &Alphabet) -> InspectError {
    InspectError::Unfit(format!(
        "{} number(s) are given for {} track(s)",
        arguments.len(),
        alphabet.tracks().len()
    ))
}

/// The output of `word` at one index for each track, or `None` where it is undefined.
pub fn output_at(word: &Automaton, indices: &[BigInt]) -> Result<Option<Output>> {
    output_within(word, indices, &Context::default())
}

/// [`output_at`] within the limits of `context`, which each call checks.
pub fn output_within(word: &Automaton, indices: &[BigInt], context: &Context) -> Result<Option<Output>> {
    context.meter().hold(word.state_count(), 0)?;
    Evaluator::new(word, context).output(indices)
}

type DigitWriter = Box<dyn FnMut(&BigInt) -> Result<Option<Vec<Digit>>, Exceeded> + Send>;

/// [`output_at`] for many indices, with the place values of each track worked out once.
pub struct Evaluator {
    word: Automaton,
    /// `None` for a track whose words have no values.
    writers: Vec<Option<DigitWriter>>,
}

impl std::fmt::Debug for Evaluator {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Evaluator").finish_non_exhaustive()
    }
}

impl Evaluator {
    /// The limits of `context` hold for all its calls together.
    pub fn new(word: &Automaton, context: &Context) -> Self {
        let writer =
            |track| digit_writer_within(track, context).map(|writer| Box::new(writer) as DigitWriter);
        Self { word: word.clone(), writers: word.alphabet().tracks().iter().map(writer).collect() }
    }

    /// The output at one index for each track, or `None` where the word is undefined.
    pub fn output(&mut self, indices: &[BigInt]) -> Result<Option<Output>> {
        let alphabet = self.word.alphabet();
        if indices.len() != alphabet.tracks().len() {
            return Err(wrong_count(indices, alphabet));
        }
        let mut digits = Vec::with_capacity(indices.len());
        for ((track, writer), index) in alphabet.tracks().iter().zip(&mut self.writers).zip(indices) {
            let written = writer.as_mut().map(|write| write(index)).transpose()?.flatten();
            digits.push(written.ok_or_else(|| unwritable(index, track))?);
        }
        let length = digits.iter().map(Vec::len).max().unwrap_or(0);
        for (track, digits) in alphabet.tracks().iter().zip(&mut digits) {
            let at = if track.direction() == Some(Direction::Msd) { 0 } else { digits.len() };
            digits.splice(at..at, vec![0; length - digits.len()]);
        }
        let mut tuple = Vec::with_capacity(indices.len());
        let letter = |place: usize| {
            tuple.clear();
            tuple.extend(digits.iter().map(|digits| digits[place]));
            alphabet.letter(&tuple)
        };
        Ok((0..length).map(letter).collect::<Option<Vec<_>>>().and_then(|letters| self.word.run(letters)))
    }
}

/// A word on which two automata disagree.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Difference {
    /// What each track of the word says.
    pub tuple: Vec<Numeral>,
    /// `None` where a word is undefined.
    pub outputs: [Option<Output>; 2],
}

/// The least difference, among the valid words if there is one there. It fails unless the two are of one kind and
/// their tracks stand for the same numbers.
pub fn least_difference(
    left: &Automaton,
    right: &Automaton,
    context: &Context,
) -> Result<Option<Difference>> {
    let alphabet = shared_alphabet(left, right).ok_or_else(|| {
        let described = |automaton: &Automaton| {
            let tracks: Vec<String> = automaton.alphabet().tracks().iter().map(Track::to_string).collect();
            let kind = if automaton.kind() == Kind::Word { "a word" } else { "an automaton" };
            if tracks.is_empty() { "a verdict".to_owned() } else { format!("{kind} on {}", tracks.join(" ")) }
        };
        InspectError::Unfit(format!("one is {}, and the other {}", described(left), described(right)))
    })?;
    let seen = |output: Option<Output>| if left.kind() == Kind::Word { output } else { output.or(Some(0)) };
    let differ = |outputs: &[Option<Output>]| Output::from(seen(outputs[0]) != seen(outputs[1]));
    let tracks: Vec<usize> = (0..alphabet.tracks().len()).collect();
    let both = || Product::new(&alphabet).consult(left, &tracks).consult(right, &tracks);
    for product in [both().valid_on(tracks.clone()), both()] {
        let word = if common_direction(&alphabet) == Some(Direction::Lsd) {
            let mirrored = product.build(Kind::Relation, &differ, context)?.reverse_words(context)?;
            let first =
                Product::new(&alphabet).require(&mirrored, &tracks).first_word(&all_accept, context)?;
            first.map(|word| word.into_iter().rev().collect())
        } else {
            product.first_word(&differ, context)?
        };
        if let Some(word) = word {
            let outputs = [left, right].map(|automaton| seen(automaton.run(word.iter().copied())));
            return Ok(Some(Difference { tuple: numerals(&alphabet, &word, context)?, outputs }));
        }
    }
    Ok(None)
}

/// A track of bare digits takes the system of the one that it meets.
fn shared_alphabet(left: &Automaton, right: &Automaton) -> Option<Alphabet> {
    let (own, other) = (left.alphabet().tracks(), right.alphabet().tracks());
    let meet = |(a, b): (&Track, &Track)| {
        let (known, other) = if a.system().is_some() { (a, b) } else { (b, a) };
        (known == other || known.bare() == *other).then(|| known.clone())
    };
    let tracks = own.iter().zip(other).map(meet).collect::<Option<_>>()?;
    Alphabet::new(tracks).ok().filter(|_| own.len() == other.len() && left.kind() == right.kind())
}
