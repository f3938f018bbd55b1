//! Turns the cells of a table of cases into evidence on a circuit.

use kcirc_circuits::factors::Variable;
use kcirc_circuits::{Diagnostic, Lists, Truth};
use kcirc_formats::Source;
use kcirc_formats::dimacs::Atom;
use kcirc_frontends::csv::{Field, Rows, unguarded};
use rustc_hash::FxHashMap;

use crate::content::Purpose;
use crate::vocabulary::{Index, listed};
use crate::{Circuit, Error, Language, Model, Options};

/// What stands for an unobserved variable of a network, unless it has a state of that name.
const UNOBSERVED: &[&str] = &["", "?", "*", "NA"];

enum Column<'a> {
    /// Its cells are true or false.
    Boolean(Truth),
    /// Its cells name states.
    States(&'a Variable, FxHashMap<&'a str, Truth>),
}

/// A circuit of `model` that keeps what the table in `source` observes, and the evidence of each row.
pub(super) fn read(
    source: &Source,
    model: &Model,
    options: &Options,
) -> Result<(Circuit, Lists<Truth>), Error> {
    let (name, text) = (source.name(), &source.text());
    let mut rows = Rows::with_any_delimiter(name, text);
    let Some(header) = rows.headings(model.language() == Language::Problog)? else {
        return Err(Error::input(format!(
            "{name} is empty; it needs a header that names variables"
        )));
    };
    let (circuit, truths) = match model.content.program() {
        Some(program) => {
            let (circuit, truths) = program.compile_observing(&header, source, options)?;
            (circuit, Some(truths))
        }
        None => {
            // A misspelt name or cell should not wait for a long compilation.
            if let Some(vocabulary) = model.content.vocabulary() {
                let columns = columns(&header, &rows, &Index::new(vocabulary), |_| true)?;
                evidence(&columns, rows.clone(), options)?;
            }
            (model.content.compile(Purpose::Everything, options)?, None)
        }
    };
    let columns = match truths {
        Some(truths) => truths.into_iter().map(Column::Boolean).collect(),
        None => columns(&header, &rows, &Index::new(&circuit.vocabulary), |truth| {
            truth.lit().is_none_or(|lit| circuit.smooth().scope().contains(lit.var()))
        })?,
    };
    let evidence = evidence(&columns, rows, options)?;
    Ok((circuit.clone(), evidence))
}

/// A warning about the first row of `source` that has only empty cells. Spreadsheets leave such rows.
pub(super) fn blank_row(source: &Source) -> Option<Diagnostic> {
    let text = source.text();
    let mut rows = Rows::with_any_delimiter(source.name(), &text);
    rows.header(true).ok()?;
    let is_blank = |row: &Vec<Field>| row.iter().all(|cell| cell.text.is_empty());
    let blank = std::iter::from_fn(|| rows.row().ok()?).find(is_blank)?;
    Some(
        rows.error(
            blank[0].offset,
            "this row is empty, and is answered as a case with no evidence",
        ),
    )
}

/// What each heading names. Only what `is_kept` can be observed.
fn columns<'a>(
    header: &[Field],
    rows: &Rows,
    index: &Index<'a>,
    is_kept: impl Fn(Truth) -> bool,
) -> Result<Vec<Column<'a>>, Diagnostic> {
    let variables: FxHashMap<&str, (&Variable, &[Atom])> =
        index.vocabulary.variables().map(|it| (it.0.name.as_str(), it)).collect();
    let named = |name: &str| match variables.get(name) {
        Some(&(variable, atoms)) => {
            let states = variable.states.iter().map(String::as_str);
            Some(Column::States(variable, states.zip(atoms.iter().map(|it| it.truth)).collect()))
        }
        None => index.get(name).filter(|&truth| is_kept(truth)).map(Column::Boolean),
    };
    let column = |heading: &Field| {
        named(&heading.text).or_else(|| named(unguarded(&heading.text))).ok_or_else(|| {
            rows.error(heading.offset, format!("the column {}", index.unknown(&heading.text)))
        })
    };
    header.iter().map(column).collect()
}

fn evidence(columns: &[Column], mut rows: Rows, options: &Options) -> Result<Lists<Truth>, Error> {
    let (mut cases, mut case, mut meter) = (Lists::new(), Vec::new(), options.budget.meter());
    while let Some(cells) = rows.row()? {
        meter.tick(16 * cells.len())?;
        for (column, cell) in columns.iter().zip(&cells) {
            case.extend(column.observed(cell, &rows)?);
        }
        cases.push(case.drain(..));
        options.budget.fit(2 * (size_of_val(cases.items()) + 8 * cases.len()))?;
    }
    Ok(cases)
}

impl Column<'_> {
    fn observed(&self, cell: &Field, rows: &Rows) -> Result<Option<Truth>, Diagnostic> {
        let (variable, states) = match self {
            &Column::Boolean(truth) => {
                return Ok(rows.truth(cell)?.map(|holds| if holds { truth } else { !truth }));
            }
            Column::States(variable, states) => (variable, states),
        };
        let text = &*cell.text;
        let exact = states.get(text).or_else(|| states.get(unguarded(text))).copied();
        if exact.is_some() || UNOBSERVED.contains(&text) {
            return Ok(exact);
        }
        // Spreadsheets turn `True` into `TRUE`, and pandas `1` into `1.0`.
        let number = text.parse::<f64>().ok();
        let mut alike = states.iter().filter(|(state, _)| {
            state.eq_ignore_ascii_case(text) || number.is_some_and(|it| state.parse() == Ok(it))
        });
        if let (Some((_, &truth)), None) = (alike.next(), alike.next()) {
            return Ok(Some(truth));
        }
        let (name, states) = (&variable.name, listed(&variable.states));
        Err(rows.error(cell.offset, format!("this is no state of `{name}`, which has {states}")))
    }
}
