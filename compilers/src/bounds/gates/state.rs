//! The subproblem in hand, and propagation in both directions.
//!
//! The readers of a goal may take its value for granted, since only the worlds that meet it count.
//! The exception is a true goal in a loop, which would then support itself. An input that is absent
//! has the value that leaves its reader open.

use kcirc_circuits::{Lit, Var};

use super::{Kind, Netlist};
use crate::bounds::Interval;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Status {
    /// It is no part of the subproblem.
    Absent,
    Open,
    /// A gate that must have this value, which its inputs do not give it yet.
    Goal(bool),
    /// A gate in a loop that must be true, and is open to its readers until it is derived.
    Underived,
    Settled(bool),
}

/// A node's status, and for a gate the number of inputs whose values have not reached it.
#[derive(Clone, Copy)]
pub(super) struct Cell {
    status: Status,
    open: u32,
}

pub(super) struct State {
    /// The nodes that were loaded, in order.
    pub(super) members: Vec<Var>,
    cells: Vec<Cell>,
    /// The probability of the facts that have been settled.
    pub(super) weight: Interval,
    /// The goals that have been set since the subproblem was loaded.
    pub(super) raised: Vec<Lit>,
    /// The literals whose readers have yet to hear of them.
    published: Vec<Lit>,
    /// The goals that may force some of their inputs.
    unexamined: Vec<Lit>,
    has_conflict: bool,
    pub(super) steps: usize,
}

impl State {
    pub(super) fn new(node_count: usize) -> State {
        State {
            members: Vec::new(),
            cells: vec![Cell { status: Status::Absent, open: 0 }; node_count],
            weight: Interval::ONE,
            raised: Vec::new(),
            published: Vec::new(),
            unexamined: Vec::new(),
            has_conflict: false,
            steps: 0,
        }
    }

    #[inline]
    pub(super) fn status(&self, node: Var) -> Status {
        self.cells[node.index()].status
    }

    /// The literal of `node` that must hold, if it is a goal that is not met yet.
    #[inline]
    pub(super) fn goal(&self, node: Var) -> Option<Lit> {
        match self.status(node) {
            Status::Goal(value) => Some(node.lit(value)),
            Status::Underived => Some(node.positive()),
            _ => None,
        }
    }

    /// Whether the readers of `node` still depend on it.
    #[inline]
    pub(super) fn is_live(&self, node: Var) -> bool {
        matches!(self.status(node), Status::Open | Status::Underived)
    }

    #[inline]
    pub(super) fn live_inputs(&self, gate: Var, netlist: &Netlist) -> impl Iterator<Item = Lit> {
        netlist.inputs[gate.index()].iter().copied().filter(|input| self.is_live(input.var()))
    }

    /// Takes out a node that no goal depends on.
    pub(super) fn remove(&mut self, node: Var) {
        self.cells[node.index()].status = Status::Absent;
    }

    fn clear(&mut self) {
        while let Some(node) = self.members.pop() {
            self.remove(node);
        }
        self.begin();
    }

    /// Forgets the weight, and any propagation that a conflict cut short.
    pub(super) fn begin(&mut self) {
        self.weight = Interval::ONE;
        self.raised.clear();
        self.published.clear();
        self.unexamined.clear();
        self.has_conflict = false;
    }

    /// Takes up the subproblem of `nodes`, among which are the `goals`.
    pub(super) fn load(
        &mut self,
        nodes: impl IntoIterator<Item = Var>,
        goals: impl IntoIterator<Item = Lit>,
        netlist: &Netlist,
    ) {
        self.clear();
        self.members.extend(nodes);
        for node in &self.members {
            self.cells[node.index()].status = Status::Open;
        }
        for goal in goals {
            self.cells[goal.var().index()].status = status_of_goal(goal, netlist);
        }
        for at in 0..self.members.len() {
            let node = self.members[at];
            self.cells[node.index()].open = self.live_inputs(node, netlist).count() as u32;
            // This also pays for the other walks over the subproblem.
            self.steps += 10 + 4 * netlist.inputs[node.index()].len();
        }
    }

    /// Takes up all that `roots` depend on, with no goal.
    pub(super) fn load_cone(&mut self, roots: &[Lit], netlist: &Netlist) {
        self.clear();
        let mut pending = roots.to_vec();
        while let Some(node) = pending.pop().map(Lit::var) {
            if self.status(node) == Status::Absent {
                self.cells[node.index()].status = Status::Open;
                self.members.push(node);
                pending.extend(&netlist.inputs[node.index()]);
            }
        }
        let mut cone = self.members.clone();
        cone.sort_unstable();
        self.load(cone, [], netlist);
    }

