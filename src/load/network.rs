//! A Bayesian or Markov network, and the states that its evidence allows.

use std::sync::Arc;

use kcirc_circuits::symbols::Symbols;
use kcirc_circuits::{Truth, Var};
use kcirc_formats::network::{Parsed, bif, hugin, uai, xml};
use kcirc_formats::{Annotations, Kind, Source};

use super::{Loading, likelihood};
use crate::content::Network;
use crate::vocabulary::Vocabulary;
use crate::{Error, UaiOrder};

pub(super) fn load(source: &Source, kind: Kind, loading: &mut Loading) -> Result<Network, Error> {
    loading.warnings.extend(source.encoding_warning());
    let budget = &loading.options.budget;
    let parsed = match kind {
        Kind::Bif => bif::read(source, budget)?,
        Kind::Hugin => hugin::read(source, budget)?,
        Kind::Xml => xml::read(source, budget)?,
        _ => uai::read(source, loading.reader.uai_order.map(UaiOrder::in_files), budget)?,
    };
    complete(parsed, loading)
}

/// A network that has been read, with all that the reader adds to it.
pub(super) fn complete(parsed: Parsed, loading: &mut Loading) -> Result<Network, Error> {
    let reader = loading.reader;
    if reader.weights.is_some() {
        return Err(Error::Usage("a network has its own weights, and takes no others".into()));
    }
    let Parsed { network, warnings } = parsed;
    loading.warnings.extend(warnings);

    let mut state_count = 0;
    let mut variables = Vec::new();
    let mut allowed = Vec::new();
    for variable in &network.variables {
        let states = state_count..state_count + variable.states.len();
        state_count = states.end;
        let truths = states.map(|index| Truth::When(Var::new(index).positive()));
        variables.push((variable.clone(), truths.collect()));
        allowed.push(vec![true; variable.states.len()]);
    }
    let symbols = Symbols::of_network(variables);
    let vocabulary = Vocabulary(Annotations { symbols, ..Annotations::default() });
    let evidence = loading.evidence(&vocabulary)?;
    let mut network = Network {
        likelihoods: likelihood::tables(reader, &vocabulary)?,
        queries: vocabulary.variables_named(&reader.queries)?,
        vtree: loading.vtree()?.map(Arc::new),
        network: Arc::new(network),
        vocabulary: Arc::new(vocabulary),
        allowed,
    };
    network.observe(&evidence)?;
    Ok(network)
}
