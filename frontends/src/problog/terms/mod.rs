//! Interned Prolog terms.
//!
//! A term is stored once, so equal terms are equal words, and copying, comparing or hashing a
//! ground term takes constant time whatever its size. Variables are numbers; what they stand for
//! is the business of [`Bindings`]. Terms are never freed, but a copy of the store is cheap, and what
//! is added to a copy goes with it.

mod arithmetic;
mod bindings;
mod map;
mod number;
pub(crate) mod symbols;

use std::cmp::Ordering;

use kcirc_circuits::ShortHash;

use super::layers::{LayeredMap, LayeredTable, LayeredVec};
pub(crate) use arithmetic::Calculator;
pub(crate) use bindings::{Bindings, Bound, Mark};
pub(crate) use map::TermMap;
pub(crate) use number::Number;
pub(crate) use symbols::Symbol;
use symbols::{CONS, NIL, Symbols};

/// A term: three bits of kind, and a small value or an index into [`Terms`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Term(u32);

const COMPOUND: u32 = 0;
const ATOM: u32 = 1;
const VARIABLE: u32 = 2;
const SMALL: u32 = 3;
const NUMBER: u32 = 4;
const STRING: u32 = 5;

impl Term {
    /// The most terms of one kind.
    pub(crate) const LIMIT: usize = 1 << 29;
    pub(crate) const NIL: Term = Term::atom(NIL);
    pub(crate) const TRUE: Term = Term::atom(symbols::TRUE);

    pub(crate) const fn atom(name: Symbol) -> Term {
        Term(name.0 << 3 | ATOM)
    }

    pub(crate) const fn string(text: Symbol) -> Term {
        Term(text.0 << 3 | STRING)
    }

    pub(crate) const fn variable(number: u32) -> Term {
        Term(number << 3 | VARIABLE)
    }

    #[inline]
    fn small(value: i64) -> Option<Term> {
        (-(1 << 28)..1 << 28).contains(&value).then_some(Term((value as u32) << 3 | SMALL))
    }

    #[inline]
    fn as_small(self) -> Option<i64> {
        (self.0 & 7 == SMALL).then_some(i64::from(self.0 as i32 >> 3))
    }

    #[inline]
    fn payload(self, kind: u32) -> Option<u32> {
        (self.0 & 7 == kind).then_some(self.0 >> 3)
    }

    #[inline]
    pub(crate) fn as_variable(self) -> Option<u32> {
        self.payload(VARIABLE)
    }

    #[inline]
    pub(crate) fn as_atom(self) -> Option<Symbol> {
        self.payload(ATOM).map(Symbol)
    }

    pub(crate) fn as_string(self) -> Option<Symbol> {
        self.payload(STRING).map(Symbol)
    }

    #[inline]
    pub(crate) fn is_variable(self) -> bool {
        self.0 & 7 == VARIABLE
    }

    #[inline]
    pub(crate) fn is_compound(self) -> bool {
        self.0 & 7 == COMPOUND
    }

    pub(crate) fn is_number(self) -> bool {
        matches!(self.0 & 7, SMALL | NUMBER)
    }
}

/// A predicate's or a function's name and arity.
pub(crate) type Functor = (Symbol, usize);

#[derive(Clone, Copy)]
struct Compound {
    name: Symbol,
    start: u32,
    arity: u32,
    /// One more than its highest variable, so zero if it is ground.
    variables: u32,
    /// Its nodes when written out as a tree, as far as that can be counted.
    size: u32,
    /// The first term made with this as its newest compound argument, or `[]`. Such a term is found
    /// here and is not hashed, which spares most cells of lists a visit to the table. A shared term
    /// gets no parent any more.
    parent: Term,
}

/// The store of terms.
#[derive(Clone)]
pub(crate) struct Terms {
    pub(crate) symbols: Symbols,
    compounds: LayeredVec<Compound>,
    arguments: LayeredVec<Term>,
    table: LayeredTable<Term>,
    /// Floats, and integers too large for a word.
    numbers: LayeredVec<Number>,
    number_terms: LayeredMap<Number, Term>,
    number_bytes: usize,
}

