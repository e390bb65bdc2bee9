//! The pass over the nodes of a formula. They are in post-order, so it is a loop.

use num_bigint::BigInt;

use super::outputs::{Outputs, calculate};
use super::relation::Relation;
use super::statements::{Truth, meet};
use super::terms::{Conditions, Number, Side, compared, operation, relate};
use crate::automata::{Automaton, Layout, Letter, Track, Tracks, Variable};
use crate::budget::Budget;
use crate::error::{Error, Result, sensible, uncertifiable};
use crate::formats::statement::{
    Arithmetic, Binding, Comparison, InputId, Node, NodeId, SystemId, SystemSpec,
};
use crate::numbers::{Given, NumberSystem, value_of};
use crate::rules::Rules;

/// The variables that stand for terms are numbered from here, in the order in which they are needed.
const FIRST_FRESH: Variable = 1 << 30;

type Term = (Number, Conditions);

enum Item {
    Term(Term),
    Truth(Truth),
}

struct Walk<'w, 'g, 'r> {
    nodes: &'w [Node],
    specs: &'w [SystemSpec],
    given: &'w mut Given<'g>,
    rules: &'w mut Rules<'r>,
    systems: Vec<(SystemId, NumberSystem)>,
    /// The value of each node so far, until its one use.
    items: Vec<Option<Item>>,
    fresh: Variable,
}

/// The minimal automaton of a formula, which has no track if it is a verdict, and its witness.
pub(crate) fn evaluate(
    nodes: &[Node],
    specs: &[SystemSpec],
    given: &mut Given,
    rules: &mut Rules,
) -> Result<(Automaton, Vec<Binding>)> {
    sensible((1..FIRST_FRESH as usize).contains(&nodes.len()), "a formula has no node, or too many")?;
    let mut walk =
        Walk { nodes, specs, given, rules, systems: Vec::new(), items: Vec::new(), fresh: FIRST_FRESH };
    for node in nodes {
        let item = walk.evaluate(node)?;
        walk.items.push(Some(item));
        walk.rules.budget.tick(256, 256 * walk.items.len())?;
    }
    match walk.truth(nodes.len() as NodeId - 1)? {
        Truth::Open(relation, _) => Ok((relation.automaton(rules)?, Vec::new())),
        Truth::Closed(verdict, witness) => {
            let (tracks, word) = witness.unwrap_or_default();
            Ok((Automaton::truth(verdict, rules.budget)?, bindings(&tracks, &word, rules.budget)?))
        }
    }
}

