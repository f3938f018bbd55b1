//! A program as written: its sources, clauses and predicates.

mod changes;
mod clauses;
mod cplint;
mod csv;
mod directives;
mod heads;
mod library;
mod load;
mod neural;

use std::ops::{Index, Range};
use std::panic::AssertUnwindSafe;
use std::path::PathBuf;
use std::sync::Arc;

use kcirc_circuits::{Budget, Diagnostic, Place};
use rustc_hash::FxHashSet;

use super::engine::{self, Builtin, Foreign, Function};
use super::layers::{LayeredMap, LayeredVec, PatchedVec};
use super::syntax::{Operators, Parser, Printer, Style, SyntaxError};
use super::terms::symbols::{EVIDENCE, QUERY};
use super::terms::{Functor, Symbol, Term, Terms};
use super::{Error, Host, Result};
pub(crate) use clauses::{annotated_heads, head_and_body};
pub(crate) use heads::HeadList;
use load::Loader;
pub(crate) use neural::neural_arguments;

/// A ProbLog program, made of any number of texts. Cloning one is cheap however large it is.
#[derive(Clone)]
pub struct Program {
    pub(crate) terms: Terms,
    pub(crate) database: Arc<Database>,
}

impl Default for Program {
    fn default() -> Program {
        Program::new()
    }
}

impl Program {
    /// The program with no clause.
    pub fn new() -> Program {
        let mut terms = Terms::new();
        let operators = Operators::standard(&mut terms);
        let mut database =
            Database { standard_operators: operators.clone(), operators, ..Database::default() };
        for &(name, ref arities, builtin) in engine::BUILTINS {
            let name = terms.symbols.intern(name);
            for arity in arities.clone() {
                database.definitions.insert((name, arity), Definition::Builtin(builtin));
            }
        }
        let mut program = Program { terms, database: Arc::new(database) };
        program.loader().import("prelude").expect("the prelude is well formed");
        program
    }

    fn loader(&mut self) -> Loader<'_> {
        Loader { terms: &mut self.terms, database: Arc::make_mut(&mut self.database) }
    }

    /// Adds the clauses of `text`, and of the files that it names relative to the path `name`.
    pub fn consult(
        &mut self,
        name: &str,
        text: String,
        host: &mut dyn Host,
        budget: &Budget,
    ) -> Result<()> {
        let mut loader = self.loader();
        loader.consult(name, text, host, budget)?;
        loader.share();
        Ok(())
    }

    /// Adds evidence that a literal such as `calls(john)` or `\+calls(john)` has this `value`.
    pub fn add_evidence(&mut self, text: &str, value: bool) -> Result<()> {
        self.loader().add_evidence(text, value)
    }

    /// Replaces the program's queries with goals such as `calls(john)` or `calls(X)`.
    pub fn set_queries(&mut self, texts: &[String]) -> Result<()> {
        self.loader().set_queries(texts)
    }

    /// Makes `function` the predicate `name`, whose arguments are `inputs` or else outputs.
    pub fn define(&mut self, name: &str, inputs: Vec<bool>, function: Arc<Function>) -> Result<()> {
        self.loader().define(name, Foreign { inputs, function: AssertUnwindSafe(function) })
    }

    /// Lets `library(Name)` mean a file in `folder`, where it is none of the built-in libraries.
    pub fn add_library_folder(&mut self, folder: PathBuf) {
        self.loader().database.library_folders.push(folder);
    }

    /// The number of its clauses, with those of the libraries.
    pub fn clause_count(&self) -> usize {
        self.database.clauses.len()
    }

    /// Whether it has a clause for `query/1`.
    pub fn has_queries(&self) -> bool {
        self.database.has_clauses((QUERY, 1))
    }

    /// Whether it has a clause for `evidence`.
    pub fn has_evidence(&self) -> bool {
        self.database.has_clauses((EVIDENCE, 1)) || self.database.has_clauses((EVIDENCE, 2))
    }

    /// Sets the list of atoms that `cmd_args/1` gives.
    pub fn set_arguments(&mut self, arguments: &[String]) -> Result<()> {
        self.loader().set_arguments(arguments)
    }
}

