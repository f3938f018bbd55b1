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

use super::Run;
use super::formula::Formula;
use crate::problem::normalize;
use crate::sat::Solver;

/// The conflicts that one comparison may take, for each unit of effort.
const CONFLICTS: u64 = 200;
/// The conflicts between two pauses in the search for a first model, at first.
const FIRST_MODEL_CONFLICTS: u64 = 3200;

/// Two literals that have agreed in every model so far.
#[derive(Clone, Copy)]
struct Candidate {
    leader: Lit,
    member: Lit,
}

/// A sweep in progress.
pub(super) struct Sweep {
    solver: Solver,
    vars: Vec<Var>,
    /// The conflicts that one comparison may take.
    conflicts: u64,
    /// The constant true, once there is a first model.
    truth: Option<Lit>,
    /// The next candidate is the last.
    candidates: Vec<Candidate>,
    random: Random,
}

impl Run for Sweep {
    fn proceed(&mut self, formula: &mut Formula, meter: &mut Meter) -> Result<bool, Limit> {
        let Some(truth) = self.truth else { return self.seek_first_model(meter) };
        if let Some(&candidate) = self.candidates.last() {
            self.settle(candidate, truth, formula, meter)?;
        }
        Ok(!self.candidates.is_empty())
    }

    fn finish(&mut self, formula: &mut Formula) {
        self.solver.backtrack(0);
        formula.refuted |= self.solver.is_refuted();
        let trail = &self.solver.state.trail;
        let fixed = self.vars.iter().filter(|&&var| !trail.is_open(var));
        formula.clauses.extend(fixed.map(|&var| vec![trail.phase(var)]));
    }

    fn bytes(&self) -> usize {
        self.solver.state.bytes()
    }
}

impl Sweep {
    pub(super) fn new(formula: &Formula, effort: u64) -> Sweep {
        Sweep {
            solver: formula.solver(),
            vars: formula.used_vars().iter().collect(),
            conflicts: CONFLICTS * effort,
            truth: None,
            candidates: Vec::new(),
            random: Random::seed_from_u64(0),
        }
    }

    /// Looks for a first model, whose literals are the candidates for the backbone. Tells whether
    /// the sweep goes on.
    fn seek_first_model(&mut self, meter: &mut Meter) -> Result<bool, Limit> {
        // The calls grow, since each begins again with short restarts.
        let conflicts = FIRST_MODEL_CONFLICTS + self.solver.conflicts() / 8;
        let answer = self.solver.solve_within(&[], conflicts, meter)?;
        if answer == Some(true) {
            let truth = self.solver.add_var().positive();
            let trail = &self.solver.state.trail;
            let candidate = |&var: &Var| Candidate { leader: truth, member: trail.phase(var) };
            self.candidates = self.vars.iter().rev().map(candidate).collect();
            self.solver.add_clause([truth]);
            self.truth = Some(truth);
        }
        Ok(answer != Some(false))
    }

    /// Merges the next candidate with its leader, parts it from that leader, or gives it up.
    fn settle(
        &mut self,
        Candidate { leader, member }: Candidate,
        truth: Lit,
        formula: &mut Formula,
        meter: &mut Meter,
    ) -> Result<(), Limit> {
        match self.differ(leader, member, meter)? {
            Some(true) => {
                self.refine();
                self.steer(truth);
                meter.tick(2 * self.vars.len() + self.candidates.len())?;
            }
            Some(false) => {
                self.candidates.pop();
                for mut clause in [vec![leader, !member], vec![!leader, member]] {
                    self.solver.add_clause(clause.iter().copied());
                    if leader != truth && normalize(&mut clause) {
                        formula.clauses.push(clause);
                    }
                }
            }
            None => _ = self.candidates.pop(),
        }
        Ok(())
    }

    /// Whether there is a model in which `a` and `b` differ, if that is quick to tell.
    fn differ(&mut self, a: Lit, b: Lit, meter: &mut Meter) -> Result<Option<bool>, Limit> {
        match self.solver.solve_within(&[a, !b], self.conflicts, meter)? {
            Some(false) => self.solver.solve_within(&[!a, b], self.conflicts, meter),
            answer => Ok(answer),
        }
    }

    /// Splits each class by the solver's model. The first member to leave a class leads those that
    /// follow.
    fn refine(&mut self) {
        let mut successors = vec![None; self.solver.state.trail.var_count()];
        for Candidate { leader, member } in self.candidates.iter_mut().rev() {
            if self.solver.value(*leader) != self.solver.value(*member) {
                *leader = *successors[leader.var().index()].get_or_insert(*member);
            }
        }
        self.candidates.retain(|candidate| candidate.leader != candidate.member);
    }

    /// Steers the solver to a different model, which refutes as many backbone candidates as it can.
    fn steer(&mut self, truth: Lit) {
        self.solver.backtrack(0);
        for var in &self.vars {
            self.solver.prefer(var.lit(self.random.random()));
        }
        if self.random.random() {
            for candidate in self.candidates.iter().filter(|it| it.leader == truth) {
                self.solver.prefer(!candidate.member);
            }
        }
    }
}
