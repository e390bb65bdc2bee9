//! Random formulas on three variables, which quantifiers bind again and again.

use filbert_automata::Budget;
use rand::rngs::StdRng;
use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};

use super::{answers, tuned};
use crate::Strategy;
use crate::plain::Plain;

struct Generator(StdRng);

impl Generator {
    fn pick(&mut self, choices: &[&'static str]) -> &'static str {
        choices.choose(&mut self.0).unwrap()
    }

    fn variable(&mut self) -> &'static str {
        self.pick(&["x", "y", "z"])
    }

    fn term(&mut self) -> String {
        let (first, second, number) = (self.variable(), self.variable(), self.0.random_range(0..4));
        match self.0.random_range(0..8) {
            0 => format!("{first}+{second}"),
            1 => format!("{first}{}{number}", self.pick(&["+", "-"])),
            2 => format!("{number}*{first}"),
            3 => number.to_string(),
            _ => first.to_owned(),
        }
    }

    fn atom(&mut self) -> String {
        let comparison = self.pick(&["=", "=", "=", "!=", "<", "<=", ">", ">="]);
        let (left, right, bare) = (self.term(), self.term(), self.variable());
        match self.0.random_range(0..14) {
            0 | 1 => format!("{}[{bare}]{comparison}T[{right}]", self.pick(&["T", "T", "U", "P", "L"])),
            2 => format!("$less({bare},{right})"),
            3 => format!("$sum({bare},{},{})", self.variable(), self.variable()),
            4 if self.0.random() => format!("$odd({bare})"),
            _ => format!("{left}{comparison}{right}"),
        }
    }

    fn formula(&mut self, atoms: usize) -> String {
        let bare = match atoms {
            1 => self.atom(),
            _ => {
                let left = self.0.random_range(1..atoms);
                let connective = self.pick(&["&", "&", "&", "&", "|", "|", "=>", "<=>", "^"]);
                format!("({}) {connective} ({})", self.formula(left), self.formula(atoms - left))
            }
        };
        match self.0.random_range(0..if atoms == 1 { 20 } else { 7 }) {
            0..3 => format!("{}{} {bare}", self.pick(&["E", "E", "A"]), self.variable()),
            3 => format!("~({bare})"),
            _ => bare,
        }
    }
}

fn assert_agreement(seed: u64, systems: &[&'static str], count: usize) {
    let mut generator = Generator(StdRng::seed_from_u64(seed));
    for round in 0..count {
        let text = format!("?{} {}", generator.pick(systems), generator.formula(2 + round % 5));
        let plain = answers(&text, Plain::new(&Budget::unlimited())).unwrap();
        for strategy in [Strategy::Portfolio, Strategy::RIVALS[round % Strategy::RIVALS.len()]] {
            assert!(answers(&text, tuned(strategy)).unwrap() == plain, "{text} by {strategy:?}");
        }
    }
}

#[test]
fn the_planner_agrees_with_the_plain_algebra_on_the_naturals() {
    assert_agreement(1, &["msd_2", "msd_2", "lsd_2"], 300);
}

#[test]
fn the_planner_agrees_with_the_plain_algebra_with_signs_and_invalid_words() {
    assert_agreement(2, &["msd_neg_2", "lsd_neg_2", "msd_fib", "lsd_fib"], 120);
}
