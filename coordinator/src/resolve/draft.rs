//! What is gathered about one command while its names are resolved.

use filbert_prover::{InputId, Operation};
use filbert_script::{Diagnostic, Place, Space, Span};

use super::{Computation, Input, Origin, Plan};
use crate::NodeIndex;

/// Why a command gets no node.
pub(super) enum Stop {
    Error(Diagnostic),
    Skip(Diagnostic),
}

impl From<Diagnostic> for Stop {
    fn from(error: Diagnostic) -> Self {
        Self::Error(error)
    }
}

pub(super) struct Draft {
    pub(super) place: Place,
    pub(super) label: String,
    pub(super) defines: Option<Space>,
    pub(super) inputs: Vec<Input>,
    pub(super) uses: Vec<usize>,
    pub(super) checks: Vec<(NodeIndex, String)>,
    pub(super) warnings: Vec<Diagnostic>,
}

impl Draft {
    pub(super) fn new(
        place: Place,
        label: String,
        defines: Option<Space>,
        warnings: Vec<Diagnostic>,
    ) -> Self {
        Self { place, label, defines, inputs: Vec::new(), uses: Vec::new(), checks: Vec::new(), warnings }
    }

    pub(super) fn diagnostic(&self, span: Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(message, self.place.at(span))
    }

    pub(super) fn push_input(&mut self, input: Input) -> InputId {
        self.inputs.push(input);
        InputId(self.inputs.len() as u32 - 1)
    }

    pub(super) fn note_use(&mut self, origin: &Origin) {
        if let Origin::Command { step: Some(step), .. } = origin {
            self.uses.push(*step);
        }
    }

    /// Adds the command's node to `plan`.
    pub(super) fn compute(&mut self, operation: Operation, plan: &mut Plan) -> Computation {
        self.uses.sort_unstable();
        self.uses.dedup();
        let inputs = self.inputs.iter().map(|input| input.source.clone()).collect();
        let node = plan.push_node(operation, inputs, self.label.clone());
        Computation { node, variables: Vec::new(), free_count: 0, spans: Vec::new(), counted: Vec::new() }
    }
}
