//! Lowers Filbert's own commands. Each is a node with an [`OwnOperation`], after any number of stages.
//!
//! A stage is a node that the command needs first, such as that of its formula. It is kept as a command of its own,
//! with its own names and places, and what is to be said of it goes into the report on the whole.

mod beatty;
mod counting;
mod numeration;
mod ratio;
mod recursive;
mod sum;

use filbert_script::{OwnCommand, Text};
use filbert_task::graph::Source;
use filbert_task::own::OwnOperation;

use crate::draft::{Draft, Stop};
use crate::resolution::Form;
use crate::{Action, Computation, Input, Origin, ResolvedCommand, Resolver};

/// The result of a stage.
pub(crate) struct Stage {
    /// For a later node of the command to read.
    pub(crate) input: Input,
    /// The names of its tracks, if it is a formula.
    pub(crate) free: Vec<String>,
}

impl Resolver {
    pub(crate) fn own(&mut self, draft: &mut Draft, command: OwnCommand) -> Result<Action, Stop> {
        match command {
            OwnCommand::Numeration { name, morphism } => self.numeration(draft, &name, &morphism),
            OwnCommand::Beatty { name, line, system } => self.beatty(draft, &name, line.each_ref(), system),
            OwnCommand::Recursive { name, counter, formula } => {
                self.recursive(draft, &name, &counter, formula)
            }
            OwnCommand::Count { arguments, formula } => self.count(draft, &arguments, formula),
            OwnCommand::Identity { difference, condition } => self.identity(draft, &difference, condition),
            OwnCommand::Tabulate(sum) => self.tabulate(draft, &sum),
            OwnCommand::Recurrences(name) => self.recurrences(draft, &name),
            OwnCommand::Ratio { parts, formula, is_limit } => self.ratio(draft, parts, formula, is_limit),
            _ => Err(draft.diagnostic(draft.place.span, "this command is not known here").into()),
        }
    }

    /// Adds a stage, which `lower` fills in as it would a command that computes.
    pub(crate) fn stage(
        &mut self,
        draft: &mut Draft,
        lower: impl FnOnce(&mut Self, &mut Draft) -> Result<Action, Stop>,
    ) -> Result<Stage, Stop> {
        let mut inner = Draft::new(draft.place.clone(), draft.label.clone(), None, Vec::new());
        let action = lower(self, &mut inner);
        draft.uses.append(&mut inner.uses);
        draft.taken.append(&mut inner.taken);
        draft.checks.append(&mut inner.checks);
        draft.warnings.append(&mut inner.warnings);
        let Action::Compute(computation) = action? else { unreachable!("a stage computes") };
        let stage = Stage {
            input: Input {
                name: "the formula".to_owned(),
                origin: Origin::Command { place: draft.place.clone(), step: None },
                source: Source::Node(computation.node),
            },
            free: computation.variables[..computation.free_count].to_vec(),
        };
        draft.stages.push(inner.into_stage(Action::Compute(computation)));
        Ok(stage)
    }

    pub(crate) fn formula_stage(&mut self, draft: &mut Draft, text: Text) -> Result<Stage, Stop> {
        self.stage(draft, |resolver, inner| resolver.formula(inner, "def", &[], text))
    }

    /// Adds the command's last node. Its answer speaks of these `variables`.
    fn conclude(&mut self, draft: &mut Draft, operation: OwnOperation, variables: Vec<String>) -> Action {
        let computation = draft.compute(operation.into(), &mut self.resolution);
        Action::Compute(Computation { free_count: variables.len(), variables, ..computation })
    }
}

impl Draft {
    fn into_stage(self, action: Action) -> ResolvedCommand {
        ResolvedCommand {
            place: self.place,
            keyword: "def".to_owned(),
            name: None,
            defines: None,
            expected: None,
            exports: Vec::new(),
            inputs: self.inputs,
            uses: Vec::new(),
            action,
            warnings: Vec::new(),
            checks: Vec::new(),
            stages: self.stages,
            form: Form::Plain,
            taken: Vec::new(),
            script: None,
            hit_limit: false,
            namesakes: None,
        }
    }
}
