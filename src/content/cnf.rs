//! A weighted CNF. Evidence joins it as unit clauses, so it may concern hidden variables too.

use std::io::Write;
use std::sync::Arc;

use kcirc_circuits::Cnf;
use kcirc_compilers::Task;
use kcirc_compilers::sat::Solver;
use kcirc_formats::Source;
use kcirc_formats::dimacs::{self, Annotations, Dimacs};

use super::{Content, Loading, Purpose};
use crate::compiled::Compiled;
use crate::vocabulary::{Truth, Vocabulary};
use crate::{Backend, Circuit, Count, Error, Format, Language, Options, Writer};

/// A CNF with its weights, projection and names.
pub(crate) struct Formula {
    pub(crate) cnf: Cnf,
    pub(crate) annotations: Arc<Annotations>,
}

impl Formula {
    pub(super) fn load(source: &Source, loading: &mut Loading) -> Result<Formula, Error> {
        let Dimacs { mut cnf, mut annotations, warnings } =
            dimacs::read(source, &loading.options.budget)?;
        loading.warnings.extend(warnings);
        loading.reweigh(&mut annotations, cnf.var_count())?;
        for text in loading.literals()? {
            match (&annotations as &dyn Vocabulary).evidence(&text)? {
                Truth::When(lit) if lit.var().index() < cnf.var_count() => cnf.add_clause([lit]),
                _ => {
                    let count = cnf.var_count();
                    let message = format!("the evidence `{text}` is past the {count} variables");
                    return Err(Error::input(message));
                }
            }
        }
        Ok(Formula { cnf, annotations: Arc::new(annotations) })
    }

    fn task(&self) -> Task<'_> {
        Task { shown: self.annotations.shown.as_ref(), ..Task::new(&self.cnf) }
    }
}

impl Content for Formula {
    fn language(&self) -> Language {
        Language::Cnf
    }

    fn compile(&self, _: Purpose, options: &Options) -> Result<Circuit, Error> {
        Ok(Circuit::new(Compiled::of_cnf(&self.task(), options)?, self.annotations.clone()))
    }

    fn counts(&self, options: &Options) -> Result<Vec<Count>, Error> {
        let (task, engine, budget) = (self.task(), options.for_engine(), &options.budget);
        let vocabulary: &dyn Vocabulary = &*self.annotations;
        let count = match (options.backend, vocabulary.weights()) {
            (Backend::Bdd | Backend::Sdd, _) | (_, [_, _, ..]) => {
                return self.compile(Purpose::Count, options)?.counts(options);
            }
            (_, [weights]) if !vocabulary.is_unweighted() => {
                let count = kcirc_compilers::weighted_count(&task, weights, &engine, budget)?;
                Count::weighted(count, || Solver::from_cnf(&self.cnf).solve(&[], budget))?
            }
            _ => Count::exact(kcirc_compilers::model_count(&task, &engine, budget)?),
        };
        Ok(vec![count.projected(vocabulary.is_projected())])
    }

    fn formula(&self) -> Option<&Formula> {
        Some(self)
    }

    fn write(&self, writer: &Writer, out: &mut dyn Write, _: &Options) -> Result<(), Error> {
        match writer.format {
            Format::Cnf => Ok(dimacs::write(out, &self.cnf, &self.annotations)?),
            _ => Err(writer.unfit("a CNF")),
        }
    }
}
