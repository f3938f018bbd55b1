//! `mpe --top`, `map`, `decide`, `sample` and `enumerate`, against brute force and as commands.

use std::collections::BTreeMap;
use std::fmt::Write;

use kcirc::{Conversion, Error, Model, Options};
use kcirc_circuits::{Budget, Lit, Var, Weights, Wide};
use kcirc_compilers::Task;
use kcirc_inference::map;
use kcirc_testing::circuits::checked_models;
use kcirc_testing::formulas::{self, World, holds};
use kcirc_testing::{assert_close, assert_fits, for_each_seed};
use rand::Rng;
use rand::seq::IteratorRandom;
use serde_json::{Value, json};

use crate::random_programs::{Sample, ShownOnPanic, routes, spelled};
use crate::support::{ALARM, Folder, SMALL, assert_near};

/// The total weight of each joint value of `queries`.
pub(crate) fn joint(worlds: &[(World, f64)], queries: &[Lit]) -> BTreeMap<Vec<bool>, f64> {
    let mut masses = BTreeMap::new();
    for &(world, weight) in worlds {
        *masses.entry(queries.iter().map(|&lit| holds(world, lit)).collect()).or_default() +=
            weight;
    }
    masses
}

#[test]
fn the_worlds_of_programs_match_brute_force() {
    for_each_seed(120, |random| {
        let sample = Sample::draw(random);
        let _shown = ShownOnPanic(&sample.text);
        let Some(worlds) = sample.worlds().filter(|worlds| !worlds.is_empty()) else { return };
        let all: Vec<Lit> = Var::all(sample.atom_count).map(Var::positive).collect();
        let some: Vec<Lit> =
            all.iter().copied().filter(|&lit| lit == all[0] || random.random()).collect();
        let (whole, part) = (sample.model(&all), sample.model(&some));
        let options = &routes().choose(random).unwrap().seed(random.random());
        let masses = joint(&worlds, &some);

        let best = part.map(&[], options).unwrap();
        let values: Vec<bool> = some.iter().map(|&lit| best.get(&spelled(lit)).unwrap()).collect();
        assert_close(best.weight().to_f64(), masses.values().copied().fold(0.0, f64::max));
        assert_close(best.weight().to_f64(), masses[&values]);

        let mut weights: Vec<f64> = worlds.iter().map(|&(_, weight)| weight).collect();
        weights.sort_by(|a, b| b.total_cmp(a));
        let top = whole.top(12, options).unwrap();
        assert_eq!(top.len(), weights.len().min(12));
        top.iter().zip(&weights).for_each(|(world, &it)| assert_close(world.weight().to_f64(), it));

        let mut models: Vec<_> = whole.models(options).unwrap().map(Result::unwrap).collect();
        models.sort_unstable();
        assert!(models.len() == worlds.len() && models.is_sorted_by(|a, b| a < b));

        let samples: Vec<_> =
            part.samples(options).unwrap().take(3000).map(Result::unwrap).collect();
        assert!(samples.iter().all(|values| masses.contains_key(values)));
        let seen = |values| samples.iter().filter(|&sample| sample == values).count();
        let total: f64 = weights.iter().sum();
        let shares: Vec<f64> = masses.values().map(|mass| mass / total).collect();
        assert_fits(&masses.keys().map(seen).collect::<Vec<_>>(), &shares);
    });
}

