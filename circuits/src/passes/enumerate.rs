//! Every model in turn, in memory that does not grow with their number.
//!
//! The trace of the current model is an odometer: the last node that has another alternative takes
//! it, and only the rest of the trace is made again. No alternative without a model is ever entered.

use super::upward;
use crate::{Budget, Circuit, Limit, Lit, Meter, Node, NodeId};

/// A position among the models of one circuit.
#[derive(Clone, Debug)]
pub struct Enumerator {
    /// By node, whether it has a model.
    has_model: Vec<bool>,
    /// By variable, its value in the current model.
    values: Vec<bool>,
    /// Linked stacks of the nodes still to visit, which share their tails.
    links: Vec<(NodeId, Option<usize>)>,
    /// The nodes of the trace that may have another alternative.
    forks: Vec<Fork>,
}

/// Where to take up the trace again.
#[derive(Clone, Copy, Debug)]
struct Fork {
    id: NodeId,
    /// The first edge of the next term to try. For a free leaf, one if false has been tried.
    next: usize,
    /// The top of the stack of nodes that come after this one.
    pending: Option<usize>,
    link_count: usize,
}

impl Enumerator {
    /// A position before the models that agree with `evidence` and have only `allowed` literals.
    pub fn new(
        circuit: &Circuit,
        allowed: impl Fn(Lit) -> bool,
        evidence: &[Lit],
        budget: &Budget,
    ) -> Result<Enumerator, Limit> {
        let leaves = upward::leaves(circuit, allowed, evidence, budget)?;
        let has_model = upward::all_values(circuit, leaves, budget)?;
        let start = Fork { id: circuit.root(), next: 0, pending: None, link_count: 0 };
        let forks = Vec::from_iter(has_model[start.id.index()].then_some(start));
        Ok(Enumerator {
            has_model,
            values: vec![false; circuit.var_count()],
            links: Vec::new(),
            forks,
        })
    }

    /// The value of each variable in the next model of the `circuit` that this was made for.
    pub fn advance(
        &mut self,
        circuit: &Circuit,
        meter: &mut Meter,
    ) -> Result<Option<&[bool]>, Limit> {
        let Some(Fork { mut id, mut next, mut pending, link_count }) = self.forks.pop() else {
            return Ok(None);
        };
        self.links.truncate(link_count);
        loop {
            meter.tick(1 + circuit.edges(id).len() - next.min(circuit.edges(id).len()))?;
            let fork = Fork { id, next: 1, pending, link_count: self.links.len() };
            match circuit.node(id) {
                Node::Constant(_) => {}
                Node::Lit(lit) => self.values[lit.var().index()] = lit.is_positive(),
                Node::Free(var) => {
                    let may_be = |value| self.has_model[NodeId::lit(var.lit(value)).index()];
                    let value = next == 1 || !may_be(false);
                    self.forks.extend((!value && may_be(true)).then_some(fork));
                    self.values[var.index()] = value;
                }
                Node::Inner => {
                    let terms = circuit.edges(id)[next..].split_inclusive(|edge| edge.ends_term());
                    let mut live = terms.filter_map(|term| {
                        next += term.len();
                        let is_live = term.iter().all(|edge| self.has_model[edge.factor().index()]);
                        is_live.then_some((next - term.len(), term))
                    });
                    for edge in live.next().into_iter().flat_map(|(_, term)| term) {
                        self.links.push((edge.factor(), pending));
                        pending = Some(self.links.len() - 1);
                    }
                    self.forks.extend(live.next().map(|(next, _)| Fork { next, ..fork }));
                }
            }
            let Some(top) = pending else { return Ok(Some(&self.values)) };
            ((id, pending), next) = (self.links[top], 0);
        }
    }
}
