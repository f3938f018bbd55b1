//! Gradients and marginals: one upward and one downward pass.

use super::precision::{Pass, accurately};
use super::{Case, batch, downward, upward};
use crate::{Budget, Circuit, Limit, Lit, Natural, Nnf, Semiring, Tally, Weights, Wide};

/// Gives the derivative by each literal, and then the count.
struct Differentiate;

impl Pass for Differentiate {
    #[inline(always)]
    fn run<N: Semiring>(nnf: &Nnf, leaves: Vec<N>, budget: &Budget) -> Result<Vec<N>, Limit> {
        let values = upward::all_values(nnf, leaves, budget)?;
        let mut results = downward::derivatives(nnf, &values, budget)?;
        results.push(values[nnf.root().index()].clone());
        Ok(results)
    }
}

/// A weighted count, and its derivative by the weight of each literal.
#[derive(Clone, Debug)]
pub struct Gradient {
    count: Wide,
    by_lit: Vec<Wide>,
}

impl Gradient {
    fn new(mut results: Vec<Wide>, evidence: &[Lit]) -> Gradient {
        let count = results.pop().expect("the count comes last");
        // The count does not depend on the weight of a literal that the evidence rules out.
        evidence.iter().for_each(|&lit| results[(!lit).index()] = Wide::ZERO);
        Gradient { count, by_lit: results }
    }

    /// The weighted count.
    pub fn count(&self) -> Wide {
        self.count
    }

    /// The derivative of the count by the weight of `lit`.
    pub fn derivative(&self, lit: Lit) -> Wide {
        self.by_lit[lit.index()]
    }

    /// The marginals, given the `weights` at which this gradient was taken.
    pub fn into_marginals(self, weights: &Weights) -> Marginals {
        let Gradient { count, by_lit: mut joint } = self;
        for (index, slope) in joint.iter_mut().enumerate() {
            *slope = *slope * weights.get(Lit::new(index));
        }
        Marginals { count, joint }
    }
}

/// A weighted count, and the share of it that falls to each literal.
#[derive(Clone, Debug)]
pub struct Marginals {
    count: Wide,
    joint: Vec<Wide>,
}

impl Marginals {
    /// The weighted count.
    pub fn count(&self) -> Wide {
        self.count
    }

    /// The total weight of the models in which `lit` holds.
    pub fn joint(&self, lit: Lit) -> Wide {
        self.joint[lit.index()]
    }

    /// The probability of `lit`, which must be in the circuit's scope, unless the count is zero.
    pub fn probability(&self, lit: Lit) -> Option<f64> {
        let (with, without) = (self.joint(lit), self.joint(!lit));
        // The two add up to the count. Dividing by their own sum keeps a certainty at exactly one
        // and nothing above it, but would lose digits if they cancel.
        let may_cancel = with.is_negative() != without.is_negative();
        let total = if may_cancel { self.count } else { with + without };
        (!total.is_zero()).then(|| (with / total).to_f64())
    }
}

impl Circuit {
    /// The weighted count under `evidence`, with its derivatives.
    pub fn gradient(
        &self,
        weights: &Weights,
        evidence: &[Lit],
        budget: &Budget,
    ) -> Result<Gradient, Limit> {
        let results = accurately::<Differentiate>(self, Case { weights, evidence }, budget)?;
        Ok(Gradient::new(results, evidence))
    }

    /// Hands `deliver` the gradient of each case in turn, computing several to a traversal.
    pub fn gradients(
        &self,
        cases: &[Case<'_>],
        budget: &Budget,
        mut deliver: impl FnMut(Gradient),
    ) -> Result<(), Limit> {
        batch::each_case::<Differentiate>(self, cases, budget, |case, results| {
            deliver(Gradient::new(results, case.evidence));
        })
    }

    /// The weighted count under `evidence`, with every literal's probability.
    pub fn marginals(
        &self,
        weights: &Weights,
        evidence: &[Lit],
        budget: &Budget,
    ) -> Result<Marginals, Limit> {
        Ok(self.gradient(weights, evidence, budget)?.into_marginals(weights))
    }

    /// By [`Lit::index`], the number of models that agree with the literal and with `evidence`.
    pub fn model_counts(&self, evidence: &[Lit], budget: &Budget) -> Result<Vec<Natural>, Limit> {
        let leaves = upward::leaves(self, |_| Tally::one(), evidence, budget)?;
        let mut counts = Differentiate::run(self, leaves, budget)?;
        counts.pop();
        evidence.iter().for_each(|&lit| counts[(!lit).index()] = Tally::zero());
        Ok(counts.into_iter().map(Natural::from).collect())
    }
}
