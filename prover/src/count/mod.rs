//! How many solutions a relation has for each value of some of its variables, exactly, and sums of such counts.

mod counting;
mod define;
mod dependencies;
mod evaluate;
mod identity;
mod integral;
mod minimize;
mod modular;
mod orbit;
mod pairs;
mod paths;
mod pumping;
mod reachable;
mod recurrences;
mod reducer;
mod request;
mod series;
mod tabulate;
#[cfg(test)]
mod tests;

pub use counting::{Count, CountError, Counting};
pub(crate) use define::{define, direction_of, relation_of};
pub(crate) use dependencies::Dependencies;
pub(crate) use identity::identity;
pub(crate) use recurrences::recurrences;
pub(crate) use request::answer;
pub(crate) use tabulate::tabulate;
