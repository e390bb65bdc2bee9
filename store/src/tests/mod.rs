//! Tests of the store alone. They stand inside the crate so that they can damage and forge what it keeps.

mod bundles;
mod certificates;
mod certified_sharing;
mod collection;
mod concurrency;
mod damage;
mod fixtures;
mod hosts;
mod sharing;
mod workers;

use filbert_automata::{Alphabet, Artifact, Automaton, Budget, Builder, Direction, Kind, Track};
use filbert_prover::{Answer, Key, Operation, Task, Value};
use tempfile::TempDir;

use crate::{ImportLimits, Imported, Store, StoreError};

const LIMITS: ImportLimits = ImportLimits { max_unpacked: 1 << 26, max_memory: 1 << 26 };

/// A store in a folder of its own.
struct Team {
    store: Store,
    folder: TempDir,
}

impl std::ops::Deref for Team {
    type Target = Store;

    fn deref(&self) -> &Store {
        &self.store
    }
}

impl Team {
    fn new() -> Self {
        let folder = TempDir::new().unwrap();
        Self { store: Store::open(folder.path()).unwrap(), folder }
    }

    fn trusting(others: &[&Team]) -> Self {
        let team = Self::new();
        others.iter().for_each(|other| team.trust(other.public_key(), None).unwrap());
        team
    }

    /// Closes the store, lets `meanwhile` at its folder, and opens it again.
    fn reopened_after(self, meanwhile: impl FnOnce(&std::path::Path)) -> Self {
        let Self { store, folder } = self;
        drop(store);
        meanwhile(folder.path());
        Self { store: Store::open(folder.path()).unwrap(), folder }
    }

    fn reopened(self) -> Self {
        self.reopened_after(|_| {})
    }

    fn bundle(&self) -> Vec<u8> {
        let mut bytes = Vec::new();
        self.export(None, &mut bytes).unwrap();
        bytes
    }

    fn take(&self, bundle: &[u8]) -> Result<Imported, StoreError> {
        self.import(bundle, LIMITS)
    }

    fn verdict(&self, number: u64) -> Option<bool> {
        match self.lookup(task(number).key())?.answer.value {
            Value::Verdict(verdict) => Some(verdict),
            other => panic!("{other:?} is no verdict"),
        }
    }

    fn damage(&self) -> Vec<String> {
        self.verify(false, &Budget::unlimited()).unwrap().damage
    }
}

fn task(number: u64) -> Task {
    Task { operation: Operation::FirstAccepted { count: number }, inputs: Vec::new() }
}

fn put_verdict(store: &Store, number: u64, verdict: bool) {
    store.put(&task(number), &Value::Verdict(verdict).into(), 0.5);
}

fn answer_with(artifact: &Artifact) -> Answer {
    Value::Automaton { digest: artifact.digest(), states: artifact.automaton().state_count() as u64 }.into()
}

fn put_automaton(store: &Store, number: u64, artifact: &Artifact, seconds: f64) -> Key {
    assert!(store.put_artifact(artifact));
    store.put(&task(number), &answer_with(artifact), seconds);
    task(number).key()
}

/// The multiples of `modulus` in binary, with that many states. It is minimal if `modulus` is odd.
fn residues(modulus: u32) -> Automaton {
    let mut builder =
        Builder::new(Alphabet::new(vec![Track::base(Direction::Msd, 2)]).unwrap(), Kind::Relation);
    for state in 0..modulus {
        builder.push_state((state == 0).into(), [(0, 2 * state % modulus), (1, (2 * state + 1) % modulus)]);
    }
    builder.finish()
}

fn multiples(modulus: u32) -> Artifact {
    Artifact::new(residues(modulus), &Budget::unlimited()).unwrap()
}

/// Too large for the tables.
fn large(variant: u32) -> Artifact {
    multiples(5001 + 2 * variant)
}

#[test]
fn answers_and_automata_outlive_the_process() {
    let team = Team::new();
    assert_eq!(team.verdict(0), None);
    put_verdict(&team, 0, false);
    let artifacts = [multiples(3), large(0)];
    let keys = [1, 2].map(|number| put_automaton(&team, number, &artifacts[number as usize - 1], 2.0));
    assert!(team.0.folder.large_blob(artifacts[1].digest()).exists());

    let team = team.reopened();
    assert_eq!(team.verdict(0), Some(false));
    for (key, artifact) in keys.into_iter().zip(artifacts) {
        let hit = team.lookup(key).unwrap();
        assert_eq!((hit.answer, hit.seconds, hit.voucher), (answer_with(&artifact), 2.0, None));
        assert_eq!(team.artifact(artifact.digest()).unwrap().to_bytes(), artifact.to_bytes());
    }
    assert_eq!(team.cost(&task(1).operation), Some(2.0));
    assert_eq!(team.artifact(Artifact::truth(true).digest()).unwrap().automaton().as_truth(), Some(true));
    assert_eq!(team.take_notices(), [""; 0]);
}

#[test]
fn a_record_with_no_blob_is_a_miss_that_a_result_heals() {
    let team = Team::new();
    team.put(&task(1), &answer_with(&large(0)), 1.0);
    assert_eq!(team.stats().unwrap().records, 0);
    put_automaton(&team, 1, &large(0), 1.0);
    let team = team.reopened_after(|path| std::fs::remove_dir_all(path.join("large-blobs")).unwrap());
    assert_eq!(team.lookup(task(1).key()), None);
    assert!(team.damage()[0].contains("has lost its automaton"));
    assert!(team.lookup(put_automaton(&team, 1, &large(0), 1.0)).is_some());
    assert_eq!(team.damage(), [""; 0]);
}

#[cfg(unix)]
#[test]
fn the_key_lasts_and_stays_private() {
    use std::os::unix::fs::PermissionsExt;
    let team = Team::new();
    let (key, path) = (team.public_key(), team.path().join("secret-key"));
    let mode = || path.metadata().unwrap().permissions().mode() & 0o777;
    assert_eq!(mode(), 0o600);
    let team =
        team.reopened_after(|_| std::fs::set_permissions(&path, PermissionsExt::from_mode(0o644)).unwrap());
    assert_eq!((team.public_key(), mode()), (key, 0o600));
    assert_eq!(key.to_string().parse(), Ok(key));
    assert_ne!(Team::new().public_key(), key);
    assert!("0".repeat(64).parse::<crate::PublicKey>().is_err(), "a weak key signs anything");
}

#[test]
fn a_newer_layout_is_refused() {
    let folder = TempDir::new().unwrap();
    std::fs::write(folder.path().join("filbert-store"), "filbert-store 2\n").unwrap();
    assert!(matches!(Store::open(folder.path()), Err(StoreError::Version { found: 2, .. })));
}
