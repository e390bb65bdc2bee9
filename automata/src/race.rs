//! Runs several ways to one result side by side, and stops the others when one has it.
//!
//! Each rival has a thread, but only as many run at once as there are cores to spare, and at least one. They change
//! turns where they check their budget, so no work is repeated and a race never takes a core from another task.
//! A rival that has had its share runs on only if the one whose turn it is has no use for the core.

use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use crate::{Budget, Cancel, CoreLoan, Exceeded, Limit};

/// One way to a result. It returns `None` if it finds that it does not apply.
pub struct Rival<'a, T, E> {
    share: u32,
    /// The time that it counts as having had at the start.
    handicap: Duration,
    run: Box<Run<'a, T, E>>,
}

type Run<'a, T, E> = dyn Fn(&Budget) -> Result<Option<T>, E> + Send + Sync + 'a;

impl<'a, T, E> Rival<'a, T, E> {
    const FAVOURITE_SHARE: u32 = 8;

    /// Rivals get time in proportion to their `share`.
    pub fn new(share: u32, run: impl Fn(&Budget) -> Result<Option<T>, E> + Send + Sync + 'a) -> Self {
        Self { share, handicap: Duration::ZERO, run: Box::new(run) }
    }

    /// One that is expected to win. It gets most of the time, and an idle core as soon as the step proves not trivial.
    pub fn favourite(run: impl Fn(&Budget) -> Result<Option<T>, E> + Send + Sync + 'a) -> Self {
        Self::new(Self::FAVOURITE_SHARE, run)
    }

    pub(crate) fn is_favourite(&self) -> bool {
        self.share >= Self::FAVOURITE_SHARE
    }

    /// Unless cores are to spare, it waits as if it had just had a few turns.
    pub(crate) fn hold_back(&mut self) {
        const TURNS: u32 = 4;
        self.handicap += TURNS * Turn::SHORTEST / (self.share * Promise::Unknown as u32);
    }

    /// A long shot. Unless cores are to spare, it waits for about the first second of the race.
    pub(crate) fn late(run: impl Fn(&Budget) -> Result<Option<T>, E> + Send + Sync + 'a) -> Self {
        let run = move |budget: &Budget| {
            budget.expect_little();
            run(budget)
        };
        Self { handicap: Duration::from_millis(100), ..Self::new(1, run) }
    }
}

/// What a rival's progress suggests, as a factor on its share.
#[derive(Clone, Copy)]
pub(crate) enum Promise {
    Exploding = 1,
    /// This is never taken back.
    LongShot = 2,
    Unknown = 3,
    Slowing = 6,
    Ending = 9,
    /// The step that can explode is over. This is never taken back.
    Assured = 7,
}

impl Promise {
    /// While a search explodes, each state that it expands finds at least one more.
    pub(crate) fn of_search(expanded: usize, found: usize) -> Self {
        match expanded * 100 / found.max(1) {
            0..40 => Self::Exploding,
            40..60 => Self::Unknown,
            60..80 => Self::Slowing,
            _ => Self::Ending,
        }
    }
}

/// An error that may be a budget's.
pub trait Stop: Send {
    fn exceeded(&self) -> Option<Exceeded>;
}

impl Stop for Exceeded {
    fn exceeded(&self) -> Option<Exceeded> {
        Some(*self)
    }
}

