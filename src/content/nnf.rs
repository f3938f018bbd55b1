//! A circuit from an `.nnf` file. Published circuits can be wrong, so it is checked as it loads.

use std::io::Write;

use kcirc_circuits::diagram::Vtree;
use kcirc_circuits::{Diagnostic, NodeId, VarSet, structure};
use kcirc_formats::nnf::{Parsed, c2d, d4};
use kcirc_formats::{Kind, Source, dimacs};

use super::{Content, Loading, Purpose};
use crate::vocabulary::Vocabulary;
use crate::{Circuit, Error, Options, Writer, check};

/// A decomposable circuit from a file.
pub(super) struct Imported {
    circuit: Circuit,
    was_smooth: bool,
    vtree: Option<Vtree>,
    /// The file and its first node in doubt, if structure does not show determinism.
    unproven: Option<(Source, Parsed, NodeId)>,
}

impl Imported {
    pub(super) fn load(source: Source, loading: &mut Loading) -> Result<Imported, Error> {
        let budget = &loading.options.budget;
        let mut annotations = loading.annotations(&source)?;
        let is_d4 = Kind::of(&source) == Kind::D4;
        let last_shown = annotations.shown.as_ref().map(|shown| shown.iter().next_back());
        let implied =
            last_shown.filter(|_| is_d4).map(|last| last.map_or(0, |var| var.index() + 1));
        let declared = loading.weights.as_ref().filter(|_| is_d4).and_then(dimacs::declared_vars);
        let read = if is_d4 { d4::read } else { c2d::read };
        let mut parsed = read(&source, loading.reader.vars.or(declared).or(implied), budget)?;
        loading.warnings.append(&mut parsed.warnings);
        let var_count = parsed.nnf.var_count();
        loading.reweigh(&mut annotations, var_count)?;

        let blame = |node, fault: &str| parsed.blame(&source, node, fault);
        let scopes = check::decomposed(&parsed.nnf, &blame, budget)?;
        let scope = annotations.shown.clone().unwrap_or_else(|| VarSet::full(var_count));
        if let Some(var) = scope.iter().next_back().filter(|var| var.index() >= var_count) {
            let message = format!("variable {var} is shown, but the circuit has only {var_count}");
            return Err(Error::input(format!("{}: {message}", source.name())));
        }
        if let Some(hidden) = scopes.mentioned().iter().find(|&var| !scope.contains(var)) {
            return Err(Error::input(format!(
                "{} mentions variable {hidden}, which is not shown; \
                 a compiled circuit cannot be projected, so compile the CNF again",
                source.name()
            )));
        }
        let vtree = loading.vtree_over(var_count, &scope)?;
        let was_smooth = scopes.is_smooth(&scope);
        let circuit =
            loading.stored(scopes.smoothed(scope, budget)?.into(), Vocabulary(annotations))?;
        let first = structure::unproven_nodes(&parsed.nnf, budget)?.first().copied();
        Ok(Imported {
            circuit,
            was_smooth,
            vtree,
            unproven: first.map(|node| (source, parsed, node)),
        })
    }
}

impl Content for Imported {
    fn vocabulary(&self) -> Option<&Vocabulary> {
        self.circuit.vocabulary()
    }

    fn compile(&self, purpose: Purpose, options: &Options) -> Result<Circuit, Error> {
        self.circuit.recompiled(purpose, self.vtree.as_ref(), options)
    }

    fn write(&self, writer: &Writer, out: &mut dyn Write, options: &Options) -> Result<(), Error> {
        self.circuit.write(writer, out, options)
    }

    fn doubt(&self) -> Option<Diagnostic> {
        let doubt = "does not show that it is deterministic, and the answers hold only if it is; \
                     `kcirc check` settles that";
        self.unproven.as_ref().map(|(source, parsed, node)| parsed.blame(source, *node, doubt))
    }

    fn proven(&self, options: &Options) -> Result<(Circuit, bool), Error> {
        if let Some((source, parsed, _)) = &self.unproven {
            let blame = |node, fault: &str| parsed.blame(source, node, fault);
            check::deterministic(&parsed.nnf, &blame, &options.budget)?;
        }
        Ok((self.circuit.clone(), self.was_smooth))
    }
}
