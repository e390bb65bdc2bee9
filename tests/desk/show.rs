//! `filbert show` and `filbert diff`.

use serde_json::json;

use crate::folder::{Folder, assert_holds};

const SCRIPT: &str = r#"
def triple "?lsd_fib y=3*x";
def few "?msd_neg_2 n>_3 & n<2";
def less "x<y";
reg bare msd_2 "101";
reg signs {-1,1} "[-1]1?";
def five "n=5";
def odd "?lsd_3 Ek n=2*k+1";
def nearly "?lsd_3 $odd(n) & n!=11 & n!=19 & n!=101";
def again "?lsd_3 ~Ek n=2*k";
def large "x=100*y";
def wrong "$less(x)";
def unneeded "x=(";
count below n "i<n & T[i]=@1";
count pairs n m "i<n+m";
def wide "x=40*y";
eval small "An n*2<n+5";
def holed "n!=5 & z=2*n";
"#;

fn printed(arguments: &str) -> String {
    let (command, rest) = arguments.split_once(' ').unwrap();
    let run =
        Folder::with(SCRIPT).run(&[&[command, "s.txt"][..], &rest.split(' ').collect::<Vec<_>>()].concat());
    format!("{}{}[{}]", run.stdout, run.stderr, run.status.unwrap())
}

#[test]
fn the_first_tuples_and_terms() {
    assert_holds(&printed("show triple -n 3"), "\nx  y\n0  0\n1  3\n2  6\n...\n[0]");
    assert_holds(&printed("show few"), "\n n\n 0\n 1\n-2\n-1\nand no more\n");
    assert_holds(&printed("show bare"), "\n5\nand no more\n");
    assert_holds(&printed("show signs"), "\n \"[-1]\"\n\"[-1]1\"\n");
    assert_holds(&printed("show T -n 8"), "\n0, 1, 1, 0, 1, 0, 0, 1, ...\n");
}

#[test]
fn b_files() {
    assert_eq!(printed("show F -n 4 -f bfile"), "0 0\n1 1\n2 0\n3 0\n[0]");
    assert_eq!(printed("show phin -n 4 -f bfile"), "0 0\n1 1\n2 3\n3 4\n[0]");
    assert_eq!(printed("show triple -n 3 -f bfile"), "0 0\n1 3\n2 6\n[0]");
    assert_eq!(printed("show odd -n 3 -f bfile"), "1 1\n2 3\n3 5\n[0]");
    assert_holds(&printed("show less -f bfile"), "not a function");
    assert_holds(&printed("show holed -f bfile"), "no value at 5");
}

#[test]
fn values_at_huge_arguments() {
    assert_eq!(printed("show triple --at 10^60"), format!("3{}\n[0]", "0".repeat(60)));
    assert_eq!(printed("show phin --at 10^30"), "1618033988749894848204586834365\n[0]");
    assert_eq!(printed("show T --at 2^300"), "1\n[0]");
    assert_eq!(printed("show less --at 3,10^40"), "TRUE\n[0]");
    assert_eq!(printed("show few --at -3"), "FALSE\n[0]");
    assert_eq!(printed("show less --at 7 -n 2"), "8\n9\n...\n[0]");
    for wrong in ["show T --at -1", "show T --at 1,2", "show less --at 1,2,3", "show T --at 10^999999999"] {
        assert!(printed(wrong).ends_with("[2]"), "{wrong}");
    }
}

#[test]
fn drawings_have_every_state_and_move() {
    let svg = printed("show less -f svg");
    assert_eq!((svg.matches("<circle").count(), svg.matches("<path").count()), (3, 8));
    assert_eq!(svg.matches(">[").count(), 7);
    let tikz = printed("show RS -f tikz");
    assert_eq!((tikz.matches("\\node[state] (q").count(), tikz.matches("\\draw[->] (q").count()), (4, 8));
    assert!(!svg.contains("NaN") && !tikz.contains("NaN"));
    assert_holds(&printed("show large -f svg"), "with 100 states");
    assert_holds(&printed("show large -f dot"), "digraph");
}

#[test]
fn a_missing_or_failed_name_is_an_error() {
    assert_holds(&printed("show tripel"), "did you mean `triple`?\n[2]");
    assert_holds(&printed("show wrong"), "s.txt:12");
    assert_holds(&printed("diff wrong less"), "`wrong` has no result\n[2]");
}

