//! Bounds on what is read, each well above real use.

/// A script, LaTeX source or notebook, and also all the text that one document includes.
pub const SCRIPT_BYTES: u64 = 256 << 20;
/// A Markdown file, whose parser needs many times its size.
pub(crate) const MARKDOWN_BYTES: usize = 16 << 20;
/// The inclusions of one document, however they nest.
pub(crate) const INCLUSIONS: usize = 10_000;
/// Inclusions inside inclusions.
pub(crate) const INCLUSION_DEPTH: usize = 32;
/// The warnings that are kept about the text of one document.
pub(crate) const DOCUMENT_WARNINGS: usize = 1_000;
/// One command, and also all the text that its macros give.
pub(crate) const COMMAND_BYTES: usize = 16 << 20;
/// Brackets and prefix operators that are open at one point of a formula.
pub(crate) const NESTING: usize = 1_000;
/// Macro calls inside macro calls.
pub(crate) const MACRO_DEPTH: usize = 100;
/// The arguments of one macro call.
pub(crate) const MACRO_ARGUMENTS: usize = 10_000;
/// The k of `msd_k` and `msd_neg_k`.
pub(crate) const BASE: u32 = 1 << 16;
/// The digits of one constant.
pub(crate) const CONSTANT_DIGITS: usize = 1_000_000;
