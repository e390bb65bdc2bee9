//! Bundles: whole, and as items that are packed and hashed here, so that mutations get past the envelope.

#![no_main]

use std::sync::LazyLock;

use filbert_store::{ImportLimits, Store};
use tempfile::TempDir;

const ENVELOPE: &[u8] = b"FILBNDL\0\x01";

static STORE: LazyLock<(Store, TempDir)> = LazyLock::new(|| {
    let folder = TempDir::new().unwrap();
    (Store::open(folder.path()).unwrap(), folder)
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let limits = ImportLimits { max_unpacked: 1 << 20, max_memory: 32 << 20 };
    if bytes.starts_with(ENVELOPE) {
        _ = STORE.0.import(bytes, limits);
    } else {
        let mut items = [bytes, &[0]].concat();
        items.extend(*blake3::hash(&items).as_bytes());
        _ = STORE.0.import(&[ENVELOPE, &zstd::bulk::compress(&items, 1).unwrap()].concat()[..], limits);
    }
});
