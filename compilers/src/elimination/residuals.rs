//! The bottom-up engine for projections: bucket elimination whose states are functions.
//!
//! A state is a *residual*: the constraint that an assignment to the eliminated shown variables
//! leaves on all the remaining variables, once the eliminated hidden ones are quantified. So each
//! assignment to shown variables has one state, however many hidden values go with it, and shown
//! and hidden variables can be eliminated in any order.
//!
//! Residuals are BDDs, so states that are equivalent merge. The BDDs' order is the elimination
//! order. The next variable is then at the root of each BDD that has it, and its cofactors are free.

use std::cmp::Reverse;

use kcirc_circuits::{Budget, Limit, Lists, Lit, Meter, Sink, Var};

use super::{Pair, check_count};
use crate::modular::{Edge, Manager, Operator};
use crate::problem::Problem;

/// What it costs to prepare a join, however small.
const STEPS_PER_JOIN: usize = 60;
/// What it costs to sort a product and to write its term.
const STEPS_PER_PRODUCT: usize = 20;
/// With fewer BDD nodes than this, collecting the garbage would cost more than it saves.
const FEWEST_COLLECTED: usize = 1 << 16;

/// Distinct residuals, none of them false, each with the node of the assignments that leave it.
type Table<V> = Vec<(Edge, V)>;

/// What a join does besides multiplying.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Step {
    Conjoin,
    /// It quantifies the variable of the current level.
    Quantify,
    /// It gives the variable of the current level each value, and attaches the literal.
    Decide,
}

/// One term of a row of the result.
struct Product {
    residual: Edge,
    rows: Pair,
    /// The value of the variable that is decided, unless both values leave this residual.
    value: Option<bool>,
}

/// A join in progress.
struct Join<V> {
    left: Table<V>,
    right: Table<V>,
    step: Step,
    /// The number of pairs of rows that are done.
    done: usize,
    /// The conjunctions of the next pair's cofactors, as far as they are known.
    cofactors: Vec<Edge>,
    products: Vec<Product>,
}

/// One elimination, which can be paused. Its result mentions every shown variable.
pub(crate) struct Run<S: Sink> {
    manager: Manager,
    /// By level: the variable, and how it is eliminated.
    order: Vec<(Var, Step)>,
    /// The clauses, with levels for variables and each sorted. Those of the first level come last.
    clauses: Lists<Lit>,
    /// How many of the clauses are in no table yet.
    unread: usize,
    /// By level: the tables whose first variable is there. Constant tables are in one last bucket.
    buckets: Vec<Vec<Table<S::Value>>>,
    level: usize,
    join: Option<Join<S::Value>>,
    /// The bytes of all the tables.
    table_bytes: usize,
    next_collection: usize,
}

impl<S: Sink> Run<S> {
    /// An elimination of the variables of `problem` in this `order`.
    pub(crate) fn new(problem: &Problem, order: &[Var]) -> Run<S> {
        let mut levels = vec![Var::default(); order.len()];
        for (var, level) in order.iter().zip(Var::all(order.len())) {
            levels[var.index()] = level;
        }
        let by_level = |clause: &[Lit]| {
            let mut lits: Vec<Lit> =
                clause.iter().map(|lit| levels[lit.var().index()].lit(lit.is_positive())).collect();
            lits.sort_unstable();
            lits
        };
        let mut clauses: Vec<Vec<Lit>> = problem.cnf.clauses().iter().map(by_level).collect();
        clauses.sort_unstable_by(|a, b| b.cmp(a));
        let step = |var: Var| {
            if problem.roles[var.index()].is_shown() { Step::Decide } else { Step::Quantify }
        };
        Run {
            manager: Manager::new(),
            order: order.iter().map(|&var| (var, step(var))).collect(),
            unread: clauses.len(),
            clauses: clauses.into_iter().collect(),
            buckets: (0..=order.len()).map(|_| Vec::new()).collect(),
            level: 0,
            join: None,
            table_bytes: 0,
            next_collection: FEWEST_COLLECTED,
        }
    }

    pub(crate) fn bytes(&self) -> usize {
        let products = self.join.as_ref().map_or(0, |join| join.products.capacity());
        self.manager.bytes() + self.table_bytes + products * size_of::<Product>()
    }

    /// Works until the formula's node is known. After [`Limit::Work`], a call with the same sink
    /// and a new budget carries on. No node of the sink is open between calls.
    pub(crate) fn resume(&mut self, sink: &mut S, budget: &Budget) -> Result<S::Value, Limit> {
        let mut meter = budget.meter();
        while self.level < self.order.len() {
            if self.join.is_none() {
                meter.tick(STEPS_PER_JOIN)?;
                self.begin_join(sink, budget)?;
            }
            self.multiply(sink.bytes(), &mut meter)?;
            let products = self.join.as_ref().map_or(0, |join| join.products.len());
            if products == 0 {
                return sink.end_node();
            }
            self.finish_join(sink)?;
            let collected = self.collect_if_due();
            meter.tick(STEPS_PER_PRODUCT * products + collected)?;
        }
        for table in &self.buckets[self.level] {
            sink.push(&table[0].1);
        }
        sink.one()
    }

