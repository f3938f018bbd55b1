//! Learning with the examples spread over other processes, each of which compiles its own.
//!
//! A shard carries the ground program with it, so a worker needs no file. Expected counts add up
//! over examples, so the climb is the one that a single process would make.

use std::cell::RefCell;
use std::ops::Range;

use kcirc_circuits::{Lit, Observation, Rules, Var};

use super::data::{Counts, Data, Witness};
use super::examples::{Distinct, ExampleId};
use super::piece::{Piece, Slot};
use super::{Examples, Learned, Learner};
use crate::{Error, Model, Options};

const VERSION: &str = env!("CARGO_PKG_VERSION");

/// A shard as it travels, in JSON: the version, the number of slots and each literal's slot, the
/// choices, the rules, and the examples with their times and ids. Atoms and literals go by index.
type Packed = (
    String,
    usize,
    Vec<usize>,
    Vec<Vec<usize>>,
    Vec<(usize, Vec<usize>)>,
    Vec<(Vec<usize>, f64, usize)>,
);

/// The log-likelihood of a shard's examples and by slot their expected counts, or else the id of
/// one that is impossible.
pub type Tally = Result<(f64, Vec<f64>), usize>;

/// The processes that hold the shards. Each method answers for all of them, in order.
pub trait Crew {
    /// The number of shards to make, at most.
    fn size(&self) -> usize;

    /// Has each of the `shards` [compiled](Shard::new), and gives its [`Shard::informed`].
    fn start(&mut self, shards: Vec<Vec<u8>>) -> Result<Vec<Result<Vec<bool>, usize>>, Error>;

    /// Gives each one's [`Shard::expect`].
    fn expect(&mut self, table: &[f64]) -> Result<Vec<Tally>, Error>;
}

/// Some of the examples, compiled.
pub struct Shard(Result<Data, ExampleId>);

impl Shard {
    /// Compiles what a [`Crew`] was given.
    pub fn new(packed: &[u8], options: &Options) -> Result<Shard, Error> {
        let packed = serde_json::from_slice(packed).ok().filter(|it: &Packed| it.0 == VERSION);
        let Some((_, slot_count, slots, choices, rules, examples)) = packed else {
            return Err(Error::Usage(format!(
                "a worker has kcirc {VERSION}, and the client another"
            )));
        };
        let slots: Vec<Slot> = slots.into_iter().map(Slot::new).collect();
        let mut whole = Piece { rules: Rules::new(slots.len() / 2), slots };
        choices.into_iter().for_each(|it| whole.rules.add_choice(it.into_iter().map(Var::new)));
        for (head, body) in rules {
            whole.rules.add_rule(Var::new(head), body.into_iter().map(Lit::new));
        }
        let example = |(evidence, times, id): (Vec<usize>, f64, usize)| {
            let evidence = evidence.into_iter().map(Lit::new).collect();
            (Observation { evidence, times }, ExampleId(id))
        };
        let (observations, firsts) = examples.into_iter().map(example).unzip();
        Data::new(&whole, Distinct { observations, firsts }, slot_count, options).map(Shard)
    }

    /// By slot, whether some example depends on it, or else the id of one that is impossible.
    pub fn informed(&self) -> Result<Vec<bool>, usize> {
        self.0.as_ref().map(|data| data.is_informed.clone()).map_err(|example| example.0)
    }

    /// What the examples say of the probabilities in `table`.
    pub fn expect(&self, table: &[f64], options: &Options) -> Result<Tally, Error> {
        let counts = match &self.0 {
            Ok(data) => data.expect(table, options)?,
            Err(example) => Err(*example),
        };
        Ok(counts.map(|it| (it.log_likelihood, it.expected)).map_err(|example| example.0))
    }
}

fn pack(whole: &Piece, slot_count: usize, examples: &Distinct, range: Range<usize>) -> Vec<u8> {
    let indices = |lits: &[Lit]| lits.iter().map(|lit| lit.index()).collect();
    let example = |at: usize| {
        let Observation { evidence, times } = &examples.observations[at];
        (indices(evidence), *times, examples.firsts[at].0)
    };
    let packed: Packed = (
        VERSION.to_owned(),
        slot_count,
        whole.slots.iter().map(|slot| slot.index()).collect(),
        whole.rules.choices().iter().map(|it| it.iter().map(|it| it.index()).collect()).collect(),
        whole.rules.rules().map(|rule| (rule.head.index(), indices(rule.body))).collect(),
        range.map(example).collect(),
    );
    serde_json::to_vec(&packed).expect("lists of numbers are JSON")
}

/// The examples, as a crew holds them.
struct Spread<'a> {
    crew: RefCell<&'a mut dyn Crew>,
    is_informed: Vec<bool>,
}

impl Witness for Spread<'_> {
    fn informed(&self) -> &[bool] {
        &self.is_informed
    }

    fn expect(&self, table: &[f64], options: &Options) -> Result<Result<Counts, ExampleId>, Error> {
        options.budget.check()?;
        let add =
            |sum: Counts, (log_likelihood, expected)| sum.plus(Counts { log_likelihood, expected });
        let tallies: Result<Vec<_>, _> =
            self.crew.borrow_mut().expect(table)?.into_iter().collect();
        Ok(tallies
            .map(|all| all.into_iter().fold(Counts::zero(table.len()), add))
            .map_err(ExampleId))
    }
}

/// [`Learner::learn`], with `crew` to compile the examples and to pass over them.
pub fn learn_on(
    learner: &Learner,
    crew: &mut dyn Crew,
    model: &Model,
    examples: &[Examples],
    options: &Options,
) -> Result<Learned, Error> {
    learner.learn_from(model, examples, options, |whole, examples, slot_count| {
        let total = examples.firsts.len();
        let count = crew.size().clamp(1, total);
        let shard =
            |at| pack(whole, slot_count, &examples, total * at / count..total * (at + 1) / count);
        let shards: Result<Vec<_>, _> =
            crew.start((0..count).map(shard).collect())?.into_iter().collect();
        Ok(shards.map_err(ExampleId).map(|shards| {
            let is_informed = (0..slot_count).map(|slot| shards.iter().any(|it| it[slot]));
            Spread { crew: RefCell::new(crew), is_informed: is_informed.collect() }
        }))
    })
}
