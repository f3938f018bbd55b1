//! The best world and samples, under the weights and the evidence of each row of a batch.

use std::ops::Range;

use kcirc_circuits::{Budget, Limit, Lit, Random, Sampler, Weights, Wide};
use rand::{RngCore, SeedableRng};

use super::Batch;
use crate::assignments::holds;
use crate::{Error, Options};

/// For each row of `batch`, the value of each of the `names` in its most probable world; and the
/// natural logarithm of that world's weight.
pub fn best_worlds(
    batch: &Batch,
    names: &[String],
    options: &Options,
) -> Result<(Vec<bool>, Vec<f64>), Error> {
    let circuit = batch.circuit;
    let truths = circuit.truths("the query", names)?;
    let multiplier = circuit.vocabulary.real_multiplier().map_or(Wide::ONE, Wide::from);
    let rows = batch.each_row("the most probable world", options, |row, weights, budget| {
        let world = circuit.smooth().most_probable(weights, &batch.evidence[row], budget)?;
        Ok(world.map(|world| {
            let is_true = |lit: Lit| world.lits.binary_search(&lit).is_ok();
            let values = Vec::from_iter(truths.iter().map(|&truth| holds(truth, is_true)));
            (values, (world.weight * multiplier).ln())
        }))
    })?;
    let (values, logarithms): (Vec<_>, _) = rows.into_iter().unzip();
    Ok((values.concat(), logarithms))
}

/// For each row of `batch`, so many exact samples of the `names`. They do not depend on the threads.
pub fn samples(
    batch: &Batch,
    names: &[String],
    count: usize,
    options: &Options,
) -> Result<Vec<bool>, Error> {
    let nodes = batch.circuit.smooth();
    let truths = batch.circuit.truths("the query", names)?;
    let cells = count.saturating_mul(truths.len());
    options.budget.fit(cells.saturating_mul(2 * batch.rows()))?;
    let mut seeder = Random::seed_from_u64(options.seed);
    let seeds = Vec::from_iter((0..batch.rows()).map(|_| seeder.next_u64()));
    let rows = batch.each_row("a sample", options, |row, weights, budget| {
        let Some(mut sampler) = Sampler::new(nodes, weights, &batch.evidence[row], budget)? else {
            return Ok(None);
        };
        let mut random = Random::seed_from_u64(seeds[row]);
        let mut meter = budget.meter();
        let mut values = Vec::with_capacity(cells);
        for done in (0..count).step_by(Sampler::BATCH) {
            let words = sampler.draw(nodes, &mut random, &mut meter)?;
            for bit in 0..Sampler::BATCH.min(count - done) {
                let is_true =
                    |lit: Lit| (words[lit.var().index()] >> bit & 1 == 1) == lit.is_positive();
                values.extend(truths.iter().map(|&truth| holds(truth, is_true)));
            }
        }
        Ok(Some(values))
    })?;
    Ok(rows.concat())
}

impl Batch<'_> {
    /// What `answer` says of each row, given its weights. It says nothing if the count is zero.
    fn each_row<T: Send>(
        &self,
        question: &str,
        options: &Options,
        answer: impl Fn(usize, &Weights, &Budget) -> Result<Option<T>, Limit> + Sync,
    ) -> Result<Vec<T>, Error> {
        let own = &*self.circuit.vocabulary.probabilities(question)?;
        if !self.are_logarithms && self.weights.as_flattened().iter().any(|&weight| weight < 0.0) {
            return Err(Error::input(format!("{question} is not defined for negative weights")));
        }
        let block = |rows: Range<usize>, budget: &Budget| {
            let mut weights = own.clone();
            let mut answers = Vec::new();
            for row in rows {
                for (lit, [with, without]) in self.case(own, row).changed() {
                    weights.set(lit, with);
                    weights.set(!lit, without);
                }
                answers.push(answer(row, &weights, budget)?.filter(|_| !self.is_denied[row]));
            }
            Ok(answers)
        };
        let threads = &options.settings().threads;
        let blocks =
            self.circuit.smooth().in_blocks(self.rows(), threads, &options.budget, block)?;
        let found = |(row, answer): (usize, Option<T>)| {
            answer.ok_or_else(|| {
                Error::Impossible(format!("row {row} is impossible: its count is zero"))
            })
        };
        blocks.into_iter().flatten().enumerate().map(found).collect()
    }
}
