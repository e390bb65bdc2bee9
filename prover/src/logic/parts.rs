//! Why a sentence has its verdict: the value of each part of it, at the least witness.
//!
//! Where one choice of its variables decides an inner quantifier, its body is explained at the least such choice.

use std::collections::BTreeMap;
use std::rc::Rc;

use filbert_automata::{Alphabet, Artifact, Builder, Digit, Direction, Kind, Letter, Track};

use super::algebra::{Algebra, Tracks};
use super::values::{NodeValue, OpenFormula, OutputExpression, Term, Truth, Witness};
use super::walk::{Walk, malformed};
use super::witness::{binding, number};
use crate::context::Context;
use crate::error::Result;
use crate::numeration::path;
use crate::{Binding, Comparison, Connective, Formula, Node, NodeId, Part, PartValue, Variable};

/// The digits of each variable in scope, as its track reads them. All have one length.
type Assignment = BTreeMap<Variable, (Track, Vec<Digit>)>;

/// Empty unless the formula is a sentence.
pub(crate) fn parts<A: Algebra>(
    formula: &Formula,
    inputs: &[Artifact],
    context: &Context,
    algebra: &mut A,
) -> Result<Vec<Part>> {
    let mut walk = Walk::new(formula, inputs, context, algebra)?;
    walk.keeps_items = true;
    walk.run()?;
    let mut parts = Vec::new();
    let mut pending = vec![(walk.node, 0, Rc::new(Assignment::new()))];
    while let Some((node, depth, mut assignment)) = pending.pop() {
        let item = walk.take(node)?;
        let Some(value) = walk.value_at(item.clone(), &assignment)? else { continue };
        let mut witness = Vec::new();
        let below = match &formula.nodes[node.0 as usize] {
            Node::Quantify { variables, body, .. } => {
                if !variables.iter().all(|variable| assignment.contains_key(variable))
                    && let Some(choice) = walk.choice(item, &value, &assignment)?
                {
                    witness = choice.bindings(context)?;
                    witness.retain(|binding| !assignment.contains_key(&binding.variable));
                    assignment = Rc::new(extended(&assignment, &choice));
                }
                vec![*body]
            }
            Node::Reverse(operand) => {
                let mut mirrored = Assignment::new();
                for (&variable, (track, digits)) in assignment.iter() {
                    mirrored
                        .insert(variable, (track.reversed(context)?, digits.iter().rev().copied().collect()));
                }
                assignment = Rc::new(mirrored);
                vec![*operand]
            }
            Node::Not(operand) => vec![*operand],
            Node::Connect { operator, left, right } => chain(formula, *operator, *left, *right),
            Node::Compare { left, right, .. } => vec![*left, *right],
            Node::Call { arguments: terms, .. } | Node::Word { indices: terms, .. } => terms.clone(),
            _ => Vec::new(),
        };
        pending.extend(below.into_iter().rev().map(|part| (part, depth + 1, assignment.clone())));
        parts.push(Part { node, depth, value, witness });
    }
    Ok(parts)
}

/// The operands of `a & b & c` or `a | b | c`, side by side.
fn chain(formula: &Formula, connective: Connective, mut first: NodeId, last: NodeId) -> Vec<NodeId> {
    let mut operands = vec![last];
    while let Node::Connect { operator: operator @ (Connective::And | Connective::Or), left, right } =
        formula.nodes[first.0 as usize]
        && operator == connective
    {
        operands.push(right);
        first = left;
    }
    operands.push(first);
    operands.reverse();
    operands
}

/// `assignment` with the variables of `choice`, and all padded to one length.
fn extended<R>(assignment: &Assignment, choice: &Witness<R>) -> Assignment {
    let mut all = assignment.clone();
    all.extend(choice.columns().map(|(variable, track, digits)| (variable, (track.clone(), digits))));
    let length = all.values().map(|(_, digits)| digits.len()).max().unwrap_or(0);
    for (track, digits) in all.values_mut() {
        let missing = length - digits.len();
        digits.resize(length, 0);
        if track.direction() != Some(Direction::Lsd) {
            digits.rotate_right(missing);
        }
    }
    all
}

