//! Built-ins on lists, each linear in the list but for sorting.

use rustc_hash::FxHashSet;

use super::Reply;
use crate::problog::Result;
use crate::problog::engine::Engine;
use crate::problog::terms::Term;
use crate::problog::terms::symbols::{COMMA, CONS, MINUS};

/// The number of items before a list's tail, and that tail.
fn measured(engine: &mut Engine, mut list: Term) -> Result<(i64, Term)> {
    let mut count = 0;
    while let Some((CONS, &[_, rest])) = engine.terms.parts(list) {
        (count, list) = (count + 1, rest);
    }
    engine.bindings.meter.tick(count as usize)?;
    Ok((count, list))
}

/// As in ProbLog, a list may end in a variable.
pub(super) fn is_list(engine: &mut Engine, args: &[Term]) -> Result<Reply> {
    let (count, tail) = measured(engine, args[0])?;
    Ok(Reply::Holds(tail == Term::NIL || tail.is_variable() && count > 0))
}

pub(super) fn proper_length(engine: &mut Engine, args: &[Term]) -> Result<Reply> {
    Ok(match measured(engine, args[0])? {
        (count, Term::NIL) => Reply::Unify(args[1], engine.terms.integer(count)),
        _ => Reply::Holds(false),
    })
}

pub(super) fn length(engine: &mut Engine, args: &[Term]) -> Result<Reply> {
    let (count, tail) = measured(engine, args[0])?;
    let known = engine.terms.integer(count);
    if tail == Term::NIL {
        Ok(Reply::Unify(args[1], known))
    } else if !tail.is_variable() {
        engine.expected("a list", args[0])
    } else if args[1].is_variable() {
        let [between, length] = ["between", "length"].map(|name| engine.terms.symbols.intern(name));
        let endless = engine.terms.atom("inf");
        let each_length = engine.terms.compound(between, &[known, endless, args[1]]);
        let again = engine.terms.compound(length, args);
        Ok(Reply::Call(engine.terms.compound(COMMA, &[each_length, again])))
    } else if let Ok(more) = usize::try_from(engine.integer(args[1])?.saturating_sub(count)) {
        let variables = engine.new_variables(more)?;
        Ok(Reply::Unify(tail, engine.terms.list(&variables)))
    } else {
        Ok(Reply::Holds(false))
    }
}

/// Unifies the second argument with the first as `change` rearranges it.
fn rearranged(
    engine: &mut Engine,
    args: &[Term],
    change: impl FnOnce(&Engine, &mut Vec<Term>),
) -> Result<Reply> {
    let mut items = engine.items(args[0])?;
    change(engine, &mut items);
    Ok(Reply::Unify(args[1], engine.terms.list(&items)))
}

pub(super) fn msort(engine: &mut Engine, args: &[Term]) -> Result<Reply> {
    rearranged(engine, args, |engine, items| items.sort_by(|&a, &b| engine.terms.compare(a, b)))
}

pub(super) fn sort(engine: &mut Engine, args: &[Term]) -> Result<Reply> {
    rearranged(engine, args, |engine, items| {
        items.sort_by(|&a, &b| engine.terms.compare(a, b));
        items.dedup();
    })
}

pub(super) fn keysort(engine: &mut Engine, args: &[Term]) -> Result<Reply> {
    let items = engine.items(args[0])?;
    if let Some(&other) = items.iter().find(|&&item| engine.terms.functor(item) != Some((MINUS, 2)))
    {
        return engine.expected("pairs `Key-Value`", other);
    }
    rearranged(engine, args, |Engine { terms, .. }, items| {
        items.sort_by(|&a, &b| terms.compare(terms.args(a)[0], terms.args(b)[0]));
    })
}

pub(super) fn reversed(engine: &mut Engine, args: &[Term]) -> Result<Reply> {
    rearranged(engine, args, |_, items| items.reverse())
}

pub(super) fn list_to_set(engine: &mut Engine, args: &[Term]) -> Result<Reply> {
    let mut seen = FxHashSet::default();
    rearranged(engine, args, |_, items| items.retain(|&item| seen.insert(item)))
}

