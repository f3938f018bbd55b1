//! The subproblems of a product of tables: a connected set of open variables, with the states of
//! those around it.
//!
//! Variables are decided parents first. For an estimate they are summed out in the opposite order,
//! each with the least and the greatest values that its tables can have. The tables of a Bayesian
//! network that no evidence lies under thus count exactly one.

use kcirc_circuits::factors::{Entry, Factors, places, strides};
use kcirc_circuits::{Budget, Limit, Lists, Lit, Weights, Wide, strong_components};

use super::Space;
use super::graph::{Estimate, Expansion};
use super::interval::{Chance, Interval, below};
use super::union_find::UnionFind;

struct Table {
    /// Each variable with its stride.
    axes: Vec<(usize, usize)>,
    values: Vec<Wide>,
    /// The variable over whose states every row sums to about one, if there is one.
    child: Option<usize>,
}

/// A network's tables as a [`Space`]. Its variables are numbered parents first.
pub struct Tables {
    tables: Vec<Table>,
    entry_count: usize,
    /// By variable: the tables that have it, with its own conditional table first.
    occurrences: Lists<u32>,
    /// By variable: the label of its first state. The last entry is the number of labels.
    first_labels: Vec<u32>,
    /// By literal: the variable and the state that it stands for, unless it denies one of many.
    meanings: Vec<Option<(usize, usize)>>,
    is_labelled: Vec<bool>,
    /// By variable: its state, unless it is open.
    states: Vec<Option<usize>>,
    steps: usize,
}

impl Tables {
    /// The space of `factors` under `weights`.
    pub fn new(factors: &Factors, weights: &Weights, budget: &Budget) -> Result<Tables, Limit> {
        let domains = factors.domains();
        let entry_count: usize = factors.factors().iter().map(|it| it.entries.len()).sum();
        budget.fit(entry_count * size_of::<Wide>() + 48 * factors.var_count())?;
        budget.spend(4 * entry_count as u64)?;
        let value = |entry: &Entry| match *entry {
            Entry::Zero => Wide::ZERO,
            Entry::One => Wide::ONE,
            Entry::Parameter(var) => weights.get(var.positive()),
        };
        let size = |variable: usize| domains[variable].size();
        let is_one = |row: &[Wide]| (row.iter().copied().sum::<Wide>().to_f64() - 1.0).abs() < 1e-6;
        let mut tables = Vec::new();
        let mut arcs = Vec::new();
        for factor in factors.factors() {
            let scope = factor.scope.iter().map(|&variable| variable as usize);
            let values: Vec<Wide> = factor.entries.iter().map(value).collect();
            let child = scope.clone().next_back().filter(|&it| values.chunks(size(it)).all(is_one));
            arcs.extend(child.iter().flat_map(|&it| factor.scope.iter().map(move |&to| (it, to))));
            let axes = scope.clone().zip(strides(scope.map(size))).collect();
            tables.push(Table { axes, values, child });
        }

        let order = strong_components(&Lists::grouped(domains.len(), arcs.into_iter()));
        let mut numbers = vec![0; domains.len()];
        let mut first_labels = vec![0];
        let mut meanings = vec![None; 2 * factors.var_count()];
        for (number, &variable) in order.items().iter().enumerate() {
            let domain = domains[variable as usize];
            numbers[variable as usize] = number;
            first_labels.push(first_labels[number] + domain.size() as u32);
            for state in 0..domain.size() {
                meanings[domain.lit(state).index()] = Some((number, state));
            }
        }
        let mut uses = Vec::new();
        for (table, at) in tables.iter_mut().zip(0..) {
            table.child = table.child.map(|child| numbers[child]);
            for (variable, _) in &mut table.axes {
                *variable = numbers[*variable];
                uses.push((*variable, at));
            }
        }
        uses.sort_by_key(|&(variable, at)| tables[at as usize].child != Some(variable));
        Ok(Tables {
            tables,
            entry_count,
            occurrences: Lists::grouped(domains.len(), uses.into_iter()),
            first_labels,
            meanings,
            is_labelled: vec![false; domains.len()],
            states: vec![None; domains.len()],
            steps: 0,
        })
    }

    fn size(&self, variable: usize) -> usize {
        (self.first_labels[variable + 1] - self.first_labels[variable]) as usize
    }

    fn tables_of(&self, variable: usize) -> impl Iterator<Item = &Table> {
        self.occurrences[variable].iter().map(|&at| &self.tables[at as usize])
    }

