//! The terms of the nodes that are still being searched.
//!
//! A node goes to the sink only when both of its branches are done, so until then its factors wait
//! on two stacks, under those of the nodes below it.

use kcirc_circuits::{Limit, Lit, Sink, Var};

/// A factor other than a component: a literal, or a free variable.
#[derive(Clone, Copy)]
pub(super) enum Leaf {
    Lit(Lit),
    Free(Var),
}

/// The heights of the two stacks, where a term begins or ends.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Mark {
    leaves: usize,
    nodes: usize,
}

pub(super) struct Recorder<S: Sink> {
    pub(super) sink: S,
    pub(super) leaves: Vec<Leaf>,
    pub(super) nodes: Vec<S::Value>,
}

impl<S: Sink> Recorder<S> {
    pub(super) fn new(sink: S) -> Recorder<S> {
        Recorder { sink, leaves: Vec::new(), nodes: Vec::new() }
    }

    #[inline]
    pub(super) fn mark(&self) -> Mark {
        Mark { leaves: self.leaves.len(), nodes: self.nodes.len() }
    }

    /// Drops the factors above `mark`.
    #[inline]
    pub(super) fn discard(&mut self, mark: Mark) {
        self.leaves.truncate(mark.leaves);
        self.nodes.truncate(mark.nodes);
    }

    /// The node of a decision. Its `first` and its `last` branch begin at these marks, if they have
    /// a model. `name` gives the sink's name for each variable that is shown.
    #[inline]
    pub(super) fn node(
        &mut self,
        [first, last]: [Option<Mark>; 2],
        name: impl Fn(Var) -> Option<Var>,
    ) -> Result<S::Value, Limit> {
        if let Some(start) = first {
            self.term(&name, start, last.unwrap_or(self.mark()));
        }
        if let Some(start) = last {
            self.term(&name, start, self.mark());
        }
        if let Some(start) = first.or(last) {
            self.discard(start);
        }
        self.sink.end_node()
    }

    /// Gives the sink the term between two marks.
    #[inline]
    fn term(&mut self, name: impl Fn(Var) -> Option<Var>, start: Mark, end: Mark) {
        for &leaf in &self.leaves[start.leaves..end.leaves] {
            match leaf {
                Leaf::Lit(lit) => {
                    if let Some(var) = name(lit.var()) {
                        self.sink.push_lit(var.lit(lit.is_positive()));
                    }
                }
                Leaf::Free(var) => {
                    if let Some(var) = name(var) {
                        self.sink.push_free(var);
                    }
                }
            }
        }
        for node in self.nodes[start.nodes..end.nodes].iter() {
            self.sink.push(node);
        }
        self.sink.end_term();
    }
}
