//! The search for bounds, stopped at random points, against enumeration in exact fractions.

use kcirc_circuits::factors::{Entry, Factor, Factors, places};
use kcirc_circuits::{Budget, Lit, Random, Rational, Var, VarSet, Weights, Wide};
use kcirc_compilers::bounds::{Gates, Interval, Search, Space, Tables};
use kcirc_testing::for_each_seed;
use kcirc_testing::formulas::{
    holds, models, project, random_cnf, random_subset, random_weights, weighted_count,
};
use kcirc_testing::programs::{Shape, random_machine, random_program, worlds};
use rand::Rng;
use rand::seq::{IndexedRandom, IteratorRandom, SliceRandom};

#[track_caller]
fn assert_holds(bounds: Interval, truth: &Rational) {
    let (lower, upper) = (bounds.lower.to_rational(), bounds.upper.to_rational());
    assert!(lower <= *truth && *truth <= upper, "{bounds:?} lacks {truth}");
}

/// Checks every update of a search for some of `candidates`. `weight` is that of the models in which
/// all the given literals hold.
fn check(
    space: impl Space + 'static,
    candidates: impl Iterator<Item = Lit>,
    weight: impl Fn(&[Lit]) -> Rational,
    random: &mut Random,
) {
    let budget = &Budget::default();
    let share = [0.0, 0.3, 1.0][random.random_range(0..3)];
    let queries: Vec<Lit> = candidates.filter(|_| random.random_bool(share)).collect();
    let count = weight(&[]);
    let defined = queries.iter().filter(|_| !count.is_zero());
    let probabilities: Vec<Rational> = defined.map(|&query| weight(&[query]) / &count).collect();
    let most_apart = [0, usize::MAX][random.random_range(0..2)];
    let mut search = Search::new(Box::new(space), &queries, most_apart, 0.0, budget).unwrap();
    loop {
        assert_holds(search.bounds().count, &count);
        for (&chance, probability) in search.bounds().queries.iter().zip(&probabilities) {
            assert_holds(chance.into(), probability);
        }
        if search.has_ended() {
            break;
        }
        search.explore(random.random_range(0..3000), budget).unwrap();
        search.update(budget).unwrap();
    }
    let bounds = search.bounds();
    if queries.is_empty() || count.is_zero() {
        assert!(bounds.count.is_within(1e-11), "{bounds:?}");
    } else {
        assert!(bounds.queries.iter().all(|it| it.upper - it.lower < 1e-11), "{bounds:?}");
    }
}

fn signed(vars: impl Iterator<Item = Var>, random: &mut Random) -> std::vec::IntoIter<Lit> {
    Vec::from_iter(vars.map(|var| var.lit(random.random()))).into_iter()
}

#[test]
fn bounds_on_formulas_hold_the_exact_answer_and_meet_it() {
    for_each_seed(800, |random| {
        let cnf = random_cnf(random, 10);
        let shown = random.random_bool(0.3).then(|| random_subset(random, cnf.var_count()));
        let scope = shown.clone().unwrap_or_else(|| VarSet::full(cnf.var_count()));
        let weighted = random_subset(random, cnf.var_count());
        let mut weights = random_weights(random, weighted.iter());
        while weights.has_negative() {
            weights = random_weights(random, weighted.iter());
        }
        let all = models(&cnf);
        let mut space = Gates::of_cnf(&cnf, shown.as_ref(), &weights, &Budget::default()).unwrap();
        if let Some(&model) = all.choose(random).filter(|_| random.random()) {
            space.set_witness(|lit| holds(model, lit));
        }
        let projected = project(&all, &scope);
        let weight = |lits: &[Lit]| weighted_count(&projected, &scope, &weights, lits);
        check(space, signed(scope.iter(), random), weight, random);
    });
}

#[test]
fn bounds_on_programs_hold_the_exact_answer_and_meet_it() {
    for_each_seed(800, |random| {
        let (rules, weights) = match random.random_range(0..10) {
            0 => random_machine(random),
            _ => random_program(random, Shape { max_atoms: 16, ..Shape::default() }),
        };
        let all = worlds(&rules);
        let scope = rules.chosen();
        let space = Gates::of_rules(&rules, &weights, &Budget::default()).unwrap();
        let atoms = Var::all(rules.atom_count()).choose_multiple(random, 6);
        let weight = |lits: &[Lit]| weighted_count(&all, &scope, &weights, lits);
        check(space, signed(atoms.into_iter(), random), weight, random);
    });
}

#[test]
fn bounds_on_networks_hold_the_exact_answer_and_meet_it() {
    for_each_seed(300, |random| {
        let sizes =
            Vec::from_iter((0..random.random_range(0..6)).map(|_| random.random_range(2..4)));
        let (mut factors, mut weights) = (Factors::default(), Weights::new());
        for &size in &sizes {
            factors.add_domain(size);
        }
        let states: Vec<Lit> = Lit::all(factors.var_count()).collect();
        for _ in 0..random.random_range(0..8) {
            let length = random.random_range(0..=3);
            let mut scope = (0..sizes.len() as u32).choose_multiple(random, length);
            scope.shuffle(random);
            let first = factors.var_count();
            let count: usize = scope.iter().map(|&it| sizes[it as usize]).product();
            let shift = [0, 0, -900][random.random_range(0..3)];
            let mut entry = |at: usize| {
                let parameter = Var::new(first + at);
                let weight = Wide::from(random.random_range(0.01..2.0)).shifted(shift);
                weights.set(parameter.positive(), weight);
                [Entry::Zero, Entry::One]
                    .get(random.random_range(0..10))
                    .copied()
                    .unwrap_or(Entry::Parameter(parameter))
            };
            let entries = (0..count).map(&mut entry).collect();
            factors.add_factor(Factor { scope, entries, parameters: first..first + count });
        }
        // A world is a number with two bits for each variable.
        let axes =
            sizes.iter().zip(0..).map(|(&size, at)| (0..size).map(move |state| state << (2 * at)));
        let mut weighed = Vec::new();
        for world in places(axes) {
            let state = |variable: u32| world >> (2 * variable) & 3;
            let is_allowed = |factor: &Factor| {
                let place = |place, &it: &u32| place * sizes[it as usize] + state(it);
                factor.entries[factor.scope.iter().fold(0, place)] != Entry::Zero
            };
            if factors.factors().iter().all(is_allowed) {
                let model = factors.model(state);
                let own = model.iter().filter(|&&lit| !weights.is_one(lit));
                weighed.push((own.fold(Rational::ONE, |it, &lit| it * weights.exact(lit)), model));
            }
        }
        let weight = |lits: &[Lit]| {
            let fitting = weighed.iter().filter(|(_, it)| lits.iter().all(|lit| it.contains(lit)));
            fitting.fold(Rational::ZERO, |sum, (weight, _)| sum + weight)
        };
        let space = Tables::new(&factors, &weights, &Budget::default()).unwrap();
        check(space, states.into_iter(), weight, random);
    });
}
