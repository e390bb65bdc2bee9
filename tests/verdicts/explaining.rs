//! `filbert explain`.

use crate::counting::run_on;

/// The paragraph on the parts of a sentence.
fn parts(formula: &str) -> String {
    let (status, out, error) = run_on(&format!("eval claim \"{formula}\";"), "explain", "claim");
    assert_eq!(status, 0, "{error}");
    out.split("\n\n").nth(1).unwrap().to_owned()
}

#[test]
fn a_false_sentence_shows_each_part_at_its_least_counterexample() {
    let expected = r#"FALSE  An n*2<14 | n>7
  at n = 7, written "1010" in msd_fib
  FALSE  n*2<14 | n>7
    FALSE  n*2<14
      n*2 is 14
    FALSE  n>7"#;
    assert_eq!(parts("?msd_fib An n*2<14 | n>7"), expected);
}

#[test]
fn the_descent_goes_on_into_an_inner_quantifier() {
    let text = parts("An n>1 => At t<n => T[t]=T[t+3] | t-9=0");
    let lines: Vec<&str> = text.lines().map(str::trim).collect();
    for line in [
        r#"at n = 3, written "11" in msd_2"#,
        r#"at t = 2, written "10" in msd_2"#,
        "T[t] is 1",
        "T[t+3] is 0",
        "t+3 is 5",
        "t-9 is negative or undefined",
    ] {
        assert!(lines.contains(&line), "{line}\n{text}");
    }
}

#[test]
fn in_lsd_the_counterexample_is_the_least_number_and_not_the_first_word() {
    assert!(parts("?lsd_2 An n!=5 & n!=6").contains(r#"at n = 5, written "101" in lsd_2"#));
}

#[test]
fn the_plan_lists_each_step_with_its_states() {
    let script = "reg even msd_2 \"(0|1)*0|()\";\ndef same \"At t<n => T[i+t]=T[j+t]\";\neval \"$same(i,j,n) & $even(n)\";";
    let (status, out, _) = run_on(script, "explain", "same");
    assert_eq!(status, 0);
    let cells = |line: &str| line.split_whitespace().map(String::from).collect::<Vec<_>>();
    assert!(out.lines().map(cells).any(|row| row.len() > 4 && row[..2] == ["exists", "3"]), "{out}");
    assert!(out.lines().map(cells).any(|row| row.len() == 4 && row[..3] == ["in", "all", "14"]), "{out}");
    assert!(run_on(script, "explain", "3").1.contains("$same(i,j,n) & $even(n)"));
    assert!(run_on(script, "explain", "even").1.contains("in all"));
    let (status, _, error) = run_on(script, "explain", "sane");
    assert!(status == 2 && error.contains("did you mean `same`"), "{error}");
}

#[test]
fn a_command_whose_input_failed_is_skipped() {
    let (status, out, error) = run_on("def bad \"x/0=1\"; def next \"$bad(x)\";", "explain", "next");
    assert!(status == 2 && out.contains("skipped") && error.contains("division by zero"), "{out}{error}");
}
