//! Calls as they were written for release 0.1.0.

#![allow(deprecated)]

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use filbert_automata::{Automaton, Budget, Cores, Exceeded, Product, Rival, SearchRoom, all_accept, race};

use crate::random::one_from_the_end;

fn endless<T>(budget: &Budget) -> Result<Option<T>, Exceeded> {
    budget.expect_little();
    loop {
        budget.meter().hold(0, 0)?;
    }
}

#[test]
fn rivals_take_turns_and_are_not_restarted() {
    for budget in [Budget::unlimited(), Budget::unlimited().with_cores(Cores::new(4))] {
        let starts = AtomicU32::new(0);
        let slow = |budget: &Budget| {
            starts.fetch_add(1, Relaxed);
            let nfa = one_from_the_end(14);
            nfa.determinize_with(vec![Rival::favourite(endless::<Automaton>)], budget).map(Some)
        };
        let found = race(vec![Rival::new(1, endless), Rival::new(1, slow)], &budget);
        assert_eq!((found.unwrap().unwrap().state_count(), starts.into_inner()), (1 << 14, 1));
    }
}

#[test]
fn a_search_still_takes_its_room() {
    let budget = Budget::unlimited();
    let automaton = one_from_the_end(2).determinize(&budget).unwrap();
    let product = Product::new(automaton.alphabet()).require(&automaton, &[0]);
    let words = product.first_words(5, &all_accept, &mut SearchRoom::default(), &budget);
    assert_eq!(words.unwrap(), [[1, 0], [1, 1]]);
}