#[test]
fn a_difference_is_the_least_one() {
    assert_eq!(printed("diff odd again"), "odd and again are equal\n[0]");
    assert_holds(
        &printed("diff odd nearly"),
        "at n = 11 (read as \"201\"): odd accepts, and nearly rejects\n[1]",
    );
    assert_holds(&printed("diff bare five"), "at n = 5 (read as \"0101\"): bare rejects");
    assert_holds(&printed("diff T RS"), "at 1 (read as \"1\"): T is 1, and RS is 0");
    assert_holds(&printed("diff T F"), "a word on msd_2, and the other a word on msd_fib\n[1]");
    assert_holds(&printed("diff five less"), "on msd_2 msd_2\n[1]");
}

#[test]
fn a_tikz_picture_is_scaled_to_fit_a_page() {
    let number = |text: &str, before: &str, after: char| -> f64 {
        text.split_once(before).unwrap().1.split(after).next().unwrap().parse().unwrap()
    };
    assert_eq!(number(&printed("show T -f tikz"), "scale=", ','), 1.0);
    let wide = printed("show wide -f tikz");
    let (scale, corner) = (number(&wide, "scale=", ','), wide.split_once("rectangle ").unwrap().1);
    let [width, height] = [number(corner, "(", ','), number(corner, ",", ')')].map(|side| side * 0.7 * scale);
    assert!(width <= 345.0 && height <= 550.0 && (width > 300.0 || height > 450.0), "{width} by {height}");
}

#[test]
fn a_count_shows_its_values() {
    assert_holds(&printed("show below -n 5"), "is a count by n of an automaton on n in msd_2, i in msd_2");
    assert_holds(&printed("show below -n 5"), "\n0, 0, 1, 2, 2, ...\n");
    assert_eq!(printed("show below --at 10^30"), format!("5{}\n[0]", "0".repeat(29)));
    assert_eq!(printed("count below --terms 3"), "0 0\n1 0\n2 1\n[0]");
    assert_eq!(printed("count below --by n --terms 3"), printed("show below -f bfile -n 3"));
    assert_holds(&printed("count below --by i"), "cannot count by `i`");
    assert_holds(&printed("count less"), "needs a variable to count by\n[2]");
    assert_holds(&printed("show pairs"), "has 2 arguments");
    assert_holds(&printed("diff below less"), "`below` is a count");
}

#[test]
fn show_diff_and_explain_speak_json() {
    let object = |arguments: &str| {
        let text = printed(&format!("{arguments} --json"));
        serde_json::from_str::<serde_json::Value>(text.lines().next().unwrap()).expect(&text)
    };
    let triple = object("show triple -n 2");
    assert_eq!(
        [&triple["tuples"], &triple["more"], &triple["variables"]],
        [&json!([["0", "0"], ["1", "3"]]), &json!(true), &json!(["x", "y"])]
    );
    assert_eq!(object("show triple --at 5")["tuples"], json!([["5", "15"]]));
    assert_eq!(object("show triple --at 5,14")["value"], false);
    assert_eq!(object("show T -n 3")["terms"], json!([0, 1, 1]));
    assert_eq!(object("show below -n 3")["terms"], json!(["0", "0", "1"]));
    assert_eq!(object("show small")["value"], false);
    assert_eq!(object("diff odd again")["equal"], true);
    assert_eq!(
        object("diff odd nearly")["difference"],
        json!({"at": ["11"], "digits": ["201"], "values": [true, false]})
    );
    let small = object("explain small");
    assert_eq!([&small["status"], &small["parts"][0]["witness"][0]["value"]], ["false", "5"]);
    assert!(
        object("explain below")["steps"]
            .as_array()
            .unwrap()
            .iter()
            .any(|step| step["text"].as_str().unwrap().contains("i<n"))
    );
}

#[test]
fn the_prompt_shows_counts_and_explains() {
    let input = "def less \"i<n\";\ncount twice n\n  \"i<2*n\";\nshow less -n 1;\ncount less --by n --terms 2\n# a comment\ncount twice --from 7 --terms 1;\n\
        identity short \"twice(n) = n\";\nexplain;\neval small \"An n<5\";\nshow twice --at 50\nexplain small;\nshow nothing;\nshow less --bad;\nsave all.txt;\n";
    let folder = Folder::new();
    let run = folder.pipe(&["repl"], input);
    for part in [
        "\ni  n\n0  1\n...\n0 0\n1 1\n7 14\nFALSE",
        "n = 1",
        "\n100\n",
        "at n = 5, written",
        "saved 4 commands",
    ] {
        assert_holds(&run.stdout, part);
    }
    assert_holds(&run.stderr, "there is no automaton or word `nothing`");
    assert_holds(&run.stderr, "'--bad'");
}
