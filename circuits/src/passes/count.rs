//! Counts: one upward pass.

use super::precision::{Pass, accurately};
use super::{Case, batch, upward};
use crate::{Budget, Circuit, Limit, Lit, Natural, Nnf, Semiring, Tally, Weights, Wide};

struct Count;

impl Pass for Count {
    #[inline(always)]
    fn run<N: Semiring>(nnf: &Nnf, leaves: Vec<N>, budget: &Budget) -> Result<Vec<N>, Limit> {
        Ok(vec![upward::root_value(nnf, leaves, budget)?])
    }
}

impl Circuit {
    /// Whether some model agrees with `evidence`.
    pub fn is_satisfiable(&self, evidence: &[Lit], budget: &Budget) -> Result<bool, Limit> {
        upward::root_value(self, upward::leaves(self, |_| true, evidence, budget)?, budget)
    }

    /// The number of models that agree with `evidence`.
    pub fn model_count(&self, evidence: &[Lit], budget: &Budget) -> Result<Natural, Limit> {
        let leaves = upward::leaves(self, |_| Tally::one(), evidence, budget)?;
        upward::root_value(self, leaves, budget).map(Natural::from)
    }

    /// The total weight of the models that agree with `evidence`.
    pub fn weighted_count(
        &self,
        weights: &Weights,
        evidence: &[Lit],
        budget: &Budget,
    ) -> Result<Wide, Limit> {
        Ok(accurately::<Count>(self, Case { weights, evidence }, budget)?[0])
    }

    /// The weighted count of each case, several to a traversal.
    pub fn weighted_counts(&self, cases: &[Case<'_>], budget: &Budget) -> Result<Vec<Wide>, Limit> {
        let mut counts = Vec::with_capacity(cases.len());
        batch::each_case::<Count>(self, cases, budget, |_, results| counts.push(results[0]))?;
        Ok(counts)
    }
}
