//! Each command against its definition.

use filbert_automata::{Budget, Output, text};

use super::*;
use crate::{Morphism, Sign, SystemDefinition, SystemSpec, TrackSpec, Transducer, builtin, digits_of};

/// The output at `values`, written with some padding.
pub(crate) fn output_at(automaton: &Automaton, values: &[i64]) -> Option<Output> {
    let tracks = automaton.alphabet().tracks();
    let words: Vec<_> =
        tracks.iter().zip(values).map(|(track, &n)| digits_of(track, &n.into()).unwrap()).collect();
    let length = words.iter().map(Vec::len).max().unwrap() + 1;
    let digit = |word: &Vec<i32>, place: usize| match tracks[0].direction().unwrap() {
        Direction::Lsd => word.get(place).copied(),
        Direction::Msd => (place + word.len()).checked_sub(length).map(|place| word[place]),
    };
    let digits = |place| words.iter().map(|word| digit(word, place).unwrap_or(0)).collect::<Vec<_>>();
    automaton.run((0..length).map(|place| automaton.alphabet().letter(&digits(place)).unwrap()))
}

pub(crate) fn terms(word: &Automaton, count: usize) -> Vec<Output> {
    (0..count as i64).map(|n| output_at(word, &[n]).unwrap()).collect()
}

fn spec(system: &str) -> SystemSpec {
    let direction = if system.starts_with("lsd") { Direction::Lsd } else { Direction::Msd };
    SystemSpec { direction, name: system[4..].to_owned(), definition: SystemDefinition::BuiltIn }
}

/// Systems, or `{k}` for the bare digits below k.
fn specs(tracks: &str) -> Vec<TrackSpec> {
    let track = |name: &str| match name.trim_matches(['{', '}']).parse() {
        Ok(count) => TrackSpec::Digits((0..count).collect()),
        Err(_) => TrackSpec::System(spec(name)),
    };
    tracks.split_whitespace().map(track).collect()
}

fn outcome(operation: Operation, operands: &[&Automaton]) -> Result<Outcome> {
    let budget = Budget::unlimited();
    let inputs: Vec<_> =
        operands.iter().map(|&operand| Artifact::new(operand.clone(), &budget).unwrap()).collect();
    run(&operation, &inputs, &Context::new(&budget))
}

fn made(operation: Operation, operands: &[&Automaton]) -> Automaton {
    outcome(operation, operands).unwrap().artifact.unwrap().automaton().clone()
}

fn message(operation: Operation, operand: &Automaton) -> String {
    outcome(operation, &[operand]).unwrap().answer.message.unwrap().text
}

fn reg(tracks: &str, pattern: &str) -> Automaton {
    made(Operation::Regex { tracks: specs(tracks), pattern: pattern.to_owned() }, &[])
}

fn file(text: &str, kind: Kind) -> Automaton {
    let budget = Budget::unlimited();
    text::read(text, &mut |name| crate::system_track(&spec(name), &[], &budget), kind, &budget).unwrap()
}

fn word(name: &str) -> Automaton {
    builtin::word(name).unwrap()
}

fn morphism(images: &[&[Output]]) -> Morphism {
    Morphism((0..).zip(images.iter().map(|image| image.to_vec())).collect())
}

fn image(images: &[&[Output]]) -> Operation {
    Operation::Image { morphism: morphism(images), systems: Vec::new() }
}

fn convert(system: &str, to_word: bool) -> Operation {
    Operation::Convert { direction: spec(system).direction, base: system[4..].parse().unwrap(), to_word }
}

fn split(signs: &[Option<Sign>], reverse: bool) -> Operation {
    Operation::Split { signs: signs.to_vec(), reverse, systems: Vec::new() }
}

fn running_sum(modulus: u32) -> Operation {
    Operation::Transduce(builtin::transducer(&format!("RUNSUM{modulus}")).unwrap())
}

/// The last digit in `msd_pell`, where a word that ends in 2 is invalid but may go on.
fn last_pell_digit() -> Automaton {
    file("msd_pell\n0 0\n0 -> 0\n1 -> 1\n2 -> 2\n1 1\n0 -> 0\n1 -> 1\n2 -> 2\n2 -1\n0 -> 0\n", Kind::Word)
}

