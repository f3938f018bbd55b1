//! Draws BDDs and SDDs as their literature does.

use kcirc_circuits::Limit;
use kcirc_circuits::diagram::{Bdd, BddId, Element, Sdd, SddId, SddNode, Vtree, VtreeNode};

use super::graph::{Graph, Line, Shape, picture};
use super::{Labeller, check_edges};

/// A larger vtree is not drawn beside its SDD.
const MOST_VTREE_NODES: usize = 128;

/// Draws a BDD with one variable to a row. A dashed edge is taken where the variable is false.
pub fn bdd(bdd: &Bdd, label: Labeller) -> Result<String, Limit> {
    check_edges(bdd.edge_count())?;
    let mut graph = Graph::default();
    if bdd.edge_count() == 0 {
        graph.add(Shape::Square((bdd.root() == BddId::TRUE).to_string()), Vec::new());
        return Ok(picture(&[graph], &[]));
    }
    let mut levels = Vec::from_iter(bdd.branches().map(|(_, branch)| branch.level));
    levels.sort_unstable();
    levels.dedup();
    // The nodes are added in the order of their ids, and so keep them.
    for terminal in ["false", "true"] {
        let at = graph.add(Shape::Square(terminal.to_owned()), Vec::new());
        graph.nodes[at].least_row = levels.len();
    }
    for (_, branch) in bdd.branches() {
        let name = label(bdd.order()[branch.level as usize].positive());
        let children = vec![(branch.low.index(), Line::Dashed), (branch.high.index(), Line::Solid)];
        let at = graph.add(Shape::Round(name), children);
        graph.nodes[at].least_row = levels.partition_point(|&level| level < branch.level);
    }
    Ok(picture(&[graph], &[]))
}

/// Draws an SDD beside its vtree. A decision is a circle with the number of its vtree node, and an
/// element is a pair of boxes.
pub fn sdd(sdd: &Sdd, label: Labeller) -> Result<String, Limit> {
    check_edges(sdd.size())?;
    let text = |id: SddId| match sdd.node(id) {
        SddNode::Constant(value) => value.to_string(),
        SddNode::Lit(lit) => label(lit),
        SddNode::Decision(_) => "•".to_owned(),
    };
    let mut graph = Graph::default();
    let mut decisions: Vec<Option<usize>> = vec![None; sdd.ids().len()];
    for id in sdd.ids() {
        let SddNode::Decision(position) = sdd.node(id) else { continue };
        let mut elements = Vec::new();
        for &Element { prime, sub } in sdd.elements(id) {
            let sides = [prime, sub].into_iter().enumerate();
            let children = sides
                .filter_map(|(side, child)| Some((decisions[child.index()]?, Line::FromBox(side))));
            let pair = graph.add(Shape::Pair([text(prime), text(sub)]), children.collect());
            elements.push((pair, Line::Solid));
        }
        let circle = Shape::Round(position.index().to_string());
        decisions[id.index()] = Some(graph.add(circle, elements));
    }
    if graph.nodes.is_empty() {
        graph.add(Shape::Square(text(sdd.root())), Vec::new());
    }
    check_edges(graph.edge_count())?;
    let mut graphs = vec![graph];
    if (1..=MOST_VTREE_NODES).contains(&sdd.vtree().node_count()) {
        graphs.push(vtree(sdd.vtree(), label));
    }
    Ok(picture(&graphs, &[]))
}

/// The nodes are added from left to right. A tree has no crossings to remove, so they stay so.
fn vtree(vtree: &Vtree, label: Labeller) -> Graph {
    let mut graph = Graph::default();
    let mut numbers = vec![0; vtree.node_count()];
    for id in vtree.post_order() {
        numbers[id.index()] = match vtree.node(id) {
            VtreeNode::Leaf(var) => graph.add(Shape::Square(label(var.positive())), Vec::new()),
            VtreeNode::Inner(left, right) => {
                let children = [left, right].map(|child| (numbers[child.index()], Line::Solid));
                graph.add(Shape::Round(id.index().to_string()), children.to_vec())
            }
        };
    }
    graph
}
