//! The kinds of model, one to a file. A new kind implements [`Content`] and joins [`load`].

mod circuit;
mod cnf;
mod diagram;
mod kc;
mod network;
mod nnf;
pub(crate) mod program;
mod stored;

use std::io::Write;
use std::sync::Arc;

use kcirc_circuits::{Diagnostic, Rules, VarSet};
use kcirc_formats::{Kind, Source};

use crate::vocabulary::Vocabulary;
use crate::{Circuit, Count, Error, Options, Reader, Writer, check};

pub(crate) use cnf::Formula;
use network::Network;
use program::Program;

/// What a circuit will be asked, which decides what compiling may leave out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Purpose {
    Count,
    Marginals,
    Everything,
}

/// A model as stratified rules, for the questions that choose their own way from there.
pub(crate) struct Logic {
    pub(crate) rules: Rules,
    /// The atoms besides those of choices that the vocabulary names.
    pub(crate) wanted: VarSet,
    pub(crate) vocabulary: Arc<Vocabulary>,
}

/// One kind of model.
pub(crate) trait Content: Send + Sync {
    /// The names and any weights, unless this is a program, which has none until it is ground.
    fn vocabulary(&self) -> Option<&Vocabulary>;

    /// A circuit that serves `purpose`.
    fn compile(&self, purpose: Purpose, options: &Options) -> Result<Circuit, Error>;

    /// The counts, by the cheapest route.
    fn counts(&self, options: &Options) -> Result<Vec<Count>, Error> {
        self.compile(Purpose::Count, options)?.counts(options)
    }

    /// Writes the same content as `writer` asks, without compiling it.
    fn write(&self, writer: &Writer, out: &mut dyn Write, options: &Options) -> Result<(), Error>;

    /// The CNF, if that is what this is.
    fn formula(&self) -> Option<&Formula> {
        None
    }

    /// A CNF with the same count, and the marginals that `purpose` needs.
    fn to_formula(&self, _: Purpose, _: &Options) -> Result<Formula, Error> {
        Err(Error::Usage("a circuit is already compiled, so there is nothing to split".to_owned()))
    }

    /// The network, if that is what this is.
    fn network(&self) -> Option<&Network> {
        None
    }

    /// The program, if that is what this is.
    fn program(&self) -> Option<&Program> {
        None
    }

    /// The rules that serve `purpose`, if this is made of rules.
    fn logic(&self, _: Purpose, _: &Options) -> Result<Option<Logic>, Error> {
        Ok(None)
    }

    /// A warning about what only [`Content::proven`] can settle.
    fn doubt(&self) -> Option<Diagnostic> {
        None
    }

    /// The circuit, shown to be decomposable and deterministic, and whether it came smooth.
    fn proven(&self, options: &Options) -> Result<(Circuit, bool), Error> {
        let circuit = self.compile(Purpose::Everything, options)?;
        let (nodes, budget) = (circuit.smooth(), &options.budget);
        let smooth = check::decomposed(nodes, &check::anonymous, budget)?.is_smooth(nodes.scope());
        check::deterministic(nodes, &check::anonymous, budget)?;
        Ok((circuit, smooth))
    }
}

/// One reading in progress.
pub(crate) struct Loading<'a> {
    pub(crate) reader: &'a Reader,
    pub(crate) options: &'a Options,
    /// The reader's file of weights.
    pub(crate) weights: Option<Source>,
    pub(crate) warnings: Vec<Diagnostic>,
}

/// The model in `source`.
pub(crate) fn load(source: Source, loading: &mut Loading) -> Result<Box<dyn Content>, Error> {
    let refusal = |message| Err(source.diagnostic(0, message).into());
    Ok(match Kind::of(&source) {
        Kind::Program => Box::new(Program::load(source, loading)?),
        Kind::Empty if !loading.reader.combined.is_empty() => {
            Box::new(Program::load(source, loading)?)
        }
        Kind::Empty => return Err(Error::input(format!("{} is empty", source.name()))),
        _ if !loading.reader.combined.is_empty() => {
            return refusal("only programs can be combined");
        }
        Kind::Dimacs => Box::new(cnf::Formula::load(&source, loading)?),
        Kind::C2d | Kind::D4 => Box::new(nnf::load(source, loading)?),
        Kind::Sdd | Kind::Bdd => Box::new(diagram::load(&source, loading)?),
        Kind::Vtree => {
            return refusal("this is a vtree; give it with --vtree, beside an SDD or a CNF");
        }
        Kind::Bif | Kind::Uai => Box::new(Network::load(&source, loading)?),
        Kind::Xml => {
            return refusal("XML is not supported; convert an XMLBIF network to BIF or UAI");
        }
        Kind::Hugin => return refusal("Hugin's format is not supported; convert it to BIF or UAI"),
        Kind::Kc => Box::new(kc::load(source, loading)?),
    })
}
