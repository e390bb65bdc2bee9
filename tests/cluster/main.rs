//! Real coordinators, workers and clients, as processes on loopback.
//!
//! A fault must strike while a task is leased. So a worker is frozen before it gets the task, and the test waits
//! until `filbert status` shows the lease. No test depends on how fast anything computes.
#![cfg(unix)]

mod access;
mod certify;
mod collection;
mod detached;
mod faults;
mod forgetting;
mod harness;
mod jobs;
mod logs;
mod mock;
mod outages;
mod protocol;
mod relay;
mod runs;
mod steps;
