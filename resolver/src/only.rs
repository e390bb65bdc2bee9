//! The part of a resolution that some of its commands need.
use filbert_task::graph::{Graph, NodeIndex, Source};

use crate::{Action, Origin, Resolution, ResolvedCommand};

impl Resolution {
    /// A resolution of the `wanted` steps and all that they use, directly or not, in their old order.
    pub fn only(&self, wanted: &[usize]) -> Self {
        let mut keeps_step = vec![false; self.commands.len()];
        let mut keeps_node = vec![false; self.graph.nodes.len()];
        wanted.iter().for_each(|&step| keeps_step[step] = true);
        // Steps and nodes stand after those that they read, so one backward pass finds all.
        for (index, step) in self.commands.iter().enumerate().rev() {
            if keeps_step[index] {
                step.uses.iter().for_each(|&used| keeps_step[used] = true);
                let inputs = step.inputs.iter().filter_map(|input| node_of(&input.source));
                step.nodes().chain(inputs).for_each(|node| keeps_node[node.0 as usize] = true);
            }
        }
        for (index, node) in self.graph.nodes.iter().enumerate().rev() {
            if keeps_node[index] {
                node.inputs.iter().filter_map(node_of).for_each(|input| keeps_node[input.0 as usize] = true);
            }
        }
        let numbers = Numbers { commands: new_numbers(&keeps_step), nodes: new_numbers(&keeps_node) };
        let (mut steps, mut nodes) =
            (kept(&self.commands, &keeps_step), kept(&self.graph.nodes, &keeps_node));
        steps.iter_mut().for_each(|step| numbers.step(step));
        nodes.iter_mut().flat_map(|node| &mut node.inputs).for_each(|source| numbers.source(source));
        Self {
            graph: Graph { nodes },
            commands: steps,
            files: self.files.clone(),
            warnings: self.warnings.clone(),
            assumptions: self.assumptions.clone(),
            baseline: self.baseline.for_part(),
        }
    }
}

fn node_of(source: &Source) -> Option<NodeIndex> {
    if let Source::Node(node) = source { Some(*node) } else { None }
}

fn kept<T: Clone>(items: &[T], keeps: &[bool]) -> Vec<T> {
    items.iter().zip(keeps).filter(|(_, keeps)| **keeps).map(|(item, _)| item.clone()).collect()
}

fn new_numbers(keeps: &[bool]) -> Vec<Option<usize>> {
    let mut numbers = 0..;
    keeps.iter().map(|&keeps| if keeps { numbers.next() } else { None }).collect()
}

/// The new position of each step and node that stays.
struct Numbers {
    commands: Vec<Option<usize>>,
    nodes: Vec<Option<usize>>,
}

impl Numbers {
    fn node(&self, node: &mut NodeIndex) {
        node.0 = self.nodes[node.0 as usize].expect("what a kept step or node reads is kept") as u32;
    }

    fn source(&self, source: &mut Source) {
        if let Source::Node(node) = source {
            self.node(node);
        }
    }

    fn step(&self, step: &mut ResolvedCommand) {
        step.uses = step.uses.iter().filter_map(|&used| self.commands[used]).collect();
        step.checks.iter_mut().for_each(|(check, _)| self.node(check));
        step.stages.iter_mut().for_each(|stage| self.step(stage));
        for input in &mut step.inputs {
            self.source(&mut input.source);
            if let Origin::Command { step: definition, .. } = &mut input.origin {
                *definition = definition.and_then(|old| self.commands[old]);
            }
        }
        match &mut step.action {
            Action::Compute(computation) => self.node(&mut computation.node),
            Action::System { valid, adder, .. } => {
                [valid, adder].into_iter().for_each(|node| self.node(node))
            }
            _ => {}
        }
    }
}
