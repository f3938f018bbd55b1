//! Messages about users' input, with the place that they concern.

use std::fmt;

use crate::Limit;

/// The most characters shown on either side of a place. A CNF may be one line of gigabytes.
const CONTEXT: usize = 60;

/// A position in a file, with enough of its line to show it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Place {
    file: String,
    line: usize,
    column: usize,
    before: String,
    after: String,
}

impl Place {
    /// The place of byte `offset` in `text`. This scans the text, so keep offsets and call it only
    /// for a message.
    pub fn locate(file: &str, text: &[u8], offset: usize) -> Place {
        let (head, tail) = text.split_at(offset.min(text.len()));
        let is_break = |byte: &u8| matches!(byte, b'\n' | b'\r');
        let ends_line = |at: &usize| match text[*at] {
            b'\r' => text.get(at + 1) != Some(&b'\n'),
            byte => byte == b'\n',
        };
        let before = head.rsplit(is_break).next().unwrap_or_default();
        let after = tail[..tail.len().min(4 * CONTEXT + 4)].split(is_break).next();
        let near = String::from_utf8_lossy(&before[before.len().saturating_sub(4 * CONTEXT + 4)..]);
        let before_reversed = excerpt(near.chars().rev());
        Place {
            file: file.to_owned(),
            line: 1 + (0..head.len()).filter(ends_line).count(),
            column: 1 + before.iter().filter(|&&byte| byte & 0xc0 != 0x80).count(),
            before: before_reversed.chars().rev().collect(),
            after: excerpt(String::from_utf8_lossy(after.unwrap_or_default()).chars()),
        }
    }

    /// The file's name.
    pub fn file(&self) -> &str {
        &self.file
    }

    /// The line, from one.
    pub fn line(&self) -> usize {
        self.line
    }

    /// The column in characters, from one.
    pub fn column(&self) -> usize {
        self.column
    }
}

/// The first few characters, with control characters blanked so that they cannot drive a terminal.
fn excerpt(mut chars: impl Iterator<Item = char>) -> String {
    let printable = |c: char| if c.is_control() { ' ' } else { c };
    let shown: String = chars.by_ref().take(CONTEXT).map(printable).collect();
    if chars.next().is_some() { shown + "..." } else { shown }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}", self.file, self.line, self.column)
    }
}

/// An error or a warning about the input.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    /// The cause, and the remedy if there is one.
    pub message: String,
    /// Where it is, unless it concerns no one place.
    pub place: Option<Box<Place>>,
}

impl Diagnostic {
    /// A message about no one place.
    pub fn new(message: impl Into<String>) -> Diagnostic {
        Diagnostic { message: message.into(), place: None }
    }

    /// A message about `place`.
    pub fn at(place: Place, message: impl Into<String>) -> Diagnostic {
        Diagnostic { message: message.into(), place: Some(Box::new(place)) }
    }

    /// This message, for a piece of a file that has so many `lines` before it.
    pub fn below(mut self, lines: usize) -> Diagnostic {
        if let Some(place) = &mut self.place {
            place.line += lines;
        }
        self
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some(place) = &self.place else { return f.write_str(&self.message) };
        let number = place.line.to_string();
        let (margin, indent) = (number.len(), place.before.chars().count());
        writeln!(f, "{place}: {}", self.message)?;
        writeln!(f, " {number} | {}{}", place.before, place.after)?;
        write!(f, " {:margin$} | {:indent$}^", "", "")
    }
}

impl std::error::Error for Diagnostic {}

/// Why input could not be read, or a program ground.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum ReadError {
    /// The input is missing, damaged or not supported.
    #[error(transparent)]
    Input(#[from] Diagnostic),
    /// The input is past a stated limit, or the budget ran out.
    #[error(transparent)]
    Limit(#[from] Limit),
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_message_shows_its_line_whatever_the_line_ends() {
        for end in ["\n", "\r\n", "\r"] {
            let text = ["p cnf 2 1", "é x 0", ""].join(end);
            let place = Place::locate("a.cnf", text.as_bytes(), text.find('x').unwrap());
            let shown = Diagnostic::at(place, "not a literal").to_string();
            assert_eq!(shown, "a.cnf:2:3: not a literal\n 2 | é x 0\n   |   ^");
        }
    }

    #[test]
    fn a_long_line_is_cut_around_the_place() {
        let text = "1 ".repeat(10_000);
        let place = Place::locate("a.cnf", text.as_bytes(), 5000);
        assert_eq!(place.column(), 5001);
        assert!(Diagnostic::at(place, "here").to_string().len() < 300);
    }
}
