//! The direct compiler for rules, against the well-founded models of every total choice.

use kcirc_circuits::{
    Budget, Circuit, Lit, Natural, Random, Rules, Semiring, Tally, Var, VarSet, Wide,
};
use kcirc_compilers::rules::{Plan, Refusal};
use kcirc_testing::circuits::checked_models;
use kcirc_testing::formulas::{project, random_subset, weighted_count};
use kcirc_testing::programs::{Shape, random_program, worlds};
use kcirc_testing::{assert_close, for_each_seed};
use rand::Rng;

fn budget() -> Budget {
    Budget::default().with_memory(1 << 30)
}

fn plan(rules: &Rules, keep: &VarSet) -> Plan {
    Plan::new(rules, keep, 0, &budget()).unwrap()
}

#[track_caller]
fn assert_models(circuit: &Circuit, rules: &Rules, keep: &VarSet) {
    let scope: VarSet = keep.iter().chain(rules.choices().items().iter().copied()).collect();
    assert_eq!(circuit.scope(), &scope);
    assert_eq!(checked_models(circuit), project(&worlds(rules), &scope), "{rules:?}");
}

fn add_fact(rules: &mut Rules) -> Lit {
    let fact = rules.add_atom();
    rules.add_choice([fact]);
    fact.positive()
}

/// Reachability in a dense graph on `size` atoms, whose arcs share a few facts.
fn random_graph(random: &mut Random, size: usize) -> Rules {
    let mut rules = Rules::new(size);
    let facts: Vec<Lit> = (0..9).map(|_| add_fact(&mut rules)).collect();
    let (density, is_symmetric) = (random.random_range(1..=4), random.random_bool(0.3));
    for arc in 0..density * size + 2 {
        let [head, link] = [(); 2].map(|()| Var::new(random.random_range(0..size)));
        let guard = facts[random.random_range(0..facts.len())].signed(random.random_bool(0.8));
        if arc < 2 {
            rules.add_rule(head, [guard]);
            continue;
        }
        rules.add_rule(head, [guard, link.positive()]);
        if is_symmetric {
            rules.add_rule(link, [guard, head.positive()]);
        }
    }
    for _ in 0..random.random_range(0..3) {
        rules.add_evidence(Var::new(random.random_range(0..size)).lit(random.random_bool(0.8)));
    }
    rules
}

#[test]
fn circuits_have_exactly_the_worlds() {
    for_each_seed(4000, |random| {
        let shape = Shape { max_atoms: 20, nonlinear: false, ..Shape::default() };
        let (rules, _) = random_program(random, shape);
        let keep = random_subset(random, rules.atom_count());
        assert_models(&plan(&rules, &keep).compile(&budget()).unwrap(), &rules, &keep);
    });
}

#[test]
fn dense_loops_have_exactly_the_worlds() {
    for_each_seed(150, |random| {
        let size = random.random_range(2..=9);
        let rules = random_graph(random, size);
        let keep = random_subset(random, rules.atom_count());
        assert_models(&plan(&rules, &keep).compile(&budget()).unwrap(), &rules, &keep);
    });
}

#[test]
fn counts_match_enumeration() {
    for_each_seed(1000, |random| {
        let (rules, weights) =
            random_program(random, Shape { nonlinear: false, ..Shape::default() });
        let count = plan(&rules, &VarSet::new()).count(|lit| weights.get(lit), &budget()).unwrap();
        let all = VarSet::full(rules.atom_count());
        assert_close(count, Wide::from(&weighted_count(&worlds(&rules), &all, &weights, &[])));
    });
}

#[test]
fn several_recursive_atoms_are_refused_or_handled_rightly() {
    let mut refusals = 0;
    for_each_seed(1500, |random| {
        let (rules, _) = random_program(random, Shape::default());
        let keep = random_subset(random, rules.atom_count());
        match Plan::new(&rules, &keep, 0, &budget()) {
            Ok(mut plan) => assert_models(&plan.compile(&budget()).unwrap(), &rules, &keep),
            Err(Refusal::Limit(limit)) => panic!("{limit}"),
            Err(Refusal::Nonlinear(atoms)) => {
                let components = rules.components();
                let loops = components.iter().filter(|component| component.len() > 1);
                let recursive: VarSet = loops.flatten().copied().collect();
                assert!(!atoms.is_empty() && atoms.iter().all(|atom| recursive.contains(atom)));
                refusals += 1;
            }
        }
    });
    assert!(refusals > 0);
}

#[test]
fn a_choice_of_thousands_of_heads_has_linear_size() {
    let heads = 3000;
    let mut rules = Rules::new(heads);
    rules.add_choice(Var::all(heads));
    let (body, low) = (add_fact(&mut rules), rules.add_atom());
    for pick in Var::all(heads) {
        let head = rules.add_atom();
        rules.add_rule(head, [body, pick.positive()]);
        if pick.index() < 1000 {
            rules.add_rule(low, [head.positive()]);
        }
    }
    rules.add_evidence(low.negative());
    let mut plan = plan(&rules, &VarSet::full(rules.atom_count()));
    assert!(plan.compile(&budget()).unwrap().edge_count() < 50 * heads);
    let count = plan.count(|_| Tally::one(), &budget()).unwrap();
    assert_eq!(Natural::from(count), Natural::from(3000 + 2000u32));
}
