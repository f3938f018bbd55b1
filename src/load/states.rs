//! A column of a CSV table whose cells name the states of a network's variable.

use kcirc_circuits::Diagnostic;
use kcirc_circuits::factors::Variable;
use kcirc_circuits::spelling::did_you_mean;
use kcirc_formats::csv::{Field, Rows, unguarded};
use rustc_hash::FxHashMap;

use crate::vocabulary::listed;

/// What stands for an unobserved variable, unless it has a state of that name.
const UNOBSERVED: &[&str] = &["", "?", "*", "NA"];

/// What other tools write for one, in either case, unless it has a state that is spelled alike.
const ALSO_UNOBSERVED: &[&str] = &["NaN", "N/A", "<NA>"];

/// The states of one variable, by name.
pub(crate) struct States<'a> {
    variable: &'a Variable,
    positions: FxHashMap<&'a str, usize>,
}

impl<'a> States<'a> {
    pub(crate) fn new(variable: &'a Variable) -> States<'a> {
        States {
            variable,
            positions: variable.states.iter().map(String::as_str).zip(0..).collect(),
        }
    }

    /// The position of the state that `cell` names, unless it says that nothing was observed.
    pub(crate) fn observed(&self, cell: &Field, rows: &Rows) -> Result<Option<usize>, Diagnostic> {
        let text = &*cell.text;
        let exact = self.positions.get(text).or_else(|| self.positions.get(unguarded(text)));
        if exact.is_some() || UNOBSERVED.contains(&text) {
            return Ok(exact.copied());
        }
        // Spreadsheets turn `True` into `TRUE`, and pandas `1` into `1.0`.
        let Variable { name, states } = self.variable;
        let number = text.parse::<f64>().ok();
        let mut alike = states.iter().enumerate().filter(|(_, state)| {
            state.eq_ignore_ascii_case(text) || number.is_some_and(|it| state.parse() == Ok(it))
        });
        match (alike.next(), alike.next()) {
            (Some((position, _)), None) => return Ok(Some(position)),
            (None, _) if ALSO_UNOBSERVED.iter().any(|it| it.eq_ignore_ascii_case(text)) => {
                return Ok(None);
            }
            _ => {}
        }
        let suggestion = did_you_mean(text, states);
        let message =
            format!("this is no state of `{name}`, which has {}{suggestion}", listed(states));
        Err(rows.error(cell.offset, message))
    }
}
