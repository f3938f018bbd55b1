//! A position in the text of a network, and the words and numbers that both formats share.

use kcirc_circuits::{Diagnostic, Limit, Place};

use crate::Result;

/// Pasted text brings no-break spaces, joined files byte-order marks, and DOS a closing Ctrl-Z.
pub(super) fn is_blank(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{feff}' | '\u{1a}')
}

/// `text` from the end of its first line on.
pub(super) fn past_line(text: &str) -> &str {
    text.trim_start_matches(|c| c != '\n' && c != '\r')
}

#[derive(Clone, Copy)]
pub(super) struct Text<'a> {
    name: &'a str,
    whole: &'a str,
    /// What has not been read.
    pub(super) rest: &'a str,
}

impl<'a> Text<'a> {
    pub(super) fn new(name: &'a str, whole: &'a str) -> Text<'a> {
        Text { name, whole, rest: whole }
    }

    pub(super) fn offset(&self) -> usize {
        self.whole.len() - self.rest.len()
    }

    /// What has been read since `offset`.
    pub(super) fn since(&self, offset: usize) -> &'a str {
        &self.whole[offset..self.offset()]
    }

    pub(super) fn take(&mut self, length: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(length);
        self.rest = rest;
        taken
    }

    /// The entry of a table that `word`, which was just read, spells.
    pub(super) fn entry(&self, word: &str) -> Result<f64> {
        let offset = self.offset() - word.len();
        let is_zero = || word.split(['e', 'E']).next().is_some_and(|it| it.parse() == Ok(0.0));
        let is_spelled_out = |word: &str| word.contains(|c: char| c.is_ascii_digit());
        match word.parse::<f64>() {
            Ok(value) if value < 0.0 => self.fail(offset, "an entry cannot be negative"),
            Ok(value) if value.is_finite() && value > 0.0 => Ok(value),
            Ok(0.0) if is_zero() => Ok(0.0),
            Ok(_) if is_spelled_out(word) => {
                self.refuse(offset, "an entry must be zero or between 4.9e-324 and 1.7e308")
            }
            _ => self.expected(offset, "a number"),
        }
    }

    /// An error that sets `what` against the word at `offset`.
    pub(super) fn expected<T>(&self, offset: usize, what: &str) -> Result<T> {
        const SHOWN: usize = 30;
        let word = self.whole[offset..].chars().take_while(|&c| !is_blank(c)).take(SHOWN);
        let found = match word.collect::<String>() {
            word if word.is_empty() => "the end of the file".to_owned(),
            word => format!("`{}`", word.escape_debug()),
        };
        self.fail(offset, format!("expected {what}, found {found}"))
    }

    pub(super) fn fail<T>(&self, offset: usize, message: impl Into<String>) -> Result<T> {
        Err(self.diagnostic(offset, message.into()).into())
    }

    /// A refusal of what stands at `offset`, because it is past a stated limit.
    pub(super) fn refuse<T>(&self, offset: usize, message: impl Into<String>) -> Result<T> {
        Err(Limit::Size(self.diagnostic(offset, message.into()).to_string()).into())
    }

    #[cold]
    pub(super) fn diagnostic(&self, offset: usize, message: String) -> Diagnostic {
        Diagnostic::at(Place::locate(self.name, self.whole.as_bytes(), offset), message)
    }
}
