//! An algorithm portfolio: several ways to one result share the time, and the first to finish stops the others.
//!
//! With threads and a clock they take turns, and the cost is the winner's, divided by its share of the weights.
//! Without, each is restarted with an allowance of work that doubles every round, which costs up to four times that.
//! Every alternative must check its limits as it goes.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use crate::turns::{Outlook, Turn, TurnGuard, TurnScheduler};
use crate::{Cancel, Clock, Context, Exceeded, Job, Limit, Threads};

/// One way to the result of a [race](Context::race).
///
/// It returns `None` if it finds that it does not apply. It may be stopped and run again from the start.
pub struct Alternative<'a, T, E> {
    weight: u32,
    pub(crate) is_preferred: bool,
    /// The virtual time with which it starts, if the alternatives take turns.
    delay: Duration,
    /// The round in which it first runs, if they are restarted.
    first_round: u32,
    run: Box<Run<'a, T, E>>,
}

type Run<'a, T, E> = dyn Fn(&Context) -> Ending<T, E> + Send + Sync + 'a;
type Ending<T, E> = Result<Option<T>, E>;

impl<'a, T, E> Alternative<'a, T, E> {
    /// Alternatives get time in proportion to their `weight`, which counts as at least 1.
    pub fn new(weight: u32, run: impl Fn(&Context) -> Result<Option<T>, E> + Send + Sync + 'a) -> Self {
        let (weight, run) = (weight.max(1), Box::new(run));
        Self { weight, is_preferred: false, delay: Duration::ZERO, first_round: 0, run }
    }

    /// One that is expected to win. It gets most of the time, and an idle core as soon as the step proves not trivial.
    pub fn preferred(run: impl Fn(&Context) -> Result<Option<T>, E> + Send + Sync + 'a) -> Self {
        Self { is_preferred: true, ..Self::new(8, run) }
    }

    /// One that seldom wins. Unless cores are idle, it starts after about a second of the race.
    pub(crate) fn last_resort(run: impl Fn(&Context) -> Ending<T, E> + Send + Sync + 'a) -> Self {
        let run = move |context: &Context| {
            context.lower_priority();
            run(context)
        };
        Self { delay: Duration::from_millis(100), first_round: 8, ..Self::new(1, run) }
    }

    /// Lets the others go first, as if it had just had a turn.
    pub(crate) fn delay_by_a_turn(&mut self) {
        self.delay += Turn::SHORTEST / self.weight.saturating_mul(Outlook::Unknown as u32);
    }
}

/// An error that may say that a limit was reached.
pub trait LimitError: Send {
    /// The limit, if that is what this error is.
    fn exceeded(&self) -> Option<Exceeded>;
}

impl LimitError for Exceeded {
    fn exceeded(&self) -> Option<Exceeded> {
        Some(*self)
    }
}

impl Context {
    /// The first result of any of `alternatives`. If there is none, the error of the one that grew largest, or `None`
    /// if none applies.
    ///
    /// ```
    /// use filbert_automata::{Alternative, Context, Exceeded};
    ///
    /// let endless = Alternative::<_, Exceeded>::new(1, |context| loop {
    ///     context.meter().hold(0, 0)?;
    /// });
    /// let quick = Alternative::new(1, |_| Ok(Some(7)));
    /// assert_eq!(Context::default().race(vec![endless, quick]), Ok(Some(7)));
    /// ```
    pub fn race<T: Send, E: LimitError>(&self, alternatives: Vec<Alternative<T, E>>) -> Result<Option<T>, E> {
        let outcome = match (self.cores.threads(), &self.clock) {
            (Some(threads), Some(clock)) => self.race_by_turns(&alternatives, threads, clock),
            _ => self.race_by_restarts(&alternatives),
        };
        let size = |error: &E| error.exceeded().map_or(u64::MAX, |exceeded| exceeded.states);
        outcome.map(Some).or_else(|errors| errors.into_iter().max_by_key(size).map_or(Ok(None), Err))
    }

    fn race_by_restarts<T, E>(&self, alternatives: &[Alternative<T, E>]) -> Result<T, Vec<E>> {
        const FIRST_ALLOWANCE: u64 = 1 << 17;
        let (mut unfinished, mut errors) = (Vec::from_iter(alternatives), Vec::new());
        let mut round = 0;
        while !unfinished.is_empty() {
            let work = FIRST_ALLOWANCE.saturating_mul(2u64.saturating_pow(round));
            for alternative in std::mem::take(&mut unfinished) {
                if round < alternative.first_round {
                    unfinished.push(alternative);
                    continue;
                }
                let share = self.with_work(work.saturating_mul(alternative.weight.into()));
                match (alternative.run)(&share) {
                    Ok(Some(result)) => return Ok(result),
                    // The account is asked, not the error: an alternative may give up because it ran out of work.
                    _ if share.limits.innermost_allowance_is_spent() => unfinished.push(alternative),
                    ending => errors.extend(ending.err()),
                }
            }
            round += 1;
        }
        Err(errors)
    }

    fn race_by_turns<T: Send, E: LimitError>(
        &self,
        alternatives: &[Alternative<T, E>],
        threads: &dyn Threads,
        clock: &Arc<dyn Clock>,
    ) -> Result<T, Vec<E>> {
        let entries = alternatives.iter().map(|alternative| (alternative.weight, alternative.delay));
        let scheduler = TurnScheduler::new(entries, self.cores.clone(), clock.clone(), self.turn.clone());
        let (is_over, endings) = (Cancel::default(), Mutex::new(Vec::new()));
        let jobs = alternatives.iter().enumerate().map(|(entry, alternative)| {
            let (is_over, endings, guard) = (&is_over, &endings, TurnGuard::new(&scheduler, entry));
            Box::new(move || {
                let mut context = Self { turn: Some(guard.wait_for_first_turn()), ..self.clone() };
                context.limits.cancels.push(is_over.clone());
                let _on_panic = CancelOnPanic(is_over);
                let ending = if is_over.is_cancelled() { Ok(None) } else { (alternative.run)(&context) };
                if matches!(ending, Ok(Some(_))) {
                    is_over.cancel();
                }
                endings.lock().unwrap_or_else(PoisonError::into_inner).push((alternative, ending));
            }) as Job
        });
        threads.run_concurrently(jobs.collect());

        let mut failures = Vec::new();
        for (alternative, ending) in endings.into_inner().unwrap_or_else(PoisonError::into_inner) {
            match ending {
                Ok(Some(result)) => return Ok(result),
                Ok(None) => {}
                Err(error) => failures.push((alternative, error)),
            }
        }
        // All but the last to stop had to share the memory, and may fit alone.
        for (alternative, error) in failures.iter().rev().skip(1) {
            if error.exceeded().is_some_and(|exceeded| exceeded.limit == Limit::Memory)
                && let Ok(Some(result)) = (alternative.run)(self)
            {
                return Ok(result);
            }
        }
        Err(failures.into_iter().map(|(_, error)| error).collect())
    }
}

/// A panic is passed on only once every alternative has ended, and some never would.
struct CancelOnPanic<'a>(&'a Cancel);

impl Drop for CancelOnPanic<'_> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.0.cancel();
        }
    }
}
