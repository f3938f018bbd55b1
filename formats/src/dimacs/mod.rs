//! DIMACS CNF, with the weights, projections and names of every dialect that counters read.

mod annotations;
mod number;
mod read;
mod weights;
mod write;

use kcirc_circuits::{Cnf, Diagnostic, Lit, Var, VarSet, Weights};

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
    /// For the circuit of a program, what answers speak of in place of variables.
    pub atoms: Option<Vec<Atom>>,
}

/// A query or a probabilistic fact of a program.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Atom {
    /// As the program's language prints it.
    pub name: String,
    /// When it holds.
    pub truth: Truth,
    /// Whether its probability is asked for.
    pub is_query: bool,
}

/// What a name stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Truth {
    /// A constant.
    Always(bool),
    /// A literal.
    When(Lit),
}

impl Truth {
    /// The literal, unless this is a constant.
    pub fn lit(self) -> Option<Lit> {
        match self {
            Truth::Always(_) => None,
            Truth::When(lit) => Some(lit),
        }
    }
}

impl std::ops::Not for Truth {
    type Output = Truth;

    fn not(self) -> Truth {
        match self {
            Truth::Always(value) => Truth::Always(!value),
            Truth::When(lit) => Truth::When(!lit),
        }
    }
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
