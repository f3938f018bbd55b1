//! Turns the cells of a table of cases into evidence on a circuit.

use kcirc_circuits::symbols::Atom;
use kcirc_circuits::{Budget, Diagnostic, Lists, Lit, Truth, VarSet};
use kcirc_formats::Source;
use kcirc_formats::csv::{self, Field, Rows, unguarded};

use crate::content::groups::Grouped;
use crate::content::{Content, Purpose};
use crate::load::examples;
use crate::load::states::States;
use crate::vocabulary::{PROJECTED, Vocabulary};
use crate::{Cases, Circuit, Error, Language, Model, Options};

/// The option that sets a column aside.
const KEEP_OPTION: &str = "--keep-column";

enum Column<'a> {
    /// Its cells are true or false.
    Boolean(Truth),
    /// Its cells name states.
    States(States<'a>, &'a [Atom]),
}

/// The header of `cases` without the columns that are kept, and the rows after it.
fn open(cases: &Cases, has_terms: bool) -> Result<(Vec<Field<'_>>, Rows<'_>), Error> {
    let name = cases.source.name();
    let mut rows = Rows::with_any_delimiter(name, cases.source.text());
    match rows.headings_without(has_terms, &cases.kept)? {
        Some(header) => Ok((header, rows)),
        None => {
            Err(Error::input(format!("{name} is empty; it needs a header that names variables")))
        }
    }
}

/// See [`Cases::kept_cells`].
pub(super) fn kept_cells(cases: &Cases, budget: &Budget) -> Result<Vec<Vec<String>>, Error> {
    let (_, mut rows) = open(cases, true)?;
    let mut kept = Vec::new();
    let mut meter = budget.meter();
    while let Some(cells) = rows.row()? {
        meter.tick(16 * (cells.len() + cases.kept.len()))?;
        budget.fit(2 * cases.source.text().len() + 64 * kept.len() * (1 + cases.kept.len()))?;
        kept.push(rows.cells_aside().iter().map(|cell| cell.text.to_string()).collect());
    }
    Ok(kept)
}

/// A circuit of `model` that serves `purpose` and keeps what `cases` observe, and the evidence of
/// each row. If the circuit lacks the queries, groups have them.
pub(super) fn read(
    cases: &Cases,
    model: &Model,
    purpose: Purpose,
    options: &Options,
) -> Result<(Circuit, Option<Grouped>, Lists<Truth>), Error> {
    let source = &cases.source;
    if let Some(program) = model.content.program() {
        let mut clauses = program.clauses.clone();
        let opened = open(cases, true).and_then(|(header, rows)| {
            Ok((examples::columns(&mut clauses, &header, source, KEEP_OPTION)?, rows))
        });
        let (atoms, rows) = opened
            .map_err(|error| examples::title(&mut clauses, source).map_or(error, Into::into))?;
        let (circuit, grouped, truths) =
            program.compile_observing(&clauses, atoms, purpose, options)?;
        let columns: Vec<Column> = truths.into_iter().map(Column::Boolean).collect();
        return Ok((circuit, grouped, evidence(&columns, rows, options)?));
    }
    // A misspelt name or cell should not wait for a long compilation.
    let vocabulary = model.content.vocabulary().expect("only a program has none");
    let has_terms = model.language() == Language::Problog;
    let opened = open(cases, has_terms)
        .and_then(|(header, rows)| Ok((columns(&header, &rows, vocabulary, None)?, header, rows)));
    let (unchecked, header, rows) = opened.map_err(|error| {
        let index = vocabulary.index();
        let is_known =
            |it: &Field| index.variable(&it.text).is_some() || index.get(&it.text).is_some();
        csv::find_title(source, has_terms, is_known).map_or(error, Into::into)
    })?;
    evidence(&unchecked, rows.clone(), options)?;
    let observable = observed(&unchecked);
    let (circuit, grouped) = match &model.content {
        Content::Network(network) => {
            network.compile_observing(&variables(&observable, vocabulary), purpose, options)?
        }
        Content::Formula(formula) if purpose == Purpose::Marginals => {
            let declared = observable.iter().filter(|var| var.index() < formula.var_count());
            formula.compile_observing(&Vec::from_iter(declared), options)?
        }
        other => (other.compile(Purpose::Everything, options)?, None),
    };
    let columns = columns(&header, &rows, &circuit.vocabulary, Some(&circuit))?;
    let evidence = evidence(&columns, rows, options)?;
    Ok((circuit.clone(), grouped, evidence))
}

/// A Boolean variable of each of `columns`.
fn observed(columns: &[Column]) -> VarSet {
    let truths = columns.iter().filter_map(|column| match column {
        Column::Boolean(truth) => Some(truth),
        Column::States(_, atoms) => atoms.first().map(|atom| &atom.truth),
    });
    truths.filter_map(|truth| truth.lit()).map(Lit::var).collect()
}

/// The indices of the variables of a network that have an `observed` state.
fn variables(observed: &VarSet, vocabulary: &Vocabulary) -> Vec<usize> {
    let is_observed =
        |atom: &Atom| atom.truth.lit().is_some_and(|lit| observed.contains(lit.var()));
    let variables = vocabulary.variables().enumerate();
    variables.filter(|(_, (_, atoms))| atoms.iter().any(is_observed)).map(|(at, _)| at).collect()
}

/// A warning about the first row of `source` that has only empty cells. Spreadsheets leave such rows.
pub(super) fn blank_row(source: &Source) -> Option<Diagnostic> {
    let text = source.text();
    let mut rows = Rows::with_any_delimiter(source.name(), text);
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

/// What each heading names. Once there is a `circuit`, only what it keeps can be observed.
fn columns<'a>(
    header: &[Field],
    rows: &Rows,
    vocabulary: &'a Vocabulary,
    circuit: Option<&Circuit>,
) -> Result<Vec<Column<'a>>, Diagnostic> {
    let index = vocabulary.index();
    let is_known = |truth: &Truth| truth.lit().zip(circuit).is_none_or(|(lit, it)| it.knows(lit));
    let named = |name: &str| match index.variable(name) {
        Some((_, variable, atoms)) => Some(Column::States(States::new(variable), atoms)),
        None => index.get(name).filter(is_known).map(Column::Boolean),
    };
    let column = |heading: &Field| {
        let cause = match named(&heading.text).or_else(|| named(unguarded(&heading.text))) {
            Some(Column::Boolean(truth)) if circuit.is_some_and(|it| it.hides(truth)) => {
                format!("`{}` {PROJECTED}", heading.text)
            }
            Some(column) => return Ok(column),
            None => match vocabulary.unknown(&index, &heading.text) {
                suggested if suggested.ends_with('?') => suggested,
                cause => {
                    format!("{cause}; if it is no evidence, give its heading to {KEEP_OPTION}")
                }
            },
        };
        Err(rows.error(heading.offset, format!("the column {cause}")))
    };
    header.iter().map(column).collect()
}

fn evidence(columns: &[Column], mut rows: Rows, options: &Options) -> Result<Lists<Truth>, Error> {
    let mut cases = Lists::new();
    let mut case = Vec::new();
    let mut meter = options.budget.meter();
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
        Ok(match self {
            &Column::Boolean(truth) => {
                rows.truth(cell)?.map(|holds| if holds { truth } else { !truth })
            }
            Column::States(states, atoms) => states.observed(cell, rows)?.map(|at| atoms[at].truth),
        })
    }
}
