//! Many questions of one model: a table with a set of evidence in each row.
//!
//! The model is compiled once, and each traversal of its circuit answers a batch of rows.

mod table;

use std::collections::VecDeque;
use std::fmt;
use std::io::Read;
use std::path::Path;

use kcirc_circuits::{Budget, Case, Lists, Lit, Natural, Truth, Weights, Wide};
use kcirc_formats::Source;

use crate::circuit::probability;
use crate::{Circuit, Count, Error, Message, Model, Options, parallel};

/// The rows that one traversal answers, and the bytes that it holds for each node.
const BATCH: usize = 16;
const BATCH_BYTES: usize = 2 * BATCH * size_of::<f64>();

/// A thread takes batches until it has about this many edges to follow, which hides its start.
const EDGES_TO_A_JOB: usize = 1 << 20;

/// A CSV table of evidence. A column is headed by a variable or an atom, and each row is one case.
///
/// A cell holds a state of a network's variable, or else `true` or `false`. An empty one is not
/// observed.
#[derive(Debug)]
pub struct Cases(Source);

impl Cases {
    /// Reads the file at `path`, which may be compressed.
    pub fn open(path: impl AsRef<Path>, options: &Options) -> Result<Cases, Error> {
        Ok(Cases(Source::open(path.as_ref(), &options.budget)?))
    }

    /// Reads all of `input`, which may be compressed and is called `name` in messages.
    pub fn read(name: &str, input: impl Read, options: &Options) -> Result<Cases, Error> {
        Ok(Cases(Source::read(name, input, &options.budget)?))
    }

    /// What was odd in the input but did not stop the reading.
    pub fn warnings(&self) -> Vec<Message> {
        self.0
            .encoding_warning()
            .into_iter()
            .chain(table::blank_row(&self.0))
            .map(Message)
            .collect()
    }

    /// The [count](Circuit::count) of `model` under each case. These answers have no names.
    pub fn counts(&self, model: &Model, options: &Options) -> Result<Answers, Error> {
        let (circuit, evidence) = table::read(&self.0, model, options)?;
        let weights = circuit.vocabulary.single_weights("a table of cases")?.into_owned();
        Ok(Answers {
            job: Job { circuit, weights, evidence, truths: None },
            names: Vec::new(),
            started: 0,
            ready: VecDeque::new(),
            options: options.clone(),
        })
    }

    /// The count and the [marginals](Circuit::marginals) of `model` under each case.
    pub fn marginals(&self, model: &Model, options: &Options) -> Result<Answers, Error> {
        let mut answers = self.counts(model, options)?;
        let circuit = &answers.job.circuit;
        let queries = circuit.vocabulary.reported(circuit.smooth().scope(), |atom| atom.is_query);
        let (names, truths) = queries.into_iter().unzip();
        (answers.names, answers.job.truths) = (names, Some(truths));
        Ok(answers)
    }
}

/// A stream with an answer for each case: its count, and unless that is zero a probability for
/// each of the [names](Answers::names).
///
/// It keeps to the limits of the options that it was made under, and ends after an error.
pub struct Answers {
    job: Job,
    names: Vec<String>,
    /// The number of cases that are ready or handed out.
    started: usize,
    ready: VecDeque<Answer>,
    options: Options,
}

type Answer = (Count, Vec<f64>);

impl Answers {
    /// The variables or queries that each answer gives a probability, in the model's order.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    fn refill(&mut self) -> Result<(), Error> {
        let (job, budget, start) = (&self.job, &self.options.budget, self.started);
        let (nodes, total) = (job.circuit.smooth(), job.evidence.len());
        budget.progress(format_args!("answering case {} of {total}", start + 1));
        let room = budget.memory().saturating_sub(nodes.bytes()) / (BATCH_BYTES * nodes.id_count());
        let threads = self.options.threads.min(room).max(1);
        let size = nodes.edge_count() + nodes.id_count() + self.names.len();
        let rows = BATCH * (EDGES_TO_A_JOB / size).clamp(1, 256);
        let jobs = threads.min((total - start).div_ceil(rows));
        // After a failure nothing is left.
        self.started = total;
        let blocks = parallel::map(threads, jobs, |at| {
            let cases = (start + at * rows..total).take(rows).map(|case| &job.evidence[case]);
            job.answer(&cases.collect::<Vec<_>>(), budget)
        })?;
        self.ready.extend(blocks.into_iter().flatten());
        self.started = start + self.ready.len();
        Ok(())
    }
}

