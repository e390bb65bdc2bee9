//! Packs: scripts, the files that they read and a certificate for each command, in one plain zip.
//!
//! [`Pack`] reads one and [`Packer`] makes one. Neither proves nor checks anything. `docs/packs.md` has the format.

#![deny(missing_docs)]

mod built_ins;
mod format;
mod pack;
mod packer;
mod reading;

pub use built_ins::track_operation;
pub use format::Proof;
pub use pack::{Contents, Pack};
pub use packer::Packer;
pub use reading::Limits;