    /// The variable of `query`, one of its states, and whether the query asserts that state.
    fn meaning(&self, query: Lit) -> (usize, usize, bool) {
        let asserted = self.meanings[query.index()];
        let named = asserted.or(self.meanings[(!query).index()]);
        let (variable, state) = named.expect("a query is about a state");
        (variable, state, asserted.is_some())
    }

    /// The place in `table` of the present states, with each open variable in its first.
    fn place(&self, table: &Table) -> usize {
        table.axes.iter().map(|&(it, stride)| self.states[it].unwrap_or(0) * stride).sum()
    }

    fn last_open(&self, table: &Table) -> Option<usize> {
        table.axes.iter().map(|axis| axis.0).filter(|&it| self.states[it].is_none()).max()
    }

    /// The product of those of `tables` that have no open variable.
    fn closed<'a>(&self, tables: impl Iterator<Item = &'a Table>) -> Interval {
        let closed = tables.filter(|table| self.last_open(table).is_none());
        let values = closed.map(|table| Interval::at(table.values[self.place(table)]).widened(1));
        values.fold(Interval::ONE, |product, value| product * value)
    }

    /// Writes the term in which `variable` has `state`, and the `others` are open.
    fn branch(&mut self, variable: usize, state: usize, others: &[u32], out: &mut Expansion<'_>) {
        self.states[variable] = Some(state);
        let weight = self.closed(self.tables_of(variable));
        if !weight.upper.is_zero() {
            let label = self.first_labels[variable] + state as u32;
            out.term(weight, Vec::from_iter(self.is_labelled[variable].then_some(label)));
            self.write_parts(others, out);
        }
        self.states[variable] = None;
    }

    /// Multiplies the last term by the connected parts of the `open` variables.
    fn write_parts(&mut self, open: &[u32], out: &mut Expansion<'_>) {
        let mut sets = UnionFind::new(open.len());
        for (at, &variable) in open.iter().enumerate() {
            for last in self.tables_of(variable as usize).filter_map(|it| self.last_open(it)) {
                sets.join(at, open.partition_point(|&other| (other as usize) < last));
            }
        }
        let parts = sets.into_leaders().into_iter().zip(open.iter().copied());
        for part in Lists::grouped(open.len(), parts).iter().filter(|part| !part.is_empty()) {
            let mut key = part.to_vec();
            let mut steps = 0;
            for table in part.iter().flat_map(|&variable| self.tables_of(variable as usize)) {
                steps += 8 + 4 * table.axes.len();
                for &(variable, _) in &table.axes {
                    let first = self.states.len() as u32 + self.first_labels[variable];
                    key.extend(self.states[variable].map(|state| first + state as u32));
                }
            }
            key[part.len()..].sort_unstable();
            key.dedup();
            self.steps += steps;
            out.factor(&key, || self.estimate(part));
        }
    }

    fn estimate(&mut self, part: &[u32]) -> Estimate {
        let mut bounds = Interval::ONE;
        for &variable in part {
            bounds = bounds * self.summed_out(variable as usize);
        }
        bounds.lower = bounds.lower.max(self.dive(part));
        Estimate {
            bounds,
            size: part.iter().map(|&variable| self.size(variable as usize) as u32).sum(),
            hint: 0,
            has_labels: part.iter().any(|&variable| self.is_labelled[variable as usize]),
            is_maximum: false,
        }
    }

    /// Bounds on the sum over `variable` of the tables in which it is the last that is open.
    fn summed_out(&mut self, variable: usize) -> Interval {
        let size = self.size(variable);
        let mut bucket = self.tables_of(variable).filter(|it| self.last_open(it) == Some(variable));
        let first = bucket.next();
        let mut steps = 20;
        // By state: the product of the other tables.
        let mut others = vec![Interval::ONE; size];
        for table in bucket {
            let (rows, stride) = self.rows(table, variable);
            steps += 20 + 2 * size * rows.len();
            for (state, product) in others.iter_mut().enumerate() {
                let values = rows.iter().map(|row| table.values[row + state * stride]);
                *product = *product * hull(values.map(Interval::at)).widened(1);
            }
        }
        let Some(table) = first else { return Interval::at(Wide::from(size as f64)) };
        let (rows, stride) = self.rows(table, variable);
        let sum = |row: &usize| {
            let mut sum = Interval::ZERO;
            for (&value, other) in table.values[*row..].iter().step_by(stride).zip(&others) {
                sum.lower = sum.lower + value * other.lower;
                sum.upper = sum.upper + value * other.upper;
            }
            sum
        };
        let bounds = hull(rows.iter().map(sum)).widened(size as u64 + 2);
        self.steps += steps + 20 + 3 * size * rows.len();
        bounds
    }

    /// The places in `table` where a row along `variable` begins, and the stride of those rows.
    fn rows(&self, table: &Table, variable: usize) -> (Vec<usize>, usize) {
        let open = table.axes.iter().filter(|it| it.0 != variable && self.states[it.0].is_none());
        let steps = open.map(|&(it, stride)| (0..self.size(it)).map(move |state| state * stride));
        let place = self.place(table);
        let rows = places(steps).into_iter().map(|row| place + row).collect();
        (rows, table.axes.iter().find(|it| it.0 == variable).expect("the table has it").1)
    }

    /// The weight of the assignment to `part` in which each variable takes its best state in turn.
    fn dive(&mut self, part: &[u32]) -> Wide {
        let mut product = Interval::ONE;
        for variable in part.iter().map(|&variable| variable as usize) {
            let mut best = (Wide::ZERO, 0);
            for state in 0..self.size(variable) {
                self.states[variable] = Some(state);
                best = best.max((self.closed(self.tables_of(variable)).lower, state));
            }
            self.steps += 8 * self.size(variable) * self.occurrences[variable].len();
            self.states[variable] = Some(best.1);
            product = product * Interval::at(best.0);
        }
        for &variable in part {
            self.states[variable as usize] = None;
        }
        product.lower
    }
}

