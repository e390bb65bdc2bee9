//! The subcommands of a cluster: `coordinator`, `worker`, `status` and `runs`.

pub(crate) mod coordinator;
mod log;
pub(crate) mod runs;
pub(crate) mod status;
mod table;
pub(crate) mod worker;

const ENVIRONMENT: &str = "Environment:\n  \
    FILBERT_TOKEN       The token for the coordinator\n  \
    FILBERT_TOKEN_FILE  A file that holds it\n  \
    FILBERT_CA_FILE     The certificates to trust for https, in PEM [default: the system's]";