impl Walk<'_, '_, '_> {
    fn evaluate(&mut self, node: &Node) -> Result<Item> {
        let plain = |number| (number, Conditions::default());
        Ok(match *node {
            Node::Variable(variable) => Item::Term(plain(Number::Variable(written(variable)?))),
            Node::Number(ref value, system) => {
                Item::Term(plain(Number::Constant(value.clone().into(), Some(system))))
            }
            Node::Letter(letter) => Item::Term(plain(Number::Constant(letter.into(), None))),
            Node::Word(input, ref indices) => {
                sensible(!indices.is_empty(), "a word has no index")?;
                let (word, indices, conditions) = self.arguments(input, indices, None)?;
                Item::Term((Number::Outputs(Outputs::reading(word, indices)), conditions))
            }
            Node::Negative(operand, system) => {
                let (zero, operand) =
                    (plain(Number::Constant(BigInt::ZERO, Some(system))), self.term(operand)?);
                Item::Term(self.arithmetic(Arithmetic::Subtract, zero, operand, system)?)
            }
            Node::Arithmetic(operator, left, right, system) => {
                let (left, right) = (self.term(left)?, self.term(right)?);
                Item::Term(self.arithmetic(operator, left, right, system)?)
            }
            Node::Compare(comparison, left, right, system) => {
                let (left, right) = (self.term(left)?, self.term(right)?);
                Item::Truth(self.compare(comparison, left, right, system)?)
            }
            Node::Call(input, ref arguments, system) => Item::Truth(self.call(input, arguments, system)?),
            Node::Not(operand) => Item::Truth(self.truth(operand)?.not(self.rules)?),
            Node::Reverse(operand) => Item::Truth(match self.truth(operand)? {
                Truth::Open(relation, _) => Truth::Open(relation.reversed(self.rules)?, None),
                closed => closed,
            }),
            Node::Connect(operator, left, right) => {
                let (left, right) = (self.truth(left)?, self.truth(right)?);
                Item::Truth(left.connect(operator, right, self.rules)?)
            }
            Node::Quantify(quantifier, ref variables, body) => {
                sensible(!variables.is_empty(), "a quantifier has no variable")?;
                variables.iter().try_for_each(|&variable| written(variable).map(drop))?;
                Item::Truth(self.truth(body)?.quantify(quantifier, variables, self.rules)?)
            }
        })
    }

    fn take(&mut self, node: NodeId) -> Result<Item> {
        self.items
            .get_mut(node as usize)
            .and_then(Option::take)
            .ok_or(Error::Meaningless("the nodes are not a tree"))
    }

    fn truth(&mut self, node: NodeId) -> Result<Truth> {
        if let Item::Truth(truth) = self.take(node)? {
            Ok(truth)
        } else {
            Err(Error::Meaningless("a statement is needed"))
        }
    }

    fn term(&mut self, node: NodeId) -> Result<Term> {
        if let Item::Term(term) = self.take(node)? {
            Ok(term)
        } else {
            Err(Error::Meaningless("a number is needed"))
        }
    }

    fn system(&mut self, id: SystemId) -> Result<NumberSystem> {
        if let Some((_, system)) = self.systems.iter().find(|&&(other, _)| other == id) {
            return Ok(system.clone());
        }
        let system = self
            .given
            .system(self.specs.get(id as usize).ok_or(Error::Meaningless("a system is missing"))?)?;
        // The rules take a variable's track to tell which number its word is.
        if self
            .systems
            .iter()
            .any(|(_, other)| other.track() == system.track() && !other.has_numbers_of(&system))
        {
            return Err(uncertifiable("two of its number systems have the same track"));
        }
        self.systems.push((id, system.clone()));
        Ok(system)
    }

    fn fresh(&mut self) -> Variable {
        self.fresh += 1;
        self.fresh - 1
    }

    fn arithmetic(
        &mut self,
        operator: Arithmetic,
        left: Term,
        right: Term,
        system: SystemId,
    ) -> Result<Term> {
        match (&left.0, &right.0) {
            (Number::Constant(one, _), Number::Constant(other, _)) => {
                let bytes = (one.bits() + other.bits()) as usize / 8;
                self.rules.budget.tick(bytes, bytes)?;
                let value = calculate(operator, one, other).ok_or(Error::Meaningless("division by zero"))?;
                Ok((Number::Constant(value, Some(system)), Conditions::default()))
            }
            (Number::Variable(_), _) | (_, Number::Variable(_)) => {
                let (system, result) = (self.system(system)?, self.fresh());
                let (body, hidden) = relate(left, right, self.rules, |left, right, rules| {
                    operation(&system, operator, [left, right, Side::Variable(result)], rules)
                })?;
                let definition = if hidden.is_empty() { body } else { body.exists(&hidden, self.rules)? };
                Ok((Number::Variable(result), Conditions::defining(result, definition)))
            }
            _ => {
                let outputs =
                    left.0.into_outputs()?.combined(operator, right.0.into_outputs()?, self.rules)?;
                Ok((Number::Outputs(outputs), left.1.and(right.1)))
            }
        }
    }

    fn compare(
        &mut self,
        comparison: Comparison,
        left: Term,
        right: Term,
        system: SystemId,
    ) -> Result<Truth> {
        let reads_word = matches!(left.0, Number::Outputs(_)) || matches!(right.0, Number::Outputs(_));
        let (body, hidden) = match (&left.0, &right.0) {
            (Number::Constant(one, _), Number::Constant(other, _)) => {
                return Ok(Truth::Closed(comparison.holds(one.cmp(other)), None));
            }
            (Number::Variable(_), _) | (_, Number::Variable(_)) => {
                let system = self.system(system)?;
                relate(left, right, self.rules, |left, right, rules| {
                    compared(&system, left, comparison, right, rules)
                })?
            }
            _ => {
                let (one, other) = (left.0.into_outputs()?, right.0.into_outputs()?);
                let has_arithmetic = one.has_arithmetic() || other.has_arithmetic();
                let difference = one.joined(Arithmetic::Subtract, other);
                let atom = difference.atom(|value| comparison.holds(value.cmp(&BigInt::ZERO)), self.rules)?;
                // Arithmetic holds of valid words alone, on outputs as on variables.
                let atom = if has_arithmetic { atom.valid_words(self.rules)? } else { atom };
                left.1.and(right.1).conjoined(atom, self.rules)?
            }
        };
        Truth::hiding(&hidden, body, reads_word, self.rules)
    }

    fn call(&mut self, input: InputId, arguments: &[NodeId], system: Option<SystemId>) -> Result<Truth> {
        let (automaton, variables, conditions) = self.arguments(input, arguments, system)?;
        if variables.is_empty() {
            return Ok(Truth::Closed(automaton.accepts(0), None));
        }
        let mut tracks = Tracks::new();
        variables
            .iter()
            .zip(&automaton.tracks)
            .try_for_each(|(&variable, track)| meet(&mut tracks, variable, track))?;
        let (body, hidden) = conditions
            .conjoined(Relation::call(&automaton, variables, tracks, self.rules.budget)?, self.rules)?;
        Truth::hiding(&hidden, body, true, self.rules)
    }

    /// An input, the variable that each of its tracks reads, and the conditions on those.
    fn arguments(
        &mut self,
        input: InputId,
        nodes: &[NodeId],
        system: Option<SystemId>,
    ) -> Result<(Automaton, Vec<Variable>, Conditions)> {
        let automaton = self.given.input(input as usize)?.clone();
        sensible(automaton.tracks.len() == nodes.len(), "the number of arguments is wrong")?;
        let (mut variables, mut conditions) = (Vec::new(), Conditions::default());
        for &node in nodes {
            let mut item = self.take(node)?;
            if let (Some(system), Node::Variable(variable)) = (system, &self.nodes[node as usize])
                && variables.contains(variable)
            {
                let [term, zero] =
                    [Number::Variable(*variable), Number::Constant(BigInt::ZERO, Some(system))];
                item = Item::Term(self.arithmetic(
                    Arithmetic::Add,
                    (term, Conditions::default()),
                    (zero, Conditions::default()),
                    system,
                )?);
            }
            let (variable, own) = match item {
                Item::Term((Number::Variable(variable), own)) => (variable, own),
                Item::Term((Number::Constant(value, Some(system)), _)) => {
                    let (system, variable) = (self.system(system)?, self.fresh());
                    let is_value = compared(
                        &system,
                        Side::Variable(variable),
                        Comparison::Equal,
                        Side::Constant(value),
                        self.rules,
                    )?;
                    (variable, Conditions::defining(variable, is_value))
                }
                Item::Truth(Truth::Open(relation, _)) if relation.tracks.len() == 1 => {
                    (relation.variables()[0], Conditions { relations: vec![relation], hidden: Vec::new() })
                }
                _ => {
                    return Err(Error::Meaningless(
                        "an argument is neither a term nor a formula in one variable",
                    ));
                }
            };
            variables.push(variable);
            conditions = conditions.and(own);
        }
        Ok((automaton, variables, conditions))
    }
}

fn written(variable: Variable) -> Result<Variable> {
    sensible(variable < FIRST_FRESH, "the number of a variable is too large").map(|()| variable)
}

pub(crate) fn bindings(tracks: &Tracks, word: &[Letter], budget: &Budget) -> Result<Vec<Binding>> {
    let layout = Layout::of(&Vec::from_iter(tracks.values().cloned()))?;
    let binding = |(position, (&variable, track)): (usize, (_, &Track))| {
        let own: Vec<Letter> = word.iter().map(|&letter| layout.get(letter, position)).collect();
        let spell = |&letter: &Letter| match track.digits[letter as usize] {
            digit @ 0..=9 => digit.to_string(),
            digit => format!("[{digit}]"),
        };
        let decimal = value_of(track, &own, budget)?.map(|value| value.to_string());
        Ok(Binding { variable, decimal, digits: own.iter().map(spell).collect(), track: track.to_string() })
    };
    tracks.iter().enumerate().map(binding).collect()
}
