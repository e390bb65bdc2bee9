//! The record of what the planner built, for `explain`.

use std::cell::RefCell;
use std::rc::Rc;

use crate::NodeId;

/// One automaton that was built on the way to a result.
#[derive(Clone, Debug, PartialEq)]
pub struct Step {
    /// The smallest part of the formula that the step belongs to.
    pub place: Option<NodeId>,
    /// `atom`, `and`, `or`, `not`, `iff`, `exists`, `search` or `reverse`.
    pub action: &'static str,
    pub tracks: usize,
    /// Of the result. A search builds nothing, and has 0.
    pub states: usize,
    pub seconds: f64,
}

/// Steps in the order in which they were taken.
pub(crate) type Steps = Rc<RefCell<Vec<Step>>>;
