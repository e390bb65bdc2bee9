//! From the paths on a command line to a resolved plan.

use std::io::{self, Read};
use std::path::{Path, PathBuf};

use anyhow::{Context, anyhow, bail, ensure};
use filbert_coordinator::{Limits, Plan, Resolver};
use filbert_script::{Source, limits, nearest};

use crate::cli::exit::Exit;
use crate::cli::terminal::{self, Severity};

#[derive(clap::Args, Clone, Default)]
pub(crate) struct LibraryArgs {
    /// Look for automata, words and number systems in this Walnut folder; the first one given wins
    #[arg(long = "library", value_name = "DIR")]
    pub(crate) libraries: Vec<PathBuf>,
}

impl LibraryArgs {
    pub(crate) fn resolver(&self, limits: Limits) -> anyhow::Result<Resolver> {
        for library in &self.libraries {
            ensure!(library.is_dir(), "the library `{}` is not a folder", library.display());
        }
        Ok(Resolver::new(self.libraries.clone(), limits))
    }

    /// One plan for all of `paths`. A script that cannot be read is printed as an error, and the others go on.
    pub(crate) fn resolve(&self, paths: &[PathBuf], limits: Limits) -> anyhow::Result<(Plan, Exit)> {
        self.resolve_counting(paths, limits).map(|(plan, exit, _)| (plan, exit))
    }

    /// It also says how many files of the folders are not scripts.
    pub(crate) fn resolve_counting(
        &self,
        paths: &[PathBuf],
        limits: Limits,
    ) -> anyhow::Result<(Plan, Exit, usize)> {
        let mut resolver = self.resolver(limits)?;
        let (mut exit, mut not_scripts) = (Exit::Success, 0);
        for path in paths {
            let errors = if path == "-" {
                add_script(&mut resolver, path).err().into_iter().collect()
            } else {
                let added = resolver.inner().add_path(path);
                not_scripts += added.not_scripts.len();
                added.errors.into_iter().map(anyhow::Error::msg).collect::<Vec<_>>()
            };
            exit = errors.iter().map(Exit::after).fold(exit, Exit::max);
        }
        let resolution = resolver.inner().take_resolution();
        resolution.warnings.iter().for_each(|warning| terminal::print_diagnostic(Severity::Warning, warning));
        let plan = Plan { graph: resolution.graph, steps: resolution.commands, files: resolution.files };
        Ok((plan, exit, not_scripts))
    }
}

/// Starts a new script in `resolver`, from a file or from `-`.
pub(crate) fn add_script(resolver: &mut Resolver, path: &Path) -> anyhow::Result<()> {
    let source = if path == "-" {
        let mut bytes = Vec::new();
        let room = resolver.script_bytes();
        io::stdin()
            .take(room.min(limits::SCRIPT_BYTES) + 1)
            .read_to_end(&mut bytes)
            .context("standard input")?;
        ensure!(bytes.len() as u64 <= room, "standard input: reading it ran out of memory");
        Source::script(path, bytes).map_err(|cause| anyhow!("standard input: {cause}"))?
    } else {
        resolver.read_script(path).map_err(anyhow::Error::msg)?
    };
    resolver.inner().add_script(&source);
    Ok(())
}

/// The steps that define `name`, of which there must be one.
pub(crate) fn steps_named(plan: &Plan, name: &str) -> anyhow::Result<Vec<usize>> {
    let names = || plan.steps.iter().map(|step| step.defines.and(step.name.as_deref()));
    let name = name.trim_start_matches('$');
    let steps: Vec<_> =
        names().enumerate().filter(|(_, defined)| *defined == Some(name)).map(|(step, _)| step).collect();
    if steps.is_empty() {
        let hint = nearest(name, names().flatten()).map(|near| format!("; did you mean `{near}`?"));
        bail!("no command defines `{name}`{}", hint.unwrap_or_default());
    }
    Ok(steps)
}
