//! A network that comes from no file. It gets the checks that one from a file does.

use kcirc_circuits::Budget;
use kcirc_circuits::factors::Variable;
use kcirc_circuits::network::Network;

use super::Parsed;
use super::builder::{Builder, Declaration};
use crate::ReadError;
use crate::cursor::Cursor;

/// `network` with its rows normalised, if it is sound. Its scopes must be of its own variables, and
/// if it is Bayesian none may be empty.
pub fn checked(network: Network, budget: &Budget) -> Result<Parsed, ReadError> {
    let builder = Builder::new(Cursor::new("<network>", ""), network.is_bayesian, budget);
    build(network, builder).map_err(|mut error| {
        if let ReadError::Input(diagnostic) = &mut error {
            diagnostic.place = None;
        }
        error
    })
}

fn build(network: Network, mut builder: Builder) -> Result<Parsed, ReadError> {
    for Variable { name, states } in network.variables {
        builder.reserve_states(states.len(), 0)?;
        builder.declare(Declaration { id: &name, name: None, states, offset: 0 })?;
    }
    for table in network.tables {
        let size = builder.table_size(&table.scope, 0)?;
        builder.check_count(size, table.values.len(), 0)?;
        builder.reserve_entries(size)?;
        if let Some(entry) = table.values.iter().find(|it| !(0.0..f64::INFINITY).contains(*it)) {
            let names = Vec::from_iter(table.scope.iter().map(|&it| builder.name(it))).join(", ");
            let message = format!("the table over `{names}` has the entry {entry}");
            return Err(builder.file.error_at(0, message));
        }
        if network.is_bayesian {
            builder.add_conditional(table, 0, |_| 0)?;
        } else {
            builder.add_table(table, 0);
        }
    }
    builder.finish()
}
