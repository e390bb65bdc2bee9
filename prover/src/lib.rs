//! The prover: a pure function from a task, its input automata and a budget to an answer.
//!
//! It knows nothing of files, names, the store or the network.

mod error;
mod memo;
mod numeration;
mod task;

pub use numeration::{digits_of, is_built_in_system, system_track, value_of};
pub use task::answer::{Answer, Binding, Failure, Note, Outcome, Value};
pub use task::formula::{Arithmetic, Comparison, Connective, Formula, Node, NodeId, Quantifier, Variable};
pub use task::operation::{
    InputId, Morphism, Operation, Sign, SystemDefinition, SystemId, SystemPart, SystemSpec, TrackSpec,
    Transducer,
};
pub use task::{Key, SEMANTICS_VERSION, Task, TaskError};
