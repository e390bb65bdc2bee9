//! The `DetachedRuns` service: who may submit, see, cancel and delete which run.

use std::sync::Arc;
use std::time::Duration;

use filbert_proto::v1::{self, detached_runs_server::DetachedRuns};
use filbert_store::Store;
use prost::Message;
use tokio::sync::watch;
use tonic::{Request, Response, Status, Streaming};

use super::follower::follow;
use super::recorder::Services;
use super::registry::Registry;
use super::run::DetachedRun;
use crate::server::access::{Caller, Role, require};
use crate::server::calls::{Responses, blocking, long_lived, next_message, require_same_semantics};
use crate::server::driver::SchedulerHandle;
use crate::server::log::Log;
use crate::server::submission::Submissions;

const RETRY: Duration = Duration::from_secs(1);
/// How long a call waits for a cancellation to be saved.
const CANCEL_PATIENCE: Duration = Duration::from_secs(20);
/// The roles that reach other people's runs.
const MAY_SEE_ALL: &[Role] = &[Role::Read, Role::Admin];
const MAY_CHANGE_ALL: &[Role] = &[Role::Admin];

pub(crate) struct Service {
    submissions: Submissions,
    /// `None` until the first try to open it has ended.
    registry: watch::Receiver<Option<Result<Arc<Registry>, Status>>>,
}

impl Service {
    /// Opens the store's runs, as soon as no other coordinator has them. Must be called within a tokio runtime.
    pub(crate) fn start(
        submissions: Submissions,
        scheduler: SchedulerHandle,
        store: Store,
        log: Log,
    ) -> Self {
        let services = Services { submissions: submissions.clone(), scheduler, store, log };
        let (opened, registry) = watch::channel(None);
        tokio::spawn(async move {
            loop {
                let services = services.clone();
                let refusal =
                    |error| Status::failed_precondition(format!("it cannot use detached runs: {error}"));
                let result = blocking(move || Registry::open(services).map(Arc::new).map_err(refusal)).await;
                let is_first_try = opened.send_replace(Some(result.clone())).is_none();
                match result {
                    Ok(_) => return,
                    Err(status) if is_first_try => log.warn(&format!("for now, {}", status.message())),
                    Err(_) => {}
                }
                tokio::time::sleep(RETRY).await;
            }
        });
        Self { submissions, registry }
    }

    async fn registry(&self) -> Result<Arc<Registry>, Status> {
        let mut registry = self.registry.clone();
        let opened = registry.wait_for(Option::is_some).await.ok().and_then(|opened| opened.clone());
        opened.unwrap_or_else(|| Err(Status::unavailable("it is stopping")))
    }

    /// The run that a request names, if its caller owns it or has one of `roles`.
    async fn find(
        &self,
        request: &Request<v1::RunName>,
        roles: &[Role],
    ) -> Result<(Reach, Arc<DetachedRun>), Status> {
        let reach = Reach::of(request, roles)?;
        let run = self.registry().await?.find(&request.get_ref().id)?;
        if !reach.covers(&run) {
            let why = format!(
                "another token submitted that run, and this one does not have the role `{}`",
                roles[0]
            );
            return Err(Status::permission_denied(why));
        }
        Ok((reach, run))
    }
}

/// The runs that a caller may touch.
struct Reach {
    caller: Caller,
    covers_all: bool,
}

impl Reach {
    /// One of `roles` reaches all runs, and `submit` the caller's own.
    fn of<T>(request: &Request<T>, roles: &[Role]) -> Result<Self, Status> {
        match roles.iter().find_map(|&role| require(request, role).ok()) {
            Some(caller) => Ok(Self { caller, covers_all: true }),
            None => require(request, Role::Submit).map(|caller| Self { caller, covers_all: false }),
        }
    }

    fn covers(&self, run: &DetachedRun) -> bool {
        self.covers_all || run.belongs_to(self.caller.token())
    }
}

