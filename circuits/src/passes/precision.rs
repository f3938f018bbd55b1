//! Runs a pass in the cheapest arithmetic that is accurate for its weights.

use super::{Case, upward};
use crate::number::{Bounded, Guarded, Real};
use crate::{Budget, Limit, Nnf, Rational, Semiring, Wide};

/// The numbers of a traversal, by node. A batch keeps them, since fresh pages cost more than a pass.
pub(super) struct Sheet<N> {
    pub(super) values: Vec<N>,
    pub(super) slopes: Vec<N>,
}

impl<N> Sheet<N> {
    /// A sheet that starts from the values of the `leaves`.
    pub(super) fn new(leaves: Vec<N>) -> Sheet<N> {
        Sheet { values: leaves, slopes: Vec::new() }
    }
}

/// A computation from the values of the leaves to some numbers, of which the count is the last.
pub(super) trait Pass {
    /// Implementations are `inline(always)`, so that a batch compiles them with AVX2.
    fn run<N: Semiring>(
        &self,
        nnf: &Nnf,
        sheet: &mut Sheet<N>,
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
        attempt::<Bounded>(pass, nnf, case, budget)?
    } else {
        attempt::<Guarded>(pass, nnf, case, budget)?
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
    let results = if case.may_cancel() {
        budget.note(format_args!("terms cancel, so the pass runs in exact fractions"));
        attempt::<Rational>(pass, nnf, case, budget)?
    } else {
        attempt::<Wide>(pass, nnf, case, budget)?
    };
    Ok(results.expect("these arithmetics always trust their results"))
}

fn attempt<N: Real>(
    pass: &impl Pass,
    nnf: &Nnf,
    case: Case<'_>,
    budget: &Budget,
) -> Result<Option<Vec<Wide>>, Limit> {
    let mut leaves = upward::leaves(nnf, |lit| N::weight(case.weights, lit), &[], budget)?;
    for (&lit, weights) in case.varied.iter().zip(case.changes) {
        upward::weigh(&mut leaves, lit, weights.map(|weight| N::of(weight.into())));
    }
    upward::observe(&mut leaves, case.evidence);
    Ok(pass.run(nnf, &mut Sheet::new(leaves), budget)?.iter().map(N::trusted).collect())
}
