//! Automaton and transducer files. What is read must be written, and read back, unchanged.

#![no_main]

use filbert_automata::{Artifact, Budget, Direction, Kind, Track, text};

fn track(name: &str) -> Result<Track, String> {
    let base =
        name.rsplit('_').next().and_then(|base| base.parse().ok()).filter(|base| (2..100).contains(base));
    let direction = if name.starts_with("lsd") { Direction::Lsd } else { Direction::Msd };
    base.map(|base| Track::base(direction, base)).ok_or_else(|| "unknown system".to_owned())
}

libfuzzer_sys::fuzz_target!(|file: &str| {
    _ = text::read_transducer(file, &mut track);
    for kind in [Kind::Relation, Kind::Word] {
        let budget = filbert_fuzz::budget();
        let Ok(automaton) = text::read(file, &mut track, kind, &budget) else { continue };
        let Ok(artifact) = Artifact::new(automaton, &budget) else { continue };
        let mut written = Vec::new();
        text::write(artifact.automaton(), &mut written).unwrap();
        let again =
            text::read(str::from_utf8(&written).unwrap(), &mut track, kind, &Budget::unlimited()).unwrap();
        assert_eq!(Artifact::new(again, &Budget::unlimited()).unwrap().digest(), artifact.digest());
    }
});
