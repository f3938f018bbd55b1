//! The whole pipeline against enumeration, with random options and tiny budgets.

use kcirc_circuits::{Evaluator, Lit, Random, Semiring, Threads, Var};
use kcirc_testing::circuits::checked_models;
use kcirc_testing::formulas::{self, models, project, random_cnf, random_subset, random_weights};
use kcirc_testing::{assert_close, for_each_seed};
use rand::Rng;
use rand::seq::IndexedRandom;

use super::*;
use crate::elimination::clauses::{Plan, Run};
use crate::topdown::Tuning;
use crate::treedec::{Decomposer, Graph};

/// No technique, one alone, all of them, or any mix.
fn draw_techniques(random: &mut Random) -> Techniques {
    let bits: u32 = match random.random_range(0..4) {
        0 => 0,
        1 => 1 << random.random_range(0..8),
        2 => !0,
        _ => random.random(),
    };
    let [sweep, subsume, vivify, define, prune, eliminate, project, deepen] =
        std::array::from_fn(|at| bits >> at & 1 == 1);
    let project = project.then_some(1);
    Techniques { sweep, subsume, vivify, define, prune, eliminate, project, deepen }
}

/// The routes on a part.
pub(super) const ROUTES: [&str; 7] =
    ["top-down", "unguided", "tables", "numeric", "residuals", "bdd", "dpll"];

/// The whole race, one route alone or some together, with sizes that a dozen variables reach.
pub(super) fn draw_pipeline(random: &mut Random) -> Pipeline {
    let engine = if random.random_bool(0.25) { Engine::TopDown } else { Engine::Auto };
    let route_count = *[0, 1, 1, 3].choose(random).unwrap();
    Pipeline {
        settings: Settings {
            engine,
            threads: Threads::new(random.random_range(1..4)),
            seed: random.random(),
            routes: ROUTES
                .choose_multiple(random, route_count)
                .map(|&name| name.to_owned())
                .collect(),
            ..Settings::default()
        },
        techniques: draw_techniques(random),
        tuning: Tuning {
            cache_bytes: *[0, 400, 2000, usize::MAX, usize::MAX].choose(random).unwrap(),
            reduce_interval: *[1, 3, 1000].choose(random).unwrap(),
            patience: *[0, 2, 50].choose(random).unwrap(),
            longest_turn: *[1, 3, 20, u64::MAX].choose(random).unwrap(),
            removes_pure: random.random_bool(0.7),
            is_guided: true,
        },
        first_round: *[1, 1_000_000].choose(random).unwrap(),
        may_vary: random.random(),
        is_stressed: random.random_bool(0.7),
    }
}

/// Checks the circuit's structure and models, and both counts that use no circuit.
fn check(random: &mut Random, pipeline: Pipeline, task: &Task<'_>) {
    let budget = Budget::default();
    let all = VarSet::full(task.cnf.var_count());
    let shown = task.shown.unwrap_or(&all);
    let worlds = project(&models(task.cnf), shown);

    let circuit = pipeline.compile(task, &budget).unwrap();
    let is_kept = |var: &Var| task.keep.is_none_or(|keep| keep.contains(*var));
    assert!(shown.iter().filter(is_kept).all(|var| circuit.scope().contains(var)));
    assert!(circuit.scope().iter().all(|var| shown.contains(var)));
    assert_eq!(checked_models(&circuit), project(&worlds, circuit.scope()));
    assert_eq!(circuit.model_count(&[], &budget), Ok(Natural::from(worlds.len())));
    assert_eq!(pipeline.model_count(task, &budget), Ok(Natural::from(worlds.len())));

    if worlds.len() > 100 {
        return;
    }
    let mut weights = random_weights(random, shown.iter().filter(is_kept));
    let count = |weights: &Weights, evidence: &[Lit]| {
        Wide::from(&formulas::weighted_count(&worlds, shown, weights, evidence))
    };
    let marginals = circuit.marginals(&weights, &[], &budget).unwrap();
    for lit in circuit.scope().iter().map(Var::positive) {
        assert_close(marginals.joint(lit), count(&weights, &[lit]));
    }
    for var in shown.iter().filter(|_| random.random_bool(0.3)) {
        weights.set_exact(var.negative(), weights.exact(var.positive()));
    }
    assert_close(pipeline.weighted_count(task, &weights, &budget).unwrap(), count(&weights, &[]));
}

#[test]
fn circuits_counts_and_marginals_match_enumeration() {
    for_each_seed(1500, |random| {
        let (cnf, pipeline) = (random_cnf(random, 13), draw_pipeline(random));
        let keep = random.random_bool(0.4).then(|| random_subset(random, cnf.var_count()));
        check(random, pipeline, &Task { keep: keep.as_ref(), ..Task::new(&cnf) });
    });
}

#[test]
fn projections_match_enumeration() {
    for_each_seed(1500, |random| {
        let (cnf, pipeline) = (random_cnf(random, 13), draw_pipeline(random));
        let shown = random_subset(random, cnf.var_count());
        let keep = random.random_bool(0.4).then(|| random_subset(random, cnf.var_count()));
        check(
            random,
            pipeline,
            &Task { shown: Some(&shown), keep: keep.as_ref(), ..Task::new(&cnf) },
        );
    });
}

