//! The detached runs of one store. Only one coordinator at a time has them, since each run has one recorder.

use std::collections::BTreeMap;
use std::fs::{self, File, TryLockError};
use std::io::{self, ErrorKind};
use std::path::PathBuf;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{SystemTime, UNIX_EPOCH};

use filbert_automata::Digest;
use filbert_proto::v1;
use filbert_prover::SEMANTICS_VERSION;
use tonic::Status;

use super::folder::{DRAFT_PREFIX, Header, RunFolder};
use super::frames::at;
use super::plan::{Outcomes, Plan};
use super::recorder::{Services, record};
use super::run::DetachedRun;
use crate::wire::tidy;

const ID_DIGITS: usize = 12;

/// An id names a folder, so nothing else may pass for one.
fn is_id(text: &str) -> bool {
    text.len() == ID_DIGITS && text.bytes().all(|byte| matches!(byte, b'0'..=b'9' | b'a'..=b'f'))
}

/// Its methods that do I/O must be called on a blocking thread of a tokio runtime.
pub(super) struct Registry {
    path: PathBuf,
    services: Services,
    runs: Mutex<BTreeMap<String, Arc<DetachedRun>>>,
    _lock: File,
}

impl Registry {
    /// Reads the runs, and resumes those that have not ended.
    pub(super) fn open(services: Services) -> io::Result<Self> {
        let path = services.store.path().join("runs");
        let lock = fs::create_dir_all(&path)
            .and_then(|()| File::options().create(true).append(true).open(path.join("lock")))
            .map_err(at(&path))?;
        lock.try_lock().map_err(|error| match error {
            TryLockError::WouldBlock => io::Error::other("another coordinator on the same store has them"),
            TryLockError::Error(error) => at(&path)(error),
        })?;
        let entries =
            fs::read_dir(&path).and_then(Iterator::collect::<io::Result<Vec<_>>>).map_err(at(&path))?;
        let registry = Self { path, services, runs: Mutex::default(), _lock: lock };
        for entry in entries {
            let (name, folder) = (entry.file_name().to_string_lossy().into_owned(), RunFolder(entry.path()));
            if name.starts_with(DRAFT_PREFIX) {
                _ = fs::remove_dir_all(&folder.0);
            } else if is_id(&name) {
                match folder.header() {
                    Ok(header) => {
                        _ = registry.enter(
                            folder,
                            Header { summary: v1::RunSummary { id: name, ..header.summary }, ..header },
                        )
                    }
                    Err(error) => registry.services.log.error(&format!("run {name} is left out: {error}")),
                }
            }
        }
        Ok(registry)
    }

    /// Stores and starts a run, unless its owner has done so before.
    pub(super) fn add(
        &self,
        owner: Digest,
        requests: &[v1::DetachRequest],
    ) -> Result<v1::RunSummary, Status> {
        let first = requests.first().filter(|first| is_id(&first.id));
        let first = first.ok_or_else(|| Status::invalid_argument("a run's id has 12 hexadecimal digits"))?;
        let plan = Plan::decode(requests)?;
        let known = self.runs().get(&first.id).map(|run| (run.belongs_to(owner), run.header()));
        match known {
            Some((true, header)) if header.dag_digest == plan.dag_digest.as_bytes() => {
                return Ok(header.summary);
            }
            Some(_) => return Err(Status::already_exists(format!("another run has the id {}", first.id))),
            None => {}
        }
        let summary = v1::RunSummary {
            id: first.id.clone(),
            title: tidy(&first.title),
            state: v1::RunState::Running.into(),
            commands: plan.commands.len() as u64,
            done: Outcomes::new(plan.dag.nodes.len()).count_done(&plan.commands),
            priority: plan.priority,
            submitted_unix_milliseconds: SystemTime::now()
                .duration_since(UNIX_EPOCH)
                .unwrap_or_default()
                .as_millis() as u64,
        };
        let header = Header {
            summary,
            owner: owner.as_bytes().to_vec(),
            semantics_version: SEMANTICS_VERSION,
            nodes: plan.dag.nodes.len() as u32,
            dag_digest: plan.dag_digest.as_bytes().to_vec(),
        };
        let mut lost = None;
        let givens = plan.givens().into_iter().map(|digest| {
            self.services.store.artifact_bytes(digest).ok_or_else(|| {
                lost = Some(digest);
                ErrorKind::NotFound.into()
            })
        });
        let folder =
            RunFolder::create(&self.path, &header, requests, givens).map_err(|error| match lost {
                Some(digest) => {
                    Status::not_found(format!("the uploaded automaton {digest:.12} is not in its store"))
                }
                // The same call came twice at once. Its next repetition finds the run.
                None if error.kind() == ErrorKind::DirectoryNotEmpty => {
                    Status::unavailable("it is storing the run")
                }
                None => Status::resource_exhausted(format!("it cannot store the run: {error}")),
            })?;
        Ok(self.enter(folder, header))
    }

    fn enter(&self, folder: RunFolder, header: Header) -> v1::RunSummary {
        let summary = header.summary.clone();
        let run = Arc::new(DetachedRun::new(folder, header));
        self.runs().insert(summary.id.clone(), run.clone());
        if run.is_running() {
            self.services
                .log
                .info(&format!("run {} is running, with {} commands", summary.id, summary.commands));
            tokio::spawn(record(run, self.services.clone()));
        }
        summary
    }

    pub(super) fn find(&self, id: &str) -> Result<Arc<DetachedRun>, Status> {
        let unknown =
            || Status::not_found(format!("it has no run `{}`; `filbert runs list` shows its runs", tidy(id)));
        self.runs().get(id).cloned().ok_or_else(unknown)
    }

    pub(super) fn all(&self) -> Vec<Arc<DetachedRun>> {
        self.runs().values().cloned().collect()
    }

    pub(super) fn forget(&self, run: &DetachedRun) -> Result<v1::RunSummary, Status> {
        let summary = run.header().summary;
        if run.is_running() {
            return Err(Status::failed_precondition(format!(
                "run {} is still running: cancel it first",
                summary.id
            )));
        }
        run.folder.delete().map_err(|error| Status::aborted(format!("it cannot delete the run: {error}")))?;
        self.runs().remove(&summary.id);
        Ok(summary)
    }

    fn runs(&self) -> MutexGuard<'_, BTreeMap<String, Arc<DetachedRun>>> {
        self.runs.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