#[test]
fn commands_on_languages_agree_with_expressions() {
    use Operation::*;
    let cases: [(Operation, &str, &[&str], &str, &str); 15] = [
        (Union, "{2}", &["00", "1*", "01"], "{2}", "0.|1*"),
        (Union, "msd_fib", &["1*", "011|0"], "msd_fib", "1?|0"),
        (Union, "msd_fib", &["11"], "msd_fib", "11"),
        (Intersect, "msd_fib", &["1*", "(..)*", ".+"], "msd_fib", "(11)+"),
        (Concat, "msd_2", &["10", "1"], "msd_2", "101"),
        (Concat, "lsd_fib", &["1?", "0*", "1"], "lsd_2", "1?0*1"),
        (Star, "msd_pell", &["0*2"], "msd_3", "(0*2)*"),
        (Star, "msd_neg_2", &["0&1"], "msd_neg_2", "()"),
        (RightQuotient, "{3}", &["(012)*2", "2|122"], "{3}", "(012)*0?"),
        (LeftQuotient, "{3}", &["(012)*2", "0|2"], "{3}", "12(012)*2|()"),
        (LeftQuotient, "msd_fib", &["1*", "11"], "msd_fib", "1?"),
        (FixLeadingZeros, "msd_2", &["0011|(10)+"], "msd_2", "0*(11|(10)+)"),
        (FixLeadingZeros, "msd_2", &["1*"], "msd_2", "0*1*"),
        (FixTrailingZeros, "lsd_2", &["1100"], "lsd_2", "110?0?"),
        (Reverse, "msd_pell {2}", &["[2,0][0,1]*"], "lsd_pell {2}", "[0,1]*[2,0]"),
    ];
    for (operation, tracks, patterns, new_tracks, expected) in cases {
        let operands: Vec<_> = patterns.iter().map(|pattern| reg(tracks, pattern)).collect();
        let result = made(operation.clone(), &operands.iter().collect::<Vec<_>>());
        assert_eq!(result, reg(new_tracks, expected), "{operation:?} {patterns:?}");
    }
}

#[test]
fn a_quotient_may_have_fewer_digits_in_its_second_operand() {
    assert_eq!(made(Operation::LeftQuotient, &[&reg("{3}", "0121"), &reg("{2}", "01")]), reg("{3}", "21"));
    assert_eq!(made(Operation::RightQuotient, &[&reg("{3}", "0201"), &reg("{2}", "01")]), reg("{3}", "02"));
}

#[test]
fn files_start_at_their_first_state() {
    let late = file("msd_2\n3 0\n1 -> 0\n0 1\n0 -> 0\n", Kind::Relation);
    assert_eq!(made(Operation::Concat, &[&reg("msd_2", "0"), &late]), reg("msd_2", "010*"));
    let late = file("msd_2\n2 5\n0 -> 2\n1 -> 0\n0 6\n0 -> 2\n1 -> 0\n", Kind::Word);
    assert_eq!(terms(&made(Operation::Reverse, &[&late]), 4), [5, 6, 5, 6]);
}

#[test]
fn alphabet_keeps_what_is_valid_on_the_new_tracks() {
    let on = |tracks, operand: &Automaton| made(Operation::Alphabet { tracks: specs(tracks) }, &[operand]);
    assert_eq!(on("msd_fib", &reg("{3}", "1.")), reg("msd_fib", "10"));
    assert_eq!(on("msd_fib", &word("T")), word("FTM"));
    assert_eq!(terms(&on("msd_3", &word("T")), 6), [0, 1, 0, 1, 0, 0]);
}

#[test]
fn reversing_a_word_keeps_its_terms_and_its_gaps() {
    for original in [word("RS"), word("TR"), word("PR"), last_pell_digit()] {
        let reversed = made(Operation::Reverse, &[&original]);
        assert_ne!(reversed.alphabet(), original.alphabet());
        assert_eq!(terms(&reversed, 200), terms(&original, 200));
        assert_eq!(terms(&made(Operation::Reverse, &[&reversed]), 200), terms(&original, 200));
    }
    let partial = made(Operation::Promote(morphism(&[&[0, 1], &[0]])), &[]);
    assert_eq!(output_at(&made(Operation::Reverse, &[&partial]), &[3]), None);
    assert_eq!(output_at(&made(Operation::Minimize, &[&partial]), &[3]), Some(0));
}

#[test]
fn convert_keeps_the_terms() {
    for (name, systems) in [("RS", ["msd_8", "lsd_4", "lsd_2"]), ("HC", ["msd_2", "lsd_32", "msd_8"])] {
        let expected = terms(&word(name), 300);
        systems.into_iter().fold(word(name), |previous, system| {
            let converted = made(convert(system, true), &[&previous]);
            assert_eq!(converted.alphabet().tracks()[0].to_string(), system);
            assert_eq!(terms(&converted, 300), expected, "{name} in {system}");
            converted
        });
    }
    let powers = made(convert("msd_1000", false), &[&reg("msd_10", "0*10*")]);
    assert_eq!(powers, reg("msd_1000", "0*(1|[10]|[100])0*"));
    assert_eq!(terms(&made(convert("lsd_4", true), &[&reg("msd_2", "0*10*")]), 6), [0, 1, 1, 0, 1, 0]);
}

