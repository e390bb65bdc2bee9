//! A user's number system: nothing is assumed of it, or guessed from its name.

use std::fs;

use crate::corners::check;
use crate::script::{Run, Script, filbert};
use crate::systems::System;

fn run_in(name: &'static str, commands: &str) -> Run {
    let mut script = Script::new(System { name, msd: true });
    script.push(commands.to_owned());
    script.check_to_the_end(&["--paranoid"])
}

#[test]
fn a_value_is_shown_only_where_the_order_is_the_usual_one() {
    for (name, six) in [("filed", "6"), ("neg_filed", "6"), ("neg_plain", "\"20\""), ("gray", "\"101\"")] {
        for direction in ["msd", "lsd"] {
            let run = run_in(name, &format!("eval t \"?{direction}_{name} En n=2*3\";"));
            let six = if direction == "lsd" { six.replace("20", "02") } else { six.to_owned() };
            assert_eq!(run.named("t")["witness"]["n"], six, "{direction}_{name}");
            assert_eq!(run.named("t")["warnings"], serde_json::json!([]));
        }
    }
}

#[test]
fn show_and_count_refuse_to_guess_values() {
    let folder = tempfile::TempDir::new().unwrap();
    Script::new(System { name: "gray", msd: true }).write_library(folder.path());
    fs::write(folder.path().join("s.txt"), r#"def below "?msd_gray i<n"; def four "?msd_gray n=4";"#)
        .unwrap();
    for arguments in ["show s.txt four --at 4", "count s.txt below --by n"] {
        let output = filbert(folder.path()).args(arguments.split(' ')).output().unwrap();
        assert_eq!(output.status.code(), Some(2), "{arguments}");
    }
    // This one comes from the store, which must keep the mark on its track.
    let output = filbert(folder.path()).args(["show", "s.txt", "four"]).output().unwrap();
    assert!(String::from_utf8(output.stdout).unwrap().contains("\"110\""));
}

#[test]
fn the_adder_says_whether_there_are_negative_numbers() {
    for (name, status) in
        [("signed", "true"), ("neg_filed", "true"), ("neg_plain", "error"), ("filed", "error")]
    {
        let run = run_in(name, &format!("eval t \"?msd_{name} Ex x=_1 & x+1=0\";"));
        assert_eq!(run.named("t")["status"], status, "{name}");
        assert_eq!(run.named("t")["warnings"], serde_json::json!([]), "{name}");
    }
    assert_eq!(run_in("2", "ost neg_silver [0] [2];").named("neg_silver")["status"], "error");
}

#[test]
fn an_image_is_in_the_system_that_its_word_was_made_in() {
    let meanings = ["ost s [0] [1 2];", "ost s [0] [2 1];", "ost s [0 3] [1];"];
    let pairs = meanings.iter().flat_map(|first| meanings.map(|later| ("s", *first, later)));
    for (name, first, later) in pairs.chain([("fib", "", "ost fib [0] [2];")]) {
        let script = format!(
            r#"{first} def five "?msd_{name} n=5"; combine W five; morphism twice "0->00 1->11";
            def expected "?msd_{name} n=10 | n=11"; {later} image V twice W; def found "V[n]=@1";"#
        );
        let run = run_in("2", &script);
        assert!(run.named("found")["digest"].is_string(), "{script}");
        assert_eq!(run.named("found")["digest"], run.named("expected")["digest"], "{script}");
    }
}

#[test]
fn an_unsound_system_earns_a_warning_with_a_counterexample() {
    let (_, adder) = System { name: "filed", msd: true }.files().remove(0);
    let backwards =
        "{0,1,2} {0,1,2}\n0 0\n0 0 -> 0\n1 1 -> 0\n2 2 -> 0\n0 1 -> 1\n0 2 -> 1\n2 1 -> 1\n1 1\n* * -> 1\n";
    // Bitwise "or" has 0 for its unit, and agrees with the order of subsets.
    let bitwise_or = "{0,1} {0,1} {0,1}\n0 1\n0 0 0 -> 0\n0 1 1 -> 0\n1 * 1 -> 0\n".to_owned();
    let subset = "{0,1} {0,1}\n0 0\n0 0 -> 0\n* 1 -> 1\n1 1\n0 0 -> 1\n* 1 -> 1\n";
    let cases = [
        (adder.clone(), None, None),
        (adder.replacen("1 1 2 -> 2\n", "", 1), None, Some("gives `1` + `1` no sum")),
        (adder.replacen("1 1 2 -> 2\n", "1 1 2 -> 2\n1 1 1 -> 2\n", 1), None, Some("`1` + `1` two sums")),
        (adder.replacen("1 0 1 -> 2\n", "1 0 2 -> 2\n", 1), None, Some("adding 0 to `1` changes it")),
        (adder.replacen("0 0 0 -> 2\n", "", 1), None, Some("changes what its adder says")),
        (adder.clone(), Some(backwards), Some("disagree on whether `1` < `2`")),
        (bitwise_or, Some(subset), Some("has both `1` < `1`")),
        (adder_of_swapped_summands(), None, Some("is not (`01` + `00`) + 1")),
    ];
    for (adder, order, fault) in cases {
        let mut files = vec![("Custom Bases/msd_mine_addition.txt", &adder[..])];
        files.extend(order.map(|order| ("Custom Bases/msd_mine_less_than.txt", order)));
        let run = check(&["def uses \"?msd_mine x<y\";".to_owned()], &files);
        let warnings = run.named("uses")["warnings"].to_string();
        assert_eq!(warnings.contains("not sound"), fault.is_some(), "{warnings}");
        assert!(fault.is_none_or(|fault| warnings.contains(fault)), "{warnings}");
    }
}

/// Binary addition but for 1+1=3 and 1+2=2. It is total, has 0 for its unit, and agrees with the order.
fn adder_of_swapped_summands() -> String {
    let formula = "(x+y=z & (x!=1 | y=0 | y>2)) | (x=1 & y>0 & y<3 & y+z=4)";
    let run = run_in("2", &format!("def sum \"{formula}\";"));
    run.written("Automata Library/sum.txt").unwrap()
}

/// This order puts all the even numbers before all the odd ones.
#[test]
fn an_order_with_an_infinite_interval_is_unsound() {
    let less = "(x<y & (Ek x+y=2*k)) | ((Ek x=2*k) & (Ek y=2*k+1))";
    let sum = "((Ek y=2*k) & z=x+y) | ((Ek y=2*k+1) & (((Ek x=2*k) & z=y) | ((Ek x=2*k+1) & z=x+y+1)))";
    let run = run_in("2", &format!("def less \"{less}\"; def sum \"{sum}\";"));
    let [less, sum] =
        ["less", "sum"].map(|name| run.written(&format!("Automata Library/{name}.txt")).unwrap());
    let files =
        [("Custom Bases/msd_mine_addition.txt", &sum[..]), ("Custom Bases/msd_mine_less_than.txt", &less)];
    let warnings =
        check(&["def uses \"?msd_mine x<y\";".to_owned()], &files).named("uses")["warnings"].to_string();
    assert!(warnings.contains("infinitely many numbers between"), "{warnings}");
}
