//! Results that equal Walnut's but are false of the numbers. Each earns a warning, and its sound neighbour none.

use crate::corners::check;

/// The last command of each script has that status, and some command has a warning with that text, or none has any.
fn assert_warned(cases: &[(&str, &str, Option<&str>)]) {
    for &(script, status, warning) in cases {
        let lines = check(&[script.to_owned()], &[]).lines;
        assert_eq!(lines.last().unwrap()["status"], status, "{script}: {lines:?}");
        let warnings: Vec<_> = lines.iter().flat_map(|line| line["warnings"].as_array().unwrap()).collect();
        let fits = |text| warnings.iter().any(|found| found.as_str().unwrap().contains(text));
        assert!(warning.map_or(warnings.is_empty(), fits), "{script}: {warnings:?}");
    }
}

#[test]
fn a_negation_with_no_padding_step_below_it() {
    let (bare, mixed) = (Some("has only the digits {0, 1}"), Some("read from both ends"));
    assert_warned(&[
        (r#"eval "Ex x=3 & ~$shift(x,6)";"#, "true", bare),
        (r#"eval "Ax x=3 <=> $shift(x,6)";"#, "false", bare),
        (r#"eval "Ax Ey $shift(x,y)";"#, "false", bare),
        (r#"def f "Ey $shift(x,y)"; eval "Ax $f(x)";"#, "false", bare),
        (r#"eval "Ax,z Ey y>x & (?lsd_2 z>=0)";"#, "false", mixed),
        (r#"def f "Ey y>x & (?lsd_2 z>=0)"; eval "Ax,z $f(x,z)";"#, "false", mixed),
        (r#"eval "Ax,y $shift(x,y) <=> y=2*x";"#, "true", None),
        (r#"eval "An Ex n>=0 & x>=0 & $shift(n+1,x)";"#, "true", None),
        (r#"eval "Ex x=3 & $shift(x,6)";"#, "true", None),
        (r#"eval "Ax,z x>=0 & (?lsd_2 z>=0)";"#, "true", None),
    ]);
}

#[test]
fn infinitely_many_words_that_are_not_numbers() {
    assert_warned(&[
        (r#"reg r msd_fib "0*11(0|1)*"; inf r;"#, "true", Some("finitely many numbers")),
        (r#"reg r {0,1} "0*1"; inf r;"#, "true", Some("finitely many numbers")),
        (r#"reg r msd_2 "0(0|1)*"; inf r;"#, "false", Some("only with padding")),
        (r#"reg r {0,1} "0*1"; eval "Ix $r(x)";"#, "true", Some("each way to pad")),
        (r#"reg r {0,1} "0*10*"; eval "Ix $r(x)";"#, "true", None),
        ("inf power;", "true", None),
        ("inf anything;", "true", None),
    ]);
    let family = check(&[r#"reg r msd_fib "11(0|1)*|10*"; inf r;"#.to_owned()], &[]).lines.pop().unwrap();
    assert!(family["message"].as_str().unwrap().ends_with("them 1(0)*"), "{family}");
}

#[test]
fn commands_on_words_that_are_not_sequences() {
    let (two, sum) = (r#"def two "?msd_neg_2 n=2"; combine W two;"#, "transduce S RUNSUM2 W;");
    assert_warned(&[
        (r#"morphism m "0->01 1->0"; promote W m;"#, "automaton", Some("not uniform")),
        (r#"morphism m "0->01 1->10"; promote W m;"#, "automaton", None),
        (&format!("{two} {sum}"), "automaton", Some("not the order of the numbers")),
        (&format!("{} {sum}", two.replace("neg_2", "fib")), "automaton", None),
        ("convert $f lsd_4 $power;", "automaton", Some("leading zeros")),
        ("convert W msd_4 T;", "automaton", None),
        (r#"def f "?msd_fib n=3"; def g "n=3"; combine W f g;"#, "automaton", Some("share a track")),
        (r#"def g "n=3"; combine W bare g;"#, "automaton", None),
    ]);
}

#[test]
fn an_invalid_word_is_no_witness_in_decimal_and_no_operand_of_a_sum() {
    let all = r#"def all "?msd_pell n>=0"; combine Q all;"#;
    let run = check(&[format!(r#"{all} eval bare "En Q[n]=@0"; eval sum "En Q[n]+1=1";"#)], &[]);
    assert_eq!(run.named("bare")["witness"]["n"], "\"2\"");
    assert_eq!(run.named("sum")["status"], "false");
}
