//! The modular BDD of a graph of gates, which is how fault trees are solved.
//!
//! A *module* is a gate that shares no input with the rest of the graph. It gets a BDD of its own,
//! and is a single variable in the BDD of the module around it. The BDDs are built gate by gate, in
//! an order from a depth-first walk. They share one table of nodes, so unlike the library's
//! diagrams, a gate costs only the nodes that its operands lack.

mod manager;
mod modules;
mod plan;
mod run;

use std::ops::{Not, Range};

use kcirc_circuits::{Budget, Limit, Var, Weights, Wide};

pub(crate) use manager::{Manager, Operator};
pub(crate) use modules::Modules;
pub(crate) use plan::{Order, Plan};
pub(crate) use run::Run;

/// The function of a node, or its negation.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Edge(u32);

impl Edge {
    /// The constant false.
    pub const FALSE: Edge = Edge(0);
    /// The constant true.
    pub const TRUE: Edge = Edge(1);

    /// The edge to `node` that does not negate it.
    pub const fn to(node: usize) -> Edge {
        Edge(2 * node as u32)
    }

    /// The index of its node. Both constants have node zero.
    pub const fn node(self) -> usize {
        self.0 as usize >> 1
    }

    /// Twice its node, plus one if it is negated.
    pub const fn index(self) -> usize {
        self.0 as usize
    }

    /// Whether it is the negation of its node.
    pub const fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    /// Its negation if `negate` holds, and otherwise itself.
    pub const fn negated_if(self, negate: bool) -> Edge {
        Edge(self.0 ^ negate as u32)
    }
}

impl Not for Edge {
    type Output = Edge;

    fn not(self) -> Edge {
        self.negated_if(true)
    }
}

/// A decision on the variable of one level. `low` is never negated, so every node is false where
/// all the variables are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Node {
    /// Smaller than the levels of its children. The constant has the largest `u32`.
    pub level: u32,
    /// Where the variable is false.
    pub low: Edge,
    /// Where the variable is true.
    pub high: Edge,
}

impl Node {
    /// The low and the high cofactor by `level` of `edge`, which leads to this node.
    #[inline]
    pub fn cofactors(self, edge: Edge, level: u32) -> [Edge; 2] {
        if self.level != level {
            return [edge; 2];
        }
        [self.low, self.high].map(|child| child.negated_if(edge.is_negated()))
    }
}

/// What one level decides.
#[derive(Clone, Debug)]
pub enum Variable {
    /// An input of the graph.
    Input(Var),
    /// A module, or its negation if that is the one that is false where all the inputs are.
    Module {
        /// Its function, which is not negated. Its node precedes every node of this level.
        root: Edge,
        /// The levels of its own variables, which come after this one.
        levels: Range<u32>,
    },
}

/// The BDDs of some wires and of the modules under them.
#[derive(Clone, Debug)]
pub struct Diagram {
    /// The constant, and then each node after its children.
    pub nodes: Vec<Node>,
    /// By level.
    pub variables: Vec<Variable>,
    /// The function of each wire.
    pub roots: Vec<Edge>,
    /// The levels that those functions decide, which are the first.
    pub levels: Range<u32>,
}

/// The probabilities of the functions of a [`Diagram`]. That of a negation is computed on its own
/// and not as a difference from one, so both keep their digits.
#[derive(Clone, Debug)]
pub struct Probabilities {
    /// By [`Edge::index`].
    edges: Vec<Wide>,
    /// By level that has a node: that the variable is false, and that it is true.
    pub levels: Vec<[Wide; 2]>,
}

impl Probabilities {
    /// The probability that the function of `edge` holds.
    #[inline]
    pub fn of(&self, edge: Edge) -> Wide {
        self.edges[edge.index()]
    }
}

/// The probabilities that `input` is false and that it is true: the shares of its two `weights`.
/// Neither weight may be negative. If both are zero, so are the probabilities.
pub fn shares(input: Var, weights: &Weights) -> [Wide; 2] {
    let pair = [input.negative(), input.positive()].map(|lit| weights.get(lit));
    let total = pair[0] + pair[1];
    if total.is_zero() { pair } else { pair.map(|weight| weight / total) }
}

impl Diagram {
    /// The upward pass, when each input is true with its [share](shares) of the `weights`.
    pub fn probabilities(
        &self,
        weights: &Weights,
        budget: &Budget,
    ) -> Result<Probabilities, Limit> {
        budget.fit(self.nodes.len() * (size_of::<Node>() + 2 * size_of::<Wide>()))?;
        let mut meter = budget.meter();
        let mut edges = Vec::with_capacity(2 * self.nodes.len());
        edges.extend([Wide::ZERO, Wide::ONE]);
        let mut levels = vec![None; self.variables.len()];
        for node in &self.nodes[1..] {
            meter.tick(8)?;
            let level = node.level as usize;
            let [if_low, if_high] =
                *levels[level].get_or_insert_with(|| match self.variables[level] {
                    Variable::Input(input) => shares(input, weights),
                    Variable::Module { root, .. } => [edges[(!root).index()], edges[root.index()]],
                });
            for [low, high] in [[node.low, node.high], [!node.low, !node.high]] {
                edges.push(if_low * edges[low.index()] + if_high * edges[high.index()]);
            }
        }
        let levels = levels.into_iter().map(|pair| pair.unwrap_or([Wide::ZERO; 2])).collect();
        Ok(Probabilities { edges, levels })
    }
}
