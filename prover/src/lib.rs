//! The prover: a pure function from a [`Job`], its input automata and a [`Context`] to a result. See [`run_job`].
//!
//! It knows nothing of files, names, the store or the network, and has no global state. The caller supplies the limits,
//! the threads, the clock, the [`Cache`], and the [`Subtasks`] that keeps costly steps.

#![deny(missing_docs)]

pub mod builtin;
mod cache;
mod certificate;
mod commands;
mod compat;
mod context;
mod count;
mod error;
mod hints;
pub mod inspect;
mod job;
mod learning;
mod linear_representation;
mod logic;
mod memo;
mod numeration;
mod operation;
mod own;
mod plain;
mod ratio;
mod run;
mod strategy;
mod subtask;
mod tuned;

pub use cache::Cache;
#[allow(deprecated)]
pub use compat::{Lemma, Step, explain_steps, run_with_lemmas};
pub use context::{Claim, Context, Subtask, Subtasks};
pub use count::{Count, CountError, Counting};
pub use filbert_task::{
    Answer, Arithmetic, Binding, Comparison, Connective, CountDifference, CountRequest, Counts, CrossCheck,
    Dissent, Explanation, Failure, Formula, InputId, Job, JobOutcome, JobResult, Key, MinimalRepresentation,
    Morphism, Node, NodeId, Note, Operation, Outcome, Part, PartValue, Quantifier, SEMANTICS_VERSION, Sign,
    StepAction, SystemDefinition, SystemId, SystemPart, SystemSpec, Task, TaskError, TimedStep, TrackSpec,
    Transducer, Value, Variable,
};
pub use job::run_job;
pub use linear_representation::{Language, LinearRepresentation};
pub use numeration::{
    digit_writer, digit_writer_within, digits_of, is_built_in_system, named_systems, value_of,
};
pub use run::{explain_parts, run, run_plain, run_with, system_track};
pub use strategy::Strategy;
