//! Proofs in SCPOG form that a circuit is equivalent to a CNF, and their checker.
//!
//! A proof defines a *partitioned-operation graph* (POG) of products and sums, each of which is a
//! new variable with defining clauses. It then adds clauses by reverse unit propagation (RUP) until
//! it has the unit clause of the root. That shows that the CNF implies the graph. The [`Checker`]
//! reads the converse, and decomposability, off the finished graph.
//!
//! The rules are those of the verified checker `cake_scpog`. This crate knows no compiler, so a
//! fault in one cannot hide itself here.

mod checker;
mod graph;
mod numbered;

pub use checker::Checker;

use crate::Limit;

/// One line of a proof. Literals are numbered as in DIMACS, and so are the nodes above them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step<'a> {
    /// Names the root. Zero says that there is no model.
    Root(i64),
    /// Defines a conjunction, by the clause `id` that implies it and one more for each argument.
    Product {
        /// The first of its defining clauses.
        id: u64,
        /// Its variable.
        node: u64,
        /// Literals and nodes with no variable in common.
        arguments: &'a [i64],
    },
    /// Defines a disjunction, by the clause `id` that it implies and one more for each argument.
    Sum {
        /// The first of its defining clauses.
        id: u64,
        /// Its variable.
        node: u64,
        /// Literals or nodes with no model in common.
        arguments: [i64; 2],
        /// The structural clauses that refute the conjunction of the arguments.
        hints: &'a [u64],
    },
    /// Defines a node that is true, and that gives values to hidden variables.
    Skolem {
        /// Its unit clause.
        id: u64,
        /// Its variable.
        node: u64,
        /// Literals of variables that are projected away.
        arguments: &'a [i64],
    },
    /// Adds a clause.
    Add {
        /// Its number.
        id: u64,
        /// Whether it follows from the definitions alone, so that a sum may use it.
        is_structural: bool,
        /// Its literals.
        clause: &'a [i64],
        /// Once those are false, each of these clauses is unit until one is a conflict.
        hints: &'a [u64],
    },
    /// Frees added clauses.
    Delete(&'a [u64]),
}

/// Where a compiler sends its proof.
pub trait ProofSink: Send {
    /// Takes the next step.
    fn push(&mut self, step: Step<'_>);
}

/// Why a proof was not accepted.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Rejection {
    /// It breaks a rule, as the text says.
    Invalid(String),
    /// The check stopped at a limit.
    Limit(Limit),
}

impl From<Limit> for Rejection {
    fn from(limit: Limit) -> Rejection {
        Rejection::Limit(limit)
    }
}

fn invalid<T>(cause: impl Into<String>) -> Result<T, Rejection> {
    Err(Rejection::Invalid(cause.into()))
}
