//! Multiplies the results of the parts with the units, free variables and equivalences that
//! preprocessing found.
//!
//! Products are balanced trees: multiplying a million big integers one by one would be quadratic.

use kcirc_circuits::{
    Budget, Builder, Circuit, Limit, Lit, Meter, Nnf, Node, NodeId, Semiring, Sink, Var,
};

use super::{Part, Reduced};

/// The most factors of one product in the tree.
const FAN_IN: usize = 32;

/// The weight of a literal times the weights of the literals that are equivalent to it.
fn class_weight<N: Semiring>(reduced: &Reduced, lit: Lit, weight: impl Fn(Lit) -> N) -> N {
    let equals = reduced.equals[lit.var().index()].iter();
    equals
        .fold(weight(lit), |product, other| product.times(&weight(other.signed(lit.is_positive()))))
}

/// The weight of a literal of `part`, where each literal of the given formula has this `weight`.
pub(crate) fn weight<N: Semiring>(
    reduced: &Reduced,
    part: &Part,
    lit: Lit,
    weight: impl Fn(Lit) -> N,
) -> N {
    let name = part.names[lit.var().index()];
    if !reduced.scope.contains(name) {
        return N::one();
    }
    class_weight(reduced, name.lit(lit.is_positive()), weight)
}

/// The count of the given formula, from those of its parts. The two literals of a variable that
/// was eliminated must have the same `weight`.
pub(crate) fn count<N: Semiring>(
    reduced: &Reduced,
    parts: impl Iterator<Item = N>,
    weight: impl Fn(Lit) -> N,
    budget: &Budget,
) -> Result<N, Limit> {
    if reduced.is_refuted {
        return Ok(N::zero());
    }
    let eliminated = reduced.shown.iter().filter(|&var| !reduced.scope.contains(var));
    let settled = eliminated.map(Var::positive).chain(reduced.units.iter().copied()).map(&weight);
    let class = |lit| class_weight(reduced, lit, &weight);
    let free = reduced.free.iter().map(|var| class(var.positive()).plus(&class(var.negative())));
    product(settled.chain(free).chain(parts), budget)
}

/// Sends every node of `nnf` to `sink`, and returns the root.
pub(crate) fn replay<S: Sink>(nnf: &Nnf, sink: &mut S, budget: &Budget) -> Result<S::Value, Limit> {
    let mut meter = budget.meter();
    let mut inner: Vec<S::Value> = Vec::with_capacity(nnf.inner_count());
    let push = |id: NodeId, sink: &mut S, inner: &[S::Value]| match nnf.node(id) {
        // The builder leaves false nowhere but at the root.
        Node::Constant(_) => {}
        Node::Lit(lit) => sink.push_lit(lit),
        Node::Free(var) => sink.push_free(var),
        Node::Inner => sink.push(&inner[id.index() - nnf.leaf_count()]),
    };
    for id in nnf.inner_nodes() {
        meter.tick(4 * nnf.edges(id).len())?;
        for term in nnf.terms(id) {
            for factor in term.factors() {
                push(factor, sink, &inner);
            }
            sink.end_term();
        }
        inner.push(sink.end_node()?);
    }
    if nnf.root() != NodeId::FALSE {
        push(nnf.root(), sink, &inner);
        sink.end_term();
    }
    sink.end_node()
}

/// The product of `factors`.
fn product<N: Semiring>(factors: impl Iterator<Item = N>, budget: &Budget) -> Result<N, Limit> {
    let mut meter = budget.meter();
    // The partial products merge like the bits of a binary counter, which keeps the tree balanced.
    let mut partial: Vec<N> = Vec::new();
    for (index, mut factor) in factors.enumerate() {
        for other in partial.drain(partial.len() - index.trailing_ones() as usize..).rev() {
            meter.tick(1 + other.heap_bytes())?;
            factor.multiply(&other);
        }
        partial.push(factor);
    }
    Ok(partial.iter().rfold(N::one(), N::times))
}

