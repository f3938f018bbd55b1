//! Reads the examples to learn from, as `evidence` facts or as a table.

use kcirc_circuits::{Budget, Place};

use super::roots::{observation, unsigned};
use super::{Atom, Name};
use crate::csv::{Field, Rows, unguarded};
use crate::problog::program::{Program, placed};
use crate::problog::syntax::Parser;
use crate::problog::terms::Term;
use crate::problog::terms::symbols::EVIDENCE;
use crate::problog::{Result, fault};

/// Counts lines forwards, so that numbering every example reads the text once.
struct Lines<'a> {
    text: &'a [u8],
    offset: usize,
    line: usize,
}

impl Lines<'_> {
    fn new(text: &str) -> Lines<'_> {
        Lines { text: text.as_bytes(), offset: 0, line: 1 }
    }

    /// The line of `offset`, which is not before the last one given.
    fn advance(&mut self, offset: usize) -> usize {
        let from = std::mem::replace(&mut self.offset, offset);
        self.line += Place::locate("", &self.text[from..], offset - from).line() - 1;
        self.line
    }
}

/// One partial interpretation.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Example {
    /// The line of its first observation, from one.
    pub line: usize,
    /// Ground atoms, and whether each holds.
    pub observations: Vec<(Atom, bool)>,
}

/// The start and end of each part of `text` between lines that begin with `---`. A title or a
/// clause may follow the dashes.
fn sections(text: &str) -> Vec<(usize, usize)> {
    let (mut sections, mut start) = (Vec::new(), 0);
    for (at, _) in text.match_indices("---") {
        let before = text[..at].trim_end_matches([' ', '\t', '\u{feff}']);
        if before.is_empty() || before.ends_with(['\n', '\r']) {
            sections.push((start, at));
            let after = text[at..].trim_start_matches('-');
            let is_clause =
                ["evidence(", "observe("].iter().any(|word| after.trim_start().starts_with(word));
            let title = if is_clause { 0 } else { after.find(['\n', '\r']).unwrap_or(after.len()) };
            start = text.len() - after.len() + title;
        }
    }
    sections.push((start, text.len()));
    sections
}

impl Program {
    /// Reads `evidence` facts, in groups between lines that begin with `---`. Empty ones are skipped.
    pub fn read_examples(
        &mut self,
        name: &str,
        text: &str,
        budget: &Budget,
    ) -> Result<Vec<Example>> {
        let (mut examples, mut meter) = (Vec::new(), budget.meter());
        let (mut lines, mut line) = (Lines::new(text), 1);
        for (start, end) in sections(text) {
            let (mut parser, mut observations) = (Parser::new(&text[..end], start), Vec::new());
            while let Some(sentence) = parser
                .sentence(&mut self.terms, &self.database.operators)
                .map_err(|error| error.within(name, text))?
            {
                meter.tick(4 * (sentence.end - sentence.start))?;
                if observations.is_empty() {
                    line = lines.advance(sentence.start);
                }
                let place = || Some(Place::locate(name, text.as_bytes(), sentence.start));
                let observed = self.observed(sentence.term);
                observations.extend(observed.map_err(|error| placed(error, place))?);
            }
            examples.extend((!observations.is_empty()).then_some(Example { line, observations }));
        }
        Ok(examples)
    }

    /// Reads a comma-separated table with an atom at the head of each column and an example in each
    /// row. A cell is true, false, or empty for an atom that was not observed.
    pub fn read_table(&mut self, name: &str, text: &str, budget: &Budget) -> Result<Vec<Example>> {
        let (mut rows, mut atoms) = (Rows::with_any_delimiter(name, text), Vec::new());
        for heading in rows.headings(true)?.unwrap_or_default() {
            atoms.push(self.column(&heading, name, text)?);
        }
        let (mut examples, mut meter, mut lines) = (Vec::new(), budget.meter(), Lines::new(text));
        while let Some(cells) = rows.row()? {
            meter.tick(8 * cells.len())?;
            let mut observations = Vec::new();
            for (&atom, cell) in atoms.iter().zip(&cells) {
                observations.extend(rows.truth(cell)?.map(|value| (atom, value)));
            }
            let line = lines.advance(cells[0].offset);
            examples.extend((!observations.is_empty()).then_some(Example { line, observations }));
        }
        Ok(examples)
    }

    /// The atom at the head of a column of `text`, which is the file `name`.
    pub fn column(&mut self, heading: &Field, name: &str, text: &str) -> Result<Atom> {
        let mut parse = |text| Parser::only_term(text, &mut self.terms, &self.database.operators);
        let atom =
            parse(&heading.text).or_else(|error| parse(unguarded(&heading.text)).or(Err(error)));
        let atom = atom.map_err(|error| error.shifted(heading.offset).within(name, text))?;
        let place = || Some(Place::locate(name, text.as_bytes(), heading.offset));
        self.observable(atom).map_err(|error| placed(error, place))
    }

    fn observed(&self, statement: Term) -> Result<Option<(Atom, bool)>> {
        let is_evidence = |(name, _)| name == EVIDENCE || self.terms.name(name) == "observe";
        if !self.terms.functor(statement).is_some_and(is_evidence) {
            return fault("an example may hold only `evidence` facts");
        }
        let Some((goal, value)) = observation(&self.terms, statement)? else { return Ok(None) };
        let (atom, is_positive) = unsigned(&self.terms, goal);
        Ok(Some((self.observable(atom)?, value == is_positive)))
    }

    fn observable(&self, atom: Term) -> Result<Atom> {
        let is_known = |functor| {
            self.database.unknown_fails || self.database.definitions.contains_key(&functor)
        };
        match self.terms.functor(atom).filter(|_| self.terms.is_ground(atom)) {
            Some(functor) if is_known(functor) => Ok(Atom(Name::Term(atom))),
            Some(functor) => fault(self.database.unknown(&self.terms, functor)),
            None => fault("an observation must be a ground atom"),
        }
    }
}
