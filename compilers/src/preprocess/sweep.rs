//! SAT sweeping: finds the backbone and the equivalent literals with a SAT solver.
//!
//! Literals that agree in every model so far form a class, and one class agrees with the constant
//! true. A member is compared with its class's leader: a proof merges them, and a model in which
//! they differ splits every class that it can.
//!
//! Members are taken in the order of their variables. Encoders number a gate after its inputs, so
//! each proof can rest on the merges before it, and a sweep that is cut short has still made some.

use kcirc_circuits::{Limit, Lit, Meter, Random, Var};
use rand::{Rng, SeedableRng};

use super::formula::Formula;
use crate::problem::normalize;
use crate::sat::Solver;

/// The conflicts that one comparison may take, for each unit of effort.
const CONFLICTS: u64 = 200;

/// Two literals that have agreed in every model so far.
#[derive(Clone, Copy)]
struct Candidate {
    leader: Lit,
    member: Lit,
}

pub(super) fn run(formula: &mut Formula, effort: u64, meter: &mut Meter) -> Result<(), Limit> {
    let mut solver = formula.solver();
    let vars: Vec<Var> = formula.used_vars().iter().collect();
    let outcome = sweep(formula, &mut solver, &vars, CONFLICTS * effort, meter);
    solver.backtrack(0);
    formula.refuted |= solver.is_refuted();
    let fixed = vars.iter().filter(|&&var| !solver.state.trail.is_open(var));
    formula.clauses.extend(fixed.map(|&var| vec![solver.state.trail.phase(var)]));
    outcome
}

fn sweep(
    formula: &mut Formula,
    solver: &mut Solver,
    vars: &[Var],
    conflicts: u64,
    meter: &mut Meter,
) -> Result<(), Limit> {
    if solver.solve_within(&[], u64::MAX, meter)? != Some(true) {
        return Ok(());
    }
    let truth = solver.add_var().positive();
    let candidate = |&var: &Var| Candidate { leader: truth, member: solver.state.trail.phase(var) };
    // The next candidate is the last.
    let mut candidates: Vec<Candidate> = vars.iter().rev().map(candidate).collect();
    solver.add_clause([truth]);
    let mut random = Random::seed_from_u64(0);
    while let Some(&Candidate { leader, member }) = candidates.last() {
        match differ(solver, leader, member, conflicts, meter)? {
            Some(true) => {
                refine(&mut candidates, solver);
                // Steer the solver to a different model, which refutes as many backbone candidates
                // as it can.
                solver.backtrack(0);
                let trail = &mut solver.state.trail;
                for var in vars.iter() {
                    trail.set_phase(var.lit(random.random()));
                }
                if random.random() {
                    for candidate in candidates.iter().filter(|it| it.leader == truth) {
                        trail.set_phase(!candidate.member);
                    }
                }
                meter.tick(2 * vars.len() + candidates.len())?;
            }
            Some(false) => {
                candidates.pop();
                for mut clause in [vec![leader, !member], vec![!leader, member]] {
                    solver.add_clause(clause.iter().copied());
                    if leader != truth && normalize(&mut clause) {
                        formula.clauses.push(clause);
                    }
                }
            }
            None => _ = candidates.pop(),
        }
    }
    Ok(())
}

/// Whether there is a model in which `a` and `b` differ, if that is quick to tell.
fn differ(
    solver: &mut Solver,
    a: Lit,
    b: Lit,
    conflicts: u64,
    meter: &mut Meter,
) -> Result<Option<bool>, Limit> {
    match solver.solve_within(&[a, !b], conflicts, meter)? {
        Some(false) => solver.solve_within(&[!a, b], conflicts, meter),
        answer => Ok(answer),
    }
}

/// Splits each class by the solver's model. The first member to leave a class leads those that follow.
fn refine(candidates: &mut Vec<Candidate>, solver: &Solver) {
    let mut successors = vec![None; solver.state.trail.var_count()];
    for Candidate { leader, member } in candidates.iter_mut().rev() {
        if solver.value(*leader) != solver.value(*member) {
            *leader = *successors[leader.var().index()].get_or_insert(*member);
        }
    }
    candidates.retain(|candidate| candidate.leader != candidate.member);
}
