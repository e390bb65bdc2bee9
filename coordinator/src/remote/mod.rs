//! Has a coordinator compute, and checks its certificates where that is asked for.

mod client;
mod detached;
mod gate;
mod runner;
mod verifier;

pub use detached::{DetachedGraph, RunDescription};
pub use runner::RemoteRunner;
