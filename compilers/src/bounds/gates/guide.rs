//! What the estimates suggest: the fact to branch on, and one likely way to meet every goal.

use kcirc_circuits::{Lit, Var};

use super::estimate::Estimates;
use super::state::{State, Status};
use super::{Kind, Netlist};
use crate::bounds::Interval;

/// The fact of `part` to branch on. It lies on the likeliest way to meet the least likely goal, and
/// is hidden only if all of them are.
pub(super) fn branching_fact(
    part: &[Var],
    goals: &[Lit],
    netlist: &Netlist,
    state: &State,
    estimates: &Estimates,
) -> Var {
    let mut wanted = best(goals.iter().copied(), |goal| -estimates.guess(goal)).expect("a goal");
    while netlist.is_gate(wanted.var()) {
        let gate = wanted.var();
        let inputs = || state.live_inputs(gate, netlist).map(|it| it.signed(wanted.is_positive()));
        let next = if netlist.loop_of(gate).is_some() {
            // The fact that is nearest to the goal comes first, since a cut there ends the search.
            let outer = inputs().filter(|it| netlist.loop_of(it.var()) != netlist.loop_of(gate));
            best(outer, |input| estimates.guess(input))
                .or_else(|| inputs().min_by_key(|input| estimates.rank(input.var())))
        } else {
            // Deciding what is private would not make the estimate any better.
            let has_shared = inputs().any(|input| !estimates.is_private(input.var()));
            let useful = inputs().filter(|input| !has_shared || !estimates.is_private(input.var()));
            let needs_all = wanted.is_positive() != netlist.controlling(gate);
            best(useful, |input| {
                let weight = estimates.guess(input.signed(!needs_all));
                weight * f64::from(estimates.uses[input.var().index()])
            })
        };
        wanted = next.expect("an open gate has an open input");
    }
    if netlist.kind(wanted.var()) == Kind::Fact {
        return wanted.var();
    }
    let shown = part.iter().copied().filter(|&node| netlist.kind(node) == Kind::Fact);
    shown.max_by_key(|node| estimates.uses[node.index()]).unwrap_or(wanted.var())
}

/// Meets `goals` by choosing the likeliest input of each in turn, or one that is true in the
/// `witness`. Gives the probability of the facts that this took, unless it ran into a conflict.
pub(super) fn dive(
    goals: &[Lit],
    witness: Option<&[bool]>,
    netlist: &Netlist,
    state: &mut State,
    estimates: &Estimates,
) -> Option<Interval> {
    let appeal = |input: Lit| {
        let is_free = netlist.kind(input.var()) == Kind::Hidden;
        let is_witnessed = witness.is_some_and(|it| it[input.var().index()] == input.is_positive());
        let guess = if is_free { 1.0 } else { estimates.guess(input) };
        if is_witnessed { guess + 2.0 } else { guess }
    };
    state.begin();
    state.raised.extend(goals);
    let mut next = 0;
    while let Some(&goal) = state.raised.get(next) {
        next += 1;
        let gate = goal.var();
        if state.goal(gate).is_none() || goal.is_positive() != netlist.controlling(gate) {
            continue;
        }
        let goes_round = |input: Var| {
            state.status(gate) == Status::Underived
                && netlist.loop_of(input) == netlist.loop_of(gate)
                && estimates.rank(input) >= estimates.rank(gate)
        };
        let can_serve = |&it: &Lit| !goes_round(it.var()) && state.goal(it.var()) != Some(!it);
        let inputs = state.live_inputs(gate, netlist).map(|input| input.signed(goal.is_positive()));
        let input = best(inputs.filter(can_serve), appeal)?;
        state.steps += 10 + netlist.inputs[gate.index()].len();
        state.require(input, netlist);
        if !state.propagate(netlist) {
            return None;
        }
    }
    state.raised.iter().all(|goal| state.goal(goal.var()).is_none()).then_some(state.weight)
}

fn best(lits: impl Iterator<Item = Lit>, score: impl Fn(Lit) -> f64) -> Option<Lit> {
    lits.map(|lit| (score(lit), lit)).max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, lit)| lit)
}
