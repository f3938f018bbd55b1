//! A map keyed by a term and a tag.
//!
//! Terms made at about the same time have neighbouring indices and are looked up together. So the
//! first entry of each compound term lives in an array by its index, where a hash table would miss
//! the cache every time.

use std::hash::Hash;

use rustc_hash::FxHashMap;

use super::{COMPOUND, Term};

pub(crate) struct TermMap<K, V> {
    first: Vec<Option<(K, V)>>,
    others: FxHashMap<(Term, K), V>,
}

impl<K, V> Default for TermMap<K, V> {
    fn default() -> TermMap<K, V> {
        TermMap { first: Vec::new(), others: FxHashMap::default() }
    }
}

impl<K: Copy + Eq + Hash, V: Copy> TermMap<K, V> {
    #[inline]
    pub(crate) fn get(&self, term: Term, tag: K) -> Option<V> {
        if let Some(index) = term.payload(COMPOUND) {
            let (first, value) = (*self.first.get(index as usize)?)?;
            if first == tag {
                return Some(value);
            }
        }
        self.others.get(&(term, tag)).copied()
    }

    #[inline]
    pub(crate) fn insert(&mut self, term: Term, tag: K, value: V) {
        if let Some(index) = term.payload(COMPOUND).map(|index| index as usize) {
            self.first.resize(self.first.len().max(index + 1), None);
            if self.first[index].is_none_or(|first| first.0 == tag) {
                self.first[index] = Some((tag, value));
                return;
            }
        }
        self.others.insert((term, tag), value);
    }

    pub(crate) fn bytes(&self) -> usize {
        size_of_val(&self.first[..]) + (size_of::<((Term, K), V)>() + 2) * self.others.capacity()
    }
}
