//! Approximate answers by local search, by name.

use kcirc_circuits::{Diagnostic, VarSet};
use kcirc_inference::local_search::{self, Estimate, Problem, Sampled};

use crate::content::{Logic, Purpose};
use crate::maximum::Names;
use crate::{Error, Model, Options, World};

/// Estimates of the probability of each variable, or of each query, given the evidence.
#[derive(Clone, Debug, PartialEq)]
pub struct Estimates {
    pub(crate) rows: Vec<(String, Estimate)>,
}

impl Estimates {
    /// Each name with its probability and the standard error of that, in the model's order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (&str, f64, f64)> {
        self.rows.iter().map(|(name, it)| (name.as_str(), it.probability, it.error))
    }

    /// The names on which the chains disagree. Those estimates should not be trusted.
    pub fn disputed(&self) -> impl Iterator<Item = &str> {
        self.rows.iter().filter(|(_, estimate)| !estimate.has_mixed).map(|(name, _)| name.as_str())
    }
}

/// See [`Model::mcsat`].
pub(crate) fn mcsat(
    model: &Model,
    sweeps: Option<usize>,
    options: &Options,
) -> Result<Estimates, Error> {
    let (logic, scope) = searchable(model, Purpose::Marginals, options)?;
    let weights = &logic.vocabulary.probabilities("MC-SAT")?;
    let problem = Problem { rules: &logic.rules, weights, sweeps, settings: &options.settings() };
    let (names, queries): (Vec<_>, Vec<_>) = logic.vocabulary.queries(&scope).into_iter().unzip();
    let estimates = local_search::mcsat(&problem, &queries, &options.budget)?;
    let Sampled { estimates, is_stuck } = estimates.ok_or_else(impossible)?;
    if is_stuck {
        options.warn(Diagnostic::new(
            "no chain has moved from its first world, so do not trust these marginals or their \
             standard errors",
        ));
    }
    Ok(Estimates { rows: names.into_iter().zip(estimates).collect() })
}

/// See [`Model::maxwalksat`].
pub(crate) fn maxwalksat(
    model: &Model,
    sweeps: Option<usize>,
    options: &Options,
) -> Result<World, Error> {
    let (logic, scope) = searchable(model, Purpose::Everything, options)?;
    let weights = &logic.vocabulary.probabilities("MaxWalkSAT")?;
    let problem = Problem { rules: &logic.rules, weights, sweeps, settings: &options.settings() };
    let best = local_search::maxwalksat(&problem, &options.budget)?.ok_or_else(impossible)?;
    Ok(Names(logic.vocabulary.reported(&scope, |_| true)).in_world(&best, &logic.vocabulary))
}

/// The model as rules, and the variables to report if it names none.
fn searchable(
    model: &Model,
    purpose: Purpose,
    options: &Options,
) -> Result<(Logic, VarSet), Error> {
    if let Some(logic) = model.content.logic(purpose, options)? {
        return Ok((logic, VarSet::new()));
    }
    let Some(formula) = model.content.formula() else {
        let message = "an approximate method needs a program or a CNF; a network or a circuit is answered exactly";
        return Err(Error::Usage(message.to_owned()));
    };
    if formula.vocabulary.is_projected() {
        return Err(Error::input("the approximate methods do not support a projection"));
    }
    let rules = local_search::rules_of(&*formula.clauses(&options.budget)?);
    let logic = Logic { rules, wanted: VarSet::new(), vocabulary: formula.vocabulary.clone() };
    Ok((logic, formula.scope()))
}

fn impossible() -> Error {
    Error::Impossible(
        "the evidence is impossible: no world of non-zero weight agrees with it".to_owned(),
    )
}
