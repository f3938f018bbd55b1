//! The table of operators, which `op/3` changes.

use rustc_hash::FxHashMap;

use crate::problog::terms::{Symbol, Terms};

/// An operator's priority, and the highest that each operand may have without parentheses.
#[derive(Clone, Copy)]
pub(super) struct Operator {
    pub(super) priority: u16,
    pub(super) left: u16,
    pub(super) right: u16,
}

/// The uses of one name as an operator.
#[derive(Clone, Copy, Default)]
pub(super) struct Uses {
    pub(super) prefix: Option<Operator>,
    pub(super) infix: Option<Operator>,
    pub(super) postfix: Option<Operator>,
}

/// The standard operators and ProbLog's own.
const STANDARD: &[(u16, &str, &str)] = &[
    (1200, "xfx", ":- <- -->"),
    (1200, "fx", ":- ?-"),
    (1150, "fx", "dynamic discontiguous multifile table"),
    (1100, "xfy", ";"),
    (1050, "xfy", "-> *->"),
    (1000, "xfy", ","),
    (950, "xfx", "::"),
    (900, "fy", "\\+ not"),
    (700, "xfx", "= \\= == \\== @< @> @=< @>= =@= \\=@= =.. is =:= =\\= < > =< >= => as"),
    (600, "xfy", ":"),
    (500, "yfx", "+ - /\\ \\/ xor # ><"),
    (400, "yfx", "* / // mod rem div << >>"),
    (200, "xfx", "**"),
    (200, "xfy", "^"),
    (200, "fy", "- + \\"),
];

#[derive(Clone, Default)]
pub(crate) struct Operators(FxHashMap<Symbol, Uses>);

impl Operators {
    pub(crate) fn standard(terms: &mut Terms) -> Operators {
        let mut operators = Operators::default();
        for &(priority, kind, names) in STANDARD {
            for name in names.split(' ') {
                operators.define(priority, kind, terms.symbols.intern(name));
            }
        }
        operators
    }

    /// Defines an operator, or removes it if `priority` is zero. Says whether `kind` is known.
    pub(crate) fn define(&mut self, priority: u16, kind: &str, name: Symbol) -> bool {
        let uses = self.0.entry(name).or_default();
        let slot = match kind {
            "fx" | "fy" => &mut uses.prefix,
            "xfx" | "xfy" | "yfx" => &mut uses.infix,
            "xf" | "yf" => &mut uses.postfix,
            _ => return false,
        };
        *slot = (priority > 0).then(|| Operator {
            priority,
            left: priority - u16::from(!kind.starts_with('y')),
            right: priority - u16::from(!kind.ends_with('y')),
        });
        true
    }

    #[inline]
    pub(super) fn uses(&self, name: Symbol) -> Uses {
        self.0.get(&name).copied().unwrap_or_default()
    }

    pub(super) fn contains(&self, name: Symbol) -> bool {
        let uses = self.uses(name);
        uses.prefix.or(uses.infix).or(uses.postfix).is_some()
    }
}
