//! Directives: the sentences that begin with `:-`.

use kcirc_circuits::Meter;

use super::load::Loader;
use super::{Clause, ClauseId, Definition, Position, SourceKind};
use crate::problog::terms::symbols::{COMMA, CONS, SLASH};
use crate::problog::terms::{Functor, Term};
use crate::problog::{Host, Result, fault};

impl Loader<'_> {
    /// Obeys a directive, and returns the starts of the files that it says to read next.
    pub(super) fn directive(
        &mut self,
        goals: Term,
        position: Position,
        host: &mut dyn Host,
        meter: &mut Meter,
    ) -> Result<Vec<Position>> {
        let mut consulted = Vec::new();
        if self.is_cplints_setup(goals, position) {
            return Ok(consulted);
        }
        let mut rest = Some(goals);
        while let Some(goals) = rest {
            let (goal, later) = match self.terms.parts(goals) {
                Some((COMMA, &[goal, later])) => (goal, Some(later)),
                _ => (goals, None),
            };
            rest = later;
            let name =
                self.terms.functor(goal).map_or("", |(name, _)| self.terms.name(name)).to_owned();
            match (name.as_str(), &self.terms.args(goal).to_vec()[..]) {
                (".", _) => consulted.extend(self.load(goal, position, host)?),
                ("consult" | "ensure_loaded" | "include" | "use_module", &[files]) => {
                    consulted.extend(self.load(files, position, host)?);
                }
                ("use_module", &[file, imports]) => {
                    consulted.extend(self.load(file, position, host)?);
                    if self.rename_imports(imports)? {
                        self.keep(goal);
                    }
                }
                ("csv_load", &[file, name]) => self.load_csv(file, name, position, host, meter)?,
                ("module", [_, _]) => {
                    self.database.sources[position.source as usize].kind = SourceKind::Module;
                }
                ("discontiguous" | "multifile" | "table" | "style_check", [_]) => {}
                (name, args) if self.declare(name, args)? => self.keep(goal),
                _ => {
                    self.add_goal(goals, position);
                    break;
                }
            }
        }
        Ok(consulted)
    }

    fn keep(&mut self, declaration: Term) {
        self.database.declarations.push((self.database.clauses.len(), declaration));
    }

    /// The items of a list or a conjunction, or else the term alone.
    fn each(&self, term: Term) -> Vec<Term> {
        self.terms.items(term).unwrap_or_else(|| {
            let (mut items, last) = self.terms.chain(COMMA, term);
            items.push(last);
            items
        })
    }

    fn load(
        &mut self,
        files: Term,
        position: Position,
        host: &mut dyn Host,
    ) -> Result<Vec<Position>> {
        let mut consulted = Vec::new();
        for file in self.each(files) {
            match self.terms.parts(file) {
                Some((name, &[library])) if self.terms.name(name) == "library" => {
                    let library = library.as_atom().map(|name| self.terms.name(name).to_owned());
                    if let Some(path) = library.as_ref().and_then(|it| self.users_library(it, host))
                    {
                        consulted.extend(self.open(&path, host)?);
                        continue;
                    }
                    self.import(&library.unwrap_or_else(|| self.show(file)))?;
                    let use_module = self.terms.symbols.intern("use_module");
                    let declaration = self.terms.compound(use_module, &[file]);
                    self.keep(declaration);
                }
                _ => consulted.extend(self.open(&self.path(file, position)?, host)?),
            }
        }
        Ok(consulted)
    }

    /// Obeys each `name/arity as other` in a list of imports, and says whether there is one. All
    /// else is imported anyway.
    fn rename_imports(&mut self, imports: Term) -> Result<bool> {
        let mut renames = false;
        let imports = match self.terms.parts(imports) {
            Some((name, &[exceptions])) if name != CONS => exceptions,
            _ => imports,
        };
        for import in self.each(imports) {
            let Some((_, &[old, new])) = self.terms.parts(import).filter(|parts| parts.0 != SLASH)
            else {
                continue;
            };
            let (name, arity) = self.indicator(old)?;
            renames = true;
            let internal = self.terms.symbols.internal(name);
            match new
                .as_atom()
                .filter(|_| self.database.definitions.contains_key(&(internal, arity)))
            {
                Some(new) => {
                    self.database.definitions.insert((new, arity), Definition::Import(internal));
                }
                None => {
                    return fault(format!(
                        "`{}` does not rename a library's predicate",
                        self.show(import)
                    ));
                }
            }
        }
        Ok(renames)
    }

    pub(super) fn indicator(&self, term: Term) -> Result<Functor> {
        if let Some((SLASH, &[name, arity])) = self.terms.parts(term)
            && let (Some(name), Some(arity @ 0..)) = (name.as_atom(), self.terms.as_integer(arity))
        {
            return Ok((name, arity as usize));
        }
        fault(format!("`{}` is not of the form name/arity", self.show(term)))
    }

    /// Obeys a directive that changes how the program is read, and says whether this is one.
    fn declare(&mut self, name: &str, args: &[Term]) -> Result<bool> {
        let word = |term: Term| term.as_atom().map_or("", |name| self.terms.name(name));
        match (name, args) {
            ("op", &[priority, kind, names]) => {
                let (priority, kind) = (self.terms.as_integer(priority), word(kind).to_owned());
                for name in self.each(names) {
                    let is_valid = match (priority, name.as_atom()) {
                        (Some(priority @ 0..=1200), Some(name)) if name != COMMA => {
                            self.database.operators.define(priority as u16, &kind, name)
                        }
                        _ => false,
                    };
                    if !is_valid {
                        return fault(
                            "`op/3` takes a priority up to 1200, a type such as xfx, and a name",
                        );
                    }
                }
            }
            ("dynamic", &[indicators]) => {
                for indicator in self.each(indicators) {
                    self.predicate(self.indicator(indicator)?)?;
                }
            }
            ("set_prolog_flag", &[flag, _]) if word(flag) != "unknown" => return Ok(false),
            ("unknown", &[value]) | ("set_prolog_flag", &[_, value]) => match word(value) {
                "fail" | "error" => self.database.unknown_fails = word(value) == "fail",
                _ => return fault("`unknown` is either `fail` or `error`"),
            },
            _ => return Ok(false),
        }
        Ok(true)
    }

    fn add_goal(&mut self, body: Term, position: Position) {
        let variables = self.terms.variables(body);
        self.database.goals.push(ClauseId(self.database.clauses.len() as u32));
        self.database.clauses.push(Clause {
            heads: 0..0,
            body,
            instance: Term::NIL,
            variables,
            position,
        });
    }
}
