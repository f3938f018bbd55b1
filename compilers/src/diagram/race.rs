//! Races several ways to the diagram of one formula, in turns that are measured in steps.
//!
//! No measure of a formula's structure tells which order gives a small diagram, and good and bad
//! ones differ by orders of magnitude. So descents along several orders take turns with one
//! bottom-up conjunction, the likelier more often, and the first to finish wins.

use kcirc_circuits::{Budget, Cnf, Limit, VarSet};

use super::ascent::Ascent;
use super::descent::{self, Descent};
use super::layout::Layouts;
use super::{Options, Package};

/// The steps that the favourite has to itself. Most formulas need no more.
const HEAD_START: usize = 2_000_000;

/// The most descents.
const DESCENTS: usize = 5;

/// The favourite takes this many steps for each of the ascent's.
const ASCENT_HANDICAP: usize = 4;

/// A finished diagram in its package.
pub(crate) struct Winner<P: Package> {
    pub(crate) package: P,
    pub(crate) function: P::Function,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Route {
    Ascent,
    /// Along the layout of this rank.
    Descent(usize),
}

struct Entrant {
    route: Route,
    /// The entrant with the least time has the turn. A step adds its handicap.
    time: u64,
    handicap: u64,
}

struct Race<'a, P: Package> {
    cnf: &'a Cnf,
    scope: &'a VarSet,
    options: &'a Options<'a>,
    layouts: Layouts<'a>,
    ascent: Option<Ascent<'a, P>>,
    descents: Vec<Option<Descent>>,
}

/// The diagram of a normalised `cnf` over `scope`.
pub(crate) fn run<P: Package>(
    cnf: &Cnf,
    scope: &VarSet,
    options: &Options,
    budget: &Budget,
) -> Result<Winner<P>, Limit> {
    let layouts = Layouts::new(cnf, P::IS_LINEAR, options, budget)?;
    let descents = (0..DESCENTS).map(|_| None).collect();
    let mut race = Race { cnf, scope, options, layouts, ascent: None, descents };
    let mut entrants = race.entrants();
    loop {
        let Some(turn) = (0..entrants.len()).min_by_key(|&at| entrants[at].time) else {
            return Err(Limit::Memory);
        };
        let is_alone = entrants.len() == 1;
        let (entrant, before) = (&mut entrants[turn], budget.spent());
        let steps = (HEAD_START as u64 + entrant.time) / (8 * entrant.handicap);
        let steps = if options.restless { 100 } else { steps };
        let outcome = match entrant.route {
            Route::Ascent => race.ascend(steps, is_alone, budget),
            Route::Descent(rank) => race.descend(rank, steps, budget),
        };
        entrant.time += (budget.spent() - before) * entrant.handicap;
        match outcome {
            Ok(Turn::Running) => {}
            Ok(Turn::Won(winner)) => {
                //DBG if cnf.var_count() > 50 { eprintln!("won {:?}", entrant.route); }
                return Ok(winner);
            }
            Ok(Turn::Withdrawn) | Err(Limit::Memory) => match entrants.remove(turn).route {
                Route::Ascent => race.ascent = None,
                Route::Descent(rank) => race.descents[rank] = None,
            },
            Err(limit) => return Err(limit),
        }
    }
}

enum Turn<P: Package> {
    Running,
    Won(Winner<P>),
    /// There is no layout of this rank, or it does not suit a descent.
    Withdrawn,
}

impl<P: Package> Race<'_, P> {
    fn entrants(&self) -> Vec<Entrant> {
        let is_projected = self.scope.len() < self.cnf.var_count();
        let entrant = |route, handicap: usize| {
            let time = if handicap > 1 { HEAD_START as u64 } else { 0 };
            Entrant { route, time, handicap: handicap as u64 }
        };
        let ascent = entrant(Route::Ascent, if is_projected { 1 } else { ASCENT_HANDICAP });
        // As a tree the decomposition is hard to beat. As an order it is not.
        let descent =
            |rank| entrant(Route::Descent(rank), 1 + rank * if P::IS_LINEAR { 1 } else { 2 });
        let mut entrants: Vec<Entrant> = (0..DESCENTS).map(descent).chain([ascent]).collect();
        if self.options.restless {
            let seed = self.options.seed as usize;
            entrants[if seed.is_multiple_of(2) { DESCENTS } else { seed / 2 % DESCENTS }]
                .handicap = 0;
            for entrant in &mut entrants {
                (entrant.time, entrant.handicap) = (entrant.handicap << 32, 1);
            }
        }
        entrants
    }

    /// A package cannot shrink, so with rivals about the ascent gets a half of the memory.
    fn ascend(&mut self, steps: u64, is_alone: bool, budget: &Budget) -> Result<Turn<P>, Limit> {
        let ascent = match &mut self.ascent {
            Some(ascent) => ascent,
            None => {
                let plan = self.layouts.for_ascent(budget)?;
                let share = budget.with_memory(budget.memory() / if is_alone { 1 } else { 2 });
                let package = P::new(&plan, self.options, &share);
                self.ascent.insert(Ascent::new(package, self.cnf, self.scope, &plan))
            }
        };
        let Some(function) = ascent.advance(steps, budget)? else { return Ok(Turn::Running) };
        let package = self.ascent.take().expect("it has just run").into_package();
        Ok(Turn::Won(Winner { package, function }))
    }

    fn descend(&mut self, rank: usize, steps: u64, budget: &Budget) -> Result<Turn<P>, Limit> {
        let running = self.descents[rank].take();
        let rivals = self.descents.iter().flatten().map(Descent::bytes).sum::<usize>()
            + self.ascent.as_ref().map_or(0, Ascent::bytes);
        let share = budget.with_memory(budget.memory().saturating_sub(rivals));
        let mut descent = match running {
            Some(descent) => descent,
            None => match self.layouts.for_descent(rank, self.scope, budget)? {
                Some(vtree) if descent::suits(self.cnf, &vtree) => {
                    Descent::new(self.cnf, self.scope, vtree, self.options.restless, &share)?
                }
                _ => return Ok(Turn::Withdrawn),
            },
        };
        let Some(gates) = descent.advance(steps, &share)? else {
            self.descents[rank] = Some(descent);
            return Ok(Turn::Running);
        };
        let vtree = descent.into_vtree();
        self.descents.fill_with(|| None);
        self.ascent = None;
        let mut package = P::new(&vtree, self.options, budget);
        let function = package.adopt(&gates)?;
        Ok(Turn::Won(Winner { package, function }))
    }
}
