//! The heads of one predicate. Copies of a program share a long list of them, and its index.

use std::sync::Arc;

use super::HeadId;
use crate::problog::engine::SharedIndex;
use crate::problog::layers::outweighs;

/// Up to this many heads, each question indexes them afresh in a few microseconds.
const FEW: usize = 64;

/// Heads that no longer change, with what questions have found out about them.
pub(crate) struct SharedHeads {
    pub(crate) heads: Vec<HeadId>,
    pub(crate) index: SharedIndex,
}

/// The shared heads, followed by those that this copy of the program has added.
#[derive(Clone, Default)]
pub(crate) struct HeadList {
    pub(crate) shared: Option<Arc<SharedHeads>>,
    pub(crate) own: Vec<HeadId>,
}

impl HeadList {
    fn shared_heads(&self) -> &[HeadId] {
        self.shared.as_ref().map_or(&[], |shared| &shared.heads)
    }

    pub(crate) fn len(&self) -> usize {
        self.shared_heads().len() + self.own.len()
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = &HeadId> + Clone {
        self.shared_heads().iter().chain(&self.own)
    }

    pub(crate) fn first(&self) -> Option<&HeadId> {
        self.iter().next()
    }

    pub(super) fn push(&mut self, head: HeadId) {
        self.own.push(head);
    }

    /// All the heads, to change at will. They are no longer shared.
    pub(super) fn to_mut(&mut self) -> &mut Vec<HeadId> {
        if let Some(shared) = self.shared.take() {
            self.own = [&shared.heads[..], &self.own].concat();
        }
        &mut self.own
    }

    pub(super) fn share(&mut self) {
        if self.own.len() > FEW && outweighs(self.own.len(), self.shared_heads().len()) {
            let heads = std::mem::take(self.to_mut());
            self.shared = Some(Arc::new(SharedHeads { heads, index: SharedIndex::default() }));
        }
    }
}
