//! Other wordings, conjuncts under their context, and trying numbers: each is taken where it should be, and none changes
//! an answer.

use filbert_automata::Budget;
use rand::prelude::*;

use super::{answers, assert_agrees_with_plain, assert_rows, context, plan_of, tuned, written};
use crate::logic::algebra::Algebra;
use crate::plain::Plain;
use crate::tuned::plan::{QueryPlan, Shape};
use crate::tuned::{Body, StepLog, Tuned, enumerate, reword};
use crate::{Context, StepAction, Strategy};

/// The number of free variables of each block, inner ones first, and the most terms of any constraint.
fn widths(plan: &QueryPlan) -> String {
    let is_block = |part: &&QueryPlan| matches!(part.shape(), Shape::Exists(..));
    let blocks = plan.parts().into_iter().filter(is_block);
    let arguments = blocks.map(|block| block.free().len().to_string());
    let terms = plan.parts().into_iter().filter_map(QueryPlan::as_constraint).map(|own| own.terms.len());
    format!("blocks {}, terms {}", arguments.collect::<Vec<_>>().join(" "), terms.max().unwrap_or(0))
}

#[test]
fn a_plan_is_reworded_only_where_its_steps_get_narrower() {
    let seen = |text: &str| {
        reword::reworded(&plan_of(text).unwrap(), false).map_or("same".to_owned(), |(plan, _)| widths(&plan))
    };
    assert_rows(
        &[
            ("Ea,b,c,d $less(a,b) & $less(c,d) & n=a+b+c+d", "blocks 1, terms 3"),
            ("Ea,b,c,d $less(a,b) & $less(c,d) & a+2*b<3*c+5*d+n", "blocks 1, terms 3"),
            ("Ea,b,c $less(a,b) & $less(b,c) & n=a+b+c", "same"),
            ("k<=n & At t+k<n => T[i+k+t]=T[j+t]", "blocks 3 3 4, terms 3"),
            ("At t+k<n => T[i+k+t]=T[j+t]", "blocks 3 3 4 4, terms 3"),
            ("j<m & As,t (s>=j & t>=j & s+t+1=j+m) => T[i+s]=T[i+t]", "blocks 4 3, terms 4"),
            ("Ei i>=n & At t<n => T[i+t-n]=T[i+t+p-n]", "blocks 3 3 2, terms 4"),
            ("At t+p<n => T[i+t]=T[i+t+p]", "same"),
            ("At t<n => T[i+t]=T[i+n+t]", "same"),
            ("a<b & b<c & c<d & ~Ei a<i & i<d & i!=b & i!=c & $less(i,i+i)", "blocks 2 2 2, terms 2"),
            ("a<b & c<d & ~Ei a<i & i<d & i!=b & i!=c & $less(i,i+i)", "same"),
        ],
        seen,
    );
}

/// The way that won, by the actions that only it takes.
fn winner(text: &str) -> String {
    let steps = StepLog::default();
    let context = Context::new(&Budget::unlimited().with_work(1 << 26));
    let mut tuned = Tuned::new(&context, Default::default(), Some(steps.clone()));
    let (relation, _) = written::read(text, &mut tuned).unwrap();
    let has_word = tuned.first_word(&relation).unwrap().is_some();
    let telling = [StepAction::Reword, StepAction::Restrict, StepAction::Enumerate];
    let taken = telling.iter().filter(|&&action| steps.borrow().iter().any(|step| step.action == action));
    taken.fold(has_word.to_string(), |all, action| format!("{all} {action}"))
}

#[test]
fn a_formula_that_is_vast_as_written_is_decided_another_way() {
    assert_rows(
        &[
            ("?msd_fib $sum(x,x,y) & 1000*y>2001*x", "false reword restrict"),
            ("?lsd_fib $sum(x,x,y) & 1000*y>1999*x", "true reword restrict"),
            ("x>=100120032 & ~Ey,z x=10007*y+10009*z", "true enumerate"),
            ("x>=100140048 & ~Ey,z x=10007*y+10009*z", "false enumerate"),
            ("$less(x,y) & 3*x>y", "true"),
        ],
        winner,
    );
}

#[test]
fn a_conjunct_with_no_variable_has_no_context() {
    assert_agrees_with_plain("Ez $less(x,y) & ($sum(z,z,z) | $less(z,z))", Strategy::Rewording);
}

/// `template` with one of each `{a;b}`.
fn instance(template: &str, rng: &mut StdRng) -> String {
    let parts = template.split(['{', '}']);
    parts.map(|part| *Vec::from_iter(part.split(';')).choose(rng).unwrap()).collect()
}

#[test]
fn near_misses_keep_their_meaning() {
    let templates =
        include_str!("near_misses.txt").lines().filter(|line| !line.is_empty() && !line.starts_with('#'));
    let rng = &mut StdRng::seed_from_u64(1);
    let (mut reworded, mut enumerated, mut refuted) = (0, 0, 0);
    for template in templates {
        for system in ["msd_2", "lsd_2", "msd_2", "lsd_2", "msd_2", "msd_neg_2", "msd_fib"].repeat(2) {
            let text = format!("?{system} {}", instance(template, rng));
            // The plain evaluator cannot finish them all.
            let Ok(plain) = answers(&text, Plain::new(&Budget::unlimited().with_work(1 << 19))) else {
                continue;
            };
            assert!(answers(&text, tuned(Strategy::Rewording)).unwrap() == plain, "{text}");

            let (relation, tracks) = written::read(&text, &mut tuned(Strategy::Portfolio)).unwrap();
            let Body::Numbers(plan) = relation.body else { continue };
            reworded += usize::from(reword::reworded(&plan, true).is_some());
            let context = context(Strategy::Portfolio);
            if let Ok(Some((word, _))) =
                enumerate::first_word(&plan, &tracks, &context.under(&context.with_work(1 << 17)))
            {
                assert_eq!(word, plain.1, "{text}");
                *if word.is_some() { &mut enumerated } else { &mut refuted } += 1;
            }
        }
    }
    assert!(reworded > 40 && enumerated > 80 && refuted > 5, "{reworded}, {enumerated}, {refuted}");
}
