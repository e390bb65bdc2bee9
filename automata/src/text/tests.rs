//! The text format, read and written.

use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};

use super::*;
use crate::{Alphabet, Automaton, Budget, Builder, Direction, Kind, Limit, Track};

fn base(name: &str) -> Result<Track, String> {
    let base = name.strip_prefix("msd_").and_then(|base| base.parse().ok());
    base.map(|base| Track::base(Direction::Msd, base)).ok_or(format!("no system {name}"))
}

fn parsed(text: &str, kind: Kind) -> Result<Automaton, TextError> {
    let budget = Budget::unlimited();
    read(text, &mut base, kind, &budget).map(|automaton| automaton.minimize(&budget).unwrap())
}

fn written(automaton: &Automaton) -> String {
    let mut text = Vec::new();
    write(automaton, &mut text).unwrap();
    String::from_utf8(text).unwrap()
}

#[test]
fn layout_and_numbering_do_not_matter() {
    let clean = "msd_2 {-1, 0, 1}\n\n0 1\n0 -1 -> 0\n0 0 -> 0\n0 1 -> 0\n1 -1 -> 1\n\n1 0\n1 1 -> 0\n";
    assert_eq!(written(&parsed(clean, Kind::Relation).unwrap()), clean);
    for messy in [
        "\u{feff}# note\r\nmsd_2{1,0,- 1, +1}\r\n7 5\r\n1 - 1->0 // note\r\n0\t* -> 7 7\r\n0 0\r\n+1 1 -> 7",
        "msd_2\u{a0}{-1,0,1}\r3 1 # note\r0 * -> 3\r1 -1 -> 9\r4 1\r9 0\r1 1 -> 3\r1 1 -> 3\r",
    ] {
        assert_eq!(written(&parsed(messy, Kind::Relation).unwrap()), clean, "{messy:?}");
    }
}

#[test]
fn a_star_or_a_sign_starts_a_new_digit() {
    let read = |digits: &str| parsed(&format!("{}\n0 1\n{digits}->0", "{-1,0,1}".repeat(3)), Kind::Relation);
    let spellings = ["*", "1", "-1", "+1", "- 1"];
    for (a, b, c) in
        spellings.iter().flat_map(|a| spellings.iter().flat_map(move |b| spellings.map(|c| (a, b, c))))
    {
        let gap = |left: &str, right: &str| if right == "1" && left != "*" { " " } else { "" };
        let tight = format!("{a}{}{b}{}{c}", gap(a, b), gap(b, c));
        assert_eq!(read(&tight).unwrap(), read(&format!("{a} {b} {c} ")).unwrap(), "{tight}");
    }
    for wrong in ["****", "**", "1--1 1", "1 1-*", "11*"] {
        assert!(read(wrong).is_err(), "{wrong}");
    }
    // A move that lacks its `>` is not a state.
    assert!(parsed("{0,1}\n0 1\n1-1", Kind::Word).is_err());
}

#[test]
fn a_text_in_many_parts_has_each_line_once() {
    let alphabet = Alphabet::new(vec![Track::of_digits(-50..100); 2]).unwrap();
    let mut builder = Builder::new(alphabet.clone(), Kind::Word);
    let mut expected = String::new();
    // Rows that span several parts, and enough short and empty ones for parts to end at every kind of line.
    for state in 0..40_000 {
        let (output, width) =
            (7 - state as i32, if state % 20_000 == 9 { alphabet.size() } else { state % 3 });
        let moves = (0..width).map(|letter| (letter, ((state * 31 + letter) % 40_000) as u32));
        expected += &format!("\n{state} {output}\n");
        for (letter, target) in moves.clone() {
            expected += &format!("{} {} -> {target}\n", alphabet.digit(letter, 0), alphabet.digit(letter, 1));
        }
        builder.push_state(output, moves);
    }
    let automaton = builder.finish();
    for cores in [1, 3] {
        let mut text = Vec::new();
        write_on(&automaton, &mut text, &crate::Cores::new(cores)).unwrap();
        assert!(String::from_utf8(text).unwrap().split_once('\n').unwrap().1 == expected, "{cores}");
    }
}

#[test]
fn verdicts_are_one_word() {
    for verdict in [false, true] {
        let text = format!("{verdict}\n");
        assert_eq!(parsed(&text, Kind::Relation).unwrap().as_truth(), Some(verdict));
        assert_eq!(written(&Automaton::truth(verdict)), text);
    }
}

#[test]
fn several_targets_make_an_nfa() {
    let text = "msd_2\n0 0\n0 -> 0\n1 -> 0 1\n1 0\n0 -> 2\n2 1\n";
    for kind in [Kind::Relation, Kind::Word] {
        let automaton = parsed(text, kind).unwrap();
        assert_eq!([automaton.run([1, 1, 0]), automaton.run([1, 0, 1])], [Some(1), Some(0)]);
    }
}

#[test]
fn a_word_keeps_its_outputs_and_its_gaps() {
    let word = parsed("msd_2\n0 -3\n1 -> 1\n1 0\n", Kind::Word).unwrap();
    assert_eq!([word.run([]), word.run([1]), word.run([0])], [Some(-3), Some(0), None]);
}

