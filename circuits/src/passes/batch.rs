//! Many cases in one traversal, each in a lane of the vector registers.

use std::array;

use super::precision::{Pass, Workspace, accurately, carefully};
use super::{Case, upward};
use crate::number::{Float, LANES, Lanes, SimdLanes, WideLanes};
use crate::{Budget, Limit, Lit, Nnf, NodeId, Var};

/// A traversal of full lanes costs about as much as this many of single numbers.
const FEWEST_WORTH_LANES: usize = 4;

/// Takes the results of a pass for one case after another, in whatever floats held them.
pub(super) trait Reader: Sized {
    fn read<F: Float>(&mut self, case: Case<'_>, results: &[F]);

    /// The same for all the lanes of a `batch`.
    #[inline]
    fn read_lanes<A: SimdLanes>(&mut self, batch: &[Case<'_>], results: &[A]) {
        lane_by_lane(self, batch, results);
    }
}

#[inline]
pub(super) fn lane_by_lane<A: SimdLanes>(
    reader: &mut impl Reader,
    batch: &[Case<'_>],
    results: &[A],
) {
    let mut column = Vec::with_capacity(results.len());
    for (lane, &case) in batch.iter().enumerate() {
        column.clear();
        column.extend(results.iter().map(|result| result.get(lane)));
        reader.read(case, &column);
    }
}

/// Hands `reader` the results of `pass` for each case in turn.
pub(super) fn each_case<R: Reader>(
    pass: &impl Pass,
    nnf: &Nnf,
    cases: &[Case<'_>],
    mut reader: R,
    budget: &Budget,
) -> Result<R, Limit> {
    let fits = |bytes: usize| budget.fit(nnf.bytes() + 2 * nnf.id_count() * bytes).is_ok();
    // Once plain floats lose a batch they would lose the next, so their workspace is dropped.
    let mut plain = Some(Workspace::new(Vec::new()));
    let mut wide = Workspace::new(Vec::new());
    for batch in cases.chunks(LANES) {
        let is_fit = batch.len() >= FEWEST_WORTH_LANES && fits(size_of::<Lanes>());
        if !is_fit || batch.iter().any(Case::may_cancel) {
            for &case in batch {
                reader.read(case, &accurately(pass, nnf, case, budget)?);
            }
            continue;
        }
        if let Some(workspace) = &mut plain {
            let results: Vec<Lanes> = in_lanes(pass, nnf, batch, workspace, budget)?;
            let lost = lost(&results);
            let losses = lost[..batch.len()].iter().filter(|&&is_lost| is_lost).count();
            if losses == 0 {
                reader.read_lanes(batch, &results);
                continue;
            }
            if losses < FEWEST_WORTH_LANES || !fits(size_of::<WideLanes>()) {
                for (lane, &case) in batch.iter().enumerate() {
                    let column = || Vec::from_iter(results.iter().map(|result| result.get(lane)));
                    match lost[lane] {
                        true => reader.read(case, &carefully(pass, nnf, case, budget)?),
                        false => reader.read(case, &column()),
                    }
                }
                continue;
            }
            plain = None;
        }
        reader.read_lanes(batch, &in_lanes::<WideLanes>(pass, nnf, batch, &mut wide, budget)?);
    }
    Ok(reader)
}

/// By lane, whether one of its results was lost.
fn lost(results: &[Lanes]) -> [bool; LANES] {
    // Zero times a number is zero unless that number is not finite.
    let mut sums = [0.0; LANES];
    for result in results {
        for (sum, value) in sums.iter_mut().zip(&result.0) {
            *sum += 0.0 * value;
        }
    }
    sums.map(f64::is_nan)
}

/// The results of `pass` for a `batch` of up to [`LANES`] cases.
fn in_lanes<A: SimdLanes>(
    pass: &impl Pass,
    nnf: &Nnf,
    batch: &[Case<'_>],
    workspace: &mut Workspace<A>,
    budget: &Budget,
) -> Result<Vec<A>, Limit> {
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx2") {
        #[target_feature(enable = "avx2")]
        fn run<A: SimdLanes>(
            pass: &impl Pass,
            nnf: &Nnf,
            batch: &[Case<'_>],
            workspace: &mut Workspace<A>,
            budget: &Budget,
        ) -> Result<Vec<A>, Limit> {
            set_leaves(nnf, batch, &mut workspace.values);
            pass.run(nnf, workspace, budget)
        }
        // SAFETY: the processor has AVX2, as just detected. It halves the time of a batch.
        return unsafe { run(pass, nnf, batch, workspace, budget) };
    }
    set_leaves(nnf, batch, &mut workspace.values);
    pass.run(nnf, workspace, budget)
}

/// Spare lanes repeat the last case.
#[inline(always)]
fn set_leaves<A: SimdLanes>(nnf: &Nnf, batch: &[Case<'_>], values: &mut Vec<A>) {
    let cases: [Case; LANES] = array::from_fn(|lane| batch[lane.min(batch.len() - 1)]);
    let Case { weights, varied, are_logarithms, coefficients, .. } = cases[0];
    values.reserve_exact(nnf.id_count().saturating_sub(values.len()));
    values.resize(nnf.leaf_count(), A::zero());
    values[NodeId::TRUE.index()] = A::one();
    let is_shared = cases.iter().all(|case| std::ptr::eq(case.weights, weights));
    let stored = |lit: Lit| match is_shared {
        true => A::splat(weights.get(lit)),
        false => A::from_fn(|lane| cases[lane].weights.get(lit)),
    };
    for var in Var::all(nnf.var_count()).filter(|_| varied.len() < nnf.var_count()) {
        upward::weigh(values, var.positive(), [stored(var.positive()), stored(var.negative())]);
    }
    for (at, &lit) in varied.iter().enumerate() {
        let mut own = [0.0; LANES];
        let mut other = [0.0; LANES];
        for (lane, case) in cases.iter().enumerate() {
            [own[lane], other[lane]] = case.changes[at];
        }
        let pair = if are_logarithms {
            [
                A::from_fn(|lane| cases[0].weight(own[lane])),
                A::from_fn(|lane| cases[0].weight(other[lane])),
            ]
        } else {
            [A::from_floats(own), A::from_floats(other)]
        };
        upward::weigh(values, lit, pair);
    }
    for (lane, case) in cases.iter().enumerate() {
        for &lit in case.evidence {
            let remaining = values[NodeId::lit(lit).index()];
            values[NodeId::lit(!lit).index()].copy_lane(lane, &A::zero());
            values[NodeId::free(lit.var()).index()].copy_lane(lane, &remaining);
        }
    }
    for at in 0..coefficients.len() {
        values.push(A::from_fn(|lane| cases[lane].coefficients[at]));
    }
}
