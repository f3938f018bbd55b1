//! The libraries, which are Prolog texts inside the binary.
//!
//! A library's predicate `p` is stored as `$p`, and so are the calls to it in libraries. Importing
//! only points `p` at `$p`, so a user's own `p` changes nothing that a library does.

use std::path::PathBuf;

use kcirc_circuits::spelling::did_you_mean;

use super::load::Loader;
use super::{Definition, Position, SourceKind, head_and_body};
use crate::problog::syntax::Parser;
use crate::problog::terms::Term;
use crate::problog::terms::symbols::{COLON, COMMA, NAF, NECK, OR, THEN};
use crate::problog::{Host, Result, fault};

/// Each library's name, those that come with it, and its text.
const LIBRARIES: &[(&str, &[&str], &str)] = &[
    ("prelude", &[], include_str!("library/prelude.pl")),
    ("lists", &[], include_str!("library/lists.pl")),
    ("apply", &[], include_str!("library/apply.pl")),
    ("aggregate", &["lists", "apply"], include_str!("library/aggregate.pl")),
    ("collect", &["aggregate", "string"], include_str!("library/collect.pl")),
    ("cut", &[], include_str!("library/cut.pl")),
    ("scope", &[], include_str!("library/scope.pl")),
    ("string", &["lists"], include_str!("library/string.pl")),
    ("assert", &[], include_str!("library/assert.pl")),
    ("record", &[], include_str!("library/record.pl")),
    // What these two offer is always there.
    ("db", &[], ""),
    ("builtin", &[], ""),
];

/// Predicates of ProbLog, or of the Prolog that it resembles, that have no meaning here.
const UNSUPPORTED: &str = "sqlite_load catch throw seq varnumbers sample_uniform1 set_state check_state \
    reset_state print_state condition probabilityX create_scope find_scope call_in_scope \
    subquery_in_scope dbg_printdb bagof setof *->";

const DIRECTIVES: &str = "consult use_module csv_load op unknown dynamic module";

/// Why a predicate that a user might expect is not defined.
pub(super) fn advice(name: &str, indicator: &str) -> Option<String> {
    let is_in = |names: &str| names.split(' ').any(|other| other == name);
    let exports = |text: &str| text.split([' ', '\n', ',', '[', ']']).any(|word| word == indicator);
    if is_in(UNSUPPORTED) {
        Some(format!("`{indicator}` is not supported"))
    } else if is_in(DIRECTIVES) {
        Some(format!("`{indicator}` is supported only as a directive, after `:-`"))
    } else {
        let (library, ..) = LIBRARIES.iter().find(|(.., text)| exports(text))?;
        Some(format!("unknown predicate `{indicator}`: add `:- use_module(library({library})).`"))
    }
}

impl Loader<'_> {
    /// The file of the library `name` in the user's folders, unless that library is built in.
    pub(super) fn users_library(&self, name: &str, host: &mut dyn Host) -> Option<PathBuf> {
        if LIBRARIES.iter().any(|library| library.0 == name) {
            return None;
        }
        let folders = self.database.library_folders.iter();
        let mut paths = folders.map(|folder| folder.join(name).with_added_extension("pl"));
        paths.find(|path| host.read(path).is_ok())
    }

    pub(super) fn import(&mut self, name: &str) -> Result<()> {
        let Some(&(name, needs, text)) = LIBRARIES.iter().find(|library| library.0 == name) else {
            let known: Vec<&str> = LIBRARIES[1..].iter().map(|library| library.0).collect();
            return fault(format!(
                "the library `{name}` is not supported; there are {}{}",
                known.join(", "),
                did_you_mean(name, &known)
            ));
        };
        if self.database.libraries.contains(&name) {
            return Ok(());
        }
        self.database.libraries.push(name);
        needs.iter().try_for_each(|need| self.import(need))?;
        let start =
            self.add_source(&format!("library({name})"), text.to_owned(), SourceKind::Library)?;
        let mut parser = Parser::new(text, 0);
        parser.sets_spelling = false;
        while let Some(sentence) = parser
            .sentence(self.terms, &self.database.standard_operators)
            .map_err(|error| self.database.syntax_error(start.source, error))?
        {
            if let Some((NECK, &[module])) = self.terms.parts(sentence.term) {
                self.export(self.terms.args(module)[1])?;
                continue;
            }
            let (head, body) = head_and_body(self.terms, sentence.term);
            let sides = [head, body].map(|side| self.internal(side));
            let clause = self.terms.compound(NECK, &sides);
            self.add_clause(clause, Position { offset: sentence.start as u32, ..start })?;
        }
        Ok(())
    }

    fn export(&mut self, indicators: Term) -> Result<()> {
        for indicator in self.terms.items(indicators).unwrap_or_default() {
            let (name, arity) = self.indicator(indicator)?;
            let import = Definition::Import(self.terms.symbols.internal(name));
            if !self.database.definitions.contains_key(&(name, arity)) {
                self.database.definitions.insert((name, arity), import);
            }
        }
        Ok(())
    }

    /// `goal` with internal names for the libraries' predicates. Our own texts bound the depth.
    fn internal(&mut self, goal: Term) -> Term {
        let Some((name, args)) = self.terms.parts(goal) else { return goal };
        let mut args = args.to_vec();
        let is_builtin = matches!(
            self.database.definitions.get(&(name, args.len())),
            Some(Definition::Builtin(_))
        );
        if matches!(name, COMMA | OR | THEN | NAF) {
            args.iter_mut().for_each(|arg| *arg = self.internal(*arg));
        }
        let name =
            if is_builtin || name == COLON { name } else { self.terms.symbols.internal(name) };
        self.terms.compound(name, &args)
    }
}