#[test]
fn faults_have_a_line_and_a_cause() {
    for (text, line, cause) in [
        ("# only a comment\n", 1, "holds no automaton"),
        ("msd_2\n", 1, "no state follows"),
        ("true\n0 1\n", 2, "nothing may follow"),
        ("\nmsd_x\n0 1\n", 2, "no system msd_x"),
        ("0 1\n0 -> 0\n", 1, "expected the tracks"),
        ("{0, 1\n0 1\n", 1, "lacks its `}`"),
        ("{}\n0 1\n", 1, "at least one digit"),
        ("{0 1}\n0 1\n", 1, "expected a digit"),
        ("msd_2\n0 -> 0\n", 2, "before the first state"),
        ("msd_2\n0\n", 2, "expected `STATE OUTPUT`"),
        ("msd_2\n0 99999999999\n", 2, "out of range"),
        ("msd_2\n0 1\n\n5 -> 0\n", 4, "5 is not a digit of msd_2"),
        ("msd_2\n0 1\n0 0 -> 0\n", 3, "1, not 2"),
        ("msd_2 msd_2\n0 1\n0 -> 0\n", 3, "2, not 1"),
        ("msd_2\n0 1\n0 ->\n", 3, "no state follows `->`"),
        ("msd_2\n0 1\n0 -> 0 / 1\n", 3, "expected a state"),
        ("msd_2\n0 1\n0 -> 0\n1 -> 4\n", 4, "state 4, which is not listed"),
        ("msd_2\n0 1\n0 0\n", 3, "listed twice, first on line 2"),
        ("msd_2\n0 2\n0 -> 0 1\n1 3\n", 2, "a word automaton is deterministic"),
    ] {
        let error = parsed(text, Kind::Word).unwrap_err();
        assert!(error.line == line && error.cause.contains(cause), "{text:?}: {error}");
    }
}

#[test]
fn stars_cannot_outgrow_the_budget() {
    let text = format!("{}\n0 1\n{}-> 0\n", "msd_16 ".repeat(9), "* ".repeat(9));
    let error =
        read(&text, &mut base, Kind::Relation, &Budget::unlimited().with_memory(1 << 20)).unwrap_err();
    assert_eq!((error.line, error.exceeded.map(|exceeded| exceeded.limit)), (3, Some(Limit::Memory)));
}

#[test]
fn what_is_written_reads_back() {
    let mut random = StdRng::seed_from_u64(1);
    let choices = [
        Track::base(Direction::Msd, 2),
        Track::base(Direction::Msd, 13),
        Track::of_digits([i32::MIN, -7, 100]),
    ];
    for _ in 0..60 {
        let tracks = (0..random.random_range(1..5)).map(|_| choices[random.random_range(0..3)].clone());
        let alphabet = Alphabet::new(tracks.collect()).unwrap();
        let (states, mut builder) = (random.random_range(1..15), Builder::new(alphabet.clone(), Kind::Word));
        for _ in 0..states {
            let letters: Vec<u64> =
                (0..alphabet.size().min(3000)).filter(|_| random.random_bool(0.6)).collect();
            let output = random.random_range(-2..3);
            builder.push_state(
                output,
                letters.into_iter().map(|letter| (letter, random.random_range(0..states))),
            );
        }
        let word = builder.finish();
        assert_eq!(
            parsed(&written(&word), Kind::Word).unwrap(),
            word.minimize(&Budget::unlimited()).unwrap()
        );
    }
}

#[test]
fn transducers_start_at_their_first_state() {
    let rows = read_transducer("{0, 1}\n4\n1 -> 0 / -1\n0 -> 4/0\n0\n* -> 4 / 2\n", &mut base).unwrap();
    assert_eq!(rows, [vec![(0, 0, 0), (1, 1, -1)], vec![(0, 0, 2), (1, 0, 2)]]);
    for (text, line, cause) in [
        ("{0} {0}\n0\n", 1, "one track"),
        ("{0}\n0 1\n", 2, "expected `STATE`"),
        ("{0}\n0\n0 -> 0\n", 3, "expected `STATE`"),
        ("{0}\n0\n1 -> 0 / 0\n", 3, "not a letter"),
        ("{0}\n0\n0 -> 0 / 0\n0 -> 0 / 1\n", 4, "two moves"),
        ("{0}\n0\n0 -> 1 / 0\n", 3, "not listed"),
    ] {
        let error = read_transducer(text, &mut base).unwrap_err();
        assert!(error.line == line && error.cause.contains(cause), "{text:?}: {error}");
    }
}

#[test]
fn exports_show_every_move() {
    let automaton = parsed("msd_2 msd_2\n0 0\n* 1 -> 1\n1 1\n0 0 -> 1\n", Kind::Relation).unwrap();
    let (mut gv, mut ba, mut empty) = (Vec::new(), Vec::new(), Vec::new());
    write_gv(&automaton, "a \"b\" \\", &mut gv).unwrap();
    let gv = String::from_utf8(gv).unwrap();
    for part in [r#"label = "a \"b\" \\";"#, r#"0 -> 1 [label = "[0,1], [1,1]"]"#, "1 [shape = doublecircle"]
    {
        assert!(gv.contains(part), "{gv}");
    }
    write_ba(&automaton, &mut ba).unwrap();
    assert_eq!(ba, b"0\n1,0->1\n3,0->1\n0,1->1\n1\n");
    write_ba(&Automaton::empty(automaton.alphabet().clone()), &mut empty).unwrap();
    assert_eq!(empty, b"0\n1\n");
}
