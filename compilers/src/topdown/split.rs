//! Splits what a branch leaves of a component into new components.
//!
//! Only the given clauses connect variables: learned ones follow from them, and would tie
//! everything together. A component was connected, so each piece of it borders on a vertex that the
//! branch removed. A flood fill starts from those *seeds* and stops when it has met them all, since
//! whatever it has not reached then belongs to the current piece. So a small change to a large
//! component costs little.

use std::ops::Range;

use kcirc_circuits::{Lit, Var};

use super::layout::{Chunk, Layout};
use super::record::Leaf;

/// The entries of the queue that a short flood follows. Tuned on Bayesian networks' encodings.
const SHORT_FLOOD: usize = 12;
/// The most words of a component whose vertices are counted one by one.
const MOST_COUNTED_WORDS: usize = 32;

/// One word of a component.
#[derive(Clone, Copy)]
pub(super) struct Slice {
    /// Open variables, or clauses not yet satisfied.
    pub(super) members: Chunk,
    /// The members that identify the component: all variables, and the clauses that have lost a
    /// literal. A clause that has lost none is in the component exactly if its variables are.
    pub(super) identity: u64,
}

/// A connected part of the formula under the current assignment, as a range of [`Splitter::slices`].
pub(super) type Component = Range<usize>;

#[derive(Clone, Copy, Default)]
struct Word {
    /// The members that are in no piece yet. Zero between calls.
    unreached: u64,
    seeds: u64,
    identity: u64,
    /// The members of the piece being flooded. Zero between pieces.
    reached: u64,
}

/// How a flood ended, and the length of its queue.
enum Flood {
    /// It reached a whole piece.
    Filled(usize),
    /// Everything that is left is one piece.
    MetAllSeeds,
    Overflowed(usize),
}

/// A stack of components, and the means to split one.
pub(super) struct Splitter {
    pub(super) slices: Vec<Slice>,
    words: Vec<Word>,
    queue: Vec<Chunk>,
    /// Hidden variables that may have become pure.
    suspects: Vec<Chunk>,
    pub(super) steps: usize,
}

impl Splitter {
    /// A splitter whose stack holds the whole formula.
    pub(super) fn new(layout: &Layout) -> Splitter {
        let slice = |&members: &Chunk| {
            let identity = if members.word < layout.var_words { members.bits } else { 0 };
            Slice { members, identity }
        };
        Splitter {
            slices: layout.all.iter().map(slice).collect(),
            words: vec![Word::default(); layout.all.len()],
            queue: vec![Chunk::default(); layout.neighbours.len() + 1],
            suspects: Vec::new(),
            steps: 0,
        }
    }

    /// Splits `parent` under the newly `assigned` literals. Its assigned and its freed variables go
    /// to `leaves`, and its pieces to `pieces`. Only the whole formula is not known to be `connected`.
    pub(super) fn split(
        &mut self,
        layout: &Layout,
        parent: Component,
        connected: bool,
        assigned: &[Lit],
        leaves: &mut Vec<Leaf>,
        pieces: &mut Vec<Component>,
    ) {
        for &Slice { members, identity } in &self.slices[parent.clone()] {
            self.words[members.word] =
                Word { unreached: members.bits, seeds: 0, identity, reached: 0 };
        }
        self.steps += 2 * parent.len();
        // When most of the component is assigned, flooding what is left is cheaper than finding
        // seeds.
        let local = connected && assigned.len() < 2 * parent.len();
        self.assign(layout, assigned, local, leaves);
        if !local {
            for slice in &self.slices[parent.clone()] {
                let is_var = slice.members.word < layout.var_words;
                self.words[slice.members.word].seeds = if is_var { !0 } else { 0 };
            }
        }
        if !layout.hidden.is_empty() {
            self.remove_pure(layout, parent.clone());
        }

        // Short floods go first and find the small pieces. Otherwise the flood of the large piece
        // could not stop early, since it would never meet the small pieces' seeds.
        let short = if local && parent.len() > 4 { SHORT_FLOOD } else { usize::MAX };
        for longest in [short, usize::MAX] {
            let mut unsearched = parent.clone();
            let mut from = 0;
            while let Some(seed) = self.next_seed(&mut unsearched, from) {
                let start = self.slices.len();
                let mut unmet = if from == 0 { unsearched.clone() } else { parent.clone() };
                match self.flood(layout, seed, longest, &mut unmet) {
                    Flood::MetAllSeeds => {
                        self.collect(parent, |word| std::mem::take(&mut word.unreached));
                        return self.close(start, leaves, pieces);
                    }
                    Flood::Overflowed(length) => {
                        self.drain(length, seed);
                        from = seed + 1;
                    }
                    Flood::Filled(1) => {
                        self.words[seed / 64].reached = 0;
                        leaves.push(Leaf::Free(Var::new(seed)));
                    }
                    Flood::Filled(length) => {
                        if 8 * length < parent.len() {
                            self.collect_queue(length);
                        } else {
                            self.collect(parent.clone(), |_| 0);
                        }
                        pieces.push(start..self.slices.len());
                    }
                }
            }
        }
    }

