//! Prolog's syntax: text to terms, and terms to text.

mod lexer;
mod operators;
mod parser;
mod printer;

use kcirc_circuits::{Diagnostic, Place};

pub(crate) use lexer::parse_number;
pub(crate) use operators::Operators;
pub(crate) use parser::Parser;
pub(crate) use printer::{Printer, Style};

/// A mistake in a text, at a byte offset.
#[derive(Debug)]
pub(crate) struct SyntaxError {
    offset: usize,
    message: String,
}

impl SyntaxError {
    /// This mistake in a part of a text, as one in the whole, where the part starts at `offset`.
    pub(crate) fn shifted(self, offset: usize) -> SyntaxError {
        SyntaxError { offset: offset + self.offset, ..self }
    }

    /// The message for this mistake in `text`, which is the file `name`.
    pub(crate) fn within(self, name: &str, text: &str) -> Diagnostic {
        let place = Place::locate(name, text.as_bytes(), self.offset);
        Diagnostic::at(place, format!("syntax error: {}", self.message))
    }
}

fn mistake<T>(offset: usize, message: impl Into<String>) -> Result<T, SyntaxError> {
    Err(SyntaxError { offset, message: message.into() })
}

fn is_symbol_char(c: char) -> bool {
    matches!(c, '#' | '$' | '&' | '*' | '+' | '-'..='/' | ':' | '<'..='@' | '\\' | '^' | '~')
}

fn is_word_char(c: char) -> bool {
    c.is_alphanumeric() || c == '_' || ('\u{300}'..='\u{36f}').contains(&c)
}

fn starts_atom(c: char) -> bool {
    c.is_alphabetic() && !c.is_uppercase()
}
