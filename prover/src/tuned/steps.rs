//! The log of what the planner built, for `explain`.

use std::cell::RefCell;
use std::rc::Rc;

use crate::TimedStep;

/// Steps in the order in which they were taken. Clones share the list.
pub(crate) type StepLog = Rc<RefCell<Vec<TimedStep>>>;
