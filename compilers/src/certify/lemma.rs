//! What is known of a finished component, and the two kinds that need no search.

use std::sync::Arc;

use kcirc_circuits::{Builder, Limit, Lit, NodeId, Sink, Var};

use super::log::{Id, Log, Node};
use super::solver::Solver;

/// A component's node, and the clause which says that it is true where the `context` is false.
#[derive(Clone)]
pub(super) struct Lemma {
    /// The node in the circuit, which is smooth.
    pub(super) circuit: NodeId,
    /// The variable of the node in the proof, which leaves out free variables.
    pub(super) number: i64,
    pub(super) id: Id,
    /// Literals outside the component.
    pub(super) context: Arc<[Lit]>,
}

impl Lemma {
    pub(super) fn heap_bytes(&self) -> usize {
        32 + size_of_val(&self.context[..])
    }

    /// The lemma that `var` is true or false, where it is in no open clause but those of its copies.
    pub(super) fn of_free(
        var: Var,
        solver: &mut Solver,
        builder: &mut Builder,
    ) -> Result<Lemma, Limit> {
        let [(first, first_hints), (second, second_hints)] = [true, false].map(|value| {
            let mut lits = vec![var.lit(value)];
            let mut hints = Vec::new();
            for &(other, clause) in &solver.binaries[var.lit(!value).index()] {
                if solver.is_open(other.var()) {
                    lits.push(other);
                    hints.push(solver.arena.id(clause));
                }
            }
            builder.term(lits.iter().map(|&lit| NodeId::lit(solver.log.name(lit))));
            let product = solver.log.product(&lits, []);
            hints.push(product.id);
            (product, hints)
        });
        let log = &mut solver.log;
        let half = log.add(&[var.negative()], Some(first), &first_hints);
        let sum = log.decision(first, second);
        let id = log.add(
            &[],
            Some(sum),
            &[&[sum.link(0), sum.link(1), half], &second_hints[..]].concat(),
        );
        Ok(Lemma { circuit: builder.end_node()?, number: sum.number, id, context: Arc::new([]) })
    }

    /// The lemma of the clause `id`, which has the `open` literals and those of a false `context`.
    ///
    /// The search would give each link of this chain a lemma, with all the earlier literals in its
    /// context. One step does for them all: if the first link is false, so is every literal.
    pub(super) fn of_clause(
        id: Id,
        open: &[Lit],
        context: Arc<[Lit]>,
        log: &mut Log,
        builder: &mut Builder,
    ) -> Result<Lemma, Limit> {
        let mut rest: Option<Node> = None;
        let mut circuit = NodeId::FALSE;
        let mut free = NodeId::TRUE;
        let mut hints = vec![id];
        for &lit in open {
            let taken = log.product(&[lit], []);
            let mut node = taken;
            if let Some(rest) = rest {
                let passed = log.product(&[!lit], [rest.number]);
                node = log.decision(taken, passed);
                hints.extend([passed.id, taken.id, node.link(1), node.link(0)]);
            } else {
                hints.push(taken.id);
            }
            rest = Some(node);
            let name = log.name(lit);
            builder.term([NodeId::lit(name), free]);
            builder.term([NodeId::lit(!name), circuit]);
            circuit = builder.end_node()?;
            free = builder.and([NodeId::free(name.var()), free])?;
        }
        hints.reverse();
        let node = rest.expect("the clause has an open literal");
        Ok(Lemma { circuit, number: node.number, id: log.add(&context, rest, &hints), context })
    }
}
