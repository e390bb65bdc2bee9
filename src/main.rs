//! The `filbert` command. It reaches the prover, the store and the cluster only through the `filbert` library.

mod cli;

fn main() -> std::process::ExitCode {
    cli::main()
}
