//! The hunt for wrong verdicts: random scripts against the plain evaluator, brute force, laws and Walnut.
//!
//! `docs/trust.md` says how to run it for longer than the seeded slice that runs here.

mod against_plain;
mod against_walnut;
mod brute_force;
mod certified;
mod commands;
mod constants;
mod corners;
mod counting;
mod explaining;
mod expression;
mod factor_shapes;
mod formulas;
mod hunt;
mod keys;
mod laws;
mod learned;
mod misleading;
mod own_systems;
mod script;
mod subtasks;
mod systems;
mod table;
