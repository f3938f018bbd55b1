//! Bounds on the probability of each gate, in one pass from the facts up.
//!
//! An input is *private* if nothing under it has a second reader, which makes it independent of the
//! other inputs. The others are combined by Fréchet's inequalities, which hold whatever their
//! dependence. So a part that is a tree is solved outright. A hidden variable, and within a loop a
//! gate that has not been reached yet, may be anything.

use std::collections::BinaryHeap;

use kcirc_circuits::{Lit, Var};

use super::state::State;
use super::{Kind, Netlist};
use crate::bounds::{Chance, Interval};

const UNRANKED: u32 = u32::MAX;

/// What the last pass found. Everything is by node, or by literal.
pub(super) struct Estimates {
    /// The readers that a goal depends on.
    pub(super) uses: Vec<u32>,
    is_private: Vec<bool>,
    chances: Vec<Chance>,
    /// The probability of being true if all inputs were independent. It only guides the search.
    guesses: Vec<f64>,
    /// Within a loop: its place in the order of the likeliest derivations.
    ranks: Vec<u32>,
    /// Within a loop: the inputs in that loop that it still waits for.
    missing: Vec<u32>,
    /// The goal whose cone it was last taken into, counted from one.
    claims: Vec<u32>,
    cone: Vec<Var>,
}

impl Estimates {
    pub(super) fn new(netlist: &Netlist) -> Estimates {
        let count = netlist.len();
        let chances: Vec<Chance> = netlist.probabilities.iter().map(|&it| it.into()).collect();
        Estimates {
            uses: vec![0; count],
            is_private: vec![false; count],
            guesses: chances.iter().step_by(2).map(|it| it.lower.midpoint(it.upper)).collect(),
            chances,
            ranks: vec![UNRANKED; count],
            missing: vec![0; count],
            claims: vec![0; count],
            cone: Vec::new(),
        }
    }

    pub(super) fn guess(&self, lit: Lit) -> f64 {
        let guess = self.guesses[lit.var().index()];
        if lit.is_positive() { guess } else { 1.0 - guess }
    }

    pub(super) fn is_private(&self, node: Var) -> bool {
        self.is_private[node.index()]
    }

    pub(super) fn rank(&self, node: Var) -> u32 {
        self.ranks[node.index()]
    }

    /// Estimates `nodes`, which are in order. Gives those that only a loop could make true.
    pub(super) fn compute(
        &mut self,
        nodes: &[Var],
        netlist: &Netlist,
        state: &mut State,
    ) -> Vec<Var> {
        let mut unfounded = Vec::new();
        for run in nodes.chunk_by(|&a, &b| netlist.loop_of(a) == netlist.loop_of(b)) {
            if netlist.loop_of(run[0]).is_some() {
                state.steps += 25 * run.len();
                self.compute_loop(run, netlist, state);
                let is_unfounded = |&node: &Var| state.is_live(node) && self.rank(node) == UNRANKED;
                unfounded.extend(run.iter().copied().filter(is_unfounded));
                continue;
            }
            for &node in run {
                let mut is_private = self.uses[node.index()] == 1;
                if netlist.is_gate(node) {
                    self.bound(node, netlist, state);
                    self.guesses[node.index()] = self.guess_gate(node, netlist, state);
                    is_private = is_private
                        && state.live_inputs(node, netlist).all(|it| self.is_private(it.var()));
                }
                self.is_private[node.index()] = is_private;
            }
        }
        unfounded
    }

    fn guess_gate(&self, gate: Var, netlist: &Netlist, state: &State) -> f64 {
        let guesses = state.live_inputs(gate, netlist).map(|input| self.guess(input));
        match netlist.kind(gate) {
            Kind::And => guesses.product(),
            _ => guesses.fold(0.0, |any, guess| any + (1.0 - any) * guess),
        }
    }

    /// Bounds both literals of `gate` from those of its inputs.
    fn bound(&mut self, gate: Var, netlist: &Netlist, state: &State) {
        let controlling = netlist.controlling(gate);
        // For each kind of input: that some has the controlling value, and that none has.
        let mut private: Option<[Chance; 2]> = None;
        let mut shared: Option<[Chance; 2]> = None;
        for input in state.live_inputs(gate, netlist) {
            let input = input.signed(controlling);
            let own @ [has, lacks] = [input, !input].map(|lit| self.chances[lit.index()]);
            if self.is_private(input.var()) {
                private = Some(private.map_or(own, |[some, none]| [some.or(has), none.and(lacks)]));
            } else {
                let add =
                    |[some, none]: [Chance; 2]| [some.union(has), none.intersection(lacks, has)];
                shared = Some(shared.map_or(own, add));
            }
        }
        let [some, none] = match (private, shared) {
            (Some(first), Some(second)) => [first[0].or(second[0]), first[1].and(second[1])],
            (first, second) => first.or(second).unwrap_or([Chance::NEVER, Chance::ALWAYS]),
        };
        self.chances[gate.lit(controlling).index()] = some;
        self.chances[gate.lit(!controlling).index()] = none;
    }

