//! A circuit as a model: read from a file, where it is checked as it loads, and written to one.

use std::io::Write;
use std::sync::Arc;

use kcirc_circuits::structure::{self, Overlap, Scopes};
use kcirc_circuits::{Budget, VarSet};
use kcirc_formats::dimacs;
use kcirc_formats::nnf::{Parsed, c2d, d4};
use kcirc_formats::{Kind, Source, dot};

use super::{Content, Loading, Purpose};
use crate::{Circuit, Error, Format, Language, Options, Writer};

/// Reads an `.nnf` file. One that is not decomposable is refused.
pub(super) fn load_nnf(source: &Source, loading: &mut Loading) -> Result<Circuit, Error> {
    let budget = &loading.options.budget;
    let read = if Kind::of(source) == Kind::C2d { c2d::read } else { d4::read };
    let parsed = read(source, loading.reader.vars, budget)?;
    loading.warnings.extend(parsed.warnings.iter().cloned());
    let var_count = parsed.nnf.var_count();
    let mut annotations =
        dimacs::read_annotations(source, var_count, &mut loading.warnings, budget)?;
    loading.reweigh(&mut annotations, var_count)?;

    let scopes = decomposed(&parsed, source, budget)?;
    let scope = annotations.shown.clone().unwrap_or_else(|| VarSet::full(var_count));
    if let Some(&node) = structure::unproven_nodes(&parsed.nnf, budget)?.first() {
        let doubt = "is not deterministic by its structure, and answers hold only if it is so \
                     in fact; `kcirc check` settles that";
        loading.warnings.push(parsed.blame(source, node, doubt));
    }
    let circuit = scopes.smoothed(scope, budget)?;
    Circuit::new(circuit.into(), Arc::new(annotations)).given(loading.literals()?)
}

fn decomposed<'a>(
    parsed: &'a Parsed,
    source: &Source,
    budget: &Budget,
) -> Result<Scopes<'a>, Error> {
    Scopes::of(&parsed.nnf, budget)?.map_err(|Overlap { node, var }| {
        let fault = format!("is not decomposable: two of its conjuncts share variable {var}");
        parsed.blame(source, node, &fault).into()
    })
}

impl Content for Circuit {
    fn language(&self) -> Language {
        self.vocabulary.language()
    }

    fn compile(&self, _: Purpose, _: &Options) -> Result<Circuit, Error> {
        Ok(self.clone())
    }

    fn write(&self, writer: &Writer, out: &mut dyn Write, options: &Options) -> Result<(), Error> {
        let circuit = self.conditioned(&options.budget)?;
        let unsmoothed = match writer.smooth {
            true => None,
            false => Some(structure::unsmoothed(&circuit, &options.budget)?),
        };
        let nnf = unsmoothed.as_ref().unwrap_or(&circuit);
        let annotations = self.vocabulary.annotations(circuit.scope());
        match writer.format {
            Format::C2d => c2d::write(out, nnf)?,
            Format::D4 => d4::write(out, nnf)?,
            Format::Dot => dot::write(out, nnf, &annotations.names)?,
            _ => return Err(writer.unfit("a circuit")),
        }
        Ok(())
    }
}
