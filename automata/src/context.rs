//! All that a construction takes from its caller beside its operands.

use std::sync::Arc;
use std::sync::atomic::AtomicU64;
use std::time::Duration;

use crate::challenge::Interlude;
use crate::cores::{CoreLoan, Cores};
use crate::limits::{Exceeded, Limits, WorkObserver};
use crate::platform::Clock;
use crate::turns::{Outlook, Turn};

/// A [`Budget`](crate::Budget), with the cores and the clock that a computation may use.
///
/// No result depends on the cores or the clock. The default has neither, and no limit. Clones share their accounts of
/// memory and work.
///
/// ```
/// use filbert_automata::{Alphabet, Automaton, Budget, Context, Track};
///
/// let binary = Alphabet::new(vec![Track::of_digits(0..2)])?;
/// let context = Context::new(Budget::unlimited().with_memory(1 << 20));
/// assert_eq!(Automaton::from_regex(&binary, ".*1..", &context)?.state_count(), 8);
///
/// let too_large = format!(".*1{}", ".".repeat(30));
/// let error = Automaton::from_regex(&binary, &too_large, &context.with_work(50_000)).unwrap_err();
/// assert!(error.to_string().starts_with("used up its share of work"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Context {
    pub(crate) limits: Limits,
    pub(crate) cores: Cores,
    pub(crate) clock: Option<Arc<dyn Clock>>,
    /// Set for an alternative that takes turns in a race.
    pub(crate) turn: Option<Arc<Turn>>,
    /// Set for a computation that others challenge.
    pub(crate) interlude: Option<Arc<dyn Interlude>>,
    /// Whether this is a challenger, for which another computation has paused on the same thread.
    pub(crate) interrupts: bool,
}

impl Context {
    /// Lets heavy steps borrow whichever of `cores` are idle.
    pub fn with_cores(self, cores: Cores) -> Self {
        Self { cores, ..self }
    }

    /// Lets [`Self::now`] tell the time and, if the cores have threads, the alternatives of a race take turns.
    pub fn with_clock(self, clock: Arc<dyn Clock>) -> Self {
        Self { clock: Some(clock), ..self }
    }

    /// A share of this context that also stops after about `work` moves have been visited.
    pub fn with_work(&self, work: u64) -> Self {
        let mut share = self.clone();
        share.limits.allowances.push(Arc::new(AtomicU64::new(work)));
        share
    }

    /// A share of this context whose work goes to `observer`, in place of any other.
    pub fn with_observer(&self, observer: Arc<dyn WorkObserver>) -> Self {
        let mut share = self.clone();
        share.limits.observer = Some(observer);
        share
    }

    /// The cores that it was given.
    pub fn cores(&self) -> &Cores {
        &self.cores
    }

    /// The time by its clock, if it has one.
    pub fn now(&self) -> Option<Duration> {
        self.clock.as_ref().map(|clock| clock.now())
    }

    /// Lets other threads run for about `time`. It returns `false` at once if there are none, or if the computation
    /// to wait for may be one that this has interrupted.
    pub fn pause(&self, time: Duration) -> bool {
        self.cores.threads().filter(|_| !self.interrupts).map(|threads| threads.sleep(time)).is_some()
    }

    /// As [`Self::pause`], for a long wait for another computation. It keeps to the limits, and leaves to others its
    /// core, most of its time in a race, and any precedence for memory.
    pub fn stand_by(&self, mut time: Duration) -> Result<bool, Exceeded> {
        const BETWEEN_CHECKS: Duration = Duration::from_millis(20);
        self.lower_priority();
        while !time.is_zero() {
            self.meter().hold(0, 0)?;
            self.limits.guard.iter().for_each(|guard| guard.stand_by());
            if !self.cores.vacate_during(|| self.pause(time.min(BETWEEN_CHECKS))) {
                return Ok(false);
            }
            time = time.saturating_sub(BETWEEN_CHECKS);
        }
        Ok(true)
    }

    /// The bound that [`Budget::with_memory`](crate::Budget::with_memory) has set.
    pub fn memory_limit(&self) -> Option<u64> {
        self.limits.max_bytes
    }

    /// In a race, says that this alternative is now unlikely to win, and needs a smaller share of the time.
    pub fn lower_priority(&self) {
        self.set_outlook(Outlook::Unlikely);
    }

    /// In a race, says how this alternative is doing, which scales its share of the time.
    pub(crate) fn set_outlook(&self, outlook: Outlook) {
        self.turn.iter().for_each(|turn| turn.set_outlook(outlook));
    }

    /// Borrows idle cores to share a batch with. It also tells a race that this alternative can use them.
    pub(crate) fn borrow_helpers(&self, wanted: usize) -> CoreLoan {
        self.turn.iter().for_each(|turn| turn.want_helpers());
        self.cores.borrow(wanted)
    }

    /// Runs a `stage` that gains little from more cores, so that a race can give them to the other alternatives.
    pub(crate) fn serial_stage<T>(&self, stage: impl FnOnce() -> T) -> T {
        self.turn.iter().for_each(|turn| turn.set_serial_stage(true));
        let result = stage();
        self.turn.iter().for_each(|turn| turn.set_serial_stage(false));
        result
    }

    /// For short work that must not wait for a turn in a race, such as one thread's part of a batch.
    pub(crate) fn without_turns(&self) -> Self {
        Self { turn: None, interlude: None, ..self.clone() }
    }

    /// Whether a race would run its alternatives on several cores at once.
    pub(crate) fn can_race_in_parallel(&self) -> bool {
        self.turn.is_none() && self.clock.is_some() && self.cores.idle() > 0
    }

    /// In a race, waits for the next turn if this one is over. Then runs any challenger that is due.
    pub(crate) fn pass_turn(&self) {
        self.turn.iter().for_each(|turn| turn.pass());
        self.interlude.iter().for_each(|interlude| interlude.run_if_due());
    }
}
