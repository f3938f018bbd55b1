//! The built-ins that work on the proof itself, or are too common to copy their arguments.

use std::cmp::Ordering;

use super::Builtin;
use crate::problog::Result;
use crate::problog::engine::Engine;
use crate::problog::engine::proof::{Alternative, Barrier, Task};
use crate::problog::engine::tables::Mode;
use crate::problog::terms::symbols::{ALL_OR_NONE, CONS, THEN};
use crate::problog::terms::{Bound, Number, Term};

impl Engine<'_> {
    /// The first arguments of a goal, with `[]` for any that it lacks.
    fn leading<const N: usize>(&self, goal: Bound) -> [Term; N] {
        let args = self.terms.args(goal.term);
        std::array::from_fn(|position| args.get(position).copied().unwrap_or(Term::NIL))
    }

    pub(in crate::problog::engine) fn builtin(
        &mut self,
        builtin: Builtin,
        goal: Bound,
        barrier: Barrier,
    ) -> Result<bool> {
        let [first, second, third] = self.leading(goal).map(|arg| goal.part(arg));
        match builtin {
            Builtin::Constant(holds) => Ok(holds),
            Builtin::And => {
                self.push(Task::Call(second, barrier));
                self.push(Task::Call(first, barrier));
                Ok(true)
            }
            Builtin::Or if self.terms.functor(first.term) == Some((THEN, 2)) => {
                self.if_then_else(first, Some(second), barrier)
            }
            Builtin::Or => {
                self.branch(Alternative::Perform(Task::Call(second, barrier)));
                self.push(Task::Call(first, barrier));
                Ok(true)
            }
            Builtin::IfThen => self.if_then_else(goal, None, barrier),
            Builtin::Not => self.negate(first, Task::Call(goal, barrier)),
            Builtin::Cut => {
                let table = &mut self.tables[self.frame.table];
                table.is_faithful &= self.terms.is_ground(table.call);
                self.cut(barrier, "the cut (`!`)")
            }
            Builtin::Call => self.call_closure(goal),
            Builtin::Labelled => Ok(self.push_call(second)),
            Builtin::Unify => self.unify(first, second),
            Builtin::Differ => {
                self.inspect(goal)?;
                let mark = self.bindings.mark();
                let unifies = self.unify(first, second)?;
                self.bindings.undo(mark);
                Ok(!unifies)
            }
            Builtin::Is => match self.calculator.result(&self.terms, &mut self.bindings, second) {
                Ok(value) => {
                    let value = self.terms.number(value);
                    self.unify(first, value.into())
                }
                Err(error) => self.retry_with_value(goal, error),
            },
            Builtin::Compare(test) => match self.order(first, second) {
                Ok(order) => Ok(test(order)),
                Err(error) => self.retry_with_value(goal, error),
            },
            Builtin::Kind(test) => {
                let subject = self.bindings.follow(first);
                if subject.term.is_variable() {
                    self.inspect(subject)?;
                }
                Ok(test(&self.terms, subject.term))
            }
            Builtin::Between => {
                self.between([first, second, third].map(|arg| self.bindings.follow(arg)))
            }
            Builtin::Member => self.member(first, second),
            Builtin::FindAll(mode) => self.find_all(goal, [first, second, third], mode),
            Builtin::All => {
                let all_or_none = self.terms.renamed(goal.term, ALL_OR_NONE);
                Ok(self.split_list(third)?.is_some() && self.push_call(goal.part(all_or_none)))
            }
            Builtin::Proofs => self.proofs(goal, self.leading(goal)),
            Builtin::Pick => self.pick(first, second),
            Builtin::Assume => Ok(self.assume(self.as_literal(first)?)),
            Builtin::Choose => self.choose(goal, self.leading(goal)),
            Builtin::Undrawn if self.draws.is_some() => self.call_undrawn(first),
            Builtin::Undrawn => Ok(self.push_call(first)),
            Builtin::Value => self.read_value(goal, self.leading(goal)),
            Builtin::Foreign(index) => self.call_foreign(index, goal),
            Builtin::Subquery if self.draws.is_some() => self.call_undrawn(goal),
            Builtin::Subquery => self.subquery(goal, first.term, second.term, third.term),
            Builtin::Pure(function, inspected) => self.apply(function, inspected, goal),
        }
    }

    /// The order of two strings, or of the values of two expressions.
    fn order(&mut self, left: Bound, right: Bound) -> Result<Option<Ordering>> {
        let string = |side| self.bindings.follow(side).term.as_string();
        if let Some((left, right)) = string(left).zip(string(right)) {
            return Ok(Some(self.terms.name(left).cmp(self.terms.name(right))));
        }
        let left = self.calculator.evaluate(&self.terms, &mut self.bindings, left)?;
        let right = self.calculator.evaluate(&self.terms, &mut self.bindings, right)?;
        Ok(left.compare(&right))
    }

    fn if_then_else(
        &mut self,
        if_then: Bound,
        otherwise: Option<Bound>,
        barrier: Barrier,
    ) -> Result<bool> {
        let [condition, then] = self.leading(if_then).map(|arg| if_then.part(arg));
        self.inspect(condition)?;
        let before = self.barrier();
        if let Some(otherwise) = otherwise {
            self.branch(Alternative::Perform(Task::Call(otherwise, barrier)));
        }
        self.push(Task::Call(then, barrier));
        self.push(Task::Commit(before, condition.term));
        Ok(self.push_call(condition))
    }

    /// Assumes that `goal` has no true answer. In a cycle, which answers it has is settled later.
    fn negate(&mut self, goal: Bound, retry: Task) -> Result<bool> {
        self.inspect(goal)?;
        let call = self.bindings.freeze(&mut self.terms, goal)?;
        self.goal = goal.term;
        let Some(table) = self.table(call, Mode::Set, |_| Alternative::Perform(retry))? else {
            return Ok(false);
        };
        let any = self.any_answer(table);
        Ok(self.assume(!any))
    }

    /// `call(Closure, Extra...)`.
    fn call_closure(&mut self, goal: Bound) -> Result<bool> {
        if let &[only] = self.terms.args(goal.term) {
            return Ok(self.push_call(goal.part(only)));
        }
        let whole = self.bindings.resolve(&mut self.terms, goal)?;
        let (closure, extra) = (self.terms.args(whole)[0], &self.terms.args(whole)[1..]);
        let Some((name, args)) = self.terms.parts(closure) else {
            return self.not_callable(closure);
        };
        let goal = self.terms.compound(name, &[args, extra].concat());
        Ok(self.push_call(goal.into()))
    }

    /// The first item and the rest of `list`, unless it is empty or no list. If it is unbound, it
    /// becomes a list with at least one item.
    pub(in crate::problog::engine) fn split_list(
        &mut self,
        list: Bound,
    ) -> Result<Option<(Bound, Bound)>> {
        let mut list = self.bindings.follow(list);
        if list.term.is_variable() {
            let cell = self.terms.compound(CONS, &[Term::variable(0), Term::variable(1)]);
            let cell = self.bindings.fresh(&self.terms, cell);
            self.unify(std::mem::replace(&mut list, cell), cell)?;
        }
        let Some((CONS, &[first, rest])) = self.terms.parts(list.term) else { return Ok(None) };
        Ok(Some((list.part(first), list.part(rest))))
    }

    pub(in crate::problog::engine) fn member(&mut self, item: Bound, list: Bound) -> Result<bool> {
        let Some((first, rest)) = self.split_list(list)? else { return Ok(false) };
        if rest.term != Term::NIL {
            self.branch(Alternative::Member { item, list: rest });
        }
        self.unify(item, first)
    }

    fn between(&mut self, [low, high, variable]: [Bound; 3]) -> Result<bool> {
        let is_endless = high
            .term
            .as_atom()
            .is_some_and(|name| matches!(self.terms.name(name), "inf" | "infinite"))
            || self.terms.as_number(high.term) == Some(Number::Float(f64::INFINITY));
        let (low, high) =
            (self.integer(low.term)?, if is_endless { i64::MAX } else { self.integer(high.term)? });
        if variable.term.is_variable() {
            return Ok(low <= high && self.count_up(variable, low, high)?);
        }
        Ok((low..=high).contains(&self.integer(variable.term)?))
    }

    pub(in crate::problog::engine) fn count_up(
        &mut self,
        variable: Bound,
        low: i64,
        high: i64,
    ) -> Result<bool> {
        if low < high {
            self.branch(Alternative::Between { variable, low: low + 1, high });
        }
        let value = self.terms.integer(low);
        self.unify(variable, value.into())
    }
}
