//! Seeded automata, and the words to try them on.

use filbert_automata::{Alphabet, Automaton, Builder, Kind, Letter, Nfa, NfaBuilder, Track};
use rand::Rng;
use rand::rngs::StdRng;

pub(crate) fn alphabet(digits: &[i32]) -> Alphabet {
    Alphabet::new(digits.iter().map(|&count| Track::of_digits(0..count)).collect()).unwrap()
}

pub(crate) fn relation(rng: &mut StdRng, alphabet: Alphabet, states: u32, density: f64) -> Automaton {
    let mut builder = Builder::new(alphabet.clone(), Kind::Relation);
    for _ in 0..states {
        let output = rng.random_bool(0.4).into();
        let moves = (0..alphabet.size())
            .filter_map(|x| rng.random_bool(density).then_some((x, rng.random_range(0..states))));
        builder.push_state(output, moves);
    }
    builder.finish()
}

/// Binary words whose digit `distance` from the end is 1. Its minimal automaton has 2^`distance` states.
pub(crate) fn one_from_the_end(distance: u32) -> Nfa {
    let mut nfa = NfaBuilder::new(alphabet(&[2]));
    for state in 0..=distance {
        nfa.add_state(state == distance);
    }
    nfa.add_initial(0);
    nfa.add_move(0, 1, 1);
    for (state, letter) in (0..distance).flat_map(|state| [(state, 0), (state, 1)]) {
        nfa.add_move(state, letter, if state == 0 { 0 } else { state + 1 });
    }
    nfa.finish()
}

/// In shortlex order.
pub(crate) fn words(alphabet: &Alphabet, longest: u32) -> impl Iterator<Item = Vec<Letter>> + use<> {
    let size = alphabet.size();
    (0..=longest).flat_map(move |length| {
        (0..size.pow(length))
            .map(move |rank| (0..length).rev().map(|place| rank / size.pow(place) % size).collect())
    })
}

pub(crate) fn accepts(automaton: &Automaton, word: &[Letter]) -> bool {
    automaton.run(word.iter().copied()) == Some(1)
}
