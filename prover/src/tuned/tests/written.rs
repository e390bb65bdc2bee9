//! Hands a written formula straight to an algebra. A variable is its letter, so a quantifier may shadow another.
//!
//! Terms are sums on the integers. On the valid words, `T` and `U` are the digit sum modulo 2 and 3, and `P` is `T`
//! with gaps. `L` is `T` on all words. `$less` and `$sum` are stored relations, and `$odd` takes words of odd length.
//! `$fibless` is the order of Fibonacci numeration, whatever the formula's system.

use std::collections::BTreeMap;
use std::sync::Arc;

use filbert_automata::{Alphabet, Automaton, Budget, Builder, Direction, Kind, Output, Product};
use filbert_script::{Binary, Command, Formula, NodeKind, Quantifier, Source, statements};
use num_bigint::BigInt;

use super::systems::system;
use crate::error::Result;
use crate::logic::algebra::{Algebra, Linear, Tracks};
use crate::numeration::Numeration;
use crate::{Comparison, Connective, NodeId, Variable};

pub(in crate::tuned) type Open<A> = (<A as Algebra>::Relation, Tracks);

/// The coefficient of each variable, and under `None` the constant.
type Sum = BTreeMap<Option<Variable>, BigInt>;

pub(in crate::tuned) fn variable(letter: char) -> Variable {
    Variable(letter.into())
}

pub(in crate::tuned) fn read<A: Algebra>(text: &str, algebra: &mut A) -> Result<Open<A>> {
    let source = Source::typed("test", format!("eval f \"{text}\":"), 1).unwrap();
    let Ok(Command::Formula { text, .. }) = statements(&source).next().unwrap().command else { panic!() };
    let formula = Formula::parse(&text).unwrap();
    let (name, _) = formula.systems.last().unwrap();
    let direction = if name.is_msd { Direction::Msd } else { Direction::Lsd };
    let system = system(direction, &name.name);
    Reader { algebra, formula: &formula, system, last_made_up: 'α' as u32 - 1 }
        .truth(formula.nodes.len() as u32 - 1)
}

struct Reader<'a, A> {
    algebra: &'a mut A,
    formula: &'a Formula,
    system: Arc<Numeration>,
    last_made_up: u32,
}

