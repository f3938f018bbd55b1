//! Forgets learned clauses that have stopped being useful, since each one slows propagation.

use std::cmp::Reverse;

use super::propagate::Propagator;
use super::trail::Reason;

/// Clauses of at most this glue are kept for good.
const CORE_GLUE: usize = 2;

/// Drops the worse three quarters of the learned clauses that were not used lately, at any level.
/// Every clause keeps the order of its literals, and so its watches.
pub(super) fn reduce(state: &mut Propagator) {
    let old = std::mem::take(&mut state.arena);
    let trail = &state.trail;
    let is_reason = |id| {
        let first = old.lits(id)[0];
        trail.is_true(first) && trail.reason(first.var()) == Reason::Long(id)
    };
    let reasons: Vec<_> = old.ids().filter(|&id| is_reason(id)).collect();
    let is_idle = |&id: &_| old.glue(id) > CORE_GLUE && old.grace(id) == 0 && !is_reason(id);
    let mut dropped: Vec<_> = old.ids().filter(is_idle).collect();
    dropped.sort_by_key(|&id| Reverse((old.glue(id), old.lits(id).len())));
    dropped.truncate(dropped.len() - dropped.len() / 4);
    dropped.sort_unstable();

    state.watches.iter_mut().for_each(Vec::clear);
    state.steps += state.watches.len() + old.bytes() / 4;
    let mut dropped = dropped.into_iter().peekable();
    let mut reasons = reasons.into_iter().peekable();
    for id in old.ids().filter(|id| dropped.next_if_eq(id).is_none()) {
        let moved = state.attach(old.lits(id), old.glue(id));
        if let Reason::Long(new) = moved {
            state.arena.set_grace(new, old.grace(id).saturating_sub(1));
        }
        if reasons.next_if_eq(&id).is_some() {
            state.trail.set_reason(old.lits(id)[0].var(), moved);
        }
    }
}
