//! What the BDD and the SDD compiler share: the job, the shape that a formula suggests, and the
//! schedule of operations, which is written once against [`Package`].

pub(crate) mod layout;
pub(crate) mod schedule;

use kcirc_circuits::diagram::Vtree;
use kcirc_circuits::{Budget, Cnf, Limit, Lit, Var, VarSet};

/// What to build. The default is the diagram over all variables, in a shape of our choosing.
#[derive(Clone, Copy, Debug, Default)]
pub struct Options<'a> {
    /// The variables that the diagram ranges over. The others are existentially quantified.
    pub shown: Option<&'a VarSet>,
    /// The vtree, or for a BDD the order of its leaves, which is then kept as it is. Variables that
    /// it lacks go above it, and leaves that are not shown variables are dropped.
    pub vtree: Option<&'a Vtree>,
    /// The seed of the search for a decomposition.
    pub seed: u64,
    /// Collects garbage and searches at every chance, so that tests reach both on tiny input.
    pub restless: bool,
}

impl Options<'_> {
    /// The shown ones of the first `var_count` variables.
    pub(crate) fn scope(&self, var_count: usize) -> VarSet {
        Var::all(var_count).filter(|&var| self.shown.is_none_or(|set| set.contains(var))).collect()
    }

    /// The given vtree over exactly the first `var_count` variables.
    pub(crate) fn fixed_vtree(&self, var_count: usize) -> Option<Vtree> {
        Some(self.vtree?.restricted(&VarSet::full(var_count)).completed(var_count))
    }
}

/// A package of canonical diagrams. An operation consumes its operands, so the package always knows
/// which functions are live, and may collect garbage or reorder between any two.
pub(crate) trait Package {
    /// A live function.
    type Function;

    /// The disjunction of literals over distinct variables.
    fn clause(&mut self, lits: &[Lit]) -> Result<Self::Function, Limit>;

    fn not(&mut self, function: Self::Function) -> Self::Function;

    fn and(
        &mut self,
        first: Self::Function,
        second: Self::Function,
    ) -> Result<Self::Function, Limit>;

    fn exists(&mut self, function: Self::Function, vars: &[Var]) -> Result<Self::Function, Limit>;

    /// About how large the diagram is, found in constant time.
    fn size(&self, function: &Self::Function) -> usize;

    fn constant(&mut self, value: bool) -> Result<Self::Function, Limit> {
        let falsehood = self.clause(&[])?;
        Ok(if value { self.not(falsehood) } else { falsehood })
    }
}

/// `cnf` with each clause sorted, and with no tautology and no repeated literal.
pub(crate) fn normalised(cnf: &Cnf, budget: &Budget) -> Result<Cnf, Limit> {
    let (mut result, mut meter, mut lits) = (Cnf::new(cnf.var_count()), budget.meter(), Vec::new());
    for clause in cnf.clauses().iter() {
        meter.tick(2 * clause.len())?;
        clause.clone_into(&mut lits);
        lits.sort_unstable();
        lits.dedup();
        if lits.windows(2).all(|pair| pair[0] != !pair[1]) {
            result.add_clause(lits.iter().copied());
        }
    }
    Ok(result)
}
