//! The downward pass: the derivative of the root's value by each literal's weight.
//!
//! A factor's share of a term is the product of the factors before it and of those after it.
//! Dividing the term by the factor would be shorter, and wrong wherever a factor is zero.

use crate::{Budget, Limit, Lit, Nnf, NodeId, Semiring};

/// The derivatives by literal, given the `values` of all nodes.
#[inline(always)]
pub(super) fn derivatives<N: Semiring>(
    nnf: &Nnf,
    values: &[N],
    budget: &Budget,
) -> Result<Vec<N>, Limit> {
    let mut bytes = nnf.bytes() + 2 * size_of_val(values);
    bytes += values.iter().map(N::heap_bytes).sum::<usize>();
    budget.fit(bytes)?;
    let mut meter = budget.meter();
    let mut slopes = vec![N::zero(); nnf.id_count()];
    slopes[nnf.root().index()] = N::one();
    let mut prefixes: Vec<N> = Vec::new();
    for (id, edges) in nnf.inner_nodes().zip(nnf.inner_edges()).rev() {
        let slope = std::mem::replace(&mut slopes[id.index()], N::zero());
        meter.tick(edges.len() * (2 + slope.heap_bytes() / 4))?;
        if N::ON_HEAP {
            budget.fit(bytes + 2 * edges.len() * slope.heap_bytes())?;
        }
        if prefixes.len() < edges.len() {
            prefixes.resize(edges.len(), N::zero());
        }
        let mut prefix = slope.clone();
        for (edge, slot) in edges.iter().zip(&mut prefixes) {
            slot.clone_from(&prefix);
            if edge.ends_term() {
                prefix.clone_from(&slope);
            } else {
                prefix.multiply(&values[edge.factor().index()]);
            }
        }
        let mut suffix = N::one();
        for (edge, prefix) in edges.iter().zip(&prefixes).rev() {
            let factor = edge.factor().index();
            if edge.ends_term() {
                suffix = N::one();
            }
            slopes[factor].accumulate(&suffix.clone().times(prefix));
            suffix.multiply(&values[factor]);
        }
    }
    let mut by_lit = Vec::with_capacity(2 * nnf.var_count());
    for lit in Lit::all(nnf.var_count()) {
        let free = &slopes[NodeId::free(lit.var()).index()];
        by_lit.push(slopes[NodeId::lit(lit).index()].clone().plus(free));
    }
    Ok(by_lit)
}
