//! The engines against each other, on formulas far too large to enumerate.
//!
//! Such formulas reach what tiny ones cannot: components and cache keys of many words, deep
//! decompositions and restarts. They are bands of random structure, whose narrowness lets a plain
//! dynamic program count them too.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use kcirc_circuits::{Lit, Random, Threads, Var};
use kcirc_testing::{assert_close, for_each_seed};
use rand::Rng;
use rand::seq::{IndexedRandom, SliceRandom};

use super::tests::{ROUTES, draw_pipeline};
use super::*;
use crate::diagram::Options;
use crate::strategy::diagram;
use crate::strategy::scheduler::Trace;

/// The variables of a clause lie within a window of this many.
const WINDOW: usize = 7;

/// A formula whose clauses each lie within a window of `order`.
struct Band {
    cnf: Cnf,
    order: Vec<Var>,
    /// By position: the clauses that end there, as the bits of a window that they look at and the
    /// values that falsify them. Bit `i` is the variable `i` positions back.
    ending: Vec<Vec<(u32, u32)>>,
}

/// Gates, equivalences, parities and plain clauses, all satisfied by one hidden assignment.
fn random_band(random: &mut Random, var_count: usize) -> Band {
    let mut order: Vec<Var> = Var::all(var_count).collect();
    order.shuffle(random);
    let mut band = Band { cnf: Cnf::new(var_count), order, ending: vec![Vec::new(); var_count] };
    let mut planted = vec![false; var_count];
    for last in 0..var_count {
        planted[last] = random.random();
        if last < WINDOW || random.random_bool(0.02) {
            continue;
        }
        let earlier = rand::seq::index::sample(random, WINDOW - 1, 3);
        let [a, b, c] = [0, 1, 2].map(|at| (last - 1 - earlier.index(at), random.random::<bool>()));
        let [yes, no] = [(last, true), (last, false)];
        let not = |(position, sign): (usize, bool)| (position, !sign);
        let clauses = match random.random_range(0..10) {
            0..3 => vec![vec![no, a], vec![no, b], vec![yes, not(a), not(b)]],
            3 => vec![vec![no, a], vec![yes, not(a)]],
            4 => vec![
                vec![no, a, b],
                vec![no, not(a), not(b)],
                vec![yes, not(a), b],
                vec![yes, a, not(b)],
            ],
            5..7 => vec![vec![yes, a, b], vec![no, b, c]],
            7 => vec![vec![no, a]],
            _ => vec![vec![yes, a, b, c]],
        };
        let is_satisfied = |planted: &[bool]| {
            clauses.iter().all(|clause| clause.iter().any(|&(at, sign)| planted[at] == sign))
        };
        planted[last] ^= !is_satisfied(&planted);
        if !is_satisfied(&planted) {
            continue;
        }
        for clause in clauses {
            band.cnf.add_clause(clause.iter().map(|&(at, sign)| band.order[at].lit(sign)));
            let mask = clause.iter().map(|&(at, _)| 1 << (last - at)).sum();
            let falsifying = clause.iter().map(|&(at, sign)| u32::from(!sign) << (last - at)).sum();
            band.ending[last].push((mask, falsifying));
        }
    }
    band
}

impl Band {
    /// The projected weighted count. A state is the set of windows that the shown variables so far
    /// allow, so that each assignment to them is counted once.
    fn count(&self, shown: &VarSet, weight: impl Fn(Lit) -> Wide) -> Wide {
        let mut states = BTreeMap::from([(BTreeSet::from([0u32]), Wide::ONE)]);
        for (&var, clauses) in self.order.iter().zip(&self.ending) {
            let extend = |windows: &BTreeSet<u32>, values: &[u32]| -> BTreeSet<u32> {
                let longer = windows
                    .iter()
                    .flat_map(|window| values.iter().map(move |value| window << 1 | value));
                let allowed =
                    longer.filter(|window| clauses.iter().all(|&(mask, bad)| window & mask != bad));
                allowed.map(|window| window % (1 << (WINDOW - 1))).collect()
            };
            let branches: Vec<(&[u32], Wide)> = if shown.contains(var) {
                vec![(&[0], weight(var.negative())), (&[1], weight(var.positive()))]
            } else {
                vec![(&[0, 1], Wide::ONE)]
            };
            let mut next = BTreeMap::new();
            for (windows, &total) in &states {
                for &(values, weight) in &branches {
                    let sum = next.entry(extend(windows, values)).or_insert(Wide::ZERO);
                    *sum = *sum + total * weight;
                }
            }
            next.remove(&BTreeSet::new());
            states = next;
        }
        states.into_values().fold(Wide::ZERO, |sum, total| sum + total)
    }
}

