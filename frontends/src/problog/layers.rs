//! Containers in two layers, so that copying a large program costs only its latest additions.
//!
//! The first layer is shared by all copies and never changes. Each copy adds to a layer of its own.
//! `share` moves that into a new first layer once it is large.

use std::hash::Hash;
use std::ops::{Index, IndexMut};
use std::sync::Arc;

use hashbrown::HashTable;
use kcirc_circuits::ShortHash;
use rustc_hash::FxHashMap;

/// The items that are cheap enough to copy for each question. A program with no more than this has
/// all of them in one layer, so that no branch on the layer is mispredicted.
const FEW: usize = 1024;

/// Whether `own` items should join the `shared` ones. That may copy those, while each clone copies
/// the `own`, and the square root balances the two costs when items are added one by one.
pub(crate) fn outweighs(own: usize, shared: usize) -> bool {
    own > 2 * shared.isqrt()
}

/// A container that can be a layer.
pub(crate) trait Layer: Clone + Default {
    fn size(&self) -> usize;

    fn absorb(&mut self, later: Self);
}

impl<T: Clone> Layer for Vec<T> {
    fn size(&self) -> usize {
        self.len()
    }

    fn absorb(&mut self, later: Vec<T>) {
        self.extend(later);
    }
}

impl Layer for String {
    fn size(&self) -> usize {
        self.len()
    }

    fn absorb(&mut self, later: String) {
        self.push_str(&later);
    }
}

impl<K: Clone + Eq + Hash, V: Clone> Layer for FxHashMap<K, V> {
    fn size(&self) -> usize {
        self.len()
    }

    fn absorb(&mut self, later: FxHashMap<K, V>) {
        self.extend(later);
    }
}

impl<T: Clone> Layer for HashTable<(T, ShortHash)> {
    fn size(&self) -> usize {
        self.len()
    }

    fn absorb(&mut self, later: Self) {
        for entry in later {
            self.insert_unique(entry.1.spread(), entry, |entry| entry.1.spread());
        }
    }
}

#[derive(Clone, Default)]
pub(crate) struct Layers<C> {
    shared: Arc<C>,
    own: C,
}

/// A vector that only grows. Only the items of its own layer may change.
pub(crate) type LayeredVec<T> = Layers<Vec<T>>;
pub(crate) type LayeredMap<K, V> = Layers<FxHashMap<K, V>>;
/// A set of handles, each with the hash of what it stands for.
pub(crate) type LayeredTable<T> = Layers<HashTable<(T, ShortHash)>>;

impl<C: Layer> Layers<C> {
    /// The entries of both layers.
    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.shared.size() + self.own.size()
    }

    /// Makes clones cheap.
    pub(crate) fn share(&mut self) {
        if self.own.size() > FEW && outweighs(self.own.size(), self.shared.size()) {
            self.merge();
        }
    }

    fn merge(&mut self) {
        let own = std::mem::take(&mut self.own);
        if self.shared.size() == 0 {
            self.shared = Arc::new(own);
        } else {
            Arc::make_mut(&mut self.shared).absorb(own);
        }
    }
}

impl<T> LayeredVec<T> {
    /// The items of one layer from `index` on. Those that were added together are in one layer.
    #[inline]
    pub(crate) fn starting_at(&self, index: usize) -> &[T] {
        match index.checked_sub(self.shared.len()) {
            Some(index) => &self.own[index..],
            None => &self.shared[index..],
        }
    }

    pub(crate) fn get(&self, index: usize) -> Option<&T> {
        self.shared.get(index).or_else(|| self.own.get(index - self.shared.len()))
    }

    #[inline]
    pub(crate) fn is_shared(&self, index: usize) -> bool {
        index < self.shared.len()
    }

    #[inline]
    pub(crate) fn push(&mut self, item: T) {
        self.own.push(item);
    }

    #[inline]
    pub(crate) fn extend(&mut self, items: impl IntoIterator<Item = T>) {
        self.own.extend(items);
    }
}

impl<T> Index<usize> for LayeredVec<T> {
    type Output = T;

