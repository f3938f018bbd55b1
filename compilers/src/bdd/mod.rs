//! The BDD compiler, on `biodivine-lib-bdd`.
//!
//! The library copies a whole diagram in every operation. So parts of a formula that share no
//! variable are built apart, each in an order of its own, and are stacked at the end.

mod manager;
mod order;
mod sift;
mod stack;

use kcirc_circuits::diagram::{Bdd, Vtree};
use kcirc_circuits::{Budget, Cnf, Limit, Var, VarSet};

use crate::diagram::{Options, layout, normalised, schedule};
use manager::Manager;
use stack::Stack;

/// The most variables that the library takes.
pub const VAR_LIMIT: usize = 65_533;

/// The reduced ordered BDD of `cnf`.
pub fn compile(cnf: &Cnf, options: &Options, budget: &Budget) -> Result<Bdd, Limit> {
    admit(cnf.var_count())?;
    let (cnf, scope) = (normalised(cnf, budget)?, options.scope(cnf.var_count()));
    let mut stack = Stack::new(cnf.var_count(), &scope);
    if let Some(given) = options.fixed_vtree(cnf.var_count()) {
        let mut manager = Manager::new(given.order(), options, budget);
        let plan = Vtree::right_linear(&given.order());
        let root = schedule::conjoin(&mut manager, &cnf, &scope, &plan)?;
        let (diagram, order) = manager.finish(root)?;
        stack.push(&diagram, &order);
        return Ok(stack.finish());
    }
    for (vars, part) in stack::components(&cnf) {
        let shown = Var::all(vars.len()).filter(|local| scope.contains(vars[local.index()]));
        let shown: VarSet = shown.collect();
        let tree = layout::decomposed(&part, options.seed, budget)?;
        let order = order::choose(&part, tree.order(), budget)?;
        let plan = Vtree::right_linear(&order);
        let mut manager = Manager::new(order, options, budget);
        let root = schedule::conjoin(&mut manager, &part, &shown, &plan)?;
        let (diagram, order) = manager.finish(root)?;
        stack.push(&diagram, &order.iter().map(|local| vars[local.index()]).collect::<Vec<_>>());
    }
    Ok(stack.finish())
}

fn admit(var_count: usize) -> Result<(), Limit> {
    if var_count <= VAR_LIMIT {
        return Ok(());
    }
    Err(Limit::Size(format!(
        "a BDD may have {VAR_LIMIT} variables and this needs {var_count}; \
         `--backend ddnnf` and `--backend sdd` have no such limit"
    )))
}
