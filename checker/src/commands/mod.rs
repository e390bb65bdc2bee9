//! The commands that are not formulas. They take no hints: each is done again from its definition.

mod accepted;
mod languages;
mod regex;
mod run;
mod sequences;
mod words;

pub(crate) use run::{Outcome, run};
pub(crate) use sequences::{base_of, image_of, system_with_track};
pub(crate) use words::{Overlay, outputs_of};
