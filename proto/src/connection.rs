//! A client's way to a coordinator: its URL, the token, TLS and keep-alives.
//!
//! Secrets come from the environment, never from an argument, which any user of the machine could read.

use std::error::Error as _;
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

/// A URL, a token or a file of certificates cannot be used.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct ConnectError(String);

/// Connects when first used, and again after any break. Clones share one connection.
#[derive(Clone)]
pub struct Connection {
    channel: Channel,
    bearer: Bearer,
}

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
    /// Takes the token from the environment. Must be called within a tokio runtime.
    pub fn open(url: &str) -> Result<Self, ConnectError> {
        let endpoint = endpoint(url)?;
        let missing =
            "no token for the coordinator: set FILBERT_TOKEN, or FILBERT_TOKEN_FILE to a file that holds it";
        Self::to(&endpoint, &token_from_environment()?.ok_or_else(|| ConnectError(missing.into()))?)
    }

    /// As [`Self::open`], with this token.
    pub fn with_token(url: &str, token: &str) -> Result<Self, ConnectError> {
        Self::to(&endpoint(url)?, token)
    }

    fn to(endpoint: &Endpoint, token: &str) -> Result<Self, ConnectError> {
        let mut header = AsciiMetadataValue::try_from(format!("Bearer {token}"))
            .map_err(|_| ConnectError("a token must be printable ASCII".into()))?;
        header.set_sensitive(true);
        Ok(Self { channel: endpoint.connect_lazy(), bearer: Bearer(header) })
    }

    /// What a generated client is made from. Give that client [`crate::MAX_MESSAGE_BYTES`] as its decoding limit.
    pub fn service(&self) -> InterceptedService<Channel, Bearer> {
        InterceptedService::new(self.channel.clone(), self.bearer.clone())
    }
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
    (broken.contains(&status.code()) || status.source().is_some()) && !is_refused_certificate(status)
}

fn is_refused_certificate(status: &Status) -> bool {
    status.source().is_some() && describe(status).contains("invalid peer certificate")
}

/// The cause in words. For a failed connection that is the innermost error, since the outer ones say little.
pub fn describe(status: &Status) -> String {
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
