//! Reads scripts and library files, within the limits on their size.

use std::io::Read;
use std::path::Path;
use std::sync::Arc;

use filbert_automata::text::TextError;
use filbert_script::{Source, decode, limits, plain_text};

use crate::files::{Files, OpenFile};

pub(super) const STREAM: &str = "it is a pipe or a device, not a file";
const AUTOMATON_BYTES: u64 = 4 << 30;
/// The memory for each byte of a script: its text, where its lines start, and the copy that a command has.
pub(crate) const SCRIPT_GROWTH: u64 = 4;
/// The same for the text of an automaton, which is copied as it is decoded.
pub(crate) const TEXT_GROWTH: u64 = 2;

/// A pipe is read only if the user names it, since one that nobody writes to would keep the run waiting.
pub(crate) fn refuse_stream(files: &dyn Files, path: &Path) -> Result<(), String> {
    if files.is_stream(path) { Err(format!("{}: {STREAM}", path.display())) } else { Ok(()) }
}

/// A script, LaTeX source, Markdown file or notebook. The error names the file and the cause.
pub fn read_script(files: &dyn Files, path: &Path) -> Result<Arc<Source>, String> {
    read_script_within(files, path, u64::MAX)
}

/// Here and below, `room` is the size of the largest file that fits in memory.
pub(crate) fn read_script_within(files: &dyn Files, path: &Path, room: u64) -> Result<Arc<Source>, String> {
    read(files, path, limits::SCRIPT_BYTES, room, |bytes| Source::script(path, bytes))
}

pub(crate) fn read_plain(files: &dyn Files, path: &Path, room: u64) -> Result<Arc<Source>, String> {
    refuse_stream(files, path)?;
    read(files, path, limits::SCRIPT_BYTES, room, |bytes| Source::plain(path, bytes))
}

/// The clean text of an automaton or a transducer.
pub(crate) fn read_text(files: &dyn Files, path: &Path, room: u64) -> Result<String, String> {
    refuse_stream(files, path)?;
    read(files, path, AUTOMATON_BYTES, room, |bytes| decode(bytes).map(plain_text))
}

/// The error is the cause alone.
pub(crate) fn read_bytes(files: &dyn Files, path: &Path, room: u64) -> Result<Vec<u8>, String> {
    read_within(files, path, limits::SCRIPT_BYTES, room)
}

fn read<T>(
    files: &dyn Files,
    path: &Path,
    limit: u64,
    room: u64,
    decode: impl FnOnce(Vec<u8>) -> Result<T, String>,
) -> Result<T, String> {
    read_within(files, path, limit, room)
        .and_then(decode)
        .map_err(|cause| format!("{}: {cause}", path.display()))
}

fn read_within(files: &dyn Files, path: &Path, limit: u64, room: u64) -> Result<Vec<u8>, String> {
    let check = |size: u64, limit: u64| {
        let cause = if size > limit {
            format!("the file is larger than the limit of {} MiB", limit >> 20)
        } else if size > room {
            format!("reading it ran out of memory: there is room for a file of {} MiB", room >> 20)
        } else {
            return Ok(());
        };
        Err(std::io::Error::other(cause))
    };
    let bytes = || {
        let OpenFile { size, reader } = files.open(path)?;
        check(size, limit)?;
        let mut bytes = Vec::new();
        bytes.try_reserve_exact(usize::try_from(size).unwrap_or(usize::MAX))?;
        // A pipe or a device has no size.
        let limit = size.max(limits::SCRIPT_BYTES);
        reader.take(limit.min(room) + 1).read_to_end(&mut bytes)?;
        check(bytes.len() as u64, limit).map(|()| bytes)
    };
    bytes().map_err(|error| error.to_string())
}

pub(crate) fn located(path: &Path, error: &TextError) -> String {
    format!("{}:{}: {}", path.display(), error.line, error.cause)
}
