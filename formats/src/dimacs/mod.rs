//! DIMACS CNF, with the weights, projections and names of every dialect that counters read.

mod annotations;
mod number;
mod read;
mod weights;
mod write;

use kcirc_circuits::{Cnf, Diagnostic, Var, VarSet, Weights};

pub use read::{read, read_annotations, read_literals};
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
