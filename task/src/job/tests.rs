use std::collections::BTreeSet;

use super::*;
use crate::{Failure, Value};

fn jobs() -> [Job; 5] {
    let count = CountRequest::new(1).with_terms((-3).into(), 7).with_comparison(2);
    let [a, b, c, d] =
        [Job::Compute, Job::Recompute, Job::CrossCheck, Job::Explain].map(|job| job(Operation::Star));
    [a, b, c, d, Job::Count(count)]
}

#[test]
fn jobs_keep_their_bytes() {
    let bodies: [&[u8]; 5] = [&[0, 5], &[1, 5], &[2, 5], &[3, 5], &[4, 1, 255, 1, 3, 7, 0, 1, 2]];
    for (job, body) in jobs().into_iter().zip(bodies) {
        let bytes = [b"\0job\x01", &[SEMANTICS_VERSION as u8][..], body].concat();
        assert_eq!(job.to_bytes(), bytes);
        assert_eq!(Job::from_bytes(&bytes).unwrap(), job);
    }
}

#[test]
fn only_a_computation_has_the_key_of_its_task() {
    let inputs = [Digest::of(b"one")];
    let task = Task { operation: Operation::Star, inputs: inputs.to_vec() };
    assert_eq!(jobs()[0].key(&inputs), task.key());
    let keys: BTreeSet<Key> = jobs().iter().flat_map(|job| [job.key(&inputs), job.key(&[])]).collect();
    assert_eq!(keys.len(), 10);
}

#[test]
fn damaged_bytes_are_refused() {
    let step = TimedStep::new(None, StepAction::Search, 2, 0, 0.25);
    let parts = Err(Failure::Broken("why".to_owned()));
    let result = JobResult::Explanation(Explanation::new(Ok(Value::Done.into()), 0.5, vec![step], parts));
    let mut bytes = result.to_bytes();
    assert_eq!(JobResult::from_bytes(&bytes).unwrap(), result);
    assert!((0..bytes.len()).all(|length| JobResult::from_bytes(&bytes[..length]).is_err()));
    assert!(JobResult::from_bytes(&[&bytes[..], &[0]].concat()).is_err());
    bytes[TAG.len()] = 99;
    assert!(matches!(JobResult::from_bytes(&bytes), Err(TaskError::Version(99))));
}
