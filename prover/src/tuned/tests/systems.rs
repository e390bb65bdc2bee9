//! The planner's tests in systems that mix, or that it cannot do algebra in.

use std::sync::Arc;

use filbert_automata::{Alphabet, Artifact, Automaton, Budget, Builder, Direction, Kind, Track};

use super::{assert_agrees_with_plain, plan_of};
use crate::numeration::Numeration;
use crate::{InputId, Strategy, SystemDefinition, SystemSpec};

/// A built-in system, or `spare`: base 2 from files, with a digit −1 that no valid word has.
pub(in crate::tuned) fn system(direction: Direction, name: &str) -> Arc<Numeration> {
    let budget = Budget::unlimited();
    let (mut definition, mut inputs) = (SystemDefinition::BuiltIn, Vec::new());
    if name == "spare" {
        let binary = system(Direction::Msd, "2");
        let valid =
            Automaton::empty(Alphabet::new(vec![binary.track().clone()]).unwrap()).complement(&budget);
        for file in [binary.adder(&budget).unwrap(), valid.unwrap()] {
            inputs.push(Artifact::new(with_a_spare_digit(&file), &budget).unwrap());
        }
        let (adder, valid) = ((InputId(0), Direction::Msd), Some((InputId(1), Direction::Msd)));
        definition = SystemDefinition::Files { adder, valid, less_than: None, base_change: None };
    }
    Numeration::of(&SystemSpec { direction, name: name.into(), definition }, &inputs, &budget).unwrap()
}

fn with_a_spare_digit(binary: &Automaton) -> Automaton {
    let narrow = binary.alphabet();
    let wide = Alphabet::new(vec![Track::of_digits(-1..=1); narrow.tracks().len()]).unwrap();
    let mut builder = Builder::new(wide.clone(), Kind::Relation);
    for state in binary.states() {
        let widened = |letter| Some((wide.letter(&narrow.digits(letter))?, binary.step(state, letter)?));
        builder.push_state(binary.output(state), (0..narrow.size()).filter_map(widened));
    }
    builder.finish()
}

#[test]
fn atoms_are_built_as_written_where_arithmetic_is_not_proved() {
    assert!(!system(Direction::Msd, "spare").obeys_arithmetic(&Budget::unlimited()).unwrap());
    assert!(plan_of("?msd_spare x<y").unwrap().as_constraint().is_none());
    for comparison in ["=", "!=", "<", "<=", ">", ">="] {
        for (left, right) in [("x+1", "2*y"), ("x", "x"), ("x", "x+1"), ("x+y", "x+2")] {
            assert_agrees_with_plain(&format!("?msd_spare {left}{comparison}{right}"), Strategy::Portfolio);
        }
    }
}

#[test]
fn a_complement_that_stays_implicit_holds_valid_words_alone() {
    assert_agrees_with_plain("?msd_fib x=1 & ~$sum(x,y,z)", Strategy::Portfolio);
}

#[test]
fn a_variable_in_two_systems_keeps_the_first() {
    for connective in ["&", "|", "=>", "<=>", "^"] {
        for text in [
            format!("x=y+1 {connective} $fibless(y,z)"),
            format!("$fibless(y,z) {connective} x=y+1"),
            format!("Ey x<2*y {connective} ~$fibless(x,y)"),
            format!("?lsd_2 Ay $fibless(y,x) {connective} y!=x+3"),
        ] {
            assert_agrees_with_plain(&text, Strategy::Portfolio);
        }
    }
}
