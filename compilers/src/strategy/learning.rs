//! For learning: compile each example's independent parts, or one circuit that all examples share.
//!
//! Parts are small and often recur, but examples that observe different atoms can make thousands
//! of them. The parts of the first examples show what the rest would cost. If passes over a shared
//! circuit promise to be cheaper than that, one is tried within a part of that cost.

use std::ops::Range;

use kcirc_circuits::{Budget, Limit};

use super::params::learning::{
    CANDIDATE_DIVISOR, LANE_GAIN, LONGEST_ROUND, MOST_CANDIDATES, PASSES, SEARCH_PER_ENTRY,
    STEPS_PER_COMPILATION, TRIAL, TRY_DIVISOR,
};
use super::params::network::{FIRST_SEARCH, HOPELESS_COST, HOPELESS_SEARCH, MOST_SEARCH};
use super::scheduler::{Turn, UNLIMITED, attempt};
use crate::treedec::{Decomposer, Decomposition, Graph};

/// The steps of one pass over each new circuit, or else the id of an impossible example.
pub type Parts = Result<Vec<u64>, usize>;

/// A circuit for all the examples.
#[derive(Debug)]
pub struct Candidate<C> {
    /// The circuit.
    pub circuit: C,
    /// The steps of one pass over it, for one example alone.
    pub cost: u64,
}

/// The two ways to compile some examples.
pub trait Examples {
    /// A shared circuit.
    type Shared;

    /// Compiles those parts of the examples in `range` that no earlier example had.
    fn add_parts(&mut self, range: Range<usize>, budget: &Budget) -> Result<Parts, Limit>;

    /// The size of the rules that a shared circuit needs. It is asked before any is compiled.
    fn shared_size(&mut self) -> u64;

    /// Compiles a shared circuit, in another way at each call.
    fn compile_shared(&mut self, budget: &Budget) -> Result<Candidate<Self::Shared>, Limit>;
}

/// What to learn on.
#[derive(Debug)]
pub enum Choice<C> {
    /// The parts, all of which have been added.
    Parts,
    /// This circuit.
    Shared(C),
    /// Nothing, for the example with this id is impossible.
    Impossible(usize),
}

/// Compiles the `count` examples in whichever way promises to make learning cheaper.
pub fn choose<E: Examples>(
    examples: &mut E,
    count: usize,
    budget: &Budget,
) -> Result<Choice<E::Shared>, Limit> {
    let mut done = 0;
    while done < count {
        let round = done..count.min(done + done.clamp(TRIAL / 2, LONGEST_ROUND));
        done = round.end;
        let account = budget.with_work(UNLIMITED);
        let costs = match examples.add_parts(round.clone(), &account)? {
            Ok(costs) => costs,
            Err(example) => return Ok(Choice::Impossible(example)),
        };
        if done == TRIAL {
            let later: u64 = costs.iter().map(|cost| STEPS_PER_COMPILATION + PASSES * cost).sum();
            let each = (account.spent() + later) / round.len() as u64;
            let rest = each.saturating_mul((count - done) as u64);
            if let Some(circuit) = try_shared(examples, count, rest, budget)? {
                return Ok(Choice::Shared(circuit));
            }
        }
    }
    Ok(Choice::Parts)
}

/// A circuit for all `count` examples, if learning on it should take no more than `steps`.
fn try_shared<E: Examples>(
    examples: &mut E,
    count: usize,
    steps: u64,
    budget: &Budget,
) -> Result<Option<E::Shared>, Limit> {
    let learning_steps = |cost: u64| (PASSES * cost / LANE_GAIN).saturating_mul(count as u64);
    if learning_steps(examples.shared_size()) > steps {
        return Ok(None);
    }
    let account = budget.with_work(UNLIMITED);
    let tries = Turn::new(steps / TRY_DIVISOR, &account);
    let mut best: Option<Candidate<E::Shared>> = None;
    for _ in 0..MOST_CANDIDATES {
        let compile = |budget: &Budget| examples.compile_shared(budget);
        let Some(candidate) = attempt(tries.left(), &account, compile)? else { break };
        let least = best.take().filter(|best| best.cost <= candidate.cost).unwrap_or(candidate);
        if account.spent() > learning_steps(best.insert(least).cost) / CANDIDATE_DIVISOR {
            break;
        }
    }
    Ok(best.filter(|best| learning_steps(best.cost) <= steps).map(|best| best.circuit))
}

/// An order in which to eliminate the missing variables of a network, which `graph` connects. Each
/// E-step follows it for so many `parts`, and the search takes a time in proportion.
pub fn decomposition(
    graph: &Graph,
    parts: usize,
    seed: u64,
    budget: &Budget,
) -> Result<Decomposition, Limit> {
    let mut decomposer = Decomposer::new(graph, seed, budget)?;
    let mut spent = 0.0;
    loop {
        let cost = decomposer.best().cost();
        let most = if cost > HOPELESS_COST { HOPELESS_SEARCH } else { MOST_SEARCH };
        let steps = FIRST_SEARCH + spent / 2.0;
        spent += steps;
        if spent > most.min(SEARCH_PER_ENTRY * parts as f64 * cost.exp2()) {
            return Ok(decomposer.best().clone());
        }
        decomposer.improve(steps as u64, budget)?;
    }
}
