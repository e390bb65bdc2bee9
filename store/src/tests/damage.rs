//! Damage at rest. It is a miss with a notice, `verify` finds it, and a repair or a new result heals it.

use std::fs;
use std::path::Path;

use filbert_automata::{Cores, Digest};

use super::*;
use crate::record::Claim;
use crate::tables::StoreTable;

fn entry(store: &Store, table: StoreTable, digest: Digest) -> Vec<u8> {
    store.0.lock.hold(|locked| locked.tables.get(table, digest)).unwrap().unwrap()
}

fn overwrite(store: &Store, table: StoreTable, digest: Digest, value: &[u8]) {
    store.0.lock.hold(|locked| locked.tables.insert(table, digest, value)).unwrap();
}

fn flip(path: &Path, place: impl FnOnce(usize) -> usize) {
    let mut bytes = fs::read(path).unwrap();
    let place = place(bytes.len());
    bytes[place] ^= 0x55;
    fs::write(path, bytes).unwrap();
}

#[track_caller]
fn assert_repaired(team: &Team, cause: &str) {
    assert!(team.damage().iter().any(|line| line.contains(cause)), "{:?}", team.damage());
    assert!(!team.verify(true, &Budget::unlimited()).unwrap().damage.is_empty());
    assert_eq!(team.damage(), [""; 0]);
}

#[test]
fn a_record_that_is_flipped_moved_or_planted_is_not_used() {
    let (team, stranger) = (Team::new(), Team::new());
    (0..4).for_each(|number| put_verdict(&team, number, number == 0));
    put_verdict(&stranger, 3, true);
    let key = |number| task(number).key().0;
    let mut flipped = entry(&team, StoreTable::Records, key(1));
    let answer = |verdict| Claim::own(&Value::Verdict(verdict).into(), 0.0).answer;
    let place = flipped.windows(answer(false).len()).position(|window| window == answer(false)).unwrap();
    flipped.splice(place..place + answer(true).len(), answer(true));
    overwrite(&team, StoreTable::Records, key(1), &flipped);
    overwrite(&team, StoreTable::Records, key(2), &entry(&team, StoreTable::Records, key(0)));
    overwrite(&team, StoreTable::Records, key(3), &entry(&stranger, StoreTable::Records, key(3)));

    assert_eq!([0, 1, 2, 3].map(|number| team.verdict(number)), [Some(true), None, None, None]);
    assert_eq!(team.take_notices().len(), 3);
    put_verdict(&team, 1, false);
    assert_repaired(&team, "was not written by this store");
    assert_eq!([0, 1, 2].map(|number| team.verdict(number)), [Some(true), Some(false), None]);
}

#[test]
fn a_swapped_blob_is_a_miss_until_it_is_computed_again() {
    let team = Team::new();
    let artifacts = [multiples(3), large(0), large(1)];
    let keys = [0, 1, 2].map(|number| put_automaton(&team, number, &artifacts[number as usize], 1.0));
    overwrite(&team, StoreTable::Blobs, artifacts[0].digest(), &multiples(5).to_bytes());
    let file = |number: usize| team.0.folder.large_blob(artifacts[number].digest());
    fs::copy(file(2), file(1)).unwrap();
    flip(&file(2), |length| length / 2);

    let team = team.reopened();
    assert_eq!(team.damage().len(), 3);
    for (key, artifact) in keys.into_iter().zip(&artifacts) {
        assert!(team.lookup(key).is_none() && team.artifact(artifact.digest()).is_none());
        assert!(team.take_notices()[0].contains("is damaged"));
        assert!(team.put_artifact(artifact) && team.lookup(key).is_some());
    }
    assert_eq!(team.damage(), [""; 0]);
}

#[test]
fn a_blob_of_many_frames_is_the_same_on_any_cores_and_is_damaged_if_one_is_lost() {
    let (alone, team, artifact) = (Team::new(), Team::new(), multiples(150_001));
    assert!(alone.put_artifact(&artifact) && team.put_artifact_on(&artifact, &Cores::new(3)));
    let path = team.0.folder.large_blob(artifact.digest());
    let file = fs::read(&path).unwrap();
    assert!(file == fs::read(alone.0.folder.large_blob(artifact.digest())).unwrap());
    assert!(team.artifact_bytes(artifact.digest()) == Some(artifact.to_bytes()));

    let mut ends = vec![0];
    while let rest @ [_, ..] = &file[ends[ends.len() - 1]..] {
        ends.push(file.len() - rest.len() + zstd::zstd_safe::find_frame_compressed_size(rest).unwrap());
    }
    assert!(ends.len() > 4);
    for cut in [&file[..ends[ends.len() - 2]], &[&file[..ends[2]], &file[ends[3]..]].concat()] {
        fs::write(&path, cut).unwrap();
        assert!(team.artifact_bytes(artifact.digest()).is_none());
        assert_eq!(team.damage().len(), 1);
    }
}

