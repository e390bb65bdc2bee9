//! Files of each format as a release wrote them. Every later release must read them, so they never change.
//!
//! An ignored test wrote each folder. For a new format version, add such a test, and keep those that read the old.

use std::fs;
use std::path::{Path, PathBuf};

use filbert_automata::Digest;
use filbert_prover::Binding;

use super::*;
use crate::folder::children;
use crate::{CertificateState, Provenance};

fn fixtures() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("fixtures/v1")
}

fn copy(from: &Path, to: &Path) {
    fs::create_dir_all(to).unwrap();
    for (name, path) in children(from).unwrap() {
        if path.is_dir() {
            copy(&path, &to.join(name));
        } else if !name.ends_with(".lock") {
            fs::copy(path, to.join(name)).unwrap();
        }
    }
}

fn counterexample() -> Answer {
    let (decimal, digits, track) = (Some("7".to_owned()), "111".to_owned(), "msd_2".to_owned());
    let witness = vec![Binding { variable: filbert_prover::Variable(0), decimal, digits, track }];
    Answer { witness, ..Value::Verdict(false).into() }
}

/// Small on disk, but too large for the tables.
fn wide() -> Artifact {
    let track = Track::of_digits(0..9000);
    let mut builder = Builder::new(Alphabet::new(vec![track]).unwrap(), Kind::Word);
    builder.push_state(-1, (0..9000).map(|letter| (letter, 0)));
    Artifact::new(builder.finish(), &Budget::unlimited()).unwrap()
}

/// Each usable answer with its cost and its voucher's name, in order of cost.
fn answers(store: &Store) -> Vec<(f64, Answer, Option<String>)> {
    let mut keys = Vec::new();
    store.list(|entry| keys.push(entry.key)).unwrap();
    let hits = keys.into_iter().filter_map(|key| store.lookup(key));
    let mut answers: Vec<_> =
        hits.map(|hit| (hit.seconds, hit.answer, hit.voucher.and_then(|one| one.name))).collect();
    answers.sort_by(|a, b| a.0.total_cmp(&b.0));
    answers
}

#[test]
#[ignore = "writes the fixtures"]
fn write_fixtures() {
    let colleague = Team::new();
    put_automaton(&colleague, 1, &multiples(3), 1.0);
    colleague.put(&task(2), &counterexample(), 2.0);
    let team = Team::new();
    team.trust(colleague.public_key(), Some("a colleague")).unwrap();
    team.take(&colleague.bundle()).unwrap();
    put_automaton(&team, 3, &wide(), 3.0);
    team.set_pinned(&[multiples(3).digest()], true).unwrap();
    team.collect(None).unwrap();
    put_automaton(&team, 4, &multiples(5), 4.0);
    let _ = fs::remove_dir_all(fixtures());
    team.reopened_after(|path| copy(path, &fixtures().join("store")));
    fs::write(fixtures().join("colleague.bundle"), colleague.bundle()).unwrap();
    fs::write(fixtures().join("multiples-of-3.artifact"), multiples(3).to_bytes()).unwrap();
}

#[test]
fn the_store_opens() {
    let folder = TempDir::new().unwrap();
    copy(&fixtures().join("store"), folder.path());
    let store = Store::open(folder.path()).unwrap();
    let colleague = || Some("a colleague".to_owned());
    let expected = [
        (1.0, answer_with(&multiples(3)), colleague()),
        (2.0, counterexample(), colleague()),
        (3.0, answer_with(&wide()), None),
        (4.0, answer_with(&multiples(5)), None),
    ];
    assert_eq!(answers(&store), expected);
    store.collect(None).unwrap();
    assert_eq!(answers(&store), expected);
    assert_eq!(store.pins().unwrap(), [multiples(3).digest()].into());
    let verified = store.verify(false, &Budget::unlimited()).unwrap();
    assert_eq!((verified.records, verified.signatures, verified.blobs, verified.damage), (4, 2, 3, vec![]));
}

#[test]
fn the_bundle_opens() {
    let team = Team::new();
    let imported = team.take(&fs::read(fixtures().join("colleague.bundle")).unwrap()).unwrap();
    imported.shares.into_keys().for_each(|key| team.trust(key, None).unwrap());
    assert_eq!(answers(&team), [(1.0, answer_with(&multiples(3)), None), (2.0, counterexample(), None)]);
}

