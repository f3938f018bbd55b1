//! Samples and models as CSV.

use std::io::Write;

use kcirc_formats::csv::quoted;
use rustc_hash::FxHashMap;

use crate::cli::names::Names;
use crate::cli::report::general;
use crate::{Assignments, Error, Language, Model, Sample, Samples};

/// A column for each variable, with its state or else 1 or 0, as `--cases` reads them.
pub(super) fn write(
    out: &mut dyn Write,
    assignments: Assignments,
    count: usize,
    model: &Model,
) -> Result<(), Error> {
    let names = Names::of(model);
    let mut header = Vec::new();
    // By name, the text that it adds to a row when it is false and when it is true.
    let mut cells = Vec::new();
    for (name, states) in model.variables() {
        header.push(quoted(name).into_owned());
        cells.extend(states.iter().map(|state| [String::new(), format!(",{}", quoted(state))]));
    }
    if model.language() != Language::Network {
        header.extend(
            assignments.names().iter().map(|name| quoted(&names.or_own(name)).into_owned()),
        );
        cells.resize(header.len(), [",0".to_owned(), ",1".to_owned()]);
    }
    writeln!(out, "{}", header.join(","))?;
    let mut row = String::new();
    for values in assignments.take(count) {
        row.clear();
        row.extend(cells.iter().zip(values?).map(|(cells, value)| &*cells[usize::from(value)]));
        writeln!(out, "{}", row.strip_prefix(',').unwrap_or_default())?;
    }
    Ok(())
}

/// The same for `samples`, in which an atom may also have a value. Those that are drawn lazily are
/// all held first, since any of them may bring a new column.
pub(super) fn write_samples(
    out: &mut dyn Write,
    mut samples: Samples,
    model: &Model,
) -> Result<(), Error> {
    if let Some((assignments, count)) = samples.take_assignments() {
        return write(out, assignments, count, model);
    }
    let samples = samples.collect::<Result<Vec<Sample>, Error>>()?;
    let mut header = Vec::new();
    let mut columns = FxHashMap::default();
    for (name, _) in samples.iter().flat_map(Sample::iter) {
        columns.entry(name).or_insert_with(|| {
            header.push(quoted(name));
            header.len() - 1
        });
    }
    // A query that a sample lacks is false, but a choice or a value that it lacks was never drawn.
    let mut blank = vec![""; columns.len()];
    for subject in samples.iter().flat_map(|sample| sample.subjects.iter()) {
        if subject.is_query {
            blank[columns[&*subject.name]] = "0";
        }
    }
    let mut has_values = vec![false; columns.len()];
    for (name, _) in samples.iter().flat_map(Sample::values) {
        has_values[columns[name]] = true;
        blank[columns[name]] = "";
    }
    if samples.first().is_some_and(|sample| sample.probability().is_some()) {
        header.push("probability".into());
    }
    writeln!(out, "{}", header.join(","))?;
    for sample in &samples {
        let mut row: Vec<String> = blank.iter().map(|&cell| cell.to_owned()).collect();
        for (name, holds) in sample.iter().filter(|(name, _)| !has_values[columns[name]]) {
            row[columns[name]] = u8::from(holds).to_string();
        }
        for (name, value) in sample.values() {
            row[columns[name]] = quoted(&value.to_string()).into_owned();
        }
        row.extend(sample.probability().map(|probability| general(probability, 15)));
        writeln!(out, "{}", row.join(","))?;
    }
    Ok(())
}
