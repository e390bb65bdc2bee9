//! `--out`: the last definition of each name in Walnut's library layout, and drawings and exports under `Result`.

use std::collections::HashSet;
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, ensure};
use filbert_automata::{Artifact, Automaton, Cores, text};
use filbert_coordinator::{
    Action, Computation, Limits, Plan, Report, Runner, Source, Status, Step, folder_of,
};
use filbert_prover::{Language, LinearRepresentation};
use filbert_script::{Export, Space};

use crate::cli::engine::EngineArgs;
use crate::cli::exit::Exit;

const RESULT: &str = "Result";
/// For a drawing that nobody asked for. Graphviz lays out no more, and writing it would take longer than the rest.
const MOST_DRAWN_MOVES: usize = 10_000;

/// Fails before any work if `out` cannot be made. With no `out`, warns of each command that only writes there.
pub(crate) fn prepare_out(out: Option<&Path>, plan: &mut Plan) -> anyhow::Result<()> {
    for step in &mut plan.steps {
        if step.defines == Some(Space::Word) && step.exports.contains(&Export::Buchi) {
            step.exports.retain(|&format| format != Export::Buchi);
            step.warn("BA has no outputs, so it cannot hold this word, and no such file is written");
        }
    }
    if let Some(out) = out {
        return fs::create_dir_all(out)
            .with_context(|| format!("cannot make the folder `{}`", out.display()));
    }
    for step in &mut plan.steps {
        match &step.action {
            Action::Compute(computation) if !computation.counted.is_empty() => {
                step.warn("the linear representation is written only with `--out DIR`");
            }
            Action::Compute(_) | Action::Export if !step.exports.is_empty() => {
                step.warn("the export is written only with `--out DIR`");
            }
            _ => {}
        }
    }
    Ok(())
}

/// A file that cannot be written is printed as an error, and the others go on.
pub(crate) fn write_out(
    out: &Path,
    plan: &Plan,
    reports: &[Report],
    runner: &mut dyn Runner,
    engine: &EngineArgs,
) -> Exit {
    let (limits, cores) = (engine.limits(), Cores::new(engine.jobs()));
    let mut writer = Writer { out, runner, limits, cores, taken: HashSet::new(), made: HashSet::new() };
    let steps = plan.steps.iter().zip(reports).rev();
    let errors = steps.filter_map(|(step, report)| {
        writer.write_step(step, report).with_context(|| step.place.to_string()).err()
    });
    errors.map(|error| Exit::after(&error)).max().unwrap_or(Exit::Success)
}

struct Writer<'a> {
    out: &'a Path,
    runner: &'a mut dyn Runner,
    limits: Limits,
    cores: Cores,
    /// Steps come last first, so the first to take a file has the last word.
    taken: HashSet<(&'static str, String)>,
    made: HashSet<&'static str>,
}

