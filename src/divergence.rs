//! The Kullback-Leibler divergence between two programs that differ only in their probabilities.
//!
//! Choices are independent, so it is the sum of the divergences between their choices.

use std::collections::VecDeque;

use kcirc_frontends::problog::{self, Scope};
use rustc_hash::FxHashMap;

use crate::content::program;
use crate::{Error, Model, Options};

/// What the heads of a disjunction leave, if less than this, is their rounding and no outcome.
const ROUNDING: f64 = 1e-13;

/// The heads of one ground choice in the order of their names, and their probabilities.
type Choice = (Vec<String>, Vec<f64>);

impl Model {
    /// The divergence of `other` from this program, in nats: the mean, over this program's worlds,
    /// of the logarithm of how much likelier it finds them. It is infinite if `other` rules one
    /// out. Both must have the same ground choices; evidence plays no part.
    pub fn divergence(&self, other: &Model, options: &Options) -> Result<f64, Error> {
        let (ours, theirs) = (self.choices(options)?, other.choices(options)?);
        let unmatched = |heads: &[String], which: &str| {
            Error::input(format!(
                "the programs must differ only in their probabilities, \
                 but the {which} has a choice of `{}` that the other lacks",
                heads.join("; ")
            ))
        };
        let mut by_heads = FxHashMap::<&[String], VecDeque<&[f64]>>::default();
        theirs.iter().for_each(|(heads, q)| by_heads.entry(heads).or_default().push_back(q));
        let mut sum = 0.0;
        for (heads, p) in &ours {
            let q = by_heads.get_mut(&heads[..]).and_then(VecDeque::pop_front);
            sum += between(p, q.ok_or_else(|| unmatched(heads, "first"))?);
        }
        let left = theirs.iter().find(|(heads, _)| !by_heads[&heads[..]].is_empty());
        left.map_or(Ok(sum), |(heads, _)| Err(unmatched(heads, "second")))
    }

    fn choices(&self, options: &Options) -> Result<Vec<Choice>, Error> {
        let how = problog::Options { scope: Scope::Complete, ..Default::default() };
        let ground = program::ground(self.clauses("a divergence")?, how, options)?;
        let sorted = |mut heads: Vec<(String, f64)>| {
            heads.sort_by(|a, b| a.0.cmp(&b.0));
            heads.into_iter().unzip()
        };
        Ok(ground.instances().into_iter().map(sorted).collect())
    }
}

/// The divergence between two choices, given the probabilities of their heads.
fn between(p: &[f64], q: &[f64]) -> f64 {
    let rest = |heads: &[f64]| match 1.0 - heads.iter().sum::<f64>() {
        rest if heads.len() > 1 && rest < ROUNDING => 0.0,
        rest => rest,
    };
    let outcomes = p.iter().copied().zip(q.iter().copied()).chain([(rest(p), rest(q))]);
    outcomes.filter(|&(p, _)| p > 0.0).map(|(p, q)| p * (p.ln() - q.ln())).sum::<f64>().max(0.0)
}
