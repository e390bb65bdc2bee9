//! Computes on threads of this process. It opens no port and starts no runtime.

mod driver;
mod host;
mod results;
mod runner;
mod spill;
#[cfg(test)]
mod tests;

pub use runner::LocalRunner;
