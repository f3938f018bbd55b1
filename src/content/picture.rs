//! Draws a circuit in SVG, with the names that its model gives the literals.

use kcirc_circuits::{Lit, structure};
use kcirc_formats::svg;
use rustc_hash::FxHashMap;

use crate::compiled::Diagram;
use crate::vocabulary::Vocabulary;
use crate::{Circuit, Error, Language, Options, Writer};

/// The picture of `diagram`, or else of `circuit`. The passes are always shown on the circuit.
pub(super) fn draw(
    circuit: &Circuit,
    diagram: Option<&Diagram>,
    writer: &Writer,
    options: &Options,
) -> Result<String, Error> {
    let budget = &options.budget;
    let label = &labeller(&circuit.vocabulary);
    if writer.passes {
        let weights = circuit.vocabulary.single_weights("a picture of the passes")?;
        return Ok(svg::circuit(&*circuit.conditioned(budget)?, label, Some(&weights))?);
    }
    Ok(match diagram {
        Some(Diagram::Bdd(bdd)) => svg::bdd(bdd, label)?,
        Some(Diagram::Sdd(sdd)) => svg::sdd(sdd, label)?,
        None if writer.smooth => svg::circuit(&*circuit.conditioned(budget)?, label, None)?,
        None => {
            let nnf = structure::unsmoothed(&*circuit.conditioned(budget)?, budget)?;
            svg::circuit(&nnf, label, None)?
        }
    })
}

/// Calls a literal by its first name. A variable with no name goes by its number, after `entry` if it
/// stands for an entry of a network's table.
fn labeller(vocabulary: &Vocabulary) -> impl Fn(Lit) -> String {
    let symbols = vocabulary.symbols();
    let variables = symbols.names().iter().map(|(var, name)| (var.positive(), name));
    let atoms = symbols.atoms().iter().filter_map(|atom| Some((atom.truth.lit()?, &atom.name)));
    let names: FxHashMap<Lit, &String> = variables.chain(atoms).rev().collect();
    let prefix = if vocabulary.language() == Language::Network { "entry" } else { "" };
    move |lit| match (names.get(&lit), names.get(&!lit)) {
        (Some(&name), _) => name.clone(),
        (None, Some(opposite)) => format!("¬{opposite}"),
        (None, None) if lit.is_positive() => format!("{prefix}{}", lit.var()),
        (None, None) => format!("¬{prefix}{}", lit.var()),
    }
}
