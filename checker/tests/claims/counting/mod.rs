//! The commands on counts: what the prover says agrees with brute force and is accepted, and forgeries are not.

mod forgeries;
mod ratios;
mod sums;

use filbert_automata::Digest;
use filbert_checker::{Checker, Refusal};
use filbert_prover::{Note, Strategy, Value};
use filbert_task::own::OwnOperation;

use crate::prover::{Certified, certify};

/// The claims of the operation `name` in `script`. Every claim of the script must be accepted.
#[track_caller]
fn claims(name: &str, script: &str) -> Vec<Certified> {
    claims_with(name, script, &[])
}

#[track_caller]
fn claims_with(name: &str, script: &str, files: &[(&str, &str)]) -> Vec<Certified> {
    let (mut all, mut checker) = (certify(script, files, Strategy::Portfolio), Checker::new());
    for claim in &all {
        assert_eq!(claim.check_with(&mut checker), Ok(()), "{} of {script} {files:?}", claim.label);
    }
    all.retain(|claim| OwnOperation::of(&claim.task.operation).is_some_and(|own| own.name == name));
    all
}

#[track_caller]
fn assert_refused(claim: &Certified, forge: impl FnOnce(&mut Certified)) {
    let mut forged = claim.clone();
    forge(&mut forged);
    let result = forged.check_with(&mut Checker::new());
    assert!(matches!(result, Err(Refusal::Wrong(_))), "{}: {result:?}", claim.label);
}

fn with_another_value(claim: &mut Certified) {
    claim.answer.value = match claim.answer.value {
        Value::Verdict(verdict) => Value::Verdict(!verdict),
        Value::Automaton { states, .. } => Value::Automaton { digest: Digest::of(b"another"), states },
        Value::Done => Value::Invalid(Note::new("it is no error")),
        Value::Invalid(_) => Value::Verdict(true),
    };
}

fn errors(claims: &[Certified]) -> Vec<bool> {
    claims.iter().map(|claim| matches!(claim.answer.value, Value::Invalid(_))).collect()
}

#[test]
fn counts_are_certified() {
    let script = r#"count turned n i "?msd_fib t<n & F[i+t]=@1";
        reg any msd_fib msd_fib ".*"; count valid b "$any(a,b)";
        reg short lsd_2 "1"; count padded n "$short(n)";
        reg bare {0,1} "0*1"; count digits n "$bare(n)";
        count mixed n "n<3 & (?lsd_2 m<3)";
        count lost n "(0=1 & m=1) | n<3";"#;
    let all = claims("count", script);
    assert_eq!(errors(&all), [false, false, true, true, true, true]);
    all.iter().for_each(|claim| assert_refused(claim, with_another_value));
}