/// The least interval that holds all of `intervals`.
fn hull(intervals: impl Iterator<Item = Interval>) -> Interval {
    let both = |a: Interval, b: Interval| Interval {
        lower: a.lower.min(b.lower),
        upper: a.upper.max(b.upper),
    };
    intervals.reduce(both).expect("a table has a row")
}

impl Space for Tables {
    fn scale(&self) -> Interval {
        self.closed(self.tables.iter().filter(|table| table.axes.is_empty()))
    }

    fn root(&mut self, assumption: Option<Lit>, out: &mut Expansion<'_>) {
        self.states.fill(None);
        let mut open: Vec<u32> = (0..self.states.len() as u32).collect();
        let Some((variable, named, is_asserted)) = assumption.map(|lit| self.meaning(lit)) else {
            out.term(Interval::ONE, Vec::new());
            return self.write_parts(&open, out);
        };
        open.remove(variable);
        for state in (0..self.size(variable)).filter(|&state| (state == named) == is_asserted) {
            self.branch(variable, state, &open, out);
        }
    }

    fn expand(&mut self, key: &[u32], _: u32, out: &mut Expansion<'_>) {
        let count = self.states.len() as u32;
        let (open, around) = key.split_at(key.partition_point(|&number| number < count));
        for &variable in open {
            self.states[variable as usize] = None;
        }
        for label in around.iter().map(|number| number - count) {
            let variable = self.first_labels.partition_point(|&first| first <= label) - 1;
            self.states[variable] = Some((label - self.first_labels[variable]) as usize);
        }
        for state in 0..self.size(open[0] as usize) {
            self.branch(open[0] as usize, state, &open[1..], out);
        }
    }

    fn can_label(&self, _: Lit) -> bool {
        true
    }

    fn label(&mut self, queries: &[Lit]) -> usize {
        for &query in queries {
            let (variable, ..) = self.meaning(query);
            self.is_labelled[variable] = true;
        }
        self.first_labels[self.states.len()] as usize
    }

    fn probability(&self, query: Lit, flows: &[f64]) -> Chance {
        let (variable, named, is_asserted) = self.meaning(query);
        let own = &flows[self.first_labels[variable] as usize..][..self.size(variable)];
        let others = own[..named].iter().chain(&own[named + 1..]);
        let others = others.fold(0.0, |sum, flow| below(sum + flow));
        match is_asserted {
            true => Chance::between(own[named], others),
            false => Chance::between(others, own[named]),
        }
    }

    fn take_steps(&mut self) -> usize {
        std::mem::take(&mut self.steps)
    }

    fn bytes(&self) -> usize {
        self.entry_count * size_of::<Wide>() + size_of_val(&self.meanings[..])
    }
}
