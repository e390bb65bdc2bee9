//! The answers and automata at hand in a local run: first those in memory, then those in the store.

use std::ops::Range;
use std::sync::{Mutex, MutexGuard, PoisonError};

use filbert_automata::{Artifact, Cores, Digest};
use filbert_prover::{Key, Value};
use filbert_store::Store;
use filbert_worker::ArtifactCache;
use rustc_hash::FxHashMap;

use super::spill::Spill;
use crate::events::RunEvent;
use crate::scheduler::{KnownResult, Query, Record};

pub(super) struct ResultCache {
    store: Option<Store>,
    memory: Mutex<Memory>,
    spill: Mutex<Spill>,
}

/// The `u64` beside an entry of a map is the number of the last run that used it.
struct Memory {
    run: u64,
    /// Only what was computed here, since trust in others can be withdrawn.
    answers: FxHashMap<Key, (KnownResult, u64)>,
    /// The automata that exist nowhere else.
    unsaved: FxHashMap<Digest, (Artifact, u64)>,
    unsaved_bytes: u64,
    /// Those for which `unsaved` had no room, each with its place in the spill.
    spilled: FxHashMap<Digest, (Range<u64>, u64)>,
    givens: FxHashMap<Digest, Artifact>,
    saved: ArtifactCache,
    /// The limit on the tasks. The automata here take up to an eighth as much again.
    limit: u64,
}

impl ResultCache {
    pub(super) fn new(store: Option<Store>, memory: u64) -> Self {
        let memory = Memory {
            run: 0,
            answers: FxHashMap::default(),
            unsaved: FxHashMap::default(),
            unsaved_bytes: 0,
            spilled: FxHashMap::default(),
            givens: FxHashMap::default(),
            saved: ArtifactCache::beside(memory / 2),
            limit: memory,
        };
        Self { store, memory: Mutex::new(memory), spill: Mutex::default() }
    }

    /// Sizes the cache for tasks that may use `limit` bytes.
    pub(super) fn fit_beside(&self, limit: u64) {
        let mut memory = self.memory();
        if memory.limit != limit {
            (memory.limit, memory.saved) = (limit, ArtifactCache::beside(limit / 2));
        }
    }

    pub(super) fn store(&self) -> Option<&Store> {
        self.store.as_ref()
    }

    pub(super) fn notices(&self) -> impl Iterator<Item = RunEvent> {
        self.store.iter().flat_map(Store::take_notices).map(RunEvent::Notice)
    }

