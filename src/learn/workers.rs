//! Learning with the examples spread over other processes, each of which compiles its own shard.

use std::cell::RefCell;

use kcirc_circuits::{Budget, Threads};
use kcirc_inference::learn::{self, CompiledData, Counts, EStep, ExampleId, OrImpossible, VERSION};

use super::{Examples, Learned, Learner, compiler};
use crate::{Error, Model, Options};

/// By slot, whether some example of a shard depends on it, or else the id of an impossible one.
pub type Informed = Result<Vec<bool>, usize>;

/// The log-likelihood of a shard's examples and by slot their expected counts, or else the id of
/// an impossible one.
pub type Tally = Result<(f64, Vec<f64>), usize>;

/// The processes that hold the shards. Each method answers for all of them, in order.
pub trait Workers {
    /// The number of shards to make, at most.
    fn size(&self) -> usize;

    /// Has each of the `shards` [compiled](Shard::new), and gives its [`Shard::informed`].
    fn start(&mut self, shards: Vec<Vec<u8>>) -> Result<Vec<Informed>, Error>;

    /// Gives each one's [`Shard::expect`].
    fn expect(&mut self, table: &[f64]) -> Result<Vec<Tally>, Error>;
}

/// Some of the examples, compiled.
pub struct Shard(OrImpossible<CompiledData>);

impl Shard {
    /// Compiles one of the shards that the [`Workers`] were given.
    pub fn new(packed: &[u8], options: &Options) -> Result<Shard, Error> {
        let shard = learn::Shard::unpack(packed).ok_or_else(|| {
            Error::Usage(format!("a worker has kcirc {VERSION}, and the client another"))
        })?;
        Ok(Shard(shard.compile(&compiler(options), &options.settings(), &options.budget)?))
    }

    /// What its examples depend on.
    pub fn informed(&self) -> Informed {
        self.0.as_ref().map(|data| data.informed().to_vec()).map_err(|example| example.0)
    }

    /// What its examples say of the probabilities in `table`.
    pub fn expect(&self, table: &[f64], options: &Options) -> Result<Tally, Error> {
        let counts = match &self.0 {
            Ok(data) => data.expect(table, &options.settings().threads, &options.budget)?,
            Err(example) => Err(*example),
        };
        Ok(counts.map(|it| (it.log_likelihood, it.expected)).map_err(|example| example.0))
    }
}

/// The examples, as the workers hold them.
struct RemoteData<'a> {
    workers: RefCell<&'a mut dyn Workers>,
    is_informed: Vec<bool>,
}

impl EStep for RemoteData<'_> {
    type Error = Error;

    fn informed(&self) -> &[bool] {
        &self.is_informed
    }

    fn expect(
        &self,
        table: &[f64],
        _: &Threads,
        budget: &Budget,
    ) -> Result<OrImpossible<Counts>, Error> {
        budget.check()?;
        let mut sum = Counts::zero(table.len());
        for tally in self.workers.borrow_mut().expect(table)? {
            match tally {
                Ok((log_likelihood, expected)) => sum.add(&Counts { log_likelihood, expected }),
                Err(example) => return Ok(Err(ExampleId(example))),
            }
        }
        Ok(Ok(sum))
    }
}

/// [`Learner::learn`], with `workers` to compile the examples and to pass over them.
pub fn learn_on(
    learner: &Learner,
    workers: &mut dyn Workers,
    model: &Model,
    examples: &[Examples],
    options: &Options,
) -> Result<Learned, Error> {
    if model.content.network().is_some() {
        let message = "the tables of a network are learned in one process, and not on a cluster";
        return Err(Error::Usage(message.to_owned()));
    }
    learner.learn_from(model, examples, options, |whole, slot_count, examples| {
        let shards = learn::Shard::pack(whole, slot_count, examples, workers.size());
        let replies: Result<Vec<_>, usize> = workers.start(shards)?.into_iter().collect();
        Ok(replies.map_err(ExampleId).map(|shards| {
            let is_informed = (0..slot_count).map(|slot| shards.iter().any(|shard| shard[slot]));
            RemoteData { workers: RefCell::new(workers), is_informed: is_informed.collect() }
        }))
    })
}
