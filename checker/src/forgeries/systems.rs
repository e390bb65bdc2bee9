use filbert_task::{Operation, SystemDefinition};

use super::forgery::{Forgery, counted};
use crate::Refusal;

const SUM: &str = "x+y=z";

/// The naturals in binary, but the words of 2 and 3 have changed places.
pub(super) const SWAPPED: [(&str, &str); 2] = [
    (
        "own_addition",
        r#"def v "(a+b=5 & a>1 & b>1) | (a=b & (a<2 | a>3))"; def f "Ea,b $v(x,a) & $v(y,b) & $v(z,a+b)";"#,
    ),
    ("own_less_than", "(x<y & (x!=2 | y!=3)) | (x=3 & y=2)"),
];

/// The state is the carry that the digits to come must give: 0, 1 or −1.
pub(super) const BALANCED_TERNARY: &str = "{-1,0,1} {-1,0,1} {-1,0,1}
0 1\n0 0 0 -> 0\n1 -1 0 -> 0\n-1 1 0 -> 0\n1 0 1 -> 0\n0 1 1 -> 0\n-1 0 -1 -> 0\n0 -1 -1 -> 0
0 0 1 -> 1\n1 -1 1 -> 1\n-1 1 1 -> 1\n-1 0 0 -> 1\n0 -1 0 -> 1\n-1 -1 -1 -> 1
0 0 -1 -> 2\n1 -1 -1 -> 2\n-1 1 -1 -> 2\n1 0 0 -> 2\n0 1 0 -> 2\n1 1 1 -> 2
1 0\n1 1 -1 -> 0\n1 1 0 -> 1\n1 0 -1 -> 1\n0 1 -1 -> 1
2 0\n-1 -1 1 -> 0\n-1 -1 0 -> 2\n-1 0 1 -> 2\n0 -1 1 -> 2\n";

const NO_RANKS: &str = "the values of a system are not the ranks of its words";

#[test]
fn an_offered_adder_obeys_each_law() {
    let sum = || Forgery::of(SUM).hints("solve 1 #0 split, forwards");
    sum().by_adder(Some(SUM)).passes();
    for (adder, law) in [
        ("x+y=z | (y=z+1 & x=x)", "an adder has x+(y+1)=0"),
        ("x+y=z & x!=1", "an adder lacks x+0=x"),
        ("x+y=z | x+y+1=z", "an adder has another x+0"),
        ("x+y=z & y<3", "an adder lacks x+(y+1)=(x+y)+1"),
        ("x+y=z | (y>1 & x+y+1=z)", "an adder has another x+(y+1)"),
    ] {
        sum().by_adder(Some(adder)).claiming(adder).is_stopped_only_by(law);
    }
    let unpadded = r#"def sum "x+y=z"; reg any {0,1} {0,1} {0,1} "[0,0,0].*"; intersect f any sum;"#;
    let unpadded = unpadded.replace("{0,1}", "msd_2");
    sum().by_adder(Some(&unpadded)).is_refused("a number system depends on padding");
}

