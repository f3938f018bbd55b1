//! The marginals of a batch as logarithms, and their gradients.

use kcirc_circuits::{Case, Lit, Truth, Wide};

use super::Batch;
use crate::{Error, Options};

/// For each row of `batch`, the natural logarithm of the probability of each of the `names`. It
/// holds however small that is, and is NaN where the count is zero.
pub fn log_marginals(
    batch: &Batch,
    names: &[String],
    options: &Options,
) -> Result<Vec<f64>, Error> {
    Ok(batch.shares(&batch.circuit.truths("the query", names)?, true, options)?.1)
}

/// For each row of `batch`, the derivative by each of its weights of a sum: that of the
/// probabilities of `names`, each times a coefficient. `logarithms` has those of each row's
/// coefficients.
pub fn marginal_gradients(
    batch: &Batch,
    names: &[String],
    logarithms: &[f64],
    options: &Options,
) -> Result<Vec<f64>, Error> {
    let truths = batch.circuit.truths("the query", names)?;
    batch.check_shape("coefficients", logarithms.len(), truths.len())?;
    // The probability of a certainty has no gradient.
    let lits: Vec<Lit> = truths.iter().copied().filter_map(Truth::lit).collect();
    let mut coefficients = Vec::with_capacity(batch.rows() * lits.len());
    for (&logarithm, truth) in logarithms.iter().zip(truths.iter().cycle()) {
        if truth.lit().is_some() {
            let fault = || Error::input(format!("the logarithm of a coefficient is {logarithm}"));
            coefficients.push(Wide::exp(logarithm).ok_or_else(fault)?);
        }
    }
    let (_, gradients) = batch.answer_from(f64::NAN, options, |first, cases, budget| {
        let weighted = cases.iter().zip(first..).map(|(case, row)| Case {
            coefficients: &coefficients[row * lits.len()..][..lits.len()],
            ..*case
        });
        batch.circuit.smooth().marginal_gradients(&Vec::from_iter(weighted), &lits, budget)
    })?;
    Ok(gradients)
}
