//! Lowers `def` and `eval` to their normal form, which has no name, layout, comment or macro.

use std::collections::{HashMap, HashSet};

use filbert_script::{self as script, Binary, Diagnostic, Name, NodeKind, Space, Span, SystemName, Text};
use filbert_task::{
    Arithmetic, Comparison, Connective, InputId, Node, NodeId, Operation, Quantifier, SystemId, Variable,
};

use crate::allowance::NODE_BYTES;
use crate::draft::{Draft, Stop};
use crate::names::Meaning;
use crate::{Action, Computation, Resolver};

/// The work of reading one token or one macro call, in the moves that a budget counts.
const STEP_WORK: usize = 16;

/// A formula in normal form, with what [`Computation`] says of it.
pub(crate) struct Lowered {
    pub(crate) formula: filbert_task::Formula,
    pub(crate) spans: Vec<Span>,
    pub(crate) variables: Vec<String>,
    pub(crate) free_count: usize,
    counted: Vec<usize>,
}

impl Resolver {
    pub(crate) fn formula(
        &mut self,
        draft: &mut Draft,
        keyword: &str,
        counted: &[Name],
        text: Text,
    ) -> Result<Action, Stop> {
        let Lowered { formula, spans, variables, free_count, counted } =
            self.lowered(draft, keyword, counted, text, None)?;
        let computation = draft.compute(Operation::Formula(formula), &mut self.resolution);
        Ok(Action::Compute(Computation { spans, variables, free_count, counted, ..computation }))
    }

    /// `itself` is the name of a recursive relation, which is an input already. Each call of it gives its system.
    pub(crate) fn lowered(
        &mut self,
        draft: &mut Draft,
        keyword: &str,
        counted: &[Name],
        text: Text,
        itself: Option<(&str, InputId)>,
    ) -> Result<Lowered, Stop> {
        let template = |meaning| if let Meaning::Macro(template) = meaning { Some(template) } else { None };
        let mut meter = self.allowance.budget().meter();
        let mut proceed = |work: usize, bytes: usize| {
            meter.tick(work, || (0, bytes)).map_err(|stop| format!("reading the formula {}", stop.limit))
        };
        let text = text.expand(&mut |name| {
            proceed(STEP_WORK, 0).map_err(|cause| draft.diagnostic(name.span, cause))?;
            self.meaning(draft, Space::Macro, name, template).map(|(found, _)| found)
        })?;
        let bytes = |nodes: usize| text.as_str().len() + nodes * NODE_BYTES;
        let mut written =
            script::Formula::parse_while(&text, &mut |read, nodes| proceed(STEP_WORK + read, bytes(nodes)))?;
        self.allowance.keep(bytes(written.nodes.len()));
        draft.warnings.append(&mut written.warnings);
        if let Some((free, bound)) = written.likely_typo().filter(|_| keyword == "eval" && counted.is_empty())
        {
            let message = format!("`{}` is left free; is it a typo for `{}`?", free.text, bound.text);
            draft.warnings.push(draft.diagnostic(free.span, message));
        }
        let variables: Vec<String> = written.variables.iter().map(|name| name.text.clone()).collect();
        let counted = counted_variables(draft, &variables[..written.free_count], counted)?;
        for (name, span) in &written.systems[1..] {
            self.require_system(draft, name, *span)?;
        }

        let mut inputs: HashMap<_, _> =
            itself.iter().map(|&(name, input)| ((Space::Automaton, name), input)).collect();
        let mut systems = Vec::new();
        let mut system_ids: HashMap<&SystemName, SystemId> = HashMap::new();
        let mut nodes = Vec::with_capacity(written.nodes.len());
        for node in &written.nodes {
            let system = || {
                let (name, span) = &written.systems[node.system];
                *system_ids.entry(name).or_insert_with(|| {
                    systems.push((name, *span));
                    SystemId(systems.len() as u32 - 1)
                })
            };
            nodes.push(lower(
                &node.kind,
                &written.nodes,
                itself.map(|(_, input)| input),
                system,
                |space, name| match inputs.get(&(space, name.text.as_str())) {
                    Some(&input) => Ok(input),
                    None => self
                        .operand(draft, space, name)
                        .inspect(|&input| _ = inputs.insert((space, name.text.as_str()), input)),
                },
            )?);
        }
        let systems = systems
            .into_iter()
            .map(|(name, span)| self.system(draft, name, span))
            .collect::<Result<_, _>>()?;
        let (formula, spans) =
            (filbert_task::Formula { nodes, systems }, written.nodes.iter().map(|node| node.span).collect());
        Ok(Lowered { formula, spans, variables, free_count: written.free_count, counted })
    }
}

