//! The passes against enumeration.

use kcirc_circuits::{
    Budget, Builder, Case, Circuit, Enumerator, Lit, Natural, NodeId, Observation, Random,
    Rational, Relaxation, Sampler, Sink, Var, VarSet, Weights, Wide,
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
fn marginals_match_enumeration() {
    for_each_seed(200, |random| {
        let (circuit, worlds) = draw(random);
        let (weights, evidence) = (draw_weights(random, &circuit), draw_evidence(random, &circuit));
        let count = |weights: &Weights, extra: &[Lit]| {
            let evidence = [&evidence, extra].concat();
            Wide::from(&formulas::weighted_count(&worlds, circuit.scope(), weights, &evidence))
        };
        let (total, budget) = (count(&weights, &[]), Budget::default());
        assert_close(circuit.weighted_count(&weights, &evidence, &budget).unwrap(), total);
        let marginals = circuit.marginals(&weights, &evidence, &budget).unwrap();
        for lit in Lit::all(circuit.var_count()) {
            let mut unit = weights.clone();
            unit.set(lit, 1.0);
            let derivative = count(&unit, &[lit]);
            assert_close(marginals.joint(lit), derivative * weights.get(lit));
            assert_eq!(marginals.probability(lit).is_none(), total.is_zero());
            if let Some(probability) = marginals.probability(lit).filter(|p| p.is_normal()) {
                assert_close(probability, derivative * weights.get(lit) / total);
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
        let case = |at: usize| Case::new(&all_weights[at * stride], &evidence[at]);
        let (cases, budget): (Vec<_>, _) =
            ((0..evidence.len()).map(case).collect(), Budget::default());
        let lits: Vec<Lit> = Lit::all(circuit.var_count()).collect();
        let counts = circuit.weighted_counts(&cases, &budget).unwrap();
        let rows = circuit.probabilities(&cases, &lits, &budget).unwrap();
        for (at, case) in cases.iter().enumerate() {
            let single = circuit.marginals(case.weights, case.evidence, &budget).unwrap();
            assert_close(counts[at], single.count());
            assert_close(rows.counts[at], single.count());
            for (&lit, &found) in lits.iter().zip(&rows.numbers[at * lits.len()..]) {
                assert_float(found, single.probability(lit).map(Wide::from));
            }
        }
    });
}

/// `found` is the double nearest to `expected`, or NaN if there is none.
#[track_caller]
fn assert_float(found: f64, expected: Option<Wide>) {
    match expected.map(Wide::to_f64) {
        None => assert!(found.is_nan(), "{found}"),
        Some(expected) if expected.is_normal() => assert_close(found, expected),
        Some(expected) => {
            assert!(found == expected || (found - expected).abs() < 1e-307, "{found}")
        }
    }
}

/// Batches long enough to be folded, in plain lanes, wide lanes and no lanes.
#[test]
fn batches_of_changed_weights_match_enumeration() {
    for_each_seed(80, |random| {
        let (circuit, worlds) = draw(random);
        let (weights, budget) = (draw_weights(random, &circuit), Budget::default());
        let share = random.random_range(0.1..1.2f64).min(1.0);
        let mut lits = Vec::new();
        for var in Var::all(circuit.var_count()) {
            lits.extend(random.random_bool(share).then_some(var.lit(random.random())));
        }
        let varied = &lits[..random.random_range(lits.len() / 2..=lits.len())];
        let [tiny, negative] = [0.4, 0.1].map(|share| f64::from(random.random_bool(share)));
        let tiny = tiny * random.random_range(0.0..0.3);
        let weight = |random: &mut Random| match random.random::<f64>() {
            ..0.15 => 0.0,
            _ if random.random_bool(negative / 50.0) => -0.75,
            size if random.random_bool(tiny) => size * 10f64.powi(random.random_range(-200..100)),
            size => size,
        };
        let rows: Vec<(Vec<[f64; 2]>, Vec<Lit>)> = (0..70)
            .map(|_| {
                let changes = varied.iter().map(|_| [weight(random), weight(random)]).collect();
                let mut evidence = draw_evidence(random, &circuit);
                evidence.retain(|lit| lits.iter().any(|live| live.var() == lit.var()));
                (changes, evidence)
            })
            .collect();
        let weights = &weights;
        let cases = rows.iter().map(|(changes, evidence)| Case {
            varied,
            changes,
            ..Case::new(weights, evidence)
        });
        let cases = Vec::from_iter(cases);
        let counts = circuit.weighted_counts(&cases, &budget).unwrap();
        let [plain, logs] = [false, true].map(|it| circuit.gradients(&cases, it, &budget).unwrap());
        let shares = circuit.probabilities(&cases, &lits, &budget).unwrap();
        for at in [0, 17, 69, random.random_range(0..70), random.random_range(0..70)] {
            let (changes, evidence) = &rows[at];
            let both = || varied.iter().flat_map(|&lit| [lit, !lit]);
            let mut weights = weights.clone();
            both().zip(changes.as_flattened()).for_each(|(lit, &it)| weights.set(lit, it));
            let count = |weights: &Weights, extra: &[Lit]| {
                let evidence = [evidence, extra].concat();
                Wide::from(&formulas::weighted_count(&worlds, circuit.scope(), weights, &evidence))
            };
            let total = count(&weights, &[]);
            [&counts, &plain.counts, &shares.counts]
                .iter()
                .for_each(|it| assert_close(it[at], total));
            let of_total = |part: Wide| (!total.is_zero()).then(|| part / total);
            for (place, lit) in (2 * at * varied.len()..).zip(both()) {
                let mut unit = weights.clone();
                unit.set(lit, 1.0);
                let derivative = count(&unit, &[lit]);
                assert_float(plain.numbers[place], Some(derivative));
                assert_float(logs.numbers[place], of_total(derivative));
            }
            for (&lit, &found) in lits.iter().zip(&shares.numbers[at * lits.len()..]) {
                assert_float(found, of_total(count(&weights, &[lit])));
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

/// A circuit under evidence, with weights that are not negative, and its models with theirs.
struct Weighted {
    circuit: Circuit,
    weights: Weights,
    evidence: Vec<Lit>,
    worlds: Vec<(World, Wide)>,
}

impl Weighted {
    fn draw(random: &mut Random) -> Weighted {
        let (circuit, mut worlds) = draw(random);
        let (mut weights, evidence) =
            (draw_weights(random, &circuit), draw_evidence(random, &circuit));
        Lit::all(circuit.var_count()).for_each(|lit| weights.set(lit, weights.get(lit).abs()));
        worlds.retain(|&world| evidence.iter().all(|&lit| holds(world, lit)));
        let weighed = |&world: &World| {
            (world, Wide::from(&formulas::weight(world, circuit.scope(), &weights)))
        };
        Weighted { worlds: worlds.iter().map(weighed).collect(), circuit, weights, evidence }
    }

    fn mass(&self, lits: &[Lit]) -> Wide {
        let agreeing =
            self.worlds.iter().filter(|(world, _)| lits.iter().all(|&lit| holds(*world, lit)));
        agreeing.map(|&(_, weight)| weight).sum()
    }
}

fn world_of(is_true: impl Iterator<Item = bool>) -> World {
    is_true.zip(0..).map(|(value, index)| World::from(value) << index).sum()
}

#[test]
fn the_heaviest_models_come_once_each_and_in_order() {
    for_each_seed(400, |random| {
        let (it, count) = (Weighted::draw(random), random.random_range(1..40));
        let mut found =
            it.circuit.heaviest(count, &it.weights, &it.evidence, &Budget::default()).unwrap();
        let mut expected: Vec<Wide> =
            it.worlds.iter().map(|it| it.1).filter(|it| !it.is_zero()).collect();
        expected.sort_unstable_by(|a, b| b.cmp(a));
        expected.truncate(count);
        for (world, &weight) in found.iter().zip(&expected) {
            assert_close(world.weight, weight);
            assert_close(it.mass(&world.lits), weight);
        }
        found.sort_unstable_by(|a, b| a.lits.cmp(&b.lits));
        found.dedup();
        assert_eq!(found.len(), expected.len());
    });
}

#[test]
fn enumeration_lists_each_model_once() {
    for_each_seed(400, |random| {
        let (it, budget) = (Weighted::draw(random), Budget::default());
        let mut models = Enumerator::new(&it.circuit, |_| true, &it.evidence, &budget).unwrap();
        let mut found = Vec::new();
        while let Some(values) = models.advance(&it.circuit, &mut budget.meter()).unwrap() {
            found.push(world_of(values.iter().copied()));
        }
        found.sort_unstable();
        assert_eq!(found, Vec::from_iter(it.worlds.iter().map(|it| it.0)));
    });
}

#[test]
fn samples_fit_the_exact_distribution() {
    for_each_seed(150, |random| {
        let (it, budget) = (Weighted::draw(random), Budget::default());
        let sampler = Sampler::new(&it.circuit, &it.weights, &it.evidence, &budget).unwrap();
        assert_eq!(sampler.is_none(), it.mass(&[]).is_zero());
        let Some(mut sampler) = sampler else { return };
        let mut seen = vec![0; 1 << it.circuit.var_count()];
        for _ in 0..200 {
            let words = sampler.draw(&it.circuit, random, &mut budget.meter()).unwrap();
            for bit in 0..Sampler::BATCH {
                seen[world_of(words.iter().map(|word| word >> bit & 1 == 1)) as usize] += 1;
            }
        }
        let mut shares = vec![0.0; seen.len()];
        for &(world, weight) in &it.worlds {
            shares[world as usize] = (weight / it.mass(&[])).to_f64();
        }
        kcirc_testing::assert_fits(&seen, &shares);
    });
}

#[test]
fn the_relaxation_bounds_every_value_of_the_queries() {
    for_each_seed(600, |random| {
        let it = Weighted::draw(random);
        let queries = formulas::random_subset(random, it.circuit.var_count());
        let values =
            |world| Vec::from_iter(queries.iter().map(|var| var.lit(holds(world, var.positive()))));
        let best =
            it.worlds.iter().map(|&(world, _)| it.mass(&values(world))).max().unwrap_or_default();
        let mut relaxation =
            Relaxation::new(&it.circuit, &queries, &it.weights, &it.evidence, &Budget::default())
                .unwrap();
        let bound = relaxation.bound(&it.evidence).unwrap();
        let slack = Wide::from(1.0 + 1e-12);
        assert!(best <= bound * slack && bound <= it.mass(&[]) * slack);
    });
}

#[test]
fn expected_counts_match_enumeration() {
    for_each_seed(300, |random| {
        let it = Weighted::draw(random);
        let observe = |times: usize| Observation {
            evidence: [it.evidence.clone(), draw_evidence(random, &it.circuit)].concat(),
            times: times as f64,
        };
        let mut observations: Vec<Observation> = (1..50).map(observe).collect();
        let expect = |seen: &[Observation]| {
            it.circuit.expectation(&it.weights, seen, &Budget::default()).unwrap()
        };
        let is_impossible = |seen: &Observation| it.mass(&seen.evidence).is_zero();
        assert_eq!(expect(&observations).impossible, observations.iter().position(is_impossible));

        observations.retain(|seen| !is_impossible(seen));
        let found = expect(&observations);
        let sum = |term: &dyn Fn(&[Lit]) -> f64| -> f64 {
            observations.iter().map(|seen| seen.times * term(&seen.evidence)).sum()
        };
        assert!((found.log_likelihood - sum(&|seen| it.mass(seen).ln())).abs() < 1e-6);
        for lit in Lit::all(it.circuit.var_count()) {
            let share = |seen: &[Lit]| (it.mass(&[seen, &[lit]].concat()) / it.mass(seen)).to_f64();
            assert!((found.counts[lit.index()] - sum(&share)).abs() < 1e-9);
        }
    });
}

#[test]
fn gradients_of_marginals_match_enumeration_on_either_scale() {
    for_each_seed(150, |random| {
        let (circuit, worlds) = draw(random);
        let budget = &Budget::default();
        let varied = &Vec::from_iter(circuit.scope().iter().map(|var| var.lit(random.random())));
        let queries = &Vec::from_iter(
            Lit::all(circuit.var_count()).flat_map(|lit| [lit; 2]).filter(|_| random.random()),
        );
        let are_logarithms = random.random();
        let spread = if are_logarithms && random.random() { 2000.0 } else { 3.0 };
        let mut rows = Vec::new();
        for _ in 0..random.random_range(1..20) {
            let mut change = || {
                let zero = random.random_bool(0.1).then_some(f64::NEG_INFINITY);
                let logarithm = zero.unwrap_or(random.random_range(-spread..spread));
                if are_logarithms { logarithm } else { logarithm.exp() }
            };
            let changes = Vec::from_iter(varied.iter().map(|_| [change(), change()]));
            let coefficients =
                Vec::from_iter(queries.iter().map(|_| random.random::<f64>().into()));
            rows.push((changes, coefficients, draw_evidence(random, &circuit)));
        }
        let ones = &Weights::new();
        let cases = Vec::from_iter(rows.iter().map(|(changes, coefficients, evidence)| Case {
            varied,
            changes,
            are_logarithms,
            coefficients,
            ..Case::new(ones, evidence)
        }));
        let found = circuit.marginal_gradients(&cases, queries, budget).unwrap();
        let plain = Vec::from_iter(cases.iter().map(|it| Case { coefficients: &[], ..*it }));
        let logarithms = circuit.log_probabilities(&plain, queries, budget).unwrap().numbers;
        for (row, case) in cases.iter().enumerate() {
            let mut weights = Weights::new();
            for (lit, [with, without]) in case.changed() {
                weights.set(lit, with);
                weights.set(!lit, without);
            }
            // The weight of the worlds in which `lits` hold, but for that of `spared`.
            let total = |lits: &[Lit], spared: Option<Lit>| -> Wide {
                let lits = [case.evidence, lits].concat();
                let weight = |&world: &World| -> Wide {
                    let own = circuit.scope().iter().map(|it| it.lit(holds(world, it.positive())));
                    own.filter(|&lit| Some(lit) != spared).map(|lit| weights.get(lit)).product()
                };
                worlds
                    .iter()
                    .filter(|&&it| lits.iter().all(|&lit| holds(it, lit)))
                    .map(weight)
                    .sum()
            };
            let count = total(&[], None);
            assert_close(found.counts[row], count);
            if count.is_zero() {
                continue;
            }
            for (at, &query) in queries.iter().enumerate() {
                let expected = (total(&[query], None) / count).ln();
                let found = logarithms[row * queries.len() + at];
                assert!(found == expected || (found - expected).abs() < 1e-9, "{found} {expected}");
            }
            for (at, lit) in varied.iter().flat_map(|&lit| [lit, !lit]).enumerate() {
                let spared = (!are_logarithms).then_some(lit);
                let term = |(&query, &coefficient): (&Lit, &Wide)| {
                    let independent = total(&[query], None) * total(&[lit], spared) / count;
                    coefficient * (total(&[query, lit], spared) - independent) / count
                };
                let expected = queries.iter().zip(case.coefficients).map(term).sum::<Wide>();
                let error = found.numbers[row * 2 * varied.len() + at] - expected.to_f64();
                assert!(error.abs() < 1e-9 * (1.0 + expected.abs().to_f64()), "{error}");
            }
        }
    });
}
