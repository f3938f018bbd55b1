//! Learning the tables of a Bayesian network: reads the examples, has them fitted, and words the
//! result.

use kcirc_circuits::network::{Network, Table};
use kcirc_circuits::{Diagnostic, Meter};
use kcirc_formats::csv::{self, Field, Rows, unguarded};
use kcirc_formats::network::{bif, xml};
use kcirc_inference::learn::{Fit, Impossible, TableData};

use super::{Examples, Learned, Learner};
use crate::content;
use crate::load::states::States;
use crate::vocabulary::listed;
use crate::{Error, Message, Model, Options};

/// The default tolerance. Rare rows have entries that creep towards zero: on Alarm with 60% missing,
/// a program's tolerance took 23 times the steps to gain 0.14 in log-likelihood.
const TOLERANCE: f64 = 1e-6;

/// Examples that are in memory, by column.
#[derive(Debug)]
pub struct Columns<'a> {
    /// The position of each column's variable in the network.
    pub variables: &'a [usize],
    /// The columns end to end. A cell is the position of a state, or negative if it is missing.
    pub cells: &'a [i32],
}

/// [`Learner::learn`] for a network, from examples in memory.
pub fn learn_tables(
    learner: &Learner,
    model: &Model,
    Columns { variables, cells }: Columns,
    options: &Options,
) -> Result<Learned, Error> {
    let content = model.content.network().ok_or_else(|| Error::input("this is no network"))?;
    let mut examples = Gathered::new(learner, content, options)?;
    let network = &content.network;
    examples.begin(variables);
    let length = cells.len().checked_div(variables.len()).unwrap_or(0);
    for row in 0..length {
        for (column, &variable) in variables.iter().enumerate() {
            let state = u32::try_from(cells[column * length + row]).ok();
            assert!(state.is_none_or(|state| (state as usize) < network.size(variable)));
            examples.states[variable] = state;
        }
        examples.add(row)?;
    }
    examples.fit(Vec::new(), |row, cause| Diagnostic::new(format!("row {row} {cause}")))
}

/// The same from CSV `files`.
pub(super) fn learn(
    learner: &Learner,
    content: &content::Network,
    files: &[Examples],
    options: &Options,
) -> Result<Learned, Error> {
    let mut examples = Gathered::new(learner, content, options)?;
    options.reporter.progress(format_args!("reading the examples"));
    for file in files {
        let mut rows = Rows::with_any_delimiter(file.source.name(), file.source.text());
        let variables = header(content, file, &mut rows)?;
        let states = |&variable: &usize| States::new(&content.network.variables[variable]);
        let columns = Vec::from_iter(variables.iter().map(states));
        examples.begin(&variables);
        while let Some(cells) = rows.row()? {
            for ((&variable, column), cell) in variables.iter().zip(&columns).zip(&cells) {
                examples.states[variable] = column.observed(cell, &rows)?.map(|it| it as u32);
            }
            examples.add((file, cells.first().map_or(0, |cell| cell.offset)))?;
        }
    }
    let warnings = files.iter().filter_map(Examples::warning).collect();
    examples.fit(warnings, |(file, offset), cause| {
        file.source.diagnostic(offset, format!("this example {cause}"))
    })
}

/// The variable of each column of `file`, whose `rows` are then past the header.
fn header(
    content: &content::Network,
    file: &Examples,
    rows: &mut Rows,
) -> Result<Vec<usize>, Diagnostic> {
    let index = content.vocabulary.index();
    let position = |heading: &Field| {
        let found = index.variable(&heading.text).or(index.variable(unguarded(&heading.text)));
        found.map(|(position, ..)| position)
    };
    let mut read = || {
        let mut variables = Vec::new();
        let mut has_column = vec![false; content.network.variables.len()];
        for heading in rows.headings_without(false, &file.skipped)?.unwrap_or_default() {
            let Some(variable) = position(&heading) else {
                let mut cause = content.vocabulary.unknown(&index, &heading.text);
                if !cause.ends_with('?') {
                    cause += "; if it is no evidence, give its heading to --skip-column";
                }
                return Err(rows.error(heading.offset, format!("the column {cause}")));
            };
            if std::mem::replace(&mut has_column[variable], true) {
                let message = format!("`{}` heads two columns", heading.text);
                return Err(rows.error(heading.offset, message));
            }
            variables.push(variable);
        }
        Ok(variables)
    };
    read().map_err(|error| {
        csv::find_title(&file.source, false, |it| position(it).is_some()).unwrap_or(error)
    })
}

/// The examples so far, each with an `Origin` that a message can point at.
struct Gathered<'a, Origin> {
    learner: &'a Learner,
    network: &'a Network,
    options: &'a Options,
    data: TableData<'a>,
    origins: Vec<Origin>,
    /// By variable, its state in the next example.
    states: Vec<Option<u32>>,
    /// By variable, whether some table has a column for it.
    has_column: Vec<bool>,
    meter: Meter,
}

