//! The E-step: the expected counts of the examples under a table of probabilities.

use std::ops::Range;

use kcirc_circuits::{Budget, Circuit, Limit, Lit, Threads, Weights};

use super::data_set::{DataSet, ExampleId, OrImpossible};
use super::piece::Slot;

/// The steps that a pass over a circuit costs whatever its size. Measured on the parts of Smokers.
const STEPS_PER_PASS: u64 = 600;

/// An E-step is cut into about this many tasks at most. The number does not depend on the threads,
/// so neither does the order of the sums.
const MOST_TASKS: u64 = 64;
/// The fewest steps in a task.
pub(super) const LEAST_TASK: u64 = 100_000;

/// Sums over examples.
#[derive(Clone, Debug, PartialEq)]
pub struct Counts {
    /// The natural logarithm of their probability.
    pub log_likelihood: f64,
    /// By slot, the expected number of relevant ground choices that have this outcome.
    pub expected: Vec<f64>,
}

impl Counts {
    /// The sums over no example.
    pub fn zero(slot_count: usize) -> Counts {
        Counts { log_likelihood: 0.0, expected: vec![0.0; slot_count] }
    }

    /// Adds the sums over some other examples.
    pub fn add(&mut self, other: &Counts) {
        self.log_likelihood += other.log_likelihood;
        for (sum, term) in self.expected.iter_mut().zip(&other.expected) {
            *sum += term;
        }
    }

    /// The sum of the `outcomes` of some tasks and of what is `settled` in each slot of `table`, less
    /// any `irrelevant` choices that the tasks counted.
    pub(super) fn total(
        outcomes: Vec<OrImpossible<Counts>>,
        settled: &[Settled],
        irrelevant: &[f64],
        table: &[f64],
    ) -> OrImpossible<Counts> {
        let mut sum = Counts::zero(table.len());
        let mut impossible = Vec::new();
        for outcome in outcomes {
            match outcome {
                Ok(counts) => sum.add(&counts),
                Err(example) => impossible.push(example),
            }
        }
        // A choice that its example does not depend on was counted at its prior probability.
        for (slot, times) in irrelevant.iter().enumerate() {
            sum.expected[slot] = (sum.expected[slot] - times * table[slot]).max(0.0);
        }
        for (slot, &Settled { times, first }) in settled.iter().enumerate() {
            if let Some(first) = first {
                sum.expected[slot] += times;
                sum.log_likelihood += times * table[slot].ln();
                if table[slot] == 0.0 {
                    impossible.push(first);
                }
            }
        }
        impossible.into_iter().min().map_or(Ok(sum), Err)
    }
}

/// All that learning needs of the examples, wherever they are held.
pub trait EStep {
    /// What may stop a step.
    type Error;

    /// By slot, whether some example depends on it.
    fn informed(&self) -> &[bool];

    /// The counts under the probabilities in `table`.
    fn expect(
        &self,
        table: &[f64],
        threads: &Threads,
        budget: &Budget,
    ) -> Result<OrImpossible<Counts>, Self::Error>;
}

/// A circuit, and what was observed of it.
pub(super) struct Batch {
    pub(super) circuit: Circuit,
    /// By literal of the circuit, where it finds its weight.
    pub(super) slots: Vec<Slot>,
    pub(super) seen: DataSet,
}

impl Batch {
    /// About the steps of a pass for one observation alone.
    pub(super) fn cost(&self) -> u64 {
        STEPS_PER_PASS + 3 * (self.circuit.edge_count() + self.circuit.id_count()) as u64
    }
}

/// The examples whose evidence entails one outcome.
#[derive(Clone, Copy, Default)]
pub(super) struct Settled {
    pub(super) times: f64,
    pub(super) first: Option<ExampleId>,
}

impl Settled {
    /// Counts one more `example`, which comes after those so far.
    pub(super) fn add(&mut self, example: ExampleId) {
        self.times += 1.0;
        self.first.get_or_insert(example);
    }
}

/// What one thread does at a time: some batches by index, each with a range of its observations.
pub(super) type Task = Vec<(usize, Range<usize>)>;

/// Tasks of at least `least` steps for some `batches`, each given as the steps of one observation
/// and the number of those. A batch is cut only at multiples of `unit`.
pub(super) fn cut_tasks(
    batches: impl Iterator<Item = (u64, usize)> + Clone,
    least: u64,
    unit: u64,
) -> Vec<Task> {
    let total: u64 = batches.clone().map(|(cost, count)| cost * count as u64).sum();
    let size = (total / MOST_TASKS).max(least);
    let mut tasks: Vec<Task> = Vec::new();
    let mut filled = size;
    for (index, (cost, count)) in batches.enumerate() {
        let stride = (size / cost + 1).next_multiple_of(unit) as usize;
        for start in (0..count).step_by(stride) {
            if filled >= size {
                tasks.push(Task::new());
                filled = 0;
            }
            let range = start..count.min(start + stride);
            filled += cost * range.len() as u64;
            tasks.last_mut().expect("a task is open").push((index, range));
        }
    }
    tasks
}

/// Examples that are compiled in this process.
pub struct CompiledData {
    /// By slot, whether some example depends on it.
    pub(super) is_informed: Vec<bool>,
    /// By slot.
    pub(super) settled: Vec<Settled>,
    /// By slot, the choices that the batches count although their example does not depend on them.
    pub(super) irrelevant: Vec<f64>,
    pub(super) batches: Vec<Batch>,
    tasks: Vec<Task>,
}

impl CompiledData {
    pub(super) fn empty(slot_count: usize) -> CompiledData {
        CompiledData {
            is_informed: vec![false; slot_count],
            settled: vec![Settled::default(); slot_count],
            irrelevant: vec![0.0; slot_count],
            batches: Vec::new(),
            tasks: Vec::new(),
        }
    }

    /// Cuts the batches into tasks, once all are known.
    pub(super) fn with_tasks(mut self) -> CompiledData {
        let batches = self.batches.iter().map(|batch| (batch.cost(), batch.seen.len()));
        self.tasks = cut_tasks(batches, LEAST_TASK, 64);
        self
    }

    fn run(
        &self,
        task: &Task,
        table: &[f64],
        budget: &Budget,
    ) -> Result<OrImpossible<Counts>, Limit> {
        let mut sum = Counts::zero(table.len());
        for (batch, range) in task {
            let Batch { circuit, slots, seen } = &self.batches[*batch];
            let mut weights = Weights::new();
            // The last literal goes first, so that the weights are allocated once.
            for (index, slot) in slots.iter().enumerate().rev() {
                weights.set(Lit::new(index), table[slot.index()]);
            }
            let found = circuit.expectation(&weights, &seen.observations[range.clone()], budget)?;
            if let Some(index) = found.impossible {
                return Ok(Err(seen.firsts[range.start + index]));
            }
            sum.log_likelihood += found.log_likelihood;
            for (slot, count) in slots.iter().zip(found.counts) {
                sum.expected[slot.index()] += count;
            }
        }
        budget.check()?;
        Ok(Ok(sum))
    }
}

impl EStep for CompiledData {
    type Error = Limit;

    fn informed(&self) -> &[bool] {
        &self.is_informed
    }

    fn expect(
        &self,
        table: &[f64],
        threads: &Threads,
        budget: &Budget,
    ) -> Result<OrImpossible<Counts>, Limit> {
        let run = |index: usize| self.run(&self.tasks[index], table, budget);
        let outcomes = threads.try_map(self.tasks.len(), run)?;
        budget.spend(table.len() as u64)?;
        Ok(Counts::total(outcomes, &self.settled, &self.irrelevant, table))
    }
}
