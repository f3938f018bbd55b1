//! Cuts a formula into formulas that share no variable.

use kcirc_circuits::{Cnf, Lists, Lit, Var, strong_components};

/// The variables of each connected component, in the order of their least ones.
pub(crate) fn connected<'a>(
    var_count: usize,
    clauses: impl Iterator<Item = &'a [Lit]> + Clone,
) -> Lists<Var> {
    // A ring through each clause's variables makes the strong components the connected ones.
    let rings = clauses.flat_map(|clause| {
        let next = clause.iter().cycle().skip(1);
        clause.iter().zip(next).map(|(from, to)| (from.var().index(), to.var().index() as u32))
    });
    let components = strong_components(&Lists::grouped(var_count, rings));
    components.iter().map(|vars| vars.iter().map(|&var| Var::new(var as usize))).collect()
}

/// Each of `groups` sorted, with its clauses over the positions in it. A clause must lie within one
/// group, and an empty one goes to the last.
pub(crate) fn divide<'a>(
    var_count: usize,
    clauses: impl Iterator<Item = &'a [Lit]>,
    groups: impl IntoIterator<Item = Vec<Var>>,
) -> Vec<(Vec<Var>, Cnf)> {
    let (mut parts, mut places) = (Vec::new(), vec![(0, Var::default()); var_count]);
    for mut names in groups {
        names.sort_unstable();
        for (name, var) in names.iter().zip(Var::all(names.len())) {
            places[name.index()] = (parts.len(), var);
        }
        let cnf = Cnf::new(names.len());
        parts.push((names, cnf));
    }
    for clause in clauses {
        let part = clause.first().map_or(parts.len() - 1, |lit| places[lit.var().index()].0);
        let local = |lit: &Lit| places[lit.var().index()].1.lit(lit.is_positive());
        parts[part].1.add_clause(clause.iter().map(local));
    }
    parts
}