/// `prepended(Front, Back, Whole)`, for a known front.
pub(super) fn prepended(engine: &mut Engine, args: &[Term]) -> Result<Reply> {
    let front = engine.items(args[0])?;
    Ok(Reply::Unify(args[2], engine.terms.list_before(&front, args[1])))
}

/// The first `count` items of `list` and what follows them. If the list ends in a variable too
/// soon, this binds it to a longer one.
fn split(engine: &mut Engine, count: i64, mut list: Term) -> Result<Option<(Vec<Term>, Term)>> {
    let (Ok(count), mut front) = (usize::try_from(count), Vec::new()) else { return Ok(None) };
    while front.len() < count {
        if let Some((CONS, &[item, rest])) = engine.terms.parts(list) {
            front.push(item);
            list = rest;
        } else if list.is_variable() {
            let variables = engine.new_variables(count - front.len() + 1)?;
            let longer = engine.terms.list_before(&variables[1..], variables[0]);
            engine.unify(std::mem::replace(&mut list, longer).into(), longer.into())?;
        } else {
            return Ok(None);
        }
    }
    engine.bindings.meter.tick(count)?;
    Ok(Some((front, list)))
}

/// `split_at(Count, List, Front, Back)`.
pub(super) fn split_at(engine: &mut Engine, args: &[Term]) -> Result<Reply> {
    let Some((front, back)) = split(engine, engine.integer(args[0])?, args[1])? else {
        return Ok(Reply::Holds(false));
    };
    engine.reserve(front.len())?;
    let front = engine.terms.list(&front);
    Ok(Reply::Unify(engine.tuple(&args[2..]), engine.tuple(&[front, back])))
}

/// `suffix(Suffix, List)`, longest first.
pub(super) fn suffix(engine: &mut Engine, args: &[Term]) -> Result<Reply> {
    let count = engine.items(args[1])?.len();
    let suffixes =
        std::iter::successors(Some(args[1]), |&list| engine.terms.args(list).get(1).copied());
    Ok(Reply::AnyOf(args[0], suffixes.take(count + 1).collect()))
}

/// Unifies a number and an item with each of `items` in turn, counting from `first`.
pub(super) fn numbered(
    engine: &mut Engine,
    first: i64,
    items: Vec<Term>,
    pattern: [Term; 2],
) -> Reply {
    let pair = |(number, item)| {
        let number = engine.terms.integer(number);
        engine.tuple(&[number, item])
    };
    let pairs = (first..).zip(items).map(pair).collect();
    Reply::AnyOf(engine.tuple(&pattern), pairs)
}

/// `nth(First, Index, List, Item)`, where the first item's index is `First`.
pub(super) fn nth(engine: &mut Engine, args: &[Term]) -> Result<Reply> {
    let first = engine.integer(args[0])?.clamp(0, 1);
    if args[1].is_variable() {
        let items = engine.items(args[2])?;
        return Ok(numbered(engine, first, items, [args[1], args[3]]));
    }
    let front = split(engine, engine.integer(args[1])?.saturating_add(1 - first), args[2])?;
    let item = front.and_then(|(front, _)| front.last().copied());
    Ok(item.map_or(Reply::Holds(false), |item| Reply::Unify(args[3], item)))
}

/// `combined(Operator, List, Expression)`: the operator between each two items, from the left.
pub(super) fn combined(engine: &mut Engine, args: &[Term]) -> Result<Reply> {
    let Some(name) = args[0].as_atom() else { return engine.expected("an operator", args[0]) };
    let items = engine.items(args[1])?.into_iter();
    let expression = items.reduce(|left, right| engine.terms.compound(name, &[left, right]));
    Ok(expression.map_or(Reply::Holds(false), |expression| Reply::Unify(args[2], expression)))
}

pub(super) fn numlist(engine: &mut Engine, args: &[Term]) -> Result<Reply> {
    let (low, high) = (engine.integer(args[0])?, engine.integer(args[1])?);
    if low > high {
        return Ok(Reply::Holds(false));
    }
    engine.reserve(usize::try_from(high.abs_diff(low)).unwrap_or(usize::MAX))?;
    let numbers: Vec<Term> = (low..=high).map(|number| engine.terms.integer(number)).collect();
    Ok(Reply::Unify(args[2], engine.terms.list(&numbers)))
}
