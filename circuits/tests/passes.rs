//! The passes against enumeration.

use kcirc_circuits::{
    Budget, Builder, Case, Circuit, Lit, Natural, NodeId, Random, Rational, Sink, Var, VarSet,
    Weights, Wide,
};
use kcirc_testing::circuits::circuit_of;
use kcirc_testing::formulas::{self, World, holds, random_cnf, random_weights};
use kcirc_testing::{assert_close, for_each_seed};
use rand::Rng;

fn draw(random: &mut Random) -> (Circuit, Vec<World>) {
    let cnf = random_cnf(random, 7);
    let worlds = formulas::models(&cnf);
    (circuit_of(&worlds, cnf.var_count()), worlds)
}

fn draw_evidence(random: &mut Random, circuit: &Circuit) -> Vec<Lit> {
    Lit::all(circuit.var_count()).filter(|_| random.random_bool(0.08)).collect()
}

/// Weights that are sometimes far outside the range of `f64`.
fn draw_weights(random: &mut Random, circuit: &Circuit) -> Weights {
    let mut weights = random_weights(random, circuit.scope().iter());
    if random.random_bool(0.3) {
        for lit in Lit::all(circuit.var_count()) {
            weights.set(lit, weights.get(lit).shifted(random.random_range(-700..400)));
        }
    }
    weights
}

#[test]
fn model_counts_match_enumeration() {
    for_each_seed(300, |random| {
        let (circuit, mut worlds) = draw(random);
        let (evidence, budget) = (draw_evidence(random, &circuit), Budget::default());
        worlds.retain(|&world| evidence.iter().all(|&lit| holds(world, lit)));
        assert_eq!(circuit.model_count(&evidence, &budget), Ok(Natural::from(worlds.len())));
        assert_eq!(circuit.is_satisfiable(&evidence, &budget), Ok(!worlds.is_empty()));
        let with = |lit| Natural::from(worlds.iter().filter(|&&world| holds(world, lit)).count());
        let expected = Lit::all(circuit.var_count()).map(with).collect();
        assert_eq!(circuit.model_counts(&evidence, &budget), Ok(expected));
    });
}

#[test]
fn marginals_and_derivatives_match_enumeration() {
    for_each_seed(200, |random| {
        let (circuit, worlds) = draw(random);
        let (weights, evidence) = (draw_weights(random, &circuit), draw_evidence(random, &circuit));
        let count = |weights: &Weights, extra: &[Lit]| {
            let evidence = [&evidence, extra].concat();
            Wide::from(&formulas::weighted_count(&worlds, circuit.scope(), weights, &evidence))
        };
        let (total, budget) = (count(&weights, &[]), Budget::default());
        assert_close(circuit.weighted_count(&weights, &evidence, &budget).unwrap(), total);
        let gradient = circuit.gradient(&weights, &evidence, &budget).unwrap();
        let marginals = circuit.marginals(&weights, &evidence, &budget).unwrap();
        for lit in Lit::all(circuit.var_count()) {
            let mut unit = weights.clone();
            unit.set(lit, 1.0);
            let slope = count(&unit, &[lit]);
            assert_close(gradient.derivative(lit), slope);
            assert_eq!(marginals.probability(lit).is_none(), total.is_zero());
            if let Some(probability) = marginals.probability(lit).filter(|p| p.is_normal()) {
                assert_close(probability, slope * weights.get(lit) / total);
            }
        }
    });
}