    /// Takes the two smallest tables of the bucket. The last join eliminates the variable.
    fn begin_join(&mut self, sink: &mut S, budget: &Budget) -> Result<(), Limit> {
        let bucket = &mut self.buckets[self.level];
        let mut added = 0;
        while let Some(clause) = self.unread.checked_sub(1).map(|at| &self.clauses[at])
            && clause[0].var().index() == self.level
        {
            let mut rest = Edge::FALSE;
            for lit in clause.iter().rev() {
                let sides = if lit.is_positive() { [rest, Edge::TRUE] } else { [Edge::TRUE, rest] };
                rest = self.manager.decision(lit.var().index() as u32, sides, budget)?;
            }
            bucket.push(vec![(rest, sink.one()?)]);
            self.unread -= 1;
            added += 1;
        }
        while bucket.len() < 2 {
            bucket.push(vec![(Edge::TRUE, sink.one()?)]);
            added += 1;
        }
        self.table_bytes += added * size_of::<(Edge, S::Value)>();
        let [left, right] = [(); 2].map(|()| bucket.pop().expect("the bucket has two tables"));
        let step = if bucket.is_empty() { self.order[self.level].1 } else { Step::Conjoin };
        self.join = Some(Join { left, right, step, done: 0, cofactors: vec![], products: vec![] });
        Ok(())
    }

    /// Finds the residuals of all the pairs of rows, while `held` bytes are in use elsewhere.
    fn multiply(&mut self, held: usize, meter: &mut Meter) -> Result<(), Limit> {
        let Run { manager, join: Some(join), level, table_bytes, .. } = self else { return Ok(()) };
        while join.done < join.left.len() * join.right.len() {
            // The products may double, and each may become a row.
            let each = 2 * size_of::<Product>() + size_of::<(Edge, S::Value)>();
            meter
                .budget()
                .fit(held + *table_bytes + 2 * manager.bytes() + each * join.products.len())?;
            let (left, right) = (join.done / join.right.len(), join.done % join.right.len());
            let rows = Pair { left: left as u32, right: right as u32 };
            let operands = [join.left[left].0, join.right[right].0];
            let mut add = |residual: Edge, value: Option<bool>| {
                if residual != Edge::FALSE {
                    join.products.push(Product { residual, rows, value });
                }
            };
            if join.step == Step::Conjoin {
                add(manager.apply(Operator::And, operands, meter)?, None);
            } else {
                let [ours, theirs] =
                    operands.map(|edge| manager.node(edge).cofactors(edge, *level as u32));
                for value in join.cofactors.len()..2 {
                    let both = manager.apply(Operator::And, [ours[value], theirs[value]], meter)?;
                    join.cofactors.push(both);
                }
                let [low, high] = [join.cofactors[0], join.cofactors[1]];
                if join.step == Step::Quantify || low == high {
                    add(!manager.apply(Operator::And, [!low, !high], meter)?, None);
                } else {
                    add(low, Some(false));
                    add(high, Some(true));
                }
                join.cofactors.clear();
            }
            join.done += 1;
        }
        check_count(join.products.len())
    }

    /// Sums the products of each residual into a row, and files the table in its bucket.
    fn finish_join(&mut self, sink: &mut S) -> Result<(), Limit> {
        let Some(Join { left, right, step, mut products, .. }) = self.join.take() else {
            return Ok(());
        };
        let var = self.order[self.level].0;
        products.sort_unstable_by_key(|product| product.residual);
        let mut table = Table::new();
        for terms in products.chunk_by(|a, b| a.residual == b.residual) {
            for term in terms {
                sink.push(&left[term.rows.left as usize].1);
                sink.push(&right[term.rows.right as usize].1);
                match term.value {
                    Some(value) => sink.push_lit(var.lit(value)),
                    None if step == Step::Decide => sink.push_free(var),
                    None => {}
                }
                sink.end_term();
            }
            table.push((terms[0].residual, sink.end_node()?));
        }
        let bytes = |table: &Table<S::Value>| {
            size_of_val(&table[..]) + table.iter().map(|row| S::heap_bytes(&row.1)).sum::<usize>()
        };
        self.table_bytes = self.table_bytes + bytes(&table) - bytes(&left) - bytes(&right);
        if step == Step::Conjoin {
            self.buckets[self.level].push(table);
            return Ok(());
        }
        let levels = table.iter().map(|row| self.manager.node(row.0).level as usize);
        let first = levels.fold(self.order.len(), usize::min);
        self.buckets[first].push(table);
        self.level += 1;
        self.buckets[self.level].sort_by_key(|table| Reverse(table.len()));
        Ok(())
    }

    /// Drops the BDD nodes that no table needs if there are many, and tells the steps that it took.
    fn collect_if_due(&mut self) -> usize {
        let count = self.manager.node_count();
        if count < self.next_collection {
            return 0;
        }
        let rows = self.buckets[self.level..].iter_mut().flatten().flatten();
        self.manager.collect(rows.map(|row| &mut row.0).collect());
        self.next_collection = FEWEST_COLLECTED.max(4 * self.manager.node_count());
        3 * count + self.buckets.len() - self.level
    }
}
