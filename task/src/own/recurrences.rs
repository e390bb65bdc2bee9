//! The answer of `recurrences`.

use num_bigint::BigInt;

use super::numbers;
use crate::Note;

/// The linear relations among the functions x ↦ f(xs), where the word s is appended to the digits of the arguments.
///
/// The *basis* starts with the empty word, unless f is 0. Then, for each word of the basis in turn and each letter,
/// that letter is put before the word. The new word joins the basis if its function is independent of those in it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Recurrences {
    /// Whether the digits are those of a positive base, so that appending them is a linear map of the arguments.
    pub is_base: bool,
    /// How many arguments f has.
    pub arguments: usize,
    /// Those of one argument. A letter has one for each argument, and letters are in lexicographic order.
    pub digits: Vec<BigInt>,
    /// The value of f at each word of the basis.
    pub values: Vec<BigInt>,
    /// For each new word, nothing if it joins the basis. Else `c c₀ c₁ …`, with c > 0 and no common factor: c times
    /// its function is that combination of those in the basis so far.
    pub relations: Vec<Vec<BigInt>>,
}

impl Recurrences {
    /// From its fields, in order.
    pub fn new(
        is_base: bool,
        arguments: usize,
        digits: Vec<BigInt>,
        values: Vec<BigInt>,
        relations: Vec<Vec<BigInt>>,
    ) -> Self {
        Self { is_base, arguments, digits, values, relations }
    }

    /// The message of an answer.
    pub fn to_note(&self) -> Note {
        let head = [&[u8::from(self.is_base).into(), self.arguments.into()], &self.digits[..]].concat();
        let values = [&[self.values.len().into()], &self.values[..]].concat();
        let relations =
            self.relations.iter().map(|row| if row.is_empty() { vec![BigInt::ZERO] } else { row.clone() });
        numbers::write("the relations among subsequences", [head, values].into_iter().chain(relations))
    }

    /// `None` unless [`Self::to_note`] may have written it.
    pub fn from_note(note: &Note) -> Option<Self> {
        let mut lines = numbers::read(note)?.into_iter();
        let (head, values) = (lines.next()?, lines.next()?);
        let [is_base, arguments, digits @ ..] = &head[..] else { return None };
        let relations = lines.map(|row| if row == [BigInt::ZERO] { Vec::new() } else { row }).collect();
        let arguments = u8::try_from(arguments).ok()?.into();
        let read =
            Self::new(*is_base != BigInt::ZERO, arguments, digits.to_vec(), values[1..].to_vec(), relations);
        let (rank, letters) = (read.values.len(), digits.len().checked_pow(arguments as u32)?);
        let mut basis = rank.min(1);
        for (position, row) in read.relations.iter().enumerate() {
            (position < basis.checked_mul(letters)? && row.len() <= basis + 1).then_some(())?;
            basis += usize::from(row.is_empty());
        }
        (letters > 0 && basis == rank && Some(read.relations.len()) == rank.checked_mul(letters))
            .then_some(read)
    }

    /// In a base, initial values and relations that `identity` reads, one a line. Else a linear representation.
    pub fn written(&self, name: &str) -> String {
        if self.is_base { self.equations(name) } else { self.representation(name) }
    }

    fn letters(&self) -> usize {
        self.digits.len().pow(self.arguments as u32)
    }

    fn digits_of(&self, letter: usize) -> impl Iterator<Item = &BigInt> {
        let count = self.digits.len();
        (0..self.arguments as u32).rev().map(move |place| &self.digits[letter / count.pow(place) % count])
    }

    fn equations(&self, name: &str) -> String {
        let variable =
            |index: usize| if self.arguments == 1 { "n".to_owned() } else { format!("n{}", index + 1) };
        // A word stands for the map from n to factor·n + offset.
        let call = |(factor, offsets): &(BigInt, Vec<BigInt>)| {
            let argument = |(index, offset)| {
                numbers::combination([(factor, variable(index)), (offset, String::new())].into_iter())
            };
            format!("{name}({})", Vec::from_iter(offsets.iter().enumerate().map(argument)).join(","))
        };
        let mut basis = vec![(BigInt::from(1), vec![BigInt::ZERO; self.arguments])];
        if self.values.is_empty() {
            return format!("{} = 0", call(&basis[0]));
        }
        let mut relations = Vec::new();
        for (position, row) in self.relations.iter().enumerate() {
            let (factor, offsets) = &basis[position / self.letters()];
            let offsets = offsets.iter().zip(self.digits_of(position % self.letters()));
            let word = (
                factor * self.digits.len(),
                offsets.map(|(offset, digit)| factor * digit + offset).collect(),
            );
            match row.split_first() {
                None => basis.push(word),
                Some((own, others)) => relations.push(format!(
                    "{} = {}",
                    numbers::combination([(own, call(&word))].into_iter()),
                    numbers::combination(others.iter().zip(basis.iter().map(call)))
                )),
            }
        }
        let values: std::collections::BTreeMap<_, _> =
            basis.iter().map(|(_, at)| at).zip(&self.values).collect();
        let value =
            |(at, value): (&Vec<BigInt>, _)| format!("{} = {value}", call(&(BigInt::ZERO, at.clone())));
        Vec::from_iter(values.into_iter().map(value).chain(relations)).join("\n")
    }

    fn representation(&self, name: &str) -> String {
        let (rank, letters) = (self.values.len(), self.letters());
        let unit = |one: usize| Vec::from_iter((0..rank).map(|index| u8::from(index == one).to_string()));
        let (mut columns, mut basis) = (Vec::new(), 0);
        for row in &self.relations {
            basis += usize::from(row.is_empty());
            let entry =
                |index: usize| row.get(index + 1).map_or_else(|| "0".to_owned(), |it| fraction(it, &row[0]));
            columns.push(if row.is_empty() { unit(basis) } else { (0..rank).map(entry).collect() });
        }
        let list = |entries: Vec<String>| format!("[{}]", entries.join(", "));
        let mut lines = vec![
            format!(
                "{name} has rank {rank}, and is v M(d1) ... M(dk) w, where d1 is the most significant digit"
            ),
            format!("v = {}", list(self.values.iter().map(BigInt::to_string).collect())),
        ];
        for letter in 0..letters {
            let row = |row: usize| {
                list((0..rank).map(|column| columns[column * letters + letter][row].clone()).collect())
            };
            let digits = Vec::from_iter(self.digits_of(letter).map(BigInt::to_string)).join(",");
            lines.push(format!("M({digits}) = {}", list((0..rank).map(row).collect())));
        }
        lines.push(format!("w = {}", list(unit(0))));
        lines.join("\n")
    }
}

fn fraction(numerator: &BigInt, denominator: &BigInt) -> String {
    let common = num_integer::gcd(numerator.clone(), denominator.clone()).max(1.into());
    if common == *denominator {
        (numerator / common).to_string()
    } else {
        format!("{}/{}", numerator / &common, denominator / &common)
    }
}