impl<'a, A: Algebra> Walk<'a, A> {
    /// `None` if there is nothing to say: the item is a bare variable or a constant, or not all is assigned.
    fn value_at(
        &mut self,
        item: NodeValue<'a, A::Relation>,
        assignment: &Assignment,
    ) -> Result<Option<PartValue>> {
        match item {
            NodeValue::Constant { .. } | NodeValue::Term(Term { definition: None, .. }) => Ok(None),
            NodeValue::Truth(truth) => Ok(self.holds_at(truth, assignment)?.map(PartValue::Truth)),
            NodeValue::Term(Term { variable, definition: Some(OpenFormula { relation, tracks, .. }) }) => {
                let solution = self.solution(Rc::new((relation, tracks)), assignment)?;
                let result = solution.iter().flat_map(Witness::columns).find(|column| column.0 == variable);
                let Some((variable, track, digits)) = result else { return Ok(Some(PartValue::Undefined)) };
                let Binding { decimal, digits, .. } = binding(variable, track, &digits, self.context)?;
                Ok(Some(PartValue::Number(decimal.unwrap_or(digits))))
            }
            NodeValue::Outputs(outputs) => {
                for value in &outputs.values {
                    let constant =
                        OutputExpression::of(NodeValue::Constant { value: value.clone(), system: None })?;
                    let equal = self.compare_outputs(Comparison::Equal, outputs.clone(), constant)?;
                    if self.holds_at(equal, assignment)? == Some(true) {
                        return Ok(Some(PartValue::Number(value.to_string())));
                    }
                }
                Ok(Some(PartValue::Undefined))
            }
        }
    }

    fn holds_at(&mut self, truth: Truth<A::Relation>, assignment: &Assignment) -> Result<Option<bool>> {
        let open = match truth {
            Truth::Closed { verdict, .. } => return Ok(Some(verdict)),
            Truth::Open(open) => open,
        };
        let columns = open.tracks.keys().map(|variable| Some(&assignment.get(variable)?.1));
        let Some(columns) = columns.collect::<Option<Vec<_>>>() else { return Ok(None) };
        let alphabet = Alphabet::new(open.tracks.values().cloned().collect())?;
        let letter = |place| alphabet.letter(&columns.iter().map(|digits| digits[place]).collect::<Vec<_>>());
        let Some(word) = (0..columns[0].len()).map(letter).collect::<Option<Vec<Letter>>>() else {
            return Ok(None);
        };
        let both =
            self.restricted(open.relation, &open.tracks, &path(alphabet, &word, None), &open.tracks)?;
        Ok(Some(self.algebra.first_word(&both)?.is_some()))
    }

    /// The least values of a quantifier's variables that decide it, if one choice does.
    fn choice(
        &mut self,
        item: NodeValue<'a, A::Relation>,
        value: &PartValue,
        assignment: &Assignment,
    ) -> Result<Option<Witness<A::Relation>>> {
        let first = match item {
            NodeValue::Truth(Truth::Closed { witness, .. }) => witness,
            NodeValue::Truth(Truth::Open(OpenFormula { block: Some(block), .. }))
                if *value != PartValue::Truth(block.negated) =>
            {
                self.solution(block.body, assignment)?
            }
            _ => None,
        };
        first.map(|first| self.least(first)).transpose()
    }

    /// The first word of `body` on which the assigned variables have their values.
    fn solution(
        &mut self,
        body: Rc<(A::Relation, Tracks)>,
        assignment: &Assignment,
    ) -> Result<Option<Witness<A::Relation>>> {
        let (mut relation, tracks) = (*body).clone();
        for (variable, track) in &tracks {
            let Some((_, digits)) = assignment.get(variable) else { continue };
            let alphabet = Alphabet::new(vec![track.clone()])?;
            let word: Vec<Letter> = digits.iter().filter_map(|&digit| alphabet.letter(&[digit])).collect();
            let constant =
                number(track, digits, self.context)?.unwrap_or_else(|| path(alphabet, &word, None));
            relation =
                self.restricted(relation, &tracks, &constant, &Tracks::from([(*variable, track.clone())]))?;
        }
        let word = self.algebra.first_word(&relation)?;
        word.map(|word| Witness::new(Rc::new((relation, tracks)), word)).transpose()
    }

    /// In lsd the first word is a shortest one, but the least of those comes first when they are read backwards.
    fn least(&mut self, first: Witness<A::Relation>) -> Result<Witness<A::Relation>> {
        let (relation, tracks) = &*first.body;
        if tracks.values().any(|track| track.direction() != Some(Direction::Lsd)) {
            return Ok(first);
        }
        let mut meter = self.context.meter();
        meter.hold(0, (first.alphabet.size() as usize).saturating_mul(12 + 4 * first.word.len()))?;
        let mut same_length = Builder::new(first.alphabet.clone(), Kind::Relation);
        for state in 1..=first.word.len() as u32 {
            same_length.push_state(0, (0..first.alphabet.size()).map(|letter| (letter, state)));
        }
        same_length.push_state(1, []);
        let shortest = self.restricted(relation.clone(), tracks, &same_length.finish(), tracks)?;
        let backwards = self.reverse(OpenFormula::valid(shortest, tracks.clone()))?;
        let mut word = self.algebra.first_word(&backwards.relation)?.ok_or_else(malformed)?;
        word.reverse();
        Ok(Witness { word, ..first })
    }
}
