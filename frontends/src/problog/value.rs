//! Terms as plain values, for the code that calls a program or that a program calls.

use std::fmt;
use std::sync::LazyLock;

use super::syntax::{Operators, Printer, Style};
use super::terms::{Number, Term, Terms};

/// A term of a program.
///
/// It displays as ProbLog prints it. With `{:#}` it is written so that a program reads it back as
/// the same term, whatever its names contain.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// Such as `john` or `'New York'`, without the quotes.
    Atom(String),
    /// Such as `"text"`, without the quotes.
    String(String),
    /// An integer.
    Integer(i64),
    /// The decimal digits of an integer that no `i64` holds, after any `-`.
    BigInteger(String),
    /// A float.
    Float(f64),
    /// A list that ends in `[]`.
    List(Vec<Value>),
    /// A name with arguments, such as `edge(a, b)` or `1-2`.
    Compound(String, Vec<Value>),
    /// A variable. Within one term, equal numbers are the same variable.
    Variable(usize),
}

impl Value {
    /// The most levels of a term that becomes a value. A list is one level however long it is.
    #[doc(hidden)]
    pub const MAX_DEPTH: usize = 500;
}

impl Terms {
    /// `term` as a value, unless it is too deep or too large for one.
    pub(crate) fn export(&self, term: Term) -> Option<Value> {
        (self.size(term) < Printer::MAX_SIZE).then(|| self.export_within(term, Value::MAX_DEPTH))?
    }

    fn export_within(&self, term: Term, depth: usize) -> Option<Value> {
        let all = |parts: &[Term]| {
            let part = |&part: &Term| self.export_within(part, depth.checked_sub(1)?);
            parts.iter().map(part).collect::<Option<Vec<Value>>>()
        };
        if let Some(items) = self.items(term) {
            return all(&items).map(Value::List);
        }
        if let Some(number) = self.as_number(term) {
            return Some(match (number.to_i64(), number) {
                (Some(value), _) => Value::Integer(value),
                (None, Number::Float(value)) => Value::Float(value),
                (None, integer) => Value::BigInteger(integer.to_string()),
            });
        }
        if let Some(text) = term.as_string() {
            return Some(Value::String(self.name(text).to_owned()));
        }
        Some(match self.parts(term) {
            Some((name, [])) => Value::Atom(self.name(name).to_owned()),
            Some((name, args)) => Value::Compound(self.name(name).to_owned(), all(args)?),
            None => Value::Variable(term.as_variable()? as usize),
        })
    }

    /// The term for `value`. A variable is numbered by its place in `variables`, which it joins.
    pub(crate) fn import(&mut self, value: &Value, variables: &mut Vec<usize>) -> Term {
        let mut all = |terms: &mut Terms, parts: &[Value]| -> Vec<Term> {
            parts.iter().map(|part| terms.import(part, variables)).collect()
        };
        match value {
            Value::Atom(name) => self.atom(name),
            Value::String(text) => Term::string(self.symbols.intern(text)),
            Value::Integer(value) => self.integer(*value),
            Value::BigInteger(digits) => match digits.parse() {
                Ok(value) => self.number(Number::Integer(value)),
                Err(_) => self.atom(digits),
            },
            Value::Float(value) => self.number(Number::Float(value + 0.0)),
            Value::List(items) => {
                let items = all(self, items);
                self.list(&items)
            }
            Value::Compound(name, args) => {
                let args = all(self, args);
                let name = self.symbols.intern(name);
                self.compound(name, &args)
            }
            Value::Variable(number) => {
                let place = variables.iter().position(|known| known == number);
                Term::variable(place.unwrap_or_else(|| {
                    variables.push(*number);
                    variables.len() - 1
                }) as u32)
            }
        }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        static STANDARD: LazyLock<(Terms, Operators)> = LazyLock::new(|| {
            let mut terms = Terms::new();
            let operators = Operators::standard(&mut terms);
            (terms, operators)
        });
        let mut terms = STANDARD.0.clone();
        let term = terms.import(self, &mut Vec::new());
        let style = if f.alternate() { Style::Source } else { Style::Answer };
        f.write_str(&Printer { terms: &terms, operators: &STANDARD.1, style }.show(term))
    }
}