    /// About the number of vertices in `component`. A long one counts as if its words were full.
    #[inline]
    pub(super) fn size(&self, component: &Component) -> usize {
        match &self.slices[component.clone()] {
            slices if slices.len() > MOST_COUNTED_WORDS => 64 * slices.len(),
            slices => slices.iter().map(|slice| slice.members.bits.count_ones() as usize).sum(),
        }
    }

    /// Takes out the assigned variables and the clauses that they satisfy.
    #[inline]
    fn assign(&mut self, layout: &Layout, assigned: &[Lit], local: bool, leaves: &mut Vec<Leaf>) {
        for &lit in assigned {
            let var = Chunk::of(lit.var().index());
            // A learned clause can force a variable of a sibling component. The sibling records
            // that literal, because recording it here would break decomposability.
            if self.words[var.word].unreached & var.bits == 0 {
                continue;
            }
            self.words[var.word].unreached ^= var.bits;
            leaves.push(Leaf::Lit(lit));
            for shortened in &layout.occurrences[(!lit).index()] {
                self.words[shortened.word].identity |= shortened.bits;
            }
            for &Chunk { bits, word } in &layout.occurrences[lit.index()] {
                let satisfied = Chunk { bits: bits & self.words[word].unreached, word };
                self.words[word].unreached ^= satisfied.bits;
                if local {
                    for clause in satisfied.vertices() {
                        self.seed_around(layout, clause);
                    }
                }
            }
            if local {
                self.seed_around(layout, lit.var().index());
            }
            self.steps += 6;
        }
    }

    /// Takes out each hidden variable that is left with one sign only, and its clauses: whatever
    /// the other variables are, it can satisfy them all.
    ///
    /// The variable is not assigned, since nothing implies its value. Its clauses stay in the
    /// solver, where they imply only what holds anyway.
    fn remove_pure(&mut self, layout: &Layout, parent: Component) {
        for hidden in masked(&self.slices[parent], &layout.hidden) {
            let bits = hidden.bits & self.words[hidden.word].seeds;
            if bits != 0 {
                self.suspects.push(Chunk { bits, ..hidden });
            }
        }
        while let Some(Chunk { bits, word }) = self.suspects.pop() {
            for var in (Chunk { bits: bits & self.words[word].unreached, word }).vertices() {
                self.steps += 4;
                let is_used = |lit: Lit| {
                    let mut uses = layout.uses[lit.index()].iter();
                    uses.any(|chunk| chunk.bits & self.words[chunk.word].unreached != 0)
                };
                let positive = Var::new(var).positive();
                if !is_used(!positive) {
                    self.remove_with_clauses(layout, positive);
                } else if !is_used(positive) {
                    self.remove_with_clauses(layout, !positive);
                }
            }
        }
    }

    fn remove_with_clauses(&mut self, layout: &Layout, pure: Lit) {
        let var = Chunk::of(pure.var().index());
        self.words[var.word].unreached ^= var.bits;
        for &Chunk { bits, word } in &layout.uses[pure.index()] {
            let used = Chunk { bits: bits & self.words[word].unreached, word };
            if word < layout.var_words {
                self.suspect(layout, used);
                continue;
            }
            self.words[word].unreached ^= used.bits;
            for clause in used.vertices() {
                for &vars in &layout.neighbours[clause] {
                    self.suspect(layout, vars);
                }
            }
        }
    }

    /// Notes that `vars` have lost a clause.
    #[inline]
    fn suspect(&mut self, layout: &Layout, vars: Chunk) {
        self.steps += 2;
        let state = &mut self.words[vars.word];
        state.seeds |= vars.bits;
        let bits = vars.bits & state.unreached & layout.hidden[vars.word];
        if bits != 0 {
            self.suspects.push(Chunk { bits, ..vars });
        }
    }