#[test]
fn combine_takes_the_last_operand_that_accepts() {
    let (odd, large) = (reg("{2}", ".*1"), reg("msd_fib", "0*1...*"));
    let combined = made(Operation::Combine { values: vec![7, -2] }, &[&large, &odd]);
    assert_eq!(terms(&combined, 6), [0, -2, 0, 7, -2, 7]);
    assert_eq!(combined.run([1, 1]), None);
}

#[test]
fn join_takes_the_first_output_that_is_not_zero() {
    let (vtm, t2) = (word("VTM"), word("T2"));
    let joined = made(Operation::Join { tracks: vec![vec![1], vec![2, 0]] }, &[&vtm, &t2]);
    for [a, b, c] in (0..216).map(|n| [n / 36, n / 6 % 6, n % 6]) {
        let expected = output_at(&vtm, &[b]).filter(|&output| output != 0).or(output_at(&t2, &[c, a]));
        assert_eq!(output_at(&joined, &[a, b, c]), expected);
    }
}

#[test]
fn promote_gives_the_fixed_point_or_warns() {
    let thue_morse = outcome(Operation::Promote(morphism(&[&[0, 1], &[1, 0]])), &[]).unwrap();
    assert_eq!(thue_morse.artifact.unwrap().automaton(), &word("T"));
    assert_eq!(thue_morse.answer.warnings, []);
    let shifted = outcome(Operation::Promote(morphism(&[&[1, 0], &[0, 1]])), &[]).unwrap();
    assert!(shifted.answer.warnings[0].text.contains("does not start with 0"));
}

#[test]
fn join_of_relations_is_their_union_on_valid_words() {
    let (some, other) = (reg("msd_fib", "0*11?"), reg("msd_fib", "0*10"));
    let joined = made(Operation::Join { tracks: vec![vec![0], vec![0]] }, &[&some, &other]);
    assert_eq!(joined, reg("msd_fib", "0*10?"));
}

#[test]
fn image_applies_the_morphism_in_any_system() {
    for original in [word("T"), word("PR"), word("F"), last_pell_digit()] {
        for images in [[&[5][..], &[0]], [&[0, 2, -1], &[2, 2, 0]]] {
            let expected: Vec<_> =
                terms(&original, 60).iter().flat_map(|&a| images[a as usize].to_vec()).collect();
            assert_eq!(terms(&made(image(&images), &[&original]), expected.len()), expected);
        }
    }
}

#[test]
fn transduce_sums_the_terms_at_valid_words() {
    let unrestricted = file("msd_fib\n0 0\n0 -> 0\n1 -> 1\n1 1\n0 -> 1\n1 -> 2\n2 2\n* -> 1\n", Kind::Word);
    let powers = reg("msd_2", "0*10*");
    let lsd_pell = made(Operation::Reverse, &[&last_pell_digit()]);
    for original in [word("VTM"), word("PR"), word("TR"), last_pell_digit(), lsd_pell, unrestricted, powers] {
        let sums = (0..200).scan(0, |sum, n| {
            *sum = (*sum + output_at(&original, &[n]).unwrap_or(0)) % 3;
            Some(*sum)
        });
        assert_eq!(terms(&made(running_sum(3), &[&original]), 200), sums.collect::<Vec<_>>());
    }
}

#[test]
fn split_and_rsplit_move_between_signs() {
    for original in [word("VTM"), word("PR"), word("FTM")] {
        for (sign, factor) in [(Sign::Plus, 1), (Sign::Minus, -1)] {
            let signed = made(split(&[Some(sign)], true), &[&original]);
            for n in -40..40 {
                let expected = if n * factor < 0 { Some(0) } else { output_at(&original, &[n * factor]) };
                assert_eq!(output_at(&signed, &[n]), expected);
            }
            assert_eq!(terms(&made(split(&[Some(sign)], false), &[&signed]), 80), terms(&original, 80));
        }
    }
    let half = made(split(&[None, Some(Sign::Minus)], true), &[&word("T2")]);
    assert_eq!([[1, -2], [1, -3], [1, 2]].map(|at| output_at(&half, &at)), [Some(1), Some(0), Some(0)]);
}

#[test]
fn inf_counts_values_not_paddings() {
    for (tracks, pattern, infinite) in [
        ("msd_2", "0*101(01)*1", true),
        ("msd_2", "0*1?", false),
        ("lsd_2", "10*", false),
        ("lsd_2", "0*10*", true),
        ("{2}", "0*1", true),
        ("msd_2 msd_12", "[0,11]+", true),
    ] {
        let answer = outcome(Operation::Infinite, &[&reg(tracks, pattern)]).unwrap().answer;
        assert_eq!(answer.value, Value::Verdict(infinite), "{pattern}");
        if infinite {
            let text = answer.message.unwrap().text;
            let family = text.rsplit(' ').next().unwrap();
            assert!(family.contains(")*") && !family.contains("()"), "{family}");
            assert_eq!(reg(tracks, &format!("({family})&({pattern})")), reg(tracks, family));
        }
    }
}

