//! The built-in automata against integer arithmetic.

use super::*;
use crate::commands::tests::{output_at, terms};

const TERMS: usize = 1024;

fn check(name: &str, term: impl Fn(usize) -> i64) {
    let expected: Vec<Output> = (0..TERMS).map(|n| term(n) as Output).collect();
    assert_eq!(terms(&word(name).unwrap(), TERMS), expected, "{name}");
}

fn iterated(start: u8, images: &[&str]) -> impl Fn(usize) -> i64 + use<> {
    let mut prefix = vec![start];
    while prefix.len() < TERMS {
        prefix = prefix
            .iter()
            .flat_map(|&letter| images[letter as usize].bytes().map(|byte| byte - b'0'))
            .collect();
    }
    move |n| prefix[n].into()
}

fn thue_morse(n: usize) -> i64 {
    (n.count_ones() % 2).into()
}

fn floor_phi(n: usize) -> i64 {
    ((n + (5 * n * n).isqrt()) / 2) as i64
}

fn ternary(n: usize) -> impl Iterator<Item = usize> {
    (0..8).map(move |place| n / 3usize.pow(place) % 3)
}

#[test]
fn words_in_base_two() {
    let odd_part = |n: usize| n >> n.trailing_zeros();
    check("T", thue_morse);
    check("RS", |n| thue_morse(n & n >> 1));
    check("P", |n| (odd_part(n + 1) % 4 == 3).into());
    check("PR", |n| (odd_part(n + 1) % 4 == 3).into());
    check("ZP", |n| (n > 0 && odd_part(n) % 4 == 3).into());
    check("B4", iterated(0, &["01", "21", "03", "23"]));
    check("PD", iterated(1, &["11", "10"]));
    check("P2", |n| n.is_power_of_two().into());
    check("VTM", |n| thue_morse(n + 1) - thue_morse(n) + 1);
    check("SB", |n| format!("{n:b}").starts_with("11").into());
    check("TTM", |n| if n == 0 { 0 } else { format!("{n:b}").matches('0').count() as i64 % 2 });
    check("BS", |n| (n == 0 || format!("{n:b}").split('1').all(|run| run.len() % 2 == 0)).into());
}

#[test]
fn words_in_other_bases() {
    check("CA", |n| ternary(n).all(|digit| digit != 1).into());
    check("MW", iterated(0, &["001", "110"]));
    check("SC", |n| (ternary(n).find(|&digit| digit != 1) == Some(2)).into());
    check("LE", iterated(0, &["0121021201210", "1202102012021", "2010210120102"]));
    let dejean = terms(&word("DEJ").unwrap(), 400);
    for period in 1..100 {
        let length = period * 7 / 4 + 1;
        assert!(dejean.windows(length).all(|factor| factor[period..] != factor[..length - period]));
    }
}

#[test]
fn words_in_named_systems() {
    let fibonacci = |n| 2 + floor_phi(n + 1) - floor_phi(n + 2);
    check("F", fibonacci);
    check("R", |n| (1..=n).map(|i| 1 - fibonacci(i)).sum::<i64>() % 2);
    check("TR", iterated(0, &["01", "02", "0"]));
    check("NA", iterated(0, &["01", "2", "0"]));
    check("KP", iterated(1, &["11", "110"]));
    let zeckendorf: Vec<usize> = (0..1 << 16).filter(|bits| bits & bits >> 1 == 0).collect();
    check("FTM", |n| thue_morse(zeckendorf[n]));
    assert_eq!([word("V"), word("RF")], [word("FTM"), word("R")]);
}

#[test]
fn balanced_words_replace_the_letters_of_sturmian_ones() {
    let floor_alpha = |n: usize| ((2 * n * n).isqrt() - n) as i64;
    let pell = |n| floor_alpha(n + 1) - floor_alpha(n);
    check("C_alpha", pell);
    let replaced = |name, sturmian: &dyn Fn(usize) -> i64, cycles: [&[i64]; 2]| {
        let mut cycles = cycles.map(|cycle| cycle.iter().cycle());
        let letters: Vec<i64> = (0..TERMS).map(|n| *cycles[sturmian(n) as usize].next().unwrap()).collect();
        check(name, |n| letters[n]);
    };
    replaced("X3", &|n| pell(n + 1), [&[0, 1], &[2]]);
    replaced("X4", &|n| 2 + floor_phi(n + 1) - floor_phi(n + 2), [&[0, 1], &[2, 3]]);
    replaced("X5", &|n| pell(n + 1), [&[0, 1, 0, 2], &[3, 4]]);
}

#[test]
fn words_read_off_their_first_terms_go_on_rightly() {
    let apply =
        |images: [&str; 3], word: &str| word.bytes().map(|byte| images[(byte - b'0') as usize]).collect();
    for (name, images, outer, rounds) in
        [("PI", ["01", "21", "0"], ["0", "1", "2"], 25), ("R2", ["01", "02", "022"], ["0", "01", "011"], 16)]
    {
        let prefix: String = apply(outer, &(0..rounds).fold("0".to_owned(), |word, _| apply(images, &word)));
        assert!(prefix.len() > 1_000_000, "{name}");
        let automaton = word(name).unwrap();
        for (n, letter) in prefix.bytes().enumerate().step_by(997) {
            assert_eq!(output_at(&automaton, &[n as i64]), Some((letter - b'0').into()), "{name}[{n}]");
        }
    }
}

