//! Runs the scripts of interspersions through the ordinary graph and store, and reads their verdicts.

use filbert_automata::{Artifact, Direction, Track};
use filbert_discover::interspersion::{Array, COLUMNS, PROOF_STEPS, ProofStep, RULE};
use filbert_resolver::{Input, Report, ResolvedCommand, Resolver, Status};
use filbert_script::Source;

use crate::error::{Error, Result, fail};
use crate::event::{Event, Listener};
use crate::scripts::Scripts;
use crate::session::Session;

pub(super) struct Prover<'a> {
    pub(super) session: &'a mut Session,
    resolver: Resolver,
    /// Those that the listener has been told of.
    pub(super) warnings: Vec<String>,
}

pub(super) struct Script {
    /// In place of a path.
    pub(super) label: String,
    pub(super) text: String,
    /// An automaton that it may call.
    pub(super) given: Option<(&'static str, Artifact)>,
}

/// What came of each command of one script, by name.
pub(super) struct Results {
    reports: Vec<(String, Report)>,
    listener: Listener,
}

/// A sentence of the proof that is FALSE.
pub(super) struct Refutation {
    pub(super) step: u32,
    pub(super) cause: String,
}

pub(super) struct Proof {
    pub(super) first_column: Artifact,
    pub(super) array: Array,
}

impl<'a> Prover<'a> {
    pub(super) fn new(session: &'a mut Session) -> Self {
        Self { resolver: session.reading.resolver(), session, warnings: Vec::new() }
    }

    /// Runs all of `scripts` as one graph.
    pub(super) fn run_all(&mut self, scripts: Vec<Script>) -> Result<Vec<Results>> {
        let mut lengths = Vec::new();
        for Script { label, text, given } in scripts {
            self.resolver.start_script(None);
            given.into_iter().for_each(|(name, artifact)| self.resolver.give(name, artifact));
            lengths.push(self.resolver.add(&Source::plain(label, text.into_bytes()).map_err(Error::new)?));
        }
        let mut resolution = self.resolver.take_resolution();
        let rules = resolution.commands.iter_mut().filter(|command| command.name.as_deref() == Some(RULE));
        rules.for_each(warn_of_other_systems);
        let run = self.session.execute_whole(Scripts::new(resolution), |_, _| {})?;
        let names = run.scripts.commands().iter().map(|command| command.name.clone().unwrap_or_default());
        let (mut named, listener) = (names.zip(run.reports), &self.session.engine.listener);
        let results =
            |length| Results { reports: named.by_ref().take(length).collect(), listener: listener.clone() };
        Ok(lengths.into_iter().map(results).collect())
    }

    pub(super) fn run(&mut self, script: Script) -> Result<Results> {
        self.run_all(vec![script])?.pop().ok_or_else(|| Error::new("the script was not run"))
    }

    /// Tells of the warnings of `results`, each once however often its command is run.
    pub(super) fn heed(&mut self, results: &Results) {
        for warning in results.reports.iter().flat_map(|(_, report)| &report.warnings) {
            if !self.warnings.contains(&warning.message) {
                results.listener.tell(Event::Warning(warning));
                self.warnings.push(warning.message.clone());
            }
        }
    }

    /// An automaton of the last run.
    pub(super) fn automaton(&mut self, results: &Results, name: &str) -> Result<Artifact> {
        let artifact = results.named(name)?.automaton(|digest| self.session.engine.artifact(digest))?;
        artifact.ok_or_else(|| Error::new(format_args!("`{name}` gave no automaton")))
    }

    /// Runs a script that ends with the proof.
    pub(super) fn prove(&mut self, script: Script) -> Result<Result<Proof, Refutation>> {
        let results = self.run(script)?;
        if let Some(refutation) = results.refutation(&PROOF_STEPS)? {
            return Ok(Err(refutation));
        }
        self.heed(&results);
        let [first, second, third] = COLUMNS.map(|name| self.automaton(&results, name));
        let columns = [first?, second?, third?];
        let array = Array::new(columns.each_ref().map(|column| column.automaton().clone()));
        Ok(Ok(Proof { first_column: columns[0].clone(), array }))
    }
}

/// The prover warns only where one variable meets two systems, which a rule can avoid and still mislead.
fn warn_of_other_systems(rule: &mut ResolvedCommand) {
    let other_system = |input: &Input| {
        let artifact = input.source.given()?;
        let is_other = |track: &&Track| {
            track.system().is_some_and(|system| system.direction != Direction::Msd || system.name != "fib")
        };
        let track = artifact.automaton().alphabet().tracks().iter().find(is_other)?;
        Some(format!("`{}` reads {track}, but the rule's numbers are written in msd_fib", input.name))
    };
    // The files of a number system may give their digits as those of a base.
    let operands = rule.inputs.iter().filter(|input| !input.name.ends_with(".txt"));
    let warnings: Vec<String> = operands.filter_map(other_system).collect();
    warnings.iter().for_each(|warning| rule.warn(warning));
}

impl Results {
    /// If the command has no result, tells of the error that is to blame.
    pub(super) fn named(&self, name: &str) -> Result<&Report> {
        let found = self.reports.iter().find(|(known, _)| known == name);
        let (_, report) =
            found.ok_or_else(|| Error::new(format_args!("the script has no command `{name}`")))?;
        if !matches!(report.status, Status::Error | Status::Skipped) {
            return Ok(report);
        }
        let first_error = self.reports.iter().find(|(_, report)| report.status == Status::Error);
        let (blamed, cause) = first_error.ok_or_else(|| Error::new("a command failed"))?;
        cause.problem.iter().for_each(|problem| self.listener.tell(Event::Error(problem)));
        fail!("`{blamed}` could not be computed, so nothing is proved")
    }

    /// The first sentence of `steps` that is not TRUE.
    pub(super) fn refutation(&self, steps: &[ProofStep]) -> Result<Option<Refutation>> {
        for step in steps {
            for (name, meaning) in step.sentences {
                let report = self.named(name)?;
                if report.status != Status::True {
                    let values = report
                        .witness
                        .iter()
                        .filter_map(|(name, value)| Some(format!("{name} = {}", value.decimal.as_ref()?)));
                    let values = values.collect::<Vec<_>>().join(", ");
                    let cause = if values.is_empty() {
                        (*meaning).to_owned()
                    } else {
                        format!("{meaning} ({values})")
                    };
                    return Ok(Some(Refutation { step: step.number, cause }));
                }
            }
        }
        Ok(None)
    }
}
