use rand::rngs::StdRng;
use rand::seq::SliceRandom;
use rand::{Rng, SeedableRng};

use super::*;
use crate::{Alphabet, Track};

fn digits(count: i32) -> Alphabet {
    Alphabet::new(vec![Track::of_digits(0..count)]).unwrap()
}

fn random_automaton(rng: &mut StdRng, kind: Kind) -> Automaton {
    let (states, letters) = (rng.random_range(1..12), rng.random_range(1..4));
    let mut builder = Builder::new(digits(letters), kind);
    for _ in 0..states {
        let moves = (0..letters as u64)
            .filter_map(|x| rng.random_bool(0.85).then_some((x, rng.random_range(0..states))));
        let moves: Vec<_> = moves.collect();
        builder.push_state(rng.random_bool(0.3).into(), moves);
    }
    builder.finish()
}

/// Searches the pairs of states for a word on which the outputs differ.
fn behave_alike(a: &Automaton, p: StateId, b: &Automaton, q: StateId) -> bool {
    let output = |automaton: &Automaton, state: Option<StateId>| match automaton.kind() {
        Kind::Relation => Some(state.map_or(0, |state| automaton.output(state))),
        Kind::Word => state.map(|state| automaton.output(state)),
    };
    let mut seen = std::collections::HashSet::new();
    let mut stack = vec![(Some(p), Some(q))];
    while let Some((p, q)) = stack.pop() {
        if output(a, p) != output(b, q) {
            return false;
        }
        let next =
            (0..a.alphabet().size()).map(|x| (p.and_then(|p| a.step(p, x)), q.and_then(|q| b.step(q, x))));
        stack.extend(next.filter(|&pair| seen.insert(pair)));
    }
    true
}

#[test]
fn minimizing_keeps_behaviour_and_leaves_no_two_states_alike() {
    let mut rng = StdRng::seed_from_u64(1);
    for round in 0..3000 {
        let automaton = random_automaton(&mut rng, if round % 2 == 0 { Kind::Relation } else { Kind::Word });
        let minimal = automaton.minimize(&Context::default()).unwrap();
        assert!(behave_alike(&automaton, 0, &minimal, 0));
        assert!(minimal.is_numbered_breadth_first());
        assert!(minimal.states().all(|p| (0..p).all(|q| !behave_alike(&minimal, p, &minimal, q))));
    }
}

#[test]
fn both_methods_give_one_table() {
    let mut rng = StdRng::seed_from_u64(2);
    let budget = Context::default();
    for _ in 0..3000 {
        let automaton = random_automaton(&mut rng, Kind::Word);
        let classes = refinement::classes(&automaton, &budget).unwrap();
        assert_eq!(
            quotient(automaton.clone(), &classes, &budget).unwrap(),
            automaton.minimize(&budget).unwrap()
        );
    }
}

#[test]
fn a_long_cycle_folds_to_its_period() {
    let mut builder = Builder::new(digits(1), Kind::Relation);
    for state in 0..60_000 {
        builder.push_state((state % 20_000 == 7).into(), [(0, (state + 1) % 60_000)]);
    }
    let near_linear = crate::Budget::unlimited().with_work(20_000_000);
    assert_eq!(builder.finish().minimize(&near_linear).unwrap().state_count(), 20_000);
}

/// The same behaviour, with all states but the first in another order, and perhaps shapes numbered out of turn.
fn shuffled(automaton: &Automaton, rng: &mut StdRng) -> Automaton {
    let mut order: Vec<StateId> = automaton.states().collect();
    if rng.random_bool(0.5) {
        order[1..].shuffle(rng);
    }
    let number = |state| order.iter().position(|&other| other == state).unwrap() as StateId;
    let mut builder = Builder::new(automaton.alphabet().clone(), automaton.kind());
    for _ in 0..rng.random_range(0..3) {
        let letters: Vec<_> = (0..automaton.alphabet().size()).filter(|_| rng.random_bool(0.8)).collect();
        builder.shape(&letters);
    }
    for &state in &order {
        let moves = automaton.row(state).moves().map(|(letter, target)| (letter, number(target)));
        builder.push_state(automaton.output(state), moves);
    }
    if rng.random_bool(0.2) {
        builder.push_state(1, [(0, order.len() as StateId)]);
    }
    builder.finish()
}

#[test]
fn the_table_does_not_depend_on_how_states_and_shapes_were_numbered() {
    let mut rng = StdRng::seed_from_u64(3);
    let budget = Context::default();
    for _ in 0..3000 {
        let minimal = random_automaton(&mut rng, Kind::Word).minimize(&budget).unwrap();
        assert!(minimal.shapes_are_numbered_by_first_use());
        assert_eq!(shuffled(&minimal, &mut rng).minimize(&budget).unwrap(), minimal);
    }
}

#[test]
fn hashing_alone_finds_the_classes_of_small_automata() {
    let mut rng = StdRng::seed_from_u64(4);
    let budget = Context::default();
    for _ in 0..1000 {
        let word = random_automaton(&mut rng, Kind::Word);
        let classes = signatures::classes(&word, &budget).unwrap().unwrap().of_state;
        for (p, q) in word.states().flat_map(|p| (0..p).map(move |q| (p, q))) {
            assert_eq!(classes[p as usize] == classes[q as usize], behave_alike(&word, p, &word, q));
        }
        assert_eq!(equivalence_classes(&word, &budget).unwrap(), classes);
    }
}

#[test]
fn with_no_track_a_word_keeps_its_output_and_a_relation_is_a_verdict() {
    let minimal = |kind| {
        let mut builder = Builder::new(Alphabet::trackless(), kind);
        builder.push_state(0, [(0, 1)]);
        builder.push_state(7, []);
        builder.finish().minimize(&Context::default()).unwrap()
    };
    assert_eq!(minimal(Kind::Relation), Automaton::truth(true));
    assert_eq!(minimal(Kind::Word).run([0]), Some(7));
}

#[test]
fn a_word_s_count_leaves_out_the_states_that_give_only_zeros() {
    let mut builder = Builder::new(digits(1), Kind::Word);
    [(0, 1), (5, 2), (0, 2)].into_iter().for_each(|(output, next)| builder.push_state(output, [(0, next)]));
    assert_eq!(states_up_to_zeros(&builder.finish(), &Context::default()), Ok(2));
}
