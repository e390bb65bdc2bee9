use filbert_automata::{Budget, Builder, Direction, Kind};

use super::*;
use crate::numeration::tests::built_in;
use crate::tuned::evaluate::LastStep;
use crate::tuned::plan::Shape;
use crate::tuned::tests::{assert_rows, plan_of};
use crate::{Context, Strategy};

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

fn engine() -> Engine {
    let context = Context::new(&Budget::unlimited()).with_strategy(Strategy::Subsets);
    Engine::new(&context, Default::default(), project)
}

/// The ways that apply to a block. Each must give what the subset construction gives.
fn ways(text: &str) -> String {
    let (plan, engine) = (plan_of(text).unwrap(), &engine());
    let Shape::Exists(variables, body) = plan.shape() else { panic!("{text} is not a block") };
    let last_step = Evaluator::new(engine.clone(), None).last_step(variables, body).unwrap();
    let LastStep::Project(projection, _) = &last_step else { panic!("{text} is empty") };
    let nfa = projection.nfa(&engine.context).unwrap();
    let right = engine.determinize(&nfa).unwrap().0;
    let ways = [
        ("bound", by_upper_bound(engine, projection, &nfa)),
        ("growth", by_growth(engine, projection, &nfa)),
        ("added", by_added_bound(engine, projection)),
        ("any", project(engine, projection, &nfa)),
    ];
    let applied = ways.into_iter().filter_map(|(way, found)| {
        assert!(found.unwrap()?.automaton == right, "{text} by {way}");
        Some(way)
    });
    applied.collect::<Vec<_>>().join(" ")
}

#[test]
fn each_way_to_a_recurrence_applies_where_it_should() {
    let rows = [
        ("Et t<n & T[t]<T[i]", "bound growth added any"),
        ("?lsd_fib Et 2*t<=n+1 & T[t]<T[i]", "bound growth added any"),
        ("Et $less(t,n) & T[t]<T[i]", "growth added any"),
        ("Et $less(t,i) & T[t]<T[n]", "growth added any"),
        ("Et t>n & $sum(t,t,i)", "added any"),
        ("Et 2*t=n+i & T[t]<T[i]", "added any"),
        ("Et,u t<u & $sum(t,u,n) & $sum(t,t,u)", "added any"),
        // One body, bounded on its last track and then on its first.
        ("Et t<n & U[a]<T[t]", "bound growth added any"),
        ("Et t<n & U[t]<T[z]", "bound growth added any"),
        // The tracks are in two systems.
        ("Et n>1 <=> $fibless(n,t)", "added any"),
        ("Ea n>1 <=> $fibless(n,a)", "added any"),
        ("?msd_neg_2 Et t>=0 & t<n & T[t]<T[i]", "bound added any"),
        ("?msd_neg_2 Et t<n & T[t]<T[i]", "added any"),
    ];
    assert_rows(&rows, ways);
}

#[test]
fn the_verifier_refuses_every_wrong_guess() {
    let (budget, engine) = (Budget::unlimited(), engine());
    let (x, t) = (Variable(1), Variable(2));
    let systems = [Direction::Msd, Direction::Lsd].map(|way| ["2", "fib", "neg_2"].map(|name| (way, name)));
    // The counter's track is the last, or the first.
    let cases = systems.concat().into_iter().flat_map(|system| [(system, AUXILIARY), (system, Variable(0))]);
    for ((direction, name), counter) in cases {
        let system = built_in(direction, name);
        let table = |terms: [(Variable, i32); 2], sense, constant: i32| {
            Constraint::new(&system, terms.map(|(v, a)| (v, a.into())), sense, constant.into())
                .table(&budget)
                .unwrap()
        };
        let odd = |t| {
            let sign = Constraint::not_negative(&system, t).table(&budget).unwrap();
            engine.join(vec![table([(x, 1), (t, -2)], Sense::Equal, 1).into(), sign.into()]).unwrap()
        };
        // Et t<n & t>=0 & x=2*t+1, by plain subsets.
        let operands = vec![odd(t).into(), table([(t, 1), (counter, -1)], Sense::AtMost, -1).into()];
        let right = engine.project(&engine.projection(operands, vec![t]).unwrap()).unwrap();
        let layout = Layout::covering([&right]).unwrap();
        let at_zero = layout.clone().table(Automaton::empty(layout.alphabet.clone()));
        let induction = &InductionOrder::by_value(&system, &engine).unwrap().induction;
        let recurrence = Recurrence { layout: &layout, counter, induction, at_zero, step: odd(counter) };
        assert!(recurrence.counterexamples(&right.automaton, &budget).unwrap().is_empty());

        let mut refused = 0;
        for mutant in mutants(&right.automaton) {
            let guess = mutant.on_valid_words(&budget).unwrap();
            let counterexamples = recurrence.counterexamples(&guess, &budget).unwrap();
            let shows_wrong = |word: &Vec<Letter>| {
                recurrence.readings().iter().any(|read| {
                    let accepts =
                        |automaton: &Automaton| automaton.run(word.iter().copied().map(read)) == Some(1);
                    accepts(&guess) != accepts(&right.automaton)
                })
            };
            assert!(counterexamples.iter().all(shows_wrong));
            assert_eq!(counterexamples.is_empty(), guess == right.automaton);
            refused += usize::from(!counterexamples.is_empty());
        }
        assert!(refused > 50);
    }
}
