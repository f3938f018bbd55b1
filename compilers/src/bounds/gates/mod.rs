//! The subproblems of a graph of gates over independent facts.
//!
//! A subproblem is a set of *goals*, which are gates that must take given values, with the open gates
//! and facts that they depend on. Its value is the probability that all the goals are met. A
//! program's atoms and rules are such gates, and so are a CNF's clauses and definitions ([`build`]).
//!
//! A branch decides one fact and [propagates](state) it. Whatever no goal depends on drops out, the
//! rest falls into independent parts, and each new part gets an [`estimate`].

mod build;
mod definitions;
mod estimate;
mod guide;
mod state;

use kcirc_circuits::{Lists, Lit, Var};

use super::Space;
use super::graph::{Estimate, Expansion};
use super::interval::{Chance, Interval, below};
use super::union_find::UnionFind;
use estimate::Estimates;
use state::{State, Status};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Kind {
    /// A variable with a probability.
    Fact,
    /// A variable that is projected away, and only needs to have some value.
    Hidden,
    And,
    Or,
}

/// The gates and the facts. Each comes after its inputs, except within a loop.
struct Netlist {
    kinds: Vec<Kind>,
    inputs: Lists<Lit>,
    /// By node: the gates that read it, each negated if it reads the negation.
    readers: Lists<Lit>,
    /// By node: the number of its loop, if it is in one. A loop takes its least fixed point.
    loops: Vec<Option<u32>>,
    /// By literal of a fact.
    probabilities: Vec<Interval>,
    goals: Vec<Lit>,
    scale: Interval,
    /// By variable of the model, its node.
    nodes: Vec<Var>,
}

impl Netlist {
    fn len(&self) -> usize {
        self.kinds.len()
    }

    fn node(&self, lit: Lit) -> Lit {
        self.nodes[lit.var().index()].lit(lit.is_positive())
    }

    fn kind(&self, node: Var) -> Kind {
        self.kinds[node.index()]
    }

    fn is_gate(&self, node: Var) -> bool {
        matches!(self.kind(node), Kind::And | Kind::Or)
    }

    /// The value that `gate` takes as soon as one input has it.
    fn controlling(&self, gate: Var) -> bool {
        self.kind(gate) == Kind::Or
    }

    fn loop_of(&self, node: Var) -> Option<u32> {
        self.loops[node.index()]
    }
}

/// A CNF, a program or a graph of gates as a [`Space`].
pub struct Gates {
    netlist: Netlist,
    state: State,
    estimates: Estimates,
    /// By node: whether terms are labelled with its value.
    is_labelled: Vec<bool>,
    /// By node: its value in one model, if one is known.
    witness: Option<Vec<bool>>,
    /// By node in the subproblem: the goal that it was first reached from, if any depends on it.
    owners: Vec<Option<u32>>,
}

/// A fact has a label for each value, and a third for where its value does not matter.
fn label(fact: Var, value: Option<bool>) -> usize {
    3 * fact.index() + value.map_or(2, usize::from)
}

impl Gates {
    fn new(netlist: Netlist) -> Gates {
        let count = netlist.len();
        Gates {
            state: State::new(count),
            estimates: Estimates::new(&netlist),
            is_labelled: vec![false; count],
            witness: None,
            owners: vec![None; count],
            netlist,
        }
    }

    /// Tells the search of one model. Without one it may be long before a formula that is hard to
    /// satisfy has a lower bound above zero.
    pub fn set_witness(&mut self, is_true: impl Fn(Lit) -> bool) {
        let mut values = vec![true; self.netlist.len()];
        for (var, node) in self.netlist.nodes.iter().enumerate() {
            values[node.index()] = is_true(Var::new(var).positive());
        }
        self.witness = Some(values);
    }

    /// Writes the term that the subproblem in hand leaves, unless its goals cannot be met.
    fn write_term(&mut self, out: &mut Expansion<'_>) {
        let Some(parts) = self.simplify() else { return };
        let mut labels = Vec::new();
        for at in 0..self.state.members.len() {
            let node = self.state.members[at];
            if self.owners[node.index()].is_some() {
                continue;
            }
            if self.is_labelled[node.index()] {
                labels.push(match self.state.status(node) {
                    Status::Settled(value) => label(node, Some(value)) as u32,
                    _ => label(node, None) as u32,
                });
            }
            self.state.remove(node);
        }
        out.term(self.state.weight, labels);
        let mut key = Vec::new();
        for part in parts.iter().filter(|part| !part.is_empty()) {
            let goals: Vec<Lit> = part.iter().filter_map(|&node| self.state.goal(node)).collect();
            key.clear();
            key.extend(part.iter().map(|node| node.index() as u32));
            key.extend(goals.iter().map(|goal| (self.netlist.len() + goal.index()) as u32));
            out.factor(&key, || self.estimate(part, &goals));
        }
    }

