//! Streams the events of a detached run to a client: first those in its folder, and then each as it is written.

use std::io::ErrorKind;
use std::sync::Arc;

use filbert_automata::Limit;
use filbert_proto::{batches, v1};
use filbert_prover::Failure;
use tokio::sync::mpsc::{self, Sender};
use tokio_stream::wrappers::ReceiverStream;
use tonic::Status;

use super::frames::Frames;
use super::plan::Outcomes;
use super::run::DetachedRun;
use crate::events::{Conclusion, RunEvent};
use crate::server::calls::blocking;

/// A follower holds about this much at a time, however long the run is and however slowly its client reads.
const BYTES_PER_READ: u64 = 256 << 10;

type Response = Result<v1::SubmitJobsResponse, Status>;

pub(super) fn follow(run: Arc<DetachedRun>) -> ReceiverStream<Response> {
    let (client, responses) = mpsc::channel(2);
    tokio::spawn(async move {
        if let Err(status) = send_events(&run, &client).await {
            _ = client.send(Err(status)).await;
        }
    });
    ReceiverStream::new(responses)
}

async fn send_events(run: &DetachedRun, client: &Sender<Response>) -> Result<(), Status> {
    let mut changes = run.progress.subscribe();
    let (mut outcomes, mut position, mut told) = (Outcomes::new(run.header().nodes as usize), 0, None);
    let last = loop {
        let progress = changes.borrow_and_update().clone();
        let is_cancelled = progress.header.summary.state() == v1::RunState::Cancelled;
        // The last results wait until the run is listed as finished, as their client will expect it to be.
        let summary = &progress.header.summary;
        let limit = if progress.is_running() && summary.done == summary.commands {
            position
        } else {
            progress.event_bytes
        };
        loop {
            let (events, end) = read_some(run, position, limit, is_cancelled).await?;
            if events.is_empty() {
                break;
            }
            position = end;
            send(client, events.into_iter().filter(|event| outcomes.note(event)).collect()).await?;
        }
        if std::mem::replace(&mut told, progress.obstacle.clone()) != progress.obstacle {
            send(client, told.iter().map(|text| RunEvent::Notice(text.clone()).encode()).collect()).await?;
        }
        if !progress.is_running() {
            break progress.header.summary;
        }
        tokio::select! {
            _ = changes.changed() => {}
            () = client.closed() => return Ok(()),
        }
    };
    let failure = Failure::Exceeded { limit: Limit::Cancelled, states: 0, place: None };
    let cancel = |node| {
        RunEvent::Finished(node, Conclusion::Failed { failure: failure.clone(), seconds: 0.0 }).encode()
    };
    let rest: Vec<_> = outcomes.unfinished().map(cancel).collect();
    if !rest.is_empty() && last.state() == v1::RunState::Finished {
        return Err(Status::data_loss(format!("the events of run {} are cut short in its store", last.id)));
    }
    send(client, rest).await
}

/// The next events before `end`, and the position after them. A cancellation may have cut the last write short.
async fn read_some(
    run: &DetachedRun,
    start: u64,
    end: u64,
    may_be_cut_short: bool,
) -> Result<(Vec<v1::JobEvent>, u64), Status> {
    let path = run.folder.events();
    let read = move || {
        let (mut frames, mut events) = (Frames::between(&path, start, end)?, Vec::new());
        while frames.position() < start + BYTES_PER_READ {
            match frames.next_message::<v1::SubmitJobsResponse>() {
                Ok(Some(frame)) => events.extend(frame.events),
                Err(error) if !may_be_cut_short || error.kind() != ErrorKind::InvalidData => {
                    return Err(error);
                }
                Ok(None) | Err(_) => break,
            }
        }
        Ok((events, frames.position()))
    };
    blocking(move || read().map_err(|error| Status::data_loss(error.to_string()))).await
}

async fn send(client: &Sender<Response>, events: Vec<v1::JobEvent>) -> Result<(), Status> {
    for events in batches(events) {
        let sent = client.send(Ok(v1::SubmitJobsResponse { events })).await;
        sent.map_err(|_| Status::cancelled("the client has left"))?;
    }
    Ok(())
}
