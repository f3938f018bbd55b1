//! What learning needs of a model: its examples, its parameters, and its text with them filled in.

use std::io::{self, Write};

use kcirc_circuits::{Budget, Place};
use rustc_hash::FxHashMap;

use super::roots::{observation, unsigned};
use super::{Atom, Ground, Name};
use crate::problog::engine::Tunable;
use crate::problog::program::{
    ClauseId, HeadId, Program, SourceKind, annotated_heads, head_and_body, placed,
};
use crate::problog::syntax::{Parser, Printer};
use crate::problog::terms::symbols::{COMMA, EVIDENCE, TUNABLE, TUPLE};
use crate::problog::terms::{Bindings, Number, Term, Terms};
use crate::problog::{Result, fault};

/// One partial interpretation.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Example {
    /// The line of its first observation, from one.
    pub line: usize,
    /// Ground atoms, and whether each holds.
    pub observations: Vec<(Atom, bool)>,
}

/// A probability to learn.
#[derive(Clone, Debug, PartialEq)]
pub struct Parameter {
    /// Its head, such as `t(_)::stress(X)`, with the values of any further arguments of `t`.
    pub head: String,
    /// The value that the model says to start from.
    pub start: Option<f64>,
}

/// The start and end of each part of `text` between lines that begin with `---`. A title or a
/// clause may follow the dashes.
fn sections(text: &str) -> Vec<(usize, usize)> {
    let (mut sections, mut start) = (Vec::new(), 0);
    for (at, _) in text.match_indices("---") {
        let before = text[..at].trim_end_matches([' ', '\t', '\u{feff}']);
        if before.is_empty() || before.ends_with(['\n', '\r']) {
            sections.push((start, at));
            let after = text[at..].trim_start_matches('-');
            let is_clause =
                ["evidence(", "observe("].iter().any(|word| after.trim_start().starts_with(word));
            let title = if is_clause { 0 } else { after.find(['\n', '\r']).unwrap_or(after.len()) };
            start = text.len() - after.len() + title;
        }
    }
    sections.push((start, text.len()));
    sections
}

impl Program {
    /// Reads `evidence` facts, in groups between lines that begin with `---`. Empty ones are skipped.
    pub fn read_examples(
        &mut self,
        name: &str,
        text: &str,
        budget: &Budget,
    ) -> Result<Vec<Example>> {
        let (mut examples, mut meter) = (Vec::new(), budget.meter());
        let (mut line, mut counted) = (1, 0);
        for (start, end) in sections(text) {
            let (mut parser, mut observations) = (Parser::new(&text[..end], start), Vec::new());
            while let Some(sentence) = parser
                .sentence(&mut self.terms, &self.database.operators)
                .map_err(|error| error.within(name, text))?
            {
                meter.tick(4 * (sentence.end - sentence.start))?;
                if observations.is_empty() {
                    line +=
                        Place::locate("", &text.as_bytes()[counted..], sentence.start - counted)
                            .line()
                            - 1;
                    counted = sentence.start;
                }
                let place = || Some(Place::locate(name, text.as_bytes(), sentence.start));
                let observed = self.observed(sentence.term);
                observations.extend(observed.map_err(|error| placed(error, place))?);
            }
            examples.extend((!observations.is_empty()).then_some(Example { line, observations }));
        }
        Ok(examples)
    }

    /// The ground atom that `text` spells, such as the heading of a column of examples.
    pub fn read_atom(&mut self, text: &str) -> Result<Atom> {
        let atom = Parser::only_term(text, &mut self.terms, &self.database.operators);
        let atom = atom.map_err(|error| error.within("atom", text))?;
        self.observable(atom)
    }

    fn observed(&self, statement: Term) -> Result<Option<(Atom, bool)>> {
        let is_evidence = |(name, _)| name == EVIDENCE || self.terms.name(name) == "observe";
        if !self.terms.functor(statement).is_some_and(is_evidence) {
            return fault("an example may hold only `evidence` facts");
        }
        let Some((goal, value)) = observation(&self.terms, statement)? else { return Ok(None) };
        let (atom, is_positive) = unsigned(&self.terms, goal);
        Ok(Some((self.observable(atom)?, value == is_positive)))
    }

    fn observable(&self, atom: Term) -> Result<Atom> {
        let is_known = |functor| {
            self.database.unknown_fails || self.database.definitions.contains_key(&functor)
        };
        match self.terms.functor(atom).filter(|_| self.terms.is_ground(atom)) {
            Some(functor) if is_known(functor) => Ok(Atom(Name::Term(atom))),
            Some(functor) => fault(self.database.unknown(&self.terms, functor)),
            None => fault("an observation must be a ground atom"),
        }
    }
}

/// A clause as it was written, in terms that can be added to.
struct Rewriter<'a> {
    ground: &'a Ground,
    terms: Terms,
    bindings: Bindings,
}

