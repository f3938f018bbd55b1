//! Simplifies a formula as far as the question allows.
//!
//! Fixing literals, merging equivalent ones and shortening or dropping clauses keep the models, and
//! so every marginal. Eliminating a variable keeps their number only if it is hidden or the others
//! determine it, and loses its marginal, so that is done only outside the set to keep. Each
//! technique has an allowance of steps, and leaves a sound formula wherever it stops.

mod define;
mod eliminate;
mod formula;
mod gate;
mod parts;
mod substitute;
mod subsume;
mod sweep;
mod vivify;

use kcirc_circuits::{Budget, Cnf, Limit, Meter, Var};

use crate::Task;
use crate::ddnnf::knob;
use crate::problem::Role;
use formula::Formula;
pub(crate) use parts::{Part, Reduced};

/// Which techniques run. Tests try each alone.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Techniques {
    pub(crate) sweep: bool,
    pub(crate) subsume: bool,
    pub(crate) vivify: bool,
    pub(crate) define: bool,
    pub(crate) eliminate: bool,
}

impl Techniques {
    pub(crate) const ALL: Techniques =
        Techniques { sweep: true, subsume: true, vivify: true, define: true, eliminate: true };
}

/// The simplified `task`, or nothing if it has no model.
pub(crate) fn reduce(
    task: &Task<'_>,
    techniques: Techniques,
    budget: &Budget,
) -> Result<Option<Reduced>, Limit> {
    let formula = simplify(task, techniques, budget)?;
    Ok((!formula.refuted).then(|| Reduced::new(formula)))
}

/// A simpler formula with the same variables and the same models.
pub(crate) fn equivalent(cnf: &Cnf, budget: &Budget) -> Result<Cnf, Limit> {
    let formula = simplify(&Task::new(cnf), Techniques::ALL, budget)?;
    let mut result = formula.to_cnf();
    formula.units.iter().for_each(|&unit| result.add_clause([unit]));
    for &(var, equal) in &formula.merged {
        result.add_clause([var.positive(), !equal]);
        result.add_clause([var.negative(), equal]);
    }
    Ok(result)
}

fn simplify(task: &Task<'_>, techniques: Techniques, budget: &Budget) -> Result<Formula, Limit> {
    let mut formula = Formula::new(task, budget)?;
    let mut run =
        |wanted: bool, name: &str, steps: u64, technique: Technique| -> Result<bool, Limit> {
            if !wanted || formula.refuted || formula.clauses.is_empty() {
                return Ok(false);
            }
            let (before, start) = (formula.size(), budget.spent());
            let outcome = technique(&mut formula, &mut budget.with_work(steps).meter());
            match outcome {
                Err(Limit::Work) => budget.check()?,
                outcome => outcome?,
            }
            substitute::to_fixed_point(&mut formula, &mut budget.meter())?;
            if knob("K_LOG", 0.0) > 0.0 {
                let live = Var::all(formula.roles.len()).filter(|&v| formula.is_live(v));
                eprintln!(
                    "{name}: {before} -> {} vars {} shown {} hidden {} clauses {} steps {}M",
                    formula.size(),
                    live.clone().count(),
                    live.clone().filter(|v| formula.roles[v.index()].is_shown()).count(),
                    live.filter(|v| formula.roles[v.index()] == Role::Hidden).count(),
                    formula.clauses.len(),
                    (budget.spent() - start) / 1_000_000
                );
            }
            Ok(formula.size() < before - before / 50)
        };
    let size = task.cnf.clauses().items().len() as u64;
    let steps = |per_literal: u64, most: u64| (per_literal * size).min(most) + 20 * size;
    let projected = task.shown.is_some();
    let eliminate = techniques.eliminate && (projected || task.keep.is_some());
    run(true, "start", 0, |_, _| Ok(()))?;
    run(techniques.subsume, "subsume", steps(200, 20_000_000), subsume::run)?;
    run(techniques.sweep, "sweep", steps(2000, 100_000_000), sweep::run)?;
    for round in 0..knob("K_ROUNDS", 4.0) as usize {
        let mut shrank = run(techniques.vivify, "vivify", steps(1000, 40_000_000), vivify::run)?;
        shrank |= run(eliminate, "eliminate", steps(2000, 60_000_000), eliminate::run)?;
        if round == 0 && projected {
            shrank |= run(techniques.define, "define", steps(30_000, 150_000_000), define::run)?;
            shrank |= run(eliminate, "eliminate", steps(2000, 60_000_000), eliminate::run)?;
        }
        run(techniques.subsume && shrank, "subsume", steps(200, 20_000_000), subsume::run)?;
        if !shrank {
            break;
        }
    }
    Ok(formula)
}

type Technique = fn(&mut Formula, &mut Meter) -> Result<(), Limit>;
