//! The two traps of learned clauses, provoked on purpose.

use kcirc_circuits::{Budget, Builder, Circuit, Cnf, Lit, Random, Var, VarSet};
use kcirc_testing::circuits::checked_models;
use kcirc_testing::for_each_seed;
use kcirc_testing::formulas::{holds, models};
use rand::Rng;
use rand::seq::index::sample;

use super::{Search, Tuning};
use crate::cubes::Splittable;
use crate::problem::{Problem, Role};
use crate::treedec::{Decomposer, Graph};

const HUBS: usize = 3;
const BLOCK: usize = 3;
const BLOCKS: usize = 3;

/// A clause of one hub variable and two variables of one block.
fn draw_clause(random: &mut Random, block: usize) -> Vec<Lit> {
    let inner = sample(random, BLOCK, 2).into_iter().map(|at| HUBS + block * BLOCK + at);
    let mut vars: Vec<usize> = inner.chain([random.random_range(0..HUBS)]).collect();
    vars.sort_unstable();
    vars.iter().map(|&var| Var::new(var).lit(random.random())).collect()
}

/// Loose blocks, which come up again under other values of the hubs, and one that has no model
/// when the first hub is false, though propagation does not show it.
fn blocks_on_hubs(random: &mut Random) -> Cnf {
    let mut cnf = Cnf::new(HUBS + BLOCKS * BLOCK);
    for block in 0..BLOCKS {
        for _ in 0..random.random_range(2..6) {
            cnf.add_clause(draw_clause(random, block));
        }
    }
    let first = HUBS + BLOCK * random.random_range(0..BLOCKS);
    let [hub, x, y, z] = [0, first, first + 1, first + 2].map(|var| Var::new(var).positive());
    for (a, b) in [(x, y), (x, z), (y, z)] {
        cnf.add_clause([hub, a, b]);
        cnf.add_clause([hub, !a, !b]);
    }
    cnf
}

/// Any consequence of the formula might have been learned, so the search is handed many at once.
#[test]
fn learned_clauses_leave_sibling_components_alone() {
    for_each_seed(600, |random| {
        let cnf = blocks_on_hubs(random);
        let var_count = cnf.var_count();
        let budget = Budget::default();
        let decomposer = Decomposer::new(&Graph::primal(&cnf), 0, &budget).unwrap();
        let problem = Problem { cnf, roles: vec![Role::Shown; var_count] };
        let tuning = Tuning { patience: random.random_range(0..8), ..Tuning::default() };
        let mut search = Search::new(&problem, decomposer.best(), Builder::new(var_count), tuning);

        let worlds = models(&problem.cnf);
        for block in (0..BLOCKS).cycle().take(20) {
            let clause = draw_clause(random, block);
            if worlds.iter().all(|&world| clause.iter().any(|&lit| holds(world, lit))) {
                let number =
                    |lit: &Lit| search.layout.names.iter().position(|&name| name == lit.var());
                let renumber = |lit: &Lit| Var::new(number(lit).unwrap()).lit(lit.is_positive());
                let clause: Vec<Lit> = clause.iter().map(renumber).collect();
                search.solver.state.attach(&clause, clause.len());
            }
        }
        let root = search.run(&budget).unwrap();
        let circuit = Circuit::trusted(search.into_sink().finish(root), VarSet::full(var_count));
        assert_eq!(checked_models(&circuit), worlds);
    });
}
