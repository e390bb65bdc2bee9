//! Two hosts that see one folder.

use std::fs;
use std::time::{Duration, Instant};

use crate::folder::{Folder, children};
use crate::hosts::{Host, HostClaim};
use crate::{Store, StoreError};

const PATIENCE: Duration = Duration::from_secs(30);

fn claims(folder: &Folder) -> Vec<std::path::PathBuf> {
    children(&folder.transient()).unwrap().into_iter().map(|(_, path)| path).collect()
}

#[test]
fn a_second_host_is_refused_until_the_first_has_closed_the_store() {
    let path = tempfile::tempdir().unwrap();
    let folder = Folder::open(path.path()).unwrap();
    let first = HostClaim::take_as(&folder, Host::new("node7", "other"), PATIENCE).unwrap();
    let refusal = Store::open(path.path()).unwrap_err();
    assert!(matches!(&refusal, StoreError::OtherHost { host, .. } if host == "node7"), "{refusal}");
    assert_eq!(claims(&folder).len(), 1);
    first.confirm().unwrap();
    drop(first);
    drop(Store::open(path.path()).unwrap());
    assert!(claims(&folder).is_empty());
}

#[test]
fn containers_on_one_kernel_share_a_store() {
    let path = tempfile::tempdir().unwrap();
    let folder = Folder::open(path.path()).unwrap();
    let both =
        ["one", "two"].map(|name| HostClaim::take_as(&folder, Host::new(name, "kernel"), PATIENCE).unwrap());
    assert_eq!(claims(&folder).len(), both.len());
}

#[test]
fn the_claim_of_a_killed_process_is_watched_and_then_removed() {
    let path = tempfile::tempdir().unwrap();
    let folder = Folder::open(path.path()).unwrap();
    let dead = folder.transient().join("host+node7+other+x");
    fs::write(&dead, "").unwrap();
    let (start, patience) = (Instant::now(), Duration::from_millis(200));
    let _claim = HostClaim::take_as(&folder, Host::this(), patience).unwrap();
    assert!(start.elapsed() >= patience && !dead.exists());
}

#[test]
fn a_host_that_was_taken_for_dead_stops_using_the_store() {
    let path = tempfile::tempdir().unwrap();
    let (store, folder) = (Store::open(path.path()).unwrap(), Folder::open(path.path()).unwrap());
    claims(&folder).iter().for_each(|claim| fs::remove_file(claim).unwrap());
    let successor = fs::File::create(folder.transient().join("host+node7+other+x")).unwrap();
    let refusal = std::thread::scope(|scope| {
        let attempts = scope.spawn(|| {
            let mut pauses = (0..600).map(|_| std::thread::sleep(Duration::from_millis(50)));
            pauses.find_map(|()| store.0.lock.hold(|_| Ok(())).err())
        });
        while !attempts.is_finished() {
            successor.set_modified(std::time::SystemTime::now()).unwrap();
            std::thread::sleep(Duration::from_millis(10));
        }
        attempts.join().unwrap()
    });
    assert!(matches!(refusal, Some(StoreError::OtherHost { .. })), "{refusal:?}");
}
