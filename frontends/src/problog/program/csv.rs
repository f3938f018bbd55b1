//! `csv_load/2`: a fact for each row of a table, after its header.

use kcirc_circuits::{Diagnostic, Meter};

use super::load::Loader;
use super::{Position, SourceKind, placed};
use crate::problog::syntax::parse_number;
use crate::problog::terms::Term;
use crate::problog::{Host, Result, fault};

/// Takes one row off the front of `text`. A field in quotes may hold commas, line ends and `""`.
fn row(text: &mut &str) -> Option<Vec<String>> {
    let mut fields = Vec::new();
    loop {
        let mut field = String::new();
        let mut rest = text.trim_start_matches([' ', '\t']);
        while let Some(inside) = rest.strip_prefix('"') {
            let (part, after) = inside.split_once('"')?;
            field.push_str(part);
            field.extend(after.starts_with('"').then_some('"'));
            rest = after;
        }
        let (bare, after) = rest.split_at(rest.find([',', '\n', '\r']).unwrap_or(rest.len()));
        fields.push(field + bare.trim_end());
        *text = after.strip_prefix(',').unwrap_or(after);
        if !after.starts_with(',') {
            return Some(fields);
        }
    }
}

impl Loader<'_> {
    pub(super) fn load_csv(
        &mut self,
        file: Term,
        name: Term,
        from: Position,
        host: &mut dyn Host,
        meter: &mut Meter,
    ) -> Result<()> {
        let Some(name) = name.as_atom().or(name.as_string()) else {
            return fault("the second argument of `csv_load` is the name of a predicate");
        };
        let path = self.path(file, from)?;
        let text = host
            .read(&path)
            .or_else(|why| fault(format!("cannot read {}: {why}", path.display())))?;
        let start = self.add_source(&path.to_string_lossy(), text, SourceKind::Data)?;
        let text = self.text(start);
        let (mut rest, mut columns) = (text.trim_start_matches('\u{feff}').trim_start(), None);
        while !rest.is_empty() {
            let position = Position { offset: (text.len() - rest.len()) as u32, ..start };
            let refuse =
                |message: &str| Err(Diagnostic::at(self.database.place(position), message).into());
            let Some(fields) = row(&mut rest) else {
                return refuse("a quote in this row is never closed");
            };
            rest = rest.trim_start();
            meter.tick(64 * fields.len())?;
            meter
                .budget()
                .fit(text.len() + self.terms.bytes() + 64 * self.database.clauses.len())?;
            match columns.replace(fields.len()) {
                None => _ = self.predicate((name, fields.len()))?,
                Some(count) if count != fields.len() => {
                    return refuse(&format!(
                        "the header has {count} fields, and this row {}",
                        fields.len()
                    ));
                }
                Some(_) => {
                    let value = |field: &String| match parse_number(field) {
                        Some(number) => self.terms.number(number),
                        None => {
                            // ProbLog shows a table's atoms in quotes.
                            let name = self.terms.symbols.intern(field);
                            self.terms.symbols.note_spelling(name, true);
                            Term::atom(name)
                        }
                    };
                    let args: Vec<Term> = fields.iter().map(value).collect();
                    let fact = self.terms.compound(name, &args);
                    let added = self.add_clause(fact, position);
                    added.map_err(|error| placed(error, || Some(self.database.place(position))))?;
                }
            }
        }
        Ok(())
    }
}
