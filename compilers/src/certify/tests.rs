//! Proofs of random formulas, under settings that bring out every path of the search.

use kcirc_circuits::proof::{Checker, ProofSink, Step};
use kcirc_circuits::{Budget, Circuit, Cnf, Limit, Random, Var};
use kcirc_testing::circuits::checked_models;
use kcirc_testing::for_each_seed;
use kcirc_testing::formulas::{models, random_cnf};
use rand::Rng;
use rand::seq::SliceRandom;

use super::{Search, Simplifier};
use crate::topdown::Tuning;
use crate::treedec::{Decomposition, Graph};
use crate::{Settings, Task, model_count};

/// Checks each step as it comes.
struct Checking<'a>(Checker<'a>);

impl ProofSink for Checking<'_> {
    fn push(&mut self, step: Step<'_>) {
        assert_eq!(self.0.check(step), Ok(()), "{step:?}");
    }
}

/// The circuit that the search gives, if there is a model, and the one that its proof defines.
/// The number of components that were compiled again is added to `isolated`.
fn prove(cnf: &Cnf, random: &mut Random, isolated: &mut u64) -> (Option<Circuit>, Circuit) {
    let budget = &Budget::default();
    let mut proof = Checking(Checker::new(cnf, None, budget).unwrap());
    let compiled = Simplifier::new(cnf, &mut proof, budget).unwrap().map(|mut simplifier| {
        for _ in 0..random.random_range(0..4) {
            let outcome = match random.random_range(0..3) {
                0 => simplifier.find_backbone(u64::MAX),
                1 => simplifier.vivify(u64::MAX),
                _ => simplifier.substitute(),
            };
            simplifier = outcome.unwrap();
        }
        let tuning = Tuning {
            cache_bytes: [2000, usize::MAX, usize::MAX][random.random_range(0..3)],
            reduce_interval: [1, 10, 1000][random.random_range(0..3)],
            patience: [0, 2, 50][random.random_range(0..3)],
            ..Tuning::default()
        };
        let mut search = Search::new(simplifier, cnf.var_count(), tuning);
        let graph = Graph::primal(search.cnf());
        let mut order: Vec<u32> = graph.vertices().collect();
        let mut turns = 0;
        loop {
            if turns < 2 {
                order.shuffle(random);
                search.follow(&Decomposition::from_order(&graph, order.clone(), budget).unwrap());
            }
            turns += 1;
            let outcome = search.run(&budget.with_work(20_000));
            *isolated += search.take_statistics()[1].1;
            match outcome {
                Err(Limit::Work) => {}
                outcome => return outcome.unwrap(),
            }
        }
    });
    (compiled, proof.0.finish().unwrap())
}

#[test]
fn proofs_are_accepted_and_circuits_match_enumeration() {
    for_each_seed(1500, |random| {
        let cnf = random_cnf(random, 14);
        let (compiled, proved) = prove(&cnf, random, &mut 0);
        let expected = models(&cnf);
        assert_eq!(compiled.as_ref().map_or(Vec::new(), checked_models), expected);
        assert_eq!(checked_models(&proved), expected);
    });
}

#[test]
fn lemmas_hold_where_learned_clauses_reach_outside_their_component() {
    let mut isolated = 0;
    for_each_seed(100, |random| {
        let var_count = random.random_range(25..42);
        let window = random.random_range(8..25);
        let mut cnf = Cnf::new(var_count);
        for _ in 0..random.random_range(2 * var_count..4 * var_count) {
            let start = random.random_range(0..var_count);
            let near = |_| {
                let var = Var::new((start + random.random_range(0..window)) % var_count);
                var.lit(random.random_bool(0.5))
            };
            cnf.add_clause([0, 1, 2].map(near));
        }
        let budget = &Budget::default();
        let expected = model_count(&Task::new(&cnf), &Settings::default(), budget).unwrap();
        let (compiled, proved) = prove(&cnf, random, &mut isolated);
        for circuit in compiled.iter().chain([&proved]) {
            assert_eq!(circuit.model_count(&[], budget).unwrap(), expected);
        }
    });
    assert!(isolated > 0 || std::env::var_os("KCIRC_SEED").is_some());
}

#[test]
fn long_clauses_are_proved_under_any_context() {
    for_each_seed(30, |random| {
        let var_count = random.random_range(40..80);
        let mut cnf = Cnf::new(var_count);
        cnf.add_clause(Var::all(var_count).map(|var| var.lit(random.random())));
        for _ in 0..random.random_range(0..4) {
            let any = |_| Var::new(random.random_range(0..6)).lit(random.random());
            cnf.add_clause([0, 1].map(any));
        }
        let budget = &Budget::default();
        let expected = model_count(&Task::new(&cnf), &Settings::default(), budget).unwrap();
        let (compiled, proved) = prove(&cnf, random, &mut 0);
        for circuit in compiled.iter().chain([&proved]) {
            assert_eq!(circuit.model_count(&[], budget).unwrap(), expected);
        }
    });
}
