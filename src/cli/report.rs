//! An answer in both its forms: JSON, and the text that its community is used to.
//!
//! A CNF gets the lines of the model counting competition, and a program ProbLog's table.

use std::io::{self, Write};
use std::path::Path;

use crate::{Count, Language};
use serde_json::{Map, Value, json};

/// Writes a part of a report.
type Part = Box<dyn Fn(&mut dyn Write) -> io::Result<()>>;

/// What a command says of one file. Parts are formatted only in the form that is asked for.
#[derive(Default)]
pub(crate) struct Report {
    text: Vec<Part>,
    fields: Vec<(&'static str, Part)>,
}

impl Report {
    /// The report of `counts`, of which there are several for vectors of weights.
    pub(crate) fn of_counts(counts: &[Count], language: Language) -> Report {
        let mut report = Report::default();
        // An integer may have a million digits, so it is spelled once.
        let spelled: Vec<String> = counts.iter().map(Count::to_string).collect();
        for (count, digits) in counts.iter().zip(&spelled) {
            report = report.line(match language {
                Language::Cnf => competition_lines(count, digits),
                _ => format!("Probability of the evidence: {}", general(count, 8)),
            });
        }
        let fields = |(count, digits): (&Count, &String)| {
            [
                ("count", json!(digits)),
                ("log10", json!(count.log10())),
                ("satisfiable", json!(count.is_satisfiable())),
            ]
        };
        for (name, value) in counts.iter().zip(&spelled).take(1).flat_map(fields) {
            report = report.field(name, value);
        }
        if counts.len() > 1 {
            let object = |fields: [(&str, Value); 3]| -> Map<_, _> {
                fields.into_iter().map(|(name, value)| (name.to_owned(), value)).collect()
            };
            let objects: Vec<_> = counts.iter().zip(&spelled).map(fields).map(object).collect();
            report = report.field("counts", objects);
        }
        report
    }

    /// Adds a line to the text.
    pub(crate) fn line(self, line: String) -> Report {
        self.text(move |out| writeln!(out, "{line}"))
    }

    /// Adds what `write` writes to the text.
    pub(crate) fn text(
        mut self,
        write: impl Fn(&mut dyn Write) -> io::Result<()> + 'static,
    ) -> Report {
        self.text.push(Box::new(write));
        self
    }

    /// Drops the text so far, and keeps the fields.
    pub(crate) fn without_text(self) -> Report {
        Report { text: Vec::new(), ..self }
    }

    /// Adds a field to the JSON.
    pub(crate) fn field(self, name: &'static str, value: impl Into<Value>) -> Report {
        let value = value.into();
        self.streamed_field(name, move |out| write!(out, "{value}"))
    }

    /// Adds a field whose value `write` writes.
    pub(crate) fn streamed_field(
        mut self,
        name: &'static str,
        write: impl Fn(&mut dyn Write) -> io::Result<()> + 'static,
    ) -> Report {
        self.fields.push((name, Box::new(write)));
        self
    }

    /// Names the file, as is needed when there are several.
    pub(crate) fn about(self, path: &Path) -> Report {
        let name = path.display().to_string();
        let mut report = Report::default().line(format!("Results for {name}:")).field("file", name);
        report.text.extend(self.text);
        report.fields.extend(self.fields);
        report
    }

    /// Writes the text, or the JSON on one line.
    pub(crate) fn write(&self, out: &mut dyn Write, json: bool) -> io::Result<()> {
        if !json {
            return self.text.iter().try_for_each(|part| part(out));
        }
        for (index, (name, value)) in self.fields.iter().enumerate() {
            write!(out, "{}\"{name}\":", if index == 0 { '{' } else { ',' })?;
            value(out)?;
        }
        out.write_all(if self.fields.is_empty() { b"" } else { b"}\n" })
    }
}

/// Writes a JSON object without building it, since it may have millions of entries.
pub(crate) fn write_object<'a>(
    out: &mut dyn Write,
    entries: impl Iterator<Item = (&'a str, impl Into<Value>)>,
) -> io::Result<()> {
    out.write_all(b"{")?;
    for (index, (name, value)) in entries.enumerate() {
        out.write_all(if index == 0 { b"" } else { b"," })?;
        serde_json::to_writer(&mut *out, name)?;
        write!(out, ":{}", value.into())?;
    }
    out.write_all(b"}")
}

fn competition_lines(count: &Count, digits: &str) -> String {
    let status = if count.is_satisfiable() { "SATISFIABLE" } else { "UNSATISFIABLE" };
    let projected = if count.is_projected() { "p" } else { "" };
    let (weighted, notation) =
        if count.is_integer() { ("", "arb int") } else { ("w", "double prec-sci") };
    let sign = if count.is_negative() { "neg" } else { "" };
    let estimate = if count.is_zero() { "-inf".to_owned() } else { significant(count.log10(), 15) };
    format!(
        "s {status}\nc s type {projected}{weighted}mc\nc s {sign}log10-estimate {estimate}\n\
         c s exact {notation} {digits}"
    )
}

/// `count` as [`significant`] would print it, even if it is beyond the range of `f64`.
pub(crate) fn general(count: &Count, digits: usize) -> String {
    match count.to_f64() {
        value if value.is_normal() || count.is_zero() => significant(value, digits),
        _ => count.to_string(),
    }
}

/// `value` to this many significant digits, as C's `%g` prints it.
pub(crate) fn significant(value: f64, digits: usize) -> String {
    let trimmed = |text: &str| match text.contains('.') {
        true => text.trim_end_matches('0').trim_end_matches('.').to_owned(),
        false => text.to_owned(),
    };
    let scientific = format!("{value:.*e}", digits - 1);
    let Some((mantissa, exponent)) = scientific.split_once('e') else { return scientific };
    match exponent.parse().unwrap_or(0) {
        exponent if (-4..digits as i32).contains(&exponent) => {
            trimmed(&format!("{value:.*}", (digits as i32 - 1 - exponent) as usize))
        }
        exponent => format!("{}e{exponent:+03}", trimmed(mantissa)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_print_as_in_c() {
        let cases = [
            (0.0, "0"),
            (1.0, "1"),
            (0.999999999, "1"),
            (5.0 / 14.0, "0.35714286"),
            (0.0001, "0.0001"),
            (2e-8, "2e-08"),
            (-1200.0, "-1200"),
            (1.5e100, "1.5e+100"),
        ];
        cases.iter().for_each(|&(value, text)| assert_eq!(significant(value, 8), text));
    }
}
