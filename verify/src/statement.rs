//! Prints a command back from its task, so that a reader sees what the checker was asked.

use std::fmt::{self, Write};

use filbert_resolver::{Action, Input, Origin, Resolution, ResolvedCommand};
use filbert_task::own::OwnOperation;
use filbert_task::{
    Arithmetic, Comparison, Connective, Formula, Node, NodeId, Operation, Quantifier, SystemDefinition,
    SystemId, SystemSpec,
};

use crate::counting::question;
use crate::definitions::meaning;

/// A command as it was understood.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Statement {
    /// If it has one: the formula with its macros expanded, and each operator in parentheses of its own.
    /// As the text of a command it gives the same task again.
    pub formula: Option<String>,
    /// A sentence for each operand, and for each number system that is not built in, on where it comes from.
    /// For most of the commands that Walnut lacks, the first says what it asks.
    pub sources: Vec<String>,
}

impl Statement {
    /// `command` is one of those of `resolution`.
    pub fn of(resolution: &Resolution, command: &ResolvedCommand) -> Self {
        let mut statement =
            Self { formula: None, sources: command.inputs.iter().map(input_source).collect() };
        if let Action::Compute(computation) = &command.action
            && let Operation::Formula(formula) =
                &resolution.graph.nodes[computation.node.0 as usize].operation
        {
            let text = Parenthesised { formula, variables: &computation.variables, inputs: &command.inputs };
            statement.formula = Some(text.to_string());
            statement.sources.extend(formula.systems.iter().filter_map(system_source));
            // In `beatty`, a formula calls the stage before it, as its first input.
            for (stage, input) in command.stages().iter().rev().zip(&command.inputs).take(1) {
                statement.sources.splice(..1, Self::of_stage(resolution, stage, &input.name));
            }
        } else if let Action::Compute(computation) = &command.action
            && let Some(own) =
                OwnOperation::of(&resolution.graph.nodes[computation.node.0 as usize].operation)
            && let Some((meaning, formula)) = meaning(&own, &computation.variables)
        {
            let (variables, inputs) = (&computation.variables, &command.inputs);
            statement.formula =
                formula.map(|formula| Parenthesised { formula: &formula, variables, inputs }.to_string());
            // The first input of a recursion is the relation itself.
            let itself = usize::from(statement.formula.is_some());
            statement.sources.splice(..itself, [format!("it is {meaning}")]);
            statement.sources.extend(own.systems.iter().filter_map(system_source));
        } else if let Action::Compute(computation) = &command.action
            && let Some(own) =
                OwnOperation::of(&resolution.graph.nodes[computation.node.0 as usize].operation)
            && let Some(question) = question(&own, &computation.variables, &command.inputs)
        {
            let stage = command.stages().first().map(|stage| Self::of(resolution, stage));
            let (formula, sources) = stage.map_or((None, Vec::new()), |stage| (stage.formula, stage.sources));
            statement.sources.truncate(command.inputs.len() - command.stages().len());
            statement = Self { formula, sources: [vec![question], statement.sources, sources].concat() };
        }
        statement
    }

    /// Sentences on what `name` is.
    fn of_stage(resolution: &Resolution, stage: &ResolvedCommand, name: &str) -> Vec<String> {
        let Self { formula, sources } = Self::of(resolution, stage);
        let named = |source: String| {
            source.strip_prefix("it ").map_or(source.clone(), |rest| format!("{name} {rest}"))
        };
        formula
            .map(|formula| format!("{name} is {formula}"))
            .into_iter()
            .chain(sources.into_iter().map(named))
            .collect()
    }
}

fn input_source(Input { name, origin, .. }: &Input) -> String {
    match origin {
        Origin::Command { place, .. } => format!("{name} is defined at {place}"),
        Origin::File(path) => format!("{name} is read from {}", path.display()),
        Origin::BuiltIn | Origin::Given => {
            format!("{name} is a built-in, and is read from the pack's built-in/")
        }
    }
}

fn system_source(system: &SystemSpec) -> Option<String> {
    let source = match &system.definition {
        SystemDefinition::BuiltIn => return None,
        SystemDefinition::Ostrowski { preperiod, period } => {
            format!("the Ostrowski system with preperiod {preperiod:?} and period {period:?}")
        }
        SystemDefinition::Files { .. } => "defined by the files above that bear its name".to_owned(),
    };
    Some(format!("{}_{} is {source}", system.direction, system.name))
}

struct Parenthesised<'a> {
    formula: &'a Formula,
    variables: &'a [String],
    inputs: &'a [Input],
}

/// What is still to be written. A stack of these takes the place of recursion, since formulas nest without limit.
enum Piece {
    Text(String),
    Node(NodeId),
}

