//! Equality of factors, palindromes, powers and near misses of them: the shapes that the planner treats apart.

use rand::Rng;

use crate::expression::{COMPARISONS, Expr, infix, quantify, variable};
use crate::formulas::Generator;

impl Generator {
    pub(crate) fn factor_shape(&mut self, scope: &[String]) -> Expr {
        let first = self.rng.random_range(0..scope.len());
        let [i, j, n] = [0, 1, 2].map(|offset| match self.rng.random_range(0..8) {
            0 => self.term(1, scope),
            1 => variable(&self.pick(scope)),
            _ => variable(&scope[(first + offset) % scope.len()]),
        });
        let (t, number) = (|| variable("t"), Expr::Number);
        let mut range = match self.rng.random_range(0..10) {
            0 => infix(t(), "<=", n.clone()),
            1 => infix(t(), "<", infix(number(2), "*", n.clone())),
            2 => infix(infix(t(), "+", j.clone()), "<", n.clone()),
            3 => infix(infix(number(2), "*", t()), self.pick(&["<", "<="]), n.clone()),
            4 => infix(t(), "<", infix(n.clone(), "-", number(1))),
            _ => infix(t(), "<", n.clone()),
        };
        if self.chance(4) {
            let least = if self.chance(2) { j.clone() } else { self.constant() };
            range = infix(infix(t(), self.pick(&[">", ">="]), least), "&", range);
        } else if self.chance(2) {
            // A signed system has factors only with this.
            range = infix(infix(t(), ">=", number(0)), "&", range);
        }
        let left = if self.chance(6) { t() } else { infix(i.clone(), "+", t()) };
        let right = match self.rng.random_range(0..9) {
            0 => infix(infix(infix(i.clone(), "+", n.clone()), "-", number(1)), "-", t()),
            1 => infix(left.clone(), "+", n.clone()),
            2 => infix(j.clone(), "-", t()),
            3 => infix(infix(j.clone(), "+", t()), self.pick(&["+", "-"]), number(1)),
            _ => infix(j.clone(), "+", t()),
        };
        let one = self.sequence();
        let other = if self.chance(6) { self.sequence() } else { one.clone() };
        let letters = |left, comparison, right| {
            infix(Expr::Word(one.clone(), vec![left]), comparison, Expr::Word(other.clone(), vec![right]))
        };
        match self.rng.random_range(0..8) {
            0 => quantify('E', "t", infix(range, "&", letters(left, "!=", right))),
            1 => quantify('A', "t", infix(range, "=>", letters(left, self.pick(&COMPARISONS), right))),
            2 => {
                let u = || variable("u");
                let within =
                    infix(infix(t(), ">=", i.clone()), "&", infix(t(), "<", infix(i.clone(), "+", n)));
                let in_step = infix(within, "&", infix(infix(t(), "+", j), "=", infix(u(), "+", i)));
                quantify('A', "t", quantify('A', "u", infix(in_step, "=>", letters(t(), "=", u()))))
            }
            _ => quantify('A', "t", infix(range, "=>", letters(left, "=", right))),
        }
    }
}
