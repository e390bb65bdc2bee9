//! Reads numbers in LEB128 from bytes that may be hostile.

use crate::error::{Result, ensure, wrong};

pub(crate) struct Reader<'a>(pub &'a [u8]);

impl<'a> Reader<'a> {
    pub(crate) fn number(&mut self) -> Result<u64> {
        let mut value = 0;
        for shift in (0..63).step_by(7) {
            let byte = *self.0.split_off_first().ok_or_else(|| wrong("the bytes end early"))?;
            value |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return Ok(value);
            }
        }
        Err(wrong("a number is too long"))
    }

    pub(crate) fn below(&mut self, bound: u64) -> Result<u64> {
        let value = self.number()?;
        if value < bound { Ok(value) } else { Err(wrong("a number is out of range")) }
    }

    /// A position among `count` items.
    pub(crate) fn index(&mut self, count: usize) -> Result<usize> {
        Ok(self.below(count as u64)? as usize)
    }

    pub(crate) fn flag(&mut self) -> Result<bool> {
        Ok(self.below(2)? == 1)
    }

    /// 0, −1, 1, −2, … are written as 0, 1, 2, 3, …
    pub(crate) fn signed(&mut self) -> Result<i32> {
        let coded = self.below(1 << 32)? as u32;
        Ok((coded >> 1) as i32 ^ -((coded & 1) as i32))
    }

    /// A count, and then that many items. Each takes a byte or more, which bounds the memory.
    pub(crate) fn list<T>(&mut self, mut item: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        (0..self.number()?).map(|_| item(self)).collect()
    }

    /// A length, and then that many bytes.
    pub(crate) fn bytes(&mut self) -> Result<&'a [u8]> {
        let length = usize::try_from(self.number()?).unwrap_or(usize::MAX);
        self.0.split_off(..length).ok_or_else(|| wrong("the bytes end early"))
    }

    pub(crate) fn end(&self) -> Result<()> {
        ensure(self.0.is_empty(), "bytes are left over")
    }
}
