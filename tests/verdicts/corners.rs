//! The corners of the language, each with its right answer, in both evaluators.

use serde_json::{Value, json};

use crate::script::{Run, Script};
use crate::systems::System;

/// Operands that are not sets of numbers, and words that are partial or go below zero.
const OPERANDS: &str = r#"reg bare {0,1} "(0|1)*";
reg anything msd_fib "(0|1)*";
reg eleven msd_fib "0*11";
reg unpadded msd_2 "01";
reg power msd_2 "10*";
reg pairs msd_2 "(11)*";
reg two {0,1} {0,1} "[1,1]*[0,1]|[1,1][0,0]*";"#;

pub(crate) fn check(commands: &[String], files: &[(&str, &str)]) -> Run {
    let mut script = Script::new(System { name: "2", msd: true });
    let words = [
        ("Word Automata Library/Partial.txt", "msd_2\n0 0\n0 -> 0\n1 -> 1\n1 1\n0 -> 0\n"),
        ("Word Automata Library/Sign.txt", "msd_2\n0 1\n0 -> 0\n1 -> 1\n1 -1\n0 -> 1\n1 -> 0\n"),
    ];
    script.files.extend(words.iter().chain(files).map(|&(path, text)| (path.into(), text.into())));
    OPERANDS.lines().map(String::from).chain(commands.iter().cloned()).for_each(|line| script.push(line));
    let run = script.check_to_the_end(&["--paranoid"]);
    assert_eq!(run.crash, None);
    run
}

/// Each formula's line of JSON, and the tracks of its automaton.
fn results(formulas: &[&str]) -> Vec<(Value, String)> {
    let commands: Vec<String> =
        formulas.iter().enumerate().map(|(n, f)| format!("def f{n} \"{f}\";")).collect();
    let run = check(&commands, &[]);
    let result = |n| {
        let line = run.named(&format!("f{n}")).clone();
        assert_ne!(line["paranoid"], "disagrees", "{}", formulas[n]);
        let file = run.written(&format!("Automata Library/f{n}.txt")).unwrap_or_default();
        (line, file.lines().next().unwrap_or_default().trim().to_owned())
    };
    (0..formulas.len()).map(result).collect()
}

fn assert_all(status: &str, formulas: &[&str]) {
    for (formula, (line, _)) in formulas.iter().zip(results(formulas)) {
        assert_eq!(line["status"], status, "{formula}: {line}");
    }
}

fn assert_same(pairs: &[[&str; 2]]) {
    for (pair, lines) in pairs.iter().zip(results(pairs.as_flattened()).chunks(2)) {
        assert!(lines[0].0["digest"].is_string(), "{}: {}", pair[0], lines[0].0);
        assert_eq!(lines[0].0["digest"], lines[1].0["digest"], "{pair:?}");
    }
}

#[test]
fn formulas_that_walnut_gets_wrong() {
    assert_same(&[["0*x=y", "x>=0 & y=0"], ["0*(x-1)=0", "x>=1"], ["?lsd_2 $two(x,x) & x>=0", "?lsd_2 x=1"]]);
    assert_same(&[["?lsd_2 $two(x>=0,x) & x>=0", "?lsd_2 x=1"]]);
    assert_all(
        "true",
        &[
            "?msd_16 Aa,b,c,d,e (a+b=c & c+d=e) => a+b+d=e",
            "?msd_fib Ex x>1000000000000000000000000000000 & x-1=500000000000000000000000000000*2",
            "?msd_neg_2 Aa,b (a-b=_3) <=> b=a+3",
            "An Em\nm=n+1",
            "Ix y=4*x",
            // Padding must not let zeros in where a word returns to the first state: 11011 is 27.
            "~Ex x=27 & Ey $pairs(x) & y=0",
        ],
    );
    assert_all("error", &["An T[n]=T[n][m"]);
}

#[test]
fn constants_and_outputs_fold_over_the_integers_and_variables_do_not() {
    assert_same(&[
        ["n=3-5+4", "n=2"],
        ["n-5!=3", "n>=5 & n!=8"],
        ["T[n-1]=@0", "Em m+1=n & T[m]=@0"],
        ["T[n]-1<0", "T[n]=@0"],
        ["y-T[n]=0", "y=T[n]"],
        ["T[n]-y>=0", "y<=T[n]"],
        ["Sign[n]*2<_1", "T[n]=@1"],
        ["(T[n]-T[n])+y=1", "n>=0 & y=1"],
        ["6/(T[n]-T[n]+1)=6", "n>=0"],
        ["?msd_neg_2 x/_2=1", "?msd_neg_2 x=_2 | x=_3"],
        ["?msd_neg_2 x/2=_1", "?msd_neg_2 x=_1 | x=_2"],
        ["_x=0", "x=0"],
    ]);
    assert_all("true", &["3-5<0", "(0-3)/2=0-2", "@1=1", "?msd_fib T[4]=@0", "?msd_fib T[?msd_2 4]=@1"]);
}

