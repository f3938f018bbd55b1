//! The analysis of structure, against brute force.

use kcirc_circuits::structure::{Overlap, Scopes, conditioned, unproven_nodes, unsmoothed};
use kcirc_circuits::{Budget, Builder, Natural, Nnf, NodeId, Random, Sink, Var, VarSet};
use kcirc_testing::circuits::checked_models;
use kcirc_testing::for_each_seed;
use kcirc_testing::formulas::holds;
use kcirc_testing::nnfs::{ambiguous_nodes, models_of, random_nnf, vars_under};
use rand::Rng;

/// A formula over a few variables that lie far apart, so that their sets are tries of some height.
fn scattered(random: &mut Random, flaw: f64) -> (Nnf, Vec<Var>) {
    let var_count = random.random_range(1..700);
    let vars: VarSet = (0..8).map(|_| Var::new(random.random_range(0..var_count))).collect();
    let vars: Vec<Var> = vars.iter().collect();
    (random_nnf(random, var_count, &vars, flaw), vars)
}

fn smoothed(nnf: &Nnf, scope: VarSet) -> kcirc_circuits::Circuit {
    let budget = Budget::default();
    Scopes::of(nnf, &budget).unwrap().unwrap().smoothed(scope, &budget).unwrap()
}

#[test]
fn the_first_node_that_shares_a_variable_is_named() {
    let mut faults = 0;
    for_each_seed(500, |random| {
        let (nnf, _) = scattered(random, 0.3);
        let shares = |id: NodeId, var: Var| {
            let mentions = |factor: &NodeId| vars_under(&nnf, *factor).contains(&var);
            nnf.terms(id).any(|term| term.factors().filter(mentions).count() > 1)
        };
        let first =
            nnf.inner_nodes().find(|&id| vars_under(&nnf, id).iter().any(|&v| shares(id, v)));
        let overlap = Scopes::of(&nnf, &Budget::default()).unwrap().err();
        assert_eq!(overlap.map(|overlap| overlap.node), first);
        assert!(overlap.is_none_or(|Overlap { node, var }| shares(node, var)));
        faults += usize::from(first.is_some());
    });
    assert!(faults > 0);
}

#[test]
fn no_ambiguous_node_passes_for_deterministic() {
    for_each_seed(300, |random| {
        let (nnf, vars) = scattered(random, 0.2);
        let unproven = unproven_nodes(&nnf, &Budget::default()).unwrap();
        assert!(ambiguous_nodes(&nnf, &vars).iter().all(|node| unproven.contains(node)));
    });
}

#[test]
fn no_ambiguous_node_passes_the_comparison_in_pairs() {
    for_each_seed(1000, |random| {
        let ((nnf, vars), budget) = (scattered(random, 0.15), Budget::default());
        let Ok(scopes) = Scopes::of(&nnf, &budget).unwrap() else { return };
        let sums: Vec<_> = nnf.inner_nodes().filter(|&id| nnf.terms(id).count() > 1).collect();
        let unproven = scopes.unproven_in_pairs(&sums, &budget).unwrap();
        assert!(ambiguous_nodes(&nnf, &vars).iter().all(|node| unproven.contains(node)));
    });
}

#[test]
fn the_comparison_in_pairs_is_exact_on_products_along_a_tree() {
    for_each_seed(200, |random| {
        let (vars, mut builder): (Vec<Var>, _) = (Var::all(8).collect(), Builder::new(8));
        let leaves = |var: &Var| [var.positive(), var.negative()].map(NodeId::lit).to_vec();
        let mut tables: Vec<Vec<NodeId>> = vars.iter().map(leaves).collect();
        while tables.len() > 1 {
            let [left, right] =
                [(); 2].map(|()| tables.swap_remove(random.random_range(0..tables.len())));
            let mut sum = || {
                for _ in 0..random.random_range(1..4) {
                    builder.term([&left, &right].map(|it| it[random.random_range(0..it.len())]));
                }
                builder.end_node().unwrap()
            };
            tables.push((0..4).map(|_| sum()).collect());
        }
        let (nnf, budget) = (builder.finish(tables[0][0]), Budget::default());
        let suspects = unproven_nodes(&nnf, &budget).unwrap();
        let unproven =
            Scopes::of(&nnf, &budget).unwrap().unwrap().unproven_in_pairs(&suspects, &budget);
        assert_eq!(unproven.unwrap(), ambiguous_nodes(&nnf, &vars));
    });
}

#[test]
fn decisions_are_seen_however_deep_their_literals_lie() {
    for_each_seed(300, |random| {
        assert_eq!(unproven_nodes(&scattered(random, 0.0).0, &Budget::default()).unwrap(), []);
    });
}

#[test]
fn a_wide_sum_of_cubes_is_deterministic_unless_one_repeats() {
    for repeated in [None, Some(700)] {
        let mut builder = Builder::new(10);
        for world in (0..1024).chain(repeated) {
            builder
                .term(Var::all(10).map(|var| NodeId::lit(var.lit(holds(world, var.positive())))));
        }
        let root = builder.end_node().unwrap();
        let unproven = unproven_nodes(&builder.finish(root), &Budget::default()).unwrap();
        assert_eq!(unproven.len(), repeated.iter().len());
    }
}

#[test]
fn smoothing_keeps_the_function_and_counts_the_absent_variables() {
    for_each_seed(300, |random| {
        let ((nnf, vars), budget) = (scattered(random, 0.0), Budget::default());
        let scope = VarSet::full(nnf.var_count());
        let circuit = smoothed(&nnf, scope.clone());
        let models = models_of(&nnf, &vars);
        assert_eq!(models_of(&circuit, &vars), models);
        assert!(Scopes::of(&circuit, &budget).unwrap().unwrap().is_smooth(&scope));
        let count = Natural::from(models.len()) << (nnf.var_count() - vars.len());
        assert_eq!(circuit.model_count(&[], &budget).unwrap(), count);
        assert_eq!(models_of(&unsmoothed(&circuit, &budget).unwrap(), &vars), models);
    });
}

#[test]
fn conditioning_keeps_the_models_that_agree() {
    for_each_seed(300, |random| {
        let vars: Vec<Var> = Var::all(7).collect();
        let nnf = random_nnf(random, 7, &vars, 0.0);
        let evidence = [(); 2].map(|()| vars[random.random_range(0..7)].lit(random.random()));
        let mut models = models_of(&nnf, &vars);
        models.retain(|&world| evidence.iter().all(|&lit| holds(world, lit)));
        let circuit = conditioned(&smoothed(&nnf, VarSet::full(7)), &evidence, &Budget::default());
        assert_eq!(checked_models(&circuit.unwrap()), models);
    });
}

#[test]
fn smoothing_a_long_clause_adds_a_few_edges_for_each_literal() {
    const LENGTH: usize = 20_000;
    let mut builder = Builder::new(LENGTH);
    let root = Var::all(LENGTH).fold(NodeId::FALSE, |rest, var| {
        builder.term([NodeId::lit(var.positive())]);
        builder.term([NodeId::lit(var.negative()), rest]);
        builder.end_node().unwrap()
    });
    let circuit = smoothed(&builder.finish(root), VarSet::full(LENGTH));
    assert!(circuit.edge_count() < 8 * LENGTH);
    let count = circuit.model_count(&[], &Budget::default()).unwrap();
    assert_eq!(count + 1u8, Natural::ONE << LENGTH);
}
