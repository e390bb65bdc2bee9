//! On other systems than Linux, threads stay where they are put.

pub(crate) fn current_processor() -> Option<usize> {
    None
}

pub(super) fn allowed_processors() -> Vec<usize> {
    Vec::new()
}

pub(super) fn runnable_threads() -> Option<usize> {
    None
}

pub(super) fn move_to_one_of(_: &[usize]) {}
