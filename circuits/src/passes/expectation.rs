//! The expectation step of learning: how often each literal holds, over many observations.

use std::array;

use super::precision::{Pass, accurately};
use super::{Case, batch, downward, upward};
use crate::number::Lanes;
use crate::{Budget, Circuit, Limit, Lit, Nnf, NodeId, Semiring, Weights};

/// Gives the weight of the models of each literal, and then the count.
struct Joint;

impl Pass for Joint {
    #[inline(always)]
    fn run<N: Semiring>(nnf: &Nnf, leaves: Vec<N>, budget: &Budget) -> Result<Vec<N>, Limit> {
        let values = upward::all_values(nnf, leaves, budget)?;
        let mut results = downward::derivatives(nnf, &values, budget)?;
        for (slope, lit) in results.iter_mut().zip(Lit::all(nnf.var_count())) {
            *slope = N::one().times(slope).times(&values[NodeId::lit(lit).index()]);
        }
        results.push(values[nnf.root().index()].clone());
        Ok(results)
    }
}

/// Some evidence, and how many times it was seen.
#[derive(Clone, Debug, PartialEq)]
pub struct Observation {
    /// The literals that held.
    pub evidence: Vec<Lit>,
    /// The number of times.
    pub times: f64,
}

/// Sums over observations.
#[derive(Clone, Debug, PartialEq)]
pub struct Expectation {
    /// Of the natural logarithms of their weighted counts.
    pub log_likelihood: f64,
    /// By [`Lit::index`], of the literal's probability given each.
    pub counts: Vec<f64>,
    /// The index of the first whose count is zero. Those are in neither sum.
    pub impossible: Option<usize>,
}

impl Circuit {
    /// The expected counts under `observations`, several to a traversal. No weight may be negative.
    pub fn expectation(
        &self,
        weights: &Weights,
        observations: &[Observation],
        budget: &Budget,
    ) -> Result<Expectation, Limit> {
        let lit_count = 2 * self.var_count();
        let mut sums =
            Expectation { log_likelihood: 0.0, counts: vec![0.0; lit_count], impossible: None };
        for (number, batch) in observations.chunks(Lanes::WIDTH).enumerate() {
            let cases: Vec<Case> =
                batch.iter().map(|it| Case { weights, evidence: &it.evidence }).collect();
            let lanes = batch::in_lanes::<Joint>(self, &cases, budget)?;
            if lanes.is_some_and(|results| sums.add_lanes(&results, batch)) {
                continue;
            }
            for (index, (&case, Observation { times, .. })) in cases.iter().zip(batch).enumerate() {
                let joint = accurately::<Joint>(self, case, budget)?;
                let count = joint[lit_count];
                if count.is_zero() {
                    sums.impossible.get_or_insert(number * Lanes::WIDTH + index);
                    continue;
                }
                sums.log_likelihood += times * count.ln();
                for (sum, joint) in sums.counts.iter_mut().zip(joint) {
                    *sum += times * (joint / count).to_f64();
                }
            }
        }
        Ok(sums)
    }
}

impl Expectation {
    /// Adds the `results` of [`Joint`] for `batch`, unless one is lost or a count is zero.
    fn add_lanes(&mut self, results: &[Lanes], batch: &[Observation]) -> bool {
        let counts = results[self.counts.len()].floats();
        let scales: [f64; Lanes::WIDTH] =
            array::from_fn(|lane| batch.get(lane).map_or(0.0, |it| it.times / counts[lane]));
        let share = |joint: &Lanes| joint.floats().iter().zip(scales).map(|(a, b)| a * b).sum();
        let shares: Vec<f64> = results.iter().map(share).collect();
        if !shares.iter().all(|share| share.is_finite()) {
            return false;
        }
        self.counts.iter_mut().zip(shares).for_each(|(sum, share)| *sum += share);
        let logarithms = batch.iter().zip(counts).map(|(it, count)| it.times * count.ln());
        self.log_likelihood += logarithms.sum::<f64>();
        true
    }
}
