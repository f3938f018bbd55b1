//! Built-ins on the text of atoms, and those that write.

use super::Reply;
use crate::problog::engine::Engine;
use crate::problog::engine::tables::Mode;
use crate::problog::syntax::{Printer, Style, parse_number};
use crate::problog::terms::Term;
use crate::problog::{Result, fault};

/// The text of an atom, a string or a number.
fn text_of(engine: &mut Engine, term: Term) -> Result<String> {
    let text = match term.as_atom().or(term.as_string()) {
        Some(name) => engine.terms.name(name).to_owned(),
        None if term.is_number() => {
            engine.database.printer(&engine.terms, Style::Answer).show(term)
        }
        None => return engine.expected("an atom, a string or a number", term),
    };
    engine.reserve(text.len() / 16)?;
    Ok(text)
}

fn joined(engine: &mut Engine, parts: &[Term], separator: &str) -> Result<Term> {
    let mut whole = String::new();
    for (position, &part) in parts.iter().enumerate() {
        whole += if position > 0 { separator } else { "" };
        whole += &text_of(engine, part)?;
        engine.fit(2 * whole.len())?;
    }
    Ok(engine.terms.atom(&whole))
}

pub(super) fn atom_number(engine: &mut Engine, args: &[Term]) -> Result<Reply> {
    if args[0].is_variable() {
        return Ok(Reply::Unify(args[0], joined(engine, &args[1..], "")?));
    }
    let number = parse_number(&text_of(engine, args[0])?);
    Ok(number
        .map_or(Reply::Holds(false), |number| Reply::Unify(args[1], engine.terms.number(number))))
}

pub(super) fn atom_length(engine: &mut Engine, args: &[Term]) -> Result<Reply> {
    let length = text_of(engine, args[0])?.chars().count();
    Ok(Reply::Unify(args[1], engine.terms.integer(length as i64)))
}

/// Unifies `list` with the characters of `atom`, each as `item` makes it.
fn spelled(
    engine: &mut Engine,
    atom: Term,
    list: Term,
    item: fn(&mut Engine, char) -> Term,
) -> Result<Reply> {
    let text = text_of(engine, atom)?;
    engine.reserve(text.len())?;
    let items: Vec<Term> = text.chars().map(|c| item(engine, c)).collect();
    Ok(Reply::Unify(list, engine.terms.list(&items)))
}

pub(super) fn atom_chars(engine: &mut Engine, args: &[Term]) -> Result<Reply> {
    if !args[0].is_variable() {
        return spelled(engine, args[0], args[1], |engine, c| {
            engine.terms.atom(c.encode_utf8(&mut [0; 4]))
        });
    }
    let characters = engine.items(args[1])?;
    Ok(Reply::Unify(args[0], joined(engine, &characters, "")?))
}

pub(super) fn atom_codes(engine: &mut Engine, args: &[Term]) -> Result<Reply> {
    if !args[0].is_variable() {
        return spelled(engine, args[0], args[1], |engine, c| {
            engine.terms.integer(u32::from(c).into())
        });
    }
    let character = |code: Term| char::from_u32(engine.terms.as_integer(code)?.try_into().ok()?);
    match engine
        .terms
        .items(args[1])
        .and_then(|codes| codes.into_iter().map(character).collect::<Option<String>>())
    {
        Some(text) => Ok(Reply::Unify(args[0], engine.terms.atom(&text))),
        None => engine.expected("a list of character codes", args[1]),
    }
}

pub(super) fn atom_concat(engine: &mut Engine, args: &[Term]) -> Result<Reply> {
    if !args[0].is_variable() && !args[1].is_variable() {
        return Ok(Reply::Unify(args[2], joined(engine, &args[..2], "")?));
    }
    let whole = text_of(engine, args[2])?;
    engine.reserve(whole.len().saturating_mul(whole.len() / 32 + 4))?;
    let split = |cut| {
        let halves = <[&str; 2]>::from(whole.split_at(cut)).map(|half| engine.terms.atom(half));
        engine.tuple(&halves)
    };
    let splits = (0..=whole.len()).filter(|&cut| whole.is_char_boundary(cut)).map(split).collect();
    Ok(Reply::AnyOf(engine.tuple(&args[..2]), splits))
}

/// Joins a list with a separator, or splits at it if the list is not known.
pub(super) fn atomic_list_concat(engine: &mut Engine, args: &[Term]) -> Result<Reply> {
    let separator = text_of(engine, args[1])?;
    if engine.terms.is_ground(args[0]) || separator.is_empty() || args[2].is_variable() {
        let parts = engine.items(args[0])?;
        return Ok(Reply::Unify(args[2], joined(engine, &parts, &separator)?));
    }
    let whole = text_of(engine, args[2])?;
    engine.reserve(whole.len())?;
    let parts: Vec<Term> = whole.split(&separator).map(|part| engine.terms.atom(part)).collect();
    Ok(Reply::Unify(args[0], engine.terms.list(&parts)))
}

/// The arguments with spaces between them, and atoms without their quotes.
fn sentence(engine: &Engine, args: &[Term]) -> String {
    let word = |&arg: &Term| {
        let style =
            if engine.terms.size(arg) < Printer::MAX_SIZE { Style::Answer } else { Style::Message };
        match arg.as_atom() {
            Some(name) => engine.terms.name(name).to_owned(),
            None => engine.database.printer(&engine.terms, style).show(arg),
        }
    };
    args.iter().map(word).collect::<Vec<_>>().join(" ")
}

pub(super) fn write(engine: &mut Engine, args: &[Term], end: &str) -> Result<Reply> {
    // A bag repeats the proofs of a set, which has written already.
    if engine.tables[engine.frame.table].mode == Mode::Set {
        let text = sentence(engine, args) + end;
        engine.bindings.meter.tick(1000 + text.len())?;
        match &mut engine.draws {
            Some(draws) => draws.printed += &text,
            None => engine.host.print(&text),
        }
    }
    Ok(Reply::Holds(true))
}

pub(super) fn error(engine: &mut Engine, args: &[Term]) -> Result<Reply> {
    fault(sentence(engine, args).replace(char::is_control, " "))
}
