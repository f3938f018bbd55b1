//! Reads evidence with no program at hand, for a circuit that knows its atoms only by name.

use kcirc_circuits::{Budget, Place};

use super::roots::{observation, unsigned};
use crate::problog::program::placed;
use crate::problog::syntax::{Operators, Parser, Printer, Style};
use crate::problog::terms::symbols::EVIDENCE;
use crate::problog::terms::{Term, Terms};
use crate::problog::{Result, fault};

/// Turns any spelling of an atom into the same one.
pub struct Speller {
    terms: Terms,
    operators: Operators,
}

impl Default for Speller {
    fn default() -> Speller {
        let mut terms = Terms::new();
        Speller { operators: Operators::standard(&mut terms), terms }
    }
}

impl Speller {
    /// The atom in a text such as `'a'.` or `not a`, and whether the text says that it holds.
    pub fn literal(&mut self, text: &str) -> Option<(String, bool)> {
        let goal = Parser::only_term(text, &mut self.terms, &self.operators).ok()?;
        Some(self.spelled(goal, true))
    }

    /// The same for each `evidence` fact of `text`, which is the file `name`.
    pub fn facts(
        &mut self,
        name: &str,
        text: &str,
        budget: &Budget,
    ) -> Result<Vec<(String, bool)>> {
        let (mut parser, mut facts, mut meter) = (Parser::new(text, 0), Vec::new(), budget.meter());
        parser.sets_spelling = false;
        while let Some(sentence) = parser
            .sentence(&mut self.terms, &self.operators)
            .map_err(|error| error.within(name, text))?
        {
            meter.tick(4 * (sentence.end - sentence.start))?;
            let observed = match self.terms.functor(sentence.term) {
                Some((EVIDENCE, _)) => observation(&self.terms, sentence.term),
                _ => fault("a compiled program takes only `evidence` facts"),
            };
            let place = || Some(Place::locate(name, text.as_bytes(), sentence.start));
            let observed = observed.map_err(|error| placed(error, place))?;
            facts.extend(observed.map(|(goal, value)| self.spelled(goal, value)));
        }
        Ok(facts)
    }

    fn spelled(&self, goal: Term, value: bool) -> (String, bool) {
        let (atom, is_positive) = unsigned(&self.terms, goal);
        let printer =
            Printer { terms: &self.terms, operators: &self.operators, style: Style::Answer };
        (printer.show(atom), value == is_positive)
    }
}