impl<'a, Origin: Copy> Gathered<'a, Origin> {
    fn new(
        learner: &'a Learner,
        content: &'a content::Network,
        options: &'a Options,
    ) -> Result<Gathered<'a, Origin>, Error> {
        learner.validate()?;
        let network = &content.network;
        if !network.is_bayesian {
            return Err(Error::input("the tables of a Markov network cannot be learned"));
        }
        if content.has_evidence() {
            let message = "a network learns from its examples alone, so give it no evidence";
            return Err(Error::Usage(message.to_owned()));
        }
        Ok(Gathered {
            learner,
            network,
            options,
            data: TableData::new(network)?,
            origins: Vec::new(),
            states: vec![None; network.variables.len()],
            has_column: vec![false; network.variables.len()],
            meter: options.budget.meter(),
        })
    }

    /// Begins a table that has a column for each of these `variables`.
    fn begin(&mut self, variables: &[usize]) {
        self.states.fill(None);
        for &variable in variables {
            self.has_column[variable] = true;
        }
    }

    /// Adds the example in `states`, unless it observes nothing.
    fn add(&mut self, origin: Origin) -> Result<(), Error> {
        self.meter.tick(self.states.len())?;
        if self.states.iter().any(Option::is_some) {
            self.origins.push(origin);
            self.data.add(&self.states, &mut self.meter)?;
        }
        Ok(())
    }

    /// The result, with its own `warnings` after those so far. `blame` words a fault of an example.
    fn fit(
        self,
        mut warnings: Vec<Diagnostic>,
        blame: impl Fn(Origin, &str) -> Diagnostic,
    ) -> Result<Learned, Error> {
        let Gathered { learner, network, options, data, origins, has_column, .. } = self;
        if origins.is_empty() {
            return Err(Error::input("there is no example to learn from"));
        }
        let fit = learner.em(TOLERANCE).fit_tables(data, &options.settings(), &options.budget)?;
        let fit = fit.map_err(|(Impossible::Always(example) | Impossible::AtStart(example))| {
            blame(origins[example.0], "is impossible under the network's own tables")
        })?;
        let mut network = network.clone();
        if learner.iterations > 0 {
            warnings.extend(hidden(&network, &has_column));
            let unseen = fill(&mut network, &fit);
            // A prior makes such a row uniform too, and that is then what was asked for.
            warnings.extend(unseen.filter(|_| learner.prior[0] == 1.0));
            warnings.extend(super::still_rising(&fit));
        }
        let mut text = Vec::new();
        match bif::unwritable_name(&network) {
            None => bif::write(&mut text, &network)?,
            Some(_) => xml::write_xmlbif(&mut text, &network)?,
        }
        Ok(Learned {
            parameters: parameters(&network),
            log_likelihood: fit.log_likelihood,
            iterations: fit.iterations,
            program: String::from_utf8_lossy(&text).into_owned(),
            warnings: warnings.into_iter().map(Message).collect(),
        })
    }
}

/// A warning if some variables have no column, since one may have been forgotten.
fn hidden(network: &Network, has_column: &[bool]) -> Option<Diagnostic> {
    let lacking = network.variables.iter().zip(has_column).filter(|&(_, &has)| !has);
    let names = Vec::from_iter(lacking.map(|(variable, _)| format!("`{}`", variable.name)));
    let message = format!("a variable with no column is learned as hidden: {}", listed(&names));
    (!names.is_empty()).then(|| Diagnostic::new(message))
}

/// Gives `network` the entries of `fit`, and a warning if no example bears on some row.
fn fill(network: &mut Network, fit: &Fit) -> Option<Diagnostic> {
    let mut values = fit.values.iter();
    // Each as its table and its row there.
    let mut unseen = Vec::new();
    for (index, table) in network.tables.iter_mut().enumerate() {
        let size = network.variables[table.family().0].states.len();
        for (place, (entry, value)) in table.values.iter_mut().zip(&mut values).enumerate() {
            *entry = value.unwrap_or(1.0 / size as f64);
            if value.is_none() && place % size == 0 && size > 1 {
                unseen.push((index, place / size));
            }
        }
    }
    let &(index, row) = unseen.first()?;
    let table = &network.tables[index];
    let first = network.variables[table.family().0].name.clone() + &condition(network, table, row);
    Some(Diagnostic::new(match unseen.len() - 1 {
        0 => format!("no example bears on the row `{first}`, so it is uniform"),
        more => format!("no example bears on `{first}` and {more} more rows, so they are uniform"),
    }))
}

/// Each entry under a name such as `Lawn=wet | Rain=yes, Sprinkler=on`.
fn parameters(network: &Network) -> Vec<(String, f64)> {
    let mut parameters = Vec::new();
    for table in &network.tables {
        let child = &network.variables[table.family().0];
        for (row, entries) in table.values.chunks(child.states.len()).enumerate() {
            let condition = condition(network, table, row);
            parameters
                .extend(child.labels().map(|it| it + &condition).zip(entries.iter().copied()));
        }
    }
    parameters
}

/// The parents' states in a `row` of `table`, such as ` | Rain=yes, Sprinkler=on`.
fn condition(network: &Network, table: &Table, row: usize) -> String {
    let (_, parents) = table.family();
    let mut text = String::new();
    for (&parent, state) in parents.iter().zip(network.row_states(parents, row)) {
        let link = if text.is_empty() { " | " } else { ", " };
        text.extend([link, &network.variables[parent].name, "=", state]);
    }
    text
}
