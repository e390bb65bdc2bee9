//! The task that stands in for the client of a detached run: it submits what is left of the run, and writes each
//! event to the run's folder before anybody hears of it.

use std::io::{self, ErrorKind};
use std::sync::Arc;
use std::time::Duration;

use filbert_proto::{batches, v1};
use filbert_store::Store;
use prost::Message;
use tokio::sync::mpsc::{self, UnboundedReceiver, UnboundedSender};
use tonic::{Code, Status};

use super::frames::{self, Frames};
use super::plan::{Outcomes, Plan, renumber};
use super::run::DetachedRun;
use crate::dag::Dag;
use crate::events::{Conclusion, NO_WORKER, ONLY_OLD_WORKERS, RunEvent, STORE_IS_HELD};
use crate::server::admission::Ticket;
use crate::server::calls::{blocking, require_same_semantics};
use crate::server::driver::SchedulerHandle;
use crate::server::log::Log;
use crate::server::messages::{ClientStream, Command};
use crate::server::submission::Submissions;

const RETRY: Duration = Duration::from_secs(1);
/// How often the store may lose a given automaton before the run is given up.
const MOST_SUBMISSIONS: u32 = 3;

/// What every recorder needs of the coordinator.
#[derive(Clone)]
pub(super) struct Services {
    pub submissions: Submissions,
    pub scheduler: SchedulerHandle,
    pub store: Store,
    pub log: Log,
}

type News = Result<Vec<RunEvent>, Status>;

impl ClientStream for UnboundedSender<News> {
    fn tell(&self, events: News) {
        _ = self.send(events);
    }

    fn has_left(&self) -> bool {
        self.is_closed()
    }
}

/// Returns when the run has ended, or the coordinator is stopping.
pub(super) async fn record(run: Arc<DetachedRun>, services: Services) {
    let recorder = Recorder { id: run.header().summary.id, run, services };
    let ending = match recorder.load_events().await {
        // Dropping the submission withdraws it from the scheduler.
        Ok(mut outcomes) => tokio::select! {
            submitted = recorder.submit_until_finished(&mut outcomes) => submitted.map(|()| v1::RunState::Finished),
            () = recorder.run.cancellation.notified() => Ok(v1::RunState::Cancelled),
        },
        Err(status) => Err(status),
    };
    match ending {
        Ok(state) => recorder.end(state).await,
        Err(stopping) if stopping.code() == Code::Unavailable => {}
        Err(status) => recorder.abandon(status.message()),
    }
}

struct Recorder {
    id: String,
    run: Arc<DetachedRun>,
    services: Services,
}

fn unreadable(error: io::Error) -> Status {
    Status::data_loss(error.to_string())
}

impl Recorder {
    /// Damage ends the events that count. The results after it come from the store again.
    async fn load_events(&self) -> Result<Outcomes, Status> {
        let run = self.run.clone();
        blocking(move || {
            let mut outcomes = Outcomes::new(run.header().nodes as usize);
            let mut frames = Frames::of(&run.folder.events()).map_err(unreadable)?;
            loop {
                match frames.next_message::<v1::SubmitJobsResponse>() {
                    Ok(Some(frame)) => frame.events.iter().for_each(|event| _ = outcomes.note(event)),
                    Err(error) if error.kind() != ErrorKind::InvalidData => return Err(unreadable(error)),
                    Ok(None) | Err(_) => break,
                }
            }
            run.progress.send_modify(|progress| progress.event_bytes = frames.position());
            Ok(outcomes)
        })
        .await
    }

    async fn submit_until_finished(&self, outcomes: &mut Outcomes) -> Result<(), Status> {
        require_same_semantics("run", self.run.header().semantics_version)?;
        let mut submissions = 0;
        while outcomes.unfinished().next().is_some() || submissions == 0 {
            submissions += 1;
            let (run, store) = (self.run.clone(), self.services.store.clone());
            let plan = blocking(move || {
                run.folder.restore_givens(&store).map_err(unreadable)?;
                let plan = Plan::decode(&run.folder.submission().map_err(unreadable)?)?;
                let is_whole = run.header().dag_digest == plan.dag_digest.as_bytes();
                is_whole.then_some(plan).ok_or_else(|| Status::data_loss("its submission is cut short"))
            });
            let mut plan = plan.await?;
            let commands = std::mem::take(&mut plan.commands);
            self.write(outcomes.overdue_skips(&plan.dag), outcomes, &commands).await;
            let (mut news, numbers) = self.submit(plan, outcomes).await?;
            let Some(abortion) = self.listen(&mut news, &numbers, outcomes, &commands).await? else { break };
            if submissions == MOST_SUBMISSIONS {
                let fail = |node| RunEvent::Finished(node, Conclusion::broken(abortion.message()));
                self.write(outcomes.unfinished().map(fail).collect(), outcomes, &commands).await;
            }
        }
        Ok(())
    }

