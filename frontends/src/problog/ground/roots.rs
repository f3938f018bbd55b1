//! The roots of a program: its queries, its evidence, and what else the options ask for.

use kcirc_circuits::{Limit, Lit, Var};

use super::Name;
use crate::problog::engine::{Engine, Site, TRUE};
use crate::problog::program::Definition;
use crate::problog::syntax::Printer;
use crate::problog::terms::symbols::{
    EVIDENCE, FALSE, NAF, NOT, QUERY, TRUE as TRUE_NAME, UTILITY,
};
use crate::problog::terms::{Functor, Term, TermMap, Terms};
use crate::problog::{Error, Result, fault};

/// An atom or its negation, with the literal of the graph for it.
pub(super) type Root = (Term, Lit);

/// A goal that is asked about or observed, and where that is written.
#[derive(Clone, Copy)]
pub(super) struct Statement {
    pub(super) goal: Term,
    pub(super) is_positive: bool,
    pub(super) site: Site,
}

const NOWHERE: Site = Site { clause: None, goal: Term::TRUE };

/// `goal` without the negations around it, and whether they cancel out.
pub(super) fn unsigned(terms: &Terms, mut goal: Term) -> (Term, bool) {
    let mut is_positive = true;
    while let Some((NAF | NOT, &[inner])) = terms.parts(goal) {
        (goal, is_positive) = (inner, !is_positive);
    }
    (goal, is_positive)
}

/// The atom of `root`, if it has no answer.
pub(super) fn underivable(terms: &Terms, &(goal, lit): &Root) -> Option<Term> {
    let (atom, is_positive) = unsigned(terms, goal);
    (lit.signed(is_positive) == !TRUE).then_some(atom)
}