impl Terms {
    pub(crate) fn new() -> Terms {
        Terms {
            symbols: Symbols::new(),
            compounds: LayeredVec::default(),
            arguments: LayeredVec::default(),
            table: LayeredTable::default(),
            numbers: LayeredVec::default(),
            number_terms: LayeredMap::default(),
            number_bytes: 0,
        }
    }

    /// Makes clones cheap.
    pub(crate) fn share(&mut self) {
        self.symbols.share();
        self.compounds.share();
        self.arguments.share();
        self.table.share();
        self.numbers.share();
        self.number_terms.share();
    }

    #[inline]
    pub(crate) fn name(&self, symbol: Symbol) -> &str {
        self.symbols.name(symbol)
    }

    pub(crate) fn atom(&mut self, name: &str) -> Term {
        Term::atom(self.symbols.intern(name))
    }

    /// The term `name(args)`, which is an atom if there are no arguments.
    pub(crate) fn compound(&mut self, name: Symbol, args: &[Term]) -> Term {
        if args.is_empty() {
            return Term::atom(name);
        }
        if let Some(newest) = args.iter().filter_map(|arg| arg.payload(COMPOUND)).max() {
            match self.compounds[newest as usize].parent {
                Term::NIL if !self.compounds.is_shared(newest as usize) => {
                    let term = self.add_compound(name, args);
                    self.compounds[newest as usize].parent = term;
                    return term;
                }
                parent if self.parts(parent) == Some((name, args)) => return parent,
                _ => {}
            }
        }
        let hash = ShortHash::of((name, args));
        if let Some(term) = self.table.find(hash, |term| self.parts(term) == Some((name, args))) {
            return term;
        }
        let term = self.add_compound(name, args);
        self.table.insert(hash, term);
        term
    }

    fn add_compound(&mut self, name: Symbol, args: &[Term]) -> Term {
        let term = Term((self.compounds.len() as u32) << 3 | COMPOUND);
        self.compounds.push(Compound {
            name,
            start: self.arguments.len() as u32,
            arity: args.len() as u32,
            variables: args.iter().map(|&arg| self.variables(arg)).max().unwrap_or(0),
            size: args.iter().fold(1, |size, &arg| size.saturating_add(self.size(arg))),
            parent: Term::NIL,
        });
        self.arguments.extend(args.iter().copied());
        term
    }

    /// The term with the arguments of `term` under another name.
    pub(crate) fn renamed(&mut self, term: Term, name: Symbol) -> Term {
        let args = self.args(term).to_vec();
        self.compound(name, &args)
    }

    pub(crate) fn list(&mut self, items: &[Term]) -> Term {
        self.list_before(items, Term::NIL)
    }

    pub(crate) fn list_before(&mut self, items: &[Term], tail: Term) -> Term {
        items.iter().rfold(tail, |rest, &item| self.compound(CONS, &[item, rest]))
    }

    #[inline]
    pub(crate) fn integer(&mut self, value: i64) -> Term {
        Term::small(value).unwrap_or_else(|| self.number(Number::Integer(value.into())))
    }

    #[inline]
    pub(crate) fn number(&mut self, number: Number) -> Term {
        if let Some(small) = number.to_i64().and_then(Term::small) {
            return small;
        }
        if let Some(&term) = self.number_terms.get(&number) {
            return term;
        }
        let term = Term((self.numbers.len() as u32) << 3 | NUMBER);
        self.number_bytes += 3 * size_of::<Number>() + number.bits() / 4;
        self.numbers.push(number.clone());
        self.number_terms.insert(number, term);
        term
    }

    #[inline]
    pub(crate) fn as_number(&self, term: Term) -> Option<Number> {
        let stored = || Some(self.numbers[term.payload(NUMBER)? as usize].clone());
        term.as_small().map(|value| Number::Integer(value.into())).or_else(stored)
    }

    pub(crate) fn as_integer(&self, term: Term) -> Option<i64> {
        term.as_small().or_else(|| self.as_number(term)?.to_i64())
    }

    #[inline]
    fn cell(&self, term: Term) -> Option<&Compound> {
        term.payload(COMPOUND).map(|index| &self.compounds[index as usize])
    }

