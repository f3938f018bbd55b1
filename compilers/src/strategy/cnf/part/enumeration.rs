//! The route that lists the models, for as long as they are scarce.

use std::sync::Arc;

use kcirc_circuits::{Budget, Limit};

use super::Context;
use crate::enumerate::Enumeration;
use crate::problem::Problem;
use crate::strategy::Settings;
use crate::strategy::goal::{Finished, Goal};
use crate::strategy::params::cnf as params;
use crate::strategy::scheduler::{BoxedRoute, Progress, Route, lazily, within};

pub(super) fn route<'a, G: Goal>(
    context: Arc<Context<'a, G>>,
    settings: Settings,
) -> BoxedRoute<'a, Finished<G::Sink>> {
    lazily(move |_| {
        Ok(Enumerating { enumeration: Enumeration::new(context.problem()), context, settings })
    })
}

struct Enumerating<'a, G> {
    enumeration: Enumeration,
    context: Arc<Context<'a, G>>,
    settings: Settings,
}

impl<G: Goal> Route for Enumerating<'_, G> {
    type Answer = Finished<G::Sink>;

    fn advance(&mut self, steps: u64, budget: &Budget) -> Progress<Self::Answer> {
        let Enumerating { enumeration, context, settings } = self;
        let before = [enumeration.model_count(), enumeration.conflicts()];
        let Problem { cnf, roles } = context.problem();
        let shown = roles.iter().filter(|role| role.is_shown()).count();
        let most = if settings.forces(params::ENUMERATION.name) {
            u64::MAX
        } else if shown <= params::MOST_ENUMERATED_VARS {
            params::MODELS_PER_LITERAL * cnf.clauses().items().len() as u64
        } else {
            params::FEW_MODELS
        };
        let outcome = within(steps, budget, |turn| {
            while enumeration.find_next(turn)? {
                if enumeration.model_count() > most {
                    return Err(Limit::Size("there are too many models to list".to_owned()));
                }
            }
            Ok(())
        });
        settings.trace.count("models", enumeration.model_count() - before[0]);
        settings.trace.count("conflicts", enumeration.conflicts() - before[1]);
        if outcome?.is_none() {
            return Ok(None);
        }
        let mut sink = context.sink();
        let root = enumeration.write(&mut sink, budget)?;
        Ok(Some((sink, root)))
    }

    fn bytes(&self) -> usize {
        self.enumeration.bytes()
    }
}
