//! Samples of any model. Those of a program need no finite grounding.

mod routes;
mod sample;
mod stream;
mod tally;

pub use sample::Sample;
pub use stream::Samples;
#[cfg(feature = "cli")]
pub(crate) use tally::Tally;

use crate::{Error, Estimates, Model, Options};

/// Draws independent samples of a model, given its evidence.
///
/// A program is compiled if that is quick. Otherwise its choices are drawn as proofs reach them,
/// and worlds that miss the evidence are rejected. So it may have endless answers, and labels that
/// are distributions. The same model, options and seed give the same samples.
///
/// ```
/// use kcirc::{Model, Options, Sampler, Term};
///
/// let options = Options::new().seed(7);
/// let model = Model::parse("uniform(10, 20)::wait. query(wait).", &options)?;
/// for sample in Sampler::new().samples(&model, 5, &options)? {
///     assert!(matches!(sample?.value("wait"), Some(Term::Float(10.0..20.0))));
/// }
/// # Ok::<(), kcirc::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Sampler {
    with_facts: bool,
    with_probability: bool,
    /// Whether to wait for the circuit of any program that compiles promptly, so that a seed gives
    /// the samples of [`Model::samples`]. What such a program writes then appears only once.
    pub(crate) is_patient: bool,
}

impl Sampler {
    /// A sampler of a program's queries, or of all the variables of another model.
    pub fn new() -> Sampler {
        Sampler::default()
    }

    /// Gives a program's probabilistic facts too, as for a program that has no query.
    pub fn with_facts(self, with_facts: bool) -> Sampler {
        Sampler { with_facts, ..self }
    }

    /// Gives each sample of a program its [probability](Sample::probability).
    pub fn with_probability(self, with_probability: bool) -> Sampler {
        Sampler { with_probability, ..self }
    }

    /// A stream of `count` samples. A larger count gives the same ones first.
    pub fn samples(
        &self,
        model: &Model,
        count: usize,
        options: &Options,
    ) -> Result<Samples, Error> {
        Samples::start(self, model, count, options)
    }

    /// The share of `count` samples in which each query holds, with its standard error.
    pub fn estimate(model: &Model, count: usize, options: &Options) -> Result<Estimates, Error> {
        if count == 0 {
            return Err(Error::Usage("an estimate needs at least one sample".to_owned()));
        }
        Sampler::new().samples(model, count, options)?.estimates()
    }
}
