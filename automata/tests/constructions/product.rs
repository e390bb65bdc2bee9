use std::collections::{HashSet, VecDeque};

use filbert_automata::{Automaton, Budget, Builder, Kind, Letter, Limit, Output, Product, all_accept};
use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};

use crate::on_cores;
use crate::random::{accepts, alphabet, relation, words};

#[test]
fn a_product_runs_its_operands_side_by_side() {
    let mut rng = StdRng::seed_from_u64(1);
    let budget = Budget::unlimited();
    let digits = [2, 3, 2];
    let whole = alphabet(&digits);
    for _ in 0..150 {
        let operands: Vec<(Automaton, Vec<usize>, bool)> = (0..rng.random_range(1..4))
            .map(|_| {
                let tracks: Vec<usize> =
                    (0..rng.random_range(1..3)).map(|_| rng.random_range(0..3)).collect();
                let own = alphabet(&tracks.iter().map(|&track| digits[track]).collect::<Vec<_>>());
                (relation(&mut rng, own, 3, 0.8), tracks, rng.random_bool(0.5))
            })
            .collect();
        let truth_table: u32 = rng.random();
        let combine = |outputs: &[Option<Output>]| {
            (truth_table >> outputs.iter().fold(0, |row, output| row * 3 + output.unwrap_or(2)) & 1) as Output
        };
        let product = operands.iter().fold(Product::new(&whole), |product, (automaton, tracks, required)| {
            if *required { product.require(automaton, tracks) } else { product.consult(automaton, tracks) }
        });
        let expected = |word: &Vec<Letter>| {
            let run = |(automaton, tracks, _): &(Automaton, Vec<usize>, bool)| {
                let own = |&letter: &Letter| {
                    tracks.iter().map(|&track| whole.digit(letter, track)).collect::<Vec<_>>()
                };
                automaton.run(word.iter().map(|letter| automaton.alphabet().letter(&own(letter)).unwrap()))
            };
            operands.iter().all(|operand| !operand.2 || run(operand).is_some())
                && combine(&operands.iter().map(run).collect::<Vec<_>>()) == 1
        };
        let built = product.build(Kind::Relation, &combine, &budget).unwrap();
        words(&whole, 2).for_each(|word| assert_eq!(accepts(&built, &word), expected(&word)));
        let first = product.first_word(&combine, &budget).unwrap();
        assert_eq!(first.filter(|word| word.len() <= 2), words(&whole, 2).find(expected));
    }
}

#[test]
fn threads_give_the_same_table() {
    let mut rng = StdRng::seed_from_u64(2);
    let whole = alphabet(&[3, 3]);
    let (a, b) = (relation(&mut rng, whole.clone(), 300, 0.95), relation(&mut rng, whole.clone(), 250, 0.95));
    let product = Product::new(&whole).require(&a, &[0, 1]).consult(&b, &[1, 0]);
    let differ = |outputs: &[Option<Output>]| (outputs[0] != outputs[1]).into();
    let (alone, shared) = (Budget::unlimited(), on_cores(3));
    let reachable = product.reachable(Kind::Relation, &differ, &alone).unwrap();
    assert!(reachable.state_count() > 50_000);
    assert!(reachable == product.reachable(Kind::Relation, &differ, &shared).unwrap());
    assert!(reachable.minimize(&alone).unwrap() == reachable.minimize(&shared).unwrap());
}

#[test]
fn threads_find_the_same_words_among_scattered_tuples() {
    let mut rng = StdRng::seed_from_u64(8);
    let whole = alphabet(&[3, 3]);
    let (a, b) = (relation(&mut rng, whole.clone(), 300, 0.95), relation(&mut rng, whole.clone(), 250, 0.95));
    // Each operand stands twice, so the tuples are too sparse for a direct table.
    let product = Product::new(&whole).require(&a, &[0, 1]).consult(&b, &[1, 0]);
    let product = product.require(&a, &[0, 1]).consult(&b, &[1, 0]);
    let differ = |outputs: &[Option<Output>]| (outputs[0] != outputs[3]).into();
    let (alone, shared) = (Budget::unlimited(), on_cores(3));
    let words = product.first_accepted_words(20_000, &differ, &alone).unwrap();
    assert_eq!(words.len(), 20_000);
    assert!(words == product.first_accepted_words(20_000, &differ, &shared).unwrap());
    assert!(
        product.reachable(Kind::Relation, &differ, &alone)
            == product.reachable(Kind::Relation, &differ, &shared)
    );
}

