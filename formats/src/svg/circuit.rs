//! Draws a circuit as AND and OR gates, and if asked with the values of its two passes.

use kcirc_circuits::{Limit, Nnf, Node, NodeId, Weights, Wide};
use rustc_hash::FxHashMap;

use super::graph::{Graph, Line, Shape, picture};
use super::{Labeller, check_edges};

/// Draws `nnf`. With `weights` it must be smooth, and each node shows its value and its derivative.
pub fn circuit(nnf: &Nnf, label: Labeller, weights: Option<&Weights>) -> Result<String, Limit> {
    // This check also bounds the depth of the recursion.
    check_edges(nnf.edge_count())?;
    let mut gates = Gates { nnf, gates: Vec::new(), numbers: FxHashMap::default() };
    gates.number(nnf.root());
    let gates = gates.gates;

    let mut graph = Graph::default();
    for gate in &gates {
        let shape = match *gate {
            Gate::Leaf(Node::Lit(lit)) => Shape::Square(label(lit)),
            Gate::Leaf(leaf) => Shape::Square((leaf == Node::Constant(true)).to_string()),
            Gate::And(_) => Shape::Round("∧".to_owned()),
            Gate::Or(_) => Shape::Round("∨".to_owned()),
        };
        graph.add(shape, gate.children().iter().map(|&child| (child, Line::Solid)).collect());
    }
    check_edges(graph.edge_count())?;
    let Some(weights) = weights else { return Ok(picture(&[graph], &[])) };

    let values = upward(&gates, weights);
    let derivatives = downward(&gates, &values);
    for (at, node) in graph.nodes.iter_mut().enumerate() {
        node.values = Some([rounded(values[at]), rounded(derivatives[at])]);
    }
    let legend = ["↑ the weighted count of the node", "↓ the derivative of the root by the node"];
    Ok(picture(&[graph], &legend))
}

/// A node as it is drawn. A circuit stores a whole sum of products as one node, and its own passes
/// keep no value for each product, so the picture has passes of its own.
enum Gate {
    /// A literal or a constant.
    Leaf(Node),
    And(Vec<usize>),
    Or(Vec<usize>),
}

impl Gate {
    fn children(&self) -> &[usize] {
        match self {
            Gate::Leaf(_) => &[],
            Gate::And(children) | Gate::Or(children) => children,
        }
    }
}

/// The gates of a circuit, with children first and the root last.
struct Gates<'a> {
    nnf: &'a Nnf,
    gates: Vec<Gate>,
    numbers: FxHashMap<NodeId, usize>,
}

impl Gates<'_> {
    /// The number of the gate for `id`, which is added if it is new.
    fn number(&mut self, id: NodeId) -> usize {
        if let Some(&known) = self.numbers.get(&id) {
            return known;
        }
        let gate = match self.nnf.node(id) {
            Node::Free(var) => {
                let lits = [var.positive(), var.negative()];
                Gate::Or(lits.map(|lit| self.number(NodeId::lit(lit))).to_vec())
            }
            Node::Inner => {
                let mut terms = Vec::new();
                for term in self.nnf.terms(id) {
                    let factors = term.factors().map(|factor| self.number(factor)).collect();
                    terms.push(self.push(Gate::And(factors)));
                }
                Gate::Or(terms)
            }
            leaf => Gate::Leaf(leaf),
        };
        let number = self.push(gate);
        self.numbers.insert(id, number);
        number
    }

    /// Adds `gate` and gives its number. A gate with one child is that child.
    fn push(&mut self, gate: Gate) -> usize {
        if let &[only] = gate.children() {
            return only;
        }
        self.gates.push(gate);
        self.gates.len() - 1
    }
}

fn upward(gates: &[Gate], weights: &Weights) -> Vec<Wide> {
    let mut values: Vec<Wide> = Vec::new();
    for gate in gates {
        let children = gate.children().iter().map(|&child| values[child]);
        let value = match *gate {
            Gate::Leaf(Node::Lit(lit)) => weights.get(lit),
            Gate::Leaf(Node::Constant(true)) => Wide::ONE,
            Gate::Leaf(_) => Wide::ZERO,
            Gate::And(_) => children.product(),
            Gate::Or(_) => children.sum(),
        };
        values.push(value);
    }
    values
}

fn downward(gates: &[Gate], values: &[Wide]) -> Vec<Wide> {
    let mut derivatives = vec![Wide::ZERO; gates.len()];
    derivatives[gates.len() - 1] = Wide::ONE;
    for (at, gate) in gates.iter().enumerate().rev() {
        for (position, &child) in gate.children().iter().enumerate() {
            let siblings = gate.children().iter().enumerate().filter(|it| it.0 != position);
            let factor = match gate {
                Gate::And(_) => siblings.map(|(_, &sibling)| values[sibling]).product(),
                _ => Wide::ONE,
            };
            derivatives[child] = derivatives[child] + derivatives[at] * factor;
        }
    }
    derivatives
}

/// `value` to four significant digits. Below a million, all digits before the point are kept.
fn rounded(value: Wide) -> String {
    if value.is_zero() {
        return "0".to_owned();
    }
    let trimmed = |value: f64, decimals: usize| {
        let text = format!("{value:.decimals$}");
        if decimals == 0 { text } else { text.trim_end_matches('0').trim_end_matches('.').into() }
    };
    let logarithm = value.abs().log10();
    // The small addition takes a mantissa that would round to 10 to the next power.
    let exponent = (logarithm + 2e-5).floor();
    if (-3.0..6.0).contains(&exponent) {
        return trimmed(value.to_f64(), (3.0 - exponent).max(0.0) as usize);
    }
    let sign = if value.is_negative() { "-" } else { "" };
    format!("{sign}{}e{exponent}", trimmed(10f64.powf(logarithm - exponent), 3))
}
