//! The framing of a bundle. Reading holds one item at a time, and no length is believed before its bytes come.

use std::io::{self, BufRead, BufReader, Read, Write};

use filbert_automata::Digest;

use super::{ImportLimits, SignedDetails, SignedRecord};
use crate::StoreError;
use crate::error::Result;

/// The first bytes of every bundle.
pub const BUNDLE_LABEL: &[u8; 8] = b"FILBNDL\0";
const END: u8 = 0;
const BLOB: u8 = 1;
const RECORD: u8 = 2;
const CERTIFICATE: u8 = 3;
const DETAILED_RECORD: u8 = 4;
const LARGEST_RECORD: u64 = 64 << 20;
/// Bounds the decoder's memory at 32 MiB.
const WINDOW_LOG: u32 = 25;

/// Of the format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Version {
    /// Every release reads it.
    Plain = 1,
    /// It can hold certificates and workers' names.
    Detailed = 2,
}

pub(crate) enum Item {
    Blob(Digest, Vec<u8>),
    /// With the label that it has at rest.
    Certificate(Digest, Vec<u8>),
    Record(SignedRecord),
}

pub(crate) struct Writer<W: Write> {
    out: zstd::Encoder<'static, W>,
    hasher: blake3::Hasher,
}

impl<W: Write> Writer<W> {
    pub(crate) fn new(mut out: W, version: Version) -> io::Result<Self> {
        out.write_all(BUNDLE_LABEL)?;
        out.write_all(&[version as u8])?;
        Ok(Self { out: zstd::Encoder::new(out, 3)?, hasher: blake3::Hasher::new() })
    }

    pub(crate) fn blob(&mut self, digest: Digest, bytes: &[u8]) -> io::Result<()> {
        self.write(&[&[BLOB], &(bytes.len() as u64).to_le_bytes(), digest.as_bytes(), bytes])
    }

    pub(crate) fn certificate(&mut self, digest: Digest, blob: &[u8]) -> io::Result<()> {
        self.write(&[&[CERTIFICATE], &(blob.len() as u64).to_le_bytes(), digest.as_bytes(), blob])
    }

    pub(crate) fn record(&mut self, record: &SignedRecord) -> io::Result<()> {
        let mut bytes = postcard::to_stdvec(record).map_err(io::Error::other)?;
        let mut kind = RECORD;
        if record.claims.iter().any(|claim| claim.details.is_some()) {
            kind = DETAILED_RECORD;
            for claim in &record.claims {
                bytes = postcard::to_extend(&claim.details, bytes).map_err(io::Error::other)?;
            }
        }
        self.write(&[&[kind], &(bytes.len() as u64).to_le_bytes(), &bytes])
    }

    fn write(&mut self, parts: &[&[u8]]) -> io::Result<()> {
        parts.iter().try_for_each(|part| {
            self.hasher.update(part);
            self.out.write_all(part)
        })
    }

    pub(crate) fn finish(mut self) -> io::Result<()> {
        self.write(&[&[END]])?;
        self.out.write_all(self.hasher.finalize().as_bytes())?;
        self.out.finish()?.flush()
    }
}

pub(crate) struct Reader<R: Read> {
    input: zstd::Decoder<'static, BufReader<R>>,
    hasher: blake3::Hasher,
    version: Version,
    limits: ImportLimits,
    unpacked: u64,
}

impl<R: Read> Reader<R> {
    pub(crate) fn new(mut input: R, limits: ImportLimits) -> Result<Self> {
        let mut header = Vec::new();
        input.by_ref().take(9).read_to_end(&mut header).map_err(unreadable)?;
        let version = match header.strip_prefix(BUNDLE_LABEL) {
            Some([1]) => Version::Plain,
            Some([2]) => Version::Detailed,
            Some(&[found]) if found > 2 => {
                return Err(refused(format!(
                    "its format version {found} is newer than this Filbert reads (2)"
                )));
            }
            _ if header.is_empty() => return Err(refused("it is empty")),
            _ if BUNDLE_LABEL.starts_with(&header) => {
                return Err(unreadable(io::ErrorKind::UnexpectedEof.into()));
            }
            _ => return Err(refused("it does not start as a Filbert bundle does")),
        };
        let mut input = zstd::Decoder::new(input).map_err(unreadable)?.single_frame();
        input.window_log_max(WINDOW_LOG).map_err(unreadable)?;
        Ok(Self { input, hasher: blake3::Hasher::new(), version, limits, unpacked: 0 })
    }

