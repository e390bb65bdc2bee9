//! What is to be computed and what comes of it: tasks, their keys, their answers, and graphs of them.
//!
//! The resolver, the prover, the scheduler and the store all speak in these types. This crate computes nothing.

#![deny(missing_docs)]

mod answer;
mod built_ins;
mod formula;
pub mod graph;
mod job;
mod lemma;
mod morphism;
mod operation;
pub mod own;
mod system;
mod task;

pub use answer::{Answer, Binding, Failure, Note, Outcome, Value};
pub use built_ins::{BuiltInKind, BuiltIns};
pub use formula::{
    Arithmetic, Comparison, Connective, Formula, Node, NodeId, Quantifier, SystemId, Variable,
};
pub use job::{
    CountDifference, CountRequest, Counts, CrossCheck, Dissent, Explanation, Job, JobOutcome, JobResult,
    MinimalRepresentation, Part, PartValue, StepAction, TimedStep,
};
pub use lemma::FactorEquality;
pub use operation::{Morphism, Operation, Sign, SystemPart, TrackSpec, Transducer};
pub use system::{InputId, SystemDefinition, SystemSpec};
pub use task::{Key, SEMANTICS_VERSION, Task, TaskError};
