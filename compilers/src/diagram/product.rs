//! A conjunction of many diagrams, taken in clusters.
//!
//! An operation costs about the size of its larger operand, so small diagrams gather before they
//! meet a large one.

use kcirc_circuits::{Limit, Var};

use super::Package;

/// A cluster meets a diagram once it is at most this many times smaller.
const CLUSTER_RATIO: usize = 8;

/// Factors that are each much smaller than the one before.
pub(super) struct Product<P: Package> {
    factors: Vec<P::Function>,
    /// Variables that occur nowhere else, to be quantified when one factor is left.
    hidden: Vec<Var>,
}

impl<P: Package> Product<P> {
    pub(super) fn new() -> Product<P> {
        Product { factors: Vec::new(), hidden: Vec::new() }
    }

    pub(super) fn push(&mut self, package: &mut P, mut factor: P::Function) -> Result<(), Limit> {
        while let Some(below) = self
            .factors
            .pop_if(|below| package.size(below) <= CLUSTER_RATIO * package.size(&factor))
        {
            factor = package.and(below, factor)?;
        }
        if self.factors.is_empty() && !self.hidden.is_empty() {
            factor = package.exists(factor, &std::mem::take(&mut self.hidden))?;
        }
        self.factors.push(factor);
        Ok(())
    }

    /// Quantifies `var`, which no later factor may mention.
    pub(super) fn hide(&mut self, var: Var) {
        self.hidden.push(var);
    }

    /// The product of both, in which the smaller is one factor.
    pub(super) fn join(self, package: &mut P, other: Product<P>) -> Result<Product<P>, Limit> {
        let size = |product: &Product<P>| product.factors.first().map(|first| package.size(first));
        let (smaller, mut larger) =
            if size(&self) < size(&other) { (self, other) } else { (other, self) };
        if !smaller.factors.is_empty() {
            let factor = smaller.finish(package)?;
            larger.push(package, factor)?;
        }
        Ok(larger)
    }

    pub(super) fn finish(mut self, package: &mut P) -> Result<P::Function, Limit> {
        let Some(last) = self.factors.pop() else { return package.constant(true) };
        let whole = self.factors.into_iter().try_rfold(last, |sum, next| package.and(next, sum))?;
        if self.hidden.is_empty() { Ok(whole) } else { package.exists(whole, &self.hidden) }
    }
}
