//! Which groups of hidden variables are worth replacing by the BDD of their projection.

use kcirc_circuits::{Budget, Limit};

use crate::diagram::Options;
use crate::preprocess::{Formula, HiddenPart};
use crate::strategy::params::preprocess as params;
use crate::strategy::scheduler::attempt;
use crate::strategy::{Settings, diagram};

/// Replaces the hidden parts of `formula`, from the largest, until one has no small BDD. Little is
/// gained while a large part stays. A formula whose parts all have fewer than `least` hidden
/// variables is left as it is, since the search deals well with those.
pub(super) fn hidden_parts(
    formula: &mut Formula,
    least: usize,
    budget: &Budget,
) -> Result<(), Limit> {
    let parts = HiddenPart::find_all(formula);
    for (rank, clauses) in parts.into_iter().enumerate() {
        if clauses.len() > params::LARGEST_PROJECTED {
            break;
        }
        let part = HiddenPart::new(formula, clauses);
        if rank == 0 && part.hidden_count() < least {
            break;
        }
        let options = Options { shown: Some(&part.visible), bottom_up: true, ..Options::default() };
        let clauses = part.cnf.clauses();
        let steps = params::PROJECT_PART.steps(clauses.items().len() as u64);
        let build =
            |budget: &Budget| diagram::bdd(&part.cnf, &options, &Settings::default(), budget);
        match attempt(steps, budget, build)? {
            Some(bdd) if bdd.branches().len() <= params::NODES_PER_CLAUSE * clauses.len() => {
                part.replace(formula, &bdd);
            }
            _ => break,
        }
    }
    Ok(())
}
