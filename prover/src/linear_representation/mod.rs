//! The linear representation that counts the solutions of a relation by some of its tracks, as source code.
//!
//! With the digits d₁ … dₖ on those tracks, the count is v · M(d₁) ⋯ M(dₖ) · w.

mod languages;

use std::io::{self, BufWriter, Write};

use filbert_automata::{Alphabet, Automaton, Context, Direction, Exceeded, Letter, StateId};

pub use languages::Language;

/// The matrices that count the paths of a relation, by the digits on some of its tracks.
#[derive(Clone, Debug)]
pub struct LinearRepresentation {
    /// The tracks counted by.
    alphabet: Alphabet,
    accepting: Vec<bool>,
    /// Every move, with its letter cut down to `alphabet`, in increasing order.
    moves: Vec<(Letter, StateId, StateId)>,
}

impl LinearRepresentation {
    /// `tracks` are positions among the tracks of `relation`.
    pub fn new(relation: &Automaton, tracks: &[usize], context: &Context) -> Result<Self, Exceeded> {
        let all = relation.alphabet();
        let alphabet = Alphabet::new(tracks.iter().map(|&track| all.tracks()[track].clone()).collect())?;
        context.meter().hold(relation.state_count(), relation.move_count() * 16)?;
        let shorten = |letter| {
            let places = tracks.iter().enumerate();
            places.map(|(new, &old)| all.index(letter, old) as Letter * alphabet.stride(new)).sum()
        };
        let row =
            |state| relation.row(state).moves().map(move |(letter, next)| (shorten(letter), state, next));
        let mut moves: Vec<_> = relation.states().flat_map(row).collect();
        moves.sort_unstable();
        let accepting = relation.states().map(|state| relation.accepts(state)).collect();
        Ok(Self { alphabet, accepting, moves })
    }

    /// `names` are those of the tracks counted by, and become part of the names of the matrices.
    pub fn write(&self, language: Language, names: &[&str], out: impl Write) -> io::Result<()> {
        let mut out = BufWriter::new(out);
        let syntax = language.syntax();
        let size = self.accepting.len();
        let (open, close) = syntax.comment;
        writeln!(
            out,
            "{open}With the digits d1 ... dk for {}, the number of solutions{close}",
            names.join(", ")
        )?;
        writeln!(out, "{open}is the product of v, the matrices of d1 ... dk, and w.{close}\n")?;
        let (assign, end) = (syntax.assign, syntax.end);

        let initial = listed((0..size).map(|state| usize::from(state == 0)));
        writeln!(out, "v{assign}{}{initial}{}{end}\n", syntax.row_vector.0, syntax.row_vector.1)?;
        let mut moves = self.moves.iter().peekable();
        for letter in 0..self.alphabet.size() {
            write!(out, "{}{assign}{}", self.matrix_name(language, names, letter), syntax.matrix.0)?;
            for state in 0..size as StateId {
                let mut counts = vec![0; size];
                while let Some(&(.., next)) =
                    moves.next_if(|&&(read, from, _)| (read, from) == (letter, state))
                {
                    counts[next as usize] += 1;
                }
                write!(out, "{}{}", if state == 0 { "" } else { syntax.between_rows }, listed(counts))?;
            }
            writeln!(out, "{}{end}\n", syntax.matrix.1)?;
        }
        let accepting = listed(self.accepting.iter().map(|&accepts| usize::from(accepts)));
        writeln!(out, "w{assign}{}{accepting}{}{end}", syntax.column_vector.0, syntax.column_vector.1)?;

        if let Some(zero) = self.alphabet.zero() {
            let (zeros, times) = (self.matrix_name(language, names, zero), syntax.times);
            let is_lsd = self.alphabet.tracks().iter().all(|track| track.direction() == Some(Direction::Lsd));
            let step = if is_lsd {
                format!("w{assign}{zeros}{times}w")
            } else {
                format!("v{assign}v{times}{zeros}")
            };
            writeln!(out, "\n{open}Pad with zeros, so that solutions with more digits count too.{close}")?;
            writeln!(out, "{}", (syntax.repeat)(size, &step))?;
        }
        out.flush()
    }

    /// Such as `M_i_n_0_m1`, for i = 0 and n = −1.
    fn matrix_name(&self, language: Language, names: &[&str], letter: Letter) -> String {
        let digits =
            self.alphabet.digits(letter).into_iter().map(|digit| digit.to_string().replace('-', "m"));
        let parts: Vec<String> = ["M"].iter().chain(names).map(ToString::to_string).chain(digits).collect();
        parts.join("_").replace('_', language.syntax().underscore)
    }
}

fn listed(entries: impl IntoIterator<Item = usize>) -> String {
    entries.into_iter().map(|entry| entry.to_string()).collect::<Vec<_>>().join(",")
}

#[cfg(test)]
mod tests;
