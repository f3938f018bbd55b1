//! From a file to a model. Each kind of file has a module, and a new one joins [`load`].

mod archive;
mod cnf;
mod diagram;
mod evidence;
pub(crate) mod examples;
mod gates;
mod kc;
mod likelihood;
mod network;
mod nnf;
pub(crate) mod program;
pub(crate) mod states;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use kcirc_circuits::diagram::Vtree;
use kcirc_circuits::network::Network;
use kcirc_circuits::{Diagnostic, Var, VarSet};
use kcirc_formats::diagram::vtree;
use kcirc_formats::{Annotations, Kind, Source, dimacs};

use crate::compiled::Compiled;
use crate::content::Content;
use crate::vocabulary::Vocabulary;
use crate::{Circuit, Error, Limit, Message, Model, Options, Reader};

pub(crate) use archive::Archive;
pub(crate) use cnf::Conventions;
#[cfg(feature = "cli")]
pub(crate) use cnf::Projection;

/// The model in `source`, with all that `reader` adds to it.
pub(crate) fn load(source: Source, reader: &Reader, options: &Options) -> Result<Model, Error> {
    model(reader, options, |loading| content(source, loading))
}

/// The same for a `network` that comes from no file.
pub(crate) fn given(network: Network, reader: &Reader, options: &Options) -> Result<Model, Error> {
    model(reader, options, |loading| {
        let parsed = kcirc_formats::network::checked(network, &options.budget)?;
        Ok(Content::Network(network::complete(parsed, loading)?.into()))
    })
}

fn model(
    reader: &Reader,
    options: &Options,
    content: impl FnOnce(&mut Loading) -> Result<Content, Error>,
) -> Result<Model, Error> {
    if reader.vars.is_some_and(|count| count > Var::LIMIT) {
        let message = format!("a circuit may have at most {} variables", Var::LIMIT);
        return Err(Error::Limit(Limit::Size(message)));
    }
    let mut loading =
        Loading { reader, options, weights: None, warnings: Vec::new(), opened: Vec::new() };
    loading.weights = reader.weights.as_deref().map(|path| loading.open(path)).transpose()?;
    let content = content(&mut loading)?;
    Ok(Model {
        content,
        warnings: loading.warnings.into_iter().map(Message).collect(),
        companions: loading.opened,
    })
}

fn content(source: Source, loading: &mut Loading) -> Result<Content, Error> {
    let refuse = |message| Err(source.diagnostic(0, message).into());
    let is_combined = !loading.reader.combined.is_empty();
    let kind = if loading.reader.conventions.is_some() { Kind::Dimacs } else { Kind::of(&source) };
    if loading.reader.uai_order.is_some() && kind != Kind::Uai {
        loading.warnings.push(Diagnostic::new(format!(
            "--uai-order has no effect on {}, which is not in UAI's format",
            source.name()
        )));
    }
    if loading.reader.mission_time.is_some() && kind != Kind::OpenPsa {
        let message =
            format!("--mission-time has no effect on {}, which is no fault tree", source.name());
        loading.warnings.push(Diagnostic::new(message));
    }
    Ok(match kind {
        Kind::Empty if !is_combined => {
            return Err(Error::input(format!("{} is empty", source.name())));
        }
        Kind::Program | Kind::Empty => Content::Program(program::load(source, loading)?.into()),
        Kind::OpenPsa => gates::load(&source, kind, loading)?,
        _ if is_combined => return refuse("only programs can be combined, or else fault trees"),
        Kind::Aiger | Kind::Bench | Kind::Bc => gates::load(&source, kind, loading)?,
        Kind::Dimacs => Content::Formula(cnf::load(&source, loading)?.into()),
        Kind::Bif | Kind::Uai | Kind::Hugin | Kind::Xml => {
            Content::Network(network::load(&source, kind, loading)?.into())
        }
        Kind::C2d | Kind::D4 => Content::Stored(nnf::load(source, loading)?.into()),
        Kind::Sdd | Kind::Bdd => Content::Stored(diagram::load(&source, loading)?.into()),
        Kind::Kc => Content::Stored(kc::load(source, loading)?.into()),
        Kind::Scpog => return refuse("this is a proof; give it to `kcirc check --against CNF`"),
        Kind::Vtree => {
            return refuse("this is a vtree; give it with --vtree, beside an SDD or a CNF");
        }
    })
}

/// One reading in progress.
struct Loading<'a> {
    reader: &'a Reader,
    options: &'a Options,
    /// The reader's file of weights.
    weights: Option<Source>,
    warnings: Vec<Diagnostic>,
    /// The files that have been read besides the model's own.
    opened: Vec<PathBuf>,
}