#[test]
fn no_atom_holds_where_a_word_is_undefined() {
    let atoms = [
        "Partial[3]=@0",
        "Partial[3]!=@0",
        "Partial[3]=Partial[3]",
        "Ey Partial[3]<=y",
        "Ey Partial[3]+y>=0",
    ];
    assert_all("false", &atoms);
}

#[test]
fn a_closed_operand_decides_or_leaves_the_other_as_it_is() {
    assert_all("true", &["x=1 | 1=1", "1=2 => x=1", "x=1 => 1=1", "Ez 1=1", "Ix 1=1"]);
    assert_all("false", &["x=1 & 1=2", "Ax x=1 & 1=2"]);
    assert_same(&[["$anything(x) | 1=2", "$anything(x)"], ["$eleven(x) ^ 1=1", "~$eleven(x)"]]);
}

#[test]
fn calls_and_comparisons_of_words_end_with_the_padding_step() {
    assert_all("true", &["Ex,y $power(x) & $power(y) & x<y", "Ex,y $unpadded(x) & y=x+100"]);
    assert_all("false", &["Ex x=4 & ~$power(x)", "Ex x=1 & ~$unpadded(x)"]);
    let word = [("Word Automata Library/Short.txt", "msd_2\n0 0\n1 -> 1\n1 7\n")];
    let formulas = ["Short[x]=@7", "Short[x]=Short[x] & x>0", "Short[x]>x & x>0", "x=1"];
    let run = check(&formulas.map(|formula| format!("eval \"{formula}\";")), &word);
    let results = &run.lines[run.lines.len() - formulas.len()..];
    assert!(results.iter().all(|line| line["digest"] == results[3]["digest"]), "{results:?}");
}

#[test]
fn only_conjunction_keeps_invalid_words() {
    assert_all(
        "true",
        &["Ex $eleven(x)", "Ax ~$eleven(x)", "Ex Ey $eleven(x) & y=0", "Ax ~Ey $eleven(x) & y=0"],
    );
    assert_all("false", &["Ex $eleven(x) | $eleven(x)", "Ex ~~$eleven(x)", "Ex ~~Ey $eleven(x) & y=0"]);
}

#[test]
fn infinitely_many_counts_values_and_not_words() {
    assert_all("true", &["Ix x>5", "?lsd_2 Ix x>5", "Ix,y x=1 & y>0", "Ix $bare(x)", "?msd_neg_2 Ix x<0"]);
    assert_all("false", &["Ix x<5", "?lsd_2 Ix x<5", "Ix x=1 & y>0", "Ix,y x=1 & (?lsd_2 y=1)"]);
}

#[test]
fn the_first_system_that_a_variable_meets_stays() {
    let cases = [
        ("x>=0 & (?msd_fib x>=0)", "msd_2"),
        ("(?msd_fib x=1) | x=3", "msd_fib"),
        ("$bare(x) & (?lsd_fib x>0)", "lsd_fib"),
        ("$bare(x)", "{0, 1}"),
        ("?msd_fib T[n]=@1", "msd_2"),
        ("?lsd_fib $two(x,x)", "lsd_fib"),
        ("?msd_fib T[n+1]=@1", "msd_fib"),
        ("?msd_fib T[n+1]<=T[n]", "msd_2"),
        ("?msd_fib n+1>=T[n]", "msd_2"),
        ("?msd_fib (?msd_2 x+1)>=x", "msd_fib"),
        ("`(x=2 & (?lsd_3 Z=1))", "msd_3 lsd_2"),
    ];
    for ((formula, tracks), (_, header)) in cases.iter().zip(results(&cases.map(|case| case.0))) {
        assert_eq!(header, *tracks, "{formula}");
    }
}

#[test]
fn errors_name_their_cause() {
    let cases = [
        ("Ez x=1", "`z` is quantified, but is not free"),
        ("Ex,z (x=1 | 1=1) & z=1", "`x` is quantified, but is not free"),
        ("x=1 & (?msd_3 x=1)", "different digits"),
        ("?msd_3 $two(x,x)", "different digits"),
        ("x=3-5", "-2 is negative"),
        ("x*(0-1)=0", "-1 is negative"),
        ("T[0-1]=@0", "-1 is negative"),
        ("Sign[x]=y", "-1 is negative"),
        ("x/0=1", "division by zero"),
        ("3/T[x]=1", "division by zero"),
        ("y/T[x]=1", "division by zero"),
        ("x*y=1", "one factor must be"),
        ("4/x=1", "the divisor must be"),
        ("$two(x)", "takes 2 arguments, not 1"),
        ("T[x][y]=@1", "takes 1 index, not 2"),
        ("T[x=y]=@1", "one free variable, not 2"),
        ("T[T[x]]=@1", "cannot be an index"),
    ];
    for ((formula, cause), (line, _)) in cases.iter().zip(results(&cases.map(|case| case.0))) {
        assert_eq!(line["status"], "error", "{formula}");
        assert!(line["message"].as_str().unwrap().contains(cause), "{formula}: {line}");
    }
}

