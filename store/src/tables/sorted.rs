//! An immutable sorted table. sled takes over twice the size of its content on disk, and this takes less than once.
//!
//! ```text
//! file  = "FILBPAK\0" version(u8) block* index index-offset(u64 LE) hash-of-index(32)
//! block = a zstd frame, with checksum, of (table(1) length(u32 LE) value)*, in increasing order of name
//! index = (first-name(33) end-offset(u64 LE))*, one for each block
//! ```
//!
//! Names are left out of the blocks: they are hashes of what the values hold, and would double its size.

use std::cell::RefCell;
use std::fs::File;
use std::io::{self, BufWriter, Read, Seek, SeekFrom, Write};
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

use filbert_automata::Digest;
use tempfile::NamedTempFile;
use zstd::bulk::{Compressor, Decompressor};

use super::{Name, StoreTable};
use crate::StoreError;
use crate::error::{At, Result};
use crate::folder::Folder;

/// Its name in the folder of the tables.
pub(super) const FILE: &str = "pack";
/// Of one that is being written, among the transient files.
pub(super) const DRAFT_PREFIX: &str = "pack-";
const LABEL: &[u8; 8] = b"FILBPAK\0";
const VERSION: u8 = 1;
const HEADER_BYTES: u64 = 9;
const FOOTER_BYTES: u64 = 40;
/// A look-up unpacks one block.
const BLOCK_BYTES: usize = 8 << 10;
const REPAIR: &str = "run `filbert store verify --repair`";

pub(super) struct SortedTable {
    path: PathBuf,
    file: File,
    index: Vec<(Name, u64)>,
    decompressor: RefCell<Decompressor<'static>>,
}

impl SortedTable {
    pub(super) fn open(path: &Path) -> Result<Option<Self>> {
        let file = match File::open(path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
            file => file.at(path)?,
        };
        let damaged = || StoreError::damaged(path, format!("its index is unreadable; {REPAIR}"));
        let length = file.metadata().at(path)?.len();
        let footer_start =
            length.checked_sub(FOOTER_BYTES).filter(|&at| at >= HEADER_BYTES).ok_or_else(damaged)?;
        let decompressor = RefCell::new(Decompressor::new().at(path)?);
        let mut table = Self { path: path.to_owned(), file, index: Vec::new(), decompressor };
        match table.read(0, HEADER_BYTES)?.strip_prefix(LABEL) {
            Some([VERSION]) => {}
            Some(&[found]) if found > VERSION => {
                return Err(StoreError::Version {
                    path: table.path,
                    found: found.into(),
                    known: VERSION.into(),
                });
            }
            _ => return Err(damaged()),
        }
        let footer = table.read(footer_start, length)?;
        let (start, hash) = footer.split_first_chunk().ok_or_else(damaged)?;
        let index = table.read(u64::from_le_bytes(*start).min(footer_start), footer_start)?;
        if Digest::of(&index).as_bytes() != hash {
            return Err(damaged());
        }
        let entry = |bytes: &[u8]| Some((*bytes.first_chunk()?, u64::from_le_bytes(*bytes.last_chunk()?)));
        table.index = index.chunks_exact(size_of::<Name>() + 8).filter_map(entry).collect();
        let in_order = table.index.is_sorted_by_key(|&(_, end)| end)
            && table.index.iter().all(|(_, end)| (HEADER_BYTES..=footer_start).contains(end));
        if in_order { Ok(Some(table)) } else { Err(damaged()) }
    }

    pub(super) fn get(&self, name: &Name) -> Result<Option<Vec<u8>>> {
        let Some(number) = self.index.partition_point(|(first, _)| first <= name).checked_sub(1) else {
            return Ok(None);
        };
        let block = self.block(number)?;
        let entries: Vec<_> = entries(&block).collect();
        let place = entries.binary_search_by_key(name, |&(table, value)| table.name_of(value));
        Ok(place.ok().map(|place| entries[place].1.to_vec()))
    }

