//! Proofs in SCPOG form that a circuit is equivalent to a CNF: writing one, and checking one.

use std::borrow::Cow;
use std::io::Write;
use std::path::Path;

use kcirc_circuits::{Budget, Builder, Cnf, NodeId};
use kcirc_compilers::strategy::certify;
use kcirc_formats::Source;
use kcirc_formats::scpog::{self, Text};

use crate::content::{Content, Formula, Purpose};
use crate::writer::cannot_write;
use crate::{Circuit, Error, Model, Options};

impl Model {
    /// Compiles this model, and replaces the file at `proof` with a proof in SCPOG form that the
    /// circuit is equivalent to it. The file is written whole or not at all.
    ///
    /// The proof of a CNF is about the clauses of its file, and evidence applies to the circuit
    /// afterwards. That of any other model is about the CNF that a [`Writer`](crate::Writer) makes
    /// of it. A projection, an XOR clause and a diagram as the backend are refused.
    pub fn compile_with_proof(
        &self,
        proof: impl AsRef<Path>,
        options: &Options,
    ) -> Result<Circuit, Error> {
        let path = proof.as_ref();
        let mut circuit = None;
        let write = |out: &mut (dyn Write + Send)| {
            circuit = Some(compile(self, out, options)?);
            Ok(())
        };
        kcirc_formats::write_whole(path, write).map_err(|error| cannot_write(path, error))?;
        Ok(circuit.expect("the proof was written"))
    }

    /// Checks the proof in SCPOG form at `proof` against this model, and gives the circuit that it
    /// proves. The proof may be any compiler's. A fault in it is an [`Error::Input`].
    pub fn check_proof(
        &self,
        proof: impl AsRef<Path>,
        options: &Options,
    ) -> Result<Circuit, Error> {
        let text = match Text::plain(proof.as_ref()) {
            Some(text) => text,
            None => Text::Loaded(Source::open(proof.as_ref(), &options.budget)?),
        };
        check(self, text, options)
    }
}

/// Compiles `model`, and writes the proof to `out` as it goes.
pub(crate) fn compile(
    model: &Model,
    out: &mut (dyn Write + Send),
    options: &Options,
) -> Result<Circuit, Error> {
    if options.backend.is_diagram() {
        let name = options.backend.name();
        return Err(Error::Usage(format!("only a d-DNNF comes with a proof, and no {name}")));
    }
    let formula = subject(model, options)?;
    let cnf = &given_clauses(&formula)?;
    if formula.scope().len() < cnf.var_count() {
        return Err(Error::input("the CNF has a projection, which a proof cannot cover"));
    }
    let budget = options.budget.with_work(u64::MAX);
    let mut writer = scpog::Writer::new(out, &budget);
    let nodes = certify::compile(cnf, &mut writer, &options.settings(), &budget);
    writer.finish()?;
    under_evidence(nodes?, &formula, &options.budget)
}

/// Checks the proof in `text` against `model`, and gives the circuit that it proves.
pub(crate) fn check(model: &Model, text: Text, options: &Options) -> Result<Circuit, Error> {
    let formula = subject(model, options)?;
    let cnf = &given_clauses(&formula)?;
    options.reporter.progress(format_args!("checking the proof"));
    let nodes = scpog::check(text, cnf, formula.vocabulary.shown(), &options.budget)?;
    under_evidence(nodes, &formula, &options.budget)
}

/// The CNF that a proof about `model` speaks of.
fn subject<'a>(model: &'a Model, options: &Options) -> Result<Cow<'a, Formula>, Error> {
    Ok(match &model.content {
        Content::Formula(formula) => Cow::Borrowed(formula),
        Content::Program(program) => Cow::Owned(program.converted(options)?),
        Content::Stored(_) => {
            return Err(Error::Usage("a proof is about a CNF, and this is a circuit".to_owned()));
        }
        other => Cow::Owned(other.to_formula(Purpose::Everything, options)?),
    })
}

/// The clauses of `formula` without its evidence.
fn given_clauses(formula: &Formula) -> Result<Cow<'_, Cnf>, Error> {
    let no_xors = || Error::input("the CNF has an XOR clause, which a proof cannot cover");
    let cnf = formula.plain().ok_or_else(no_xors)?;
    if formula.evidence.is_empty() {
        return Ok(Cow::Borrowed(cnf));
    }
    let mut given = Cnf::new(cnf.var_count());
    for clause in cnf.clauses().iter().take(cnf.clauses().len() - formula.evidence.len()) {
        given.add_clause(clause.iter().copied());
    }
    Ok(Cow::Owned(given))
}

/// The user's circuit, from that of the clauses of `formula` without its evidence.
fn under_evidence(
    mut nodes: kcirc_circuits::Circuit,
    formula: &Formula,
    budget: &Budget,
) -> Result<Circuit, Error> {
    let evidence: Option<Vec<_>> = formula.evidence.iter().map(|truth| truth.lit()).collect();
    if let Some(lit) = evidence.iter().flatten().find(|lit| !nodes.scope().contains(lit.var())) {
        return Err(Error::input(format!("the evidence `{lit}` {}", crate::vocabulary::PROJECTED)));
    }
    match evidence {
        Some(lits) if lits.is_empty() => {}
        Some(lits) => nodes = kcirc_circuits::structure::conditioned(&nodes, &lits, budget)?,
        None => {
            let nnf = Builder::unshared(nodes.var_count()).finish(NodeId::FALSE);
            nodes = kcirc_circuits::Circuit::trusted(nnf, nodes.scope().clone());
        }
    }
    Ok(Circuit::new(nodes.into(), formula.vocabulary.clone()))
}
