//! `GET /metrics`, in Prometheus's text format. It shares the port, the TLS and the tokens of the API.

use axum::http::{HeaderMap, StatusCode, header};
use axum::routing::{MethodRouter, get};
use filbert_proto::v1::{StatusResponse, WorkerStatus};
use tonic::Code;

use super::access::{Role, Tokens};
use super::driver::SchedulerHandle;
use super::messages::Command;

pub(super) fn route(scheduler: SchedulerHandle, tokens: Tokens) -> MethodRouter {
    get(move |headers: HeaderMap| async move {
        let status = async {
            let token = tokens.identify(headers.get(header::AUTHORIZATION).map(|value| value.as_bytes()))?;
            tokens.require(token, Role::Read)?;
            scheduler.ask(Command::Status).await
        };
        match status.await {
            Ok(status) => Ok(([(header::CONTENT_TYPE, "text/plain; version=0.0.4")], render(&status))),
            Err(refusal) => {
                let code = match refusal.code() {
                    Code::Unauthenticated => StatusCode::UNAUTHORIZED,
                    Code::PermissionDenied => StatusCode::FORBIDDEN,
                    _ => StatusCode::SERVICE_UNAVAILABLE,
                };
                Err((code, [(header::WWW_AUTHENTICATE, "Bearer")], format!("{}\n", refusal.message())))
            }
        }
    })
}

fn render(status: &StatusResponse) -> String {
    let sum = |part: fn(&WorkerStatus) -> u32| {
        status.workers.iter().map(|worker| f64::from(part(worker))).sum::<f64>() + 0.0
    };
    let oldest = status.running.first().map_or(0.0, |task| task.age_seconds);
    let metrics = [
        ("workers", "Workers connected.", status.workers.len() as f64),
        ("cores", "Cores that the workers declare.", sum(|worker| worker.cores)),
        ("runs", "Runs in progress.", status.runs as f64),
        ("unfinished_commands", "Commands of those runs that have not finished.", status.unfinished as f64),
        ("queued_tasks", "Tasks that are ready and have no worker.", status.queued as f64),
        ("running_tasks", "Tasks that are running.", sum(|worker| worker.running)),
        ("oldest_task_age_seconds", "How long the oldest of them has run.", oldest),
        ("hits_total", "Commands answered with no computation of their own.", status.hits as f64),
        ("computed_total", "Tasks computed.", status.computed as f64),
        ("failed_total", "Commands that hit a limit or a fault.", status.failed as f64),
        ("workers_lost_total", "Workers that went away without draining.", status.workers_lost as f64),
        ("races_total", "Attempts that idle workers made with another strategy.", status.races as f64),
    ];
    let lines = |(name, help, value): (&str, &str, f64)| {
        let kind = if name.ends_with("_total") { "counter" } else { "gauge" };
        format!("# HELP filbert_{name} {help}\n# TYPE filbert_{name} {kind}\nfilbert_{name} {value}\n")
    };
    metrics.map(lines).concat()
}