    /// The first `limit` entries in `range`. Blocks that cannot be read are named in `damage`.
    pub(super) fn scan(
        &self,
        range: &RangeInclusive<Name>,
        limit: usize,
        damage: &mut Vec<String>,
    ) -> Result<Vec<(Name, Vec<u8>)>> {
        let mut found = Vec::new();
        let mut number = self.index.partition_point(|(first, _)| first <= range.start()).saturating_sub(1);
        while found.len() < limit && self.index.get(number).is_some_and(|(first, _)| first <= range.end()) {
            match self.block(number) {
                Err(error @ StoreError::Damaged { .. }) => damage.push(error.to_string()),
                block => found.extend(
                    entries(&block?)
                        .map(|(table, value)| (table.name_of(value), value))
                        .filter(|(name, _)| range.contains(name))
                        .map(|(name, value)| (name, value.to_vec())),
                ),
            }
            number += 1;
        }
        found.truncate(limit);
        Ok(found)
    }

    fn block(&self, number: usize) -> Result<Vec<u8>> {
        let start = number.checked_sub(1).map_or(HEADER_BYTES, |before| self.index[before].1);
        let frame = self.read(start, self.index[number].1)?;
        let size =
            zstd::zstd_safe::get_frame_content_size(&frame).ok().flatten().filter(|&size| size < 1 << 30);
        size.and_then(|size| self.decompressor.borrow_mut().decompress(&frame, size as usize).ok())
            .ok_or_else(|| StoreError::damaged(&self.path, format!("block {number} is unreadable; {REPAIR}")))
    }

    fn read(&self, start: u64, end: u64) -> Result<Vec<u8>> {
        let mut bytes = vec![0; (end - start) as usize];
        let mut file = &self.file;
        file.seek(SeekFrom::Start(start)).and_then(|_| file.read_exact(&mut bytes)).at(&self.path)?;
        Ok(bytes)
    }
}

fn entries(mut block: &[u8]) -> impl Iterator<Item = (StoreTable, &[u8])> {
    std::iter::from_fn(move || {
        let (&letter, rest) = block.split_first()?;
        let (length, rest) = rest.split_first_chunk()?;
        let (value, rest) = rest.split_at_checked(u32::from_le_bytes(*length) as usize)?;
        block = rest;
        Some((StoreTable::ALL.into_iter().find(|&table| table as u8 == letter)?, value))
    })
}

pub(crate) struct SortedTableWriter {
    out: BufWriter<NamedTempFile>,
    compressor: Compressor<'static>,
    block: Vec<u8>,
    index: Vec<u8>,
    written: u64,
    path: PathBuf,
}

impl SortedTableWriter {
    pub(crate) fn new(folder: &Folder) -> Result<Self> {
        let path = folder.transient();
        let mut out = BufWriter::new(folder.transient_file(DRAFT_PREFIX)?);
        out.write_all(LABEL).and_then(|()| out.write_all(&[VERSION])).at(&path)?;
        let mut compressor = Compressor::new(3).at(&path)?;
        compressor.include_checksum(true).at(&path)?;
        Ok(Self { out, compressor, block: Vec::new(), index: Vec::new(), written: HEADER_BYTES, path })
    }

    /// Entries come in increasing order.
    pub(crate) fn push(&mut self, table: StoreTable, value: &[u8]) -> Result<()> {
        if self.block.is_empty() {
            self.index.extend(table.name_of(value));
        }
        self.block.push(table as u8);
        self.block.extend((value.len() as u32).to_le_bytes());
        self.block.extend(value);
        if self.block.len() >= BLOCK_BYTES { self.end_block().at(&self.path) } else { Ok(()) }
    }

    fn end_block(&mut self) -> io::Result<()> {
        if self.block.is_empty() {
            return Ok(());
        }
        let frame = self.compressor.compress(&self.block)?;
        self.written += frame.len() as u64;
        self.index.extend(self.written.to_le_bytes());
        self.block.clear();
        self.out.write_all(&frame)
    }

    /// The file, synced, and its size.
    pub(crate) fn finish(mut self) -> Result<(NamedTempFile, u64)> {
        self.end_block().at(&self.path)?;
        let end = [&self.index[..], &self.written.to_le_bytes(), Digest::of(&self.index).as_bytes()].concat();
        self.out.write_all(&end).at(&self.path)?;
        let file = self.out.into_inner().map_err(io::Error::from).at(&self.path)?;
        file.as_file().sync_data().at(&self.path)?;
        Ok((file, self.written + end.len() as u64))
    }
}