/// A byte of a source.
#[derive(Clone, Copy)]
pub(crate) struct Position {
    source: u32,
    offset: u32,
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum SourceKind {
    File,
    /// A file that declares itself a module.
    Module,
    Library,
    /// Clauses that are not written as such: rows of a table, or text from the command line.
    Data,
}

#[derive(Clone)]
pub(crate) struct Source {
    name: Arc<str>,
    text: Arc<String>,
    kind: SourceKind,
    /// Whether it is in cplint's dialect, once that has mattered.
    is_cplint: Option<bool>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct ClauseId(pub(crate) u32);

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct HeadId(pub(crate) u32);

/// A fact, a rule or an annotated disjunction. Its terms share their variables.
#[derive(Clone)]
pub(crate) struct Clause {
    heads: Range<u32>,
    pub(crate) body: Term,
    /// The variables whose values tell one choice of a probabilistic clause from another.
    pub(crate) instance: Term,
    pub(crate) variables: u32,
    pub(crate) position: Position,
}

impl Clause {
    pub(crate) fn heads(&self) -> impl ExactSizeIterator<Item = HeadId> + use<> {
        self.heads.clone().map(HeadId)
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Head {
    pub(crate) atom: Term,
    /// What stands before `::`.
    pub(crate) label: Option<Term>,
    pub(crate) clause: ClauseId,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct PredicateId(pub(crate) u32);

#[derive(Clone, Default)]
pub(crate) struct Predicate {
    pub(crate) heads: HeadList,
    /// The name under which its negative heads are stored, if it has any.
    pub(crate) inhibitor: Option<Symbol>,
    /// Whether its heads are out of the order of their numbers.
    pub(crate) is_reordered: bool,
}

/// What a goal's functor means.
#[derive(Clone, Copy)]
pub(crate) enum Definition {
    Clauses(PredicateId),
    Builtin(Builtin),
    /// A library's predicate of this internal name. A user's own clauses replace it.
    Import(Symbol),
}

/// Everything about a program but its terms. Grounding only reads it.
#[derive(Clone, Default)]
pub(crate) struct Database {
    sources: LayeredVec<Source>,
    /// The length of all the sources.
    text_bytes: usize,
    pub(crate) clauses: LayeredVec<Clause>,
    heads: LayeredVec<Head>,
    pub(crate) predicates: PatchedVec<Predicate>,
    pub(crate) definitions: LayeredMap<Functor, Definition>,
    pub(crate) operators: Operators,
    /// The operators before any `op/3`.
    pub(crate) standard_operators: Operators,
    /// Whether a call to an undefined predicate fails, where otherwise it is an error.
    pub(crate) unknown_fails: bool,
    /// Whether some label is a distribution.
    pub(crate) has_distributions: bool,
    /// The predicates that are functions.
    pub(crate) functions: Vec<Arc<Foreign>>,
    /// The directives that are goals to run, each as a clause with no head.
    pub(crate) goals: Vec<ClauseId>,
    /// The directives that a copy of the program needs, each after so many clauses.
    pub(crate) declarations: Vec<(usize, Term)>,
    /// The clauses that belong to no predicate any more.
    retracted: FxHashSet<ClauseId>,
    /// Where the clauses begin that directives have added, if any have run.
    first_asserted: Option<ClauseId>,
    files: FxHashSet<PathBuf>,
    libraries: Vec<&'static str>,
    library_folders: Vec<PathBuf>,
}

impl Index<ClauseId> for Database {
    type Output = Clause;

    fn index(&self, clause: ClauseId) -> &Clause {
        &self.clauses[clause.0 as usize]
    }
}

impl Index<HeadId> for Database {
    type Output = Head;

    fn index(&self, head: HeadId) -> &Head {
        &self.heads[head.0 as usize]
    }
}

impl Index<PredicateId> for Database {
    type Output = Predicate;

    fn index(&self, predicate: PredicateId) -> &Predicate {
        &self.predicates[predicate.0 as usize]
    }
}

impl Database {
    pub(crate) fn printer<'a>(&'a self, terms: &'a Terms, style: Style) -> Printer<'a> {
        Printer { terms, operators: &self.operators, style }
    }

    pub(crate) fn kind(&self, clause: ClauseId) -> SourceKind {
        self.sources[self[clause].position.source as usize].kind
    }

    /// The users' clauses that are in force.
    pub(crate) fn user_clauses(&self) -> impl Iterator<Item = ClauseId> {
        let all = (0..self.clauses.len() as u32).map(ClauseId);
        all.filter(|id| self.kind(*id) != SourceKind::Library && !self.retracted.contains(id))
    }

    /// The first head of each probabilistic fact that has no variable.
    pub(crate) fn ground_facts(&self, terms: &Terms) -> Vec<HeadId> {
        let clauses = self.user_clauses().map(|id| &self[id]);
        let facts = clauses.filter(|it| it.body == Term::TRUE && terms.is_ground(it.instance));
        let heads = facts.filter_map(|clause| clause.heads().next());
        heads.filter(|&head| self[head].label.is_some()).collect()
    }

    fn has_clauses(&self, functor: Functor) -> bool {
        let Some(&Definition::Clauses(id)) = self.definitions.get(&functor) else { return false };
        self[id].heads.first().is_some()
    }

    /// The users' clauses as they were before any directive ran.
    pub(crate) fn written_clauses(&self) -> impl Iterator<Item = ClauseId> {
        let all =
            (0..self.first_asserted.map_or(self.clauses.len() as u32, |id| id.0)).map(ClauseId);
        all.filter(|&clause| self.kind(clause) != SourceKind::Library)
    }

    /// `sentence`, which is `clause` as its source has it, in ProbLog's form.
    pub(crate) fn translated(&self, terms: &mut Terms, clause: ClauseId, sentence: Term) -> Term {
        let is_cplint = self.sources[self[clause].position.source as usize].is_cplint == Some(true);
        if is_cplint { cplint::translated(terms, sentence) } else { sentence }
    }

    pub(crate) fn place(&self, position: Position) -> Place {
        let source = &self.sources[position.source as usize];
        Place::locate(&source.name, source.text.as_bytes(), position.offset as usize)
    }

    /// A parser at the start of `clause`, to recover what clauses do not keep.
    pub(crate) fn reread(&self, clause: ClauseId) -> Parser<'_> {
        let Position { source, offset } = self[clause].position;
        let mut parser = Parser::new(&self.sources[source as usize].text, offset as usize);
        (parser.open_ended, parser.sets_spelling) = (true, false);
        parser
    }

    /// The place of `part` in `clause`, or of the last term like it, or else of the clause.
    pub(crate) fn place_within(&self, terms: &mut Terms, clause: ClauseId, part: Term) -> Place {
        let mut parser = self.reread(clause);
        parser.spots = Some(Vec::new());
        let _ = parser.sentence(terms, &self.operators);
        let spots = parser.spots.unwrap_or_default();
        let is_like = |term| terms.functor(part).is_some_and(|f| terms.functor(term) == Some(f));
        let spot = spots.iter().find(|spot| spot.0 == part);
        let spot = spot.or_else(|| spots.iter().rfind(|spot| is_like(spot.0)));
        let position = self[clause].position;
        self.place(spot.map_or(position, |spot| Position { offset: spot.1 as u32, ..position }))
    }

    fn syntax_error(&self, source: u32, error: SyntaxError) -> Error {
        let source = &self.sources[source as usize];
        error.within(&source.name, &source.text).into()
    }

    /// The message for a call to a predicate that has no definition.
    pub(crate) fn unknown(&self, terms: &Terms, functor: Functor) -> String {
        let printer = self.printer(terms, Style::Message);
        let (name, wanted) = (terms.name(functor.0), printer.functor(functor));
        if let Some(advice) = library::advice(name, &wanted) {
            return advice;
        }
        let candidates = self.definitions.iter().filter_map(|(&other, definition)| {
            let edits =
                (name.len() < 200).then(|| strsim::osa_distance(name, terms.name(other.0)))?;
            let is_near = 3 * edits <= name.chars().count() && !terms.symbols.is_internal(other.0);
            let is_foreign = !matches!(definition, Definition::Clauses(_));
            is_near
                .then(|| (edits, other.1.abs_diff(functor.1), is_foreign, printer.functor(other)))
        });
        match candidates.min() {
            Some((.., nearest)) => {
                format!("unknown predicate `{wanted}`: did you mean `{nearest}`?")
            }
            None => format!("unknown predicate `{wanted}`: no clause defines it"),
        }
    }
}

/// `error`, at `place` unless it has one already.
pub(crate) fn placed(error: Error, place: impl FnOnce() -> Option<Place>) -> Error {
    match error {
        Error::Input(Diagnostic { message, place: None }) => {
            Diagnostic { message, place: place().map(Box::new) }.into()
        }
        other => other,
    }
}
