//! A weighted CNF, perhaps with XOR clauses.

use std::borrow::Cow;
use std::io::Write;
use std::sync::Arc;

use kcirc_circuits::diagram::Vtree;
use kcirc_circuits::structure::Compaction;
use kcirc_circuits::{Budget, Cnf, Limit, Lists, Lit, Truth, Var, VarSet};
use kcirc_compilers::Task;
use kcirc_compilers::sat::Solver;
use kcirc_compilers::strategy::groups::cnf::cover;
use kcirc_compilers::strategy::groups::{Cover, Finish, Questions};
use kcirc_compilers::strategy::xor;
use kcirc_formats::dimacs;

use super::groups::{self, Grouped, Queries};
use crate::circuit::single;
use crate::compiled::Compiled;
use crate::vocabulary::Vocabulary;
use crate::{Backend, Circuit, Count, Error, Format, Marginals, Options, Writer};

/// A CNF with its weights, projection and names.
#[derive(Clone)]
pub(crate) struct Formula {
    cnf: Cnf,
    xors: Lists<Lit>,
    /// What the last clauses of `cnf` say, which came as evidence and not from its file.
    pub(crate) evidence: Vec<Truth>,
    pub(crate) vocabulary: Arc<Vocabulary>,
    pub(crate) vtree: Option<Vtree>,
}

impl Formula {
    pub(crate) fn new(cnf: Cnf, xors: Lists<Lit>, vocabulary: Arc<Vocabulary>) -> Formula {
        Formula { cnf, xors, evidence: Vec::new(), vocabulary, vtree: None }
    }

    /// See [`Model::from_clauses`](crate::Model::from_clauses).
    pub(crate) fn of_clauses(
        var_count: usize,
        clauses: impl IntoIterator<Item = impl IntoIterator<Item = i64>>,
    ) -> Result<Formula, Error> {
        if var_count > Var::LIMIT {
            return Err(Limit::Size(format!(
                "a formula may have at most {} variables",
                Var::LIMIT
            ))
            .into());
        }
        let mut cnf = Cnf::new(var_count);
        for (at, clause) in clauses.into_iter().enumerate() {
            let lit = |number: i64| {
                Lit::from_dimacs(number).filter(|lit| lit.var().index() < var_count).ok_or_else(
                    || {
                        Error::input(format!(
                            "clause {at} has {number}, but the variables go from 1 to {var_count}"
                        ))
                    },
                )
            };
            cnf.add_clause(clause.into_iter().map(lit).collect::<Result<Vec<Lit>, Error>>()?);
        }
        Ok(Formula::new(cnf, Lists::new(), Arc::new(Vocabulary(Default::default()))))
    }

    /// See [`Model::project`](crate::Model::project).
    pub(crate) fn project(
        &mut self,
        numbers: impl IntoIterator<Item = usize>,
    ) -> Result<(), Error> {
        let scope = self.scope();
        let var = |number: usize| {
            let var = (1..=self.var_count()).contains(&number).then(|| Var::new(number - 1));
            var.filter(|&var| scope.contains(var))
                .ok_or_else(|| Error::input(format!("the CNF shows no variable {number}")))
        };
        let shown = numbers.into_iter().map(var).collect::<Result<VarSet, Error>>()?;
        Arc::make_mut(&mut self.vocabulary).0.shown = Some(shown);
        Ok(())
    }

    /// The number of variables that the user knows of.
    pub(crate) fn var_count(&self) -> usize {
        self.cnf.var_count()
    }

    /// The variables that answers speak of.
    pub(crate) fn scope(&self) -> VarSet {
        self.vocabulary.scope(self.var_count())
    }

    /// The clauses, unless there are XOR clauses too.
    pub(crate) fn plain(&self) -> Option<&Cnf> {
        self.xors.is_empty().then_some(&self.cnf)
    }

