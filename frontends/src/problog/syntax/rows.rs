//! Cuts comma-separated text into rows of fields. Blank lines are skipped.

use std::borrow::Cow;

use super::{SyntaxError, mistake};

/// A field without its quotes or the spaces around it, and where it starts.
pub(crate) struct Field<'a> {
    pub(crate) text: Cow<'a, str>,
    pub(crate) offset: usize,
}

pub(crate) struct Rows<'a> {
    length: usize,
    rest: &'a str,
    columns: usize,
}

impl<'a> Rows<'a> {
    pub(crate) fn new(text: &'a str) -> Rows<'a> {
        Rows { length: text.len(), rest: text.trim_start_matches('\u{feff}'), columns: 0 }
    }

    /// The first row. If it `has_terms`, a comma inside brackets ends no field.
    pub(crate) fn header(
        &mut self,
        has_terms: bool,
    ) -> Result<Option<Vec<Field<'a>>>, SyntaxError> {
        let header = self.fields(has_terms)?;
        self.columns = header.as_ref().map_or(0, Vec::len);
        Ok(header)
    }

    /// The next row, which has as many fields as the header.
    pub(crate) fn row(&mut self) -> Result<Option<Vec<Field<'a>>>, SyntaxError> {
        match self.fields(false)? {
            Some(row) if row.len() != self.columns => {
                let message =
                    format!("the header has {} fields, and this row {}", self.columns, row.len());
                mistake(row[0].offset, message)
            }
            row => Ok(row),
        }
    }

    fn fields(&mut self, has_terms: bool) -> Result<Option<Vec<Field<'a>>>, SyntaxError> {
        self.rest = self.rest.trim_start();
        if self.rest.is_empty() {
            return Ok(None);
        }
        let mut fields = Vec::with_capacity(self.columns);
        loop {
            fields.push(self.field(has_terms)?);
            let Some(rest) = self.rest.strip_prefix(',') else { return Ok(Some(fields)) };
            self.rest = rest.trim_start_matches([' ', '\t']);
        }
    }

    /// In double quotes, a field may hold commas, line ends and `""` for a quote.
    fn field(&mut self, has_terms: bool) -> Result<Field<'a>, SyntaxError> {
        let (offset, mut text) = (self.length - self.rest.len(), Cow::Borrowed(""));
        while let Some(inside) = self.rest.strip_prefix('"') {
            let Some((part, after)) = inside.split_once('"') else {
                return mistake(offset, "this quote is never closed");
            };
            text += part;
            text += if after.starts_with('"') { "\"" } else { "" };
            self.rest = after;
        }
        let mut depth = 0;
        let ends = |c: char| {
            depth += i64::from(matches!(c, '(' | '[')) - i64::from(matches!(c, ')' | ']'));
            c == '\n' || c == '\r' || c == ',' && (depth <= 0 || !has_terms)
        };
        let (bare, after) = self.rest.split_at(self.rest.find(ends).unwrap_or(self.rest.len()));
        self.rest = after;
        Ok(Field { text: text + bare.trim_end(), offset })
    }
}