#[test]
fn the_artifact_opens_and_is_written_alike() {
    let bytes = fs::read(fixtures().join("multiples-of-3.artifact")).unwrap();
    let artifact = Artifact::from_bytes(&bytes, &Budget::unlimited()).unwrap();
    let accepts = |digits: &[u64]| artifact.automaton().run(digits.iter().copied()) == Some(1);
    assert!(accepts(&[1, 0, 0, 1]) && !accepts(&[1, 0, 1]));
    assert_eq!(multiples(3).to_bytes(), bytes);
}

#[test]
fn an_artifact_with_a_custom_order_opens_and_is_written_alike() {
    let bytes = fs::read(fixtures().join("../v2/custom-order.artifact")).unwrap();
    let artifact = Artifact::from_bytes(&bytes, &Budget::unlimited()).unwrap();
    let track = &artifact.automaton().alphabet().tracks()[0];
    assert!(track.has_custom_order() && track.to_string() == "msd_gray");
    assert_eq!([&[0, 1][..], &[1, 1]].map(|word| artifact.automaton().run(word.to_vec())), [Some(1), None]);
    assert_eq!(artifact.to_bytes(), bytes);
}

#[test]
fn a_record_of_an_earlier_semantics_version_keeps_its_inputs() {
    let input = multiples(3).digest();
    let mut bytes = Task { inputs: vec![input], ..task(1) }.to_bytes();
    bytes[0] = 1;
    let record = crate::record::Record::new(bytes);
    assert_eq!((record.task(), record.inputs()), (None, vec![input]));
}

#[test]
#[ignore = "writes the fixtures"]
fn write_fixtures_with_certificates() {
    let team = Team::new();
    let north = Provenance::default().with_worker("north");
    let certified = north.clone().with_certificate(team.put_certificate(b"proof").unwrap(), true);
    team.put_with(&task(1), &counterexample(), 1.0, &certified);
    let (step, theorem) = workers::step_and_theorem();
    team.put_with(&step, &counterexample(), 2.0, &north);
    team.put(&theorem, &counterexample(), 3.0);
    team.put_with(&task(4), &counterexample(), 4.0, &Provenance::default().with_worker("south"));
    fs::write(fixtures().join("../v2/certified.bundle"), team.bundle()).unwrap();
    team.forget("south").unwrap();
    let team = team.reopened();
    team.collect(None).unwrap();
    team.reopened_after(|path| copy(path, &fixtures().join("../v2/store")));
}

/// Each answer's cost, worker and certificate, in order of cost.
fn provenances(store: &Store) -> Vec<(u64, String, Option<CertificateState>)> {
    let mut all = Vec::new();
    store
        .list(|entry| all.push((entry.seconds as u64, entry.worker.unwrap_or_default(), entry.certificate)))
        .unwrap();
    all.sort_by_key(|entry| entry.0);
    all
}

#[test]
fn the_store_and_the_bundle_with_certificates_open() {
    let bundle = fs::read(fixtures().join("../v2/certified.bundle")).unwrap();
    let expected = |state| {
        let all = [(1, "north", Some(state)), (2, "north", None), (3, "", None), (4, "south", None)];
        all.map(|(cost, worker, state)| (cost, worker.to_owned(), state))
    };
    let reader = Team::new();
    reader.take(&bundle).unwrap();
    assert_eq!(provenances(&reader), expected(CertificateState::Unchecked));

    let author = Team::new().reopened_after(|path| copy(&fixtures().join("../v2/store"), path));
    author.take(&bundle).unwrap();
    assert_eq!(provenances(&author), expected(CertificateState::Passed)[..3], "the fourth was forgotten");
    for team in [&reader, &author] {
        assert!(team.certificate(Digest::of(&crate::certificates::to_blob(b"proof"))).is_some());
        assert_eq!(team.damage(), [""; 0]);
    }
    let forgotten = author.forget("north").unwrap();
    assert_eq!((forgotten.answers, forgotten.derived), (2, 1));
}
