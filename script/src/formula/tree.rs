//! Puts the nodes of a formula together: tells terms from formulas, binds variables, and warns of likely slips.

use std::collections::HashMap;
use std::ops::Range;

use super::{Binary, Formula, Level, Node, NodeKind, Quantifier};
use crate::{Diagnostic, Name, Span, SystemName, Text};

/// A finished subtree that is not yet an operand of anything.
struct Subtree {
    root: u32,
    /// With any parentheses around it.
    range: Range<usize>,
    is_parenthesized: bool,
    /// The least `depth` among the variables that occur in it.
    outermost: usize,
}

struct Variable {
    name: Name,
    /// 0 if it is free, else the number of quantifiers up to and including its own.
    depth: usize,
}

pub(super) struct Tree<'a> {
    text: &'a Text,
    nodes: Vec<Node>,
    subtrees: Vec<Subtree>,
    /// In order of first appearance.
    variables: Vec<Variable>,
    /// For each name, the variables that bear it, innermost last.
    visible: HashMap<String, Vec<u32>>,
    open_quantifiers: usize,
    /// At most one of each kind.
    warnings: Vec<Diagnostic>,
}

impl<'a> Tree<'a> {
    pub(super) fn new(text: &'a Text) -> Self {
        let (nodes, subtrees, variables, visible, warnings) = Default::default();
        Self { text, nodes, subtrees, variables, visible, open_quantifiers: 0, warnings }
    }

    /// Its nodes and variables.
    pub(super) fn size(&self) -> usize {
        self.nodes.len() + self.variables.len()
    }

    /// Adds a node over the last `count` subtrees, which may be terms or formulas.
    pub(super) fn apply(
        &mut self,
        range: Range<usize>,
        system: usize,
        count: usize,
        kind: impl FnOnce(Vec<u32>) -> NodeKind,
    ) {
        let operands = self.subtrees.split_off(self.subtrees.len() - count);
        let outermost = operands.iter().map(|operand| operand.outermost).min().unwrap_or(usize::MAX);
        self.push(kind(operands.iter().map(|operand| operand.root).collect()), range, system, outermost);
    }

    fn push(&mut self, kind: NodeKind, range: Range<usize>, system: usize, outermost: usize) {
        let root = self.nodes.len() as u32;
        self.nodes.push(Node { kind, span: self.text.span(range.clone()), system });
        self.subtrees.push(Subtree { root, range, is_parenthesized: false, outermost });
    }

    fn pop(&mut self) -> Subtree {
        self.subtrees.pop().expect("the parser reads an operand for each operator")
    }

    pub(super) fn parenthesize(&mut self, range: Range<usize>) {
        let inside = self.pop();
        self.subtrees.push(Subtree { range, is_parenthesized: true, ..inside });
    }

    pub(super) fn variable(&mut self, name: Name, range: Range<usize>, system: usize) {
        let known = self.visible.get(&name.text).and_then(|bearers| bearers.last().copied());
        let variable = known.unwrap_or_else(|| self.declare(name, 0));
        self.push(NodeKind::Variable(variable), range, system, self.variables[variable as usize].depth);
    }

    fn declare(&mut self, name: Name, depth: usize) -> u32 {
        let variable = self.variables.len() as u32;
        self.visible.entry(name.text.clone()).or_default().push(variable);
        self.variables.push(Variable { name, depth });
        variable
    }

    /// Opens the scope of a quantifier. A name that it lists twice counts once.
    pub(super) fn bind(&mut self, names: Vec<Name>) -> Vec<u32> {
        self.open_quantifiers += 1;
        let first = self.variables.len() as u32;
        for name in names {
            if self
                .visible
                .get(&name.text)
                .and_then(|bearers| bearers.last())
                .is_none_or(|&last| last < first)
            {
                self.declare(name, self.open_quantifiers);
            }
        }
        (first..self.variables.len() as u32).collect()
    }

    pub(super) fn quantify(
        &mut self,
        quantifier: Quantifier,
        variables: Vec<u32>,
        token: Range<usize>,
        system: usize,
    ) -> Result<(), Diagnostic> {
        let has_others = self.subtrees.last().is_some_and(|body| body.outermost < self.open_quantifiers);
        if quantifier == Quantifier::InfinitelyMany && has_others {
            self.warn(
                token.clone(),
                "`I` always gives a verdict: the other free variables under it are read as existential",
                "to count for each value of them, write `Am Ex x>m & ...`",
            );
        }
        for &variable in &variables {
            self.visible.get_mut(&self.variables[variable as usize].name.text).and_then(Vec::pop);
        }
        self.open_quantifiers -= 1;
        self.prefix(token, system, |body| NodeKind::Quantify(quantifier, variables, body))
    }

