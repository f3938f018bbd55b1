//! Splits line-based formats into words and numbers.
//!
//! Only [`Scanner::next_line`] moves past the end of a line, which is LF, CRLF or CR. The scanner
//! remembers where its last word began, so that an error can point at it.

use kcirc_circuits::{Lit, Var};

use crate::{ReadError, Source};

/// A position in a [`Source`].
#[derive(Clone, Debug)]
pub(crate) struct Scanner<'a> {
    source: &'a Source,
    text: &'a [u8],
    at: usize,
    word_start: usize,
}

/// The length of the blank that `text` begins with, or zero. Pasted text brings no-break spaces,
/// joined files bring byte-order marks, and DOS ends a file with Ctrl-Z.
#[inline]
pub(crate) fn blank(text: &[u8]) -> usize {
    match text {
        [b' ' | b'\t' | 0x0b | 0x0c | 0x1a, ..] => 1,
        [0xc2, 0xa0, ..] => 2,
        [0xef, 0xbb, 0xbf, ..] => 3,
        _ => 0,
    }
}

#[inline]
fn ends_word(text: &[u8]) -> bool {
    matches!(text, [] | [b' ' | b'\n' | b'\r', ..]) || blank(text) > 0
}

impl<'a> Scanner<'a> {
    /// A scanner at the start of `source`.
    pub(crate) fn new(source: &'a Source) -> Scanner<'a> {
        Scanner { source, text: source.bytes(), at: 0, word_start: 0 }
    }

    /// What is being scanned.
    pub(crate) fn source(&self) -> &'a Source {
        self.source
    }

    /// The offset of the word last read or peeked at.
    #[inline]
    pub(crate) fn offset(&self) -> usize {
        self.word_start
    }

    /// The first byte of the line's next word, if it has one.
    #[inline]
    pub(crate) fn peek(&mut self) -> Option<u8> {
        while let length @ 1.. = blank(&self.text[self.at..]) {
            self.at += length;
        }
        self.word_start = self.at;
        self.text.get(self.at).copied().filter(|byte| !matches!(byte, b'\n' | b'\r'))
    }

    /// Like [`Scanner::peek`], but goes on to later lines if this one has no word left.
    #[inline]
    pub(crate) fn next_line(&mut self) -> Option<u8> {
        loop {
            match self.peek() {
                None if self.at < self.text.len() => self.at += 1,
                first => return first,
            }
        }
    }

    /// Like [`Scanner::next_line`], but also passes over comment lines, which begin with `c`.
    pub(crate) fn next_record(&mut self) -> Option<u8> {
        while self.next_line() == Some(b'c') {
            self.rest_of_line();
        }
        self.peek()
    }

    /// Takes what is left of the line, without the blanks around it.
    pub(crate) fn rest_of_line(&mut self) -> &'a [u8] {
        self.peek();
        let rest = &self.text[self.at..];
        let length = rest.iter().position(|byte| matches!(byte, b'\n' | b'\r'));
        self.at += length.unwrap_or(rest.len());
        self.text[self.word_start..self.at].trim_ascii_end()
    }

    /// Takes the line's next word, which is empty at the end of the line.
    pub(crate) fn word(&mut self) -> &'a [u8] {
        self.peek();
        while !ends_word(&self.text[self.at..]) {
            self.at += 1;
        }
        &self.text[self.word_start..self.at]
    }

    /// Takes the line's next word if it is an integer. One too large for `i64` saturates.
    #[inline]
    pub(crate) fn try_integer(&mut self) -> Option<i64> {
        let first = self.peek()?;
        let start = self.at + usize::from(matches!(first, b'-' | b'+'));
        let (mut end, mut value) = (start, 0i64);
        while let Some(digit @ b'0'..=b'9') = self.text.get(end) {
            value = value.saturating_mul(10).saturating_add(i64::from(digit - b'0'));
            end += 1;
        }
        if end == start || !ends_word(&self.text[end..]) {
            return None;
        }
        self.at = end;
        Some(if first == b'-' { -value } else { value })
    }

    /// Takes an integer. `what` names it for an error, as in "a literal".
    #[inline]
    pub(crate) fn integer(&mut self, what: &str) -> Result<i64, ReadError> {
        self.try_integer().ok_or_else(|| self.expected(what))
    }

    /// Takes an integer that is not negative.
    #[inline]
    pub(crate) fn natural(&mut self, what: &str) -> Result<usize, ReadError> {
        usize::try_from(self.integer(what)?).map_err(|_| self.expected(what))
    }

    /// Takes a number of variables, within the limit on them.
    pub(crate) fn var_count(&mut self) -> Result<usize, ReadError> {
        match self.natural("the number of variables")? {
            count @ ..=Var::LIMIT => Ok(count),
            _ => Err(self.source.too_many_vars(self.word_start)),
        }
    }

    /// Takes a literal of one of the first `var_count` variables, or the zero that ends a list.
    #[inline]
    pub(crate) fn lit_or_zero(&mut self, var_count: usize) -> Result<Option<Lit>, ReadError> {
        let number = self.integer("a literal")?;
        match number.unsigned_abs() {
            var if var <= var_count as u64 => Ok(Lit::from_dimacs(number)),
            _ if var_count == Var::LIMIT => Err(self.source.too_many_vars(self.word_start)),
            _ => Err(self.error(format!("this variable is past the {var_count} declared"))),
        }
    }

    /// Takes a literal of one of the first `var_count` variables.
    #[inline]
    pub(crate) fn lit(&mut self, var_count: usize) -> Result<Lit, ReadError> {
        self.lit_or_zero(var_count)?.ok_or_else(|| self.expected("a literal"))
    }

    /// Fails if the line has another word.
    pub(crate) fn end_line(&mut self) -> Result<(), ReadError> {
        self.peek().map_or(Ok(()), |_| Err(self.expected("the end of the line")))
    }

    /// An error at the word last read or peeked at.
    pub(crate) fn error(&self, message: impl Into<String>) -> ReadError {
        self.source.error(self.word_start, message)
    }

    /// An error that sets `what` against the word last read or peeked at.
    #[cold]
    pub(crate) fn expected(&self, what: &str) -> ReadError {
        const SHOWN: usize = 30;
        let found = match (Scanner { at: self.word_start, ..*self }).word() {
            [] if self.word_start == self.text.len() => "the end of the file".to_owned(),
            [] => "the end of the line".to_owned(),
            word => {
                let word = String::from_utf8_lossy(&word[..word.len().min(SHOWN)]);
                format!("`{}`", word.escape_debug())
            }
        };
        self.error(format!("expected {what}, found {found}"))
    }
}
