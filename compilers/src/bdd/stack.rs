//! Splits a formula into parts that share no variable, and stacks their diagrams into one.

use biodivine_lib_bdd::BddPointer;
use kcirc_circuits::diagram::{Bdd, BddId, Branch};
use kcirc_circuits::{Cnf, Lists, Lit, Var, VarSet, strong_components};

/// Each connected part of `cnf`: its variables, and its clauses over their positions in that list.
pub(super) fn components(cnf: &Cnf) -> Vec<(Vec<Var>, Cnf)> {
    let neighbours = cnf.clauses().iter().flat_map(|clause| clause.windows(2));
    let arcs = neighbours.flat_map(|pair| {
        let [first, second] = [pair[0], pair[1]].map(|lit| lit.var().index());
        [(first, second as u32), (second, first as u32)]
    });
    let (mut parts, mut places) = (Vec::new(), vec![(0, Var::default()); cnf.var_count()]);
    for members in strong_components(&Lists::grouped(cnf.var_count(), arcs)).iter() {
        let mut vars: Vec<Var> = members.iter().map(|&var| Var::new(var as usize)).collect();
        vars.sort_unstable();
        for (var, local) in vars.iter().zip(Var::all(vars.len())) {
            places[var.index()] = (parts.len(), local);
        }
        parts.push((vars, Cnf::new(members.len())));
    }
    // An empty clause has no variable to give it a part.
    parts.push((Vec::new(), Cnf::new(0)));
    for clause in cnf.clauses().iter() {
        let part = clause.first().map_or(parts.len() - 1, |lit| places[lit.var().index()].0);
        let local = |lit: &Lit| places[lit.var().index()].1.lit(lit.is_positive());
        parts[part].1.add_clause(clause.iter().map(local));
    }
    parts
}

/// A conjunction of diagrams over disjoint variables, each above those pushed before it.
pub(super) struct Stack<'a> {
    var_count: usize,
    scope: &'a VarSet,
    /// From the bottom up.
    order: Vec<Var>,
    branches: Vec<Branch>,
    root: BddId,
}

impl<'a> Stack<'a> {
    /// The parts must have each variable of `scope` in their orders, and must test no other.
    pub(super) fn new(var_count: usize, scope: &'a VarSet) -> Stack<'a> {
        Stack { var_count, scope, order: Vec::new(), branches: Vec::new(), root: BddId::TRUE }
    }

    /// Numbers the nodes depth first, high child first, as the library's own operations do.
    pub(super) fn push(&mut self, diagram: &biodivine_lib_bdd::Bdd, order: &[Var]) {
        let mut heights = vec![0; order.len()];
        for (height, &var) in heights.iter_mut().zip(order).rev() {
            *height = self.order.len() as u32;
            self.order.extend(self.scope.contains(var).then_some(var));
        }
        if diagram.is_false() || self.root == BddId::FALSE {
            (self.branches, self.root) = (Vec::new(), BddId::FALSE);
            return;
        }
        let mut ids = vec![None; diagram.size()];
        (ids[0], ids[1]) = (Some(BddId::FALSE), Some(self.root));
        let mut path: Vec<BddPointer> = vec![diagram.root_pointer()];
        while let Some(&pointer) = path.last().filter(|root| !root.is_terminal()) {
            let links = [diagram.low_link_of(pointer), diagram.high_link_of(pointer)];
            match links.map(|link| ids[link.to_index()]) {
                [_, None] => path.push(links[1]),
                [None, _] => path.push(links[0]),
                [Some(low), Some(high)] => {
                    self.root = BddId::new(self.branches.len() + 2);
                    let level = heights[diagram.var_of(pointer).to_index()];
                    self.branches.push(Branch { level, low, high });
                    ids[pointer.to_index()] = Some(self.root);
                    path.pop();
                }
            }
        }
    }

    pub(super) fn finish(mut self) -> Bdd {
        self.order.reverse();
        // Until now a level was counted from the bottom.
        for branch in &mut self.branches {
            branch.level = self.order.len() as u32 - 1 - branch.level;
        }
        Bdd::new(self.var_count, self.order, self.branches, self.root)
    }
}
