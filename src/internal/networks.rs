//! Networks that come from other libraries, and questions that name their own evidence.

use std::sync::Arc;

use kcirc_circuits::network::{Network, Table};

use crate::content::{Content, Purpose};
use crate::{Circuit, Error, Model, Options, Reader, load};

/// The model of `network`, with all that `reader` adds to it.
pub fn of_network(network: Network, reader: &Reader, options: &Options) -> Result<Model, Error> {
    let count = network.variables.len();
    let is_unfit = |table: &Table| {
        table.scope.iter().any(|&it| it >= count) || network.is_bayesian && table.scope.is_empty()
    };
    if network.tables.iter().any(is_unfit) {
        return Err(Error::input("a table is not over the variables of its network"));
    }
    load::given(network, reader, options)
}

/// The network that `model` is, unless it is compiled or of another kind.
pub fn network(model: &Model) -> Option<&Network> {
    model.content.network().map(|content| &*content.network)
}

/// A network, a program or a circuit under further `evidence`. Any `queries` replace its own.
pub fn asking(model: &Model, evidence: &[String], queries: &[String]) -> Result<Model, Error> {
    match &model.content {
        Content::Network(network) => {
            Ok(Model::of(Content::Network(network.asking(evidence, queries)?.into())))
        }
        Content::Program(_) if queries.is_empty() => model.given(evidence),
        Content::Program(_) => model.given(evidence)?.asking(queries),
        Content::Stored(stored) => {
            let mut circuit = stored.circuit.given(evidence)?;
            if !queries.is_empty() {
                let scope = stored.circuit.smooth().scope();
                Arc::make_mut(&mut circuit.vocabulary).ask(queries, scope)?;
            }
            Ok(circuit.into())
        }
        other => Err(Error::Usage(format!(
            "{} takes its evidence when it is read, or once it is compiled",
            other.description()
        ))),
    }
}

/// A circuit that keeps the queries of `model`, and may have summed out all else.
pub fn compile_queries(model: &Model, options: &Options) -> Result<Circuit, Error> {
    model.content.compile(Purpose::Marginals, options)
}
