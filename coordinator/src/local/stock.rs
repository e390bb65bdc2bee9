//! The answers and automata at hand in a local run: first those in memory, then those in the store.

use std::sync::{Mutex, MutexGuard, PoisonError};

use filbert_automata::{Artifact, Cores, Digest};
use filbert_prover::{Key, Task, Value};
use filbert_store::Store;
use filbert_worker::Shelf;
use rustc_hash::FxHashMap;

use crate::Event;
use crate::scheduler::Known;

pub(super) struct Stock {
    store: Option<Store>,
    memory: Mutex<Memory>,
}

/// An entry of a map stands with the number of the last run that used it.
struct Memory {
    run: u64,
    /// Only what was computed here, since trust in others can be withdrawn.
    answers: FxHashMap<Key, (Known, u64)>,
    /// The automata that exist nowhere else.
    unsaved: FxHashMap<Digest, (Artifact, u64)>,
    givens: FxHashMap<Digest, Artifact>,
    saved: Shelf,
}

impl Stock {
    pub(super) fn new(store: Option<Store>, memory: u64) -> Self {
        let memory = Memory {
            run: 0,
            answers: FxHashMap::default(),
            unsaved: FxHashMap::default(),
            givens: FxHashMap::default(),
            saved: Shelf::beside(memory),
        };
        Self { store, memory: Mutex::new(memory) }
    }

    pub(super) fn store(&self) -> Option<&Store> {
        self.store.as_ref()
    }

    pub(super) fn notices(&self) -> impl Iterator<Item = Event> {
        self.store.iter().flat_map(Store::take_notices).map(Event::Notice)
    }

    pub(super) fn begin_run<'a>(&self, givens: impl Iterator<Item = &'a Artifact>) {
        let mut memory = self.memory();
        memory.run += 1;
        memory.givens = givens.map(|artifact| (artifact.digest(), artifact.clone())).collect();
    }

    pub(super) fn forget_earlier_runs(&self) {
        let memory = &mut *self.memory();
        memory.answers.retain(|_, (_, run)| *run == memory.run);
        memory.unsaved.retain(|_, (_, run)| *run == memory.run);
    }

    pub(super) fn look_up(&self, key: Key) -> Option<Known> {
        let remembered = self.memory().recall(key);
        remembered.or_else(|| self.store.as_ref()?.lookup(key).map(Known::from))
    }

    pub(super) fn artifact(&self, digest: Digest) -> Option<Artifact> {
        let at_hand = Artifact::truth_of_digest(digest).or_else(|| self.memory().artifact(digest));
        at_hand.or_else(|| {
            let artifact = self.store.as_ref()?.artifact(digest)?;
            self.memory().saved.put(artifact.clone());
            Some(artifact)
        })
    }

    pub(super) fn hold(&self, artifact: Artifact) {
        let memory = &mut *self.memory();
        memory.unsaved.insert(artifact.digest(), (artifact, memory.run));
    }

    pub(super) fn remember(&self, key: Key, known: Known) {
        let memory = &mut *self.memory();
        memory.answers.insert(key, (known, memory.run));
    }

    /// Writes an answer to the store, after its automaton and the inputs that no task made.
    pub(super) fn save(&self, task: &Task, known: &Known, cores: &Cores) {
        let Some(store) = &self.store else { return };
        for input in &task.inputs {
            let given = self.memory().givens.get(input).cloned();
            given.inspect(|given| _ = store.put_artifact_on(given, cores));
        }
        if let Value::Automaton { digest, .. } = known.answer.value {
            let unsaved = self.memory().unsaved.get(&digest).map(|(artifact, _)| artifact.clone());
            if let Some(artifact) = unsaved {
                if !store.put_artifact_on(&artifact, cores) {
                    return;
                }
                let mut memory = self.memory();
                memory.unsaved.remove(&digest);
                memory.saved.put(artifact);
            }
        }
        store.put(task, &known.answer, known.seconds);
    }

    fn memory(&self) -> MutexGuard<'_, Memory> {
        self.memory.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Memory {
    /// An answer whose automaton has left memory is a matter for the store.
    fn recall(&mut self, key: Key) -> Option<Known> {
        let (known, run) = self.answers.get_mut(&key)?;
        *run = self.run;
        if let Value::Automaton { digest, .. } = known.answer.value {
            match self.unsaved.get_mut(&digest) {
                Some((_, run)) => *run = self.run,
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