impl Writer<'_> {
    fn write_step(&mut self, step: &Step, report: &Report) -> anyhow::Result<()> {
        let name = step.name.clone().unwrap_or_else(|| format!("line_{}", step.place.line()));
        let folder = step.defines.map(folder_of).filter(|folder| self.taken.insert((folder, name.clone())));
        if matches!(report.status, Status::Error | Status::Skipped) {
            return Ok(());
        }
        match (&step.action, folder) {
            (Action::Morphism(morphism), Some(folder)) => {
                self.write(folder, format!("{name}.txt"), |file| write!(file, "{morphism}"))
            }
            (Action::Macro(template), Some(folder)) => {
                self.write(folder, format!("{name}.txt"), |file| write!(file, "{template}"))
            }
            (Action::System { .. }, Some(_)) => {
                for (digest, suffix) in report.parts.iter().zip(["", "_addition"]) {
                    let part = self.runner.artifact(*digest)?;
                    let file_name = format!("msd_{name}{suffix}.txt");
                    self.write_text(folder_of(Space::System), file_name, part.automaton())?;
                }
                Ok(())
            }
            (Action::Export, _) => {
                let artifact = match (&step.inputs[0].source, report.parts.first()) {
                    (Source::Given(artifact), _) => artifact.clone(),
                    (Source::Node(_), digest) => {
                        self.runner.artifact(*digest.context("the operand has no result")?)?
                    }
                };
                self.export(&name, &artifact, &step.exports)
            }
            (Action::Compute(computation), _)
                if folder.is_some() || !step.exports.is_empty() || !computation.counted.is_empty() =>
            {
                let Some(artifact) = report.automaton(self.runner)? else { return Ok(()) };
                if let Some(folder) = folder {
                    self.write_text(folder, format!("{name}.txt"), artifact.automaton())?;
                }
                self.export(&name, &artifact, &step.exports)?;
                if folder.is_some() {
                    self.draw(&name, artifact.automaton(), step.defines == Some(Space::Word))?;
                }
                self.write_representation(&name, &artifact, computation)
            }
            _ => Ok(()),
        }
    }

    fn export(&mut self, name: &str, artifact: &Artifact, formats: &[Export]) -> anyhow::Result<()> {
        let automaton = artifact.automaton();
        formats.iter().try_for_each(|format| match format {
            Export::Graphviz => {
                self.write(RESULT, format!("{name}.gv"), |file| text::write_gv(automaton, name, file))
            }
            Export::Buchi => self.write(RESULT, format!("{name}.ba"), |file| text::write_ba(automaton, file)),
            Export::Text => self.write_text(RESULT, format!("{name}.txt"), automaton),
        })
    }

    /// A large automaton gets a note in place of its drawing, so that no older drawing passes for it.
    fn draw(&mut self, name: &str, automaton: &Automaton, is_word: bool) -> anyhow::Result<()> {
        self.write(RESULT, format!("{name}.gv"), |file| {
            let (states, moves) = (automaton.state_count(), automaton.move_count());
            if moves <= MOST_DRAWN_MOVES {
                return text::write_gv(automaton, name, file);
            }
            let sigil = if is_word { "" } else { "$" };
            let note = format!(
                "{name} has {states} states and {moves} moves, and only {MOST_DRAWN_MOVES} moves are drawn unasked.\\n\
                 To draw it, run: export {sigil}{name} GV;"
            );
            writeln!(file, "digraph automaton {{\n  note [shape = note, label = \"{note}\"];\n}}")
        })
    }

    fn write_representation(
        &mut self,
        name: &str,
        artifact: &Artifact,
        computation: &Computation,
    ) -> anyhow::Result<()> {
        let Computation { counted, variables, free_count, .. } = computation;
        if counted.is_empty() {
            return Ok(());
        }
        ensure!(
            artifact.automaton().alphabet().tracks().len() == *free_count,
            "no linear representation: a closed part of the formula removes some of its free variables"
        );
        let representation = LinearRepresentation::new(artifact.automaton(), counted, &self.limits.budget())
            .map_err(|limit| anyhow::anyhow!("the linear representation {limit}"))?;
        let names: Vec<&str> = counted.iter().map(|&variable| variables[variable].as_str()).collect();
        Language::ALL.into_iter().try_for_each(|language| {
            self.write(RESULT, format!("{name}.{}", language.extension()), |file| {
                representation.write(language, &names, file)
            })
        })
    }

    fn write_text(
        &mut self,
        folder: &'static str,
        file_name: String,
        automaton: &Automaton,
    ) -> anyhow::Result<()> {
        let cores = self.cores.clone();
        self.write(folder, file_name, |file| text::write_on(automaton, file, &cores))
    }

    /// Replaces a file whole or not at all.
    fn write(
        &mut self,
        folder: &'static str,
        file_name: String,
        content: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>,
    ) -> anyhow::Result<()> {
        let directory = self.out.join(folder);
        let path = directory.join(&file_name);
        if !self.taken.insert((folder, file_name)) {
            return Ok(());
        }
        let partial: PathBuf = directory.join(format!(".partial-{}", std::process::id()));
        let written = (|| {
            if !self.made.contains(folder) {
                fs::create_dir_all(&directory)?;
                self.made.insert(folder);
            }
            let mut file = BufWriter::new(File::create(&partial)?);
            content(&mut file)?;
            file.flush()?;
            fs::rename(&partial, &path)
        })();
        written
            .inspect_err(|_| _ = fs::remove_file(&partial))
            .with_context(|| format!("cannot write `{}`", path.display()))
    }
}
