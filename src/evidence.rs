//! What the answers of a graph must come with.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Evidence {
    None,
    Certificate,
    /// One that is the same in every run.
    ReproducibleCertificate,
}
