//! The search's component analysis, cache and branching rule, for a search with a loop of its own.
//!
//! Variables go in and out under the problem's names. Any that the problem lacks are ignored.

use std::ops::Range;

use kcirc_circuits::{Lit, ShortHash, Var};

use super::branch::Brancher;
use super::cache::{self, Cache};
use super::layout::{Chunk, Layout, mask};
use super::record::Leaf;
use super::split::{Splitter, masked};
use super::{Tuning, single_clause};
use crate::problem::Problem;
use crate::treedec::Decomposition;

/// A connected part of the formula under the current assignment, by its place on the stack.
pub(crate) type Component = Range<usize>;

/// A stack of components, and a cache of values of type `V` for them.
pub(crate) struct Components<V> {
    layout: Layout,
    splitter: Splitter,
    brancher: Brancher,
    cache: Cache<V>,
    whole: Component,
    /// By variable of the problem, the layout's.
    numbers: Vec<Var>,
    every_var: Vec<u64>,
    key: Vec<u64>,
    lits: Vec<Lit>,
    vars: Vec<Var>,
    leaves: Vec<Leaf>,
}

impl<V: Clone> Components<V> {
    pub(crate) fn new(
        problem: &Problem,
        decomposition: &Decomposition,
        heap_bytes: fn(&V) -> usize,
    ) -> Components<V> {
        let layout = Layout::new(problem, decomposition, Tuning::default());
        let mut numbers = vec![Var::default(); layout.names.len()];
        for (number, name) in layout.names.iter().enumerate() {
            numbers[name.index()] = Var::new(number);
        }
        Components {
            splitter: Splitter::new(&layout),
            brancher: Brancher::new(&layout, decomposition, true),
            cache: Cache::new(heap_bytes),
            whole: 0..layout.all.len(),
            numbers,
            every_var: mask(&layout.roles, |_| true),
            key: Vec::new(),
            lits: Vec::new(),
            vars: Vec::new(),
            leaves: Vec::new(),
            layout,
        }
    }

    /// Splits `parent`, or else the whole formula, under the newly `assigned` literals. Its `pieces`
    /// are pushed with the smallest last, and the variables that are in no clause go to `free`.
    pub(crate) fn split(
        &mut self,
        parent: Option<Component>,
        assigned: &[Lit],
        pieces: &mut Vec<Component>,
        free: &mut Vec<Var>,
    ) {
        let renumber =
            |lit: &Lit| Some(self.numbers.get(lit.var().index())?.lit(lit.is_positive()));
        self.lits.clear();
        self.lits.extend(assigned.iter().filter_map(renumber));
        let is_connected = parent.is_some();
        let parent = parent.unwrap_or(self.whole.clone());
        let first = pieces.len();
        let Components { layout, splitter, lits, leaves, .. } = self;
        splitter.split(layout, parent, is_connected, lits, leaves, pieces);
        pieces[first..].sort_by_key(|piece| std::cmp::Reverse(piece.len()));
        for leaf in leaves.drain(..) {
            if let Leaf::Free(var) = leaf {
                free.push(layout.names[var.index()]);
            }
        }
    }

    /// The height of the stack.
    pub(crate) fn height(&self) -> usize {
        self.splitter.slices.len()
    }

    /// Drops the components above `height`.
    pub(crate) fn truncate(&mut self, height: usize) {
        self.splitter.slices.truncate(height);
    }

    pub(crate) fn vars(&self, component: &Component) -> impl Iterator<Item = Var> {
        let chunks = masked(&self.splitter.slices[component.clone()], &self.every_var);
        chunks.flat_map(Chunk::vertices).map(|var| self.layout.names[var])
    }

    /// The open literals of `component`, if it is one long clause.
    pub(crate) fn long_clause(&self, component: &Component) -> Option<Vec<Lit>> {
        single_clause::recognize(&self.layout, &self.splitter.slices[component.clone()])
    }

    /// The variable to decide in `component`.
    pub(crate) fn choose(&mut self, component: &Component) -> Var {
        let var = self.brancher.choose(&self.layout, &self.splitter.slices[component.clone()]);
        self.layout.names[var.index()]
    }

    /// Bumps the activities of the variables of one conflict.
    pub(crate) fn bump(&mut self, vars: &[Var]) {
        self.vars.clear();
        self.vars.extend(vars.iter().filter_map(|var| self.numbers.get(var.index())));
        self.brancher.bump(&self.vars);
    }

    /// The first or the second value that is cached for `component`.
    pub(crate) fn get(&mut self, component: &Component, is_second: bool) -> Option<V> {
        let hash = self.encode(component, is_second);
        self.cache.get(&self.key, hash)
    }

    /// Caches a value for which [`Components::get`] found none.
    pub(crate) fn insert(&mut self, component: &Component, is_second: bool, value: V) {
        let hash = self.encode(component, is_second);
        self.cache.insert(&self.key, hash, value, 0);
    }

    fn encode(&mut self, component: &Component, is_second: bool) -> ShortHash {
        self.splitter.steps += 20 + component.len();
        self.key.clear();
        cache::encode(&self.splitter.slices[component.clone()], &mut self.key);
        // No word of a key is zero.
        self.key.extend(is_second.then_some(0));
        ShortHash::of(&self.key[..])
    }

    /// Evicts what it must for the cache to stay within `bytes`.
    pub(crate) fn trim(&mut self, bytes: usize) {
        if self.cache.is_full(bytes) {
            self.cache.evict(bytes);
        }
    }

    pub(crate) fn cache_bytes(&self) -> usize {
        self.cache.bytes()
    }

    pub(crate) fn stack_bytes(&self) -> usize {
        size_of_val(&self.splitter.slices[..])
    }

    /// The steps taken since the last call.
    pub(crate) fn take_steps(&mut self) -> usize {
        std::mem::take(&mut self.splitter.steps) + std::mem::take(&mut self.brancher.steps)
    }
}
