//! The classic sequences, each from a definition in terms of digits, a morphism or another sequence.

use std::hash::Hash;

use filbert_automata::{Alphabet, Automaton, Digit, Direction, Kind, Output, Track, explore};

use super::definition::{Definition, msd};
use super::morphic::{fixed_point, from_first_terms, letters};
use crate::Transducer;
use crate::commands::reverse::reverse;
use crate::commands::transduce::transduce;
use crate::context::Context;
use crate::error::Result;

pub(super) const B4: &[&str] = &["01", "21", "03", "23"];
const FIBONACCI: &[&str] = &["01", "0"];

pub(super) const ALL: &[Definition] = &[
    ("B4", |context| fixed_point("2", B4, context)),
    ("BS", baum_sweet),
    // Cantor: no 1 in base 3.
    ("CA", |context| scan(&["3"], true, |clear, digits| clear && digits != [1], Output::from, context)),
    ("C_alpha", pell_sturmian),
    // Dejean's ternary word, which has no power above 7/4.
    ("DEJ", |context| cyclic("0120212012102120210", context)),
    ("F", |context| fixed_point("fib", FIBONACCI, context)),
    ("FOLD", finite_paperfolding),
    // Fibonacci-Thue-Morse: the parity of the ones in the Zeckendorf representation.
    ("FTM", |context| parity_of(1, "fib", context)),
    ("HC", hilbert_moves),
    ("HS", hilbert_points),
    // The fixed point of 1 → 110, 0 → 11.
    ("KP", |context| Ok(complemented(&fixed_point("kim", &["001", "00"], context)?))),
    // Leech's square-free word.
    ("LE", |context| cyclic("0121021201210", context)),
    // Mephisto waltz: the parity of the twos in base 3.
    ("MW", |context| parity_of(2, "3", context)),
    ("NA", |context| fixed_point("nara", &["01", "2", "0"], context)),
    ("P", regular_paperfolding),
    // The powers of 2.
    ("P2", |context| {
        scan(&["2"], 0, |ones, digits| (ones + digits[0]).min(2), |ones| (ones == 1).into(), context)
    }),
    // Period doubling: 1 if n ends in an even number of ones.
    ("PD", |context| scan(&["2"], true, |even, digits| digits == [0] || !even, Output::from, context)),
    ("PF", paperfolding),
    ("PFmsd", |context| reverse(&paperfolding(context)?, context)),
    ("PI", |context| from_first_terms("pisot4", [&["01", "21", "0"], &["0", "1", "2"]], [16, 4], context)),
    ("PR", |context| reverse(&regular_paperfolding(context)?, context)),
    ("R", rote_fibonacci),
    // Baranwal and Shallit's rich word, whose critical exponent is 2 + √2/2.
    ("R2", |context| from_first_terms("pell", [&["01", "02", "022"], &["0", "01", "011"]], [9, 3], context)),
    ("RF", rote_fibonacci),
    ("RS", rudin_shapiro),
    ("SB", second_bit),
    // Stewart's choral sequence.
    ("SC", |context| fixed_point("3", &["001", "011"], context)),
    // Sierpiński's carpet: no place where both indices have a 1 in base 3.
    ("SCA", |context| {
        scan(&["3", "3"], true, |clear, digits| clear && digits != [1, 1], Output::from, context)
    }),
    // Thue-Morse: the parity of the ones in base 2.
    ("T", |context| parity_of(1, "2", context)),
    // Whether T[i] = T[j].
    ("T2", |context| {
        scan(&["2", "2"], true, |same, digits| same == (digits[0] == digits[1]), Output::from, context)
    }),
    // The tower of Hanoi. 0, 4 and 2 move a disk from peg 1 to 2, 2 to 3 and 3 to 1, and 1, 5 and 3 the other way.
    ("TH", |context| fixed_point("2", &["03", "02", "41", "40", "25", "24"], context)),
    ("TR", |context| fixed_point("trib", &["01", "02", "0"], context)),
    ("TTM", twisted_thue_morse),
    ("V", |context| parity_of(1, "fib", context)),
    ("VTM", ternary_thue_morse),
    // The balanced words on 3, 4 and 5 letters with the least critical exponents.
    ("X3", |context| balanced(&shifted_pell_sturmian(context)?, [&[0, 1], &[2]], context)),
    ("X4", |context| balanced(&fixed_point("fib", FIBONACCI, context)?, [&[0, 1], &[2, 3]], context)),
    ("X5", |context| balanced(&shifted_pell_sturmian(context)?, [&[0, 1, 0, 2], &[3, 4]], context)),
    ("ZP", paperfolding_from_one),
];