#[test]
fn verify_finds_a_bad_signature_and_an_unminimized_blob_behind_good_seals() {
    let a = Team::new();
    let b = Team::trusting(&[&a]);
    put_verdict(&a, 1, true);
    b.take(&a.bundle()).unwrap();
    let mut record = b.record(task(1).key()).unwrap().unwrap();
    record.claims[0].microseconds += 1;
    b.0.lock.hold(|locked| b.write_record(&locked, &record)).unwrap();
    assert_repaired(&b, "is not what");

    let bytes = super::bundles::unminimized();
    overwrite(&b, StoreTable::Blobs, Digest::of(&bytes), &bytes);
    b.put(&task(2), &Value::Automaton { digest: Digest::of(&bytes), states: 3 }.into(), 1.0);
    assert_repaired(&b, "not minimal");
    assert_eq!(b.stats().unwrap().records, 0);
}

#[test]
fn a_damaged_block_of_the_sorted_table_loses_only_its_own_records() {
    let team = Team::new();
    (0..1000).for_each(|number| team.put(&task(number), &Value::Verdict(true).into(), 0.0));
    team.collect(None).unwrap();
    let team = team.reopened_after(|path| flip(&path.join("tables-1/pack"), |length| length / 2));
    let lost: Vec<_> = (0..1000).filter(|&number| team.verdict(number).is_none()).collect();
    assert!((1..400).contains(&lost.len()));
    put_verdict(&team, lost[0], true);
    assert_eq!(team.verdict(lost[0]), Some(true));
    assert!(team.collect(None).unwrap_err().to_string().contains("verify --repair"));
    assert_repaired(&team, "is unreadable");
    assert_eq!(team.stats().unwrap().records as usize, 1001 - lost.len());
}

#[test]
fn a_repair_keeps_what_it_can_of_tables_that_do_not_open() {
    for (file, expected) in [("pack", [None, Some(true)]), ("sled/conf", [Some(true), Some(true)])] {
        let team = Team::new();
        put_verdict(&team, 0, true);
        team.collect(None).unwrap();
        put_verdict(&team, 1, true);
        let team = team.reopened_after(|path| flip(&path.join("tables-1").join(file), |_| 3));
        assert_eq!(team.verdict(0), None);
        assert!(team.take_notices()[0].contains("verify --repair"));
        assert_repaired(&team, "is damaged");
        assert_eq!([0, 1].map(|number| team.verdict(number)), expected);
    }
}

#[test]
fn no_changed_byte_in_sleds_files_gives_a_wrong_answer() {
    for step in 0..40 {
        let mut team = Team::new();
        (0..60).for_each(|number| put_verdict(&team, number, number % 2 == 0));
        // Opening again makes sled write a snapshot, after which it no longer checks its log as it opens.
        if step % 2 == 0 {
            team = team.reopened();
            team.verdict(0);
        }
        let team = team.reopened_after(|path| flip(&path.join("tables-0/sled/db"), |_| step * 347));
        (0..60).for_each(|number| assert_ne!(team.verdict(number), Some(number % 2 != 0)));
        team.verify(true, &Budget::unlimited()).unwrap();
        assert_eq!(team.damage(), [""; 0], "step {step}");
        put_verdict(&team, 61, true);
        assert_eq!(team.verdict(61), Some(true), "step {step}: {:?}", team.take_notices());
    }
}

#[test]
fn a_kill_while_sled_writes_its_settings_is_harmless() {
    let team = Team::new().reopened_after(|path| {
        fs::create_dir_all(path.join("tables-0/sled")).unwrap();
        fs::write(path.join("tables-0/sled/conf"), "segment_size: 131072\nuse_comp").unwrap();
    });
    put_verdict(&team, 1, true);
    assert_eq!(team.verdict(1), Some(true));
}

#[test]
fn a_kill_while_sled_writes_a_snapshot_is_harmless() {
    let team = Team::new();
    put_verdict(&team, 1, true);
    let team = team.reopened_after(|path| {
        fs::write(path.join("tables-0/sled/snap.00000000000001F3.generating"), [7; 20]).unwrap();
    });
    assert_eq!(team.verdict(1), Some(true));
}