    /// The name and arguments of an atom or a compound term.
    #[inline]
    pub(crate) fn parts(&self, term: Term) -> Option<(Symbol, &[Term])> {
        let Some(cell) = self.cell(term) else { return term.as_atom().map(|name| (name, &[][..])) };
        Some((cell.name, &self.arguments.starting_at(cell.start as usize)[..cell.arity as usize]))
    }

    #[inline]
    pub(crate) fn functor(&self, term: Term) -> Option<Functor> {
        self.parts(term).map(|(name, args)| (name, args.len()))
    }

    #[inline]
    pub(crate) fn args(&self, term: Term) -> &[Term] {
        self.parts(term).map_or(&[], |(_, args)| args)
    }

    /// One more than the highest variable in `term`.
    #[inline]
    pub(crate) fn variables(&self, term: Term) -> u32 {
        match self.cell(term) {
            Some(cell) => cell.variables,
            None => term.as_variable().map_or(0, |number| number + 1),
        }
    }

    #[inline]
    pub(crate) fn is_ground(&self, term: Term) -> bool {
        self.variables(term) == 0
    }

    /// Whether `variable` occurs in `term`.
    pub(crate) fn contains(&self, term: Term, variable: Term) -> bool {
        let mut pending = vec![term];
        while let Some(term) = pending.pop() {
            if term == variable {
                return true;
            }
            pending.extend(self.args(term).iter().filter(|&&arg| !self.is_ground(arg)));
        }
        false
    }

    /// The nodes of `term` as a tree. Sharing can make this exponential in the space it takes.
    pub(crate) fn size(&self, term: Term) -> u32 {
        self.cell(term).map_or(1, |cell| cell.size)
    }

    /// The operands of a chain such as `a, b, c` or a list, and the term that ends it.
    pub(crate) fn chain(&self, link: Symbol, mut term: Term) -> (Vec<Term>, Term) {
        let mut items = Vec::new();
        while let Some((_, &[item, rest])) = self.parts(term).filter(|parts| parts.0 == link) {
            items.push(item);
            term = rest;
        }
        (items, term)
    }

    /// The items of a list that ends in `[]`.
    pub(crate) fn items(&self, list: Term) -> Option<Vec<Term>> {
        let (items, tail) = self.chain(CONS, list);
        (tail == Term::NIL).then_some(items)
    }

    /// Prolog's standard order: variables, numbers, strings, atoms, then compound terms.
    pub(crate) fn compare(&self, mut left: Term, mut right: Term) -> Ordering {
        // Distinct terms never tie, so only the first pair of distinct arguments matters.
        while left != right {
            let rank = |term: Term| [4, 3, 0, 1, 1, 2][term.0 as usize & 7];
            if rank(left) != rank(right) {
                return rank(left).cmp(&rank(right));
            }
            if let (Some(left), Some(right)) = (self.as_number(left), self.as_number(right)) {
                return left.standard_order(&right);
            }
            if let (Some(left), Some(right)) = (left.as_string(), right.as_string()) {
                return self.name(left).cmp(self.name(right));
            }
            let (Some((f, xs)), Some((g, ys))) = (self.parts(left), self.parts(right)) else {
                return left.cmp(&right);
            };
            match xs.iter().zip(ys).find(|(x, y)| x != y) {
                Some((&x, &y)) if (f, xs.len()) == (g, ys.len()) => (left, right) = (x, y),
                _ => return (xs.len(), self.name(f)).cmp(&(ys.len(), self.name(g))),
            }
        }
        Ordering::Equal
    }

    pub(crate) fn bytes(&self) -> usize {
        let cells = size_of::<Compound>() * self.compounds.len();
        let arguments = size_of::<Term>() * self.arguments.len();
        cells + arguments + self.table.bytes() + self.number_bytes + self.symbols.bytes()
    }

    /// Whether indices would soon outgrow their bits.
    pub(crate) fn is_full(&self) -> bool {
        self.compounds
            .len()
            .max(self.numbers.len())
            .max(self.arguments.len() / 8)
            .max(self.symbols.len())
            > Term::LIMIT / 4 * 3
    }
}
