//! The clock and the threads of the operating system. No other module of this crate starts a thread or reads the time.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};
use std::thread;
use std::time::{Duration, Instant};

use rayon_core::{ThreadPool, ThreadPoolBuilder};

use crate::parallel::ThreadGroup;
use crate::{Budget, Clock, Context, Cores, Job, Threads};

/// A job, or the observer of its work, may plan a formula, which is recursive. Untouched pages cost nothing.
const STACK_BYTES: usize = 64 << 20;
const HELPER_STACK_BYTES: usize = 8 << 20;

/// The operating system's monotonic clock. It counts from when it was made.
#[derive(Clone, Copy, Debug)]
pub struct SystemClock(Instant);

impl Default for SystemClock {
    fn default() -> Self {
        Self(Instant::now())
    }
}

impl Clock for SystemClock {
    fn now(&self) -> Duration {
        self.0.elapsed()
    }
}

impl Budget {
    /// As [`Self::with_time_limit`], by the [`SystemClock`].
    pub fn with_timeout(self, timeout: Duration) -> Self {
        self.with_time_limit(timeout, Arc::new(SystemClock::default()))
    }
}

impl Cores {
    /// `count` cores, which run threads of the operating system. None is started until a step needs it.
    pub fn new(count: usize) -> Self {
        let threads = SystemThreads { count, pool: OnceLock::new(), polling: Arc::default() };
        Self::with_threads(count, Arc::new(threads))
    }
}

impl Context {
    /// A context with `cores` and the [`SystemClock`].
    ///
    /// ```
    /// use std::time::Duration;
    /// use filbert_automata::{Budget, Context, Cores};
    ///
    /// let cores = Cores::new(4);
    /// let _this_thread = cores.occupy();
    /// let context = Context::on_system(Budget::unlimited().with_timeout(Duration::from_secs(60)), cores);
    /// assert!(context.now().is_some());
    /// ```
    pub fn on_system(budget: Budget, cores: Cores) -> Self {
        Self::new(budget).with_cores(cores).with_clock(Arc::new(SystemClock::default()))
    }
}

#[derive(Debug)]
struct SystemThreads {
    /// Includes the calling thread.
    count: usize,
    /// Started for the first batch. `None` if the system has no threads to give.
    pool: OnceLock<Option<ThreadPool>>,
    polling: Arc<Polling>,
}

/// After a job, a thread of the pool polls for a moment, since the next batch usually follows at once.
#[derive(Debug, Default)]
struct Polling {
    threads: AtomicUsize,
    /// A thread stops polling when this changes.
    generation: AtomicUsize,
}

impl SystemThreads {
    fn pool(&self) -> Option<&ThreadPool> {
        let start = || {
            let helpers = self.count.saturating_sub(1).clamp(1, ThreadGroup::MOST_HELPERS);
            let builder = ThreadPoolBuilder::new().num_threads(helpers).stack_size(HELPER_STACK_BYTES);
            builder.thread_name(|_| "helper".to_owned()).build().ok()
        };
        self.pool.get_or_init(start).as_ref()
    }

    fn start_polling(&self, pool: &ThreadPool) {
        let (polling, generation) = (self.polling.clone(), self.polling.generation.load(Relaxed));
        polling.threads.fetch_add(1, Relaxed);
        pool.spawn(move || {
            poll_while(|| polling.generation.load(Relaxed) == generation);
            polling.threads.fetch_sub(1, Relaxed);
        });
    }
}

impl Threads for SystemThreads {
    fn run_batch(&self, jobs: Vec<Job<'_>>) {
        let mut jobs = jobs.into_iter();
        let Some(pool) = self.pool() else { return jobs.for_each(|job| job()) };
        let (first, running) = (jobs.next(), AtomicUsize::new(jobs.len()));
        pool.in_place_scope(|scope| {
            for job in jobs {
                scope.spawn(|_| {
                    job();
                    self.start_polling(pool);
                    running.fetch_sub(1, Relaxed);
                });
            }
            self.stop_polling();
            first.into_iter().for_each(|job| job());
            poll_while(|| running.load(Relaxed) > 0);
        });
    }

    fn sleep(&self, time: Duration) {
        thread::sleep(time);
    }

    fn run_concurrently(&self, jobs: Vec<Job<'_>>) {
        thread::scope(|scope| {
            for job in jobs {
                thread::Builder::new()
                    .stack_size(STACK_BYTES)
                    .spawn_scoped(scope, job)
                    .expect("a thread starts");
            }
        });
    }

    fn is_polling(&self) -> bool {
        self.polling.threads.load(Relaxed) > 0
    }

    fn stop_polling(&self) {
        self.polling.generation.fetch_add(1, Relaxed);
    }
}

/// Waits for a moment without sleeping, since waking a thread can take as long as its part of a batch.
fn poll_while(waiting: impl Fn() -> bool) {
    const LONGEST: Duration = Duration::from_micros(400);
    let start = Instant::now();
    while waiting() && start.elapsed() < LONGEST {
        thread::yield_now();
    }
}
