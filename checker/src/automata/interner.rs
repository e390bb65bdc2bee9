//! Numbers lists in the order in which they are first seen: a hash table with linear probing.

#[derive(PartialEq)]
pub(crate) struct Interner<T> {
    items: Vec<T>,
    /// List `n` is `items[starts[n]..starts[n + 1]]`.
    starts: Vec<usize>,
    /// A list's hash and its number.
    slots: Vec<(u32, u32)>,
}

const VACANT: (u32, u32) = (0, u32::MAX);

impl<T> Default for Interner<T> {
    fn default() -> Self {
        Self { items: Vec::new(), starts: vec![0], slots: vec![VACANT; 16] }
    }
}

impl<T: Copy + Eq + Into<i128>> Interner<T> {
    pub(crate) fn intern(&mut self, list: &[T]) -> u32 {
        let mix = |hash: u64, &item: &T| {
            (hash.rotate_left(26) ^ item.into() as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15)
        };
        let hash = (list.iter().fold(1, mix) >> 32) as u32;
        let at = self.probe(hash, |number| self.get(number).iter().eq(list));
        if self.slots[at] != VACANT {
            return self.slots[at].1;
        }
        let number = self.len() as u32;
        self.slots[at] = (hash, number);
        self.items.extend_from_slice(list);
        self.starts.push(self.items.len());
        if 2 * self.len() > self.slots.len() {
            let wider = vec![VACANT; 2 * self.slots.len()];
            for slot in std::mem::replace(&mut self.slots, wider).into_iter().filter(|&slot| slot != VACANT) {
                let at = self.probe(slot.0, |_| false);
                self.slots[at] = slot;
            }
        }
        number
    }

    /// The slot of a list that `matches`, or else a vacant one.
    fn probe(&self, hash: u32, matches: impl Fn(u32) -> bool) -> usize {
        let mut at = ((u64::from(hash) * self.slots.len() as u64) >> 32) as usize;
        while self.slots[at] != VACANT && !(self.slots[at].0 == hash && matches(self.slots[at].1)) {
            at = (at + 1) & (self.slots.len() - 1);
        }
        at
    }

    pub(crate) fn get(&self, number: u32) -> &[T] {
        &self.items[self.starts[number as usize]..self.starts[number as usize + 1]]
    }

    pub(crate) fn len(&self) -> usize {
        self.starts.len() - 1
    }

    pub(crate) fn bytes(&self) -> usize {
        size_of_val(&self.items[..]) + 8 * (self.starts.len() + self.slots.len())
    }
}
