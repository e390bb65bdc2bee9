//! A client's way to a coordinator: its URL, the token, TLS and keep-alives.
//!
//! Secrets come from the environment, never from an argument, which any user of the machine could read.

use std::error::Error as _;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::{Arc, PoisonError, RwLock};
use std::time::Duration;
use std::{env, fs};

use tonic::metadata::AsciiMetadataValue;
use tonic::service::Interceptor;
use tonic::service::interceptor::InterceptedService;
use tonic::transport::{Certificate, Channel, ClientTlsConfig, Endpoint};
use tonic::{Code, Request, Status};

use crate::{CONNECTION_WINDOW_BYTES, STREAM_WINDOW_BYTES};

const CONNECT_TIMEOUT: Duration = Duration::from_secs(5);
const PING_INTERVAL: Duration = Duration::from_secs(3);
const PING_TIMEOUT: Duration = Duration::from_secs(10);
const CONTENT_TOO_LARGE: u16 = 413;

/// A URL, a token or a file of certificates cannot be used.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct ConnectError(String);

/// Connects when first used, and again after any break. Clones share one connection.
#[derive(Clone)]
pub struct Connection {
    /// The URL in use, and the channel to it.
    route: Arc<RwLock<(String, Channel)>>,
    /// Where the URL is read from, if the coordinator may move.
    url_file: Option<PathBuf>,
    bearer: Bearer,
}

/// A channel that puts the token on each call.
pub type Service = InterceptedService<Channel, Bearer>;

/// Puts the token on each call.
#[derive(Clone)]
pub struct Bearer(AsciiMetadataValue);

impl Interceptor for Bearer {
    fn call(&mut self, mut request: Request<()>) -> Result<Request<()>, Status> {
        request.metadata_mut().insert("authorization", self.0.clone());
        Ok(request)
    }
}

/// `FILBERT_TOKEN`, or else the content of the file that `FILBERT_TOKEN_FILE` names.
pub fn token_from_environment() -> Result<Option<String>, ConnectError> {
    let token = match (variable("FILBERT_TOKEN"), variable("FILBERT_TOKEN_FILE")) {
        (Some(token), _) => token.to_string_lossy().into_owned(),
        (None, Some(path)) => fs::read_to_string(&path).map_err(|error| {
            ConnectError(format!("cannot read FILBERT_TOKEN_FILE {}: {error}", path.display()))
        })?,
        (None, None) => return Ok(None),
    };
    let token = token.trim_start_matches('\u{feff}').trim();
    if token.is_empty() || !token.bytes().all(|byte| byte.is_ascii_graphic()) {
        return Err(ConnectError("a token must be one word of printable ASCII characters".into()));
    }
    Ok(Some(token.to_owned()))
}

fn variable(name: &str) -> Option<std::ffi::OsString> {
    env::var_os(name).filter(|value| !value.is_empty())
}

impl Connection {
    /// Takes the token from the environment. `@FILE` stands for the URL in that file. Must be called within a tokio
    /// runtime.
    pub fn open(url: &str) -> Result<Self, ConnectError> {
        let missing =
            "no token for the coordinator: set FILBERT_TOKEN, or FILBERT_TOKEN_FILE to a file that holds it";
        Self::to(url, || token_from_environment()?.ok_or_else(|| ConnectError(missing.into())))
    }

    /// As [`Self::open`], with this token.
    pub fn with_token(url: &str, token: &str) -> Result<Self, ConnectError> {
        Self::to(url, || Ok(token.to_owned()))
    }

    fn to(url: &str, token: impl FnOnce() -> Result<String, ConnectError>) -> Result<Self, ConnectError> {
        let url_file = url.strip_prefix('@').map(PathBuf::from);
        let url = url_file.as_deref().map_or_else(|| Ok(url.to_owned()), read_url)?;
        let channel = endpoint(&url)?.connect_lazy();
        let mut header = AsciiMetadataValue::try_from(format!("Bearer {}", token()?))
            .map_err(|_| ConnectError("a token must be printable ASCII".into()))?;
        header.set_sensitive(true);
        Ok(Self { route: Arc::new(RwLock::new((url, channel))), url_file, bearer: Bearer(header) })
    }

    /// To be called after a break. If the URL came from a file that now holds another, all clones go there.
    pub fn follow_move(&self) {
        let Some(url) = self.url_file.as_deref().and_then(|file| read_url(file).ok()) else { return };
        let mut route = self.route.write().unwrap_or_else(PoisonError::into_inner);
        if route.0 != url
            && let Ok(endpoint) = endpoint(&url)
        {
            *route = (url, endpoint.connect_lazy());
        }
    }

