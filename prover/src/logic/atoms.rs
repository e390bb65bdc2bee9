//! Calls and indexed words: how arguments are laid on the tracks of a stored automaton.

use filbert_automata::Kind;
use num_bigint::BigInt;

use super::algebra::{Algebra, Tracks};
use super::languages::{Open, Truth};
use super::operand::Use;
use super::outputs::{Outputs, Reading};
use super::terms::{Conditions, Term};
use super::walk::{Item, Walk, malformed};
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
        self.lay(&reading, &mut tracks)?;
        let loose = self.loose(std::slice::from_ref(&reading), &tracks, |output| output != 0)?;
        let relation = match reading.automaton.kind() {
            Kind::Relation => self.algebra.call(reading.automaton, &reading.variables, &tracks)?,
            Kind::Word => {
                let automata = [(reading.automaton, &reading.variables[..])];
                self.algebra.outputs(&automata, &|outputs| outputs[0] != 0, &tracks)?
            }
        };
        let body = self.conjoin(Open { loose, ..Open::valid(relation, tracks) }, conditions.relations)?;
        self.hide_and_pad(&conditions.hidden, body)
    }

    pub(super) fn word(&mut self, input: InputId, indices: &[NodeId]) -> Result<Outputs<'a, A::Relation>> {
        if indices.is_empty() {
            return Err(malformed());
        }
        let (reading, conditions) = self.reading(input, indices, None, ["index", "indices"])?;
        Ok(Outputs::read(reading, conditions))
    }

    /// Gives each variable of `reading` the track on which it is read.
    pub(super) fn lay(&mut self, reading: &Reading<'a>, tracks: &mut Tracks) -> Result<()> {
        for (&variable, track) in reading.variables.iter().zip(reading.automaton.alphabet().tracks()) {
            self.meet(tracks, variable, track)?;
        }
        Ok(())
    }

    fn reading(
        &mut self,
        input: InputId,
        arguments: &[NodeId],
        system: Option<SystemId>,
        [noun, nouns]: [&str; 2],
    ) -> Result<(Reading<'a>, Conditions<A::Relation>)> {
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
            has_terms |= !matches!(item, Item::Constant { .. } | Item::Term(Term { definition: None, .. }));
            if let (Some(system), Some(&Node::Variable(variable))) =
                (system, self.formula.nodes.get(argument.0 as usize))
                && variables.contains(&variable)
            {
                let zero = Item::Constant { value: BigInt::ZERO, system: Some(system) };
                item = self.arithmetic(Arithmetic::Add, item, zero, system)?;
            }
            variables.push(self.argument(item, noun, &mut conditions).map_err(|error| error.at(argument))?);
        }
        self.uses.push(Use { input, node: self.node, variables: variables.clone(), has_terms });
        Ok((Reading { input, node: self.node, automaton, variables }, conditions))
    }

    fn argument(
        &mut self,
        item: Item<'a, A::Relation>,
        noun: &str,
        conditions: &mut Conditions<A::Relation>,
    ) -> Result<Variable> {
        let fault = match item {
            Item::Term(term) => return Ok(conditions.add(term)),
            Item::Constant { value, system: Some(system) } => {
                return Ok(conditions.add(self.constant(value, system)?));
            }
            Item::Truth(Truth::Open(open)) => match open.tracks.keys().copied().collect::<Vec<_>>()[..] {
                [variable] => {
                    self.numerical = false;
                    conditions.relations.push(open);
                    return Ok(variable);
                }
                ref all => format!("a formula as an {noun} must have one free variable, not {}", all.len()),
            },
            Item::Truth(Truth::Closed { .. }) => {
                format!("a formula as an {noun} must have one free variable, not 0")
            }
            Item::Constant { system: None, .. } => format!("a letter cannot be an {noun}: drop the `@`"),
            Item::Outputs(_) => {
                format!("a word's output cannot be an {noun}: give it a name, as in `Ev v=W[n] & $f(v)`")
            }
        };
        Err(Error::invalid(fault))
    }
}
