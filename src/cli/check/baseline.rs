//! The flags that compare a run with a baseline, or save one.

use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use anyhow::{anyhow, ensure};
use filbert::text::{decode, is_baseline};
use filbert::{Run, Scripts, Session};

use crate::cli::saving::replace_whole;
use crate::cli::terminal::{self, counted, escaped};

#[derive(clap::Args)]
#[group(multiple = false)]
pub(super) struct BaselineArgs {
    /// Expect each command to have the status and digest that it has in this file, be that FALSE or an error
    #[arg(long, value_name = "FILE")]
    pub(super) baseline: Option<PathBuf>,
    /// Pass over the baseline that a filbert.toml names, or that a pack holds
    #[arg(long)]
    pub(super) no_baseline: bool,
}

impl BaselineArgs {
    /// When a baseline `is_saved`, those that manifests name need not exist yet.
    pub(super) fn apply(
        &self,
        session: &Session,
        scripts: &mut Scripts,
        is_saved: bool,
    ) -> anyhow::Result<()> {
        if self.no_baseline || is_saved && self.baseline.is_none() {
            scripts.forget_baseline();
            return Ok(());
        }
        Ok(session.expect_baseline(scripts, self.baseline.as_deref())?)
    }
}

/// It also fails if the baseline is saved, but lacks a command.
pub(super) fn save(path: &Path, session: &Session, run: &Run) -> anyhow::Result<()> {
    ensure!(run.is_complete() && !run.reports().is_empty(), "nothing was checked, so no baseline is saved");
    let undecided = run.reports().iter().filter(|report| report.is_undecided()).count();
    ensure!(
        undecided == 0 || !path.exists(),
        "a limit or a fault left {} undecided, so `{}` is not replaced",
        counted(undecided, "command"),
        path.display()
    );
    replace_whole(path, |mut file| Ok(file.write_all(session.baseline_of(run, path).as_bytes())?))?;
    ensure!(
        undecided == 0,
        "the baseline leaves out {} that a limit or a fault left undecided",
        counted(undecided, "command")
    );
    Ok(())
}

/// Fails before any work unless `path` is free or a baseline, since a slip of the shell must not cost a script.
pub(super) fn prepare_saving(path: &Path, scripts: &Scripts) -> anyhow::Result<()> {
    ensure!(!scripts.is_pack(), "a baseline is saved from scripts, and not from a pack");
    let mut start = Vec::new();
    if path.is_file() {
        std::fs::File::open(path)?.take(filbert::text::SCRIPT_BYTES).read_to_end(&mut start)?;
    }
    let is_free = !path.exists()
        || path.is_file() && (start.is_empty() || decode(start).is_ok_and(|text| is_baseline(&text)));
    ensure!(is_free, "`{}` is not a baseline, so it is not replaced", path.display());
    let folder = path.parent().unwrap_or(path);
    std::fs::create_dir_all(folder)
        .map_err(|cause| anyhow!("cannot make the folder `{}`: {cause}", folder.display()))
}

/// Lists what is not as in the baselines, on standard error if standard output is for a program.
pub(crate) fn print_comparison(
    baselines: &[PathBuf],
    differences: &[filbert::BaselineDifference],
    is_json: bool,
) -> io::Result<()> {
    if baselines.is_empty() || is_json && differences.is_empty() {
        return Ok(());
    }
    let names = Vec::from_iter(baselines.iter().map(|path| format!("`{}`", path.display()))).join(", ");
    let found = if differences.is_empty() {
        "no difference".to_owned()
    } else {
        counted(differences.len(), "difference")
    };
    let mut text = format!(
        "{found} from {} {}\n",
        if baselines.len() == 1 { "the baseline" } else { "the baselines" },
        escaped(&names)
    );
    differences.iter().for_each(|difference| text += &format!("  {}\n", escaped(&difference.to_string())));
    if is_json {
        terminal::to_stderr(&text);
        return Ok(());
    }
    io::stdout().write_all(text.as_bytes())
}
