use filbert_automata::{Builder, Direction};

use super::*;
use crate::numeration::Numeration;
use crate::{Strategy, SystemDefinition, SystemSpec};

/// Each automaton that differs from `automaton` in one output or one move.
fn mutants(automaton: &Automaton) -> impl Iterator<Item = Automaton> {
    let changed = move |changed: u32, flips: bool, edit: Option<(Letter, Option<u32>)>| {
        let mut builder = Builder::new(automaton.alphabet().clone(), Kind::Relation);
        for state in automaton.states() {
            let target = |letter| match edit {
                Some((edited, target)) if state == changed && letter == edited => target,
                _ => automaton.step(state, letter),
            };
            let moves = (0..automaton.alphabet().size()).filter_map(|letter| Some((letter, target(letter)?)));
            builder.push_state(automaton.output(state) ^ Output::from(flips && state == changed), moves);
        }
        builder.finish()
    };
    automaton.states().flat_map(move |state| {
        let targets = move || automaton.states().map(Some).chain([None]);
        let edits = (0..automaton.alphabet().size())
            .flat_map(move |letter| targets().map(move |target| (letter, target)));
        edits.map(move |edit| changed(state, false, Some(edit))).chain([changed(state, true, None)])
    })
}

#[test]
fn the_verifier_refuses_every_wrong_guess() {
    let budget = Budget::unlimited();
    let engine = Engine {
        budget: budget.clone(),
        strategy: Strategy::Subsets,
        equalities: Default::default(),
        guesses: true,
    };
    let (x, t) = (Variable(0), Variable(1));
    let systems = [Direction::Msd, Direction::Lsd].map(|way| ["2", "fib", "neg_2"].map(|name| (way, name)));
    for (direction, name) in systems.concat() {
        let spec = SystemSpec { direction, name: name.into(), definition: SystemDefinition::BuiltIn };
        let system = Numeration::of(&spec, &[], &budget).unwrap();
        let table = |terms: [(Variable, i32); 2], relate, constant: i32| {
            Constraint::new(&system, terms.map(|(v, a)| (v, a.into())), relate, constant.into())
                .table(&budget)
                .unwrap()
        };
        let odd = |t| {
            let sign = Constraint::not_negative(&system, t).table(&budget).unwrap();
            engine.join(vec![table([(x, 1), (t, -2)], Relate::Equal, 1).into(), sign.into()]).unwrap()
        };
        // Et t<n & t>=0 & x=2*t+1, by plain subsets.
        let factors = vec![odd(t).into(), table([(t, 1), (SPARE, -1)], Relate::AtMost, -1).into()];
        let right = engine.project(&engine.projection(factors, vec![t]).unwrap()).unwrap();
        let layout = Layout::covering([&right]).unwrap();
        let at_zero = layout.clone().table(Automaton::empty(layout.alphabet.clone()));
        let counting = &Counting::by_value(&system, &budget).unwrap();
        let recurrence = Recurrence { layout: &layout, counter: SPARE, counting, at_zero, step: odd(SPARE) };
        assert!(recurrence.suspects(&right.automaton, &budget).unwrap().is_empty());

        let mut refused = 0;
        for mutant in mutants(&right.automaton) {
            let valid = Product::new(&layout.alphabet).require(&mutant, &[0, 1]).valid_on(0..2);
            let guess = valid.build(Kind::Relation, &all_accept, &budget).unwrap();
            let suspects = recurrence.suspects(&guess, &budget).unwrap();
            let accepts =
                |automaton: &Automaton, word: &[Letter]| automaton.run(word.iter().copied()) == Some(1);
            let shown_wrong =
                suspects.iter().any(|word| accepts(&guess, word) != accepts(&right.automaton, word));
            assert_eq!(shown_wrong, guess != right.automaton);
            refused += usize::from(shown_wrong);
        }
        assert!(refused > 50);
    }
}
