//! Baselines, by which a corpus with intended FALSEs and errors is checked again without editing its scripts.

use std::path::Path;

use filbert_resolver::Difference;

use crate::error::{Error, Result, fail};
use crate::run::Run;
use crate::scripts::Scripts;
use crate::session::Session;

impl Session {
    /// Has each command of `scripts` expected to come out as in the baseline at `path`. With no path, that is each
    /// baseline that a `filbert.toml` names, or the one in a pack. It fails if a baseline cannot be read.
    pub fn expect_baseline(&self, scripts: &mut Scripts, path: Option<&Path>) -> Result<()> {
        match path {
            Some(_) if scripts.is_pack => fail!("a pack is compared only with the baseline in it"),
            None if scripts.is_pack => Ok(()),
            _ => scripts.resolution.compare_with_baseline(&*self.reading.files, path).map_err(Error::new),
        }
    }

    /// The text of a baseline of `run`, with paths for a file at `path`. It leaves out the commands that are
    /// [undecided](crate::Report::is_undecided).
    ///
    /// ```
    /// use filbert::{Options, Session, files::Memory};
    ///
    /// let mut files = Memory::from_iter([("paper/a.txt", r#"eval claim "An n>0";"#)]);
    /// let mut session = Session::open(Options::new().files(files.clone()))?;
    /// let run = session.check("paper")?;
    /// assert!(!run.is_as_expected());
    ///
    /// files.insert("paper/known", session.baseline_of(&run, "paper/known"));
    /// files.insert("paper/filbert.toml", r#"baseline = "known""#);
    /// assert!(Session::open(Options::new().files(files))?.check("paper")?.is_as_expected());
    /// # Ok::<(), filbert::Error>(())
    /// ```
    pub fn baseline_of(&self, run: &Run, path: impl AsRef<Path>) -> String {
        run.scripts.resolution.baseline_text(&run.reports, &*self.reading.files, path.as_ref())
    }
}

impl Scripts {
    /// The baselines that its commands are compared with.
    pub fn baselines(&self) -> &[std::path::PathBuf] {
        self.resolution.baselines()
    }

    /// Has every command follow the usual rule, also in a pack that holds a baseline.
    pub fn forget_baseline(&mut self) {
        self.resolution.forget_baseline();
    }
}

impl Run {
    /// The lines of its baselines that no command has given again. A cancelled run has none.
    pub fn differences(&self) -> Vec<Difference> {
        if self.is_complete() { self.scripts.resolution.differences(&self.reports) } else { Vec::new() }
    }
}