    /// Gives the news of the unfinished part, and the number that each node of that part has in the whole.
    async fn submit(
        &self,
        plan: Plan,
        outcomes: &Outcomes,
    ) -> Result<(UnboundedReceiver<News>, Vec<u32>), Status> {
        let Plan { dag, limits, priority, bytes, .. } = plan;
        let ((mut nodes, numbers), store) = (outcomes.remainder(dag), self.services.store.clone());
        let ticket = self.wait_for_room(nodes.len(), bytes).await;
        let dag = blocking(move || {
            nodes.iter_mut().for_each(|node| node.recall_cost(&store));
            Ok(Dag::new(nodes).expect("the order of the nodes is kept"))
        });
        let (dag, (client, news)) = (dag.await?, mpsc::unbounded_channel::<News>());
        self.services.scheduler.send(Command::Submit {
            dag,
            limits,
            priority,
            client: Arc::new(client),
            ticket,
        })?;
        Ok((news, numbers))
    }

    async fn wait_for_room(&self, nodes: usize, bytes: usize) -> Ticket {
        loop {
            if let Ok(mut ticket) = self.services.submissions.admit()
                && ticket.grow(nodes, bytes).is_ok()
            {
                return ticket;
            }
            self.run.set_obstacle(Some("the coordinator's queue is full; waiting for room".into()));
            tokio::time::sleep(RETRY).await;
        }
    }

    /// Until every node has finished, or else gives the reason for which the scheduler dropped the run.
    async fn listen(
        &self,
        news: &mut UnboundedReceiver<News>,
        numbers: &[u32],
        outcomes: &mut Outcomes,
        commands: &[v1::CommandNodes],
    ) -> Result<Option<Status>, Status> {
        while outcomes.unfinished().next().is_some() {
            let (mut all, mut events, mut abortion) = (Vec::new(), Vec::new(), None);
            if news.recv_many(&mut all, usize::MAX).await == 0 {
                return Err(Status::unavailable("it is stopping"));
            }
            for piece in all {
                match piece {
                    Ok(more) => events.extend(more.into_iter().map(|event| renumber(event, numbers))),
                    Err(status) => abortion = Some(status),
                }
            }
            self.write(events, outcomes, commands).await;
            if abortion.is_some() {
                return Ok(abortion);
            }
        }
        Ok(None)
    }

    async fn write(&self, events: Vec<RunEvent>, outcomes: &mut Outcomes, commands: &[v1::CommandNodes]) {
        let mut obstacle = self.run.progress.borrow().obstacle.clone();
        let is_lasting = |event: &RunEvent| match event {
            RunEvent::Notice(text)
                if [NO_WORKER, ONLY_OLD_WORKERS, STORE_IS_HELD].contains(&text.as_str()) =>
            {
                obstacle = Some(text.clone());
                false
            }
            RunEvent::Notice(_) => true,
            // Results come from the store even when there is no worker.
            RunEvent::Finished(..) if obstacle.as_deref() == Some(NO_WORKER) => true,
            RunEvent::Started(_) | RunEvent::Finished(..) => {
                obstacle = None;
                true
            }
        };
        let news =
            events.into_iter().filter(is_lasting).map(RunEvent::encode).filter(|event| outcomes.note(event));
        let frames: Vec<_> = batches(news)
            .into_iter()
            .map(|events| v1::SubmitJobsResponse { events }.encode_to_vec())
            .collect();
        let (path, mut length) = (self.run.folder.events(), self.run.progress.borrow().event_bytes);
        if !frames.is_empty() {
            length = self.persist(move || frames::append(&path, length, &frames)).await;
        }
        let done = outcomes.count_done(commands);
        self.run.progress.send_modify(|progress| {
            (progress.event_bytes, progress.header.summary.done, progress.obstacle) =
                (length, done, obstacle);
        });
    }

    async fn end(&self, state: v1::RunState) {
        let (folder, mut header) = (self.run.folder.clone(), self.run.header());
        header.summary.set_state(state);
        let header = self.persist(move || folder.end(&header).map(|()| header.clone())).await;
        self.run.progress.send_modify(|progress| (progress.header, progress.obstacle) = (header, None));
        let ending = if state == v1::RunState::Finished { "has finished" } else { "is cancelled" };
        self.services.log.info(&format!("run {} {ending}", self.id));
    }

    /// Its files stay as they are, for the release that wrote them or for whoever mends them.
    fn abandon(&self, why: &str) {
        let notice = format!("run {} cannot go on: {why}", self.id);
        self.services.log.error(&notice);
        self.run.progress.send_modify(|progress| {
            progress.header.summary.set_state(v1::RunState::Cancelled);
            progress.obstacle = Some(notice);
        });
    }

    /// Tries until it succeeds, as it will once a full disk has room again.
    async fn persist<T: Send + 'static>(
        &self,
        write: impl Fn() -> io::Result<T> + Send + Sync + 'static,
    ) -> T {
        let write = Arc::new(write);
        loop {
            let write = write.clone();
            match blocking(move || write().map_err(|error| Status::internal(error.to_string()))).await {
                Ok(written) => return written,
                Err(status) => {
                    let notice =
                        format!("run {} cannot be saved: {}; trying again", self.id, status.message());
                    if self.run.set_obstacle(Some(notice.clone())) {
                        self.services.log.error(&notice);
                    }
                    tokio::time::sleep(RETRY).await;
                }
            }
        }
    }
}
