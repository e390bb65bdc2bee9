//! What is gathered about one command while its names are resolved.

use filbert_script::{Diagnostic, Place, Space, Span};
use filbert_task::graph::NodeIndex;
use filbert_task::{InputId, Operation};

use crate::resolution::Form;
use crate::{Assumption, Computation, Input, Origin, Resolution, ResolvedCommand};

/// Why a command gets no node.
pub(crate) enum Stop {
    Error(Diagnostic),
    Skip(Diagnostic),
}

impl From<Diagnostic> for Stop {
    fn from(error: Diagnostic) -> Self {
        Self::Error(error)
    }
}

pub(crate) struct Draft {
    pub(crate) place: Place,
    pub(crate) label: String,
    pub(crate) defines: Option<Space>,
    pub(crate) inputs: Vec<Input>,
    pub(crate) uses: Vec<usize>,
    pub(crate) checks: Vec<(NodeIndex, String)>,
    pub(crate) warnings: Vec<Diagnostic>,
    pub(crate) stages: Vec<ResolvedCommand>,
    pub(crate) form: Form,
    pub(crate) taken: Vec<Assumption>,
}

impl Draft {
    pub(crate) fn new(
        place: Place,
        label: String,
        defines: Option<Space>,
        warnings: Vec<Diagnostic>,
    ) -> Self {
        let (inputs, uses, checks, stages, taken) = Default::default();
        Self { place, label, defines, inputs, uses, checks, warnings, stages, taken, form: Form::Plain }
    }

    pub(crate) fn diagnostic(&self, span: Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic::new(message, self.place.at(span))
    }

    pub(crate) fn push_input(&mut self, input: Input) -> InputId {
        self.inputs.push(input);
        InputId(self.inputs.len() as u32 - 1)
    }

    pub(crate) fn note_use(&mut self, origin: &Origin) {
        if let Origin::Command { step: Some(step), .. } = origin {
            self.uses.push(*step);
        }
    }

    /// Adds the command's node to `resolution`.
    pub(crate) fn compute(&mut self, operation: Operation, resolution: &mut Resolution) -> Computation {
        self.uses.sort_unstable();
        self.uses.dedup();
        let inputs = self.inputs.iter().map(|input| input.source.clone()).collect();
        let node = resolution.push_node(operation, inputs, self.label.clone());
        Computation { node, variables: Vec::new(), free_count: 0, spans: Vec::new(), counted: Vec::new() }
    }
}
