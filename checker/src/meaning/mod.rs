//! What a formula of a script means. The hints say how its parts are computed, and never what.

mod outputs;
mod relation;
mod statements;
mod terms;
mod walk;

pub(crate) use walk::{bindings, evaluate};
