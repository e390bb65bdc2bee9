//! Runs several ways to one result side by side, and stops the others when one has it.
//!
//! Each rival has a thread, but only as many run at once as there are cores to spare, and at least one.

mod turns;

use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use crate::{Budget, Exceeded, Limit};
pub(crate) use turns::Turn;
use turns::{Sitting, Table};

/// One way to a result. It returns `None` if it finds that it does not apply.
pub struct Rival<'a, T, E> {
    share: u32,
    pub(crate) is_favourite: bool,
    /// The time that it counts as having had at the start.
    handicap: Duration,
    run: Box<Run<'a, T, E>>,
}

type Run<'a, T, E> = dyn Fn(&Budget) -> Result<Option<T>, E> + Send + Sync + 'a;

impl<'a, T, E> Rival<'a, T, E> {
    /// Rivals get time in proportion to their `share`.
    pub fn new(share: u32, run: impl Fn(&Budget) -> Result<Option<T>, E> + Send + Sync + 'a) -> Self {
        Self { share, is_favourite: false, handicap: Duration::ZERO, run: Box::new(run) }
    }

    /// One that is expected to win. It gets most of the time, and an idle core as soon as the step proves not trivial.
    pub fn favourite(run: impl Fn(&Budget) -> Result<Option<T>, E> + Send + Sync + 'a) -> Self {
        Self { is_favourite: true, ..Self::new(8, run) }
    }

    /// Lets the others go first, as if it had just had a turn.
    pub(crate) fn hold_back(&mut self) {
        self.handicap += Turn::SHORTEST / (self.share * Promise::Unknown as u32);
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
    let table = Table::new(rivals.iter().map(|rival| (rival.share, rival.handicap)), budget);
    let endings = Mutex::new(Vec::new());
    std::thread::scope(|scope| {
        for (seat, rival) in rivals.iter().enumerate() {
            let (endings, sitting) = (&endings, Sitting::new(&table, seat));
            let run = move || {
                let ending = sitting.first_turn().map_or(Ok(None), |budget| (rival.run)(&budget));
                if matches!(ending, Ok(Some(_))) {
                    sitting.win();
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