    /// Propagates until no loop supports itself, and gives the independent parts that are left.
    fn simplify(&mut self) -> Option<Lists<Var>> {
        loop {
            if !self.state.propagate(&self.netlist) {
                return None;
            }
            let leaders = self.reach_from_goals();
            let is_needed = |node: &Var| self.owners[node.index()].is_some();
            let needed: Vec<Var> = self.state.members.iter().copied().filter(is_needed).collect();
            let unfounded = self.estimates.compute(&needed, &self.netlist, &mut self.state);
            if unfounded.is_empty() {
                let part = |&node: &Var| Some((leaders[self.owners[node.index()]? as usize], node));
                return Some(Lists::grouped(leaders.len(), needed.iter().filter_map(part)));
            }
            for node in unfounded {
                self.state.derive(node.negative());
            }
        }
    }

    /// Finds the owner of each node that a goal depends on, and counts its readers. Gives for each
    /// goal the first of those that it is connected to.
    fn reach_from_goals(&mut self) -> Vec<usize> {
        let Gates { netlist, state, estimates, owners, .. } = self;
        let mut goals = Vec::new();
        for &node in &state.members {
            owners[node.index()] = state.goal(node).map(|_| goals.len() as u32);
            goals.extend(state.goal(node).map(Lit::var));
            estimates.uses[node.index()] = 0;
        }
        let mut sets = UnionFind::new(goals.len());
        let mut pending = Vec::new();
        for (owner, &goal) in goals.iter().enumerate() {
            pending.push(goal);
            while let Some(gate) = pending.pop() {
                for input in state.live_inputs(gate, netlist).map(Lit::var) {
                    estimates.uses[input.index()] += 1;
                    match owners[input.index()] {
                        Some(other) if other as usize == owner => {}
                        Some(other) => sets.join(owner, other as usize),
                        None => {
                            owners[input.index()] = Some(owner as u32);
                            pending.push(input);
                        }
                    }
                }
            }
        }
        sets.into_leaders()
    }

    /// What can be told at once of a new `part` with these `goals`. This uses up its state.
    fn estimate(&mut self, part: &[Var], goals: &[Lit]) -> Estimate {
        let Gates { netlist, state, estimates, witness, .. } = self;
        let mut bounds = estimates.of_goals(part, goals, netlist, state);
        let branch = guide::branching_fact(part, goals, netlist, state, estimates);
        let saved = witness.is_some().then(|| state.save(part));
        let mut found = guide::dive(goals, None, netlist, state, estimates);
        if let Some(saved) = saved.filter(|_| found.is_none()) {
            state.restore(part, &saved);
            found = guide::dive(goals, witness.as_deref(), netlist, state, estimates);
        }
        bounds.lower = bounds.lower.max(found.unwrap_or(Interval::ZERO).lower);
        Estimate {
            bounds,
            size: part.len() as u32,
            hint: branch.index() as u32,
            has_labels: part.iter().any(|node| self.is_labelled[node.index()]),
            is_maximum: netlist.kind(branch) == Kind::Hidden,
        }
    }
}

impl Space for Gates {
    fn scale(&self) -> Interval {
        self.netlist.scale
    }

    fn root(&mut self, assumption: Option<Lit>, out: &mut Expansion<'_>) {
        let netlist = &self.netlist;
        let mut goals = netlist.goals.clone();
        goals.extend(assumption.map(|lit| netlist.node(lit)));
        match assumption {
            Some(_) => self.state.load_cone(&goals, netlist),
            None => self.state.load(Var::all(netlist.len()), [], netlist),
        }
        self.state.settle_constants(netlist);
        for goal in goals {
            self.state.require(goal, netlist);
        }
        self.write_term(out);
    }

    fn expand(&mut self, key: &[u32], fact: u32, out: &mut Expansion<'_>) {
        let count = self.netlist.len();
        let (nodes, goals) = key.split_at(key.partition_point(|&it| (it as usize) < count));
        for value in [true, false] {
            let nodes = nodes.iter().map(|&node| Var::new(node as usize));
            let goals = goals.iter().map(|&goal| Lit::new(goal as usize - count));
            self.state.load(nodes, goals, &self.netlist);
            self.state.require(Var::new(fact as usize).lit(value), &self.netlist);
            self.write_term(out);
        }
    }

    fn can_label(&self, query: Lit) -> bool {
        self.netlist.kind(self.netlist.node(query).var()) == Kind::Fact
    }

    fn label(&mut self, queries: &[Lit]) -> usize {
        for &query in queries {
            self.is_labelled[self.netlist.node(query).var().index()] = true;
        }
        3 * self.netlist.len()
    }

    fn probability(&self, query: Lit, flows: &[f64]) -> Chance {
        let query = self.netlist.node(query);
        let free = flows[label(query.var(), None)];
        let [with, without] = [query, !query].map(|lit| {
            let decided = flows[label(lit.var(), Some(lit.is_positive()))];
            let prior = Chance::from(self.netlist.probabilities[lit.index()]).lower;
            if free == 0.0 { decided } else { below(decided + free * prior) }
        });
        Chance::between(with, without)
    }

    fn take_steps(&mut self) -> usize {
        std::mem::take(&mut self.state.steps)
    }

    fn bytes(&self) -> usize {
        build::bytes_for(self.netlist.len(), self.netlist.inputs.items().len())
    }
}
