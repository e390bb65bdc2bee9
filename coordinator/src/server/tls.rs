//! TLS on the coordinator's port, with a certificate that can be replaced while it serves.

use std::error::Error;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, PoisonError, RwLock};
use std::time::Duration;

use tokio::net::TcpStream;
use tokio::sync::mpsc;
use tokio_rustls::TlsAcceptor;
use tokio_rustls::rustls::ServerConfig;
use tokio_rustls::rustls::pki_types::pem::PemObject;
use tokio_rustls::rustls::pki_types::{CertificateDer, PrivateKeyDer};
use tokio_rustls::server::TlsStream;
use tokio_stream::wrappers::UnboundedReceiverStream;
use tokio_stream::{Stream, StreamExt};

use super::options::{ServerError, read};

const HANDSHAKE_TIMEOUT: Duration = Duration::from_secs(10);

#[derive(Clone)]
pub(super) struct Tls {
    certificate: PathBuf,
    key: PathBuf,
    config: Arc<RwLock<Arc<ServerConfig>>>,
}

impl Tls {
    pub(super) fn load(certificate: &Path, key: &Path) -> Result<Self, ServerError> {
        let config = Arc::new(RwLock::new(read_config(certificate, key)?));
        Ok(Self { certificate: certificate.to_owned(), key: key.to_owned(), config })
    }

    /// Reads both files again, for the connections to come. After an error the old certificate stays.
    pub(super) fn reload(&self) -> Result<(), ServerError> {
        let config = read_config(&self.certificate, &self.key)?;
        *self.config.write().unwrap_or_else(PoisonError::into_inner) = config;
        Ok(())
    }

    /// The connections whose handshakes succeed. Each handshake is a task, so that a slow one holds up no other.
    pub(super) fn accept(
        self,
        sockets: impl Stream<Item = io::Result<TcpStream>> + Send + 'static,
    ) -> impl Stream<Item = io::Result<TlsStream<TcpStream>>> {
        let (secured, connections) = mpsc::unbounded_channel();
        tokio::spawn(async move {
            let mut sockets = std::pin::pin!(sockets.filter_map(Result::ok));
            while let Some(socket) = sockets.next().await {
                let config = self.config.read().unwrap_or_else(PoisonError::into_inner).clone();
                let (handshake, secured) = (TlsAcceptor::from(config).accept(socket), secured.clone());
                tokio::spawn(async move {
                    if let Ok(Ok(connection)) = tokio::time::timeout(HANDSHAKE_TIMEOUT, handshake).await {
                        _ = secured.send(Ok(connection));
                    }
                });
            }
        });
        UnboundedReceiverStream::new(connections)
    }
}

fn read_config(certificate: &Path, key: &Path) -> Result<Arc<ServerConfig>, ServerError> {
    config_of(&read(certificate)?, &read(key)?).map(Arc::new).map_err(|cause| {
        ServerError(format!("cannot use {} with {}: {cause}", certificate.display(), key.display()))
    })
}

fn config_of(chain: &[u8], key: &[u8]) -> Result<ServerConfig, Box<dyn Error>> {
    let chain = CertificateDer::pem_slice_iter(chain).collect::<Result<Vec<_>, _>>().ok();
    let chain = chain.filter(|chain| !chain.is_empty()).ok_or("the first holds no certificate in PEM")?;
    let key = PrivateKeyDer::from_pem_slice(key).map_err(|_| "the second holds no private key in PEM")?;
    #[allow(
        deprecated,
        reason = "ring has no post-quantum key exchange, but it is what tonic gives the peers"
    )]
    let provider = Arc::new(tokio_rustls::rustls::crypto::ring::default_provider());
    let mut config = ServerConfig::builder_with_provider(provider)
        .with_safe_default_protocol_versions()?
        .with_no_client_auth()
        .with_single_cert(chain, key)?;
    // gRPC needs HTTP/2, and a reader of `/metrics` may offer only HTTP/1.1.
    config.alpn_protocols = vec![b"h2".to_vec(), b"http/1.1".to_vec()];
    Ok(config)
}
