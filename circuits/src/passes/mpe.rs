//! The most probable world: an upward pass with maximum in place of sum, then a trace back.

use super::upward;
use crate::{Budget, Circuit, Limit, Lit, Node, NodeId, Semiring, Term, Weights, Wide};

/// A model of a circuit.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct World {
    /// One literal for each variable of the scope, in order.
    pub lits: Vec<Lit>,
    /// The product of their weights.
    pub weight: Wide,
}

/// The weight of a node's heaviest model.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Heaviest(Wide);

impl Semiring for Heaviest {
    #[inline]
    fn zero() -> Heaviest {
        Heaviest(Wide::ZERO)
    }

    #[inline]
    fn one() -> Heaviest {
        Heaviest(Wide::ONE)
    }

    #[inline]
    fn accumulate(&mut self, other: &Heaviest) {
        *self = (*self).max(*other);
    }

    #[inline]
    fn multiply(&mut self, other: &Heaviest) {
        self.0.multiply(&other.0);
    }
}

impl Circuit {
    /// A heaviest model that agrees with `evidence`, unless all weigh zero. No weight may be
    /// negative.
    pub fn most_probable(
        &self,
        weights: &Weights,
        evidence: &[Lit],
        budget: &Budget,
    ) -> Result<Option<World>, Limit> {
        assert!(!weights.has_negative(), "a maximum does not distribute over negative factors");
        let leaves = upward::leaves(self, |lit| Heaviest(weights.get(lit)), evidence, budget)?;
        let values = upward::all_values(self, leaves, budget)?;
        let value = |id: NodeId| values[id.index()].0;
        let weight = value(self.root());
        if weight.is_zero() {
            return Ok(None);
        }
        let term_value = |term: &Term<'_>| term.factors().map(value).product::<Wide>();
        let (mut lits, mut pending) = (Vec::new(), vec![self.root()]);
        while let Some(id) = pending.pop() {
            match self.node(id) {
                Node::Constant(_) => {}
                Node::Lit(lit) => lits.push(lit),
                Node::Free(var) => {
                    let [yes, no] = [var.positive(), var.negative()].map(NodeId::lit).map(value);
                    lits.push(var.lit(yes > no));
                }
                Node::Inner => {
                    let best = self.terms(id).max_by_key(term_value);
                    pending.extend(best.into_iter().flat_map(Term::factors));
                }
            }
        }
        lits.sort_unstable();
        Ok(Some(World { lits, weight }))
    }
}
