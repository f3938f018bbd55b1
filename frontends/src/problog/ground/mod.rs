//! A ground program: rules and weights, with the names and places of its atoms.

mod assemble;
mod doubts;
mod examples;
mod heads;
mod learn;
mod neural;
mod relevant;
mod roots;
mod sampler;
mod speller;
mod write;

use std::sync::Arc;

use kcirc_circuits::{Place, Rules, Truth, Var, Weights};

use super::Value;
use super::program::{ClauseId, Database};
use super::syntax::{Printer, Style};
use super::terms::{Term, Terms};
pub use examples::Example;
pub use learn::Parameter;
pub use neural::NeuralCall;
pub(crate) use relevant::Relevant;
pub use sampler::{Detail, Drawing, Finding, Sampler, World};
pub use speller::Speller;

/// Which part of a program to ground.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Scope {
    /// What the queries and the evidence depend on, less the rules that the evidence makes
    /// inactive. This keeps every sum, but heads of no interest are merged.
    #[default]
    Relevant,
    /// The same, and with all its heads every choice that makes up a world: each ground
    /// probabilistic fact, and each instance that the queries or the evidence depend on before
    /// any pruning.
    Worlds,
    /// Every atom of every predicate that can be listed with no argument bound, and no pruning.
    Complete,
}

/// How to ground a program.
#[derive(Clone, Debug)]
pub struct Options {
    /// See [`Scope`].
    pub scope: Scope,
    /// The most bytes that grounding may add to the program. It also sets the most steps.
    pub limit: usize,
    /// Whether `t(_)` may stand for a probability.
    pub parameters: bool,
    /// Whether `?` may stand for a probability, and `utility/2` is ground.
    pub decisions: bool,
    /// Whether DeepProbLog's `nn(...)` may stand for a probability. See [`Ground::neural_calls`].
    pub networks: bool,
    /// Atoms to ground beside the queries. Their truths are in [`Ground::requested`], and stay
    /// right whatever is later observed of them.
    pub requested: Vec<Atom>,
}

impl Default for Options {
    fn default() -> Options {
        let (scope, requested) = (Scope::default(), Vec::new());
        Options {
            scope,
            limit: 1 << 30,
            parameters: false,
            decisions: false,
            networks: false,
            requested,
        }
    }
}

/// What stands before `::`. An atom whose label is not a probability weighs one, and so does its
/// choice's way of picking no head.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Label {
    /// A probability that is given.
    Probability(f64),
    /// The probability to learn with this index in [`Ground::parameters`].
    Parameter(usize),
    /// A decision.
    Decision,
}

impl Label {
    /// The probability, if it is given.
    pub fn probability(self) -> Option<f64> {
        if let Label::Probability(p) = self { Some(p) } else { None }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Name {
    Term(Term),
    /// An index into the outcomes, of one that is not itself an atom of the program.
    Outcome(u32),
}

/// An atom or a negated atom, which [`Ground::show`] prints.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Atom(Name);

/// An atom, and when it holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Named {
    /// The atom.
    pub atom: Atom,
    /// When it holds.
    pub truth: Truth,
}

/// The head of a probabilistic clause that an atom of a choice stands for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Origin {
    /// The clause's number. A later clause has a higher one.
    pub clause: usize,
    /// Which of its heads it is, from zero.
    pub head: usize,
    /// The head's label in this instance.
    pub label: Label,
}

/// A head of an instance of a probabilistic clause.
struct Outcome {
    atom: Term,
    /// Whether the atom holds just when this is picked, so that its name can serve.
    is_named: bool,
    instance: Term,
    origin: Origin,
}

/// What an atom of the rules stands for.
#[derive(Clone, Copy)]
enum Role {
    /// An atom of the program, or if it is not named, a goal or a helper.
    Derived {
        term: Term,
        is_named: bool,
        clause: Option<ClauseId>,
    },
    Outcome(u32),
    /// That the choice of this outcome picks none of its other atoms.
    Rest(u32),
}

/// A ground program. Its rules may be unstratified.
pub struct Ground {
    rules: Rules,
    weights: Weights,
    queries: Vec<Named>,
    evidence: Vec<Named>,
    facts: Vec<Named>,
    requested: Vec<Truth>,
    /// The atoms of the evidence and the requested ones that no clause derives.
    underivable: Vec<Term>,
    utilities: Vec<(Named, f64)>,
    tunables: Vec<super::engine::Tunable>,
    roles: Vec<Role>,
    outcomes: Vec<Outcome>,
    terms: Terms,
    database: Arc<Database>,
}

