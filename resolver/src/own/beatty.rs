//! Lowers `beatty` to formulas about the pairs (y, ⌊yθ⌋), for a θ < 1 of the same field whose continued fraction is purely
//! periodic.
//!
//! The fractional parts of α and β give n{α} + {β} = (an + a′ + (bn + b′)θ)/c, whose floor is that of
//! (an + a′ + ⌊(bn + b′)θ⌋)/c. A second formula adds the whole parts, so that each has small coefficients.

use filbert_script::{Quadratic, Span, SystemName};
use filbert_task::own::OwnOperation;
use filbert_task::{
    Arithmetic, Comparison, Connective, Formula, InputId, Node, NodeId, Operation, Quantifier, SystemId,
    Variable,
};
use num_bigint::BigInt;
use num_integer::Integer;
use num_rational::BigRational;
use num_traits::{One, Signed, ToPrimitive};

use crate::draft::{Draft, Stop};
use crate::resolution::Form;
use crate::{Action, Computation, Input, Resolver};

/// Those of `ost`.
const LONGEST_PERIOD: usize = 100;
const LARGEST_TERM: u32 = 100;
/// No number that can be written has a longer one.
const LONGEST_PREPERIOD: usize = 3_000;

const N: Variable = Variable(0);
const Z: Variable = Variable(1);

impl Resolver {
    pub(super) fn beatty(
        &mut self,
        draft: &mut Draft,
        name: &str,
        [slope, offset]: [&Quadratic; 2],
        system: Option<(SystemName, Span)>,
    ) -> Result<Action, Stop> {
        if system.is_some() {
            draft.form = Form::Plain;
        }
        let fraction = |number: &Quadratic| {
            Quadratic::new(&number.rational - number.floor(), number.surd.clone(), number.radicand)
        };
        let (period, line) = reduced(&fraction(slope), &fraction(offset)).ok_or_else(|| {
            let limits = format!("over {LONGEST_PERIOD} terms, or one above {LARGEST_TERM}");
            draft.diagnostic(
                draft.place.span,
                format!("the period of the slope's continued fraction has {limits}"),
            )
        })?;
        let (system, span) = match system {
            Some(given) => given,
            None => {
                let action = self.ostrowski(draft, name.to_owned(), Vec::new(), period.clone())?;
                self.system_stage(draft, name, Vec::new(), action)
            }
        };
        let fractional = self.stage(draft, |resolver, inner| {
            let multiples = resolver.stage(inner, |resolver, inner| {
                let operation =
                    OwnOperation::new("slope", vec![resolver.system(inner, &system, span)?], &period);
                Ok(resolver.conclude(inner, operation, Vec::new()))
            })?;
            let mut nodes = Nodes(Vec::new());
            nodes.floor_of(
                &line,
                inner.push_input(Input { name: "$multiples".to_owned(), ..multiples.input }),
            );
            resolver.formula_of(inner, nodes, &system, span)
        })?;
        let mut nodes = Nodes(Vec::new());
        nodes.plus_whole_parts(
            [slope.floor(), offset.floor()],
            draft.push_input(Input { name: "$fractional".to_owned(), ..fractional.input }),
        );
        self.formula_of(draft, nodes, &system, span)
    }

    fn formula_of(
        &mut self,
        draft: &mut Draft,
        nodes: Nodes,
        system: &SystemName,
        span: Span,
    ) -> Result<Action, Stop> {
        let formula = Formula { nodes: nodes.0, systems: vec![self.system(draft, system, span)?] };
        Ok(Action::Compute(Computation {
            variables: ["n", "z", "y", "w", "y", "w"].map(String::from).into(),
            free_count: 2,
            ..draft.compute(Operation::Formula(formula), &mut self.resolution)
        }))
    }
}

/// nα + β as (an + a′ + (bn + b′)θ)/c, in lowest terms.
struct Line {
    /// a and a′
    rational: [BigInt; 2],
    /// b and b′
    irrational: [BigInt; 2],
    denominator: BigInt,
}

impl Line {
    fn new(slope: &Quadratic, offset: &Quadratic, theta: &Quadratic) -> Self {
        let parts = [slope, offset].map(|number| {
            let irrational = &number.surd / &theta.surd;
            [&number.rational - &irrational * &theta.rational, irrational]
        });
        let denominator = parts.iter().flatten().fold(BigInt::one(), |all, part| all.lcm(part.denom()));
        let whole = |which: usize| parts.each_ref().map(|parts| (&parts[which] * &denominator).to_integer());
        Self { rational: whole(0), irrational: whole(1), denominator }
    }
}

/// The period of θ, and the line in terms of it. Its terms are the digits of the system, so of the slope's own period and
/// that of the field's integers, it has the smaller ones. It starts where the line's coefficients are smallest.
fn reduced(slope: &Quadratic, offset: &Quadratic) -> Option<(Vec<u32>, Line)> {
    let [rational, surd] = if slope.radicand % 4 == 1 { [1, 1] } else { [0, 2] };
    let half = |numerator: i32| BigRational::new(numerator.into(), 2.into());
    let integer = Quadratic::new(half(rational), half(surd), slope.radicand);
    let cycles = [integer, slope.clone()].into_iter().filter_map(complete_quotients);
    let cycle = cycles.min_by_key(|cycle| (cycle.iter().map(|&(term, _)| term).max(), cycle.len()))?;
    let lines = cycle.iter().map(|(_, theta)| Line::new(slope, offset, theta)).enumerate();
    let (start, line) = lines.min_by_key(|(_, line)| line.irrational[0].abs() * &line.denominator)?;
    let mut period: Vec<u32> = cycle.iter().map(|&(term, _)| term).collect();
    period.rotate_left(start);
    Some((period, line))
}

