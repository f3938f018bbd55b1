//! The state of the proofs under way: their goals, their assumptions and their choice points.
//!
//! Each is a stack that a choice point knows the height of, so going back only truncates.

use kcirc_circuits::Lit;

use super::draw::Drawn;
use super::tables::TableId;
use super::{Engine, TRUE};
use crate::problog::program::HeadId;
use crate::problog::terms::{Bound, Mark, Term};
use crate::problog::{Result, fault};

/// How far back in a proof to look for a literal that contradicts a new one. Missing one only
/// leaves a rule that never fires, and the bound keeps long bodies linear.
const WINDOW: usize = 64;

/// The evaluation of one table.
#[derive(Clone, Copy, Default)]
pub(super) struct Frame {
    pub(super) table: TableId,
    /// The head being tried. Its clause's variables follow those of the call.
    pub(super) head: Option<HeadId>,
    /// Where its literals start.
    pub(super) lits: u32,
    /// The value that the proof has from a distribution, when sampling.
    pub(super) value: Drawn,
}

/// The heights of the choice points and the literals where a cut's reach begins.
#[derive(Clone, Copy)]
pub(super) struct Barrier {
    points: u32,
    lits: u32,
}

#[derive(Clone, Copy)]
pub(super) enum Task {
    Call(Bound, Barrier),
    /// Drops the other ways to prove this condition of an if-then-else.
    Commit(Barrier, Term),
}

#[derive(Clone, Copy)]
pub(super) struct GoalId(u32);

impl GoalId {
    pub(super) const END: GoalId = GoalId(u32::MAX);
}

/// A link in the list of what a proof has still to do.
#[derive(Clone, Copy)]
pub(super) struct Goal {
    task: Task,
    next: GoalId,
}

/// What to try on coming back to a choice point.
#[derive(Clone, Copy)]
pub(super) enum Alternative {
    Perform(Task),
    /// The frame's table, with the candidate clauses from this one on.
    Clauses(u32),
    /// A goal, with the candidate facts from this one on.
    Facts(Bound, u32),
    /// A table has run its clauses.
    Complete(TableId),
    /// A goal, with a table that has just been evaluated for it.
    Consume(Bound, TableId),
    /// A goal, with a table's answers from this one on.
    Answers(Bound, TableId, u32),
    Member {
        item: Bound,
        list: Bound,
    },
    Between {
        variable: Bound,
        low: i64,
        high: i64,
    },
    /// A `findall`, without the item that this literal would put in its list.
    Skip {
        lit: Lit,
        items: Bound,
        list: Bound,
    },
}

pub(super) struct Point {
    alternative: Alternative,
    frame: Frame,
    next: GoalId,
    bindings: Mark,
    goals: u32,
    lits: u32,
    candidates: u32,
}

/// A proof set aside until a table in its own cycle has more answers.
pub(super) struct Consumer {
    frame: Frame,
    slots: Box<[Bound]>,
    tasks: Box<[Task]>,
    lits: Box<[Lit]>,
    alternative: Alternative,
}

impl Consumer {
    pub(super) fn bytes(&self) -> usize {
        let parts =
            size_of_val(&*self.slots) + size_of_val(&*self.tasks) + size_of_val(&*self.lits);
        2 * size_of::<Consumer>() + parts
    }
}