/// A queue, with no product code: the first word to each accepting state.
fn plain_first_words(automaton: &Automaton) -> Vec<Vec<Letter>> {
    let (mut queue, mut seen) = (VecDeque::from([(0, Vec::new())]), HashSet::from([0]));
    let mut words = Vec::new();
    while let Some((state, word)) = queue.pop_front() {
        let new = automaton.row(state).moves().filter(|&(_, target)| seen.insert(target));
        queue.extend(new.map(|(letter, target)| (target, [&word[..], &[letter]].concat())));
        words.extend(automaton.accepts(state).then_some(word));
    }
    words
}

#[test]
fn a_shared_search_is_complete_when_states_suddenly_widen() {
    const NARROW: u32 = 1 << 13;
    let whole = alphabet(&[64]);
    let mut tree = Builder::new(whole.clone(), Kind::Relation);
    let leaves = 2 * NARROW - 1..2 * NARROW - 1 + 100_003;
    for state in 0..leaves.end {
        let leaf = |letter| leaves.start + (state * 64 + letter) % leaves.len() as u32;
        let targets: Vec<u32> = match state {
            _ if state < NARROW - 1 => vec![2 * state + 1, 2 * state + 2],
            _ if state < leaves.start => (0..64).map(leaf).collect(),
            _ => Vec::new(),
        };
        tree.push_state(1, (0..).zip(targets));
    }
    let tree = tree.finish();
    let expected = plain_first_words(&tree);
    assert_eq!(expected.len(), leaves.end as usize);
    for cores in [1, 2, 5] {
        let budget = on_cores(cores);
        let words =
            Product::new(&whole).require(&tree, &[0]).first_accepted_words(usize::MAX, &all_accept, &budget);
        assert!(words.unwrap() == expected, "{cores}");
    }
}

#[test]
fn a_shared_search_is_complete_when_tuples_leave_little_room_for_ranks() {
    let mut rng = StdRng::seed_from_u64(9);
    let whole = alphabet(&[3, 3]);
    let large = relation(&mut rng, whole.clone(), 20_000, 0.9);
    let expected = plain_first_words(&large);
    assert!(expected.len() > 2000);
    let budget = on_cores(3);
    // Four fields of 15 bits, and then one bit for each further operand.
    let mut all = Builder::new(whole.clone(), Kind::Relation);
    all.push_state(1, (0..9).map(|letter| (letter, 0)));
    let all = all.finish();
    let mut product = (0..4).fold(Product::new(&whole), |product, _| product.require(&large, &[0, 1]));
    for bits in 60..64 {
        assert!(
            product.first_accepted_words(usize::MAX, &all_accept, &budget).unwrap() == expected,
            "{bits}"
        );
        product = product.consult(&all, &[0, 1]);
    }
}

#[test]
fn threads_give_the_same_table_however_densely_tuples_are_packed() {
    let mut rng = StdRng::seed_from_u64(10);
    let whole = alphabet(&[3, 3]);
    let sum = |outputs: &[Option<Output>]| outputs.iter().map(|output| output.unwrap_or(5)).sum();
    for (states, spare_bits, kind) in
        [(250, 0, Kind::Word), (250, 6, Kind::Relation), (400, 4, Kind::Word), (250, 10, Kind::Word)]
    {
        let [a, b] = [0.7, 0.8].map(|density| relation(&mut rng, whole.clone(), states, density));
        // Its states widen the tuples, but only the first is reached.
        let mut padding = Builder::new(whole.clone(), Kind::Relation);
        (0..1 << spare_bits).for_each(|_| padding.push_state(1, (0..9).map(|letter| (letter, 0))));
        let padding = padding.finish();
        let product =
            Product::new(&whole).require(&a, &[0, 1]).consult(&b, &[1, 0]).require(&padding, &[0, 1]);
        let alone = product.reachable(kind, &sum, &Budget::unlimited()).unwrap();
        assert!(alone.state_count() > 50_000);
        for cores in [2, 5] {
            let shared = on_cores(cores);
            assert!(product.reachable(kind, &sum, &shared).unwrap() == alone, "{spare_bits} on {cores}");
            let cramped = shared.with_budget(Budget::unlimited().with_memory(alone.bytes() as u64));
            assert_eq!(product.reachable(kind, &sum, &cramped).unwrap_err().limit, Limit::Memory);
        }
    }
}
