//! The invariants of a circuit, checked by listing each node's models.

use kcirc_circuits::{Builder, Circuit, Node, NodeId, Sink, Var, VarSet};

use crate::formulas::{World, holds};

/// A node's variables as a mask, and its models over them.
#[derive(Clone)]
struct Meaning {
    vars: World,
    models: Vec<World>,
}

/// The models of `circuit` over its scope, in increasing order.
///
/// Panics unless it is decomposable, deterministic and smooth. Only variables in its scope need an
/// index below 64.
#[track_caller]
pub fn checked_models(circuit: &Circuit) -> Vec<World> {
    let bit = |var: Var| 1u64.checked_shl(var.index() as u32).unwrap_or(0);
    let mut meanings: Vec<Meaning> = Vec::new();
    for id in (0..circuit.id_count()).map(NodeId::new) {
        meanings.push(match circuit.node(id) {
            Node::Constant(value) => Meaning { vars: 0, models: vec![0; usize::from(value)] },
            Node::Lit(lit) => {
                let vars = bit(lit.var());
                Meaning { vars, models: vec![if lit.is_positive() { vars } else { 0 }] }
            }
            Node::Free(var) => Meaning { vars: bit(var), models: vec![0, bit(var)] },
            Node::Inner => {
                sum(id, circuit.terms(id).map(|term| product(id, term.factors(), &meanings)))
            }
        });
    }
    let root = meanings.swap_remove(circuit.root().index());
    if !root.models.is_empty() {
        let scope: World = circuit.scope().iter().map(bit).sum();
        assert_eq!(root.vars, scope, "the root does not mention exactly the scope");
    }
    root.models
}

fn product(id: NodeId, factors: impl Iterator<Item = NodeId>, known: &[Meaning]) -> Meaning {
    factors.fold(Meaning { vars: 0, models: vec![0] }, |left, factor| {
        let right = &known[factor.index()];
        assert_eq!(left.vars & right.vars, 0, "{id:?} is not decomposable");
        let pairs = left.models.iter().flat_map(|a| right.models.iter().map(move |b| a | b));
        Meaning { vars: left.vars | right.vars, models: pairs.collect() }
    })
}

fn sum(id: NodeId, terms: impl Iterator<Item = Meaning>) -> Meaning {
    let merged = terms.reduce(|mut left, right| {
        assert_eq!(left.vars, right.vars, "{id:?} is not smooth");
        left.models.extend(right.models);
        left
    });
    let mut merged = merged.expect("an inner node has a term");
    merged.models.sort_unstable();
    assert!(merged.models.is_sorted_by(|a, b| a < b), "{id:?} is not deterministic");
    merged
}

/// A decision diagram of `worlds` over the first `var_count` variables, built with no compiler.
pub fn circuit_of(worlds: &[World], var_count: usize) -> Circuit {
    fn decide(builder: &mut Builder, worlds: &[World], undecided: usize) -> NodeId {
        if worlds.is_empty() || undecided == 0 {
            return if worlds.is_empty() { NodeId::FALSE } else { NodeId::TRUE };
        }
        let var = Var::new(undecided - 1);
        let (high, low): (Vec<_>, Vec<_>) =
            worlds.iter().partition(|&&world| holds(world, var.positive()));
        let [high, low] = [high, low].map(|side| decide(builder, &side, undecided - 1));
        if high == low {
            builder.term([NodeId::free(var), high]);
        } else {
            builder.term([NodeId::lit(var.positive()), high]);
            builder.term([NodeId::lit(var.negative()), low]);
        }
        builder.end_node().expect("the circuit is small")
    }
    let mut builder = Builder::new(var_count);
    let root = decide(&mut builder, worlds, var_count);
    Circuit::trusted(builder.finish(root), VarSet::full(var_count))
}
