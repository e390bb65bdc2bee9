//! Reads Walnut scripts: from bytes, LaTeX, Markdown and notebooks to commands and formulas, each with its place.
//!
//! This crate knows nothing of automata and opens no file. No parser here recurses on what it reads, but for
//! macros and inclusions, whose depth is bounded.

#![deny(missing_docs)]

mod command;
mod cursor;
mod decode;
mod diagnostic;
mod document;
mod expectation;
mod formula;
pub mod limits;
mod macros;
mod manual;
mod morphism;
mod notebook;
mod paste;
mod quadratic;
mod resemblance;
mod scan;
mod source;
mod sum;
mod system;
mod text;

pub use command::{Command, Export, Name, Operand, Operator, OwnCommand, Sign, Space, Statement, Track};
pub use decode::decode;
pub use diagnostic::{Diagnostic, nearest};
pub use document::{Document, Entries, Entry, FileCell, Included, Inclusions, may_hold_command, statements};
pub use formula::{Binary, Formula, Node, NodeKind, Quantifier};
pub use macros::Macro;
pub use manual::{MANUAL, ManualEntry};
pub use morphism::Morphism;
pub use paste::plain_text;
pub use quadratic::Quadratic;
pub use scan::{is_blank, is_complete};
pub use source::{Place, Source, Span, is_script_name};
pub use sum::{Sum, SumKind, SumNode};
pub use system::SystemName;
pub use text::Text;