/// The word whose state starts as `start` and takes a `step` for each tuple of digits, on valid words.
fn scan_tracks<S: Copy + Eq + Hash>(
    tracks: Vec<Track>,
    start: S,
    step: impl Fn(S, &[Digit]) -> S,
    output: impl Fn(S) -> Output,
    context: &Context,
) -> Result<Automaton> {
    let alphabet = Alphabet::new(tracks)?;
    let word = explore(alphabet.clone(), Kind::Word, start, 0, context, |&state, moves| {
        moves.extend((0..alphabet.size()).map(|letter| (letter, step(state, &alphabet.digits(letter)))));
        output(state)
    })?;
    Ok(word.on_valid_words(context)?)
}

/// As [`scan_tracks`], on the msd systems of these names.
fn scan<S: Copy + Eq + Hash>(
    systems: &[&str],
    start: S,
    step: impl Fn(S, &[Digit]) -> S,
    output: impl Fn(S) -> Output,
    context: &Context,
) -> Result<Automaton> {
    let tracks = systems.iter().map(|name| msd(name, context)).collect::<Result<_>>()?;
    scan_tracks(tracks, start, step, output, context)
}

fn parity_of(digit: Digit, system: &str, context: &Context) -> Result<Automaton> {
    scan(&[system], false, |odd, digits| odd != (digits == [digit]), Output::from, context)
}

/// ⌊(n + 1)α⌋ − ⌊nα⌋ for α = √2 − 1, which is 1 if n ends in an odd number of zeros. A word that ends in 2 is no
/// number, and gets −1 so that it equals neither letter.
fn pell_sturmian(context: &Context) -> Result<Automaton> {
    let alphabet = Alphabet::new(vec![msd("pell", context)?])?;
    let word = explore(alphabet, Kind::Word, (false, 0), 0, context, |&(started, output), moves| {
        moves.push((0, (started, Output::from(started && output != 1))));
        if output != -1 {
            moves.extend([(1, (true, 0)), (2, (true, -1))]);
        }
        output
    })?;
    Ok(word.into_minimal(context)?)
}

/// The same at n + 1, which is the last digit of n.
fn shifted_pell_sturmian(context: &Context) -> Result<Automaton> {
    scan(&["pell"], 0, |_, digits| digits[0], |last| last, context)
}

/// `sturmian` with its zeros replaced in turn by the letters of one cycle, and its ones by those of the other.
fn balanced(sturmian: &Automaton, [zeros, ones]: [&[Output]; 2], context: &Context) -> Result<Automaton> {
    let state = |i: usize, j: usize| (i % zeros.len() * ones.len() + j % ones.len()) as u32;
    let places = (0..zeros.len()).flat_map(|i| (0..ones.len()).map(move |j| (i, j)));
    let rows = places.map(|(i, j)| vec![(0, state(i + 1, j), zeros[i]), (1, state(i, j + 1), ones[j])]);
    transduce(&Transducer(rows.collect()), sturmian, context)
}

/// The fixed point of the morphism that maps 0 to `image` and commutes with adding 1 modulo 3.
fn cyclic(image: &str, context: &Context) -> Result<Automaton> {
    let offsets: Vec<Output> = letters(image).collect();
    let step = |letter, digits: &[Digit]| (letter + offsets[digits[0] as usize]) % 3;
    scan(&[&offsets.len().to_string()], 0, step, |letter| letter, context)
}

fn complemented(word: &Automaton) -> Automaton {
    word.map_outputs(Kind::Word, |bit| 1 - bit)
}

/// 1 if no run of zeros in base 2 has odd length.
fn baum_sweet(context: &Context) -> Result<Automaton> {
    let step = |(started, odd_run, failed): (bool, bool, bool), digits: &[Digit]| match digits {
        [0] => (started, started && !odd_run, failed),
        _ => (true, false, failed || odd_run),
    };
    scan(&["2"], (false, false, false), step, |(_, odd_run, failed)| (!odd_run && !failed).into(), context)
}

/// The steps of Hilbert's curve: 0 is up, 1 right, 2 down and 3 left. Its symmetries act on these by xor.
fn hilbert_moves(context: &Context) -> Result<Automaton> {
    let quarter = |(symmetry, exit): (Output, Output), digits: &[Digit]| match digits[0] {
        0 => (symmetry, symmetry),
        3 => (symmetry ^ 2, exit ^ 1),
        middle => (symmetry ^ 1, symmetry ^ middle),
    };
    scan(&["4"], (0, 0), quarter, |(_, exit)| exit, context)
}

