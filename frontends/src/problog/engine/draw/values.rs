//! The values of atoms whose label is a distribution, and the goals that read them.
//!
//! Such an atom always holds. As in ProbLog, its value passes to the head of any rule that calls
//! it, so `temperature :- summer, warm.` has the value of `warm` in a world with `summer`.

use kcirc_circuits::Wide;

use super::distributions::{self, FIXED};
use crate::problog::engine::Engine;
use crate::problog::engine::builtins::Reply;
use crate::problog::engine::tables::Mode;
use crate::problog::program::Definition;
use crate::problog::terms::symbols::{COMMA, MEMBER, MINUS, Symbol};
use crate::problog::terms::{Bound, Functor, Term};
use crate::problog::{Error, Result, fault};

/// The value that a proof or an answer has. Values are ground, so variables can mark the others.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::problog::engine) struct Drawn(Term);

impl Drawn {
    pub(in crate::problog::engine) const NONE: Drawn = Drawn(Term::variable(0));
    const SEVERAL: Drawn = Drawn(Term::variable(1));

    pub(super) fn term(self) -> Option<Term> {
        (!self.0.is_variable()).then_some(self.0)
    }

    pub(in crate::problog::engine) fn merged(self, other: Drawn) -> Drawn {
        match (self, other) {
            (Drawn::NONE, value) | (value, Drawn::NONE) => value,
            _ if self == other => self,
            _ => Drawn::SEVERAL,
        }
    }
}

impl Default for Drawn {
    fn default() -> Drawn {
        Drawn::NONE
    }
}

