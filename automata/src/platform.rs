//! What a caller may supply from its platform: a clock and threads.

use std::fmt::Debug;
use std::time::Duration;

/// A source of time, for deadlines and for the turns of a race.
pub trait Clock: Debug + Send + Sync {
    /// The time since some fixed moment. It never decreases.
    fn now(&self) -> Duration;
}

/// Work for one thread. It may borrow from the caller, who waits for it.
pub type Job<'a> = Box<dyn FnOnce() + Send + 'a>;

/// A way to run jobs in parallel. Both methods that run jobs return once all have ended, and pass a panic on.
pub trait Threads: Debug + Send + Sync {
    /// Runs the short jobs of one batch, the first on the calling thread. Any number may run at once.
    fn run_batch(&self, jobs: Vec<Job<'_>>);

    /// Runs each job on a thread of its own. The jobs wait for each other, and may recurse deeply.
    fn run_concurrently(&self, jobs: Vec<Job<'_>>);

    /// Lets other threads run for about `time`. It may return sooner.
    fn sleep(&self, _time: Duration) {}

    /// Whether a thread is polling for the next batch, so that even a small one is worth sharing.
    fn is_polling(&self) -> bool {
        false
    }

    /// Sends the threads that poll for a batch to sleep, because their cores are wanted for other work.
    fn stop_polling(&self) {}
}
