//! Reads Walnut scripts: from bytes, LaTeX and notebooks to commands and formulas, each with its place.
//!
//! This crate knows nothing of automata and opens no file. No parser here recurses on what it reads, but for
//! macros, whose depth is bounded.

mod command;
mod cursor;
mod decode;
mod diagnostic;
mod formula;
mod latex;
pub mod limits;
mod macros;
mod manual;
mod morphism;
mod notebook;
mod paste;
mod scan;
mod source;
mod system;
mod text;

pub use command::{Command, Export, Name, Operand, Operator, Sign, Space, Statement, Track, statements};
pub use decode::decode;
pub use diagnostic::{Diagnostic, nearest};
pub use formula::{Binary, Formula, Node, NodeKind, Quantifier};
pub use macros::Macro;
pub use manual::{MANUAL, ManualEntry};
pub use morphism::Morphism;
pub use paste::plain_text;
pub use scan::{is_blank, is_complete};
pub use source::{Place, Source, Span};
pub use system::SystemName;
pub use text::Text;
