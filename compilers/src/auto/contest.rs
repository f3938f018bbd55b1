//! Compiles one part, buying a better decomposition as the search proves expensive.

use kcirc_circuits::{Budget, Limit, Sink};

use super::Strategy;
use crate::ddnnf::{Search, knob};
use crate::decompose::{Decomposer, Graph};
use crate::problem::Problem;

pub(super) fn run<S: Sink>(
    problem: &Problem,
    strategy: &Strategy,
    sink: &impl Fn() -> S,
    budget: &Budget,
) -> Result<(S, S::Value), Limit> {
    let mut decomposer =
        Decomposer::new(&Graph::primal(&problem.cnf), strategy.options.seed, budget)?;
    decomposer.improve(knob("K_TD", 0.0) as u64 * 1_000_000, budget)?;
    let mut search = Search::new(problem, decomposer.best(), sink(), strategy.tuning);
    let mut followed = decomposer.best().cost();
    let (mut allowance, mut invested) = (strategy.opening, 0);
    loop {
        let outcome = search.run(&budget.with_work(allowance));
        let (decisions, conflicts) = search.effort();
        let (vars, width) = (problem.cnf.var_count(), decomposer.best().width());
        match outcome {
            Err(Limit::Work) => budget.check()?,
            outcome => {
                budget.note(format_args!("{vars} variables, width {width}: {decisions} decisions, {conflicts} conflicts, {} MB, {}M steps", search.bytes() >> 20, budget.spent() / 1_000_000));
                return outcome.map(|root| (search.into_sink(), root));
            }
        }
        budget.progress(format_args!(
            "width {width}, {decisions} decisions, {} MB",
            search.bytes() >> 20
        ));
        invested += allowance;
        decomposer.improve(allowance / knob("K_SHARE", 5.0) as u64, budget)?;
        if decomposer.best().cost() < followed - knob("K_GAIN", 2.0) && invested < 200_000_000 {
            followed = decomposer.best().cost();
            search = Search::new(problem, decomposer.best(), sink(), strategy.tuning);
            invested = 0;
        }
        allowance = (allowance + allowance / 2).min(100_000_000);
    }
}
