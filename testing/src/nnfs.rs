//! Random formulas in negation normal form, which need not be circuits, and their meaning.

use kcirc_circuits::{Builder, Nnf, Node, NodeId, Random, Sink, Var};
use rand::Rng;
use rand::seq::SliceRandom;

use crate::formulas::{World, holds};

/// A formula over `var_count` variables that mentions only `vars`. It is seldom smooth. With
/// probability `flaw`, each node is built with no care for decomposability or for determinism.
pub fn random_nnf(random: &mut Random, var_count: usize, vars: &[Var], flaw: f64) -> Nnf {
    fn node(builder: &mut Builder, random: &mut Random, vars: &[Var], flaw: f64) -> NodeId {
        let mut vars = vars.to_vec();
        vars.shuffle(random);
        let Some((&var, rest)) = vars.split_first() else { return NodeId::TRUE };
        let (high, low) = (NodeId::lit(var.positive()), NodeId::lit(var.negative()));
        let below = if random.random_bool(flaw / 4.0) { &vars[..] } else { rest };
        let (left, right) = below.split_at(random.random_range(0..=below.len()));
        let [a, b] = [left, right].map(|part| node(builder, random, part, flaw));
        let terms = match random.random_range(0..8) {
            _ if random.random_bool(flaw) => vec![vec![high, a], vec![b]],
            0 => vec![vec![a, b]],
            1 => vec![vec![NodeId::free(var), a]],
            2 => vec![vec![low, a, b]],
            3 => vec![vec![high], vec![low, b]],
            // The literals that tell the terms apart lie deeper.
            4 | 5 => [(high, a), (low, b)]
                .map(|(lit, rest)| vec![builder.and([lit, rest]).expect("it is small")])
                .into(),
            _ => vec![vec![high, a, b], vec![low, a]],
        };
        terms.into_iter().for_each(|term| builder.term(term));
        builder.end_node().expect("it is small")
    }
    let mut builder = Builder::new(var_count);
    let root = node(&mut builder, random, vars, flaw);
    builder.finish(root)
}

/// By [`NodeId::index`], the value of each node in `world`, where `vars[i]` is bit `i`.
pub fn values(nnf: &Nnf, vars: &[Var], world: World) -> Vec<bool> {
    let mut values = vec![true; nnf.id_count()];
    values[NodeId::FALSE.index()] = false;
    for (bit, var) in Var::all(vars.len()).zip(vars) {
        values[NodeId::lit(var.lit(!holds(world, bit.positive()))).index()] = false;
    }
    for id in nnf.inner_nodes() {
        values[id.index()] = true_terms(nnf, id, &values) > 0;
    }
    values
}

/// The worlds over `vars` in which `nnf` holds, in increasing order.
pub fn models_of(nnf: &Nnf, vars: &[Var]) -> Vec<World> {
    (0..1 << vars.len()).filter(|&world| values(nnf, vars, world)[nnf.root().index()]).collect()
}

/// The inner nodes of which two terms hold in some world over `vars`.
pub fn ambiguous_nodes(nnf: &Nnf, vars: &[Var]) -> Vec<NodeId> {
    let all: Vec<_> = (0..1 << vars.len()).map(|world| values(nnf, vars, world)).collect();
    nnf.inner_nodes().filter(|&id| all.iter().any(|one| true_terms(nnf, id, one) > 1)).collect()
}

/// The variables under `id`, found the slow way.
pub fn vars_under(nnf: &Nnf, id: NodeId) -> Vec<Var> {
    let mut vars: Vec<Var> = match nnf.node(id) {
        Node::Lit(lit) => vec![lit.var()],
        Node::Free(var) => vec![var],
        _ => nnf.edges(id).iter().flat_map(|edge| vars_under(nnf, edge.factor())).collect(),
    };
    vars.sort_unstable();
    vars.dedup();
    vars
}

fn true_terms(nnf: &Nnf, id: NodeId, values: &[bool]) -> usize {
    nnf.terms(id).filter(|term| term.factors().all(|factor| values[factor.index()])).count()
}
