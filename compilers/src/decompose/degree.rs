//! Approximate minimum degree (Amestoy, Davis and Duff 1996), for graphs too big for min-fill.
//!
//! No fill edge is ever stored. An eliminated vertex becomes a *clique* that lists its neighbours,
//! and swallows the cliques that it was in, so the graph never grows.

use kcirc_circuits::{Limit, Meter};

use super::Graph;
use super::queue::Queue;

#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Vertex,
    Clique,
    /// Eliminated and in no need of a clique, or a hub that waits until the end.
    Gone,
}

struct Quotient {
    kinds: Vec<Kind>,
    /// For a vertex, its neighbours outside its cliques. For a clique, its members.
    lists: Vec<Vec<u32>>,
    cliques: Vec<Vec<u32>>,
    /// The last pivot to have touched each vertex or clique.
    seen_by: Vec<u32>,
    /// For a clique, how many members it has outside that of the pivot.
    outside: Vec<usize>,
    queue: Queue,
}

/// Extends `order` to all of `graph`, or as far as `meter` allows.
pub(super) fn extend(graph: &Graph, order: &mut Vec<u32>, meter: &mut Meter) -> Result<(), Limit> {
    let count = graph.vertex_count();
    // A hub's list would be read each time that a neighbour goes.
    let hub_degree = (2 * count.isqrt()).max(8 * graph.size() / count.max(1)).max(200);
    let is_hub = |vertex: u32| graph.neighbours(vertex).len() > hub_degree;
    let mut quotient = Quotient {
        kinds: graph
            .vertices()
            .map(|v| if is_hub(v) { Kind::Gone } else { Kind::Vertex })
            .collect(),
        lists: graph.vertices().map(|vertex| graph.neighbours(vertex).to_vec()).collect(),
        cliques: vec![Vec::new(); count],
        seen_by: vec![u32::MAX; count],
        outside: vec![0; count],
        queue: Queue::new(count),
    };
    for vertex in graph.vertices().filter(|&vertex| !is_hub(vertex)) {
        let inner = graph.neighbours(vertex).iter().filter(|&&next| !is_hub(next));
        quotient.queue.set(vertex, inner.count() as u64);
    }
    for pivot in std::mem::take(order) {
        if quotient.kinds[pivot as usize] == Kind::Vertex {
            quotient.queue.remove(pivot);
            meter.tick(quotient.eliminate(pivot, order))?;
        }
    }
    while let Some(pivot) = quotient.queue.pop() {
        meter.tick(quotient.eliminate(pivot, order))?;
    }
    let start = order.len();
    order.extend(graph.vertices().filter(|&vertex| is_hub(vertex)));
    order[start..].sort_by_key(|&hub| graph.neighbours(hub).len());
    Ok(())
}

impl Quotient {
    /// Eliminates `pivot`, and the vertices that have no neighbour outside its clique. Gives the
    /// steps that it took.
    fn eliminate(&mut self, pivot: u32, order: &mut Vec<u32>) -> usize {
        let Quotient { kinds, lists, cliques, seen_by, outside, queue } = self;
        order.push(pivot);
        kinds[pivot as usize] = Kind::Clique;
        let mut members = std::mem::take(&mut lists[pivot as usize]);
        for clique in std::mem::take(&mut cliques[pivot as usize]) {
            kinds[clique as usize] = Kind::Gone;
            members.extend(std::mem::take(&mut lists[clique as usize]));
        }
        let mut steps = 32 + members.len();
        members.retain(|&member| {
            kinds[member as usize] == Kind::Vertex
                && std::mem::replace(&mut seen_by[member as usize], pivot) != pivot
        });
        for clique in members.iter().flat_map(|&member| &cliques[member as usize]) {
            let clique = *clique as usize;
            if std::mem::replace(&mut seen_by[clique], pivot) != pivot {
                outside[clique] = lists[clique].len();
            }
            outside[clique] = outside[clique].saturating_sub(1);
        }
        let inside = members.len();
        members.retain(|&member| {
            let (list, own) = (&mut lists[member as usize], &mut cliques[member as usize]);
            steps += 6 + list.len() + 2 * own.len();
            list.retain(|&v| kinds[v as usize] == Kind::Vertex && seen_by[v as usize] != pivot);
            own.retain(|&c| kinds[c as usize] == Kind::Clique && outside[c as usize] > 0);
            let beyond = list.len() + own.iter().map(|&c| outside[c as usize]).sum::<usize>();
            own.push(pivot);
            if beyond == 0 {
                kinds[member as usize] = Kind::Gone;
                order.push(member);
                queue.remove(member);
            } else {
                queue.set(member, (inside - 1 + beyond) as u64);
            }
            beyond > 0
        });
        lists[pivot as usize] = members;
        steps
    }
}