impl Loading<'_> {
    fn open(&mut self, path: &Path) -> Result<Source, Error> {
        self.opened.push(path.to_owned());
        let budget = &self.options.budget;
        match &self.reader.archive {
            Some(archive) => Ok(archive.open(path, budget)?),
            None => Ok(Source::open(path, budget)?),
        }
    }

    fn is_file(&self, path: &Path) -> bool {
        self.reader.archive.as_ref().map_or_else(|| path.is_file(), |it| it.0.contains_key(path))
    }

    /// The file of the vtree that the reader names, if any.
    fn vtree(&mut self) -> Result<Option<Source>, Error> {
        self.reader.vtree.as_deref().map(|path| self.open(path)).transpose()
    }

    /// That vtree, for `var_count` variables. It must have a leaf for each of those in `scope`.
    fn vtree_over(&mut self, var_count: usize, scope: &VarSet) -> Result<Option<Vtree>, Error> {
        let budget = &self.options.budget;
        let read = |source| vtree::read(&source, var_count, scope, budget);
        Ok(self.vtree()?.map(read).transpose()?)
    }

    /// The weights and names in the comments of a circuit's file.
    fn annotations(&mut self, source: &Source) -> Result<Annotations, Error> {
        Ok(dimacs::read_annotations(source, Var::LIMIT, &mut self.warnings, &self.options.budget)?)
    }

    /// Checks a file's `vocabulary` against the variables that answers speak of, and adds the
    /// reader's likelihoods and queries to it.
    fn complete(&self, vocabulary: &mut Vocabulary, scope: &VarSet) -> Result<(), Error> {
        vocabulary.check_atoms(scope)?;
        likelihood::weigh(self.reader, vocabulary)?;
        vocabulary.ask(&self.reader.queries, scope)
    }

    /// A circuit from a file, under the reader's evidence.
    fn circuit(
        &mut self,
        compiled: Compiled,
        mut vocabulary: Vocabulary,
    ) -> Result<Circuit, Error> {
        self.complete(&mut vocabulary, compiled.circuit.scope())?;
        let evidence = self.evidence(&vocabulary)?;
        Circuit::new(compiled, Arc::new(vocabulary)).given(evidence)
    }

    /// Overrides `annotations` with the reader's file of weights, if it has one.
    fn reweigh(&mut self, annotations: &mut Annotations, var_count: usize) -> Result<(), Error> {
        let Some(source) = &self.weights else { return Ok(()) };
        let budget = &self.options.budget;
        let given = dimacs::read_annotations(source, var_count, &mut self.warnings, budget)?;
        if given == Annotations::default() {
            return Err(source.diagnostic(0, "this file has no weight, projection or name").into());
        }
        let weighted = given.weighted_vars();
        let last = weighted.iter().chain(given.shown.iter().flat_map(|shown| shown.iter())).max();
        if let Some(var) = last.filter(|var| var.index() >= var_count) {
            return Err(Error::input(format!(
                "{} weighs or shows variable {var}, but the model has only {var_count}",
                source.name()
            )));
        }
        if annotations.shown.as_ref().zip(given.shown.as_ref()).is_some_and(|(a, b)| a != b) {
            let message = "has another projection than the model's own";
            return Err(Error::input(format!("{} {message}", source.name())));
        }
        if !given.weights.is_empty() {
            annotations.weights = given.weights;
            annotations.imaginary = given.imaginary;
        }
        // The file may be the CNF that a circuit came from, so its multiplier is not a second one.
        annotations.multiplier = given.multiplier.or(annotations.multiplier.take());
        if annotations.imaginary.is_none()
            && annotations.multiplier.as_ref().is_some_and(|it| !it.imaginary.is_zero())
        {
            let message = "has real weights, and the model has a complex multiplier";
            return Err(Error::input(format!("{} {message}", source.name())));
        }
        annotations.shown = annotations.shown.take().or(given.shown);
        annotations.symbols.add_names(given.symbols.names().iter().cloned());
        Ok(())
    }

    /// The reader's evidence for a model with `vocabulary`, one literal to a string.
    fn evidence(&mut self, vocabulary: &Vocabulary) -> Result<Vec<String>, Error> {
        let mut evidence = self.reader.evidence.clone();
        for path in &self.reader.evidence_files {
            evidence.extend(evidence::read(&self.open(path)?, vocabulary, &self.options.budget)?);
        }
        Ok(evidence)
    }
}
