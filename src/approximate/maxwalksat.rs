//! MaxWalkSAT (Kautz, Selman and Jiang): flip a choice, then walk until the evidence holds again.
//!
//! The walk is focused: each of its flips works towards an observation that is violated. The flip
//! and its repairs are kept or taken back together, with a noise that falls as the search goes on.

use kcirc_circuits::{Limit, Meter, Random};
use rand::Rng;

use super::space::Space;
use super::state::{Move, State};

/// The chance of keeping a repair, for each observation more that it leaves violated.
const NOISE: f64 = 0.25;

/// The most repairs after one flip.
const MOST_REPAIRS: usize = 8;

/// The first and the last temperature, as shares of the mean cost of a choice's second best
/// outcome. Tuned on Smokers and on linked pages.
const HOT: f64 = 0.3;
const COLD: f64 = 0.03;

/// Enough to find the optimum on Smokers with 20 people many times over.
pub(super) fn default_sweeps(space: &Space) -> usize {
    (2_000_000 / space.movable.len().max(1)).clamp(100, 5000)
}

/// Walks until the evidence holds, and tells whether it got there in a fair time.
pub(super) fn satisfy(
    state: &mut State,
    random: &mut Random,
    meter: &mut Meter,
) -> Result<bool, Limit> {
    for _ in 0..10_000 + 100 * state.space.rules.atom_count() {
        if state.violations() == 0 {
            break;
        }
        repair(state, None, random);
        state.commit();
        meter.tick(state.take_work())?;
    }
    Ok(state.violations() == 0)
}

/// Tries one flip, of any choice but `tabu`, towards a violated observation.
fn repair(state: &mut State, tabu: Option<usize>, random: &mut Random) {
    if let Some(step) = state.culprit(random).filter(|&(choice, _)| Some(choice) != tabu) {
        let (before, mark) = (state.violations(), state.apply(step));
        let harm = state.violations().saturating_sub(before);
        if harm > 0 && random.random::<f64>() >= NOISE.powf(harm as f64) {
            state.undo(mark);
        }
    }
}

/// Leaves `state`, which must agree with the evidence, at the best world of `sweeps`.
pub(super) fn run(
    state: &mut State,
    sweeps: usize,
    random: &mut Random,
    meter: &mut Meter,
) -> Result<(), Limit> {
    let space = state.space;
    let gaps = space.movable.iter().map(|&choice| space.outcomes[choice][1].cost);
    let scale = gaps.sum::<f64>() / space.movable.len().max(1) as f64;
    let mut best = (state.cost(), state.picks().to_vec());
    for sweep in 0..sweeps {
        let temperature = scale * HOT * (COLD / HOT).powf(sweep as f64 / sweeps as f64);
        for &choice in &space.movable {
            let allowance = -temperature * (1.0 - random.random::<f64>()).ln();
            flip(state, state.any_move(choice, random), allowance, random, meter)?;
        }
        if state.cost() < best.0 {
            best = (state.cost(), state.picks().to_vec());
        }
        meter.tick(space.outcomes.len())?;
    }
    // Choices with little at stake are still stirring at the last temperature.
    *state = State::new(space, &best.1);
    space.movable.iter().try_for_each(|&choice| flip(state, (choice, 0), 0.0, random, meter))
}

/// Makes `step` and repairs the evidence, unless that adds more than `allowance` to the cost.
fn flip(
    state: &mut State,
    step: Move,
    allowance: f64,
    random: &mut Random,
    meter: &mut Meter,
) -> Result<(), Limit> {
    if state.price(step) <= allowance {
        let most = state.cost() + allowance;
        state.apply(step);
        for _ in 0..MOST_REPAIRS {
            repair(state, Some(step.0), random);
        }
        if state.violations() > 0 || state.cost() > most {
            state.undo(0);
        }
        state.commit();
    }
    meter.tick(state.take_work())
}
