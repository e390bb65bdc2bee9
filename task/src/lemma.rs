//! Results that a task may need on its way, and that are tasks in their own right: the factor equality of a word.

use crate::{
    Arithmetic, Comparison, Connective, Formula, InputId, Node, NodeId, Operation, Quantifier, SystemId,
    SystemSpec, Task, Variable,
};

/// The formula of one word's factor equality, with its inputs among those of the task that compares its letters.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct FactorEquality {
    /// Its input 0 is the word, and its one system is that of the comparison.
    pub formula: Formula,
    /// For each input of the formula, the input of the task that it is.
    pub inputs: Vec<InputId>,
}

impl FactorEquality {
    /// `At t<n => W[i+t]=W[j+t]`, with `t>=0` as well in a signed system.
    pub fn new(word: InputId, mut system: SystemSpec) -> Self {
        let mut inputs = vec![word];
        for input in system.inputs_mut() {
            inputs.push(std::mem::replace(input, InputId(inputs.len() as u32)));
        }
        let [i, j, n, t] = [0, 1, 2, 3].map(Variable);
        let mut nodes = Vec::new();
        let mut add = |node| {
            nodes.push(node);
            NodeId(nodes.len() as u32 - 1)
        };
        let only = SystemId(0);
        let mut bound = |operator, limit| {
            let (left, right) = (add(Node::Variable(t)), add(limit));
            add(Node::Compare { operator, left, right, system: only })
        };
        let zero = Node::Number { value: 0u8.into(), system: only };
        let from_zero = system.name.starts_with("neg_").then(|| bound(Comparison::GreaterOrEqual, zero));
        let below = bound(Comparison::Less, Node::Variable(n));
        let within = from_zero
            .map_or(below, |left| add(Node::Connect { operator: Connective::And, left, right: below }));
        let [left, right] = [i, j].map(|start| {
            let (left, right) = (add(Node::Variable(start)), add(Node::Variable(t)));
            let position = add(Node::Arithmetic { operator: Arithmetic::Add, left, right, system: only });
            add(Node::Word { input: InputId(0), indices: vec![position] })
        });
        let same = add(Node::Compare { operator: Comparison::Equal, left, right, system: only });
        let body = add(Node::Connect { operator: Connective::Implies, left: within, right: same });
        add(Node::Quantify { quantifier: Quantifier::ForAll, variables: vec![t], body });
        Self { formula: Formula { nodes, systems: vec![system] }, inputs }
    }

    /// The inputs of the formula, from those of the task.
    pub fn select<T: Clone>(&self, inputs: &[T]) -> Option<Vec<T>> {
        self.inputs.iter().map(|input| inputs.get(input.0 as usize).cloned()).collect()
    }
}

impl Task {
    /// The tasks whose automata may speed this one up.
    pub fn lemmas(&self) -> Vec<Task> {
        let task = |candidate: FactorEquality| {
            Some(Task {
                inputs: candidate.select(&self.inputs)?,
                operation: Operation::Formula(candidate.formula),
            })
        };
        self.operation
            .factor_equalities()
            .into_iter()
            .filter_map(task)
            .filter(|lemma| lemma != self)
            .collect()
    }
}

impl Operation {
    /// The factor equality of each of the first few words whose letters it compares with each other.
    pub fn factor_equalities(&self) -> Vec<FactorEquality> {
        const MOST: usize = 8;
        let Operation::Formula(formula) = self else { return Vec::new() };
        let word = |node: &NodeId| match formula.nodes.get(node.0 as usize) {
            Some(Node::Word { input, indices }) if indices.len() == 1 => Some(*input),
            _ => None,
        };
        let mut found = Vec::new();
        for node in &formula.nodes {
            if let Node::Compare { operator: Comparison::Equal | Comparison::NotEqual, left, right, system } =
                node
                && let (Some(input), Some(system)) = (word(left), formula.systems.get(system.0 as usize))
                && word(right) == Some(input)
                && found.len() < MOST
            {
                let candidate = FactorEquality::new(input, system.clone());
                if !found.contains(&candidate) {
                    found.push(candidate);
                }
            }
        }
        found
    }
}
