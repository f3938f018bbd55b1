//! Runs a pass in the cheapest arithmetic that is accurate for its weights.

use std::iter::successors;

use super::{Case, upward};
use crate::number::{Bounded, Fallible, Guarded, Long, Real};
use crate::{Budget, Limit, Nnf, Rational, Semiring, Wide};

/// The bits of the first [`Long`] floats. Weights that those can only round get up to the most.
const FEWEST_BITS: u32 = 128;
const MOST_BITS: u32 = 2048;

/// The numbers of a traversal, by node. A batch keeps them, since fresh pages cost more than a pass.
pub(super) struct Workspace<N> {
    pub(super) values: Vec<N>,
    pub(super) adjoints: Vec<N>,
}

impl<N> Workspace<N> {
    /// A workspace that starts from the values of the `leaves`.
    pub(super) fn new(leaves: Vec<N>) -> Workspace<N> {
        Workspace { values: leaves, adjoints: Vec::new() }
    }
}

/// A computation from the values of the leaves, which any coefficients of the case follow, to some
/// numbers, of which the count is the last.
pub(super) trait Pass {
    /// Implementations are `inline(always)`, so that a batch compiles them with AVX2.
    fn run<N: Semiring>(
        &self,
        nnf: &Nnf,
        workspace: &mut Workspace<N>,
        budget: &Budget,
    ) -> Result<Vec<N>, Limit>;
}

/// The results of `pass`, each with a small relative error.
pub(super) fn accurately(
    pass: &impl Pass,
    nnf: &Nnf,
    case: Case<'_>,
    budget: &Budget,
) -> Result<Vec<Wide>, Limit> {
    let quick = if case.may_cancel() {
        attempt::<Bounded>(pass, nnf, leaves(nnf, case, budget)?, budget)?
    } else {
        attempt::<Guarded>(pass, nnf, leaves(nnf, case, budget)?, budget)?
    };
    quick.map_or_else(|| carefully(pass, nnf, case, budget), Ok)
}

/// The results of `pass` in an arithmetic that cannot lose them.
pub(super) fn carefully(
    pass: &impl Pass,
    nnf: &Nnf,
    case: Case<'_>,
    budget: &Budget,
) -> Result<Vec<Wide>, Limit> {
    if !case.may_cancel() {
        return pass.run(nnf, &mut Workspace::new(leaves(nnf, case, budget)?), budget);
    }
    let exact: Vec<Rational> = leaves(nnf, case, budget)?;
    let most = if exact.iter().all(Long::can_hold) { u32::MAX } else { MOST_BITS };
    let lengths = successors(Some(FEWEST_BITS), |bits| bits.checked_mul(4));
    for bits in lengths.take_while(|&bits| bits <= most) {
        let leaves = exact.iter().map(|leaf| Long::new(leaf, bits)).collect();
        if let Some(results) = attempt(pass, nnf, leaves, budget)? {
            return Ok(results);
        }
    }
    Ok(pass.run(nnf, &mut Workspace::new(exact), budget)?.iter().map(Wide::from).collect())
}

fn attempt<N: Fallible>(
    pass: &impl Pass,
    nnf: &Nnf,
    leaves: Vec<N>,
    budget: &Budget,
) -> Result<Option<Vec<Wide>>, Limit> {
    Ok(pass.run(nnf, &mut Workspace::new(leaves), budget)?.iter().map(N::trusted).collect())
}

fn leaves<N: Real>(nnf: &Nnf, case: Case<'_>, budget: &Budget) -> Result<Vec<N>, Limit> {
    let mut leaves = upward::leaves(nnf, |lit| N::weight(case.weights, lit), &[], budget)?;
    for (lit, weights) in case.changed() {
        upward::weigh(&mut leaves, lit, weights.map(N::of));
    }
    upward::observe(&mut leaves, case.evidence);
    leaves.extend(case.coefficients.iter().copied().map(N::of));
    Ok(leaves)
}
