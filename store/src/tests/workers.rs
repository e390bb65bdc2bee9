//! Answers that workers computed: audits of them, and forgetting one worker.

use filbert_automata::Digest;
use filbert_prover::{
    Comparison, Formula, InputId, Node, NodeId, Outcome, SystemDefinition, SystemId, SystemSpec,
};

use super::certificates::{states, verdict};
use super::*;
use crate::{CertificateState, Finding, Provenance};

fn by(worker: &str) -> Provenance {
    Provenance::default().with_worker(worker)
}

/// A task that compares letters of a word, after the step that it may take from a store.
pub(super) fn step_and_theorem() -> (Task, Task) {
    let (word, system) = (Node::Word { input: InputId(0), indices: vec![NodeId(0)] }, SystemId(0));
    let compare = Node::Compare { operator: Comparison::Equal, left: NodeId(1), right: NodeId(2), system };
    let nodes = vec![Node::Variable(filbert_prover::Variable(0)), word.clone(), word, compare];
    let systems = vec![SystemSpec {
        direction: Direction::Msd,
        name: "2".into(),
        definition: SystemDefinition::BuiltIn,
    }];
    let theorem =
        Task { operation: Operation::Formula(Formula { nodes, systems }), inputs: vec![Digest::of(b"word")] };
    (theorem.lemmas().remove(0), theorem)
}

fn audit(team: &Team, task: &Task, right: bool) -> Finding {
    team.record_audit(task, Ok(Outcome { answer: verdict(right), artifact: None }), 1.0).unwrap()
}

/// How many of its answers went, and how many that were derived from them.
fn forget(team: &Team, worker: &str) -> (u64, u64) {
    let forgotten = team.forget(worker).unwrap();
    (forgotten.answers, forgotten.derived)
}

#[test]
fn an_audit_covers_a_workers_answers_and_makes_them_the_stores_own() {
    let team = Team::new();
    let certified = by("north").with_certificate(team.put_certificate(b"proof").unwrap(), true);
    team.put_with(&task(1), &verdict(true), 1.0, &certified);
    team.put_with(&task(2), &verdict(true), 1.0, &by("north"));
    put_verdict(&team, 3, true);
    assert_eq!(team.unconfirmed().unwrap().len(), 2);
    assert_eq!(audit(&team, &task(1), true), Finding::Confirmed);
    let Finding::Refuted(lines) = audit(&team, &task(2), false) else { panic!() };
    assert!(lines[0].contains("TRUE according to the worker `north` of this store, but FALSE"));
    assert_eq!((team.unconfirmed().unwrap(), forget(&team, "north")), (vec![], (0, 0)));
    assert!(states(&team).contains(&Some(CertificateState::Passed)));

    team.put_with(&task(2), &verdict(true), 1.0, &by("north"));
    assert_eq!(team.verdict(2), Some(false), "a worker cannot overrule the audit");
}

#[test]
fn forgetting_removes_one_workers_answers_from_either_table() {
    let team = Team::new();
    team.put_with(&task(1), &verdict(true), 1.0, &by("north"));
    team.put_with(&task(2), &verdict(true), 1.0, &by("south"));
    team.collect(None).unwrap();
    team.put_artifact(&large(0));
    team.put_with(&task(3), &answer_with(&large(0)), 1.0, &by("north"));
    team.set_pinned(&[task(1).key().0], true).unwrap();
    assert_eq!(
        [forget(&team, "nor"), forget(&team, "north"), forget(&team, "north")],
        [(0, 0), (2, 0), (0, 0)]
    );

    let team = team.reopened();
    assert_eq!([1, 2, 3].map(|number| team.verdict(number)), [None, Some(true), None]);
    let verified = team.verify(false, &Budget::unlimited()).unwrap();
    assert_eq!((team.stats().unwrap().records, verified.records, verified.damage), (1, 1, vec![]));
    let team = team.reopened();
    let collected = team.collect(None).unwrap();
    assert_eq!((collected.records_kept, collected.blobs_kept), (1, 0));
    put_verdict(&team, 1, false);
    assert_eq!((team.verdict(1), team.take_notices()), (Some(false), vec![]));
}

#[test]
fn what_may_have_taken_a_workers_step_is_audited_and_forgotten_with_it() {
    let (step, theorem) = step_and_theorem();
    for provenance in [by("south"), Provenance::default()] {
        let team = Team::new();
        team.put_with(&step, &verdict(true), 1.0, &by("north"));
        team.put_with(&theorem, &verdict(true), 1.0, &provenance);
        // The step's record no longer names the worker.
        audit(&team, &step, false);
        assert_eq!(team.unconfirmed().unwrap(), [theorem.key()]);
        assert_eq!((forget(&team, "north"), team.lookup(theorem.key())), ((0, 1), None));
    }
}

#[test]
fn a_proof_or_an_audit_frees_an_answer_from_the_workers_step() {
    let (team, (step, theorem)) = (Team::new(), step_and_theorem());
    let proved = by("south").with_certificate(team.put_certificate(b"proof").unwrap(), true);
    let frees: [&dyn Fn(); 2] =
        [&|| drop(audit(&team, &theorem, true)), &|| team.put_with(&theorem, &verdict(true), 1.0, &proved)];
    for free in frees {
        team.put_with(&step, &verdict(true), 1.0, &by("north"));
        team.put(&theorem, &verdict(true), 1.0);
        free();
        assert_eq!(forget(&team, "north"), (1, 0));
        assert!(team.lookup(theorem.key()).is_some());
    }
}

#[test]
fn a_forgotten_answer_does_not_come_back_under_the_stores_own_signature() {
    let (team, member) = (Team::new(), Team::new());
    team.put_with(&task(1), &verdict(true), 1.0, &by("north"));
    member.take(&team.bundle()).unwrap();
    forget(&team, "north");
    let team = team.reopened();
    team.collect(None).unwrap();
    assert_eq!(team.take(&member.bundle()).unwrap().shares[&team.public_key()].new, 0);
    assert_eq!(team.verdict(1), None);
}

#[test]
fn an_answer_that_a_forgotten_worker_contradicted_stands_again() {
    let colleague = Team::new();
    let team = Team::trusting(&[&colleague]);
    put_verdict(&colleague, 1, false);
    team.take(&colleague.bundle()).unwrap();
    team.put_with(&task(1), &verdict(true), 1.0, &by("north"));
    assert_eq!(team.verdict(1), Some(true));
    forget(&team, "north");
    assert_eq!(team.verdict(1), Some(false));
}
