//! The values of the components seen so far, by exact key.
//!
//! Entries are numbered in order of insertion, so that all entries after a [`Cache::mark`] can be
//! removed. They live in two generations, each with an arena for its keys. When the young
//! generation is full, the old one is dropped. An old entry that is hit is copied into the young
//! generation, and so survives. A third store holds what other workers have found. They pass on only
//! entries that can no longer be removed.

use std::ops::Range;

use bumpalo::Bump;
use hashbrown::HashTable;
use kcirc_circuits::{Lists, ShortHash};

use super::split::Slice;

/// Appends a component's key: the nonzero words of its identity, in runs of up to 32. Each run has
/// a header with the index of its first word and a bit for each word that is present.
#[inline]
pub(super) fn encode(slices: &[Slice], key: &mut Vec<u64>) {
    let mut header = 0;
    let mut base = None::<usize>;
    for slice in slices.iter().filter(|slice| slice.identity != 0) {
        let word = slice.members.word;
        match base {
            Some(base) if word < base + 32 => key[header] |= 1 << (word - base),
            _ => {
                (header, base) = (key.len(), Some(word));
                key.push((word as u64) << 32 | 1);
            }
        }
        key.push(slice.identity);
    }
}

/// The binary logarithm of the components that were opened to find a value.
pub(super) type Cost = u8;

/// Entries on their way to another worker.
pub(crate) struct Entries<V> {
    keys: Lists<u64>,
    values: Vec<(V, Cost)>,
}

impl<V> Default for Entries<V> {
    fn default() -> Entries<V> {
        Entries { keys: Lists::new(), values: Vec::new() }
    }
}

type Keys<'arena> = Vec<&'arena [u64]>;

self_cell::self_cell!(
    struct KeyStore {
        owner: Bump,
        #[covariant]
        dependent: Keys,
    }
);

struct Generation<V> {
    /// The number of its first entry.
    first: usize,
    keys: KeyStore,
    values: Vec<V>,
    costs: Vec<Cost>,
    /// Each entry's index and hash.
    table: HashTable<(u32, ShortHash)>,
    /// The bytes outside the table. An arena frees nothing, so a withdrawal leaves this as it is.
    bytes: usize,
}

impl<V> Generation<V> {
    fn new(first: usize) -> Generation<V> {
        let keys = KeyStore::new(Bump::new(), |_| Vec::new());
        Generation {
            first,
            keys,
            values: Vec::new(),
            costs: Vec::new(),
            table: HashTable::new(),
            bytes: 0,
        }
    }

    #[inline]
    fn find(&self, key: &[u64], hash: ShortHash) -> Option<usize> {
        let keys = self.keys.borrow_dependent();
        let matches = |&(index, its): &(u32, ShortHash)| its == hash && keys[index as usize] == key;
        self.table.find(hash.spread(), matches).map(|&(index, _)| index as usize)
    }

    #[inline]
    fn insert(&mut self, key: &[u64], hash: ShortHash, value: V, cost: Cost, heap_bytes: usize) {
        self.bytes += size_of_val(key) + size_of::<(&[u64], V)>() + size_of::<Cost>() + heap_bytes;
        self.keys.with_dependent_mut(|arena, keys| keys.push(arena.alloc_slice_copy(key)));
        let entry = (self.values.len() as u32, hash);
        self.table.insert_unique(hash.spread(), entry, |&(_, hash)| hash.spread());
        self.values.push(value);
        self.costs.push(cost);
    }

    /// The entries with these `numbers` that cost at least `least`.
    fn expensive(
        &self,
        numbers: Range<usize>,
        least: Cost,
    ) -> impl Iterator<Item = (&[u64], &V, Cost)> {
        let index = |number: usize| number.saturating_sub(self.first).min(self.values.len());
        let indices =
            (index(numbers.start)..index(numbers.end)).filter(move |&at| self.costs[at] >= least);
        indices.map(|at| (self.keys.borrow_dependent()[at], &self.values[at], self.costs[at]))
    }

    #[inline]
    fn withdraw_from(&mut self, mark: usize) {
        let kept = mark.saturating_sub(self.first);
        self.first = self.first.min(mark);
        if kept >= self.values.len() {
            return;
        }
        self.values.truncate(kept);
        self.costs.truncate(kept);
        self.keys.with_dependent_mut(|_, keys| {
            for (key, index) in keys.drain(kept..).zip(kept as u32..) {
                let entry =
                    self.table.find_entry(ShortHash::of(key).spread(), |entry| entry.0 == index);
                entry.expect("every key is in the table").remove();
            }
        });
    }

