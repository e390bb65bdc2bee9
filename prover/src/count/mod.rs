//! How many solutions a relation has for each value of one of its variables, exactly.

mod counting;
mod define;
mod integral;
mod minimize;
mod modular;
mod paths;
mod reachable;
mod request;
mod series;
#[cfg(test)]
mod tests;

pub use counting::{Count, CountError, Counting};
pub(crate) use define::define;
pub(crate) use request::answer;
