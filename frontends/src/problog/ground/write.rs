//! Writes a ground program as a program, as a Markov logic network, and as a graph.

use std::io::{self, Write};

use kcirc_circuits::{Cnf, Lit, Truth, Var};
use rustc_hash::FxHashSet;

use super::roots::unsigned;
use super::{Ground, Label, Name, Named, Role};
use crate::problog::program::Definition;
use crate::problog::syntax::{Printer, Style};
use crate::problog::terms::{Number, Term};

impl Ground {
    /// Prints so that a program with no `op/3` reads the same term back.
    pub(super) fn source_printer(&self) -> Printer<'_> {
        Printer { operators: &self.database.standard_operators, ..self.printer(Style::Source) }
    }

    /// What stands before `::` for an atom of a choice.
    fn label(&self, atom: Var) -> String {
        match self.origin(atom).map(|origin| origin.label) {
            Some(Label::Decision) => "?".to_owned(),
            Some(Label::Parameter(_)) => "t(_)".to_owned(),
            _ => Number::Float(self.weights.get(atom.positive()).to_f64()).to_string(),
        }
    }

    /// An atom as a goal, in parentheses if it is an operation that would not stay whole.
    fn goal(&self, atom: Var) -> String {
        let printer = self.source_printer();
        let name = self.name_by(printer, atom);
        if self.term(atom).is_some_and(|term| printer.priority(term) >= 900) {
            format!("({name})")
        } else {
            name
        }
    }

    fn literal(&self, lit: Lit) -> String {
        format!("{}{}", if lit.is_positive() { "" } else { "\\+ " }, self.goal(lit.var()))
    }

    /// The program's atom that this one is named after.
    fn term(&self, atom: Var) -> Option<Term> {
        match self.roles[atom.index()] {
            Role::Derived { term, is_named, .. } => is_named.then_some(term),
            Role::Outcome(index) => {
                Some(&self.outcomes[index as usize]).filter(|it| it.is_named).map(|it| it.atom)
            }
            Role::Rest(_) => None,
        }
    }

    /// Writes a program with the same answers.
    pub fn write_program(&self, out: &mut dyn Write) -> io::Result<()> {
        let mut is_defined = vec![false; self.rules.atom_count()];
        for choice in self.rules.choices().iter() {
            let heads = choice.iter().filter(|&&atom| self.origin(atom).is_some());
            let heads: Vec<String> =
                heads.map(|&atom| format!("{}::{}", self.label(atom), self.goal(atom))).collect();
            writeln!(out, "{}.", heads.join("; "))?;
            choice.iter().for_each(|atom| is_defined[atom.index()] = true);
        }
        for rule in self.rules.rules() {
            let body: Vec<String> = rule.body.iter().map(|&lit| self.literal(lit)).collect();
            let neck = if body.is_empty() { "" } else { " :- " };
            writeln!(out, "{}{neck}{}.", self.goal(rule.head), body.join(", "))?;
            is_defined[rule.head.index()] = true;
        }
        for atom in Var::all(is_defined.len()).filter(|atom| !is_defined[atom.index()]) {
            writeln!(out, "{} :- fail.", self.goal(atom))?;
        }
        let mut named =
            Var::all(self.rules.atom_count()).filter_map(|atom| self.term(atom)).collect();
        for query in &self.queries {
            let goal = self.define(query, &mut named, out)?;
            writeln!(out, "query({goal}).")?;
        }
        for (root, value) in &self.utilities {
            let goal = self.define(root, &mut named, out)?;
            writeln!(out, "utility({goal},{}).", Number::Float(*value))?;
        }
        for lit in self.rules.evidence() {
            writeln!(out, "evidence({},{}).", self.goal(lit.var()), lit.is_positive())?;
        }
        Ok(())
    }

    /// The goal to write for `root`. If its atom is not `named` yet, this writes a clause for it.
    fn define(
        &self,
        root: &Named,
        named: &mut FxHashSet<Term>,
        out: &mut dyn Write,
    ) -> io::Result<String> {
        let truth = |is_positive: bool| match root.truth {
            Truth::Always(value) => if value == is_positive { "true" } else { "fail" }.to_owned(),
            Truth::When(lit) => self.literal(lit.signed(is_positive)),
        };
        let Name::Term(goal) = root.atom.0 else { return Ok(truth(true)) };
        let (atom, is_positive) = unsigned(&self.terms, goal);
        let definition =
            self.terms.functor(atom).and_then(|functor| self.database.definitions.get(&functor));
        let printer = self.source_printer();
        if matches!(definition, Some(Definition::Builtin(_))) {
            let wrapped = format!("{}({})", self.unused("holds"), printer.show(goal));
            return writeln!(out, "{wrapped} :- {}.", truth(true)).map(|()| wrapped);
        }
        if named.insert(atom) {
            writeln!(out, "{} :- {}.", printer.show(atom), truth(is_positive))?;
        }
        Ok(printer.show(goal))
    }

    /// Writes `cnf`, a conversion of the rules that keeps their atoms' numbers, as a ground Markov
    /// logic network in Alchemy's syntax: its clauses are hard, and a weight `w` is a unit clause
    /// of weight `ln w`.
    pub fn write_mln(&self, cnf: &Cnf, out: &mut dyn Write) -> io::Result<()> {
        let literal = |lit: &Lit| {
            format!("{}Holds(A{})", if lit.is_positive() { "" } else { "!" }, lit.var())
        };
        for atom in Var::all(self.rules.atom_count()) {
            writeln!(out, "// A{atom} is {}", self.name(atom))?;
        }
        for query in &self.queries {
            let truth = match query.truth {
                Truth::Always(value) => value.to_string(),
                Truth::When(lit) => literal(&lit),
            };
            writeln!(out, "// The query {} is {truth}", self.show(query.atom))?;
        }
        let constants: Vec<String> =
            Var::all(cnf.var_count().max(1)).map(|var| format!("A{var}")).collect();
        writeln!(out, "atom = {{{}}}\nHolds(atom)\n", constants.join(", "))?;
        for lit in
            Lit::all(self.rules.atom_count()).filter(|&lit| self.weights.get(lit).ln() != 0.0)
        {
            writeln!(out, "{} {}", self.weights.get(lit).ln(), literal(&lit))?;
        }
        for clause in cnf.clauses().iter() {
            match clause {
                [] => writeln!(out, "Holds(A1).\n!Holds(A1).")?,
                _ => writeln!(
                    out,
                    "{}.",
                    clause.iter().map(literal).collect::<Vec<_>>().join(" v ")
                )?,
            }
        }
        Ok(())
    }

    /// Writes the rules as a Graphviz graph. An atom points at its rules, and a rule at its body,
    /// with a dashed arrow for a negation.
    pub fn write_dot(&self, out: &mut dyn Write) -> io::Result<()> {
        let quoted = |text: String| {
            format!("\"{}\"", text.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;"))
        };
        let arrow = |lit: Lit| {
            format!("a{}{}", lit.var(), if lit.is_positive() { "" } else { " [style=dashed]" })
        };
        writeln!(out, "digraph program {{")?;
        for atom in Var::all(self.rules.atom_count()) {
            if let Role::Derived { .. } = self.roles[atom.index()] {
                writeln!(out, "  a{atom} [label={}];", quoted(self.name(atom)))?;
            }
        }
        for (index, choice) in self.rules.choices().iter().enumerate() {
            let indent = if choice.len() > 1 { "    " } else { "  " };
            if choice.len() > 1 {
                writeln!(out, "  subgraph cluster_{index} {{")?;
            }
            for &atom in choice {
                let label = quoted(format!("{}::{}", self.label(atom), self.name(atom)));
                writeln!(out, "{indent}a{atom} [shape=box, label={label}];")?;
            }
            if choice.len() > 1 {
                writeln!(out, "  }}")?;
            }
        }
        for (index, rule) in self.rules.rules().enumerate() {
            if let &[only] = rule.body {
                writeln!(out, "  a{} -> {};", rule.head, arrow(only))?;
                continue;
            }
            writeln!(
                out,
                "  r{index} [shape=point];\n  a{} -> r{index} [arrowhead=none];",
                rule.head
            )?;
            rule.body.iter().try_for_each(|&lit| writeln!(out, "  r{index} -> {};", arrow(lit)))?;
        }
        let roots = self.queries.iter().map(|root| ("query", root));
        for (index, (kind, root)) in
            roots.chain(self.evidence.iter().map(|root| ("evidence", root))).enumerate()
        {
            let value = if let Truth::Always(value) = root.truth {
                format!(": {value}")
            } else {
                String::new()
            };
            let label = quoted(format!("{kind} {}{value}", self.show(root.atom)));
            writeln!(out, "  q{index} [shape=plaintext, label={label}];")?;
            root.truth
                .lit()
                .into_iter()
                .try_for_each(|lit| writeln!(out, "  q{index} -> {};", arrow(lit)))?;
        }
        writeln!(out, "}}")
    }
}
