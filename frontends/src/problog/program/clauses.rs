//! Turns a sentence into a clause, and files its heads under their predicates.

use super::load::Loader;
use super::{
    Clause, ClauseId, Definition, Head, HeadId, Position, Predicate, PredicateId, SourceKind,
};
use crate::problog::engine::{Builtin, is_distribution};
use crate::problog::syntax::Style;
use crate::problog::terms::symbols::*;
use crate::problog::terms::{Functor, Term, Terms};
use crate::problog::{Result, fault};

/// The two sides of a sentence. A fact's body is `true`.
pub(crate) fn head_and_body(terms: &Terms, sentence: Term) -> (Term, Term) {
    match terms.parts(sentence) {
        Some((NECK | ARROW, &[head, body])) => (head, body),
        _ => (sentence, Term::TRUE),
    }
}

/// Each `label::atom` of a clause's head, or the atom alone.
pub(crate) fn annotated_heads(
    terms: &Terms,
    head: Term,
) -> impl Iterator<Item = (Option<Term>, Term)> {
    let (others, last) = terms.chain(OR, head);
    others.into_iter().chain([last]).map(|head| match terms.parts(head) {
        Some((LABEL, &[label, atom])) => (Some(label), atom),
        _ => (None, head),
    })
}

impl Loader<'_> {
    pub(super) fn add_clause(&mut self, sentence: Term, position: Position) -> Result<()> {
        let (head, mut body) = head_and_body(self.terms, sentence);
        let mut variables = self.terms.variables(sentence);
        let clause = ClauseId(self.database.clauses.len() as u32);
        let first = self.database.heads.len();
        let heads =
            annotated_heads(self.terms, head).map(|(label, atom)| Head { atom, label, clause });
        self.database.heads.extend(heads);
        let ids = first as u32..self.database.heads.len() as u32;
        for id in ids.clone().map(HeadId) {
            let Head { mut atom, label, .. } = self.database[id];
            if label.is_none() && ids.len() > 1 {
                return fault(format!(
                    "`{}` needs a probability, as `0.5::` gives",
                    self.show(atom)
                ));
            }
            self.database.has_distributions |=
                label.is_some_and(|label| is_distribution(self.terms, label));
            if variables > 0 {
                (atom, body) = self.aggregated(atom, body, &mut variables)?;
            }
            let (atom, predicate) = self.filed(atom, position)?;
            self.database.heads[id.0 as usize].atom = atom;
            self.database.predicates[predicate.0 as usize].heads.push(id);
        }
        let is_choice = self.database.heads[first].label.is_some();
        let instance =
            if is_choice && variables > 0 { self.instance(first, body) } else { Term::NIL };
        self.database.clauses.push(Clause { heads: ids, body, instance, variables, position });
        Ok(())
    }

    /// A head as it is stored, and its predicate. A negative head gets a predicate of its own.
    fn filed(&mut self, head: Term, position: Position) -> Result<(Term, PredicateId)> {
        let (atom, is_negative) = match self.terms.parts(head) {
            Some((NAF | NOT, &[atom])) => (atom, true),
            _ => (head, false),
        };
        let (name, arity) = match self.terms.functor(atom) {
            Some((GRAMMAR, 2)) => return fault("grammar rules (`-->`) are not supported"),
            Some((COMMA | NECK | LABEL | CONS, 2)) | None => {
                return fault(format!("`{}` cannot be the head of a clause", self.show(head)));
            }
            Some(functor) => functor,
        };
        let predicate = self.predicate((name, arity))?;
        self.check_modules((name, arity), predicate, position)?;
        if !is_negative {
            return Ok((atom, predicate));
        }
        let inhibitor = self.terms.symbols.intern(&format!("$\\+{}", self.terms.name(name)));
        self.database.predicates[predicate.0 as usize].inhibitor = Some(inhibitor);
        Ok((self.terms.renamed(atom, inhibitor), self.predicate((inhibitor, arity))?))
    }

    /// The user's predicate with this functor, which this declares if it is new.
    pub(super) fn predicate(&mut self, functor: Functor) -> Result<PredicateId> {
        match self.database.definitions.get(&functor) {
            Some(&Definition::Clauses(predicate)) => Ok(predicate),
            Some(Definition::Builtin(builtin)) => {
                let name = self.database.printer(self.terms, Style::Message).functor(functor);
                let kind =
                    if let Builtin::Foreign(_) = builtin { "a function" } else { "built in" };
                fault(format!("`{name}` is {kind}, and cannot be redefined"))
            }
            Some(Definition::Import(_)) | None => {
                let predicate = PredicateId(self.database.predicates.len() as u32);
                self.database.predicates.push(Predicate::default());
                self.database.definitions.insert(functor, Definition::Clauses(predicate));
                Ok(predicate)
            }
        }
    }

    /// All files share one set of names, so a module's own predicate must not merge with another.
    fn check_modules(
        &self,
        functor: Functor,
        predicate: PredicateId,
        here: Position,
    ) -> Result<()> {
        let database = &*self.database;
        let earlier = database[predicate].heads.first().map(|&head| database[head].clause);
        let Some(there) = earlier.and_then(|clause| database.clauses.get(clause.0 as usize)) else {
            return Ok(());
        };
        let sources = [here.source, there.position.source].map(|id| &database.sources[id as usize]);
        if here.source == there.position.source
            || sources.iter().all(|source| source.kind != SourceKind::Module)
            || matches!(functor.0, QUERY | EVIDENCE | COLON)
        {
            return Ok(());
        }
        let name = database.printer(self.terms, Style::Message).functor(functor);
        let other = &sources[1].name;
        fault(format!(
            "`{name}` is also defined in {other}, and modules have no private names: rename one"
        ))
    }

    /// Rewrites `p(G, avg<X>) :- Body` as `p(G, V) :- aggregate(avg, X, [G], Body, ([G], V))`.
    fn aggregated(&mut self, head: Term, body: Term, variables: &mut u32) -> Result<(Term, Term)> {
        let (scope, atom) = match self.terms.parts(head) {
            Some((COLON, &[scope, atom])) => (Some(scope), atom),
            _ => (None, head),
        };
        let is_aggregate = |&arg: &Term| self.terms.functor(arg) == Some((AGGREGATED, 2));
        let Some((name, args)) = self.terms.parts(atom) else { return Ok((head, body)) };
        let Some(column) = args.iter().position(is_aggregate) else { return Ok((head, body)) };
        let mut args = args.to_vec();
        let &[function, item] = self.terms.args(args.remove(column)) else {
            return Ok((head, body));
        };
        if args.iter().any(is_aggregate) {
            return fault("a head may have only one aggregate");
        }
        let (group, value) = (self.terms.list(&args), Term::variable(*variables));
        *variables += 1;
        args.insert(column, value);
        let atom = self.terms.compound(name, &args);
        let result = self.terms.compound(COMMA, &[group, value]);
        let aggregate = self.terms.symbols.intern("$aggregate");
        Ok((
            scope.map_or(atom, |scope| self.terms.compound(COLON, &[scope, atom])),
            self.terms.compound(aggregate, &[function, item, group, body, result]),
        ))
    }

    /// The variables of the heads from `first` on and of the body, but for those that only a
    /// negation or a `findall` uses, which never get a value.
    fn instance(&mut self, first: usize, body: Term) -> Term {
        let mut data: Vec<Term> =
            self.database.heads.starting_at(first).iter().map(|head| head.atom).collect();
        let mut goals = vec![body];
        while let Some(goal) = goals.pop() {
            match self.terms.parts(goal) {
                Some((COMMA | OR | THEN, parts @ [_, _])) => goals.extend(parts),
                Some((NAF | NOT, [_]) | (FORALL, [_, _])) => {}
                Some((FINDALL | ALL | ALL_OR_NONE, &[_, _, list])) => data.push(list),
                Some((name, &[_, _, _, _, result])) if self.terms.name(name) == "$aggregate" => {
                    data.push(result);
                }
                _ => data.push(goal),
            }
        }
        let mut variables = Vec::new();
        while let Some(term) = data.pop() {
            variables.extend(term.is_variable().then_some(term));
            data.extend(self.terms.args(term).iter().filter(|&&arg| !self.terms.is_ground(arg)));
        }
        variables.sort_unstable();
        variables.dedup();
        self.terms.compound(TUPLE, &variables)
    }
}