    pub(super) fn begin_run<'a>(&self, givens: impl Iterator<Item = &'a Artifact>) {
        let mut memory = self.memory();
        memory.run += 1;
        memory.givens = givens.map(|artifact| (artifact.digest(), artifact.clone())).collect();
    }

    /// They are kept until the next run begins.
    pub(super) fn add_givens<'a>(&self, givens: impl Iterator<Item = &'a Artifact>) {
        self.memory().givens.extend(givens.map(|artifact| (artifact.digest(), artifact.clone())));
    }

    pub(super) fn forget_earlier_runs(&self) {
        let memory = &mut *self.memory();
        memory.answers.retain(|_, (_, run)| *run == memory.run);
        memory.unsaved.retain(|_, (_, run)| *run == memory.run);
        memory.unsaved_bytes = memory.unsaved.values().map(|(artifact, _)| size(artifact)).sum();
        memory.spilled.retain(|_, (_, run)| *run == memory.run);
    }

    pub(super) fn look_up(&self, query: Query) -> Option<KnownResult> {
        let remembered = self.memory().recall(query.record);
        let will_do = |known: &KnownResult| known.certificate.is_some() || !query.certified;
        remembered.filter(will_do).or_else(|| query.ask(self.store.as_ref()?))
    }

    pub(super) fn artifact(&self, digest: Digest) -> Option<Artifact> {
        let at_hand = Artifact::truth_of_digest(digest).or_else(|| self.memory().artifact(digest));
        at_hand.or_else(|| {
            let spilled = self.memory().spilled.get(&digest).map(|(place, _)| place.clone());
            let artifact = match spilled {
                Some(place) => self.spill().read(digest, place)?,
                None => self.store.as_ref()?.artifact(digest)?,
            };
            self.memory().saved.put(artifact.clone());
            Some(artifact)
        })
    }

    /// One for which memory has no room goes to disk at once, if it can.
    pub(super) fn hold(&self, artifact: Artifact) {
        let digest = artifact.digest();
        if !self.memory().has_room_for(&artifact) {
            if self.store.as_ref().is_some_and(|store| store.put_artifact(&artifact)) {
                return;
            }
            let written = self.spill().write(&artifact);
            if let Ok(place) = written {
                let memory = &mut *self.memory();
                memory.spilled.insert(digest, (place, memory.run));
                return;
            }
        }
        let (memory, bytes) = (&mut *self.memory(), size(&artifact));
        if memory.unsaved.insert(digest, (artifact, memory.run)).is_none() {
            memory.unsaved_bytes += bytes;
        }
    }

    /// For an input of a step, which its job may have made.
    pub(super) fn hold_unless_at_hand(&self, artifact: &Artifact) {
        let (digest, mut memory) = (artifact.digest(), self.memory());
        let is_at_hand = memory.artifact(digest).is_some() || memory.spilled.contains_key(&digest);
        drop(memory);
        if !is_at_hand && Artifact::truth_of_digest(digest).is_none() {
            self.hold(artifact.clone());
        }
    }

    pub(super) fn remember(&self, record: &Record) {
        let memory = &mut *self.memory();
        memory.answers.insert(record.key, (record.known(), memory.run));
    }

    /// Writes an answer to the store, after its automaton and the inputs that no task made.
    pub(super) fn save(&self, record: &Record, cores: &Cores) {
        let Some(store) = &self.store else { return };
        for input in &record.task.inputs {
            let given = self.memory().givens.get(input).cloned();
            given.inspect(|given| _ = store.put_artifact_on(given, cores));
            self.save_artifact(*input, store, cores);
        }
        if record.answer.value.digest().is_none_or(|digest| self.save_artifact(digest, store, cores)) {
            record.put(store);
        }
    }

    /// Moves an automaton that exists nowhere else to the store. False if the store refuses it.
    fn save_artifact(&self, digest: Digest, store: &Store, cores: &Cores) -> bool {
        let unsaved = self.memory().unsaved.get(&digest).map(|(artifact, _)| artifact.clone());
        // An automaton is spilled only after the store has refused it.
        let Some(artifact) = unsaved else { return !self.memory().spilled.contains_key(&digest) };
        if !store.put_artifact_on(&artifact, cores) {
            return false;
        }
        let mut memory = self.memory();
        memory.unsaved_bytes -= memory.unsaved.remove(&digest).map_or(0, |_| size(&artifact));
        memory.saved.put(artifact);
        true
    }

    fn spill(&self) -> MutexGuard<'_, Spill> {
        self.spill.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn memory(&self) -> MutexGuard<'_, Memory> {
        self.memory.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn size(artifact: &Artifact) -> u64 {
    artifact.automaton().bytes() as u64
}

impl Memory {
    fn has_room_for(&self, artifact: &Artifact) -> bool {
        self.unsaved_bytes + size(artifact) <= self.limit / 16
            || self.unsaved.contains_key(&artifact.digest())
    }

    /// `None` too if the answer's automaton has left memory, so that the store checks that it still has it.
    fn recall(&mut self, key: Key) -> Option<KnownResult> {
        let (known, run) = self.answers.get_mut(&key)?;
        *run = self.run;
        if let Value::Automaton { digest, .. } = known.answer.value {
            let unsaved = self.unsaved.get_mut(&digest).map(|(_, run)| run);
            match unsaved.or(self.spilled.get_mut(&digest).map(|(_, run)| run)) {
                Some(run) => *run = self.run,
                None => _ = self.saved.get(digest)?,
            }
        }
        Some(known.clone())
    }

    fn artifact(&mut self, digest: Digest) -> Option<Artifact> {
        let unsaved = self.unsaved.get(&digest).map(|(artifact, _)| artifact);
        unsaved.or(self.givens.get(&digest)).cloned().or_else(|| self.saved.get(digest))
    }
}
