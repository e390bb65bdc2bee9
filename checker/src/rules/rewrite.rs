//! `E variables body`, rewritten by the steps that the hints ask for. Each step keeps the meaning.

use num_bigint::BigInt;
use num_traits::{One, Signed, Zero};

use super::constraint::Constraint;
use super::formula::{Formula, Shape};
use crate::automata::Variable;
use crate::budget::Budget;
use crate::error::{Result, ensure, wrong};
use crate::formats::certificate::Hints;

pub(super) struct Rewriter<'r, 'a> {
    pub hints: &'r mut Hints<'a>,
    pub budget: &'r Budget<'a>,
    /// The sizes of all the formulas that it has made.
    pub spent: usize,
}

/// Rewriting recurses, and must fit any thread's stack.
const MAX_DEPTH: usize = 200;

impl Rewriter<'_, '_> {
    pub(super) fn exists(&mut self, variables: &[Variable], body: &Formula, depth: usize) -> Result<Formula> {
        let mut bound: Vec<Variable> =
            body.free().iter().copied().filter(|v| variables.contains(v)).collect();
        if bound.is_empty() {
            return Ok(body.clone());
        }
        if let Shape::Or(cases) = body.shape() {
            return self.each_case(&bound, cases.iter().cloned(), depth);
        }
        let mut body = body.clone();
        loop {
            self.count(&body, depth)?;
            body = match self.hints.below(5)? {
                0 => return self.split(&bound, &body, depth),
                1 => self.merge(&mut bound, &body)?,
                2 => self.solve(&bound, &body, depth)?,
                3 => self.pair_bounds(&bound, &body)?,
                _ => self.drop_implied(&body)?,
            };
        }
    }

    /// Before each step on `formula`.
    pub(super) fn count(&mut self, formula: &Formula, depth: usize) -> Result<()> {
        ensure(depth + formula.depth() < MAX_DEPTH, "rewriting is nested too deep")?;
        self.spent = self.spent.saturating_add(formula.size());
        self.budget.tick(formula.size(), self.spent.saturating_mul(8))
    }

    /// `E x (F | G)` is `(E x F) | (E x G)`.
    fn each_case(
        &mut self,
        bound: &[Variable],
        cases: impl Iterator<Item = Formula>,
        depth: usize,
    ) -> Result<Formula> {
        Ok(Formula::or(cases.map(|case| self.exists(bound, &case, depth + 1)).collect::<Result<Vec<_>>>()?))
    }

    /// `E x (F & E y G)` is `E x,y (F & G)`, if y is new.
    fn merge(&mut self, bound: &mut Vec<Variable>, body: &Formula) -> Result<Formula> {
        let mut conjuncts = body.conjuncts().to_vec();
        for position in self.hints.list(|hints| hints.index(conjuncts.len()))? {
            let block = conjuncts[position].clone();
            let Shape::Exists(inner, inner_body) = block.shape() else {
                return Err(wrong("only a block can be merged"));
            };
            let is_new = |variable| !body.free().contains(variable) && !bound.contains(variable);
            ensure(inner.iter().all(is_new), "merging would capture a variable")?;
            bound.extend(inner);
            conjuncts[position] = inner_body.clone();
        }
        Ok(Formula::and(conjuncts))
    }

    /// `E x (x = t & F(x))` is `F(t)`, and on the naturals `t ≥ 0` as well.
    fn solve(&mut self, bound: &[Variable], body: &Formula, depth: usize) -> Result<Formula> {
        let (equation, variable) = (self.equation(body)?, self.bound_variable(bound)?);
        ensure(equation.coefficient(variable).magnitude().is_one(), "an equation is solved for a multiple")?;
        let sign = Constraint::not_negative(&equation.system, variable).substituted(variable, equation);
        let domain = (!equation.system.is_signed()).then(|| Formula::constraint(sign));
        Ok(Formula::and([self.substituted(body, variable, equation, depth)?].into_iter().chain(domain)))
    }

    pub(super) fn substituted(
        &mut self,
        formula: &Formula,
        variable: Variable,
        equation: &Constraint,
        depth: usize,
    ) -> Result<Formula> {
        if !formula.free().contains(&variable) {
            return Ok(formula.clone());
        }
        self.spent =
            self.spent.saturating_add(equation.terms.values().map(|a| 4 + a.bits() as usize / 64).sum());
        self.budget.tick(0, self.spent.saturating_mul(8))?;
        let mut within = |part: &Formula| self.substituted(part, variable, equation, depth + 1);
        Ok(match formula.shape() {
            Shape::Truth(_) => formula.clone(),
            Shape::Constraint(constraint) => Formula::constraint(constraint.substituted(variable, equation)),
            Shape::Table(table) => Formula::table(table.renamed(variable, alias(equation, variable)?)),
            Shape::Not(operand) => within(operand)?.negated(),
            Shape::And(members) => Formula::and(members.iter().map(within).collect::<Result<Vec<_>>>()?),
            Shape::Or(members) => Formula::or(members.iter().map(within).collect::<Result<Vec<_>>>()?),
            Shape::Iff(left, right) => Formula::iff(within(left)?, within(right)?),
            Shape::Exists(inner, body) => {
                ensure(
                    inner.iter().all(|v| !equation.terms.contains_key(v)),
                    "substituting would capture a variable",
                )?;
                let body = within(body)?;
                self.exists(inner, &body, depth + 1)?
            }
        })
    }

