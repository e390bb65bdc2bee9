//! Runs the scripts of interspersions through the ordinary graph and store, and reads their verdicts.

use anyhow::{Context, anyhow, bail};
use filbert_automata::{Artifact, Cancel, Direction, Track};
use filbert_coordinator::{Input, Limits, Report, Resolver, Runner, Status, Step};
use filbert_discover::interspersion::{Array, COLUMNS, PROOF_STEPS, ProofStep, RULE};
use filbert_script::Source;

use crate::cli::engine::EngineArgs;
use crate::cli::run::run_plan;
use crate::cli::scripts::LibraryArgs;
use crate::cli::terminal::{Severity, print_diagnostic};

pub(super) struct Prover {
    resolver: Resolver,
    runner: Box<dyn Runner>,
    pub(super) limits: Limits,
    /// Those that have been printed.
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
pub(super) struct Results(Vec<(String, Report)>);

/// A sentence of the proof that is FALSE.
pub(super) struct Refutation {
    pub(super) step: u32,
    pub(super) cause: String,
}

pub(super) struct Proof {
    pub(super) first_column: Artifact,
    pub(super) array: Array,
}

impl Prover {
    pub(super) fn new(library: &LibraryArgs, engine: &EngineArgs) -> anyhow::Result<Self> {
        let limits = engine.limits();
        Ok(Self {
            resolver: library.resolver(limits)?,
            runner: engine.runner()?,
            limits,
            warnings: Vec::new(),
        })
    }

    /// Runs all of `scripts` as one graph.
    pub(super) fn run_all(&mut self, scripts: Vec<Script>) -> anyhow::Result<Vec<Results>> {
        let mut lengths = Vec::new();
        for Script { label, text, given } in scripts {
            self.resolver.start_script(None);
            given.into_iter().for_each(|(name, artifact)| self.resolver.give(name, artifact));
            lengths.push(
                self.resolver.add(&Source::plain(label, text.into_bytes()).map_err(anyhow::Error::msg)?),
            );
        }
        let mut plan = self.resolver.take_plan();
        plan.steps
            .iter_mut()
            .filter(|step| step.name.as_deref() == Some(RULE))
            .for_each(warn_of_other_systems);
        let reports = run_plan(&plan, &mut *self.runner, self.limits, &Cancel::default(), |_, _| Ok(()))?;
        let mut named = plan.steps.iter().map(|step| step.name.clone().unwrap_or_default()).zip(reports);
        Ok(lengths.into_iter().map(|length| Results(named.by_ref().take(length).collect())).collect())
    }

    pub(super) fn run(&mut self, script: Script) -> anyhow::Result<Results> {
        self.run_all(vec![script])?.pop().context("the script was not run")
    }

    /// Prints the warnings of `results`, each once however often its command is run.
    pub(super) fn heed(&mut self, results: &Results) {
        for warning in results.0.iter().flat_map(|(_, report)| &report.warnings) {
            if !self.warnings.contains(&warning.message) {
                print_diagnostic(Severity::Warning, warning);
                self.warnings.push(warning.message.clone());
            }
        }
    }

    /// An automaton of the last run.
    pub(super) fn automaton(&mut self, results: &Results, name: &str) -> anyhow::Result<Artifact> {
        let artifact = results.named(name)?.automaton(&mut *self.runner)?;
        artifact.with_context(|| format!("`{name}` gave no automaton"))
    }

    /// Runs a script that ends with the proof.
    pub(super) fn prove(&mut self, script: Script) -> anyhow::Result<Result<Proof, Refutation>> {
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
fn warn_of_other_systems(rule: &mut Step) {
    let other_system = |input: &Input| {
        let filbert_coordinator::Source::Given(artifact) = &input.source else { return None };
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
    /// If the command has no result, prints the error that is to blame.
    pub(super) fn named(&self, name: &str) -> anyhow::Result<&Report> {
        let found = self.0.iter().find(|(known, _)| known == name);
        let (_, report) = found.ok_or_else(|| anyhow!("the script has no command `{name}`"))?;
        if !matches!(report.status, Status::Error | Status::Skipped) {
            return Ok(report);
        }
        let (blamed, cause) =
            self.0.iter().find(|(_, report)| report.status == Status::Error).context("a command failed")?;
        cause.problem.iter().for_each(|problem| print_diagnostic(Severity::Error, problem));
        bail!("`{blamed}` could not be computed, so nothing is proved")
    }

    /// The first sentence of `steps` that is not TRUE.
    pub(super) fn refutation(&self, steps: &[ProofStep]) -> anyhow::Result<Option<Refutation>> {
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
