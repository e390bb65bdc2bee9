//! The one door of every front end. The requests that are more than running scripts have modules of their own.

use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;

use filbert_automata::Cancel;
use filbert_prover::Cache;
use filbert_prover::builtin::Standard;
use filbert_resolver::files::FileKind;
use filbert_resolver::{Action, Report, ResolvedCommand, Resolver};
use filbert_script::{Source, Space};

use crate::bounds::Bounds;
use crate::engine::Engine;
use crate::error::{Error, Result, fail};
use crate::evidence::Evidence;
use crate::options::Options;
use crate::reader::{Reader, ReadingContext};
use crate::run::{Progress, Reporting, Run, in_turn};
use crate::scripts::Scripts;

/// Runs scripts, on threads or on a cluster, and remembers what the text that it was given has defined.
///
/// ```
/// use filbert::{Session, Status};
///
/// let mut session = Session::new();
/// session.run(r#"def even "Ek n=2*k";"#)?;
/// let run = session.run(r#"eval all_even "An $even(n)";"#)?;
///
/// let report = &run.reports()[0];
/// let (variable, value) = &report.witness[0];
/// assert_eq!(report.status, Status::False);
/// assert_eq!((variable.as_str(), value.decimal.as_deref()), ("n", Some("1")));
/// # Ok::<(), filbert::Error>(())
/// ```
pub struct Session {
    pub(crate) engine: Engine,
    pub(crate) reading: ReadingContext,
    /// Has the definitions of the text so far.
    pub(crate) resolver: Resolver,
    /// The free variables of those that are formulas. A count has no space.
    pub(crate) variables: HashMap<(Option<Space>, String), Vec<String>>,
    pub(crate) bounds: Bounds,
    pub(crate) threads: usize,
    pub(crate) evidence: Evidence,
    is_paranoid: bool,
}

impl Default for Session {
    fn default() -> Self {
        Self::new()
    }
}

impl Session {
    /// A session with the built-ins and no library, that computes on all cores and keeps nothing.
    pub fn new() -> Self {
        Self::open(Options::new()).expect("only a library or a coordinator can be refused")
    }

    /// It fails if a library is not a folder, or a coordinator's URL is malformed.
    pub fn open(options: Options) -> Result<Self> {
        for library in &options.libraries {
            if !matches!(options.files.kind(library), Ok(Some(FileKind::Folder))) {
                fail!("the library `{}` is not a folder", library.display());
            }
        }
        let cache = Cache::default();
        let engine = Engine::new(&options, &cache)?;
        let reading = ReadingContext::new(&options, Arc::new(Standard::with_cache(&cache)));
        let mut resolver = reading.resolver();
        resolver.start_script(options.home.as_deref());
        Ok(Self {
            engine,
            reading,
            resolver,
            variables: HashMap::new(),
            bounds: options.bounds.settled(),
            threads: options.threads(),
            evidence: if options.certify { Evidence::Certificate } else { Evidence::None },
            is_paranoid: options.paranoid,
        })
    }

    /// Runs commands that see the session's definitions, and adds to those.
    pub fn run(&mut self, text: &str) -> Result<Run> {
        let scripts = self.read_text("text", text, 1)?;
        self.execute(scripts, |_, _| {})
    }

    /// Runs a script, a LaTeX or Markdown file, a notebook, a folder of them or a pack, as `filbert check` does.
    ///
    /// ```
    /// use filbert::{Options, Session, files::Memory};
    ///
    /// let paper = "\\begin{verbatim}\neval cube_free \"~Ei,n n>0 & At t<2*n => T[i+t]=T[i+n+t]\":\n\\end{verbatim}";
    /// let mut session = Session::open(Options::new().files(Memory::from_iter([("paper.tex", paper)])))?;
    /// assert!(session.check("paper.tex")?.is_as_expected());
    /// # Ok::<(), filbert::Error>(())
    /// ```
    pub fn check(&mut self, path: impl AsRef<Path>) -> Result<Run> {
        let mut reader = self.reader();
        reader.add_path(path);
        let mut scripts = reader.finish();
        self.expect_baseline(&mut scripts, None)?;
        self.execute(scripts, |_, _| {})
    }

    /// Starts to gather scripts for [`Self::execute`].
    pub fn reader(&self) -> Reader {
        Reader::new(self.reading.clone())
    }