impl Engine<'_> {
    /// Runs the directives that are goals, and lists the parameters.
    pub(super) fn prepare(&mut self) -> Result<()> {
        let database = self.database;
        for &clause in &database.goals {
            let goal = database[clause].body;
            self.answers(goal, Site { clause: Some(clause), goal })?;
        }
        if self.options.parameters {
            for head in database.user_clauses().flat_map(|clause| database[clause].heads()) {
                self.declare_tunable(head)?;
            }
        }
        Ok(())
    }

    fn most_general(&mut self, (name, arity): Functor) -> Term {
        let variables: Vec<Term> = (0..arity as u32).map(Term::variable).collect();
        self.terms.compound(name, &variables)
    }

    /// The answers of a predicate such as `query/1`, each with where it is written.
    fn statements(&mut self, functor: Functor) -> Result<Vec<(Term, Site)>> {
        if !matches!(self.database.definitions.get(&functor), Some(Definition::Clauses(_))) {
            return Ok(Vec::new());
        }
        let call = self.most_general(functor);
        let answers = self.answers(call, NOWHERE)?.into_iter();
        let site = |clause, statement| Site {
            clause,
            goal: unsigned(&self.terms, self.terms.args(statement)[0]).0,
        };
        Ok(answers.map(|answer| (answer.term, site(answer.clause, answer.term))).collect())
    }

    fn refuse<T>(&mut self, site: Site, message: String) -> Result<T> {
        fault(message).map_err(|error| self.located(error, site))
    }

    /// Adds each answer to `goal`, negated unless `is_positive`. With none, the goal itself is false.
    pub(super) fn add_roots(
        &mut self,
        goal: Term,
        is_positive: bool,
        site: Site,
        roots: &mut Vec<Root>,
    ) -> Result<()> {
        let (goal, sign) = unsigned(&self.terms, goal);
        let mut found: Vec<Root> =
            self.answers(goal, site)?.iter().map(|answer| (answer.term, answer.lit)).collect();
        found.extend(found.is_empty().then_some((goal, !TRUE)));
        for (atom, lit) in found {
            if !self.terms.is_ground(atom) && self.graph.truth(lit).is_none() {
                let atom = self.show(atom);
                return self.refuse(
                    site,
                    format!("the answer `{atom}` depends on a choice, so it must be ground"),
                );
            }
            if self.terms.size(atom) >= Printer::MAX_SIZE {
                let (atom, most) = (self.show(atom), Printer::MAX_SIZE);
                return Err(
                    Limit::Size(format!("the answer `{atom}` has more than {most} parts")).into()
                );
            }
            roots.push(if sign == is_positive {
                (atom, lit)
            } else {
                (self.terms.compound(NAF, &[atom]), !lit)
            });
        }
        Ok(())
    }

    /// The goals of the queries.
    pub(super) fn questions(&mut self) -> Result<Vec<Statement>> {
        let queries = self.statements((QUERY, 1))?.into_iter();
        let question =
            |(query, site)| Statement { goal: self.terms.args(query)[0], is_positive: true, site };
        Ok(queries.map(question).collect())
    }

    /// The goals of the evidence.
    pub(super) fn observations(&mut self) -> Result<Vec<Statement>> {
        let mut observations = Vec::new();
        for (statement, site) in
            [self.statements((EVIDENCE, 1))?, self.statements((EVIDENCE, 2))?].concat()
        {
            match observation(&self.terms, statement) {
                Ok(Some((goal, is_positive))) => {
                    observations.push(Statement { goal, is_positive, site })
                }
                Ok(None) => {}
                Err(error) => return Err(self.located(error, site)),
            }
        }
        Ok(observations)
    }

    pub(super) fn queries(&mut self) -> Result<Vec<Root>> {
        let (mut roots, mut seen) = (Vec::new(), TermMap::default());
        for Statement { goal, is_positive, site } in self.questions()? {
            self.add_roots(goal, is_positive, site, &mut roots)?;
        }
        roots.retain(|&(atom, _)| {
            let is_new = seen.get(atom, ()).is_none();
            seen.insert(atom, (), ());
            is_new
        });
        Ok(roots)
    }

    pub(super) fn evidence(&mut self) -> Result<Vec<Root>> {
        let mut roots = Vec::new();
        for Statement { goal, is_positive, site } in self.observations()? {
            self.add_roots(goal, is_positive, site, &mut roots)?;
        }
        Ok(roots)
    }

    pub(super) fn utilities(&mut self) -> Result<Vec<(Root, f64)>> {
        let (mut utilities, mut roots) = (Vec::new(), Vec::new());
        let statements =
            if self.options.decisions { self.statements((UTILITY, 2))? } else { Vec::new() };
        for (statement, site) in statements {
            let (goal, value) = (self.terms.args(statement)[0], self.terms.args(statement)[1]);
            let value = self.evaluate(value).map_err(|error| self.located(error, site))?;
            if !value.is_finite() {
                return self.refuse(site, "a utility must be finite".to_owned());
            }
            self.add_roots(goal, true, site, &mut roots)?;
            utilities.extend(roots.drain(..).map(|root| (root, value)));
        }
        Ok(utilities)
    }

    pub(super) fn requested(&mut self) -> Result<Vec<Root>> {
        let mut roots = Vec::new();
        for atom in &self.options.requested {
            match atom.0 {
                Name::Term(goal) if self.terms.is_ground(goal) => {
                    self.add_roots(goal, true, NOWHERE, &mut roots)?
                }
                _ => return fault("only a ground atom of the program can be requested"),
            }
        }
        Ok(roots)
    }

    /// The outcomes of the choices that make up a world.
    pub(super) fn world(&mut self, roots: impl Iterator<Item = Lit>) -> Result<Vec<Var>> {
        let (database, mut meter) = (self.database, self.budget.meter());
        let mut pending: Vec<Var> = roots.map(Lit::var).collect();
        for head in database.ground_facts(&self.terms) {
            pending.extend(self.fact(head)?);
        }
        let (mut is_seen, mut outcomes) = (vec![false; self.graph.len()], Vec::new());
        while let Some(node) = pending.pop() {
            meter.tick(4)?;
            if std::mem::replace(&mut is_seen[node.index()], true) {
                continue;
            }
            let rivals = self.graph.choice(node).into_iter().flat_map(|choice| choice.outcomes());
            outcomes.extend(rivals.inspect(|rival| is_seen[rival.index()] = true));
            pending.extend(self.graph.bodies(node).flatten().map(|lit| lit.var()));
        }
        Ok(outcomes)
    }

    /// The literals of all atoms. A predicate that builds terms in its heads, or that needs a bound
    /// argument, has no list of its atoms, and gives only those that were called.
    pub(super) fn everything(&mut self) -> Result<Vec<Lit>> {
        let database = self.database;
        for predicate in database.predicates.iter() {
            let atoms = predicate.heads.iter().map(|&head| database[head].atom);
            let is_flat = |&arg: &Term| arg.is_variable() || self.terms.is_ground(arg);
            let functor = atoms.clone().next().and_then(|atom| self.terms.functor(atom));
            if let Some(functor) =
                functor.filter(|functor| !self.terms.symbols.is_internal(functor.0))
                && atoms.flat_map(|atom| self.terms.args(atom)).all(is_flat)
            {
                let call = self.most_general(functor);
                if let Err(limit @ Error::Limit(_)) = self.answers(call, NOWHERE) {
                    return Err(limit);
                }
            }
        }
        Ok(self.all_answers().map(|answer| answer.lit).collect())
    }
}

/// The goal of an `evidence` fact and its value, unless that is `none`.
pub(super) fn observation(terms: &Terms, statement: Term) -> Result<Option<(Term, bool)>> {
    match *terms.args(statement) {
        [goal] => Ok(Some((goal, true))),
        [goal, value] if matches!(value.as_atom(), Some(TRUE_NAME | FALSE)) => {
            Ok(Some((goal, value == Term::TRUE)))
        }
        [_, value] if value.as_atom().is_some_and(|name| terms.name(name) == "none") => Ok(None),
        _ => fault("the value of evidence must be `true`, `false` or `none`"),
    }
}
