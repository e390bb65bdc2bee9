//! Writes a plan as a task: a formula that calls its tables, and whose answer is the plan's minimal automaton.
//!
//! Variables and inputs are numbered afresh, so the key depends on nothing around the plan. The formula gets no warning
//! and no witness. The cost is linear in the plan and in its tables, less those that are inputs of the job.

use filbert_automata::{Artifact, Automaton, Kind, Track};
use num_bigint::BigUint;
use num_traits::{One, Signed, Zero};

use super::constraint::Constraint;
use super::letters::LetterComparison;
use super::plan::{QueryPlan, Shape};
use super::table::RelationTable;
use crate::context::{Context, Subtask};
use crate::logic::algebra::Tracks;
use crate::logic::operand::is_closed_under_padding;
use crate::numeration::Sense;
use crate::{
    Arithmetic, Comparison, Connective, Formula, InputId, Node, NodeId, Operation, Quantifier, SystemId,
    SystemSpec, Variable,
};

/// A plan shares its parts and a formula does not, so a formula could be far larger.
const MOST_NODES: usize = 1 << 16;

/// A plan as a task.
pub(super) struct StepTask {
    pub(super) subtask: Subtask,
    /// Those of the plan's free variables. The answer has the same, in this order.
    pub(super) tracks: Tracks,
    /// The size of the inputs that the job made itself.
    pub(super) new_bytes: usize,
}

impl StepTask {
    /// `plan` is part of `whole`, which reads `inputs`. `None` if a limit is reached, or no formula means just the same.
    pub(super) fn of(
        plan: &QueryPlan,
        whole: &Formula,
        inputs: &[Artifact],
        context: &Context,
    ) -> Option<Self> {
        let mut writer = Writer {
            whole,
            known_inputs: inputs,
            context,
            formula: Formula { nodes: Vec::new(), systems: Vec::new() },
            system_tracks: Vec::new(),
            inputs: Vec::new(),
            new_bytes: 0,
            free: plan.free(),
            tracks: Tracks::new(),
            bound: Vec::new(),
            next_variable: plan.free().len() as u32,
        };
        let root = writer.plan(plan)?;
        if plan.free().is_empty() {
            // `& TRUE` keeps a witness out of the answer.
            let input = writer.input(Artifact::truth(true).automaton())?;
            let truth = writer.add(Node::Call { input, arguments: Vec::new(), system: None });
            writer.add(Node::Connect { operator: Connective::And, left: root, right: truth });
        }
        let Writer { formula, inputs, tracks, new_bytes, .. } = writer;
        Some(Self { subtask: Subtask::new(Operation::Formula(formula), inputs), tracks, new_bytes })
    }

    /// The table of the plan, unless `answer` is on other tracks than the task's.
    pub(super) fn table(&self, answer: &Automaton) -> Option<RelationTable> {
        let fits =
            answer.kind() == Kind::Relation && answer.alphabet().tracks().iter().eq(self.tracks.values());
        let table = RelationTable::new(answer.clone(), self.tracks.keys().copied().collect());
        fits.then(|| if table.is_empty() { RelationTable::truth(false) } else { table })
    }
}

struct Writer<'a> {
    whole: &'a Formula,
    known_inputs: &'a [Artifact],
    context: &'a Context,
    formula: Formula,
    /// For each system of `formula`.
    system_tracks: Vec<Track>,
    inputs: Vec<Artifact>,
    new_bytes: usize,
    free: &'a [Variable],
    tracks: Tracks,
    /// The bound variables in scope with their new numbers, the innermost last.
    bound: Vec<(Variable, Variable)>,
    next_variable: u32,
}

