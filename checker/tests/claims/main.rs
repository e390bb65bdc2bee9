//! Claims that the prover makes, and forgeries of them.

mod counting;
mod honest;
mod learned;
mod mutated;
mod planned;
mod prover;
mod version_1;