impl Ground {
    /// The rules, choices and evidence.
    pub fn rules(&self) -> &Rules {
        &self.rules
    }

    /// The weights of the atoms of choices.
    pub fn weights(&self) -> &Weights {
        &self.weights
    }

    /// The distinct answers to the queries, in the program's order.
    pub fn queries(&self) -> &[Named] {
        &self.queries
    }

    /// What is observed to hold. The rules have it already.
    pub fn evidence(&self) -> &[Named] {
        &self.evidence
    }

    /// The heads of the choices, with distinct names: what a world is described by.
    pub fn facts(&self) -> &[Named] {
        &self.facts
    }

    /// The truth of each atom of [`Options::requested`].
    pub fn requested(&self) -> &[Truth] {
        &self.requested
    }

    /// Each ground `utility(Atom, Value)`, if [`Options::decisions`] is set.
    pub fn utilities(&self) -> &[(Named, f64)] {
        &self.utilities
    }

    /// Where an atom of a choice comes from, unless it is the one for picking no head.
    pub fn origin(&self, atom: Var) -> Option<Origin> {
        let Role::Outcome(outcome) = self.roles[atom.index()] else { return None };
        Some(self.outcomes[outcome as usize].origin)
    }

    fn printer(&self, style: Style) -> Printer<'_> {
        self.database.printer(&self.terms, style)
    }

    /// An atom as ProbLog prints it.
    pub fn show(&self, atom: Atom) -> String {
        match atom.0 {
            Name::Term(term) => self.printer(Style::Answer).show(term),
            Name::Outcome(outcome) => {
                self.outcome_name(self.printer(Style::Answer), outcome, false)
            }
        }
    }

    /// A name for an atom of the rules that no other has. It is the program's own where there is
    /// one, and otherwise `choice(Clause,Head,Atom,Values...)` or `aux(Number)`.
    pub fn name(&self, atom: Var) -> String {
        self.name_by(self.printer(Style::Answer), atom)
    }

    fn name_by(&self, printer: Printer<'_>, atom: Var) -> String {
        match self.roles[atom.index()] {
            Role::Derived { term, is_named: true, .. } if self.is_printable(term) => {
                printer.show(term)
            }
            Role::Outcome(outcome) | Role::Rest(outcome) if self.has_printable_name(outcome) => {
                self.outcome_name(printer, outcome, self.origin(atom).is_none())
            }
            _ => format!("{}({atom})", self.unused("aux")),
        }
    }

    fn is_printable(&self, term: Term) -> bool {
        self.terms.size(term) < Printer::MAX_SIZE
    }

    fn has_printable_name(&self, outcome: u32) -> bool {
        let outcome = &self.outcomes[outcome as usize];
        // Each outcome of a selection would spell the whole list, which is quadratic.
        const LONGEST_SELECTION: u32 = 256;
        let is_long = self.terms.size(outcome.instance) > LONGEST_SELECTION;
        let name = self.terms.functor(outcome.atom).map(|(name, _)| self.terms.name(name));
        let is_long_selection = is_long && name == Some("$selected");
        self.is_printable(outcome.atom) && self.is_printable(outcome.instance) && !is_long_selection
    }

    fn outcome_name(&self, printer: Printer<'_>, outcome: u32, is_rest: bool) -> String {
        let printer =
            if self.has_printable_name(outcome) { printer } else { self.printer(Style::Message) };
        let Outcome { atom, is_named, instance, origin } = self.outcomes[outcome as usize];
        let head = match (is_rest, is_named) {
            (true, _) => "none".to_owned(),
            (false, true) => return printer.show(atom),
            (false, false) => format!("{},{}", origin.head, printer.show(atom)),
        };
        choice_name(printer, origin.clause, &head, instance)
    }

    fn unused(&self, name: &str) -> String {
        unused(&self.terms, name)
    }

    /// The names that [`Ground::show`] and [`Ground::head`] give to `atom`, each with its term. One
    /// that is nested too deeply is left out.
    pub fn terms(&self, atom: Atom) -> Vec<(String, Value)> {
        let plain = |term| Some((self.whole(term), self.terms.export(term)?));
        let outcome = match atom.0 {
            Name::Term(term) => return Vec::from_iter(plain(term)),
            Name::Outcome(outcome) => &self.outcomes[outcome as usize],
        };
        let mut terms = Vec::from_iter(plain(outcome.atom));
        if !outcome.is_named {
            let Origin { clause, head, .. } = outcome.origin;
            let choice = choice_value(&self.terms, clause, head, outcome.atom, outcome.instance);
            terms.extend(choice.map(|choice| (self.show(atom), choice)));
        }
        terms
    }

    /// The goal or the head that an atom of the rules stands for.
    fn subject(&self, atom: Var) -> Term {
        match self.roles[atom.index()] {
            Role::Derived { term, .. } => term,
            Role::Outcome(outcome) | Role::Rest(outcome) => self.outcomes[outcome as usize].atom,
        }
    }

    /// A term in full, unless that is past all reason.
    fn whole(&self, term: Term) -> String {
        self.printer(if self.is_printable(term) { Style::Answer } else { Style::Message })
            .show(term)
    }

    /// The goal that an atom of the rules stands for, cut short for a message.
    pub fn describe(&self, atom: Var) -> String {
        self.printer(Style::Message).show(self.subject(atom))
    }

    /// The predicate of the goal that an atom of the rules stands for, as `name/arity`.
    pub fn predicate(&self, atom: Var) -> Option<String> {
        Some(self.printer(Style::Message).functor(self.terms.functor(self.subject(atom))?))
    }

    /// The head that an atom of a choice stands for. Other atoms may have the same.
    pub fn head(&self, atom: Var) -> String {
        self.whole(self.subject(atom))
    }

    /// The heads of each choice with their given probabilities, by clause and then by the text of the
    /// instance. Under [`Scope::Complete`] that is every choice and head, even a certain one.
    pub fn instances(&self) -> Vec<Vec<(String, f64)>> {
        let choices = self
            .outcomes
            .chunk_by(|a, b| (a.origin.clause, a.instance) == (b.origin.clause, b.instance));
        let mut choices: Vec<&[Outcome]> = choices.collect();
        choices.sort_by_cached_key(|heads| (heads[0].origin.clause, self.whole(heads[0].instance)));
        let head = |it: &Outcome| Some((self.whole(it.atom), it.origin.label.probability()?));
        choices.iter().map(|heads| heads.iter().filter_map(head).collect()).collect()
    }

    /// The start of a clause that derives an atom of the rules, or else of one that calls it.
    pub fn place(&self, atom: Var) -> Option<Place> {
        let clause = match self.roles[atom.index()] {
            Role::Derived { clause, .. } => clause?,
            Role::Outcome(outcome) | Role::Rest(outcome) => {
                ClauseId(self.outcomes[outcome as usize].origin.clause as u32)
            }
        };
        Some(self.database.place(self.database[clause].position))
    }
}

/// `name`, with underscores after it if the program uses it.
fn unused(terms: &Terms, name: &str) -> String {
    let mut name = name.to_owned();
    while terms.symbols.find(&name).is_some() {
        name.push('_');
    }
    name
}

/// The name of an outcome that is not itself an atom of the program. `head` says which it is.
fn choice_name(printer: Printer<'_>, clause: usize, head: &str, instance: Term) -> String {
    let values = printer.terms.args(instance).iter();
    let values: String = values.map(|&value| format!(",{}", printer.show(value))).collect();
    format!("{}({clause},{head}{values})", unused(printer.terms, "choice"))
}

/// The term for that name.
fn choice_value(
    terms: &Terms,
    clause: usize,
    head: usize,
    atom: Term,
    instance: Term,
) -> Option<Value> {
    let mut args = vec![Value::Integer(clause as i64), Value::Integer(head as i64)];
    for &part in [atom].iter().chain(terms.args(instance)) {
        args.push(terms.export(part)?);
    }
    Some(Value::Compound(unused(terms, "choice"), args))
}

/// The message for a program that leaves `atom` undefined.
pub fn unsound(atom: &str) -> String {
    format!(
        "the program is unsound: in some world a cycle through negation leaves {atom} neither true \
         nor false"
    )
}
