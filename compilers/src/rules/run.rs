//! Runs a schedule: one table for each factor, and one join for each pair of parts.

use kcirc_circuits::{Budget, Limit, Meter, Sink};

use super::network::Network;
use super::schedule::{Schedule, Widest};
use super::state::{Layout, State, Step, factor_states};
use super::tree::{STEPS_PER_JOIN, STEPS_PER_PRODUCT};
use crate::eliminate::{Grouper, Index, Pair, Word, check_count, one};

/// A join of more products than this is done in batches, to bound the memory that they take.
const BATCH: usize = 1 << 18;

/// The node of the whole program.
pub(super) fn run<S: Sink>(
    network: &Network,
    schedule: &Schedule,
    sink: &mut S,
    budget: &Budget,
) -> Result<S::Value, Limit> {
    let eliminate = match (schedule.bits <= u64::BITS as usize, schedule.recursive_bits) {
        (true, 0) => eliminate::<u64, 0, S>,
        (true, 1..=8) => eliminate::<u64, 1, S>,
        (true, _) => eliminate::<u64, 4, S>,
        (false, 0) => eliminate::<Widest, 0, S>,
        (false, _) => eliminate::<Widest, 4, S>,
    };
    if let Some(root) = eliminate(network, schedule, sink, &mut budget.meter())? {
        sink.push(&root);
        for &(var, value) in &network.loose {
            match value {
                Some(value) => sink.push_lit(var.lit(value)),
                None => sink.push_free(var),
            }
        }
        sink.end_term();
    }
    sink.end_node()
}

/// The states of a part, and the node of each.
struct Table<W, const N: usize, V> {
    layout: Layout<W>,
    states: Vec<State<W, N>>,
    values: Vec<V>,
    bytes: usize,
}

/// The node of all the factors, unless they have no model.
fn eliminate<W: Word, const N: usize, S: Sink>(
    network: &Network,
    schedule: &Schedule,
    sink: &mut S,
    meter: &mut Meter,
) -> Result<Option<S::Value>, Limit> {
    let table = |states, values| Table { layout: Layout::default(), states, values, bytes: 0 };
    let one = one(sink)?;
    let unit = table(vec![State::<W, N>::default()], vec![one.clone()]);
    let mut joiner = Joiner::default();
    // Tables past `depth` are spent, and lend their memory to the next.
    let (mut stack, mut depth) = (Vec::new(), 0);
    let (mut result, mut held) = (table(Vec::new(), Vec::new()), 0);
    for (&factor, entries) in schedule.steps.iter().zip(schedule.entries.iter()) {
        meter.tick(STEPS_PER_JOIN)?;
        let (left, right) = if let Some(factor) = factor {
            depth += 1;
            stack.resize_with(stack.len().max(depth), || table(Vec::new(), Vec::new()));
            let Table { states, values, layout, .. } = &mut stack[depth - 1];
            factor_states(network, &schedule.places, network.factor(factor as usize), states);
            values.resize(states.len(), one.clone());
            *layout = Layout::default();
            (&stack[depth - 1], &unit)
        } else {
            depth -= 1;
            let (first, second) = (&stack[depth - 1], &stack[depth]);
            if first.states.len() >= second.states.len() {
                (first, second)
            } else {
                (second, first)
            }
        };
        let pivots = left.layout.recursive & right.layout.recursive;
        joiner.step.set(network, &schedule.places, entries, pivots);
        joiner.join(left, right, &mut result, sink, held, meter)?;
        if result.states.is_empty() {
            return Ok(None);
        }
        held = held + result.bytes - left.bytes - right.bytes;
        std::mem::swap(&mut stack[depth - 1], &mut result);
        result.clear();
        stack.get_mut(depth).map(Table::clear);
    }
    Ok(Some(stack.first_mut().and_then(|root| root.values.pop()).unwrap_or(one)))
}

impl<W, const N: usize, V> Table<W, N, V> {
    /// Drops the rows, and the memory too unless it is little.
    fn clear(&mut self) {
        self.states.clear();
        self.states.shrink_to(1 << 10);
        self.values.clear();
        self.values.shrink_to(1 << 10);
        self.bytes = 0;
    }
}

