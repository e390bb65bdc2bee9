//! Certificates. The input picks an honest one and edits it, so that it needs no seed to get deep into the rules.
//! Besides not failing, the checker must never be led to another answer than the true one.

#![no_main]

#[allow(dead_code)]
#[path = "../../checker/tests/claims/prover.rs"]
mod prover;

use std::sync::LazyLock;

use filbert_checker::Checker;
use filbert_prover::Strategy;
use prover::{Certified, certify};

static CLAIMS: LazyLock<Vec<Certified>> = LazyLock::new(|| {
    let script = include_str!("../../checker/tests/claims/rules.txt");
    [Strategy::Subsets, Strategy::Recurrence].map(|strategy| certify(script, &[], strategy)).concat()
});

// Each edit is a position, the number of bytes to take out, the number to put in, and those bytes.
libfuzzer_sys::fuzz_target!(init: { LazyLock::force(&CLAIMS); }, |bytes: &[u8]| {
    let Some((&choice, mut edits)) = bytes.split_first() else { return };
    let mut claim = CLAIMS[usize::from(choice) % CLAIMS.len()].clone();
    while let Some((&[low, high, removed, added], rest)) = edits.split_first_chunk::<4>() {
        let length = claim.certificate.len();
        let start = usize::from(u16::from_le_bytes([low, high])) % (length + 1);
        let (inserted, rest) = rest.split_at(rest.len().min(added.into()));
        claim.certificate.splice(start..length.min(start + usize::from(removed)), inserted.iter().copied());
        edits = rest;
    }
    _ = claim.check_soundness(&mut Checker::new());
});