#[test]
fn batches_match_single_cases() {
    for_each_seed(100, |random| {
        let (circuit, _) = draw(random);
        let mut all_weights: Vec<Weights> =
            (0..40).map(|_| draw_weights(random, &circuit)).collect();
        if random.random_bool(0.8) {
            all_weights.retain(|weights| !weights.has_negative());
        }
        let evidence: Vec<_> =
            all_weights.iter().map(|_| draw_evidence(random, &circuit)).collect();
        let stride = random.random_range(0..2);
        let case = |at: usize| Case { weights: &all_weights[at * stride], evidence: &evidence[at] };
        let (cases, budget): (Vec<_>, _) =
            ((0..evidence.len()).map(case).collect(), Budget::default());
        let (counts, mut gradients) = (circuit.weighted_counts(&cases, &budget).unwrap(), vec![]);
        circuit.gradients(&cases, &budget, |gradient| gradients.push(gradient)).unwrap();
        for (at, case) in cases.iter().enumerate() {
            let single = circuit.gradient(case.weights, case.evidence, &budget).unwrap();
            assert_close(counts[at], single.count());
            for lit in Lit::all(circuit.var_count()) {
                assert_close(gradients[at].derivative(lit), single.derivative(lit));
            }
        }
    });
}

#[test]
fn the_most_probable_world_is_a_heaviest_model() {
    for_each_seed(300, |random| {
        let (circuit, mut worlds) = draw(random);
        let (weights, evidence) = (draw_weights(random, &circuit), draw_evidence(random, &circuit));
        if weights.has_negative() {
            return;
        }
        worlds.retain(|&world| evidence.iter().all(|&lit| holds(world, lit)));
        let weight =
            |&world: &World| Wide::from(&formulas::weight(world, circuit.scope(), &weights));
        let best = worlds.iter().map(weight).max().unwrap_or(Wide::ZERO);
        let Some(found) = circuit.most_probable(&weights, &evidence, &Budget::default()).unwrap()
        else {
            return assert!(best.is_zero());
        };
        assert!(found.lits.iter().map(|lit| lit.var()).eq(circuit.scope().iter()));
        let world = worlds.iter().find(|&&world| found.lits.iter().all(|&lit| holds(world, lit)));
        assert_close(weight(world.expect("the world is a model")), best);
        assert_close(found.weight, best);
    });
}

#[test]
fn weights_that_cancel_as_written_give_exactly_zero() {
    let (x, y) = (Var::new(0), Var::new(1));
    let mut builder = Builder::new(2);
    builder.term([NodeId::lit(x.positive()), NodeId::free(y)]);
    builder.term([NodeId::lit(x.negative()), NodeId::lit(y.positive())]);
    let root = builder.end_node().unwrap();
    let circuit = Circuit::trusted(builder.finish(root), VarSet::full(2));
    // 1 * (0.1 + 0.2) - 3 * 0.1, which floats get wrong.
    let mut weights = Weights::new();
    weights.set_exact(y.positive(), Rational::from(1) / Rational::from(10));
    weights.set_exact(y.negative(), Rational::from(2) / Rational::from(10));
    weights.set(x.negative(), -3.0);
    assert_eq!(circuit.weighted_count(&weights, &[], &Budget::default()), Ok(Wide::ZERO));
}

#[test]
fn wide_floats_agree_with_fractions() {
    for_each_seed(2000, |random| {
        let mut draw =
            || Wide::from(random.random_range(-2.0..2.0)).shifted(random.random_range(-900..900));
        let (a, b) = (draw(), draw());
        let (x, y) = (a.to_rational(), b.to_rational());
        assert_eq!(a + b, Wide::from(&(&x + &y)));
        assert_eq!(a * b, Wide::from(&(&x * &y)));
        assert_eq!(a / b, Wide::from(&(&x / &y)));
        assert_eq!(a.cmp(&b), x.cmp(&y));
    });
}

#[test]
fn wide_floats_print_fifteen_digits_at_any_size() {
    let power = Rational::from(Natural::from(10u8).pow(80_000));
    assert_eq!(Wide::from(&(Rational::from(125) / &power)).to_string(), "1.25e-79998");
    assert_eq!(Wide::from(&(Rational::from(-3) * &power)).to_string(), "-3e80000");
    assert_eq!(Wide::from(0.1 + 0.2).to_string(), "3e-1");
    assert_eq!(Wide::ZERO.to_string(), "0e0");
}
