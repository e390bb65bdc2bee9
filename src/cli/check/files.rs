//! The reports that `check` writes to files.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, ensure};
use filbert::text::is_script_name;
use filbert::{Run, Session};

use super::{html, junit};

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
    pub(super) fn is_empty(&self) -> bool {
        self.html.is_none() && self.junit.is_none()
    }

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
        is_summary: bool,
    ) -> anyhow::Result<()> {
        if let Some((path, file)) = self.junit {
            let mut out = BufWriter::new(file);
            let written: io::Result<()> =
                junit::write(&mut out, run, unread, is_summary).and_then(|()| out.flush());
            written.with_context(|| cannot_write(path))?;
        }
        if let Some((path, mut file)) = self.html {
            let page = html::page(run, session, seconds, unread, is_summary);
            file.write_all(page.as_bytes()).with_context(|| cannot_write(path))?;
        }
        Ok(())
    }
}
