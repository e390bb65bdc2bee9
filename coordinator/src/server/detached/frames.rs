//! The format of a run's files: a line with the version, and then frames.
//!
//! A frame is its length in 8 bytes, little-endian, the first 8 bytes of its BLAKE3 hash, and its content. So a
//! frame that a kill has cut short, or that a disk has damaged, is told from a whole one.

use std::fs::File;
use std::io::{self, BufReader, BufWriter, ErrorKind, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use filbert_automata::Digest;
use prost::Message;

const FORMAT: &str = "filbert-run ";
const FIRST_LINE: &[u8; 14] = b"filbert-run 1\n";
const HEAD_BYTES: u64 = 16;

fn checksum(content: &[u8]) -> [u8; 8] {
    *Digest::of(content).as_bytes().first_chunk().expect("a digest has 32 bytes")
}

/// Names the file in an error.
pub(super) fn at(path: &Path) -> impl Fn(io::Error) -> io::Error {
    move |error| io::Error::new(error.kind(), format!("{}: {error}", path.display()))
}

/// Writes a whole file, and syncs it.
pub(super) fn write<T: AsRef<[u8]>>(
    path: &Path,
    frames: impl Iterator<Item = io::Result<T>>,
) -> io::Result<()> {
    let mut file = File::create(path).map_err(at(path))?;
    file.write_all(FIRST_LINE).map_err(at(path))?;
    write_frames(path, &file, frames)
}

/// Puts frames in the place of all that follows the first `length` bytes, syncs, and gives the new length.
pub(super) fn append(path: &Path, length: u64, frames: &[Vec<u8>]) -> io::Result<u64> {
    let mut file = File::options().write(true).open(path).map_err(at(path))?;
    file.set_len(length).and_then(|()| file.seek(SeekFrom::End(0))).map_err(at(path))?;
    write_frames(path, &file, frames.iter().map(Ok))?;
    file.stream_position().map_err(at(path))
}

fn write_frames<T: AsRef<[u8]>>(
    path: &Path,
    file: &File,
    frames: impl Iterator<Item = io::Result<T>>,
) -> io::Result<()> {
    let mut out = BufWriter::new(file);
    for frame in frames {
        let frame = frame?;
        let content = frame.as_ref();
        let parts = [&(content.len() as u64).to_le_bytes(), &checksum(content), content];
        parts.iter().try_for_each(|part| out.write_all(part)).map_err(at(path))?;
    }
    out.flush().and_then(|()| file.sync_data()).map_err(at(path))
}

/// The frames of a part of a file. Damage is an error of the kind `InvalidData`, after which nothing comes.
pub(super) struct Frames {
    path: PathBuf,
    file: BufReader<File>,
    position: u64,
    end: u64,
}

impl Frames {
    pub(super) fn of(path: &Path) -> io::Result<Self> {
        Self::between(path, 0, u64::MAX)
    }

    /// `start` is 0, or an earlier [`Self::position`].
    pub(super) fn between(path: &Path, start: u64, end: u64) -> io::Result<Self> {
        let open = || {
            let (mut file, mut line) = (File::open(path)?, Vec::new());
            (&file).take(FIRST_LINE.len() as u64).read_to_end(&mut line)?;
            if line != FIRST_LINE {
                let is_newer = line.starts_with(FORMAT.as_bytes())
                    && matches!(line.get(FORMAT.len()), Some(b'2'..=b'9'));
                let why = if is_newer {
                    "its format is newer than this Filbert reads"
                } else {
                    "its first line is damaged"
                };
                return Err(io::Error::other(why));
            }
            let position = file.seek(SeekFrom::Start(start.max(line.len() as u64)))?;
            let end = end.min(file.metadata()?.len());
            Ok(Self { path: path.to_owned(), file: BufReader::new(file), position, end })
        };
        open().map_err(at(path))
    }

    /// The end of the last whole frame that was read.
    pub(super) fn position(&self) -> u64 {
        self.position
    }

    pub(super) fn next_message<M: Message + Default>(&mut self) -> io::Result<Option<M>> {
        let Some(content) = self.next().transpose()? else { return Ok(None) };
        M::decode(&content[..]).map(Some).map_err(|error| at(&self.path)(io::Error::other(error)))
    }

    fn read_frame(&mut self) -> io::Result<Vec<u8>> {
        let position = self.position;
        let damaged = || io::Error::new(ErrorKind::InvalidData, format!("it is damaged at byte {position}"));
        let room = (self.end - position).checked_sub(HEAD_BYTES).ok_or_else(damaged)?;
        let [mut length, mut sum] = [[0; 8]; 2];
        self.file.read_exact(&mut length).and_then(|()| self.file.read_exact(&mut sum))?;
        let length = Some(u64::from_le_bytes(length)).filter(|&length| length <= room).ok_or_else(damaged)?;
        let mut content = Vec::new();
        (&mut self.file).take(length).read_to_end(&mut content)?;
        if checksum(&content) != sum {
            return Err(damaged());
        }
        self.position += HEAD_BYTES + length;
        Ok(content)
    }
}

impl Iterator for Frames {
    type Item = io::Result<Vec<u8>>;

    fn next(&mut self) -> Option<Self::Item> {
        let frame = (self.position < self.end).then(|| self.read_frame())?;
        Some(frame.map_err(at(&self.path)).inspect_err(|_| self.end = self.position))
    }
}
