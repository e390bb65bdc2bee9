//! Certificates that are malformed, or made to exhaust the checker.

use super::forgery::{Forgery, counted, number};
use crate::Refusal;

fn wrong(cause: &str) -> Result<(), Refusal> {
    Err(Refusal::Wrong(cause.into()))
}

#[test]
fn a_malformed_certificate_is_refused() {
    let claim = Forgery::of("x<y");
    for (bytes, cause) in [
        (&b""[..], "it is not a certificate"),
        (b"FILBAUT\0\x01\0\0", "it is not a certificate"),
        (b"FILBCRT\0\x7f\0\0", "its version is not 1"),
        (b"FILBCRT\0\x01\0", "the bytes end early"),
        (b"FILBCRT\0\x01\0\x80", "the bytes end early"),
        (b"FILBCRT\0\x01\0\0\0", "bytes are left over"),
        (b"FILBCRT\0\x01\0\x03", "a number is out of range"),
        (b"FILBCRT\0\x01\0\x80\x80\x80\x80\x80\x80\x80\x80\x80\0", "a number is too long"),
        (b"FILBCRT\0\x01\x80\x08", "a number is out of range"),
        (b"FILBCRT\0\x01\x01\xff\xff\xff\xff\xff\xff\xff\xff\x7f", "the bytes end early"),
        (b"FILBCRT\0\x01\x01\x01\x07\0\0", "a system is malformed"),
    ] {
        assert_eq!(claim.check_parts(&claim.task(), bytes), wrong(cause), "{bytes:?}");
    }
}

#[test]
fn a_malformed_task_is_refused() {
    let claim = Forgery::of("x<y").hints("forwards");
    let check = |task: &[u8]| claim.check_parts(task, &claim.certificate());
    assert_eq!(check(&[claim.task(), vec![0]].concat()), wrong("the task is malformed"));
    assert_eq!(check(&claim.task()[..5]), wrong("the task is malformed"));
    let later = check(&[&[99], &claim.task()[1..]].concat());
    assert_eq!(later, Err(Refusal::Uncertifiable("the task is of another semantics version".into())));
}

/// A claim whose hints end where an automaton is needed.
fn before_guess() -> Forgery {
    Forgery::of("Et t<n & t=0").hints("split block, forwards build build, take 1 take 0 below 1 t")
}

#[test]
fn a_malformed_automaton_is_refused() {
    let offering = |parts: &[&[u8]]| {
        let mut claim = before_guess();
        claim.hints.extend(counted(&parts.concat()));
        claim.hints("solve 0 LIMIT split, end")
    };
    let (start, binary) = (&b"FILBAUT\0\x01\0\x01"[..], &b"\x02\0\x02\0"[..]);
    let positive = &b"\x02\0\0\x02\0\0\0\x01\x02\0\x01\x01"[..];
    offering(&[start, binary, positive]).passes();
    for (parts, cause) in [
        (&[&b"FILBCRT\0\x01\0\x01"[..], binary, positive][..], "an automaton lacks its label"),
        (&[b"FILBAUT\0\x03\0\x01", binary, positive], "an automaton has an unknown version"),
        (&[start, b"\x02\x02\0\0", positive], "a track's digits are out of order"),
        (&[start, b"\x02\0\0\0", positive], "a track's digits are out of order"),
        (&[start, b"\0\0", positive], "a track's digits are out of order"),
        (&[start, b"\x02\0\x02\x01\x01\xff\0", positive], "a system's name is not text"),
        (&[start, binary, b"\0"], "an automaton has no state"),
        (&[start, binary, b"\x01\x04\0\0"], "a relation has an output other than 0 and 1"),
        (&[start, binary, b"\x01\0\x01\0"], "a number is out of range"),
        (&[start, binary, b"\x01\0\0\x02\x01\0\0\0"], "a number is out of range"),
        (&[start, binary, b"\x01\0\0\x01\0\x01"], "a number is out of range"),
        (&[start, binary, b"\xff\xff\xff\xff\x07\0\0\0"], "the bytes end early"),
        (&[start, binary, positive, b"\0"], "bytes are left over"),
    ] {
        offering(parts).is_refused(cause);
    }
}

#[test]
fn a_long_list_of_steps_ends_at_the_memory_limit() {
    let mut claim = Forgery::of("x>1 & x<3").hints("forwards build build");
    claim.hints.extend([2, 0].repeat(1 << 20));
    assert_eq!(claim.check_within(1 << 18, &|_| false), Err(Refusal::OutOfMemory));
}

#[test]
fn a_count_alone_takes_no_memory() {
    for start in ["merge", "drop"] {
        let mut claim = Forgery::of("Ex x<y").hints(start);
        claim.hints.extend(number(u64::MAX >> 1));
        claim.is_refused("the bytes end early");
    }
}

/// With y projected away, the subset construction must remember the last 24 digits of x.
#[test]
fn a_ruinous_step_ends_at_the_limits() {
    let pattern = format!("([0,0]|[1,0])*[1,1]{}", "([0,0]|[1,0])".repeat(24));
    let script = format!(r#"reg marked msd_2 msd_2 "{pattern}"; eval f "Ex,y $marked(x,y) & x=0";"#);
    let start = Forgery::of(&script).hints("unsatisfiable split block forwards build build");
    start.clone().hints("end").passes();
    let ruinous = start.hints("take 0 project 1 y subsets end");
    assert_eq!(ruinous.check_within(1 << 20, &|_| false), Err(Refusal::OutOfMemory));
    assert_eq!(ruinous.check_within(usize::MAX, &|bytes| bytes > 1 << 20), Err(Refusal::Stopped));
}
