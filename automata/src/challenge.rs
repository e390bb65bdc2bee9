//! Dovetailing: one way to a result leads and is never restarted, and others challenge it with a share of its work.
//!
//! Each time that the leader's work has doubled, it pauses where it checks its limits, and each challenger runs from
//! the start on that thread. A challenger with a share of 1/k costs at most 2/k of the leader's work, and nothing at all
//! before its first try. Unlike a race, this needs no thread, and leaves the leader all its cores.

use std::fmt;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};

use crate::{Cancel, Context, Limit, LimitError};

/// A way to the result of [`Context::challenged`] that is not expected to win.
///
/// It returns `None` if it finds that it does not apply.
pub struct Challenger<T, E> {
    /// The leader's work at the next try.
    due: u64,
    divisor: u64,
    most: u64,
    run: Box<Run<T, E>>,
}

type Run<T, E> = dyn Fn(&Context) -> Result<Option<T>, E> + Send;

impl<T, E> Challenger<T, E> {
    /// It first runs `after` that much work of the leader. Each try may take the leader's work so far over `divisor`.
    pub fn new(
        after: u64,
        divisor: u64,
        run: impl Fn(&Context) -> Result<Option<T>, E> + Send + 'static,
    ) -> Self {
        Self { due: after.max(1), divisor: divisor.max(1), most: u64::MAX, run: Box::new(run) }
    }

    /// For one that might never end: the work of its last try, which it gets if the leader fails.
    pub fn with_last_try(self, work: u64) -> Self {
        Self { most: work, ..self }
    }
}

/// What a computation pauses for, where it checks its limits.
pub(crate) trait Interlude: fmt::Debug + Send + Sync {
    fn run_if_due(&self);
}

struct Contest<T, E> {
    /// That of the challengers.
    context: Context,
    /// The leader's allowance. It starts full, and so counts the work.
    left: Arc<AtomicU64>,
    /// The earliest that any challenger is due.
    due: AtomicU64,
    is_over: Cancel,
    standing: Mutex<Standing<T, E>>,
}

struct Standing<T, E> {
    challengers: Vec<Challenger<T, E>>,
    ending: Option<Result<T, E>>,
}

impl<T, E> fmt::Debug for Contest<T, E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Contest").finish_non_exhaustive()
    }
}

impl<T: Send, E: LimitError> Interlude for Contest<T, E> {
    fn run_if_due(&self) {
        self.context.interlude.iter().for_each(|outer| outer.run_if_due());
        let work = u64::MAX - self.left.load(Relaxed);
        if work < self.due.load(Relaxed) {
            return;
        }
        // Another thread of the leader may be running the challengers already.
        let Ok(mut standing) = self.standing.try_lock() else { return };
        let Standing { challengers, ending } = &mut *standing;
        challengers.retain_mut(|challenger| {
            if work < challenger.due || ending.is_some() {
                return true;
            }
            challenger.due = work.saturating_mul(2);
            match (challenger.run)(&self.context.with_work(work / challenger.divisor)) {
                Err(error) if error.exceeded().is_some() => true,
                result => {
                    *ending = result.transpose();
                    false
                }
            }
        });
        if ending.is_some() {
            self.is_over.cancel();
        }
        self.due
            .store(challengers.iter().map(|challenger| challenger.due).min().unwrap_or(u64::MAX), Relaxed);
    }
}

impl Context {
    /// The result of `leader`, or of one of `challengers` if that has one first. If the leader grows too large, each
    /// challenger has a last try, in order.
    ///
    /// ```
    /// use filbert_automata::{Challenger, Context, Exceeded};
    ///
    /// let endless = |context: &Context| loop {
    ///     context.meter().hold(0, 0)?;
    /// };
    /// let quick = Challenger::<_, Exceeded>::new(1000, 8, |_| Ok(Some(7)));
    /// assert_eq!(Context::default().challenged(endless, vec![quick]), Ok(7));
    /// ```
    pub fn challenged<T: Send + 'static, E: LimitError + 'static>(
        &self,
        leader: impl FnOnce(&Context) -> Result<T, E>,
        challengers: Vec<Challenger<T, E>>,
    ) -> Result<T, E> {
        let Some(due) = challengers.iter().map(|challenger| challenger.due).min() else {
            return leader(self);
        };
        let contest = Arc::new(Contest {
            context: Self { interrupts: true, ..self.clone() },
            left: Arc::new(AtomicU64::new(u64::MAX)),
            due: AtomicU64::new(due),
            is_over: Cancel::default(),
            standing: Mutex::new(Standing { challengers, ending: None }),
        });
        let mut leading = Self { interlude: Some(contest.clone()), ..self.clone() };
        leading.limits.allowances.push(contest.left.clone());
        leading.limits.cancels.push(contest.is_over.clone());
        let result = leader(&leading);

        let mut standing = contest.standing.lock().unwrap_or_else(PoisonError::into_inner);
        let (ending, challengers) = (standing.ending.take(), std::mem::take(&mut standing.challengers));
        drop(standing);
        if let Some(ending) = ending {
            return ending;
        }
        let limit = result.as_ref().err().and_then(LimitError::exceeded).map(|exceeded| exceeded.limit);
        if matches!(limit, Some(Limit::Memory | Limit::Letters | Limit::States)) {
            for challenger in challengers {
                match (challenger.run)(&self.with_work(challenger.most)) {
                    Ok(Some(result)) => return Ok(result),
                    Err(error) if error.exceeded().is_none() => return Err(error),
                    _ => {}
                }
            }
        }
        result
    }
}