    /// The formula in ordinary clauses. Long XOR clauses add variables after the user's, each of
    /// which is a function of those.
    pub(crate) fn clauses(&self, budget: &Budget) -> Result<Cow<'_, Cnf>, Limit> {
        self.clauses_for(&self.task(&self.cnf), budget)
    }

    /// The same, with every constraint on the hidden variables too.
    pub(crate) fn all_clauses(&self, budget: &Budget) -> Result<Cow<'_, Cnf>, Limit> {
        self.clauses_for(&Task::new(&self.cnf), budget)
    }

    /// The same, with only what `task` needs.
    fn clauses_for(&self, task: &Task, budget: &Budget) -> Result<Cow<'_, Cnf>, Limit> {
        if self.xors.is_empty() {
            return Ok(Cow::Borrowed(&self.cnf));
        }
        xor::to_cnf(task, &self.xors, budget).map(Cow::Owned)
    }

    fn task<'a>(&'a self, cnf: &'a Cnf) -> Task<'a> {
        Task { shown: self.vocabulary.shown(), ..Task::new(cnf) }
    }

    pub(super) fn compile(&self, options: &Options) -> Result<Circuit, Error> {
        let options = &options.shaped(self.vtree.is_some());
        let cnf = self.clauses(&options.budget)?;
        let mut task = self.task(&cnf);
        let scope = self.scope();
        let has_extra_vars = cnf.var_count() > self.var_count();
        if has_extra_vars && options.backend == Backend::Ddnnf {
            // Every decision must be on a variable that the circuit shows.
            task.shown = Some(&scope);
        } else if has_extra_vars {
            task.keep = Some(&scope);
        }
        self.circuit(Compiled::of_cnf(&task, self.vtree.as_ref(), options)?, &options.budget)
    }

    /// Races one circuit for all the shown variables of `cnf`, which is what [`Formula::clauses`]
    /// gave, against a circuit for each group of them.
    fn cover<T: Send>(
        &self,
        cnf: &Cnf,
        observable: &[Var],
        finish: Finish<'_, T>,
        options: &Options,
    ) -> Result<(Cover<T>, Queries), Error> {
        let scope = self.scope();
        let queries = self.vocabulary.queries(&scope);
        let weights = &self.vocabulary.single_weights("a marginal")?;
        let questions = Questions {
            queries: &groups::literals(queries.iter().map(|query| query.1)),
            observable,
            weights,
        };
        let task =
            Task { keep: (cnf.var_count() > self.var_count()).then_some(&scope), ..self.task(cnf) };
        Ok((cover(&task, questions, finish, &options.settings(), &options.budget)?, queries))
    }

    /// The user's circuit, from one that may have the variables that XOR clauses added.
    fn circuit(&self, mut compiled: Compiled, budget: &Budget) -> Result<Circuit, Error> {
        if compiled.circuit.var_count() > self.var_count() {
            compiled = compiled.truncated(self.var_count(), budget)?;
        }
        Ok(Circuit::new(compiled, self.vocabulary.clone()))
    }

    /// Whether the user asks for a certain kind of circuit.
    fn has_backend(&self, options: &Options) -> bool {
        options.shaped(self.vtree.is_some()).backend != Backend::Auto
    }

    pub(super) fn marginals(&self, options: &Options) -> Result<Marginals, Error> {
        // Groups would keep a name and a query for each unused variable.
        let is_mostly_unused = Compaction::of_cnf(&self.cnf, None).is_some();
        if self.has_backend(options) || is_mostly_unused {
            return self.compile(options)?.marginals(options);
        }
        let cnf = self.clauses(&options.budget)?;
        match self.cover(&cnf, &[], &groups::probabilities, options)? {
            (Cover::Whole(nodes), _) => {
                self.circuit(nodes.into(), &options.budget)?.marginals(options)
            }
            (Cover::Groups(found), queries) => groups::marginals(
                queries,
                found,
                single(self.counts(false, options)?)?,
                &self.vocabulary,
            ),
        }
    }

    /// A circuit that keeps the `observable` variables. If it lacks the others, groups have them.
    pub(crate) fn compile_observing(
        &self,
        observable: &[Var],
        options: &Options,
    ) -> Result<(Circuit, Option<Grouped>), Error> {
        if self.has_backend(options) || self.vocabulary.weights().len() > 1 || !self.xors.is_empty()
        {
            return Ok((self.compile(options)?, None));
        }
        let (nodes, grouped) =
            match self.cover(&self.cnf, observable, &|group, _| Ok(group), options)? {
                (Cover::Whole(nodes), _) => (nodes, None),
                (Cover::Groups(groups), queries) => {
                    let weighted = self
                        .vocabulary
                        .weights()
                        .iter()
                        .flat_map(|weights| weights.weighted_vars());
                    let keep = weighted.chain(observable.iter().copied()).collect();
                    let task = Task { keep: Some(&keep), ..self.task(&self.cnf) };
                    (
                        kcirc_compilers::compile(&task, &options.settings(), &options.budget)?,
                        Some(Grouped { queries, groups }),
                    )
                }
            };
        Ok((Circuit::new(nodes.into(), self.vocabulary.clone()), grouped))
    }

    /// The counts, which are fractions if they are to be `exact`.
    pub(super) fn counts(&self, exact: bool, options: &Options) -> Result<Vec<Count>, Error> {
        let options = &options.shaped(self.vtree.is_some());
        let vocabulary = &self.vocabulary;
        let of_circuit = if exact { Circuit::exact_counts } else { Circuit::counts };
        if options.backend.is_diagram() {
            return of_circuit(&self.compile(options)?, options);
        }
        let settings = options.settings();
        let budget = &options.budget;
        let mut keep = vocabulary.0.weighted_vars();
        if let Some(shown) = vocabulary.shown() {
            keep = keep.iter().filter(|&var| shown.contains(var)).collect();
        }
        let cnf = self.clauses_for(&Task { keep: Some(&keep), ..self.task(&self.cnf) }, budget)?;
        let task = self.task(&cnf);
        let count = match vocabulary.weights() {
            _ if vocabulary.has_integer_counts() => {
                Count::exact(kcirc_compilers::model_count(&task, &settings, budget)?)
            }
            [weights] if !exact && !vocabulary.is_complex() => {
                let count = kcirc_compilers::weighted_count(&task, weights, &settings, budget)?;
                Count::weighted(count, || Solver::from_cnf(&cnf).solve(&[], budget))?
            }
            // The engines count in one table of floats. Any other arithmetic is a pass.
            _ => {
                let task = Task { keep: Some(&keep), ..task };
                let nodes = kcirc_compilers::compile(&task, &settings, budget)?;
                return of_circuit(&Circuit::new(nodes.into(), vocabulary.clone()), options);
            }
        };
        Ok(vec![vocabulary.finished(count)])
    }

    pub(super) fn write(&self, writer: &Writer, out: &mut dyn Write) -> Result<(), Error> {
        match writer.format {
            Format::Cnf => {
                Ok(dimacs::write_with_xors(out, &self.cnf, &self.xors, &self.vocabulary.0)?)
            }
            _ => Err(writer.unfit("a CNF")),
        }
    }
}
