//! Lowers `recursive`.

use filbert_automata::Artifact;
use filbert_script::{Name, Space, Text};
use filbert_task::graph::Source;
use filbert_task::own::OwnOperation;
use filbert_task::own::systems::Recursion;
use filbert_task::{Node, Variable};

use crate::draft::{Draft, Stop};
use crate::formula::Lowered;
use crate::names::{Definition, Meaning};
use crate::{Action, Computation, Origin, Resolver};

impl Resolver {
    pub(super) fn recursive(
        &mut self,
        draft: &mut Draft,
        name: &str,
        counter: &Name,
        text: Text,
    ) -> Result<Action, Stop> {
        // The prover puts each guess in the place of this input. The command's own result then hides it.
        let meaning = Meaning::Automaton(Source::Given(Artifact::truth(false)));
        let origin = Origin::Command { place: draft.place.clone(), step: None };
        self.defined.insert(Space::Automaton, name, Definition { meaning, origin });
        let itself =
            self.operand(draft, Space::Automaton, &Name { text: name.to_owned(), span: counter.span })?;
        let Lowered { formula, spans, variables, free_count, .. } =
            self.lowered(draft, "recursive", &[], text, Some((name, itself)))?;

        let free = &variables[..free_count];
        let position = free.binary_search(&counter.text).map_err(|_| {
            draft
                .diagnostic(counter.span, format!("`{}` is not a free variable of the formula", counter.text))
        })?;
        let mut counter_spans = Vec::new();
        for (node, &span) in formula.nodes.iter().zip(&spans) {
            let Node::Call { input, arguments, .. } = node else { continue };
            if *input == itself && arguments.len() != free_count {
                let (given, free) = (arguments.len(), free.join(", "));
                let message =
                    format!("`${name}` takes an argument for each free variable ({free}), not {given}");
                return Err(draft.diagnostic(span, message).into());
            }
            counter_spans.extend((*input == itself).then_some(span));
        }
        let recursion = Recursion::new(formula.nodes, itself, Variable(position as u32));
        let operation = OwnOperation::new("recursive", formula.systems, &recursion);
        let computation = draft.compute(operation.into(), &mut self.resolution);
        Ok(Action::Compute(Computation {
            spans: [counter_spans, spans].concat(),
            variables,
            free_count,
            ..computation
        }))
    }
}
