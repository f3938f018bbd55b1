//! A circuit as a model, so that it can be written, checked, and compiled into a diagram.

use std::io::Write;
use std::sync::Arc;

use kcirc_circuits::diagram::Vtree;
use kcirc_circuits::{Budget, Cnf, VarSet, structure};
use kcirc_compilers::Task;
use kcirc_formats::diagram::{self, bdd, sdd};
use kcirc_formats::dimacs::{self, Annotations};
use kcirc_formats::nnf::{c2d, d4};
use kcirc_formats::{dot, kc};

use super::{Content, Purpose};
use crate::compiled::{Compiled, Diagram};
use crate::vocabulary::Vocabulary;
use crate::{Circuit, Error, Format, Options, Writer};

impl Content for Circuit {
    fn vocabulary(&self) -> Option<&Vocabulary> {
        Some(&self.vocabulary)
    }

    fn compile(&self, purpose: Purpose, options: &Options) -> Result<Circuit, Error> {
        self.recompiled(purpose, None, options)
    }

    fn write(&self, writer: &Writer, out: &mut dyn Write, options: &Options) -> Result<(), Error> {
        let (annotations, budget) = (&self.vocabulary.0, &options.budget);
        let names = &annotations.names;
        let diagram = self.compiled.diagram.as_ref().filter(|_| self.evidence.is_empty());
        match (writer.format, diagram) {
            (Format::Bdd, Some(Diagram::Bdd(it))) => bdd::write(out, it)?,
            (Format::Vtree, Some(Diagram::Bdd(it))) => bdd::write_vtree(out, it)?,
            (Format::Dot, Some(Diagram::Bdd(it))) => diagram::dot::write_bdd(out, it, names)?,
            (Format::Sdd, Some(Diagram::Sdd(it))) => sdd::write(out, it)?,
            (Format::Vtree, Some(Diagram::Sdd(it))) => sdd::write_vtree(out, it)?,
            (Format::Dot, Some(Diagram::Sdd(it))) => diagram::dot::write_sdd(out, it, names)?,
            (Format::C2d | Format::D4 | Format::Dot, _) => self.write_nnf(writer, out, budget)?,
            (Format::Kc, _) => kc::write(out, &*self.conditioned(budget)?, annotations)?,
            (Format::Cnf, _) => {
                let annotations =
                    Annotations { shown: self.partial_scope(), ..annotations.clone() };
                dimacs::write(out, &self.to_cnf(budget)?, &annotations)?;
            }
            _ => return Err(writer.unfit("this circuit")),
        }
        // Some readers fail on any comment, so there are none unless the nodes alone would mislead.
        let takes_comments = matches!(writer.format, Format::C2d | Format::D4 | Format::Vtree);
        if takes_comments && (self.partial_scope().is_some() || annotations.atoms.is_some()) {
            let shown = Some(self.smooth().scope().clone());
            dimacs::write_annotations(out, &Annotations { shown, ..annotations.clone() })?;
        }
        Ok(())
    }
}

impl Circuit {
    /// The diagram that `options` ask for, if they do and a pass over this circuit will not serve.
    pub(super) fn recompiled(
        &self,
        purpose: Purpose,
        vtree: Option<&Vtree>,
        options: &Options,
    ) -> Result<Circuit, Error> {
        let options = &options.shaped(vtree.is_some());
        let is_ready = options.backend == self.backend() && self.evidence.is_empty();
        if purpose == Purpose::Marginals {
            return Ok(self.of_queries());
        }
        if is_ready || purpose == Purpose::Count || !options.backend.is_diagram() {
            return Ok(self.clone());
        }
        let (cnf, scope) = (self.to_cnf(&options.budget)?, self.smooth().scope());
        let task = Task { shown: Some(scope), ..Task::new(&cnf) };
        let compiled = Compiled::of_cnf(&task, vtree, options)?;
        Ok(Circuit::new(compiled, self.vocabulary.clone()))
    }

    /// The same circuit without the names of a program's facts, as the program itself would give.
    fn of_queries(&self) -> Circuit {
        let mut circuit = self.clone();
        if self.vocabulary.0.atoms.iter().flatten().any(|atom| !atom.is_query) {
            let atoms = &mut Arc::make_mut(&mut circuit.vocabulary).0.atoms;
            atoms.iter_mut().for_each(|atoms| atoms.retain(|atom| atom.is_query));
        }
        circuit
    }

    fn write_nnf(
        &self,
        writer: &Writer,
        out: &mut dyn Write,
        budget: &Budget,
    ) -> Result<(), Error> {
        let circuit = self.conditioned(budget)?;
        let unsmoothed = (!writer.smooth).then(|| structure::unsmoothed(&circuit, budget));
        let unsmoothed = unsmoothed.transpose()?;
        let nnf = unsmoothed.as_ref().unwrap_or(&circuit);
        Ok(match writer.format {
            Format::Dot => dot::write(out, nnf, &self.vocabulary.0.names),
            Format::D4 => d4::write(out, nnf),
            _ => c2d::write(out, nnf),
        }?)
    }

    /// The scope, unless it has every variable.
    fn partial_scope(&self) -> Option<VarSet> {
        let circuit = self.smooth();
        (circuit.scope().len() < circuit.var_count()).then(|| circuit.scope().clone())
    }

    fn to_cnf(&self, budget: &Budget) -> Result<Cnf, Error> {
        let mut cnf = structure::to_cnf(&structure::unsmoothed(self.smooth(), budget)?, budget)?;
        self.evidence.iter().for_each(|&lit| cnf.add_clause([lit]));
        Ok(cnf)
    }
}