/// 1 if point n of Hilbert's curve is (x, y). It is undefined once no further digits can make that so.
fn hilbert_points(context: &Context) -> Result<Automaton> {
    // Whether the curve in the current square is transposed, and whether it is turned by half a turn.
    let descend = |(transposed, turned): (bool, bool), digits: &[Digit]| {
        let (x, y) = (digits[0] / 2, (digits[0] + 1) / 2 % 2);
        let corner = if transposed { [y, x] } else { [x, y] }.map(|bit| bit ^ Digit::from(turned));
        (digits[1..] == corner)
            .then_some((transposed != matches!(digits[0], 0 | 3), turned != (digits[0] == 3)))
    };
    let tracks = ["4", "2", "2"].iter().map(|name| msd(name, context)).collect::<Result<_>>()?;
    let alphabet = Alphabet::new(tracks)?;
    // Each further digit transposes the whole, so one square is kept for an even number to come and one for an odd.
    let start = [Some((true, false)), Some((false, false))];
    Ok(explore(alphabet.clone(), Kind::Word, start, 0, context, |&[even, odd], moves| {
        let next = |letter| [odd, even].map(|square| descend(square?, &alphabet.digits(letter)));
        moves.extend(
            (0..alphabet.size()).map(|letter| (letter, next(letter))).filter(|(_, next)| *next != [None; 2]),
        );
        even.is_some().into()
    })?)
}

/// The bit before the last 1 of n.
fn paperfolding_from_one(context: &Context) -> Result<Automaton> {
    let step = |(last, kept), digits: &[Digit]| (digits[0], if digits == [1] { last } else { kept });
    scan(&["2"], (0, 0), step, |(_, kept)| kept, context)
}

/// The bit before the last 0 of n.
fn regular_paperfolding(context: &Context) -> Result<Automaton> {
    let step = |(last, kept), digits: &[Digit]| (digits[0], if digits == [0] { last } else { kept });
    scan(&["2"], (0, 0), step, |(_, kept)| kept, context)
}

/// With folds f and n = 2ˢ(2m + 1), the crease (−1)ᵐ f(s).
fn paperfolding(context: &Context) -> Result<Automaton> {
    let tracks = vec![Track::of_digits([-1, 1]), Track::base(Direction::Lsd, 2)];
    scan_tracks(tracks, (0, false), fold_once, |(crease, _)| crease, context)
}

fn fold_once((crease, settled): (Output, bool), digits: &[Digit]) -> (Output, bool) {
    match (crease, settled, digits[1]) {
        (0, _, bit) => (digits[0] * bit, false),
        (_, false, 1) => (-crease, true),
        _ => (crease, true),
    }
}

/// The same with k folds and then zeros. It is 0 unless 0 < n < 2ᵏ.
fn finite_paperfolding(context: &Context) -> Result<Automaton> {
    let step = |state: Option<((Output, bool), bool)>, digits: &[Digit]| match (state?, digits) {
        ((paper, _), [0, 0]) => Some((paper, true)),
        ((_, true), _) | (_, [0, _]) => None,
        ((paper, false), _) => Some((fold_once(paper, digits), false)),
    };
    let tracks = vec![Track::of_digits([-1, 0, 1]), Track::base(Direction::Lsd, 2)];
    let crease = |state: Option<((Output, bool), bool)>| state.map_or(0, |((crease, _), _)| crease);
    scan_tracks(tracks, Some(((0, false), false)), step, crease, context)
}

/// The parity of the zeros among F[1], …, F[n].
fn rote_fibonacci(context: &Context) -> Result<Automaton> {
    // F[0] is a zero too, so the state is the opposite of the parity so far.
    let parity = Transducer(vec![vec![(0, 1, 0), (1, 0, 1)], vec![(0, 0, 1), (1, 1, 0)]]);
    transduce(&parity, &fixed_point("fib", FIBONACCI, context)?, context)
}

/// The parity of the occurrences of 11 in base 2.
fn rudin_shapiro(context: &Context) -> Result<Automaton> {
    let step = |(last, odd), digits: &[Digit]| (digits[0], odd ^ (last & digits[0]));
    scan(&["2"], (0, 0), step, |(_, odd)| odd, context)
}

/// The bit after the leading 1.
fn second_bit(context: &Context) -> Result<Automaton> {
    let step = |top, digits: &[Digit]| if top < 2 { 2 * top + digits[0] } else { top };
    scan(&["2"], 0, step, |top| (top == 3).into(), context)
}

/// The parity of the zeros in base 2.
fn twisted_thue_morse(context: &Context) -> Result<Automaton> {
    let step = |(started, odd): (bool, bool), digits: &[Digit]| {
        (started || digits == [1], odd != (started && digits == [0]))
    };
    scan(&["2"], (false, false), step, |(_, odd)| odd.into(), context)
}

/// T[n+1] − T[n] + 1. The state is T at n and at n + 1.
fn ternary_thue_morse(context: &Context) -> Result<Automaton> {
    let step =
        |(here, next), digits: &[Digit]| if digits == [0] { (here, 1 - here) } else { (1 - here, next) };
    scan(&["2"], (0, 1), step, |(here, next)| next - here + 1, context)
}