#[test]
fn a_circuit_that_decides_first_gives_the_best_strategy_in_one_pass() {
    for_each_seed(1500, |random| {
        let (cnf, budget) = (formulas::random_cnf(random, 12), &Budget::default());
        let first = formulas::random_subset(random, cnf.var_count());
        let (mut weights, mut utilities) = (Weights::new(), Vec::new());
        for lit in Lit::all(cnf.var_count()) {
            weights.set(lit, f64::from(random.random_range(0..20)) / 10.0);
            utilities.push(f64::from(random.random_range(-9..10)));
        }
        let task = Task { first: Some(&first), ..Task::new(&cnf) };
        let circuit = kcirc_compilers::compile(&task, &Default::default(), budget).unwrap();
        let models = formulas::models(&cnf);
        assert_eq!(checked_models(&circuit), models);

        let mut sums = BTreeMap::<Vec<Lit>, (f64, f64)>::new();
        for world in models {
            let lits = || Lit::all(cnf.var_count()).filter(move |&lit| holds(world, lit));
            let weight = lits().map(|lit| weights.get(lit)).product::<Wide>().to_f64();
            let sum =
                sums.entry(lits().filter(|lit| first.contains(lit.var())).collect()).or_default();
            *sum = (
                sum.0 + weight,
                sum.1 + weight * lits().map(|it| utilities[it.index()]).sum::<f64>(),
            );
        }
        sums.retain(|_, (weight, _)| *weight > 0.0);
        let found = circuit.best_strategy(&first, |lit| utilities[lit.index()], &weights, budget);
        let Some(found) = found.unwrap() else { return assert!(sums.is_empty()) };
        let mean = |&(weight, total): &(f64, f64)| total / weight;
        assert!((found.utility - sums.values().map(mean).fold(f64::MIN, f64::max)).abs() < 1e-9);
        assert!((found.utility - mean(&sums[&found.lits])).abs() < 1e-9);

        let found =
            map::most_probable_values(&circuit, &first, &weights, &[], budget).unwrap().unwrap();
        let best = sums.values().map(|sum| sum.0).fold(0.0, f64::max);
        assert_close(found.weight, best);
        let found =
            map::most_probable_decisions(&circuit, &first, &weights, budget).unwrap().unwrap();
        assert_close(found.weight, best);
        assert_close(found.weight, sums[&found.lits].0);
    });
}

#[test]
fn decisions_match_a_trial_of_every_strategy() {
    for_each_seed(100, |random| {
        let sample = Sample::draw(random);
        let (mut text, count) = (sample.text.clone(), random.random_range(1..4));
        let mut atom = || Var::new(random.random_range(0..sample.atom_count)).positive();
        for decision in 0..count {
            let negation = if decision == 1 { "\\+" } else { "" };
            writeln!(text, "{} :- {negation}d({decision}), {}.", spelled(atom()), spelled(atom()))
                .unwrap();
            writeln!(text, "{} :- d({decision}).", spelled(atom())).unwrap();
        }
        let names = (0..count).map(|it| format!("d({it})"));
        let names =
            names.chain(Var::all(sample.atom_count).map(|it| spelled(it.lit(random.random()))));
        let names: Vec<String> = names.collect();
        let utilities: Vec<f64> =
            names.iter().map(|_| f64::from(random.random_range(-9..10))).collect();
        let _shown = ShownOnPanic(&text);

        let score = |strategy: usize| {
            let facts = (0..count).map(|it| format!("{}::d({it}).\n", strategy >> it & 1));
            let queries = names.iter().map(|name| format!("query({name}).\n"));
            let model = Model::parse(
                &facts.chain(queries).fold(text.clone(), |a, b| a + &b),
                &Options::new(),
            )?;
            let marginals = model.marginals(&Options::new())?;
            Ok(names
                .iter()
                .zip(&utilities)
                .map(|(name, it)| it * marginals.get(name).unwrap())
                .sum())
        };
        let scores: Vec<Result<f64, Error>> = (0..1 << count).map(score).collect();
        let decisions = (0..count).map(|it| format!("?::d({it}).\n"));
        let stakes =
            names.iter().zip(&utilities).map(|(name, it)| format!("utility({name}, {it}).\n"));
        let conversion = Conversion::ALL[random.random_range(0..3)];
        let options = &Options::new().conversion(conversion);
        let model =
            Model::parse(&decisions.chain(stakes).fold(text.clone(), |a, b| a + &b), options)
                .unwrap();
        match model.decide(options) {
            Ok(best) => {
                let most = scores.iter().flatten().copied().fold(f64::MIN, f64::max);
                let chosen = best
                    .iter()
                    .filter(|it| it.1)
                    .map(|it| names.iter().position(|name| name == it.0));
                let own =
                    scores[chosen.map(|it| 1 << it.unwrap()).sum::<usize>()].as_ref().unwrap();
                assert!((best.utility() - most).abs() < 1e-9 && (own - most).abs() < 1e-9);
            }
            Err(Error::Impossible(_)) => assert!(scores.iter().all(Result::is_err)),
            Err(_) => assert!(scores.iter().any(|it| matches!(it, Err(Error::Input(_))))),
        }
    });
}