#[test]
fn warnings_come_where_the_writing_of_numbers_can_show() {
    let cases = [
        ("x>=0 & (?msd_fib x>=0)", Some("`x` is used in msd_2 and in msd_fib")),
        ("?msd_fib T[n+1]=@1", Some("is used in msd_2 and in msd_fib")),
        ("Ex $eleven(x)", Some("not valid in msd_fib")),
        ("$unpadded(x) & y=4", Some("leading zeros")),
        ("Ax $unpadded(x)", Some("leading zeros")),
        ("?msd_fib Ex $eleven(x) & x>0", None),
        ("Ax $anything(x)", None),
        ("$power(x) & $power(y) & x<y", None),
        ("$power(x-1)", Some("leading zeros")),
        ("?msd_fib F[n]=F[m] & $bare(n)", None),
        ("x=1 & (?msd_3 y=1)", None),
    ];
    for ((formula, expected), (line, _)) in cases.iter().zip(results(&cases.map(|case| case.0))) {
        let warnings = line["warnings"].as_array().cloned().unwrap_or_default();
        assert_eq!(warnings.len(), expected.iter().len(), "{formula}: {line}");
        assert!(expected.is_none_or(|text| warnings[0].to_string().contains(text)), "{formula}: {line}");
    }
}

#[test]
fn a_witness_covers_the_outer_block() {
    let cases = [
        ("?msd_fib An n*2<14 | n>7", json!({"n": "7"})),
        ("Ax Ay x+y!=5 | x!=2", json!({"x": "2", "y": "3"})),
        ("~Ex Ey x+y=5 & x=2", json!({"x": "2", "y": "3"})),
        ("Ax ~Ey x+y=5 & x=2", json!({"x": "2", "y": "3"})),
        ("Ex Ay y>x => y>3", json!({"x": "3"})),
        ("?lsd_neg_2 Ex x+5=0", json!({"x": "-5"})),
        ("An Em m>n", Value::Null),
    ];
    for ((formula, witness), (line, _)) in cases.iter().zip(results(&cases.each_ref().map(|case| case.0))) {
        assert_eq!(line["witness"], *witness, "{formula}");
    }
}

#[test]
fn long_chains_do_not_exhaust_the_stack() {
    let mut script = Script::new(System { name: "2", msd: true });
    for (start, link, end) in
        [("Ex x=1", " & x<5", ""), ("Ax x=1", " ^ x=1 | x!=1", ""), ("Ex x", "+1-1", "=7")]
    {
        script.push(format!("eval \"{start}{}{end}\";", link.repeat(5_000)));
    }
    let lines = script.check_to_the_end(&[]).lines;
    assert_eq!(lines.iter().map(|line| &line["status"]).collect::<Vec<_>>(), ["true"; 3]);
}

#[test]
fn slow_lsd_steps_give_the_reversal_of_their_msd_automata() {
    let mut script = Script::new(System { name: "trib", msd: true });
    let text = r#"reverse RT TR;
def msd "?msd_trib At t<n => TR[i+t]=TR[j+t]";
reverse expected $msd;
def found "?lsd_trib At t<n => RT[i+t]=RT[j+t]";
eval squares "?lsd_trib An n>0 => Ei At t<n => RT[i+t]=RT[i+n+t]";"#;
    text.lines().for_each(|line| script.push(line.to_owned()));
    let run = script.check_to_the_end(&[]);
    assert_eq!(run.named("found")["states"], 28);
    assert_eq!(run.named("found")["digest"], run.named("expected")["digest"]);
    assert_eq!(run.named("squares")["status"], "false");
}

#[test]
fn rewriting_does_not_capture_a_shadowed_variable() {
    assert_same(&[
        ["Ey y<x & T[y]=@1 & (Ex x<y & T[x]=@1)", "x>2"],
        ["Ey y=x+1 & ~(Ex x<y & T[x]=@1)", "x=0"],
        ["Ey y=x+2 & (Ax x<y => T[x+1]=@1)", "x=0"],
    ]);
}

#[test]
fn an_equation_is_not_taken_for_a_bound() {
    assert_same(&[["x=7 & x<=5", "x<0"], ["x<=5 & x=3", "x=3"], ["x=7 | x<=5", "x<8 & x!=6"]]);
}
