//! The factor equalities that one job has at hand, and its link to whoever keeps them between jobs.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use filbert_automata::{Automaton, Context, Direction};

use crate::commands::reverse::reverse;

/// Keeps factor equalities beyond one job. It may be called from any thread of that job.
pub(crate) trait EqualityStore: Send + Sync {
    /// The factor equality of `word` on (i, j, n), if it is kept.
    fn find(&self, word: &Automaton) -> Option<Automaton>;

    /// Called as soon as the job has one more. `known` is a copy of all that it has, with no store.
    fn offer(&self, known: &FactorEqualities);
}

/// Words with their factor equality on (i, j, n). Clones share the list.
#[derive(Clone, Default)]
pub(crate) struct FactorEqualities {
    list: Arc<Mutex<Vec<(Automaton, Automaton)>>>,
    store: Option<Arc<dyn EqualityStore>>,
}

impl FactorEqualities {
    pub(crate) fn backed_by(store: Arc<dyn EqualityStore>) -> Self {
        Self { store: Some(store), ..Self::default() }
    }

    fn list(&self) -> MutexGuard<'_, Vec<(Automaton, Automaton)>> {
        self.list.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn bytes(&self) -> usize {
        self.list().iter().map(|(_, equality)| equality.bytes()).sum()
    }

    /// That of `word`, from the list or else from the store.
    pub(crate) fn of(&self, word: &Automaton) -> Option<Automaton> {
        let listed = self.list().iter().find(|(other, _)| other == word).map(|(_, found)| found.clone());
        listed.or_else(|| self.store.as_ref()?.find(word).inspect(|stored| _ = self.insert(word, stored)))
    }

    /// As [`Self::of`], but for an lsd word it also takes that of the msd image, if that is quick to reverse.
    pub(crate) fn of_either_way(&self, word: &Automaton, context: &Context) -> Option<Automaton> {
        const MOST_WORK: u64 = 1 << 20;
        let is_lsd = word.alphabet().tracks()[0].direction() == Some(Direction::Lsd);
        if is_lsd && self.of(word).is_none() && !self.list().is_empty() {
            let context = &context.with_work(MOST_WORK);
            let image = self.of(&reverse(word, context).ok()?)?;
            self.insert(word, &reverse(&image, context).ok()?);
        }
        self.of(word)
    }

    /// Lists an equality that the prover has computed, and tells the store if it is new.
    pub(super) fn add(&self, word: &Automaton, equality: &Automaton) {
        if self.insert(word, equality) {
            self.offer_to_store();
        }
    }

    pub(crate) fn offer_to_store(&self) {
        let list = self.list().clone();
        if let Some(store) = self.store.as_ref().filter(|_| !list.is_empty()) {
            store.offer(&Self { list: Arc::new(Mutex::new(list)), store: None });
        }
    }

    /// Whether `word` was not yet listed.
    fn insert(&self, word: &Automaton, equality: &Automaton) -> bool {
        let mut list = self.list();
        let is_new = list.iter().all(|(other, _)| other != word);
        list.extend(is_new.then(|| (word.clone(), equality.clone())));
        is_new
    }
}
