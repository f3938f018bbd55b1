//! Conjoins a formula bottom-up along a vtree.
//!
//! A clause enters at the lowest node that has all its variables, and a hidden variable leaves at
//! the lowest node that has all its clauses. An operation costs about the size of its larger
//! operand, so small diagrams gather into clusters before they meet a large one.

use kcirc_circuits::diagram::{Vtree, VtreeId, VtreeNode};
use kcirc_circuits::{Cnf, Limit, Lists, Var, VarSet};

use super::Package;

/// A cluster meets a diagram once it is at most this many times smaller.
const CLUSTER_RATIO: usize = 8;

/// A conjunction in the making: factors that are each much smaller than the one before.
pub(crate) struct Product<F> {
    factors: Vec<F>,
    /// Variables that occur nowhere else, to be quantified when one factor is left.
    hidden: Vec<Var>,
}

impl<F> Product<F> {
    pub(crate) fn new() -> Product<F> {
        Product { factors: Vec::new(), hidden: Vec::new() }
    }

    pub(crate) fn push<P>(&mut self, package: &mut P, mut factor: F) -> Result<(), Limit>
    where
        P: Package<Function = F>,
    {
        let ratio = CLUSTER_RATIO;
        while let Some(below) =
            self.factors.pop_if(|below| package.size(below) <= ratio * package.size(&factor))
        {
            factor = package.and(below, factor)?;
        }
        if self.factors.is_empty() && !self.hidden.is_empty() {
            factor = package.exists(factor, &std::mem::take(&mut self.hidden))?;
        }
        self.factors.push(factor);
        Ok(())
    }

    pub(crate) fn finish<P>(mut self, package: &mut P) -> Result<F, Limit>
    where
        P: Package<Function = F>,
    {
        let Some(last) = self.factors.pop() else { return package.constant(true) };
        let whole = self.factors.into_iter().try_rfold(last, |sum, next| package.and(next, sum))?;
        if self.hidden.is_empty() { Ok(whole) } else { package.exists(whole, &self.hidden) }
    }
}

/// The diagram of a normalised `cnf` over `scope`. `plan` has a leaf for every variable.
pub(crate) fn conjoin<P: Package>(
    package: &mut P,
    cnf: &Cnf,
    scope: &VarSet,
    plan: &Vtree,
) -> Result<P::Function, Limit> {
    let leaf = |var: Var| plan.leaf(var).expect("the plan has every variable");
    let mut entries: Vec<VtreeId> = Vec::new();
    let mut exits: Vec<Option<VtreeId>> = vec![None; cnf.var_count()];
    for clause in cnf.clauses().iter() {
        let leaves = clause.iter().map(|lit| leaf(lit.var()));
        let Some((first, last)) = leaves.clone().min().zip(leaves.max()) else {
            return package.constant(false);
        };
        let entry = plan.common_ancestor(first, last);
        entries.push(entry);
        for lit in clause.iter().filter(|lit| !scope.contains(lit.var())) {
            let exit = exits[lit.var().index()].get_or_insert(entry);
            *exit = plan.common_ancestor(*exit, entry);
        }
    }
    let entering = Lists::grouped(plan.node_count(), entries.iter().map(|id| id.index()).zip(0..));
    let exits = exits.iter().zip(Var::all(cnf.var_count()));
    let exits = exits.filter_map(|(exit, var)| Some((exit.as_ref()?.index(), var)));
    let leaving = Lists::grouped(plan.node_count(), exits);

    let mut products: Vec<Product<P::Function>> = Vec::new();
    for id in plan.post_order() {
        let mut product = Product::new();
        if let VtreeNode::Inner(..) = plan.node(id) {
            let mut children = products.split_off(products.len() - 2);
            children.sort_by_key(|child| child.factors.first().map(|first| package.size(first)));
            product = children.pop().unwrap_or(product);
            for smaller in children.into_iter().filter(|child| !child.factors.is_empty()) {
                let factor = smaller.finish(package)?;
                product.push(package, factor)?;
            }
        }
        // Clauses that begin at the same leaf tend to constrain each other.
        let mut clauses: Vec<usize> = entering[id.index()].to_vec();
        let reach = |&clause: &usize| cnf.clauses()[clause].iter().map(|lit| leaf(lit.var())).max();
        clauses.sort_by_cached_key(reach);
        for clause in clauses {
            let factor = package.clause(&cnf.clauses()[clause])?;
            product.push(package, factor)?;
        }
        product.hidden.extend(&leaving[id.index()]);
        products.push(product);
    }
    products.pop().unwrap_or_else(Product::new).finish(package)
}
