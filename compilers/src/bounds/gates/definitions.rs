//! Finds the AND and OR gates that a CNF spells in clauses.
//!
//! A defined variable does not double the upper bound as a free one would, and its gate drops out of
//! a subproblem once nothing reads it.

use kcirc_circuits::{Lists, Lit, Var, strong_components};
use rustc_hash::FxHashMap;

/// A clause, and its literal that is true just if all the others are false.
#[derive(Clone, Copy)]
pub(super) struct Definition {
    pub(super) clause: usize,
    pub(super) output: Lit,
}

/// Definitions with no cycle among them.
pub(super) struct Definitions {
    /// By variable.
    pub(super) of_var: Vec<Option<Definition>>,
    /// By clause: whether a definition says it.
    pub(super) is_covered: Vec<bool>,
}

impl Definitions {
    /// The definitions among `clauses`, which are sorted. Each has an output that `may_define`
    /// accepts, given its clause.
    pub(super) fn find(
        clauses: &Lists<Lit>,
        var_count: usize,
        may_define: impl Fn(Var, &[Lit]) -> bool,
    ) -> Definitions {
        let pairs = clauses.iter().enumerate().filter(|(_, clause)| clause.len() == 2);
        let binaries = FxHashMap::from_iter(pairs.map(|(at, pair)| ([pair[0], pair[1]], at)));
        let excluding = |a: Lit, b: Lit| binaries.get(&[(!a).min(!b), (!a).max(!b)]).copied();
        // An equivalence could define either side, so it waits for the gates that cannot. Of its two
        // clauses, only one is a candidate.
        let gates = clauses.iter().enumerate().filter(|(_, lits)| lits.len() > 2);
        let is_equivalence = |lits: &[Lit]| lits.len() == 2 && lits[0].is_positive();
        let equivalences = clauses.iter().enumerate().filter(|(_, lits)| is_equivalence(lits));
        let mut of_var: Vec<Option<Definition>> = vec![None; var_count];
        for (clause, lits) in gates.chain(equivalences) {
            let is_output = |&output: &Lit| {
                of_var[output.var().index()].is_none()
                    && lits.iter().all(|&lit| lit == output || excluding(output, lit).is_some())
                    && may_define(output.var(), lits)
            };
            if let Some(output) = lits.iter().copied().rfind(is_output) {
                of_var[output.var().index()] = Some(Definition { clause, output });
            }
        }
        break_cycles(&mut of_var, clauses);
        let mut is_covered = vec![false; clauses.len()];
        for &Definition { clause, output } in of_var.iter().flatten() {
            is_covered[clause] = true;
            for binary in clauses[clause].iter().filter_map(|&lit| excluding(output, lit)) {
                is_covered[binary] = true;
            }
        }
        Definitions { of_var, is_covered }
    }
}

/// Drops each definition that reads a later variable on a cycle with its own.
fn break_cycles(of_var: &mut [Option<Definition>], clauses: &Lists<Lit>) {
    let vars = |definition: Option<Definition>| {
        let lits = definition.map_or(&[][..], |it| &clauses[it.clause]);
        lits.iter().map(|lit| lit.var().index() as u32)
    };
    let cycles = strong_components(&of_var.iter().copied().map(vars).collect());
    let cycles = cycles.positions(|var| var as usize);
    for (var, definition) in of_var.iter_mut().enumerate() {
        if vars(*definition).any(|it| it as usize > var && cycles[it as usize] == cycles[var]) {
            *definition = None;
        }
    }
}
