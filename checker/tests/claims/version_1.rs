//! Certificates of the first version keep passing. The fixture was made from `rules.txt`, and is never made again.

use filbert_checker::{Checker, Claim};

/// A task, its inputs, its answer and its certificate.
type Parts<'a> = (&'a [u8], Vec<&'a [u8]>, &'a [u8], &'a [u8]);

#[test]
fn certificates_of_version_1_pass() {
    let claims: Vec<Parts> = postcard::from_bytes(include_bytes!("version-1.claims")).unwrap();
    assert!(claims.len() > 30);
    for (number, (task, inputs, answer, certificate)) in claims.into_iter().enumerate() {
        assert!(certificate.starts_with(b"FILBCRT\0\x01"));
        let result =
            Checker::new().check(Claim::new(task, &inputs, answer), certificate, 1 << 30, &|_| false);
        assert_eq!(result, Ok(()), "claim {number}");
    }
}
