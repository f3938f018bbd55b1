//! A circuit as clauses: one variable for each node and term, tied to it in one direction only.

use kcirc_circuits::{Limit, Lit, Meter, Nnf, Node, NodeId, Term};

use crate::sat::Solver;

/// About what the solver holds for each edge.
const BYTES_PER_EDGE: usize = 96;

/// A solver that knows some nodes. It gives each a *witness*: a literal that, if true, forces the
/// node to have the encoding's value.
pub(super) struct Encoding<'a> {
    nnf: &'a Nnf,
    value: bool,
    pub(super) solver: Solver,
    truth: Lit,
    /// By inner node.
    witnesses: Vec<Lit>,
    edges: usize,
}

impl<'a> Encoding<'a> {
    /// An encoding into `solver`, whose first variables must be those of `nnf`.
    pub(super) fn new(nnf: &'a Nnf, value: bool, mut solver: Solver) -> Encoding<'a> {
        let truth = solver.add_var().positive();
        solver.add_clause([truth]);
        let witnesses = vec![!truth; nnf.inner_count()];
        Encoding { nnf, value, solver, truth, witnesses, edges: 0 }
    }

    /// The witness of a leaf, or of a node that has been added.
    pub(super) fn witness(&self, id: NodeId) -> Lit {
        match self.nnf.node(id) {
            Node::Constant(value) => self.truth.signed(value == self.value),
            Node::Free(_) => self.truth.signed(self.value),
            Node::Lit(lit) => lit.signed(self.value),
            Node::Inner => self.witnesses[id.index() - self.nnf.leaf_count()],
        }
    }

    /// Adds `node`, whose factors have been added, and returns the witnesses of its terms.
    pub(super) fn add(&mut self, node: NodeId, meter: &mut Meter) -> Result<Vec<Lit>, Limit> {
        let edges = self.nnf.edges(node).len();
        self.edges += edges;
        meter.budget().fit(self.edges * BYTES_PER_EDGE)?;
        meter.tick(20 * edges)?;
        let terms: Vec<Lit> = self.nnf.terms(node).map(|term| self.term(term)).collect();
        self.witnesses[node.index() - self.nnf.leaf_count()] = self.gate(&terms, !self.value);
        Ok(terms)
    }

    fn term(&mut self, term: Term) -> Lit {
        let neutral = self.truth.signed(self.value);
        let witnesses = term.factors().map(|factor| self.witness(factor));
        let inputs: Vec<Lit> = witnesses.filter(|&witness| witness != neutral).collect();
        self.gate(&inputs, self.value)
    }

    /// A literal that implies all the `inputs`, or else at least one.
    pub(super) fn gate(&mut self, inputs: &[Lit], all: bool) -> Lit {
        if let [only] = inputs {
            return *only;
        }
        let output = self.solver.add_var().positive();
        match all {
            true => inputs.iter().for_each(|&input| self.solver.add_clause([!output, input])),
            false => self.solver.add_clause(inputs.iter().copied().chain([!output])),
        }
        output
    }
}
