//! DIMACS CNF, with the weights, projections and names of every dialect that counters read.

mod annotations;
pub(crate) mod number;
mod read;
mod weights;
mod write;

use kcirc_circuits::factors::Variable;
use kcirc_circuits::{Cnf, Diagnostic, Truth, Var, VarSet, Weights};

pub use read::{declared_vars, read, read_annotations, read_literals, read_without_comments};
pub use write::{write, write_annotations};

/// What a file says about its variables, apart from their constraints.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Annotations {
    /// Nothing if the file has no weights, and otherwise one table for each position of its vectors.
    pub weights: Vec<Weights>,
    /// The projection, if there is one.
    pub shown: Option<VarSet>,
    /// Names, in the order given. A variable may have several.
    pub names: Vec<(Var, String)>,
    /// For the circuit of a program or a network, what answers speak of in place of variables.
    pub atoms: Option<Vec<Atom>>,
    /// For the circuit of a network, its variables. The atoms are then their states, in order.
    pub variables: Option<Vec<Variable>>,
}

impl Annotations {
    /// Makes these the annotations of a network with these variables and truths of their states.
    pub fn set_variables(&mut self, variables: impl IntoIterator<Item = (Variable, Vec<Truth>)>) {
        let (atoms, kept) = (self.atoms.insert(Vec::new()), self.variables.insert(Vec::new()));
        for (variable, truths) in variables {
            let states = variable.labels().zip(truths);
            atoms.extend(states.map(|(name, truth)| Atom { name, truth, is_query: true }));
            kept.push(variable);
        }
    }
}

/// A query or a probabilistic fact of a program, or a state of a network's variable.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Atom {
    /// As the program's language prints it.
    pub name: String,
    /// When it holds.
    pub truth: Truth,
    /// Whether its probability is asked for.
    pub is_query: bool,
}

/// The contents of a DIMACS file.
#[derive(Clone, Debug, PartialEq)]
pub struct Dimacs {
    /// The clauses.
    pub cnf: Cnf,
    /// The weights, projection and names.
    pub annotations: Annotations,
    /// What was odd but did not stop the reading.
    pub warnings: Vec<Diagnostic>,
}
