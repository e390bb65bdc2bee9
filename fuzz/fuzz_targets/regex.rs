//! Regular expressions, on one track and on two.

#![no_main]

use filbert_automata::{Alphabet, Automaton, Track};

libfuzzer_sys::fuzz_target!(|pattern: &str| {
    for tracks in [vec![Track::of_digits(0..12)], vec![Track::of_digits(-1..2), Track::of_digits(0..2)]] {
        _ = Automaton::from_regex(&Alphabet::new(tracks).unwrap(), pattern, &filbert_fuzz::budget());
    }
});
