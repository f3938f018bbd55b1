//! Built-ins that take terms apart, build them and compare them.

use std::cmp::Ordering;

use super::Reply;
use crate::problog::Result;
use crate::problog::engine::Engine;
use crate::problog::program::{Definition, HeadId, SourceKind};
use crate::problog::terms::symbols::{MINUS, PLUS};
use crate::problog::terms::{Bound, Number, Term, Terms};

pub(super) fn is_integer(terms: &Terms, term: Term) -> bool {
    matches!(terms.as_number(term), Some(Number::Integer(_)))
}

pub(super) fn succ(engine: &mut Engine, args: &[Term]) -> Result<Reply> {
    let one = engine.terms.integer(1);
    plus(engine, &[args[0], one, args[1]])
}

pub(super) fn plus(engine: &mut Engine, args: &[Term]) -> Result<Reply> {
    let (unknown, operation, operands) = match *args {
        [x, y, sum] if x.is_variable() => (x, MINUS, [sum, y]),
        [x, y, sum] if y.is_variable() => (y, MINUS, [sum, x]),
        _ => (args[2], PLUS, [args[0], args[1]]),
    };
    if let Some(&other) = operands.iter().find(|operand| !operand.is_number()) {
        return engine.expected("a number", other);
    }
    let expression = engine.terms.compound(operation, &operands).into();
    let value = engine.calculator.result(&engine.terms, &mut engine.bindings, expression)?;
    Ok(Reply::Unify(unknown, engine.terms.number(value)))
}

pub(super) fn ordered(
    engine: &mut Engine,
    args: &[Term],
    test: fn(Ordering) -> bool,
) -> Result<Reply> {
    Ok(Reply::Holds(test(engine.terms.compare(args[0], args[1]))))
}

pub(super) fn compare(engine: &mut Engine, args: &[Term]) -> Result<Reply> {
    let order = ["<", "=", ">"][(engine.terms.compare(args[1], args[2]) as i8 + 1) as usize];
    let order = engine.terms.symbols.intern(order);
    engine.terms.symbols.note_spelling(order, true);
    Ok(Reply::Unify(args[0], Term::atom(order)))
}

/// A term's name, or the term itself if it is a number or a string.
fn name_of(terms: &Terms, term: Term) -> Term {
    terms.functor(term).map_or(term, |(name, _)| Term::atom(name))
}

fn built(engine: &mut Engine, name: Term, args: &[Term]) -> Result<Term> {
    match name.as_atom() {
        Some(name) => Ok(engine.terms.compound(name, args)),
        None if args.is_empty() && !name.is_variable() && !name.is_compound() => Ok(name),
        None => engine.expected("an atom for a name", name),
    }
}

pub(super) fn functor(engine: &mut Engine, args: &[Term]) -> Result<Reply> {
    if args[0].is_variable() {
        let Ok(arity) = usize::try_from(engine.integer(args[2])?) else {
            return Ok(Reply::Holds(false));
        };
        let variables = engine.new_variables(arity)?;
        return Ok(Reply::Unify(args[0], built(engine, args[1], &variables)?));
    }
    let arity = engine.terms.integer(engine.terms.args(args[0]).len() as i64);
    let name = name_of(&engine.terms, args[0]);
    Ok(Reply::Unify(engine.tuple(&args[1..]), engine.tuple(&[name, arity])))
}

pub(super) fn arg(engine: &mut Engine, args: &[Term]) -> Result<Reply> {
    if args[1].is_variable() {
        return engine.expected("a compound term", args[1]);
    }
    if args[0].is_variable() {
        let parts = engine.terms.args(args[1]).to_vec();
        return Ok(super::lists::numbered(engine, 1, parts, [args[0], args[2]]));
    }
    let index = usize::try_from(engine.integer(args[0])?).ok().and_then(|n| n.checked_sub(1));
    let part = index.and_then(|index| engine.terms.args(args[1]).get(index));
    Ok(part.map_or(Reply::Holds(false), |&part| Reply::Unify(args[2], part)))
}

