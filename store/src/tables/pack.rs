//! An immutable sorted table. sled takes over twice the size of its content on disk, and a pack takes less than once.
//!
//! ```text
//! pack  = "FILBPAK\0" version(u8) block* index index-offset(u64 LE) hash-of-index(32)
//! block = a zstd frame, with checksum, of (name(33) length(u32 LE) value)*, in increasing order of name
//! index = (first-name(33) end-offset(u64 LE))*, one for each block
//! ```

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use filbert_automata::Digest;

use super::Name;
use crate::StoreError;
use crate::error::{At, Result};

const LABEL: &[u8; 8] = b"FILBPAK\0";
const VERSION: u8 = 1;
const HEADER_BYTES: u64 = 9;
const FOOTER_BYTES: u64 = 40;
const REPAIR: &str = "run `filbert store verify --repair`";

pub(super) struct Pack {
    path: PathBuf,
    file: File,
    index: Vec<(Name, u64)>,
}

impl Pack {
    pub(super) fn open(path: &Path) -> Result<Option<Self>> {
        let file = match File::open(path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
            file => file.at(path)?,
        };
        let damaged = || StoreError::damaged(path, format!("its index is unreadable; {REPAIR}"));
        let length = file.metadata().at(path)?.len();
        let footer_start =
            length.checked_sub(FOOTER_BYTES).filter(|&at| at >= HEADER_BYTES).ok_or_else(damaged)?;
        let mut pack = Self { path: path.to_owned(), file, index: Vec::new() };
        match pack.read(0, HEADER_BYTES)?.strip_prefix(LABEL) {
            Some([VERSION]) => {}
            Some(&[found]) if found > VERSION => {
                return Err(StoreError::Version {
                    path: pack.path,
                    found: found.into(),
                    known: VERSION.into(),
                });
            }
            _ => return Err(damaged()),
        }
        let footer = pack.read(footer_start, length)?;
        let (start, hash) = footer.split_first_chunk().ok_or_else(damaged)?;
        let index = pack.read(u64::from_le_bytes(*start).min(footer_start), footer_start)?;
        if Digest::of(&index).as_bytes() != hash {
            return Err(damaged());
        }
        let entry = |bytes: &[u8]| Some((*bytes.first_chunk()?, u64::from_le_bytes(*bytes.last_chunk()?)));
        pack.index = index.chunks_exact(size_of::<Name>() + 8).filter_map(entry).collect();
        let in_order = pack.index.is_sorted_by_key(|&(_, end)| end)
            && pack.index.iter().all(|(_, end)| (HEADER_BYTES..=footer_start).contains(end));
        if in_order { Ok(Some(pack)) } else { Err(damaged()) }
    }

    pub(super) fn get(&self, name: &Name) -> Result<Option<Vec<u8>>> {
        let Some(number) = self.index.partition_point(|(first, _)| first <= name).checked_sub(1) else {
            return Ok(None);
        };
        Ok(entries(&self.block(number)?).find(|(found, _)| found == name).map(|(_, value)| value.to_vec()))
    }

    fn block(&self, number: usize) -> Result<Vec<u8>> {
        let start = number.checked_sub(1).map_or(HEADER_BYTES, |before| self.index[before].1);
        let frame = self.read(start, self.index[number].1)?;
        let size =
            zstd::zstd_safe::get_frame_content_size(&frame).ok().flatten().filter(|&size| size < 1 << 30);
        size.and_then(|size| zstd::bulk::decompress(&frame, size as usize).ok())
            .ok_or_else(|| StoreError::damaged(&self.path, format!("block {number} is unreadable; {REPAIR}")))
    }

    fn read(&self, start: u64, end: u64) -> Result<Vec<u8>> {
        let mut bytes = vec![0; (end - start) as usize];
        let mut file = &self.file;
        file.seek(SeekFrom::Start(start)).and_then(|_| file.read_exact(&mut bytes)).at(&self.path)?;
        Ok(bytes)
    }
}

fn entries(mut block: &[u8]) -> impl Iterator<Item = (Name, &[u8])> {
    std::iter::from_fn(move || {
        let (name, rest) = block.split_first_chunk()?;
        let (length, rest) = rest.split_first_chunk()?;
        let (value, rest) = rest.split_at_checked(u32::from_le_bytes(*length) as usize)?;
        block = rest;
        Some((*name, value))
    })
}
