use std::convert::identity;

use filbert_automata::{
    Automaton, Budget, Direction, Guesser, Kind, Letter, Method, NfaBuilder, Output, Product, text,
};
use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};

use crate::on_cores;
use crate::random::{accepts, alphabet, one_from_the_end, relation, words};

#[test]
fn every_method_gives_the_projection() {
    let mut rng = StdRng::seed_from_u64(3);
    let budget = Budget::unlimited();
    for _ in 0..300 {
        let states = rng.random_range(1..9);
        let pairs = relation(&mut rng, alphabet(&[2, 2]), states, 0.6);
        let nfa = pairs.without_tracks(&[1], &budget).unwrap();
        let projected = nfa.determinize(&budget).unwrap();
        for method in
            [Method::Subsets, Method::Reversal, Method::Simulation, Method::Merging, Method::Learning]
        {
            assert_eq!(nfa.determinize_by(method, &budget).unwrap(), projected, "{method:?}");
        }
        let first_tracks = words(pairs.alphabet(), 4).filter(|word| accepts(&pairs, word));
        let completed: Vec<Vec<Letter>> =
            first_tracks.map(|word| word.iter().map(|letter| letter / 2).collect()).collect();
        words(nfa.alphabet(), 4)
            .for_each(|word| assert_eq!(accepts(&projected, &word), completed.contains(&word)));
    }
}

/// `.*1.{20}` beside `..*`, which covers it, and a chain of `length` states that makes the automaton large.
fn soon_covered(length: u32) -> String {
    let chain = |first: u32, count: u32| -> String {
        (first..first + count).map(|state| format!("{state} 0\n* -> {}\n", state + 1)).collect()
    };
    let start = "{0, 1}\n0 0\n0 -> 1 23 24\n1 -> 1 2 23 24\n1 0\n0 -> 1\n1 -> 1 2\n";
    let (last, end) = (chain(24, length), 24 + length);
    format!("{start}{}22 1\n23 1\n* -> 23\n{last}{end} 1\n", chain(2, 20))
}

#[test]
fn a_large_automaton_from_a_file_is_determinized_without_its_subsets() {
    let budget = Budget::unlimited().with_work(1 << 24);
    let read =
        text::read(&soon_covered(2000), &mut |name| Err(name.into()), Kind::Relation, &budget).unwrap();
    assert_eq!(read, Automaton::from_regex(read.alphabet(), "..*", &budget).unwrap());
}

#[test]
fn methods_that_use_simulation_agree_on_larger_automata() {
    let (mut rng, budget) = (StdRng::seed_from_u64(8), Budget::unlimited());
    for _ in 0..3 {
        // Many copies of a few states, each with some of its original's moves, simulate one another in part.
        let small = relation(&mut rng, alphabet(&[2, 2]), 6, 0.8);
        let mut nfa = NfaBuilder::new(alphabet(&[2]));
        for state in 0..1500 {
            nfa.add_state(small.accepts(state % 6));
            for (letter, target) in small.row(state % 6).moves() {
                let copy = if state < 6 { 0 } else { rng.random_range(0..250) };
                if state < 6 || rng.random_bool(0.8) {
                    nfa.add_move(state, letter / 2, target + 6 * copy);
                }
            }
        }
        [0, 6, 12, 18].into_iter().for_each(|state| nfa.add_initial(state));
        let (nfa, right) = (nfa.finish(), small.without_tracks(&[1], &budget).unwrap().determinize(&budget));
        for method in [Method::Simulation, Method::Learning] {
            assert_eq!(nfa.determinize_by(method, &budget), right, "{method:?}");
        }
    }
}

#[test]
fn padding_ignores_leading_zeros_or_supplies_trailing_ones() {
    let mut rng = StdRng::seed_from_u64(4);
    let budget = Budget::unlimited();
    for _ in 0..300 {
        let automaton = relation(&mut rng, alphabet(&[2]), 4, 0.7);
        let padded = |direction| {
            automaton.without_tracks(&[], &budget).unwrap().padded(direction).determinize(&budget).unwrap()
        };
        let (msd, lsd) = (padded(Direction::Msd), padded(Direction::Lsd));
        for word in words(automaton.alphabet(), 5) {
            let bare = &word[word.iter().take_while(|&&letter| letter == 0).count()..];
            let any_padding = |pad: &dyn Fn(Vec<Letter>) -> Vec<Letter>| {
                (0..5).any(|count| accepts(&automaton, &pad(vec![0; count])))
            };
            assert_eq!(accepts(&msd, &word), any_padding(&|zeros| [&zeros, bare].concat()));
            assert_eq!(accepts(&lsd, &word), any_padding(&|zeros| [word.clone(), zeros].concat()));
        }
    }
}

