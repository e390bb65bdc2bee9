//! Starts a coordinator: its store, its threads, its socket and its services.

use std::net::{SocketAddr, ToSocketAddrs};
use std::time::Duration;

use filbert_proto::v1::blobs_server::BlobsServer;
use filbert_proto::v1::certified_records_server::CertifiedRecordsServer;
use filbert_proto::v1::detached_runs_server::DetachedRunsServer;
use filbert_proto::v1::jobs_server::JobsServer;
use filbert_proto::v1::records_server::RecordsServer;
use filbert_proto::v1::runs_server::RunsServer;
use filbert_proto::v1::steps_server::StepsServer;
use filbert_proto::v1::work_server::WorkServer;
use filbert_proto::{
    CONNECTION_WINDOW_BYTES, DESCRIPTORS, MAX_MESSAGE_BYTES, STREAM_WINDOW_BYTES, StopSignals,
};
use filbert_prover::Strategy;
use filbert_store::Store;
use tokio_stream::StreamExt;
use tonic::service::Routes;
use tonic::service::interceptor::InterceptedService;
use tonic::transport::Server;
use tonic::transport::server::TcpIncoming;

use super::access::Tokens;
use super::collection::Collector;
use super::driver::SchedulerHandle;
use super::leasing::Leasing;
use super::log::Log;
use super::options::{ServerError, ServerOptions, StorePolicy};
use super::submission::Submissions;
use super::tls::Tls;
use super::{blobs, detached, jobs, metrics, records, reload, runs, steps, work};
use crate::scheduler::{Checking, Policy};

/// Work that may wait on each core of a worker: many round trips, and too little to unbalance the workers.
const BATCH: Duration = Duration::from_millis(25);
/// By these a client that is frozen or cut off is noticed. Workers have leases for that.
const PING_INTERVAL: Duration = Duration::from_secs(5);
const PING_TIMEOUT: Duration = Duration::from_secs(20);
const TCP_KEEPALIVE: Duration = Duration::from_secs(60);
/// tonic sets no bound. A peer that wants more waits.
const CALLS_PER_CONNECTION: u32 = 256;

/// Serves until SIGTERM or Ctrl-C. `on_listening` gets the URL once calls can be made. SIGHUP reads the tokens
/// and the TLS certificate again.
pub fn serve(options: ServerOptions, on_listening: impl FnOnce(&str)) -> Result<(), ServerError> {
    serve_with(options, &StorePolicy::default(), on_listening)
}

/// As [`serve`], with a policy for the store.
pub fn serve_with(
    options: ServerOptions,
    store_policy: &StorePolicy,
    on_listening: impl FnOnce(&str),
) -> Result<(), ServerError> {
    let checks = store_policy.certify.as_ref();
    let cannot_start = |error| ServerError(format!("cannot start: {error}"));
    let log = Log(options.log);
    let address = address(&options)?;
    let tls = options.tls.as_ref().map(|(certificate, key)| Tls::load(certificate, key)).transpose()?;
    let store = Store::open(&options.store).map_err(|error| ServerError(error.to_string()))?;
    // Going on without the store would lose results, and a coordinator has time.
    store.set_patient(true);
    store.hold_unsaved(filbert_worker::machine_memory() / 4);
    let tokens = Tokens::load(options.tokens.as_deref(), &options.store, log)?;
    let policy = Policy {
        patience: Some(options.lease),
        batch: BATCH,
        race_after: options.race_after,
        rivals: Strategy::RIVALS.len() as u32,
        checking: if checks.is_some() { Checking::Everything } else { Checking::Nothing },
    };
    let (scheduler, scheduler_thread) =
        SchedulerHandle::start(policy, checks, store.clone(), log).map_err(cannot_start)?;

    // The scheduler's thread is the bottleneck, and more threads than this only take turns waking it.
    let threads = std::thread::available_parallelism().map_or(1, |cores| cores.get().div_ceil(2).min(8));
    let runtime = tokio::runtime::Builder::new_multi_thread().worker_threads(threads).enable_all().build();
    let runtime = runtime.map_err(cannot_start)?;
    let result = runtime.block_on(async {
        let mut signals = StopSignals::new().map_err(cannot_start)?;
        reload::on_sighup(tokens.clone(), tls.clone(), log).map_err(cannot_start)?;
        let cannot_listen = |error| ServerError(format!("cannot listen on {address}: {error}"));
        // The server's own settings do not reach sockets that it is handed. TCP's keep-alive ends those of dead
        // peers that never spoke HTTP/2.
        let incoming = TcpIncoming::bind(address).map_err(cannot_listen)?.with_nodelay(Some(true)).with_keepalive(Some(TCP_KEEPALIVE));
        let scheme = if options.tls.is_some() { "https" } else { "http" };
        let routes = routes(&scheduler, &store, &tokens, log).await?;
        if let Some(max_bytes) = store_policy.max_bytes {
            tokio::spawn(Collector { max_bytes, scheduler: scheduler.clone(), store: store.clone(), log }.run());
        }
        on_listening(&format!("{scheme}://{}", incoming.local_addr().map_err(cannot_listen)?));
        let (server, sockets) = (transport(&options).add_routes(routes), incoming.then(pause_after_error));
        let serving = async {
            match tls {
                Some(tls) => server.serve_with_incoming(tls.accept(sockets)).await,
                None => server.serve_with_incoming(sockets).await,
            }
        };
        // tonic's graceful shutdown would wait for streams that never end. Peers reconnect in any case.
        tokio::select! {
            served = serving => {
                Err(ServerError(served.map_or_else(|error| causes(&error), |()| "the listener closed".into())))
            }
            () = scheduler.stopped() => Err(ServerError("a bug in Filbert stopped the scheduler".into())),
            () = signals.next() => Ok(()),
        }
    });
    // The scheduler stops before the clients are cut off. Otherwise it would cancel their tasks, which workers can carry
    // over to the next coordinator.
    scheduler.stop();
    store.set_patient(false);
    _ = scheduler_thread.join();
    runtime.shutdown_background();
    store.flush();
    result
}