pub(super) fn univ(engine: &mut Engine, args: &[Term]) -> Result<Reply> {
    if !args[0].is_variable() {
        let parts = [&[name_of(&engine.terms, args[0])], engine.terms.args(args[0])].concat();
        return Ok(Reply::Unify(args[1], engine.terms.list(&parts)));
    }
    match engine.items(args[1])?.split_first() {
        Some((&name, parts)) => Ok(Reply::Unify(args[0], built(engine, name, parts)?)),
        None => engine.expected("a list that starts with a name", args[1]),
    }
}

pub(super) fn copy_term(engine: &mut Engine, args: &[Term]) -> Result<Reply> {
    let frozen = engine.bindings.freeze(&mut engine.terms, args[0].into())?;
    Ok(Reply::Unify(args[1], engine.bindings.thaw(&mut engine.terms, frozen)?))
}

pub(super) fn term_variables(engine: &mut Engine, args: &[Term]) -> Result<Reply> {
    let variables = engine.bindings.free_variables(&engine.terms, args[0].into())?;
    Ok(Reply::Unify(args[1], engine.terms.list(&variables)))
}

/// ProbLog's `numbervars(Term, Start, Copy)`, which gives a numbered copy and binds nothing.
pub(super) fn numbervars(engine: &mut Engine, args: &[Term]) -> Result<Reply> {
    let start = if let &[_, start, _] = args { engine.integer(start)? } else { 0 };
    let (name, mark) = (engine.terms.symbols.intern("$Var"), engine.bindings.mark());
    for (offset, variable) in
        (0..).zip(engine.bindings.free_variables(&engine.terms, args[0].into())?)
    {
        let number = engine.terms.integer(start.saturating_add(offset));
        let numbered = engine.terms.compound(name, &[number]);
        engine.unify(variable.into(), numbered.into())?;
    }
    let copy = engine.bindings.resolve(&mut engine.terms, args[0].into())?;
    engine.bindings.undo(mark);
    Ok(Reply::Unify(args[args.len() - 1], copy))
}

pub(super) fn subsumes(engine: &mut Engine, args: &[Term]) -> Result<Reply> {
    let (specific, mark) = (Bound::from(args[1]), engine.bindings.mark());
    let before = engine.bindings.freeze(&mut engine.terms, specific)?;
    let holds = engine.unify(args[0].into(), specific)?
        && engine.bindings.freeze(&mut engine.terms, specific)? == before;
    engine.bindings.undo(mark);
    Ok(Reply::Holds(holds))
}

pub(super) fn defined(engine: &mut Engine, args: &[Term]) -> Result<Reply> {
    let functor = engine.terms.functor(args[0]);
    Ok(Reply::Holds(
        functor.is_some_and(|functor| engine.database.definitions.contains_key(&functor)),
    ))
}

/// `clause(Head, Body)` and `clause(Head, Body, Probability)`.
pub(super) fn clause(engine: &mut Engine, args: &[Term]) -> Result<Reply> {
    let database = engine.database;
    let heads: Vec<HeadId> =
        match engine.terms.functor(args[0]).map(|functor| database.definitions.get(&functor)) {
            Some(Some(&Definition::Clauses(predicate))) => {
                let from = engine.find_candidates(predicate, args[0].into())?;
                engine.candidates.split_off(from as usize)
            }
            None if args[0].is_variable() => {
                database.user_clauses().flat_map(|id| database[id].heads()).collect()
            }
            _ => Vec::new(),
        };
    let (certain, mut found) = (engine.terms.number(Number::Float(1.0)), Vec::new());
    for head in heads.into_iter().map(|head| database[head]) {
        if database.kind(head.clause) != SourceKind::Library {
            let parts = [head.atom, database[head.clause].body, head.label.unwrap_or(certain)];
            let clause = engine.tuple(&parts[..args.len()]);
            found.push(engine.bindings.thaw(&mut engine.terms, clause)?);
        }
    }
    Ok(Reply::AnyOf(engine.tuple(args), found))
}