impl Rewriter<'_> {
    fn new(ground: &Ground) -> Rewriter<'_> {
        Rewriter {
            ground,
            terms: ground.terms.clone(),
            bindings: Bindings::new(Budget::default().meter()),
        }
    }

    /// The text of a clause with nothing to learn.
    fn text(&mut self, clause: ClauseId) -> String {
        let database = &self.ground.database;
        let sentence = (database.kind(clause) != SourceKind::Data).then(|| database.reread(clause));
        let written = sentence.and_then(|mut parser| {
            let sentence = parser.sentence(&mut self.terms, &database.operators).ok()??;
            Some(parser.text()[sentence.start..sentence.end].to_owned())
        });
        let fact =
            |head: HeadId| format!("{}.", self.ground.source_printer().show(database[head].atom));
        written.unwrap_or_else(|| database[clause].heads().map(fact).collect())
    }

    /// The heads and the body of `clause`, with the arguments of `t` that `instance` has. `label`
    /// gives the text for the `t` of the head at a position, and its arguments.
    fn rewrite(
        &mut self,
        clause: ClauseId,
        instance: &Tunable,
        label: impl Fn(usize, Term) -> Option<String>,
    ) -> Option<(Vec<String>, String)> {
        let (database, terms, bindings) =
            (&self.ground.database, &mut self.terms, &mut self.bindings);
        let mut parser = database.reread(clause);
        let sentence = parser.sentence(terms, &database.operators).ok()??.term;
        let arguments = |terms: &mut Terms, label: Term| {
            let (_, args) =
                terms.parts(label).filter(|(name, args)| *name == TUNABLE && !args.is_empty())?;
            let arguments = args[1..].to_vec();
            Some(terms.compound(TUPLE, &arguments))
        };
        let mark = bindings.mark();
        bindings.enter(&[]);
        let sentence = bindings.fresh(terms, sentence);
        let pattern = arguments(terms, database[instance.head].label?)?;
        bindings.unify(terms, pattern.into(), instance.arguments.into()).ok()?;
        let sentence = bindings.resolve(terms, sentence).ok()?;
        bindings.undo(mark);

        let (head, body) = head_and_body(terms, sentence);
        let mut heads = Vec::new();
        for (position, (written, atom)) in
            annotated_heads(terms, head).collect::<Vec<_>>().into_iter().enumerate()
        {
            let learned =
                arguments(terms, written?).and_then(|arguments| label(position, arguments));
            let printer = Printer { terms, ..self.ground.source_printer() };
            let [written, atom] =
                [written?, atom].map(|term| printer.show_with(term, &parser.variables));
            heads.push(format!("{}::{atom}", learned.unwrap_or(written)));
        }
        let printer = Printer { terms, ..self.ground.source_printer() };
        let (goals, last) = terms.chain(COMMA, body);
        let goal = |&goal: &Term| match printer.show_with(goal, &parser.variables) {
            text if printer.priority(goal) > 1000 => format!("({text})"),
            text => text,
        };
        let goals: Vec<String> = goals.iter().chain([&last]).map(goal).collect();
        Some((
            heads,
            if body == Term::TRUE { String::new() } else { format!(" :- {}", goals.join(", ")) },
        ))
    }
}

impl Ground {
    /// The probabilities to learn, in the model's order.
    pub fn parameters(&self) -> Vec<Parameter> {
        let mut rewriter = Rewriter::new(self);
        let parameter = |tunable: &Tunable| {
            let clause = self.database[tunable.head].clause;
            let position = self.database[clause].heads().position(|head| head == tunable.head);
            let heads = rewriter.rewrite(clause, tunable, |_, _| None).zip(position);
            let head = heads
                .map_or(String::new(), |((mut heads, _), position)| heads.swap_remove(position));
            Parameter { head, start: tunable.start }
        };
        self.tunables.iter().map(parameter).collect()
    }

    /// Writes the model as one file that runs as it is, with a value for each of its
    /// [parameters](Ground::parameters). A clause with `t(_, X)` appears once for each `X` met.
    pub fn write_model(&self, values: &[f64], out: &mut dyn Write) -> io::Result<()> {
        let (database, mut rewriter) = (&*self.database, Rewriter::new(self));
        let learned: FxHashMap<_, _> =
            self.tunables.iter().map(|it| (it.head, it.arguments)).zip(values).collect();
        let (mut declarations, mut tunables) = (&database.declarations[..], &self.tunables[..]);
        for id in database.user_clauses().map(Some).chain([None]) {
            let due = declarations
                .partition_point(|&(before, _)| id.is_none_or(|id| before <= id.0 as usize));
            for &(_, declaration) in declarations.split_off(..due).unwrap_or_default() {
                writeln!(out, ":- {}.", self.source_printer().show(declaration))?;
            }
            let Some(id) = id else { break };
            let heads: Vec<_> = database[id].heads().collect();
            let is_tunable = |&head: &HeadId| {
                database[head]
                    .label
                    .and_then(|label| self.terms.functor(label))
                    .is_some_and(|(name, _)| name == TUNABLE)
            };
            if !heads.iter().any(is_tunable) {
                writeln!(out, "{}", rewriter.text(id))?;
                continue;
            }
            let own = tunables.partition_point(|tunable| database[tunable.head].clause == id);
            let own = tunables.split_off(..own).unwrap_or_default();
            let widest = own.iter().max_by_key(|tunable| self.terms.args(tunable.arguments).len());
            let value = |position: usize, arguments| {
                Some(Number::Float(**learned.get(&(heads[position], arguments))?).to_string())
            };
            for instance in
                own.iter().filter(|tunable| Some(tunable.head) == widest.map(|it| it.head))
            {
                let (heads, body) =
                    rewriter.rewrite(id, instance, value).ok_or(io::ErrorKind::InvalidData)?;
                writeln!(out, "{}{body}.", heads.join("; "))?;
            }
            if own.is_empty() {
                let predicates =
                    heads.iter().filter_map(|&head| self.terms.functor(database[head].atom));
                for (name, arity) in predicates {
                    writeln!(
                        out,
                        ":- dynamic({}/{arity}).",
                        self.source_printer().show(Term::atom(name))
                    )?;
                }
            }
        }
        Ok(())
    }
}
