//! The keys of the subproblems, each stored once as the lengths of its gaps and its runs.

use hashbrown::HashTable;
use kcirc_circuits::{Lists, ShortHash};

#[derive(Default)]
pub(super) struct Keys {
    packed: Lists<u8>,
    table: HashTable<(u32, ShortHash)>,
    /// The key that was last looked up.
    last: Vec<u8>,
}

impl Keys {
    /// The index of `key`, if it has one.
    pub(super) fn find(&mut self, key: &[u32]) -> Option<u32> {
        self.last.clear();
        let mut end = 0;
        for run in key.chunk_by(|&a, &b| a + 1 == b) {
            for mut number in [run[0] - end, run.len() as u32] {
                while number >= 0x80 {
                    self.last.push(number as u8 | 0x80);
                    number >>= 7;
                }
                self.last.push(number as u8);
            }
            end = run[0] + run.len() as u32;
        }
        let hash = ShortHash::of(&self.last[..]);
        let is_it = |&(index, its): &(u32, ShortHash)| {
            its == hash && self.packed[index as usize] == self.last[..]
        };
        self.table.find(hash.spread(), is_it).map(|&(index, _)| index)
    }

    /// Gives the next index to the key that [`Keys::find`] has just missed.
    pub(super) fn add_missed(&mut self) -> u32 {
        let index = self.packed.len() as u32;
        let hash = ShortHash::of(&self.last[..]);
        self.packed.push(self.last.iter().copied());
        self.table.insert_unique(hash.spread(), (index, hash), |&(_, hash)| hash.spread());
        index
    }

    /// Replaces `key` with the one that has this `index`.
    pub(super) fn unpack(&self, index: u32, key: &mut Vec<u32>) {
        let digits = self.packed[index as usize].split_inclusive(|&byte| byte < 0x80);
        let mut numbers =
            digits.map(|it| it.iter().rfold(0, |high, &byte| high << 7 | u32::from(byte & 0x7f)));
        let mut end = 0;
        key.clear();
        while let (Some(gap), Some(length)) = (numbers.next(), numbers.next()) {
            key.extend(end + gap..end + gap + length);
            end += gap + length;
        }
    }

    pub(super) fn bytes(&self) -> usize {
        self.packed.items().len() + 8 * self.packed.len() + 2 * self.table.allocation_size()
    }
}