impl fmt::Display for Parenthesised<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let [only] = &self.formula.systems[..] {
            write!(f, "?{}_{} ", only.direction, only.name)?;
        }
        let mut stack = vec![Piece::Node(NodeId(self.formula.nodes.len() as u32 - 1))];
        while let Some(piece) = stack.pop() {
            match piece {
                Piece::Text(text) => f.write_str(&text)?,
                Piece::Node(id) => {
                    stack.extend(self.pieces(&self.formula.nodes[id.0 as usize]).into_iter().rev())
                }
            }
        }
        Ok(())
    }
}

impl Parenthesised<'_> {
    fn pieces(&self, node: &Node) -> Vec<Piece> {
        let text = |text: &str| Piece::Text(text.to_owned());
        let prefixed = |symbol: &str, operand: &NodeId| vec![text(symbol), Piece::Node(*operand)];
        let infix = |left: &NodeId, symbol: &str, right: &NodeId| {
            vec![Piece::Node(*left), text(&format!(" {symbol} ")), Piece::Node(*right)]
        };
        let listed = |start: String, operands: &[NodeId], between: &str, end: &str| {
            let operands = operands.iter().flat_map(|&operand| [text(between), Piece::Node(operand)]).skip(1);
            [Piece::Text(start)].into_iter().chain(operands).chain([text(end)]).collect::<Vec<_>>()
        };
        let is_mixed = self.formula.systems.len() > 1;
        match node {
            Node::Variable(variable) => vec![text(&self.variables[variable.0 as usize])],
            Node::Letter(letter) => vec![text(&format!("@{letter}"))],
            Node::Number { value, system } => {
                let number = vec![text(&value.to_string())];
                if is_mixed { self.enclosed(Some(*system), number) } else { number }
            }
            Node::Word { input, indices } => {
                let name = &self.inputs[input.0 as usize].name;
                // The dot keeps the name from being read as a quantifier.
                let dot = if name.starts_with(['A', 'E', 'I']) { "." } else { "" };
                listed(format!("{dot}{name}["), indices, "][", "]")
            }
            Node::Call { input, arguments, system } => {
                let call = listed(format!("{}(", self.inputs[input.0 as usize].name), arguments, ", ", ")");
                if is_mixed && system.is_some() { self.enclosed(*system, call) } else { call }
            }
            Node::Negative { operand, system } => self.enclosed(Some(*system), prefixed("_", operand)),
            Node::Not(operand) => self.enclosed(None, prefixed("~", operand)),
            Node::Reverse(operand) => self.enclosed(None, prefixed("`", operand)),
            Node::Arithmetic { operator, left, right, system } => {
                self.enclosed(Some(*system), infix(left, arithmetic_symbol(*operator), right))
            }
            Node::Compare { operator, left, right, system } => {
                self.enclosed(Some(*system), infix(left, comparison_symbol(*operator), right))
            }
            Node::Connect { operator, left, right } => {
                self.enclosed(None, infix(left, connective_symbol(*operator), right))
            }
            Node::Quantify { quantifier, variables, body } => {
                let names: Vec<&str> = variables.iter().map(|it| &*self.variables[it.0 as usize]).collect();
                let prefix = format!("{}{} ", quantifier_symbol(*quantifier), names.join(","));
                self.enclosed(None, prefixed(&prefix, body))
            }
        }
    }

    /// In a formula with several systems, each operator names its own.
    fn enclosed(&self, system: Option<SystemId>, inner: Vec<Piece>) -> Vec<Piece> {
        let mut opening = "(".to_owned();
        if let Some(system) = system.filter(|_| self.formula.systems.len() > 1) {
            let SystemSpec { direction, name, .. } = &self.formula.systems[system.0 as usize];
            write!(opening, "?{direction}_{name} ").expect("a string takes any text");
        }
        [Piece::Text(opening)].into_iter().chain(inner).chain([Piece::Text(")".into())]).collect()
    }
}

fn arithmetic_symbol(operator: Arithmetic) -> &'static str {
    match operator {
        Arithmetic::Add => "+",
        Arithmetic::Subtract => "-",
        Arithmetic::Multiply => "*",
        Arithmetic::Divide => "/",
    }
}

fn comparison_symbol(operator: Comparison) -> &'static str {
    match operator {
        Comparison::Equal => "=",
        Comparison::NotEqual => "!=",
        Comparison::Less => "<",
        Comparison::LessOrEqual => "<=",
        Comparison::Greater => ">",
        Comparison::GreaterOrEqual => ">=",
    }
}

fn connective_symbol(operator: Connective) -> &'static str {
    match operator {
        Connective::And => "&",
        Connective::Or => "|",
        Connective::Xor => "^",
        Connective::Implies => "=>",
        Connective::Iff => "<=>",
    }
}

fn quantifier_symbol(quantifier: Quantifier) -> &'static str {
    match quantifier {
        Quantifier::Exists => "E",
        Quantifier::ForAll => "A",
        Quantifier::InfinitelyMany => "I",
    }
}