impl<'a, A: Algebra> Reader<'a, A> {
    fn kind(&self, node: u32) -> &'a NodeKind {
        &self.formula.nodes[node as usize].kind
    }

    fn named(&self, number: u32) -> Variable {
        variable(self.formula.variables[number as usize].text.parse().unwrap())
    }

    fn tracks(&self, variables: impl IntoIterator<Item = Variable>) -> Tracks {
        variables.into_iter().map(|variable| (variable, self.system.track().clone())).collect()
    }

    fn truth(&mut self, node: u32) -> Result<Open<A>> {
        let (relation, tracks) = match self.kind(node) {
            NodeKind::Not(operand) => self.truth(*operand).and_then(|operand| self.not(operand))?,
            NodeKind::Call(name, arguments) => self.call(&name.text, arguments)?,
            NodeKind::Quantify(quantifier, variables, body) => {
                let variables: Vec<Variable> = variables.iter().map(|&number| self.named(number)).collect();
                let body = self.truth(*body)?;
                match quantifier {
                    Quantifier::Exists => self.exists(&variables, body)?,
                    _ => {
                        let exception = self.not(body).and_then(|body| self.exists(&variables, body))?;
                        self.not(exception)?
                    }
                }
            }
            NodeKind::Binary(operator, left, right) => self.binary(*operator, *left, *right)?,
            other => panic!("{other:?} is not a formula here"),
        };
        Ok((self.algebra.label(relation, NodeId(node)), tracks))
    }

    fn binary(&mut self, operator: Binary, left: u32, right: u32) -> Result<Open<A>> {
        use {Comparison::*, Connective::*};
        let is_it = |other: &dyn std::fmt::Debug| format!("{other:?}") == format!("{operator:?}");
        if let Some(connective) = [And, Or, Xor, Implies, Iff].into_iter().find(|it| is_it(it)) {
            let (left, right) = (self.truth(left)?, self.truth(right)?);
            return self.connect(connective, left, right);
        }
        let comparisons = [Equal, NotEqual, Less, LessOrEqual, Greater, GreaterOrEqual];
        let comparison = comparisons.into_iter().find(|it| is_it(it)).unwrap();
        let (NodeKind::Word(one, at), NodeKind::Word(other, other_at)) = (self.kind(left), self.kind(right))
        else {
            return self.linear(added(self.sum(left), -1, self.sum(right)), comparison);
        };
        let words = [self.word(&one.text), self.word(&other.text)];
        self.with_arguments(&[at[0], other_at[0]], |algebra, variables, tracks| {
            let accept = |letters: &[Output]| comparison.holds(letters[0].cmp(&letters[1]));
            algebra.outputs(&[(&words[0], &variables[..1]), (&words[1], &variables[1..])], &accept, tracks)
        })
    }

    fn call(&mut self, name: &str, arguments: &[u32]) -> Result<Open<A>> {
        let stored = match name {
            "less" => self.system.less_than(&Budget::unlimited())?,
            "sum" => self.system.adder(&Budget::unlimited())?,
            "fibless" => {
                let fibonacci = system(self.system.track().direction().unwrap(), "fib");
                let own = std::mem::replace(&mut self.system, fibonacci);
                let less = self.call("less", arguments);
                self.system = own;
                return less;
            }
            _ => self.machine(Kind::Relation, 2, |state, _| Some(1 - state)),
        };
        self.with_arguments(arguments, |algebra, variables, tracks| algebra.call(&stored, variables, tracks))
    }

    /// Each argument that is not a variable gets one, with an equation.
    fn with_arguments(
        &mut self,
        arguments: &[u32],
        atom: impl Fn(&mut A, &[Variable], &Tracks) -> Result<A::Relation>,
    ) -> Result<Open<A>> {
        let (mut variables, mut made_up, mut equations) = (Vec::new(), Vec::new(), Vec::new());
        for &argument in arguments {
            if let NodeKind::Variable(number) = self.kind(argument) {
                variables.push(self.named(*number));
                continue;
            }
            self.last_made_up += 1;
            let own = Variable(self.last_made_up);
            let difference = added(self.sum(argument), -1, Sum::from([(Some(own), 1.into())]));
            equations.push(self.linear(difference, Comparison::Equal)?);
            variables.push(own);
            made_up.push(own);
        }
        let tracks = self.tracks(variables.iter().copied());
        let atom = (atom(self.algebra, &variables, &tracks)?, tracks);
        let all =
            equations.into_iter().try_fold(atom, |all, next| self.connect(Connective::And, all, next))?;
        self.exists(&made_up, all)
    }

    fn sum(&self, node: u32) -> Sum {
        match *self.kind(node) {
            NodeKind::Variable(number) => Sum::from([(Some(self.named(number)), 1.into())]),
            NodeKind::Number(ref value) => Sum::from([(None, value.clone().into())]),
            NodeKind::Binary(Binary::Add, left, right) => added(self.sum(left), 1, self.sum(right)),
            NodeKind::Binary(Binary::Subtract, left, right) => added(self.sum(left), -1, self.sum(right)),
            NodeKind::Binary(Binary::Multiply, factor, right) => {
                added(Sum::new(), self.sum(factor)[&None].clone(), self.sum(right))
            }
            ref other => panic!("{other:?} is not a term here"),
        }
    }

    /// `sum ⋈ 0`. With no variable, it is about `x`, since each operand of an algebra has a track.
    fn linear(&mut self, mut sum: Sum, comparison: Comparison) -> Result<Open<A>> {
        let constant = -sum.remove(&None).unwrap_or_default();
        let mut terms: Vec<_> =
            sum.into_iter().map(|(variable, factor)| (variable.unwrap(), factor)).collect();
        terms.extend(terms.is_empty().then(|| (variable('x'), 0.into())));
        let tracks = self.tracks(terms.iter().map(|&(variable, _)| variable));
        Ok((self.algebra.linear(&self.system, Linear { terms, comparison, constant })?, tracks))
    }

    fn not(&mut self, (relation, tracks): Open<A>) -> Result<Open<A>> {
        Ok((self.algebra.not(relation)?, tracks))
    }

    fn connect(&mut self, connective: Connective, left: Open<A>, right: Open<A>) -> Result<Open<A>> {
        // Where two systems meet, the left one stays.
        let tracks = right.1.into_iter().chain(left.1).collect();
        Ok((self.algebra.connect(connective, left.0, right.0, &tracks)?, tracks))
    }

    fn exists(&mut self, variables: &[Variable], (body, tracks): Open<A>) -> Result<Open<A>> {
        let (bound, free): (Tracks, Tracks) =
            tracks.into_iter().partition(|(own, _)| variables.contains(own));
        let bound: Vec<Variable> = bound.into_keys().collect();
        if free.is_empty() {
            let holds = self.algebra.first_word(&body)?.is_some();
            return self.linear(Sum::new(), if holds { Comparison::Equal } else { Comparison::Less });
        }
        Ok((if bound.is_empty() { body } else { self.algebra.exists(&bound, body)? }, free))
    }

    fn word(&self, name: &str) -> Automaton {
        let modulus = if name == "U" { 3 } else { 2 };
        let is_gap = |state, digit| name == "P" && (state, digit) == (1, 1);
        let next = |state, digit| (!is_gap(state, digit)).then_some((state + digit) % modulus);
        let word = self.machine(Kind::Word, modulus, next);
        let valid = Product::new(word.alphabet()).require(&word, &[0]).valid_on((name != "L").then_some(0));
        valid.build(Kind::Word, &|outputs| outputs[0].unwrap(), &Budget::unlimited()).unwrap()
    }

    /// On one track. The output of a state is its number.
    fn machine(&self, kind: Kind, states: u32, next: impl Fn(u32, u32) -> Option<u32>) -> Automaton {
        let alphabet = Alphabet::new(vec![self.system.track().clone()]).unwrap();
        let mut builder = Builder::new(alphabet.clone(), kind);
        for state in 0..states {
            let moves = (0..alphabet.size()).filter_map(|digit| Some((digit, next(state, digit as u32)?)));
            builder.push_state(state as Output, moves);
        }
        builder.finish()
    }
}

fn added(mut sum: Sum, factor: impl Into<BigInt>, other: Sum) -> Sum {
    let factor = factor.into();
    other.into_iter().for_each(|(variable, own)| *sum.entry(variable).or_default() += own * &factor);
    sum
}