    /// Fourier and Motzkin: an integer lies between its bounds exactly if each lower one is at most each upper one,
    /// provided that in each such pair one coefficient is 1.
    fn pair_bounds(&mut self, bound: &[Variable], body: &Formula) -> Result<Formula> {
        let variable = self.bound_variable(bound)?;
        let (with, mut others): (Vec<_>, Vec<_>) =
            body.conjuncts().iter().cloned().partition(|c| c.free().contains(&variable));
        let bounds: Option<Vec<Constraint>> =
            with.iter().map(|conjunct| conjunct.as_constraint(false).cloned()).collect();
        let mut bounds =
            bounds.ok_or_else(|| wrong("a variable to pair off stands in more than inequalities"))?;
        let natural = bounds.first().map(|first| &first.system).filter(|system| !system.is_signed());
        bounds.extend(natural.map(|system| Constraint::not_negative(system, variable)));
        let (uppers, lowers): (Vec<_>, Vec<_>) =
            bounds.iter().partition(|bound| bound.coefficient(variable).is_positive());
        ensure(
            uppers.len() * lowers.len() <= bounds.len(),
            "pairing would make more inequalities than it takes",
        )?;
        for (upper, lower) in uppers.iter().flat_map(|upper| lowers.iter().map(move |lower| (upper, lower))) {
            let (above, below) = (upper.coefficient(variable), -lower.coefficient(variable));
            ensure(above.is_one() || below.is_one(), "pairing is not exact on integers")?;
            others.push(Formula::constraint(upper.combined(&below, lower, &above)));
        }
        Ok(Formula::and(others))
    }

    /// An inequality may go if adding or subtracting one of the equations makes it plainly true.
    fn drop_implied(&mut self, body: &Formula) -> Result<Formula> {
        let mut conjuncts = body.conjuncts().to_vec();
        for _ in 0..self.hints.number()? {
            let position = self.hints.index(conjuncts.len())?;
            let (equation, one) = (self.equation(body)?, BigInt::one());
            let follows = |inequality: &Constraint| {
                let is_true = |sign| matches!(inequality.combined(&one, equation, sign).reduced(), Err(true));
                inequality.system.has_numbers_of(&equation.system) && (is_true(&one) || is_true(&-&one))
            };
            ensure(
                conjuncts[position].as_constraint(false).is_some_and(follows),
                "a dropped conjunct is not implied",
            )?;
            conjuncts[position] = Formula::truth(true);
        }
        Ok(Formula::and(conjuncts))
    }

    /// One block for each group of conjuncts that bound variables link. A group may be taken case by case.
    fn split(&mut self, bound: &[Variable], body: &Formula, depth: usize) -> Result<Formula> {
        let mut groups: Vec<(Vec<Variable>, Vec<Formula>)> = Vec::new();
        for conjunct in body.conjuncts() {
            let own: Vec<Variable> = conjunct.free().iter().copied().filter(|v| bound.contains(v)).collect();
            let (mut variables, mut members) = (own.clone(), Vec::new());
            for (others, linked) in
                groups.extract_if(.., |(others, _)| others.iter().any(|v| own.contains(v)))
            {
                variables.extend(others.into_iter().filter(|v| !own.contains(v)));
                members.extend(linked);
            }
            members.push(conjunct.clone());
            groups.push((variables, members));
        }
        let mut blocks = Vec::new();
        for (variables, members) in groups {
            let body = Formula::and(members);
            blocks.push(match body.shape() {
                _ if variables.is_empty() => body,
                Shape::Or(_) => self.exists(&variables, &body, depth)?,
                _ if self.hints.flag()? => self.distribute(&variables, &body, depth)?,
                _ => Formula::new(Shape::Exists(variables, body)),
            });
        }
        Ok(Formula::and(blocks))
    }

    /// `F & (G | H)` is `(F & G) | (F & H)`.
    fn distribute(&mut self, bound: &[Variable], body: &Formula, depth: usize) -> Result<Formula> {
        let mut others = body.conjuncts().to_vec();
        let disjunction = others.remove(self.hints.index(others.len())?);
        let Shape::Or(cases) = disjunction.shape() else { return Err(wrong("only a disjunction has cases")) };
        self.each_case(
            bound,
            cases.iter().map(|case| Formula::and(others.iter().chain([case]).cloned())),
            depth,
        )
    }

    fn equation<'f>(&mut self, body: &'f Formula) -> Result<&'f Constraint> {
        let conjunct = &body.conjuncts()[self.hints.index(body.conjuncts().len())?];
        conjunct.as_constraint(true).ok_or_else(|| wrong("a conjunct is not the equation that a step needs"))
    }

    fn bound_variable(&mut self, bound: &[Variable]) -> Result<Variable> {
        let variable = self.hints.variable()?;
        ensure(bound.contains(&variable), "a variable to eliminate is not bound").map(|()| variable)
    }
}

/// The variable that `equation` makes `variable` equal to. A table takes no other term.
fn alias(equation: &Constraint, variable: Variable) -> Result<Variable> {
    let others: Vec<_> = equation.terms.iter().filter(|&(&other, _)| other != variable).collect();
    let [(&other, factor)] = others[..] else {
        return Err(wrong("an automaton gets no variable, or several"));
    };
    let is_alias = *factor == -equation.coefficient(variable) && equation.constant.is_zero();
    ensure(is_alias, "a term is substituted into an automaton").map(|()| other)
}