#[test]
fn test_lists_words_in_shortlex_order() {
    let first = |count, tracks, pattern| {
        let text = message(Operation::FirstAccepted { count }, &reg(tracks, pattern));
        text.lines().skip(1).collect::<Vec<_>>().join("; ")
    };
    assert_eq!(first(4, "msd_fib", ".*"), "1 = 1; 10 = 2; 11; 100 = 3");
    assert_eq!(first(9, "lsd_2", ".?.?0*"), "1 = 1; 01 = 2; 11 = 3");
    assert_eq!(first(2, "msd_2 msd_2", "[0,0]*[0,1][1,0]?"), "[0,1] = 0, 1; [0,1][1,0] = 1, 2");
    assert_eq!(first(2, "msd_2", "0*"), "");
}

#[test]
fn describe_gives_the_facts() {
    let text = message(Operation::Describe, &word("VTM"));
    assert!(
        text.contains("a word automaton\ntracks: msd_2\nstates: 4\nmoves: 8\noutputs: 0, 1, 2\n"),
        "{text}"
    );
}

#[test]
fn the_parts_of_a_system_have_bare_digits() {
    let part = |part| made(Operation::SystemPart { system: spec("msd_fib"), part }, &[]);
    assert_eq!(part(SystemPart::Valid), reg("{2}", "~(.*11.*)"));
    assert_eq!(operands::tracks_of(&part(SystemPart::Adder)), "{0, 1} {0, 1} {0, 1}");
}

#[test]
fn commands_that_make_no_sense_say_why() {
    use Operation::*;
    let (t, t2, f, vtm) = (word("T"), word("T2"), word("F"), word("VTM"));
    let (two, three, fib) = (reg("msd_2", "1"), reg("{3}", "1"), reg("msd_fib", "1"));
    let (verdict, no_zero) = (Automaton::truth(true), file("{1}\n0 1\n1 -> 0\n", Kind::Relation));
    let cases: Vec<(Operation, Vec<&Automaton>, &str)> = vec![
        (Regex { tracks: specs("msd_2"), pattern: "012".into() }, vec![], "2 is not a digit of msd_2"),
        (Regex { tracks: specs(""), pattern: "0".into() }, vec![], "at least one track"),
        (Regex { tracks: specs("{0}"), pattern: "0".into() }, vec![], "at least one digit"),
        (Union, vec![], "at least 1"),
        (Union, vec![&two, &fib], "{i0} has msd_2 and {i1} has msd_fib"),
        (Concat, vec![&two], "at least two"),
        (Star, vec![&verdict], "TRUE or FALSE"),
        (LeftQuotient, vec![&two, &t2], "equally many tracks"),
        (Alphabet { tracks: specs("msd_2") }, vec![&t2], "has 2 track(s)"),
        (FixLeadingZeros, vec![&no_zero], "needs the digit 0"),
        (convert("msd_6", true), vec![&t], "not powers of one number"),
        (convert("msd_2", true), vec![&t], "already"),
        (convert("msd_4", true), vec![&f], "is in msd_fib"),
        (convert("msd_4", true), vec![&t2], "needs one track"),
        (Combine { values: vec![1] }, vec![&two, &two], "one value for each"),
        (Combine { values: vec![1, 2] }, vec![&two, &three], "the same digits"),
        (Join { tracks: vec![vec![0]] }, vec![&t2], "takes 2 indices, not 1"),
        (Join { tracks: vec![vec![9]] }, vec![&t], "belongs to no operand"),
        (Promote(morphism(&[&[0, 1]])), vec![], "no image of 1"),
        (Promote(morphism(&[&[0]])), vec![], "two letters or more"),
        (image(&[&[0, 1], &[0]]), vec![&t], "uniform"),
        (image(&[&[0], &[1]]), vec![&vtm], "no image of 2"),
        (running_sum(2), vec![&vtm], "no move on 2"),
        (Transduce(Transducer(vec![vec![(0, 4, 0)]])), vec![&t], "leads to no state"),
        (split(&[None], false), vec![&t], "at least one track"),
        (split(&[Some(Sign::Plus)], false), vec![&three], "no negative base"),
        (FirstAccepted { count: u64::MAX }, vec![&no_zero], "ask for fewer"),
    ];
    for (operation, operands, cause) in cases {
        match outcome(operation.clone(), &operands) {
            Err(Error::Invalid(note)) => assert!(note.text.contains(cause), "{operation:?}: {}", note.text),
            other => panic!("{operation:?}: {other:?}"),
        }
    }
}
