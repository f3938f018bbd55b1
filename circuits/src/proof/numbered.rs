//! A map from the numbers in a proof, which mostly run on from one but may be anything.

use rustc_hash::FxHashMap;

/// The array reaches at most this many times as far as there have been entries.
const SPARSEST: u64 = 4;

/// An array for the small numbers, and a hash table for those far ahead of it.
#[derive(Debug)]
pub(super) struct Numbered<T> {
    near: Vec<Option<T>>,
    far: FxHashMap<u64, T>,
    insertions: u64,
}

impl<T> Numbered<T> {
    pub(super) fn new() -> Numbered<T> {
        Numbered { near: Vec::new(), far: FxHashMap::default(), insertions: 0 }
    }

    #[inline]
    pub(super) fn get(&self, number: u64) -> Option<&T> {
        let near = usize::try_from(number).ok().and_then(|at| self.near.get(at)?.as_ref());
        near.or_else(|| self.far.get(&number))
    }

    /// Enters a `number` that has no entry.
    #[inline]
    pub(super) fn insert(&mut self, number: u64, value: T) {
        self.insertions += 1;
        if number >= SPARSEST * self.insertions {
            self.far.insert(number, value);
            return;
        }
        let at = number as usize;
        if at >= self.near.len() {
            self.near.resize_with(at + 1, || None);
        }
        self.near[at] = Some(value);
    }

    pub(super) fn remove(&mut self, number: u64) -> Option<T> {
        let near = usize::try_from(number).ok().and_then(|at| self.near.get_mut(at)?.take());
        near.or_else(|| self.far.remove(&number))
    }

    pub(super) fn values(&self) -> impl Iterator<Item = &T> {
        self.near.iter().flatten().chain(self.far.values())
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(&self.near[..]) + 2 * self.far.capacity() * size_of::<(u64, T)>()
    }
}
