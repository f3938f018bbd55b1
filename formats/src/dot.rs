//! Draws a circuit for Graphviz.

use std::io::{self, Write};

use kcirc_circuits::{Nnf, Node, NodeId, Var};
use rustc_hash::FxHashMap;

/// `text` as it must stand between double quotes to be shown unchanged.
pub fn escape(text: &str) -> String {
    let quoted = text.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;");
    quoted.replace('\n', "\\n").replace(char::is_control, " ")
}

/// What to show for a variable: its first name, or else its number.
pub(crate) fn labeller(names: &[(Var, String)]) -> impl Fn(Var) -> String {
    let names: FxHashMap<Var, &String> =
        names.iter().rev().map(|(var, name)| (*var, name)).collect();
    move |var| names.get(&var).map_or_else(|| var.to_string(), |name| escape(name))
}

/// Writes `nnf`, whose root must reach all its nodes. A variable with no name shows its number.
pub fn write(out: &mut dyn Write, nnf: &Nnf, names: &[(Var, String)]) -> io::Result<()> {
    let name = labeller(names);
    let mut drawn = vec![false; nnf.leaf_count()];
    let mut draw_leaf = |out: &mut dyn Write, id: NodeId| {
        if drawn.get_mut(id.index()).is_none_or(|drawn| std::mem::replace(drawn, true)) {
            return Ok(());
        }
        let label = match nnf.node(id) {
            Node::Lit(lit) if lit.is_positive() => name(lit.var()),
            Node::Lit(lit) => format!("¬{}", name(lit.var())),
            Node::Free(var) => format!("{0} ∨ ¬{0}", name(var)),
            _ => (id == NodeId::TRUE).to_string(),
        };
        writeln!(out, "  {id:?} [shape=box, label=\"{label}\"];")
    };
    writeln!(out, "digraph circuit {{\n  node [shape=circle];")?;
    draw_leaf(out, nnf.root())?;
    for id in nnf.inner_nodes().rev() {
        let is_or = nnf.terms(id).nth(1).is_some();
        writeln!(out, "  {id:?} [label=\"{}\"];", if is_or { '∨' } else { '∧' })?;
        for (index, term) in nnf.terms(id).enumerate() {
            let mut parent = format!("{id:?}");
            if is_or && term.factors().len() > 1 {
                parent = format!("{id:?}_{index}");
                writeln!(out, "  {parent} [label=\"∧\"];\n  {id:?} -> {parent};")?;
            }
            for factor in term.factors() {
                draw_leaf(out, factor)?;
                writeln!(out, "  {parent} -> {factor:?};")?;
            }
        }
    }
    writeln!(out, "}}")
}
