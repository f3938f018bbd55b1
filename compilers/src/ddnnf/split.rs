//! Splits what a branch leaves of a component into new components.
//!
//! Only the given clauses connect variables: learned ones follow from them, and would tie
//! everything together. A component was connected, so each piece of it borders on a vertex that the
//! branch removed. The flood starts from those *seeds* and stops when it has met them all, since
//! whatever it has not reached then belongs to the current piece. So a small change to a large
//! component costs little.

use std::ops::Range;

use kcirc_circuits::{Lit, Var};

use super::layout::{Chunk, Layout};
use super::record::Leaf;

/// One word of a component.
#[derive(Clone, Copy)]
pub(super) struct Slice {
    /// Open variables, or clauses not yet satisfied.
    pub(super) members: Chunk,
    /// Those that identify the component: all variables, and the clauses that have lost a literal.
    /// A clause that has lost none is there exactly if its variables are.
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

/// A stack of components, and the means to split one.
pub(super) struct Splitter {
    pub(super) slices: Vec<Slice>,
    words: Vec<Word>,
    queue: Vec<Chunk>,
    pub(super) steps: usize,
}

impl Splitter {
    /// A splitter that holds the whole formula, and the range of that.
    pub(super) fn new(layout: &Layout) -> (Splitter, Component) {
        let slice = |&members: &Chunk| {
            let identity = if members.word < layout.var_words { members.bits } else { 0 };
            Slice { members, identity }
        };
        let splitter = Splitter {
            slices: layout.all.iter().map(slice).collect(),
            words: vec![Word::default(); layout.all.len()],
            queue: vec![Chunk::default(); layout.neighbours.len() + 1],
            steps: 0,
        };
        (splitter, 0..layout.all.len())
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
        // When most of the component goes, flooding all that is left is cheaper than finding seeds.
        let local = connected && assigned.len() < 2 * parent.len();
        self.assign(layout, assigned, local, leaves);
        if !local {
            for slice in &self.slices[parent.clone()] {
                let is_var = slice.members.word < layout.var_words;
                self.words[slice.members.word].seeds = if is_var { !0 } else { 0 };
            }
        }

        let mut unsearched = parent.clone();
        while let Some(seed) = self.next_seed(&mut unsearched) {
            let start = self.slices.len();
            let Some(length) = self.flood(layout, seed, &mut unsearched) else {
                self.collect(parent, |word| std::mem::take(&mut word.unreached));
                return self.close(start, leaves, pieces);
            };
            if length == 1 {
                self.words[seed / 64].reached = 0;
                leaves.push(Leaf::Free(Var::new(seed)));
                continue;
            }
            if 8 * length < parent.len() {
                self.collect_queue(length);
            } else {
                self.collect(parent.clone(), |_| 0);
            }
            pieces.push(start..self.slices.len());
        }
    }

    /// Takes out the assigned variables and the clauses that they satisfy.
    #[inline]
    fn assign(&mut self, layout: &Layout, assigned: &[Lit], local: bool, leaves: &mut Vec<Leaf>) {
        for &lit in assigned {
            let var = Chunk::of(lit.var().index());
            // A learned clause can force a variable of a sibling component. It is the sibling's to
            // record: here it would break decomposability.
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
                    satisfied.vertices().for_each(|clause| self.seed_around(layout, clause));
                }
            }
            if local {
                self.seed_around(layout, lit.var().index());
            }
            self.steps += 6;
        }
    }

    #[inline]
    fn seed_around(&mut self, layout: &Layout, vertex: usize) {
        self.steps += 2;
        for next in &layout.neighbours[vertex] {
            self.words[next.word].seeds |= next.bits;
        }
    }

    /// The first seed that is in no piece yet. `slices` shrinks to those that may hold one.
    #[inline]
    fn next_seed(&self, slices: &mut Component) -> Option<usize> {
        while slices.start < slices.end {
            let word = self.slices[slices.start].members.word;
            let bits = self.words[word].seeds & self.words[word].unreached;
            if bits != 0 {
                return Chunk { bits, word }.vertices().next();
            }
            slices.start += 1;
        }
        None
    }

    /// Floods from `seed`, and returns the length of the queue, unless it met the last seed.
    #[inline]
    fn flood(&mut self, layout: &Layout, seed: usize, unsearched: &mut Component) -> Option<usize> {
        let first = Chunk::of(seed);
        self.words[first.word].unreached ^= first.bits;
        self.words[first.word].reached = first.bits;
        self.queue[0] = first;
        let (mut head, mut tail) = (0, 1);
        while head < tail {
            self.next_seed(unsearched)?;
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
        Some(tail)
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
        (0..length).for_each(|at| self.push_word(self.queue[at].word, 0));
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
