//! The files of a run, and what is left of a run after a restart.

use std::fs;
use std::io::ErrorKind;
use std::path::Path;
use std::sync::Arc;

use filbert_proto::v1;
use filbert_prover::{Job, JobResult, Operation, Value};
use filbert_task::graph::NodeIndex;

use super::frames::{self, Frames};
use super::plan::{Outcomes, renumber};
use crate::dag::{Dag, DagInput, DagNode};
use crate::events::{Conclusion, RunEvent};

fn whole_frames(path: &Path) -> (Vec<Vec<u8>>, u64) {
    let mut frames = Frames::of(path).unwrap();
    (frames.by_ref().flatten().collect(), frames.position())
}

#[test]
fn a_file_that_is_cut_or_damaged_anywhere_gives_only_whole_frames_and_can_grow_again() {
    let folder = tempfile::tempdir().unwrap();
    let (path, contents) = (folder.path().join("events"), [b"one".to_vec(), Vec::new(), b"three".to_vec()]);
    frames::write(&path, contents.iter().map(Ok)).unwrap();
    let (bytes, ends) = (fs::read(&path).unwrap(), [33, 49, 70]);
    assert_eq!(whole_frames(&path), (contents.to_vec(), 70));
    for place in 14..bytes.len() {
        let mut flipped = bytes.clone();
        flipped[place] ^= 0x80;
        for damaged in [&bytes[..place], &flipped] {
            fs::write(&path, damaged).unwrap();
            let (kept, length) = whole_frames(&path);
            assert_eq!(kept, contents[..ends.partition_point(|&end| end <= place)]);
            let length = frames::append(&path, length, &[b"new".to_vec()]).unwrap();
            assert_eq!(whole_frames(&path), ([kept, vec![b"new".to_vec()]].concat(), length));
        }
    }
}

#[test]
fn a_newer_format_is_named_and_not_taken_for_damage() {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(file.path(), "filbert-run 2\n").unwrap();
    let error = Frames::of(file.path()).err().unwrap();
    assert!(error.to_string().contains("newer") && error.kind() != ErrorKind::InvalidData, "{error}");
}

#[test]
fn after_a_restart_no_failure_is_tried_again_and_only_needed_results_are_looked_up() {
    let inputs: [&[u32]; 8] = [&[], &[], &[], &[1], &[3], &[2], &[5], &[]];
    let node = |inputs: &[u32]| DagNode {
        job: Arc::new(Job::Compute(Operation::Star)),
        inputs: inputs.iter().copied().map(DagInput::Node).collect(),
        label: String::new(),
        cost: None,
    };
    let dag = Dag::new(inputs.map(node).into()).unwrap();
    let (key, result) = (dag.nodes[0].job.key(&[]), JobResult::Answer(Value::Done.into()));
    let done = Conclusion::Done { key, result, cached: false, seconds: 0.0, vouchers: Vec::new() };
    let finished = |node, conclusion| RunEvent::Finished(NodeIndex(node), conclusion);
    let skipped = |node, cause| finished(node, Conclusion::Skipped { cause: NodeIndex(cause) });

    let mut outcomes = Outcomes::new(8);
    for event in [finished(0, done.clone()), finished(1, Conclusion::broken("")), finished(2, done.clone())] {
        assert!(outcomes.note(&event.encode()));
    }
    assert!(!outcomes.note(&finished(1, done).encode()) && !outcomes.note(&skipped(8, 0).encode()));
    let skips = outcomes.overdue_skips(&dag);
    assert_eq!(skips, [skipped(3, 1), skipped(4, 3)]);
    skips.into_iter().for_each(|skip| assert!(outcomes.note(&skip.encode())));
    let commands = [vec![], vec![0, 4], vec![2, 5]].map(|nodes| v1::CommandNodes { nodes });
    assert_eq!(outcomes.count_done(&commands), 2);

    let (nodes, numbers) = outcomes.remainder(dag);
    assert_eq!(numbers, [2, 5, 6, 7]);
    let producers: Vec<Vec<_>> = nodes.iter().map(|node| node.producers().collect()).collect();
    assert_eq!(producers, [vec![], vec![0], vec![1], vec![]]);
    assert_eq!(renumber(skipped(2, 1), &numbers), skipped(6, 5));
}
