//! Claims that the prover makes, and forgeries of them.

mod honest;
mod prover;
