//! Has a coordinator compute, and checks its certificates where that is asked for.

mod client;
mod gate;
mod runner;
mod verifier;

pub use runner::RemoteRunner;
