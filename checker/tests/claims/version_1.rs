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

#[test]
#[ignore = "it makes the fixture of a new version, at the path in $CLAIMS"]
fn write_fixture() {
    use filbert_prover::Strategy;

    let strategies = [Strategy::default(), Strategy::Rewording, Strategy::Enumeration];
    let claims = strategies.map(|strategy| crate::prover::certify(include_str!("rules.txt"), &[], strategy));
    let parts = claims.concat().into_iter().map(|claim| {
        assert_eq!(claim.check_with(&mut Checker::new()), Ok(()), "{}", claim.label);
        let inputs = Vec::from_iter(claim.inputs.iter().map(|input| input.to_bytes()));
        (claim.task.to_bytes(), inputs, postcard::to_stdvec(&claim.answer).unwrap(), claim.certificate)
    });
    std::fs::write(std::env::var("CLAIMS").unwrap(), postcard::to_stdvec(&Vec::from_iter(parts)).unwrap())
        .unwrap();
}