impl Iterator for Answers {
    type Item = Result<(Count, Vec<f64>), Error>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.ready.is_empty()
            && self.started < self.job.evidence.len()
            && let Err(error) = self.refill()
        {
            return Some(Err(error));
        }
        self.ready.pop_front().map(Ok)
    }
}

impl fmt::Debug for Answers {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Answers").field("names", &self.names).finish_non_exhaustive()
    }
}

/// What the threads share.
struct Job {
    circuit: Circuit,
    weights: Weights,
    /// By case.
    evidence: Lists<Truth>,
    /// What to give the probability of, unless counts are all that is asked.
    truths: Option<Vec<Truth>>,
}

impl Job {
    fn answer(&self, rows: &[&[Truth]], budget: &Budget) -> Result<Vec<Answer>, Error> {
        let is_open = |row: &[Truth]| !row.contains(&Truth::Always(false));
        let lits = |row: &&[Truth]| -> Vec<Lit> {
            let observed = row.iter().filter_map(|truth| truth.lit());
            observed.chain(self.circuit.evidence.iter().copied()).collect()
        };
        let evidence: Vec<Vec<Lit>> = rows.iter().filter(|row| is_open(row)).map(lits).collect();
        let mut results = self.passes(&evidence, budget)?.into_iter().zip(&evidence);
        let answer = |row: &&[Truth]| match is_open(row).then(|| results.next()).flatten() {
            Some(((count, shares), evidence)) => Ok((self.count(count, evidence, budget)?, shares)),
            None => Ok((Count::weighted(Wide::ZERO, || Ok::<_, Error>(false))?, Vec::new())),
        };
        rows.iter().map(answer).collect()
    }

    /// The weighted count and the probabilities under each set of `evidence`.
    fn passes(
        &self,
        evidence: &[Vec<Lit>],
        budget: &Budget,
    ) -> Result<Vec<(Wide, Vec<f64>)>, Error> {
        let (nodes, weights) = (self.circuit.smooth(), &self.weights);
        let cases: Vec<Case> = evidence.iter().map(|evidence| Case { weights, evidence }).collect();
        let Some(truths) = &self.truths else {
            let counts = nodes.weighted_counts(&cases, budget)?;
            return Ok(counts.into_iter().map(|count| (count, Vec::new())).collect());
        };
        let mut results = Vec::with_capacity(cases.len());
        nodes.gradients(&cases, budget, |gradient| {
            let marginals = gradient.into_marginals(weights);
            let shares = truths.iter().filter(|_| !marginals.count().is_zero());
            let shares: Option<Vec<f64>> = shares.map(|&it| probability(&marginals, it)).collect();
            results.push((marginals.count(), shares.unwrap_or_default()));
        })?;
        Ok(results)
    }

    /// The count that a pass in floats put at `value`.
    fn count(&self, value: Wide, evidence: &[Lit], budget: &Budget) -> Result<Count, Error> {
        let (nodes, vocabulary) = (self.circuit.smooth(), &self.circuit.vocabulary);
        let count = match value.to_f64() {
            _ if !vocabulary.is_unweighted() => {
                Count::weighted(value, || nodes.is_satisfiable(evidence, budget))?
            }
            // No node that adds to a count is above it, so none was rounded.
            small if small < (1u64 << f64::MANTISSA_DIGITS) as f64 => {
                Count::exact(Natural::from(small as u64))
            }
            _ => Count::exact(nodes.model_count(evidence, budget)?),
        };
        Ok(count.projected(vocabulary.is_projected()))
    }
}