#[test]
fn antichains_find_the_first_word_outside() {
    let mut rng = StdRng::seed_from_u64(5);
    let budget = Budget::unlimited();
    let outside = |outputs: &[Option<Output>]| (outputs[0] == Some(1) && outputs[1] != Some(1)).into();
    for _ in 0..1000 {
        let inner = relation(&mut rng, alphabet(&[2, 2]), 4, 0.5);
        let cover = relation(&mut rng, alphabet(&[2, 4]), 7, 0.8).without_tracks(&[1], &budget).unwrap();
        let built = cover.determinize(&budget).unwrap();
        let expected = Product::new(inner.alphabet())
            .require(&inner, &[0, 1])
            .consult(&built, &[1])
            .first_word(&outside, &budget);
        assert_eq!(inner.first_word_outside(&cover, &[1], &budget), expected);
    }
}

#[test]
fn a_guesser_that_is_taught_its_mistakes_ends_at_the_minimal_automaton() {
    let mut rng = StdRng::seed_from_u64(6);
    let budget = Budget::unlimited();
    let differ = |outputs: &[Option<Output>]| ((outputs[0] == Some(1)) != (outputs[1] == Some(1))).into();
    for _ in 0..200 {
        let nfa = relation(&mut rng, alphabet(&[3, 2]), 9, 0.6).without_tracks(&[1], &budget).unwrap();
        let right = nfa.determinize(&budget).unwrap();
        let mut guesser = Guesser::new(&nfa, &budget).unwrap();
        loop {
            let guess = guesser.guess(&budget).unwrap();
            assert!(guess.state_count() <= right.state_count());
            let both = Product::new(nfa.alphabet()).consult(&guess, &[0]).consult(&right, &[0]);
            let mistakes = both.first_accepted_words(200, &differ, &budget).unwrap();
            assert_eq!(
                guesser.teach(&guess, &mistakes, &[&identity], &budget).unwrap(),
                !mistakes.is_empty()
            );
            if mistakes.is_empty() {
                assert_eq!(guess.minimize(&budget).unwrap(), right);
                break;
            }
        }
    }
}

#[test]
fn the_portfolio_finishes_what_subsets_cannot() {
    // Any word of 40 digits or more, said in a way that has 2^40 subsets.
    let mut nfa = filbert_automata::NfaBuilder::new(alphabet(&[2]));
    (0..=80).for_each(|state| _ = nfa.add_state(state == 40 || state == 80));
    nfa.add_initial(0);
    for letter in 0..2 {
        nfa.add_move(0, letter, 0);
        nfa.add_move(0, letter, 1 + 40 * letter as u32);
        (1..80).filter(|&state| state != 40).for_each(|state| nfa.add_move(state, letter, state + 1));
    }
    let (nfa, budget) = (nfa.finish(), Budget::unlimited().with_memory(1 << 30));
    assert!(nfa.determinize_by(Method::Subsets, &budget.with_work(1 << 20)).is_err());
    let long_words = nfa.determinize(&budget).unwrap();
    assert_eq!((long_words.kind(), long_words.state_count()), (Kind::Relation, 41));
}

#[test]
fn threads_find_the_same_subsets() {
    let nfa = one_from_the_end(16);
    let alone = nfa.determinize_by(Method::Subsets, &Budget::unlimited()).unwrap();
    assert_eq!(alone.state_count(), 1 << 16);
    let shared = on_cores(3);
    assert!(nfa.determinize_by(Method::Subsets, &shared).unwrap() == alone);
    assert!(nfa.determinize(&shared).unwrap() == alone);
}

#[test]
fn merging_on_the_fly_keeps_the_language() {
    let mut rng = StdRng::seed_from_u64(7);
    let budget = Budget::unlimited();
    let mut large = 0;
    for _ in 0..150 {
        let states = rng.random_range(20..45);
        let nfa = relation(&mut rng, alphabet(&[2, 3]), states, 0.5).without_tracks(&[1], &budget).unwrap();
        let Ok(right) = nfa.determinize_by(Method::Subsets, &budget.with_work(1 << 19)) else { continue };
        assert!(nfa.determinize_by(Method::Merging, &budget).unwrap() == right);
        large += usize::from(right.state_count() > 256);
    }
    assert!(large > 10, "only {large} were large enough to be merged on the way");
}

#[test]
fn threads_teach_a_guesser_the_same_automaton() {
    let nfa = one_from_the_end(13);
    let budget = on_cores(3);
    let right = nfa.determinize_by(Method::Subsets, &Budget::unlimited()).unwrap();
    let differ = |outputs: &[Option<Output>]| ((outputs[0] == Some(1)) != (outputs[1] == Some(1))).into();
    let mut guesser = Guesser::new(&nfa, &budget).unwrap();
    loop {
        let guess = guesser.guess(&budget).unwrap();
        let both = Product::new(nfa.alphabet()).consult(&guess, &[0]).consult(&right, &[0]);
        let mistakes = both.first_accepted_words(5000, &differ, &budget).unwrap();
        if !guesser.teach(&guess, &mistakes, &[&identity], &budget).unwrap() {
            break assert!(guess.minimize(&budget).unwrap() == right);
        }
    }
}
