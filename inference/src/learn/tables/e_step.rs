//! The E-step for a network's tables.

use kcirc_circuits::{Budget, Limit, Threads, Wide};
use kcirc_compilers::Settings;

use super::buckets::{Plan, Workspace};
use super::rows;
use super::split::{Parts, TableData};
use crate::learn::e_step::{LEAST_TASK, Settled, Task, cut_tasks};
use crate::learn::{Counts, EStep, OrImpossible};

/// The examples, with a plan for each shape of part.
pub(super) struct Planned {
    /// By slot, the examples that observe its whole family.
    settled: Vec<Settled>,
    shapes: Vec<(Plan, Parts)>,
    tasks: Vec<Task>,
    /// By slot, whether some example depends on its row.
    is_informed: Vec<bool>,
}

impl Planned {
    pub(super) fn new(
        data: TableData,
        settings: &Settings,
        budget: &Budget,
    ) -> Result<Planned, Limit> {
        let TableData { network, settled, shapes, .. } = data;
        let mut planned =
            Planned { settled, shapes: Vec::new(), tasks: Vec::new(), is_informed: Vec::new() };
        let mut bytes = 0;
        let mut largest = 0;
        for (shape, parts) in shapes {
            let plan = Plan::new(network, &shape, parts.seen.len(), settings.seed, budget)?;
            bytes += plan.bytes() + size_of_val(&parts.origins[..]) + size_of_val(&parts.seen[..]);
            largest = plan.workspace_bytes().max(largest);
            budget.fit(bytes + largest)?;
            planned.shapes.push((plan, parts));
        }
        // Each task also has counts of its own to clear and to add.
        let slot_count = planned.settled.len();
        let costs = planned.shapes.iter().map(|(plan, it)| (plan.cost() as u64, it.seen.len()));
        planned.tasks = cut_tasks(costs, LEAST_TASK.max(8 * slot_count as u64), 1);
        let workspaces = largest * settings.threads.count().min(planned.tasks.len());
        budget.fit(bytes + workspaces + 8 * slot_count * (16 + planned.tasks.len()))?;
        settings.reporter.note(format_args!(
            "learn: {} distinct parts with missing values, of {} shapes",
            planned.shapes.iter().map(|(_, parts)| parts.seen.len()).sum::<usize>(),
            planned.shapes.len()
        ));

        // Under uniform tables, every row that an example can reach gets a share of it.
        let mut uniform = Vec::new();
        for row in rows(network) {
            uniform.resize(uniform.len() + row.len(), 1.0 / row.len() as f64);
        }
        let counts = planned.expect(&uniform, &settings.threads, budget)?;
        let expected = counts.expect("uniform tables rule nothing out").expected;
        for row in rows(network) {
            let slots = planned.is_informed.len()..planned.is_informed.len() + row.len();
            let is_reached = expected[slots.clone()].iter().any(|&count| count > 0.0);
            planned.is_informed.resize(slots.end, is_reached);
        }
        Ok(planned)
    }

    fn run(
        &self,
        task: &Task,
        table: &[Wide],
        budget: &Budget,
    ) -> Result<OrImpossible<Counts>, Limit> {
        let mut counts = Counts::zero(table.len());
        let mut workspace = Workspace::default();
        let mut meter = budget.meter();
        for (index, range) in task {
            let (plan, parts) = &self.shapes[*index];
            let width = parts.origins.len() / parts.seen.len();
            plan.prepare(&mut workspace);
            for part in range.clone() {
                meter.tick(plan.cost())?;
                let origins = &parts.origins[part * width..][..width];
                let Settled { times, first } = parts.seen[part];
                let likelihood = plan.upward(origins, table, &mut workspace);
                if likelihood.is_zero() {
                    return Ok(Err(first.expect("an example has this part")));
                }
                counts.log_likelihood += times * likelihood.ln();
                plan.downward(origins, times, &mut counts.expected, &mut workspace);
            }
        }
        Ok(Ok(counts))
    }
}

impl EStep for Planned {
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
        let wide = Vec::from_iter(table.iter().copied().map(Wide::from));
        let run = |index: usize| self.run(&self.tasks[index], &wide, budget);
        let outcomes = threads.try_map(self.tasks.len(), run)?;
        budget.spend(table.len() as u64)?;
        Ok(Counts::total(outcomes, &self.settled, &[], table))
    }
}
