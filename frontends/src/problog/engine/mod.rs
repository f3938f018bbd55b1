//! The grounder: tabled resolution that records what each answer assumes.
//!
//! It runs a program as Prolog would, but a probabilistic goal succeeds and leaves a literal
//! behind. A proof's literals become a rule of the [`Graph`], with its answer as the head. Each
//! distinct call is evaluated once, into a table, and a table's answers reach a caller outside its
//! own cycle of calls only when they are complete. The stacks are vectors, so depth is no limit.

mod builtins;
mod changes;
mod choices;
mod collect;
mod draw;
mod foreign;
mod graph;
mod index;
mod neural;
mod proof;
mod settle;
mod solve;
mod tables;
mod unread;

use kcirc_circuits::{Budget, Limit, Lit};
use rustc_hash::FxHashMap;

pub(crate) use builtins::{BUILTINS, Builtin};
pub(crate) use changes::{Added, Changes};
pub(crate) use choices::Tunable;
pub(crate) use draw::{Draw, Draws, is_distribution};
pub(crate) use foreign::Foreign;
pub use foreign::Function;
pub(crate) use graph::{Choice, Graph, TRUE};
pub(crate) use index::SharedIndex;
pub(crate) use settle::Fragment;
pub(crate) use tables::Answer;

use super::program::{ClauseId, Database, HeadId, SourceKind, placed};
use super::syntax::Style;
use super::terms::{Bindings, Calculator, Functor, Term, Terms};
use super::{Error, Host, Options, Result, Scope};
use choices::Choices;
use index::Index;
use proof::{Frame, Goal, GoalId, Point};
use tables::{TableId, Tables};

/// The steps allowed for each byte of the limit. A loop that keeps nothing then stops after about
/// as long as one that fills memory.
const STEPS_PER_BYTE: u64 = 1;

/// A goal of a user's clause, for messages.
#[derive(Clone, Copy)]
pub(crate) struct Site {
    pub(crate) clause: Option<ClauseId>,
    pub(crate) goal: Term,
}

pub(crate) struct Engine<'a> {
    pub(crate) terms: Terms,
    pub(crate) database: &'a Database,
    pub(crate) graph: Graph,
    choices: Choices,
    pub(crate) options: &'a Options,
    pub(crate) budget: &'a Budget,
    host: &'a mut dyn Host,
    bindings: Bindings,
    calculator: Calculator,
    index: Index,
    tables: Tables,
    /// The bytes that the program held before grounding began.
    baseline: usize,
    /// What the directive being run has changed, if it may change anything.
    pub(crate) changes: Option<Changes>,
    /// The one world that goals are proved in, when sampling.
    draws: Option<&'a mut Draws>,
    /// The list of answers that each function has given, by its index and its inputs.
    foreign_answers: FxHashMap<(usize, Term), Term>,

    points: Vec<Point>,
    goals: Vec<Goal>,
    /// What the proofs under way have assumed.
    lits: Vec<Lit>,
    /// The clauses that calls under way have yet to try.
    candidates: Vec<HeadId>,
    frame: Frame,
    next: GoalId,
    /// The goal being run, as its clause has it.
    goal: Term,
}

