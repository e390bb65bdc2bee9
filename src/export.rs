//! Writes a run to a folder: the last definition of each name in Walnut's library layout, and drawings and exports under `Result`.

use std::collections::HashSet;
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, ensure};
use filbert_automata::{Artifact, Automaton, Cores, text};
use filbert_prover::{Language, LinearRepresentation};
use filbert_resolver::{Action, Computation, Report, ResolvedCommand, Status, folder_of};
use filbert_script::{Export, Space};
use filbert_task::graph::Source;

use crate::engine::Engine;
use crate::error::Error;
use crate::run::Run;
use crate::session::Session;

const RESULT: &str = "Result";
/// For a drawing that nobody asked for. Graphviz lays out no more, and writing it would take longer than the rest.
const MOST_DRAWN_MOVES: usize = 10_000;

impl Session {
    /// Writes the last definition of each name in `run`, and all its exports, to the folder `out` on the disk, in
    /// Walnut's layout. `run` must be the last of this session. It gives an error for each command whose files could
    /// not be written, and goes on with the others.
    #[must_use]
    pub fn write_library(&mut self, run: &Run, out: impl AsRef<Path>) -> Vec<Error> {
        let (cores, (taken, made)) = (Cores::new(self.threads), Default::default());
        let mut writer = Writer { out: out.as_ref(), engine: &mut self.engine, cores, taken, made };
        let errors = run.iter().rev().filter_map(|(command, report)| {
            writer.write_command(command, report).with_context(|| command.place.to_string()).err()
        });
        errors.map(Error::new).collect()
    }
}

struct Writer<'a> {
    out: &'a Path,
    engine: &'a mut Engine,
    cores: Cores,
    /// Commands come last first, so the first to take a file has the last word.
    taken: HashSet<(&'static str, String)>,
    made: HashSet<&'static str>,
}

impl Writer<'_> {
    fn write_command(&mut self, command: &ResolvedCommand, report: &Report) -> anyhow::Result<()> {
        let name = command.name.clone().unwrap_or_else(|| format!("line_{}", command.place.line()));
        let folder =
            command.defines.map(folder_of).filter(|folder| self.taken.insert((folder, name.clone())));
        let bases = folder_of(Space::System);
        let writes_system =
            command.defines_system() && (folder == Some(bases) || self.taken.insert((bases, name.clone())));
        if matches!(report.status, Status::Error | Status::Skipped) {
            return Ok(());
        }
        for (digest, suffix) in report.parts.iter().zip(["", "_addition"]).filter(|_| writes_system) {
            let part = self.engine.artifact(*digest)?;
            self.write_text(bases, format!("msd_{name}{suffix}.txt"), part.automaton())?;
        }
        match (&command.action, folder) {
            (Action::Morphism(morphism), Some(folder)) => {
                self.write(folder, format!("{name}.txt"), |file| write!(file, "{morphism}"))
            }
            (Action::Macro(template), Some(folder)) => {
                self.write(folder, format!("{name}.txt"), |file| write!(file, "{template}"))
            }
            (Action::Export, _) => {
                let artifact = match (&command.inputs[0].source, report.parts.first()) {
                    (Source::Given(artifact), _) => artifact.clone(),
                    (Source::Node(_), digest) => {
                        self.engine.artifact(*digest.context("the operand has no result")?)?
                    }
                };
                self.export(&name, &artifact, &command.exports)
            }
            (Action::Compute(computation), _)
                if folder.is_some() || !command.exports.is_empty() || !computation.counted.is_empty() =>
            {
                let Some(artifact) = report.automaton(|digest| self.engine.artifact(digest))? else {
                    return Ok(());
                };
                if let Some(folder) = folder {
                    self.write_text(folder, format!("{name}.txt"), artifact.automaton())?;
                }
                self.export(&name, &artifact, &command.exports)?;
                if folder.is_some() {
                    self.draw(&name, artifact.automaton(), command.defines == Some(Space::Word))?;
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
        let representation =
            LinearRepresentation::new(artifact.automaton(), counted, &self.engine.limits.budget())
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
