//! Several users of one store. Each handle has its own locks, so it stands for a process.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread;

use super::*;

#[test]
fn all_who_start_a_new_store_at_once_share_one_key_and_lose_nothing() {
    let folder = TempDir::new().unwrap();
    let work = |first: u64| {
        let store = Store::open(folder.path()).unwrap();
        for number in first..first + 50 {
            assert!(
                store.lookup(put_automaton(&store, number, &multiples(number as u32 * 2 + 1), 1.0)).is_some()
            );
            if number % 100 == 25 {
                store.collect(None).unwrap();
            }
        }
        assert_eq!(store.take_notices(), [""; 0]);
        store.public_key()
    };
    let keys = thread::scope(|scope| {
        [0, 50, 100, 150].map(|first| scope.spawn(move || work(first))).map(|t| t.join())
    });
    let store = Store::open(folder.path()).unwrap();
    keys.into_iter().for_each(|key| assert_eq!(key.unwrap(), store.public_key()));
    assert!((0..200).all(|number| store.lookup(task(number).key()).is_some()));
}

#[test]
fn one_who_never_pauses_lets_another_in() {
    let team = Team::new();
    put_verdict(&team, 1, true);
    let done = AtomicBool::new(false);
    let seen = thread::scope(|scope| {
        scope.spawn(|| {
            while !done.load(Relaxed) {
                assert_eq!(team.verdict(1), Some(true));
            }
        });
        let seen = Store::open(team.path()).unwrap().lookup(task(1).key());
        done.store(true, Relaxed);
        seen
    });
    assert!(seen.is_some());
}
