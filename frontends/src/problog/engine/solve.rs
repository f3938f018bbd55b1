//! Resolution: runs goals forwards, and on failure goes back to the latest choice point.
//!
//! A proof that reaches the end of its goals records an answer and then fails, so every proof is
//! found. Functions here return whether the current proof goes on.

use super::proof::{Alternative, Barrier, Frame, GoalId, Task};
use super::tables::{Mode, TableId};
use super::{Engine, Site};
use crate::problog::program::{Definition, HeadId, PredicateId};
use crate::problog::terms::symbols::NAF;
use crate::problog::terms::{Bound, Functor, Term};
use crate::problog::{Result, fault};

/// What a call or an answer costs in steps, as measured on programs that outgrow the cache.
const ENTRY_STEPS: usize = 100;

impl Engine<'_> {
    /// Completes the table of a goal from outside.
    pub(super) fn solve(&mut self, goal: Term, site: Site) -> Result<TableId> {
        if let Some(table) = self.tables.find(goal, Mode::Set) {
            return Ok(table);
        }
        let table = self.add_table(goal, Mode::Set, site);
        self.begin(table)?;
        let mut rounds = 0u32;
        while let Some(mut alternative) = self.backtrack() {
            loop {
                self.bindings.meter.tick(8)?;
                rounds = rounds.wrapping_add(1);
                if rounds.is_multiple_of(32) {
                    self.fit(0)?;
                }
                if !self.resume(alternative)? {
                    break;
                }
                let Some(task) = self.pop() else {
                    self.conclude()?;
                    break;
                };
                alternative = Alternative::Perform(task);
            }
        }
        Ok(table)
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
            if self.has_changed(functor) {
                return self.call_changed(functor, goal);
            }
            match self.database.definitions.get(&functor) {
                Some(&Definition::Import(name)) => {
                    let name = self.cheapest_form(name, goal);
                    goal.term = self.terms.renamed(goal.term, name);
                }
                Some(&Definition::Builtin(builtin)) => return self.builtin(builtin, goal, barrier),
                Some(&Definition::Clauses(predicate)) => {
                    return self.call_predicate(predicate, goal);
                }
                None => match self.sampling_builtin(functor)? {
                    Some(name) => goal.term = self.terms.renamed(goal.term, name),
                    None if self.database.unknown_fails => return Ok(false),
                    None => return fault(self.database.unknown(&self.terms, functor)),
                },
            }
        }
    }

    pub(super) fn not_callable<T>(&self, term: Term) -> Result<T> {
        match term.is_variable() {
            true => fault("a goal is a variable that has no value yet"),
            false => fault(format!("`{}` cannot be called as a goal", self.show(term))),
        }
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
        if self.draws.is_some() {
            let carried = std::mem::take(&mut self.frame.value);
            let holds = self.draw(head, 0)?;
            self.frame.value = self.frame.value.merged(carried);
            return Ok(holds);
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
        if let Some(table) = self.tables.find(call, mode)
            && self.is_current(table)
        {
            self.tables.depend_on(table);
            return Ok(Some(table));
        }
        self.bindings.meter.tick(ENTRY_STEPS)?;
        let table = self.add_table(call, mode, self.site());
        let then = then(table);
        if let (Some(changes), Alternative::Perform(_)) = (&mut self.changes, then) {
            changes.await_table(table);
        }
        self.branch(then);
        self.begin(table).map(|()| None)
    }

    /// Whether `table` is still right, after any changes that a directive has made.
    fn is_current(&mut self, table: TableId) -> bool {
        let Some(changes) = &mut self.changes else { return true };
        !self.tables[table].is_complete() || changes.admits(table)
    }

    fn has_changed(&self, functor: Functor) -> bool {
        self.changes.as_ref().is_some_and(|changes| changes.touches(functor))
    }

    fn add_table(&mut self, call: Term, mode: Mode, site: Site) -> TableId {
        let functor = self.terms.functor(call).filter(|&functor| !self.has_changed(functor));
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
        self.frame = Frame { table, lits: self.lits.len() as u32, ..Frame::default() };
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
            && !self.picks(head, self.terms.variables(call))?
        {
            return Ok(());
        }
        let answer = self.bindings.freeze(&mut self.terms, call.into())?;
        self.give_value(answer);
        self.record(answer);
        Ok(self.bindings.meter.tick(ENTRY_STEPS)?)
    }

    /// Whether the clause of `head`, with its variables at `offset`, may pick that head. If so, the
    /// proof assumes that it does.
    fn picks(&mut self, head: HeadId, offset: u32) -> Result<bool> {
        if self.draws.is_some() {
            return self.draw(head, offset);
        }
        Ok(self.outcome(head, offset)?.is_none_or(|outcome| self.assume(outcome.positive())))
    }

    fn complete(&mut self, table: TableId) -> Result<bool> {
        if !self.tables.is_leader(table) {
            return Ok(false);
        }
        let Some(consumer) = self.tables.next_ready() else {
            return self.complete_component().map(|()| false);
        };
        self.branch(Alternative::Complete(table));
        let alternative = self.wake(consumer);
        self.resume(alternative)
    }

    fn consume(&mut self, goal: Bound, id: TableId) -> Result<bool> {
        let table = &self.tables[id];
        let (call, repeats, is_complete) = (table.call, table.repeats, table.is_complete());
        let is_unordered = table.is_unordered;
        if !table.is_faithful {
            self.inspect(goal)?;
        }
        let caller = &mut self.tables[self.frame.table];
        caller.is_unordered |= is_unordered;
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
        self.take_value(answer.term);
        let instance = self.bindings.fresh(&self.terms, answer.term);
        Ok(self.assume(answer.lit) && (is_ground || self.unify(goal, instance)?))
    }
}
