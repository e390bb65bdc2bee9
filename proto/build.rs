//! Compiles the `.proto` files with protox, so that nobody needs `protoc`.

use std::error::Error;
use std::path::PathBuf;
use std::{env, fs};

const FILES: &[&str] = &[
    "filbert/v1/cluster.proto",
    "filbert/v1/detached.proto",
    "filbert/v1/jobs.proto",
    "filbert/v1/sharing.proto",
    "filbert/v1/steps.proto",
];

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=filbert");
    let mut compiler = protox::Compiler::new(["."])?;
    compiler.include_source_info(true).open_files(FILES)?;
    let out = PathBuf::from(env::var("OUT_DIR")?);
    fs::write(out.join("descriptors.bin"), compiler.encode_file_descriptor_set())?;
    tonic_prost_build::configure().bytes(".").compile_fds(compiler.file_descriptor_set())?;
    Ok(())
}
