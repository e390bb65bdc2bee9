//! The steps that the planner takes, as `explain` lists them.

use super::{assert_agrees_with_plain, assert_rows, context, tuned, written};
use crate::logic::algebra::Algebra;
use crate::tuned::{FactorEqualities, StepLog, Tuned};
use crate::{StepAction, Strategy};

/// The action and the number of tracks of each step but the atoms.
fn steps(text: &str, strategy: Strategy, equalities: &FactorEqualities) -> String {
    let steps = StepLog::default();
    let mut tuned = Tuned::new(&context(strategy), equalities.clone(), Some(steps.clone()));
    let (relation, _) = written::read(text, &mut tuned).unwrap();
    tuned.build(&relation).unwrap();
    let others = steps.take().into_iter().filter(|step| step.action != StepAction::Atom);
    others.map(|step| format!("{}{}", step.action, step.tracks)).collect::<Vec<_>>().join(" ")
}

#[track_caller]
fn assert_steps(strategy: Strategy, rows: &[(&str, &str)]) {
    assert_rows(rows, |text| steps(text, strategy, &FactorEqualities::default()));
    rows.iter().for_each(|(text, _)| assert_agrees_with_plain(text, strategy));
}

#[test]
fn a_block_drops_each_variable_as_soon_as_it_can() {
    assert_steps(
        Strategy::Subsets,
        &[
            ("Ey,z $sum(z,z,y) & $sum(y,y,x)", "and2 exists1 and2 exists1"),
            ("Ey,z $sum(x,w,y) & $less(y,z) & z=3*x", "and3 exists2 and3 exists2"),
            ("Ey $less(x,y) & $less(y,x)", "and2"),
            ("x=1 | x=3 | x=7 | y=2", "or1 or2 or2"),
            ("x=1 & ~$less(x,y)", "not2 and2"),
            ("x=1 & ~$sum(x,y,z)", "not3 and3"),
        ],
    );
}

#[test]
fn a_sentence_is_searched() {
    assert_steps(
        Strategy::Subsets,
        &[
            ("Ex,y $less(x,y) & $less(y,x)", "search2"),
            ("Ex,y $less(x,y) & x=2*y+1", "search2"),
            ("Ex,y,z $less(x,y) & $less(y,z) & $sum(x,y,z)", "search3 search3"),
            ("Ax Ey $sum(y,y,x)", "and2 exists1 not1 not1 search1 not1 search1"),
            ("Ax,z x=2*z => Ey $sum(y,y,x)", "and2 exists1 not1 not1 search2"),
        ],
    );
}

#[test]
fn a_conjunction_too_wide_for_one_search_is_joined_in_part() {
    let excluded: Vec<String> = (0..14).map(|number| format!("x+y!={number}")).collect();
    for last in ["x+y<14", "x+y<15", "$sum(z,z,y) & x+y<14", "$sum(z,z,y) & x+y<15"] {
        assert_agrees_with_plain(&format!("{} & {last}", excluded.join(" & ")), Strategy::Portfolio);
    }
}

#[test]
fn a_part_that_turns_out_to_be_a_verdict_is_folded_into_its_neighbour() {
    // Stored relations hide these verdicts from rewriting.
    let verdicts = ["(Eu $less(u,x) & $less(x,u))", "(Au ~$less(u,x) | ~$less(x,u))"];
    for connective in ["&", "|", "=>", "<=>", "^"] {
        for left in verdicts {
            for right in verdicts.into_iter().chain(["$less(x,y)", "~$less(x,y)"]) {
                let text = format!("{left} {connective} {right}");
                assert_agrees_with_plain(&text, Strategy::Portfolio);
                assert_agrees_with_plain(&format!("(Ex {text}) <=> y=1"), Strategy::Portfolio);
            }
        }
    }
}

#[test]
fn a_block_that_falls_apart_once_built_is_decided_piece_by_piece() {
    let excluded: Vec<String> = (0..13).map(|number| format!("~$less(x+{number},2*x)")).collect();
    // This links x to y, and turns out to be true.
    let link = "~(Eu $less(u,x) & $less(x,u) & $less(u,y))";
    for last in ["$less(y,z) & $sum(y,y,z)", "$less(y,z) & $less(z,y)"] {
        let text = format!("Ex,y,z {} & {link} & {last}", excluded.join(" & "));
        assert_agrees_with_plain(&text, Strategy::Portfolio);
    }
}

#[test]
fn a_search_past_a_block_that_is_too_large_to_build_respects_the_other_conjuncts() {
    let sums = "Ey,z x=1009*y+1013*z";
    for (others, first) in [("x>5", Some(vec![1, 1, 0])), ("$sum(x,x,x)", None)] {
        let mut tuned = tuned(Strategy::Portfolio);
        let (relation, _) = written::read(&format!("{others} & ~{sums}"), &mut tuned).unwrap();
        assert_eq!(tuned.first_word(&relation).unwrap(), first);
    }
}

#[test]
fn each_step_is_laid_at_the_smallest_subformula_that_needs_it() {
    let steps = StepLog::default();
    let mut tuned = Tuned::new(&context(Strategy::Subsets), Default::default(), Some(steps.clone()));
    let (relation, _) = written::read("x=1 | x=y", &mut tuned).unwrap();
    tuned.build(&relation).unwrap();
    // Nodes are numbered in postfix order.
    assert_eq!(Vec::from_iter(steps.take().iter().map(|step| step.place.unwrap().0)), [2, 5, 6]);
}

#[test]
fn the_mirror_image_serves_formulas_with_a_quantifier() {
    assert_steps(
        Strategy::Mirror,
        &[
            ("?lsd_fib Ey x=2*y", "and2 exists1 reverse1"),
            ("?msd_2 Ey $sum(y,y,x)", "and2 exists1 reverse1"),
            ("?lsd_fib x=2*y | x=1", "or2"),
        ],
    );
    assert_steps(Strategy::Portfolio, &[("?lsd_fib Ey x=2*y", "and2 exists1")]);
}

#[test]
fn factor_equality_is_computed_once_for_a_word() {
    let equalities = FactorEqualities::default();
    let first = steps("?msd_3 At t<n => T[i+t]=T[j+t]", Strategy::Recurrence, &equalities);
    let second = steps("?msd_3 At t<n => T[i+t]=T[i+n+t]", Strategy::Subsets, &equalities);
    assert_eq!((&first[..], &second[..]), ("and4 exists3 and4 exists3 not3 and4 exists3", "exists2"));
}