#[tonic::async_trait]
impl DetachedRuns for Service {
    type DescribeStream = Responses<v1::DescribeRunResponse>;
    type FollowStream = Responses<v1::SubmitJobsResponse>;

    async fn detach(
        &self,
        request: Request<Streaming<v1::DetachRequest>>,
    ) -> Result<Response<v1::RunSummary>, Status> {
        let owner = require(&request, Role::Submit)?.token();
        let (registry, mut ticket) = (self.registry().await?, self.submissions.admit()?);
        let (mut messages, mut requests) = (request.into_inner(), Vec::new());
        while let Some(message) = next_message(&mut messages).await? {
            if requests.is_empty() {
                require_same_semantics(
                    "client",
                    message.dag.as_ref().map_or(0, |dag| dag.semantics_version),
                )?;
            }
            // An empty message, or a command with no node, takes more room in memory than on the wire.
            let bytes = message.encoded_len() + size_of_val(&message) + size_of_val(&message.commands[..]);
            ticket.grow(message.dag.as_ref().map_or(0, |dag| dag.nodes.len()), bytes)?;
            requests.push(message);
        }
        blocking(move || registry.add(owner, &requests)).await.map(Response::new)
    }

    async fn list(
        &self,
        request: Request<v1::ListRunsRequest>,
    ) -> Result<Response<v1::ListRunsResponse>, Status> {
        let reach = Reach::of(&request, MAY_SEE_ALL)?;
        let all = self.registry().await?.all();
        let mut runs: Vec<_> =
            all.iter().filter(|run| reach.covers(run)).map(|run| run.header().summary).collect();
        runs.sort_by_key(|run| run.submitted_unix_milliseconds);
        Ok(Response::new(v1::ListRunsResponse { runs }))
    }

    async fn describe(
        &self,
        request: Request<v1::RunName>,
    ) -> Result<Response<Self::DescribeStream>, Status> {
        let (_, run) = self.find(&request, MAY_SEE_ALL).await?;
        let header = run.header();
        require_same_semantics("run", header.semantics_version)?;
        let read = move || run.folder.submission().map_err(|error| Status::data_loss(error.to_string()));
        let chunks = blocking(read).await?.into_iter().map(|request| request.description);
        let first = v1::DescribeRunResponse { dag_digest: header.dag_digest.into(), ..Default::default() };
        let rest = chunks.map(|chunk| v1::DescribeRunResponse { chunk, ..Default::default() });
        Ok(Response::new(Box::pin(tokio_stream::iter(std::iter::once(first).chain(rest).map(Ok)))))
    }

    async fn follow(&self, request: Request<v1::RunName>) -> Result<Response<Self::FollowStream>, Status> {
        let (reach, run) = self.find(&request, MAY_SEE_ALL).await?;
        require_same_semantics("run", run.header().semantics_version)?;
        Ok(Response::new(long_lived(reach.caller, follow(run))))
    }

    async fn cancel(&self, request: Request<v1::RunName>) -> Result<Response<v1::RunSummary>, Status> {
        let (_, run) = self.find(&request, MAY_CHANGE_ALL).await?;
        run.cancellation.notify_one();
        let mut changes = run.progress.subscribe();
        let ended =
            tokio::time::timeout(CANCEL_PATIENCE, changes.wait_for(|progress| !progress.is_running()));
        match ended.await.is_ok() {
            true => Ok(Response::new(run.header().summary)),
            false => {
                Err(Status::aborted("the run's work is stopped, but that cannot be saved yet; see its log"))
            }
        }
    }

    async fn forget(&self, request: Request<v1::RunName>) -> Result<Response<v1::RunSummary>, Status> {
        let ((_, run), registry) = (self.find(&request, MAY_CHANGE_ALL).await?, self.registry().await?);
        blocking(move || registry.forget(&run)).await.map(Response::new)
    }
}
