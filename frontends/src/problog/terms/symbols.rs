//! Interned names. Equal names are equal symbols, and the names that code matches on are constants.

use kcirc_circuits::ShortHash;

use crate::problog::layers::{LayeredTable, Layers, PatchedVec};

/// The name of an atom or a functor, or the text of a string.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Symbol(pub(super) u32);

macro_rules! known_symbols {
    ($($constant:ident $name:literal)*) => {
        const KNOWN: &[&str] = &[$($name),*];
        known_symbols!(@from 0; $($constant)*);
    };
    (@from $index:expr; $constant:ident $($rest:ident)*) => {
        pub(crate) const $constant: Symbol = Symbol($index);
        known_symbols!(@from $index + 1; $($rest)*);
    };
    (@from $index:expr;) => {};
}

known_symbols! {
    NIL "[]" CONS "." CURLY "{}" TRUE "true" FALSE "false" COMMA "," OR ";" THEN "->" NECK ":-"
    ARROW "<-" DIRECTIVE "?-" GRAMMAR "-->" LABEL "::" NAF "\\+" NOT "not" COLON ":" MINUS "-"
    PLUS "+" SLASH "/" DECISION "?" TUNABLE "t" QUERY "query" EVIDENCE "evidence"
    UTILITY "utility" FINDALL "findall" ALL "all" ALL_OR_NONE "all_or_none" FORALL "forall"
    AGGREGATED "$aggregated" MEMBER "$member" TUPLE "$tuple"
}

#[derive(Clone, Copy)]
struct Entry {
    start: usize,
    len: u32,
    /// Whether the program writes the name with quotes, and whether it does without.
    written: [bool; 2],
    /// Whether it came from the command line, where no name has quotes.
    is_argument: bool,
}

/// Every name, end to end.
#[derive(Clone)]
pub(crate) struct Symbols {
    text: Layers<String>,
    entries: PatchedVec<Entry>,
    table: LayeredTable<Symbol>,
}

impl Symbols {
    pub(super) fn new() -> Symbols {
        let mut symbols = Symbols {
            text: Layers::default(),
            entries: PatchedVec::default(),
            table: Layers::default(),
        };
        for name in KNOWN {
            symbols.intern(name);
        }
        symbols
    }

    pub(super) fn share(&mut self) {
        self.text.share();
        self.entries.share();
        self.table.share();
    }

    pub(crate) fn find(&self, name: &str) -> Option<Symbol> {
        self.table.find(ShortHash::of(name), |symbol| self.name(symbol) == name)
    }

    pub(crate) fn intern(&mut self, name: &str) -> Symbol {
        self.find(name).unwrap_or_else(|| {
            let symbol = Symbol(self.entries.len() as u32);
            let (start, len) = (self.text.len(), name.len() as u32);
            self.entries.push(Entry { start, len, written: [false; 2], is_argument: false });
            self.text.push_str(name);
            self.table.insert(ShortHash::of(name), symbol);
            symbol
        })
    }

    #[inline]
    pub(crate) fn name(&self, symbol: Symbol) -> &str {
        let entry = self.entries[symbol.0 as usize];
        self.text.text(entry.start, entry.len as usize)
    }

    /// The name under which a library defines `symbol`, out of the way of users' predicates.
    pub(crate) fn internal(&mut self, symbol: Symbol) -> Symbol {
        self.intern(&format!("${}", self.name(symbol)))
    }

    pub(crate) fn is_internal(&self, symbol: Symbol) -> bool {
        self.name(symbol).starts_with('$')
    }

    /// Records how the program writes a name, so that answers can show it the same way.
    pub(crate) fn note_spelling(&mut self, symbol: Symbol, quoted: bool) {
        let (index, way) = (symbol.0 as usize, usize::from(!quoted));
        // Writing would copy a shared entry.
        if !self.entries[index].written[way] {
            self.entries[index].written[way] = true;
        }
    }

    pub(crate) fn note_argument(&mut self, symbol: Symbol) {
        self.entries[symbol.0 as usize].is_argument = true;
    }

    /// Whether only the command line has the name. ProbLog shows such a one with no quotes.
    pub(crate) fn is_only_an_argument(&self, symbol: Symbol) -> bool {
        let entry = &self.entries[symbol.0 as usize];
        entry.is_argument && entry.written == [false; 2]
    }

    pub(crate) fn is_always_quoted(&self, symbol: Symbol) -> bool {
        self.entries[symbol.0 as usize].written == [true, false]
    }

    pub(super) fn len(&self) -> usize {
        self.entries.len()
    }

    pub(super) fn bytes(&self) -> usize {
        self.text.len() + size_of::<Entry>() * self.entries.len() + self.table.bytes()
    }
}
