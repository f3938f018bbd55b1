//! Draws diagrams for Graphviz, as their literature does. A variable with no name shows its number.

use std::io::{self, Write};

use kcirc_circuits::Var;
use kcirc_circuits::diagram::{Bdd, BddId, Branch, Element, Sdd, SddId, SddNode};

use crate::dot::labeller;

/// Draws a BDD with one level to a row. A dashed edge is taken where the variable is false.
pub fn write_bdd(out: &mut dyn Write, bdd: &Bdd, names: &[(Var, String)]) -> io::Result<()> {
    let label = labeller(names);
    writeln!(out, "digraph bdd {{")?;
    for terminal in [BddId::FALSE, BddId::TRUE] {
        if bdd.root() == terminal || bdd.edge_count() > 0 {
            writeln!(out, "  n{0} [shape=box, label=\"{0}\"];", terminal.index())?;
        }
    }
    let mut branches: Vec<(BddId, Branch)> = bdd.branches().collect();
    branches.sort_by_key(|(_, branch)| branch.level);
    for row in branches.chunk_by(|first, second| first.1.level == second.1.level) {
        let name = label(bdd.order()[row[0].1.level as usize]);
        write!(out, "  {{ rank=same;")?;
        row.iter().try_for_each(|(id, _)| write!(out, " n{} [label=\"{name}\"];", id.index()))?;
        writeln!(out, " }}")?;
        for (id, Branch { low, high, .. }) in row {
            let [id, low, high] = [id, low, high].map(|node| node.index());
            writeln!(out, "  n{id} -> n{low} [style=dashed];\n  n{id} -> n{high};")?;
        }
    }
    writeln!(out, "}}")
}

/// Draws an SDD: a circle with its vtree node for a decision, and two boxes for an element.
pub fn write_sdd(out: &mut dyn Write, sdd: &Sdd, names: &[(Var, String)]) -> io::Result<()> {
    let label = labeller(names);
    let text = |id: SddId| match sdd.node(id) {
        SddNode::Constant(value) => if value { "⊤" } else { "⊥" }.to_owned(),
        SddNode::Lit(lit) if lit.is_positive() => label(lit.var()),
        SddNode::Lit(lit) => format!("¬{}", label(lit.var())),
        SddNode::Decision(_) => "•".to_owned(),
    };
    // In a record's label these characters are syntax.
    let field = |id: SddId| {
        let quoted = |c: char| "{}|<> ".contains(c).then_some('\\').into_iter().chain([c]);
        text(id).chars().flat_map(quoted).collect::<String>()
    };
    writeln!(out, "digraph sdd {{")?;
    if sdd.elements(sdd.root()).is_empty() {
        writeln!(out, "  root [shape=box, label=\"{}\"];", text(sdd.root()))?;
    }
    for id in sdd.ids() {
        let SddNode::Decision(at) = sdd.node(id) else { continue };
        writeln!(out, "  n{} [shape=circle, label=\"{}\"];", id.index(), at.index())?;
        for (index, &Element { prime, sub }) in sdd.elements(id).iter().enumerate() {
            let (element, fields) = (format!("n{}_{index}", id.index()), [prime, sub].map(field));
            writeln!(
                out,
                "  {element} [shape=record, label=\"<p>{}|<s>{}\"];",
                fields[0], fields[1]
            )?;
            writeln!(out, "  n{} -> {element};", id.index())?;
            for (port, child) in [('p', prime), ('s', sub)] {
                if !sdd.elements(child).is_empty() {
                    writeln!(out, "  {element}:{port} -> n{};", child.index())?;
                }
            }
        }
    }
    writeln!(out, "}}")
}
