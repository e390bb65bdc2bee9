//! The coordinator as a gRPC server. Its services check and decode what comes in, and hand it to the [`hub`].

mod access;
mod admission;
mod blobs;
mod courier;
mod hub;
mod log;
mod metrics;
mod records;
mod runs;
mod work;

use std::fs;
use std::net::{SocketAddr, ToSocketAddrs};
use std::path::{Path, PathBuf};
use std::time::Duration;

use filbert_proto::v1::blobs_server::BlobsServer;
use filbert_proto::v1::records_server::RecordsServer;
use filbert_proto::v1::runs_server::RunsServer;
use filbert_proto::v1::work_server::WorkServer;
use filbert_proto::{
    CONNECTION_WINDOW_BYTES, DESCRIPTORS, MAX_MESSAGE_BYTES, STREAM_WINDOW_BYTES, StopSignals,
};
use filbert_prover::{SEMANTICS_VERSION, Strategy};
use filbert_store::Store;
use tokio_stream::StreamExt;
use tonic::Status;
use tonic::service::Routes;
use tonic::service::interceptor::InterceptedService;
use tonic::transport::server::TcpIncoming;
use tonic::transport::{Identity, Server, ServerTlsConfig};

use crate::scheduler::Policy;
use access::Tokens;
use hub::Hub;
use log::Log;

/// Work that may wait on each core of a worker: many round trips, and too little to unbalance the workers.
const BATCH: Duration = Duration::from_millis(25);
/// By these a client that is frozen or cut off is noticed. Workers have leases for that.
const PING_INTERVAL: Duration = Duration::from_secs(5);
const PING_TIMEOUT: Duration = Duration::from_secs(20);
const TCP_KEEPALIVE: Duration = Duration::from_secs(60);
/// tonic sets no bound. A peer that wants more waits.
const CALLS_PER_CONNECTION: u32 = 256;
const HANDSHAKE_TIMEOUT: Duration = Duration::from_secs(10);
/// How long a call that streams its request may go without sending.
const SILENCE_IN_A_REQUEST: Duration = Duration::from_secs(60);

pub struct ServerOptions {
    /// Such as `127.0.0.1:7420`.
    pub listen: String,
    pub store: PathBuf,
    /// Lines of roles and a token. Without it there is one token for all roles.
    pub tokens: Option<PathBuf>,
    /// A certificate chain and its private key, in PEM.
    pub tls: Option<(PathBuf, PathBuf)>,
    /// Allows listening beyond loopback without TLS.
    pub allow_plaintext: bool,
    /// A worker that is silent for this long loses its leases.
    pub lease: Duration,
    /// Idle workers try other strategies on a formula that has run this long.
    pub race_after: Duration,
    /// Gets the text of each event of level `info` or above. All events also go to [`tracing`].
    pub log: fn(&str),
}

#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct ServerError(String);