/// The first result. If there is none, the error of the rival that grew largest, or `None` if all gave up.
pub fn race<T: Send, E: Stop>(rivals: Vec<Rival<T, E>>, budget: &Budget) -> Result<Option<T>, E> {
    /// Rivals may plan formulas, which is recursive.
    const STACK_BYTES: usize = 64 << 20;
    let seats = rivals.iter().map(|rival| Seat {
        share: rival.share,
        time: rival.handicap,
        last_turn: Duration::ZERO,
        wants_helpers: false,
        status: Status::Waiting,
    });
    let table = Arc::new(Table {
        state: Mutex::new(State { seats: seats.collect(), loans: Vec::new() }),
        called: rivals.iter().map(|_| Condvar::new()).collect(),
        lull: AtomicBool::new(false),
        won: Cancel::default(),
        outer: budget.clone(),
        start: Instant::now(),
    });
    table.deal(&mut table.lock());
    let endings = Mutex::new(Vec::new());
    std::thread::scope(|scope| {
        for (seat, rival) in rivals.iter().enumerate() {
            let turn = Arc::new(Turn {
                table: table.clone(),
                seat,
                since: Mutex::new(Instant::now()),
                began_in_lull: AtomicBool::new(false),
                promise: AtomicU32::new(Promise::Unknown as u32),
                wanted_helpers: AtomicBool::new(false),
            });
            let (endings, leaving) = (&endings, Leaving(turn.clone()));
            let run = move || {
                let _leaving = leaving;
                turn.wait(turn.table.lock());
                let budget = budget.clone().with_cancel(turn.table.won.clone()).with_turn(turn.clone());
                let ending = if turn.table.won.is_cancelled() { Ok(None) } else { (rival.run)(&budget) };
                if matches!(ending, Ok(Some(_))) {
                    turn.table.won.cancel();
                }
                endings.lock().unwrap_or_else(PoisonError::into_inner).push((seat, ending));
            };
            std::thread::Builder::new()
                .stack_size(STACK_BYTES)
                .spawn_scoped(scope, run)
                .expect("a thread starts");
        }
    });

    let mut errors = Vec::new();
    for (seat, ending) in endings.into_inner().unwrap_or_else(PoisonError::into_inner) {
        match ending {
            Ok(Some(result)) => return Ok(Some(result)),
            Ok(None) => {}
            Err(error) => errors.push((seat, error)),
        }
    }
    // All but the last to stop had to share the memory, and may fit alone.
    for (seat, error) in errors.iter().rev().skip(1) {
        if error.exceeded().is_some_and(|exceeded| exceeded.limit == Limit::Memory)
            && let Ok(Some(result)) = (rivals[*seat].run)(budget)
        {
            return Ok(Some(result));
        }
    }
    let size = |error: &E| error.exceeded().map_or(u64::MAX, |exceeded| exceeded.states);
    errors.into_iter().map(|(_, error)| error).max_by_key(size).map_or(Ok(None), Err)
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Status {
    Waiting,
    Running,
    Gone,
}

#[derive(Debug)]
struct Seat {
    share: u32,
    /// Time run, divided by the share.
    time: Duration,
    /// What the last turn added to `time`.
    last_turn: Duration,
    /// Whether it had work for helpers in its last turn.
    wants_helpers: bool,
    status: Status,
}

#[derive(Debug)]
struct State {
    seats: Vec<Seat>,
    loans: Vec<CoreLoan>,
}

#[derive(Debug)]
struct Table {
    state: Mutex<State>,
    /// One for each seat.
    called: Vec<Condvar>,
    /// Whether a rival is in a stage where helpers gain it little. For that long, the others may get a little ahead.
    lull: AtomicBool,
    won: Cancel,
    outer: Budget,
    start: Instant,
}

impl Table {
    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Gives the cores that are free now to the rivals that are furthest behind.
    fn deal(&self, state: &mut State) {
        state.loans.clear();
        let running = state.seats.iter().filter(|seat| seat.status == Status::Running).count();
        let loan = self.outer.borrow_cores(self.wanted_seats(&state.seats).saturating_sub(1));
        let cores = 1 + loan.count();
        state.loans.push(loan);
        for _ in running..cores {
            let waiting = state.seats.iter_mut().zip(&self.called);
            let waiting = waiting.filter(|(seat, _)| seat.status == Status::Waiting);
            if let Some((seat, called)) = waiting.min_by_key(|(seat, _)| seat.time) {
                seat.status = Status::Running;
                called.notify_one();
            }
        }
    }

    /// How many rivals should run now, if there are cores for them.
    fn wanted_seats(&self, seats: &[Seat]) -> usize {
        let present = || seats.iter().filter(|seat| seat.status != Status::Gone);
        match present().min_by_key(|seat| seat.time) {
            // Inside another race, these rivals together are one rival of that race, and take its turns.
            _ if self.outer.is_racing() => 1,
            Some(last) if last.wants_helpers => {
                let advance = if self.lull.load(Relaxed) { last.time / 2 } else { Duration::ZERO };
                let is_due = |seat: &&Seat| seat.time <= last.time + 2 * last.last_turn + advance;
                let wanted = present().filter(|seat| seat.status == Status::Running || is_due(seat));
                // Where cores are many, a few make no difference to the helpers.
                wanted.count().max(present().count().min(1 + self.outer.idle_cores() / 4))
            }
            _ => present().count(),
        }
    }
}

/// A rival's place in a race, which its budget consults.
#[derive(Debug)]
pub(crate) struct Turn {
    table: Arc<Table>,
    seat: usize,
    since: Mutex<Instant>,
    /// Such a turn ends with the lull.
    began_in_lull: AtomicBool,
    promise: AtomicU32,
    wanted_helpers: AtomicBool,
}

impl Turn {
    const SHORTEST: Duration = Duration::from_micros(500);
    const LONGEST: Duration = Duration::from_millis(20);

    /// Once a turn has lasted long enough, waits for the next.
    pub(crate) fn pass(&self) {
        let elapsed = self.since.lock().unwrap_or_else(PoisonError::into_inner).elapsed();
        // Turns grow with the race, since each change of thread costs a cold cache.
        let length = (self.table.start.elapsed() / 64).clamp(Self::SHORTEST, Self::LONGEST);
        if elapsed < length && (self.table.lull.load(Relaxed) || !self.began_in_lull.load(Relaxed)) {
            return;
        }
        self.table.outer.pass_turn();
        let mut state = self.table.lock();
        let seat = &mut state.seats[self.seat];
        // A turn that lasted much longer was interrupted by the system, through no fault of its rival.
        seat.last_turn = elapsed.min(2 * length) / (seat.share * self.promise.load(Relaxed));
        seat.time += seat.last_turn;
        seat.wants_helpers = self.wanted_helpers.swap(false, Relaxed);
        seat.status = Status::Waiting;
        self.table.deal(&mut state);
        self.wait(state);
    }

    pub(crate) fn set_lull(&self, lull: bool) {
        self.began_in_lull.store(false, Relaxed);
        self.table.lull.store(lull, Relaxed);
        if lull {
            self.table.deal(&mut self.table.lock());
        }
    }

    pub(crate) fn want_helpers(&self) {
        self.wanted_helpers.store(true, Relaxed);
        self.table.outer.want_helpers();
    }

    pub(crate) fn set_promise(&self, promise: Promise) {
        if ![Promise::Assured as u32, Promise::LongShot as u32].contains(&self.promise.load(Relaxed)) {
            self.promise.store(promise as u32, Relaxed);
        }
    }

    fn wait(&self, state: MutexGuard<'_, State>) {
        let is_waiting = |state: &mut State| state.seats[self.seat].status == Status::Waiting;
        drop(self.table.called[self.seat].wait_while(state, is_waiting));
        *self.since.lock().unwrap_or_else(PoisonError::into_inner) = Instant::now();
        self.began_in_lull.store(self.table.lull.load(Relaxed), Relaxed);
    }
}

/// Frees a seat however its rival ends, so that a panic cannot leave the others waiting.
struct Leaving(Arc<Turn>);

impl Drop for Leaving {
    fn drop(&mut self) {
        let table = &self.0.table;
        if std::thread::panicking() {
            table.won.cancel();
        }
        let mut state = table.lock();
        state.seats[self.0.seat].status = Status::Gone;
        table.deal(&mut state);
    }
}
