//! The outcome of preprocessing: independent parts for the engines, and what became of the rest.

use kcirc_circuits::{Lists, Lit, Var, VarSet};

use super::formula::Formula;
use crate::partition::{connected, divide};
use crate::problem::Problem;

/// Components with fewer variables are too easy to pay for an engine and a decomposition each.
const SMALL: usize = 32;
/// They are bundled into parts of about this many variables.
const BUNDLE: usize = 2048;

/// One or more components, with variables numbered from zero.
pub(crate) struct Part {
    pub(crate) problem: Problem,
    /// The given formula's name for each variable, or a later number if preprocessing added it.
    pub(crate) names: Vec<Var>,
}

/// A formula as a product of independent parts.
#[derive(Default)]
pub(crate) struct Reduced {
    pub(crate) var_count: usize,
    /// Whether preprocessing found that there is no model. Then there is no part either.
    pub(crate) is_refuted: bool,
    /// The variables that were shown at the start.
    pub(crate) shown: VarSet,
    /// The shown variables that were not eliminated.
    pub(crate) scope: VarSet,
    /// The literals over the scope that hold in every model.
    pub(crate) units: Vec<Lit>,
    /// The variables that no clause constrains.
    pub(crate) free: Vec<Var>,
    /// By variable of `free` or of a part: the other literals over the scope that equal it.
    pub(crate) equals: Lists<Lit>,
    pub(crate) parts: Vec<Part>,
}

impl Reduced {
    pub(crate) fn new(formula: Formula) -> Reduced {
        let var_count = formula.var_count();
        if formula.refuted {
            return Reduced {
                var_count: formula.given_var_count,
                is_refuted: true,
                scope: formula.shown,
                ..Reduced::default()
            };
        }
        let is_shown = |var: Var| formula.roles[var.index()].is_shown();
        let mut fixed: Vec<Option<bool>> = vec![None; var_count];
        for lit in formula.units.iter() {
            fixed[lit.var().index()] = Some(lit.is_positive());
        }
        let mut leaders: Vec<Lit> = Var::all(var_count).map(Var::positive).collect();
        for &(var, equal) in formula.merged.iter().rev() {
            leaders[var.index()] = leaders[equal.var().index()].signed(equal.is_positive());
        }

        let mut scope = VarSet::new();
        let mut units = Vec::new();
        let mut equals = Vec::new();
        for var in Var::all(var_count).filter(|&var| is_shown(var)) {
            let leader = leaders[var.index()];
            match fixed[leader.var().index()] {
                Some(value) => units.push(var.lit(value == leader.is_positive())),
                None if !formula.is_live(leader.var()) || !is_shown(leader.var()) => continue,
                None if leader.var() == var => {}
                None => equals.push((leader.var().index(), var.lit(leader.is_positive()))),
            }
            scope.insert(var);
        }
        let used = formula.used_vars();
        let is_free = |&var: &Var| is_shown(var) && formula.is_live(var) && !used.contains(var);
        Reduced {
            var_count: formula.given_var_count,
            is_refuted: false,
            scope,
            units,
            free: Var::all(var_count).filter(is_free).collect(),
            equals: Lists::grouped(var_count, equals.into_iter()),
            parts: parts(&formula),
            shown: formula.shown,
        }
    }
}

fn parts(formula: &Formula) -> Vec<Part> {
    let var_count = formula.var_count();
    let clauses = formula.clauses.iter().map(Vec::as_slice);
    let mut groups: Vec<Vec<Var>> = Vec::new();
    let mut bundle: Vec<Var> = Vec::new();
    for vars in connected(var_count, clauses.clone()).iter().filter(|vars| vars.len() > 1) {
        if vars.len() >= SMALL {
            groups.push(vars.to_vec());
        } else {
            bundle.extend(vars);
            groups.extend((bundle.len() >= BUNDLE).then(|| std::mem::take(&mut bundle)));
        }
    }
    groups.extend((!bundle.is_empty()).then_some(bundle));
    groups.sort_by_key(Vec::len);

    let part = |(names, cnf): (Vec<Var>, _)| {
        let roles = names.iter().map(|name| formula.roles[name.index()]).collect();
        Part { problem: Problem { cnf, roles }, names }
    };
    divide(var_count, clauses, groups).into_iter().map(part).collect()
}
