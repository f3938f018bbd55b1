//! A ProbLog program, from one file or several, with its evidence.

use std::sync::Arc;

use kcirc_circuits::symbols::split_value;
use kcirc_formats::{Source, foreign};
use kcirc_frontends::problog;

use super::{Loading, likelihood};
use crate::Error;
use crate::content::Program;
use crate::content::program::Outside;

pub(super) fn load(source: Source, loading: &mut Loading) -> Result<Program, Error> {
    let reader = loading.reader;
    if reader.weights.is_some() {
        return Err(Error::Usage("a program has its own weights, and takes no others".into()));
    }
    if !reader.likelihoods.is_empty() {
        return Err(likelihood::not_a_network());
    }
    let mut clauses = problog::Program::new();
    for folder in &reader.library_folders {
        clauses.add_library_folder(folder.clone());
    }
    consult(&mut clauses, source, loading)?;
    for path in reader.combined.iter().chain(&reader.evidence_files) {
        consult(&mut clauses, loading.open(path)?, loading)?;
    }
    for text in &reader.evidence {
        add_evidence(&mut clauses, text)?;
    }
    if !reader.queries.is_empty() {
        clauses.set_queries(&reader.queries)?;
    }
    if !reader.arguments.is_empty() {
        clauses.set_arguments(&reader.arguments)?;
    }
    Ok(Program { clauses, vtree: loading.vtree()?.map(Arc::new) })
}

/// Adds evidence as `--evidence` takes it.
pub(crate) fn add_evidence(
    clauses: &mut problog::Program,
    text: &str,
) -> Result<(), problog::Error> {
    let (literal, value) = split_value(text).unwrap_or((text, true));
    clauses.add_evidence(literal, value)
}

fn consult(
    clauses: &mut problog::Program,
    source: Source,
    loading: &mut Loading,
) -> Result<(), Error> {
    loading.warnings.extend(source.encoding_warning());
    let name = source.name().to_owned();
    let refusal = foreign::guess(&source).map(|format| {
        source.diagnostic(0, format!("this looks like {format}, which kcirc does not read"))
    });
    let mut outside = Outside::new(loading.options);
    outside.archive = loading.reader.archive.as_deref();
    let outcome = clauses.consult(&name, source.into_text(), &mut outside, &loading.options.budget);
    loading.opened.extend(outside.opened);
    match (outcome, refusal) {
        (Err(problog::Error::Input(_)), Some(refusal)) => Err(refusal.into()),
        (outcome, _) => Ok(outcome?),
    }
}