    #[inline]
    fn index(&self, index: usize) -> &T {
        match index.checked_sub(self.shared.len()) {
            Some(index) => &self.own[index],
            None => &self.shared[index],
        }
    }
}

impl<T> IndexMut<usize> for LayeredVec<T> {
    fn index_mut(&mut self, index: usize) -> &mut T {
        let index = index.checked_sub(self.shared.len()).expect("a shared item never changes");
        &mut self.own[index]
    }
}

impl Layers<String> {
    /// The text that one call of `push_str` added at `start`.
    #[inline]
    pub(crate) fn text(&self, start: usize, len: usize) -> &str {
        match start.checked_sub(self.shared.len()) {
            Some(start) => &self.own[start..start + len],
            None => &self.shared[start..start + len],
        }
    }

    pub(crate) fn push_str(&mut self, text: &str) {
        self.own.push_str(text);
    }
}

impl<K: Eq + Hash, V> LayeredMap<K, V> {
    #[inline]
    pub(crate) fn get(&self, key: &K) -> Option<&V> {
        self.own.get(key).or_else(|| self.shared.get(key))
    }

    pub(crate) fn contains_key(&self, key: &K) -> bool {
        self.get(key).is_some()
    }

    pub(crate) fn insert(&mut self, key: K, value: V) {
        self.own.insert(key, value);
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = (&K, &V)> {
        self.shared.iter().filter(|(key, _)| !self.own.contains_key(key)).chain(&self.own)
    }
}

impl<T: Copy> LayeredTable<T> {
    #[inline]
    pub(crate) fn find(&self, hash: ShortHash, is_wanted: impl Fn(T) -> bool) -> Option<T> {
        let same = |&(handle, stored): &(T, ShortHash)| stored == hash && is_wanted(handle);
        let found = self.shared.find(hash.spread(), same);
        found.or_else(|| self.own.find(hash.spread(), same)).map(|entry| entry.0)
    }

    /// Adds a handle that is not there yet.
    #[inline]
    pub(crate) fn insert(&mut self, hash: ShortHash, handle: T) {
        self.own.insert_unique(hash.spread(), (handle, hash), |entry| entry.1.spread());
    }

    pub(crate) fn bytes(&self) -> usize {
        self.shared.allocation_size() + self.own.allocation_size()
    }
}

/// A vector in layers in which any item may change. A changed copy stands in for a shared one.
#[derive(Clone)]
pub(crate) struct PatchedVec<T> {
    items: LayeredVec<T>,
    patches: FxHashMap<usize, T>,
}

impl<T> Default for PatchedVec<T> {
    fn default() -> PatchedVec<T> {
        PatchedVec { items: Layers::default(), patches: FxHashMap::default() }
    }
}

impl<T: Clone> PatchedVec<T> {
    pub(crate) fn len(&self) -> usize {
        self.items.len()
    }

    pub(crate) fn push(&mut self, item: T) {
        self.items.push(item);
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &T> {
        (0..self.len()).map(|index| &self[index])
    }

    /// The items that are not shared, in no order.
    pub(crate) fn unshared_mut(&mut self) -> impl Iterator<Item = &mut T> {
        self.items.own.iter_mut().chain(self.patches.values_mut())
    }

    /// Makes clones cheap.
    pub(crate) fn share(&mut self) {
        let unshared = self.items.own.len() + self.patches.len();
        if unshared > FEW && outweighs(unshared, self.items.shared.len()) {
            self.items.merge();
            let shared = Arc::make_mut(&mut self.items.shared);
            for (index, item) in std::mem::take(&mut self.patches) {
                shared[index] = item;
            }
        }
    }
}

impl<T> Index<usize> for PatchedVec<T> {
    type Output = T;

    #[inline]
    fn index(&self, index: usize) -> &T {
        self.patches.get(&index).unwrap_or_else(|| &self.items[index])
    }
}

impl<T: Clone> IndexMut<usize> for PatchedVec<T> {
    fn index_mut(&mut self, index: usize) -> &mut T {
        match self.items.shared.get(index) {
            Some(shared) => self.patches.entry(index).or_insert_with(|| shared.clone()),
            None => &mut self.items.own[index - self.items.shared.len()],
        }
    }
}
