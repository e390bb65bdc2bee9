//! Decides which alternatives of a race run now, by stride scheduling: the next turn goes to the one with the least
//! virtual time, which is the time that it has run divided by its weight.
//!
//! Each alternative has a thread, and yields where it checks its limits, so no work is repeated. A race runs on its
//! task's core and on idle ones, and never takes a core from another task.

use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use crate::cores::{CoreLoan, Cores};
use crate::platform::Clock;

/// What an alternative's progress suggests about its chance to win. The value is a factor on its weight.
#[derive(Clone, Copy)]
pub(crate) enum Outlook {
    /// Its frontier grows faster than it is expanded.
    Exploding = 1,
    /// It seldom wins from where it is. This outlook is final.
    Unlikely = 2,
    Unknown = 3,
    /// Its frontier grows more slowly than before.
    Slowing = 6,
    /// The step that can explode is over. This outlook is final.
    Assured = 7,
    /// Its frontier is nearly empty.
    Ending = 9,
}

impl Outlook {
    /// For a breadth-first search. While it explodes, each state that it expands finds at least one more.
    pub(crate) fn of_search(expanded: usize, found: usize) -> Self {
        match expanded as u64 * 100 / found.max(1) as u64 {
            0..40 => Self::Exploding,
            40..60 => Self::Unknown,
            60..80 => Self::Slowing,
            _ => Self::Ending,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Status {
    Waiting,
    Running,
    Ended,
}

/// What the scheduler knows of one alternative.
#[derive(Debug)]
struct Entry {
    weight: u32,
    virtual_time: Duration,
    /// What its last turn added to `virtual_time`.
    last_turn: Duration,
    /// Whether it had work for more cores in its last turn.
    wants_helpers: bool,
    status: Status,
}

#[derive(Debug)]
struct State {
    entries: Vec<Entry>,
    /// The cores that the race uses beside its task's own.
    loan: CoreLoan,
}

#[derive(Debug)]
pub(crate) struct TurnScheduler {
    state: Mutex<State>,
    /// One for each alternative, notified when its turn begins.
    wakers: Vec<Condvar>,
    /// Whether an alternative is in a stage that gains little from more cores. The others may then get ahead of it.
    in_serial_stage: AtomicBool,
    cores: Cores,
    clock: Arc<dyn Clock>,
    start: Duration,
    /// Set if this race is run by an alternative of another race.
    outer: Option<Arc<Turn>>,
}

impl TurnScheduler {
    /// Each of the `alternatives` is a weight, and the virtual time with which it starts.
    pub(crate) fn new(
        alternatives: impl Iterator<Item = (u32, Duration)>,
        cores: Cores,
        clock: Arc<dyn Clock>,
        outer: Option<Arc<Turn>>,
    ) -> Arc<Self> {
        let entry = |(weight, virtual_time)| Entry {
            weight,
            virtual_time,
            last_turn: Duration::ZERO,
            wants_helpers: false,
            status: Status::Waiting,
        };
        let entries: Vec<Entry> = alternatives.map(entry).collect();
        let scheduler = Arc::new(Self {
            wakers: entries.iter().map(|_| Condvar::new()).collect(),
            state: Mutex::new(State { entries, loan: CoreLoan::default() }),
            in_serial_stage: AtomicBool::new(false),
            start: clock.now(),
            cores,
            clock,
            outer,
        });
        scheduler.assign_cores(&mut scheduler.lock());
        scheduler
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Gives the cores that are free now to the alternatives that are furthest behind.
    fn assign_cores(&self, state: &mut State) {
        state.loan = CoreLoan::default();
        state.loan = self.cores.borrow(self.wanted_cores(&state.entries).saturating_sub(1));
        if let Some(threads) = state.loan.threads().filter(|_| self.cores.idle() == 0) {
            threads.stop_polling();
        }
        let running = state.entries.iter().filter(|entry| entry.status == Status::Running).count();
        for _ in running..1 + state.loan.count() {
            let waiting = state.entries.iter_mut().zip(&self.wakers);
            let waiting = waiting.filter(|(entry, _)| entry.status == Status::Waiting);
            if let Some((entry, waker)) = waiting.min_by_key(|(entry, _)| entry.virtual_time) {
                entry.status = Status::Running;
                waker.notify_one();
            }
        }
    }

    /// How many alternatives should run now. One that is ahead runs only if the one furthest behind has no use for
    /// another core.
    fn wanted_cores(&self, entries: &[Entry]) -> usize {
        let present = || entries.iter().filter(|entry| entry.status != Status::Ended);
        match present().min_by_key(|entry| entry.virtual_time) {
            // To an outer race, this whole race is one alternative, with one core.
            _ if self.outer.is_some() => 1,
            Some(last) if last.wants_helpers => {
                let lead =
                    if self.in_serial_stage.load(Relaxed) { last.virtual_time / 2 } else { Duration::ZERO };
                let is_due =
                    |entry: &Entry| entry.virtual_time <= last.virtual_time + 2 * last.last_turn + lead;
                let wanted = present().filter(|entry| entry.status == Status::Running || is_due(entry));
                // Where many cores are idle, a quarter of them will not be missed.
                wanted.count().max(present().count().min(1 + self.cores.idle() / 4))
            }
            _ => present().count(),
        }
    }
}

/// One alternative's handle on the scheduler, which its context holds.
#[derive(Debug)]
pub(crate) struct Turn {
    scheduler: Arc<TurnScheduler>,
    entry: usize,
    began: Mutex<Duration>,
    /// A turn that began in another alternative's serial stage ends with that stage.
    began_in_serial_stage: AtomicBool,
    outlook: AtomicU32,
    wanted_helpers: AtomicBool,
}

impl Turn {
    pub(crate) const SHORTEST: Duration = Duration::from_micros(500);
    const LONGEST: Duration = Duration::from_millis(20);

    /// If this turn has lasted long enough, waits for the next.
    pub(crate) fn pass(&self) {
        let (scheduler, now) = (&*self.scheduler, self.scheduler.clock.now());
        let elapsed = now.saturating_sub(*self.began.lock().unwrap_or_else(PoisonError::into_inner));
        // Turns grow with the race, since each change of thread costs a cold cache.
        let length = (now.saturating_sub(scheduler.start) / 64).clamp(Self::SHORTEST, Self::LONGEST);
        let is_cut_short =
            self.began_in_serial_stage.load(Relaxed) && !scheduler.in_serial_stage.load(Relaxed);
        if elapsed < length && !is_cut_short {
            return;
        }
        scheduler.outer.iter().for_each(|outer| outer.pass());
        let mut state = scheduler.lock();
        let entry = &mut state.entries[self.entry];
        // A turn that lasted much longer was interrupted by the system, and is not charged in full.
        entry.last_turn = elapsed.min(2 * length) / entry.weight.saturating_mul(self.outlook.load(Relaxed));
        entry.virtual_time += entry.last_turn;
        entry.wants_helpers = self.wanted_helpers.swap(false, Relaxed);
        entry.status = Status::Waiting;
        scheduler.assign_cores(&mut state);
        self.wait(state);
    }

    pub(crate) fn set_serial_stage(&self, is_serial: bool) {
        self.began_in_serial_stage.store(false, Relaxed);
        self.scheduler.in_serial_stage.store(is_serial, Relaxed);
        if is_serial {
            self.scheduler.assign_cores(&mut self.scheduler.lock());
        }
    }

    pub(crate) fn want_helpers(&self) {
        self.wanted_helpers.store(true, Relaxed);
        self.scheduler.outer.iter().for_each(|outer| outer.want_helpers());
    }

    pub(crate) fn set_outlook(&self, outlook: Outlook) {
        if ![Outlook::Assured as u32, Outlook::Unlikely as u32].contains(&self.outlook.load(Relaxed)) {
            self.outlook.store(outlook as u32, Relaxed);
        }
    }

    fn wait(&self, state: MutexGuard<'_, State>) {
        let is_waiting = |state: &mut State| state.entries[self.entry].status == Status::Waiting;
        drop(self.scheduler.wakers[self.entry].wait_while(state, is_waiting));
        *self.began.lock().unwrap_or_else(PoisonError::into_inner) = self.scheduler.clock.now();
        self.began_in_serial_stage.store(self.scheduler.in_serial_stage.load(Relaxed), Relaxed);
    }
}

/// Takes an alternative out of the schedule when it is dropped, so that a panic cannot leave the others waiting.
pub(crate) struct TurnGuard(Arc<Turn>);

impl TurnGuard {
    pub(crate) fn new(scheduler: &Arc<TurnScheduler>, entry: usize) -> Self {
        Self(Arc::new(Turn {
            scheduler: scheduler.clone(),
            entry,
            began: Mutex::default(),
            began_in_serial_stage: AtomicBool::new(false),
            outlook: AtomicU32::new(Outlook::Unknown as u32),
            wanted_helpers: AtomicBool::new(false),
        }))
    }

    pub(crate) fn wait_for_first_turn(&self) -> Arc<Turn> {
        self.0.wait(self.0.scheduler.lock());
        self.0.clone()
    }
}

impl Drop for TurnGuard {
    fn drop(&mut self) {
        let mut state = self.0.scheduler.lock();
        state.entries[self.0.entry].status = Status::Ended;
        self.0.scheduler.assign_cores(&mut state);
    }
}
