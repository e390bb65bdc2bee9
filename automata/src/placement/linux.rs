//! What Linux tells and allows about processors.

use std::fs::File;
use std::io::Read;

use rustix::thread::{CpuSet, sched_getaffinity, sched_getcpu, sched_setaffinity};

pub(crate) fn current_processor() -> Option<usize> {
    Some(sched_getcpu())
}

pub(super) fn allowed_processors() -> Vec<usize> {
    let Ok(allowed) = sched_getaffinity(None) else { return Vec::new() };
    (0..CpuSet::MAX_CPU)
        .filter(|&processor| allowed.is_set(processor))
        .take(allowed.count() as usize)
        .collect()
}

/// Of the whole machine, at this moment.
pub(super) fn runnable_threads() -> Option<usize> {
    let mut line = [0; 128];
    let length = File::open("/proc/loadavg").ok()?.read(&mut line).ok()?;
    runnable_in(str::from_utf8(&line[..length]).ok()?)
}

/// Sandboxes that only imitate the file give 0, though its reader runs.
fn runnable_in(load: &str) -> Option<usize> {
    load.split([' ', '/']).nth(3)?.parse().ok().filter(|&runnable| runnable > 0)
}

/// Afterwards the calling thread may run wherever it could before.
pub(super) fn move_to_one_of(processors: &[usize]) {
    let mut wanted = CpuSet::new();
    processors.iter().for_each(|&processor| wanted.set(processor));
    if let Ok(allowed) = sched_getaffinity(None)
        && sched_setaffinity(None, &wanted).is_ok()
    {
        _ = sched_setaffinity(None, &allowed);
    }
}

#[test]
fn the_runnable_threads_are_read_from_the_load() {
    let loads = ["10.62 1.23 0.94 12/138 2221\n", "0.00 0.00 0.00 0/0 0\n", "0.62 1.23", ""];
    assert_eq!(loads.map(runnable_in), [Some(12), None, None, None]);
}

#[test]
fn a_thread_that_has_moved_is_not_pinned() {
    let allowed = allowed_processors();
    assert!(allowed.contains(&sched_getcpu()));
    for processors in [&allowed[..1], &allowed[allowed.len() - 1..], &[]] {
        move_to_one_of(processors);
        assert_eq!(allowed_processors(), allowed);
    }
}
