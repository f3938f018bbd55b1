//! Preprocessing that grows with the problem.
//!
//! The first preprocessing is kept short, since most formulas are easy. If it was cut short and the
//! engines take long, it starts again from the given formula with more effort. The engines start
//! again in turn if the new formula is so much smaller that this should repay what they lose.

use std::sync::Arc;

use kcirc_circuits::Budget;

use super::Pipeline;
use super::parts::{Parts, has_dominant_part};
use super::preprocess::Preprocessed;
use crate::preprocess::Reduced;
use crate::problem::Role;
use crate::strategy::goal::Goal;
use crate::strategy::params::preprocess as params;
use crate::strategy::scheduler::{
    BoxedRoute, Follower, Outlook, Plans, Progress, Race, Rounds, Route, Shared,
};

/// Starts the preprocessing of the given formula, with some effort.
pub(super) type Preprocess<'a> = Box<dyn Fn(u64) -> BoxedRoute<'a, Preprocessed> + Send + 'a>;

/// The best formula so far, and when to try for a better one.
struct Best<'a> {
    reduced: Arc<Reduced>,
    /// A guess at the binary logarithm of its cost, up to a constant.
    cost: f64,
    preprocess: Preprocess<'a>,
    /// The effort of the next try, and the steps that the race takes first. There may be none.
    next: Option<(u64, u64)>,
}

/// The route to `goal` from the outcome of the `first` preprocessing.
pub(super) fn route<'a, G: Goal>(
    pipeline: Pipeline,
    goal: &'a G,
    first: Preprocessed,
    preprocess: Preprocess<'a>,
) -> BoxedRoute<'a, G::Answer> {
    let reduced = Arc::new(Reduced::new(first.formula));
    // Parts of like size run side by side, which they could not do in turns.
    let is_promising = first.was_cut_short && has_dominant_part(&reduced.parts);
    if !(pipeline.techniques.deepen && (is_promising || pipeline.is_stressed)) {
        return solve(pipeline, goal, reduced);
    }
    let next = Some((params::EFFORT_GROWTH, params::WAIT_AFTER_GAIN * first.steps));
    let cost = if pipeline.is_stressed { f64::MAX } else { cost(&reduced) };
    let best = Arc::new(Shared::new(Best { reduced, cost, preprocess, next }));
    let improved = best.clone();
    let rounds = Rounds { first: params::ROUNDS_PER_TURN * pipeline.first_round, growth: 1.5 };
    let race = Race::new(rounds, &pipeline.settings)
        .with(params::SOLVING, move |settings| {
            let pipeline = Pipeline { settings, ..pipeline.clone() };
            Follower::new(Formulas { pipeline, goal, best: best.clone() })
        })
        .with(params::DEEPENING, move |_| Deepening::<G> {
            best: improved.clone(),
            run: None,
            elapsed: 0,
            goal: std::marker::PhantomData,
        });
    Box::new(race)
}

fn solve<'a, G: Goal>(
    pipeline: Pipeline,
    goal: &'a G,
    reduced: Arc<Reduced>,
) -> BoxedRoute<'a, G::Answer> {
    Parts::new(pipeline, goal, reduced.clone())
        .map(move |parts, budget| goal.assemble(&reduced, parts, budget))
}

/// Fewer literals are better, and so are fewer hidden variables, which the search may not decide.
fn cost(reduced: &Reduced) -> f64 {
    let problems = reduced.parts.iter().map(|part| &part.problem);
    let literals: usize = problems.clone().map(|it| it.cnf.clauses().items().len()).sum();
    let roles = problems.flat_map(|problem| &problem.roles);
    let hidden = roles.clone().filter(|&&role| role == Role::Hidden).count();
    let handicap = 1.0 + hidden as f64 / (1 + roles.count()) as f64;
    params::SIZE_EXPONENT * (handicap * (1 + literals) as f64).log2()
}

struct Formulas<'a, G> {
    pipeline: Pipeline,
    goal: &'a G,
    best: Arc<Shared<Best<'a>>>,
}

impl<'a, G: Goal> Plans<'a> for Formulas<'a, G> {
    type Answer = G::Answer;

    const ESTIMATES: bool = false;
    const RESTART_GAIN: f64 = params::RESTART_GAIN;
    /// Each try takes several times the last, so restarts are few however easy they are made.
    const CHEAP_RESTART: f64 = f64::INFINITY;

    fn cost(&self, _: u64) -> Option<f64> {
        Some(self.best.lock().cost)
    }

    fn follow(&self) -> BoxedRoute<'a, G::Answer> {
        solve(self.pipeline.clone(), self.goal, self.best.lock().reduced.clone())
    }
}

/// The route that preprocesses again, and never answers.
struct Deepening<'a, G> {
    best: Arc<Shared<Best<'a>>>,
    run: Option<BoxedRoute<'a, Preprocessed>>,
    /// The steps of the race.
    elapsed: u64,
    goal: std::marker::PhantomData<&'a G>,
}

impl<G: Goal> Route for Deepening<'_, G> {
    type Answer = G::Answer;

    fn advance(&mut self, steps: u64, budget: &Budget) -> Progress<G::Answer> {
        let Some(run) = &mut self.run else { return Ok(None) };
        let outcome = run.advance(steps, budget)?;
        let Some(Preprocessed { formula, steps, was_cut_short }) = outcome else { return Ok(None) };
        self.run = None;
        let reduced = Reduced::new(formula);
        let cost = cost(&reduced);
        let mut best = self.best.lock();
        let has_gained = cost < best.cost - params::RESTART_GAIN;
        let wait = if has_gained { params::WAIT_AFTER_GAIN } else { params::WAIT_AFTER_LOSS };
        let next = |(effort, _)| (effort * params::EFFORT_GROWTH, self.elapsed + wait * steps);
        best.next = best.next.filter(|_| was_cut_short).map(next);
        if cost < best.cost {
            best.reduced = Arc::new(reduced);
            best.cost = cost;
        }
        Ok(None)
    }

    fn bytes(&self) -> usize {
        self.run.as_ref().map_or(0, Route::bytes)
    }

    fn outlook(&mut self, elapsed: u64) -> Outlook {
        let best = self.best.lock();
        self.elapsed = elapsed;
        match best.next {
            None => Outlook::Finished,
            Some((_, due)) if elapsed < due || elapsed == u64::MAX => Outlook::Idle,
            Some((effort, _)) => {
                self.run.get_or_insert_with(|| (best.preprocess)(effort));
                Outlook::Unknown
            }
        }
    }
}
