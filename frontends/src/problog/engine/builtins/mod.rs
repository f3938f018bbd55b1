//! The built-in predicates. Those that steer the proof are here, and the rest are functions from
//! terms to a [`Reply`]. A name that begins with `$` belongs to a library.

mod control;
mod lists;
mod structure;
mod text;

use std::cmp::Ordering;
use std::ops::RangeInclusive;

use super::tables::Mode;
use super::{Engine, changes};
use crate::problog::terms::symbols::{MEMBER, TUPLE};
use crate::problog::terms::{Bound, Term, Terms};
use crate::problog::{Result, fault};
use Builtin::*;

/// What a function built-in says of its arguments, which have their bindings filled in.
pub(crate) enum Reply {
    Holds(bool),
    Unify(Term, Term),
    /// The term unifies with each of these in turn.
    AnyOf(Term, Vec<Term>),
    Call(Term),
}

type Function = fn(&mut Engine<'_>, &[Term]) -> Result<Reply>;

#[derive(Clone, Copy)]
pub(crate) enum Builtin {
    Constant(bool),
    And,
    Or,
    IfThen,
    Not,
    Cut,
    Call,
    /// `P::Goal` in a body, where the label means nothing.
    Labelled,
    Unify,
    Differ,
    Is,
    Between,
    Member,
    FindAll(Mode),
    /// `all/3`, which is `all_or_none/3` but for the empty list.
    All,
    Proofs,
    Pick,
    Assume,
    Choose,
    Subquery,
    /// `call/1` on a goal about all worlds, which must not see the one that is being drawn.
    Undrawn,
    /// `value/2`, which reads what was drawn from a distribution.
    Value,
    /// The function with this index in the database.
    Foreign(usize),
    /// A comparison of two numbers, or of two strings.
    Compare(fn(Option<Ordering>) -> bool),
    /// A test of what kind of term the argument is.
    Kind(fn(&Terms, Term) -> bool),
    /// A function, and how many of its first arguments it treats differently when they are less
    /// bound.
    Pure(Function, usize),
}

/// The most arguments of `call` and `write`. Users may define those with more.
const MANY: usize = 9;

/// Each name, with its arities.
pub(crate) const BUILTINS: &[(&str, RangeInclusive<usize>, Builtin)] = &[
    ("true", 0..=0, Constant(true)),
    ("fail", 0..=0, Constant(false)),
    ("false", 0..=0, Constant(false)),
    ("nocache", 2..=2, Constant(true)),
    ("trace", 0..=0, Constant(true)),
    ("notrace", 0..=0, Constant(true)),
    (",", 2..=2, And),
    (";", 2..=2, Or),
    ("->", 2..=2, IfThen),
    ("\\+", 1..=1, Not),
    ("not", 1..=1, Not),
    ("!", 0..=0, Cut),
    ("call", 1..=MANY, Call),
    ("call_nc", 1..=MANY, Call),
    ("once", 1..=1, Call),
    ("::", 2..=2, Labelled),
    ("findall", 3..=3, FindAll(Mode::Bag)),
    ("all_or_none", 3..=3, FindAll(Mode::Set)),
    ("all", 3..=3, All),
    ("subquery", 2..=3, Subquery),
    ("subquery", 5..=5, Subquery),
    ("$proofs", 4..=4, Proofs),
    ("$pick", 2..=2, Pick),
    ("$assume", 1..=1, Assume),
    ("$choose", 4..=4, Choose),
    ("$undrawn", 1..=1, Undrawn),
    ("$value", 2..=2, Value),
    ("$previous", 2..=2, Pure(|engine, args| engine.previous(args), 0)),
    ("$carry", 1..=1, Pure(|engine, args| engine.carry(args), 0)),
    ("=", 2..=2, Unify),
    ("\\=", 2..=2, Differ),
    ("is", 2..=2, Is),
    ("<", 2..=2, Compare(|order| order.is_some_and(Ordering::is_lt))),
    (">", 2..=2, Compare(|order| order.is_some_and(Ordering::is_gt))),
    ("=<", 2..=2, Compare(|order| order.is_some_and(Ordering::is_le))),
    (">=", 2..=2, Compare(|order| order.is_some_and(Ordering::is_ge))),
    ("=:=", 2..=2, Compare(|order| order == Some(Ordering::Equal))),
    ("=\\=", 2..=2, Compare(|order| order != Some(Ordering::Equal))),
    ("between", 3..=3, Between),
    ("succ", 2..=2, Pure(structure::succ, 0)),
    ("plus", 3..=3, Pure(structure::plus, 0)),
    ("var", 1..=1, Kind(|_, term| term.is_variable())),
    ("nonvar", 1..=1, Kind(|_, term| !term.is_variable())),
    ("atom", 1..=1, Kind(|_, term| term.as_atom().is_some())),
    ("number", 1..=1, Kind(|_, term| term.is_number())),
    ("integer", 1..=1, Kind(structure::is_integer)),
    ("rational", 1..=1, Kind(structure::is_integer)),
    ("float", 1..=1, Kind(|terms, term| term.is_number() && !structure::is_integer(terms, term))),
    ("atomic", 1..=1, Kind(|_, term| !term.is_variable() && !term.is_compound())),
    ("primitive", 1..=1, Kind(|_, term| !term.is_variable() && !term.is_compound())),
    ("simple", 1..=1, Kind(|_, term| !term.is_compound())),
    ("compound", 1..=1, Kind(|_, term| term.is_compound())),
    ("callable", 1..=1, Kind(|terms, term| terms.parts(term).is_some())),
    ("$string", 1..=1, Kind(|_, term| term.as_string().is_some())),
    ("ground", 1..=1, Pure(|engine, args| Ok(Reply::Holds(engine.terms.is_ground(args[0]))), 1)),
    ("==", 2..=2, Pure(|_, args| Ok(Reply::Holds(args[0] == args[1])), 2)),
    ("\\==", 2..=2, Pure(|_, args| Ok(Reply::Holds(args[0] != args[1])), 2)),
    ("@<", 2..=2, Pure(|engine, args| structure::ordered(engine, args, Ordering::is_lt), 2)),
    ("@>", 2..=2, Pure(|engine, args| structure::ordered(engine, args, Ordering::is_gt), 2)),
    ("@=<", 2..=2, Pure(|engine, args| structure::ordered(engine, args, Ordering::is_le), 2)),
    ("@>=", 2..=2, Pure(|engine, args| structure::ordered(engine, args, Ordering::is_ge), 2)),
    ("compare", 3..=3, Pure(structure::compare, 3)),
    ("functor", 3..=3, Pure(structure::functor, 0)),
    ("arg", 3..=3, Pure(structure::arg, 0)),
    ("=..", 2..=2, Pure(structure::univ, 0)),
    ("numbervars", 2..=3, Pure(structure::numbervars, 1)),
    ("subsumes_term", 2..=2, Pure(structure::subsumes, 2)),
    ("subsumes_chk", 2..=2, Pure(structure::subsumes, 2)),
    ("$copy_term", 2..=2, Pure(structure::copy_term, 1)),
    ("$term_variables", 2..=2, Pure(structure::term_variables, 1)),
    ("clause", 2..=3, Pure(structure::clause, 0)),
    ("$defined", 1..=1, Pure(structure::defined, 0)),
    ("$asserta", 1..=1, Pure(|engine, args| changes::add(engine, args[0], true), 1)),
    ("$assertz", 1..=1, Pure(|engine, args| changes::add(engine, args[0], false), 1)),
    ("$retract", 1..=1, Pure(changes::retract, 1)),
    ("$retractall", 1..=1, Pure(changes::retract_all, 1)),
    ("$new_reference", 1..=1, Pure(changes::new_reference, 0)),
    ("is_list", 1..=1, Pure(lists::is_list, 1)),
    ("length", 2..=2, Pure(lists::length, 0)),
    ("sort", 2..=2, Pure(lists::sort, 1)),
    ("$msort", 2..=2, Pure(lists::msort, 1)),
    ("$keysort", 2..=2, Pure(lists::keysort, 1)),
    ("$member", 2..=2, Member),
    ("$proper_length", 2..=2, Pure(lists::proper_length, 1)),
    ("$prepended", 3..=3, Pure(lists::prepended, 0)),
    ("$split_at", 4..=4, Pure(lists::split_at, 0)),
    ("$suffix", 2..=2, Pure(lists::suffix, 0)),
    ("$nth", 4..=4, Pure(lists::nth, 0)),
    ("$reversed", 2..=2, Pure(lists::reversed, 0)),
    ("$combined", 3..=3, Pure(lists::combined, 0)),
    ("$numlist", 3..=3, Pure(lists::numlist, 0)),
    ("$list_to_set", 2..=2, Pure(lists::list_to_set, 1)),
    ("atom_number", 2..=2, Pure(text::atom_number, 2)),
    ("$atom_length", 2..=2, Pure(text::atom_length, 0)),
    ("$atom_chars", 2..=2, Pure(text::atom_chars, 1)),
    ("$atom_codes", 2..=2, Pure(text::atom_codes, 1)),
    ("$atom_concat", 3..=3, Pure(text::atom_concat, 2)),
    ("$atomic_list_concat", 3..=3, Pure(text::atomic_list_concat, 1)),
    ("write", 1..=MANY, Pure(|engine, args| text::write(engine, args, ""), 0)),
    ("writeln", 1..=MANY, Pure(|engine, args| text::write(engine, args, "\n"), 0)),
    ("writenl", 1..=MANY, Pure(|engine, args| text::write(engine, args, "\n"), 0)),
    ("debugprint", 1..=MANY, Pure(|engine, args| text::write(engine, args, "\n"), 0)),
    ("nl", 0..=0, Pure(|engine, args| text::write(engine, args, "\n"), 0)),
    ("error", 1..=MANY, Pure(text::error, 0)),
];

impl Engine<'_> {
    fn apply(&mut self, function: Function, inspected: usize, goal: Bound) -> Result<bool> {
        let mut args = self.terms.args(goal.term).to_vec();
        for (position, arg) in args.iter_mut().enumerate() {
            *arg = self.bindings.resolve(&mut self.terms, goal.part(*arg))?;
            if position < inspected {
                self.inspect((*arg).into())?;
            }
        }
        let goes_on = match function(self, &args)? {
            Reply::Holds(holds) => holds,
            Reply::Unify(left, right) => self.unify(left.into(), right.into())?,
            Reply::Call(goal) => self.push_call(goal.into()),
            Reply::AnyOf(term, solutions) => {
                let solutions = self.terms.list(&solutions);
                let member = self.terms.compound(MEMBER, &[term, solutions]);
                self.push_call(member.into())
            }
        };
        self.fit(0).map(|()| goes_on)
    }

    /// Several terms as one, to unify them all at once.
    pub(super) fn tuple(&mut self, terms: &[Term]) -> Term {
        self.terms.compound(TUPLE, terms)
    }

    /// Charges for building a term of `count` parts, before it is built.
    pub(crate) fn reserve(&mut self, count: usize) -> Result<()> {
        self.fit(count.saturating_mul(48))?;
        Ok(self.bindings.meter.tick(8 * count)?)
    }

    fn new_variables(&mut self, count: usize) -> Result<Vec<Term>> {
        self.reserve(count)?;
        let first = self.bindings.allocate(count as u32);
        Ok((first..first + count as u32).map(Term::variable).collect())
    }

    /// The error for an argument that is not `wanted`.
    pub(super) fn expected<T>(&self, wanted: &str, found: Term) -> Result<T> {
        match found.is_variable() {
            true => fault(format!(
                "this goal needs {wanted}, and found a variable that has no value yet"
            )),
            false => fault(format!("this goal needs {wanted}, and found `{}`", self.show(found))),
        }
    }

    fn integer(&self, term: Term) -> Result<i64> {
        self.terms.as_integer(term).map_or_else(|| self.expected("an integer", term), Ok)
    }

    fn items(&mut self, list: Term) -> Result<Vec<Term>> {
        let Some(items) = self.terms.items(list) else { return self.expected("a list", list) };
        self.bindings.meter.tick(8 * items.len())?;
        Ok(items)
    }
}
