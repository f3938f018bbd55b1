//! Streams of models: samples, and all of them in turn.

use std::fmt;

use kcirc_circuits::{Enumerator, Lit, Meter, Random, Sampler, Truth};
use rand::SeedableRng;

use crate::content::Purpose;
use crate::{Circuit, Error, Language, Model, Options};

/// A stream of assignments. Each has one value for each of its [names](Assignments::names).
///
/// It keeps to the limits of the options that it was made under, and ends after an error.
pub struct Assignments {
    circuit: Circuit,
    names: Vec<String>,
    truths: Vec<Truth>,
    source: Source,
    meter: Meter,
}

enum Source {
    /// `batch` has a word for each name, and its lowest `left` bits are still to be handed out.
    Samples {
        sampler: Sampler,
        random: Random,
        batch: Vec<u64>,
        left: usize,
    },
    Models(Enumerator),
    Spent,
}

impl Assignments {
    fn new(circuit: &Circuit, source: Source, options: &Options) -> Assignments {
        let reported = circuit.vocabulary.reported(circuit.smooth().scope(), |_| true);
        let (names, truths) = reported.into_iter().unzip();
        Assignments {
            circuit: circuit.clone(),
            names,
            truths,
            source,
            meter: options.budget.meter(),
        }
    }

    /// The variables or atoms that each assignment gives a value, in the model's order.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// Gives each assignment the values of `truths` too, after those that have names.
    pub(crate) fn add_unnamed(&mut self, truths: impl Iterator<Item = Truth>) {
        self.truths.extend(truths);
    }

    fn advance(&mut self) -> Result<Option<Vec<bool>>, Error> {
        let circuit = self.circuit.smooth();
        let truths = self.truths.iter();
        let meter = &mut self.meter;
        meter.tick(truths.len())?;
        Ok(match &mut self.source {
            Source::Samples { sampler, random, batch, left } => {
                if *left == 0 {
                    let words = sampler.draw(circuit, random, meter)?;
                    let word = |truth: &Truth| match *truth {
                        Truth::Always(value) => u64::from(value).wrapping_neg(),
                        Truth::When(lit) if lit.is_positive() => words[lit.var().index()],
                        Truth::When(lit) => !words[lit.var().index()],
                    };
                    *batch = truths.map(word).collect();
                    *left = Sampler::BATCH;
                }
                *left -= 1;
                Some(batch.iter().map(|word| word >> *left & 1 == 1).collect())
            }
            Source::Models(enumerator) => enumerator.advance(circuit, meter)?.map(|values| {
                let is_true = |lit: Lit| values[lit.var().index()] == lit.is_positive();
                truths.map(|&truth| holds(truth, is_true)).collect()
            }),
            Source::Spent => None,
        })
    }
}

/// Whether `truth` holds in a model.
pub(crate) fn holds(truth: Truth, is_true: impl FnOnce(Lit) -> bool) -> bool {
    truth.lit().map_or(truth == Truth::Always(true), is_true)
}

impl Iterator for Assignments {
    type Item = Result<Vec<bool>, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        self.advance().inspect_err(|_| self.source = Source::Spent).transpose()
    }
}

impl fmt::Debug for Assignments {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Assignments").field("names", &self.names).finish_non_exhaustive()
    }
}

/// See [`Circuit::samples`].
pub(crate) fn samples(circuit: &Circuit, options: &Options) -> Result<Assignments, Error> {
    let weights = circuit.vocabulary.probabilities("a sample")?;
    let sampler = Sampler::new(circuit.smooth(), &weights, &circuit.evidence, &options.budget)?;
    let sampler = sampler.ok_or_else(|| circuit.weightless(&options.budget))?;
    let random = Random::seed_from_u64(options.seed);
    let source = Source::Samples { sampler, random, batch: Vec::new(), left: 0 };
    Ok(Assignments::new(circuit, source, options))
}

/// See [`Model::samples`].
pub(crate) fn samples_of_model(model: &Model, options: &Options) -> Result<Assignments, Error> {
    let of_queries = samples(&model.content.compile(Purpose::Marginals, options)?, options)?;
    if of_queries.names.is_empty() {
        return samples(&model.compile(options)?, options);
    }
    Ok(of_queries)
}

/// See [`Circuit::models`].
pub(crate) fn models(circuit: &Circuit, options: &Options) -> Result<Assignments, Error> {
    let is_logical = matches!(circuit.vocabulary.language(), Language::Cnf | Language::Gates);
    let weights = circuit.vocabulary.weights();
    let allowed = |lit| is_logical || weights.iter().all(|table| !table.get(lit).is_zero());
    let models = Enumerator::new(circuit.smooth(), allowed, &circuit.evidence, &options.budget)?;
    Ok(Assignments::new(circuit, Source::Models(models), options))
}
