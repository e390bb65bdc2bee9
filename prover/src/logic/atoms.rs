//! Calls and indexed words: how arguments are assigned to the tracks of a stored automaton.

use filbert_automata::Kind;
use num_bigint::BigInt;

use super::algebra::{Algebra, Tracks};
use super::values::{AppliedAutomaton, Conditions, NodeValue, OpenFormula, OutputExpression, Term, Truth};
use super::walk::{OperandUse, Walk, malformed};
use crate::error::{Error, Result};
use crate::{Arithmetic, InputId, Node, NodeId, Note, SystemId, Variable};

impl<'a, A: Algebra> Walk<'a, A> {
    pub(super) fn call(
        &mut self,
        input: InputId,
        arguments: &[NodeId],
        system: Option<SystemId>,
    ) -> Result<Truth<A::Relation>> {
        let (reading, conditions) = self.reading(input, arguments, system, ["argument", "arguments"])?;
        if let Some(verdict) = reading.automaton.as_truth() {
            return Ok(Truth::verdict(verdict));
        }
        let mut tracks = Tracks::new();
        self.assign_tracks(&reading, &mut tracks)?;
        let maybe_invalid =
            self.maybe_invalid(std::slice::from_ref(&reading), &tracks, |output| output != 0)?;
        let relation = match reading.automaton.kind() {
            Kind::Relation => self.algebra.call(reading.automaton, &reading.variables, &tracks)?,
            Kind::Word => {
                let automata = [(reading.automaton, &reading.variables[..])];
                self.algebra.outputs(&automata, &|outputs| outputs[0] != 0, &tracks)?
            }
        };
        let body = self.conjoin(
            OpenFormula { maybe_invalid, ..OpenFormula::valid(relation, tracks) },
            conditions.relations,
        )?;
        self.hide_and_pad(&conditions.hidden, body)
    }

    pub(super) fn word(
        &mut self,
        input: InputId,
        indices: &[NodeId],
    ) -> Result<OutputExpression<'a, A::Relation>> {
        if indices.is_empty() {
            return Err(malformed());
        }
        let (reading, conditions) = self.reading(input, indices, None, ["index", "indices"])?;
        Ok(OutputExpression::read(reading, conditions))
    }

    fn reading(
        &mut self,
        input: InputId,
        arguments: &[NodeId],
        system: Option<SystemId>,
        [noun, nouns]: [&str; 2],
    ) -> Result<(AppliedAutomaton<'a>, Conditions<A::Relation>)> {
        let automaton = self.input(input)?;
        let (wanted, given) = (automaton.alphabet().tracks().len(), arguments.len());
        if wanted != given {
            let nouns = if wanted == 1 { noun } else { nouns };
            let text = format!("`{{i{}}}` takes {wanted} {nouns}, not {given}", input.0);
            return Err(Error::Invalid(Note { see: Some(input), ..Note::new(text) }));
        }
        let mut conditions = Conditions::none();
        let (mut variables, mut has_terms) = (Vec::new(), false);
        for &argument in arguments {
            let mut item = self.take(argument)?;
            has_terms |=
                !matches!(item, NodeValue::Constant { .. } | NodeValue::Term(Term { definition: None, .. }));
            if let (Some(system), Some(&Node::Variable(variable))) =
                (system, self.formula.nodes.get(argument.0 as usize))
                && variables.contains(&variable)
            {
                let zero = NodeValue::Constant { value: BigInt::ZERO, system: Some(system) };
                item = self.arithmetic(Arithmetic::Add, item, zero, system)?;
            }
            variables.push(self.argument(item, noun, &mut conditions).map_err(|error| error.at(argument))?);
        }
        self.uses.push(OperandUse { input, node: self.node, variables: variables.clone(), has_terms });
        Ok((AppliedAutomaton { input, node: self.node, automaton, variables }, conditions))
    }

    fn argument(
        &mut self,
        item: NodeValue<'a, A::Relation>,
        noun: &str,
        conditions: &mut Conditions<A::Relation>,
    ) -> Result<Variable> {
        let fault = match item {
            NodeValue::Term(term) => return Ok(conditions.add(term)),
            NodeValue::Constant { value, system: Some(system) } => {
                return Ok(conditions.add(self.constant(value, system)?));
            }
            NodeValue::Truth(Truth::Open(open)) => {
                match open.tracks.keys().copied().collect::<Vec<_>>()[..] {
                    [variable] => {
                        self.numerical = false;
                        conditions.relations.push(open);
                        return Ok(variable);
                    }
                    ref all => {
                        format!("a formula as an {noun} must have one free variable, not {}", all.len())
                    }
                }
            }
            NodeValue::Truth(Truth::Closed { .. }) => {
                format!("a formula as an {noun} must have one free variable, not 0")
            }
            NodeValue::Constant { system: None, .. } => format!("a letter cannot be an {noun}: drop the `@`"),
            NodeValue::Outputs(_) => {
                format!("a word's output cannot be an {noun}: give it a name, as in `Ev v=W[n] & $f(v)`")
            }
        };
        Err(Error::invalid(fault))
    }
}
