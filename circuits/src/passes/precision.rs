//! Runs a pass in the cheapest arithmetic that is accurate for its weights.

use super::{Case, upward};
use crate::number::{Bounded, Guarded, Real};
use crate::{Budget, Limit, Nnf, Rational, Semiring, Wide};

/// A computation from the values of the leaves to some numbers.
pub(super) trait Pass {
    /// Implementations are `inline(always)`, so that a batch compiles them with AVX2.
    fn run<N: Semiring>(nnf: &Nnf, leaves: Vec<N>, budget: &Budget) -> Result<Vec<N>, Limit>;
}

/// The results of `P`, each with a small relative error.
pub(super) fn accurately<P: Pass>(
    nnf: &Nnf,
    case: Case<'_>,
    budget: &Budget,
) -> Result<Vec<Wide>, Limit> {
    let quick = if case.weights.has_negative() {
        attempt::<P, Bounded>(nnf, case, budget)?
    } else {
        attempt::<P, Guarded>(nnf, case, budget)?
    };
    quick.map_or_else(|| carefully::<P>(nnf, case, budget), Ok)
}

/// The results of `P` in an arithmetic that cannot lose them.
pub(super) fn carefully<P: Pass>(
    nnf: &Nnf,
    case: Case<'_>,
    budget: &Budget,
) -> Result<Vec<Wide>, Limit> {
    let results = if case.weights.has_negative() {
        budget.note(format_args!("terms cancel, so the pass runs in exact fractions"));
        attempt::<P, Rational>(nnf, case, budget)?
    } else {
        attempt::<P, Wide>(nnf, case, budget)?
    };
    Ok(results.expect("these arithmetics always trust their results"))
}

fn attempt<P: Pass, N: Real>(
    nnf: &Nnf,
    case: Case<'_>,
    budget: &Budget,
) -> Result<Option<Vec<Wide>>, Limit> {
    let leaves = upward::leaves(nnf, |lit| N::weight(case.weights, lit), case.evidence, budget)?;
    Ok(P::run(nnf, leaves, budget)?.iter().map(N::trusted).collect())
}