    pub(super) fn prefix(
        &mut self,
        token: Range<usize>,
        system: usize,
        kind: impl FnOnce(u32) -> NodeKind,
    ) -> Result<(), Diagnostic> {
        let operand = self.pop();
        let kind = kind(operand.root);
        self.require(&operand, !matches!(kind, NodeKind::Negative(_)), token.start..token.start + 1)?;
        self.push(kind, token.start..operand.range.end, system, operand.outermost);
        Ok(())
    }

    pub(super) fn binary(
        &mut self,
        operator: Binary,
        token: Range<usize>,
        system: usize,
    ) -> Result<(), Diagnostic> {
        let (right, left) = (self.pop(), self.pop());
        let range = left.range.start..right.range.end;
        let before = match self.nodes[left.root as usize].kind {
            NodeKind::Binary(before, ..) if !left.is_parenthesized => Some(before),
            _ => None,
        };
        match (before, operator) {
            (Some(Binary::Or | Binary::Xor), Binary::And) => self.warn(
                token.clone(),
                "`&` does not bind tighter than `|` and `^`: `a | b & c` means `(a | b) & c`",
                "add parentheses to say which you mean",
            ),
            (Some(Binary::Implies), Binary::Implies) => self.warn(
                token.clone(),
                "`=>` groups from the left: `a => b => c` means `(a => b) => c`",
                "add parentheses to say which you mean",
            ),
            (Some(before), _)
                if before.level() == Level::Comparison && operator.level() == Level::Comparison =>
            {
                let error = self.text.diagnostic(range, "comparisons do not chain");
                return Err(error.with_help("write `a<b & b<c` for `a<b<c`"));
            }
            _ => {}
        }
        for operand in [&left, &right] {
            self.require(operand, operator.level() < Level::Comparison, token.clone())?;
        }
        self.push(
            NodeKind::Binary(operator, left.root, right.root),
            range,
            system,
            left.outermost.min(right.outermost),
        );
        Ok(())
    }

    fn is_formula(&self, subtree: &Subtree) -> bool {
        self.nodes[subtree.root as usize].kind.is_formula()
    }

    fn require(&self, operand: &Subtree, formula: bool, operator: Range<usize>) -> Result<(), Diagnostic> {
        if self.is_formula(operand) == formula {
            return Ok(());
        }
        let (needed, found) = if formula { ("a formula", "a term") } else { ("a term", "a formula") };
        let message = format!("`{}` needs {needed}, but this is {found}", &self.text.as_str()[operator]);
        Err(self.text.diagnostic(operand.range.clone(), message))
    }

    fn warn(&mut self, range: Range<usize>, message: &str, help: &str) {
        if self.warnings.iter().all(|known| known.message != message) {
            self.warnings.push(self.text.diagnostic(range, message).with_help(help));
        }
    }

    pub(super) fn finish(mut self, systems: Vec<(SystemName, Span)>) -> Result<Formula, Diagnostic> {
        let root = self.pop();
        if !self.is_formula(&root) {
            let error = self.text.diagnostic(root.range, "this is a term, not a formula");
            return Err(error.with_help("compare it with something, as in `T[n]=@1`"));
        }
        let Self { mut nodes, variables, warnings, .. } = self;
        let (mut free, bound): (Vec<_>, Vec<_>) =
            variables.into_iter().enumerate().partition(|(_, variable)| variable.depth == 0);
        free.sort_by(|(_, a), (_, b)| a.name.text.cmp(&b.name.text));
        let free_count = free.len();
        let (order, variables): (Vec<usize>, Vec<Name>) =
            free.into_iter().chain(bound).map(|(first, variable)| (first, variable.name)).unzip();
        let mut numbers = vec![0; order.len()];
        for (number, first) in order.into_iter().enumerate() {
            numbers[first] = number as u32;
        }
        for node in &mut nodes {
            let mentioned = match &mut node.kind {
                NodeKind::Variable(variable) => std::slice::from_mut(variable),
                NodeKind::Quantify(_, variables, _) => variables,
                _ => continue,
            };
            mentioned.iter_mut().for_each(|variable| *variable = numbers[*variable as usize]);
        }
        Ok(Formula { nodes, variables, free_count, systems, warnings })
    }
}
