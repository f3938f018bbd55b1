//! Many cases in one traversal, each in a lane of the vector registers.

use super::precision::{Pass, accurately, carefully};
use super::{Case, upward};
use crate::number::{Guarded, Lanes, Real};
use crate::{Budget, Limit, Lit, Nnf, NodeId, Semiring, Wide};

/// A traversal of full lanes costs about as much as this many of single numbers.
const FEWEST_WORTH_LANES: usize = 4;

/// Hands `deliver` the results of `P` for each case in turn.
pub(super) fn each_case<P: Pass>(
    nnf: &Nnf,
    cases: &[Case<'_>],
    budget: &Budget,
    mut deliver: impl FnMut(Case<'_>, Vec<Wide>),
) -> Result<(), Limit> {
    for batch in cases.chunks(Lanes::WIDTH) {
        let Some(results) = in_lanes::<P>(nnf, batch, budget)? else {
            for &case in batch {
                deliver(case, accurately::<P>(nnf, case, budget)?);
            }
            continue;
        };
        for (lane, &case) in batch.iter().enumerate() {
            let quick: Option<_> = results.iter().map(|lanes| lanes.get(lane).trusted()).collect();
            deliver(case, quick.map_or_else(|| carefully::<P>(nnf, case, budget), Ok)?);
        }
    }
    Ok(())
}

/// The results of `P` for a `batch` of up to [`Lanes::WIDTH`] cases, if lanes suit them.
pub(super) fn in_lanes<P: Pass>(
    nnf: &Nnf,
    batch: &[Case<'_>],
    budget: &Budget,
) -> Result<Option<Vec<Lanes>>, Limit> {
    let lanes_fit = budget.fit(nnf.bytes() + 2 * nnf.id_count() * size_of::<Lanes>()).is_ok();
    let may_cancel = batch.iter().any(|case| case.weights.has_negative());
    if !lanes_fit || may_cancel || batch.len() < FEWEST_WORTH_LANES {
        return Ok(None);
    }
    run_lanes::<P>(nnf, leaves(nnf, batch, budget)?, budget).map(Some)
}

fn leaves(nnf: &Nnf, batch: &[Case<'_>], budget: &Budget) -> Result<Vec<Lanes>, Limit> {
    let first = batch[0].weights;
    let same_weights = batch.iter().all(|case| std::ptr::eq(case.weights, first));
    let weight = |lit: Lit| {
        let mut lanes = Lanes::splat(Guarded::weight(first, lit));
        if !same_weights {
            for (lane, case) in batch.iter().enumerate() {
                lanes.set(lane, Guarded::weight(case.weights, lit));
            }
        }
        lanes
    };
    let mut values = upward::leaves(nnf, weight, &[], budget)?;
    for (lane, case) in batch.iter().enumerate() {
        for &lit in case.evidence {
            values[NodeId::lit(!lit).index()].set(lane, Guarded::zero());
            let remaining = values[NodeId::lit(lit).index()].get(lane);
            values[NodeId::free(lit.var()).index()].set(lane, remaining);
        }
    }
    Ok(values)
}

fn run_lanes<P: Pass>(nnf: &Nnf, leaves: Vec<Lanes>, budget: &Budget) -> Result<Vec<Lanes>, Limit> {
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx2") {
        #[target_feature(enable = "avx2")]
        fn run<P: Pass>(
            nnf: &Nnf,
            leaves: Vec<Lanes>,
            budget: &Budget,
        ) -> Result<Vec<Lanes>, Limit> {
            P::run(nnf, leaves, budget)
        }
        // SAFETY: the processor has AVX2, as just detected. It halves the time of a batch.
        return unsafe { run::<P>(nnf, leaves, budget) };
    }
    P::run(nnf, leaves, budget)
}