    /// Settles the gates with no input, and the facts that are certain.
    pub(super) fn settle_constants(&mut self, netlist: &Netlist) {
        let is_certain = |lit: &Lit| netlist.probabilities[(!*lit).index()].upper.is_zero();
        for at in 0..self.members.len() {
            let node = self.members[at];
            if netlist.is_gate(node) && netlist.inputs[node.index()].is_empty() {
                self.derive(node.lit(!netlist.controlling(node)));
            } else if let Some(lit) =
                [node.positive(), node.negative()].into_iter().find(is_certain)
            {
                self.require(lit, netlist);
            }
        }
    }

    /// Keeps only the worlds in which `lit` holds.
    pub(super) fn require(&mut self, lit: Lit, netlist: &Netlist) {
        let node = lit.var();
        match self.status(node) {
            Status::Absent => {}
            Status::Goal(value) | Status::Settled(value) => {
                self.has_conflict |= value != lit.is_positive();
            }
            Status::Underived => self.has_conflict |= !lit.is_positive(),
            Status::Open if netlist.is_gate(node) => {
                let status = status_of_goal(lit, netlist);
                self.cells[node.index()].status = status;
                self.raised.push(lit);
                self.unexamined.push(lit);
                if status != Status::Underived {
                    self.published.push(lit);
                }
            }
            Status::Open => {
                if netlist.kind(node) == Kind::Fact {
                    self.weight = self.weight * netlist.probabilities[lit.index()];
                }
                self.derive(lit);
            }
        }
    }

    /// Settles a node whose inputs make `lit` hold.
    #[inline]
    pub(super) fn derive(&mut self, lit: Lit) {
        let node = lit.var();
        self.has_conflict |= self.goal(node) == Some(!lit);
        if self.is_live(node) {
            self.published.push(lit);
        }
        self.cells[node.index()].status = Status::Settled(lit.is_positive());
    }

    /// Draws the consequences of what was required and derived. Tells whether there is no conflict.
    pub(super) fn propagate(&mut self, netlist: &Netlist) -> bool {
        while !self.has_conflict {
            if let Some(lit) = self.published.pop() {
                self.inform_readers(lit, netlist);
            } else if let Some(goal) = self.unexamined.pop() {
                self.force_inputs(goal, netlist);
            } else {
                return true;
            }
        }
        false
    }

    fn inform_readers(&mut self, lit: Lit, netlist: &Netlist) {
        let readers = &netlist.readers[lit.var().index()];
        self.steps += 6 + 2 * readers.len();
        for reader in readers {
            let gate = reader.var();
            let cell = &mut self.cells[gate.index()];
            if matches!(cell.status, Status::Absent | Status::Settled(_)) {
                continue;
            }
            let value = reader.is_positive() == lit.is_positive();
            cell.open -= 1;
            if value == netlist.controlling(gate) || cell.open == 0 {
                self.derive(gate.lit(value));
            } else if cell.open == 1 {
                self.unexamined.extend(self.goal(gate));
            }
        }
    }

    /// Requires the inputs that `goal` cannot do without: all of them, or the last.
    fn force_inputs(&mut self, goal: Lit, netlist: &Netlist) {
        let gate = goal.var();
        let needs_all = goal.is_positive() != netlist.controlling(gate);
        if self.goal(gate).is_some() && (needs_all || self.cells[gate.index()].open == 1) {
            self.steps += netlist.inputs[gate.index()].len();
            // Nothing is waiting to be published, so the live inputs are the open ones.
            for &input in &netlist.inputs[gate.index()] {
                if self.is_live(input.var()) {
                    self.require(input.signed(goal.is_positive()), netlist);
                }
            }
        }
    }

    pub(super) fn save(&self, nodes: &[Var]) -> Vec<Cell> {
        nodes.iter().map(|node| self.cells[node.index()]).collect()
    }

    pub(super) fn restore(&mut self, nodes: &[Var], saved: &[Cell]) {
        for (node, &cell) in nodes.iter().zip(saved) {
            self.cells[node.index()] = cell;
        }
    }
}

fn status_of_goal(goal: Lit, netlist: &Netlist) -> Status {
    match goal.is_positive() {
        true if netlist.loop_of(goal.var()).is_some() => Status::Underived,
        value => Status::Goal(value),
    }
}
