//! Claims that the prover makes, and forgeries of them.

mod counting;
mod honest;
mod mutated;
mod prover;
mod version_1;
