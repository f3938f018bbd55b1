//! A CNF. Evidence joins it as unit clauses, so it may concern hidden variables too.

use std::path::PathBuf;
use std::sync::Arc;

use kcirc_circuits::{Lit, Truth};
use kcirc_formats::dimacs::{self, Comments, Dimacs};
use kcirc_formats::{Annotations, Source, lists};

use super::Loading;
use crate::Error;
use crate::content::Formula;
use crate::vocabulary::Vocabulary;

/// How another compiler reads a CNF, for the commands that stand in for one.
#[derive(Clone, Debug, Default)]
pub(crate) struct Conventions {
    pub(crate) comments: Comments,
    pub(crate) projection: Option<Projection>,
    /// A file of literals, each with its weight.
    pub(crate) weights: Option<PathBuf>,
}

/// A file that lists variables.
#[derive(Clone, Debug)]
pub(crate) enum Projection {
    Shown(PathBuf),
    Hidden(PathBuf),
}

pub(super) fn load(source: &Source, loading: &mut Loading) -> Result<Formula, Error> {
    let conventions = loading.reader.conventions.clone().unwrap_or_default();
    let Dimacs { mut cnf, xors, mut annotations, warnings } =
        dimacs::read_with(source, conventions.comments, &loading.options.budget)?;
    loading.warnings.extend(warnings);
    let var_count = cnf.var_count();
    add_lists(&mut annotations, &conventions, var_count, loading)?;
    loading.reweigh(&mut annotations, var_count)?;
    let mut vocabulary = Vocabulary(annotations);
    let scope = vocabulary.scope(var_count);
    let vtree = loading.vtree_over(var_count, &scope)?;
    loading.complete(&mut vocabulary, &scope)?;

    let is_known = |lit: Lit| lit.var().index() < var_count;
    let mut evidence =
        vocabulary.truths("the evidence", loading.evidence(&vocabulary)?, is_known)?;
    evidence.retain(|&truth| truth != Truth::Always(true));
    for truth in &evidence {
        cnf.add_clause(truth.lit());
    }
    let mut formula = Formula::new(cnf, xors, Arc::new(vocabulary));
    formula.evidence = evidence;
    formula.vtree = vtree;
    Ok(formula)
}

/// Takes the projection and the weights from the files that `conventions` name.
fn add_lists(
    annotations: &mut Annotations,
    conventions: &Conventions,
    var_count: usize,
    loading: &mut Loading,
) -> Result<(), Error> {
    if let Some(projection) = &conventions.projection {
        annotations.shown = Some(match projection {
            Projection::Shown(path) => lists::shown(&loading.open(path)?, var_count)?,
            Projection::Hidden(path) => lists::unhidden(&loading.open(path)?, var_count)?,
        });
    }
    if let Some(path) = &conventions.weights {
        annotations.weights = vec![lists::weights(&loading.open(path)?, var_count)?];
    }
    Ok(())
}
