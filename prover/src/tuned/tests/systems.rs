//! The planner's tests in systems that mix, or that it cannot do algebra in.

use std::sync::Arc;

use filbert_automata::{Alphabet, Automaton, Budget, Builder, Direction, Kind, Track};

use super::{assert_agrees_with_plain, plan_of};
use crate::Strategy;
use crate::numeration::Numeration;
use crate::numeration::tests::{built_in, from_files};

/// A built-in system, or `msd_spare`: base 2 from files, with a digit −1 that no valid word has.
pub(super) fn system(direction: Direction, name: &str) -> Arc<Numeration> {
    if (direction, name) != (Direction::Msd, "spare") {
        return built_in(direction, name);
    }
    let (binary, budget) = (built_in(direction, "2"), Budget::unlimited());
    let valid = Automaton::empty(Alphabet::new(vec![binary.track().clone()]).unwrap()).complement(&budget);
    let [valid, adder] =
        [valid.unwrap(), binary.adder(&budget).unwrap()].map(|file| with_a_spare_digit(&file));
    from_files(name, &valid, &adder)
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
