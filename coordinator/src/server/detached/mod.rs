//! Runs that outlive their client and a restart of the coordinator.
//!
//! Each has a [`folder`] in the store. To the scheduler it is a run like any other, whose client is a [`recorder`]
//! that appends the events to that folder. Whoever attaches gets a [`follower`], which reads them from there.

mod folder;
mod follower;
mod frames;
mod plan;
mod recorder;
mod registry;
mod run;
mod service;
#[cfg(test)]
mod tests;

pub(super) use service::Service;