pub(crate) fn counted_variables(
    draft: &Draft,
    free: &[String],
    names: &[Name],
) -> Result<Vec<usize>, Diagnostic> {
    let mut counted = Vec::new();
    for name in names {
        let error =
            |cause: &str| draft.diagnostic(name.span, format!("cannot count by `{}`: {cause}", name.text));
        let variable = free.binary_search(&name.text);
        let variable = variable.map_err(|_| error("it is not a free variable of the formula"))?;
        if counted.contains(&variable) {
            return Err(error("it is listed twice"));
        }
        counted.push(variable);
    }
    Ok(counted)
}

fn lower<'a>(
    kind: &'a NodeKind,
    nodes: &[script::Node],
    itself: Option<InputId>,
    system: impl FnOnce() -> SystemId,
    input: impl FnOnce(Space, &'a Name) -> Result<InputId, Stop>,
) -> Result<Node, Stop> {
    let ids = |operands: &[u32]| operands.iter().copied().map(NodeId).collect();
    Ok(match kind {
        NodeKind::Variable(variable) => Node::Variable(Variable(*variable)),
        NodeKind::Number(value) => Node::Number { value: value.clone(), system: system() },
        NodeKind::Letter(letter) => Node::Letter(*letter),
        NodeKind::Word(name, indices) => {
            Node::Word { input: input(Space::Word, name)?, indices: ids(indices) }
        }
        NodeKind::Call(name, arguments) => {
            let input = input(Space::Automaton, name)?;
            let system = (Some(input) == itself || may_repeat_variable(arguments, nodes)).then(system);
            Node::Call { input, arguments: ids(arguments), system }
        }
        NodeKind::Negative(operand) => Node::Negative { operand: NodeId(*operand), system: system() },
        NodeKind::Not(operand) => Node::Not(NodeId(*operand)),
        NodeKind::Reverse(operand) => Node::Reverse(NodeId(*operand)),
        NodeKind::Binary(operator, left, right) => {
            lower_binary(*operator, NodeId(*left), NodeId(*right), system)
        }
        NodeKind::Quantify(quantifier, variables, body) => Node::Quantify {
            quantifier: match quantifier {
                script::Quantifier::Exists => Quantifier::Exists,
                script::Quantifier::ForAll => Quantifier::ForAll,
                script::Quantifier::InfinitelyMany => Quantifier::InfinitelyMany,
            },
            variables: variables.iter().copied().map(Variable).collect(),
            body: NodeId(*body),
        },
    })
}

/// Whether a bare variable follows itself, or a formula, whose variable it may be.
fn may_repeat_variable(arguments: &[u32], nodes: &[script::Node]) -> bool {
    let (mut seen, mut follows_formula) = (HashSet::new(), false);
    arguments.iter().any(|&argument| match &nodes[argument as usize].kind {
        NodeKind::Variable(variable) => !seen.insert(*variable) || follows_formula,
        other => {
            follows_formula |= other.is_formula();
            false
        }
    })
}

fn lower_binary(operator: Binary, left: NodeId, right: NodeId, system: impl FnOnce() -> SystemId) -> Node {
    let arithmetic = |operator, system| Node::Arithmetic { operator, left, right, system };
    let compare = |operator, system| Node::Compare { operator, left, right, system };
    let connect = |operator| Node::Connect { operator, left, right };
    match operator {
        Binary::Multiply => arithmetic(Arithmetic::Multiply, system()),
        Binary::Divide => arithmetic(Arithmetic::Divide, system()),
        Binary::Add => arithmetic(Arithmetic::Add, system()),
        Binary::Subtract => arithmetic(Arithmetic::Subtract, system()),
        Binary::Equal => compare(Comparison::Equal, system()),
        Binary::NotEqual => compare(Comparison::NotEqual, system()),
        Binary::Less => compare(Comparison::Less, system()),
        Binary::LessOrEqual => compare(Comparison::LessOrEqual, system()),
        Binary::Greater => compare(Comparison::Greater, system()),
        Binary::GreaterOrEqual => compare(Comparison::GreaterOrEqual, system()),
        Binary::And => connect(Connective::And),
        Binary::Or => connect(Connective::Or),
        Binary::Xor => connect(Connective::Xor),
        Binary::Implies => connect(Connective::Implies),
        Binary::Iff => connect(Connective::Iff),
    }
}