/// The step in hand, and the memory that joins hand on to each other.
#[derive(Default)]
struct Joiner<W, const N: usize> {
    step: Step<W, N>,
    index: Index<W, State<W, N>>,
    grouper: Grouper<State<W, N>>,
    /// The left rows in the order of their batches, each after its batch's key.
    rows: Vec<(u32, u32)>,
}

impl<W: Word, const N: usize> Joiner<W, N> {
    /// Writes the join of two tables to the empty `result`, while `held` bytes are in use.
    fn join<S: Sink>(
        &mut self,
        left: &Table<W, N, S::Value>,
        right: &Table<W, N, S::Value>,
        result: &mut Table<W, N, S::Value>,
        sink: &mut S,
        held: usize,
        meter: &mut Meter,
    ) -> Result<(), Limit> {
        let valued = [left.layout.valued, right.layout.valued];
        self.index.rebuild(right.states.iter().copied(), |state| state.bits, valued[0] & valued[1]);
        self.order_rows(&left.states, right.states.len(), valued[0]);
        result.layout = self.step.layout;
        let mut done = 0;
        while done < self.rows.len() {
            let held = held + result.bytes + sink.bytes() + self.index.bytes();
            done = self.pair_rows(&left.states, valued, done, held, meter)?;
            for (state, pairs) in self.grouper.groups() {
                for pair in pairs {
                    let (a, b) = (pair.left as usize, pair.right as usize);
                    sink.push(&left.values[a]);
                    sink.push(&right.values[b]);
                    for &(bit, var) in &self.step.attached {
                        let bits = left.states[a].bits | right.states[b].bits;
                        sink.push_lit(var.lit(bits.meets(bit)));
                    }
                    sink.end_term();
                }
                let value = sink.end_node()?;
                result.bytes += size_of_val(&state) + size_of_val(&value) + S::heap_bytes(&value);
                result.states.push(state);
                result.values.push(value);
            }
            check_count(result.states.len())?;
        }
        Ok(())
    }

    /// Lists the left rows. In a large join, those that agree on the values that stay are brought
    /// together: only they can reach the same state.
    fn order_rows(&mut self, left: &[State<W, N>], right_count: usize, valued: W) {
        self.rows.clear();
        let is_large = left.len().saturating_mul(right_count) > 4 * BATCH && {
            let sample = left.iter().step_by(left.len().div_ceil(64));
            let partners = sample.map(|state| self.index.candidates(state.bits).len());
            partners.sum::<usize>().saturating_mul(left.len()) > 64 * 4 * BATCH
        };
        let grouping = (valued & self.step.staying).only_if(is_large);
        let keys = left.iter().map(|state| ((state.bits & grouping).hash() >> 52) as u32);
        self.rows.extend(keys.zip(0..));
        if is_large {
            self.rows.sort_unstable();
        }
    }

    /// Groups the products of the batch that begins at `start`, and tells where it ends.
    fn pair_rows(
        &mut self,
        left: &[State<W, N>],
        valued: [W; 2],
        start: usize,
        held: usize,
        meter: &mut Meter,
    ) -> Result<usize, Limit> {
        let Joiner { step, index, grouper, rows } = self;
        grouper.reset((rows.len() - start).min(BATCH / 2));
        let mut next_check = 0;
        for (at, &(key, row)) in rows.iter().enumerate().skip(start) {
            let count = grouper.product_count();
            if count >= BATCH && key != rows[at - 1].0 {
                return Ok(at);
            }
            if count >= next_check {
                // The sink will need about as much for the terms as the pairs take.
                meter.budget().fit(held + grouper.bytes() + count * size_of::<Pair>())?;
                check_count(2 * count)?;
                next_check = count + 4096;
            }
            let state = &left[row as usize];
            let needed = state.bits & valued[1];
            let compared = needed | !state.bits & valued[0] | state.bits & step.exclusive;
            let candidates = index.candidates(state.bits);
            meter.tick(1 + STEPS_PER_PRODUCT * candidates.len())?;
            for (other, right) in
                candidates.iter().filter(|other| other.0.bits & compared == needed)
            {
                if let Some(joined) = step.combine(state, other) {
                    grouper.add(joined, joined.hash(), Pair { left: row, right: *right });
                }
            }
        }
        Ok(rows.len())
    }
}