    /// Estimates the `gates` of one loop.
    fn compute_loop(&mut self, gates: &[Var], netlist: &Netlist, state: &State) {
        for gate in gates {
            self.chances[gate.positive().index()] = Chance::UNKNOWN;
            self.chances[gate.negative().index()] = Chance::UNKNOWN;
            self.guesses[gate.index()] = 0.0;
            self.ranks[gate.index()] = UNRANKED;
        }
        let ranked = self.rank_loop(gates, netlist, state);
        // An AND is bounded by its outer inputs alone, even for an OR that is ranked before it.
        for kind in [Kind::And, Kind::Or] {
            for &gate in ranked.iter().filter(|&&gate| netlist.kind(gate) == kind) {
                self.bound(gate, netlist, state);
            }
        }
        for &goal in gates.iter().filter(|&&gate| !state.is_live(gate)) {
            self.bound(goal, netlist, state);
            self.guesses[goal.index()] = self.guess_gate(goal, netlist, state);
        }
    }

    /// The `gates` of one loop that can be derived, in the order of their likeliest derivations.
    /// This is Knuth's generalisation of Dijkstra's algorithm.
    fn rank_loop(&mut self, gates: &[Var], netlist: &Netlist, state: &State) -> Vec<Var> {
        let own_loop = netlist.loop_of(gates[0]);
        let is_inner = |lit: &Lit| netlist.loop_of(lit.var()) == own_loop;
        let mut queue = BinaryHeap::new();
        for &gate in gates.iter().filter(|&&gate| state.is_live(gate)) {
            let mut inputs = state.live_inputs(gate, netlist);
            let is_ready = if netlist.controlling(gate) {
                self.missing[gate.index()] = 1;
                inputs.any(|input| !is_inner(&input))
            } else {
                self.missing[gate.index()] = inputs.filter(is_inner).count() as u32;
                self.missing[gate.index()] == 0
            };
            if is_ready {
                queue.push((self.guess_gate(gate, netlist, state).to_bits(), gate));
            }
        }
        let mut ranked = Vec::with_capacity(gates.len());
        while let Some((bits, gate)) = queue.pop() {
            if self.rank(gate) != UNRANKED {
                continue;
            }
            self.ranks[gate.index()] = ranked.len() as u32;
            self.guesses[gate.index()] = f64::from_bits(bits);
            ranked.push(gate);
            for reader in netlist.readers[gate.index()].iter().filter(|it| is_inner(it)) {
                let reader = reader.var();
                let is_needed = self.uses[reader.index()] > 0 || state.goal(reader).is_some();
                if is_needed && state.is_live(reader) && self.missing[reader.index()] > 0 {
                    self.missing[reader.index()] -= 1;
                    if self.missing[reader.index()] == 0 {
                        queue.push((self.guess_gate(reader, netlist, state).to_bits(), reader));
                    }
                }
            }
        }
        ranked
    }

    /// Bounds on the probability that all the `goals` of `part` are met.
    ///
    /// Goals whose cones share nothing are independent. The upper bound is the product over a set of
    /// those, which takes the least likely first.
    pub(super) fn of_goals(
        &mut self,
        part: &[Var],
        goals: &[Lit],
        netlist: &Netlist,
        state: &State,
    ) -> Interval {
        let chance = |lit: Lit| self.chances[lit.index()];
        let first = chance(goals[0]);
        let all =
            goals[1..].iter().fold(first, |all, &it| all.intersection(chance(it), chance(!it)));
        if goals.len() == 1 {
            return all.into();
        }
        let mut ranked = Vec::from_iter(goals.iter().map(|&it| (chance(it).upper.to_bits(), it)));
        ranked.sort_unstable();
        for node in part {
            self.claims[node.index()] = 0;
        }
        let mut product = Interval::ONE;
        for ((_, goal), claim) in ranked.into_iter().zip(1..) {
            if self.claim(goal.var(), claim, netlist, state) {
                product = product * self.chances[goal.index()].into();
            }
        }
        Interval { lower: all.lower.into(), upper: product.upper }
    }

    /// Takes the cone of `goal` for this `claim`, unless it meets an earlier one.
    fn claim(&mut self, goal: Var, claim: u32, netlist: &Netlist, state: &State) -> bool {
        let Estimates { claims, cone, .. } = self;
        cone.clear();
        cone.push(goal);
        let mut is_apart = std::mem::replace(&mut claims[goal.index()], claim) == 0;
        let mut next = 0;
        while is_apart && next < cone.len() {
            for input in state.live_inputs(cone[next], netlist).map(Lit::var) {
                match claims[input.index()] {
                    0 => {
                        claims[input.index()] = claim;
                        cone.push(input);
                    }
                    earlier => is_apart &= earlier == claim,
                }
            }
            next += 1;
        }
        // The gates of a failed claim stay taken, so that none is walked twice.
        for fact in cone.iter().filter(|&&node| !is_apart && !netlist.is_gate(node)) {
            claims[fact.index()] = 0;
        }
        is_apart
    }
}
