//! Resolution: runs goals forwards, and on failure goes back to the latest choice point.
//!
//! A proof that reaches the end of its goals records an answer and then fails, so every proof is
//! found. Functions here return whether the current proof goes on.

use kcirc_circuits::Lit;

use super::tables::{Mode, TableId};
use super::{Engine, Site, TRUE};
use crate::problog::program::{Definition, HeadId, PredicateId};
use crate::problog::terms::symbols::NAF;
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
    /// Completes the table of a goal from outside.
    pub(super) fn solve(&mut self, goal: Term, site: Site) -> Result<TableId> {
        if let Some(table) = self.tables.find(goal, Mode::Set) {
            return Ok(table);
        }
        let table = self.add_table(goal, Mode::Set, site);
        self.begin(table)?;
        let mut rounds = 0u32;
        while let Some(point) = self.points.pop() {
            self.bindings.undo(point.bindings);
            self.goals.truncate(point.goals as usize);
            self.lits.truncate(point.lits as usize);
            self.candidates.truncate(point.candidates as usize);
            (self.frame, self.next) = (point.frame, point.next);
            let mut alternative = point.alternative;
            loop {
                self.bindings.meter.tick(8)?;
                rounds = rounds.wrapping_add(1);
                if rounds.is_multiple_of(32) {
                    self.fit(0)?;
                }
                if !self.resume(alternative)? {
                    break;
                }
                let Some(&Goal { task, next }) = self.goals.get(self.next.0 as usize) else {
                    self.conclude()?;
                    break;
                };
                (alternative, self.next) = (Alternative::Perform(task), next);
            }
        }
        Ok(table)
    }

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

    fn resume(&mut self, alternative: Alternative) -> Result<bool> {
        match alternative {
            Alternative::Perform(Task::Call(goal, barrier)) => self.call(goal, barrier),
            Alternative::Perform(Task::Commit(barrier, condition)) => {
                self.goal = condition;
                self.cut(barrier, "if-then-else (`->`)")
            }
            Alternative::Clauses(from) => self.try_clause(from),
            Alternative::Facts(goal, from) => self.try_fact(goal, from),
            Alternative::Complete(table) => self.complete(table),
            Alternative::Consume(goal, table) => self.consume(goal, table),
            Alternative::Answers(goal, table, from) => self.try_answer(goal, table, from),
            Alternative::Member { item, list } => self.member(item, list),
            Alternative::Between { variable, low, high } => self.count_up(variable, low, high),
            Alternative::Skip { lit, items, list } => {
                Ok(self.assume(!lit) && self.pick(items, list)?)
            }
        }
    }

    fn call(&mut self, written: Bound, barrier: Barrier) -> Result<bool> {
        let barrier = if written.term.is_variable() { self.barrier() } else { barrier };
        let mut goal = self.bindings.follow(written);
        self.goal = written.term;
        loop {
            let Some(functor) = self.terms.functor(goal.term) else {
                return self.not_callable(goal.term);
            };
            match self.database.definitions.get(&functor) {
                Some(&Definition::Import(name)) => goal.term = self.terms.renamed(goal.term, name),
                Some(&Definition::Builtin(builtin)) => return self.builtin(builtin, goal, barrier),
                Some(&Definition::Clauses(predicate)) => {
                    return self.call_predicate(predicate, goal);
                }
                None if self.database.unknown_fails => return Ok(false),
                None => return fault(self.database.unknown(&self.terms, functor)),
            }
        }
    }

    pub(super) fn not_callable<T>(&self, term: Term) -> Result<T> {
        match term.is_variable() {
            true => fault("a goal is a variable that has no value yet"),
            false => fault(format!("`{}` cannot be called as a goal", self.show(term))),
        }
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
        self.points.truncate(barrier.points as usize);
        Ok(true)
    }

    fn call_predicate(&mut self, predicate: PredicateId, goal: Bound) -> Result<bool> {
        if self.index.is_table(self.database, predicate) {
            let from = self.find_candidates(predicate, goal)?;
            return self.try_fact(goal, from);
        }
        let call = self.bindings.freeze(&mut self.terms, goal)?;
        let table = self.table(call, Mode::Set, |table| Alternative::Consume(goal, table))?;
        table.map_or(Ok(false), |table| self.consume(goal, table))
    }

    /// Stacks the heads that may match `goal`, and returns where they start.
    pub(super) fn find_candidates(&mut self, predicate: PredicateId, goal: Bound) -> Result<u32> {
        let from = self.candidates.len() as u32;
        let Engine { terms, database, bindings, candidates, .. } = self;
        self.index.candidates(terms, database, bindings, (predicate, goal), candidates)?;
        Ok(from)
    }

    /// The candidate at `from`, with a choice point for any after it.
    fn take_candidate(&mut self, from: u32, later: Alternative) -> Option<HeadId> {
        if from as usize + 1 < self.candidates.len() {
            self.branch(later);
        }
        self.candidates.get(from as usize).copied()
    }

    fn try_fact(&mut self, goal: Bound, from: u32) -> Result<bool> {
        let Some(head) = self.take_candidate(from, Alternative::Facts(goal, from + 1)) else {
            return Ok(false);
        };
        if !self.unify(goal, self.database[head].atom.into())? {
            return Ok(false);
        }
        let Some(outcome) = self.outcome(head, 0)? else { return Ok(true) };
        self.graph.name(outcome);
        Ok(self.assume(outcome.positive()))
    }

    /// The table of `call`, if it has one. Otherwise this sets its evaluation up, to be followed
    /// by `then`, and the current proof must give way.
    pub(super) fn table(
        &mut self,
        call: Term,
        mode: Mode,
        then: impl FnOnce(TableId) -> Alternative,
    ) -> Result<Option<TableId>> {
        if let Some(table) = self.tables.find(call, mode) {
            self.tables.depend_on(table);
            return Ok(Some(table));
        }
        let table = self.add_table(call, mode, self.site());
        self.branch(then(table));
        self.begin(table).map(|()| None)
    }

    fn add_table(&mut self, call: Term, mode: Mode, site: Site) -> TableId {
        let functor = self.terms.functor(call);
        let predicate = match functor.and_then(|functor| self.database.definitions.get(&functor)) {
            Some(&Definition::Clauses(predicate)) => Some(predicate),
            _ => None,
        };
        let is_users =
            predicate.and(functor).is_some_and(|(name, _)| !self.terms.symbols.is_internal(name));
        self.tables.add((call, mode), (predicate, is_users), site)
    }

    /// Leaves the choice points that evaluate a new table.
    fn begin(&mut self, table: TableId) -> Result<()> {
        self.bindings.enter(&[]);
        self.frame = Frame { table, head: None, lits: self.lits.len() as u32 };
        self.next = GoalId::END;
        self.branch(Alternative::Complete(table));
        let call = self.bindings.fresh(&self.terms, self.tables[table].call);
        let first = match self.tables[table].predicate {
            Some(predicate) => Alternative::Clauses(self.find_candidates(predicate, call)?),
            None => Alternative::Perform(Task::Call(call, self.barrier())),
        };
        self.branch(first);
        Ok(())
    }

    fn try_clause(&mut self, from: u32) -> Result<bool> {
        let barrier = self.barrier();
        let Some(head) = self.take_candidate(from, Alternative::Clauses(from + 1)) else {
            return Ok(false);
        };
        let (clause, table) =
            (&self.database[self.database[head].clause], &self.tables[self.frame.table]);
        let inhibitor = table.predicate.and_then(|predicate| self.database[predicate].inhibitor);
        let atom = Bound {
            term: self.database[head].atom,
            offset: self.bindings.allocate(clause.variables),
        };
        if !self.unify(atom, table.call.into())? {
            return Ok(false);
        }
        self.frame.head = Some(head);
        if let Some(inhibitor) = inhibitor {
            let inhibited = self.terms.renamed(atom.term, inhibitor);
            let negation = self.terms.compound(NAF, &[inhibited]);
            self.push_call(atom.part(negation));
        }
        if clause.body != Term::TRUE {
            self.push(Task::Call(atom.part(clause.body), barrier));
        }
        Ok(true)
    }

    fn conclude(&mut self) -> Result<()> {
        let call = self.tables[self.frame.table].call;
        if let Some(head) = self.frame.head
            && let Some(outcome) = self.outcome(head, self.terms.variables(call))?
            && !self.assume(outcome.positive())
        {
            return Ok(());
        }
        let answer = self.bindings.freeze(&mut self.terms, call.into())?;
        self.record(answer);
        Ok(())
    }

    fn complete(&mut self, table: TableId) -> Result<bool> {
        if !self.tables.is_leader(table) {
            return Ok(false);
        }
        let Some(consumer) = self.tables.next_ready() else {
            return self.complete_component().map(|()| false);
        };
        self.branch(Alternative::Complete(table));
        self.bindings.enter(&consumer.slots);
        self.frame = Frame { lits: self.lits.len() as u32, ..consumer.frame };
        self.lits.extend(consumer.lits);
        consumer.tasks.iter().rev().for_each(|&task| self.push(task));
        self.resume(consumer.alternative)
    }

    fn consume(&mut self, goal: Bound, id: TableId) -> Result<bool> {
        let table = &self.tables[id];
        let (call, repeats, is_complete) = (table.call, table.repeats, table.is_complete());
        if !table.is_faithful {
            self.inspect(goal)?;
        }
        let caller = &mut self.tables[self.frame.table];
        if caller.mode == Mode::Set {
            caller.repeats |= repeats;
        } else if repeats && is_complete {
            let bag = self.table(call, Mode::Bag, |bag| Alternative::Answers(goal, bag, 0))?;
            return bag.map_or(Ok(false), |bag| self.try_answer(goal, bag, 0));
        }
        self.try_answer(goal, id, 0)
    }

    fn try_answer(&mut self, goal: Bound, id: TableId, from: u32) -> Result<bool> {
        let table = &self.tables[id];
        let Some(&answer) = table.answers.get(from as usize) else {
            if !table.is_complete() {
                self.suspend(id, Alternative::Answers(goal, id, from))?;
            }
            return Ok(false);
        };
        let is_ground = self.terms.is_ground(table.call);
        let may_grow = !table.is_complete() && !is_ground;
        if from as usize + 1 < table.answers.len() || may_grow {
            self.branch(Alternative::Answers(goal, id, from + 1));
        }
        let instance = self.bindings.fresh(&self.terms, answer.term);
        Ok(self.assume(answer.lit) && (is_ground || self.unify(goal, instance)?))
    }

    /// Sets the current proof aside. Its choice points will be gone, so its cuts lose their reach.
    fn suspend(&mut self, table: TableId, alternative: Alternative) -> Result<()> {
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
}
