use rand::rngs::StdRng;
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
        let minimal = automaton.minimize(&Budget::unlimited()).unwrap();
        assert!(behave_alike(&automaton, 0, &minimal, 0));
        assert!(minimal.is_numbered_breadth_first());
        assert!(minimal.states().all(|p| (0..p).all(|q| !behave_alike(&minimal, p, &minimal, q))));
    }
}

#[test]
fn both_methods_give_one_table() {
    let mut rng = StdRng::seed_from_u64(2);
    let budget = Budget::unlimited();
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
    let near_linear = Budget::unlimited().with_work(20_000_000);
    assert_eq!(builder.finish().minimize(&near_linear).unwrap().state_count(), 20_000);
}