#[test]
fn many_independent_choices_are_not_tried_in_combination() {
    let people = "between(1, 300, X)";
    let rules =
        format!("0.4::c(X) :- {people}. 0.9::b(X) :- a(X), c(X). 0.3::b(X) :- \\+a(X), \\+c(X).");
    let options = &Options::new();
    let stakes = format!("utility(b(X), 10) :- {people}. utility(a(X), -1) :- {people}.");
    let model = Model::parse(&format!("?::a(X) :- {people}. {rules} {stakes}"), options).unwrap();
    assert_close(model.decide(options).unwrap().utility(), 300.0 * 2.6);
    let queries = format!("query(b(X)) :- {people}.");
    let model =
        Model::parse(&format!("0.5::a(X) :- {people}. {rules} {queries}"), options).unwrap();
    assert_close(model.map(&[], options).unwrap().weight().log10(), 300.0 * 0.73f64.log10());
}

#[test]
fn a_disjunction_of_decisions_picks_exactly_one() {
    let folder = Folder::with(&[
        ("a.pl", "?::go(bus); ?::go(taxi). utility(go(bus), -2). utility(go(taxi), -9)."),
        ("mixed.pl", "?::a; 0.5::b. utility(a, 1)."),
        ("a.cnf", SMALL),
    ]);
    assert_eq!(folder.text("decide a.pl"), " go(bus):\t1 \ngo(taxi):\t0 \nSCORE: -2\n");
    folder.fails("decide mixed.pl", 1, "mixed.pl:1:1");
    folder.fails("decide a.cnf", 1, "only a ProbLog program");
}

#[test]
fn map_sums_out_what_is_not_asked() {
    // The heaviest model has -1, but the two models with 1 weigh more together.
    let cnf = "p cnf 2 1\nc p weight 1 0.4 0\nc p weight -1 0.6 0\n1 2 0\n";
    let folder = Folder::with(&[("a.cnf", cnf), ("a.pl", ALARM)]);
    assert_eq!(folder.json("map a.cnf")["assignment"], json!({"1": false, "2": true}));
    folder.text("compile a.cnf -o a.nnf");
    for file in ["a.cnf", "a.nnf --weights a.cnf", "a.cnf --backend sdd"] {
        let answer = folder.json(&format!("map {file} --query 1"));
        assert_eq!(answer["assignment"], json!({"1": true}));
        assert_near(&answer["log10"], 0.8f64.log10());
    }
    assert_eq!(folder.text("map a.pl"), "earthquake\n\\+burglary\n% Probability: 0.126\n");
    folder.fails("map a.pl --query nobody", 1, "`nobody`");
}

#[test]
fn streams_are_repeatable_and_have_an_object_a_line() {
    let folder =
        Folder::with(&[("a.cnf", SMALL), ("a.pl", ALARM), ("none.cnf", "p cnf 1 2\n1 0\n-1 0\n")]);
    let lines = |arguments: &str| -> Vec<Value> {
        let text = folder.text(&format!("{arguments} --json"));
        text.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    };
    let samples = lines("sample a.pl -n 100 --seed 7");
    assert_eq!((samples.len(), &samples), (100, &lines("sample a.pl -n 100 --seed 7 --threads 1")));
    assert_ne!(samples, lines("sample a.pl -n 100 --seed 8"));
    assert_eq!(lines("sample a.pl --with-facts")[0]["assignment"]["hears(john)"], true);
    assert_eq!([lines("enumerate a.cnf").len(), lines("enumerate a.cnf -n 3").len()], [4, 3]);
    folder.text("enumerate a.cnf --evidence 1 --evidence 2 -o models");
    assert_eq!(folder.read("models"), "v 1 2 3 0\n");
    assert_eq!(folder.text("enumerate none.cnf"), "");
    folder.fails("sample none.cnf", 1, "no model");
    assert_eq!(folder.json("mpe a.cnf --top 9")["worlds"].as_array().unwrap().len(), 4);
}