#[test]
fn the_engines_agree_on_large_structured_formulas() {
    for_each_seed(16, |random| {
        let var_count = (40.0 * 62.5f64.powf(random.random_range(0.0..1.15f64).min(1.0))) as usize;
        let band = random_band(random, var_count);
        let hiding = *[0.0, 0.0, 0.05, 0.2].choose(random).unwrap();
        let shown: VarSet = Var::all(var_count).filter(|_| !random.random_bool(hiding)).collect();
        let (mut weights, weighing) = (Weights::new(), random.random());
        for var in shown.iter() {
            if random.random_bool(weighing) {
                weights.set(var.positive(), random.random_range(0.1..2.0));
                weights.set(var.negative(), random.random_range(0.1..2.0));
            }
        }
        let probe = shown.iter().nth(shown.len() / 2).unwrap().positive();
        let count = band.count(&shown, |lit| weights.get(lit));
        let joint =
            band.count(&shown, |lit| if lit == !probe { Wide::ZERO } else { weights.get(lit) });

        let budget = &Budget::default();
        let task = Task { shown: Some(&shown), ..Task::new(&band.cnf) };
        let mut model_counts = BTreeSet::new();
        let mut check = |circuit: Circuit| {
            let marginals = circuit.marginals(&weights, &[], budget).unwrap();
            assert_close(marginals.count(), count);
            assert_close(marginals.joint(probe), joint);
            model_counts.insert(circuit.model_count(&[], budget).unwrap());
        };
        let mut counted = Vec::new();
        for route in ["top-down", "tables", "numeric", "residuals", "bdd", "none"] {
            let routes = [route.to_owned()].into();
            let settings = Settings {
                routes,
                seed: random.random(),
                threads: Threads::new(2),
                ..Settings::default()
            };
            let techniques = match route {
                "none" => draw_pipeline(random).techniques,
                _ if random.random() => Techniques::ALL,
                _ => Techniques::NONE,
            };
            let first_round = *[2000, params::cnf::ROUNDS.first].choose(random).unwrap();
            let mut pipeline = Pipeline { techniques, first_round, ..Pipeline::new(&settings) };
            if random.random() {
                pipeline = Pipeline { is_stressed: true, ..pipeline.for_numbers() };
                pipeline.tuning.longest_turn = 500;
            }
            check(pipeline.compile(&task, budget).unwrap());
            assert_close(pipeline.weighted_count(&task, &weights, budget).unwrap(), count);
            counted.push(pipeline.model_count(&task, budget).unwrap());
        }
        let options = &Options { shown: Some(&shown), seed: random.random(), ..Options::default() };
        let settings = &Settings::default();
        check(
            diagram::bdd(&band.cnf, options, settings, budget).unwrap().to_circuit(budget).unwrap(),
        );
        check(
            diagram::sdd(&band.cnf, options, settings, budget).unwrap().to_circuit(budget).unwrap(),
        );
        model_counts.extend(counted);
        assert_eq!(model_counts.len(), 1);
    });
}

/// Groups of variables of which exactly one is true, with random constraints between them.
fn random_constraints(random: &mut Random) -> Cnf {
    let groups = random.random_range(7..11);
    let size = random.random_range(3..5);
    let var_count = groups * size;
    let mut cnf = Cnf::new(var_count);
    for group in Vec::from_iter(Var::all(var_count)).chunks(size) {
        cnf.add_clause(group.iter().map(|var| var.positive()));
        for (at, var) in group.iter().enumerate() {
            for other in &group[..at] {
                cnf.add_clause([var.negative(), other.negative()]);
            }
        }
    }
    for _ in 0..random.random_range(var_count..3 * var_count) {
        let length = random.random_range(2..4);
        let vars = rand::seq::index::sample(random, var_count, length).into_iter();
        cnf.add_clause(vars.map(|var| Var::new(var).lit(length > 2 && random.random_bool(0.3))));
    }
    cnf
}

/// These formulas have conflicts and few models, so every route can finish them. The plain search on
/// one thread is the reference, and the others pause often, hand over cubes and evict.
#[test]
fn the_routes_and_their_teams_agree_on_constraint_problems() {
    let cubes = AtomicU64::new(0);
    for_each_seed(40, |random| {
        let cnf = random_constraints(random);
        let hiding = *[0.0, 0.3, 0.7].choose(random).unwrap();
        let shown: VarSet =
            Var::all(cnf.var_count()).filter(|_| !random.random_bool(hiding)).collect();
        let mut weights = Weights::new();
        for var in shown.iter() {
            weights.set(var.positive(), random.random_range(0.1..2.0));
        }
        let budget = &Budget::default();
        let task = Task { shown: Some(&shown), ..Task::new(&cnf) };
        let mut plain = Pipeline::new(&Settings { engine: Engine::TopDown, ..Settings::default() });
        plain.techniques = Techniques::NONE;
        plain.tuning.removes_pure = false;
        let reference = plain.compile(&task, budget).unwrap();
        let expected = reference.marginals(&weights, &[], budget).unwrap();

        for route in ROUTES {
            let mut pipeline =
                Pipeline { is_stressed: true, ..draw_pipeline(random).for_numbers() };
            pipeline.settings.engine = Engine::Auto;
            pipeline.settings.routes = [route.to_owned()].into();
            pipeline.settings.trace = Trace::recording();
            pipeline.tuning.longest_turn = random.random_range(5..200);
            pipeline.tuning.cache_bytes = *[4000, 40_000, usize::MAX].choose(random).unwrap();
            assert_eq!(pipeline.model_count(&task, budget), reference.model_count(&[], budget));
            assert_close(
                pipeline.weighted_count(&task, &weights, budget).unwrap(),
                expected.count(),
            );
            let found =
                pipeline.compile(&task, budget).unwrap().marginals(&weights, &[], budget).unwrap();
            for lit in shown.iter().map(Var::positive) {
                assert_close(found.joint(lit), expected.joint(lit));
            }
            let counters =
                pipeline.settings.trace.rows().into_iter().flat_map(|(_, row)| row.counters);
            cubes.fetch_add(counters.filter(|it| it.0 == "cubes").map(|it| it.1).sum(), Relaxed);
        }
    });
    assert!(cubes.into_inner() > 0);
}