impl<'a> Engine<'a> {
    pub(crate) fn new(
        terms: Terms,
        database: &'a Database,
        options: &'a Options,
        host: &'a mut dyn Host,
        budget: &'a Budget,
    ) -> Engine<'a> {
        let steps = (options.limit as u64).saturating_mul(STEPS_PER_BYTE);
        Engine {
            baseline: terms.bytes(),
            changes: None,
            draws: None,
            foreign_answers: FxHashMap::default(),
            terms,
            database,
            graph: Graph::new(),
            choices: Choices::default(),
            options,
            budget,
            host,
            bindings: Bindings::new(budget.with_work(steps).meter()),
            calculator: Calculator::default(),
            index: Index::default(),
            tables: Tables::default(),
            points: Vec::new(),
            goals: Vec::new(),
            lits: Vec::new(),
            candidates: Vec::new(),
            frame: Frame::default(),
            next: GoalId::END,
            goal: Term::TRUE,
        }
    }

    /// The answers to `goal` that are not certainly false. After an error in the program, the
    /// engine can go on with another goal.
    pub(crate) fn answers(&mut self, goal: Term, site: Site) -> Result<Vec<Answer>> {
        let empty = self.bindings.mark();
        let goal = self.bindings.fresh(&self.terms, goal);
        let call = self.bindings.freeze(&mut self.terms, goal)?;
        let outcome = self.solve(call, site).map_err(|error| self.explained(error));
        self.bindings.undo(empty);
        self.points.clear();
        self.goals.clear();
        self.lits.clear();
        self.candidates.clear();
        self.tables.abandon();
        let possible = |answer: &&Answer| self.graph.truth(answer.lit) != Some(false);
        Ok(self.tables[outcome?].answers.iter().filter(possible).copied().collect())
    }

    /// Every answer found so far, to any call.
    pub(crate) fn all_answers(&self) -> impl Iterator<Item = &Answer> {
        self.tables.iter().filter(|table| table.is_complete()).flat_map(|table| &table.answers)
    }

    /// The value of a ground arithmetic expression.
    pub(crate) fn evaluate(&mut self, expression: Term) -> Result<f64> {
        let expression = self.bindings.fresh(&self.terms, expression);
        Ok(self.calculator.evaluate(&self.terms, &mut self.bindings, expression)?.to_f64())
    }

    /// What outlives the search.
    pub(crate) fn finish(self) -> (Terms, Graph, Vec<Tunable>) {
        (self.terms, self.graph, self.choices.tunables)
    }

    /// Whether proofs must keep even their certain literals, to show what they depend on.
    fn keeps_certain(&self) -> bool {
        self.options.scope == Scope::Worlds
    }

    pub(crate) fn show(&self, term: Term) -> String {
        self.database.printer(&self.terms, Style::Message).show(term)
    }

    /// The goal being run if it is a user's, and otherwise the user's goal that led to it.
    fn site(&self) -> Site {
        match self.frame.head.map(|head| self.database[head].clause) {
            Some(clause) if self.database.kind(clause) != SourceKind::Library => {
                Site { clause: Some(clause), goal: self.goal }
            }
            _ => self.tables[self.frame.table].site,
        }
    }

    /// `error`, at `site` unless it has a place already.
    pub(crate) fn located(&mut self, error: Error, site: Site) -> Error {
        placed(error, || Some(self.database.place_within(&mut self.terms, site.clause?, site.goal)))
    }

    fn explained(&mut self, error: Error) -> Error {
        match error {
            Error::Limit(Limit::Work) if self.budget.check().is_ok() => {
                let steps = self.options.limit as u64 * STEPS_PER_BYTE / 1_000_000;
                self.past_limit(&format!("{steps} million steps"), self.owner(self.frame.table))
            }
            Error::Limit(Limit::Time) => {
                if let Some(functor) = self.largest() {
                    let predicate =
                        self.database.printer(&self.terms, Style::Message).functor(functor);
                    self.host.out_of_time(&predicate);
                }
                error
            }
            Error::Limit(_) => error,
            Error::Input(_) => self.located(error, self.site()),
        }
    }

    /// Fails if grounding may not take `more` bytes.
    fn fit(&self, more: usize) -> Result<()> {
        let stacks = size_of_val(&self.points[..])
            + size_of_val(&self.goals[..])
            + size_of_val(&self.lits[..])
            + size_of_val(&self.candidates[..]);
        let stores = self.graph.bytes()
            + self.tables.bytes()
            + self.choices.bytes()
            + self.draws.as_ref().map_or(0, |draws| draws.bytes())
            + 32 * self.foreign_answers.len();
        let held =
            stacks + stores + self.bindings.bytes() + self.index.bytes() + self.terms.bytes();
        let wanted = held.saturating_add(more);
        let most = self.options.limit.saturating_add(self.baseline).min(self.budget.memory());
        if wanted <= most && !self.terms.is_full() && !self.graph.is_full() {
            return Ok(());
        }
        let limit = most.min(self.options.limit).min(wanted) >> 20;
        let growing = if more > held { self.owner(self.frame.table) } else { self.largest() };
        Err(self.past_limit(&format!("{limit} MiB"), growing))
    }

    /// The user's predicate that a table belongs to or works for.
    fn owner(&self, table: TableId) -> Option<Functor> {
        let table = &self.tables[table];
        let head = table.site.clause.and_then(|clause| self.database[clause].heads().next());
        let caller = head.filter(|_| !table.is_users).map(|head| self.database[head].atom);
        self.terms.functor(caller.unwrap_or(table.call))
    }

    /// The predicate with the most calls and answers, or the current one if none has many.
    fn largest(&self) -> Option<Functor> {
        let mut sizes = FxHashMap::from_iter([(self.owner(self.frame.table), 1000)]);
        for (id, table) in self.tables.ids().zip(self.tables.iter()) {
            *sizes.entry(self.owner(id)).or_default() += 1 + table.answers.len();
        }
        sizes.into_iter().max_by_key(|&(_, size)| size)?.0
    }

    fn past_limit(&self, limit: &str, growing: Option<Functor>) -> Error {
        let printer = self.database.printer(&self.terms, Style::Message);
        let growing =
            growing.map_or("the program".to_owned(), |f| format!("`{}`", printer.functor(f)));
        Error::Limit(Limit::Size(format!(
            "grounding reached its limit of {limit}, and {growing} was still growing: bound its \
             recursion or its arguments, or raise the limit with --memory"
        )))
    }
}