    /// Reads commands that see the session's definitions, and will add to those once they are executed. Messages
    /// place them in the file `label`, from `first_line` on.
    pub fn read_text(&mut self, label: &str, text: &str, first_line: usize) -> Result<Scripts> {
        self.resolver.add(&Source::typed(label, text.to_owned(), first_line).map_err(Error::new)?);
        Ok(Scripts { continues_session: true, ..Scripts::new(self.resolver.take_resolution()) })
    }

    /// Computes all the commands, in parallel, and calls `on_report` for each, in order, as soon as it can.
    ///
    /// If it is cancelled, the run has the reports that were given until then.
    ///
    /// ```
    /// let mut session = filbert::Session::new();
    /// let scripts = session.read_text("notes", "def odd \"Ek n=2*k+1\";\neval one \"$odd(1)\";", 1)?;
    /// let mut lines = Vec::new();
    /// session.execute(scripts, |command, report| lines.push(format!("{} {}", command.place, report.status.as_str())))?;
    /// assert_eq!(lines, ["notes:1 automaton", "notes:2 true"]);
    /// # Ok::<(), filbert::Error>(())
    /// ```
    pub fn execute(
        &mut self,
        scripts: Scripts,
        on_report: impl FnMut(&ResolvedCommand, &Report),
    ) -> Result<Run> {
        self.execute_eagerly(scripts, in_turn(on_report))
    }

    /// As [`Self::execute`], but it also tells of each command that finishes before its turn.
    pub fn execute_eagerly(
        &mut self,
        scripts: Scripts,
        mut on_progress: impl FnMut(Progress<'_>),
    ) -> Result<Run> {
        let (engine, resolution) = (&mut self.engine, &scripts.resolution);
        let mut reporting = Reporting::new(resolution, self.evidence != Evidence::None, &mut on_progress);
        let ended = match self.is_paranoid {
            #[cfg(not(target_family = "wasm"))]
            true => crate::cross_check::run(engine, resolution, self.evidence, &mut reporting),
            _ => engine.run_graph(&resolution.graph, self.evidence, &mut |node, result| {
                reporting.record(node, result)
            }),
        };
        let run = Run { reports: reporting.finish(ended)?, scripts };
        if run.scripts.continues_session {
            self.keep_definitions(&run)?;
        }
        Ok(run)
    }

    /// As [`Self::execute`], for a request that is worth nothing in part.
    pub(crate) fn execute_whole(
        &mut self,
        scripts: Scripts,
        on_report: impl FnMut(&ResolvedCommand, &Report),
    ) -> Result<Run> {
        Some(self.execute(scripts, on_report)?).filter(Run::is_complete).ok_or_else(Error::cancelled)
    }

    fn keep_definitions(&mut self, run: &Run) -> Result<()> {
        for (command, _) in run.iter() {
            if let Some(name) =
                command.name.as_ref().filter(|_| command.defines.is_some() || command.keyword == "count")
            {
                self.variables.insert((command.defines, name.clone()), free_variables(command).to_vec());
            }
        }
        self.resolver.carry_over(&run.scripts.resolution, &run.reports, |digest| self.engine.artifact(digest))
    }

    /// A flag by which another thread stops the request in hand, or else the next. It serves once, and the session
    /// stays usable: ask again for the next flag.
    ///
    /// ```
    /// let mut session = filbert::Session::new();
    /// session.canceller().cancel();
    /// assert!(!session.run(r#"def ways "1009*i+1013*j+1019*k+1021*l=1031*m+1033*n";"#)?.is_complete());
    /// assert!(session.run(r#"eval zero "En n=0";"#)?.is_as_expected());
    /// # Ok::<(), filbert::Error>(())
    /// ```
    pub fn canceller(&mut self) -> Cancel {
        self.engine.canceller()
    }

    /// Whether each result passes the checker before it is reported.
    pub fn is_certifying(&self) -> bool {
        self.evidence != Evidence::None
    }

    /// Whether each command is computed again with the plain evaluator.
    pub fn is_paranoid(&self) -> bool {
        self.is_paranoid
    }

    /// The names of one kind that text can use now, in order: the session's, the libraries' and the built-in ones.
    pub fn names(&self, space: Space) -> Vec<String> {
        self.resolver.names(space)
    }
}

/// Empty unless the command is a formula.
pub(crate) fn free_variables(command: &ResolvedCommand) -> &[String] {
    match &command.action {
        Action::Compute(formula) => &formula.variables[..formula.free_count],
        _ => &[],
    }
}