#[test]
fn the_moves_of_hanoi_are_legal_and_finish() {
    let mut pegs = [(1..=9).rev().collect(), Vec::new(), Vec::<u8>::new()];
    for letter in terms(&word("TH").unwrap(), 511) {
        let (from, to) = [(0, 1), (1, 0), (2, 0), (0, 2), (1, 2), (2, 1)][letter as usize];
        let disk = pegs[from].pop().unwrap();
        assert!(pegs[to].last().is_none_or(|&below| below > disk));
        pegs[to].push(disk);
    }
    assert_eq!(pegs[1].len(), 9);
}

#[test]
fn the_moves_of_hilbert_fill_each_square() {
    let mut cells = vec![(0, 0)];
    for letter in terms(&word("HC").unwrap(), TERMS - 1) {
        let ((x, y), (dx, dy)) =
            (cells[cells.len() - 1], [(0, 1), (1, 0), (0, -1), (-1, 0)][letter as usize]);
        cells.push((x + dx, y + dy));
    }
    let points = word("HS").unwrap();
    for (n, &cell) in (0..256).zip(&cells) {
        let square = (0..16).flat_map(|x| (0..16).map(move |y| (x, y)));
        let found = square.filter(|&(x, y)| output_at(&points, &[n, x, y]) == Some(1));
        assert_eq!(found.collect::<Vec<_>>(), [cell]);
    }
    for side in [2, 4, 8, 16, 32] {
        let square: std::collections::BTreeSet<_> = cells[..(side * side) as usize].iter().copied().collect();
        assert!(square.into_iter().eq((0..side).flat_map(|x| (0..side).map(move |y| (x, y)))));
    }
}

#[test]
fn automata_of_two_tracks() {
    let [t2, carpet] = ["T2", "SCA"].map(|name| word(name).unwrap());
    let [phin, phi2n] = ["phin", "phi2n"].map(|name| automaton(name).unwrap());
    for (i, j) in (0..30).flat_map(|i| (0..80).map(move |j| (i, j))) {
        let at = |automaton| output_at(automaton, &[i as i64, j as i64]) == Some(1);
        assert_eq!(at(&t2), thue_morse(i) == thue_morse(j));
        assert_eq!(at(&carpet), ternary(i).zip(ternary(j)).all(|digits| digits != (1, 1)));
        assert_eq!(at(&phin), floor_phi(i) == j as i64);
        assert_eq!(at(&phi2n), floor_phi(i) + i as i64 == j as i64);
    }
}

#[test]
fn automata_on_bare_digits() {
    let [shift, differ] = ["shift", "diffbyone"].map(|name| automaton(name).unwrap());
    let [lsd, msd] = ["PF", "PFmsd"].map(|name| word(name).unwrap());
    for (a, b) in (0..32u64).flat_map(|a| (0..32u64).map(move |b| (a, b))) {
        let low_first = || (0..6).map(move |place| (a >> place & 1) * 2 + (b >> place & 1));
        assert_eq!(shift.run(low_first().rev()) == Some(1), b == 2 * a);
        assert_eq!(differ.run(low_first()) == Some(1), (a ^ b).count_ones() == 1);
        let fold = |place| (a >> place & 1) as Output * 2 - 1;
        let place = b.trailing_zeros();
        let crease = if b == 0 { 0 } else { fold(place) * if b >> place & 2 == 0 { 1 } else { -1 } };
        assert_eq!([lsd.run(low_first()), msd.run(low_first().rev())], [Some(crease); 2]);
    }
}

#[test]
fn finitely_many_folds_give_the_creases_of_folded_paper() {
    let fold = word("FOLD").unwrap();
    for choices in 0..16 {
        let folds = [0, 1, 2, 3].map(|place| (choices >> place & 1) * 2 - 1);
        let unfold = |half: Vec<Output>, &fold| {
            half.iter().copied().chain([fold]).chain(half.iter().rev().map(|crease| -crease)).collect()
        };
        let creases = folds.iter().fold(Vec::new(), unfold);
        for n in 0..64 {
            let digits = |place: usize| [folds.get(place).copied().unwrap_or(0), n >> place & 1];
            let read = fold.run((0..6).map(|place| fold.alphabet().letter(&digits(place)).unwrap()));
            let expected = (n as usize).checked_sub(1).and_then(|index| creases.get(index));
            assert_eq!(read, Some(expected.copied().unwrap_or(0)));
        }
    }
}

#[test]
fn every_name_is_defined() {
    assert!(word_names().into_iter().all(|name| word(name).is_some()));
    assert!(automaton_names().into_iter().all(|name| automaton(name).is_some()));
    assert!(transducer_names().into_iter().all(|name| transducer(name).is_some()));
    assert!(morphism_names().into_iter().all(|name| morphism(name).is_some()));
    assert!(word("phin").is_none() && automaton("T").is_none() && transducer("RUNSUM").is_none());
}