    /// Calls `visit` on each item, and then checks that the stream was whole.
    pub(crate) fn for_each(mut self, mut visit: impl FnMut(Item) -> Result<()>) -> Result<()> {
        loop {
            visit(match (self.array()?, self.version) {
                ([END], _) => return self.finish(),
                ([BLOB], _) => self.blob("an automaton", Item::Blob)?,
                ([RECORD], _) => self.record(false)?,
                ([CERTIFICATE], Version::Detailed) => self.blob("a certificate", Item::Certificate)?,
                ([DETAILED_RECORD], Version::Detailed) => self.record(true)?,
                _ => return Err(refused("it is damaged: an item is of no known kind")),
            })?;
        }
    }

    fn blob(&mut self, what: &str, item: fn(Digest, Vec<u8>) -> Item) -> Result<Item> {
        let length = u64::from_le_bytes(self.array()?);
        let digest = Digest::from_bytes(self.array()?);
        // Checking it holds the bytes and what they decode to at once.
        Ok(item(digest, self.bytes(length, self.limits.max_memory / 2, what)?))
    }

    fn record(&mut self, is_detailed: bool) -> Result<Item> {
        let length = u64::from_le_bytes(self.array()?);
        let record = decode_record(&self.bytes(length, LARGEST_RECORD, "a record")?, is_detailed);
        record.map(Item::Record).ok_or_else(|| refused("it is damaged: a record is malformed"))
    }

    fn finish(mut self) -> Result<()> {
        let expected = *self.hasher.finalize().as_bytes();
        if self.array()? != expected {
            return Err(refused("it is damaged: its content does not match its hash"));
        }
        let inside = self.input.read(&mut [0]).map_err(unreadable)?;
        if inside > 0 || !self.input.finish().fill_buf().map_err(unreadable)?.is_empty() {
            return Err(refused("it is damaged: bytes follow its end"));
        }
        Ok(())
    }

    fn array<const N: usize>(&mut self) -> Result<[u8; N]> {
        let mut bytes = [0; N];
        self.input.read_exact(&mut bytes).map_err(unreadable)?;
        self.hasher.update(&bytes);
        self.unpacked += N as u64;
        Ok(bytes)
    }

    fn bytes(&mut self, length: u64, most: u64, what: &str) -> Result<Vec<u8>> {
        if length > most {
            return Err(refused(format!(
                "it holds {what} of {length} bytes, and the limit on memory allows {most}"
            )));
        }
        self.unpacked = self.unpacked.saturating_add(length);
        if self.unpacked > self.limits.max_unpacked {
            return Err(refused(format!(
                "it unpacks to more than the limit of {} bytes",
                self.limits.max_unpacked
            )));
        }
        let mut bytes = Vec::new();
        if self.input.by_ref().take(length).read_to_end(&mut bytes).map_err(unreadable)? as u64 != length {
            return Err(unreadable(io::ErrorKind::UnexpectedEof.into()));
        }
        self.hasher.update(&bytes);
        Ok(bytes)
    }
}

fn decode_record(bytes: &[u8], is_detailed: bool) -> Option<SignedRecord> {
    let (mut record, mut rest): (SignedRecord, _) = postcard::take_from_bytes(bytes).ok()?;
    if is_detailed {
        for claim in &mut record.claims {
            (claim.details, rest) = postcard::take_from_bytes::<Option<SignedDetails>>(rest).ok()?;
        }
    }
    rest.is_empty().then_some(record)
}

pub(super) fn refused(cause: impl std::fmt::Display) -> StoreError {
    StoreError::Refused(format!("the bundle is refused, and nothing was taken from it: {cause}"))
}

fn unreadable(error: io::Error) -> StoreError {
    match error.downcast::<StoreError>() {
        Ok(error) => error,
        Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => refused("it is cut short"),
        Err(error) if error.raw_os_error().is_some() => refused(error),
        Err(error) => refused(format!("it is damaged: {error}")),
    }
}
