//! Lowers `numeration`, and binds the system that it, or `beatty`, defines beside its word or relation.
//!
//! Such a system is a stage with an [`Action::System`], as `ost` has. That of a morphism is given by files, of which the
//! adder is the result of a node.

use filbert_automata::{Artifact, Digest, Kind};
use filbert_script::{Name, Space, Span, SystemName};
use filbert_task::Operation;
use filbert_task::graph::Source;
use filbert_task::own::OwnOperation;

use crate::draft::{Draft, Stop};
use crate::names::{Definition, Meaning};
use crate::resolution::Form;
use crate::systems::BY_MORPHISM;
use crate::{Action, Input, Origin, Report, ResolvedCommand, Resolver};

impl Resolver {
    pub(super) fn numeration(
        &mut self,
        draft: &mut Draft,
        name: &str,
        morphism: &Name,
    ) -> Result<Action, Stop> {
        let (written, morphism) = (morphism.span, self.morphism(draft, morphism)?);
        if name.starts_with("neg_") {
            let cause = "a name that starts with `neg_` is for a system with negative numbers";
            return Err(draft.diagnostic(draft.place.span, cause).into());
        }
        // The header of a library's file may name the system, so its valid words are needed at once.
        let budget = self.allowance.budget();
        let words = morphism.paths(&budget).and_then(|paths| match paths {
            Ok(paths) => Artifact::new(paths.map_outputs(Kind::Relation, |_| 1), &budget).map(Ok),
            Err(cause) => Ok(Err(cause)),
        });
        let words = words.unwrap_or_else(|limit| Err(format!("building the valid words {limit}")));
        let words = Source::Given(words.map_err(|cause| draft.diagnostic(written, cause))?);

        let valid = self.resolution.push_node(Operation::Minimize, vec![words.clone()], draft.label.clone());
        let adder = OwnOperation::new("adder", Vec::new(), &morphism).into();
        let adder = self.resolution.push_node(adder, Vec::new(), draft.label.clone());
        let origin = Origin::Command { place: draft.place.clone(), step: None };
        let inputs = vec![Input { name: format!("msd_{name}"), origin, source: words }];
        let (system, span) =
            self.system_stage(draft, name, inputs, Action::System { definition: BY_MORPHISM, valid, adder });
        let operation = OwnOperation::new("fixedpoint", vec![self.system(draft, &system, span)?], &morphism);
        Ok(self.conclude(draft, operation, Vec::new()))
    }

    /// Defines the system `name` for the rest of the command, and gives its msd form.
    pub(super) fn system_stage(
        &mut self,
        draft: &mut Draft,
        name: &str,
        inputs: Vec<Input>,
        action: Action,
    ) -> (SystemName, Span) {
        let inner =
            Draft { inputs, ..Draft::new(draft.place.clone(), draft.label.clone(), None, Vec::new()) };
        let stage = inner.into_stage(action);
        let origin = Origin::Command { place: draft.place.clone(), step: None };
        self.defined.insert(Space::System, name, Definition { meaning: meaning_of(&stage, None), origin });
        self.forget_lookups();
        draft.stages.push(stage);
        (SystemName { is_msd: true, name: name.to_owned() }, draft.place.span)
    }

    /// Defines the system that the command at `position` has beside its word or relation, if it has one.
    pub(crate) fn bind_system(&mut self, command: &ResolvedCommand, position: usize) {
        let (Form::WithSystem, Some(name)) = (command.form, &command.name) else { return };
        let meaning = match (&command.action, command.stages.first()) {
            (Action::Compute(_), Some(stage)) => meaning_of(stage, None),
            _ => Meaning::Failed,
        };
        let origin = Origin::Command { place: command.place.clone(), step: Some(position) };
        self.defined.insert(Space::System, name, Definition { meaning, origin });
        self.forget_lookups();
    }

    /// The same for later resolutions, once the command has run.
    pub(crate) fn carry_system<E>(
        &mut self,
        command: &ResolvedCommand,
        report: &Report,
        fetch: impl FnOnce(Digest) -> Result<Artifact, E>,
    ) -> Result<(), E> {
        let (Form::WithSystem, Some(name)) = (command.form, &command.name) else { return Ok(()) };
        let meaning = match (&report.parts[..], command.stages.first()) {
            (&[_, adder], Some(stage)) => meaning_of(stage, Some(fetch(adder)?)),
            _ => Meaning::Failed,
        };
        let origin = Origin::Command { place: command.place.clone(), step: None };
        self.carried.insert(Space::System, name, Definition { meaning, origin });
        self.forget_lookups();
        Ok(())
    }
}

impl ResolvedCommand {
    /// Whether it defines the number system of its name: it is `ost`, `numeration`, or `beatty` with no system given.
    /// The valid words and the adder are then the `parts` of its report.
    pub fn defines_system(&self) -> bool {
        self.defines == Some(Space::System) || self.form == Form::WithSystem
    }
}

fn meaning_of(stage: &ResolvedCommand, computed: Option<Artifact>) -> Meaning {
    match (&stage.action, stage.inputs.first().and_then(|valid| valid.source.given())) {
        (Action::System { adder, .. }, Some(valid)) => Meaning::DumontThomas {
            valid: valid.clone(),
            adder: computed.map_or(Source::Node(*adder), Source::Given),
        },
        (action, _) => Meaning::of(action),
    }
}
