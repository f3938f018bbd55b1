//! The solver's choice of variable: the one most active in recent conflicts (VSIDS).

use kcirc_circuits::Var;

/// By how much each conflict outweighs the one before it.
const GROWTH: f64 = 1.0 / 0.95;
/// The variable may be decided, but is not in the heap.
const TAKEN: u32 = u32::MAX - 1;
/// The variable is not to be decided.
const BARRED: u32 = u32::MAX;

/// A binary max-heap of the variables that may be decided.
#[derive(Clone)]
pub(crate) struct Order {
    activity: Vec<f64>,
    increment: f64,
    heap: Vec<Var>,
    /// By variable: its index in the heap, [`TAKEN`] or [`BARRED`].
    positions: Vec<u32>,
}

impl Default for Order {
    fn default() -> Order {
        Order { activity: Vec::new(), increment: 1.0, heap: Vec::new(), positions: Vec::new() }
    }
}

impl Order {
    /// Declares the next variable, barred.
    pub(crate) fn add_var(&mut self) {
        self.activity.push(0.0);
        self.positions.push(BARRED);
    }

    /// Lets `var` be decided.
    pub(crate) fn admit(&mut self, var: Var) {
        if self.positions[var.index()] == BARRED {
            self.positions[var.index()] = TAKEN;
            self.put_back(var);
        }
    }

    /// Bars `vars`, which must be all that were admitted.
    pub(crate) fn bar_all(&mut self, vars: impl Iterator<Item = Var>) {
        self.heap.clear();
        for var in vars {
            self.positions[var.index()] = BARRED;
        }
    }

    /// Puts a variable back in the heap when backtracking unassigns it.
    #[inline]
    pub(crate) fn put_back(&mut self, var: Var) {
        if self.positions[var.index()] == TAKEN {
            self.heap.push(var);
            self.sift_up(self.heap.len() - 1, var);
        }
    }

    /// Bumps the activities of the variables of one conflict.
    pub(crate) fn bump(&mut self, vars: &[Var]) {
        for &var in vars {
            self.activity[var.index()] += self.increment;
            if self.positions[var.index()] < TAKEN {
                self.sift_up(self.positions[var.index()] as usize, var);
            }
        }
        self.increment *= GROWTH;
        if self.increment > 1e150 {
            for activity in self.activity.iter_mut() {
                *activity *= 1e-150;
            }
            self.increment *= 1e-150;
        }
    }

    /// Takes the most active variable out of the heap.
    pub(crate) fn pop(&mut self) -> Option<Var> {
        let last = self.heap.pop()?;
        let top = self.heap.first().copied().unwrap_or(last);
        if top != last {
            self.sift_down(last);
        }
        self.positions[top.index()] = TAKEN;
        Some(top)
    }

    #[inline]
    fn place(&mut self, at: usize, var: Var) {
        self.heap[at] = var;
        self.positions[var.index()] = at as u32;
    }

    #[inline]
    fn activity_at(&self, at: usize) -> f64 {
        self.activity[self.heap[at].index()]
    }

    fn sift_up(&mut self, mut at: usize, var: Var) {
        while at > 0 && self.activity_at((at - 1) / 2) < self.activity[var.index()] {
            self.place(at, self.heap[(at - 1) / 2]);
            at = (at - 1) / 2;
        }
        self.place(at, var);
    }

    fn sift_down(&mut self, var: Var) {
        let mut at = 0;
        while 2 * at + 1 < self.heap.len() {
            let (left, right) = (2 * at + 1, (2 * at + 2).min(self.heap.len() - 1));
            let child = if self.activity_at(right) > self.activity_at(left) { right } else { left };
            if self.activity_at(child) <= self.activity[var.index()] {
                break;
            }
            self.place(at, self.heap[child]);
            at = child;
        }
        self.place(at, var);
    }
}
