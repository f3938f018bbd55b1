//! Chooses cubes along a decomposition.
//!
//! Fixing a variable halves the states of every bag that holds it, and makes two formulas. So
//! fixing a variable that lies in all the heavy bags divides the work without loss, while any other
//! variable has part of the work done twice. The costliest cube is split next, on the variable
//! whose two halves cost least after propagation.

mod team;

use kcirc_circuits::{Budget, Limit, Lit, Meter, Var};

use crate::problem::Problem;
use crate::sat::Solver;
use crate::treedec::Decomposition;
pub(crate) use team::{Cube, Splittable, Team};

/// How many of the heaviest bags an estimate of cost looks at.
const HEAVY_BAGS: usize = 512;

/// How many variables are tried for each split.
const CANDIDATES: usize = 48;

struct Slicer<'a> {
    problem: &'a Problem,
    solver: Solver,
    bags: Vec<Vec<Var>>,
    /// The size of the largest bag. Costs are shares of that bag's, so that they cannot overflow.
    largest: i32,
    meter: Meter,
}

/// The leaves of a decision tree over the shown variables, of which up to `count` may have a model.
pub(crate) fn cubes(
    problem: &Problem,
    decomposition: &Decomposition,
    count: usize,
    budget: &Budget,
) -> Result<Vec<Vec<Lit>>, Limit> {
    let mut heavy = decomposition.order().to_vec();
    heavy.sort_by_key(|&vertex| std::cmp::Reverse(decomposition.separator(vertex).len()));
    let bag = |vertex: &u32| {
        let members = decomposition.separator(*vertex).iter().chain([vertex]);
        members.map(|&member| Var::new(member as usize)).collect()
    };
    let mut slicer = Slicer {
        problem,
        solver: Solver::from_cnf(&problem.cnf),
        bags: heavy.iter().take(HEAVY_BAGS).map(bag).collect(),
        largest: decomposition.width() as i32 + 1,
        meter: budget.meter(),
    };
    // The open cubes are sorted by cost. The others are refuted or have no variable left to split
    // on.
    let mut open = vec![(1.0, Vec::new())];
    let mut whole = Vec::new();
    let mut refuted = Vec::new();
    while open.len() + whole.len() < count
        && refuted.len() < 4 * count
        && let Some((_, cube)) = open.pop()
    {
        let Some(halves) = slicer.best_split(&cube)? else {
            whole.push(cube);
            continue;
        };
        for (lit, cost) in halves {
            let half = [&cube[..], &[lit]].concat();
            match cost {
                Some(cost) => open.insert(open.partition_point(|it| it.0 < cost), (cost, half)),
                None => refuted.push(half),
            }
        }
    }
    Ok(open.into_iter().rev().map(|(_, cube)| cube).chain(whole).chain(refuted).collect())
}

/// A literal, and the cost of what it leaves unless propagation refutes it.
type Half = (Lit, Option<f64>);

impl Slicer<'_> {
    fn best_split(&mut self, cube: &[Lit]) -> Result<Option<[Half; 2]>, Limit> {
        self.solver.state.backtrack(0);
        if !cube.iter().all(|&lit| self.assume(lit)) {
            return Ok(None);
        }
        let mut best: Option<(f64, [Half; 2])> = None;
        for var in self.candidates()? {
            let halves = [self.half(var.positive())?, self.half(var.negative())?];
            let total = halves.iter().filter_map(|half| half.1).sum();
            if best.is_none_or(|(least, _)| total < least) {
                best = Some((total, halves));
            }
        }
        Ok(best.map(|(_, halves)| halves))
    }

    /// Decides `lit`, and tells whether propagation finds no conflict.
    fn assume(&mut self, lit: Lit) -> bool {
        let state = &mut self.solver.state;
        if !state.trail.is_open(lit.var()) {
            return state.trail.is_true(lit);
        }
        state.trail.decide(lit);
        state.propagate().is_ok()
    }

    fn half(&mut self, lit: Lit) -> Result<Half, Limit> {
        let level = self.solver.state.trail.level();
        let cost = self.assume(lit).then(|| self.bags.iter().map(|bag| self.cost(bag)).sum());
        self.solver.state.backtrack(level);
        self.meter
            .tick(self.solver.state.take_steps() + self.bags.len() * self.largest as usize)?;
        Ok((lit, cost))
    }

    fn cost(&self, bag: &[Var]) -> f64 {
        let open = bag.iter().filter(|&&var| self.solver.state.trail.is_open(var)).count();
        2f64.powi(open as i32 - self.largest)
    }

    /// The open, shown variables whose bags cost most.
    fn candidates(&mut self) -> Result<Vec<Var>, Limit> {
        let roles = &self.problem.roles;
        self.meter.tick(8 * roles.len())?;
        let mut burdens = vec![0.0; roles.len()];
        for bag in &self.bags {
            let cost = self.cost(bag);
            for var in bag.iter() {
                burdens[var.index()] += cost;
            }
        }
        let trail = &self.solver.state.trail;
        let is_fit = |&var: &Var| roles[var.index()].is_shown() && trail.is_open(var);
        let mut vars: Vec<Var> = Var::all(roles.len()).filter(is_fit).collect();
        vars.sort_by(|a, b| f64::total_cmp(&burdens[b.index()], &burdens[a.index()]));
        vars.truncate(CANDIDATES);
        Ok(vars)
    }
}