/// Serves until SIGTERM or Ctrl-C. `on_listening` gets the URL once calls can be made.
pub fn serve(options: ServerOptions, on_listening: impl FnOnce(&str)) -> Result<(), ServerError> {
    let cannot_start = |error| ServerError(format!("cannot start: {error}"));
    let log = Log(options.log);
    let address = address(&options)?;
    let server = transport(&options)?;
    let store = Store::open(&options.store).map_err(|error| ServerError(error.to_string()))?;
    let tokens = Tokens::load(options.tokens.as_deref(), &options.store, log)?;
    let policy = Policy {
        patience: Some(options.lease),
        batch: BATCH,
        race_after: options.race_after,
        rivals: Strategy::RIVALS.len() as u32,
    };
    let (hub, hub_thread) = Hub::start(policy, store.clone(), log).map_err(cannot_start)?;

    // The hub is the bottleneck, and more threads than this only take turns waking it.
    let threads = std::thread::available_parallelism().map_or(1, |cores| cores.get().div_ceil(2).min(8));
    let runtime = tokio::runtime::Builder::new_multi_thread().worker_threads(threads).enable_all().build();
    let runtime = runtime.map_err(cannot_start)?;
    let result = runtime.block_on(async {
        let mut signals = StopSignals::new().map_err(cannot_start)?;
        let cannot_listen = |error| ServerError(format!("cannot listen on {address}: {error}"));
        // The server's own settings do not reach sockets that it is handed. TCP's keep-alive ends those of dead
        // peers that never spoke HTTP/2.
        let incoming = TcpIncoming::bind(address).map_err(cannot_listen)?.with_nodelay(Some(true)).with_keepalive(Some(TCP_KEEPALIVE));
        let scheme = if options.tls.is_some() { "https" } else { "http" };
        let routes = routes(&hub, &store, &tokens, log).await?;
        on_listening(&format!("{scheme}://{}", incoming.local_addr().map_err(cannot_listen)?));
        // tonic's graceful shutdown would wait for streams that never end. Peers reconnect in any case.
        tokio::select! {
            served = { server }.add_routes(routes).serve_with_incoming(incoming.then(pause_after_error)) => {
                Err(ServerError(served.map_or_else(|error| causes(&error), |()| "the listener closed".into())))
            }
            () = hub.stopped() => Err(ServerError("a bug in Filbert stopped the scheduler".into())),
            () = signals.next() => Ok(()),
        }
    });
    // The hub stops before the clients are cut off. Otherwise it would cancel their tasks, which workers can carry
    // over to the next coordinator.
    hub.stop();
    _ = hub_thread.join();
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

fn transport(options: &ServerOptions) -> Result<Server, ServerError> {
    let server = Server::builder()
        .accept_http1(true)
        .max_concurrent_streams(CALLS_PER_CONNECTION)
        .http2_keepalive_interval(Some(PING_INTERVAL))
        .http2_keepalive_timeout(Some(PING_TIMEOUT.max(options.lease)))
        .initial_stream_window_size(STREAM_WINDOW_BYTES)
        .initial_connection_window_size(CONNECTION_WINDOW_BYTES);
    let Some((certificate, key)) = &options.tls else { return Ok(server) };
    let identity = Identity::from_pem(read(certificate)?, read(key)?);
    server.tls_config(ServerTlsConfig::new().identity(identity).timeout(HANDSHAKE_TIMEOUT)).map_err(|error| {
        ServerError(format!(
            "cannot use {} with {}: {}",
            certificate.display(),
            key.display(),
            causes(&error)
        ))
    })
}

fn read(path: &Path) -> Result<Vec<u8>, ServerError> {
    fs::read(path).map_err(|error| ServerError(format!("cannot read {}: {error}", path.display())))
}

/// tonic's own errors say only "transport error".
fn causes(error: &tonic::transport::Error) -> String {
    std::error::Error::source(error).map_or(error.to_string(), ToString::to_string)
}

/// Every service but health stands behind the tokens.
async fn routes(hub: &Hub, store: &Store, tokens: &Tokens, log: Log) -> Result<Routes, ServerError> {
    let (health, health_service) = tonic_health::server::health_reporter();
    health.set_serving::<RunsServer<runs::Service>>().await;
    health.set_serving::<WorkServer<work::Service>>().await;
    health.set_serving::<BlobsServer<blobs::Service>>().await;
    health.set_serving::<RecordsServer<records::Service>>().await;
    let reflection = || {
        tonic_reflection::server::Builder::configure()
            .register_encoded_file_descriptor_set(DESCRIPTORS)
            .register_encoded_file_descriptor_set(tonic_health::pb::FILE_DESCRIPTOR_SET)
    };
    let undescribed = |error| ServerError(format!("cannot describe the API: {error}"));
    let runs = RunsServer::new(runs::Service::new(hub.clone(), store.clone()));
    let work = WorkServer::new(work::Service::new(hub.clone()));
    let blobs = BlobsServer::new(blobs::Service::new(store.clone()));
    let records = RecordsServer::new(records::Service::new(store.clone(), log));
    let mut routes = Routes::new(health_service)
        .add_service(InterceptedService::new(reflection().build_v1().map_err(undescribed)?, tokens.clone()))
        .add_service(InterceptedService::new(
            reflection().build_v1alpha().map_err(undescribed)?,
            tokens.clone(),
        ))
        .add_service(InterceptedService::new(
            runs.max_decoding_message_size(MAX_MESSAGE_BYTES),
            tokens.clone(),
        ))
        .add_service(InterceptedService::new(
            records.max_decoding_message_size(MAX_MESSAGE_BYTES),
            tokens.clone(),
        ))
        .add_service(InterceptedService::new(
            work.max_decoding_message_size(MAX_MESSAGE_BYTES),
            tokens.clone(),
        ))
        .add_service(InterceptedService::new(
            blobs.max_decoding_message_size(MAX_MESSAGE_BYTES),
            tokens.clone(),
        ));
    let router = routes.axum_router_mut();
    *router = std::mem::take(router).route("/metrics", metrics::route(hub.clone(), tokens.clone()));
    Ok(routes)
}

/// `peer` is "client" or "worker".
fn require_same_semantics(peer: &str, version: u32) -> Result<(), Status> {
    if version == SEMANTICS_VERSION {
        return Ok(());
    }
    Err(Status::failed_precondition(format!(
        "the {peer} has semantics version {version} and the coordinator has version {SEMANTICS_VERSION}: \
         run the same release of Filbert on both"
    )))
}

/// The next message of a streamed request. A caller that stalls must not keep what it has reserved.
async fn next_message<T>(messages: &mut tonic::Streaming<T>) -> Result<Option<T>, Status> {
    let next = tokio::time::timeout(SILENCE_IN_A_REQUEST, messages.message()).await;
    next.map_err(|_| Status::deadline_exceeded("the request stalled"))?
}

/// For work on the store or on large messages, which must not hold up the threads that serve connections.
async fn blocking<T: Send + 'static>(
    work: impl FnOnce() -> Result<T, Status> + Send + 'static,
) -> Result<T, Status> {
    tokio::task::spawn_blocking(work)
        .await
        .map_err(|_| Status::aborted("a bug in Filbert stopped this call"))?
}