/// The circuit of the given formula, from those of its parts.
pub(crate) fn circuit(
    reduced: &Reduced,
    compiled: Vec<(Builder, NodeId)>,
    budget: &Budget,
) -> Result<Circuit, Limit> {
    let var_count = reduced.var_count;
    let scope = reduced.scope.clone();
    if reduced.is_refuted {
        return Ok(Circuit::trusted(Builder::new(var_count).finish(NodeId::FALSE), scope));
    }
    let parts: Vec<Nnf> =
        compiled.into_iter().map(|(builder, root)| builder.finish(root)).collect();
    let all = parts.iter().map(Nnf::bytes).sum::<usize>();
    let largest = parts.iter().map(Nnf::bytes).max();
    budget.fit(all + largest.unwrap_or(0) / 2 * 3)?;
    let mut whole = Whole { builder: Builder::unshared(var_count), reduced, meter: budget.meter() };
    let mut factors = Vec::new();
    for &var in &reduced.free {
        factors.push(whole.free(var)?);
    }
    for (part, nnf) in reduced.parts.iter().zip(parts) {
        factors.push(whole.copy(part, &nnf)?);
    }
    let mut builder = whole.builder;
    while factors.len() > FAN_IN {
        let groups = factors.chunks(FAN_IN).map(|group| builder.and(group.iter().copied()));
        factors = groups.collect::<Result<_, _>>()?;
    }
    let root = builder.and(reduced.units.iter().map(|&unit| NodeId::lit(unit)).chain(factors))?;
    Ok(Circuit::trusted(builder.finish(root), scope))
}

/// The circuit over the given formula's variables.
struct Whole<'a> {
    builder: Builder,
    reduced: &'a Reduced,
    meter: Meter,
}

impl Whole<'_> {
    /// A literal, and the product of the literals that are equivalent to it. They stay two factors,
    /// so that a decision still shows its literal.
    fn class(&mut self, lit: Lit) -> Result<[NodeId; 2], Limit> {
        if !self.reduced.scope.contains(lit.var()) {
            return Ok([NodeId::TRUE; 2]);
        }
        let equals = self.reduced.equals[lit.var().index()].iter();
        let equals = equals.map(|other| NodeId::lit(other.signed(lit.is_positive())));
        Ok([NodeId::lit(lit), self.builder.and(equals)?])
    }

    /// The node of an unconstrained variable, together with the literals that are equivalent to it.
    fn free(&mut self, var: Var) -> Result<NodeId, Limit> {
        if !self.reduced.scope.contains(var) {
            return Ok(NodeId::TRUE);
        }
        if self.reduced.equals[var.index()].is_empty() {
            return Ok(NodeId::free(var));
        }
        for term in [self.class(var.positive())?, self.class(var.negative())?] {
            self.builder.term(term);
        }
        self.builder.end_node()
    }

    /// Copies a part's circuit, and returns its root.
    fn copy(&mut self, part: &Part, nnf: &Nnf) -> Result<NodeId, Limit> {
        let name = |var: Var| part.names[var.index()];
        let mut leaves: Vec<[NodeId; 2]> = Vec::with_capacity(nnf.leaf_count());
        for leaf in (0..nnf.leaf_count()).map(NodeId::new) {
            leaves.push(match nnf.node(leaf) {
                Node::Lit(lit) => self.class(name(lit.var()).lit(lit.is_positive()))?,
                Node::Free(var) => [self.free(name(var))?, NodeId::TRUE],
                Node::Constant(_) | Node::Inner => [leaf, NodeId::TRUE],
            });
        }
        let mut inner: Vec<NodeId> = Vec::with_capacity(nnf.inner_count());
        let factors = |id: NodeId, inner: &[NodeId]| match leaves.get(id.index()) {
            Some(&pair) => pair,
            None => [inner[id.index() - leaves.len()], NodeId::TRUE],
        };
        for edges in nnf.inner_edges() {
            self.meter.tick(edges.len())?;
            for edge in edges {
                for factor in factors(edge.factor(), &inner).iter() {
                    self.builder.push(factor);
                }
                if edge.ends_term() {
                    self.builder.end_term();
                }
            }
            inner.push(self.builder.end_node()?);
        }
        self.builder.and(factors(nnf.root(), &inner))
    }
}
