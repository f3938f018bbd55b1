//! Groups of the variables of a CNF.
//!
//! A count may eliminate every variable that the others define, while a circuit for all marginals
//! may eliminate none. A circuit for a group keeps only that group and the weighted variables.

use std::borrow::Cow;
use std::sync::Arc;

use kcirc_circuits::{Budget, Limit, Truth, VarSet};

use super::{Cover, Finish, Group, Questions};
use crate::Task;
use crate::strategy::cnf::{Pipeline, Roles};
use crate::strategy::goal::Compile;
use crate::strategy::params::groups as params;
use crate::strategy::scheduler::{Race, Route};
use crate::strategy::{Engine, Settings, compile};

/// One circuit for the queries of `task`, or what `finish` makes of a circuit for each group.
pub fn cover<T: Send>(
    task: &Task<'_>,
    questions: Questions<'_>,
    finish: Finish<'_, T>,
    settings: &Settings,
    budget: &Budget,
) -> Result<Cover<T>, Limit> {
    let Questions { queries, observable, weights } = questions;
    let always_kept: VarSet = weights.weighted_vars().chain(observable.iter().copied()).collect();
    let optional = queries.iter().filter(|lit| !always_kept.contains(lit.var())).count();
    let is_worthwhile = optional > 1 && params::QUERIES_PER_OPTIONAL * optional >= queries.len();
    // A circuit that takes evidence later may be asked for worlds, which depend on its shape.
    let pipeline = |settings: &Settings| match observable {
        [] => Pipeline::new(settings).for_numbers(),
        _ => Pipeline::new(settings),
    };
    if settings.engine != Engine::Auto || !(is_worthwhile || settings.forces(params::OF_CNF.name)) {
        return pipeline(settings).compile(task, budget).map(Cover::Whole);
    }
    let whole = |settings: Settings| {
        let roles = Roles { shown: task.shown, keep: task.keep, first: None };
        let route = pipeline(&settings).route(&Compile, roles, |_| Ok(Cow::Borrowed(task.cnf)));
        route.map(|circuit, _| Ok(Cover::Whole(circuit)))
    };
    let always_kept = &always_kept;
    let in_groups = move |settings: Settings| {
        let mut shared_weights = None;
        let route = super::route(queries.len(), move |group, budget| {
            let mut keep = always_kept.clone();
            keep.extend(queries[group.clone()].iter().map(|lit| lit.var()));
            let circuit =
                compile(&Task { keep: Some(&keep), ..*task }, &settings.silent(), budget)?;
            let group = Group {
                circuit: Arc::new(circuit),
                weights: shared_weights.get_or_insert_with(|| Arc::new(weights.clone())).clone(),
                queries: queries[group].iter().map(|&lit| Truth::When(lit)).collect(),
                observable: observable
                    .iter()
                    .map(|&var| (var, Truth::When(var.positive())))
                    .collect(),
            };
            finish(group, budget)
        });
        route.map(|groups, _| Ok(Cover::Groups(groups)))
    };
    Race::new(params::CNF_ROUNDS, settings)
        .with(params::WHOLE_CNF, whole)
        .with(params::OF_CNF, in_groups)
        .run(budget)
}
