//! Writes a circuit in each of the formats that can hold one.

use std::io::Write;

use kcirc_circuits::{Budget, Cnf, VarSet, structure};
use kcirc_formats::diagram::{self, bdd, sdd};
use kcirc_formats::nnf::{c2d, d4};
use kcirc_formats::{Annotations, dimacs, dot, kc};

use super::picture;
use crate::compiled::Diagram;
use crate::{Circuit, Error, Format, Language, Options, Writer};

pub(super) fn write(
    circuit: &Circuit,
    writer: &Writer,
    out: &mut dyn Write,
    options: &Options,
) -> Result<(), Error> {
    let budget = &options.budget;
    let annotations = &circuit.vocabulary.0;
    let names = annotations.symbols.names();
    let diagram = circuit.compiled.diagram.as_ref().filter(|_| circuit.evidence.is_empty());
    match (writer.format, diagram) {
        (Format::Bdd, Some(Diagram::Bdd(it))) => bdd::write(out, it)?,
        (Format::Vtree, Some(Diagram::Bdd(it))) => bdd::write_vtree(out, it)?,
        (Format::Dot, Some(Diagram::Bdd(it))) => diagram::dot::write_bdd(out, it, names)?,
        (Format::Sdd, Some(Diagram::Sdd(it))) => sdd::write(out, it)?,
        (Format::Vtree, Some(Diagram::Sdd(it))) => sdd::write_vtree(out, it)?,
        (Format::Dot, Some(Diagram::Sdd(it))) => diagram::dot::write_sdd(out, it, names)?,
        (Format::C2d | Format::D4 | Format::Dot, _) => write_nnf(circuit, writer, out, budget)?,
        (Format::Svg, _) => {
            out.write_all(picture::draw(circuit, diagram, writer, options)?.as_bytes())?
        }
        (Format::Kc, _) => kc::write(out, &*circuit.conditioned(budget)?, annotations)?,
        (Format::Cnf, _) => {
            let annotations = Annotations { shown: partial_scope(circuit), ..annotations.clone() };
            dimacs::write(out, &to_cnf(circuit, budget)?, &annotations)?;
        }
        _ => return Err(writer.unfit("this circuit")),
    }
    // Some readers fail on any comment, so there are none unless the nodes alone would mislead.
    let takes_comments = matches!(writer.format, Format::C2d | Format::D4 | Format::Vtree);
    let needs_comments = partial_scope(circuit).is_some()
        || annotations.multiplier.is_some()
        || circuit.vocabulary.language() != Language::Cnf;
    if takes_comments && needs_comments && !writer.stands_in {
        let is_plain = circuit.vocabulary.language() == Language::Cnf
            && partial_scope(circuit).is_none()
            && annotations.shown.is_none();
        // d4's form has no header, so only a projection can tell the number of variables.
        let shown =
            (!is_plain || writer.format == Format::D4).then(|| circuit.smooth().scope().clone());
        dimacs::write_annotations(out, &Annotations { shown, ..annotations.clone() })?;
    }
    Ok(())
}

fn write_nnf(
    circuit: &Circuit,
    writer: &Writer,
    out: &mut dyn Write,
    budget: &Budget,
) -> Result<(), Error> {
    let smooth = circuit.conditioned(budget)?;
    let unsmoothed =
        (!writer.smooth).then(|| structure::unsmoothed(&smooth, budget)).transpose()?;
    let nnf = unsmoothed.as_ref().unwrap_or(&smooth);
    match writer.format {
        Format::Dot => dot::write(out, nnf, circuit.vocabulary.symbols().names())?,
        Format::D4 if writer.stands_in && writer.smooth => d4::write_listing_free(out, nnf)?,
        Format::D4 => d4::write(out, nnf)?,
        _ => c2d::write(out, nnf)?,
    }
    Ok(())
}

/// The scope, unless it has every variable.
fn partial_scope(circuit: &Circuit) -> Option<VarSet> {
    let nodes = circuit.smooth();
    (nodes.scope().len() < nodes.var_count()).then(|| nodes.scope().clone())
}

/// The Tseitin encoding of `circuit`, with its evidence as unit clauses.
pub(super) fn to_cnf(circuit: &Circuit, budget: &Budget) -> Result<Cnf, Error> {
    let mut cnf = structure::to_cnf(&structure::unsmoothed(circuit.smooth(), budget)?, budget)?;
    for &lit in &circuit.evidence {
        cnf.add_clause([lit]);
    }
    Ok(cnf)
}
