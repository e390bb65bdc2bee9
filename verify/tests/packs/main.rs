//! Packs as the prover makes them, and as a forger changes them.

mod forged;
mod honest;
mod making;
mod program;
