//! Regular expressions against their meaning as sets of short words.

use std::collections::BTreeSet;

use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};

use super::*;
use crate::{Limit, Track};

type Words = BTreeSet<Vec<Letter>>;

const LONGEST: usize = 4;

fn compiled(tracks: &[&[i32]], pattern: &str) -> Result<Automaton, RegexError> {
    let alphabet = Alphabet::new(tracks.iter().map(|digits| Track::of_digits(digits.to_vec())).collect());
    Automaton::from_regex(&alphabet.unwrap(), pattern, &crate::Budget::unlimited().with_memory(1 << 24))
}

fn followed(left: &Words, right: &Words) -> Words {
    let joined = left.iter().flat_map(|u| right.iter().map(move |v| [&u[..], v].concat()));
    joined.filter(|word| word.len() <= LONGEST).collect()
}

fn starred(words: &Words) -> Words {
    (0..LONGEST).fold(Words::from([vec![]]), |all, _| &all | &followed(&all, words))
}

fn among(letters: &[Letter]) -> Words {
    letters.iter().map(|&letter| vec![letter]).collect()
}

fn random_regex(random: &mut StdRng, depth: u32) -> (String, Words) {
    if depth == 0 {
        let leaves: [(&str, &[Letter]); 11] = [
            ("0", &[0]),
            ("1", &[1]),
            ("[2]", &[2]),
            (".", &[0, 1, 2]),
            ("[^1]", &[0, 2]),
            ("[1-2]", &[1, 2]),
            ("[0 2]", &[0, 2]),
            ("[1|2]", &[1, 2]),
            ("[ ^ 0 1 ]", &[2]),
            ("[ + 2 ]", &[2]),
            ("#", &[]),
        ];
        return match leaves.get(random.random_range(0..leaves.len() + 2)) {
            Some((text, letters)) => (text.to_string(), among(letters)),
            None if random.random() => ("( )".into(), [vec![]].into()),
            None => ("@".into(), starred(&among(&[0, 1, 2]))),
        };
    }
    let ((a, left), (b, right)) = (random_regex(random, depth - 1), random_regex(random, depth - 1));
    match random.random_range(0..8) {
        0 => (format!("({a}|{b})"), &left | &right),
        1 => (format!("({a}&{b})"), &left & &right),
        2 => (format!("(~{a})"), &starred(&among(&[0, 1, 2])) - &left),
        3 => (format!("({a}*)"), starred(&left)),
        4 => (format!("({a}+)"), followed(&left, &starred(&left))),
        5 => (format!("({a}?)"), &left | &[vec![]].into()),
        _ => (format!("({a} {b})"), followed(&left, &right)),
    }
}

#[test]
fn random_expressions_match_what_they_mean() {
    let mut random = StdRng::seed_from_u64(2);
    let all = starred(&among(&[0, 1, 2]));
    for _ in 0..300 {
        let (pattern, words) = random_regex(&mut random, 3);
        let automaton = compiled(&[&[0, 1, 2]], &pattern).unwrap();
        let accepted = all.iter().filter(|word| automaton.run(word.to_vec()) == Some(1)).cloned();
        assert_eq!(accepted.collect::<Words>(), words, "{pattern}");
    }
}

#[test]
fn operators_bind_as_in_walnut() {
    for (pattern, meaning) in [
        ("01|1&1", "(01)|1"),
        ("~0*", "(~0)*"),
        ("~01", "(~0)1"),
        ("~~0", "0"),
        ("0+?", "0*"),
        ("", "()"),
        ("[11][+1][-1]", "[11]1[-1]"),
        ("[[-1]-1]", "[-1]|0|1"),
        ("[^0[11]]", "[-1]|1"),
        ("[1 1]", "1"),
        ("1 1 * ?", "11*"),
        ("[- 1]", "[-1]"),
        ("[|0||1|]", "0|1"),
        ("#", "0&1"),
        ("#*", "()"),
        ("~#", "@"),
    ] {
        let on = |pattern| compiled(&[&[-1, 0, 1, 11]], pattern).unwrap();
        assert_eq!(on(pattern), on(meaning), "{pattern}");
    }
    let pairs = |pattern| compiled(&[&[0, 1], &[-1, 0]], pattern).unwrap();
    assert_eq!(pairs("[^[0,0][1, -1]]"), pairs("[0,-1]|[1,0]"));
}

#[test]
fn faults_say_what_and_where() {
    for (pattern, cause) in [
        ("012", "2 is not a digit of {0, 1}, after `01`"),
        ("[0-9]", "9 is not a digit"),
        ("[99999999999]", "99999999999 is not a digit"),
        ("[10]", "write `[1|0]`"),
        ("[-1 0]", "brackets of its own"),
        ("[|]", "found `]`"),
        ("[0,1]", "1, not 2"),
        ("(01", "`)` is missing"),
        ("01)", "closes nothing"),
        ("0|", "operand is missing"),
        ("*", "found `*`, at the start"),
        ("[0", "found the end"),
        ("[1-0]", "runs backwards"),
        ("0é", "found `é`"),
        (&"(".repeat(100_000), "nests more than"),
    ] {
        let error = compiled(&[&[0, 1]], pattern).unwrap_err().to_string();
        assert!(error.contains(cause), "{pattern}: {error}");
    }
    assert!(compiled(&[&[0, 1]], &format!("{}0{}", "(~".repeat(200), "*|1&1)".repeat(200))).is_ok());
}

#[test]
fn brackets_that_seldom_mean_what_they_say_earn_a_warning() {
    let alphabet = Alphabet::new(vec![Track::of_digits(-1..13)]).unwrap();
    for (pattern, advice) in [
        ("[01]0[01]", "`[0|1]`"),
        ("[012]", "`[0|1|2]`"),
        ("[-01]", "write -1"),
        ("[^11]", "`[11]`"),
        ("[0-11]", "`[11]`"),
        ("[2 10]", "`[10]`"),
        ("[0 -1]", "`[-1]`"),
    ] {
        let warnings = Automaton::regex_warnings(&alphabet, pattern);
        assert!(warnings.len() == 1 && warnings[0].contains(advice), "{pattern}: {warnings:?}");
    }
    for quiet in
        ["[11]11", "[0]", "[^01]", "[^21]", "[0-1]", "[0 - 1]", "[0 -2]", "[1 1]", "[0-[11]]", "[^[10][-1]]"]
    {
        assert!(Automaton::from_regex(&alphabet, quiet, &Context::default()).is_ok(), "{quiet}");
        assert_eq!(Automaton::regex_warnings(&alphabet, quiet), [""; 0], "{quiet}");
    }
}

#[test]
fn a_wide_dot_stops_at_the_budget() {
    let digits: Vec<i32> = (0..1000).collect();
    for pattern in [".", "~()"] {
        let error = compiled(&[&digits[..]; 5], pattern).unwrap_err();
        assert!(matches!(error, RegexError::Exceeded(Exceeded { limit: Limit::Memory, .. })));
    }
}
