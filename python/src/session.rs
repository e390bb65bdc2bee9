//! `filbert._core.Session`.

use std::collections::BTreeMap;
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::mpsc::Sender;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use filbert::guess::{Target, Terms};
use filbert::{BigInt, Count, Event, Options, Scripts, Space};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::automaton::Automaton;
use crate::raised;
use crate::report::{self, Fields};
use crate::waiting::wait_for;

/// What the session's listener has heard, until the calling thread passes it on.
#[derive(Default)]
struct Progress {
    finished: usize,
    tasks: usize,
    running: BTreeMap<usize, String>,
    notices: Vec<String>,
}

impl Progress {
    fn follow(&mut self, event: Event<'_>) {
        match event {
            Event::Begun(tasks) => (self.finished, self.tasks, self.running) = (0, tasks, BTreeMap::new()),
            Event::Started(task, label) => _ = self.running.insert(task, label.to_owned()),
            Event::Finished(task) => {
                self.running.remove(&task);
                self.finished += 1;
            }
            Event::Notice(notice) => self.notices.push(notice.to_owned()),
            _ => {}
        }
    }
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// The arguments of `filbert.Session`.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Settings {
    libraries: Vec<PathBuf>,
    home: Option<PathBuf>,
    store: Option<PathBuf>,
    coordinator: Option<String>,
    jobs: Option<NonZeroUsize>,
    timeout: Option<f64>,
    max_memory: Option<u64>,
    certify: bool,
}

/// A fraction, or infinity as 1/0.
type Ratio = (BigInt, BigInt);

fn ratio(text: &str) -> PyResult<Ratio> {
    let (above, below) = if text == "inf" { ("1", "0") } else { text.split_once('/').unwrap_or((text, "1")) };
    Ok((above.parse().map_err(raised)?, below.parse().map_err(raised)?))
}

fn ratios(texts: &[String]) -> PyResult<Vec<Ratio>> {
    texts.iter().map(|text| ratio(text)).collect()
}

type Representation = (Vec<Ratio>, Vec<(i32, Vec<Vec<Ratio>>)>, Vec<Ratio>);

#[pyclass(module = "filbert._core")]
pub(crate) struct Session {
    /// Python's borrow checks keep it to one caller. The lock is only there because a class must be `Sync`.
    session: Mutex<filbert::Session>,
    progress: Arc<Mutex<Progress>>,
}

impl Session {
    fn session(&mut self) -> &mut filbert::Session {
        self.session.get_mut().unwrap_or_else(PoisonError::into_inner)
    }

    fn request<T: Send, News: Send>(
        &mut self,
        py: Python<'_>,
        request: impl FnOnce(&mut filbert::Session, &Sender<News>) -> Result<T, filbert::Error> + Send,
        on_news: impl FnMut(Option<News>) -> PyResult<()>,
    ) -> PyResult<T> {
        let session = self.session();
        wait_for(py, &session.canceller(), |sender| request(session, sender), on_news)?.map_err(raised)
    }

    fn quiet_request<T: Send>(
        &mut self,
        py: Python<'_>,
        request: impl FnOnce(&mut filbert::Session) -> Result<T, filbert::Error> + Send,
    ) -> PyResult<T> {
        self.request(py, |session, _| request(session), |_: Option<()>| Ok(()))
    }

    /// Gives the scripts that could not be read, and the files of `out` that could not be written.
    fn execute(
        &mut self,
        py: Python<'_>,
        read: impl FnOnce(&mut filbert::Session) -> Result<Scripts, filbert::Error> + Send,
        out: Option<PathBuf>,
        observer: &Bound<'_, PyAny>,
    ) -> PyResult<Vec<String>> {
        let progress = self.progress.clone();
        let on_news = |news: Option<Fields>| match news {
            Some(fields) => observer.call_method1("report", fields).map(drop),
            None => {
                let now = locked(&progress);
                let arguments = (now.finished, now.tasks, Vec::from_iter(now.running.values().cloned()));
                drop(now);
                observer.call_method1("progress", arguments).map(drop)
            }
        };
        let request = |session: &mut filbert::Session, sender: &Sender<Fields>| {
            let mut scripts = read(session)?;
            scripts.warn_of_unwritten_exports(out.is_some());
            let run = session
                .execute(scripts, |command, report| _ = sender.send(report::fields(command, report)))?;
            let unwritten = out.map(|out| session.write_library(&run, out)).unwrap_or_default();
            Ok(run
                .scripts()
                .errors()
                .iter()
                .cloned()
                .chain(unwritten.iter().map(ToString::to_string))
                .collect())
        };
        self.request(py, request, on_news)
    }
}

