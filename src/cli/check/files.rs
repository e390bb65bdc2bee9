//! The reports that `check` writes to files.

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, ensure};
use filbert::text::is_script_name;
use filbert::{Report, Run, Session};

use super::{html, junit};
use crate::cli::terminal::{self, Palette, is_unsafe};

#[derive(clap::Args)]
pub(super) struct ReportArgs {
    /// Write a page with every command, verdict and counterexample, which needs no network
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    /// Write JUnit XML, for a CI system to show
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
}

/// They are emptied before any work, so that a bad path fails at once and a killed run leaves no old verdicts.
pub(super) struct ReportFiles<'a> {
    html: Option<(&'a Path, File)>,
    junit: Option<(&'a Path, File)>,
}

fn cannot_write(path: &Path) -> String {
    format!("cannot write the report `{}`", path.display())
}

impl ReportArgs {
    pub(super) fn create(&self) -> anyhow::Result<ReportFiles<'_>> {
        fn create(path: &Path) -> anyhow::Result<(&Path, File)> {
            ensure!(
                !is_script_name(path),
                "`{}` looks like a script, so no report is written to it",
                path.display()
            );
            let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty());
            let file = folder.map_or(Ok(()), std::fs::create_dir_all).and_then(|()| File::create(path));
            Ok((path, file.with_context(|| cannot_write(path))?))
        }
        ensure!(self.html.is_none() || self.html != self.junit, "`--html` and `--junit` need a file each");
        let (html, junit) =
            (self.html.as_deref().map(create).transpose()?, self.junit.as_deref().map(create).transpose()?);
        Ok(ReportFiles { html, junit })
    }
}

impl ReportFiles<'_> {
    /// `unread` says that a script could not be read.
    pub(super) fn write(
        self,
        run: &Run,
        session: &mut Session,
        seconds: f64,
        unread: bool,
    ) -> anyhow::Result<()> {
        if let Some((path, file)) = self.junit {
            let mut out = BufWriter::new(file);
            let written: io::Result<()> = junit::write(&mut out, run, unread).and_then(|()| out.flush());
            written.with_context(|| cannot_write(path))?;
        }
        if let Some((path, mut file)) = self.html {
            let page = html::page(run, session, seconds, unread);
            file.write_all(page.as_bytes()).with_context(|| cannot_write(path))?;
        }
        Ok(())
    }
}

/// `text` with its line breaks and tabs, but with each character spelt out that XML forbids or that would reorder
/// the text around it.
pub(super) fn printable(text: &str) -> Cow<'_, str> {
    let is_barred = |c: char| (is_unsafe(c) && c != '\n' && c != '\t') || c == '\u{fffe}' || c == '\u{ffff}';
    if !text.contains(is_barred) {
        return text.into();
    }
    let spelt = |c: char| if is_barred(c) { c.escape_default().collect() } else { String::from(c) };
    text.replace("\r\n", "\n").chars().map(spelt).collect()
}

/// What came of a command, as the terminal has it.
pub(super) fn plain_outcome(report: &Report) -> String {
    terminal::outcome(report, Palette { is_coloured: false })
}
