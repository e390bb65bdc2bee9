use filbert_automata::{Automaton, Budget, Cores, Kind, Letter, Output, Product};
use rand::rngs::StdRng;
use rand::{Rng, SeedableRng};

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
    let (alone, shared) = (Budget::unlimited(), Budget::unlimited().with_cores(Cores::new(3)));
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
    let (alone, shared) = (Budget::unlimited(), Budget::unlimited().with_cores(Cores::new(3)));
    let words = product.first_words(20_000, &differ, &alone).unwrap();
    assert_eq!(words.len(), 20_000);
    assert!(words == product.first_words(20_000, &differ, &shared).unwrap());
    assert!(
        product.reachable(Kind::Relation, &differ, &alone)
            == product.reachable(Kind::Relation, &differ, &shared)
    );
}
