//! Bundles that are cut, damaged, forged or too large. Each must be refused, and change nothing.

use filbert_automata::Digest;

use super::*;
use crate::bundle::stream::{Version, Writer};
use crate::bundle::{SignedClaim, SignedRecord};
use crate::record::Claim;

/// A bundle with correct framing, which starts with a good record so that half an import would show.
pub(super) fn forged(signer: &Team, blobs: &[(Digest, Vec<u8>)], number: u64, claim: SignedClaim) -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut writer = Writer::new(&mut bytes, Version::Detailed).unwrap();
    let good = signed(signer, 99, Value::Verdict(true));
    writer.record(&SignedRecord { task: task(99).to_bytes(), claims: vec![good] }).unwrap();
    blobs.iter().for_each(|(digest, bytes)| writer.blob(*digest, bytes).unwrap());
    writer.record(&SignedRecord { task: task(number).to_bytes(), claims: vec![claim] }).unwrap();
    writer.finish().unwrap();
    bytes
}

fn signed(signer: &Team, number: u64, value: Value) -> SignedClaim {
    signer.signed(task(number).key(), Claim::own(&value.into(), 1.0))
}

#[track_caller]
pub(super) fn assert_refused(team: &Team, bundle: &[u8], cause: &str) {
    let error = team.take(bundle).unwrap_err().to_string();
    assert!(error.contains(cause), "{error}");
    let stats = team.stats().unwrap();
    assert_eq!((stats.records, stats.blobs, stats.certificates, stats.disk_bytes), (0, 0, 0, 0));
}

#[test]
fn an_honest_bundle_of_the_forger_is_taken() {
    let a = Team::new();
    let b = Team::trusting(&[&a]);
    b.take(&forged(&a, &[], 1, signed(&a, 1, Value::Verdict(false)))).unwrap();
    assert_eq!((b.verdict(1), b.verdict(99)), (Some(false), Some(true)));
}

#[test]
fn a_flipped_verdict_or_cost_is_refused() {
    let a = Team::new();
    let b = Team::trusting(&[&a]);
    let honest = || signed(&a, 1, Value::Verdict(false));
    let answer = signed(&a, 1, Value::Verdict(true)).answer;
    assert_refused(&b, &forged(&a, &[], 1, SignedClaim { answer, ..honest() }), "is not what");
    assert_refused(&b, &forged(&a, &[], 1, SignedClaim { microseconds: 7, ..honest() }), "is not what");
}

#[test]
fn a_signature_holds_for_one_task_and_one_signer() {
    let (a, stranger) = (Team::new(), Team::new());
    let b = Team::trusting(&[&a]);
    assert_refused(&b, &forged(&a, &[], 2, signed(&a, 1, Value::Verdict(true))), "is not what");
    for victim in [&a, &b] {
        let mut claim = signed(&stranger, 1, Value::Verdict(true));
        claim.signature.signer = victim.public_key();
        assert_refused(&b, &forged(&a, &[], 1, claim), "is not what");
    }
}

#[test]
fn a_swapped_malformed_or_unminimized_blob_is_refused() {
    let a = Team::new();
    let b = Team::trusting(&[&a]);
    let refuse = |digest, bytes, cause| {
        let claim = signed(&a, 1, Value::Automaton { digest, states: 3 });
        assert_refused(&b, &forged(&a, &[(digest, bytes)], 1, claim), cause);
    };
    refuse(multiples(3).digest(), multiples(5).to_bytes(), "does not match its digest");
    let mut cut = multiples(3).to_bytes();
    cut.pop();
    refuse(Digest::of(&cut), cut, "malformed automaton");
    refuse(Digest::of(&unminimized()), unminimized(), "not minimal");
}

/// The multiples of 3 with every state accepting: well formed, and three states where one would do.
pub(super) fn unminimized() -> Vec<u8> {
    let mut bytes = multiples(3).to_bytes();
    // The last two states take four bytes each, and the first of those is the output.
    let end = bytes.len();
    (bytes[end - 4], bytes[end - 8]) = (2, 2);
    bytes
}

#[test]
fn a_claim_without_its_blob_is_left_out() {
    let a = Team::new();
    let b = Team::trusting(&[&a]);
    let imported = b.take(&forged(&a, &[], 1, signed(&a, 1, answer_with(&multiples(3)).value))).unwrap();
    assert_eq!((imported.incomplete, b.lookup(task(1).key()), b.damage()), (1, None, vec![]));
}

#[test]
fn every_cut_and_every_changed_byte_is_refused() {
    let a = Team::new();
    let b = Team::trusting(&[&a]);
    put_automaton(&a, 1, &multiples(3), 1.0);
    certificates::put_certified(&a, &task(2), &Value::Verdict(true).into(), b"proof", true);
    let bundle = a.bundle();
    assert_refused(&b, &[], "it is empty");
    assert_refused(&b, &[&bundle[..8], &[1], &bundle[9..]].concat(), "of no known kind");
    (1..bundle.len()).for_each(|length| assert_refused(&b, &bundle[..length], "cut short"));
    // Bytes 13 and 14 describe zstd's window, and some other values of them mean the same.
    for place in (0..bundle.len()).filter(|place| !(13..15).contains(place)) {
        let mut changed = bundle.clone();
        changed[place] ^= 0x55;
        assert_refused(&b, &changed, "refused");
    }
    assert_refused(&b, &[&bundle[..], b"x"].concat(), "bytes follow its end");
    assert_refused(&b, &[&bundle[..8], &[3], &bundle[9..]].concat(), "version 3 is newer");
}

#[test]
fn unpacking_is_bounded() {
    let (a, b) = (Team::new(), Team::new());
    put_automaton(&a, 1, &large(0), 1.0);
    let error = |limits| b.import(&a.bundle()[..], limits).unwrap_err().to_string();
    assert!(
        error(ImportLimits { max_unpacked: 10_000, ..LIMITS }).contains("more than the limit of 10000 bytes")
    );
    assert!(error(ImportLimits { max_memory: 10_000, ..LIMITS }).contains("limit on memory"));

    let boast = [&[1], &u64::MAX.to_le_bytes()[..], &[0; 32]].concat();
    let bundle = [&a.bundle()[..9], &zstd::encode_all(&boast[..], 1).unwrap()].concat();
    assert_refused(&b, &bundle, "limit on memory");
}