impl Engine<'_> {
    pub(super) fn draw_value(&mut self, label: Bound) -> Result<Drawn> {
        let (name, _) = self.terms.functor(label.term).expect("a distribution has a name");
        let value = if self.terms.name(name) == FIXED {
            let value = label.part(self.terms.args(label.term)[0]);
            let value = self.bindings.freeze(&mut self.terms, value)?;
            self.terms.is_ground(value).then_some(value)
        } else {
            let mut parameters = Vec::new();
            for &arg in self.terms.args(label.term) {
                let value =
                    self.calculator.evaluate(&self.terms, &mut self.bindings, label.part(arg));
                parameters.push(value?.to_f64());
            }
            let draws = self.draws.as_mut().expect("only an engine that draws asks");
            // As in ProbLog, a sample with a drawn number has probability zero.
            draws.probability = Wide::ZERO;
            let number = distributions::draw(self.terms.name(name), &parameters, &mut draws.random);
            number.map(|number| self.terms.number(number))
        };
        match value {
            Some(value) => Ok(Drawn(value)),
            None => {
                let label = self.bindings.freeze(&mut self.terms, label)?;
                distributions::misfit(&self.terms, label, &self.show(label))
            }
        }
    }

    /// Passes any value of `answer` on to the proof that uses it.
    #[inline]
    pub(in crate::problog::engine) fn take_value(&mut self, answer: Term) {
        if let Some(&value) = self.draws.as_ref().and_then(|draws| draws.values.get(&answer)) {
            self.frame.value = self.frame.value.merged(value);
        }
    }

    /// Gives `answer` any value of the proof that has derived it.
    #[inline]
    pub(in crate::problog::engine) fn give_value(&mut self, answer: Term) {
        if self.frame.value == Drawn::NONE {
            return;
        }
        // A proof in a cycle through negation may yet turn out to fail.
        let is_certain = self.graph.is_certain(&self.lits[self.frame.lits as usize..]);
        let value = if is_certain { self.frame.value } else { Drawn::SEVERAL };
        let known = self.drawn().values.entry(answer).or_default();
        *known = known.merged(value);
    }

    /// The value of a true `answer`, if it has one.
    pub(crate) fn value_of(&mut self, answer: Term) -> Result<Option<Term>> {
        match self.drawn().values.get(&answer).copied().unwrap_or_default() {
            Drawn::NONE => Ok(None),
            Drawn::SEVERAL => fault(format!(
                "`{}` gets more than one drawn value: let its clauses exclude each other, and read \
                 other values with `value/2`",
                self.show(answer)
            )),
            Drawn(value) => Ok(Some(value)),
        }
    }

    /// The built-in that an undefined predicate stands for, if it is one of those for sampling.
    /// Under `unknown(fail)`, only a program with a distribution can mean them.
    pub(in crate::problog::engine) fn sampling_builtin(
        &self,
        (name, arity): Functor,
    ) -> Result<Option<Symbol>> {
        let is_meant = !self.database.unknown_fails || self.database.has_distributions;
        let name = self.terms.name(name);
        let builtin = match name {
            "value" | "sample" if arity == 2 && is_meant => "$value",
            "previous" if arity == 2 && is_meant => "$previous",
            _ => return Ok(None),
        };
        if self.draws.is_none() {
            return fault(format!(
                "unknown predicate `{name}/2`: no clause defines it, and only `sample` has it built in"
            ));
        }
        Ok(self.terms.symbols.find(builtin))
    }

    /// `value(Goal, Value)`: each answer to the goal with its value.
    pub(in crate::problog::engine) fn read_value(
        &mut self,
        call: Bound,
        [goal, value]: [Term; 2],
    ) -> Result<bool> {
        if self.draws.is_none() {
            return fault("this predicate is for the libraries only");
        }
        let Some(table) = self.complete_table(call.part(goal), Mode::Set, call)? else {
            return Ok(false);
        };
        let mut pairs = Vec::new();
        for index in 0..self.tables[table].answers.len() {
            let answer = self.tables[table].answers[index];
            if self.graph.truth(answer.lit) != Some(true) {
                continue;
            }
            let Some(value) = self.value_of(answer.term)? else {
                let atom = self.show(answer.term);
                return fault(format!(
                    "`{atom}` has no drawn value: give it a distribution, as `normal(0,1)::` does"
                ));
            };
            pairs.push(self.terms.compound(MINUS, &[answer.term, value]));
        }
        let pattern = self.terms.compound(MINUS, &[goal, value]);
        let pairs = self.terms.list(&pairs);
        let pairs = self.bindings.fresh(&self.terms, pairs);
        self.member(call.part(pattern), pairs)
    }

    /// Runs an arithmetic `goal` again with the value of an atom in it, as in `height(P) > 180`.
    /// If it has no such atom, the `error` that it gave stands.
    pub(in crate::problog::engine) fn retry_with_value(
        &mut self,
        goal: Bound,
        error: Error,
    ) -> Result<bool> {
        if self.draws.is_none()
            || !self.database.has_distributions
            || matches!(error, Error::Limit(_))
        {
            return Err(error);
        }
        let goal = self.bindings.resolve(&mut self.terms, goal)?;
        let Some(path) = self.path_to_atom(goal)? else { return Err(error) };
        let (parent, position) = path[path.len() - 1];
        let atom = self.with_evaluated_arguments(self.terms.args(parent)[position]);
        let variable = Term::variable(self.bindings.allocate(1));
        let mut rewritten = variable;
        for &(parent, position) in path.iter().rev() {
            let (name, args) = self.terms.parts(parent).expect("a parent is compound");
            let mut args = args.to_vec();
            args[position] = rewritten;
            rewritten = self.terms.compound(name, &args);
        }
        let value = self.terms.symbols.intern("$value");
        let read = self.terms.compound(value, &[atom, variable]);
        let both = self.terms.compound(COMMA, &[read, rewritten]);
        Ok(self.push_call(both.into()))
    }

    /// The terms and argument positions that lead from `goal` to its first atom of a predicate.
    fn path_to_atom(&mut self, goal: Term) -> Result<Option<Vec<(Term, usize)>>> {
        let mut path = vec![(goal, 0)];
        while let Some(&(parent, position)) = path.last() {
            self.bindings.meter.tick(4)?;
            let Some(&term) = self.terms.args(parent).get(position) else {
                path.pop();
                if let Some((_, position)) = path.last_mut() {
                    *position += 1;
                }
                continue;
            };
            let functor = self.terms.functor(term);
            if let Some(Definition::Clauses(_)) =
                functor.and_then(|functor| self.database.definitions.get(&functor))
                && self.calculator.evaluate(&self.terms, &mut self.bindings, term.into()).is_err()
            {
                return Ok(Some(path));
            }
            path.push((term, 0));
        }
        Ok(None)
    }

    /// `atom` with a number for each argument that is arithmetic, so that `x(3 - 1)` is `x(2)`.
    fn with_evaluated_arguments(&mut self, atom: Term) -> Term {
        let Some((name, args)) = self.terms.parts(atom) else { return atom };
        let mut args = args.to_vec();
        for arg in args.iter_mut().filter(|arg| arg.is_compound()) {
            if let Ok(value) =
                self.calculator.result(&self.terms, &mut self.bindings, (*arg).into())
            {
                *arg = self.terms.number(value);
            }
        }
        self.terms.compound(name, &args)
    }

    /// `previous(Query, Default)`: a true query of the last sample. The first calls the default.
    pub(in crate::problog::engine) fn previous(&mut self, args: &[Term]) -> Result<Reply> {
        let Some(previous) = self.draws.as_ref().and_then(|draws| draws.previous.as_ref()) else {
            return Ok(Reply::Call(args[1]));
        };
        self.bindings.meter.tick(32 * previous.len())?;
        let mut pairs = Vec::new();
        for (atom, value) in previous {
            let atom = self.terms.import(atom, &mut Vec::new());
            let value = value.as_ref().map(|value| self.terms.import(value, &mut Vec::new()));
            let values = self.terms.list(value.as_slice());
            pairs.push(self.terms.compound(MINUS, &[atom, values]));
        }
        let pairs = self.terms.list(&pairs);
        let pairs = self.bindings.thaw(&mut self.terms, pairs)?;
        let values = Term::variable(self.bindings.allocate(1));
        let pattern = self.terms.compound(MINUS, &[args[0], values]);
        let member = self.terms.compound(MEMBER, &[pattern, pairs]);
        let carry = self.terms.symbols.intern("$carry");
        let carry = self.terms.compound(carry, &[values]);
        Ok(Reply::Call(self.terms.compound(COMMA, &[member, carry])))
    }

    /// `carry(Values)`: gives the proof the value in a list of at most one.
    pub(in crate::problog::engine) fn carry(&mut self, args: &[Term]) -> Result<Reply> {
        if let (Some(_), &[value, _]) = (&self.draws, self.terms.args(args[0])) {
            self.frame.value = self.frame.value.merged(Drawn(value));
        }
        Ok(Reply::Holds(true))
    }
}