/// One period of the continued fraction: each term a, with the number [0; a, …] whose fraction starts there.
fn complete_quotients(mut number: Quadratic) -> Option<Vec<(u32, Quadratic)>> {
    let mut cycle: Vec<(u32, Quadratic)> = Vec::new();
    for _ in 0..LONGEST_PREPERIOD + LONGEST_PERIOD {
        let (term, Quadratic { rational, surd, radicand, .. }) = (number.floor(), number);
        // By Galois's theorem, the period has begun if the number is above 1 and its conjugate between −1 and 0.
        if term.is_positive() && Quadratic::new(rational.clone(), -&surd, radicand).floor() == -BigInt::one()
        {
            let theta = inverse(&rational, &surd, radicand);
            if cycle.first().is_some_and(|(_, first)| *first == theta) {
                return Some(cycle);
            }
            let term = term.to_u32().filter(|&term| term <= LARGEST_TERM && cycle.len() < LONGEST_PERIOD)?;
            cycle.push((term, theta));
        }
        number = inverse(&(rational - term), &surd, radicand);
    }
    None
}

fn inverse(rational: &BigRational, surd: &BigRational, radicand: u32) -> Quadratic {
    let norm = rational * rational - surd * surd * BigInt::from(radicand);
    Quadratic::new(rational / &norm, -surd / norm, radicand)
}

/// A formula in post-order, in one system.
struct Nodes(Vec<Node>);

const SYSTEM: SystemId = SystemId(0);

impl Nodes {
    /// z = ⌊`line`⌋, where `multiples` holds of y and w = ⌊yθ⌋. If bn + b′ = −y is negative, its multiple has the floor −w − 1.
    fn floor_of(&mut self, Line { rational, irrational, denominator }: &Line, multiples: InputId) {
        let (mut cases, one) = (None, BigInt::one);
        let can_be_negative = irrational.iter().any(Signed::is_negative);
        for (sign, [y, w]) in
            [(one(), [2, 3]), (-one(), [4, 5])].into_iter().take(1 + usize::from(can_be_negative))
        {
            let ([y, w], is_negative) = ([y, w].map(Variable), sign.is_negative());
            let arguments = vec![self.push(Node::Variable(y)), self.push(Node::Variable(w))];
            let mut all = self.push(Node::Call { input: multiples, arguments, system: None });
            let mut require = |operator, terms: &[(BigInt, Variable)], constant| {
                let right = self.compare(operator, terms, constant);
                all = self.push(Node::Connect { operator: Connective::And, left: all, right });
            };
            require(Comparison::Equal, &[(irrational[0].clone(), N), (-&sign, y)], irrational[1].clone());
            if is_negative {
                require(Comparison::Greater, &[(one(), y)], BigInt::ZERO);
            }
            let remainder = [(rational[0].clone(), N), (sign, w), (-denominator, Z)];
            let constant = &rational[1] - BigInt::from(is_negative);
            if denominator.is_one() {
                require(Comparison::Equal, &remainder, constant);
            } else {
                require(Comparison::GreaterOrEqual, &remainder, constant.clone());
                require(Comparison::Less, &remainder, constant - denominator);
            }
            let case = self.push(Node::Quantify {
                quantifier: Quantifier::Exists,
                variables: vec![y, w],
                body: all,
            });
            cases = Some(cases.map_or(case, |left| {
                self.push(Node::Connect { operator: Connective::Or, left, right: case })
            }));
        }
    }

    /// z = `slope`·n + `offset` + y, where `fractional` holds of n and y.
    fn plus_whole_parts(&mut self, [slope, offset]: [BigInt; 2], fractional: InputId) {
        let y = Variable(2);
        let arguments = vec![self.push(Node::Variable(N)), self.push(Node::Variable(y))];
        let left = self.push(Node::Call { input: fractional, arguments, system: None });
        let right =
            self.compare(Comparison::Equal, &[(slope, N), (BigInt::one(), y), (-BigInt::one(), Z)], offset);
        let body = self.push(Node::Connect { operator: Connective::And, left, right });
        self.push(Node::Quantify { quantifier: Quantifier::Exists, variables: vec![y], body });
    }

    /// Compares the sum of `terms` and `constant` with 0. What is negative goes to the other side.
    fn compare(&mut self, operator: Comparison, terms: &[(BigInt, Variable)], constant: BigInt) -> NodeId {
        let [left, right] = [1, -1].map(|sign: i32| {
            let mut sum = self.number(&(&constant * sign).max(BigInt::ZERO));
            for (factor, variable) in terms.iter().filter(|(factor, _)| (factor * sign).is_positive()) {
                let (left, right) = (self.number(factor), self.push(Node::Variable(*variable)));
                let right = self.push(Node::Arithmetic {
                    operator: Arithmetic::Multiply,
                    left,
                    right,
                    system: SYSTEM,
                });
                sum = self.push(Node::Arithmetic {
                    operator: Arithmetic::Add,
                    left: sum,
                    right,
                    system: SYSTEM,
                });
            }
            sum
        });
        self.push(Node::Compare { operator, left, right, system: SYSTEM })
    }

    fn number(&mut self, value: &BigInt) -> NodeId {
        self.push(Node::Number { value: value.magnitude().clone(), system: SYSTEM })
    }

    fn push(&mut self, node: Node) -> NodeId {
        self.0.push(node);
        NodeId(self.0.len() as u32 - 1)
    }
}