impl Writer<'_> {
    fn add(&mut self, node: Node) -> NodeId {
        self.formula.nodes.push(node);
        NodeId(self.formula.nodes.len() as u32 - 1)
    }

    fn plan(&mut self, plan: &QueryPlan) -> Option<NodeId> {
        if self.formula.nodes.len() > MOST_NODES {
            return None;
        }
        match plan.shape() {
            Shape::Truth(_) => None,
            Shape::Constraint(constraint) => self.constraint(constraint),
            Shape::Table(table, letters) => self.table(table, letters.as_ref()),
            Shape::Not(operand) => self.operand(operand).map(|operand| self.add(Node::Not(operand))),
            Shape::And(members) => self.chain(Connective::And, members),
            Shape::Or(members) => self.chain(Connective::Or, members),
            Shape::Iff(left, right) => self.chain(Connective::Iff, &[left.clone(), right.clone()]),
            Shape::Exists(variables, body) => self.block(variables, body),
        }
    }

    /// A closed operand is refused: in a formula its verdict can absorb its neighbour, and that one's variables too.
    fn operand(&mut self, plan: &QueryPlan) -> Option<NodeId> {
        if plan.free().is_empty() { None } else { self.plan(plan) }
    }

    fn chain(&mut self, operator: Connective, members: &[QueryPlan]) -> Option<NodeId> {
        let (first, others) = members.split_first()?;
        others.iter().try_fold(self.operand(first)?, |left, member| {
            let right = self.operand(member)?;
            Some(self.add(Node::Connect { operator, left, right }))
        })
    }

    fn block(&mut self, variables: &[Variable], body: &QueryPlan) -> Option<NodeId> {
        let outer = self.bound.len();
        for &variable in body.free().iter().filter(|variable| variables.contains(variable)) {
            self.bound.push((variable, Variable(self.next_variable)));
            self.next_variable += 1;
        }
        let body = self.operand(body)?;
        let variables: Vec<_> = self.bound.drain(outer..).map(|(_, number)| number).collect();
        if variables.is_empty() {
            return Some(body);
        }
        Some(self.add(Node::Quantify { quantifier: Quantifier::Exists, variables, body }))
    }

    fn variable(&mut self, variable: Variable, track: &Track) -> Option<NodeId> {
        let number = match self.bound.iter().rfind(|(own, _)| *own == variable) {
            Some(&(_, number)) => number,
            None => {
                self.tracks.entry(variable).or_insert_with(|| track.clone());
                Variable(self.free.binary_search(&variable).ok()? as u32)
            }
        };
        Some(self.add(Node::Variable(number)))
    }

    /// Each term goes to the side on which it is positive, since an unsigned system has no negative subterm.
    fn constraint(&mut self, constraint: &Constraint) -> Option<NodeId> {
        let system = self.system(constraint.system.track())?;
        let (left, right) = (self.side(constraint, true, system)?, self.side(constraint, false, system)?);
        let operator =
            if constraint.sense == Sense::Equal { Comparison::Equal } else { Comparison::LessOrEqual };
        Some(self.add(Node::Compare { operator, left, right, system }))
    }

    fn side(&mut self, constraint: &Constraint, is_left: bool, system: SystemId) -> Option<NodeId> {
        let apply = |operator, left, right| Node::Arithmetic { operator, left, right, system };
        let number = |value: &BigUint| Node::Number { value: value.clone(), system };
        let mut sum = None;
        for (variable, coefficient) in constraint.terms.iter().filter(|term| term.1.is_positive() == is_left)
        {
            let factor = coefficient.magnitude();
            let factor = (!factor.is_one()).then(|| self.add(number(factor)));
            let term = self.variable(*variable, constraint.system.track())?;
            let term = factor.map_or(term, |factor| self.add(apply(Arithmetic::Multiply, factor, term)));
            sum = Some(sum.map_or(term, |sum| self.add(apply(Arithmetic::Add, sum, term))));
        }
        let is_here = constraint.constant.is_negative() == is_left;
        let constant = if is_here { constraint.constant.magnitude() } else { &BigUint::ZERO };
        if sum.is_some() && constant.is_zero() {
            return sum;
        }
        let constant = self.add(number(constant));
        Some(sum.map_or(constant, |sum| self.add(apply(Arithmetic::Add, sum, constant))))
    }

    /// A comparison of letters stays one, so that whoever computes the task can recognize factor equality.
    fn table(&mut self, table: &RelationTable, letters: Option<&LetterComparison>) -> Option<NodeId> {
        let tracks = table.automaton.alphabet().tracks();
        if let Some(LetterComparison { word, equal }) = letters
            && let [first, second] = table.variables[..]
            && self.is_word_on_numbers(word)?
            && let Some(system) = self.system(&tracks[0])
        {
            let input = self.input(word)?;
            let mut letter = |variable| {
                let indices = vec![self.variable(variable, &tracks[0])?];
                Some(self.add(Node::Word { input, indices }))
            };
            let (left, right) = (letter(first)?, letter(second)?);
            let operator = if *equal { Comparison::Equal } else { Comparison::NotEqual };
            return Some(self.add(Node::Compare { operator, left, right, system }));
        }
        let input = self.input(&table.automaton)?;
        let read = table.variables.iter().zip(tracks);
        let arguments =
            read.map(|(&variable, track)| self.variable(variable, track)).collect::<Option<_>>()?;
        Some(self.add(Node::Call { input, arguments, system: None }))
    }

    /// Whether it ignores padding, and has no letter at an invalid word.
    fn is_word_on_numbers(&self, word: &Automaton) -> Option<bool> {
        let direction = word.alphabet().tracks()[0].direction()?;
        Some(
            word.kind() == Kind::Word
                && is_closed_under_padding(word, direction)
                && word.map_outputs(Kind::Relation, |_| 1).accepts_only_valid_words(self.context).ok()?,
        )
    }

    fn input(&mut self, automaton: &Automaton) -> Option<InputId> {
        let is_it = |artifact: &Artifact| artifact.automaton() == automaton;
        if let Some(position) = self.inputs.iter().position(is_it) {
            return Some(InputId(position as u32));
        }
        let artifact = match self.known_inputs.iter().find(|known| is_it(known)) {
            Some(known) => known.clone(),
            None => {
                self.new_bytes += automaton.bytes();
                Artifact::new(automaton.clone(), self.context).ok()?
            }
        };
        self.inputs.push(artifact);
        Some(InputId(self.inputs.len() as u32 - 1))
    }

    fn system(&mut self, track: &Track) -> Option<SystemId> {
        if let Some(position) = self.system_tracks.iter().position(|known| known == track) {
            return Some(SystemId(position as u32));
        }
        let (mut spec, known_inputs) = (self.spec_of(track)?, self.known_inputs);
        for input in spec.inputs_mut() {
            *input = self.input(known_inputs.get(input.0 as usize)?.automaton())?;
        }
        self.formula.systems.push(spec);
        self.system_tracks.push(track.clone());
        Some(SystemId(self.system_tracks.len() as u32 - 1))
    }

    /// The one system of the whole formula that has this track, perhaps when it is read from the other end.
    fn spec_of(&self, track: &Track) -> Option<SystemSpec> {
        let direction = track.direction()?;
        let mut found = None;
        for spec in &self.whole.systems {
            let spec = SystemSpec { direction, ..spec.clone() };
            if self.context.system(&spec, self.known_inputs).ok()?.track() == track
                && *found.get_or_insert_with(|| spec.clone()) != spec
            {
                return None;
            }
        }
        found
    }
}
