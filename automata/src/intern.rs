//! Numbers distinct slices in order of first appearance, keeping them end to end in one buffer.

use std::hash::{BuildHasher, Hash};

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use crate::limits::hash_table_bytes;

#[derive(Clone, Debug)]
pub(crate) struct SliceInterner<T> {
    items: Vec<T>,
    ends: Vec<usize>,
    /// Half of the hash and the id. Keeping the hash spares a growing table from reading every slice again.
    table: HashTable<(u32, u32)>,
}

impl<T> Default for SliceInterner<T> {
    fn default() -> Self {
        Self { items: Vec::new(), ends: vec![0], table: HashTable::new() }
    }
}

#[inline]
fn hash_of<T: Hash>(slice: &[T]) -> u32 {
    FxBuildHasher.hash_one(slice) as u32
}

fn spread(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

impl<T: Copy + Eq + Hash> SliceInterner<T> {
    /// The id of `slice`, which is `len()` as it stood before the call if the slice is new.
    #[inline]
    pub(crate) fn intern(&mut self, slice: &[T]) -> u32 {
        self.intern_hashed(slice, hash_of(slice))
    }

    #[inline]
    fn intern_hashed(&mut self, slice: &[T], hash: u32) -> u32 {
        if let Some(id) = self.find_hashed(slice, hash) {
            return id;
        }
        let id = self.len() as u32;
        self.items.extend_from_slice(slice);
        self.ends.push(self.items.len());
        self.table.insert_unique(spread(hash), (hash, id), |&(hash, _)| spread(hash));
        id
    }

    pub(crate) fn find(&self, slice: &[T]) -> Option<u32> {
        self.find_hashed(slice, hash_of(slice))
    }

    /// The id of `slice` here, or else its id in `others`, which gains it if need be.
    #[inline]
    pub(crate) fn find_or_intern_in(&self, slice: &[T], others: &mut Self) -> Result<u32, u32> {
        let hash = hash_of(slice);
        self.find_hashed(slice, hash).ok_or_else(|| others.intern_hashed(slice, hash))
    }

    /// Moves the slices of `others` here, in order, and returns their ids.
    pub(crate) fn take_all(&mut self, others: &mut Self) -> Vec<u32> {
        let mut ids = vec![0; others.len()];
        others.table.drain().for_each(|(hash, id)| ids[id as usize] = hash);
        for (old, id) in (0..).zip(&mut ids) {
            *id = self.intern_hashed(others.get(old), *id);
        }
        others.items.clear();
        others.ends.truncate(1);
        ids
    }

    #[inline]
    fn find_hashed(&self, slice: &[T], hash: u32) -> Option<u32> {
        self.table
            .find(spread(hash), |&(other, id)| other == hash && self.get(id) == slice)
            .map(|&(_, id)| id)
    }

    #[inline]
    pub(crate) fn get(&self, id: u32) -> &[T] {
        &self.items[self.ends[id as usize]..self.ends[id as usize + 1]]
    }

    pub(crate) fn len(&self) -> usize {
        self.ends.len() - 1
    }

    pub(crate) fn mean_length(&self) -> usize {
        self.items.len() / self.len().max(1)
    }

    pub(crate) fn bytes(&self) -> usize {
        size_of_val(&self.items[..])
            + size_of_val(&self.ends[..])
            + hash_table_bytes::<(u32, u32)>(self.table.len(), self.table.capacity())
    }

    /// The slices end to end, and where each begins, with one last entry for the end.
    pub(crate) fn into_parts(self) -> (Vec<T>, Vec<usize>) {
        (self.items, self.ends)
    }
}
