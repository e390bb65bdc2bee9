//! The names and signatures of release 0.1.0 that have been replaced.

#![allow(deprecated)]

use crate::{Alternative, Automaton, Budget, Combine, Context, Cores, Exceeded, Letter, Nfa, Product};

/// The former name of [`LimitError`](crate::LimitError).
pub use crate::LimitError as Stop;

/// An argument of [`Product::first_words`] that has no effect.
#[deprecated(note = "use `Product::first_accepted_words`")]
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct SearchRoom {}

impl Product<'_> {
    /// As [`Self::first_accepted_words`].
    #[deprecated(note = "use `Product::first_accepted_words`")]
    pub fn first_words(
        &self,
        most: usize,
        combine: Combine,
        _room: &mut SearchRoom,
        budget: &Budget,
    ) -> Result<Vec<Vec<Letter>>, Exceeded> {
        self.first_accepted_words(most, combine, budget)
    }
}

/// The former name of [`LetterMap`](crate::LetterMap).
#[deprecated(note = "use `LetterMap`")]
pub type Reading<'a> = crate::LetterMap<'a>;

/// An [`Alternative`] that is given its context as a [`Budget`].
#[deprecated(note = "use `Alternative`")]
pub struct Rival<'a, T, E>(Alternative<'a, T, E>);

impl<'a, T, E> Rival<'a, T, E> {
    /// As [`Alternative::new`].
    pub fn new(share: u32, run: impl Fn(&Budget) -> Result<Option<T>, E> + Send + Sync + 'a) -> Self {
        Self(Alternative::new(share, move |context| run(&Budget(context.clone()))))
    }

    /// As [`Alternative::preferred`].
    pub fn favourite(run: impl Fn(&Budget) -> Result<Option<T>, E> + Send + Sync + 'a) -> Self {
        Self(Alternative::preferred(move |context| run(&Budget(context.clone()))))
    }
}

/// As [`Context::race`].
#[deprecated(note = "use `Context::race`")]
pub fn race<T: Send, E: Stop>(rivals: Vec<Rival<T, E>>, budget: &Budget) -> Result<Option<T>, E> {
    taking_turns(budget).race(rivals.into_iter().map(|rival| rival.0).collect())
}

impl Nfa {
    /// As [`Self::determinize_racing`].
    #[deprecated(note = "use `Nfa::determinize_racing`")]
    pub fn determinize_with<'a, T: From<Automaton> + Send, E: Stop + From<Exceeded>>(
        &'a self,
        rivals: Vec<Rival<'a, T, E>>,
        budget: &Budget,
    ) -> Result<T, E> {
        self.determinize_racing(rivals.into_iter().map(|rival| rival.0).collect(), &taking_turns(budget))
    }
}

impl Budget {
    /// Makes the context to which this budget dereferences one with `cores`.
    #[deprecated(note = "use `Context::on_system` or `Context::with_cores`")]
    pub fn with_cores(self, cores: Cores) -> Self {
        Self(taking_turns(&self.0.with_cores(cores)))
    }

    /// As [`Context::lower_priority`].
    #[deprecated(note = "use `Context::lower_priority`")]
    pub fn expect_little(&self) {
        self.lower_priority();
    }
}

/// A `Rival` need not expect to be restarted, so it gets the system's threads and clock where the caller gave none.
fn taking_turns(context: &Context) -> Context {
    #[cfg(feature = "system")]
    if context.clock.is_none() {
        let cores = if context.cores.threads().is_some() { context.cores.clone() } else { Cores::new(0) };
        return Context::on_system(Budget(context.clone()), cores);
    }
    context.clone()
}
