//! The bytes of tasks, answers, automata and certificates.

pub(crate) mod artifact;
pub(crate) mod certificate;
mod reader;
pub(crate) mod statement;