impl Engine<'_> {
    /// Leaves a choice point with the current state.
    #[inline]
    pub(super) fn branch(&mut self, alternative: Alternative) {
        self.points.push(Point {
            alternative,
            frame: self.frame,
            next: self.next,
            bindings: self.bindings.mark(),
            goals: self.goals.len() as u32,
            lits: self.lits.len() as u32,
            candidates: self.candidates.len() as u32,
        });
    }

    /// Puts `task` before what the proof has still to do.
    #[inline]
    pub(super) fn push(&mut self, task: Task) {
        self.goals.push(Goal { task, next: self.next });
        self.next = GoalId(self.goals.len() as u32 - 1);
    }

    pub(super) fn barrier(&self) -> Barrier {
        Barrier { points: self.points.len() as u32, lits: self.lits.len() as u32 }
    }

    /// Calls `goal` next, with any cut in it kept inside it.
    pub(super) fn push_call(&mut self, goal: Bound) -> bool {
        self.push(Task::Call(goal, self.barrier()));
        true
    }

    #[inline]
    pub(super) fn unify(&mut self, left: Bound, right: Bound) -> Result<bool> {
        Ok(self.bindings.unify(&self.terms, left, right)?)
    }

    /// The latest literals of the proof.
    pub(super) fn recent(&self) -> &[Lit] {
        &self.lits[self.lits.len().saturating_sub(WINDOW).max(self.frame.lits as usize)..]
    }

    /// Adds a literal to the proof, unless it is known to be false there.
    pub(super) fn assume(&mut self, lit: Lit) -> bool {
        let lit = if self.keeps_certain() { lit } else { self.graph.resolve(lit) };
        match self.graph.truth(lit) {
            Some(false) => return false,
            Some(true) if lit == TRUE || !self.keeps_certain() => {}
            None if self.recent().contains(&!lit) && !self.graph[lit.var()].is_open => {
                return false;
            }
            _ => self.lits.push(lit),
        }
        true
    }

    /// Drops the choice points since `barrier`, which is right only if the way here was certain.
    pub(super) fn cut(&mut self, barrier: Barrier, construct: &str) -> Result<bool> {
        let Some(assumed) = self.lits.get(barrier.lits as usize..) else {
            return fault(format!(
                "{construct} is not supported where its condition calls the goal that it helps to prove"
            ));
        };
        if let Some(lit) = assumed.iter().find(|&&lit| self.graph.truth(lit) != Some(true)) {
            let atom = self.show(self.graph[lit.var()].term);
            return fault(format!(
                "{construct} needs a certain condition, and this one depends on `{atom}`: \
                 write `(Condition, Then ; \\+ Condition, Else)`"
            ));
        }
        for point in self.points.iter().skip(barrier.points as usize) {
            if let Alternative::Answers(_, table, _) = point.alternative
                && self.tables[table].is_unordered
            {
                let call = self.show(self.tables[table].call);
                return fault(format!(
                    "{construct} needs a certain condition, and the first answer of `{call}` \
                     depends on a choice"
                ));
            }
        }
        self.points.truncate(barrier.points as usize);
        Ok(true)
    }

    /// Sets the current proof aside. Its choice points will be gone, so its cuts lose their reach.
    pub(super) fn suspend(&mut self, table: TableId, alternative: Alternative) -> Result<()> {
        const LOST: Barrier = Barrier { points: u32::MAX, lits: u32::MAX };
        let goal = |id: GoalId| self.goals.get(id.0 as usize);
        let tasks = std::iter::successors(goal(self.next), |link| goal(link.next)).map(|link| {
            match link.task {
                Task::Call(goal, _) => Task::Call(goal, LOST),
                Task::Commit(_, condition) => Task::Commit(LOST, condition),
            }
        });
        let consumer = Consumer {
            frame: self.frame,
            slots: self.bindings.frame().into(),
            tasks: tasks.collect(),
            lits: self.lits[self.frame.lits as usize..].into(),
            alternative,
        };
        self.bindings.meter.tick(consumer.bytes() / 8)?;
        self.tables.park(table, consumer);
        Ok(())
    }

    /// Goes back to the latest choice point, and returns what is left to try there.
    #[inline]
    pub(super) fn backtrack(&mut self) -> Option<Alternative> {
        let point = self.points.pop()?;
        self.bindings.undo(point.bindings);
        self.goals.truncate(point.goals as usize);
        self.lits.truncate(point.lits as usize);
        self.candidates.truncate(point.candidates as usize);
        (self.frame, self.next) = (point.frame, point.next);
        Some(point.alternative)
    }

    /// Takes the next thing that the proof has to do.
    #[inline]
    pub(super) fn pop(&mut self) -> Option<Task> {
        let &Goal { task, next } = self.goals.get(self.next.0 as usize)?;
        self.next = next;
        Some(task)
    }

    /// Puts a proof that was set aside back on the stacks, and returns where it left off.
    pub(super) fn wake(&mut self, consumer: Consumer) -> Alternative {
        self.bindings.enter(&consumer.slots);
        self.frame = Frame { lits: self.lits.len() as u32, ..consumer.frame };
        self.lits.extend(consumer.lits);
        consumer.tasks.iter().rev().for_each(|&task| self.push(task));
        consumer.alternative
    }
}
