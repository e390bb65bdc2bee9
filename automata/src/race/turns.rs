//! Decides which rivals of a race run now.
//!
//! They change turns where they check their budget, so no work is repeated and a race never takes a core from another
//! task. A rival that has had its share runs on only if the one whose turn it is has no use for the core.

use std::sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use super::Promise;
use crate::placement::{Placement, current_processor, make_way};
use crate::{Budget, Cancel, CoreLoan};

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
    /// Where its turn began, once it has woken for it.
    processor: Option<usize>,
}

#[derive(Debug)]
struct State {
    seats: Vec<Seat>,
    loans: Vec<CoreLoan>,
}

impl State {
    fn placement(&self) -> Placement {
        let running = self.seats.iter().filter(|seat| seat.status == Status::Running);
        Placement::of(running.filter_map(|seat| seat.processor))
    }
}

#[derive(Debug)]
pub(super) struct Table {
    state: Mutex<State>,
    /// One for each seat.
    called: Vec<Condvar>,
    /// Whether a rival is in a stage where helpers gain it little. For that long, the others may get a little ahead.
    lull: AtomicBool,
    /// How many rivals have been called, and have yet to wake.
    waking: AtomicU32,
    won: Cancel,
    outer: Budget,
    start: Instant,
}

impl Table {
    /// Each of the `rivals` has a share, and a time that it counts as having had.
    pub(super) fn new(rivals: impl Iterator<Item = (u32, Duration)>, outer: &Budget) -> Arc<Self> {
        let seat = |(share, time)| Seat {
            share,
            time,
            last_turn: Duration::ZERO,
            wants_helpers: false,
            status: Status::Waiting,
            processor: None,
        };
        let seats: Vec<Seat> = rivals.map(seat).collect();
        let table = Arc::new(Self {
            called: seats.iter().map(|_| Condvar::new()).collect(),
            state: Mutex::new(State { seats, loans: Vec::new() }),
            lull: AtomicBool::new(false),
            waking: AtomicU32::new(0),
            won: Cancel::default(),
            outer: outer.clone(),
            start: Instant::now(),
        });
        table.deal(&mut table.lock());
        table
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Gives the cores that are free now to the rivals that are furthest behind.
    fn deal(&self, state: &mut State) {
        state.loans.clear();
        let running = state.seats.iter().filter(|seat| seat.status == Status::Running).count();
        let loan = self.outer.borrow_cores(self.wanted_seats(&state.seats).saturating_sub(1));
        let cores = 1 + loan.count();
        loan.clear_of_helpers();
        state.loans.push(loan);
        for _ in running..cores {
            let waiting = state.seats.iter_mut().zip(&self.called);
            let waiting = waiting.filter(|(seat, _)| seat.status == Status::Waiting);
            if let Some((seat, called)) = waiting.min_by_key(|(seat, _)| seat.time) {
                (seat.status, seat.processor) = (Status::Running, None);
                self.waking.fetch_add(1, Relaxed);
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
    pub(super) const SHORTEST: Duration = Duration::from_micros(500);
    const LONGEST: Duration = Duration::from_millis(20);

    /// Once a turn has lasted long enough, waits for the next.
    pub(crate) fn pass(&self) {
        if self.table.waking.load(Relaxed) > 0 {
            make_way();
        }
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
        let state = self.table.called[self.seat].wait_while(state, is_waiting);
        let placement = state.unwrap_or_else(PoisonError::into_inner).placement();
        self.table.waking.fetch_sub(1, Relaxed);
        placement.join();
        self.table.lock().seats[self.seat].processor = current_processor();
        *self.since.lock().unwrap_or_else(PoisonError::into_inner) = Instant::now();
        self.began_in_lull.store(self.table.lull.load(Relaxed), Relaxed);
    }
}

/// Frees a seat however its rival ends, so that a panic cannot leave the others waiting.
pub(super) struct Sitting(Arc<Turn>);

impl Sitting {
    pub(super) fn new(table: &Arc<Table>, seat: usize) -> Self {
        Self(Arc::new(Turn {
            table: table.clone(),
            seat,
            since: Mutex::new(Instant::now()),
            began_in_lull: AtomicBool::new(false),
            promise: AtomicU32::new(Promise::Unknown as u32),
            wanted_helpers: AtomicBool::new(false),
        }))
    }

    /// Waits for it, and gives the rival's budget unless the race is won already.
    pub(super) fn first_turn(&self) -> Option<Budget> {
        let Table { outer, won, .. } = &*self.0.table;
        self.0.wait(self.0.table.lock());
        (!won.is_cancelled()).then(|| outer.clone().with_cancel(won.clone()).with_turn(self.0.clone()))
    }

    /// Stops the others.
    pub(super) fn win(&self) {
        self.0.table.won.cancel();
    }
}

impl Drop for Sitting {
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