#[pymethods]
impl Session {
    #[new]
    fn new(settings: Settings) -> PyResult<Self> {
        let Settings { libraries, home, store, coordinator, jobs, timeout, max_memory, certify } = settings;
        let timeout = timeout.map(|seconds| {
            let time = Duration::try_from_secs_f64(seconds).ok().filter(|time| !time.is_zero());
            time.ok_or_else(|| PyValueError::new_err("the timeout must be a positive number of seconds"))
        });
        let progress = Arc::new(Mutex::new(Progress::default()));
        let heard = progress.clone();
        let options = Options::new().certify(certify).listener(move |event| locked(&heard).follow(event));
        let options = libraries.into_iter().fold(options, Options::library);
        let options = home.into_iter().fold(options, Options::home);
        let options = store.into_iter().fold(options, Options::store);
        let options = coordinator.into_iter().fold(options, Options::coordinator);
        let options = jobs.into_iter().fold(options, Options::jobs);
        let options = timeout.transpose()?.into_iter().fold(options, Options::timeout);
        let options = max_memory.into_iter().fold(options, Options::max_memory);
        Ok(Self { session: Mutex::new(filbert::Session::open(options).map_err(raised)?), progress })
    }

    fn take_notices(&self) -> Vec<String> {
        std::mem::take(&mut locked(&self.progress).notices)
    }

    fn run(
        &mut self,
        py: Python<'_>,
        text: (String, String, usize),
        out: Option<PathBuf>,
        observer: &Bound<'_, PyAny>,
    ) -> PyResult<Vec<String>> {
        let (label, text, first_line) = text;
        self.execute(py, |session| session.read_text(&label, &text, first_line), out, observer)
    }

    fn check(
        &mut self,
        py: Python<'_>,
        paths: Vec<PathBuf>,
        observer: &Bound<'_, PyAny>,
    ) -> PyResult<Vec<String>> {
        let read = |session: &mut filbert::Session| {
            let mut reader = session.reader();
            paths.iter().for_each(|path| reader.add_path(path));
            Ok(reader.finish())
        };
        self.execute(py, read, None, observer)
    }

    fn names(&mut self, kind: &str) -> PyResult<Vec<String>> {
        let space = match kind {
            "automaton" => Space::Automaton,
            "word" => Space::Word,
            "morphism" => Space::Morphism,
            "macro" => Space::Macro,
            "transducer" => Space::Transducer,
            "system" => Space::System,
            _ => return Err(PyValueError::new_err(format!("there are no names of the kind `{kind}`"))),
        };
        Ok(self.session().names(space))
    }

    fn automaton(&mut self, py: Python<'_>, name: &str) -> PyResult<Automaton> {
        self.quiet_request(py, |session| session.automaton(name)).map(Automaton)
    }

    fn define(&mut self, name: &str, automaton: &Automaton) -> PyResult<()> {
        self.session().define(name, &automaton.0).map_err(raised)
    }

    fn read_automaton(&mut self, py: Python<'_>, path: PathBuf, is_word: bool) -> PyResult<Automaton> {
        self.quiet_request(py, |session| session.read_automaton(path, is_word)).map(Automaton)
    }

    fn count(
        &mut self,
        py: Python<'_>,
        of: &Automaton,
        by: &str,
        from: BigInt,
        terms: u32,
    ) -> PyResult<Vec<Ratio>> {
        let count = Count::by(by).terms(from, terms);
        ratios(&self.quiet_request(py, |session| session.count(&of.0, &count))?.terms)
    }

    fn representation(&mut self, py: Python<'_>, of: &Automaton, by: &str) -> PyResult<Representation> {
        let counts =
            self.quiet_request(py, |session| session.count(&of.0, &Count::by(by).representation()))?;
        let found = counts.representation.ok_or_else(|| raised("the worker gave no representation"))?;
        let matrix = |(digit, rows): &(i32, Vec<Vec<String>>)| {
            Ok((*digit, rows.iter().map(|row| ratios(row)).collect::<PyResult<_>>()?))
        };
        Ok((
            ratios(&found.start)?,
            found.matrices.iter().map(matrix).collect::<PyResult<_>>()?,
            ratios(&found.end)?,
        ))
    }

    fn guess(
        &mut self,
        py: Python<'_>,
        values: Vec<BigInt>,
        offset: BigInt,
        system: &str,
        is_word: bool,
    ) -> PyResult<Option<Automaton>> {
        let target = if is_word { Target::in_system(system).word() } else { Target::in_system(system) };
        let guess = self.quiet_request(py, |session| session.guess(&Terms { offset, values }, &target))?;
        Ok(guess.automaton.map(Automaton))
    }
}
