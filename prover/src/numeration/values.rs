//! Between integers and the words that stand for them.
//!
//! A word's value is its rank among the valid words of its length, which is what every positive system here
//! defines. In a system named `neg_…` the places alternate in sign. A user's system that does neither has a custom
//! order on its track, and its words are given no value.
//!
//! This is ranking and unranking in a regular language: O(nm) operations on integers, for n digits and m moves of the
//! automaton of valid words.

use filbert_automata::{
    Alphabet, Automaton, Builder, Context, Digit, Direction, Exceeded, Kind, Letter, Meter, StateId, Track,
};
use num_bigint::BigInt;
use num_traits::{Signed, Zero};

use super::positional;

/// The value of `digits`, given in the order in which the track reads them. `None` if the track has no system,
/// its system has a custom order, or the word is not valid in it.
pub fn value_of(track: &Track, digits: &[Digit]) -> Option<BigInt> {
    value_within(track, digits, &Context::default()).ok()?
}

/// [`value_of`] for a word that may be long.
pub(crate) fn value_within(
    track: &Track,
    digits: &[Digit],
    context: &Context,
) -> Result<Option<BigInt>, Exceeded> {
    // A system may count 0 valid and not the empty word.
    let letters = [0].iter().chain(digits).map(|&digit| Some(track.index_of(digit)? as Letter));
    let (Some(mut places), Some(mut word)) =
        (Places::of(track, context), letters.collect::<Option<Vec<_>>>())
    else {
        return Ok(None);
    };
    if track.direction() == Some(Direction::Lsd) {
        word[1..].reverse();
    }
    if track.valid().is_none() {
        return positional::value(&word, places.base(), &mut places.meter).map(Some);
    }
    if places.valid.run(word.iter().copied()).is_none_or(|output| output == 0) {
        return Ok(None);
    }
    places.extend_to(word.len())?;
    let (mut state, mut value) = (0, BigInt::zero());
    for (&letter, rest) in word.iter().zip((0..word.len()).rev()) {
        value += places.weight(state, letter, rest);
        state = places.valid.step(state, letter).expect("the word is valid");
    }
    Ok(Some(value))
}

/// The word for `value` with no padding, in the order in which the track reads it. `None` if there is none.
pub fn digits_of(track: &Track, value: &BigInt) -> Option<Vec<Digit>> {
    digits_within(track, value, &Context::default()).ok()?
}

/// [`digits_of`] for a value that may be large.
pub(crate) fn digits_within(
    track: &Track,
    value: &BigInt,
    context: &Context,
) -> Result<Option<Vec<Digit>>, Exceeded> {
    Places::of(track, context).map_or(Ok(None), |mut places| digits_in(&mut places, track, value))
}

/// [`digits_of`] for many values, with the place values worked out once.
pub fn digit_writer(track: &Track) -> Option<impl FnMut(&BigInt) -> Option<Vec<Digit>>> {
    let mut write = digit_writer_within(track, &Context::default())?;
    Some(move |value: &BigInt| write(value).ok()?)
}

/// [`digit_writer`] for values that may be large.
pub fn digit_writer_within(
    track: &Track,
    context: &Context,
) -> Option<impl FnMut(&BigInt) -> Result<Option<Vec<Digit>>, Exceeded> + use<>> {
    let (mut places, track) = (Places::of(track, context)?, track.clone());
    Some(move |value: &BigInt| digits_in(&mut places, &track, value))
}

fn digits_in(places: &mut Places, track: &Track, value: &BigInt) -> Result<Option<Vec<Digit>>, Exceeded> {
    let word = match (places.signed, track.valid()) {
        (false, _) if value.is_negative() => None,
        (_, None) => Some(positional::word(value, places.base(), &mut places.meter)?),
        (false, Some(_)) => places.unrank(value)?,
        (true, Some(_)) => Some(places.in_negative_fibonacci(value)?),
    };
    Ok(word.map(|word| {
        let digits =
            word.iter().map(|&letter| track.digits()[letter as usize]).skip_while(|&digit| digit == 0);
        let mut digits: Vec<Digit> = digits.collect();
        if track.direction() == Some(Direction::Lsd) {
            digits.reverse();
        }
        digits
    }))
}

struct Places {
    /// Reads msd first.
    valid: Automaton,
    signed: bool,
    /// For each length and state, how many words of that length it accepts.
    counts: Vec<Vec<BigInt>>,
    /// The counts grow with the square of the length.
    bytes: usize,
    meter: Meter,
}

impl Places {
    fn of(track: &Track, context: &Context) -> Option<Self> {
        let meter = context.meter();
        // Whether a system has values must not depend on the caller's limits.
        let context = Context::default().with_work(1 << 24);
        let system = track.system().filter(|_| track.digits()[0] == 0 && track.digits().len() > 1)?;
        if track.has_custom_order() {
            return None;
        }
        let msd =
            if system.direction == Direction::Msd { track.clone() } else { track.reversed(&context).ok()? };
        let valid = valid_words(&msd, &context).ok().filter(grows_exponentially)?;
        let signed = super::built_in::is_named_negative(&system.name);
        let is_fibonacci = || super::built_in::weights("fib").is_ok_and(|fibonacci| fibonacci.valid == valid);
        if signed && system.valid.is_some() && !is_fibonacci() {
            return None;
        }
        let counts = vec![valid.states().map(|state| BigInt::from(valid.output(state))).collect()];
        Some(Self { valid, signed, counts, bytes: 0, meter })
    }

    /// For a system in which every word is valid.
    fn base(&self) -> i64 {
        self.valid.alphabet().size() as i64 * if self.signed { -1 } else { 1 }
    }

