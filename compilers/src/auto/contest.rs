//! Compiles one part by letting the engines take turns, in rounds that grow.
//!
//! No estimate tells in advance whether propagation or low width will win, so both engines run, and
//! better decompositions are bought as they prove expensive. Shares are counted in steps and a round
//! ends before the next begins, so the winner is the same whether or not they run side by side.

use kcirc_circuits::{Budget, Limit, Sink};

use super::Strategy;
use super::survey::Survey;
use crate::Engine;
use crate::ddnnf::{Search, knob};
use crate::problem::{Problem, Role};
use crate::tables::Run;

/// The most steps in a round, a fraction of a second: a loser's last share is wasted.
const LONGEST_ROUND: u64 = 40_000_000;

/// A sink and its root.
type Finished<S> = (S, <S as Sink>::Value);

/// The bottom-up engine at work.
struct Tables<S: Sink> {
    run: Run<S>,
    sink: S,
}

/// An engine, and what is known of the decomposition that it follows.
struct Entrant<E> {
    /// Nothing before the start, and after running out of memory.
    engine: Option<E>,
    /// The binary logarithm of the decomposition's cost.
    cost: f64,
    spent: u64,
}

impl<E> Entrant<E> {
    const ABSENT: Entrant<E> = Entrant { engine: None, cost: f64::INFINITY, spent: 0 };

    /// Starts over if a decomposition of this `cost` saves more than the work so far is worth.
    fn consider(&mut self, cost: f64, start: impl FnOnce() -> E) {
        let margin = knob("K_GAIN", 1.0) + (self.spent as f64 / 30e6).log2().max(0.0);
        if cost < self.cost - margin {
            self.engine = None;
            *self = Entrant { engine: Some(start()), cost, spent: 0 };
        }
    }

    /// Lets the engine work for one turn, and tells its root if it got there.
    fn advance<V>(
        &mut self,
        turn: &Budget,
        work: impl FnOnce(&mut E) -> Result<V, Limit>,
    ) -> Result<Option<V>, Limit> {
        let Some(engine) = &mut self.engine else { return Ok(None) };
        let outcome = work(engine);
        self.spent += turn.spent();
        match outcome {
            Ok(root) => return Ok(Some(root)),
            Err(Limit::Work | Limit::Cancelled) => {}
            Err(Limit::Memory) => self.engine = None,
            Err(limit) => return Err(limit),
        }
        Ok(None)
    }
}

pub(super) fn run<S: Sink + Send>(
    problem: &Problem,
    strategy: &Strategy,
    sink: &(impl Fn() -> S + Sync),
    budget: &Budget,
) -> Result<Finished<S>, Limit> {
    // Tables sum over every variable, in an order of their own.
    let is_plain = problem.roles.iter().all(|role| matches!(role, Role::Shown | Role::Defined));
    let with_tables = is_plain && strategy.options.engine == Engine::Auto;
    let mut survey = Survey::new(&problem.cnf, with_tables, strategy.options.seed, budget)?;
    let mut search: Entrant<Search<S>> = Entrant::ABSENT;
    let mut tables: Entrant<Tables<S>> = Entrant::ABSENT;
    let mut round = strategy.opening.max(strategy.opening / 50_000 * problem.cnf.clauses().len() as u64);
    let mut total = round;
    loop {
        if let Some(plan) = survey.plan().filter(|plan| plan.cost() < (total as f64).log2() + knob("K_HOPE", 16.0)) {
            tables.consider(plan.cost(), || Tables { run: Run::new(plan.clone()), sink: sink() });
        }
        // The tables' estimate is an upper bound, so one that is near gets nearly all the steps.
        let distance = tables.cost - (total as f64).log2();
        let (search_steps, table_steps) = match distance {
            _ if tables.engine.is_none() => (round, 0),
            ..0.0 => (0, 2 * round),
            ..6.0 => (round / 2, round),
            ..10.0 => (round, round / 3),
            _ => (round, round / 10),
        };
        if search_steps > 0 {
            let decomposition = survey.decomposition();
            search.consider(decomposition.cost(), || Search::new(problem, decomposition, sink(), strategy.tuning));
        }

        let shared = search.engine.is_some() && tables.engine.is_some();
        let half = budget.with_memory(if shared { budget.memory() / 2 } else { usize::MAX });
        let (search_turn, table_turn) = (half.with_work(search_steps), half.with_work(table_steps));
        let (top_down, bottom_up) = both(
            strategy.options.threads > 1 && shared && round >= 1 << 20,
            || {
                let outcome = search.advance(&search_turn, |search| search.run(&search_turn));
                outcome.inspect(|root| _ = root.as_ref().map(|_| table_turn.cancel()))
            },
            || {
                table_turn.check().or_else(|_| budget.check())?;
                tables.advance(&table_turn, |Tables { run, sink }| run.resume(sink, &table_turn))
            },
        );
        let (vars, width) = (problem.cnf.var_count(), survey.decomposition().width());
        if let Some(root) = top_down? {
            let search = search.engine.expect("it has just finished");
            let (decisions, conflicts) = search.effort();
            budget.note(format_args!(
                "{vars} variables, width {width}: top-down, {decisions} decisions, {conflicts} conflicts"
            ));
            return Ok((search.into_sink(), root));
        }
        if let Some(root) = bottom_up? {
            budget.note(format_args!("{vars} variables, width {width}: bottom-up"));
            return Ok((tables.engine.expect("it has just finished").sink, root));
        }
        budget.check()?;
        if search.engine.is_none() && tables.engine.is_none() && search.cost.is_finite() {
            // Both ran out. If the search had only half of the memory, it gets another go with all.
            if !std::mem::replace(&mut survey.crowded, false) {
                return Err(Limit::Memory);
            }
            search = Entrant::ABSENT;
        }
        survey.crowded |= shared && search.engine.is_none();
        let decisions = search.engine.as_ref().map_or(0, |search| search.effort().0);
        budget.progress(format_args!("compiling {vars} variables at width {width}: {decisions} decisions [{:.1} tab {:.1}]", search.cost, tables.cost));

        survey.improve(round / knob("K_SHARE", 3.0) as u64, budget)?;
        total += round;
        round = (round + round.div_ceil(2)).min(LONGEST_ROUND.max(round));
    }
}

/// Runs two jobs, side by side if `parallel`.
fn both<A: Send, B: Send>(
    parallel: bool,
    first: impl FnOnce() -> A + Send,
    second: impl FnOnce() -> B + Send,
) -> (A, B) {
    if parallel { rayon::join(first, second) } else { (first(), second()) }
}
