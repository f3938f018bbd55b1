//! A Bayesian or Markov network. Its evidence is cut out of its tables before they are compiled.

mod marginals;

use std::collections::BTreeSet;
use std::io::Write;
use std::sync::Arc;

use kcirc_circuits::factors::Factors;
use kcirc_circuits::network::Table;
use kcirc_circuits::symbols::Symbols;
use kcirc_circuits::{Budget, Limit, Lists, Truth, VarSet};
use kcirc_compilers::strategy::network::Job;
use kcirc_compilers::{Settings, Task};
use kcirc_formats::Source;
use kcirc_formats::diagram::vtree;
use kcirc_formats::network::{bif, hugin, uai, xml};
use kcirc_frontends::bayes::{self, Encoding};

use super::{Formula, Purpose};
use crate::compiled::Compiled;
use crate::maximum::Names;
use crate::vocabulary::Vocabulary;
use crate::{Circuit, Count, Error, Format, Options, World, Writer};

/// A network with its evidence.
#[derive(Clone)]
pub(crate) struct Network {
    pub(crate) network: Arc<kcirc_circuits::network::Network>,
    /// Each state stands for a variable of its own, in order.
    pub(crate) vocabulary: Arc<Vocabulary>,
    /// By variable and state, whether the evidence allows it.
    pub(crate) allowed: Vec<Vec<bool>>,
    /// The soft evidence, as tables over single variables.
    pub(crate) likelihoods: Vec<Table>,
    /// The variables whose marginals are asked for. With none, all are.
    pub(crate) queries: Vec<usize>,
    pub(crate) vtree: Option<Arc<Source>>,
}

impl Network {
    /// Rules out the states that `evidence` denies.
    pub(crate) fn observe(&mut self, evidence: &[String]) -> Result<(), Error> {
        // By variable, the index of the Boolean variable of its first state.
        let mut firsts = vec![0];
        for states in &self.allowed {
            firsts.push(firsts[firsts.len() - 1] + states.len());
        }
        let truths = self.vocabulary.truths("the evidence", evidence, |_| true)?;
        for lit in truths.into_iter().filter_map(Truth::lit) {
            let variable = firsts.partition_point(|&first| first <= lit.var().index()) - 1;
            let named = lit.var().index() - firsts[variable];
            for (state, is_allowed) in self.allowed[variable].iter_mut().enumerate() {
                *is_allowed &= (state == named) == lit.is_positive();
            }
        }
        Ok(())
    }

    /// The same network under further `evidence`. Any `queries` replace its own.
    pub(crate) fn asking(&self, evidence: &[String], queries: &[String]) -> Result<Network, Error> {
        let mut network = self.clone();
        network.observe(evidence)?;
        if !queries.is_empty() {
            network.queries = self.vocabulary.variables_named(queries)?;
        }
        Ok(network)
    }

    pub(crate) fn has_evidence(&self) -> bool {
        !self.likelihoods.is_empty() || self.allowed.iter().flatten().any(|&it| !it)
    }

    /// The tables under the evidence. If some variables are `wanted`, others may be summed out.
    pub(crate) fn encode(
        &self,
        wanted: Option<&[usize]>,
        budget: &Budget,
    ) -> Result<Encoded, Limit> {
        let Encoding { factors, weights, states } = self.tables(wanted, budget)?;
        let variables = self.network.variables.iter().zip(states.iter());
        let kept = variables.filter(|(_, states)| !states.is_empty());
        let mut symbols =
            Symbols::of_network(kept.map(|(it, states)| (it.clone(), states.to_vec())));
        let named = symbols.atoms().iter().filter_map(|atom| {
            Some((atom.truth.lit().filter(|lit| lit.is_positive())?.var(), atom.name.clone()))
        });
        symbols.add_names(named.collect::<Vec<_>>());
        if !self.queries.is_empty() {
            // A count has summed the queries out, and then they have no states.
            let labelled =
                |at: usize| self.network.variables[at].labels().zip(states[at].iter().copied());
            symbols.ask(self.asked().into_iter().flat_map(labelled).collect());
        }
        Ok(Encoded { factors, states, vocabulary: Arc::new(Vocabulary::new(weights, symbols)) })
    }

    /// The same with no names.
    fn tables(&self, wanted: Option<&[usize]>, budget: &Budget) -> Result<Encoding, Limit> {
        let allowed = |variable: usize, state: usize| self.allowed[variable][state];
        bayes::encode(&self.network, allowed, &self.likelihoods, wanted, budget)
    }

    /// The variables whose marginals are reported, in order.
    fn asked(&self) -> Vec<usize> {
        if self.queries.is_empty() {
            return (0..self.network.variables.len()).collect();
        }
        BTreeSet::from_iter(self.queries.iter().copied()).into_iter().collect()
    }