    fn bytes(&self) -> usize {
        self.bytes + self.table.allocation_size()
    }
}

pub(super) struct Cache<V> {
    young: Generation<V>,
    old: Generation<V>,
    /// What other workers have found.
    imported: Generation<V>,
    /// The least cost of an entry that is taken from them.
    bar: Cost,
    /// The number of the first entry that other workers have not been offered.
    offered: usize,
    heap_bytes: fn(&V) -> usize,
    /// The look-ups that found their key, and the entries that were dropped to make room.
    pub(super) hits: u64,
    pub(super) evictions: u64,
}

impl<V: Clone> Cache<V> {
    pub(super) fn new(heap_bytes: fn(&V) -> usize) -> Cache<V> {
        Cache {
            young: Generation::new(0),
            old: Generation::new(0),
            imported: Generation::new(0),
            bar: 0,
            offered: 0,
            heap_bytes,
            hits: 0,
            evictions: 0,
        }
    }

    #[inline]
    pub(super) fn get(&mut self, key: &[u64], hash: ShortHash) -> Option<V> {
        let value = if let Some(at) = self.young.find(key, hash) {
            self.young.values[at].clone()
        } else if let Some(at) = self.imported.find(key, hash) {
            self.imported.values[at].clone()
        } else {
            let at = self.old.find(key, hash)?;
            let value = self.old.values[at].clone();
            self.insert(key, hash, value.clone(), self.old.costs[at]);
            value
        };
        self.hits += 1;
        Some(value)
    }

    #[inline]
    pub(super) fn insert(&mut self, key: &[u64], hash: ShortHash, value: V, cost: Cost) {
        let heap_bytes = (self.heap_bytes)(&value);
        self.young.insert(key, hash, value, cost, heap_bytes);
    }

    /// The number of the next entry.
    #[inline]
    pub(super) fn mark(&self) -> usize {
        self.young.first + self.young.values.len()
    }

    /// Removes every entry made since `mark`.
    #[inline]
    pub(super) fn withdraw_from(&mut self, mark: usize) {
        self.young.withdraw_from(mark);
        self.old.withdraw_from(mark);
    }

    /// Whether [`Cache::evict`] is needed to stay within `bytes`.
    #[inline]
    pub(super) fn is_full(&self, bytes: usize) -> bool {
        let generations = bytes.saturating_sub(self.imported.bytes());
        self.young.bytes() > generations / 2
            || self.young.values.len() >= 1 << 31
            || self.bytes() > bytes
    }

    /// Drops the old generation. Of other workers' entries, the dearest keep a quarter of `bytes`.
    pub(super) fn evict(&mut self, bytes: usize) {
        let next = Generation::new(self.mark());
        self.evictions += self.old.values.len() as u64;
        self.old = std::mem::replace(&mut self.young, next);
        while self.imported.bytes() > bytes / 4 {
            self.bar = self.bar.saturating_add(1);
            let crowded = std::mem::replace(&mut self.imported, Generation::new(0));
            for (key, value, cost) in crowded.expensive(0..usize::MAX, self.bar) {
                self.keep(key, value, cost);
            }
            self.evictions += (crowded.values.len() - self.imported.values.len()) as u64;
        }
    }

    fn keep(&mut self, key: &[u64], value: &V, cost: Cost) {
        let hash = ShortHash::of(key);
        if cost >= self.bar && self.imported.find(key, hash).is_none() {
            self.imported.insert(key, hash, value.clone(), cost, (self.heap_bytes)(value));
        }
    }

    /// The entries before `settled` that cost at least `least`, unless an earlier call gave them.
    pub(super) fn export(&mut self, settled: usize, least: Cost) -> Entries<V> {
        let mut entries = Entries::default();
        for generation in [&self.old, &self.young] {
            for (key, value, cost) in generation.expensive(self.offered..settled, least) {
                entries.keys.push(key.iter().copied());
                entries.values.push((value.clone(), cost));
            }
        }
        self.offered = self.offered.max(settled);
        entries
    }

    /// Takes in another worker's entries, unless such entries have their quarter of `bytes`
    /// already. Tells the steps that this took.
    pub(super) fn import(&mut self, entries: &Entries<V>, bytes: usize) -> usize {
        if self.imported.bytes() > bytes / 4 {
            return 0;
        }
        for (key, (value, cost)) in entries.keys.iter().zip(&entries.values) {
            self.keep(key, value, *cost);
        }
        25 * entries.values.len() + entries.keys.items().len()
    }

    pub(super) fn bytes(&self) -> usize {
        self.young.bytes() + self.old.bytes() + self.imported.bytes()
    }
}