    /// What a generated client is made from. Give that client [`crate::MAX_MESSAGE_BYTES`] as its decoding limit.
    pub fn service(&self) -> Service {
        let channel = self.route.read().unwrap_or_else(PoisonError::into_inner).1.clone();
        InterceptedService::new(channel, self.bearer.clone())
    }
}

/// The first line, as in the coordinator's standard output. An error does not quote it, lest it be a token.
fn read_url(file: &Path) -> Result<String, ConnectError> {
    const MOST_BYTES: u64 = 4096;
    let mut bytes = Vec::new();
    fs::File::open(file)
        .and_then(|opened| opened.take(MOST_BYTES).read_to_end(&mut bytes))
        .map_err(|error| ConnectError(format!("cannot read a URL from {}: {error}", file.display())))?;
    let text = String::from_utf8_lossy(&bytes);
    let url = text.trim_start_matches('\u{feff}').split_whitespace().next();
    let url = url.filter(|url| url.starts_with("http://") || url.starts_with("https://"));
    url.map(str::to_owned).ok_or_else(|| {
        ConnectError(format!("{}:1: expected a URL, such as http://127.0.0.1:7420", file.display()))
    })
}

fn endpoint(url: &str) -> Result<Endpoint, ConnectError> {
    if url.contains('@') {
        return Err(ConnectError("a coordinator's URL takes no user or password: set FILBERT_TOKEN".into()));
    }
    let malformed =
        || ConnectError(format!("{url:?} is not a coordinator's URL, such as http://127.0.0.1:7420"));
    let endpoint = Endpoint::from_shared(url.trim().to_owned())
        .map_err(|_| malformed())?
        .connect_timeout(CONNECT_TIMEOUT)
        .http2_keep_alive_interval(PING_INTERVAL)
        .keep_alive_timeout(PING_TIMEOUT)
        .initial_stream_window_size(STREAM_WINDOW_BYTES)
        .initial_connection_window_size(CONNECTION_WINDOW_BYTES);
    match endpoint.uri().scheme_str() {
        Some("http") => Ok(endpoint),
        Some("https") => endpoint.tls_config(tls()?).map_err(|error| {
            let cause = error.source().map_or(error.to_string(), ToString::to_string);
            ConnectError(format!(
                "cannot set up TLS: {cause}; FILBERT_CA_FILE names the certificates to trust"
            ))
        }),
        _ => Err(malformed()),
    }
}

/// Trusts the certificates in `FILBERT_CA_FILE`, or else those of the system.
fn tls() -> Result<ClientTlsConfig, ConnectError> {
    let config = ClientTlsConfig::new().timeout(CONNECT_TIMEOUT);
    let Some(path) = variable("FILBERT_CA_FILE") else { return Ok(config.with_native_roots()) };
    let pem = fs::read(&path)
        .map_err(|error| ConnectError(format!("cannot read FILBERT_CA_FILE {}: {error}", path.display())))?;
    Ok(config.ca_certificate(Certificate::from_pem(pem)))
}

/// Whether the same call may succeed later. tonic gives a broken connection any of these codes.
pub fn is_transient(status: &Status) -> bool {
    let broken = [Code::Unavailable, Code::Unknown, Code::Internal, Code::Cancelled, Code::DeadlineExceeded];
    (broken.contains(&status.code()) || status.source().is_some())
        && !is_refused_certificate(status)
        && proxy_status(status) != Some(CONTENT_TOO_LARGE)
}

/// The HTTP status of a response that was not gRPC. tonic gives it only as text, in one of two wordings.
fn proxy_status(status: &Status) -> Option<u16> {
    let wordings = ["while receiving response with status: ", "mapped from HTTP status code "];
    let (_, rest) = wordings.iter().find_map(|wording| status.message().split_once(wording))?;
    rest.get(..3)?.parse().ok()
}

fn is_refused_certificate(status: &Status) -> bool {
    status.source().is_some() && describe(status).contains("invalid peer certificate")
}

/// The cause in words. For a failed connection that is the innermost error, since the outer ones say little.
pub fn describe(status: &Status) -> String {
    match proxy_status(status) {
        Some(CONTENT_TOO_LARGE) => {
            let why = "a proxy refused a request as too large (HTTP 413): lift its limit on a request's body, \
                       in nginx with `client_max_body_size 0;`";
            return why.to_owned();
        }
        Some(code) => return format!("a proxy or another server answered in its place, with HTTP {code}"),
        None => {}
    }
    let innermost = std::iter::successors(status.source(), |&error| error.source()).last();
    match innermost {
        Some(cause) => cause.to_string(),
        None if status.code() == Code::Unimplemented => {
            "it does not know this call: run the same release of Filbert on both".to_owned()
        }
        None if status.message().is_empty() => status.code().description().to_owned(),
        None => status.message().to_owned(),
    }
}