#[test]
fn a_negative_base_takes_no_adder() {
    Forgery::of("?msd_neg_2 x<y")
        .by_adder(Some(SUM))
        .hints("forwards")
        .claiming(r#"def less "x<y"; alphabet f msd_neg_2 msd_neg_2 $less;"#)
        .is_stopped_only_by("a built-in negative system takes no adder");
}

/// Such a system has no true answers to differ from. It passes for sound without the one law.
#[track_caller]
fn assert_breaks_only(law: &'static str, parts: &[(&str, &str)]) {
    let claim = Forgery::with_system("?msd_own x<y", parts).by_adder(None).hints("forwards");
    assert_eq!(claim.check(), Err(Refusal::Uncertifiable(law.into())));
    let waived = claim.check_waiving(law);
    assert!(
        waived.is_ok() || waived == Err(Refusal::Wrong("the task has another answer".into())),
        "{waived:?}"
    );
}

#[test]
fn an_order_from_a_file_obeys_each_law() {
    let even = "(Ek y=2*k) & x+y=z";
    let signed_even = format!("?msd_neg_2 {even}");
    let halves = |[low, high]: [&str; 2]| {
        format!("?msd_neg_2 (x<y & Ek x+y=2*k) | ((Ek {low}=2*k) & (Ek {high}=2*k+1))")
    };
    let from_minus_1 = r#"def v "a+b=1 | (a=b & a>1)"; def f "Ea,b $v(x,a) & $v(y,b) & $v(z,(a+b)-1)";"#;
    for (law, less, sum) in [
        ("a number system has x<x", "x<=y", SUM),
        ("a number system's order is not transitive", "(x<y & (x!=1 | y!=3)) | (x=3 & y=1)", "y=0 & x=z"),
        ("a number system's order is not total", "x<y & Ek x+y=2*k", even),
        ("a number system has an infinite interval", &halves(["x", "y"]), &signed_even),
        ("a number system has an infinite interval", &halves(["y", "x"]), &signed_even),
        ("a number system has a least negative number", "(x<y & y>1) | (x=1 & y=0)", from_minus_1),
    ] {
        assert_breaks_only(law, &[("own_less_than", less), ("own_addition", sum)]);
    }
    assert_breaks_only("a number system has a greatest number", &[("own", "n<2"), ("own_addition", SUM)]);
}

#[test]
fn no_file_of_a_system_depends_on_padding() {
    let padded_less = r#"def less "x<y"; reg any msd_2 msd_2 "[0,0].*"; intersect f any less;"#;
    for part in [("own_less_than", padded_less), ("own", r#"reg f msd_2 "0+1(0|1)*|0*";"#)] {
        let claim = Forgery::with_system("?msd_own x<y", &[part, ("own_addition", SUM)]);
        let cause = "a number system depends on padding";
        assert_eq!(claim.clone().by_adder(None).check(), Err(Refusal::Uncertifiable(cause.into())));
        claim.is_refused(NO_RANKS);
    }
}

#[test]
fn values_are_ranks_only_in_lexicographic_order() {
    let parts = [SWAPPED[1], ("own_addition", SUM)];
    Forgery::with_system("?msd_own x<y", &parts)
        .hints("forwards")
        .claiming(r#"def less "x<y"; alphabet f msd_own msd_own $less;"#)
        .is_stopped_only_by(NO_RANKS);
    Forgery::with_system("?msd_own x<y", &SWAPPED).by_adder(None).hints("forwards").passes();

    let balanced = [("Custom Bases/msd_own_addition.txt".to_owned(), BALANCED_TERNARY.to_owned())];
    let balanced = Forgery::with_files("?msd_own x<y", balanced.to_vec()).hints("forwards");
    balanced.is_refused(NO_RANKS);
    balanced.by_adder(None).passes();
    Forgery::with_system("?msd_own x<y", &[("own", "n<2"), ("own_addition", SUM)]).is_refused(NO_RANKS);
}

#[test]
fn an_adder_from_a_file_adds_the_ranks() {
    let sum = |adder| Forgery::with_system("?msd_own x+y=z", &[("own_addition", adder)]);
    let hints = "solve 1 #0 split, forwards";
    sum(SUM).hints(hints).passes();
    Forgery { answer: sum(SUM).answer, ..sum("x+y=z & x!=1000").hints(hints) }
        .is_stopped_only_by("a system's adder does not add ranks");
}

#[test]
fn two_systems_do_not_share_a_track() {
    let mut claim = Forgery::with_system("(?msd_own x<y) & (?msd_2 x<y)", &SWAPPED);
    // The second becomes the first with one more file.
    let Operation::Formula(formula) = &mut claim.operation else { panic!("a formula") };
    formula.systems[1] = formula.systems[0].clone();
    let SystemDefinition::Files { base_change, less_than, .. } = &mut formula.systems[1].definition else {
        panic!("files")
    };
    *base_change = *less_than;
    let listed = formula.systems.iter().map(|system| postcard::to_stdvec(system).unwrap());
    let listed = listed.flat_map(|system| [counted(&system), vec![0]].concat());
    claim.adders = [2].into_iter().chain(listed).collect();
    let cause = "two of its number systems have the same track";
    assert_eq!(claim.check(), Err(Refusal::Uncertifiable(cause.into())));
}

#[test]
fn a_negative_base_is_linked_to_its_positive_one() {
    Forgery::of("rsplit Signed[-] T;").passes();
}
