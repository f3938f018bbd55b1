//! A map keyed by a term and a tag.
//!
//! Terms made at about the same time have neighbouring indices and are looked up together. So the
//! first entry of each compound term lives in an array by its index, where a hash table would miss
//! the cache every time. The array comes in pages, so a small question on a large program pays only
//! for the terms that it meets.

use std::hash::Hash;

use rustc_hash::FxHashMap;

use super::{COMPOUND, Term};

/// The entries in a page.
const PAGE: usize = 64;

pub(crate) struct TermMap<K, V> {
    /// For each page of indices, where it ends in `first`, or zero if it has no entry.
    ends: Vec<u32>,
    /// The pages that have an entry.
    used: Vec<u32>,
    first: Vec<Option<(K, V)>>,
    others: FxHashMap<(Term, K), V>,
}

impl<K, V> Default for TermMap<K, V> {
    fn default() -> TermMap<K, V> {
        TermMap {
            ends: Vec::new(),
            used: Vec::new(),
            first: Vec::new(),
            others: FxHashMap::default(),
        }
    }
}

impl<K: Copy + Eq + Hash, V: Copy> TermMap<K, V> {
    /// The place in `first` of the compound term with this `index`, if it has a page.
    #[inline]
    fn slot(&self, index: usize) -> Option<usize> {
        let end = *self.ends.get(index / PAGE)? as usize;
        Some(end.checked_sub(PAGE)? + index % PAGE)
    }

    fn add_page(&mut self, index: usize) -> usize {
        let page = index / PAGE;
        let start = self.first.len();
        self.first.resize(start + PAGE, None);
        self.ends.resize(self.ends.len().max(page + 1), 0);
        self.ends[page] = self.first.len() as u32;
        self.used.push(page as u32);
        start + index % PAGE
    }

    #[inline]
    pub(crate) fn get(&self, term: Term, tag: K) -> Option<V> {
        if let Some(index) = term.payload(COMPOUND) {
            let (first, value) = self.first[self.slot(index as usize)?]?;
            if first == tag {
                return Some(value);
            }
        }
        self.others.get(&(term, tag)).copied()
    }

    #[inline]
    pub(crate) fn insert(&mut self, term: Term, tag: K, value: V) {
        if let Some(index) = term.payload(COMPOUND).map(|index| index as usize) {
            let slot = self.slot(index).unwrap_or_else(|| self.add_page(index));
            if self.first[slot].is_none_or(|first| first.0 == tag) {
                self.first[slot] = Some((tag, value));
                return;
            }
        }
        self.others.insert((term, tag), value);
    }

    /// Removes every entry, in time that follows their number.
    pub(crate) fn clear(&mut self) {
        for page in self.used.drain(..) {
            self.ends[page as usize] = 0;
        }
        self.first.clear();
        let count = self.others.len();
        self.others.clear();
        self.others.shrink_to(8 * count + PAGE);
    }

    pub(crate) fn bytes(&self) -> usize {
        let pages = size_of_val(&self.first[..]) + size_of_val(&self.ends[..]);
        pages + (size_of::<((Term, K), V)>() + 2) * self.others.capacity()
    }
}