#[test]
fn the_equivalent_formula_has_the_same_models() {
    for_each_seed(500, |random| {
        let cnf = random_cnf(random, 12);
        assert_eq!(
            models(&preprocess::equivalent(&cnf, &Budget::default()).unwrap()),
            models(&cnf)
        );
    });
}

#[test]
fn preprocessing_gives_the_same_formula_however_often_it_pauses() {
    let mut most_pauses = 0;
    for_each_seed(300, |random| {
        let cnf = random_cnf(random, 13);
        let shown = random_subset(random, cnf.var_count());
        let keep = random_subset(random, cnf.var_count());
        let task = Task { shown: Some(&shown), keep: Some(&keep), ..Task::new(&cnf) };
        let budget = Budget::default();
        let start =
            || Preprocessor::new(Formula::new(&task, &budget).unwrap(), Techniques::ALL, 100);
        let whole = start().run(&budget).unwrap().formula;
        let mut pausing = start();
        let turn = |pauses: usize| Some((pauses, pausing.advance(0, &budget).unwrap()?.formula));
        let (pauses, pieces) = (0..).find_map(turn).unwrap();
        assert!(pieces.to_cnf() == whole.to_cnf());
        assert_eq!(pieces.defined_count(), whole.defined_count());
        most_pauses = most_pauses.max(pauses);
    });
    // That is more than the techniques of all the rounds together.
    assert!(most_pauses > 25, "{most_pauses}");
}

#[test]
fn pruning_removes_a_whole_circuit_that_nothing_reads() {
    for_each_seed(50, |random| {
        let inputs = 5;
        let mut cnf = Cnf::new(60);
        for gate in inputs..cnf.var_count() {
            let pair = rand::seq::index::sample(random, gate, 2);
            let [a, b] = [0, 1].map(|at| Var::new(pair.index(at)).lit(random.random()));
            let gate = Var::new(gate).positive();
            cnf.add_clause([!gate, a]);
            cnf.add_clause([!gate, b]);
            cnf.add_clause([gate, !a, !b]);
        }
        let budget = Budget::default();
        let keep = VarSet::new();
        let task = Task { keep: Some(&keep), ..Task::new(&cnf) };
        let techniques = Techniques { prune: true, ..Techniques::NONE };
        let pruning = Preprocessor::new(Formula::new(&task, &budget).unwrap(), techniques, 1);
        assert!(pruning.run(&budget).unwrap().formula.is_solved());
        let pipeline = Pipeline { techniques, ..Pipeline::new(&Settings::default()) };
        assert_eq!(pipeline.model_count(&task, &budget), Ok(Natural::from(1u32 << inputs)));
    });
}

#[test]
fn a_long_clause_takes_a_linear_circuit_on_either_engine() {
    let length = 3000;
    let lit = |index: usize| Var::new(index).lit(!index.is_multiple_of(3));
    let mut cnf = Cnf::new(length);
    cnf.add_clause((0..length).map(lit));
    cnf.add_clause([!lit(0), !lit(1)]);
    for engine in [Engine::TopDown, Engine::Auto] {
        let (options, budget) = (Settings { engine, ..Settings::default() }, Budget::default());
        let circuit = compile(&Task::new(&cnf), &options, &budget).unwrap();
        assert!(circuit.edge_count() < 30 * length);
        let expected = (Natural::from(3u8) << (length - 2)) - Natural::ONE;
        assert_eq!(circuit.model_count(&[], &budget), Ok(expected));
        let all_false: Vec<Lit> = (0..length).map(|index| !lit(index)).collect();
        assert_eq!(circuit.is_satisfiable(&all_false, &budget), Ok(false));
    }
}

#[test]
fn the_circuit_is_the_same_on_any_number_of_threads() {
    for_each_seed(60, |random| {
        // Several parts, each wide enough for the engines to need a few rounds.
        let (parts, size) = (random.random_range(1..4), 36);
        let mut cnf = Cnf::new(parts * size);
        for clause in 0..parts * 45 {
            let start = clause % parts * size + random.random_range(0..size - 12);
            let mut lit = || Var::new(start + random.random_range(0..13)).lit(random.random());
            cnf.add_clause([lit(), lit(), lit()]);
        }
        let mut pipeline = Pipeline { first_round: 2000, ..Pipeline::new(&Settings::default()) };
        let alone = pipeline.compile(&Task::new(&cnf), &Budget::default()).unwrap();
        pipeline.settings.threads = Threads::new(3);
        assert!(pipeline.compile(&Task::new(&cnf), &Budget::default()).unwrap() == alone);
    });
}

#[test]
fn tables_finish_a_batch_that_is_longer_than_any_turn() {
    let mut random = <Random as rand::SeedableRng>::seed_from_u64(0);
    let mut cnf = Cnf::new(14);
    for _ in 0..200 {
        let vars = rand::seq::index::sample(&mut random, 14, 8).into_iter();
        cnf.add_clause(vars.map(|var| Var::new(var).lit(random.random())));
    }
    let (graph, budget) = (Graph::primal(&cnf), Budget::default());
    let decomposer = Decomposer::new(&graph, 0, &budget).unwrap();
    let mut run = Run::new(Plan::new(&cnf, &graph, decomposer.best(), &budget).unwrap());
    let mut sink = Evaluator::new(14, |_| Tally::one());
    let count = (0..1000).find_map(|_| run.resume(&mut sink, &budget.with_work(1)).ok());
    assert_eq!(count.map(Natural::from), Some(Natural::from(models(&cnf).len())));
}
