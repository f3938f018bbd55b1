//! The SDD compiler, on a package of our own.
//!
//! Every diagram is compressed and trimmed, so it depends only on its function and its vtree.

mod apply;
mod cache;
mod exists;
mod export;
mod fragment;
mod manager;
mod search;
mod store;
mod tree;

use kcirc_circuits::diagram::Sdd;
use kcirc_circuits::{Budget, Cnf, Limit};

use crate::diagram::{Options, layout, normalised, schedule};
use manager::Manager;

/// The SDD of `cnf`.
pub fn compile(cnf: &Cnf, options: &Options, budget: &Budget) -> Result<Sdd, Limit> {
    let (cnf, scope) = (normalised(cnf, budget)?, options.scope(cnf.var_count()));
    let vtree = match options.fixed_vtree(cnf.var_count()) {
        Some(given) => given,
        None => layout::decomposed(&cnf, options.seed, budget)?,
    };
    let mut manager = Manager::new(&vtree, options, budget);
    let root = schedule::conjoin(&mut manager, &cnf, &scope, &vtree)?;
    manager.polish()?;
    manager.export(root.edge, cnf.var_count(), &scope)
}
