//! The kinds of model, one to a file, and the choice among them.

mod circuit;
mod formula;
mod gates;
pub(crate) mod groups;
mod network;
mod picture;
pub(crate) mod program;
mod stored;

use std::io::Write;
use std::sync::Arc;

use kcirc_circuits::{Rules, VarSet};

use crate::vocabulary::Vocabulary;
use crate::{Circuit, Count, Error, Language, Marginals, Options, Writer};

pub(crate) use formula::Formula;
pub(crate) use gates::{GateModel, Netlist};
pub(crate) use network::Network;
pub(crate) use program::Program;
pub(crate) use stored::{Findings, Stored};

/// What a circuit will be asked, which decides what compiling may leave out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Purpose {
    Count,
    Marginals,
    Everything,
}

/// A model as stratified rules, for the questions that choose their own route from there.
pub(crate) struct Logic {
    pub(crate) rules: Rules,
    /// The atoms besides those of choices that the vocabulary names.
    pub(crate) wanted: VarSet,
    pub(crate) vocabulary: Arc<Vocabulary>,
}

/// What a [`Model`](crate::Model) holds.
pub(crate) enum Content {
    Formula(Box<Formula>),
    Program(Box<Program>),
    Network(Box<Network>),
    Gates(Box<GateModel>),
    Stored(Box<Stored>),
}

impl Content {
    /// The names and any weights. A program has none until it is ground.
    pub(crate) fn vocabulary(&self) -> Option<&Vocabulary> {
        match self {
            Content::Formula(formula) => Some(&formula.vocabulary),
            Content::Program(_) => None,
            Content::Network(network) => Some(&network.vocabulary),
            Content::Gates(gates) => Some(&gates.vocabulary),
            Content::Stored(stored) => Some(&stored.circuit.vocabulary),
        }
    }

    /// Gives the variables with these names new weights, for being true and for being false.
    pub(crate) fn reweigh(&mut self, weights: &[(impl AsRef<str>, [f64; 2])]) -> Result<(), Error> {
        let (scope, vocabulary) = match self {
            Content::Formula(formula) => (formula.scope(), &mut formula.vocabulary),
            Content::Gates(gates) => (gates.inputs(), &mut gates.vocabulary),
            Content::Stored(stored) => {
                (stored.circuit.smooth().scope().clone(), &mut stored.circuit.vocabulary)
            }
            Content::Program(_) | Content::Network(_) => {
                let message =
                    "a program or a network has its own weights; weigh its circuit instead";
                return Err(Error::Usage(message.to_owned()));
            }
        };
        Arc::make_mut(vocabulary).reweigh(weights, &scope)
    }

    /// A circuit that serves `purpose`.
    pub(crate) fn compile(&self, purpose: Purpose, options: &Options) -> Result<Circuit, Error> {
        match self {
            Content::Formula(formula) => formula.compile(options),
            Content::Program(program) => program.compile(purpose, options),
            Content::Network(network) => network.compile(purpose, options),
            Content::Gates(gates) => gates.compile(purpose, options),
            Content::Stored(stored) => stored.compile(purpose, options),
        }
    }

    /// The counts, by the cheapest route.
    pub(crate) fn counts(&self, options: &Options) -> Result<Vec<Count>, Error> {
        match self {
            Content::Formula(formula) => formula.counts(false, options),
            Content::Program(program) => program.counts(options),
            Content::Network(network) => network.counts(options),
            Content::Gates(gates) => gates.counts(options),
            Content::Stored(stored) => stored.circuit.counts(options),
        }
    }

    /// The marginals, by the cheapest route.
    pub(crate) fn marginals(&self, options: &Options) -> Result<Marginals, Error> {
        match self {
            Content::Formula(formula) => formula.marginals(options),
            Content::Program(program) => program.marginals(options),
            Content::Network(network) => network.marginals(options),
            Content::Gates(gates) => gates.marginals(options),
            _ => self.compile(Purpose::Marginals, options)?.marginals(options),
        }
    }

    /// The counts with no rounding.
    pub(crate) fn exact_counts(&self, options: &Options) -> Result<Vec<Count>, Error> {
        match self {
            Content::Formula(formula) if formula.vocabulary.language() == Language::Cnf => {
                formula.counts(true, options)
            }
            Content::Stored(stored) => stored.circuit.exact_counts(options),
            _ => Err(crate::circuit::not_exact()),
        }
    }

    /// What a message calls it.
    pub(crate) fn description(&self) -> &'static str {
        match self {
            Content::Formula(_) => "a CNF",
            Content::Program(_) => "a program",
            Content::Network(_) => "a network",
            Content::Gates(_) => "gates",
            Content::Stored(_) => "a compiled circuit",
        }
    }

    /// Writes the same content as `writer` asks, without compiling it.
    pub(crate) fn write(
        &self,
        writer: &Writer,
        out: &mut dyn Write,
        options: &Options,
    ) -> Result<(), Error> {
        match self {
            Content::Formula(formula) => formula.write(writer, out),
            Content::Program(program) => program.write(writer, out, options),
            Content::Network(network) => network.write(writer, out, options),
            Content::Gates(gates) => gates.write(writer, out, options),
            Content::Stored(stored) => circuit::write(&stored.circuit, writer, out, options),
        }
    }

    /// A CNF with the same count, and the marginals that `purpose` needs.
    pub(crate) fn to_formula(&self, purpose: Purpose, options: &Options) -> Result<Formula, Error> {
        match self {
            Content::Formula(formula) => Ok(Formula::clone(formula)),
            Content::Program(program) => program.to_formula(purpose, options),
            Content::Network(network) => network.to_formula(purpose, options),
            Content::Gates(gates) => gates.to_formula(purpose, options),
            Content::Stored(_) => {
                let message = "a circuit is already compiled, so there is nothing to split";
                Err(Error::Usage(message.to_owned()))
            }
        }
    }

    /// The rules that serve `purpose`, if this is a program or a graph of gates.
    pub(crate) fn logic(
        &self,
        purpose: Purpose,
        options: &Options,
    ) -> Result<Option<Logic>, Error> {
        match self {
            Content::Program(program) => program.to_logic(purpose, options).map(Some),
            Content::Gates(gates) => Ok(Some(gates.to_logic(purpose))),
            _ => Ok(None),
        }
    }

    pub(crate) fn formula(&self) -> Option<&Formula> {
        if let Content::Formula(formula) = self { Some(formula) } else { None }
    }

    pub(crate) fn network(&self) -> Option<&Network> {
        if let Content::Network(network) = self { Some(network) } else { None }
    }

    pub(crate) fn program(&self) -> Option<&Program> {
        if let Content::Program(program) = self { Some(program) } else { None }
    }
}