/// With no file descriptor to spare, accepting again at once would spin.
async fn pause_after_error<T>(accepted: std::io::Result<T>) -> std::io::Result<T> {
    if accepted.is_err() {
        tokio::time::sleep(Duration::from_millis(100)).await;
    }
    accepted
}

fn address(options: &ServerOptions) -> Result<SocketAddr, ServerError> {
    let listen = &options.listen;
    let found = listen.to_socket_addrs().ok().and_then(|mut addresses| addresses.next());
    let address =
        found.ok_or_else(|| ServerError(format!("{listen:?} is not an address such as 127.0.0.1:7420")))?;
    if address.ip().to_canonical().is_loopback() || options.tls.is_some() || options.allow_plaintext {
        return Ok(address);
    }
    Err(ServerError(format!(
        "on {address} tokens would cross the network in the clear: give --tls-cert and --tls-key, or --allow-plaintext"
    )))
}

fn transport(options: &ServerOptions) -> Server {
    Server::builder()
        .accept_http1(true)
        .max_concurrent_streams(CALLS_PER_CONNECTION)
        .http2_keepalive_interval(Some(PING_INTERVAL))
        .http2_keepalive_timeout(Some(PING_TIMEOUT.max(options.lease)))
        .initial_stream_window_size(STREAM_WINDOW_BYTES)
        .initial_connection_window_size(CONNECTION_WINDOW_BYTES)
}

/// tonic's own errors say only "transport error".
fn causes(error: &tonic::transport::Error) -> String {
    std::error::Error::source(error).map_or(error.to_string(), ToString::to_string)
}

/// Every service but health stands behind the tokens.
async fn routes(
    scheduler: &SchedulerHandle,
    store: &Store,
    tokens: &Tokens,
    log: Log,
) -> Result<Routes, ServerError> {
    let (health, health_service) = tonic_health::server::health_reporter();
    health.set_serving::<RunsServer<runs::Service>>().await;
    health.set_serving::<WorkServer<work::Service>>().await;
    health.set_serving::<JobsServer<jobs::Service>>().await;
    health.set_serving::<DetachedRunsServer<detached::Service>>().await;
    health.set_serving::<StepsServer<steps::Service>>().await;
    health.set_serving::<BlobsServer<blobs::Service>>().await;
    health.set_serving::<RecordsServer<records::Service>>().await;
    health.set_serving::<CertifiedRecordsServer<records::Service>>().await;
    let reflection = || {
        tonic_reflection::server::Builder::configure()
            .register_encoded_file_descriptor_set(DESCRIPTORS)
            .register_encoded_file_descriptor_set(tonic_health::pb::FILE_DESCRIPTOR_SET)
    };
    let undescribed = |error| ServerError(format!("cannot describe the API: {error}"));
    let submissions = Submissions::new(scheduler.clone(), store.clone());
    let leasing = Leasing::new(scheduler.clone(), store.clone());
    let jobs = jobs::Service::new(submissions.clone(), leasing.clone());
    let records = records::Service::new(store.clone(), log);
    let detached = detached::Service::start(submissions.clone(), scheduler.clone(), store.clone(), log);
    macro_rules! guarded {
        ($server:expr) => {
            InterceptedService::new($server.max_decoding_message_size(MAX_MESSAGE_BYTES), tokens.clone())
        };
    }
    let mut routes = Routes::new(health_service)
        .add_service(guarded!(reflection().build_v1().map_err(undescribed)?))
        .add_service(guarded!(reflection().build_v1alpha().map_err(undescribed)?))
        .add_service(guarded!(JobsServer::new(jobs)))
        .add_service(guarded!(DetachedRunsServer::new(detached)))
        .add_service(guarded!(RunsServer::new(runs::Service::new(submissions, scheduler.clone()))))
        .add_service(guarded!(WorkServer::new(work::Service::new(leasing))))
        .add_service(guarded!(StepsServer::new(steps::Service::new(scheduler.clone(), store.clone()))))
        .add_service(guarded!(BlobsServer::new(blobs::Service::new(store.clone()))))
        .add_service(guarded!(CertifiedRecordsServer::new(records.with_certificates())))
        .add_service(guarded!(RecordsServer::new(records)));
    let router = routes.axum_router_mut();
    *router = std::mem::take(router).route("/metrics", metrics::route(scheduler.clone(), tokens.clone()));
    Ok(routes)
}
