//! The downward pass: the derivative of the root's value by each literal's weight.
//!
//! A factor's share of a term is the product of the factors before it and of those after it.
//! Dividing the term by the factor would be shorter, and wrong wherever a factor is zero.

use crate::{Budget, Edge, Limit, Nnf, Semiring};

/// Gives each leaf its derivative in `slopes`, given the `values` of all nodes.
///
/// The slopes of inner nodes end as zeros, which a later call on the same `slopes` relies on.
#[inline(always)]
pub(super) fn differentiate<N: Semiring>(
    nnf: &Nnf,
    values: &[N],
    slopes: &mut Vec<N>,
    budget: &Budget,
) -> Result<(), Limit> {
    let mut bytes = nnf.bytes() + 2 * size_of_val(values);
    bytes += values.iter().map(N::heap_bytes).sum::<usize>();
    budget.fit(bytes)?;
    let mut meter = budget.meter();
    slopes.iter_mut().take(nnf.leaf_count()).for_each(|slope| *slope = N::zero());
    slopes.resize(nnf.id_count(), N::zero());
    slopes[nnf.root().index()] = N::one();
    let mut prefixes: Vec<N> = Vec::new();
    for (id, edges) in nnf.inner_nodes().zip(nnf.inner_edges()).rev() {
        let slope = N::one().times(&std::mem::replace(&mut slopes[id.index()], N::zero()));
        meter.tick(edges.len() * (2 + slope.heap_bytes() / 4))?;
        if N::ON_HEAP {
            budget.fit(bytes + 2 * edges.len() * slope.heap_bytes())?;
        }
        if prefixes.len() < edges.len() {
            prefixes.resize(edges.len(), N::zero());
        }
        let mut rest = edges;
        while !rest.is_empty() {
            rest = share_term(rest, &slope, values, slopes, &mut prefixes);
        }
    }
    Ok(())
}

/// Adds to the slope of each factor of the first term of `edges`, and returns the other terms.
#[inline(always)]
fn share_term<'a, N: Semiring>(
    edges: &'a [Edge],
    slope: &N,
    values: &[N],
    slopes: &mut [N],
    prefixes: &mut [N],
) -> &'a [Edge] {
    let at = |edge: &Edge| edge.factor().index();
    // Short terms are most of a circuit, and spelling them out halves their products.
    match edges {
        [a, rest @ ..] if a.ends_term() => {
            slopes[at(a)].accumulate(slope);
            rest
        }
        [a, b, rest @ ..] if b.ends_term() => {
            slopes[at(a)].accumulate_product(slope, &values[at(b)]);
            slopes[at(b)].accumulate_product(slope, &values[at(a)]);
            rest
        }
        _ => {
            let (mut length, mut prefix) = (0, slope.clone());
            while !edges[length].ends_term() {
                prefixes[length].clone_from(&prefix);
                prefix.multiply(&values[at(&edges[length])]);
                length += 1;
            }
            slopes[at(&edges[length])].accumulate(&prefix);
            let mut suffix = values[at(&edges[length])].clone();
            for (edge, prefix) in edges[1..length].iter().zip(&prefixes[1..]).rev() {
                slopes[at(edge)].accumulate_product(&suffix, prefix);
                suffix.multiply(&values[at(edge)]);
            }
            slopes[at(&edges[0])].accumulate_product(&suffix, slope);
            &edges[length + 1..]
        }
    }
}