    /// The variables that `purpose` needs besides the observed ones, unless it needs them all.
    pub(crate) fn wanted(&self, purpose: Purpose) -> Option<&[usize]> {
        match purpose {
            Purpose::Count => Some(&[]),
            Purpose::Marginals if !self.queries.is_empty() => Some(&self.queries),
            _ => None,
        }
    }

    /// A circuit that serves `purpose`. If some variables are `wanted`, others may be summed out.
    pub(crate) fn compile_for(
        &self,
        wanted: Option<&[usize]>,
        purpose: Purpose,
        options: &Options,
    ) -> Result<Circuit, Error> {
        let (options, budget) = (&options.shaped(self.vtree.is_some()), &options.budget);
        let encoded = self.encode(wanted, budget)?;
        let settings = options.settings();
        let job = encoded.job(purpose, &settings);
        let compiled = if options.backend.is_diagram() {
            let read = |source| vtree::read_any(source, budget);
            let vtree = self.vtree.as_deref().map(read).transpose()?;
            let (cnf, keep) = (job.formula(budget)?, encoded.scope());
            Compiled::of_cnf(
                &Task { keep: Some(&keep), ..Task::new(&cnf) },
                vtree.as_ref(),
                options,
            )?
        } else {
            job.circuit(budget)?.into()
        };
        Ok(Circuit::new(compiled, encoded.vocabulary))
    }

    pub(super) fn compile(&self, purpose: Purpose, options: &Options) -> Result<Circuit, Error> {
        self.compile_for(self.wanted(purpose), purpose, options)
    }

    pub(super) fn counts(&self, options: &Options) -> Result<Vec<Count>, Error> {
        if self.needs_diagram(options) {
            return self.compile(Purpose::Count, options)?.counts(options);
        }
        let encoded = self.encode(Some(&[]), &options.budget)?;
        let weights = &encoded.vocabulary.weights()[0];
        let count =
            encoded.job(Purpose::Count, &options.settings()).count(weights, &options.budget)?;
        // No parameter weighs zero, so a count of zero has no model.
        Ok(vec![Count::weighted(count, || Ok::<_, Error>(false))?])
    }

    pub(crate) fn most_probable(&self, options: &Options) -> Result<World, Error> {
        if self.needs_diagram(options) {
            return self.compile(Purpose::Everything, options)?.most_probable(options);
        }
        let encoded = self.encode(None, &options.budget)?;
        let weights = &encoded.vocabulary.weights()[0];
        let world = encoded
            .job(Purpose::Marginals, &options.settings())
            .most_probable(weights, &options.budget)?;
        let names = Names(encoded.vocabulary.reported(&encoded.scope(), |_| true));
        Ok(names.in_world(
            &world.ok_or_else(|| encoded.vocabulary.impossible(false))?,
            &encoded.vocabulary,
        ))
    }

    fn needs_diagram(&self, options: &Options) -> bool {
        options.shaped(self.vtree.is_some()).backend.is_diagram()
    }

    pub(super) fn to_formula(&self, purpose: Purpose, options: &Options) -> Result<Formula, Error> {
        let encoded = self.encode(self.wanted(purpose), &options.budget)?;
        let cnf = encoded.job(purpose, &options.settings()).formula(&options.budget)?;
        Ok(Formula::new(cnf, Lists::new(), encoded.vocabulary))
    }

    pub(super) fn write(
        &self,
        writer: &Writer,
        out: &mut dyn Write,
        options: &Options,
    ) -> Result<(), Error> {
        let write = match writer.format {
            Format::Cnf => {
                return self.to_formula(Purpose::Everything, options)?.write(writer, out);
            }
            Format::Bif => bif::write,
            Format::Uai => uai::write,
            Format::Net => hugin::write,
            Format::Xmlbif => xml::write_xmlbif,
            Format::Xdsl => xml::write_xdsl,
            _ => return Err(writer.unfit("a network")),
        };
        if self.has_evidence() {
            return Err(writer.unfit("a network with evidence"));
        }
        if writer.format != Format::Uai && !self.network.is_bayesian {
            return Err(writer.unfit("a Markov network"));
        }
        if writer.format == Format::Bif
            && let Some(name) = bif::unwritable_name(&self.network)
        {
            return Err(writer.unfit(&format!("a network with the name `{name}`")));
        }
        Ok(write(out, &self.network)?)
    }
}

/// The tables of a network under its evidence, and what their Boolean variables mean.
pub(crate) struct Encoded {
    factors: Factors,
    /// By variable, its states. One that was summed out has none.
    states: Lists<Truth>,
    pub(crate) vocabulary: Arc<Vocabulary>,
}

impl Encoded {
    /// The variables that every circuit of the tables keeps.
    pub(crate) fn scope(&self) -> VarSet {
        VarSet::full(self.factors.var_count())
    }

    /// The job of compiling the tables for `purpose`.
    pub(crate) fn job<'a>(&'a self, purpose: Purpose, settings: &'a Settings) -> Job<'a> {
        Job {
            factors: &self.factors,
            first: None,
            is_reused: purpose == Purpose::Everything,
            settings,
        }
    }
}
