//! The subcommands of a cluster: `coordinator`, `worker` and `status`.

pub(crate) mod coordinator;
mod log;
pub(crate) mod status;
pub(crate) mod worker;

const ENVIRONMENT: &str = "Environment:\n  \
    FILBERT_TOKEN       The token for the coordinator\n  \
    FILBERT_TOKEN_FILE  A file that holds it\n  \
    FILBERT_CA_FILE     The certificates to trust for https, in PEM [default: the system's]";
