use std::path::Path;

use filbert_verify::Statement;

use crate::making::{PAPER, VERSION_1, Verified, WORD, pack, unzipped, zipped};

const STATUSES: &str = "automaton true automaton true false done true true: 0";

#[test]
fn a_new_pack_and_one_of_version_1_are_proved() {
    for bytes in [&pack(&[PAPER, WORD])[..], VERSION_1] {
        let verified = Verified::of(bytes);
        assert_eq!(verified.statuses(), STATUSES);
        assert!(verified.reports.iter().all(|report| report.certified));
        assert_eq!(verified.reports[4].witness[0].1.decimal.as_deref(), Some("5"));
        let assumed = [
            "built-in/Word Automata Library/F.txt",
            "built-in/Word Automata Library/T.txt",
            "scripts/Word Automata Library/W.txt",
        ];
        assert_eq!(verified.verifier.assumptions(), assumed.map(Path::new));
    }
}

#[test]
fn the_same_input_gives_the_same_bytes() {
    assert!(pack(&[PAPER, WORD]) == pack(&[PAPER, WORD, ("Word Automata Library/UNREAD.txt", WORD.1)]));
}

#[test]
fn a_pack_may_be_zipped_again_in_a_folder() {
    let entries = unzipped(VERSION_1).into_iter().map(|(name, bytes)| (format!("paper/{name}"), bytes));
    assert_eq!(Verified::of(&zipped(&entries.collect())).statuses(), STATUSES);
}

#[test]
fn the_exit_status_is_that_of_check() {
    let statuses = |script| Verified::of(&pack(&[("a.txt", script)])).statuses();
    assert_eq!(statuses(r#"eval a "An n>0";"#), "false: 1");
    assert_eq!(
        statuses(r#"def a "x*y=1"; eval b "Ex,y $a(x,y)"; eval c "An n>0";"#),
        "error skipped false: 2"
    );
    assert_eq!(statuses(r#"eval a "An $nowhere(n)";"#), "error: 2");

    let verified = Verified::of(VERSION_1);
    assert_eq!(verified.verifier.exit_status(&verified.reports[..1]), 2, "the rest was not checked");
}

#[test]
fn a_statement_has_all_its_parentheses_and_its_sources() {
    let verified = Verified::of(VERSION_1);
    let resolution = verified.verifier.resolution();
    let statement = |command: usize| Statement::of(resolution, &resolution.commands[command]);
    assert_eq!(statement(3).formula.unwrap(), "?msd_2 (~(Ei,n ((n > 0) & $same(i, (i + n), (n + 1)))))");
    assert_eq!(statement(3).sources, ["$same is defined at scripts/paper.txt:3"]);
    assert_eq!(statement(1).sources, ["W is read from scripts/Word Automata Library/W.txt"]);
    assert_eq!(
        statement(6).sources,
        ["msd_mixed is the Ostrowski system with preperiod [0, 3] and period [1, 2]"]
    );
}

#[test]
fn a_statement_says_what_is_counted_and_compared() {
    let script = r#"count f n "i<n"; identity a "f(2*(n+1)/3-m) = n-2*m" "n<m"; sup s "y/x" "y<x+k & k<1";"#;
    let verified = Verified::of(&pack(&[("a.txt", script)]));
    let resolution = verified.verifier.resolution();
    let [count, identity, ratio] = [0, 1, 2].map(|at| Statement::of(resolution, &resolution.commands[at]));
    assert_eq!(count.formula.unwrap(), "?msd_2 (i < n)");
    assert_eq!(count.sources, ["it counts the values of (i) for each (n)"]);
    let difference = "it says that (f(-m+((2*n+2)/3)) - (n - (2 * m))) is 0 wherever the formula holds";
    assert_eq!(identity.sources, [difference, "f is defined at scripts/a.txt:1"]);
    assert!(ratio.formula.unwrap().starts_with("?msd_2 (Ek "));
    assert_eq!(ratio.sources, ["it finds the supremum of y/x"]);
}

#[test]
fn a_statement_says_what_a_definition_defines() {
    let script = r#"morphism m "0->01 1->0"; numeration W m; recursive r n "~$r(n-1)"; beatty b "sqrt(2)";"#;
    let verified = Verified::of(&pack(&[("a.txt", script)]));
    let resolution = verified.verifier.resolution();
    let [word, recursion, beatty] = [1, 2, 3].map(|at| Statement::of(resolution, &resolution.commands[at]));
    assert_eq!(
        word.sources[0],
        "it is the fixed point of 0 -> [0, 1], 1 -> [0], in its Dumont-Thomas system"
    );
    assert_eq!(recursion.formula.unwrap(), "?msd_2 (~$r((n - 1)))");
    assert_eq!(
        recursion.sources,
        ["it is equivalent to the formula, in which a call of it holds only below n"]
    );
    assert!(beatty.sources[0].starts_with("$fractional is ?msd_b (Ey,w "), "{beatty:?}");
    assert!(
        beatty.sources[1].starts_with("$multiples is the pairs") && beatty.sources[1].ends_with("[2]"),
        "{beatty:?}"
    );
}

#[test]
fn a_statement_reads_back_as_the_same_task() {
    let prelude = "def less \"x<y\"; join Both T[x] T[y]; minimize Again T;\n";
    let last = |formula: &str| {
        let verified = Verified::of(&pack(&[("a.txt", &format!("{prelude}def f \"{formula}\";"))]));
        let resolution = verified.verifier.resolution();
        let text = Statement::of(resolution, &resolution.commands[3]).formula.unwrap();
        (verified.reports[3].key.unwrap(), text)
    };
    for formula in [
        "a<1 | b<=2 & ~c>3 ^ a>=b => a!=c <=> b=c",
        "Ax Ey,z x=2*y-z/3+1 & Iw w>x & Ex x=y",
        "?msd_neg_2 _x=y+_3",
        "Both[i][j+1]=@-1 | .Again[i]<T[j=2*j] | `$less(i,i)",
        "(?lsd_3 x+1=y) & (?msd_fib u<5) & $less(a,a) & $less(a,2)",
    ] {
        let (key, text) = last(formula);
        assert_eq!(last(&text), (key, text.clone()), "{formula}");
    }
}
