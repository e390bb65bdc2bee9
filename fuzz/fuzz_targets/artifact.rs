//! The binary format of automata. It accepts only the bytes that it would write.

#![no_main]

use filbert_automata::Artifact;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(artifact) = Artifact::from_bytes(bytes, &filbert_fuzz::budget()) {
        assert_eq!(artifact.to_bytes(), bytes);
    }
});