    #[inline]
    fn seed_around(&mut self, layout: &Layout, vertex: usize) {
        self.steps += 2;
        for next in &layout.neighbours[vertex] {
            self.words[next.word].seeds |= next.bits;
        }
    }

    /// The first seed at or after vertex `from` that is in no piece. Advances `slices` up to it.
    #[inline]
    fn next_seed(&self, slices: &mut Component, from: usize) -> Option<usize> {
        while slices.start < slices.end {
            let word = self.slices[slices.start].members.word;
            let skipped = from.saturating_sub(64 * word) as u32;
            let bits = self.words[word].seeds
                & self.words[word].unreached
                & u64::MAX.unbounded_shl(skipped);
            if bits != 0 {
                return Chunk { bits, word }.vertices().next();
            }
            slices.start += 1;
        }
        None
    }

    /// Undoes a flood. The seeds that it met are connected to `seed`, which now stands for them.
    fn drain(&mut self, length: usize, seed: usize) {
        for &Chunk { bits, word } in &self.queue[..length] {
            let state = &mut self.words[word];
            (state.unreached, state.seeds, state.reached) =
                (state.unreached | bits, state.seeds & !bits, 0);
        }
        self.words[seed / 64].seeds |= Chunk::of(seed).bits;
    }

    /// Floods from `seed` until the queue is `longest`. `unmet` holds every other seed.
    #[inline]
    fn flood(
        &mut self,
        layout: &Layout,
        seed: usize,
        longest: usize,
        unmet: &mut Component,
    ) -> Flood {
        let first = Chunk::of(seed);
        self.words[first.word].unreached ^= first.bits;
        self.words[first.word].reached = first.bits;
        self.queue[0] = first;
        let mut head = 0;
        let mut tail = 1;
        while head < tail {
            if self.next_seed(unmet, 0).is_none() {
                return Flood::MetAllSeeds;
            }
            if head >= longest {
                return Flood::Overflowed(tail);
            }
            for vertex in self.queue[head].vertices() {
                let neighbours = &layout.neighbours[vertex];
                self.steps += 1 + neighbours.len();
                for &Chunk { bits, word } in neighbours {
                    // No branch here: whether a neighbour is new is too hard to predict.
                    let state = &mut self.words[word];
                    let bits = bits & state.unreached;
                    state.unreached ^= bits;
                    state.reached |= bits;
                    self.queue[tail] = Chunk { bits, word };
                    tail += usize::from(bits != 0);
                }
            }
            head += 1;
        }
        Flood::Filled(tail)
    }

    /// Pushes what the flood reached, and what `more` takes from each word of `parent`.
    #[inline]
    fn collect(&mut self, parent: Component, more: impl Fn(&mut Word) -> u64) {
        self.steps += parent.len();
        for at in parent {
            let word = self.slices[at].members.word;
            let extra = more(&mut self.words[word]);
            self.push_word(word, extra);
        }
    }

    /// Pushes what the flood reached, for a piece too small to pay for a walk over its parent.
    fn collect_queue(&mut self, length: usize) {
        self.steps += 2 * length;
        self.queue[..length].sort_unstable_by_key(|chunk| chunk.word);
        for at in 0..length {
            self.push_word(self.queue[at].word, 0);
        }
    }

    #[inline]
    fn push_word(&mut self, word: usize, extra: u64) {
        let state = &mut self.words[word];
        let bits = std::mem::take(&mut state.reached) | extra;
        if bits != 0 {
            self.slices
                .push(Slice { members: Chunk { bits, word }, identity: state.identity & bits });
        }
    }

    /// Makes the slices from `start` on a piece, or a free leaf if they are a lone variable.
    #[inline]
    fn close(&mut self, start: usize, leaves: &mut Vec<Leaf>, pieces: &mut Vec<Component>) {
        match self.slices[start..] {
            [Slice { members, .. }] if members.bits.is_power_of_two() => {
                leaves.extend(members.vertices().map(|var| Leaf::Free(Var::new(var))));
                self.slices.pop();
            }
            _ => pieces.push(start..self.slices.len()),
        }
    }
}

/// The variables among `slices` that are in `mask`, which has a word for each word of variables.
#[inline]
pub(super) fn masked<'a>(slices: &'a [Slice], mask: &'a [u64]) -> impl Iterator<Item = Chunk> + 'a {
    slices.iter().map_while(|slice| {
        let Chunk { bits, word } = slice.members;
        Some(Chunk { bits: bits & mask.get(word)?, word })
    })
}
