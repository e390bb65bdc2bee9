//! The prover: a pure function from a task, its input automata and a budget to an answer.
//!
//! It knows nothing of files, names, the store or the network.

pub mod builtin;
mod commands;
mod count;
mod error;
pub mod inspect;
mod lemma;
mod linear_representation;
mod logic;
mod memo;
mod numeration;
mod plain;
mod run;
mod strategy;
mod tuned;

pub use count::{Count, CountError, Counting, MinimalRepresentation};
pub use filbert_task::{
    Answer, Arithmetic, Binding, Comparison, Connective, Failure, Formula, InputId, Key, Morphism, Node,
    NodeId, Note, Operation, Outcome, Quantifier, SEMANTICS_VERSION, Sign, SystemDefinition, SystemId,
    SystemPart, SystemSpec, Task, TaskError, TrackSpec, Transducer, Value, Variable,
};
pub use lemma::{Lemma, run_with_lemmas};
pub use linear_representation::{Language, LinearRepresentation};
pub use logic::{Part, PartValue};
pub use numeration::{
    digit_writer, digit_writer_within, digits_of, is_built_in_system, named_systems, system_track, value_of,
};
pub use run::{explain_parts, explain_steps, run, run_plain, run_with};
pub use strategy::Strategy;
pub use tuned::Step;
