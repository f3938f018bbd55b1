//! Reads texts into a program, and the files that they consult, each once.

use std::path::{Component, Path, PathBuf};
use std::sync::Arc;

use kcirc_circuits::{Budget, Limit};

use super::{Database, Definition, Position, Source, SourceKind, placed};
use crate::problog::engine::{Builtin, Foreign};
use crate::problog::syntax::{Parser, Style};
use crate::problog::terms::symbols::{DIRECTIVE, EVIDENCE, NAF, NECK, QUERY};
use crate::problog::terms::{Functor, Term, Terms};
use crate::problog::{Host, Result, fault};

/// A program that is being added to.
pub(super) struct Loader<'a> {
    pub(super) terms: &'a mut Terms,
    pub(super) database: &'a mut Database,
}

/// `path` without the `.` and `..` that can be removed by reading it.
fn tidied(path: &Path) -> PathBuf {
    let mut tidy = PathBuf::new();
    for part in path.components() {
        match (part, tidy.components().next_back()) {
            (Component::CurDir, _) => {}
            (Component::ParentDir, Some(Component::Normal(_))) => _ = tidy.pop(),
            _ => tidy.push(part),
        }
    }
    tidy
}

impl Loader<'_> {
    pub(super) fn show(&self, term: Term) -> String {
        self.database.printer(self.terms, Style::Message).show(term)
    }

    /// Makes clones of the program cheap.
    pub(super) fn share(&mut self) {
        self.terms.share();
        let Database { sources, clauses, heads, predicates, definitions, .. } = self.database;
        for predicate in predicates.unshared_mut() {
            predicate.heads.share();
        }
        sources.share();
        clauses.share();
        heads.share();
        predicates.share();
        definitions.share();
    }

    /// Keeps a text for messages, and returns its start.
    pub(super) fn add_source(
        &mut self,
        name: &str,
        text: String,
        kind: SourceKind,
    ) -> Result<Position> {
        // A byte gives at most one term, so this keeps both offsets and terms within their bits.
        self.database.text_bytes += text.len();
        if self.database.text_bytes >= Term::LIMIT {
            let message = format!("{name}: a program may have at most {} MiB", Term::LIMIT >> 20);
            return Err(Limit::Size(message).into());
        }
        self.database.sources.push(Source {
            name: name.into(),
            text: Arc::new(text),
            kind,
            is_cplint: None,
        });
        Ok(Position { source: self.database.sources.len() as u32 - 1, offset: 0 })
    }

    pub(super) fn text(&self, position: Position) -> Arc<String> {
        self.database.sources[position.source as usize].text.clone()
    }

    pub(super) fn consult(
        &mut self,
        name: &str,
        text: String,
        host: &mut dyn Host,
        budget: &Budget,
    ) -> Result<()> {
        self.database.files.insert(tidied(Path::new(name)));
        let mut unread = vec![self.add_source(name, text, SourceKind::File)?];
        let mut meter = budget.meter();
        while let Some(Position { source, offset }) = unread.pop() {
            let text = self.text(Position { source, offset });
            let mut parser = Parser::new(&text, offset as usize);
            while let Some(sentence) = parser
                .sentence(self.terms, &self.database.operators)
                .map_err(|error| self.database.syntax_error(source, error))?
            {
                meter.tick(4 * (sentence.end - sentence.start))?;
                budget.fit(text.len() + self.terms.bytes() + 64 * self.database.clauses.len())?;
                let position = Position { source, offset: sentence.start as u32 };
                let consulted = match self.terms.parts(sentence.term) {
                    Some((NECK | DIRECTIVE, &[goal])) => {
                        self.directive(goal, position, host, &mut meter)
                    }
                    _ => {
                        let clause = self.in_problogs_form(sentence.term, position);
                        let clause = super::neural::expanded(self.terms, clause, budget)?;
                        self.add_clause(clause, position).map(|()| Vec::new())
                    }
                };
                let consulted = consulted
                    .map_err(|error| placed(error, || Some(self.database.place(position))))?;
                if !consulted.is_empty() {
                    unread.push(Position { source, offset: sentence.end as u32 });
                    unread.extend(consulted.into_iter().rev());
                    break;
                }
            }
        }
        Ok(())
    }

    /// The path that `file` names in the source at `from`.
    pub(super) fn path(&self, file: Term, from: Position) -> Result<PathBuf> {
        let Some(name) = file.as_atom().or(file.as_string()) else {
            return fault(format!("`{}` is not a file's name: put it in quotes", self.show(file)));
        };
        let including = Path::new(&*self.database.sources[from.source as usize].name);
        Ok(including.parent().unwrap_or(Path::new("")).join(self.terms.name(name)))
    }

    /// Opens a program's file, with or without `.pl`, unless it has been read already.
    pub(super) fn open(&mut self, path: &Path, host: &mut dyn Host) -> Result<Option<Position>> {
        let is_python = |path: &Path| path.extension().is_some_and(|extension| extension == "py");
        let mut failure = None;
        for path in
            [path.to_owned(), path.with_added_extension("pl"), path.with_added_extension("py")]
        {
            if self.database.files.contains(&tidied(&path)) {
                return Ok(None);
            }
            match host.read(&path) {
                outcome if is_python(&path) && (outcome.is_ok() || failure.is_none()) => {
                    return fault(format!(
                        "the Python module {} is not supported: pass its functions to \
                         `kcirc.Program` as `predicates`",
                        path.display()
                    ));
                }
                Ok(text) => {
                    self.database.files.insert(tidied(&path));
                    return self
                        .add_source(&path.to_string_lossy(), text, SourceKind::File)
                        .map(Some);
                }
                Err(error) => _ = failure.get_or_insert(error),
            }
        }
        let cause = failure.map_or(String::new(), |error| error.to_string());
        fault(format!("cannot read {}: {cause}", path.display()))
    }

    /// The one term of `text`, which comes from outside any file and is called `name` in messages.
    fn given_term(&mut self, name: &str, text: &str) -> Result<(Term, Position)> {
        let position = self.add_source(name, text.to_owned(), SourceKind::Data)?;
        let only = Parser::only_term(text, self.terms, &self.database.operators);
        Ok((only.map_err(|error| self.database.syntax_error(position.source, error))?, position))
    }

    /// Adds the fact `evidence(text)`, or that of its negation.
    pub(super) fn add_evidence(&mut self, text: &str, value: bool) -> Result<()> {
        let (goal, position) = self.given_term("evidence", text)?;
        let goal = if value { goal } else { self.terms.compound(NAF, &[goal]) };
        let statement = self.terms.compound(EVIDENCE, &[goal]);
        self.add_clause(statement, position)
    }

    /// Makes a fact `query(text)` for each of `texts` the only clauses of `query/1`.
    pub(super) fn set_queries(&mut self, texts: &[String]) -> Result<()> {
        self.clear((QUERY, 1))?;
        for text in texts {
            let (goal, position) = self.given_term("query", text)?;
            let statement = self.terms.compound(QUERY, &[goal]);
            self.add_clause(statement, position)?;
        }
        Ok(())
    }

    /// Makes `cmd_args/1` give these atoms.
    pub(super) fn set_arguments(&mut self, arguments: &[String]) -> Result<()> {
        let name = self.terms.symbols.intern("$cmd_args");
        self.clear((name, 1))?;
        let mut atoms = Vec::new();
        for argument in arguments {
            let symbol = self.terms.symbols.intern(argument);
            self.terms.symbols.note_argument(symbol);
            atoms.push(Term::atom(symbol));
        }
        let list = self.terms.list(&atoms);
        let fact = self.terms.compound(name, &[list]);
        let position = self.add_source("arguments", String::new(), SourceKind::Library)?;
        self.add_clause(fact, position)
    }

    pub(super) fn define(&mut self, name: &str, foreign: Foreign) -> Result<()> {
        let functor = (self.terms.symbols.intern(name), foreign.inputs.len());
        let predicate = self.predicate(functor)?;
        if self.database.has_clauses(functor) || self.database[predicate].inhibitor.is_some() {
            let name = self.database.printer(self.terms, Style::Message).functor(functor);
            return fault(format!("`{name}` has clauses, so it cannot be a function too"));
        }
        let builtin = Builtin::Foreign(self.database.functions.len());
        self.database.definitions.insert(functor, Definition::Builtin(builtin));
        self.database.functions.push(Arc::new(foreign));
        Ok(())
    }

    /// Retracts every clause of a predicate.
    fn clear(&mut self, functor: Functor) -> Result<()> {
        let predicate = self.predicate(functor)?;
        let heads = std::mem::take(&mut self.database.predicates[predicate.0 as usize].heads);
        for &head in heads.iter() {
            let clause = self.database[head].clause;
            if self.database[clause].heads().len() == 1 {
                self.database.retracted.insert(clause);
            }
        }
        Ok(())
    }
}
