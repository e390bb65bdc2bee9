//! What collection keeps, and that it frees the disk.

use super::*;
use crate::record::today;

fn age(store: &Store, key: Key, days: u32) {
    let mut record = store.record(key).unwrap().unwrap();
    record.used = today() - days;
    store.0.lock.hold(|locked| store.write_record(&locked, &record)).unwrap();
}

#[test]
fn the_cheap_and_the_long_unused_go_first() {
    let team = Team::new();
    let [costly, cheap, old, revived] = [(0, 100.0), (1, 0.1), (2, 100.0), (3, 100.0)]
        .map(|(n, seconds)| put_automaton(&team, n.into(), &large(n), seconds));
    [old, revived].into_iter().for_each(|key| age(&team, key, 400));
    team.lookup(revived).unwrap();
    let team = team.reopened();
    let room = team.collect(None).unwrap().bytes_after * 5 / 8;
    let collected = team.collect(Some(room)).unwrap();
    assert!(collected.bytes_after <= room);
    assert_eq!((collected.records_dropped, collected.blobs_dropped), (2, 2));
    assert_eq!(
        [costly, cheap, old, revived].map(|key| team.lookup(key).is_some()),
        [true, false, false, true]
    );
    assert_eq!(team.cost(&task(0).operation), Some(100.0));
    assert_eq!(team.damage(), [""; 0]);
}

#[test]
fn what_is_pinned_or_running_stays() {
    let team = Team::new();
    let keys = [0, 1, 2, 3].map(|n| put_automaton(&team, n.into(), &large(n), 1.0));
    team.set_pinned(&[keys[0].0, large(1).digest()], true).unwrap();
    let team = team.reopened();
    let running = Store::open(team.path()).unwrap();
    running.lookup(keys[2]).unwrap();
    running.put_artifact(&multiples(7));

    assert_eq!(team.collect(Some(0)).unwrap().records_kept, 3);
    assert!(
        running.artifact(large(2).digest()).is_some() && running.artifact(multiples(7).digest()).is_some()
    );
    drop(running);
    assert_eq!(team.set_pinned(&[keys[0].0, keys[3].0], false).unwrap(), 1);
    assert_eq!(team.collect(Some(0)).unwrap().blobs_kept, 1);
    assert_eq!(keys.map(|key| team.lookup(key).is_some()), [false, true, false, false]);
}

#[test]
fn many_small_records_are_cut_to_the_size_asked() {
    let team = Team::new();
    (0..3000).for_each(|number| team.put(&task(number), &Value::Done.into(), number as f64 / 1e6));
    let team = team.reopened();
    let whole = team.collect(None).unwrap();
    assert_eq!(whole.records_kept, 3000);
    assert!(whole.bytes_after < whole.bytes_before / 2, "{whole:?}");
    let room = whole.bytes_after / 3;
    let cut = team.collect(Some(room)).unwrap();
    assert!((room * 9 / 10..=room).contains(&cut.bytes_after), "{cut:?}");
    assert!(team.lookup(task(2999).key()).is_some() && team.lookup(task(0).key()).is_none());
}

#[test]
fn inputs_stay_for_audits_and_orphans_go() {
    let team = Team::new();
    let (input, orphan) = (multiples(3), multiples(5));
    assert!(team.put_artifact(&input) && team.put_artifact(&orphan));
    team.put(
        &Task { operation: Operation::Infinite, inputs: vec![input.digest()] },
        &Value::Done.into(),
        1.0,
    );
    let team = team.reopened();
    team.collect(None).unwrap();
    assert!(team.contains(input.digest()) && !team.contains(orphan.digest()));
}

#[test]
fn what_a_killed_process_left_is_removed() {
    let team = Team::new();
    put_verdict(&team, 1, true);
    let team = team.reopened_after(|path| {
        std::fs::write(path.join("transient/roots-dead"), task(1).key().0.as_bytes()).unwrap();
        std::fs::write(path.join("transient/blob-dead"), [0; 9999]).unwrap();
    });
    let collected = team.collect(Some(0)).unwrap();
    assert!(collected.records_kept == 0 && collected.bytes_after < 100, "{collected:?}");
}

#[test]
fn a_server_keeps_what_it_needs_and_what_it_has_just_used() {
    let team = Team::new();
    let keys = [0, 1, 2, 3].map(|n| put_automaton(&team, n.into(), &large(n), 1.0));
    let (upload, old_upload) = (multiples(7), multiples(9));
    assert!(team.put_artifact(&upload) && team.put_artifact(&old_upload));
    team.set_pinned(&[keys[0].0], true).unwrap();
    team.mark_roots();
    assert!(team.lookup(keys[1]).is_some() && team.contains(upload.digest()));

    let collected = team.collect_keeping(0, &[keys[2].0]).unwrap();
    assert_eq!((collected.records_dropped, collected.blobs_dropped), (1, 2));
    assert_eq!(keys.map(|key| team.lookup(key).is_some()), [true, true, true, false]);
    assert_eq!([upload, old_upload, large(3)].map(|blob| team.contains(blob.digest())), [true, false, false]);
}