    fn extend_to(&mut self, length: usize) -> Result<(), Exceeded> {
        while self.counts.len() <= length {
            let shorter = &self.counts[self.counts.len() - 1];
            let count =
                |state| self.valid.row(state).targets.iter().map(|&next| &shorter[next as usize]).sum();
            let counts: Vec<BigInt> = self.valid.states().map(count).collect();
            let bytes = counts
                .iter()
                .map(|count| size_of::<BigInt>() + 16 + count.bits() as usize / 8)
                .sum::<usize>();
            self.counts.push(counts);
            // A negative system also keeps the two ends of the range of each length.
            self.bytes += if self.signed { 2 * bytes } else { bytes };
            self.meter.tick(bytes / 64, || (0, self.bytes))?;
        }
        Ok(())
    }

    /// What `letter` adds when it is read in `state` with `rest` digits to come.
    fn weight(&self, state: StateId, letter: Letter, rest: usize) -> BigInt {
        if self.signed {
            let after_largest = self.valid.row(0).targets.last().map_or(0, |&target| target as usize);
            return &self.counts[rest][after_largest] * letter * if rest.is_multiple_of(2) { 1 } else { -1 };
        }
        let smaller = self.valid.row(state).moves().take_while(|&(other, _)| other < letter);
        smaller.map(|(_, target)| &self.counts[rest][target as usize]).sum()
    }

    fn unrank(&mut self, value: &BigInt) -> Result<Option<Vec<Letter>>, Exceeded> {
        let mut length = 0;
        while self.counts[length][0] <= *value {
            length += 1;
            self.extend_to(length)?;
        }
        Ok(self.word_of_rank(value, length))
    }

    fn word_of_rank(&self, value: &BigInt, length: usize) -> Option<Vec<Letter>> {
        let (mut state, mut left, mut word) = (0, value.clone(), Vec::new());
        for rest in (0..length).rev() {
            let (letter, target) = self.valid.row(state).moves().find(|&(_, target)| {
                let count = &self.counts[rest][target as usize];
                let within = left < *count;
                if !within {
                    left -= count;
                }
                within
            })?;
            word.push(letter);
            state = target;
        }
        Some(word)
    }

    /// A place holds a 1 exactly if the lower places cannot reach what is left.
    fn in_negative_fibonacci(&mut self, value: &BigInt) -> Result<Vec<Letter>, Exceeded> {
        let mut reach = vec![(BigInt::zero(), BigInt::zero())];
        let within = |(least, most): &(BigInt, BigInt), value: &BigInt| least <= value && value <= most;
        while !within(&reach[reach.len() - 1], value) {
            let place = reach.len() - 1;
            self.extend_to(place)?;
            let (weight, (least, most)) = (self.weight(0, 1, place), reach[place].clone());
            reach.push(if weight.is_negative() { (least + weight, most) } else { (least, most + weight) });
        }
        let mut left = value.clone();
        let digit = |place: usize| {
            let digit = Letter::from(!within(&reach[place], &left));
            left -= self.weight(0, digit, place);
            digit
        };
        Ok((0..reach.len() - 1).rev().map(digit).collect())
    }
}

/// The valid words of `track`, on bare digits, even where all are.
pub(crate) fn valid_words(track: &Track, context: &Context) -> Result<Automaton, Exceeded> {
    match track.valid() {
        Some(valid) => Ok(valid.clone()),
        None => {
            let mut builder = Builder::new(Alphabet::new(vec![track.bare()])?, Kind::Relation);
            builder.push_state(1, (0..track.digits().len() as Letter).map(|digit| (digit, 0)));
            builder.finish().into_minimal(context)
        }
    }
}

/// Whether two different cycles pass through one state of this minimal automaton, so that words are short.
pub(super) fn grows_exponentially(valid: &Automaton) -> bool {
    let leads_to = |from: StateId, to: StateId| {
        let (mut seen, mut stack) = (vec![false; valid.state_count()], vec![from]);
        while let Some(state) = stack.pop() {
            if !std::mem::replace(&mut seen[state as usize], true) {
                stack.extend(valid.row(state).targets);
            }
        }
        seen[to as usize]
    };
    valid
        .states()
        .any(|state| valid.row(state).targets.iter().filter(|&&next| leads_to(next, state)).nth(1).is_some())
}

/// Accepts the number that `digits` spell, with any padding. They are in reading order, and the track has them and 0.
pub(crate) fn padded_word(track: &Track, digits: &[Digit], context: &Context) -> Result<Automaton, Exceeded> {
    let letter = |&digit: &Digit| track.index_of(digit).unwrap_or(0) as Letter;
    let significant = |&digit: &Digit| digit != 0;
    let (digits, padded_state) = if track.direction() == Some(Direction::Lsd) {
        let length = digits.iter().rposition(significant).map_or(0, |last| last + 1);
        (&digits[..length], length)
    } else {
        (&digits[digits.iter().position(significant).unwrap_or(digits.len())..], 0)
    };
    let word: Vec<Letter> = digits.iter().map(letter).collect();
    path(Alphabet::new(vec![track.clone()])?, &word, Some((padded_state, letter(&0)))).into_minimal(context)
}

/// Accepts `word`, with perhaps a loop on one letter at one state.
pub(crate) fn path(alphabet: Alphabet, word: &[Letter], padding: Option<(usize, Letter)>) -> Automaton {
    let mut builder = Builder::new(alphabet, Kind::Relation);
    for state in 0..=word.len() {
        let onward = word.get(state).map(|&letter| (letter, state as u32 + 1));
        let around = padding.filter(|&(padded, _)| padded == state).map(|(_, zero)| (zero, state as u32));
        let mut moves: Vec<_> = onward.into_iter().chain(around).collect();
        moves.sort_unstable();
        builder.push_state((state == word.len()).into(), moves);
    }
    builder.finish()
}
