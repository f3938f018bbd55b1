//! The routes from ground rules to an answer, and the race among them.

mod direct;
mod forward;
pub mod sampling;

use std::borrow::Cow;
use std::convert::identity;

use kcirc_circuits::{Budget, Circuit, Cnf, Limit, Rules, Semiring, VarSet, Weights, Wide};

use super::cnf::{Pipeline, Roles};
use super::goal::{Compile, Count, Goal};
use super::params::program as params;
use super::scheduler::{BoxedRoute, Race, Rounds, Route, Terms};
use super::{Conversion, Settings, diagram, loops};
use crate::Task;
use crate::diagram::{Package, bdd, sdd};
use crate::encode::{self, Method, Stratified};

/// Stratified rules, and the atoms besides their choices that a circuit must keep.
#[derive(Clone, Copy, Debug)]
pub struct Job<'a> {
    /// The rules.
    pub rules: &'a Rules,
    /// The atoms that will be asked about.
    pub wanted: &'a VarSet,
    /// How to compile.
    pub settings: &'a Settings,
}

/// Decides whether `rules` are sound under `weights`, and rewrites any cycle through negation.
pub fn stratify(
    rules: &Rules,
    weights: &Weights,
    settings: &Settings,
    budget: &Budget,
) -> Result<Stratified, Limit> {
    let settings = &settings.unconstrained();
    encode::stratify(rules, budget, |rules| {
        Ok(!Job { rules, wanted: &VarSet::new(), settings }.count(weights, budget)?.is_zero())
    })
}

impl<'a> Job<'a> {
    /// The formula of the rules, by the conversion that the settings name.
    pub fn formula(&self, budget: &Budget) -> Result<Cnf, Limit> {
        let method = match self.settings.conversion {
            Conversion::Rule => Some(Method::Levels),
            Conversion::Proof => Some(Method::Proofs),
            Conversion::Auto | Conversion::Direct => None,
        };
        let reporter = &self.settings.reporter;
        reporter.progress(format_args!("converting the rules"));
        let cnf = loops::to_cnf(self.rules, self.wanted, method, budget)?;
        let (vars, clauses) = (cnf.var_count(), cnf.clauses().len());
        reporter.note(format_args!("formula: {vars} variables, {clauses} clauses"));
        Ok(cnf)
    }

    /// A d-DNNF.
    pub fn circuit(&self, budget: &Budget) -> Result<Circuit, Limit> {
        self.race(&Compile, &self.keep(), identity).run(budget)
    }

    /// A d-DNNF that decides the atoms of `first`, which it keeps anyway, before all others.
    pub fn deciding(&self, first: &VarSet, budget: &Budget) -> Result<Circuit, Limit> {
        let (cnf, keep) = (self.formula(budget)?, self.keep());
        let task = Task { keep: Some(&keep), first: Some(first), ..Task::new(&cnf) };
        super::compile(&task, self.settings, budget)
    }

    /// The probability of the evidence, with no circuit.
    pub fn count(&self, weights: &Weights, budget: &Budget) -> Result<Wide, Limit> {
        self.race(&Count::weighted(weights), &self.keep(), identity).run(budget)
    }

    /// The number of worlds that fit the evidence, in the semiring `N`.
    pub fn model_count<N: Semiring + PartialEq>(&self, budget: &Budget) -> Result<N, Limit> {
        self.race(&Count::of_models(), &self.keep(), identity).run(budget)
    }

    /// The atoms that carry weight or will be asked about. They determine all others.
    pub fn keep(&self) -> VarSet {
        self.rules.scope(self.wanted)
    }

    /// The race of the routes that the settings allow, whose answers go through `wrap`. `keep` is
    /// what [`Job::keep`] gives.
    pub(super) fn race<G: Goal, T: Send + 'a>(
        self,
        goal: &'a G,
        keep: &'a VarSet,
        wrap: fn(G::Answer) -> T,
    ) -> Race<'a, T> {
        let Job { rules, wanted, settings } = self;
        let size = size(rules);
        let first = params::ROUNDS.first + params::FIRST_ROUND_PER_LITERAL * size;
        let wrapped =
            move |route: BoxedRoute<'a, G::Answer>| route.map(move |answer, _| Ok(wrap(answer)));
        let directly = move |settings| {
            wrapped(direct::route(goal, rules, wanted, params::DIRECT_SETUP * size, settings))
        };
        let through_cnf = move |settings: Settings| {
            let roles = Roles { keep: Some(keep), ..Roles::default() };
            let encode = move |budget: &Budget| self.formula(budget).map(Cow::Owned);
            wrapped(Pipeline::new(&settings).route(goal, roles, encode))
        };
        let race = Race::new(Rounds { first, ..params::ROUNDS }, settings);
        if settings.conversion == Conversion::Direct {
            return race.with(params::DIRECT, directly);
        }
        if !settings.is_unconstrained() {
            return race.with(params::CNF, through_cnf);
        }
        let sized =
            |terms: Terms, per_literal: u64| terms.setting_up(terms.setup + per_literal * size);
        race.with(params::FORWARD, move |settings| {
            wrapped(Box::new(forward::route(goal, rules, wanted, &settings)))
        })
        .with(sized(params::DIRECT, params::DIRECT_SETUP), directly)
        .with(sized(params::CNF, params::OTHER_SETUP), through_cnf)
        .with(sized(params::BDD, params::OTHER_SETUP), move |_| {
            wrapped(self.by_diagram::<bdd::Manager, G>(goal, keep))
        })
        .with(sized(params::SDD, params::OTHER_SETUP), move |_| {
            wrapped(self.by_diagram::<sdd::Manager, G>(goal, keep))
        })
    }

    fn by_diagram<P: Package, G: Goal>(
        self,
        goal: &'a G,
        keep: &'a VarSet,
    ) -> BoxedRoute<'a, G::Answer> {
        let options = crate::diagram::Options { seed: self.settings.seed, ..Default::default() };
        diagram::fixed_point::<P>(self.rules, keep, options).map(move |built, budget| {
            goal.of_circuit(built.into_circuit(self.rules.atom_count(), keep, budget)?, budget)
        })
    }
}

/// The atoms of `rules` and the literals in them, heads included. Setting up any route takes steps
/// in proportion to this.
fn size(rules: &Rules) -> u64 {
    (rules.atom_count() + rules.rules().map(|rule| 1 + rule.body.len()).sum::<usize>()) as u64
}
